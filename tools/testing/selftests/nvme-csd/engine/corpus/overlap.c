// SPDX-License-Identifier: GPL-2.0
/* memmove(), memset() and memcmp() of every size and overlap */
#include "corpus.h"

static u8 buf[700000];

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], hash = 0;

	for (u32 i = 0; i < sizeof(buf); i += 97)
		buf[i] = draw(&seed);
	for (u32 i = 0; i < 60; i++) {
		u32 len = draw(&seed) % 600000 >> i % 20;
		u8 *a = buf + draw(&seed) % 50000, *b = buf + draw(&seed) % 50000;
		int order = memcmp(a, b, len);

		hash = mix(hash, (order > 0) - (order < 0));
		if (i % 7 == 6)
			hash += (u8 *)memset(a, i, len / 8) - buf;
		else
			hash += (u8 *)memmove(a, b, len) - buf;
		hash = mix(hash, digest(a + len / 2, 200) + !memcmp(a, b, len));
	}
	for (u32 i = 0; i < sizeof(buf); i += 8)
		hash = hash * 3 + csd_load64(buf + i);
	return hash;
}
