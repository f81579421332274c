// SPDX-License-Identifier: GPL-2.0
/* Counts the records of a CSV file after its header; wrongly, if a chunk starts in quotes */
#include <nvme-csd/program.h>

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t pos = csd_input_offset(ctx), end = pos + csd_input_len(ctx), count = 0;
	static char buf[4096];
	bool quoted = false;

	for (size_t len; pos < end; pos += len) {
		len = end - pos < sizeof(buf) ? end - pos : sizeof(buf);
		csd_read(CSD_INPUT, pos, buf, len);
		for (size_t i = 0; i < len; i++) {
			quoted ^= buf[i] == '"';
			count += buf[i] == '\n' && !quoted;
		}
	}
	return count - csd_has_header(ctx);
}
