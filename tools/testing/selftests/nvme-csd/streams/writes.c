// SPDX-License-Identifier: GPL-2.0
/*
 * What Copy and write protection do to streams.  The host is the kernel's driver,
 * over CSD_TRANSPORT; a second one is a wire host.
 */
#include <fcntl.h>

#include "commands.h"

enum { DISK = 1, FILE_NS, MEMORY, SCSI };

#define SIZE		(64 << 10)
#define MEMORY_SIZE	(2 << 20)
#define FUA		(1 << 30)
#define SCSI_DEBUG	"/sys/bus/pseudo/drivers/scsi_debug"

static struct tt target;
static struct tt_host a, b;

static void setup(void)
{
	tt_create(&target);
	tt_set(&target, "csd/cross_namespace_copy=1");
	tt_set(&target, "csd/streams/max_streams=4");
	tt_add_disk(&target, DISK, SIZE, 4096, NULL);
	tt_add_file(&target, FILE_NS, SIZE, NULL);
	tt_add_memory(&target, MEMORY, MEMORY_SIZE, NULL);
	tt_add_scsi(&target, SCSI, "");
	tt_set(&target, "csd/streams/enable=1");
	tt_connect(&a, &target, 1);
	tt_connect_wire(&b, &target, 2);
}

/* Nothing is allocated or open, and both hosts have Streams enabled if it is @on */
static void start(bool on)
{
	if (enable(&a, ALL_NSIDS, false) || enable(&a, ALL_NSIDS, on))
		tt_die("cannot enable or disable Streams");
}

TEST(nso_counts_streams_on_shared_resources)
{
	start(true);
	ASSERT_EQ(0, write_stream(&a, DISK, 1));
	ASSERT_EQ(0, write_stream(&a, DISK, 2));
	ASSERT_EQ(0, write_stream(&a, FILE_NS, 3));
	ASSERT_EQ(0, write_stream(&b, DISK, 4));
	EXPECT_STREQ("MSL 4 NSSA 4 NSSO 4 NSA 0 NSO 2", parameters(&a, DISK));
	EXPECT_STREQ("MSL 4 NSSA 4 NSSO 4 NSA 0 NSO 1", parameters(&a, FILE_NS));
	EXPECT_STREQ("MSL 4 NSSA 4 NSSO 4 NSA 0 NSO 1", parameters(&b, DISK));
	EXPECT_STREQ("MSL 4 NSSA 4 NSSO 4 NSA 0 NSO 0", parameters(&b, FILE_NS));
}

TEST(protection_releases_everything)
{
	start(true);
	ASSERT_EQ(2, allocate(&a, DISK, 2));
	ASSERT_EQ(0, write_stream(&a, DISK, 1));
	ASSERT_EQ(0, write_stream(&b, DISK, 2));
	ASSERT_EQ(0, write_stream(&a, FILE_NS, 3));

	ASSERT_EQ(0, tt_write_protect(&a, DISK, true));
	EXPECT_STREQ("MSL 4 NSSA 4 NSSO 1 NSA 0 NSO 0", parameters(&a, DISK));
	EXPECT_STREQ("", open_streams(&b, DISK));
	EXPECT_STREQ("3", open_streams(&a, FILE_NS));
	ASSERT_EQ(0, tt_write_protect(&a, DISK, false));
}

TEST(protection_refuses_only_allocation)
{
	start(false);
	ASSERT_EQ(0, tt_write_protect(&a, DISK, true));
	EXPECT_EQ(0, enable(&a, DISK, true));
	EXPECT_REFUSED(&a, WRITE_PROTECTED, AT_NSID, -allocate(&a, DISK, 1));
	EXPECT_EQ(0, release_id(&a, DISK, 1));
	EXPECT_EQ(0, release_resources(&a, DISK));
	EXPECT_EQ(WRITE_PROTECTED, copy_with(&a, DISK, STREAMS, 1, 1));
	EXPECT_STREQ("MSL 4 NSSA 4 NSSO 0 NSA 0 NSO 0", parameters(&a, DISK));

	ASSERT_EQ(0, tt_write_protect(&a, DISK, false));
	EXPECT_EQ(1, allocate(&a, DISK, 1));
}

TEST(directive_fields_of_a_copy)
{
	start(false);
	EXPECT_EQ(0, copy_with(&a, DISK, 5, 1, 1));
	EXPECT_EQ(0, copy_with(&a, DISK, STREAMS, 1, 1));

	ASSERT_EQ(0, enable(&a, ALL_NSIDS, true));
	for (int dtype = 2; dtype < 16; dtype++)
		EXPECT_REFUSED(&a, INVALID_FIELD, AT_CDW(12) + 2,
			       copy_with(&a, DISK, dtype, 1, 1));
	EXPECT_EQ(0, copy_with(&a, DISK, 0, 1, 1));
	EXPECT_EQ(0, copy_with(&a, DISK, STREAMS, 0, 1));
	EXPECT_STREQ("", open_streams(&a, DISK));

	for (__u32 nsid = DISK; nsid <= FILE_NS; nsid++) {
		EXPECT_EQ(0, copy_with(&a, nsid, STREAMS, 65535, 1));
		EXPECT_EQ(0, write_with(&a, nsid, STREAMS, 65535, 0, 2));
		EXPECT_STREQ("65535:2:3", counts(&a, nsid));
	}
}

TEST(a_refused_copy_opens_nothing)
{
	start(true);
	EXPECT_EQ(LBA_OUT_OF_RANGE, copy_with(&a, DISK, STREAMS, 1, SIZE / 4096));
	EXPECT_EQ(OVERLAPPING_IO, copy_with(&a, DISK, STREAMS, 1, 0));
	EXPECT_STREQ("", open_streams(&a, DISK));
}

/*
 * The SCSI disk counts its writes by group number, which is the hint: 0 for none,
 * then 2 to 5 for short to extreme.  Lists the numbers that it has seen.
 */
static const char *hints_seen(void)
{
	char *stats = strdupa(tt_read_file(SCSI_DEBUG "/group_number_stats"));
	const char *list = "";

	for (int i = 0; i < 8; i++) {
		unsigned long group = strtoul(stats, &stats, 10);

		if (strtoul(stats, &stats, 10))
			list = tt_str("%s%s%lu", list, *list ? " " : "", group);
	}
	return list;
}

/* Longer than the target writes at once, and no whole number of pages */
TEST(the_hint_of_a_copy_reaches_the_device)
{
	static const char *const hints[] = { "0", "2", "3", "4", "5", "2" };
	const struct tt_source source = { MEMORY, 0, (1 << 20) + 4096 + 512 };
	__u8 *data = tt_alloc(MEMORY_SIZE), *seen = tt_alloc(MEMORY_SIZE);
	int disk = open(tt_get(&target, "namespaces/%u/device_path", SCSI), O_RDONLY | O_DIRECT);

	ASSERT_LE(0, disk);
	start(true);
	for (__u32 id = 0; id < ARRAY_SIZE(hints); id++) {
		struct tt_cmd cmd = tt_nvm_copy_cmd(SCSI, 3, 4, &source, 1);

		tt_pattern(data, source.count, id + 1);
		ASSERT_EQ(0, tt_mem_write(&a, MEMORY, 0, data, source.count));
		ASSERT_EQ(0, tt_write_file(SCSI_DEBUG "/group_number_stats", "0"));
		cmd.cdw12 |= STREAMS << 20 | (id % 2 ? FUA : 0);
		cmd.cdw13 = id << 16;
		ASSERT_EQ(0, tt_io(&a, &cmd));
		EXPECT_STREQ(hints[id], hints_seen());
		ASSERT_EQ(source.count, pread(disk, seen, source.count, 3 * 512));
		EXPECT_EQ(0, memcmp(data, seen, source.count));
	}
	EXPECT_STREQ("2:1:2057 3:1:2057 4:1:2057 5:1:2057", counts(&a, SCSI));
}

TEST(a_copy_to_a_stream_can_fail_on_the_device)
{
	enum { MAPPED = SCSI + 1 };

	tt_add_mapped(&target, MAPPED, SIZE, NULL);
	tt_break(&target, MAPPED, 64, 8);
	start(true);
	EXPECT_EQ(0, copy_with(&a, MAPPED, STREAMS, 1, 63));
	EXPECT_EQ(WRITE_FAULT, copy_with(&a, MAPPED, STREAMS, 1, 64));
}

TT_MAIN(setup)
