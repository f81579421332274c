// SPDX-License-Identifier: GPL-2.0
/* Frames far beyond clang's usual limit.  Returns 3000 times the sum of the parameters. */
#include <nvme-csd/program.h>

#define WORDS	3000

static __attribute__((__noinline__)) void fill(uint64_t *words, uint64_t value)
{
	for (int i = 0; i < WORDS; i++)
		words[i] = value;
}

static __attribute__((__noinline__)) uint64_t sum_with(const uint64_t *theirs, uint64_t value)
{
	uint64_t mine[WORDS], sum = 0;

	fill(mine, value);
	for (int i = 0; i < WORDS; i++)
		sum += mine[i] + theirs[i];
	return sum;
}

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t words[WORDS];

	fill(words, ctx->param[0]);
	return sum_with(words, ctx->param[1]);
}
