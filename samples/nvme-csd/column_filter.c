// SPDX-License-Identifier: GPL-2.0
/*
 * SELECT * WHERE column BETWEEN low AND high
 *
 * Arguments:	struct filter
 * Input:	records of one size, each with a 64-bit unsigned column
 * Output:	the records that pass
 * Result:	bytes of output
 *
 * The input is read a batch at a time, as a file would be.
 */
#include <nvme-csd/program.h>

struct filter {
	uint32_t record_size;
	uint32_t column_offset;
	uint64_t low, high;
};

static char batch[15 * 1024];

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t pos = csd_input_offset(ctx), left = csd_input_len(ctx);
	uint64_t written = 0;
	struct filter f;

	csd_read(CSD_ARGS, 0, &f, sizeof(f));
	if (f.record_size > sizeof(batch) || f.column_offset + 8ULL > f.record_size)
		csd_abort("the record is too long, or the column is not in it");
	if (left % f.record_size)
		csd_abort("the input is not a whole number of records");
	if (f.low > f.high)
		return 0;

	const uint64_t size = f.record_size, low = f.low, span = f.high - f.low;
	const char *first = batch + f.column_offset;

	while (left) {
		uint64_t len = left < sizeof(batch) ? left : sizeof(batch) / size * size;

		csd_read(CSD_INPUT, pos, batch, len);
		for (const char *p = first; p < first + len; p += size) {
			if (csd_load64(p) - low > span)
				continue;
			csd_write(CSD_OUTPUT, written, batch + (p - first), size);
			written += size;
		}
		pos += len;
		left -= len;
	}
	return written;
}
