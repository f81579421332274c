// SPDX-License-Identifier: GPL-2.0
/* The output, byte for byte as GNU grep writes it */
#include <stdlib.h>
#include <unistd.h>
#include <wchar.h>

#include "grep.h"

#define HIGH_BITS	0x8080808080808080ULL

static void set_color(struct printer *p, const char *name, const char *value)
{
	static const char *const names[NR_COLORS] = {
		[COLOR_SELECTED_MATCH] = "ms",	[COLOR_CONTEXT_MATCH] = "mc",
		[COLOR_SELECTED_LINE] = "sl",	[COLOR_CONTEXT_LINE] = "cx",
		[COLOR_NAME] = "fn",		[COLOR_NUMBER] = "ln",
		[COLOR_OFFSET] = "bn",		[COLOR_SEPARATOR] = "se",
	};

	for (enum color color = 0; color < NR_COLORS; color++)
		if (value && !strcmp(name, names[color]))
			p->colors[color] = value;
	if (!strcmp(name, "mt")) {
		set_color(p, "ms", value);
		p->colors[COLOR_CONTEXT_MATCH] = p->colors[COLOR_SELECTED_MATCH];
	}
	if (!strcmp(name, "rv"))
		p->swap_lines = p->options->invert;
	if (!strcmp(name, "ne"))
		p->erase = "";
}

static bool is_color(const char *value)
{
	return !value[strspn(value, "0123456789;")];
}

static void read_colors(struct printer *p)
{
	const char *old = getenv("GREP_COLOR"), *list = getenv("GREP_COLORS");
	char *rest = list ? cli_need(strdup(list)) : NULL;

	set_color(p, "mt", old && *old && is_color(old) ? old : "01;31");
	set_color(p, "fn", "35");
	set_color(p, "ln", "32");
	set_color(p, "bn", "32");
	set_color(p, "se", "36");

	/* The list counts as far as it is well formed */
	while (rest) {
		char *value = strsep(&rest, ":"), *name = strsep(&value, "=");

		if (value && (!*name || !is_color(value)))
			break;
		set_color(p, name, value);
	}
	if (p->colors[COLOR_SELECTED_MATCH] == old || p->colors[COLOR_CONTEXT_MATCH] == old)
		grep_say("warning: GREP_COLOR='%s' is deprecated; use GREP_COLORS='mt=%s'",
			 old, old);
}

void print_init(struct printer *p, const struct grep_options *options, struct pattern *pattern)
{
	static char buffer[64 << 10];

	*p = (struct printer) { options, pattern, .erase = "\033[K" };
	for (enum color color = 0; color < NR_COLORS; color++)
		p->colors[color] = "";
	if (!isatty(STDOUT_FILENO))
		setvbuf(stdout, buffer, _IOFBF, sizeof(buffer));
	if (options->color)
		read_colors(p);
}

void print_begin(struct printer *p, const struct input *input)
{
	u64 largest = INT64_MAX;

	if (S_ISREG(input->st.st_mode) && input->format != FORMAT_COMPRESSED)
		largest = input->size + p->options->line_numbers;
	p->input = input;
	p->width = p->options->initial_tab ? snprintf(NULL, 0, "%llu", largest) : 0;
}

void print_check(bool flush)
{
	if (flush)
		fflush_unlocked(stdout);
	if (ferror_unlocked(stdout))
		grep_die("write error: %m");
}

static void put(const char *text, size_t len)
{
	fwrite_unlocked(text, 1, len, stdout);
}

static void start_color(const struct printer *p, enum color which)
{
	if (*p->colors[which])
		printf("\033[%sm%s", p->colors[which], p->erase);
}

static void put_colored(const struct printer *p, enum color which, const char *text, size_t len)
{
	start_color(p, which);
	put(text, len);
	if (*p->colors[which])
		printf("\033[m%s", p->erase);
}

static void put_name(const struct printer *p, char separator)
{
	put_colored(p, COLOR_NAME, p->input->name, strlen(p->input->name));
	if (p->options->nul_after_name)
		putchar_unlocked(0);
	else if (separator == '\n')
		putchar_unlocked(separator);
	else
		put_colored(p, COLOR_SEPARATOR, &separator, 1);
}

static void put_number(const struct printer *p, enum color which, u64 number, char separator)
{
	char digits[24], *end = digits + sizeof(digits), *first = end;

	do {
		*--first = '0' + number % 10;
	} while (number /= 10);
	while (end - first < p->width)
		*--first = ' ';
	put_colored(p, which, first, end - first);
	put_colored(p, COLOR_SEPARATOR, &separator, 1);
}

static bool is_printable(const struct printer *p, const char *text, size_t len)
{
	const char *end = text + len;
	mbstate_t state = { };

	if (p->options->binary == BINARY_TEXT || MB_CUR_MAX == 1)
		return true;
	while (text < end) {
		if (end - text >= 8 && !(get_unaligned_le64(text) & HIGH_BITS))
			len = 8;
		else
			len = (u8)*text < 0x80 ? 1 : mbrlen(text, end - text, &state);
		if (len > MB_LEN_MAX)
			return false;
		text += len;
	}
	return true;
}

static bool has_head(const struct printer *p)
{
	return p->input->show_name || p->options->line_numbers || p->options->byte_offsets;
}

/* Prints what goes before @part of @line, or returns false if that part is not text */
static bool put_head(const struct printer *p, const struct line *line, struct pattern_span part,
		     char separator)
{
	const struct grep_options *o = p->options;

	if (!is_printable(p, line->text + part.start, part.len))
		return false;
	if (p->input->show_name)
		put_name(p, separator);
	if (o->line_numbers)
		put_number(p, COLOR_NUMBER, line->number, separator);
	if (o->byte_offsets)
		put_number(p, COLOR_OFFSET, line->offset + part.start, separator);
	if (o->initial_tab && has_head(p) && part.len)
		putchar_unlocked('\t');
	return true;
}

/* Finds the next match that is not empty, after the one in @match */
static bool next_match(const struct printer *p, const struct line *line,
		       struct pattern_span *match)
{
	size_t from = match->start + match->len, len = line->len - 1;

	while (from <= len && pattern_find(p->pattern, line->text, len, from, match)) {
		if (match->len)
			return true;
		from = match->start + 1;
	}
	return false;
}

static bool put_matches(const struct printer *p, const struct line *line, bool selected)
{
	enum color color = selected ? COLOR_SELECTED_MATCH : COLOR_CONTEXT_MATCH;
	struct pattern_span match = { };

	while (selected != p->options->invert && next_match(p, line, &match)) {
		if (!put_head(p, line, match, selected ? ':' : '-'))
			return false;
		put_colored(p, color, line->text + match.start, match.len);
		putchar_unlocked(p->options->eol);
	}
	return true;
}

static bool put_whole(const struct printer *p, const struct line *line, bool selected)
{
	enum color plain = selected != p->swap_lines ? COLOR_SELECTED_LINE : COLOR_CONTEXT_LINE;
	enum color marked = selected ? COLOR_SELECTED_MATCH : COLOR_CONTEXT_MATCH;
	bool has_marks = *p->colors[marked] && selected != p->options->invert;
	size_t done = 0, len = line->len - 1;
	struct pattern_span match = { };

	if (!put_head(p, line, (struct pattern_span) { 0, len }, selected ? ':' : '-'))
		return false;

	while (has_marks && next_match(p, line, &match)) {
		start_color(p, plain);
		put(line->text + done, match.start - done);
		put_colored(p, marked, line->text + match.start, match.len);
		done = match.start + match.len;
	}
	if (done > len)
		return true;
	if (*p->colors[plain]) {
		/* After a carriage return, the escape sequence would erase the line */
		size_t tail = len - done - (done < len && line->text[len - 1] == '\r');

		if (tail)
			put_colored(p, plain, line->text + done, tail);
		done += tail;
	}
	put(line->text + done, len - done);
	putchar_unlocked(p->options->eol);
	return true;
}

bool print_line(const struct printer *p, const struct line *line, bool selected)
{
	bool printed;

	if (p->options->only_matching)
		printed = put_matches(p, line, selected);
	else
		printed = put_whole(p, line, selected);
	print_check(p->options->line_buffered);
	return printed;
}

bool print_plain(const struct printer *p, const char *text, size_t len)
{
	const struct grep_options *o = p->options;

	if (has_head(p) || o->only_matching || o->color || !is_printable(p, text, len))
		return false;
	put(text, len);
	print_check(o->line_buffered);
	return true;
}

void print_separator(const struct printer *p)
{
	put_colored(p, COLOR_SEPARATOR, p->options->separator, strlen(p->options->separator));
	putchar_unlocked('\n');
}

void print_count(const struct printer *p, u64 count)
{
	if (p->input->show_name)
		put_name(p, ':');
	printf("%llu\n", count);
	print_check(p->options->line_buffered);
}

void print_name(const struct printer *p)
{
	put_name(p, '\n');
	print_check(p->options->line_buffered);
}
