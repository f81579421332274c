// SPDX-License-Identifier: GPL-2.0
/* LZ77, with copies that overlap */
#include "corpus.h"

static char plain[3000], back[3000];
static u8 packed[9000];

static noinline u32 compress(void)
{
	u32 at = 0, out = 0;

	while (at < sizeof(plain)) {
		u32 best = 0, best_gap = 0;

		for (u32 gap = 1; gap <= at && gap < 40; gap++) {
			u32 len = 0;

			while (len < 255 && at + len + 1 < sizeof(plain) &&
			       plain[at + len] == plain[at + len - gap])
				len++;
			if (len > best) {
				best = len;
				best_gap = gap;
			}
		}
		packed[out++] = best_gap;
		packed[out++] = best;
		packed[out++] = plain[at + best];
		at += best + 1;
	}
	return out;
}

u64 csd_main(const struct csd_context *ctx)
{
	char *p = back;
	u32 len;

	babble(plain, sizeof(plain), "aaaaaab", ctx->param[0]);
	len = compress();
	for (const u8 *in = packed; in < packed + len; in += 3) {
		for (u32 n = in[1]; n--; p++)
			*p = p[-in[0]];
		*p++ = in[2];
	}
	return digest(packed, len) + !memcmp(plain, back, sizeof(plain));
}
