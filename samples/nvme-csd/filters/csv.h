/* SPDX-License-Identifier: GPL-2.0 */
/* Reads standard input as CSV, a row at a time */
#include <err.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CSV_MAX_COLUMNS	16384
#define CSV_MAX_ROW	(1 << 20)

static struct {
	bool separates[256];
	char seen[256];			/* the separators that the row has */
	unsigned long line;		/* on which the row starts */
	unsigned long lines_read;
	int count;
	char *fields[CSV_MAX_COLUMNS];	/* without quotes, or spaces at their ends */
	char text[CSV_MAX_ROW], *end;
} csv;

static _Noreturn void csv_refuse(const char *format, ...)
{
	char why[200];
	va_list args;

	va_start(args, format);
	vsnprintf(why, sizeof(why), format, args);
	va_end(args);
	errx(2, "line %lu: %s", csv.line, why);
}

static void csv_use_separators(const char *separators)
{
	memset(csv.separates, 0, sizeof(csv.separates));
	for (; *separators; separators++)
		csv.separates[(unsigned char)*separators] = true;
}

/* A row that ends early has empty fields from there on */
static char *csv_field(int column)
{
	return column < csv.count ? csv.fields[column] : "";
}

/* Returns '\n' for each of the three ways to end a line */
static int csv_getchar(void)
{
	int c = getchar();

	if (c > '\r')
		return c;
	if (!c)
		csv_refuse("a zero byte; the file must be text, and not in UTF-16");
	if (c == '\r') {
		c = getchar();
		if (c != '\n')
			ungetc(c, stdin);
		c = '\n';
	}
	csv.lines_read += c == '\n';
	return c;
}

static void csv_keep(char c)
{
	if (csv.end == csv.text + CSV_MAX_ROW)
		csv_refuse("the row is longer than 1 MiB, or a quote is not closed");
	*csv.end++ = c;
}

/* Returns what follows the closing quote */
static int csv_read_quoted(void)
{
	for (;;) {
		int c = csv_getchar();

		if (c == EOF)
			csv_refuse("a quote is not closed");
		if (c == '"') {
			c = csv_getchar();
			if (c != '"')
				return c;
		}
		csv_keep(c);
	}
}

/* The length of a space at @p.  A no-break space is one too, and so is a byte-order mark. */
static int csv_space(const char *p, const char *end)
{
	if (end - p >= 1 && (*p == ' ' || *p == '\t'))
		return 1;
	if (end - p >= 2 && !memcmp(p, "\xc2\xa0", 2))
		return 2;
	return end - p >= 3 && !memcmp(p, "\xef\xbb\xbf", 3) ? 3 : 0;
}

static char *csv_skip_spaces(char *p)
{
	while (csv_space(p, csv.end))
		p += csv_space(p, csv.end);
	return p;
}

static char *csv_trim(char *start)
{
	start = csv_skip_spaces(start);
	for (int len = 1; len <= 2 && csv.end - start >= len; len++) {
		if (csv_space(csv.end - len, csv.end) == len) {
			csv.end -= len;
			len = 0;
		}
	}
	return start;
}

/* @c is its first character.  Returns the one that ends it. */
static int csv_read_field(int c)
{
	char *start = csv.end;
	bool closed = false;

	while (c != EOF && c != '\n' && !csv.separates[c]) {
		if (closed && c != ' ')
			csv_refuse("text follows a closing quote");

		/* Anywhere but at the start, a quote is text, as in: 5" disk */
		if (c == '"' && csv_skip_spaces(start) == csv.end) {
			c = csv_read_quoted();
			closed = true;
		} else {
			csv_keep(c);
			c = csv_getchar();
		}
	}
	if (csv.count == CSV_MAX_COLUMNS)
		csv_refuse("the row has more than %d columns", CSV_MAX_COLUMNS);
	csv.fields[csv.count++] = csv_trim(start);
	csv_keep(0);
	return c;
}

static bool csv_read_row(void)
{
	int c;

	csv.line = csv.lines_read + 1;
	csv.end = csv.text;
	csv.count = 0;
	csv.seen[0] = 0;

	c = csv_getchar();
	if (c == EOF)
		return false;
	while ((c = csv_read_field(c)) != '\n' && c != EOF) {
		if (!strchr(csv.seen, c))
			strcat(csv.seen, (char[]){ c, 0 });
		c = csv_getchar();
	}
	return true;
}

/* With a comma after it */
static void csv_print_field(const char *text)
{
	if (!strpbrk(text, ",\"\n")) {
		printf("%s,", text);
		return;
	}
	putchar('"');
	for (; *text; text++) {
		if (*text == '"')
			putchar('"');
		putchar(*text);
	}
	fputs("\",", stdout);
}
