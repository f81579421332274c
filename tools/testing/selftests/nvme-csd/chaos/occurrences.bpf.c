// SPDX-License-Identifier: GPL-2.0
/* Counts a string, as "grep -oF STRING | wc -l" does */
#include <nvme-csd/program.h>

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t pos = csd_input_offset(ctx), end = pos + csd_input_len(ctx);
	uint64_t len = csd_range_size(CSD_ARGS), count = 0;
	char string[16];

	if (!len || len > sizeof(string))
		csd_abort("the string must have 1 to 16 bytes");
	csd_read(CSD_ARGS, 0, string, len);

	while ((pos = csd_find(CSD_INPUT, pos, end - pos, string, len)) != CSD_NOT_FOUND) {
		count++;
		pos += len;
	}
	return count;
}
