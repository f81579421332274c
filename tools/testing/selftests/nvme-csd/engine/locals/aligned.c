// SPDX-License-Identifier: GPL-2.0
/* clang indexes an aligned array with OR */
#include "locals.h"

uint64_t csd_main(const struct csd_context *ctx)
{
	uint8_t bytes[256] __attribute__((__aligned__(256)));

	fill(bytes, sizeof(bytes), 0);
	for (uint64_t i = ctx->param[1]; i < sizeof(bytes); i++)
		fill((uint8_t *)((uintptr_t)bytes | (i & 255)), 1, ctx->param[0]);
	return scribble() + sum(bytes, sizeof(bytes));
}
