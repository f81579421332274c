// SPDX-License-Identifier: GPL-2.0
/* The list of options, for getopt and for people */
#include <getopt.h>
#include <stdlib.h>

#include "grep.h"

#define SYNOPSIS	"Usage: nvme-csd grep [OPTION...] PATTERNS [FILE...]\n"

/* @letter is that of the short option, or an enum grep_key */
struct grep_flag {
	const char *name;
	int letter;
	const char *arg;
	const char *help;
};

/* An entry without a name is a heading, and one without help is not shown */
static const struct grep_flag flags[] = {
	{ .help = "Patterns" },
	{ "basic-regexp", 'G', NULL, "are basic regular expressions (the default)" },
	{ "extended-regexp", 'E', NULL, "are extended regular expressions" },
	{ "fixed-strings", 'F', NULL, "are plain strings" },
	{ "perl-regexp", 'P', NULL, "is a regular expression of Perl" },
	{ "regexp", 'e', "PATTERNS", "add these, one on each line" },
	{ "file", 'f', "FILE", "add those in FILE" },
	{ "ignore-case", 'i', NULL, "match small letters and capitals alike" },
	{ "no-ignore-case", KEY_NO_IGNORE_CASE, NULL, "undo -i" },
	{ "word-regexp", 'w', NULL, "a match must be a whole word" },
	{ "line-regexp", 'x', NULL, "a match must be a whole line" },
	{ "invert-match", 'v', NULL, "select the lines without a match" },

	{ .help = "Output" },
	{ "count", 'c', NULL, "only the number of selected lines" },
	{ "files-with-matches", 'l', NULL, "only the names of files that have some" },
	{ "files-without-match", 'L', NULL, "only the names of files that have none" },
	{ "only-matching", 'o', NULL, "only the matches, each on a line" },
	{ "quiet", 'q', NULL, "only the exit status" },
	{ "no-messages", 's', NULL, "no word of files that cannot be read" },
	{ "max-count", 'm', "NUM", "leave a file after NUM selected lines" },
	{ "with-filename", 'H', NULL, "put the file's name before a line" },
	{ "no-filename", 'h', NULL, "never do that" },
	{ "label", KEY_LABEL, "NAME", "the name of standard input" },
	{ "null", 'Z', NULL, "end a name with a NUL" },
	{ "line-number", 'n', NULL, "put its number before a line" },
	{ "byte-offset", 'b', NULL, "put its offset before a line" },
	{ "initial-tab", 'T', NULL, "align the lines after these" },
	{ "after-context", 'A', "NUM", "also NUM lines after a selected one" },
	{ "before-context", 'B', "NUM", "also NUM lines before it" },
	{ "context", 'C', "NUM", "both; so does -NUM" },
	{ "group-separator", KEY_GROUP_SEPARATOR, "TEXT", "the line between groups (--)" },
	{ "no-group-separator", KEY_NO_GROUP_SEPARATOR, NULL, "no such line" },
	{ "color", KEY_COLOR, "[WHEN]", "mark matches: always, never or auto" },
	{ "line-buffered", KEY_LINE_BUFFERED, NULL, "write each line at once" },

	{ .help = "Files" },
	{ "recursive", 'r', NULL, "search directories, and what is below them" },
	{ "dereference-recursive", 'R', NULL, "and follow symbolic links there" },
	{ "include", KEY_INCLUDE, "GLOB", "search only files with such a name" },
	{ "exclude", KEY_EXCLUDE, "GLOB", "leave out files with such a name" },
	{ "exclude-from", KEY_EXCLUDE_FROM, "FILE", "likewise for each line of FILE" },
	{ "exclude-dir", KEY_EXCLUDE_DIR, "GLOB", "leave out such directories" },
	{ "directories", 'd', "ACTION", "read, skip or recurse" },
	{ "devices", 'D', "ACTION", "read or skip devices, pipes and sockets" },
	{ "binary-files", KEY_BINARY_FILES, "TYPE", "binary, text or without-match" },
	{ "text", 'a', NULL, "the same as text; -I is without-match" },
	{ "null-data", 'z', NULL, "lines end with a NUL" },

	{ .help = "The device" },
	{ "device-only", KEY_DEVICE_ONLY, NULL, "fail for a file that it cannot search" },
	{ "no-decompress", KEY_NO_DECOMPRESS, NULL, "search gzip, zstd and LZ4 files as they are" },
	{ "stats", KEY_STATS, NULL, "say what ran where, and the bytes moved" },
	{ "chunk-size", KEY_CHUNK_SIZE, "SIZE", "the most input of one command" },

	{ "help", KEY_HELP },
	{ "version", 'V' },
	{ "binary", 'U' },
	{ "colour", KEY_COLOR, "[WHEN]" },
	{ "fixed-regexp", 'F' },
	{ "silent", 'q' },
	{ "unix-byte-offsets", 'u' },
	/* Abbreviations that our own options would make ambiguous */
	{ "s", 'q' },
	{ "dev", 'D', "ACTION" },
	{ "devi", 'D', "ACTION" },
	{ "devic", 'D', "ACTION" },
	{ "device", 'D', "ACTION" },
};

int grep_getopt(int argc, char **argv)
{
	static struct option longs[ARRAY_SIZE(flags) + 1];
	static char shorts[2 * ARRAY_SIZE(flags)];
	struct option *option = longs;
	char *letter;

	if (longs->name)
		return getopt_long(argc, argv, shorts, longs, NULL);

	letter = stpcpy(shorts, "0123456789Iy");
	for (const struct grep_flag *flag = flags; flag < flags + ARRAY_SIZE(flags); flag++) {
		if (!flag->name)
			continue;
		*option = (struct option) { flag->name, no_argument, NULL, flag->letter };
		if (flag->arg)
			option->has_arg = *flag->arg == '[' ? optional_argument : required_argument;
		option++;

		if (flag->letter > UCHAR_MAX)
			continue;
		*letter++ = flag->letter;
		if (flag->arg)
			*letter++ = ':';
	}
	return getopt_long(argc, argv, shorts, longs, NULL);
}

static void print_flag(const struct grep_flag *flag)
{
	int width;

	if (flag->letter > UCHAR_MAX)
		width = printf("      --%s", flag->name);
	else
		width = printf("  -%c, --%s", flag->letter, flag->name);
	if (flag->arg && *flag->arg == '[')
		width += printf("[=%s", flag->arg + 1);
	else if (flag->arg)
		width += printf("=%s", flag->arg);
	printf("%*s%s\n", 31 - width, "", flag->help);
}

void grep_help(void)
{
	fputs(SYNOPSIS
	      "Prints what GNU grep would, but searches on the device that holds each file.\n"
	      "Other files are searched on this host.  Compressed files are decompressed.\n"
	      "The exit status is 0 if a line is selected, 1 if none is, and 2 after an error.\n",
	      stdout);
	for (const struct grep_flag *flag = flags; flag->help; flag++) {
		if (flag->name)
			print_flag(flag);
		else
			printf("\n%s:\n", flag->help);
	}
	fputs("\nExamples:\n"
	      "  nvme-csd grep -i timeout /mnt/log/syslog*\n"
	      "  nvme-csd grep -rnE --include '*.log*' 'status=5[0-9]{2}' /mnt/log\n"
	      "  nvme-csd grep --stats --device-only -c ERROR /mnt/log.txt\n",
	      stdout);
	exit(fflush(stdout) ? GREP_TROUBLE : EXIT_SUCCESS);
}

void grep_usage(void)
{
	fputs(SYNOPSIS "Try 'nvme-csd grep --help' for more information.\n", stderr);
	exit(GREP_TROUBLE);
}
