// SPDX-License-Identifier: GPL-2.0
/*
 * Counts the lines that contain a string, as "grep -cF" does.
 *
 * Arguments:	the string, without a terminator
 * Input:	lines; the last need not end in a newline
 * Result:	the count
 *
 * The text is searched where it lies, and never copied.
 */
#include <nvme-csd/program.h>

static char string[NVME_CSD_PROG_MAX_NEEDLE];

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t pos = csd_input_offset(ctx), end = pos + csd_input_len(ctx);
	uint64_t len = csd_range_size(CSD_ARGS), count = 0;

	if (len > sizeof(string))
		csd_abort("the string is too long");
	csd_read(CSD_ARGS, 0, string, len);
	if (memchr(string, '\n', len))
		csd_abort("the string contains a newline");

	while (pos < end) {
		pos = csd_find(CSD_INPUT, pos, end - pos, string, len);
		if (pos == CSD_NOT_FOUND)
			break;
		count++;

		/* A line counts once, so go on from its end */
		pos = csd_find(CSD_INPUT, pos, end - pos, "\n", 1);
		if (pos == CSD_NOT_FOUND)
			break;
		pos++;
	}
	return count;
}
