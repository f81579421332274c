// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: columns random BYTES
 *        columns ours|read|prefetch aggregate|count|filter RECORD WIDTH PERCENT PASSES
 *
 * The first prints the input.  The second selects that share of its records by a key at
 * their start; the value is at their end, and as wide.  "ours" times the built-in program.
 * The other two time a loop that only reads the input, and memset() for as many bytes as the
 * filter writes.  Their answer comes from plain loops, which are not timed.
 */
#include <err.h>
#include <unistd.h>

#include "bandwidth.h"
#include "run.h"
#include "timer.h"

/* Ends without the time that timer.c would print */
static void print_random(size_t len)
{
	unsigned short state[3] = { 1 };

	for (; len >= sizeof(u32); len -= sizeof(u32))
		fwrite_unlocked(&(u32) { jrand48(state) }, sizeof(u32), 1, stdout);
	_exit(!!fflush(stdout));
}

/* Leaves in @run what the program would */
static void reference(const char *work, const struct nvme_csd_column_args *a,
		      struct builtin_run *run)
{
	u64 count = 0, least = U64_MAX, most = 0;
	bool filter = !strcmp(work, "filter");
	__uint128_t sum = 0;
	u32 pos;

	for (pos = 0; pos < run->in.len; pos += a->record_size) {
		const u8 *record = run->in.data + pos;
		u64 mask = GENMASK_ULL(8 * a->key.width - 1, 0);
		u64 value = get_unaligned_le64(record + a->value.offset) & mask;

		if ((get_unaligned_le64(record) & mask) > a->max)
			continue;
		if (filter)
			memcpy(run->out.data + count * a->record_size, record, a->record_size);
		count++;
		sum += value;
		least = min(least, value);
		most = max(most, value);
	}
	run->result = filter ? count * a->record_size : count;
	if (!strcmp(work, "aggregate")) {
		struct nvme_csd_aggregate total = { count, sum, sum >> 64, least, most };

		memcpy(run->out.data, &total, sizeof(total));
		run->result = sizeof(total);
	}
}

int main(int argc, char **argv)
{
	struct nvme_csd_column_args a = {};
	static struct builtin_run run;
	bool ours, aggregate, count;
	int passes;
	size_t len;

	if (argc == 3 && !strcmp(argv[1], "random"))
		print_random(atol(argv[2]));
	if (argc != 7)
		errx(2, "see the head of %s for the usage", __FILE__);
	ours = !strcmp(argv[1], "ours");
	aggregate = !strcmp(argv[2], "aggregate");
	count = !strcmp(argv[2], "count");
	a.record_size = atoi(argv[3]);
	a.key.width = atoi(argv[4]);
	a.value.width = aggregate ? a.key.width : 0;
	a.value.offset = aggregate ? a.record_size - a.value.width : 0;
	a.max = (__uint128_t)GENMASK_ULL(8 * a.key.width - 1, 0) * atoi(argv[5]) / 100;

	/* reference() loads whole words, so the last few bytes are left out */
	run.in.data = whole_input(&len);
	run.in.len = rounddown(len - sizeof(u64), a.record_size);
	run.out.len = aggregate || count ? SZ_4K : len;
	run.out.data = touched_memory(run.out.len);
	run.args = (struct nvmet_csd_span) { (u8 *)&a, sizeof(a) };
	run.options = count ? NVME_CSD_BUILTIN_COUNT : 0;

	if (!ours)
		reference(argv[2], &a, &run);
	restart_timer();
	for (passes = atoi(argv[6]); passes--;) {
		if (!ours) {
			only_read(run.in.data, run.in.len, !strcmp(argv[1], "prefetch"));
			memset(run.out.data, 0, count ? 0 : run.result);
		} else if (builtin_run(aggregate ? nvmet_csd_builtin_column_aggregate :
						   nvmet_csd_builtin_column_filter, &run)) {
			errx(1, "%s", run.report.message);
		}
	}
	stop_timer();

	if (!ours)
		reference(argv[2], &a, &run);
	printf("%llu\n", run.result);
	fwrite(run.out.data, 1, count ? 0 : run.result, stdout);
	return 0;
}
