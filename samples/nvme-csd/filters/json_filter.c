// SPDX-License-Identifier: GPL-2.0
/*
 * json_filter [-c] [-p PATH]... [CONDITION...] <FILE
 *
 * Prints those lines of a JSON Lines file that meet every condition.  With -p it
 * prints only the values at these paths, with tabs between, and with -c a count.
 *
 *	nvme-csd run json_filter.c log.jsonl -p user.name level=error 'seconds>1.5'
 *
 * A path is keys and array indexes, joined by dots.  A condition is a path, one of
 * = != < <= > >= or ~ (contains), and a value.  A line without that path meets only
 * !=.  The exit status is 1 if no line matches, and 2 at a line that is not JSON.
 */
#define _GNU_SOURCE
#include <ctype.h>
#include <err.h>
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_DEPTH	200

enum { LESS = 1, EQUAL = 2, GREATER = 4, UNORDERED = 8, CONTAINS = 16 };

/* A value to print, if it has no operand, or else to test */
struct field {
	const char *path, *operand;
	int accepts;
	const char *start, *end;	/* in the current line, if that has the path */
};

static struct field *fields, *fields_end;
static unsigned long line_number;
static char *line;

/* As large as the line, so they hold whatever is decoded from it */
static char *path, *text;

static _Noreturn void refuse(const char *at, const char *why)
{
	errx(2, "line %lu, byte %td: %s", line_number, at - line + 1, why);
}

static const char *skip_space(const char *p)
{
	while (*p == ' ' || *p == '\t' || *p == '\r' || *p == '\n')
		p++;
	return p;
}

static const char *skip_digits(const char *p)
{
	if (!p || !isdigit((unsigned char)*p))
		return NULL;
	while (isdigit((unsigned char)*p))
		p++;
	return p;
}

/* Returns NULL if there is none */
static const char *skip_number(const char *p)
{
	p += *p == '-';
	p = *p == '0' ? p + 1 : skip_digits(p);
	if (p && *p == '.')
		p = skip_digits(p + 1);
	if (p && (*p == 'e' || *p == 'E'))
		p = skip_digits(p + 1 + (p[1] == '+' || p[1] == '-'));
	return p;
}

static unsigned int read_hex(const char *p)
{
	unsigned int code = 0;

	for (const char *end = p + 4; p < end; p++) {
		if (!isxdigit((unsigned char)*p))
			refuse(p, "\\u needs four hexadecimal digits");
		code = code * 16 + (*p <= '9' ? *p - '0' : tolower(*p) - 'a' + 10);
	}
	return code;
}

static char *put_utf8(char *to, unsigned int code)
{
	int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

	*to++ = "\x00\xc0\xe0\xf0"[more] | code >> 6 * more;
	while (more--)
		*to++ = 0x80 | (code >> 6 * more & 0x3f);
	return to;
}

/* @p is after the backslash */
static const char *read_escape(const char *p, char **to)
{
	static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
	const char *letter = memchr(letters, *p, strlen(letters));
	unsigned int code;

	if (letter) {
		*(*to)++ = meanings[letter - letters];
		return p + 1;
	}
	if (*p != 'u')
		refuse(p, "an unknown escape");

	code = read_hex(p + 1);
	p += 5;
	if (code >> 10 == 0xd800 >> 10 && !strncmp(p, "\\u", 2) &&
	    read_hex(p + 2) >> 10 == 0xdc00 >> 10) {
		code = 0x10000 + ((code & 0x3ff) << 10 | (read_hex(p + 2) & 0x3ff));
		p += 6;
	}
	*to = put_utf8(*to, code >> 11 == 0xd800 >> 11 ? 0xfffd : code);
	return p;
}

/* Decodes the string at @p to *@end, which it advances */
static const char *read_string(const char *p, char **end)
{
	char *to = *end;

	for (p++; *p != '"';) {
		if ((unsigned char)*p < ' ')
			refuse(p, "a string does not end, or has a control character");
		if (*p == '\\')
			p = read_escape(p + 1, &to);
		else
			*to++ = *p++;
	}
	*end = to;
	return p + 1;
}

static const char *read_value(const char *p, char *path_end, int depth);

/* An object or an array */
static const char *read_members(const char *p, char *path_end, int depth)
{
	char closer = *p == '{' ? '}' : ']';

	if (depth == MAX_DEPTH)
		refuse(p, "it nests too deeply");
	if (depth)
		*path_end++ = '.';
	p = skip_space(p + 1);
	if (*p == closer)
		return p + 1;

	for (unsigned int index = 0;; index++) {
		char *end = path_end;

		if (closer == ']') {
			end += sprintf(end, "%u", index);
		} else {
			if (*p != '"')
				refuse(p, "expected a key; each line must hold a whole value");
			p = skip_space(read_string(p, &end));
			if (*p != ':')
				refuse(p, "expected a colon");
			p = skip_space(p + 1);
		}
		p = skip_space(read_value(p, end, depth + 1));
		if (*p == closer)
			return p + 1;
		if (*p != ',')
			refuse(p, "expected a comma or a closing bracket");
		p = skip_space(p + 1);
	}
}

/* Checks the value at @p, and notes where it is if its path is wanted */
static const char *read_value(const char *p, char *path_end, int depth)
{
	size_t len = path_end - path;
	const char *end;

	if (*p == '{' || *p == '[')
		end = read_members(p, path_end, depth);
	else if (*p == '"')
		end = read_string(p, &(char *){ text });
	else if (!strncmp(p, "true", 4) || !strncmp(p, "null", 4))
		end = p + 4;
	else if (!strncmp(p, "false", 5))
		end = p + 5;
	else
		end = skip_number(p);
	if (!end)
		refuse(p, "expected a value; each line must hold a whole one, in UTF-8");

	for (struct field *f = fields; f < fields_end; f++) {
		if (strlen(f->path) == len && !memcmp(f->path, path, len)) {
			f->start = p;
			f->end = end;
		}
	}
	return end;
}

/* Puts a string's content, or any other value's JSON, in text.  Returns its length. */
static size_t get_text(const struct field *f)
{
	char *end = text;

	if (*f->start == '"')
		read_string(f->start, &end);
	else
		end = mempcpy(text, f->start, f->end - f->start);
	*end = 0;
	return end - text;
}

static bool is_number(const char *p)
{
	p = skip_number(p);
	return p && !*p;
}

static int compare_numbers(const char *a, const char *b)
{
	double x = atof(a), y = atof(b);
	long order = (x > y) - (x < y);

	/* Long identifiers can differ where their doubles do not */
	if (!order && x != 0 && !strpbrk(a, ".eE") && !strpbrk(b, ".eE")) {
		order = strlen(a) - strlen(b);
		if (!order)
			order = strcmp(a, b);
		if (x < 0)
			order = -order;
	}
	return order < 0 ? LESS : order ? GREATER : EQUAL;
}

static bool meets(const struct field *f)
{
	bool orders = !(f->accepts & LESS) != !(f->accepts & GREATER);
	size_t len, wanted = strlen(f->operand);
	int order;

	if (!f->start)
		return f->accepts & UNORDERED;
	len = get_text(f);
	if (f->accepts == CONTAINS)
		return memmem(text, len, f->operand, wanted);

	/* "10" is more than 9, but "1.10" is not the version 1.1 */
	if (is_number(f->operand) && (orders || *f->start != '"'))
		return f->accepts & (is_number(text) ? compare_numbers(text, f->operand) : UNORDERED);
	if (orders && *f->start != '"')
		return false;

	order = strcmp(text, f->operand);
	return f->accepts & (order < 0 ? LESS : order || len > wanted ? GREATER : EQUAL);
}

static void print_fields(int count)
{
	for (struct field *f = fields; count--; f++) {
		size_t len = f->start ? get_text(f) : 0;

		for (char *p = text; p < text + len; p++) {
			static const char special[] = "\t\n\r\\";
			const char *escape = memchr(special, *p, strlen(special));

			if (escape)
				putchar('\\');
			putchar(escape ? "tnr\\"[escape - special] : *p);
		}
		putchar(count ? '\t' : '\n');
	}
}

static struct field parse_condition(char *word)
{
	static const struct {
		const char *sign;
		int accepts;
	} operators[] = {
		{ "!=", LESS | GREATER | UNORDERED }, { "<=", LESS | EQUAL }, { "<", LESS },
		{ ">=", GREATER | EQUAL }, { ">", GREATER }, { "==", EQUAL }, { "=", EQUAL },
		{ "~", CONTAINS },
	};
	char *sign = word + strcspn(word, "!<>=~");

	for (size_t i = 0; i < sizeof(operators) / sizeof(*operators); i++) {
		size_t len = strlen(operators[i].sign);

		if (!strncmp(sign, operators[i].sign, len)) {
			*sign = 0;
			return (struct field){ word + (*word == '.'), sign + len, operators[i].accepts };
		}
	}
	errx(2, "%s is not a condition, such as level=error", word);
}

/* Returns where the next line's value starts, or NULL at the end of the file */
static const char *read_line(void)
{
	static size_t room, old_room;
	const char *start;
	ssize_t len;

	errno = 0;
	len = getline(&line, &room, stdin);
	if (len < 0 && !errno)
		return NULL;
	line_number++;
	if (room != old_room) {
		free(path);
		free(text);
		path = malloc(room + MAX_DEPTH * sizeof("4294967295"));
		text = malloc(room);
		old_room = room;
	}
	if (len < 0 || !path || !text)
		err(2, "line %lu", line_number);
	if (strlen(line) != (size_t)len)
		refuse(line + strlen(line), "a zero byte; the file must be in UTF-8");

	start = strncmp(line, "\xef\xbb\xbf", 3) ? line : line + 3;
	if (line_number == 1 && !getenv("NVME_CSD_NO_HEADER") && !strncmp(skip_space(start), "[{", 2))
		warnx("line 1 is an array, so its paths start with an index, as in 0.name");
	return start;
}

int main(int argc, char **argv)
{
	unsigned long matches = 0;
	bool only_count = false;
	int option, printed;
	const char *start;

	fields = calloc(argc, sizeof(*fields));
	if (!fields)
		err(2, "cannot start");
	fields_end = fields;
	while ((option = getopt(argc, argv, "cp:")) != -1) {
		if (option == 'c')
			only_count = true;
		else if (option == 'p')
			fields_end++->path = optarg + (*optarg == '.');
		else
			errx(2, "usage: json_filter [-c] [-p PATH]... [CONDITION...] <FILE");
	}
	printed = fields_end - fields;
	while (optind < argc)
		*fields_end++ = parse_condition(argv[optind++]);

	while ((start = read_line())) {
		const char *p = skip_space(start);
		struct field *f;

		if (!*p)
			continue;
		for (f = fields; f < fields_end; f++)
			f->start = NULL;
		p = skip_space(read_value(p, path, 0));
		if (*p)
			refuse(p, "more follows the value");

		for (f = fields + printed; f < fields_end && meets(f); f++)
			;
		if (f < fields_end)
			continue;
		matches++;
		if (only_count)
			continue;
		if (printed)
			print_fields(printed);
		else
			printf("%s%s", start, p[-1] == '\n' ? "" : "\n");
	}

	if (only_count)
		printf("%lu\n", matches);
	if (fflush(stdout) || ferror(stdout))
		err(2, "cannot write");
	return !matches;
}
