// SPDX-License-Identifier: GPL-2.0
/* The smallest useful program: it prints, and adds its two parameters */
#include <nvme-csd/program.h>

uint64_t csd_main(const struct csd_context *ctx)
{
	csd_print("Hello from the target, with %u ranges\n", ctx->nr_ranges);
	return ctx->param[0] + ctx->param[1];
}
