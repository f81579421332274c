/* SPDX-License-Identifier: GPL-2.0 */
/* What every subcommand needs: messages, options, output and files */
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

/* alloc.c: these exit when memory runs out */

extern int cli_out_of_memory;	/* the exit code */

void *cli_need(void *allocated);
/* Makes *@room, which counts the elements of @array, at least @count */
void *cli_grow(void *array, size_t *room, size_t count, size_t size);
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
	CLI_NO_STATUS	= 125,	/* any failure of a filter's job; the rest are its own */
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

/*
 * Writes data as it is, but escapes what is not printable if @file is a terminal
 * or stderr.  Returns false after an error.
 */
bool cli_write(FILE *file, const void *data, size_t len);

/* files.c */

/* Reads all of @path ("-" is standard input), with a NUL after it */
int cli_read_file(const char *path, size_t max, char **data, size_t *len);

#define CLI_ARGV(...)	((const char *const []){ __VA_ARGS__, NULL })

/*
 * Runs a command, and takes its output if @data is not NULL.  Returns an exit
 * code, or -1 without a message if there is no such command.
 */
int cli_spawn(const char *const argv[], char **data, size_t *len);

/* Opens a node of @type, or of either type if that is 0, or exits */
int cli_open_node(const char *path, int flags, enum nvme_csd_type type);

/* Opens PATH:OFFSET:LENGTH, or exits */
struct nvme_csd_range cli_open_range(const char *text, int flags);

#endif /* _NVME_CSD_CLI_H */
