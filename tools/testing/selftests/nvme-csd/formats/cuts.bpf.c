// SPDX-License-Identifier: GPL-2.0
#include <nvme-csd/program.h>

#include "cuts.h"

uint64_t csd_main(const struct csd_context *ctx)
{
	csd_write(CSD_OUTPUT, 0, describe(csd_has_header(ctx), csd_input_len(ctx)), LINE_LEN);
	return LINE_LEN;
}
