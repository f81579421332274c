// SPDX-License-Identifier: GPL-2.0
/* Merge sort of structures, from the bottom up */
#include "corpus.h"

#define N 700

static struct item {
	u16 key;
	u8 tag[6];
} a[N], b[N];

u64 csd_main(const struct csd_context *ctx)
{
	struct item *from = a, *to = b, *swap;
	u64 seed = ctx->param[0];

	for (u32 i = 0; i < N; i++) {
		a[i].key = draw(&seed) % 300;
		a[i].tag[i % 6] = i;
	}
	for (u32 run = 1; run < N; run *= 2) {
		for (u32 lo = 0; lo < N; lo += 2 * run) {
			u32 mid = lo + run < N ? lo + run : N;
			u32 hi = mid + run < N ? mid + run : N;

			for (u32 i = lo, j = mid, k = lo; k < hi; k++) {
				if (j == hi || (i < mid && from[i].key <= from[j].key))
					to[k] = from[i++];
				else
					to[k] = from[j++];
			}
		}
		swap = from;
		from = to;
		to = swap;
	}
	return digest(from, sizeof(a));
}
