// SPDX-License-Identifier: GPL-2.0
/*
 * Programs that try to see or take what is not theirs.  Calls and maps are
 * refused before a run, in loader.c, and ranges are tried in services.c.
 */
#include <linux/nvme_ioctl.h>
#include <sys/ioctl.h>

#include "harness.h"
#include "common.h"

#define PARAMETERS	"/sys/module/nvmet_csd/parameters/"

#define SECRET		0x5ec2e75ec2e75ec2ULL
#define SEEN_WORDS	8192

/* A compute namespace with a short deadline, and one that comes and goes */
enum { HASTY = 4, DOOMED };

/* Tells that it runs, as hold does, and then never leaves its own code */
BARE_PROGRAM(spin) = {
	BARE_SET(1, 1),
	BARE_SET(2, 4),
	BARE_SET(3, 1),
	BARE_SET(4, 0),
	BARE_SET(5, 4),
	BARE_CALL(COPY),
	{ BPF_JMP | BPF_JA, 0, 0, -1, 0 },
};

static void setup_sandbox(void)
{
	tt_create(&target);
	tt_add_memory(&target, TT_MEMORY, MEMORY_SIZE, NULL);
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=300000");
	tt_add_compute(&target, HASTY, "compute/deadline_ms=200");
	tt_connect(&host, &target, 0);
}

static __u32 dword_at(__u64 at)
{
	__u32 value;

	if (tt_mem_read(&host, TT_MEMORY, at, &value, sizeof(value)))
		tt_die("cannot read memory");
	return value;
}

static void set_dword(__u64 at, __u32 value)
{
	if (tt_mem_write(&host, TT_MEMORY, at, &value, sizeof(value)))
		tt_die("cannot write memory");
}

/* Submits a run whose range 1 is the 16 bytes at @at, which start as 1, 0, 0, 0 */
static void submit(struct tt_host *h, __u32 nsid, __u64 at, __u64 param, struct tt_cmd *cmd)
{
	const struct tt_range range = { TT_MEMORY, 16, at };
	const struct tt_run run = { .ranges = &range, .nr_ranges = 1, .param = { param } };

	if (tt_mem_fill(&host, TT_MEMORY, at, 16))
		tt_die("cannot clear memory");
	set_dword(at, 1);
	*cmd = tt_execute_cmd(nsid, &run);
	tt_submit(h, TT_IO, cmd);
}

/* Returns the 64 KiB that the program sees from address @start on */
static const __u64 *snoop(__u64 start)
{
	static __u64 seen[SEEN_WORDS];
	const struct tt_range range = { TT_MEMORY, sizeof(seen), 0 };
	struct tt_run run = { .ranges = &range, .nr_ranges = 1, .param = { 0, start } };

	if (tt_execute(&host, TT_COMPUTE, &run) || run.result != 0x1122334455667788 ||
	    tt_mem_read(&host, TT_MEMORY, 0, seen, sizeof(seen)))
		tt_die("the run failed, or did not start from its initial image");
	return seen;
}

TEST(no_register_holds_a_kernel_address)
{
	struct bpf_insn insns[2 * 10 + 3], *p = insns;

	/* Both on entry and after a service */
	for (int round = 0; round < 2; round++) {
		for (int reg = 0; reg <= 10; reg++)
			if (reg != 6)
				*p++ = INSN(BPF_ALU64 | BPF_OR | BPF_X, 6, reg, 0, 0);
		*p++ = round ? (struct bpf_insn)BARE_MOVE(0, 6) :
			       (struct bpf_insn)BARE_CALL(MEMSET);
	}
	*p++ = (struct bpf_insn)BARE_EXIT;

	ASSERT_EQ(0, install_bare(insns, ARRAY_SIZE(insns)));
	EXPECT_LT(result_of(0, 0), 4096);
}

TEST(any_address_leads_to_private_memory)
{
	/* The direct map, vmalloc, modules, the kernel's text, and just below 0 */
	const __u64 starts[] = {
		0, 0xffff888000000000, 0xffffc90000000000, 0xffffffffc0000000,
		0xffffffff81000000, -32768ULL,
	};

	ASSERT_EQ(0, install("programs/snoop.bpf.o"));
	for (size_t i = 0; i < ARRAY_SIZE(starts); i++) {
		const __u64 *seen = snoop(starts[i]);
		int found = 0;

		for (int j = 0; j < SEEN_WORDS; j++) {
			found += seen[j] == 0x1122334455667788;
			/* Its context holds the start, and its stack may hold offsets from it */
			if (seen[j] - starts[i] > 8 * SEEN_WORDS)
				ASSERT_NE(0xffff, seen[j] >> 48);
		}
		EXPECT_GT(found, 0);
	}
}

TEST(nothing_is_left_of_an_earlier_run)
{
	ASSERT_EQ(0, install("programs/snoop.bpf.o"));
	for (int round = 0; round < 3; round++) {
		struct tt_run scribble = { .param = { SECRET, round * 0x7654320ULL } };
		const __u64 *seen;

		/* It overwrites its own stack too, so it may end in any way */
		tt_execute(&host, TT_COMPUTE, &scribble);
		seen = snoop(0);
		for (int j = 0; j < SEEN_WORDS; j++)
			ASSERT_NE(SECRET, seen[j]);
	}
}

TEST(concurrent_runs_do_not_meet)
{
	struct tt_cmd cmd[4];
	struct tt_host h;

	tt_connect_wire(&h, &target, 1);
	ASSERT_EQ(0, install("programs/tenant.bpf.o"));
	for (int i = 0; i < 4; i++)
		submit(&h, TT_COMPUTE, 16 * i, 100 + i, &cmd[i]);
	for (int i = 0; i < 4; i++)
		TT_WAIT_FOR(dword_at(16 * i) == 100 + i);

	for (int i = 0; i < 4; i++) {
		set_dword(16 * i + 8, 1);
		EXPECT_EQ(0, tt_wait(&h, TT_IO, &cmd[i]));
		EXPECT_EQ(0, cmd[i].result);
	}
}

TEST(every_kind_of_endless_run_meets_its_deadline)
{
	const struct bpf_insn programs[][6] = {
		{ INSN(BPF_JMP | BPF_JA, 0, 0, -1, 0), BARE_EXIT },
		/* An irreducible loop, and one that calls a function or a service */
		{ BARE_IF_ZERO(1, 1), BARE_ADD(0, 2), BARE_ADD(0, 4),
		  INSN(BPF_JMP | BPF_JNE, 0, 0, -3, 1), BARE_EXIT },
		{ INSN(BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_CALL, 0, 1),
		  INSN(BPF_JMP | BPF_JA, 0, 0, -2, 0), BARE_SET(0, 0), BARE_EXIT },
		{ BARE_SET(1, 0), BARE_CALL(RANGE_SIZE), BARE_IF_ZERO(0, -3), BARE_EXIT },
	};

	for (size_t i = 0; i < ARRAY_SIZE(programs); i++) {
		struct tt_run run = {};
		size_t len = 1;

		while (programs[i][len - 1].code != (BPF_JMP | BPF_EXIT))
			len++;
		ASSERT_EQ(0, tt_install(&host, HASTY, 0, TT_PTYPE_RAW, programs[i], 8 * len));
		EXPECT_EQ(PROGRAM_DEADLINE, tt_execute(&host, HASTY, &run));
		EXPECT_REPORT_OF(report_of(&host, HASTY), DEADLINE, "deadline");
	}
}

/* Well past the 8,388,608 passes that may_goto allows, unrolled or not */
TEST(a_long_loop_is_exact)
{
	const __u64 n = 100000000;
	const struct bpf_insn sum[] = {
		BARE_LOAD(BPF_DW, 1, 1, 8),
		BARE_SET(0, 0),
		INSN(BPF_ALU64 | BPF_ADD | BPF_X, 0, 1, 0, 0),
		BARE_ADD(1, -1),
		INSN(BPF_JMP | BPF_JNE, 1, 0, -3, 0),
		BARE_EXIT,
	};

	ASSERT_EQ(0, install_bare(sum, ARRAY_SIZE(sum)));
	EXPECT_EQ(n * (n + 1) / 2, result_of(n, 0));
}

/* The kernel does not preempt, so without yields nothing else would be served */
TEST(endless_runs_on_every_cpu_leave_room_and_stop_with_their_controller)
{
	int nr = sysconf(_SC_NPROCESSORS_ONLN) + 1;
	struct tt_cmd *cmd = tt_alloc(nr * sizeof(*cmd));
	struct tt_host h;

	tt_connect_wire(&h, &target, 1);
	ASSERT_EQ(0, tt_install(&host, TT_COMPUTE, 0, BARE(spin)));
	for (int i = 0; i < nr; i++) {
		submit(&h, TT_COMPUTE, 16 * i, 0, &cmd[i]);
		TT_WAIT_FOR(dword_at(16 * i + 4) == 1);
	}
	EXPECT_EQ(PROGRAM_IN_USE, tt_unload(&host, TT_COMPUTE, 0));

	tt_disconnect(&h);
	TT_WAIT_FOR(report()->reason == STOPPED);
	TT_WAIT_FOR(!tt_unload(&host, TT_COMPUTE, 0));
}

/* Over loop the target works in the host's own request, which must outlive that */
TEST(a_reset_waits_for_the_target_to_end_a_run)
{
	const struct tt_range range = { TT_MEMORY, 16, 0 };
	struct tt_run run = { .ranges = &range, .nr_ranges = 1 };
	int status;
	pid_t pid;

	ASSERT_STREQ("loop", tt_transport());
	ASSERT_EQ(0, tt_install(&host, TT_COMPUTE, 0, BARE(spin)));
	set_dword(0, 1);
	set_dword(4, 0);
	pid = fork();
	ASSERT_LE(0, pid);
	if (!pid)
		_exit(tt_execute(&host, TT_COMPUTE, &run) != QUEUE_DELETED);

	TT_WAIT_FOR(dword_at(4) == 1);
	ASSERT_EQ(0, ioctl(host.fd, NVME_IOCTL_RESET));
	ASSERT_EQ(pid, waitpid(pid, &status, 0));
	EXPECT_EQ(0, status);
}

TEST(a_run_stops_with_its_namespace)
{
	struct tt_host h;
	struct tt_cmd cmd;

	/* Not in the set-up, where the host would hold it open: tt_close_nodes() */
	tt_add_compute(&target, DOOMED, "compute/deadline_ms=300000");
	TT_WAIT_FOR(tt_has_node(host.instance, DOOMED));

	tt_connect_wire(&h, &target, 1);
	ASSERT_EQ(0, tt_install(&h, DOOMED, 0, BARE(spin)));
	submit(&h, DOOMED, 0, 0, &cmd);
	TT_WAIT_FOR(dword_at(4) == 1);

	tt_remove_ns(&target, DOOMED);
	EXPECT_EQ(NS_NOT_READY, tt_wait(&h, TT_IO, &cmd));
}

FIXTURE(budget) {
	struct tt_host h;
};

/* Room for one run of the tenant, and nothing else */
FIXTURE_SETUP(budget)
{
	tt_connect_wire(&self->h, &target, 1);
	ASSERT_EQ(0, tt_write_file(PARAMETERS "run_memory_mib", "1"));
}

FIXTURE_TEARDOWN(budget)
{
	tt_write_file(PARAMETERS "run_memory_mib", "0");
}

TEST_F(budget, a_run_waits_for_memory)
{
	struct tt_cmd first, second;

	ASSERT_EQ(0, install("programs/tenant.bpf.o"));

	submit(&self->h, TT_COMPUTE, 0, 100, &first);
	TT_WAIT_FOR(dword_at(0) == 100);
	submit(&self->h, TT_COMPUTE, 16, 101, &second);
	for (int i = 0; i < 20; i++)
		ASSERT_EQ(1, dword_at(16));

	set_dword(8, 1);
	set_dword(16 + 8, 1);
	EXPECT_EQ(0, tt_wait(&self->h, TT_IO, &first));
	EXPECT_EQ(0, tt_wait(&self->h, TT_IO, &second));
	EXPECT_EQ(0, second.result);

	/* The idle memory gives way to a program of another size */
	ASSERT_EQ(0, tt_install(&host, TT_COMPUTE, 0, BARE(return_42)));
	EXPECT_EQ(42, result_of(0, 0));
}

TEST_F(budget, a_program_that_could_never_run_does_not_activate)
{
	EXPECT_EQ(NO_PROGRAM_RESOURCES, install("programs/huge.bpf.o"));
	EXPECT_REPORT(NO_MEMORY, "run_memory_mib");
}

TEST(runs_beyond_the_bound_wait_their_turn)
{
	int nr = 8 * sysconf(_SC_NPROCESSORS_CONF);
	struct tt_cmd *cmd = tt_alloc((nr + 1) * sizeof(*cmd));
	struct tt_host *h = tt_alloc((nr / 16 + 1) * sizeof(*h));

	ASSERT_EQ(0, tt_install(&host, TT_COMPUTE, 0, BARE(hold)));
	for (int i = 0; i <= nr; i++) {
		if (i % 16 == 0)
			tt_connect_wire(&h[i / 16], &target, 1);
		submit(&h[i / 16], TT_COMPUTE, 16 * i, 0, &cmd[i]);
		TT_WAIT_FOR(i == nr || dword_at(16 * i + 4) == 1);
	}
	for (int i = 0; i < 20; i++)
		ASSERT_EQ(0, dword_at(16 * nr + 4));

	for (int i = 0; i <= nr; i++) {
		set_dword(16 * i + 8, 7);
		EXPECT_EQ(0, tt_wait(&h[i / 16], TT_IO, &cmd[i]));
		EXPECT_EQ(7, cmd[i].result);
	}
}

TT_MAIN(setup_sandbox)
