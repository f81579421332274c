// SPDX-License-Identifier: GPL-2.0
#include <nvme-csd/filter.h>

#include "cuts.h"

CSD_FILTER;

uint64_t csd_main(const struct csd_context *ctx)
{
	csd_stdout(describe(csd_has_header(ctx), csd_stdin_seek(0, CSD_SEEK_END)), LINE_LEN);
	return 0;
}
