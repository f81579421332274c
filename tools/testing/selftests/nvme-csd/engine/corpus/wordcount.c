// SPDX-License-Identifier: GPL-2.0
/* Counts words in a chained hash table, with a bump allocator */
#include "corpus.h"

struct word {
	struct word *next;
	u32 count, len;
	char text[];
};

static struct word *buckets[61];
static u64 heap[8192], *brk = heap;
static char text[5000];

static noinline struct word *intern(const char *s, u32 len)
{
	struct word **link = &buckets[digest(s, len) % ARRAY_SIZE(buckets)];

	for (; *link; link = &(*link)->next)
		if ((*link)->len == len && !memcmp((*link)->text, s, len))
			return *link;
	*link = (struct word *)brk;
	brk += (sizeof(**link) + len + 7) / 8;
	(*link)->len = len;
	memcpy((*link)->text, s, len);
	return *link;
}

u64 csd_main(const struct csd_context *ctx)
{
	const char *p, *space, *end = text + sizeof(text);
	u64 hash = 0;

	babble(text, sizeof(text), "abc ", ctx->param[0]);
	for (p = text; (space = memchr(p, ' ', end - p)); p = space + 1)
		intern(p, space - p)->count++;
	for (u32 i = 0; i < ARRAY_SIZE(buckets); i++)
		for (const struct word *w = buckets[i]; w; w = w->next)
			hash = mix(hash, w->count * 100 + w->len);
	return hash + (brk - heap);
}
