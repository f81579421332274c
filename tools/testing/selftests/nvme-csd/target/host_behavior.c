// SPDX-License-Identifier: GPL-2.0
/*
 * Feature 16h, Host Behavior Support.  The kernel's driver lets user space get
 * it but not set it, so only a wire host sets it here.
 */
#include "common.h"

enum { CURRENT, DEFAULT, SAVED, CAPABILITIES };

#define NOT_SAVEABLE	0x10d
#define SAVE		(1U << 31)

/* The first six bytes as one number: ACRE, ETDAS, LBAFEE, HDISNS and CDFE */
#define ACRE		0x00000001ULL
#define LBAFEE		0x00010000ULL
#define ALL_FLAGS	0x01010101ULL
#define CDFE(formats)	((__u64)(formats) << 32)

static __u8 data[512];

static void setup(void)
{
	tt_create_standard(&target, 64 * KIB, 64 * KIB);
	tt_connect(&host, &target, 0);
}

static struct tt_cmd set_cmd(__u64 value)
{
	memset(data, 0, sizeof(data));
	tt_set_field(data, 0, 6, value);
	return (struct tt_cmd){ .opcode = 0x09, .cdw10 = 0x16, .data = data, .len = 512 };
}

static struct tt_cmd get_cmd(int select)
{
	memset(data, 0xee, sizeof(data));
	return (struct tt_cmd){
		.opcode = 0x0a,
		.cdw10 = 0x16 | select << 8,
		.data = data,
		.len = 512,
	};
}

static __u64 get(struct tt_host *h, int select)
{
	MUST(admin(h, get_cmd(select)));
	if (!tt_is_filled(data + 6, sizeof(data) - 6, 0))
		tt_die("a reserved byte is not 0");
	return tt_field(data, 0, 6);
}

static int copy_in(struct tt_host *h)
{
	return io(h, tt_memory_copy_cmd(TT_MEMORY, 0, 512, 2, SOURCES({ TT_NVM, 0, 1 })));
}

TEST(keeps_what_the_host_supports)
{
	tt_connect_wire(&wire, &target, 1);
	for (int byte = 0; byte < 4; byte++) {
		ASSERT_EQ(0, admin(&wire, set_cmd(1ULL << 8 * byte)));
		EXPECT_EQ(1ULL << 8 * byte, get(&wire, CURRENT));
	}

	/* What Linux sets if the controller offers both, and then our driver's CDFE */
	ASSERT_EQ(0, admin(&wire, set_cmd(ACRE | LBAFEE)));
	EXPECT_EQ(INVALID_FIELD, copy_in(&wire));
	ASSERT_EQ(0, admin(&wire, set_cmd(ACRE | LBAFEE | CDFE(ALL_FORMATS))));
	EXPECT_EQ(0, copy_in(&wire));
	EXPECT_EQ(ACRE | LBAFEE | CDFE(ALL_FORMATS), get(&wire, CURRENT));
}

TEST(ignores_reserved_bits)
{
	struct tt_cmd set = set_cmd(CDFE(0xffff));

	tt_connect_wire(&wire, &target, 1);
	memset(data + 6, 0xff, sizeof(data) - 6);
	ASSERT_EQ(0, tt_admin(&wire, &set));
	EXPECT_EQ(CDFE(ALL_FORMATS), get(&wire, CURRENT));

	/* Formats 0h and 1h work whatever bits 1:0 are */
	ASSERT_EQ(0, admin(&wire, set_cmd(CDFE(0x03))));
	EXPECT_EQ(0, get(&wire, CURRENT));
	EXPECT_EQ(0, io(&wire, tt_nvm_copy_cmd(TT_NVM, 0, 0, SOURCES({ 0, 8, 1 }))));
}

TEST(a_refusal_changes_nothing)
{
	struct tt_cmd save;

	tt_connect_wire(&wire, &target, 1);
	ASSERT_EQ(0, admin(&wire, set_cmd(ACRE | CDFE(0x04))));
	for (int byte = 0; byte < 4; byte++)
		EXPECT_REFUSED(&wire, INVALID_FIELD, AT_DATA,
			       admin(&wire, set_cmd(2ULL << 8 * byte)));
	save = set_cmd(0);
	save.cdw10 |= SAVE;
	EXPECT_REFUSED(&wire, NOT_SAVEABLE, AT_CDW(10) + 3, tt_admin(&wire, &save));
	EXPECT_EQ(ACRE | CDFE(0x04), get(&wire, CURRENT));
}

TEST(belongs_to_a_controller_until_its_reset)
{
	tt_connect_wire(&wire, &target, 0);
	ASSERT_EQ(0, admin(&wire, set_cmd(ALL_FLAGS | CDFE(ALL_FORMATS))));
	EXPECT_EQ(0, get(&host, CURRENT));
	EXPECT_EQ(0, get(&wire, DEFAULT));
	EXPECT_EQ(0, get(&wire, SAVED));

	tt_wire_enable(&wire, false);
	tt_wire_enable(&wire, true);
	EXPECT_EQ(0, get(&wire, CURRENT));
}

TEST(select_field)
{
	struct tt_cmd cmd;

	/* Changeable, but neither saveable nor specific to a namespace */
	for (__u32 len = 0; len <= 512; len += 512) {
		cmd = get_cmd(CAPABILITIES);
		cmd.data = len ? data : NULL;
		cmd.len = len;
		ASSERT_EQ(0, tt_admin(&host, &cmd));
		EXPECT_EQ(4, (__u32)cmd.result);
		EXPECT_TRUE(tt_is_filled(data, len, 0));
	}
	for (int select = CAPABILITIES + 1; select < 8; select++)
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10) + 1,
			       admin(&host, get_cmd(select)));

	/* What the operator enables is there from the start */
	force_formats(&target, true);
	for (int select = CURRENT; select <= SAVED; select++)
		EXPECT_EQ(CDFE(ALL_FORMATS), get(&host, select));
	force_formats(&target, false);
}

TT_MAIN(setup)
