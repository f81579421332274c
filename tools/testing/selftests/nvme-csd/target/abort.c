// SPDX-License-Identifier: GPL-2.0
/* Abort: Base 5.2.1.  The suite "host" has it sent by the driver, over loop too. */
#include "held.h"

#define ABORT_REQUESTED		0x007
#define ABORT_LIMIT_EXCEEDED	0x103

/* Dword 0 */
enum { ABORTED, NOT_ABORTED };

/* A wire host gives its commands the lowest ID that is free. */
FIXTURE(abort) {
	struct tt_host h;
};

FIXTURE_SETUP(abort)
{
	create_for_holding();
	tt_connect_wire(&self->h, &target, 1);
}

FIXTURE_TEARDOWN(abort)
{
	reset_parameters();
}

static struct tt_cmd abort_cmd(__u16 sqid, __u16 cid)
{
	return (struct tt_cmd){ .opcode = 0x08, .cdw10 = cid << 16 | sqid };
}

static int send_abort(struct tt_host *h, __u16 sqid, __u16 cid)
{
	struct tt_cmd cmd = abort_cmd(sqid, cid);

	MUST(tt_admin(h, &cmd));
	return cmd.result & 1;
}

/* With DNR, which an aborted command must not have */
static int status_of(struct tt_host *h, struct tt_cmd *cmd)
{
	tt_wait(h, TT_IO, cmd);
	return cmd->status & (TT_STATUS_MASK | TT_DNR);
}

TEST_F(abort, a_running_program)
{
	submit_held(&self->h, TT_COMPUTE, HOLD, 0);
	TT_WAIT_FOR(count_started(0, 1));
	EXPECT_EQ(ABORTED, send_abort(&self->h, 1, 0));

	/* It has ended by the time that the Abort completes. */
	EXPECT_EQ(0, tt_deactivate(&wire, TT_COMPUTE, HOLD));
	EXPECT_EQ(ABORT_REQUESTED, status_of(&self->h, &held[0]));
	EXPECT_EQ(NOT_ABORTED, send_abort(&self->h, 1, 0));
}

TEST_F(abort, only_the_command_that_it_names)
{
	struct tt_host sibling;

	tt_connect_wire(&sibling, &target, 1);
	submit_held(&self->h, TT_COMPUTE, HOLD, 0);
	submit_held(&self->h, TT_COMPUTE, HOLD, 1);
	TT_WAIT_FOR(count_started(0, 2) == 2);

	EXPECT_EQ(NOT_ABORTED, send_abort(&sibling, 1, 0));
	EXPECT_EQ(NOT_ABORTED, send_abort(&self->h, 0, 0));
	EXPECT_EQ(NOT_ABORTED, send_abort(&self->h, 2, 0));
	EXPECT_EQ(NOT_ABORTED, send_abort(&self->h, 1, 2));
	EXPECT_EQ(ABORTED, send_abort(&self->h, 1, 1));
	EXPECT_EQ(ABORT_REQUESTED, status_of(&self->h, &held[1]));
	EXPECT_EQ(7, finish_held(&self->h, 0));
}

TEST_F(abort, a_run_that_waits_for_a_worker)
{
	set_parameter("max_runs", "1");
	for (int i = 0; i < 3; i++)
		submit_held(&self->h, TT_COMPUTE, HOLD, i);
	await_arrival(&self->h);

	EXPECT_EQ(ABORTED, send_abort(&self->h, 1, 1));
	EXPECT_EQ(ABORT_REQUESTED, status_of(&self->h, &held[1]));
	EXPECT_EQ(7, finish_held(&self->h, 0));
	EXPECT_EQ(7, finish_held(&self->h, 2));
	EXPECT_EQ(0, count_started(1, 1));
}

TEST_F(abort, a_run_that_waits_for_memory)
{
	set_parameter("run_memory_mib", "2");
	submit_held(&self->h, TT_COMPUTE, BALLAST, 0);
	TT_WAIT_FOR(count_started(0, 1));
	submit_held(&self->h, TT_COMPUTE, BALLAST, 1);
	TT_WAIT_FOR(count_waiting_for_memory() == 1);

	EXPECT_EQ(ABORTED, send_abort(&self->h, 1, 1));
	EXPECT_EQ(ABORT_REQUESTED, status_of(&self->h, &held[1]));
	EXPECT_EQ(7, finish_held(&self->h, 0));
	EXPECT_EQ(0, count_started(1, 1));
}

/* Beside another host's run, most of these are parked at any moment. */
TEST_F(abort, runs_that_wait_for_a_cpu)
{
	for (int i = 0; i < 6; i++)
		submit_held(&self->h, TT_COMPUTE, HOLD, i);
	submit_held(&wire, TT_COMPUTE, HOLD, 6);
	TT_WAIT_FOR(count_started(0, 7) == 7);

	for (int i = 0; i < 6; i++) {
		EXPECT_EQ(ABORTED, send_abort(&self->h, 1, i));
		EXPECT_EQ(ABORT_REQUESTED, status_of(&self->h, &held[i]));
	}
	EXPECT_EQ(7, finish_held(&wire, 6));
}

/* Returns the contents of the disk, each read of which now takes @delay_ms. */
static __u8 *add_slow_disk(const char *delay_ms)
{
	__u8 *content;

	force_formats(&target, true);
	tt_add_mapped(&target, TT_NVM, MIB, NULL);
	content = fill_backing(&target, TT_NVM, MIB, 1);
	tt_remap(&target, TT_NVM, "delay", delay_ms);
	return content;
}

static struct tt_cmd copy_blocks(unsigned int nr)
{
	static struct tt_source sources[128];

	for (unsigned int i = 0; i < nr; i++)
		sources[i] = (struct tt_source){ TT_NVM, i, 1 };
	return tt_memory_copy_cmd(TT_MEMORY, 0, 512 * nr, 2, sources, nr);
}

TEST_F(abort, a_copy_under_way)
{
	__u8 *content = add_slow_disk("100"), *after = tt_alloc(64 * KIB);
	struct tt_cmd copy = copy_blocks(128);

	tt_submit(&self->h, TT_IO, &copy);
	TT_WAIT_FOR(memory_holds(&wire, TT_MEMORY, 0, content, 512));

	/* A busy machine may take longer over the read than an Abort waits. */
	if (send_abort(&self->h, 1, 0) == NOT_ABORTED)
		tt_wait(&self->h, TT_IO, &copy);
	MUST(tt_mem_read(&wire, TT_MEMORY, 0, after, 64 * KIB));

	EXPECT_EQ(ABORT_REQUESTED, status_of(&self->h, &copy));
	EXPECT_TRUE(memory_holds(&wire, TT_MEMORY, 0, after, 64 * KIB));
	EXPECT_TRUE(tt_is_filled(after + 127 * 512, 512, 0));
}

static bool disk_holds_reads(int nr)
{
	const char *name = strrchr(tt_backing(&target, TT_NVM), '/') + 1;

	return !system(tt_str("dmsetup status %s | grep -q ' delay %d '", name, nr));
}

/* The read will still land in memory, so the Abort must promise nothing. */
TEST_F(abort, a_copy_that_a_disk_holds_up)
{
	struct tt_cmd copy = copy_blocks(2);

	add_slow_disk("100000");
	tt_submit(&self->h, TT_IO, &copy);
	TT_WAIT_FOR(disk_holds_reads(1));

	EXPECT_EQ(NOT_ABORTED, send_abort(&self->h, 1, 0));
	EXPECT_FALSE(tt_poll(&self->h, TT_IO, &copy));

	tt_break(&target, TT_NVM, 0, 0);
	EXPECT_EQ(ABORT_REQUESTED, status_of(&self->h, &copy));
	EXPECT_TRUE(memory_holds(&wire, TT_MEMORY, 512, NULL, 512));
}

TEST_F(abort, no_more_at_once_than_acl_allows)
{
	/* Identify Controller byte 258, 0's based */
	int limit = id_field(&wire, 0x01, 0, 0, 258, 1) + 1;
	struct tt_cmd copies[8], aborts[8];

	ASSERT_LT(limit, 8);
	add_slow_disk("100000");
	copies[0] = copy_blocks(2);
	for (int i = 0; i <= limit; i++) {
		copies[i] = copies[0];
		tt_submit(&self->h, TT_IO, &copies[i]);
	}
	TT_WAIT_FOR(disk_holds_reads(limit + 1));

	for (int i = 0; i <= limit; i++) {
		aborts[i] = abort_cmd(1, i);
		tt_submit(&self->h, TT_ADMIN, &aborts[i]);
	}
	EXPECT_EQ(ABORT_LIMIT_EXCEEDED, tt_wait(&self->h, TT_ADMIN, &aborts[limit]));
	EXPECT_FALSE(aborts[limit].status & TT_DNR);

	tt_break(&target, TT_NVM, 0, 0);
	for (int i = 0; i < limit; i++) {
		EXPECT_EQ(0, tt_wait(&self->h, TT_ADMIN, &aborts[i]));
		EXPECT_EQ(ABORT_REQUESTED, status_of(&self->h, &copies[i]));
	}
	EXPECT_EQ(0, status_of(&self->h, &copies[limit]));
}

TT_MAIN(NULL)
