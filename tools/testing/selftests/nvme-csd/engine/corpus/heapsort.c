// SPDX-License-Identifier: GPL-2.0
/* Heap sort, with a call in its loops */
#include "corpus.h"

static s32 v[1500];

static noinline void sift(s32 *a, int root, int n)
{
	for (int child; (child = 2 * root + 1) < n; root = child) {
		s32 top = a[root];

		if (child + 1 < n && a[child] < a[child + 1])
			child++;
		if (top >= a[child])
			return;
		a[root] = a[child];
		a[child] = top;
	}
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0];
	int n = ARRAY_SIZE(v);

	for (int i = 0; i < n; i++)
		v[i] = draw(&seed) * 2;
	for (int i = n / 2; i--;)
		sift(v, i, n);
	while (--n) {
		s32 top = v[0];

		v[0] = v[n];
		v[n] = top;
		sift(v, 0, n);
	}
	return digest(v, sizeof(v));
}
