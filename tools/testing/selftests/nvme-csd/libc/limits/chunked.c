// SPDX-License-Identifier: GPL-2.0
/* The library serves a program without main() too */
#include <nvme-csd/program.h>
#include <stdio.h>
#include <stdlib.h>

uint64_t csd_main(const struct csd_context *ctx)
{
	char *text = calloc(1, csd_input_len(ctx) + 1);

	csd_read(CSD_INPUT, csd_input_offset(ctx), text, csd_input_len(ctx));
	printf("read %s", text);
	return strtol(text, NULL, 0);
}
