// SPDX-License-Identifier: GPL-2.0
/* The services: what they do, and that they stop at the last byte they may touch */
#include <linux/nvme_csd_builtin.h>

#include "harness.h"
#include "common.h"
#include "programs/probe.h"

#define BUF		PROBE_BUF
#define BUF_SIZE	sizeof(probe.buf)
#define PRIVATE		NVME_CSD_RANGE_PRIVATE

/* Range 1 starts at an odd byte between guards, and range 2 is long */
#define START		1001
#define SIZE		100
#define LONG_START	4096
#define LONG_SIZE	(1 << 20)

static const struct tt_range ranges[] = {
	{ TT_MEMORY, SIZE, START },
	{ TT_MEMORY, LONG_SIZE, LONG_START },
	{ TT_MEMORY, 256, 2048 },
};

static struct probe probe;
static __u64 result;
static __u8 before[2048], after[2048];

static int call(__u32 service, const __u64 *arg)
{
	struct tt_run run = {
		.ranges = ranges,
		.nr_ranges = ARRAY_SIZE(ranges),
		.data = &probe,
		.len = sizeof(probe),
	};
	int status;

	probe.service = service;
	memcpy(probe.arg, arg, sizeof(probe.arg));
	status = tt_execute(&host, TT_COMPUTE, &run);
	result = run.result;
	if (tt_mem_read(&host, TT_MEMORY, 0, after, sizeof(after)) ||
	    (!status && tt_mem_read(&host, TT_MEMORY, 2048, probe.buf, BUF_SIZE)))
		tt_die("cannot read memory");
	return status;
}

#define CALL(service, ...) call(NVME_CSD_SVC_##service, (const __u64[5]) { __VA_ARGS__ })

#define EXPECT_RESULT(want, ...)					\
	do {								\
		ASSERT_EQ(0, CALL(__VA_ARGS__))				\
			TH_LOG("%s", report()->message);		\
		EXPECT_EQ(want, result);				\
	} while (0)

/* A refused service fails the run and changes nothing */
#define EXPECT_FAULT(why, text, ...)					\
	do {								\
		EXPECT_EQ(PROGRAM_FAULT, CALL(__VA_ARGS__));		\
		EXPECT_REPORT(why, text);				\
		EXPECT_EQ(0, memcmp(before, after, sizeof(after)));	\
	} while (0)

FIXTURE(probe) {
};

FIXTURE_SETUP(probe)
{
	tt_pattern(before, sizeof(before), 1);
	ASSERT_EQ(0, tt_mem_write(&host, TT_MEMORY, 0, before, sizeof(before)));
	ASSERT_EQ(0, install("programs/probe.bpf.o"));
}

FIXTURE_TEARDOWN(probe)
{
}

TEST_F(probe, range_size)
{
	EXPECT_RESULT(sizeof(probe), RANGE_SIZE, 0);
	EXPECT_RESULT(SIZE, RANGE_SIZE, 1);
	EXPECT_FAULT(RANGE, "csd_range_size: there is no range 4", RANGE_SIZE, 4);
	EXPECT_FAULT(RANGE, "no range", RANGE_SIZE, PRIVATE);
}

TEST_F(probe, read_and_write_reach_every_byte_of_a_range)
{
	EXPECT_RESULT(0, READ, 1, 0, BUF + 3, SIZE);
	EXPECT_EQ(0, memcmp(probe.buf + 3, before + START, SIZE));
	EXPECT_TRUE(tt_is_filled(probe.buf + 3 + SIZE, BUF_SIZE - 3 - SIZE, 0));
	EXPECT_RESULT(0, READ, 1, SIZE, 0, 0);

	memset(probe.buf, 'w', BUF_SIZE);
	EXPECT_RESULT(0, WRITE, 1, 0, BUF + BUF_SIZE - SIZE, SIZE);
	memset(before + START, 'w', SIZE);
	EXPECT_EQ(0, memcmp(before, after, sizeof(after)));
}

TEST_F(probe, no_service_goes_a_byte_beyond_a_range)
{
	const __u64 outside[][2] = {
		{ 0, SIZE + 1 }, { SIZE, 1 }, { SIZE + 1, 0 }, { -1, 1 }, { -1, 2 }, { 1, -1 },
		{ 1ULL << 32, 1 }, { 0, 1ULL << 32 | 1 }, { 1ULL << 63, 1ULL << 63 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(outside); i++) {
		__u64 offset = outside[i][0], len = outside[i][1];

		EXPECT_FAULT(RANGE, "outside range 1, which has 100", READ, 1, offset, BUF, len);
		EXPECT_FAULT(RANGE, "csd_copy", COPY, 2, 0, 1, offset, len);
		EXPECT_FAULT(RANGE, "csd_find", FIND, 1, offset, len, BUF, 1);
		if (len > BUF_SIZE)
			continue;
		EXPECT_FAULT(RANGE, "csd_write", WRITE, 1, offset, BUF, len);
		EXPECT_FAULT(RANGE, "csd_copy", COPY, 1, offset, 2, 0, len);
	}
	EXPECT_FAULT(RANGE, "no range 4", READ, 4, 0, BUF, 0);
	EXPECT_FAULT(RANGE, "no range 4294967294", WRITE, -2, 0, BUF, 1);
}

TEST_F(probe, no_service_goes_a_byte_beyond_private_memory)
{
	const __u64 outside[] = { 0, 255, BUF + BUF_SIZE - 1, -1, 1ULL << 32 | 512 };

	memset(probe.buf, 'x', BUF_SIZE);
	for (size_t i = 0; i < ARRAY_SIZE(outside); i++) {
		const char *text = "the program's memory";
		__u64 p = outside[i];

		EXPECT_FAULT(FAULT, text, READ, 1, 0, p, 2);
		EXPECT_FAULT(FAULT, text, WRITE, 1, 0, p, 2);
		EXPECT_FAULT(FAULT, text, FIND, 1, 0, SIZE, p, 2);
		EXPECT_FAULT(FAULT, text, BUILTIN, NVME_CSD_PUID_CRC32C, 0, 0, p, 1);
		EXPECT_FAULT(FAULT, text, MEMCPY, p, BUF, 2);
		EXPECT_FAULT(FAULT, text, MEMCPY, BUF, p, 2);
		EXPECT_FAULT(FAULT, text, MEMSET, p, 0, 2);
		EXPECT_FAULT(FAULT, text, MEMCMP, p, BUF, 2);
		EXPECT_FAULT(FAULT, text, MEMCMP, BUF, p, 2);
		EXPECT_FAULT(FAULT, text, MEMCHR, p, 'y', 2);
		EXPECT_FAULT(FAULT, text, STRLEN, p);
	}
	EXPECT_FAULT(FAULT, "csd_puts", PUTS, 0xffffffff81000000);
	EXPECT_FAULT(FAULT, "csd_abort", ABORT, 0);

	/* A string that is cut short by the end of memory */
	EXPECT_RESULT(0, PUTS, BUF + BUF_SIZE - 2);
	EXPECT_STREQ("xx", report()->print);
}

TEST_F(probe, gather_reads_a_column)
{
	EXPECT_RESULT(0, GATHER, 1, 2, 30, BUF + 8, 4);
	for (int i = 0; i < 4; i++)
		EXPECT_EQ(tt_field(before, START + 2 + 30 * i, 8), probe.word[1 + i]);
	EXPECT_EQ(0, probe.word[0] | probe.word[5]);
	EXPECT_RESULT(0, GATHER, 1, SIZE, -1, 0, 0);

	EXPECT_FAULT(RANGE, "csd_gather: 98 bytes at offset 3", GATHER, 1, 3, 30, BUF, 4);
	EXPECT_FAULT(RANGE, "outside range 1", GATHER, 1, 0, 1U << 31, BUF, 3);
	EXPECT_FAULT(RANGE, "outside range 1", GATHER, 1, 0, -1, BUF, -1);
	EXPECT_FAULT(FAULT, "the program's memory", GATHER, 1, 0, 0, BUF + 1, BUF_SIZE / 8);
	EXPECT_FAULT(FAULT, "the program's memory", GATHER, 1, 0, 0, BUF, 1 << 29 | 1);
}

TEST_F(probe, a_long_copy_may_overlap_either_way)
{
	__u8 *want = tt_alloc(LONG_SIZE), *got = tt_alloc(LONG_SIZE);

	tt_pattern(want, LONG_SIZE, 2);
	ASSERT_EQ(0, tt_mem_write(&host, TT_MEMORY, LONG_START, want, LONG_SIZE));
	EXPECT_RESULT(0, COPY, 2, 77, 2, 0, LONG_SIZE - 77);
	memmove(want + 77, want, LONG_SIZE - 77);
	EXPECT_RESULT(0, COPY, 2, 1, 2, 5000, LONG_SIZE - 5000);
	memmove(want + 1, want + 5000, LONG_SIZE - 5000);

	ASSERT_EQ(0, tt_mem_read(&host, TT_MEMORY, LONG_START, got, LONG_SIZE));
	EXPECT_EQ(0, memcmp(want, got, LONG_SIZE));
}

TEST_F(probe, find_agrees_with_memmem)
{
	char *text = tt_alloc(LONG_SIZE), *hit;
	__u64 state = 3;

	for (int i = 0; i < LONG_SIZE; i++)
		text[i] = "ab\x80\x01"[tt_random(&state) % 4];
	ASSERT_EQ(0, tt_mem_write(&host, TT_MEMORY, LONG_START, text, LONG_SIZE));

	for (int i = 0; i < 80; i++) {
		size_t needle = i % 20, offset = tt_random(&state) % 100;
		size_t len = (LONG_SIZE - offset) >> tt_random(&state) % 20;

		/* The last match there can be, or one that is a byte too late */
		memcpy(probe.buf, text + offset + (len > needle ? len - needle : 0) +
		       (i / 20 % 2 && len < LONG_SIZE / 2), needle);
		hit = memmem(text + offset, len, probe.buf, needle);
		EXPECT_RESULT(hit ? hit - text : ~0ULL, FIND, 2, offset, len, BUF, needle);
	}
}

TEST_F(probe, a_builtin_runs_on_windows)
{
	const struct nvme_csd_prog_window windows[] = {
		{ 0, 0, 0 }, { PRIVATE, 9, BUF + 128 }, { 1, 9, SIZE - 9 }, { 1, 2, SIZE - 1 },
	};
	const __u64 input = NVME_CSD_INPUT(0, 9);

	/* The check value of CRC-32C */
	memcpy(probe.buf, windows, sizeof(windows));
	memcpy(probe.buf + 128, "123456789", 9);
	EXPECT_RESULT(0xe3069283, BUILTIN, NVME_CSD_PUID_CRC32C, input, 0, BUF, 2);

	EXPECT_FAULT(FAULT, "no program has PUID 0x7", BUILTIN, 7, input, 0, BUF, 2);
	EXPECT_FAULT(FAULT, "9 windows", BUILTIN, NVME_CSD_PUID_COPY, input, 0, BUF, 9);
	EXPECT_FAULT(RANGE, "outside range 1", BUILTIN, NVME_CSD_PUID_COPY, input, 0, BUF, 4);
	EXPECT_EQ(PROGRAM_FAULT, CALL(BUILTIN, NVME_CSD_PUID_COPY, input + 1, 0, BUF, 3));
	EXPECT_EQ(PROGRAM_FAULT, CALL(BUILTIN, NVME_CSD_PUID_COPY, input, 0, BUF, 0));

	EXPECT_RESULT(9, BUILTIN, NVME_CSD_PUID_COPY, input, 0, BUF, 3);
	memcpy(before + START + SIZE - 9, "123456789", 9);
	EXPECT_EQ(0, memcmp(before, after, sizeof(after)));
}

TEST_F(probe, print_formats_as_printf_does)
{
#define FORMAT "%d|%5u|%-4x|%016llx|%05lld|%zu|%c|%6s|%-6s|100%%"
	const __u64 args[] = { -7, 42, 0xab, 1ULL << 40, -12, ~0ULL, 'q', BUF + 200, BUF + 201 };

	memcpy(probe.buf, args, sizeof(args));
	memcpy(probe.buf + 100, FORMAT, sizeof(FORMAT));
	memcpy(probe.buf + 200, "str", 4);
	EXPECT_RESULT(0, PRINT, BUF + 100, BUF, ARRAY_SIZE(args));
	EXPECT_STREQ(tt_str(FORMAT, -7, 42, 0xab, 1ULL << 40, -12LL, ~0UL, 'q', "str", "tr"),
		     report()->print);

	EXPECT_FAULT(FAULT, "more than 8 arguments", PRINT, BUF + 100, BUF, 8);
	memcpy(probe.buf + 100, "%n", 3);
	EXPECT_FAULT(FAULT, "unknown conversion", PRINT, BUF + 100, BUF, 1);
}

TEST_F(probe, print_does_not_follow_kernel_pointers)
{
	probe.word[0] = 0xffffffff81000000;
	memcpy(probe.buf + 100, "%pS", 4);
	EXPECT_RESULT(0, PRINT, BUF + 100, BUF, 1);
	EXPECT_STREQ("0xffffffff81000000S", report()->print);

	memcpy(probe.buf + 100, "%s", 3);
	EXPECT_FAULT(FAULT, "the program's memory", PRINT, BUF + 100, BUF, 1);
}

TEST_F(probe, only_firmware_has_an_output_length)
{
	EXPECT_FAULT(FAULT, "not firmware", SET_OUTPUT, 0);
}

TEST(prints_are_bounded_and_outlive_an_abort)
{
	struct tt_run run = { .param = { 1, 1 } };

	ASSERT_EQ(0, install("programs/chatter.bpf.o"));
	EXPECT_EQ(PROGRAM_FAULT, tt_execute(&host, TT_COMPUTE, &run));
	EXPECT_REPORT(BAD_INPUT, "aborted: as told");
	EXPECT_STREQ("no arguments\n0 -1 c four 5 6 7 88\n", report()->print);

	EXPECT_EQ(0, result_of(10000, 0));
	EXPECT_EQ(3840, strlen(report()->print));
}

/* Users have objects and bare code with these in them */
TEST(abi_version_1_still_runs)
{
	const struct tt_range range = { TT_MEMORY, 20, 0 };
	struct tt_run run = {
		.ranges = &range, .nr_ranges = 1, .data = "123456789", .len = 9,
		.param = { 0, 1ULL << 32 },
	};
	const __u32 numbers[] = {
		NVME_CSD_SVC_RANGE_SIZE, NVME_CSD_SVC_READ, NVME_CSD_SVC_WRITE,
		NVME_CSD_SVC_COPY, NVME_CSD_SVC_FIND, NVME_CSD_SVC_BUILTIN, NVME_CSD_SVC_PRINT,
		NVME_CSD_SVC_ABORT, NVME_CSD_SVC_SET_OUTPUT, NVME_CSD_SVC_MEMCPY,
		NVME_CSD_SVC_MEMMOVE, NVME_CSD_SVC_MEMSET, NVME_CSD_SVC_MEMCMP,
		NVME_CSD_SVC_MEMCHR, NVME_CSD_SVC_STRLEN, NVME_CSD_SVC_PUTS, NVME_CSD_SVC_GATHER,
	};
	size_t size;
	void *image = tt_slurp("pinned/abi-1.elf", &size);

	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		EXPECT_EQ(0x43530000 + i, numbers[i]);

	ASSERT_EQ(0, tt_install(&host, TT_COMPUTE, 0, TT_PTYPE_ELF, image, size));
	ASSERT_EQ(0, tt_execute(&host, TT_COMPUTE, &run))
		TH_LOG("%s", report()->message);
	EXPECT_EQ(0x1e3069283, run.result);
	EXPECT_STREQ("version 1 of 123456789\n23456789-", report()->print);
	ASSERT_EQ(0, tt_mem_read(&host, TT_MEMORY, 0, after, 20));
	EXPECT_EQ(0, memcmp(after, "123456789123456789", 18));
}

TT_MAIN(setup)
