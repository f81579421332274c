// SPDX-License-Identifier: GPL-2.0
/* Prints parameter 1 lines, and then aborts if parameter 2 is set */
#include <nvme-csd/program.h>

uint64_t csd_main(const struct csd_context *ctx)
{
	csd_print("no arguments\n");
	for (uint64_t i = 0; i < ctx->param[0]; i++)
		csd_print("%llu %d %c %s %u %u %u %x\n", i, -1, 'c', "four", 5, 6, 7, 0x88);
	if (ctx->param[1])
		csd_abort("as told");
	return 0;
}
