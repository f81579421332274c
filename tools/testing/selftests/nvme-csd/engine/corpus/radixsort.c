// SPDX-License-Identifier: GPL-2.0
/* Radix sort, on globals that lie far from the stack */
#include "corpus.h"

static u32 v[2][12000];
static u32 count[257];

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0];

	for (u32 i = 0; i < ARRAY_SIZE(*v); i++)
		v[0][i] = draw(&seed);
	for (u32 pass = 0; pass < 4; pass++) {
		const u32 *from = v[pass & 1];

		memset(count, 0, sizeof(count));
		for (u32 i = 0; i < ARRAY_SIZE(*v); i++)
			count[(from[i] >> 8 * pass & 0xff) + 1]++;
		for (u32 i = 1; i < ARRAY_SIZE(count); i++)
			count[i] += count[i - 1];
		for (u32 i = 0; i < ARRAY_SIZE(*v); i++)
			v[~pass & 1][count[from[i] >> 8 * pass & 0xff]++] = from[i];
	}
	return digest(v[0], sizeof(*v)) + v[1][11999] + v[1][11990] + count[3];
}
