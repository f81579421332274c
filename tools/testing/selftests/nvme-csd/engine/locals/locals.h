/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Each program here keeps bytes of its first parameter in its frame, calls a
 * function that fills a frame of its own, and returns the sum of the bytes.
 */
#include <nvme-csd/program.h>

/* Not static, so that clang cannot specialise them for their callers */
#define APART	__attribute__((__noinline__, __weak__))

APART void fill(uint8_t *bytes, uint64_t len, uint8_t value)
{
	while (len--)
		*bytes++ = value;
}

APART uint64_t sum(const uint8_t *bytes, uint64_t len)
{
	uint64_t total = 0;

	while (len--)
		total += *bytes++;
	return total;
}

/* Returns 0 */
APART uint64_t scribble(void)
{
	uint8_t mine[256];

	fill(mine, sizeof(mine), 0xff);
	return sum(mine, sizeof(mine)) - 0xff * sizeof(mine);
}
