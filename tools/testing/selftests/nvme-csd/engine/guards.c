// SPDX-License-Identifier: GPL-2.0
/*
 * Random programs store through any pointer and call services on the edges of
 * their ranges.  The memory around those holds a pattern, which must stay.
 *
 * CSD_SEED chooses other programs, and CSD_PROGRAMS how many.
 */
#include <linux/nvme_csd_builtin.h>

#include "harness.h"
#include "common.h"

#define AREA		1024
#define RANGE_SIZE	100
#define STEPS		3

/* The long variant needs more than the usual; the runner has a limit too */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT	(24 * 3600)

static const struct tt_range ranges[] = {
	{ TT_MEMORY, RANGE_SIZE, 301 },
	{ TT_MEMORY, RANGE_SIZE, 602 },
};

static __u64 seed;
static struct bpf_insn program[32 * STEPS], *next;

static __u32 below(__u32 limit)
{
	return tt_random(&seed) % limit;
}

static void put(int code, int dst, int src, int off, int imm)
{
	*next++ = INSN(code, dst, src, off, imm);
}

static void set(int reg, __s32 value)
{
	put(BPF_ALU64 | BPF_MOV | BPF_K, reg, 0, 0, value);
}

static void point_at_stack(int reg, __s32 offset)
{
	put(BPF_ALU64 | BPF_MOV | BPF_X, reg, 10, 0, 0);
	put(BPF_ALU64 | BPF_ADD | BPF_K, reg, 0, 0, offset);
}

/* Mostly @value, and otherwise just beside it or far away */
static __s32 about(__s32 value)
{
	if (below(8))
		return value;
	return below(3) ? value + below(5) - 2 : (__s32)tt_random(&seed) >> below(32);
}

/* Of @len bytes that touch either end of a range */
static __s32 some_offset(__u32 len)
{
	return about(below(2) ? 0 : RANGE_SIZE - len);
}

static __s32 some_range(void)
{
	return about(1 + below(2));
}

static void call(enum nvme_csd_prog_service service)
{
	put(BPF_JMP | BPF_CALL, 0, 0, 0, service);
}

static void put_transfer(void)
{
	__u32 len = below(RANGE_SIZE + 1);
	bool copy = below(2);

	set(1, some_range());
	set(2, some_offset(len));
	if (copy) {
		set(3, some_range());
		set(4, some_offset(len));
	} else {
		point_at_stack(3, about(-len));
	}
	set(copy ? 5 : 4, about(len));
	call(copy ? NVME_CSD_SVC_COPY : below(4) ? NVME_CSD_SVC_WRITE : NVME_CSD_SVC_READ);
}

/* No arguments, an input and an output: three windows on the stack */
static void put_builtin(void)
{
	static const __u64 puids[] = {
		NVME_CSD_PUID_COPY, NVME_CSD_PUID_SHA256, NVME_CSD_PUID_LINE_FILTER,
		NVME_CSD_PUID_LZ4_COMPRESS, NVME_CSD_PUID_ZSTD_COMPRESS,
	};
	__u64 puid = puids[below(ARRAY_SIZE(puids))];

	for (int at = -48; at < 0; at += 16) {
		__u32 len = at == -48 ? 0 : below(RANGE_SIZE + 1);

		put(BPF_ST | BPF_MEM | BPF_W, 10, 0, at, some_range());
		put(BPF_ST | BPF_MEM | BPF_W, 10, 0, at + 4, about(len));
		put(BPF_ST | BPF_MEM | BPF_DW, 10, 0, at + 8, some_offset(len));
	}
	put(BPF_LD | BPF_IMM | BPF_DW, 1, 0, 0, puid);
	put(0, 0, 0, 0, puid >> 32);
	put(BPF_ALU | BPF_MOV | BPF_K, 2, 0, 0, NVME_CSD_BUILTIN_TO_END);
	set(3, 0);
	point_at_stack(4, -48);
	set(5, 3);
	call(NVME_CSD_SVC_BUILTIN);
}

/* r6 is the first parameter, which no analysis of the program can know */
static void put_store(void)
{
	static const int sizes[] = { BPF_B, BPF_H, BPF_W, BPF_DW };

	put(BPF_ALU64 | (below(2) ? BPF_ADD : BPF_XOR) | BPF_K, 6, 0, 0, about(below(4096)));
	put(BPF_STX | BPF_MEM | sizes[below(4)], below(4) ? 6 : 10, 6, (__s16)about(-8), 0);
}

static size_t make_program(void)
{
	next = program;
	put(BPF_LDX | BPF_MEM | BPF_DW, 6, 1, 8, 0);
	for (int i = 1 + below(STEPS); i; i--) {
		if (below(2))
			put_store();
		if (below(8))
			put_transfer();
		else
			put_builtin();
	}
	set(0, 0);
	put(BPF_JMP | BPF_EXIT, 0, 0, 0, 0);
	return next - program;
}

TEST(random_programs_leave_their_guards)
{
	unsigned long count = tt_env("CSD_PROGRAMS", tt_long() ? 100000 : 200);
	unsigned long succeeded = 0, wrote = 0;
	__u8 before[AREA], after[AREA];

	seed = tt_env("CSD_SEED", 1);
	tt_pattern(before, AREA, seed);
	ASSERT_EQ(0, tt_mem_write(&host, TT_MEMORY, 0, before, AREA));

	for (unsigned long i = 0; i < count; i++) {
		struct tt_run run = {
			.ranges = ranges,
			.nr_ranges = ARRAY_SIZE(ranges),
			.param = { (__s64)tt_random(&seed) >> below(64) },
		};
		int status;

		/* The linker refuses a huge frame whose offsets could mean two places */
		status = install_bare(program, make_program());
		if (status == INVALID_PROGRAM_DATA && strstr(report()->message, "16-bit offsets"))
			continue;
		ASSERT_EQ(0, status)
			TH_LOG("program %lu: %s", i, report()->message);
		status = tt_execute(&host, TT_COMPUTE, &run);
		ASSERT_TRUE(!status || status == PROGRAM_FAULT);
		ASSERT_EQ(0, tt_mem_read(&host, TT_MEMORY, 0, after, AREA));

		succeeded += !status;
		wrote += !!memcmp(before, after, AREA);
		for (size_t r = 0; r < ARRAY_SIZE(ranges); r++)
			memcpy(before + ranges[r].start, after + ranges[r].start, RANGE_SIZE);
		ASSERT_EQ(0, memcmp(before, after, AREA))
			TH_LOG("program %lu wrote outside its ranges", i);
	}

	TH_LOG("%lu programs, %lu succeeded, %lu changed a range", count, succeeded, wrote);
	EXPECT_GT(succeeded, count / 4);
	EXPECT_LT(succeeded, count - count / 10);
	EXPECT_GT(wrote, count / 4);
}

TT_MAIN(setup)
