// SPDX-License-Identifier: GPL-2.0
/* Base64, there and back */
#include "corpus.h"

static const char digits[] =
	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
static u8 plain[3000], back[3000];
static char coded[4000];
static s8 value[256];

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0];
	u32 bits = 0, nr = 0;
	char *out = coded;
	u8 *p = back;

	for (u32 i = 0; i < sizeof(plain); i++)
		plain[i] = draw(&seed);
	for (const u8 *in = plain; in < plain + sizeof(plain); in += 3) {
		u32 word = in[0] << 16 | in[1] << 8 | in[2];

		for (int shift = 18; shift >= 0; shift -= 6)
			*out++ = digits[word >> shift & 63];
	}

	for (int i = 0; i < 64; i++)
		value[(u8)digits[i]] = i;
	for (u32 i = 0; i < sizeof(coded); i++) {
		bits = bits << 6 | value[(u8)coded[i]];
		nr += 6;
		if (nr >= 8) {
			nr -= 8;
			*p++ = bits >> nr;
		}
	}
	return digest(coded, sizeof(coded)) + !memcmp(plain, back, sizeof(plain));
}
