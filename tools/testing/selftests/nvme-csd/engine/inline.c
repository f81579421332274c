// SPDX-License-Identifier: GPL-2.0
/* Which runs need a worker, and that one which is started over acts only once */
#include "harness.h"
#include "common.h"

#define INLINE_RUNS	"/sys/module/nvmet_csd/parameters/inline_runs"
#define MAX_ACTIVE	"/sys/devices/virtual/workqueue/nvmet-csd-run/max_active"

/* Adds 1 to dword 0 of range 1, and returns it after CPARAM1 passes of a loop */
BARE_PROGRAM(increment) = {
	BARE_LOAD(BPF_DW, 6, 1, 8),
	BARE_SET(1, 1), BARE_SET(2, 0), BARE_MOVE(3, 10), BARE_ADD(3, -8), BARE_SET(4, 4),
	BARE_CALL(READ),
	BARE_LOAD(BPF_W, 7, 10, -8),
	BARE_ADD(7, 1),
	{ BPF_STX | BPF_MEM | BPF_W, 10, 7, -8, 0 },
	BARE_SET(1, 1), BARE_SET(2, 0), BARE_MOVE(3, 10), BARE_ADD(3, -8), BARE_SET(4, 4),
	BARE_CALL(WRITE),
	BARE_ADD(6, -1),
	{ BPF_JMP | BPF_JNE, 6, 0, -2, 0 },
	BARE_MOVE(0, 7),
	BARE_EXIT,
};

/* Returns the sum of 1 to CPARAM1 */
BARE_PROGRAM(sum) = {
	BARE_LOAD(BPF_DW, 1, 1, 8),
	BARE_SET(0, 0),
	{ BPF_ALU64 | BPF_ADD | BPF_X, 0, 1, 0, 0 },
	BARE_ADD(1, -1),
	{ BPF_JMP | BPF_JNE, 1, 0, -3, 0 },
	BARE_EXIT,
};

static const struct tt_range range = { TT_MEMORY, 16, 0 };

TEST(a_write_happens_once)
{
	ASSERT_EQ(0, tt_mem_fill(&host, TT_MEMORY, 0, 16));
	ASSERT_EQ(0, tt_install(&host, TT_COMPUTE, 0, BARE(increment)));
	for (int i = 1; i <= 140; i++) {
		struct tt_run run = { .ranges = &range, .nr_ranges = 1, .param = { 100000 } };

		ASSERT_EQ(0, tt_execute(&host, TT_COMPUTE, &run));
		ASSERT_EQ(i, run.result);
	}
}

TEST(every_length_is_exact)
{
	for (__u64 n = 1; n < 1000000; n = 3 * n + 1) {
		ASSERT_EQ(0, tt_install(&host, TT_COMPUTE, 0, BARE(sum)));
		for (int i = 0; i < 2; i++)
			EXPECT_EQ(n * (n + 1) / 2, result_of(n, 0));
	}
}

/* The only worker is taken by a run that lasts until release() */
FIXTURE(no_worker) {
	char max_active[16];
	struct tt_host wire;
	struct tt_cmd holder;
};

static __u32 has_started(void)
{
	__u32 dwords[2];

	return !tt_mem_read(&host, TT_MEMORY, 0, dwords, sizeof(dwords)) && dwords[1];
}

static int release(void)
{
	return tt_mem_write(&host, TT_MEMORY, 8, &(__u32){ 1 }, 4);
}

FIXTURE_SETUP(no_worker)
{
	const struct tt_run run = { .pind = 1, .ranges = &range, .nr_ranges = 1 };

	snprintf(self->max_active, sizeof(self->max_active), "%s", tt_read_file(MAX_ACTIVE));
	ASSERT_EQ(0, tt_write_file(MAX_ACTIVE, "1"));
	ASSERT_EQ(0, tt_install(&host, TT_COMPUTE, 0, BARE(sum)));
	ASSERT_EQ(0, tt_install(&host, TT_COMPUTE, 1, BARE(hold)));

	/* That leaves a private memory at hand */
	ASSERT_EQ(1, result_of(1, 0));

	ASSERT_EQ(0, tt_mem_write(&host, TT_MEMORY, 0, (__u32[4]) { 1 }, 16));
	tt_connect_wire(&self->wire, &target, 1);
	self->holder = tt_execute_cmd(TT_COMPUTE, &run);
	tt_submit(&self->wire, TT_IO, &self->holder);
	TT_WAIT_FOR(has_started());
}

FIXTURE_TEARDOWN(no_worker)
{
	tt_write_file(INLINE_RUNS, "1");
	tt_write_file(MAX_ACTIVE, self->max_active);
	EXPECT_EQ(0, release());
	EXPECT_EQ(0, tt_wait(&self->wire, TT_IO, &self->holder));
}

/* A later command of the same queue shows that the transport has dealt with this one */
static bool needs_worker(struct tt_host *wire, __u64 n)
{
	struct tt_cmd cmd = tt_execute_cmd(TT_COMPUTE, &(struct tt_run){ .param = { n } });
	bool done;

	tt_submit(wire, TT_IO, &cmd);
	if (tt_mem_fill(wire, TT_MEMORY, 16, 4))
		tt_die("Memory Fill failed");
	done = tt_poll(wire, TT_IO, &cmd);
	if (release() || tt_wait(wire, TT_IO, &cmd) || cmd.result != n * (n + 1) / 2)
		tt_die("the sum of 1 to %llu is wrong", n);
	return !done;
}

TEST_F(no_worker, a_short_run_needs_none)
{
	EXPECT_FALSE(needs_worker(&self->wire, 100));
}

TEST_F(no_worker, a_long_run_waits)
{
	EXPECT_TRUE(needs_worker(&self->wire, 100000));
}

TEST_F(no_worker, the_operator_can_make_all_wait)
{
	ASSERT_EQ(0, tt_write_file(INLINE_RUNS, "0"));
	EXPECT_TRUE(needs_worker(&self->wire, 100));
}

TT_MAIN(setup)
