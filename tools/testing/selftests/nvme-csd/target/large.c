// SPDX-License-Identifier: GPL-2.0
/* Offsets beyond 4 GiB.  This needs a machine with 5 GiB of memory. */
#include "common.h"

#define FOUR_GIB	(1ULL << 32)
#define SIZE		(FOUR_GIB + MIB)
#define DISK_SIZE	(1ULL << 42)

/* Beyond 32 bits as a block, too */
#define FAR_LBA		(FOUR_GIB + 8)

static void setup(void)
{
	tt_create_standard(&target, DISK_SIZE, SIZE);
	tt_connect_wire(&host, &target, 0);
	MUST(tt_enable_copy(&host, ALL_FORMATS));
}

/* Where an offset that was cut to 32 bits would have led */
static bool start_is_untouched(void)
{
	return memory_holds(&host, TT_MEMORY, 0, NULL, MIB);
}

TEST(size)
{
	EXPECT_EQ(SIZE, id_field(&host, 0x05, CSI_SLM, TT_MEMORY, 0, 8));
	EXPECT_EQ(0, tt_mem_fill(&host, TT_MEMORY, SIZE - 4, 4));
	EXPECT_EQ(INVALID_FIELD, tt_mem_fill(&host, TT_MEMORY, SIZE - 4, 8));
}

TEST(read_write_and_fill)
{
	__u8 *data = pattern(16 * KIB, 1);

	ASSERT_EQ(0, tt_mem_write(&host, TT_MEMORY, FOUR_GIB - 4100, data, 16 * KIB));
	EXPECT_TRUE(memory_holds(&host, TT_MEMORY, FOUR_GIB, data + 4100, 8 * KIB));
	ASSERT_EQ(0, tt_mem_fill(&host, TT_MEMORY, FOUR_GIB + 4, 8));
	memset(data + 4104, 0, 8);
	EXPECT_TRUE(memory_holds(&host, TT_MEMORY, FOUR_GIB - 4100, data, 16 * KIB));
	EXPECT_TRUE(start_is_untouched());
}

TEST(copies)
{
	const __u64 at = FOUR_GIB + 64 * KIB;
	__u8 *data = pattern(8192, 2);

	MUST(tt_mem_write(&host, TT_MEMORY, at, data, 8192));
	ASSERT_EQ(0, io(&host, tt_nvm_copy_cmd(TT_NVM, FAR_LBA, 4,
					       SOURCES({ TT_MEMORY, at, 8192 }))));
	EXPECT_TRUE(backing_holds(&target, TT_NVM, FAR_LBA * 512, data, 8192));
	ASSERT_EQ(0, io(&host, tt_memory_copy_cmd(TT_MEMORY, at + 8192, 8192, 2,
						  SOURCES({ TT_NVM, FAR_LBA, 16 }))));
	ASSERT_EQ(0, io(&host, tt_memory_copy_cmd(TT_MEMORY, at + 16384, 8192, 4,
						  SOURCES({ TT_MEMORY, at + 8192, 8192 }))));
	EXPECT_TRUE(memory_holds(&host, TT_MEMORY, at + 16384, data, 8192));
	EXPECT_TRUE(start_is_untouched());
}

TEST(ranges)
{
	const __u64 at = FOUR_GIB + 512 * KIB;
	__u8 *data = pattern(64, 3);

	/* In 32 bits, ranges 1 and 3 would overlap */
	struct tt_run run = {
		.ranges = RANGES({ TT_MEMORY, 64, at }, { TT_MEMORY, 64, at + 64 },
				 { TT_MEMORY, 0xfffffffc, 0 }),
		.param = COPY_PARAMS(2, 0, 1, 64),
	};

	MUST(tt_install(&host, TT_COMPUTE, 0, BARE(copy_range)));
	MUST(tt_mem_write(&host, TT_MEMORY, at, data, 64));
	ASSERT_EQ(0, tt_execute(&host, TT_COMPUTE, &run));
	EXPECT_TRUE(memory_holds(&host, TT_MEMORY, at + 64, data, 64));
	EXPECT_TRUE(start_is_untouched());
}

TT_MAIN(setup)
