// SPDX-License-Identifier: GPL-2.0
/* Counts placements of queens by backtracking */
#include "corpus.h"

u64 csd_main(const struct csd_context *ctx)
{
	u32 n = 7 + ctx->param[0] % 2, all = (1 << n) - 1;
	u32 left[9], column[9], right[9], open[9];
	u64 hash = ctx->param[0];
	int row = 0;

	left[0] = 0;
	column[0] = 0;
	right[0] = 0;
	open[0] = all;
	while (row >= 0) {
		u32 bit = open[row] & -open[row];

		if (!bit) {
			row--;
			continue;
		}
		open[row] ^= bit;
		if (row + 1 == n) {
			hash = mix(hash, left[row]);
			continue;
		}
		left[row + 1] = (left[row] | bit) << 1;
		column[row + 1] = column[row] | bit;
		right[row + 1] = (right[row] | bit) >> 1;
		row++;
		open[row] = all & ~(left[row] | column[row] | right[row]);
	}
	return hash;
}
