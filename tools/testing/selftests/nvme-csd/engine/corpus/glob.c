// SPDX-License-Identifier: GPL-2.0
/* Matches shell patterns, from a table of strings */
#include "corpus.h"

static const char *const patterns[] = { "a*b", "*ab?a*", "??*c", "*", "c*a*b*c", "b" };

static noinline bool matches(const char *pattern, const char *s)
{
	const char *star = NULL, *retry = NULL;

	while (*s) {
		if (*pattern == '*') {
			star = ++pattern;
			retry = s;
		} else if (*pattern == '?' || *pattern == *s) {
			pattern++;
			s++;
		} else if (star) {
			pattern = star;
			s = ++retry;
		} else {
			return false;
		}
	}
	while (*pattern == '*')
		pattern++;
	return !*pattern;
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 hash = 0;
	char name[24];

	for (u32 i = 0; i < 200; i++) {
		babble(name, i % 23, "abc", ctx->param[0] + i);
		name[i % 23] = '\0';
		for (u32 j = 0; j < ARRAY_SIZE(patterns); j++)
			hash = hash * 3 + matches(patterns[j], name);
	}
	return hash;
}
