/* SPDX-License-Identifier: GPL-2.0 */
/*
 * "nvme-csd grep".  Files come from walk.c.  Their bytes, or the device's selection of
 * them, go through search.c, and what that selects goes to print.c.  The files of this
 * folder are listed from the bottom up, here and then in device.h.
 */
#ifndef _NVME_CSD_GREP_H
#define _NVME_CSD_GREP_H

#include <sys/stat.h>

#include "../pattern/pattern.h"
#include "../util/cli.h"

/* GNU grep reads so much at a time.  From the first block with a NUL, a file is binary. */
#define GREP_BLOCK	(96 << 10)
#define GREP_NEVER	UINT64_MAX

enum grep_exit {
	GREP_FOUND,
	GREP_NOT_FOUND,
	GREP_TROUBLE,
};

/* message.c: these print a line that starts with "grep: " */

__printf(1, 2) void grep_say(const char *fmt, ...);
__printf(1, 2) _Noreturn void grep_die(const char *fmt, ...);

/* help.c */

enum grep_key {
	KEY_BINARY_FILES = 256,
	KEY_CHUNK_SIZE,
	KEY_COLOR,
	KEY_DEVICE_ONLY,
	KEY_EXCLUDE,
	KEY_EXCLUDE_DIR,
	KEY_EXCLUDE_FROM,
	KEY_GROUP_SEPARATOR,
	KEY_HELP,
	KEY_INCLUDE,
	KEY_LABEL,
	KEY_LINE_BUFFERED,
	KEY_NO_DECOMPRESS,
	KEY_NO_GROUP_SEPARATOR,
	KEY_NO_IGNORE_CASE,
	KEY_STATS,
};

/* getopt_long() with grep's options */
int grep_getopt(int argc, char **argv);
_Noreturn void grep_help(void);
_Noreturn void grep_usage(void);

/* lists.c and options.c */

enum grep_report {
	REPORT_LINES,
	REPORT_COUNT,
	REPORT_MATCHING,	/* the names of files */
	REPORT_OTHERS,
	REPORT_NOTHING,
};

enum grep_binary {
	BINARY_QUIET,
	BINARY_TEXT,
	BINARY_SKIP,
};

enum grep_action {
	ACTION_DEFAULT,
	ACTION_READ,
	ACTION_SKIP,
	ACTION_RECURSE,
};

struct glob_rule {
	const char *glob;
	bool include;
};

struct glob_list {
	struct glob_rule *rules;
	size_t count, room;
};

/**
 * struct grep_options - the command line
 * @operands:	ends with NULL
 * @max_count:	or GREP_NEVER
 * @names:	1 for -H, -1 for -h, or else 0
 * @separator:	the line between groups of lines; NULL also if there is no context
 * @quiet:	exit at the first selected line
 * @silent:	say nothing of files that cannot be read
 * @chunk_size:	the most bytes in one command, or 0
 */
struct grep_options {
	struct pattern_options pattern;
	struct pattern_text *texts;
	size_t nr_texts, text_room;
	bool invert;

	char **operands;
	const char *label;
	enum grep_action directories, devices;
	bool follow_links;
	struct glob_list file_globs, directory_globs;
	enum grep_binary binary;
	char eol;

	enum grep_report report;
	u64 max_count, before, after;
	int names;
	const char *separator;
	bool only_matching, line_numbers, byte_offsets, initial_tab, nul_after_name;
	bool color, line_buffered, quiet, silent;

	bool stats, device_only, no_decompress;
	u32 chunk_size;
};

/* Each line is a pattern, and so is the nothing after a final newline */
void add_patterns(struct grep_options *options, const char *text, size_t len, const char *file);
void add_pattern_file(struct grep_options *options, const char *path);
void add_glob(struct glob_list *list, const char *glob, bool include);
void add_directory_glob(struct glob_list *list, const char *glob);
void add_glob_file(struct glob_list *list, const char *path);

/* Exits after --help or a mistake */
void grep_parse(struct grep_options *options, int argc, char **argv);

/* walk.c */

enum input_format {
	FORMAT_UNKNOWN,
	FORMAT_PLAIN,
	FORMAT_COMPRESSED,
};

/**
 * struct input - a file to search, or a complaint in its place
 * @fd:		-1 if it is not open, because opening it may block
 * @error:	an errno
 * @is_loop:	it is a directory that contains itself
 * @show_name:	before each line
 * @start:	the position at which standard input was found
 * @size:	of a regular file or block device, when it was opened
 * @has_holes:	after its first block
 * @next:	the input after it, if that is known yet
 */
struct input {
	char *name;
	int fd;
	struct stat st;
	int error;
	bool is_loop, is_stdin, show_name;
	u64 start, size;
	bool has_holes;
	enum input_format format;
	struct input *next;
};

struct walk;

struct walk *walk_begin(const struct grep_options *options);
/* Frees @done, which is NULL or the oldest input, and returns the next or NULL */
struct input *walk_advance(struct walk *walk, struct input *done);
/* Looks ahead.  Also returns NULL while too many files are open, or for one that may block. */
struct input *walk_peek(struct walk *walk, struct input *after);

/* print.c */

/* @text has the line's end, which @len counts */
struct line {
	const char *text;
	size_t len;
	u64 offset, number;
};

enum color {
	COLOR_SELECTED_MATCH,
	COLOR_CONTEXT_MATCH,
	COLOR_SELECTED_LINE,
	COLOR_CONTEXT_LINE,
	COLOR_NAME,
	COLOR_NUMBER,
	COLOR_OFFSET,
	COLOR_SEPARATOR,
	NR_COLORS,
};

/**
 * struct printer - the output
 * @colors:	the parameters of an escape sequence, or ""
 * @swap_lines:	-v swaps the colors of selected lines and context
 * @erase:	ends each escape sequence
 * @width:	of the numbers for @input
 */
struct printer {
	const struct grep_options *options;
	struct pattern *pattern;
	const char *colors[NR_COLORS];
	bool swap_lines;
	const char *erase;
	const struct input *input;
	int width;
};

void print_init(struct printer *printer, const struct grep_options *options,
		struct pattern *pattern);
void print_begin(struct printer *printer, const struct input *input);
/* Returns false if something was held back, because it is not valid text */
bool print_line(const struct printer *printer, const struct line *line, bool selected);
/* Prints whole lines at once.  Returns false, and prints none, if they need more care. */
bool print_plain(const struct printer *printer, const char *text, size_t len);
void print_separator(const struct printer *printer);
void print_count(const struct printer *printer, u64 count);
void print_name(const struct printer *printer);
/* Exits if output was lost */
void print_check(bool flush);

/* context.c and search.c */

struct buffer {
	char *data;
	size_t len, room;
};

static inline void buffer_add(struct buffer *buffer, const void *data, size_t len)
{
	buffer->data = cli_grow(buffer->data, &buffer->room, buffer->len + len + 1, 1);
	memcpy(buffer->data + buffer->len, data, len);
	buffer->len += len;
}

/**
 * struct search - the way through one file after another
 * @skips_empty: an empty line is not selected
 * @printed_any: a line of some file was selected, so the next group needs a separator
 * @partial:	the start of a line whose end has not come
 * @history:	from @history_start on, the @history_lines that end at @offset
 * @offset:	of the next whole line
 * @lines:	how many came before it, if they are numbered
 * @binary_from: the offset from which the file is binary, or GREP_NEVER
 * @printed_to:	the offset after the last printed line, or GREP_NEVER
 * @selected_to: likewise for the last selected line
 * @pending:	lines of context that are due
 * @stray:	unless its length is 0, a selected line that was held back, whose context is due
 * @count:	of selected lines; only -c and -m need more than whether there is one
 * @held_back:	a line was not printed, because it is binary
 * @done:	nothing further can change the answer
 */
struct search {
	const struct grep_options *options;
	struct pattern *pattern;
	struct nvmet_csd_match *filter;
	struct printer printer;
	bool skips_empty, printed_any;
	struct buffer partial, history;

	const struct input *input;
	size_t history_start;
	u64 history_lines;
	u64 offset, lines;
	u64 binary_from, printed_to, selected_to;
	u64 pending;
	struct line stray;
	u64 count;
	bool held_back, done;
};

static inline size_t first_end(const struct search *s, const char *text, size_t len)
{
	return nvmet_csd_first_end(&s->filter->scan, (const u8 *)text, 0, len);
}

static inline size_t last_end(const struct search *s, const char *text, size_t len)
{
	return nvmet_csd_last_end(&s->filter->scan, (const u8 *)text, 0, len);
}

static inline size_t count_ends(const struct search *s, const char *text, size_t len)
{
	return nvmet_csd_count_ends(&s->filter->scan, (const u8 *)text, 0, len);
}

void context_forget(struct search *s);
/* Keeps the last of these lines, which are not printed, as context for a later one */
void context_keep(struct search *s, const char *text, size_t len);
/* Prints what goes before a selected line: a separator, and context */
void context_open(struct search *s);
/* Prints the line at the search's place and moves past it.  Returns false if it is held back. */
bool context_print(struct search *s, const char *text, size_t len, bool selected);
/* Prints the context of @stray, if there is one */
void context_catch_up(struct search *s);

void search_init(struct search *s, const struct grep_options *options, struct pattern *pattern);
void search_begin(struct search *s, const struct input *input);
/* Must come before any line that ends at @offset or later */
void search_binary_from(struct search *s, u64 offset);
/* Takes any bytes */
void search_text(struct search *s, const char *text, size_t len);
/* These take whole lines, on which the device has decided.  @lines is as in its run. */
void search_selected(struct search *s, const char *text, size_t len);
void search_skipped(struct search *s, u64 len, u64 lines);
/* Whether the device should count lines instead of sending them */
bool search_only_counts(const struct grep_options *options);
/* After the last byte */
void search_end(struct search *s);
/* Where to go on reading from @offset, in order to pass over most of a hole */
u64 search_next_data(const struct search *s, const struct input *input, u64 offset);

/* What the files above search.c share */

/* How a part of the work on a file has ended */
enum outcome {
	OUTCOME_DONE,
	OUTCOME_FOR_HOST,	/* the host may go on from @position; see @why */
	OUTCOME_COMPRESSED,	/* nothing was searched */
	OUTCOME_UNREADABLE,	/* GNU grep would have met the same error; see @why */
	OUTCOME_FAILED,		/* see @why */
};

struct tally {
	u64 files, bytes;
};

/**
 * struct grep - the command
 * @position:	how much of the file's content has been searched
 * @why:	the cause of the last outcome
 * @held:	replies that wait, because a NUL may follow in their last block
 */
struct grep {
	struct grep_options options;
	struct pattern *pattern;
	struct walk *walk;
	struct search search;
	u64 position;
	char why[1400];
	struct buffer held;
	struct tally on_device, on_host;
	u64 link_bytes;
};

/* input.c */

/* Sets @why, and returns @how */
__printf(3, 4) enum outcome grep_outcome(struct grep *g, enum outcome how, const char *fmt, ...);
/* Sets the input's format from its first bytes, and returns whether it is compressed */
bool input_recognize(const struct grep *g, struct input *input, const void *head, size_t len);
/* Searches what one read has brought, from @position on */
void input_take(struct grep *g, const char *text, size_t len);
void input_warn_of_utf16(const struct grep *g, const char *head, size_t len);
/* read(), but not ended by a signal */
ssize_t input_read(const struct input *input, void *buf, size_t len);

/* unpack.c: decompresses on the host.  The file starts with @head, which has been read. */
enum outcome unpack_search(struct grep *g, struct input *input, const char *head, size_t len);

/* host.c: searches from @position on */
enum outcome host_search(struct grep *g, struct input *input);

#endif /* _NVME_CSD_GREP_H */
