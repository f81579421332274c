// SPDX-License-Identifier: GPL-2.0
/* Plain C in the sandbox, against the same source from gcc */
#include <string.h>

#include "bench.h"
#include "plain.h"

static const struct loop {
	const char *name;
	const char *title;
	uint64_t (*native)(void);
} loops[] = {
	{ "count_byte", "count a byte", count_byte },
	{ "histogram", "histogram", histogram },
	{ "column_sum", "sum a text column", column_sum },
	{ "substring", "substring search", substring },
	{ "heap_sort", "heap sort", heap_sort },
	{ "table_crc", "table CRC", table_crc },
	{ "word_count", "word count", word_count },
	{ "filter_sum", "filter and sum", filter_sum },
	{ "hash_set", "hash set", hash_set },
	{ "matrix_product", "matrix product", matrix_product },
};

static const struct tt_range range = { TT_MEMORY, PLAIN_SIZE, 0 };
static const char *text;

struct contest {
	const struct loop *loop;
	struct tt_run run;
};

/* Installs @loop, with as many passes as take about @seconds on the target */
static struct tt_run prepare(const struct loop *loop, double seconds)
{
	struct tt_run run = { .ranges = &range, .nr_ranges = 1, .param = { 1 } };
	double took;

	text = text ?: log_text(PLAIN_SIZE);
	must_succeed(tt_mem_write(&host, TT_MEMORY, 0, text, PLAIN_SIZE),
		     "Memory Write");
	install_object(run.pind, tt_str("plain-%s.bpf.o", loop->name));
	execute(run);
	do {
		double start = now();

		run.param[0] *= 2;
		execute(run);
		took = now() - start;
	} while (took < seconds / 4);
	run.param[0] = 1 + run.param[0] * seconds / took;
	return run;
}

struct tt_run busy_run(double seconds)
{
	return prepare(&loops[0], seconds);
}

static struct sample take(enum side who, void *ctx)
{
	const struct contest *c = ctx;
	double start = now();
	__u64 answer;

	if (who == OURS) {
		answer = execute(c->run);
	} else {
		memcpy(&data, text, sizeof(data));
		answer = repeat(c->loop->native, c->run.param[0]);
	}
	return (struct sample){ (now() - start) / c->run.param[0] * 1e6, answer };
}

void bench_loops(void)
{
	rig_up("loop", PLAIN_SIZE);
	for (size_t i = 0; i < ARRAY_SIZE(loops); i++) {
		struct contest c = { &loops[i], prepare(&loops[i], mode->seconds) };

		compare((struct row){
			.name = tt_str("loop-%s", loops[i].name),
			.work = tt_str("Plain loop: %s", loops[i].title),
			.baseline = "gcc -O2, scalar",
			.unit = "us",
			.at_most = 3,
			.set = "Ten plain loops",
			.set_at_most = 1.8,
		}, take, &c);
	}
}
