// SPDX-License-Identifier: GPL-2.0
/* The locale's characters: bytes in a single-byte locale, or else wide characters */
#include <ctype.h>
#include <stdlib.h>
#include <wctype.h>

#include "tree.h"

u32 char_read(const char **at, const char *end)
{
	mbstate_t state = { };
	u8 byte = **at;
	wchar_t wide;
	size_t len;

	if (byte < 0x80 || MB_CUR_MAX == 1) {
		++*at;
		return byte;
	}
	len = mbrtowc(&wide, *at, end - *at, &state);
	if (len > MB_LEN_MAX) {
		++*at;
		return CHAR_INVALID + byte;
	}
	*at += len;
	return wide;
}

size_t char_write(u32 c, u8 *to)
{
	mbstate_t state = { };

	return wcrtomb((char *)to, c, &state);
}

u32 char_fold(u32 c)
{
	if (MB_CUR_MAX == 1)
		return toupper(c);
	return c >= CHAR_INVALID ? c : towupper(c);
}

bool char_is_word(u32 c)
{
	if (c == '_')
		return true;
	if (MB_CUR_MAX == 1)
		return isalnum(c);
	return c < CHAR_INVALID && iswalnum(c);
}

/* The character that has the byte before @pos */
static u32 char_before(const char *line, size_t len, size_t pos)
{
	const char *at = line + pos - 1;
	u32 c;

	/* Look for the first byte of a UTF-8 sequence */
	while (MB_CUR_MAX > 1 && at > line && (*at & 0xc0) == 0x80 && line + pos - at < 4)
		at--;
	do {
		c = char_read(&at, line + len);
	} while (at < line + pos);
	return c;
}

bool chars_are_word(const char *line, size_t len, struct pattern_span span)
{
	const char *after = line + span.start + span.len;

	if (span.start && char_is_word(char_before(line, len, span.start)))
		return false;
	return after == line + len || !char_is_word(char_read(&after, line + len));
}
