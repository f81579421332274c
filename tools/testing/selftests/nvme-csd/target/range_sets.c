// SPDX-License-Identifier: GPL-2.0
/* Memory Range Sets and log 84h: CP 2.1.2.1, 4.1.4.3 and 4.2.2 */
#include "common.h"

enum { COMPUTE = 1, OTHER, LIMITED, MEMORY, MEMORY_2, DISK, DISABLED, ABSENT };

#define SIZE		(64 * KIB)
#define AT_RSID		(AT_CDW(10) + 2)
#define AT_NUMR		AT_CDW(11)

static __u16 rsid;

static void setup(void)
{
	tt_create(&target);
	tt_add_compute(&target, COMPUTE, NULL);
	tt_add_compute(&target, OTHER, NULL);
	tt_add_compute(&target, LIMITED, "compute/max_range_sets=2 compute/max_ranges=3\n"
		       "compute/range_granularity_shift=9");
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_add_memory(&target, MEMORY_2, SIZE, NULL);
	tt_add_file(&target, DISK, SIZE, NULL);
	tt_mkdir(&target, "namespaces/%u", DISABLED);
	tt_set(&target, "namespaces/%u/command_set=memory", DISABLED);
	tt_connect(&host, &target, 0);
}

#define create(nsid, ...)	tt_create_set(&host, nsid, RANGES(__VA_ARGS__), &rsid)

TEST(create_and_delete)
{
	struct tt_range range = { MEMORY, SIZE, 0 };
	__u8 desc[32];
	struct tt_cmd cmd = {
		.opcode = 0x89,
		.nsid = COMPUTE,
		.cdw11 = 1,
		.data = desc,
		.len = sizeof(desc),
	};

	reset_compute(&host, COMPUTE);
	tt_pack_ranges(desc, &range, 1);
	ASSERT_EQ(0, tt_admin(&host, &cmd));
	EXPECT_LT(0, cmd.result);
	EXPECT_GT(ALL, cmd.result);

	/* Sets may overlap each other */
	ASSERT_EQ(0, create(COMPUTE, range));
	EXPECT_NE(cmd.result, rsid);
	EXPECT_EQ(2, count_sets(&host, COMPUTE));

	ASSERT_EQ(0, tt_delete_set(&host, COMPUTE, rsid));
	EXPECT_EQ(1, count_sets(&host, COMPUTE));
	EXPECT_REFUSED(&host, INVALID_SET_ID, AT_RSID, tt_delete_set(&host, COMPUTE, rsid));
	EXPECT_REFUSED(&host, INVALID_SET_ID, AT_RSID, tt_delete_set(&host, COMPUTE, 0));
}

TEST(delete_all)
{
	for (int i = 0; i < 3; i++)
		ASSERT_EQ(0, create(COMPUTE, { MEMORY, 4, 0 }));
	for (int twice = 0; twice < 2; twice++) {
		EXPECT_EQ(0, tt_delete_set(&host, COMPUTE, ALL));
		EXPECT_EQ(0, count_sets(&host, COMPUTE));
	}
}

TEST(sets_belong_to_their_namespace)
{
	reset_compute(&host, COMPUTE);
	ASSERT_EQ(0, create(COMPUTE, { MEMORY, 4, 0 }));
	EXPECT_EQ(0, count_sets(&host, OTHER));
	EXPECT_EQ(INVALID_SET_ID, tt_delete_set(&host, OTHER, rsid));
	EXPECT_EQ(0, tt_delete_set(&host, OTHER, ALL));
	EXPECT_EQ(1, count_sets(&host, COMPUTE));
}

TEST(holds_1_to_128_ranges)
{
	struct tt_run run = { };
	struct tt_range ranges[129];

	reset_compute(&host, COMPUTE);
	for (int i = 0; i < 129; i++)
		ranges[i] = (struct tt_range){ MEMORY + i % 2, 4 * (i + 1), 500 * (128 - i) };
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_NUMR,
		       tt_create_set(&host, COMPUTE, ranges, 0, &rsid));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_NUMR,
		       tt_create_set(&host, COMPUTE, ranges, 129, &rsid));
	ASSERT_EQ(0, tt_create_set(&host, COMPUTE, ranges, 128, &run.rsid));

	/* IDs follow the order given, not that of the addresses */
	MUST(tt_install(&host, COMPUTE, 0, BARE(range_size)));
	for (run.param[0] = 1; run.param[0] <= 128; run.param[0] *= 2) {
		EXPECT_EQ(0, tt_execute(&host, COMPUTE, &run));
		EXPECT_EQ(4 * run.param[0], run.result);
	}
}

TEST(refuses_overlap)
{
	reset_compute(&host, COMPUTE);
	EXPECT_REFUSED(&host, OVERLAPPING_RANGES, AT_DATA,
		       create(COMPUTE, { MEMORY, 8, 0 }, { MEMORY, 8, 4 }));
	EXPECT_REFUSED(&host, OVERLAPPING_RANGES, AT_DATA,
		       create(COMPUTE, { MEMORY, 8, 0 }, { MEMORY, 8, 0 }));
	EXPECT_REFUSED(&host, OVERLAPPING_RANGES, AT_DATA,
		       create(COMPUTE, { MEMORY, 4, 100 }, { MEMORY_2, 4, 50 },
			      { MEMORY, 4, 900 }, { MEMORY, 200, 0 }));
	EXPECT_EQ(0, count_sets(&host, COMPUTE));

	EXPECT_EQ(0, create(COMPUTE, { MEMORY, 8, 8 }, { MEMORY, 8, 0 }, { MEMORY_2, 16, 0 }));
}

TEST(refuses_what_is_not_a_memory_namespace)
{
	static const __u32 nsids[] = {
		0, COMPUTE, DISK, DISABLED, ABSENT, 0xfffffffe, ALL_NSIDS,
	};

	reset_compute(&host, COMPUTE);
	for (size_t i = 0; i < ARRAY_SIZE(nsids); i++)
		EXPECT_REFUSED(&host, INVALID_MEMORY_NS, AT_DATA,
			       create(COMPUTE, { MEMORY, 4, 0 }, { nsids[i], 4, 0 }));
	EXPECT_EQ(0, count_sets(&host, COMPUTE));
}

TEST(refuses_a_range_outside_its_namespace)
{
	static const struct tt_range ranges[] = {
		{ MEMORY, 8, SIZE - 4 }, { MEMORY, 4, SIZE }, { MEMORY, 0xfffffffc, 8 },
		{ MEMORY, 4, 1ULL << 32 }, { MEMORY, 8, -4ULL },
	};

	reset_compute(&host, COMPUTE);
	for (size_t i = 0; i < ARRAY_SIZE(ranges); i++)
		EXPECT_REFUSED(&host, INVALID_SET, AT_DATA, create(COMPUTE, ranges[i]));
	EXPECT_EQ(0, count_sets(&host, COMPUTE));
}

TEST(keeps_mrsg)
{
	reset_compute(&host, LIMITED);
	EXPECT_EQ(9, id_field(&host, 0x05, CSI_CP, LIMITED, 4, 2));
	EXPECT_REFUSED(&host, INVALID_SET, AT_DATA, create(LIMITED, { MEMORY, 516, 0 }));
	EXPECT_REFUSED(&host, INVALID_SET, AT_DATA, create(COMPUTE, { MEMORY, 6, 0 }));
	EXPECT_EQ(0, create(LIMITED, { MEMORY, 512, 512 }));
}

TEST(keeps_maxmemr)
{
	static const struct tt_range ranges[] = {
		{ MEMORY, 512, 0 }, { MEMORY, 512, 512 }, { MEMORY, 512, 1024 },
		{ MEMORY, 512, 1536 },
	};

	reset_compute(&host, LIMITED);
	EXPECT_EQ(3, id_field(&host, 0x05, CSI_CP, LIMITED, 6, 1));
	EXPECT_REFUSED(&host, TOO_MANY_RANGES, AT_NUMR,
		       tt_create_set(&host, LIMITED, ranges, 4, &rsid));
	EXPECT_EQ(0, tt_create_set(&host, LIMITED, ranges, 3, &rsid));
}

TEST(keeps_maxmemrs)
{
	__u16 last;

	reset_compute(&host, LIMITED);
	EXPECT_EQ(2, id_field(&host, 0x05, CSI_CP, LIMITED, 2, 2));
	ASSERT_EQ(0, create(LIMITED, { MEMORY, 512, 0 }));
	ASSERT_EQ(0, create(LIMITED, { MEMORY, 512, 0 }));
	last = rsid;
	EXPECT_REFUSED(&host, TOO_MANY_SETS, AT_CDW(10), create(LIMITED, { MEMORY, 512, 0 }));
	ASSERT_EQ(0, tt_delete_set(&host, LIMITED, last));
	EXPECT_EQ(0, create(LIMITED, { MEMORY, 512, 0 }));
}

TEST(refuses_reserved_operations)
{
	struct tt_cmd cmd = { .opcode = 0x89, .nsid = COMPUTE };

	for (cmd.cdw10 = 2; cmd.cdw10 < 16; cmd.cdw10++)
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10), tt_admin(&host, &cmd));
}

TEST(refuses_a_list_shorter_than_its_count)
{
	__u8 descs[64];
	struct tt_cmd cmd = { .opcode = 0x89, .nsid = COMPUTE, .cdw11 = 2, .data = descs };

	reset_compute(&host, COMPUTE);
	tt_pack_ranges(descs, RANGES({ MEMORY, 4, 0 }, { MEMORY, 4, 4 }));
	for (cmd.len = 0; cmd.len < 64; cmd.len += 60)
		EXPECT_REFUSED(&host, BAD_SGL_LENGTH, AT_DATA, tt_admin(&host, &cmd));
	EXPECT_EQ(0, count_sets(&host, COMPUTE));
}

TEST(set_list)
{
	static const struct tt_range ranges[] = {
		{ MEMORY_2, 16, 4096 }, { MEMORY, 8, 0 }, { MEMORY, 4, 64 },
	};
	__u8 log[512], full[512] = { 4 }, ids[512] = { 4 };
	struct tt_cmd cmd = tt_log_cmd(0x84, CSI_CP, COMPUTE, log, sizeof(log));
	size_t at = 4 + 32, nr_ids = 1;
	__u16 made[3];

	/* Make the newest set one that may have a low RSID */
	reset_compute(&host, COMPUTE);
	ASSERT_EQ(0, create(COMPUTE, ranges[0]));
	ASSERT_EQ(0, tt_create_set(&host, COMPUTE, ranges, 1, &made[0]));
	ASSERT_EQ(0, tt_create_set(&host, COMPUTE, ranges, 2, &made[1]));
	ASSERT_EQ(0, tt_delete_set(&host, COMPUTE, rsid));
	ASSERT_EQ(0, tt_create_set(&host, COMPUTE, ranges, 3, &made[2]));

	for (__u32 id = 1; id < ALL; id++) {
		for (int i = 0; i < 3; i++) {
			if (made[i] != id)
				continue;
			tt_set_field(ids, 4 + 32 * nr_ids++, 2, id);
			tt_set_field(full, at, 2, id);
			tt_set_field(full, at + 2, 4, i + 1);
			tt_pack_ranges(full + at + 32, ranges, i + 1);
			at += 32 * (i + 2);
		}
	}
	ASSERT_EQ(0, tt_admin(&host, &cmd));
	EXPECT_EQ(0, memcmp(full, log, sizeof(log)));

	/* RIO */
	cmd.cdw10 |= 1 << 8;
	ASSERT_EQ(0, tt_admin(&host, &cmd));
	EXPECT_EQ(0, memcmp(ids, log, sizeof(log)));
}

TT_MAIN(setup)
