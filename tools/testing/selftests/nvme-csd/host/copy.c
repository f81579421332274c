// SPDX-License-Identifier: GPL-2.0
/* Copies, whose two ends are open descriptors */
#include <linux/blkpg.h>
#include <linux/fs.h>
#include <sys/ioctl.h>

#include "harness.h"
#include "node.h"
#include "spec.h"

#define DISK_SIZE	(4 << 20)
#define PART_START	(1 << 20)
#define PART_SIZE	(64 << 10)
#define SECOND_MEMORY	4
#define BIG_BLOCKS	5

static __u8 *data, seen[8192];
static int memory;

static void setup(void)
{
	struct blkpg_partition part = { PART_START, PART_SIZE, 1 };
	int fd;

	node_setup(DISK_SIZE, 1 << 20);
	tt_add_memory(&target, SECOND_MEMORY, 4096, NULL);
	tt_add_file(&target, BIG_BLOCKS, 1 << 20, NULL);
	memory = node_open(&target, TT_MEMORY, O_RDWR);

	data = tt_alloc(DISK_SIZE);
	tt_pattern(data, DISK_SIZE, 1);
	fd = disk_open(TT_NVM, O_RDWR);
	if (write(fd, data, DISK_SIZE) != DISK_SIZE || fsync(fd))
		tt_die("cannot write the disk: %m");
	/* It stays open, or a rescan of the empty table would drop the partition */
	TT_WAIT_FOR(!ioctl(fd, BLKPG, &(struct blkpg_ioctl_arg) {
		.op = BLKPG_ADD_PARTITION, .datalen = sizeof(part), .data = &part }));
}

static int open_partition(int flags)
{
	return open(tt_str("%sp1", tt_block_node(host.instance, TT_NVM)), flags);
}

static int copy(int to, __u64 offset, int from, __u64 start, __u64 len)
{
	struct nvme_csd_range range = { from, 0, start, len };

	return SEND(memory, COPY, copy, .fd = to, .offset = offset,
		    .ranges = PTR(&range), .nr_ranges = 1);
}

static bool has(int fd, __u64 offset, const void *expected, size_t len)
{
	return pread(fd, seen, len, offset) == len && !memcmp(seen, expected, len);
}

TEST(from_disks_and_a_partition)
{
	int big = disk_open(BIG_BLOCKS, O_RDWR);
	struct nvme_csd_range ranges[] = {
		{ disk_open(TT_NVM, O_RDONLY), 0, 1536, 512 },
		{ open_partition(O_RDONLY), 0, 512, 1024 },
		{ big, 0, 8192, 4096 },
	};

	/* Only in the page cache so far */
	ASSERT_EQ(4096, pwrite(big, data + 77, 4096, 8192));
	ASSERT_EQ(0, SEND(memory, COPY, copy, .fd = memory, .offset = 4,
			  .ranges = PTR(ranges), .nr_ranges = 3));
	EXPECT_TRUE(has(memory, 4, data + 1536, 512));
	EXPECT_TRUE(has(memory, 516, data + PART_START + 512, 1024));
	EXPECT_TRUE(has(memory, 1540, data + 77, 4096));
	EXPECT_EQ(-EINVAL, copy(memory, 0, big, 512, 4096));
}

TEST(a_partition_confines)
{
	int part = open_partition(O_RDWR);

	EXPECT_EQ(0, copy(memory, 0, part, PART_SIZE - 512, 512));
	EXPECT_EQ(-EINVAL, copy(memory, 0, part, PART_SIZE - 512, 1024));
	EXPECT_EQ(-EINVAL, copy(memory, 0, part, -512, 512));
	EXPECT_EQ(-EINVAL, copy(memory, 0, part, 512, -512));
	EXPECT_EQ(-EINVAL, copy(memory, 0, part, 0, 0));
	EXPECT_EQ(-EINVAL, copy(memory, 0, part, 4, 512));
	EXPECT_EQ(-EINVAL, copy(part, PART_SIZE - 512, memory, 0, 1024));
	EXPECT_EQ(-EINVAL, copy(part, -512, memory, 0, 512));
}

TEST(between_memories)
{
	int second = node_open(&target, SECOND_MEMORY, O_RDWR);

	ASSERT_EQ(100, pwrite(second, data + 9, 100, 8));
	ASSERT_EQ(0, copy(memory, 40, second, 8, 100));
	EXPECT_TRUE(has(memory, 40, data + 9, 100));
	ASSERT_EQ(0, copy(second, 1000, memory, 40, 100));
	EXPECT_TRUE(has(second, 1000, data + 9, 100));

	EXPECT_EQ(-EREMOTEIO, copy(memory, 44, memory, 40, 100));
	EXPECT_EQ(OVERLAPPING_IO, last_status);
	EXPECT_EQ(-EREMOTEIO, copy(memory, 0, second, 4096, 4));
	EXPECT_EQ(INVALID_FIELD, last_status);
}

TEST(to_a_disk_behind_its_page_cache)
{
	int part = open_partition(O_RDWR);
	int backing = open(tt_backing(&target, TT_NVM), O_RDONLY);
	struct nvme_csd_range range = { memory, 0, 0, 1024 };

	ASSERT_TRUE(has(part, 32768, data + PART_START + 32768, 4096));
	ASSERT_EQ(1024, pwrite(memory, data + 5, 1024, 0));
	ASSERT_EQ(0, SEND(memory, COPY, copy, .hdr.flags = NVME_CSD_F_FUA,
			  .fd = part, .offset = 33280, .ranges = PTR(&range),
			  .nr_ranges = 1));
	EXPECT_TRUE(has(backing, PART_START + 33280, data + 5, 1024));
	EXPECT_TRUE(has(part, 33280, data + 5, 1024));
	EXPECT_TRUE(has(part, 32768, data + PART_START + 32768, 512));
}

TEST(modes)
{
	int read_only = node_open(&target, TT_MEMORY, O_RDONLY);
	int write_only = node_open(&target, TT_MEMORY, O_WRONLY);
	int disk = disk_open(TT_NVM, O_RDWR), yes = 1, no = 0;

	EXPECT_EQ(-EBADF, copy(read_only, 0, disk, 0, 512));
	EXPECT_EQ(-EBADF, copy(memory, 0, write_only, 512, 512));
	EXPECT_EQ(-EBADF, copy(memory, 0, disk_open(TT_NVM, O_WRONLY), 0, 512));
	EXPECT_EQ(-EBADF, copy(memory, 0, disk_open(TT_NVM, O_PATH), 0, 512));
	EXPECT_EQ(-EBADF, copy(disk_open(TT_NVM, O_RDONLY), 0, memory, 0, 512));
	EXPECT_EQ(-EBADF, copy(memory, 0, -1, 0, 512));
	EXPECT_EQ(0, copy(write_only, 0, read_only, 512, 512));

	ASSERT_EQ(0, ioctl(disk, BLKROSET, &yes));
	EXPECT_EQ(-EROFS, copy(disk, 0, memory, 0, 512));
	ASSERT_EQ(0, ioctl(disk, BLKROSET, &no));
	EXPECT_TRUE(has(open(tt_backing(&target, TT_NVM), O_RDONLY), 0, data, 512));
}

/* The same NSIDs, in another subsystem, must not stand in for ours */
TEST(strangers)
{
	int disk = disk_open(TT_NVM, O_RDWR);
	struct nvme_csd_range mixed[] = { { disk, 0, 0, 512 }, { memory, 0, 4096, 512 } };
	int compute = node_open(&target, TT_COMPUTE, O_RDWR);
	struct nvme_csd_range foreign = { .length = 4 };
	struct tt_host other_host;
	struct tt other;

	tt_create_standard(&other, 1 << 20, 4096);
	tt_connect(&other_host, &other, 0);
	foreign.fd = node_open(&other, TT_MEMORY, O_RDWR);
	EXPECT_EQ(-EXDEV, copy(memory, 0, foreign.fd, 512, 512));
	EXPECT_EQ(-EXDEV, copy(foreign.fd, 0, disk, 0, 512));
	EXPECT_EQ(-EXDEV, copy(memory, 0, open(tt_block_node(other_host.instance, TT_NVM),
					       O_RDONLY), 0, 512));
	EXPECT_EQ(-EXDEV, SEND(compute, CREATE_SET, create_set, .ranges = PTR(&foreign),
			       .nr_ranges = 1));

	EXPECT_EQ(-EXDEV, copy(memory, 0, open(tt_get(&target, "namespaces/1/device_path"),
					       O_RDONLY), 0, 512));
	EXPECT_EQ(-EXDEV, copy(memory, 0, open("/dev/zero", O_RDONLY), 0, 512));
	EXPECT_EQ(-EXDEV, copy(memory, 0, compute, 0, 512));
	EXPECT_EQ(-EXDEV, copy(disk, 0, disk, 512, 512));
	EXPECT_EQ(-EXDEV, SEND(memory, COPY, copy, .fd = memory, .ranges = PTR(mixed),
			       .nr_ranges = 2));
}

TT_MAIN(setup)
