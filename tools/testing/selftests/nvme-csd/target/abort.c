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

/* Returns the contents of the disk, which holds up all reads until it is mended. */
static __u8 *add_slow_disk(void)
{
	__u8 *content;

	force_formats(&target, true);
	tt_add_mapped(&target, TT_NVM, MIB, NULL);
	content = fill_backing(&target, TT_NVM, MIB, 1);
	tt_delay(&target, TT_NVM);
	return content;
}

static struct tt_cmd long_copy(void)
{
	return copy_blocks(TT_MEMORY, TT_NVM, 2 * COPY_DEPTH);
}

TEST_F(abort, a_copy_under_way)
{
	struct tt_cmd copy = long_copy(), abort = abort_cmd(1, 0);
	__u8 *content = add_slow_disk();

	tt_submit(&self->h, TT_IO, &copy);
	TT_WAIT_FOR(tt_delayed(&target, TT_NVM) == COPY_DEPTH);
	tt_submit(&self->h, TT_ADMIN, &abort);

	/* A queue is taken in order, so after this Identify the Abort has arrived. */
	id_field(&self->h, 0x01, 0, 0, 0, 1);
	tt_break(&target, TT_NVM, 0, 0);
	ASSERT_EQ(0, tt_wait(&self->h, TT_ADMIN, &abort));

	/* A busy machine may take longer over the reads than an Abort waits. */
	if ((abort.result & 1) == NOT_ABORTED)
		tt_wait(&self->h, TT_IO, &copy);
	EXPECT_TRUE(memory_holds(&wire, TT_MEMORY, 0, content, COPY_DEPTH * 512));

	EXPECT_EQ(ABORT_REQUESTED, status_of(&self->h, &copy));
	EXPECT_EQ(COPY_DEPTH, copy.result);
	EXPECT_TRUE(memory_holds(&wire, TT_MEMORY, COPY_DEPTH * 512, NULL, COPY_DEPTH * 512));
}

/* The reads will still land in memory, so the Abort must promise nothing. */
TEST_F(abort, a_copy_that_a_disk_holds_up)
{
	struct tt_cmd copy = long_copy();

	add_slow_disk();
	tt_submit(&self->h, TT_IO, &copy);
	TT_WAIT_FOR(tt_delayed(&target, TT_NVM) == COPY_DEPTH);

	EXPECT_EQ(NOT_ABORTED, send_abort(&self->h, 1, 0));
	EXPECT_FALSE(tt_poll(&self->h, TT_IO, &copy));

	tt_break(&target, TT_NVM, 0, 0);
	EXPECT_EQ(ABORT_REQUESTED, status_of(&self->h, &copy));
	EXPECT_TRUE(memory_holds(&wire, TT_MEMORY, COPY_DEPTH * 512, NULL, 512));
}

TEST_F(abort, no_more_at_once_than_acl_allows)
{
	/* Identify Controller byte 258, 0's based */
	int limit = id_field(&wire, 0x01, 0, 0, 258, 1) + 1;
	struct tt_cmd copies[8], aborts[8];

	ASSERT_LT(limit, 8);
	add_slow_disk();
	copies[0] = long_copy();
	for (int i = 0; i <= limit; i++) {
		copies[i] = copies[0];
		tt_submit(&self->h, TT_IO, &copies[i]);
	}
	TT_WAIT_FOR(tt_delayed(&target, TT_NVM) == (limit + 1) * COPY_DEPTH);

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
