// SPDX-License-Identifier: GPL-2.0
/* What all ways of searching a file have in common */
#include <errno.h>
#include <nvme-csd/content.h>
#include <unistd.h>

#include "grep.h"

enum outcome grep_outcome(struct grep *g, enum outcome how, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(g->why, sizeof(g->why), fmt, args);
	va_end(args);
	return how;
}

bool input_recognize(const struct grep *g, struct input *input, const void *head, size_t len)
{
	bool compressed = !g->options.no_decompress && nvme_csd_is_compressed(head, len);

	input->format = compressed ? FORMAT_COMPRESSED : FORMAT_PLAIN;
	return compressed;
}

void input_warn_of_utf16(const struct grep *g, const char *head, size_t len)
{
	if (len < 2 || g->options.silent)
		return;
	if (!memcmp(head, "\xff\xfe", 2) || !memcmp(head, "\xfe\xff", 2))
		grep_say("%s: warning: it looks like UTF-16, which patterns do not match; convert it with iconv",
			 g->search.input->name);
}

void input_take(struct grep *g, const char *text, size_t len)
{
	if (!g->position)
		input_warn_of_utf16(g, text, len);
	if (g->search.binary_from == GREP_NEVER && memchr(text, 0, len))
		search_binary_from(&g->search, g->position);
	search_text(&g->search, text, len);
	g->position += len;
}

ssize_t input_read(const struct input *input, void *buf, size_t len)
{
	ssize_t got;

	do {
		got = read(input->fd, buf, len);
	} while (got < 0 && errno == EINTR);
	return got;
}
