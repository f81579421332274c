// SPDX-License-Identifier: GPL-2.0
/* The time to activate large programs of real code, which ./enlarge has made */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench.h"

#define CACHE_SECONDS	"/sys/module/nvmet_csd/parameters/program_cache_seconds"
#define ALLOWED_SECONDS	10

/* Each takes a good part of the time allowed */
#define MOST_ROUNDS	3

struct activation {
	unsigned int insns;
	double seconds;
};

static struct activation activate(const char *name)
{
	struct activation result;
	unsigned int copies;
	double start;
	size_t size;
	void *image = tt_slurp(tt_beside(name), &size);

	if (sscanf(tt_read_file(tt_beside(tt_str("%s.size", name))), "%u %u", &copies,
		   &result.insns) != 2)
		tt_die("%s.size is damaged", name);

	must_succeed(tt_load(&host, TT_COMPUTE, 0, TT_PTYPE_ELF, image, size), "Load Program");
	start = now();
	must_succeed(tt_activate(&host, TT_COMPUTE, 0), "activation");
	result.seconds = now() - start;

	if (execute((struct tt_run){ }) != copies)
		tt_die("%s miscounts its %u pieces", name, copies);
	free(image);
	return result;
}

void bench_large(void)
{
	int rounds = mode->rounds < MOST_ROUNDS ? mode->rounds : MOST_ROUNDS;
	struct activation large = { }, small = { };
	struct series whole, each;
	const char *cache_seconds;

	rig_up("loop", MIB);
	cache_seconds = strdupa(tt_read_file(CACHE_SECONDS));
	shell("echo 0 >" CACHE_SECONDS);
	for (int round = 0; round < rounds; round++) {
		small = activate("large-100000.o");
		large = activate("large-250000.o");
		whole.value[OURS][round] = large.seconds;
		whole.value[BASELINE][round] = ALLOWED_SECONDS;
		each.value[OURS][round] = large.seconds / large.insns * 1e6;
		each.value[BASELINE][round] = small.seconds / small.insns * 1e6;
	}
	shell("echo %s >" CACHE_SECONDS, cache_seconds);

	emit((struct row){
		.name = "activate-large",
		.work = tt_str("Activate %u instructions of real code", large.insns),
		.baseline = "the time allowed",
		.unit = "s",
		.at_most = 1,
	}, &whole, rounds);
	emit((struct row){
		.name = "activate-scaling",
		.work = "The same, for each instruction",
		.baseline = tt_str("%u instructions", small.insns),
		.unit = "us",
		.at_most = 1.2,
	}, &each, rounds);
}
