// SPDX-License-Identifier: GPL-2.0
/* An erased namespace leaves none of its data in an accelerator */
#include "common.h"
#include "harness.h"

enum { DISK = TT_NVM, OTHER_DISK };

static __u8 data[4096];

static void begin_erasable(void)
{
	tt_create(&target);
	tt_add_file(&target, DISK, DISK_SIZE, "csd/allow_erase=1");
	tt_add_file(&target, OTHER_DISK, DISK_SIZE, "csd/allow_erase=1");
	tt_set(&target, "csd/accelerators/deadline_ms=500000");
	tt_set(&target, "csd/accelerators/enable=1");
	tt_connect(&host, &target, 0);
	if (global(0) || upload(0, "probe.bpf.o"))
		tt_die("cannot set the accelerator up");
}

static int format(__u32 nsid)
{
	struct tt_cmd cmd = { .opcode = 0x80, .nsid = nsid };

	return tt_admin(&host, &cmd);
}

static int sanitize_namespace(__u32 nsid)
{
	struct tt_cmd cmd = { .opcode = 0x8c, .nsid = nsid, .cdw10 = 4 };
	__u8 log[4];

	if (tt_admin(&host, &cmd))
		return cmd.status;
	TT_WAIT_FOR(!tt_log(&host, 0x81, 0, nsid, log, sizeof(log)) && (log[2] & 7) == 1);
	return 0;
}

static void expect_emptied_by(struct __test_metadata *_metadata, int (*erase)(__u32 nsid))
{
	begin_erasable();
	ASSERT_EQ(0, storage(FROM_DISK, DISK, 0, 1));
	ASSERT_EQ(0, start_probe(0, PROBE_INVERT, sizeof(data)));
	ASSERT_EQ(DONE, await_end().state);

	ASSERT_EQ(0, erase(OTHER_DISK));
	ASSERT_EQ(0, transfer(READ, 0, data, sizeof(data)));
	EXPECT_TRUE(tt_is_filled(data, sizeof(data), 0xff));

	/* This retains a copy of the status, which must go too. */
	ASSERT_EQ(0, get_status(&host, true, data, 4));
	ASSERT_EQ(0, erase(DISK));
	EXPECT_EQ(0, status().input_len);
	EXPECT_EQ(0, status().result);
	EXPECT_EQ(SEQUENCE_ERROR, transfer(READ, 0, data, sizeof(data)));

	/* A host that has missed the erase gets no answer for input that is gone. */
	EXPECT_EQ(SEQUENCE_ERROR, start_probe(0, PROBE_INVERT, 0));
	EXPECT_TRUE(logged(LOG_INPUT, "erased"));

	/* The firmware is still selected, and finds nothing in the output buffer. */
	ASSERT_EQ(0, transfer(SEND, 0, data, 4));
	ASSERT_EQ(0, start_probe(SELECTED, PROBE_LENGTH, sizeof(data)));
	ASSERT_EQ(DONE, await_end().state);
	ASSERT_EQ(0, transfer(READ, 0, data, sizeof(data)));
	EXPECT_TRUE(tt_is_filled(data, sizeof(data), 0));
}

TEST(format_empties_the_buffers)
{
	expect_emptied_by(_metadata, format);
}

TEST(sanitize_namespace_empties_the_buffers)
{
	expect_emptied_by(_metadata, sanitize_namespace);
}

/* Send Data and Start go to DISK. */
TEST(a_run_on_data_of_two_disks_is_stopped_by_either)
{
	begin_erasable();
	for (__u32 nsid = DISK; nsid <= OTHER_DISK; nsid++) {
		ASSERT_EQ(0, storage(FROM_DISK, OTHER_DISK, 0, 1));
		ASSERT_EQ(0, transfer(SEND, sizeof(data) / 4, data, 4));
		ASSERT_EQ(0, start_probe(0, PROBE_SPIN, 0));
		ASSERT_EQ(0, format(nsid));
		EXPECT_EQ(IDLE, status().state);
		EXPECT_EQ(0, status().input_len);
	}
}

TT_MAIN(NULL)
