// SPDX-License-Identifier: GPL-2.0
/* The shipped samples, against plain C on the host for the same jobs */
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

#include "bench.h"
#include "native.h"

/* As the btree sample's source describes it */
struct node {
	uint32_t is_leaf;
	uint32_t nr_entries;
	uint64_t unused;
	struct {
		uint64_t key;
		uint64_t value;
	} entry[31];
};

/**
 * struct scan - a job for all sides
 * @filter:	the arguments of column_filter, or NULL for group_by
 * @record:	size of the output's records, whose order is free
 */
struct scan {
	const char *name;
	const struct filter *filter;
	const void *in;
	size_t record;
};

static uint64_t scan_on_host(enum side side, const struct scan *scan, void *out)
{
	const struct native *native = side == RIVAL ? &native_clang : &native_gcc;

	if (scan->filter)
		return native->column_filter(scan->filter, scan->in, mode->buffer, out);
	return native->group_by(scan->in, mode->buffer, out);
}

static struct sample take_scan(enum side side, void *ctx)
{
	const struct tt_range ranges[] = {
		{ TT_MEMORY, mode->buffer, 0 }, { TT_MEMORY, MIB, mode->buffer },
	};
	const struct scan *scan = ctx;
	const struct tt_run run = {
		.ranges = ranges, .nr_ranges = 2, .param = { mode->buffer },
		.data = scan->filter, .len = scan->filter ? sizeof(*scan->filter) : 0,
	};
	void *out = tt_alloc(MIB);
	double start = now();
	struct sample s;
	uint64_t result;
	int count = 0;

	do {
		result = side == OURS ? execute(run) : scan_on_host(side, scan, out);
		count++;
	} while (now() - start < mode->seconds);
	s = (struct sample){ (now() - start) / count * 1e3, result };

	if (side == OURS)
		must_succeed(tt_mem_read(&host, TT_MEMORY, mode->buffer, out, MIB),
			     "Memory Read");
	for (size_t at = 0; at < result; at += scan->record)
		s.answer += digest(out + at, scan->record);
	free(out);
	return s;
}

void bench_samples(void)
{
	/* One record in a hundred, and a thousand groups */
	const struct filter filter = { 32, 8, 1ULL << 60,
				       (1ULL << 60) + UINT64_MAX / 100 };
	struct pair *rows = tt_alloc(mode->buffer);
	void *records = tt_alloc(mode->buffer);
	struct scan scans[] = {
		{ "column_filter", &filter, records, filter.record_size },
		{ "group_by", NULL, rows, sizeof(struct total) },
	};

	tt_pattern(records, mode->buffer, 1);
	tt_pattern(rows, mode->buffer, 2);
	for (size_t i = 0; i < mode->buffer / sizeof(*rows); i++)
		rows[i].key = rows[i].key % 1000 * 7919;

	rig_up("loop", mode->buffer + MIB);
	for (size_t i = 0; i < ARRAY_SIZE(scans); i++) {
		install_object(0, tt_str(SAMPLES "%s.bpf.o", scans[i].name));
		must_succeed(tt_mem_write(&host, TT_MEMORY, 0, scans[i].in,
					  mode->buffer), "Memory Write");
		compare((struct row){
			.name = tt_str("sample-%s", scans[i].name),
			.work = tt_str("Sample %s, %zu MiB", scans[i].name,
				       mode->buffer / MIB),
			.baseline = native_gcc.compiler,
			.rival = native_clang.compiler,
			.unit = "ms",
			.at_most = 2,
			.set = "Scan samples",
			.set_at_most = 1,
		}, take_scan, &scans[i]);
	}
}

/* Five levels, in the order of a heap.  The keys are 0 to KEYS - 1. */
#define BRANCHES	8
#define LEAVES		4096
#define NODES		(1 + 8 + 64 + 512 + LEAVES)
#define KEYS		(LEAVES * BRANCHES)
#define TREE_SIZE	(NODES * sizeof(struct node))

static struct node *plant(void)
{
	struct node *tree = tt_alloc(TREE_SIZE);

	for (int n = NODES - 1; n >= 0; n--) {
		tree[n].is_leaf = n >= NODES - LEAVES;
		tree[n].nr_entries = BRANCHES;
		for (int i = 0; i < BRANCHES; i++) {
			uint64_t key = (n - (NODES - LEAVES)) * BRANCHES + i;
			int child = n * BRANCHES + 1 + i;

			tree[n].entry[i].key = tree[n].is_leaf ?
					       key : tree[child].entry[0].key;
			tree[n].entry[i].value = tree[n].is_leaf ?
						 key * key + 1 : child;
		}
	}
	return tree;
}

/* A node is a block */
static uint64_t look_up_on_host(uint64_t key)
{
	static struct node node __attribute__((__aligned__(512)));
	uint64_t next = 0;

	do {
		int i;

		must_succeed(tt_io(&host, &(struct tt_cmd){
			.opcode = 0x02, .nsid = TT_NVM, .cdw10 = next,
			.data = &node, .len = sizeof(node),
		}), "Read");
		for (i = node.nr_entries - 1; node.entry[i].key > key; i--)
			;
		next = node.entry[i].value;
	} while (!node.is_leaf);
	return next;
}

static struct sample take_look_ups(enum side side, void *ctx)
{
	const struct tt_range range = { TT_MEMORY, TREE_SIZE, 0 };
	struct tt_run run = { .ranges = &range, .nr_ranges = 1 };
	int count = 1 + 200 * mode->seconds;
	double start = now();
	__u64 seed = 1, sum = 0;

	for (int i = 0; i < count; i++) {
		run.param[0] = TREE_SIZE;
		run.param[1] = tt_random(&seed) % KEYS;
		sum = sum * 31 + (side == OURS ? execute(run) :
						 look_up_on_host(run.param[1]));
	}
	return (struct sample){ count / (now() - start), sum };
}

void bench_btree(void)
{
	int disk = must_open(RAM_DISK, O_WRONLY | O_DIRECT);
	struct node *tree = plant();

	must_write(disk, tree, TREE_SIZE);
	close(disk);
	rig_up("tcp", TREE_SIZE);
	must_succeed(tt_mem_write(&host, TT_MEMORY, 0, tree, TREE_SIZE),
		     "Memory Write");
	install_object(0, SAMPLES "btree.bpf.o");

	/* Both directions leave through lo */
	shell("tc qdisc add dev lo root netem delay 500us");
	compare((struct row){
		.name = "btree",
		.work = "B+tree look-up of depth 5, 1 ms round trip",
		.baseline = "five dependent reads",
		.unit = "keys/s",
		.at_least = 4,
	}, take_look_ups, NULL);
}
