// SPDX-License-Identifier: GPL-2.0
/* A Bloom filter, in a megabyte of zeroes */
#include "corpus.h"

static u64 bits[1 << 17];

static noinline bool test_and_set(u64 key)
{
	bool present = true;

	for (int i = 0; i < 5; i++) {
		u32 bit = mix(key, i) % (ARRAY_SIZE(bits) * 64 - 3);

		present &= bits[bit / 64] >> bit % 64 & 1;
		bits[bit / 64] |= 1ULL << bit % 64;
	}
	return present;
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], hash = 0;

	for (int i = 0; i < 3000; i++)
		hash = hash * 5 + test_and_set(draw(&seed) % 4000);
	return hash;
}
