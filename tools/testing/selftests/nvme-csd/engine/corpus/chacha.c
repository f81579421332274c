// SPDX-License-Identifier: GPL-2.0
/* The ChaCha permutation: long straight code on a local array */
#include "corpus.h"

static inline u32 rotate(u32 x, int n)
{
	return x << n | x >> (32 - n);
}

static inline void quarter(u32 *a, u32 *b, u32 *c, u32 *d)
{
	*a += *b;
	*d = rotate(*d ^ *a, 16);
	*c += *d;
	*b = rotate(*b ^ *c, 12);
	*a += *b;
	*d = rotate(*d ^ *a, 8);
	*c += *d;
	*b = rotate(*b ^ *c, 7);
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0];
	u32 x[16];

	for (int i = 0; i < 16; i++)
		x[i] = draw(&seed);
	for (int round = 0; round < 200; round++) {
		quarter(x + 0, x + 4, x + 8, x + 12);
		quarter(x + 1, x + 5, x + 9, x + 13);
		quarter(x + 2, x + 6, x + 10, x + 14);
		quarter(x + 3, x + 7, x + 11, x + 15);
		quarter(x + 0, x + 5, x + 10, x + 15);
		quarter(x + 1, x + 6, x + 11, x + 12);
		quarter(x + 2, x + 7, x + 8, x + 13);
		quarter(x + 3, x + 4, x + 9, x + 14);
	}
	return digest(x, sizeof(x));
}
