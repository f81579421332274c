// SPDX-License-Identifier: GPL-2.0
/*
 * Copies its input to its output, if it has one, and returns the length.  It
 * fails unless the input is whole records: of CPARAM2 bytes or, if that is 0,
 * ended by a semicolon.  With any arguments it prints them.
 */
#include <nvme-csd/program.h>

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t offset = csd_input_offset(ctx), len = csd_input_len(ctx);
	char last = ';', text[32] = "";

	if (!ctx->param[1] && len)
		csd_read(CSD_INPUT, offset + len - 1, &last, 1);
	if (last != ';' || (ctx->param[1] && len % ctx->param[1]))
		csd_abort("a broken \033[31mrecord");
	if (csd_range_size(CSD_ARGS)) {
		csd_read(CSD_ARGS, 0, text, csd_range_size(CSD_ARGS) % sizeof(text));
		csd_print("%s\n", text);
	}
	if (ctx->nr_ranges > CSD_OUTPUT)
		csd_copy(CSD_OUTPUT, 0, CSD_INPUT, offset, len);
	return len;
}
