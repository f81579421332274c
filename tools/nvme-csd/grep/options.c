// SPDX-License-Identifier: GPL-2.0
/* The command line */
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "grep.h"

/* The first chunk must show what kind of file it is */
#define MIN_CHUNK	16
#define MAX_CHUNK	(1 << 30)

/**
 * struct parser - what counts only when all options are known
 * @context:	from -C or -NUM; this and the next two are -1 if not given
 */
struct parser {
	struct grep_options *options;
	bool has_syntax, has_patterns;
	intmax_t context, before, after;
	bool count, auto_color;
};

static void set_syntax(struct parser *p, enum pattern_syntax syntax)
{
	if (p->has_syntax && p->options->pattern.syntax != syntax)
		grep_die("conflicting matchers specified");
	p->options->pattern.syntax = syntax;
	p->has_syntax = true;
}

/* A number that is too large is as good as the largest */
static bool parse_number(const char *text, intmax_t *number)
{
	char *end;

	*number = strtoimax(text, &end, 10);
	return end > text && !*end;
}

static intmax_t parse_context(const char *text)
{
	intmax_t lines;

	if (!parse_number(text, &lines) || lines < 0)
		grep_die("%s: invalid context length argument", text);
	return lines;
}

static u64 parse_max_count(const char *text)
{
	intmax_t count;

	if (!parse_number(text, &count))
		grep_die("invalid max count");
	return count < 0 || count == INTMAX_MAX ? GREP_NEVER : count;
}

static u32 parse_chunk_size(const char *text)
{
	u64 size;

	if (!cli_parse_size(text, &size) || size < MIN_CHUNK || size > MAX_CHUNK)
		grep_die("--chunk-size must be from 16 to 1G, not \"%s\"", text);
	return size;
}

static enum grep_action parse_directories(const char *text)
{
	static const char *const names[] = {
		[ACTION_READ] = "read", [ACTION_SKIP] = "skip", [ACTION_RECURSE] = "recurse",
	};
	enum grep_action found = ACTION_DEFAULT;
	int count = 0;

	for (enum grep_action action = ACTION_READ; action < ARRAY_SIZE(names); action++) {
		if (!strncmp(names[action], text, strlen(text))) {
			found = action;
			count++;
		}
	}
	if (count != 1)
		grep_die("--directories takes read, recurse or skip, not \"%s\"", text);
	return found;
}

static enum grep_action parse_devices(const char *text)
{
	if (!strcmp(text, "read"))
		return ACTION_READ;
	if (strcmp(text, "skip"))
		grep_die("unknown devices method");
	return ACTION_SKIP;
}

static enum grep_binary parse_binary(const char *text)
{
	if (!strcmp(text, "binary"))
		return BINARY_QUIET;
	if (!strcmp(text, "text"))
		return BINARY_TEXT;
	if (strcmp(text, "without-match"))
		grep_die("unknown binary-files type");
	return BINARY_SKIP;
}

static bool is_any(const char *text, const char *a, const char *b, const char *c)
{
	return !strcasecmp(text, a) || !strcasecmp(text, b) || !strcasecmp(text, c);
}

static void set_color(struct parser *p, const char *when)
{
	p->auto_color = !when || is_any(when, "auto", "tty", "if-tty");
	p->options->color = when && is_any(when, "always", "yes", "force");
	if (!p->auto_color && !p->options->color && !is_any(when, "never", "no", "none"))
		grep_help();
}

static bool take_pattern_option(struct parser *p, int key)
{
	struct grep_options *o = p->options;

	switch (key) {
	case 'G':
		set_syntax(p, PATTERN_BASIC);
		break;
	case 'E':
		set_syntax(p, PATTERN_EXTENDED);
		break;
	case 'F':
		set_syntax(p, PATTERN_FIXED);
		break;
	case 'P':
		set_syntax(p, PATTERN_PERL);
		break;
	case 'e':
		add_patterns(o, optarg, strlen(optarg), NULL);
		p->has_patterns = true;
		break;
	case 'f':
		add_pattern_file(o, optarg);
		p->has_patterns = true;
		break;
	case 'i':
	case 'y':
	case KEY_NO_IGNORE_CASE:
		o->pattern.ignore_case = key != KEY_NO_IGNORE_CASE;
		break;
	default:
		return false;
	}
	return true;
}

static bool take_output_option(struct parser *p, int key)
{
	struct grep_options *o = p->options;

	switch (key) {
	case 'l':
	case 'L':
		o->report = key == 'l' ? REPORT_MATCHING : REPORT_OTHERS;
		break;
	case 'm':
		o->max_count = parse_max_count(optarg);
		break;
	case 'H':
	case 'h':
		o->names = key == 'H' ? 1 : -1;
		break;
	case KEY_LABEL:
		o->label = optarg;
		break;
	case 'A':
		p->after = parse_context(optarg);
		break;
	case 'B':
		p->before = parse_context(optarg);
		break;
	case 'C':
		p->context = parse_context(optarg);
		break;
	case KEY_GROUP_SEPARATOR:
	case KEY_NO_GROUP_SEPARATOR:
		o->separator = key == KEY_GROUP_SEPARATOR ? optarg : NULL;
		break;
	case KEY_COLOR:
		set_color(p, optarg);
		break;
	default:
		return false;
	}
	return true;
}

static bool take_file_option(struct grep_options *o, int key)
{
	switch (key) {
	case 'r':
	case 'R':
		o->directories = ACTION_RECURSE;
		o->follow_links |= key == 'R';
		break;
	case KEY_INCLUDE:
	case KEY_EXCLUDE:
		add_glob(&o->file_globs, optarg, key == KEY_INCLUDE);
		break;
	case KEY_EXCLUDE_FROM:
		add_glob_file(&o->file_globs, optarg);
		break;
	case KEY_EXCLUDE_DIR:
		add_directory_glob(&o->directory_globs, optarg);
		break;
	case 'd':
		o->directories = parse_directories(optarg);
		break;
	case 'D':
		o->devices = parse_devices(optarg);
		break;
	case KEY_BINARY_FILES:
		o->binary = parse_binary(optarg);
		break;
	case 'a':
	case 'I':
		o->binary = key == 'a' ? BINARY_TEXT : BINARY_SKIP;
		break;
	case 'z':
		o->eol = 0;
		break;
	case KEY_CHUNK_SIZE:
		o->chunk_size = parse_chunk_size(optarg);
		break;
	default:
		return false;
	}
	return true;
}

static bool take_switch(struct parser *p, int key)
{
	struct grep_options *o = p->options;
	const struct {
		int key;
		bool *value;
	} switches[] = {
		{ 'w', &o->pattern.words }, { 'x', &o->pattern.lines }, { 'v', &o->invert },
		{ 'c', &p->count }, { 'o', &o->only_matching }, { 'q', &o->quiet },
		{ 's', &o->silent }, { 'Z', &o->nul_after_name }, { 'n', &o->line_numbers },
		{ 'b', &o->byte_offsets }, { 'T', &o->initial_tab },
		{ KEY_LINE_BUFFERED, &o->line_buffered }, { KEY_DEVICE_ONLY, &o->device_only },
		{ KEY_NO_DECOMPRESS, &o->no_decompress }, { KEY_STATS, &o->stats },
	};

	for (size_t i = 0; i < ARRAY_SIZE(switches); i++) {
		if (switches[i].key == key) {
			*switches[i].value = true;
			return true;
		}
	}
	return false;
}

/* Digits make one number while they follow each other in one word */
static void take_digit(struct parser *p, int digit, bool continues)
{
	if (!continues)
		p->context = 0;
	p->context = p->context > INTMAX_MAX / 10 - 1 ? INTMAX_MAX : p->context * 10 + digit;
}

static void take_options(struct parser *p, int argc, char **argv)
{
	bool in_digits = false;
	int key, word = 1;

	while ((key = grep_getopt(argc, argv)) != -1) {
		bool is_digit = key >= '0' && key <= '9';

		if (is_digit) {
			take_digit(p, key - '0', in_digits);
		} else if (key == KEY_HELP) {
			grep_help();
		} else if (key == 'V') {
			puts("nvme-csd " VERSION);
			exit(fflush(stdout) ? GREP_TROUBLE : EXIT_SUCCESS);
		} else if (key == 'u') {
			grep_say("warning: --unix-byte-offsets (-u) is obsolete");
		} else if (key != 'U' && !take_switch(p, key) && !take_pattern_option(p, key) &&
			   !take_output_option(p, key) && !take_file_option(p->options, key)) {
			grep_usage();
		}

		/* optind stays on a word that has more letters, once it has passed any operands */
		in_digits = is_digit && (optind == word || argv[optind - 1][0] != '-' ||
					 !argv[optind - 1][1]);
		word = optind;
	}
}

static bool output_is_discarded(void)
{
	struct stat out, null;

	return !fstat(STDOUT_FILENO, &out) && S_ISCHR(out.st_mode) &&
	       !stat("/dev/null", &null) && out.st_rdev == null.st_rdev;
}

static void settle_output(struct parser *p)
{
	struct grep_options *o = p->options;
	const char *terminal = getenv("TERM");

	if (o->quiet || output_is_discarded())
		o->report = REPORT_NOTHING;
	else if (o->report == REPORT_LINES && p->count)
		o->report = REPORT_COUNT;
	if (p->auto_color)
		o->color = terminal && strcmp(terminal, "dumb") && isatty(STDOUT_FILENO);

	if (p->context < 0 && p->before < 0 && p->after < 0)
		o->separator = NULL;
	o->before = MAX(p->before < 0 ? p->context : p->before, 0);
	o->after = MAX(p->after < 0 ? p->context : p->after, 0);
	if (o->report == REPORT_LINES)
		return;
	o->before = 0;
	o->after = 0;
	o->line_numbers = false;
}

void grep_parse(struct grep_options *o, int argc, char **argv)
{
	struct parser p = { o, .context = -1, .before = -1, .after = -1 };

	*o = (struct grep_options) {
		.label = "(standard input)",
		.eol = '\n',
		.max_count = GREP_NEVER,
		.separator = "--",
	};
	take_options(&p, argc, argv);
	o->operands = argv + optind;
	if (!p.has_patterns) {
		if (!*o->operands)
			grep_usage();
		add_patterns(o, *o->operands, strlen(*o->operands), NULL);
		o->operands++;
	}
	settle_output(&p);

	/* In a binary file NULs end lines too, and in any other there are none */
	o->pattern.ends = o->eol ? NVME_CSD_GREP_END_NEWLINE : NVME_CSD_GREP_END_NUL;
	if (o->binary != BINARY_TEXT)
		o->pattern.ends |= NVME_CSD_GREP_END_NUL;

	/* No pattern at all is the opposite of the empty one */
	if (!o->nr_texts) {
		add_patterns(o, "", 0, NULL);
		o->invert = !o->invert;
		o->pattern.words = false;
		o->pattern.lines = false;
	}
}
