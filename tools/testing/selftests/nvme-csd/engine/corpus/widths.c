// SPDX-License-Identifier: GPL-2.0
/* Conversions, shifts, byte swaps and atomics of every width */
#include "corpus.h"

static u64 total;
static struct {
	u8 kind;
	u32 id;
	s16 delta;
	u32 low : 5, high : 19;
} __attribute__((__packed__)) records[50];

static noinline u64 divide(s64 a, s64 b)
{
#if !defined(__bpf__) || __BPF_CPU_VERSION__ >= 4
	return a / b + a % b;
#else
	/* Older processors have no signed division */
	u64 x = a < 0 ? -a : a, y = b < 0 ? -b : b;

	return ((a < 0) != (b < 0) ? -(x / y) : x / y) + (a < 0 ? -(x % y) : x % y);
#endif
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 hash = ctx->param[0];

	for (u32 i = 0; i < 500; i++) {
		u64 x = mix(hash, i);
		u32 at = x % ARRAY_SIZE(records);

		records[at].id += __builtin_bswap32(x);
		records[at].delta ^= __builtin_bswap16(x);
		records[at].low += i;
		records[at].high -= records[at].low;
		hash += (s8)x + (s16)(x >> 8) + (s64)(s32)x + records[at].delta;
		hash ^= ((s32)x >> i % 32) + ((u32)x << i % 32) + (u64)((s64)x >> i % 64);
		hash += ((s32)x < (s32)hash) + 2 * ((u16)x > (u16)hash);
		hash += divide((s64)x >> 2, (s16)hash | 1);
		__sync_fetch_and_add(&total, x);
	}
	return hash + total + digest(records, sizeof(records));
}
