// SPDX-License-Identifier: GPL-2.0
/* Does what CPARAM2 says, for the tests of the cursor */
#include <nvme-csd/program.h>

#include "cursor-modes.h"

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t len = csd_input_len(ctx), total = 0;
	uint32_t last = ctx->nr_ranges - 1;

	switch (ctx->param[1]) {
	case ECHO_INPUT:
		if (len <= csd_range_size(CSD_OUTPUT))
			csd_copy(CSD_OUTPUT, 0, CSD_INPUT, csd_input_offset(ctx), len);
		return len;
	case ECHO_ARGS:
		csd_copy(CSD_OUTPUT, 0, CSD_ARGS, 0, csd_range_size(CSD_ARGS));
		return csd_range_size(CSD_ARGS);
	case ECHO_DATA:
		csd_copy(CSD_OUTPUT, 0, last, 0, 4);
		return (uint64_t)last << 32 | 4;
	case ADD_LENGTH:
		csd_read(3, 0, &total, sizeof(total));
		__attribute__((__fallthrough__));
	case SET_LENGTH:
		total += len;
		csd_write(3, 0, &total, sizeof(total));
		return total;
	case SPIN:
		for (;;)
			csd_write(CSD_OUTPUT, 0, SPINNING, sizeof(SPINNING));
	default:
		csd_abort("as asked");
	}
}
