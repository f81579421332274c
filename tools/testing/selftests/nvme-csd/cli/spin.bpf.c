// SPDX-License-Identifier: GPL-2.0
/* Keeps a CPU busy for CPARAM2 rounds, and returns the length of its input */
#include <nvme-csd/program.h>

uint64_t csd_main(const struct csd_context *ctx)
{
	for (uint64_t i = 0; i < ctx->param[1]; i++)
		asm volatile("" : "+r"(i));
	return csd_input_len(ctx);
}
