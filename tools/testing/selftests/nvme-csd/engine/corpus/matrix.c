// SPDX-License-Identifier: GPL-2.0
/* Multiplies matrices of small signed numbers, with saturation */
#include "corpus.h"

#define N 24

static s8 a[N][N];
static s16 b[N][N], c[N][N];

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0];

	for (int i = 0; i < N; i++) {
		for (int j = 0; j < N; j++) {
			a[i][j] = draw(&seed);
			b[i][j] = draw(&seed);
		}
	}
	for (int i = 0; i < N; i++) {
		for (int j = 0; j < N; j++) {
			s32 sum = 0;

			for (int k = 0; k < N; k++)
				sum += a[i][k] * b[k][j];
			sum >>= 8;
			c[i][j] = sum > 32767 ? 32767 : sum < -32768 ? -32768 : sum;
		}
	}
	return digest(c, sizeof(c));
}
