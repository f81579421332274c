// SPDX-License-Identifier: GPL-2.0
/* Zigzag and variable-length integers */
#include "corpus.h"

static u8 buf[8000];

static noinline u8 *put(u8 *p, s64 value)
{
	u64 zigzag = (u64)value << 1 ^ value >> 63;

	for (; zigzag >= 0x80; zigzag >>= 7)
		*p++ = zigzag | 0x80;
	*p++ = zigzag;
	return p;
}

static noinline s64 get(const u8 **p)
{
	u64 zigzag = 0;
	int shift = 0;

	do {
		zigzag |= (u64)(**p & 0x7f) << shift;
		shift += 7;
	} while (*(*p)++ & 0x80);
	return zigzag >> 1 ^ -(zigzag & 1);
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], hash = 0;
	const u8 *p = buf;
	u8 *end = buf;

	for (int i = 0; i < 780; i++)
		end = put(end, (s64)mix(draw(&seed), i) >> i % 64);
	while (p < end)
		hash = mix(hash, get(&p));
	return hash + (end - buf);
}
