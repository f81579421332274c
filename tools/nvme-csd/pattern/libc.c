// SPDX-License-Identifier: GPL-2.0
/* The C library's regular expressions, in the syntax that GNU grep asks of it */
#include <regex.h>
#include <stdlib.h>

#include "exact.h"

/*
 * Joining patterns would renumber their groups, so each one that has a back-reference
 * is a part by itself.  The last part has all the others.
 */
struct libc_regex {
	const struct pattern_options *options;
	struct re_pattern_buffer *parts;
	size_t count, room;
};

/* Returns NULL, or what is wrong.  Either way, @buffer is for regfree(). */
static const char *compile(struct re_pattern_buffer *buffer, const char *text, size_t len,
			   const struct pattern_options *options, reg_syntax_t more)
{
	reg_syntax_t syntax = RE_SYNTAX_GREP;
	const char *error;

	if (options->syntax == PATTERN_EXTENDED)
		syntax = RE_SYNTAX_EGREP;
	re_set_syntax(syntax | more | (options->ignore_case ? RE_ICASE : 0));

	*buffer = (struct re_pattern_buffer) { .fastmap = cli_need(malloc(UINT8_MAX + 1)) };
	error = re_compile_pattern(text, len, buffer);
	/* With -z, a line may have newlines in it, which are nothing special */
	buffer->newline_anchor = 0;
	return error;
}

bool libc_check(const struct pattern_text *text, const struct pattern_options *options)
{
	struct re_pattern_buffer buffer;
	const char *error = compile(&buffer, text->text, text->len, options, RE_NO_SUB);

	if (error)
		options->say(text, error);
	regfree(&buffer);
	return !error;
}

void libc_members(const char *bracket, size_t len, const struct pattern_options *options,
		  u32 limit, struct byte_set *set)
{
	struct re_pattern_buffer buffer;
	const char *error = compile(&buffer, bracket, len, options, 0);

	if (error)
		options->give_up(error);
	for (u32 byte = 0; byte < limit; byte++)
		if (re_match(&buffer, (char []){ byte, 0 }, 1, 0, NULL) == 1)
			byte_set_add(set, byte);
	regfree(&buffer);
}

static void add_part(struct libc_regex *regex, const char *text, size_t len)
{
	const char *error;

	regex->parts = cli_grow(regex->parts, &regex->room, regex->count + 1,
				sizeof(*regex->parts));
	error = compile(&regex->parts[regex->count], text, len, regex->options, 0);
	if (error)
		regex->options->give_up(error);
	regex->parts[regex->count++].regs_allocated = REGS_FIXED;
}

static bool may_refer_back(const struct pattern_text *text)
{
	for (size_t i = 0; i + 1 < text->len; i++) {
		if (text->text[i] != '\\')
			continue;
		if (text->text[++i] >= '1' && text->text[i] <= '9')
			return true;
	}
	return false;
}

static void write_quoted(FILE *to, const struct pattern_text *text)
{
	const char *at = text->text, *end = at + text->len;

	while (at < end) {
		const char *start = at;

		if (*at && strchr("$*.[\\^", *at))
			fputc('\\', to);
		char_read(&at, end);
		fwrite(start, 1, at - start, to);
	}
}

struct libc_regex *libc_compile(const struct pattern_text *texts, size_t count,
				const struct pattern_options *options)
{
	struct libc_regex *regex = cli_need(calloc(1, sizeof(*regex)));
	char *joined;
	size_t len;
	FILE *to = cli_need(open_memstream(&joined, &len));

	regex->options = options;
	for (const struct pattern_text *text = texts; text < texts + count; text++) {
		if (options->syntax == PATTERN_FIXED) {
			write_quoted(to, text);
		} else if (may_refer_back(text)) {
			add_part(regex, text->text, text->len);
			continue;
		} else {
			fwrite(text->text, 1, text->len, to);
		}
		/* In this syntax, a newline separates alternatives */
		fputc('\n', to);
	}
	if (ferror(to) || fclose(to))
		cli_need(NULL);
	if (len)
		add_part(regex, joined, len - 1);
	free(joined);
	return regex;
}

void libc_free(struct libc_regex *regex)
{
	if (!regex)
		return;
	for (size_t i = 0; i < regex->count; i++)
		regfree(&regex->parts[i]);
	free(regex->parts);
	free(regex);
}

static regoff_t checked(const struct libc_regex *regex, regoff_t result)
{
	if (result < -1)
		regex->options->give_up("memory exhausted");
	return result;
}

static bool search(const struct libc_regex *regex, struct re_pattern_buffer *part,
		   const char *line, size_t len, size_t from, struct pattern_span *span)
{
	regoff_t starts[part->re_nsub + 1], ends[part->re_nsub + 1];
	struct re_registers registers = { part->re_nsub + 1, starts, ends };

	if (len > INT_MAX)
		regex->options->give_up("a line is too long for this pattern");
	part->not_eol = 0;
	if (checked(regex, re_search(part, line, len, from, len - from, &registers)) < 0)
		return false;
	*span = (struct pattern_span) { starts[0], ends[0] - starts[0] };
	return true;
}

/*
 * Looks for a shorter match at the same place, which is not empty.  GNU grep cuts @from
 * more bytes off, and so -o -w misses some words.  The output is to be the same.
 */
static bool shorten(const struct libc_regex *regex, struct re_pattern_buffer *part,
		    const char *line, size_t from, struct pattern_span *span)
{
	regoff_t len;

	if (span->len <= from + 1)
		return false;
	part->not_eol = 1;
	len = re_match(part, line, span->start + span->len - 1 - from, span->start, NULL);
	if (checked(regex, len) <= 0)
		return false;
	span->len = len;
	return true;
}

static bool find_in_part(const struct libc_regex *regex, struct re_pattern_buffer *part,
			 const char *line, size_t len, size_t from, struct pattern_span *span)
{
	for (size_t at = from; at <= len; at = span->start + 1) {
		if (!search(regex, part, line, len, at, span))
			return false;
		if (!regex->options->words || regex->options->lines)
			return true;
		do {
			if (chars_are_word(line, len, *span))
				return true;
		} while (shorten(regex, part, line, from, span));
	}
	return false;
}

bool libc_matches(struct libc_regex *regex, const char *line, size_t len)
{
	struct pattern_span span;

	for (size_t i = 0; i < regex->count; i++)
		if (find_in_part(regex, &regex->parts[i], line, len, 0, &span) &&
		    (!regex->options->lines || span.len == len))
			return true;
	return false;
}

bool libc_find(struct libc_regex *regex, const char *line, size_t len, size_t from,
	       struct pattern_span *best)
{
	struct pattern_span span;
	bool found = false;

	for (size_t i = 0; i < regex->count; i++) {
		if (!find_in_part(regex, &regex->parts[i], line, len, from, &span))
			continue;
		if (!found || span.start < best->start ||
		    (span.start == best->start && span.len > best->len))
			*best = span;
		found = true;
	}
	return found;
}
