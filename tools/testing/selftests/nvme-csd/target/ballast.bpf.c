// SPDX-License-Identifier: GPL-2.0
/* Does what hold[] of bare.h does, in 2 MiB of private memory */
#include <nvme-csd/program.h>

uint32_t ballast[320000];

uint64_t csd_main(const struct csd_context *ctx)
{
	uint32_t *dword = &ballast[ctx->param[0]];

	csd_read(1, 0, dword, sizeof(*dword));
	csd_write(1, 4, dword, sizeof(*dword));
	do {
		csd_read(1, 8, dword, sizeof(*dword));
	} while (!*dword);
	return *dword;
}
