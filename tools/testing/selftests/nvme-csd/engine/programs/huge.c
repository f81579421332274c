// SPDX-License-Identifier: GPL-2.0
/* 64 MiB of globals.  Returns what it finds in each page, and fills them. */
#include <nvme-csd/program.h>

uint64_t pages[16384][512];

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t sum = 0;

	for (uint32_t i = 0; i < 16384; i++) {
		sum += pages[i][i % 512];
		pages[i][i % 512] = i;
	}
	return sum + pages[ctx->param[0]][ctx->param[0] % 512];
}
