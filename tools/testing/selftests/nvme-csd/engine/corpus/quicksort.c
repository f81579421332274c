// SPDX-License-Identifier: GPL-2.0
/* Quicksort, with its stack in a local array */
#include "corpus.h"

static u64 v[1200];

u64 csd_main(const struct csd_context *ctx)
{
	struct {
		s16 lo, hi;
	} todo[64] = { { 0, ARRAY_SIZE(v) - 1 } };
	u64 seed = ctx->param[0];
	int nr = 1;

	for (int i = 0; i < ARRAY_SIZE(v); i++)
		v[i] = mix(draw(&seed) % 900, 1);

	while (nr--) {
		int lo = todo[nr].lo, hi = todo[nr].hi, i = lo, j = hi;
		u64 pivot = v[(lo + hi) >> 1];

		while (i <= j) {
			while (v[i] < pivot)
				i++;
			while (v[j] > pivot)
				j--;
			if (i <= j) {
				u64 t = v[i];

				v[i++] = v[j];
				v[j--] = t;
			}
		}
		if (lo < j) {
			todo[nr].lo = lo;
			todo[nr++].hi = j;
		}
		if (i < hi) {
			todo[nr].lo = i;
			todo[nr++].hi = hi;
		}
	}
	return digest(v, sizeof(v));
}
