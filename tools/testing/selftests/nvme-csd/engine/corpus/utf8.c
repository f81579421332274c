// SPDX-License-Identifier: GPL-2.0
/* Encodes UTF-8, damages it and decodes it */
#include "corpus.h"

static u8 text[4100];

static u8 *encode(u8 *p, u32 c)
{
	static const u8 lead[] = { 0x00, 0xc0, 0xe0, 0xf0 };
	int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);

	*p++ = lead[more] | c >> 6 * more;
	while (more--)
		*p++ = 0x80 | (c >> 6 * more & 0x3f);
	return p;
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], hash = 0;
	u8 *p, *end = text;

	while (end < text + 4096) {
		u32 c = draw(&seed) & 0xfffff;

		end = encode(end, c >> draw(&seed) % 16);
	}
	for (int i = 0; i < 40; i++)
		text[draw(&seed) % 4096] ^= 0x40;

	for (p = text; p < end;) {
		u32 c = *p++;
		int more = c >= 0xf0 ? 3 : c >= 0xe0 ? 2 : c >= 0xc0;

		c &= 0x7f >> more;
		for (; more && p < end && (*p & 0xc0) == 0x80; more--)
			c = c << 6 | (*p++ & 0x3f);
		hash = mix(hash, more ? 0xfffd : c);
	}
	return hash;
}
