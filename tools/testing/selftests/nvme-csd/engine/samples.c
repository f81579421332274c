// SPDX-License-Identifier: GPL-2.0
/* The samples do what their comments say */
#include "harness.h"
#include "common.h"

#define SAMPLE(name)	"../../../../../samples/nvme-csd/" name ".bpf.o"

#define HALF		(MEMORY_SIZE / 2)
#define SKEW		3

static __u64 result;
static void *output;

/* The input is not aligned, and has bytes on both sides that are not part of it */
static int run_over(const void *input, size_t len, const void *args, size_t args_len,
		    __u64 param)
{
	const struct tt_range ranges[] = { { TT_MEMORY, HALF, 0 }, { TT_MEMORY, HALF, HALF } };
	struct tt_run run = {
		.ranges = ranges,
		.nr_ranges = 2,
		.data = args,
		.len = args_len,
		.param = { NVME_CSD_INPUT(SKEW, len), param },
	};
	size_t padded = (len + 11) & ~3;
	char *buf = tt_alloc(padded);
	int status;

	memset(buf, 'a', padded);
	memcpy(buf + SKEW, input, len);
	if (tt_mem_write(&host, TT_MEMORY, 0, buf, padded))
		tt_die("cannot write the input");
	free(buf);

	status = tt_execute(&host, TT_COMPUTE, &run);
	result = run.result;
	return status;
}

static void read_output(void)
{
	output = tt_alloc(HALF);
	if (result > HALF || tt_mem_read(&host, TT_MEMORY, HALF, output, result))
		tt_die("cannot read the output");
}

TEST(hello)
{
	ASSERT_EQ(0, install(SAMPLE("hello")));
	EXPECT_EQ(0x100000003ULL, result_of(0xffffffff, 4));
	EXPECT_STREQ("Hello from the target, with 1 ranges\n", report()->print);
}

static __u64 grep_count(const char *text, size_t len, const char *string)
{
	const char *path = tt_str("%s/text", tt_scratch());
	FILE *file = fopen(path, "w");
	__u64 count;

	if (!file || fwrite(text, 1, len, file) != len || fclose(file))
		tt_die("cannot write %s", path);
	file = popen(tt_str("LC_ALL=C grep -cF '%s' %s", string, path), "r");
	if (!file || fscanf(file, "%llu", &count) != 1)
		tt_die("grep failed");
	pclose(file);
	return count;
}

TEST(line_count)
{
	const char *const strings[] = { "", "a", "aa", "b\r", "abcab", "nowhere" };
	static char text[50000];
	__u64 state = 1;

	for (size_t i = 0; i < sizeof(text); i++)
		text[i] = "aaabbcc\r\n"[tt_random(&state) % 9];
	memcpy(text + sizeof(text) - 3, "\n\na", 3);

	ASSERT_EQ(0, install(SAMPLE("line_count")));
	for (size_t i = 0; i < 2 * ARRAY_SIZE(strings); i++) {
		const char *string = strings[i / 2];
		size_t len = sizeof(text) - i % 2;

		ASSERT_EQ(0, run_over(text, len, string, strlen(string), 0));
		EXPECT_EQ(grep_count(text, len, string), result)
			TH_LOG("case %zu", i);
	}
	ASSERT_EQ(0, run_over(text, 0, "", 0, 0));
	EXPECT_EQ(0, result);
	EXPECT_EQ(PROGRAM_FAULT, run_over(text, 9, "a\nb", 3, 0));
}

TEST(column_filter)
{
	struct {
		__u32 record_size, column_offset;
		__u64 low, high;
	} filter = { 28, 17, 1ULL << 62, 3ULL << 61 };
	static __u8 records[3000][28];
	size_t kept = 0;

	tt_pattern(records, sizeof(records), 1);
	tt_set_field(records[0], 17, 8, filter.low);
	tt_set_field(records[1], 17, 8, filter.low - 1);
	tt_set_field(records[2998], 17, 8, filter.high + 1);
	tt_set_field(records[2999], 17, 8, filter.high);

	ASSERT_EQ(0, install(SAMPLE("column_filter")));
	ASSERT_EQ(0, run_over(records, sizeof(records), &filter, sizeof(filter), 0));
	read_output();
	for (size_t i = 0; i < ARRAY_SIZE(records); i++) {
		__u64 value = tt_field(records[i], 17, 8);

		if (value >= filter.low && value <= filter.high)
			ASSERT_EQ(0, memcmp(output + 28 * kept++, records[i], 28));
	}
	EXPECT_EQ(28 * kept, result);

	EXPECT_EQ(PROGRAM_FAULT, run_over(records, 29, &filter, sizeof(filter), 0));
	filter.column_offset = 21;
	EXPECT_EQ(PROGRAM_FAULT, run_over(records, 28, &filter, sizeof(filter), 0));
}

TEST(group_by)
{
	static __u32 rows[20000][2], count[3000];
	static __u64 sum[3000];
	__u64 state = 1;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		__u32 key = i < 3000 ? i : tt_random(&state) % 3000;

		rows[i][0] = key * 7919;
		rows[i][1] = tt_random(&state);
		count[key]++;
		sum[key] += rows[i][1];
	}

	ASSERT_EQ(0, install(SAMPLE("group_by")));
	ASSERT_EQ(0, run_over(rows, sizeof(rows), NULL, 0, 0));
	ASSERT_EQ(3000 * 16, result);
	read_output();
	for (size_t at = 0; at < result; at += 16) {
		__u32 key = tt_field(output, at, 4) / 7919;

		ASSERT_LT(key, 3000);
		ASSERT_EQ(count[key], tt_field(output, at + 4, 4));
		ASSERT_EQ(sum[key], tt_field(output, at + 8, 8));
		count[key] = 0;
	}

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		rows[i][0] = i;
	EXPECT_EQ(PROGRAM_FAULT, run_over(rows, sizeof(rows), NULL, 0, 0));
	EXPECT_REPORT(BAD_INPUT, "too many groups");
}

/* Five levels of three entries, in the order of a heap; key 10 n + 10 has value n * n */
TEST(btree)
{
	static __u64 nodes[121][64];

	for (int i = 120; i >= 0; i--) {
		nodes[i][0] = 3ULL << 32 | (i >= 40);
		for (int j = 0; j < 3; j++) {
			__u64 child = 3 * i + 1 + j, n = child - 121;

			nodes[i][2 + 2 * j] = i >= 40 ? 10 * n + 10 : nodes[child][2];
			nodes[i][3 + 2 * j] = i >= 40 ? n * n : child;
		}
	}

	ASSERT_EQ(0, install(SAMPLE("btree")));
	for (__u64 key = 0; key <= 2440; key += key < 20 || key >= 2420 ? 5 : 155) {
		__u64 n = key / 10 - 1;

		ASSERT_EQ(0, run_over(nodes, sizeof(nodes), NULL, 0, key));
		EXPECT_EQ(key % 10 == 0 && n < 243 ? n * n : ~0ULL, result);
	}

	/* A first chunk that has the key, and one that ends inside a node */
	EXPECT_EQ(PROGRAM_FAULT, run_over(nodes, 120 * sizeof(*nodes), NULL, 0, 10));
	EXPECT_REPORT(BAD_INPUT, "not all in one chunk");
	EXPECT_EQ(PROGRAM_FAULT, run_over(nodes, sizeof(nodes) - 1, NULL, 0, 10));
	EXPECT_REPORT(BAD_INPUT, "whole number of nodes");

	nodes[1][3] = 0;
	EXPECT_EQ(PROGRAM_FAULT, run_over(nodes, sizeof(nodes), NULL, 0, 10));
	EXPECT_REPORT(BAD_INPUT, "corrupt");
}

TT_MAIN(setup)
