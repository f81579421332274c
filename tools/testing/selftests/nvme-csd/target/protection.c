// SPDX-License-Identifier: GPL-2.0
/* Copies from and to a namespace with protection information: SLM 3.2.1 */
#include "common.h"

enum { PROTECTED = 1, MEMORY, PLAIN };

#define INVALID_PI	0x181

/* PRINFOR, where the NVM command set's Copy has it */
#define PRACT		(8 << 12)
#define CHECK_GUARD	(4 << 12)
#define AT_PRINFOR	(AT_CDW(12) + 1)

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

TEST(stripped_with_pract)
{
	for (int format = 2; format <= 3; format++) {
		ASSERT_EQ(0, copy_in(format, PRACT));
		EXPECT_TRUE(memory_holds(&wire, MEMORY, 4096, content, 4096));
	}
}

TEST(refused_without_pract)
{
	EXPECT_REFUSED(&wire, INCOMPATIBLE_NS, AT_PRINFOR, copy_in(2, 0));
	EXPECT_TRUE(memory_holds(&wire, MEMORY, 0, NULL, 8192));
}

TEST(refused_with_checks)
{
	EXPECT_REFUSED(&wire, INVALID_PI, AT_PRINFOR, copy_in(2, PRACT | CHECK_GUARD));
	EXPECT_TRUE(memory_holds(&wire, MEMORY, 0, NULL, 8192));
}

TEST(refused_by_nvm_copy)
{
	EXPECT_REFUSED(&wire, INVALID_NS, AT_NSID,
		       io(&wire, tt_nvm_copy_cmd(PROTECTED, 0, 4, SOURCES({ MEMORY, 0, 512 }))));
	EXPECT_REFUSED(&wire, INCOMPATIBLE_NS, AT_DATA,
		       io(&wire, tt_nvm_copy_cmd(PLAIN, 0, 2, SOURCES({ PROTECTED, 8, 1 }))));
}

TT_MAIN(setup)
