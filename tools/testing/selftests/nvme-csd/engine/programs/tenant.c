// SPDX-License-Identifier: GPL-2.0
/* Keeps a secret in its memory until told to go on, and checks it */
#include <nvme-csd/program.h>

/* With the rest, a run takes 1 MiB */
uint64_t room[512], ballast[80000];

/* Word 0 of range 1 is set when it is ready, and it then waits for word 1 */
uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t foreign = 0, go = 0;

	for (int i = 0; i < 512; i++) {
		foreign += !!room[i];
		room[i] = ctx->param[0];
	}
	csd_write(1, 0, room, sizeof(*room));
	while (!go)
		csd_read(1, sizeof(go), &go, sizeof(go));
	for (int i = 0; i < 512; i++)
		foreign += room[i] != ctx->param[0];
	return foreign;
}
