// SPDX-License-Identifier: GPL-2.0
/* Calls a function that no target has */
#include <nvme-csd/program.h>

#include "libc.h"

uint64_t csd_main(const struct csd_context *ctx)
{
	return (uintptr_t)malloc(ctx->param[0]);
}
