// SPDX-License-Identifier: GPL-2.0
/* The accelerators' buffers, runs, status and log */
#include <errno.h>
#include <time.h>

#include "common.h"
#include "harness.h"

static __u8 in[INPUT_SIZE + 4096], out[INPUT_SIZE + 4096];

static void begin_with_probe(void)
{
	begin();
	if (upload(0, "probe.bpf.o"))
		tt_die("the probe was refused");
}

static bool is_inverse(const __u8 *a, const __u8 *b, size_t len)
{
	while (len--)
		if ((*a++ ^ *b++) != 0xff)
			return false;
	return true;
}

static int identify(__u32 dwords, __u32 len)
{
	memset(out, 0xff, len);
	return tt_admin(&host, &(struct tt_cmd){ .opcode = 0xc2, .cdw10 = dwords,
						 .data = out, .len = len });
}

static __u32 effects(bool admin, __u8 opcode)
{
	if (tt_log(&host, 0x05, 0, 0, out, 4096))
		tt_die("cannot read log 05h");
	return tt_field(out, (admin ? 0 : 1024) + 4 * opcode, 4);
}

TEST(identify_lists_accelerators_and_capabilities)
{
	static const __u64 sizes[] = { FIRMWARE_SIZE, INPUT_SIZE, OUTPUT_SIZE };

	create(1000);
	ASSERT_EQ(0, identify(2, 8));
	EXPECT_EQ(0, memcmp(out, "WDC0", 4));
	ASSERT_EQ(16 + 2 * 56, tt_field(out, 4, 4));

	ASSERT_EQ(0, identify(2048, 8192));
	for (int id = 0; id < 2; id++) {
		const __u8 *desc = out + 16 + 56 * id;

		EXPECT_EQ(56, tt_field(desc, 0, 4));
		EXPECT_EQ(id, tt_field(desc, 4, 4));
		EXPECT_EQ(3, tt_field(desc, 8 + 4, 4));
		for (int cap = 0; cap < 3; cap++) {
			EXPECT_EQ(cap, tt_field(desc, 8 + 16 * cap, 4));
			EXPECT_EQ(sizes[cap], tt_field(desc, 16 + 16 * cap, 8));
		}
	}
	EXPECT_TRUE(tt_is_filled(out + 128, 8192 - 128, 0));

	EXPECT_EQ(INVALID_FIELD, identify(0, 0));
	EXPECT_EQ(BAD_SGL_LENGTH, identify(2, 16));
	EXPECT_EQ(INVALID_FIELD, identify(0x40000002, 8));
}

TEST(off_in_configfs_there_is_no_trace)
{
	static const __u8 admin[] = { 0x10, 0x11, 0xc0, 0xc2, 0xc6 };
	static const __u8 io[] = { 0x81, 0x82, 0x85, 0x86, 0x88, 0x8c, 0x91 };

	begin();
	for (int on = 1; on >= 0; on--) {
		tt_set(&target, "csd/accelerators/enable=%d", on);
		for (size_t i = 0; i < ARRAY_SIZE(admin); i++)
			EXPECT_EQ(on, effects(true, admin[i]) & 1);
		for (size_t i = 0; i < ARRAY_SIZE(io); i++)
			EXPECT_EQ(on, effects(false, io[i]) & 1);
		EXPECT_EQ(on ? 3 : 0, effects(false, TO_DISK));
		ASSERT_EQ(0, tt_identify(&host, 1, 0, 0, out));
		EXPECT_EQ(on, out[256] >> 2 & 1);
		EXPECT_EQ(on ? 0x16 : 0x03, out[260]);
	}
	EXPECT_EQ(INVALID_OPCODE, identify(2, 8));
	EXPECT_EQ(INVALID_OPCODE, global(0));
	EXPECT_EQ(INVALID_OPCODE, control(RESET, 0, NULL, 0));
	EXPECT_EQ(INVALID_LOG_PAGE, get_log(&host, false, 0, out, 16));
}

TEST(configfs_checks_its_values)
{
	static const char *const bad[] = {
		"count=0", "count=65", "firmware_slots=0", "firmware_slots=8",
		"input_size=0", "input_size=6", "output_size=1G", "count=x",
		"firmware_size=5M", "deadline_ms=0", "enable=maybe",
	};

	begin();
	EXPECT_EQ(-EBUSY, tt_try_set(&target, "csd/accelerators/count=1"));
	tt_set(&target, "csd/accelerators/enable=0");
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_EQ(-EINVAL,
			  tt_try_set(&target, "csd/accelerators/%s", bad[i]))
			TH_LOG("%s", bad[i]);
	}
	tt_set(&target, "csd/accelerators/input_size=2M");
	EXPECT_STREQ("2097152", tt_get(&target, "csd/accelerators/input_size"));
}

TEST(disabled_until_the_host_enables)
{
	create(1000);
	for (int round = 0; round < 2; round++) {
		EXPECT_EQ(SEQUENCE_ERROR, transfer(SEND, 0, in, 4));
		EXPECT_EQ(SEQUENCE_ERROR, transfer(READ, 0, out, 4));
		EXPECT_EQ(SEQUENCE_ERROR, upload(0, "probe.bpf.o"));
		EXPECT_EQ(SEQUENCE_ERROR, transfer(READ_FIRMWARE, 0, out, 4));
		EXPECT_EQ(SEQUENCE_ERROR, storage(FROM_DISK, TT_NVM, 0, 1));
		EXPECT_EQ(SEQUENCE_ERROR, storage(TO_DISK, TT_NVM, 0, 1));
		EXPECT_EQ(SEQUENCE_ERROR, control(START, 0, NULL, 0));
		EXPECT_TRUE(logged(LOG_DISABLED, "disabled"));

		ASSERT_EQ(0, global(0));
		EXPECT_EQ(0, transfer(SEND, 0, in, 4));
		ASSERT_EQ(0, global(1));
	}
	EXPECT_EQ(INVALID_FIELD, global(2));
}

TEST(unknown_accelerator_or_operation)
{
	begin();
	EXPECT_EQ(INVALID_FIELD, control(4, 0, NULL, 0));
	EXPECT_TRUE(logged(LOG_OPERATION, "operation 4"));

	for (accel = 2; accel; accel = accel == 2 ? 0xffff : 0) {
		EXPECT_EQ(INVALID_FIELD, transfer(SEND, 0, in, 4));
		EXPECT_EQ(INVALID_FIELD, storage(FROM_DISK, TT_NVM, 0, 1));
		EXPECT_EQ(INVALID_FIELD, control(RESET, 0, NULL, 0));
		EXPECT_EQ(INVALID_FIELD, get_status(&host, false, out, 4));
		EXPECT_EQ(INVALID_FIELD, get_log(&host, false, 0, out, 4));
	}
}

TEST(input_and_output_in_pieces)
{
	struct status s;

	begin_with_probe();
	tt_pattern(in, sizeof(in), 1);
	ASSERT_EQ(0, transfer(SEND, 0, in, 20000));
	ASSERT_EQ(0, transfer(SEND, 5000, in + 20000, OUTPUT_SIZE - 20000));
	ASSERT_EQ(0, start_probe(0, PROBE_INVERT, 30001));
	s = await_end();
	ASSERT_EQ(DONE, s.state);
	EXPECT_EQ(OUTPUT_SIZE, s.input_len);
	EXPECT_EQ(OUTPUT_SIZE, s.result);
	EXPECT_EQ(30001, s.output_len);

	memset(out, 0xff, sizeof(out));
	ASSERT_EQ(0, transfer(READ, 0, out, 400));
	ASSERT_EQ(0, transfer(READ, 100, out + 400, OUTPUT_SIZE - 400));
	EXPECT_TRUE(is_inverse(in, out, 30001));
	EXPECT_TRUE(tt_is_filled(out + 30001, OUTPUT_SIZE - 30001, 0));

	/* Nothing is left of that run for the next to claim */
	ASSERT_EQ(0, start_probe(0, PROBE_LENGTH, 100));
	ASSERT_EQ(DONE, await_end().state);
	ASSERT_EQ(0, transfer(READ, 0, out, OUTPUT_SIZE));
	EXPECT_TRUE(tt_is_filled(out, OUTPUT_SIZE, 0));
}

TEST(bad_transfers_change_nothing)
{
	struct tt_cmd cmd = { .opcode = SEND, .nsid = TT_NVM, .cdw10 = 2,
			      .data = in, .len = 4 };

	begin_with_probe();
	ASSERT_EQ(0, transfer(SEND, 0, in, INPUT_SIZE));
	ASSERT_EQ(0, transfer(SEND, 0, in, 8));
	EXPECT_EQ(INVALID_FIELD, transfer(SEND, 0, in, INPUT_SIZE + 4));
	EXPECT_TRUE(logged(LOG_INPUT, "overrun"));
	EXPECT_EQ(INVALID_FIELD, transfer(SEND, 0x40000000, in, 4));
	EXPECT_EQ(INVALID_FIELD, transfer(SEND, 3, in, 4));
	EXPECT_TRUE(logged(LOG_INPUT, "gap"));
	EXPECT_EQ(BAD_SGL_LENGTH, tt_io(&host, &cmd));
	EXPECT_TRUE(logged(LOG_INPUT, "carries 4"));
	cmd.cdw10 = 0x40000001;
	EXPECT_EQ(INVALID_FIELD, tt_io(&host, &cmd));
	EXPECT_EQ(8, status().input_len);

	EXPECT_EQ(SEQUENCE_ERROR, transfer(READ, 0, out, 4));
	EXPECT_TRUE(logged(LOG_OUTPUT, "no output"));
	ASSERT_EQ(0, transfer(SEND, 0, NULL, 0));
	ASSERT_EQ(0, start_probe(0, PROBE_INVERT, 0));
	ASSERT_EQ(DONE, await_end().state);
	EXPECT_EQ(0, transfer(READ, 0, NULL, 0));
	EXPECT_EQ(INVALID_FIELD, transfer(READ, 1, out, OUTPUT_SIZE));
	EXPECT_TRUE(logged(LOG_OUTPUT, "overrun"));
}

static void disk_io(__u8 opcode, __u32 nsid, __u32 slba, __u32 blocks,
		    void *buf, __u32 len)
{
	struct tt_cmd cmd = { .opcode = opcode, .nsid = nsid, .cdw10 = slba,
			      .cdw12 = blocks - 1, .data = buf, .len = len };

	if (tt_io(&host, &cmd))
		tt_die("plain I/O failed");
}

/* From 512-byte blocks of a device to 4096-byte blocks of a file, and back */
TEST(storage_to_storage)
{
	begin();
	accel = 1;
	ASSERT_EQ(0, upload(0, "probe.bpf.o"));
	tt_add_disk(&target, 2, DISK_SIZE, 512, NULL);
	tt_pattern(in, sizeof(in), 1);
	disk_io(0x01, 2, 7, 17, in, 17 * 512);
	disk_io(0x01, TT_NVM, 5, 4, in, 4 * 4096);

	ASSERT_EQ(0, storage(FROM_DISK, 2, 7, 17));
	EXPECT_EQ(17 * 512, status().input_len);
	ASSERT_EQ(0, start_probe(0, PROBE_INVERT, 8200));
	ASSERT_EQ(DONE, await_end().state);
	ASSERT_EQ(0, storage(TO_DISK, TT_NVM, 5, 3));
	disk_io(0x02, TT_NVM, 5, 4, out, 4 * 4096);
	EXPECT_TRUE(is_inverse(in, out, 8200));
	EXPECT_TRUE(tt_is_filled(out + 8200, 3 * 4096 - 8200, 0));
	EXPECT_EQ(0, memcmp(in + 3 * 4096, out + 3 * 4096, 4096));

	ASSERT_EQ(0, storage(FROM_DISK, TT_NVM, 5, 2));
	ASSERT_EQ(0, start_probe(0, PROBE_INVERT, 8192));
	ASSERT_EQ(DONE, await_end().state);
	ASSERT_EQ(0, storage(TO_DISK, 2, DISK_SIZE / 512 - 16, 16));
	disk_io(0x02, 2, DISK_SIZE / 512 - 16, 16, out, 8192);
	EXPECT_EQ(0, memcmp(in, out, 8192));
}

TEST(bad_storage_commands)
{
	struct tt_cmd protect = { .opcode = 0x09, .nsid = TT_NVM, .cdw10 = 0x84,
				  .cdw11 = 1 };

	begin_with_probe();
	tt_add_memory(&target, TT_MEMORY, 4096, NULL);
	memset(in, 0x0f, 4096);
	ASSERT_EQ(0, transfer(SEND, 0, in, 4096));
	EXPECT_EQ(INVALID_OPCODE, storage(FROM_DISK, TT_MEMORY, 0, 1));
	EXPECT_EQ(INVALID_FIELD, storage(FROM_DISK, TT_NVM, 0, 17));
	EXPECT_EQ(LBA_OUT_OF_RANGE, storage(FROM_DISK, TT_NVM, 255, 2));
	EXPECT_EQ(LBA_OUT_OF_RANGE, storage(FROM_DISK, TT_NVM, -1ULL, 2));
	EXPECT_TRUE(logged(LOG_INPUT, "namespace 1"));
	EXPECT_EQ(SEQUENCE_ERROR, storage(TO_DISK, TT_NVM, 0, 1));

	ASSERT_EQ(0, start_probe(0, PROBE_INVERT, 4096));
	ASSERT_EQ(4096, await_end().result);
	EXPECT_EQ(INVALID_FIELD, storage(TO_DISK, TT_NVM, 0, 9));
	EXPECT_EQ(LBA_OUT_OF_RANGE, storage(TO_DISK, TT_NVM, 1ULL << 52, 1));
	ASSERT_EQ(0, tt_admin(&host, &protect));
	EXPECT_EQ(WRITE_PROTECTED, storage(TO_DISK, TT_NVM, 0, 1));
	EXPECT_TRUE(logged(LOG_OUTPUT, "namespace 1"));
	EXPECT_EQ(0, storage(FROM_DISK, TT_NVM, 0, 1));
	disk_io(0x02, TT_NVM, 0, 1, out, 4096);
	EXPECT_TRUE(tt_is_filled(out, 4096, 0));
}

TEST(argument_lists)
{
	/* The mode, then entries of 0, 1 and 5 bytes, then padding */
	__u8 args[28] = { 8, 0, 0, 0, PROBE_ARGS, 0, 0, 0, 4, 0, 0, 0,
			  5, 0, 0, 0, 'a', 9, 0, 0, 0, 1, 2, 3, 4, 5 };
	static const __u32 bad[][2] = {
		{ 0, 0 }, { 3, 0 }, { 9, 0 }, { 0xffffffff, 0 }, { 4, 5 },
		{ 5, 0x100 },
	};
	__u32 longest[1025] = { 4096, PROBE_ARGS };

	begin_with_probe();
	ASSERT_EQ(0, control(START, 0, args, sizeof(args)));
	ASSERT_EQ(26, await_end().output_len);
	ASSERT_EQ(0, transfer(READ, 0, out, sizeof(args)));
	EXPECT_EQ(0, memcmp(args, out, sizeof(args)));

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_EQ(INVALID_FIELD, control(START, 0, (void *)bad[i], 8));
		EXPECT_TRUE(logged(LOG_ARGUMENTS, "argument at byte"));
	}
	EXPECT_EQ(26, status().output_len);

	ASSERT_EQ(0, control(START, 0, longest, 4096));
	EXPECT_EQ(4096, await_end().output_len);
	longest[0] = 4100;
	EXPECT_EQ(INVALID_FIELD, control(START, 0, longest, 4100));
	EXPECT_TRUE(logged(LOG_ARGUMENTS, "limit is 4096"));
}

TEST(start_returns_at_once_and_stop_stops)
{
	begin_with_probe();
	ASSERT_EQ(0, transfer(SEND, 0, "123456789abc", 12));
	ASSERT_EQ(0, start_probe(0, PROBE_SPIN, 0));
	EXPECT_EQ(RUNNING, status().state);

	EXPECT_EQ(SEQUENCE_ERROR, start_probe(0, PROBE_ARGS, 0));
	EXPECT_TRUE(logged(LOG_BUSY, "running"));
	EXPECT_EQ(SEQUENCE_ERROR, transfer(SEND, 0, in, 4));
	EXPECT_EQ(SEQUENCE_ERROR, transfer(READ, 0, out, 4));
	EXPECT_EQ(SEQUENCE_ERROR, upload(0, "probe.bpf.o"));
	EXPECT_EQ(SEQUENCE_ERROR, storage(FROM_DISK, TT_NVM, 0, 1));
	EXPECT_EQ(SEQUENCE_ERROR, control(SELECT, 0, NULL, 0));

	/* The other one is free meanwhile */
	accel = 1;
	ASSERT_EQ(0, upload(0, "probe.bpf.o"));
	ASSERT_EQ(0, start_probe(0, PROBE_INVERT, 0));
	EXPECT_EQ(DONE, await_end().state);
	accel = 0;

	EXPECT_EQ(RUNNING, status().state);
	ASSERT_EQ(0, control(STOP, 0, NULL, 0));
	EXPECT_EQ(IDLE, status().state);
	EXPECT_TRUE(logged(LOG_STOPPED, "stopped"));
	EXPECT_EQ(0, control(STOP, 0, NULL, 0));

	/* The configuration is as it was */
	ASSERT_EQ(0, start_probe(SELECTED, PROBE_INVERT, 0));
	EXPECT_EQ(12, await_end().result);
}

TEST(reset_makes_it_blank)
{
	struct status s;

	begin_with_probe();
	ASSERT_EQ(0, transfer(SEND, 0, in, 12));
	ASSERT_EQ(0, start_probe(0, PROBE_SPIN, 0));
	ASSERT_EQ(0, control(RESET, 0, NULL, 0));
	s = status();
	EXPECT_EQ(IDLE, s.state);
	EXPECT_EQ(0xffffffff, s.selected);
	EXPECT_EQ(0, s.input_len + s.output_len + s.reason);
	ASSERT_EQ(0, get_log(&host, false, 0, out, 4));
	EXPECT_EQ(16, tt_field(out, 0, 4));

	ASSERT_EQ(0, start_probe(0, PROBE_INVERT, 0));
	EXPECT_EQ(DONE, await_end().state);
}

TEST(no_run_outlives_its_reason)
{
	begin_with_probe();
	ASSERT_EQ(0, start_probe(0, PROBE_SPIN, 0));
	ASSERT_EQ(0, global(1));
	EXPECT_EQ(IDLE, status().state);

	ASSERT_EQ(0, global(0));
	ASSERT_EQ(0, start_probe(0, PROBE_SPIN, 0));
	tt_disconnect(&host);
	tt_connect_wire(&host, &target, 1);
	EXPECT_EQ(IDLE, await_end().state);

	/* This would hang for the deadline's 500 seconds */
	ASSERT_EQ(0, start_probe(0, PROBE_SPIN, 0));
	tt_set(&target, "csd/accelerators/enable=0");
	tt_set(&target, "csd/accelerators/enable=1");
	EXPECT_EQ(0xffffffff, status().selected);
}

static int sanitize_state(void)
{
	if (tt_log(&host, 0x81, 0, 0xffffffff, out, 512))
		tt_die("cannot read log 81h");
	return out[2] & 7;
}

TEST(sanitize_leaves_nothing)
{
	struct tt_cmd block_erase = { .opcode = 0x84, .cdw10 = 2 };

	begin_with_probe();
	tt_set(&target, "namespaces/1/enable=0");
	tt_set(&target, "namespaces/1/csd/allow_erase=1");
	tt_set(&target, "namespaces/1/enable=1");
	ASSERT_EQ(0, transfer(SEND, 0, in, 12));
	ASSERT_EQ(0, start_probe(0, PROBE_SPIN, 0));
	ASSERT_EQ(0, get_status(&host, true, out, 4));

	ASSERT_EQ(0, tt_admin(&host, &block_erase));
	TT_WAIT_FOR(sanitize_state() == 1);
	EXPECT_EQ(IDLE, status().state);
	EXPECT_EQ(0, status().input_len);
	EXPECT_EQ(INVALID_FIRMWARE_SLOT, transfer(READ_FIRMWARE, 0, out, 4));
}

TEST(failed_runs)
{
	begin_with_probe();
	ASSERT_EQ(0, start_probe(0, PROBE_ABORT, 0));
	EXPECT_EQ(FAILED, await_end().state);
	EXPECT_TRUE(logged(LOG_FAULT, "told to give up"));
	EXPECT_EQ(SEQUENCE_ERROR, transfer(READ, 0, out, 4));

	ASSERT_EQ(0, start_probe(0, PROBE_LENGTH, OUTPUT_SIZE + 1));
	EXPECT_EQ(FAILED, await_end().state);
	EXPECT_EQ(0, status().output_len);
	EXPECT_TRUE(logged(LOG_OUTPUT, "32769"));
}

TEST(deadline)
{
	create(20);
	ASSERT_EQ(0, global(0));
	ASSERT_EQ(0, upload(0, "probe.bpf.o"));
	ASSERT_EQ(0, start_probe(0, PROBE_SPIN, 0));
	EXPECT_EQ(FAILED, await_end().state);
	EXPECT_EQ(8, status().reason);
	EXPECT_TRUE(logged(LOG_DEADLINE, "deadline"));
}

TEST(firmware_prints_and_calls_built_ins)
{
	__u8 zeroes[32] = { };

	begin_with_probe();
	ASSERT_EQ(0, start_probe(0, PROBE_PRINT, 42));
	EXPECT_EQ(OUTPUT_SIZE, await_end().output_len);
	EXPECT_TRUE(logged(LOG_PRINT, "number 42"));

	/* RFC 3720 B.4 */
	ASSERT_EQ(0, transfer(SEND, 0, zeroes, sizeof(zeroes)));
	ASSERT_EQ(0, start_probe(0, PROBE_CRC, 0));
	EXPECT_EQ(0x8a9136aa, await_end().result);
}

TEST(rae_holds_the_status_for_one_controller)
{
	struct tt_host other;

	begin_with_probe();
	tt_connect_wire(&other, &target, 1);
	ASSERT_EQ(0, start_probe(0, PROBE_SPIN, 0));
	ASSERT_EQ(0, get_status(&host, true, out, 4));
	ASSERT_EQ(0, control(STOP, 0, NULL, 0));

	ASSERT_EQ(0, get_status(&other, false, out, 8));
	EXPECT_EQ(IDLE, tt_field(out, 4, 4));
	ASSERT_EQ(0, get_status(&host, true, out, 8));
	EXPECT_EQ(RUNNING, tt_field(out, 4, 4));
	EXPECT_EQ(RUNNING, status().state);
	EXPECT_EQ(IDLE, status().state);

	memset(out, 0xff, 8192);
	ASSERT_EQ(0, get_status(&other, true, out, 8192));
	EXPECT_TRUE(tt_is_filled(out + 128, 8192 - 128, 0));
}

TEST(rae_holds_the_log)
{
	time_t before = time(NULL);
	__u32 len;

	begin();
	control(5, 0, NULL, 0);
	ASSERT_EQ(0, get_log(&host, true, 0, out, 4));
	len = tt_field(out, 0, 4);
	control(6, 0, NULL, 0);

	memset(out, 0xff, 4096);
	ASSERT_EQ(0, get_log(&host, true, 16, out, 4096));
	EXPECT_EQ(len - 16, tt_field(out, 0, 4));
	EXPECT_LE(before, tt_field(out, 4, 8) / 1000);
	EXPECT_GE(time(NULL) + 1, tt_field(out, 4, 8) / 1000);
	EXPECT_TRUE(tt_is_filled(out + len - 16, 4096 - (len - 16), 0));
	EXPECT_EQ(INVALID_FIELD, get_log(&host, false, len + 4, out, 4));
	EXPECT_EQ(INVALID_FIELD, get_log(&host, false, 2, out, 4));

	EXPECT_TRUE(logged(LOG_OPERATION, "operation 5"));
	EXPECT_TRUE(logged(LOG_OPERATION, "operation 6"));
}

TEST(a_full_log_drops_its_oldest)
{
	begin();
	for (int op = 100; op < 350; op++)
		control(op, 0, NULL, 0);
	EXPECT_TRUE(logged(LOG_OPERATION, "operation 349"));
	ASSERT_EQ(0, get_log(&host, false, 0, out, 8192));
	EXPECT_LT(8000, tt_field(out, 0, 4));
	EXPECT_EQ(NULL, memmem(out, 8192, "operation 100", 13));
}

TT_MAIN(NULL)
