// SPDX-License-Identifier: GPL-2.0
/* Edit distance, with indexes that reach back */
#include "corpus.h"

static char a[120], b[140];
static u16 d[sizeof(a) + 1][sizeof(b) + 1];

static u32 least(u32 x, u32 y)
{
	return x < y ? x : y;
}

u64 csd_main(const struct csd_context *ctx)
{
	babble(a, sizeof(a), "acgt", ctx->param[0]);
	babble(b, sizeof(b), "acgt", ~ctx->param[0]);

	for (int i = 0; i <= sizeof(a); i++) {
		for (int j = 0; j <= sizeof(b); j++) {
			if (!i || !j)
				d[i][j] = i + j;
			else
				d[i][j] = least(least(d[i - 1][j], d[i][j - 1]) + 1,
						d[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
		}
	}
	return digest(d[sizeof(a)], sizeof(*d));
}
