// SPDX-License-Identifier: GPL-2.0
/*
 * churn NQN MEMORY COMPUTE SEED: a host for soak.sh, whose namespaces are
 * disabled and erased under it, and whose programs its peers replace.
 *
 * A command may fail for those reasons alone, and one that succeeds must be
 * right.  Prints a line for each right answer, until it is killed.
 */
#include "../target/common.h"

#define NOT_READY	0x082
#define FORMATTING	0x084

#define LEN		(16 * KIB)
#define SEATS		8

/* The first index is everyone's, and the next ones are each a seat's */
enum { SHARED, OWN };

static __u32 memory, compute;
static unsigned int seat;

/* Returns whether the command worked. */
static bool tolerate(int status, const char *what)
{
	switch (status) {
	case 0:
		return true;
	case PATH_ERROR:
	case NOT_READY:
	case FORMATTING:
	case NS_SANITIZING:
	case INVALID_MEMORY_NS:
	case NO_PROGRAM:
	case NOT_ACTIVATED:
	case PROGRAM_IN_USE:
		return false;
	}
	tt_die("%s: status %#x", what, status);
}

static bool run_shared(__u64 dice)
{
	struct tt_run run = { .pind = SHARED };

	if (dice % 4 == 0)
		tolerate(tt_install(&wire, compute, SHARED, BARE(return_42)), "install");
	if (dice % 4 == 1)
		tolerate(tt_install(&wire, compute, SHARED, BARE(return_7)), "install");

	if (!tolerate(tt_execute(&wire, compute, &run), "execute"))
		return false;
	if (run.result != 42 && run.result != 7)
		tt_die("a program returned %llu", run.result);
	return true;
}

/* An erase may have come since, and may have been cut short. */
static bool run_own(__u64 dice)
{
	struct tt_range range = { memory, LEN, seat * LEN };
	static __u32 data[LEN / 4], seen[LEN / 4];
	struct tt_run run = {
		.pind = OWN + seat,
		.ranges = &range,
		.nr_ranges = 1,
		.data = data,
		.len = LEN,
		.param = COPY_PARAMS(1, 0, 0, LEN),
	};

	tt_pattern(data, LEN, dice);
	if (!tolerate(tt_execute(&wire, compute, &run), "execute")) {
		tolerate(tt_install(&wire, compute, run.pind, BARE(copy_range)), "install");
		return false;
	}
	if (!tolerate(tt_mem_read(&wire, memory, range.start, seen, LEN), "read"))
		return false;

	for (size_t i = 0; i < ARRAY_SIZE(data); i++)
		if (seen[i] && seen[i] != data[i])
			tt_die("dword %zu is neither what was written nor zero", i);
	return !memcmp(seen, data, LEN);
}

int main(int argc, char **argv)
{
	__u64 state, dice;

	if (argc != 5)
		tt_die("usage: churn NQN MEMORY COMPUTE SEED");
	memory = atoi(argv[2]);
	compute = atoi(argv[3]);
	state = atoi(argv[4]);
	seat = state % SEATS;

	tt_attach(&target, argv[1]);
	tt_connect_wire(&wire, &target, 1 + seat);
	setlinebuf(stdout);
	for (;;) {
		dice = tt_random(&state);
		if (dice & 0x100 ? run_shared(dice) : run_own(dice))
			puts("right");
	}
}
