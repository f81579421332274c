// SPDX-License-Identifier: GPL-2.0
/* Long multiplication and division, and decimal digits */
#include "corpus.h"

static u32 limb[200] = { 1 };

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], hash = 0;
	u32 nr = 1;

	for (int i = 0; i < 180; i++) {
		u64 factor = draw(&seed) | 1, carry = 0;

		for (u32 j = 0; j < nr; j++) {
			carry += limb[j] * factor;
			limb[j] = carry;
			carry >>= 32;
		}
		if (carry)
			limb[nr++] = carry;
	}
	while (nr) {
		u64 rest = 0;

		for (u32 j = nr; j--;) {
			rest = rest << 32 | limb[j];
			limb[j] = rest / 1000000000;
			rest %= 1000000000;
		}
		hash = mix(hash, rest);
		nr -= !limb[nr - 1];
	}
	return hash;
}
