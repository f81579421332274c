// SPDX-License-Identifier: GPL-2.0
/* Waiting is not the program's fault, and no host keeps another waiting */
#include <time.h>

#include "held.h"

/* A compute namespace with a short deadline */
#define HASTY		4
#define DEADLINE_MS	200

#define CONTROLLERS	8
#define DEPTH		16

FIXTURE(hosts) {
	struct tt_host greedy[CONTROLLERS];
	struct tt_host other;
};

FIXTURE_SETUP(hosts)
{
	create_for_holding();
	tt_add_compute(&target, HASTY, tt_str("compute/deadline_ms=%d", DEADLINE_MS));
	MUST(tt_install(&wire, HASTY, HOLD, BARE(hold)));
	tt_connect_wire(&self->greedy[0], &target, 1);
	tt_connect_wire(&self->other, &target, 2);
}

FIXTURE_TEARDOWN(hosts)
{
	reset_parameters();
}

/* Returns when more than DEADLINE_MS have passed on the target */
static void outlast_a_deadline(void)
{
	submit_held(&wire, HASTY, HOLD, MAX_HELD - 1);
	if (tt_wait(&wire, TT_IO, &held[MAX_HELD - 1]) != PROGRAM_DEADLINE)
		tt_die("an endless run ended with status %#x", held[MAX_HELD - 1].status);
}

TEST_F(hosts, the_wait_for_a_worker_does_not_count)
{
	set_parameter("max_runs", "1");
	submit_held(self->greedy, TT_COMPUTE, HOLD, 0);
	submit_held(self->greedy, HASTY, HOLD, 1);
	release_held(1);
	await_arrival(self->greedy);
	outlast_a_deadline();

	EXPECT_EQ(0, count_started(1, 1));
	EXPECT_EQ(7, finish_held(self->greedy, 0));
	EXPECT_EQ(7, finish_held(self->greedy, 1));
}

TEST_F(hosts, the_wait_for_memory_does_not_count)
{
	size_t size;
	void *ballast = tt_slurp(tt_beside("ballast.bpf.o"), &size);

	MUST(tt_install(&wire, HASTY, BALLAST, TT_PTYPE_ELF, ballast, size));
	set_parameter("run_memory_mib", "4");
	submit_held(self->greedy, TT_COMPUTE, BALLAST, 0);
	TT_WAIT_FOR(count_started(0, 1));
	submit_held(self->greedy, HASTY, BALLAST, 1);
	release_held(1);
	TT_WAIT_FOR(count_waiting_for_memory() == 1);
	outlast_a_deadline();

	EXPECT_EQ(0, count_started(1, 1));
	EXPECT_EQ(7, finish_held(self->greedy, 0));
	EXPECT_EQ(7, finish_held(self->greedy, 1));
}

static long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Each gets a CPU for all its time, so four for each CPU cannot end any sooner. */
TEST_F(hosts, the_wait_for_a_cpu_does_not_count)
{
	int cpus = sysconf(_SC_NPROCESSORS_ONLN), nr = 4 * cpus;
	struct tt_host *h[] = { self->greedy, &self->other };
	long start = now_ms();

	for (int i = 0; i < nr; i++)
		submit_held(h[i % 2], HASTY, HOLD, i);
	for (int i = 0; i < nr; i++) {
		EXPECT_EQ(PROGRAM_DEADLINE, tt_wait(h[i % 2], TT_IO, &held[i]));
		EXPECT_TRUE(held[i].status & TT_DNR);
	}
	EXPECT_GT(now_ms() - start, 3 * DEADLINE_MS);
}

TEST_F(hosts, short_runs_pass_128_long_ones)
{
	int workers = 8 * sysconf(_SC_NPROCESSORS_CONF), nr = CONTROLLERS * DEPTH;

	for (int i = 1; i < CONTROLLERS; i++)
		tt_connect_wire(&self->greedy[i], &target, 1);
	for (int i = 0; i < nr; i++)
		submit_held(&self->greedy[i / DEPTH], TT_COMPUTE, HOLD, i);
	for (int i = 0; i < CONTROLLERS; i++)
		await_arrival(&self->greedy[i]);
	TT_WAIT_FOR(count_started(0, nr) >= workers);

	EXPECT_EQ(42, run_plain(&self->other, TT_COMPUTE, SHORT));

	/* Nor does it wait for a long run of its own */
	submit_held(&self->other, TT_COMPUTE, HOLD, nr);
	TT_WAIT_FOR(count_started(nr, 1));
	EXPECT_EQ(42, run_plain(&self->other, TT_COMPUTE, SHORT));
	EXPECT_EQ(7, finish_held(&self->other, nr));

	/* All its controllers together have got no more than one would. */
	EXPECT_EQ(workers, count_started(0, nr));

	for (int i = 0; i < nr; i++)
		release_held(i);
	for (int i = 0; i < nr; i++)
		EXPECT_EQ(7, finish_held(&self->greedy[i / DEPTH], i));
}

/* There are more runs than CPUs, and each ends while all before it go on. */
TEST_F(hosts, every_started_run_gets_its_slices)
{
	struct tt_host *h[] = { self->greedy, &self->other };

	for (int i = 0; i < 8; i++)
		submit_held(h[i % 2], TT_COMPUTE, HOLD, i);
	TT_WAIT_FOR(count_started(0, 8) == 8);
	for (int i = 7; i >= 0; i--)
		EXPECT_EQ(7, finish_held(h[i % 2], i));
}

TEST_F(hosts, a_host_leaves_memory_for_others)
{
	set_parameter("run_memory_mib", "8");
	for (int i = 0; i < 6; i++)
		submit_held(self->greedy, TT_COMPUTE, BALLAST, i);
	TT_WAIT_FOR(count_started(0, 6) == 2 && count_waiting_for_memory() == 4);

	submit_held(&self->other, TT_COMPUTE, BALLAST, 6);
	EXPECT_EQ(7, finish_held(&self->other, 6));
	EXPECT_EQ(2, count_started(0, 6));

	for (int i = 0; i < 6; i++)
		release_held(i);
	for (int i = 0; i < 6; i++)
		EXPECT_EQ(7, finish_held(self->greedy, i));
}

TEST_F(hosts, memory_for_one_run_goes_round_the_hosts)
{
	set_parameter("run_memory_mib", "2");
	submit_held(self->greedy, TT_COMPUTE, BALLAST, 0);
	TT_WAIT_FOR(count_started(0, 1));
	for (int i = 1; i < 4; i++)
		submit_held(self->greedy, TT_COMPUTE, BALLAST, i);
	TT_WAIT_FOR(count_waiting_for_memory() == 3);
	submit_held(&self->other, TT_COMPUTE, BALLAST, 4);
	TT_WAIT_FOR(count_waiting_for_memory() == 4);

	EXPECT_EQ(7, finish_held(self->greedy, 0));
	TT_WAIT_FOR(count_started(1, 4));
	EXPECT_EQ(0, count_started(1, 3));

	for (int i = 1; i < 4; i++)
		release_held(i);
	EXPECT_EQ(7, finish_held(&self->other, 4));
	for (int i = 1; i < 4; i++)
		EXPECT_EQ(7, finish_held(self->greedy, i));
}

TEST_F(hosts, a_run_that_no_longer_fits_may_be_sent_again)
{
	set_parameter("run_memory_mib", "1");
	submit_held(self->greedy, TT_COMPUTE, BALLAST, 0);
	EXPECT_EQ(NO_PROGRAM_RESOURCES, tt_wait(self->greedy, TT_IO, &held[0]));
	EXPECT_FALSE(held[0].status & TT_DNR);
}

/* Each activation builds the program anew, as it is neither active nor cached. */
TEST_F(hosts, a_build_passes_a_queue_of_builds)
{
	static struct bpf_insn code[4002] = { BARE_SET(0, 0) };
	struct tt_cmd activations[28];
	const __u16 slow = 10, quick = 11;
	size_t done = 0;

	for (size_t i = 1; i < ARRAY_SIZE(code) - 1; i += 2) {
		code[i] = (struct bpf_insn)BARE_ADD(0, 1);
		code[i + 1] = (struct bpf_insn)BARE_IF_ZERO(0, 0);
	}
	code[ARRAY_SIZE(code) - 1] = (struct bpf_insn)BARE_EXIT;
	set_parameter("program_cache_seconds", "0");
	MUST(tt_load(&wire, TT_COMPUTE, slow, BARE(code)));

	for (size_t i = 0; i < ARRAY_SIZE(activations); i++) {
		activations[i] = (struct tt_cmd){
			.opcode = 0x88, .nsid = TT_COMPUTE, .cdw10 = 1 << 16 | slow,
		};
		tt_submit(self->greedy, TT_ADMIN, &activations[i]);
	}
	EXPECT_EQ(0, tt_load(&self->other, TT_COMPUTE, quick, BARE(return_42)));

	for (size_t i = 0; i < ARRAY_SIZE(activations); i++)
		done += tt_poll(self->greedy, TT_ADMIN, &activations[i]);
	EXPECT_LT(done, ARRAY_SIZE(activations) / 2);
	EXPECT_EQ(0, tt_wait(self->greedy, TT_ADMIN, &activations[0]));
	EXPECT_EQ(2000, run_plain(&wire, TT_COMPUTE, slow));
	tt_disconnect(self->greedy);
}

TT_MAIN(NULL)
