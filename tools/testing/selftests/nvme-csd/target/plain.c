// SPDX-License-Identifier: GPL-2.0
/*
 * Without nvmet-csd, the patched nvmet behaves as it did.  The patches only add to
 * every subsystem: Identify CNS 05h, 07h, 08h and 1Ch, logs 00h and 12h, and features
 * 01h, 02h, 04h and 19h.  An nvmet that implements NVMe 2.1 has some of those already.
 */
#include <glob.h>

#include "common.h"

enum { DISK = 1, FILE_NS };

#define SIZE	(64 * KIB)

static __u8 buf[4096];

/* False when unpatched.sh runs these cases on the distribution's own nvmet */
static bool patched(void)
{
	return !getenv("CSD_UNPATCHED");
}

static void setup(void)
{
	tt_create_plain(&target);
	tt_add_disk(&target, DISK, SIZE, 512, NULL);
	tt_add_file(&target, FILE_NS, SIZE, NULL);
	tt_connect(&host, &target, 0);
	tt_connect_wire(&wire, &target, 1);
}

/* The values from 0 to 255 for which @known holds, in hexadecimal */
static const char *sweep(bool (*known)(int value))
{
	char *list = tt_alloc(3 * 256 + 1);

	for (int value = 0; value < 256; value++)
		if (known(value))
			sprintf(list + strlen(list), "%s%02x", *list ? " " : "", value);
	return list;
}

/* An event request would never complete, and 7Fh is the fabrics opcode */
static bool admin_opcode(int opcode)
{
	return opcode != 0x0c && opcode != 0x7f &&
	       admin(&wire, (struct tt_cmd){ opcode, .nsid = DISK }) != INVALID_OPCODE;
}

static bool io_opcode(int opcode)
{
	return opcode != 0x7f &&
	       io(&wire, (struct tt_cmd){ opcode, .nsid = DISK }) != INVALID_OPCODE;
}

static bool cns(int value)
{
	return tt_identify(&wire, value, CSI_NVM, DISK, buf) != INVALID_FIELD;
}

static bool log_page(int lid)
{
	return tt_log(&wire, lid, CSI_NVM, DISK, buf, sizeof(buf)) != INVALID_FIELD;
}

static bool feature(int fid)
{
	struct tt_cmd get = { .opcode = 0x0a, .nsid = DISK, .cdw10 = fid };

	return tt_admin(&wire, &get) != INVALID_FIELD;
}

static bool command_set(int csi)
{
	return !tt_log(&wire, 0x05, csi, 0, buf, sizeof(buf));
}

TEST(the_module_is_absent)
{
	EXPECT_ERRNO(ENOENT, access("/sys/module/nvmet_csd", F_OK));
}

TEST(knows_the_same_commands)
{
	EXPECT_STREQ("02 06 08 09 0a 18", sweep(admin_opcode));
	EXPECT_STREQ("00 01 02 08 09", sweep(io_opcode));
	if (tt_nvmet_is_2_1()) {
		EXPECT_STREQ(patched() ? "00 01 02 03 05 06 07 08 19 1c" :
					 "00 01 02 03 05 06 07 08 19", sweep(cns));
		EXPECT_STREQ("00 01 02 03 04 05 09 0c 12 16 80", sweep(log_page));
	} else if (patched()) {
		EXPECT_STREQ("00 01 02 03 05 06 07 08 1c", sweep(cns));
		EXPECT_STREQ("00 01 02 03 04 05 0c 12", sweep(log_page));
	} else {
		EXPECT_STREQ("00 01 02 03 06", sweep(cns));
		EXPECT_STREQ("01 02 03 04 05 0c", sweep(log_page));
	}
	EXPECT_STREQ(patched() ? "01 02 04 06 07 0b 0f 19 81 84" : "06 07 0b 0f 81 84",
		     sweep(feature));
	EXPECT_STREQ("00 02", sweep(command_set));
}

TEST(advertises_the_same)
{
	ASSERT_EQ(0, tt_identify(&host, 0x01, 0, 0, buf));
	EXPECT_EQ(0, tt_field(buf, 77, 1));		/* MDTS */
	EXPECT_EQ(0x900, tt_field(buf, 92, 4));		/* OAES */
	EXPECT_EQ(0, tt_field(buf, 134, 1));		/* CRCAP */
	EXPECT_EQ(0, tt_field(buf, 256, 2));		/* OACS */
	EXPECT_EQ(0, tt_field(buf, 328, 4));		/* SANICAP */
	EXPECT_EQ(tt_nvmet_is_2_1() ? 0x2c : 0x0c, tt_field(buf, 520, 2));	/* ONCS */
	EXPECT_EQ(0, tt_field(buf, 534, 2));		/* OCFS */

	ASSERT_EQ(0, tt_identify(&host, 0x00, 0, DISK, buf));
	EXPECT_EQ(SIZE / 512, tt_field(buf, 0, 8));
	EXPECT_EQ(0, tt_field(buf, 74, 7));		/* copy limits */
	EXPECT_EQ(INVALID_FIELD, enable_events(&wire, 1 << 17));
}

TEST(reads_and_writes)
{
	for (__u32 nsid = DISK; nsid <= FILE_NS; nsid++) {
		int fd = open(tt_block_node(host.instance, nsid), O_RDWR | O_DIRECT);
		__u8 *data = pattern(SIZE, nsid), *seen = tt_alloc(SIZE);

		ASSERT_EQ(SIZE, pwrite(fd, data, SIZE, 0));
		EXPECT_TRUE(backing_holds(&target, nsid, 0, data, SIZE));
		ASSERT_EQ(SIZE, pread(fd, seen, SIZE, 0));
		EXPECT_EQ(0, memcmp(data, seen, SIZE));
	}
}

TEST(ignores_directives)
{
	struct tt_cmd write = tt_block_cmd(0x01, DISK, 0, 1, buf, 512);

	write.cdw12 |= 1 << 20;
	write.cdw13 = 5 << 16;
	EXPECT_EQ(0, tt_io(&host, &write));
}

TEST(tells_disabled_from_missing_namespaces)
{
	tt_mkdir(&target, "namespaces/7");
	EXPECT_EQ(PATH_ERROR, io(&wire, (struct tt_cmd){ .nsid = 7 }));
	tt_rmdir(&target, "namespaces/7");
	EXPECT_EQ(INVALID_NS, io(&wire, (struct tt_cmd){ .nsid = 7 }));
}

TEST(has_no_more_directories)
{
	glob_t found;

	EXPECT_ERRNO(ENOENT, access(tt_str("%s/csd", target.dir), F_OK));
	EXPECT_EQ(GLOB_NOMATCH, glob(tt_str("%s/namespaces/1/*/", target.dir), 0, NULL, &found));
	tt_mkdir(&target, "namespaces/8");
	EXPECT_EQ(patched() ? -EINVAL : -ENOENT,
		  tt_try_set(&target, "namespaces/8/command_set=memory"));
}

TT_MAIN(setup)
