// SPDX-License-Identifier: GPL-2.0
/* Calls through a pointer that is off by parameter 1, parameter 2 calls deep */
#include <nvme-csd/program.h>

static uint64_t descend(uint64_t depth);

uint64_t (*next)(uint64_t depth) = descend;

static uint64_t descend(uint64_t depth)
{
	return depth ? next(depth - 1) * 3 : 5;
}

uint64_t csd_main(const struct csd_context *ctx)
{
	next = (void *)((char *)next + ctx->param[0]);
	if (ctx->param[1] == ~0ULL)
		next = NULL;
	return next(ctx->param[1]);
}
