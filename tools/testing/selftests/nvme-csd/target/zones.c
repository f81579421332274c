// SPDX-License-Identifier: GPL-2.0
/* The statuses of zones, for copies and for an accelerator's storage commands */
#include "common.h"

enum { ZONED = 1, MEMORY, ONE_OPEN, ONE_ACTIVE };

/* Each case uses other zones.  In blocks of 512 bytes; those of ZONED hold 3 MiB. */
#define ZONE(n)		((n) * 8192ULL)
#define CAPACITY	6144

static __u8 *content;

static void setup(void)
{
	tt_create(&target);
	force_formats(&target, true);
	tt_set(&target, "csd/accelerators/enable=1");
	tt_add_null(&target, ZONED, "size=32 zoned=1 zone_size=4 zone_capacity=3", NULL);
	tt_add_memory(&target, MEMORY, 3 * MIB, NULL);
	tt_add_null(&target, ONE_OPEN, "size=16 zoned=1 zone_size=4 zone_max_open=1", NULL);
	tt_add_null(&target, ONE_ACTIVE, "size=16 zoned=1 zone_size=4 zone_max_active=1", NULL);
	tt_connect(&host, &target, 0);
	content = fill_memory(&host, MEMORY, 3 * MIB, 1);
}

static int store(__u32 nsid, __u64 lba, __u32 blocks)
{
	return io(&host, tt_nvm_copy_cmd(nsid, lba, 4, SOURCES({ MEMORY, 0, blocks * 512 })));
}

/* By Zone Management Receive */
static __u64 write_pointer(__u32 nsid, __u64 zone)
{
	__u8 report[128];

	MUST(io(&host, (struct tt_cmd){
		.opcode = 0x7a,
		.nsid = nsid,
		.cdw10 = zone,
		.cdw12 = sizeof(report) / 4 - 1,
		.cdw13 = 1 << 16,	/* a partial report */
		.data = report,
		.len = sizeof(report),
	}));
	return tt_field(report, 64 + 24, 8);
}

/* @condition is null_blk's zone_readonly or zone_offline */
static void degrade(__u64 zone, const char *condition)
{
	const char *name = strrchr(tt_get(&target, "namespaces/%u/device_path", ZONED), '/');

	MUST(tt_write_file(tt_str("/sys/kernel/config/nullb%s/%s", name, condition),
			   tt_str("%llu", zone)));
}

TEST(only_at_the_write_pointer)
{
	/* Over loop the disk reads straight into this, so it must be aligned */
	__u8 *seen = tt_alloc(8192);

	EXPECT_REFUSED(&host, ZONE_INVALID_WRITE, AT_DATA, store(ZONED, ZONE(0) + 8, 8));
	ASSERT_EQ(0, store(ZONED, ZONE(0), 8));
	EXPECT_REFUSED(&host, ZONE_INVALID_WRITE, AT_DATA, store(ZONED, ZONE(0), 8));
	EXPECT_REFUSED(&host, ZONE_INVALID_WRITE, AT_DATA,
		       io(&host, tt_nvm_copy_cmd(ZONED, ZONE(0) + 9, 0, SOURCES({ 0, 0, 8 }))));
	EXPECT_EQ(ZONE(0) + 8, write_pointer(ZONED, ZONE(0)));

	ASSERT_EQ(0, io(&host, tt_nvm_copy_cmd(ZONED, ZONE(0) + 8, 0,
					       SOURCES({ 0, 0, 3 }, { 0, 3, 5 }))));
	MUST(io(&host, tt_block_cmd(0x02, ZONED, ZONE(0), 16, seen, 8192)));
	EXPECT_EQ(0, memcmp(content, seen, 4096));
	EXPECT_EQ(0, memcmp(content, seen + 4096, 4096));
}

/* The copies are longer than the target writes at once, yet none is begun */
TEST(only_up_to_the_capacity)
{
	ASSERT_EQ(0, store(ZONED, ZONE(1), 8));
	EXPECT_REFUSED(&host, ZONE_BOUNDARY, AT_DATA, store(ZONED, ZONE(1) + 8, CAPACITY - 7));
	EXPECT_EQ(ZONE(1) + 8, write_pointer(ZONED, ZONE(1)));

	ASSERT_EQ(0, store(ZONED, ZONE(1) + 8, CAPACITY - 8));
	EXPECT_REFUSED(&host, ZONE_FULL, AT_DATA, store(ZONED, ZONE(1), 8));
}

TEST(not_into_the_next_zone)
{
	struct tt_cmd cmd = tt_nvm_copy_cmd(ONE_OPEN, ZONE(0), 4,
					    SOURCES({ MEMORY, 0, 2 * MIB }, { MEMORY, 0, 2 * MIB },
						    { MEMORY, 0, 512 }));

	EXPECT_REFUSED(&host, ZONE_BOUNDARY, AT_DATA, tt_io(&host, &cmd));
	EXPECT_EQ(0, (__u32)cmd.result);
	EXPECT_EQ(ZONE(0), write_pointer(ONE_OPEN, ZONE(0)));
	EXPECT_EQ(ZONE(1), write_pointer(ONE_OPEN, ZONE(1)));
}

static int fetch(__u64 lba, __u32 blocks)
{
	return io(&host, tt_memory_copy_cmd(MEMORY, 2 * MIB, blocks * 512, 2,
					    SOURCES({ ZONED, lba, blocks })));
}

TEST(read_only_and_offline)
{
	degrade(ZONE(2), "zone_readonly");
	EXPECT_REFUSED(&host, ZONE_READ_ONLY, AT_DATA, store(ZONED, ZONE(2), 8));
	EXPECT_EQ(0, fetch(ZONE(2), 8));

	degrade(ZONE(3), "zone_offline");
	EXPECT_REFUSED(&host, ZONE_OFFLINE, AT_DATA, store(ZONED, ZONE(3), 8));
	EXPECT_REFUSED(&host, ZONE_OFFLINE, AT_DATA, fetch(ZONE(3) - 8, 16));
}

TEST(too_many_zones)
{
	/* The device would close a zone that a write had opened, so use Open Zone */
	MUST(io(&host, (struct tt_cmd){ 0x79, .nsid = ONE_OPEN, .cdw10 = ZONE(2), .cdw13 = 3 }));
	EXPECT_REFUSED(&host, TOO_MANY_OPEN_ZONES, AT_DATA, store(ONE_OPEN, ZONE(3), 8));

	ASSERT_EQ(0, store(ONE_ACTIVE, ZONE(0), 8));
	EXPECT_REFUSED(&host, TOO_MANY_ACTIVE_ZONES, AT_DATA, store(ONE_ACTIVE, ZONE(1), 8));
}

/* Opcode 8Ch writes the output buffer of accelerator 0 */
static int store_output(__u64 lba)
{
	return io(&host, (struct tt_cmd){ 0x8c, .nsid = ZONED, .cdw12 = lba, .cdw14 = 7 });
}

static bool accelerator_is_done(void)
{
	__u8 page[128];

	MUST(admin(&host, (struct tt_cmd){ 0xc6, .cdw10 = 32, .data = page, .len = 128 }));
	return tt_field(page, 4, 4) == 2;
}

TEST(an_accelerator_gets_the_same)
{
	/* It has an output once it is enabled, has firmware and has run that */
	MUST(admin(&host, (struct tt_cmd){ 0xc0 }));
	MUST(io(&host, (struct tt_cmd){ 0x85, .nsid = ZONED, .cdw10 = sizeof(return_42) / 4,
					.data = (void *)return_42, .len = sizeof(return_42) }));
	MUST(io(&host, (struct tt_cmd){ 0x91, .nsid = ZONED, .cdw13 = 1 }));
	TT_WAIT_FOR(accelerator_is_done());

	EXPECT_EQ(0, store_output(ZONE(4)));
	EXPECT_EQ(ZONE_INVALID_WRITE, store_output(ZONE(4)));
	ASSERT_EQ(0, store(ZONED, ZONE(4) + 8, CAPACITY - 12));
	EXPECT_EQ(ZONE_BOUNDARY, store_output(ZONE(4) + CAPACITY - 4));
	EXPECT_EQ(ZONE(4) + CAPACITY - 4, write_pointer(ZONED, ZONE(4)));
}

TT_MAIN(setup)
