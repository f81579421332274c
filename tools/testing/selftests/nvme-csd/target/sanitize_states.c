// SPDX-License-Identifier: GPL-2.0
/* A sanitize that is under way or has failed, and the ways out: Base 8.1.26 */
#include "erase.h"

TEST(sanitize_stops_a_running_program)
{
	struct tt_run run = { .ranges = RANGES({ MEMORY, 12, 0 }) };
	struct tt_cmd cmd = tt_execute_cmd(COMPUTE, &run);

	start();
	tt_connect_wire(&wire, &target, 1);
	MUST(tt_install(&wire, COMPUTE, 0, BARE(hold)));
	start_holding(&wire, &cmd, MEMORY);
	ASSERT_EQ(0, sanitize(BLOCK_ERASE, 0));
	EXPECT_EQ(SANITIZING, tt_wait(&wire, TT_IO, &cmd));
	ASSERT_EQ(DONE, outcome());
	EXPECT_STREQ("0000", contents());
}

/* Does each command that touches user data or programs get @status? */
static void expect_barred(struct __test_metadata *_metadata, int status)
{
	__u8 buf[4096];
	__u16 rsid;

	EXPECT_EQ(status, io(&host, tt_block_cmd(0x02, FILE_NS, 0, 1, buf, 4096)));
	EXPECT_EQ(status, io(&host, tt_block_cmd(0x01, FILE_NS, 0, 1, buf, 4096)));
	EXPECT_EQ(status, tt_mem_read(&host, MEMORY, 0, buf, 4));
	EXPECT_EQ(status, tt_mem_write(&host, MEMORY, 0, buf, 4));
	EXPECT_EQ(-status, run_plain(&host, COMPUTE, 0));
	EXPECT_EQ(status, tt_load(&host, COMPUTE, 0, BARE(return_42)));
	EXPECT_EQ(status, tt_activate(&host, COMPUTE, BUILT_IN));
	EXPECT_EQ(status, tt_create_set(&host, COMPUTE, RANGES({ MEMORY, 4, 0 }), &rsid));
	EXPECT_EQ(status, format(MEMORY, 0));
	EXPECT_EQ(0, tt_identify(&host, 0x01, 0, 0, buf));
}

TEST(commands_are_aborted_during_sanitize)
{
	start_with(true, ERASABLE);
	tt_stall(&target, DISK);
	ASSERT_EQ(0, sanitize(BLOCK_ERASE, 0));
	EXPECT_EQ(RUNNING, state());
	expect_barred(_metadata, SANITIZING);
	EXPECT_EQ(SANITIZING, sanitize(BLOCK_ERASE, 0));
	EXPECT_EQ(SANITIZING, sanitize(EXIT_FAILURE_MODE, 0));
	EXPECT_EQ(SANITIZING, sanitize_ns(MEMORY, CRYPTO_ERASE));

	/* It goes on without the controller that started it */
	tt_disconnect(&host);
	tt_connect_wire(&host, &target, 1);
	EXPECT_EQ(RUNNING, state());
	tt_resume(&target, DISK);
	ASSERT_EQ(DONE, outcome());
	EXPECT_STREQ("0000", contents());
}

static void start_broken(void)
{
	start_with(true, ERASABLE);
	tt_break(&target, DISK, 100, 8);
}

static void mend(void)
{
	tt_break(&target, DISK, 0, 0);
}

TEST(sanitize_fails_if_data_remains)
{
	start_broken();
	EXPECT_EQ(INTERNAL_ERROR, format(DISK, SES(1)));

	/* Without AUSE, only a sanitize that succeeds ends the failure mode */
	ASSERT_EQ(0, sanitize(BLOCK_ERASE, 0));
	ASSERT_EQ(FAILED, outcome());
	expect_barred(_metadata, SANITIZE_FAILED);
	EXPECT_EQ(SANITIZE_FAILED, sanitize(EXIT_FAILURE_MODE, 0));
	EXPECT_EQ(SANITIZE_FAILED, sanitize(BLOCK_ERASE | AUSE, 0));
	EXPECT_EQ(SANITIZE_FAILED, sanitize_ns(MEMORY, CRYPTO_ERASE));
	EXPECT_EQ(SANITIZE_FAILED, sanitize_ns(MEMORY, EXIT_FAILURE_MODE));

	mend();
	ASSERT_EQ(0, sanitize(BLOCK_ERASE, 0));
	ASSERT_EQ(DONE, outcome());
	EXPECT_STREQ("0000", contents());
}

TEST(unrestricted_failure_can_be_left)
{
	start_broken();
	ASSERT_EQ(0, sanitize(BLOCK_ERASE | AUSE, 0));
	ASSERT_EQ(FAILED, outcome());
	EXPECT_EQ(SANITIZE_FAILED, read_memory());
	ASSERT_EQ(0, sanitize(EXIT_FAILURE_MODE, 0));
	EXPECT_EQ(0, read_memory());
	EXPECT_EQ(FAILED, state());

	ASSERT_EQ(0, sanitize_ns(DISK, CRYPTO_ERASE | AUSE));
	ASSERT_EQ(FAILED, outcome_of(DISK));
	EXPECT_EQ(NS_SANITIZE_FAILED, read_disk());
	ASSERT_EQ(0, sanitize_ns(DISK, EXIT_FAILURE_MODE));
	EXPECT_EQ(0, read_disk());
	EXPECT_EQ(FAILED, state_of(DISK));
}

TEST(one_namespace_at_a_time)
{
	start_with(true, ERASABLE);
	tt_stall(&target, DISK);
	ASSERT_EQ(0, sanitize_ns(DISK, CRYPTO_ERASE));
	EXPECT_EQ(RUNNING, state_of(DISK));
	EXPECT_EQ(NEVER, state());

	EXPECT_EQ(NS_SANITIZING, read_disk());
	EXPECT_EQ(NS_SANITIZING, format(DISK, 0));
	EXPECT_EQ(NS_SANITIZING, format(ALL_NSIDS, 0));
	EXPECT_EQ(NS_SANITIZING, sanitize_ns(DISK, CRYPTO_ERASE));
	EXPECT_EQ(NS_SANITIZING, sanitize_ns(DISK, EXIT_FAILURE_MODE));
	EXPECT_EQ(NS_SANITIZING, sanitize(BLOCK_ERASE, 0));
	EXPECT_EQ(TOO_MANY_SANITIZES, sanitize_ns(MEMORY, CRYPTO_ERASE));

	/* The others go on as ever. */
	EXPECT_EQ(0, read_memory());
	EXPECT_EQ(0, format(MEMORY_2, 0));

	tt_resume(&target, DISK);
	ASSERT_EQ(DONE, outcome_of(DISK));
	EXPECT_STREQ("0k0k", contents());
}

TEST(a_namespace_fails_alone)
{
	start_broken();
	ASSERT_EQ(0, sanitize_ns(DISK, CRYPTO_ERASE));
	ASSERT_EQ(FAILED, outcome_of(DISK));
	EXPECT_EQ(NEVER, state());
	EXPECT_EQ(0, read_memory());

	EXPECT_EQ(NS_SANITIZE_FAILED, read_disk());
	EXPECT_EQ(NS_SANITIZE_FAILED, format(DISK, 0));
	EXPECT_EQ(NS_SANITIZE_FAILED, format(ALL_NSIDS, 0));
	EXPECT_EQ(NS_SANITIZE_FAILED, sanitize_ns(DISK, EXIT_FAILURE_MODE));
	EXPECT_EQ(NS_SANITIZE_FAILED, sanitize_ns(DISK, CRYPTO_ERASE | AUSE));

	mend();
	ASSERT_EQ(0, sanitize_ns(DISK, CRYPTO_ERASE));
	ASSERT_EQ(DONE, outcome_of(DISK));
	EXPECT_EQ(0, read_disk());
	EXPECT_STREQ("0kkk", contents());
}

TEST(the_subsystem_frees_a_failed_namespace_only_by_succeeding)
{
	start_broken();
	ASSERT_EQ(0, sanitize_ns(DISK, CRYPTO_ERASE));
	ASSERT_EQ(FAILED, outcome_of(DISK));

	ASSERT_EQ(0, sanitize(BLOCK_ERASE | AUSE, 0));
	ASSERT_EQ(FAILED, outcome());
	ASSERT_EQ(0, sanitize(EXIT_FAILURE_MODE, 0));
	EXPECT_EQ(NS_SANITIZE_FAILED, read_disk());
	EXPECT_EQ(NS_SANITIZE_FAILED, sanitize_ns(DISK, EXIT_FAILURE_MODE));

	mend();
	ASSERT_EQ(0, sanitize(BLOCK_ERASE, 0));
	ASSERT_EQ(DONE, outcome());
	EXPECT_EQ(DONE, state_of(DISK));
	EXPECT_EQ(0, read_disk());
}

TT_MAIN(NULL)
