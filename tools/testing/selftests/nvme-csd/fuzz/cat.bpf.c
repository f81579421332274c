// SPDX-License-Identifier: GPL-2.0
/* A filter that keeps all its input in its state, and then prints it */
#include <nvme-csd/filter.h>

CSD_FILTER;

static char text[200];

uint64_t csd_main(const struct csd_context *ctx)
{
	csd_stdout(text, csd_stdin(text, sizeof(text)));
	return 0;
}
