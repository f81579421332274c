// SPDX-License-Identifier: GPL-2.0
/*
 * Kinds of fault that nvmet has had, tried on the accelerators' transfers and
 * on the devices behind them.  target/faults.c covers their logs and NSIDs.
 */
#include <pthread.h>

#include "common.h"
#include "harness.h"

enum { MAPPED = TT_NVM + 1 };

#define STALE	0x5a

static __u8 buf[INPUT_SIZE];

/* Leaves firmware, 4096 bytes of input and their complement as the output */
static void begin_with_output(void)
{
	begin();
	memset(buf, 0x0f, 4096);
	if (upload(0, "probe.bpf.o") || transfer(SEND, 0, buf, 4096) ||
	    start_probe(0, PROBE_INVERT, 4096) || await_end().state != DONE)
		tt_die("the probe did not run");
}

/* A refused transfer still passes through the pages that the target uses next */
static void soil(void)
{
	memset(buf, STALE, sizeof(buf));
	if (transfer(SEND, 1 << 20, buf, sizeof(buf)) != INVALID_FIELD)
		tt_die("input after a gap was taken");
}

TEST(more_bytes_asked_than_there_are)
{
	size_t size;

	free(tt_slurp(tt_beside("probe.bpf.o"), &size));
	begin_with_output();

	soil();
	ASSERT_EQ(0, tt_admin(&host, &(struct tt_cmd){ 0xc2, .cdw10 = sizeof(buf) / 4,
						       .data = buf, .len = sizeof(buf) }));
	EXPECT_TRUE(tt_is_filled(buf + 128, sizeof(buf) - 128, 0));
	soil();
	ASSERT_EQ(0, get_status(&host, false, buf, sizeof(buf)));
	EXPECT_TRUE(tt_is_filled(buf + 128, sizeof(buf) - 128, 0));
	soil();
	ASSERT_EQ(0, transfer(READ, 0, buf, OUTPUT_SIZE));
	EXPECT_TRUE(tt_is_filled(buf + 4096, OUTPUT_SIZE - 4096, 0));
	soil();
	ASSERT_EQ(0, transfer(READ_FIRMWARE, 0, buf, FIRMWARE_SIZE));
	EXPECT_TRUE(tt_is_filled(buf + size, FIRMWARE_SIZE - size, 0));
}

/* Each asks for @dwords and carries @len bytes */
static void expect_refusals(struct __test_metadata *_metadata, int wanted, __u32 dwords,
			    __u32 len)
{
	static const __u8 admin[] = { 0x11, 0xc2, 0xc6 };
	static const __u8 io[] = { SEND, READ, SEND_FIRMWARE, READ_FIRMWARE, 0x91 };

	for (size_t i = 0; i < ARRAY_SIZE(admin); i++) {
		/* Only Firmware Image Download counts from 0 */
		struct tt_cmd cmd = { admin[i], .cdw10 = dwords - (admin[i] == 0x11),
				      .data = buf, .len = len };

		EXPECT_EQ(wanted, tt_admin(&host, &cmd))
			TH_LOG("opcode %#x", cmd.opcode);
		EXPECT_EQ(0, cmd.received);
	}
	for (size_t i = 0; i < ARRAY_SIZE(io); i++) {
		struct tt_cmd cmd = { io[i], .nsid = TT_NVM, .cdw10 = dwords,
				      .cdw13 = io[i] == 0x91 ? START : 0, .data = buf, .len = len };

		EXPECT_EQ(wanted, tt_io(&host, &cmd))
			TH_LOG("opcode %#x", cmd.opcode);
		EXPECT_EQ(0, cmd.received);
	}
	EXPECT_EQ(4096, status().input_len);
}

TEST(lengths_that_wrap)
{
	begin_with_output();
	expect_refusals(_metadata, INVALID_FIELD, 0x40000000, 0);
	expect_refusals(_metadata, INVALID_FIELD, 0x40000010, 64);
	expect_refusals(_metadata, INVALID_FIELD, 0xffffffff, 64);
}

TEST(no_scatterlist)
{
	begin_with_output();
	expect_refusals(_metadata, BAD_SGL_LENGTH, 16, 0);
}

TEST(a_payload_shorter_than_its_count)
{
	begin_with_output();
	expect_refusals(_metadata, BAD_SGL_LENGTH, 16, 60);
}

TEST(offsets_that_wrap)
{
	static const __u32 offsets[] = { 0x3fffffff, 0x40000000, 0xffffffff };

	begin_with_output();
	for (size_t i = 0; i < ARRAY_SIZE(offsets); i++) {
		EXPECT_EQ(INVALID_FIELD, transfer(SEND, offsets[i], buf, 8));
		EXPECT_EQ(INVALID_FIELD, transfer(READ, offsets[i], buf, 8));
	}
}

/* Get Features leaves a result in the request that it used */
TEST(no_stale_result)
{
	struct tt_cmd status = { 0xc6, .cdw10 = 1, .data = buf, .len = 4 };
	struct tt_cmd queues = { 0x0a, .cdw10 = 0x07 };

	begin();
	for (int round = 0; round < 70; round++) {
		ASSERT_EQ(0, tt_admin(&host, &queues));
		/* nvmet has 128 queues of each kind, and the field counts from 0 */
		ASSERT_EQ(127 << 16 | 127, queues.result);
		ASSERT_EQ(0, tt_admin(&host, &status));
		ASSERT_EQ(0, status.result);
	}
}

TEST(a_failing_device)
{
	begin_with_output();
	tt_add_mapped(&target, MAPPED, DISK_SIZE, NULL);
	tt_break(&target, MAPPED, 4, 1);

	EXPECT_EQ(WRITE_FAULT, storage(TO_DISK, MAPPED, 0, 8));
	EXPECT_TRUE(logged(LOG_OUTPUT, "namespace 2"));
	EXPECT_EQ(READ_ERROR, storage(FROM_DISK, MAPPED, 0, 8));
	EXPECT_TRUE(logged(LOG_INPUT, "namespace 2"));
	EXPECT_EQ(0, status().input_len);

	/* The output has outlasted both */
	tt_break(&target, MAPPED, 0, 0);
	ASSERT_EQ(0, storage(TO_DISK, MAPPED, 0, 8));
	EXPECT_TRUE(tt_is_filled(tt_slurp(tt_backing(&target, MAPPED), &(size_t){ 0 }),
				 4096, 0xf0));
}

TEST(a_short_read_is_an_error)
{
	begin_with_output();
	ASSERT_EQ(0, truncate(tt_backing(&target, TT_NVM), 6000));
	EXPECT_EQ(READ_ERROR, storage(FROM_DISK, TT_NVM, 0, 2));
	EXPECT_EQ(0, status().input_len);
}

static void stall_a_read(struct tt_cmd *cmd)
{
	begin_with_output();
	tt_add_mapped(&target, MAPPED, DISK_SIZE, NULL);
	tt_stall(&target, MAPPED);
	*cmd = (struct tt_cmd){ FROM_DISK, .nsid = MAPPED };
	tt_submit(&host, TT_IO, cmd);

	/* The target takes a queue's commands in order */
	accel = 1;
	if (transfer(SEND, 0, buf, 8))
		tt_die("the other accelerator refused its input");
	accel = 0;
}

TEST(a_stalled_device_holds_up_one_accelerator)
{
	struct tt_cmd read;

	stall_a_read(&read);
	EXPECT_FALSE(tt_poll(&host, TT_IO, &read));
	tt_resume(&target, MAPPED);
	EXPECT_EQ(0, tt_wait(&host, TT_IO, &read));
	EXPECT_EQ(512, status().input_len);
}

static void *disable_mapped(void *unused)
{
	tt_set(&target, "namespaces/%u/enable=0", MAPPED);
	return NULL;
}

TEST(a_namespace_disabled_under_a_read)
{
	struct tt_cmd read;
	pthread_t thread;
	int result;

	stall_a_read(&read);
	ASSERT_EQ(0, pthread_create(&thread, NULL, disable_mapped, NULL));
	TT_WAIT_FOR(tt_io(&host, &(struct tt_cmd){ .opcode = 0xfc, .nsid = MAPPED }) == PATH_ERROR);
	tt_resume(&target, MAPPED);
	result = tt_wait(&host, TT_IO, &read);
	ASSERT_EQ(0, pthread_join(thread, NULL));

	/* It had reached the device, or else it was given up */
	EXPECT_TRUE(!result || result == PATH_ERROR)
		TH_LOG("status %#x", result);
	EXPECT_EQ(!result, status().input_len == 512);
	EXPECT_EQ(PATH_ERROR, storage(FROM_DISK, MAPPED, 0, 1));
	EXPECT_EQ(0, storage(FROM_DISK, TT_NVM, 0, 1));
}

TT_MAIN(NULL)
