// SPDX-License-Identifier: GPL-2.0
/* Code and data in sections of their own, and locals passed down */
#include "corpus.h"

#define IN(name)	__attribute__((__section__(name)))

IN("counters") u64 counter[4] = { 5, 6, 7, 8 };
IN("tables") const u16 primes[] = { 2, 3, 5, 7, 11, 13, 17, 19 };
const u16 *cursor = &primes[3];
u64 *counter_end = counter + 4;

IN("inner_text") static noinline void inner(u64 *x, u8 *scratch, u32 len)
{
	for (u32 i = 0; i < len; i++)
		scratch[i] = *x >> i;
	*x = mix(*x, counter_end[-1 - (s64)(*x % 4)]++);
}

IN("middle_text") static noinline u64 middle(u64 *x, u32 len)
{
	u8 scratch[40];

	inner(x, scratch, len);
	inner(x, scratch + len / 2, len / 2);
	return digest(scratch, len);
}

IN("outer_text") noinline u64 outer(u64 *x, u32 a, u32 b, u32 c, u32 d)
{
	u64 mine = *x + a;
	u64 first = middle(&mine, b), second = middle(x, c);

	return first * a + second * b + mine * c + d;
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 x = ctx->param[0], hash = 0;

	for (int i = 0; i < 100; i++)
		hash = mix(hash, outer(&x, cursor[i & 3], primes[i & 7], i % 40U, i));
	return hash + digest(counter, sizeof(counter));
}
