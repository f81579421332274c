/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the subcommands share.  To add one, write cmd_NAME() in a file of this
 * directory, declare it here and give it a line in the table of main.c.
 */
#ifndef _NVME_CSD_CLI_H
#define _NVME_CSD_CLI_H

#include <json.h>
#include <libnvme-csd.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#ifndef __printf
#define __printf(a, b)	__attribute__((__format__(printf, a, b)))
#endif
#ifndef ARRAY_SIZE
#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))
#endif

/* argv[0] is the subcommand's name; each returns an enum cli_exit */
int cmd_run(int argc, char **argv);
int cmd_list(int argc, char **argv);
int cmd_name(int argc, char **argv);
int cmd_up(int argc, char **argv);
int cmd_down(int argc, char **argv);
int cmd_save(int argc, char **argv);
int cmd_restore(int argc, char **argv);
int cmd_read(int argc, char **argv);
int cmd_write(int argc, char **argv);
int cmd_fill(int argc, char **argv);
int cmd_copy(int argc, char **argv);
int cmd_sanitize(int argc, char **argv);
int cmd_check(int argc, char **argv);
int cmd_load(int argc, char **argv);
int cmd_unload(int argc, char **argv);
int cmd_activate(int argc, char **argv);
int cmd_deactivate(int argc, char **argv);
int cmd_create_set(int argc, char **argv);
int cmd_delete_set(int argc, char **argv);
int cmd_execute(int argc, char **argv);
int cmd_streams(int argc, char **argv);
int cmd_streams_enable(int argc, char **argv);
int cmd_streams_disable(int argc, char **argv);
int cmd_streams_allocate(int argc, char **argv);
int cmd_streams_free(int argc, char **argv);
int cmd_streams_write(int argc, char **argv);
int cmd_streams_release(int argc, char **argv);
int cmd_id_ns(int argc, char **argv);
int cmd_id_ctrl(int argc, char **argv);
int cmd_programs(int argc, char **argv);
int cmd_program_types(int argc, char **argv);
int cmd_sets(int argc, char **argv);
int cmd_report(int argc, char **argv);
int cmd_stats(int argc, char **argv);
int cmd_reach_groups(int argc, char **argv);
int cmd_reach_assocs(int argc, char **argv);
int cmd_sanitize_log(int argc, char **argv);

/* alloc.c: these exit when memory runs out */

void *cli_need(void *allocated);
__printf(1, 0) char *cli_vformat(const char *fmt, va_list args);
__printf(1, 2) char *cli_format(const char *fmt, ...);

/* error.c */

enum cli_exit {
	CLI_OK		= 0,
	CLI_FAILED	= 1,	/* for any reason that is not below */
	CLI_USAGE	= 2,
	CLI_STATUS	= 3,	/* the device refused a command */
	CLI_PROGRAM	= 4,	/* the program was refused, or failed */
	CLI_NO_DEVICE	= 5,
	CLI_DENIED	= 6,
};

/* The subcommand that is running */
extern const char *cli_name;

/* Each prints a line and returns the exit code; @subject may be NULL */
__printf(2, 3) int cli_error(enum cli_exit code, const char *fmt, ...);
__printf(1, 2) int cli_errno(const char *fmt, ...);
int cli_explain(const char *subject, const struct nvme_csd_error *error);
int cli_lib_error(const char *subject);

__printf(1, 2) _Noreturn void cli_usage_error(const char *fmt, ...);

/* options.c */

enum cli_kind {
	CLI_FLAG,	/* bool */
	CLI_TEXT,	/* const char * */
	CLI_SIZE,	/* __u64 */
	CLI_LIST,	/* struct cli_list: the option may be repeated */
	CLI_FORMAT,	/* cli_json */
};

struct cli_list {
	const char **item;
	size_t count;
};

/*
 * @letter may be 0, and @arg is NULL for a flag.  An entry without @help is not
 * shown: it keeps an abbreviation that a newer option would make ambiguous.  An
 * empty entry ends a list.
 */
struct cli_option {
	const char *name;
	char letter;
	enum cli_kind kind;
	const char *arg;
	void *value;
	const char *help;
};

#define CLI_OUTPUT_FORMAT \
	{ "output-format", 'o', CLI_FORMAT, "FORMAT", NULL, "normal or json" }

extern const struct cli_option cli_no_options[], cli_format_only[];

/* Examples use stable names, since /dev/nvme0n1 may be the reader's own drive */
#define EXAMPLE_DISK	"/dev/nvme-csd/by-nqn/NQN-disk1"
#define EXAMPLE_MEMORY	"/dev/nvme-csd/by-nqn/NQN-memory2"
#define EXAMPLE_COMPUTE	"/dev/nvme-csd/by-nqn/NQN-compute3"

/* @examples are lines that follow "nvme-csd NAME"; @max is -1 for any number */
struct cli_usage {
	const char *operands;
	int min, max;
	const char *description;
	const char *examples;
};

/* Returns the operands, ended by NULL.  Exits after --help or a mistake. */
char **cli_parse(int argc, char **argv, const struct cli_usage *usage,
		 const struct cli_option *options);

/**
 * struct cli_word - an operand, or an option that has a letter
 * @letter:	0 for an operand
 * @is_long:	the option was given by its name
 * @after_dashes: the operand is the first after "--"
 * @text:	the operand, or the option's value if it has one
 */
struct cli_word {
	char letter;
	bool is_long, after_dashes;
	const char *text;
};

/* Shows @fn the words in the order that they were typed.  Call cli_parse() later. */
void cli_preview(int argc, char **argv, const struct cli_option *options,
		 void (*fn)(void *ctx, const struct cli_word *word), void *ctx);

/* 4096, 0x1000, 4K, 4KiB: a suffix is a power of 1024 */
bool cli_parse_size(const char *text, __u64 *value);

/* The same up to @max, or a usage error about @what */
__u64 cli_number(const char *what, const char *text, __u64 max);

/* output.c */

extern bool cli_json;

void cli_add_number(struct json_object *to, const char *key, __u64 value);
void cli_add_signed(struct json_object *to, const char *key, __s64 value);
void cli_add_bool(struct json_object *to, const char *key, bool value);
/* @text may be anybody's: control characters and broken UTF-8 are escaped */
void cli_add_text(struct json_object *to, const char *key, const char *text);
__printf(3, 4) void cli_add_format(struct json_object *to, const char *key,
				   const char *fmt, ...);
struct json_object *cli_object(void);
struct json_object *cli_add_array(struct json_object *to, const char *key);
struct json_object *cli_add_row(struct json_object *array);

/* Prints and frees @root: as JSON, or as "key : value" lines and tables */
int cli_print(struct json_object *root);

/* Prints a number alone, or in JSON under @key */
int cli_print_number(const char *key, __u64 value);
int cli_print_signed(const char *key, __s64 value);

/* Writes data as it is, unless @file is a terminal; false after an error */
bool cli_write(FILE *file, const void *data, size_t len);

/* files.c */

/* Reads all of @path ("-" is standard input), with a NUL after it */
int cli_read_file(const char *path, size_t max, char **data, size_t *len);

#define CLI_ARGV(...)	((const char *const []){ __VA_ARGS__, NULL })

/* Runs a command, and takes its output if @data is not NULL.  -1: not found. */
int cli_spawn(const char *const argv[], char **data, size_t *len);

/* Opens a node of @type, or of either type if that is 0, or exits */
int cli_open_node(const char *path, int flags, enum nvme_csd_type type);

/* Opens PATH:OFFSET:LENGTH, or exits */
struct nvme_csd_range cli_open_range(const char *text, int flags);

/* list.c */

/* Prints the nodes of the subsystem @nqn, or all, with what @root has; frees it */
int cli_list_nodes(const char *nqn, struct json_object *root);

/* program.c */

/* Reads an object, or compiles a file whose name ends in .c */
int cli_read_program(const char *path, char **data, size_t *len);

/* Whether an object says CSD_SIGNED_RESULT */
bool cli_has_signed_result(const void *object, size_t len);

/* outfile.c: those that return an int print a failure and return its exit code */

struct cli_outfile;

/*
 * "-" is the standard output.  The file will be no more open than any of
 * @sources, or with NULL only to its owner.  Both must last until it is closed.
 */
int cli_outfile_open(const char *name, const struct cli_list *sources,
		     struct cli_outfile **out);
FILE *cli_outfile_stream(const struct cli_outfile *out);

/* Tells of errno, after a write to the stream has failed */
int cli_outfile_error(const struct cli_outfile *out);

/* Puts the file in its place if it is @whole, and frees @out either way */
int cli_outfile_close(struct cli_outfile *out, bool whole);

/* sniff.c */

/* Warns of compressed data, UTF-16 and UTF-32.  @zero_ends: zeros end records. */
void cli_warn_unless_text(const char *path, __u64 offset, bool zero_ends);

/* mistakes.c */

/**
 * struct cli_habits - what a command line of "run" shows of grep's
 * @is_grep:	that is the program
 * @dash_h:	-h follows it
 * @dash_i:	likewise
 * @dash_q:	likewise, or --quiet
 * @nr_inputs:	how often -i or --input is given
 * @nr_operands: the program among them
 * @literal:	the operand that follows "--", or NULL
 */
struct cli_habits {
	bool is_grep, dash_h, dash_i, dash_q;
	unsigned int nr_inputs, nr_operands;
	const char *literal;
};

/* Fills in @habits, so it comes before the others, and before cli_parse() */
void cli_warn_of_options(int argc, char **argv, const struct cli_option *options,
			 struct cli_habits *habits);
void cli_warn_of_operands(const struct cli_habits *habits,
			  const struct cli_list *inputs, char **words);
void cli_warn_of_no_match(const struct cli_habits *habits);

/* builtin.c */

struct cli_builtin {
	const char *name;
	__u64 puid;
};

/* Either of @name and @puid; NULL if there is no such program */
const struct cli_builtin *cli_find_builtin(const char *name, __u64 puid);

/* Whether @text is a built-in program's name or puid:NUMBER */
bool cli_parse_puid(const char *text, __u64 *puid);

/* Fills in the job's arguments and parameter from a built-in program's words */
void cli_builtin_args(struct nvme_csd_job *job, char **words);

/*
 * The answer of a built-in program that sums an input up, from its result and
 * its output.  cli_builtin_sums_up() tells whether it is such a program.
 */
bool cli_builtin_sums_up(const struct nvme_csd_job *job);
void cli_builtin_answer(const struct nvme_csd_job *job, __u64 result,
			const void *output, struct json_object *to);

#endif /* _NVME_CSD_CLI_H */
