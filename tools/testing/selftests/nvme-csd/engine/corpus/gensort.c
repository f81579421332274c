// SPDX-License-Identifier: GPL-2.0
/* A generic sort: function pointers, one of them to memcmp() */
#include "corpus.h"

static u8 rows[150][12];

typedef int compare_fn(const void *a, const void *b, size_t size);

static int by_last_byte(const void *a, const void *b, size_t size)
{
	return ((const u8 *)a)[size - 1] - ((const u8 *)b)[size - 1];
}

static int descending(const void *a, const void *b, size_t size)
{
	return memcmp(b, a, size);
}

compare_fn *orders[] = { by_last_byte, memcmp, descending };

static noinline void sort(u8 *base, size_t nr, size_t size, compare_fn *compare)
{
	u8 held[16];

	for (size_t i = 1, j; i < nr; i++) {
		memcpy(held, base + i * size, size);
		for (j = i; j && compare(base + (j - 1) * size, held, size) > 0;)
			j--;
		memmove(base + (j + 1) * size, base + j * size, (i - j) * size);
		memcpy(base + j * size, held, size);
	}
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 hash = 0;

	babble((char *)rows, sizeof(rows), "abcd", ctx->param[0]);
	for (u32 i = 0; i < ARRAY_SIZE(orders); i++) {
		sort((u8 *)rows, ARRAY_SIZE(rows), sizeof(*rows) - i, orders[i]);
		hash = mix(hash, digest(rows, sizeof(rows)));
	}
	return hash;
}
