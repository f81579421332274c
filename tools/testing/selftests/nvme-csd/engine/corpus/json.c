// SPDX-License-Identifier: GPL-2.0
/* Tokenizes JSON-like text, keeping a stack of brackets */
#include "corpus.h"

static char text[4000];

static noinline const char *skip_string(const char *p, const char *end)
{
	while (p < end && *p != '"')
		p += *p == '\\' && p + 1 < end ? 2 : 1;
	return p < end ? p + 1 : end;
}

u64 csd_main(const struct csd_context *ctx)
{
	const char *p = text, *end = text + sizeof(text);
	u64 hash = 0, errors = 0;
	char open[64];
	u32 depth = 0;

	babble(text, sizeof(text), "{}[]{[,,::  \"\\123-tfn", ctx->param[0]);
	while (p < end) {
		char c = *p++;

		switch (c) {
		case '{':
		case '[':
			if (depth < sizeof(open))
				open[depth++] = c + 2;
			break;
		case '}':
		case ']':
			errors += !depth || open[--depth] != c;
			break;
		case '"':
			p = skip_string(p, end);
			break;
		case '-':
		case '0' ... '9':
			while (p < end && *p >= '0' && *p <= '9')
				hash += *p++;
			break;
		case ' ':
			continue;
		}
		hash = mix(hash, c + depth);
	}
	return hash + errors;
}
