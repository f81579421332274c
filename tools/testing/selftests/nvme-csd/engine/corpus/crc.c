// SPDX-License-Identifier: GPL-2.0
/* CRC-32 by a table that it makes, and Adler-32 */
#include "corpus.h"

static u32 table[256];
static char text[5000];

u64 csd_main(const struct csd_context *ctx)
{
	u32 crc = ~0U, a = 1, b = 0;

	for (u32 i = 0; i < 256; i++) {
		u32 c = i;

		for (int bit = 0; bit < 8; bit++)
			c = c >> 1 ^ (0xedb88320 & -(c & 1));
		table[i] = c;
	}
	babble(text, sizeof(text), "\x80\xff crc", ctx->param[0]);
	for (u32 i = 0; i < sizeof(text); i++) {
		crc = crc >> 8 ^ table[(u8)(crc ^ text[i])];
		a = (a + (u8)text[i]) % 65521;
		b = (b + a) % 65521;
	}
	return (u64)~crc << 32 | b << 16 | a;
}
