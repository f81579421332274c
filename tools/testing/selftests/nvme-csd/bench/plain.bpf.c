// SPDX-License-Identifier: GPL-2.0
/* The loop named by -DLOOP, over range 1, as often as the parameter says */
#include <nvme-csd/program.h>

#include "plain.h"

uint64_t csd_main(const struct csd_context *ctx)
{
	csd_read(CSD_INPUT, 0, &data, sizeof(data));
	return repeat(LOOP, ctx->param[0]);
}
