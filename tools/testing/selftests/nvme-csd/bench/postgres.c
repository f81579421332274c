// SPDX-License-Identifier: GPL-2.0
/* Queries on a cold table over TCP, with nvme_csd.scan on and off; see postgres.sh */
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "bench.h"

#define SCRIPT		"$CSD_TOP/tools/testing/selftests/nvme-csd/bench/postgres.sh " MOUNT
#define OUTPUT		"/run/nvme-csd-bench.out"
#define BASELINE_NAME	"nvme_csd.scan = off"

struct reading {
	double ms;
	double bytes;
	unsigned long long answer;
};

static void stop_server(void)
{
	if (system(SCRIPT " stop >&2"))
		fprintf(stderr, "cannot stop PostgreSQL\n");
}

static struct reading take(const char *query, enum side side)
{
	struct reading got;

	shell(SCRIPT " measure %s %s >" OUTPUT, query, side == OURS ? "on" : "off");
	if (sscanf(tt_read_file(OUTPUT), "%lf %lf %llu", &got.ms, &got.bytes, &got.answer) != 3)
		tt_die("%s gave no figures", query);
	return got;
}

/* Emits the times, and leaves the bytes */
static void race(struct row row, const char *query, int rounds, struct series *bytes)
{
	struct series time;

	for (int round = 0; round < rounds; round++) {
		struct reading got[2];

		for (int turn = 0; turn < 2; turn++) {
			enum side side = side_of(round, turn);

			got[side] = take(query, side);
			time.value[side][round] = got[side].ms;
			bytes->value[side][round] = got[side].bytes / MIB;
		}
		if (got[OURS].answer != got[BASELINE].answer)
			tt_die("%s: the answers differ", row.name);
	}
	row.baseline = BASELINE_NAME;
	row.unit = "ms";
	emit(row, &time, rounds);
}

void bench_postgres(void)
{
	/* A sample takes seconds */
	int rounds = MIN(mode->rounds - 2, 5) ?: 1;
	struct series bytes;

	shell("dd if=$CSD_LINEITEM of=" RAM_DISK " bs=1M oflag=direct status=none");
	rig_up("tcp", 64 * MIB);
	atexit(stop_server);
	shell(SCRIPT " start %s %s %s", tt_block_node(host.instance, TT_NVM),
	      attach(TT_MEMORY), attach(TT_COMPUTE));

	race((struct row){
		.name = "postgres-q6",
		.work = "PostgreSQL, TPC-H Q6 on a cold table, TCP",
		.at_most = 0.5,
	}, "q6", rounds, &bytes);
	emit((struct row){
		.name = "postgres-q6-bytes",
		.work = "The same, bytes on the wire",
		.baseline = BASELINE_NAME,
		.unit = "MiB",
		.at_most = 0.02,
	}, &bytes, rounds);

	shell(SCRIPT " shape");
	race((struct row){
		.name = "postgres-q6-shaped",
		.work = "The same, link shaped to a tenth of its speed",
		.at_most = 0.125,
	}, "q6", MIN(rounds, 3), &bytes);
	shell("tc qdisc del dev lo root");

	race((struct row){
		.name = "postgres-like",
		.work = "PostgreSQL, a LIKE search",
	}, "like", rounds, &bytes);
	race((struct row){
		.name = "postgres-all",
		.work = "PostgreSQL, a scan that keeps everything",
		.at_most = 1.05,
	}, "all", rounds, &bytes);

	shell(SCRIPT " write");
	race((struct row){
		.name = "postgres-written",
		.work = "PostgreSQL, Q6 with 10% of the pages recently written",
	}, "q6", rounds, &bytes);
}
