// SPDX-License-Identifier: GPL-2.0
/*
 * SELECT * WHERE column BETWEEN low AND high
 *
 * Arguments:	struct filter
 * Input:	records of one size, each with a 64-bit unsigned column
 * Output:	the records that pass
 * Result:	bytes of output
 *
 * Only the column is read, a batch at a time.  A record that passes goes
 * straight from range to range.
 */
#include <nvme-csd/program.h>

struct filter {
	uint32_t record_size;
	uint32_t column_offset;
	uint64_t low, high;
};

#define BATCH	2048

static uint64_t column[BATCH];

/* Most records fail, so this loop is kept small and free of calls */
static uint64_t next_match(uint64_t i, uint64_t nr, uint64_t low, uint64_t span)
{
	while (i < nr && column[i] - low > span)
		i++;
	return i;
}

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t pos = csd_input_offset(ctx), left = csd_input_len(ctx);
	uint64_t written = 0;
	struct filter f;

	csd_read(CSD_ARGS, 0, &f, sizeof(f));
	if (f.column_offset + 8ULL > f.record_size)
		csd_abort("the column is not in the record");
	if (left % f.record_size)
		csd_abort("the input is not a whole number of records");
	if (f.low > f.high)
		return 0;

	const uint64_t size = f.record_size, low = f.low, span = f.high - f.low;

	while (left) {
		uint64_t nr = left / size < BATCH ? left / size : BATCH;

		csd_gather(CSD_INPUT, pos + f.column_offset, size, column, nr);
		for (uint64_t i = 0; (i = next_match(i, nr, low, span)) < nr; i++) {
			csd_copy(CSD_OUTPUT, written, CSD_INPUT, pos + i * size, size);
			written += size;
		}
		pos += nr * size;
		left -= nr * size;
	}
	return written;
}
