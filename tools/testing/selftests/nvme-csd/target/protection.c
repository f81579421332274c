// SPDX-License-Identifier: GPL-2.0
/*
 * Copies from and to a disk with protection information: SLM 3.2.1.  Only RDMA
 * hardware lets a controller show it, so these hosts see plain blocks even with
 * attr_pi_enable.  scsi_debug checks the guard of each block that is written.
 */
#include "common.h"

enum { PROTECTED = 1, MEMORY, PLAIN };

/* PRINFOR, where the NVM command set's Copy has it */
#define PRACT		(8 << 12)
#define CHECK_GUARD	(4 << 12)

#define SCSI_DELAY	"/sys/bus/pseudo/drivers/scsi_debug/delay"

static __u8 *content;

static void setup(void)
{
	tt_create(&target);
	tt_set(&target, "attr_pi_enable=1");
	tt_add_scsi(&target, PROTECTED, "dif=1 dix=1");
	tt_add_memory(&target, MEMORY, 8 * KIB, NULL);
	tt_add_disk(&target, PLAIN, 8 * KIB, 512, NULL);
	tt_connect_wire(&wire, &target, 0);
	MUST(tt_enable_copy(&wire, ALL_FORMATS));

	content = pattern(4096, 1);
	MUST(io(&wire, tt_block_cmd(0x01, PROTECTED, 8, 8, content, 4096)));
}

/* The protected source is not the first */
static int copy_in(__u8 format, __u32 prinfor)
{
	struct tt_cmd cmd = tt_memory_copy_cmd(MEMORY, 0, 8192, format,
					       SOURCES({ PLAIN, 0, 8 }, { PROTECTED, 8, 8 }));

	MUST(tt_mem_fill(&wire, MEMORY, 0, 8192));
	cmd.cdw12 |= prinfor;
	return tt_io(&wire, &cmd);
}

/* The block layer verifies the guards of what is read. */
static bool protected_holds(__u64 lba, const void *expected)
{
	void *seen = tt_alloc(4096);

	MUST(io(&wire, tt_block_cmd(0x02, PROTECTED, lba, 8, seen, 4096)));
	return holds(seen, expected, 4096);
}

TEST(stripped_with_pract)
{
	for (int format = 2; format <= 3; format++) {
		ASSERT_EQ(0, copy_in(format, PRACT));
		EXPECT_TRUE(memory_holds(&wire, MEMORY, 4096, content, 4096));
	}
}

TEST(prinfor_is_ignored_where_none_was_shown)
{
	const __u32 fields[] = { 0, CHECK_GUARD, PRACT | CHECK_GUARD };

	/* DPS */
	ASSERT_EQ(0, id_field(&wire, 0x00, 0, PROTECTED, 29, 1));
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++) {
		ASSERT_EQ(0, copy_in(2, fields[i]));
		EXPECT_TRUE(memory_holds(&wire, MEMORY, 4096, content, 4096));
	}
}

TEST(nvm_copy_writes_good_protection)
{
	__u8 *data = fill_memory(&wire, MEMORY, 4096, 2);

	ASSERT_EQ(0, io(&wire, tt_nvm_copy_cmd(PROTECTED, 16, 4, SOURCES({ MEMORY, 0, 4096 }))));
	EXPECT_TRUE(protected_holds(16, data));
	ASSERT_EQ(0, io(&wire, tt_nvm_copy_cmd(PROTECTED, 24, 0, SOURCES({ 0, 8, 8 }))));
	EXPECT_TRUE(protected_holds(24, content));
	ASSERT_EQ(0, io(&wire, tt_nvm_copy_cmd(PLAIN, 8, 2, SOURCES({ PROTECTED, 8, 8 }))));
	EXPECT_TRUE(backing_holds(&target, PLAIN, 4096, content, 4096));
}

/* scsi_debug delivers the data at once, and the guards are checked at the end. */
TEST(a_host_cannot_make_a_read_look_corrupt)
{
	struct tt_cmd copy = tt_memory_copy_cmd(MEMORY, 0, 4096, 2,
						SOURCES({ PROTECTED, 8, 8 }));
	__u8 *noise = pattern(4096, 3);

	MUST(tt_write_file(SCSI_DELAY, "100"));
	tt_submit(&wire, TT_IO, &copy);
	while (!tt_poll(&wire, TT_IO, &copy))
		MUST(tt_mem_write(&wire, MEMORY, 0, noise, 4096));
	EXPECT_EQ(0, copy.status);
}

TT_MAIN(setup)
