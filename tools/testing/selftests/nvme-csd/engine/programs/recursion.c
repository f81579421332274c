// SPDX-License-Identifier: GPL-2.0
/* Two functions that call each other */
#include <nvme-csd/program.h>

static uint64_t odd_steps(uint64_t n);

static __attribute__((__noinline__)) uint64_t even_steps(uint64_t n)
{
	return n ? odd_steps(n - 1) * 3 + odd_steps(n / 2) : 1;
}

static __attribute__((__noinline__)) uint64_t odd_steps(uint64_t n)
{
	return n ? even_steps(n - 1) ^ even_steps(n / 3) : 2;
}

uint64_t csd_main(const struct csd_context *ctx)
{
	return even_steps(ctx->param[0]);
}
