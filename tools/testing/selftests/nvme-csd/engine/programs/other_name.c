// SPDX-License-Identifier: GPL-2.0
/* Entered at its only global function */
#include <nvme-csd/program.h>

static __attribute__((__noinline__)) uint64_t triple(uint64_t x)
{
	return x * 3;
}

uint64_t start_here(const struct csd_context *ctx)
{
	return triple(ctx->param[0]) + ctx->size;
}
