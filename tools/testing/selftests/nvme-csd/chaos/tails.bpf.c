// SPDX-License-Identifier: GPL-2.0
/* Writes lines from a string to their end, as "grep -o 'STRING.*'" does */
#include <nvme-csd/program.h>

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t pos = csd_input_offset(ctx), end = pos + csd_input_len(ctx);
	uint64_t len = csd_range_size(CSD_ARGS), written = 0;
	char string[16];

	if (!len || len > sizeof(string))
		csd_abort("the string must have 1 to 16 bytes");
	csd_read(CSD_ARGS, 0, string, len);

	while ((pos = csd_find(CSD_INPUT, pos, end - pos, string, len)) != CSD_NOT_FOUND) {
		uint64_t newline = csd_find(CSD_INPUT, pos, end - pos, "\n", 1);

		if (newline == CSD_NOT_FOUND)
			csd_abort("the last line has no newline");
		csd_copy(CSD_OUTPUT, written, CSD_INPUT, pos, newline + 1 - pos);
		written += newline + 1 - pos;
		pos = newline + 1;
	}
	return written;
}
