// SPDX-License-Identifier: GPL-2.0
/* What all built-ins share, and the two simplest: copy and compare */
#include <linux/nvme_csd_format.h>
#include <linux/nvme_csd_knn.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "common.h"
#include "harness.h"

#define NR_BUILTINS	17
#define COPY		.puid = NVME_CSD_PUID_COPY
#define COMPARE		.puid = NVME_CSD_PUID_COMPARE

TEST(all_are_listed_in_order)
{
	int first = tt_find_program(&host, TT_COMPUTE, 0x0102c5d0);

	ASSERT_LE(0, first);
	for (__u64 i = 0; i < NR_BUILTINS; i++)
		EXPECT_EQ(first + i, tt_find_program(&host, TT_COMPUTE,
						     (i + 1) << 24 | 0x02c5d0));
}

TEST(all_refuse_unknown_flags)
{
	for (int i = 1; i <= NR_BUILTINS; i++)
		EXPECT_TRUE(refused((struct call){ .puid = NVME_CSD_PUID(i),
						   .flags = 1 << 31 },
				    BAD_INPUT, "0x80000000"));
	EXPECT_TRUE(refused((struct call){ COPY, .number = 1 }, BAD_INPUT,
			    "does not take"));
}

TEST(input_must_lie_in_range_1)
{
	static const __u32 outside[][2] = {
		{ 0, OUT_START + 1 }, { OUT_START, 1 }, { OUT_START + 1, 0 },
		{ 0xffffffff, 2 }, { 2, 0xfffffffe },
		{ OUT_START + 1, NVME_CSD_BUILTIN_TO_END },
	};
	struct tt_run cmd = { .pind = activate(TT_COMPUTE, NVME_CSD_PUID_COPY) };
	struct tt_report report;

	for (size_t i = 0; i < ARRAY_SIZE(outside); i++)
		EXPECT_TRUE(refused((struct call){ COPY, .room = 4,
						   .offset = outside[i][0],
						   .in.len = outside[i][1] },
				    RANGE, "outside range 1"));

	ASSERT_EQ(SC_FAULT, tt_execute(&host, TT_COMPUTE, &cmd));
	ASSERT_EQ(0, tt_report(&host, TT_COMPUTE, cmd.pind, &report));
	EXPECT_STREQ("there is no range 1 for the input", report.message);
}

TEST(input_to_the_end)
{
	struct call call = { COPY, .room = 8, .offset = OUT_START - 5,
			     .in.len = NVME_CSD_BUILTIN_TO_END };

	poke(OUT_START - 8, STR("the tail"));
	EXPECT_TRUE(same(STR(" tail"), output_of(call)));
}

TEST(copy)
{
	static const size_t sizes[] = { 0, 1, 4095, 600001 };

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct call call = { COPY, .in = noise(sizes[i], i),
				     .offset = i, .room = sizes[i] };

		EXPECT_TRUE(same(call.in, output_of(call)));
	}
}

TEST(copy_that_does_not_fit_writes_nothing)
{
	struct call call = { COPY, .in = STR("123456789") };

	EXPECT_TRUE(refused(call, SHORT_OUTPUT, "no range 2"));
	call.room = 8;
	poke(OUT_START, STR("as it is"));
	EXPECT_TRUE(refused(call, SHORT_OUTPUT, "does not fit"));
	EXPECT_TRUE(same(STR("as it is"), peek(OUT_START, 8)));
}

TEST(copy_overlapping_either_way)
{
	for (__u32 to = 98; to <= 102; to += 2) {
		struct call call = { COPY, .in = noise(600001, to),
				     .offset = 100, .room = 600001,
				     .relay = true, .overlap = true,
				     .out_offset = to };

		EXPECT_TRUE(same(call.in, output_of(call)));
	}
}

TEST(compare)
{
	static const size_t places[] = { 0, 7, 4095, 4096, 299999 };
	struct call call = { COMPARE, .in = noise(300000, 1), .room = 300000 };

	poke(OUT_START, call.in);
	EXPECT_EQ(300000, result_of(call));
	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		call.in.data[places[i]] ^= 0x80;
		EXPECT_EQ(places[i], result_of(call));
		call.in.data[places[i]] ^= 0x80;
	}
	EXPECT_TRUE(same(call.in, peek(OUT_START, 300000)));

	call.room -= 4;
	EXPECT_TRUE(refused(call, RANGE, "to compare"));
}

TEST(a_program_chains_three)
{
	struct blob text = prose(700000, 1), packed = tool("zstd", text);
	struct tt_range ranges[] = {
		{ TT_MEMORY, MIB, IN_START }, { TT_MEMORY, 32, OUT_START },
	};
	struct tt_run cmd = {
		.pind = 1, .ranges = ranges, .nr_ranges = 2,
		.data = "id=4", .len = 4, .param = { packed.len },
	};

	install(cmd.pind, "pipeline.bpf.o");
	poke(IN_START, packed);
	ASSERT_EQ(0, tt_execute(&host, TT_COMPUTE, &cmd));
	EXPECT_TRUE(same(part(tool("grep -F id=4 | sha256sum", text), 0, 64),
			 hex(peek(OUT_START, cmd.result))));
}

TEST(a_long_run_ends_at_its_deadline)
{
	struct tt_range ranges[] = {
		{ TT_MEMORY, 8 * MIB, IN_START },
		{ TT_MEMORY, 9 * MIB, OUT_START },
	};
	struct tt_run cmd = {
		.ranges = ranges, .nr_ranges = 2,
		.param = { 8 * MIB, NVME_CSD_BUILTIN_OPTIONS(0, 9) },
	};

	poke(IN_START, prose(2 * MIB, 1));
	tt_add_compute(&target, 4, "compute/deadline_ms=1");
	cmd.pind = activate(4, NVME_CSD_PUID_ZSTD_COMPRESS);
	EXPECT_EQ(SC_DEADLINE, tt_execute(&host, 4, &cmd));
}

/* Suitable input and arguments for each built-in */
static struct call busy_call(int upi, struct blob text)
{
	static struct nvme_csd_column_args column = {
		.record_size = 8, .key = { 1, 1 }, .value = { 4, 4 }, .max = 'n',
	};
	static struct nvme_csd_decode_args decode = { .length = 500 * KIB };
	static struct nvme_csd_csv_args csv = { .separators = " " };
	static struct {
		struct nvme_csd_knn_args args;
		float query[25];
	} knn = { { .dimension = 25, .nr_queries = 1, .k = 100 }, { 1, 2, 3 } };
	struct call call = { .puid = NVME_CSD_PUID(upi), .in = text,
			     .room = 2 * text.len };

	if (call.puid == NVME_CSD_PUID_LINE_FILTER)
		call.args = STR("the ");
	else if (call.puid == NVME_CSD_PUID_COLUMN_FILTER ||
		 call.puid == NVME_CSD_PUID_COLUMN_AGGREGATE)
		call.args = OBJ(column);
	else if (call.puid == NVME_CSD_PUID_LZ4_DECOMPRESS)
		call.in = tool("lz4 -q -B4 -BD --no-frame-crc", text);
	else if (call.puid == NVME_CSD_PUID_ZSTD_DECOMPRESS)
		call.in = tool("zstd --no-check", text);
	else if (call.puid == NVME_CSD_PUID_CSV)
		call.args = OBJ(csv);
	else if (call.puid == NVME_CSD_PUID_DECODE)
		call.args = OBJ(decode);
	else if (call.puid == NVME_CSD_PUID_KNN)
		call.args = OBJ(knn);
	if (call.puid == NVME_CSD_PUID_GZIP_DECOMPRESS || call.puid == NVME_CSD_PUID_DECODE)
		call.in = tool("gzip -1", text);
	return call;
}

static void scribble(struct blob in, __u64 seed)
{
	struct blob junk = prose(8 * KIB, seed);

	for (;;) {
		size_t at = tt_random(&seed) % (in.len - junk.len) & ~3UL;

		poke(IN_START + at, junk);
		poke(OUT_START + at, junk);
		poke(IN_START + at, part(in, at, junk.len));
	}
}

/*
 * The answers mean nothing here.  The runs must end, keep to range 2 and, on
 * the debug kernel, draw no report from KASAN.
 */
TEST(all_survive_changing_ranges)
{
	struct blob text = prose(400 * KIB, 2);

	for (int upi = 1; upi <= NR_BUILTINS; upi++) {
		struct call call = busy_call(upi, text);
		int status;
		pid_t pid;

		poke(IN_START, call.in);
		pid = fork();
		ASSERT_LE(0, pid);
		if (!pid)
			scribble(call.in, upi);
		for (int i = 0; i < (tt_long() ? 200 : 2); i++) {
			struct call racing = call;

			racing.in.data = NULL;
			status = run(&racing);
			EXPECT_TRUE(!status || status == SC_FAULT);
		}
		kill(pid, SIGKILL);
		ASSERT_EQ(pid, waitpid(pid, &status, 0));
		EXPECT_TRUE(WIFSIGNALED(status));

		/* The output runs over the input that is still to be read */
		call.relay = true;
		call.overlap = true;
		call.out_offset = 1001;
		status = run(&call);
		EXPECT_TRUE(!status || status == SC_FAULT);
	}
}

TT_MAIN(setup)
