// SPDX-License-Identifier: GPL-2.0
/* Calls any built-in on any windows, which unlike ranges have no granularity */
#include <nvme-csd/program.h>

#include "relay.h"

uint64_t csd_main(const struct csd_context *ctx)
{
	struct relay call;

	csd_read(CSD_ARGS, 0, &call, sizeof(call));
	return csd_builtin(call.puid, ctx->param[0], ctx->param[1], call.window,
			   call.nr_windows);
}
