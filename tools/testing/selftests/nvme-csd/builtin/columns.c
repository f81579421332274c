// SPDX-License-Identifier: GPL-2.0
/* Column filter and aggregate, against a model in 128-bit arithmetic */
#include "common.h"
#include "harness.h"

#define FILTER		.puid = NVME_CSD_PUID_COLUMN_FILTER
#define AGGREGATE	.puid = NVME_CSD_PUID_COLUMN_AGGREGATE
#define SIGNED		NVME_CSD_COLUMN_SIGNED

struct answer {
	struct blob rows;
	struct nvme_csd_aggregate totals;
};

static __int128 cell(struct nvme_csd_column col, const __u8 *record)
{
	bool big_endian = col.flags & NVME_CSD_COLUMN_BIG_ENDIAN;
	__int128 value = 0, limit = (__int128)1 << 8 * col.width;

	for (int i = 0; i < col.width; i++)
		value = value * 256 +
			record[col.offset + (big_endian ? i : col.width - 1 - i)];
	return col.flags & SIGNED && value >= limit / 2 ? value - limit : value;
}

static __int128 bound(const struct nvme_csd_column_args *args, __u64 value)
{
	return args->key.flags & SIGNED ? (__int128)(__s64)value : value;
}

static struct answer model(const struct nvme_csd_column_args *args,
			   struct blob table, __u32 flags)
{
	size_t len = args->value.width ?: args->record_size;
	struct answer a = { .rows.data = tt_alloc(table.len) };
	__int128 sum = 0, min = 0, max = 0;

	for (size_t at = 0; at < table.len; at += args->record_size) {
		__int128 key = cell(args->key, table.data + at);
		__int128 value = cell(args->value, table.data + at);

		if ((key >= bound(args, args->min) &&
		     key <= bound(args, args->max)) == !!(flags & INVERT))
			continue;
		memcpy(a.rows.data + a.rows.len,
		       table.data + at + args->value.offset, len);
		a.rows.len += len;
		sum += value;
		if (!a.totals.count || value < min)
			min = value;
		if (!a.totals.count || value > max)
			max = value;
		a.totals.count++;
	}
	a.totals.sum_low = sum;
	a.totals.sum_high = sum >> 64;
	a.totals.min = min;
	a.totals.max = max;
	return a;
}

static bool agrees(struct nvme_csd_column_args args, struct blob table,
		   __u32 flags)
{
	struct answer a = model(&args, table, flags);
	struct call call = { FILTER, .args = OBJ(args), .in = table,
			     .flags = flags, .room = a.rows.len };
	size_t cut = table.len / args.record_size / 3 * args.record_size;

	if (!same(a.rows, output_of(call)))
		return false;
	call.in.data = NULL;
	call.flags = flags | COUNT;
	if (result_of(call) != a.totals.count)
		return false;

	/* In two pieces */
	call.puid = NVME_CSD_PUID_COLUMN_AGGREGATE;
	call.room = sizeof(a.totals);
	call.flags = flags;
	call.in.len = cut;
	result_of(call);
	call.flags = flags | RESUME;
	call.offset = cut;
	call.in.len = table.len - cut;
	return same(OBJ(a.totals), output_of(call));
}

/* Every width, sign and byte order.  Half the intervals are empty. */
TEST(all_kinds_of_column)
{
	for (int i = 0; i < 32; i++) {
		struct blob table = noise(19 * 200, i);
		struct nvme_csd_column_args args = {
			.record_size = 19,
			.key = { 3, 1 << i % 4, i / 4 % 4 },
			.value = { 11, 8 >> i % 4, i / 4 % 4 ^ i / 16 },
		};
		__u64 one = cell(args.key, table.data + 19 * (i % 16));
		__u64 two = cell(args.key, table.data + 19 * 99);
		bool swap = (bound(&args, one) > bound(&args, two)) != i / 16;

		args.min = swap ? two : one;
		args.max = swap ? one : two;
		EXPECT_TRUE(agrees(args, table, 0));
		EXPECT_TRUE(agrees(args, table, INVERT));
	}
}

TEST(whole_records_over_several_slices)
{
	struct nvme_csd_column_args args = {
		.record_size = 100, .key = { 96, 4, SIGNED },
		.min = -500000000, .max = 7,
	};

	EXPECT_TRUE(agrees(args, noise(100 * 7000, 1), 0));
}

/* The other tests have the best level; the "vector" suite compares the levels closely */
TEST(the_operator_chooses_the_instructions)
{
	static const char * const levels[] = { "avx2", "avx512", "neon", "plain" };
	static const char * const flags[] = { "avx2", "avx512_vbmi2", "asimd", "processor" };
	const char *path = "/sys/module/nvmet_csd/parameters/vector";
	struct nvme_csd_column_args args = {
		.record_size = 12, .key = { 1, 2 }, .value = { 4, 8, SIGNED }, .max = 9999,
	};
	char *before = strdup(tt_read_file(path) ?: "");
	const char *best = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(levels); i++) {
		bool has = !system(tt_str("grep -qw %s /proc/cpuinfo", flags[i]));

		EXPECT_EQ(has ? 0 : -EOPNOTSUPP, tt_write_file(path, levels[i]));
		EXPECT_TRUE(agrees(args, noise(12 * 1000, 1), 0));
		if (has && (!best || strcmp(levels[i], "plain")))
			best = levels[i];
	}
	EXPECT_EQ(-EINVAL, tt_write_file(path, "mmx"));
	EXPECT_STREQ("plain", tt_read_file(path));
	EXPECT_STREQ(best, before);
	EXPECT_EQ(0, tt_write_file(path, before));
	free(before);
}

TEST(the_largest_record)
{
	struct nvme_csd_column_args args = {
		.record_size = MIB, .value = { MIB - 8, 8 },
	};

	EXPECT_TRUE(agrees(args, noise(2 * MIB, 1), 0));
}

TEST(sums_do_not_wrap)
{
	__u64 values[] = { 1ULL << 63, 1ULL << 63, 1ULL << 63, -1ULL };
	struct nvme_csd_column_args args = { .record_size = 8, .value = { 0, 8 } };
	struct nvme_csd_aggregate as_unsigned = {
		4, (1ULL << 63) - 1, 2, 1ULL << 63, -1ULL
	};
	struct nvme_csd_aggregate as_signed = {
		4, (1ULL << 63) - 1, -2ULL, 1ULL << 63, -1ULL
	};
	struct call call = { AGGREGATE, .args = OBJ(args), .in = OBJ(values),
			     .room = 40, .relay = true };

	EXPECT_TRUE(same(OBJ(as_unsigned), output_of(call)));
	args.value.flags = SIGNED;
	EXPECT_TRUE(same(OBJ(as_signed), output_of(call)));
}

TEST(bad_arguments)
{
	static struct {
		struct nvme_csd_column_args args;
		const char *words;
	} cases[] = {
		{ { 0 }, "record size" },
		{ { MIB + 1 }, "record size" },
		{ { 5 }, "not whole records" },
		{ { 8, .reserved = 1 }, "reserved" },
		{ { 8, .key = { 0, 3 } }, "3 bytes wide" },
		{ { 8, .key = { 4, 0 } }, "0 bytes wide" },
		{ { 32, .value = { 0, 16 } }, "16 bytes wide" },
		{ { 8, .key = { 5, 4 } }, "key column is outside" },
		{ { 8, .value = { 0xffffffff, 2 } }, "value column is outside" },
		{ { 8, .key = { 0, 1, 4 } }, "unknown flags" },
		{ { 8, .max = 1 }, "no key column" },
	};
	struct call call = { FILTER, .in = noise(32, 1), .room = 64 };
	struct nvme_csd_column_args good = { 8 };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		call.args = OBJ(cases[i].args);
		EXPECT_TRUE(refused(call, BAD_INPUT, cases[i].words));
	}
	call.args = part(OBJ(good), 0, 36);
	EXPECT_TRUE(refused(call, BAD_INPUT, "36 bytes"));
	call.args = join(OBJ(good), STR("more"));
	EXPECT_TRUE(refused(call, BAD_INPUT, "reserved"));
}

TEST(short_output)
{
	struct nvme_csd_column_args args = { 8 };
	struct call call = { FILTER, .args = OBJ(args), .in = noise(40, 1),
			     .room = 36 };

	EXPECT_TRUE(refused(call, SHORT_OUTPUT, "does not fit"));
	call.puid = NVME_CSD_PUID_COLUMN_AGGREGATE;
	EXPECT_TRUE(refused(call, SHORT_OUTPUT, "does not fit"));
}

TT_MAIN(setup)
