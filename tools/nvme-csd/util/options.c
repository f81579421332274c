// SPDX-License-Identifier: GPL-2.0
/* Options, operands and --help, from one description */
#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "cli.h"

#define MAX_OPTIONS	32
#define LONG_ONLY	0x100	/* plus its position, for one without a letter */

const struct cli_option cli_no_options[] = { { } };
const struct cli_option cli_format_only[] = { CLI_OUTPUT_FORMAT, { } };

bool cli_parse_size(const char *text, __u64 *value)
{
	static const char units[] = "KMGT";
	bool hex = !strncasecmp(text, "0x", 2);
	unsigned int shift = 0;
	const char *unit;
	char *end;

	if (!isdigit((unsigned char)*text))
		return false;
	errno = 0;
	*value = strtoull(text, &end, hex ? 16 : 10);

	unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
	if (unit) {
		shift = 10 * (unit - units + 1);
		end++;
		/* "MB" is refused: it means a million as often as not */
		if (!strcasecmp(end, "i") || !strcasecmp(end, "iB"))
			end += strlen(end);
	}
	if (errno || *end || *value > ~0ULL >> shift)
		return false;
	*value <<= shift;
	return true;
}

__u64 cli_number(const char *what, const char *text, __u64 max)
{
	__u64 value;

	if (!cli_parse_size(text, &value))
		cli_usage_error("%s: \"%s\" is not a number such as 4096, 0x1000, 64M or 64MiB",
				what, text);
	if (value > max)
		cli_usage_error("%s: %s is more than %llu", what, text, max);
	return value;
}

static void print_option(const struct cli_option *o)
{
	int len = o->letter ? printf("  -%c, ", o->letter) : printf("      ");

	len += printf("--%s%s%s", o->name, o->arg ? "=" : "", o->arg ?: "");
	printf("%*s %s\n", len < 29 ? 29 - len : 0, "", o->help);
}

static _Noreturn void print_help(const struct cli_usage *usage,
				 const struct cli_option *options)
{
	printf("Usage: nvme-csd %s [OPTION...]%s%s\n\n%s\n\nOptions:\n", cli_name,
	       *usage->operands ? " " : "", usage->operands, usage->description);
	for (; options->name; options++)
		if (options->help)
			print_option(options);
	print_option(&(struct cli_option) { "help", 'h', .help = "show this" });

	puts("\nExamples:");
	for (const char *line = usage->examples;; line++) {
		int len = strcspn(line, "\n");

		printf("  nvme-csd %s%s%.*s\n", cli_name, len ? " " : "", len,
		       line);
		line += len;
		if (!*line)
			exit(CLI_OK);
	}
}

static void take(const struct cli_option *o, const char *arg)
{
	struct cli_list *list = o->value;
	char name[64];

	snprintf(name, sizeof(name), "--%s", o->name);
	switch (o->kind) {
	case CLI_FLAG:
		*(bool *)o->value = true;
		break;
	case CLI_TEXT:
		*(const char **)o->value = arg;
		break;
	case CLI_SIZE:
		*(__u64 *)o->value = cli_number(name, arg, ~0ULL);
		break;
	case CLI_LIST:
		list->item = cli_need(reallocarray(list->item, list->count + 1,
						   sizeof(*list->item)));
		list->item[list->count++] = arg;
		break;
	case CLI_FORMAT:
		cli_json = !strcmp(arg, "json");
		if (!cli_json && strcmp(arg, "normal"))
			cli_usage_error("%s is normal or json, not \"%s\"", name,
					arg);
		break;
	}
}

/* What getopt_long() needs; returns the number of @options */
static int make_tables(const struct cli_option *options, char *shorts,
		       struct option *longs)
{
	char *next = shorts + strlen(shorts);
	int count;

	for (count = 0; count < MAX_OPTIONS && options[count].name; count++) {
		const struct cli_option *o = &options[count];

		longs[count] = (struct option) {
			o->name, !!o->arg, NULL, o->letter ?: LONG_ONLY + count
		};
		if (o->letter)
			next += sprintf(next, "%c%s", o->letter, o->arg ? ":" : "");
	}
	longs[count] = (struct option) { "help", no_argument, NULL, 'h' };
	return count;
}

void cli_preview(int argc, char **argv, const struct cli_option *options,
		 void (*fn)(void *ctx, const struct cli_word *word), void *ctx)
{
	struct option longs[MAX_OPTIONS + 2] = { };
	/*
	 * The leading dash makes getopt return each operand in its place, as
	 * option 1.
	 */
	char shorts[2 * MAX_OPTIONS + 4] = "-:h";
	int c, index = -1;

	make_tables(options, shorts, longs);
	while ((c = getopt_long(argc, argv, shorts, longs, &index)) != -1) {
		struct cli_word word = { .text = optarg, .is_long = index >= 0 };

		index = -1;
		if (c == ':') {
			c = optopt;
			word.is_long = !strncmp(argv[optind - 1], "--", 2);
		}
		word.letter = c == 1 ? 0 : c;
		if (c != '?' && c < LONG_ONLY)
			fn(ctx, &word);
	}
	for (int i = optind; i < argc; i++)
		fn(ctx, &(struct cli_word) { .text = argv[i], .after_dashes = i == optind });
	optind = 0;
}

char **cli_parse(int argc, char **argv, const struct cli_usage *usage,
		 const struct cli_option *options)
{
	struct option longs[MAX_OPTIONS + 2] = { };
	char shorts[2 * MAX_OPTIONS + 3] = ":h";
	int count = make_tables(options, shorts, longs), c;

	while ((c = getopt_long(argc, argv, shorts, longs, NULL)) != -1) {
		if (c == 'h')
			print_help(usage, options);
		if (c == ':')
			cli_usage_error("%s needs a value", argv[optind - 1]);
		if (c == '?' && optopt && optopt < LONG_ONLY &&
		    !strchr(shorts, optopt))
			cli_usage_error("unknown option -%c; put -- before an operand that starts with a dash",
					optopt);
		if (c == '?')
			cli_usage_error("unknown or misused option %s",
					argv[optind - 1]);
		for (int i = 0; i < count; i++)
			if (longs[i].val == c)
				take(&options[i], optarg);
	}

	if (argc - optind < usage->min)
		cli_usage_error("%s needs %s", cli_name, usage->operands);
	if (usage->max >= 0 && argc - optind > usage->max)
		cli_usage_error("\"%s\" is one operand too many",
				argv[optind + usage->max]);
	return argv + optind;
}
