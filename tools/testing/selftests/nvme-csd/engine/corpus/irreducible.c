// SPDX-License-Identifier: GPL-2.0
/* Loops with more than one way in, one of them Duff's device */
#include "corpus.h"

static char from[300], to[300];

static noinline void unrolled_copy(char *d, const char *s, u32 len)
{
	u32 rounds = (len + 3) / 4;

	if (len % 4 == 1)
		goto one;
	if (len % 4 == 2)
		goto two;
	if (len % 4 == 3)
		goto three;
	do {
		*d++ += *s++;
three:
		*d++ ^= *s++;
two:
		*d++ -= *s++;
one:
		*d++ = *s++;
	} while (--rounds);
}

static noinline u64 tangle(u64 x, u32 steps)
{
	if (x & 1)
		goto middle;
	if (x & 2)
		goto bottom;
top:
	x = x * 3 + steps;
	if (x & 8)
		goto bottom;
middle:
	x ^= x >> 7;
	if (!steps--)
		return x;
	if (x & 16)
		goto top;
bottom:
	x += 0x1234567;
	if (!steps--)
		return ~x;
	if (x & 32)
		goto middle;
	goto top;
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], hash = 0;

	babble(from, sizeof(from), "irreducible", seed);
	for (u32 i = 1; i < 200; i++) {
		unrolled_copy(to + i % 7, from + i % 13, i);
		hash = mix(hash, tangle(draw(&seed), i));
	}
	return hash + digest(to, sizeof(to));
}
