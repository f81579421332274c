// SPDX-License-Identifier: GPL-2.0
/* Two addresses lead into one structure, each on a path of its own */
#include "locals.h"

APART uint64_t first(uint8_t *bytes)
{
	fill(bytes, 20000, 1);
	return scribble() + sum(bytes, 20000);
}

APART uint64_t second(uint8_t *bytes)
{
	fill(bytes, 40000, 1);
	return scribble() + sum(bytes, 40000);
}

APART uint64_t choose(uint64_t which)
{
	struct {
		uint8_t small[20000], large[40000];
	} both;

	return which ? second(both.large) : 2 * first(both.small);
}

uint64_t csd_main(const struct csd_context *ctx)
{
	return (choose(ctx->param[0]) + choose(ctx->param[1])) / 2;
}
