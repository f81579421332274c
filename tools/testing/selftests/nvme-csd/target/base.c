// SPDX-License-Identifier: GPL-2.0
/* The version that a subsystem reports, and what that version makes mandatory */
#include "base.h"

static void setup(void)
{
	tt_create_standard(&target, MIB, MIB);
	tt_set(&target, "csd/streams/enable=1");
	tt_set(&target, "csd/accelerators/enable=1");
	tt_connect(&host, &target, 0);
	tt_connect_wire(&wire, &target, 1);
}

static int set_feature(__u8 fid, __u32 value)
{
	return admin(&host, (struct tt_cmd){ .opcode = 0x09, .cdw10 = fid, .cdw11 = value });
}

static __s64 feature(struct tt_host *h, __u8 fid, __u32 cdw11)
{
	struct tt_cmd cmd = { .opcode = 0x0a, .cdw10 = fid, .cdw11 = cdw11 };
	int status = tt_admin(h, &cmd);

	return status ? -status : (__s64)cmd.result;
}

/* Base 3.1.4.2 and 7.2 */
TEST(the_version_is_2_0)
{
	struct tt_host h;
	struct tt t;

	tt_create(&t);
	tt_set(&t, "attr_version=1.3");
	tt_add_memory(&t, 1, 4096, NULL);
	tt_connect(&h, &t, 0);
	expect_version(_metadata, &h, 0x20000);

	expect_version(_metadata, &host, tt_nvmet_is_2_1() ? 0x20100 : 0x20000);
	EXPECT_EQ(INVALID_NS, io(&wire, (struct tt_cmd){ .nsid = ALL_NSIDS }));
}

TEST(the_operator_can_only_raise_it)
{
	struct tt_host h;
	struct tt t;

	tt_create(&t);
	tt_set(&t, "attr_version=2.1");
	tt_add_memory(&t, 1, 4096, NULL);
	tt_connect_wire(&h, &t, 0);
	EXPECT_EQ(0x20100, id_field(&h, 0x01, 0, 0, 80, 4));
}

TEST(a_subsystem_that_uses_nothing_of_ours_keeps_its_version)
{
	struct tt_host h;
	struct tt t;

	tt_create(&t);
	tt_set(&t, "attr_version=1.3");
	tt_add_disk(&t, 1, MIB, 512, NULL);
	tt_connect_wire(&h, &t, 0);
	EXPECT_EQ(0x10300, tt_property(&h, 0x08, 4));
	EXPECT_EQ(0x10300, id_field(&h, 0x01, 0, 0, 80, 4));
	EXPECT_EQ(1, id_field(&h, 0x01, 0, 0, 525, 1));
	EXPECT_EQ(INVALID_FIELD, tt_log(&h, 0x70, 0, 0, tt_alloc(4), 4));
}

/* Endurance groups, rotational media and reservations came with nvmet's 2.1. */
static const char *logs_with(const char *own)
{
	return tt_str("00 01 02 03 04 05 %s 81 %s", tt_nvmet_is_2_1() ?
		      "09 0c 12 16 1a 1b 7f 80" : "0c 12 1a 1b 7f", own);
}

/* Base 5.2.12.1.1: a log is listed if it can be read, and else gets 109h */
TEST(supported_log_pages)
{
	static const __u32 nsids[] = { [CSI_NVM] = TT_NVM, [CSI_SLM] = TT_MEMORY,
				       [CSI_CP] = TT_COMPUTE };
	__u8 buf[512];

	EXPECT_STREQ(logs_with("c0 c3"), listed(&host, 0x00, CSI_NVM));
	EXPECT_STREQ(logs_with("c0 c3 c4"), listed(&host, 0x00, CSI_SLM));
	EXPECT_STREQ(logs_with("82 83 84 c0 c1 c2 c3 c4"), listed(&host, 0x00, CSI_CP));
	EXPECT_EQ(INVALID_LOG_PAGE, tt_log(&host, 0x00, 1, 0, buf, sizeof(buf)));

	for (int csi = 0; csi <= CSI_CP; csi++) {
		__u8 list[1024];

		if (!nsids[csi])
			continue;
		MUST(tt_log(&host, 0x00, csi, 0, list, sizeof(list)));
		for (int lid = 0; lid < 256; lid++) {
			__u32 nsid = lid < 0x80 ? ALL_NSIDS : nsids[csi];
			struct tt_cmd cmd = tt_log_cmd(lid, csi, nsid, buf, sizeof(buf));
			int status = list[4 * lid] & 1 ? 0 : INVALID_LOG_PAGE;

			/* These two are about an endurance group, and ours does not rotate. */
			if (lid == 0x09 || lid == 0x16)
				cmd.cdw11 = TT_NVM << 16;
			if (lid == 0x16 && !status)
				status = INVALID_FIELD;
			EXPECT_EQ(status, tt_admin(&host, &cmd))
				TH_LOG("log %#x of command set %d", lid, csi);
		}
	}
}

/* Base 5.2.12.1.18 */
TEST(supported_features)
{
	__u8 list[1024], data[512];

	for (int csi = 0; csi <= CSI_CP; csi += csi ? 1 : CSI_SLM)
		EXPECT_STREQ(tt_nvmet_is_2_1() ? "01 02 04 06 07 0b 0f 16 19 81 82 84" :
						 "01 02 04 06 07 0b 0f 16 19 81 84",
			     listed(&host, 0x12, csi));

	MUST(tt_log(&host, 0x12, 0, 0, list, sizeof(list)));
	for (int fid = 0; fid < 256; fid++) {
		struct tt_cmd get = {
			.opcode = 0x0a, .nsid = TT_NVM, .cdw10 = fid, .cdw11 = fid == 0x81,
			.data = data, .len = fid == 0x16 ? 512 : fid == 0x81 ? 16 : 0,
		};
		__u32 entry = tt_field(list, 4 * fid, 4);

		/* It is for namespaces that can be reserved. */
		if (fid == 0x82)
			continue;
		EXPECT_EQ(entry ? 0 : INVALID_FIELD, tt_admin(&wire, &get));
		if (entry)
			EXPECT_EQ(fid == 0x84 ? 1 << 20 | 1 << 2 | 1 : 1 << 21 | 1, entry);
	}
}

TEST(mandatory_features)
{
	EXPECT_EQ(0, set_feature(0x01, 0x030201fb));
	EXPECT_EQ(0x03020103, feature(&host, 0x01, 0));

	/* There is one power state, and workloads above 2 are reserved. */
	EXPECT_EQ(0, set_feature(0x02, 2 << 5));
	EXPECT_EQ(2 << 5, feature(&host, 0x02, 0));
	EXPECT_EQ(INVALID_FIELD, set_feature(0x02, 1));
	EXPECT_EQ(INVALID_FIELD, set_feature(0x02, 3 << 5));

	/* Over and under, for the composite temperature and no sensor */
	EXPECT_EQ(0, set_feature(0x04, 350));
	EXPECT_EQ(0, set_feature(0x04, 1 << 20 | 0xf << 16 | 250));
	EXPECT_EQ(350, feature(&host, 0x04, 0) & 0xffff);
	EXPECT_EQ(250, feature(&host, 0x04, 1 << 20) & 0xffff);
	EXPECT_EQ(-INVALID_FIELD, feature(&host, 0x04, 1 << 16));
	EXPECT_EQ(INVALID_FIELD, set_feature(0x04, 2 << 20));

	EXPECT_EQ(0, set_feature(0x06, 1));
	EXPECT_EQ(NOT_CHANGEABLE, set_feature(0x06, 0));

	/* They are the controller's own. */
	EXPECT_EQ(0, feature(&wire, 0x02, 0));
}

/* Base 5.2.12 */
TEST(every_log_takes_an_offset_and_a_length)
{
	static const struct {
		__u8 lid;
		__u32 size;
	} logs[] = {
		{ 0x00, 1024 }, { 0x01, 128 * 64 }, { 0x02, 512 }, { 0x03, 512 },
		{ 0x04, 4096 }, { 0x05, 4096 }, { 0x12, 1024 }, { 0x81, 512 },
		{ 0x0c, 16 + 128 * 32 + 1024 * 4 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(logs); i++)
		expect_parts_of_log(_metadata, &host, logs[i].lid, logs[i].size);
}

/* Base 5.2.13.2.5 */
TEST(identify_for_the_nvm_command_set)
{
	__u8 id[4096];

	/* No storage tag and no extended format.  The hints after those may be set. */
	memset(id, 0xee, sizeof(id));
	EXPECT_EQ(0, tt_identify(&host, 0x05, CSI_NVM, TT_NVM, id));
	EXPECT_TRUE(tt_is_filled(id, 268, 0));
	EXPECT_TRUE(tt_is_filled(id + 512, sizeof(id) - 512, 0));

	memset(id, 0xee, sizeof(id));
	EXPECT_EQ(0, tt_identify(&host, 0x05, CSI_NVM, 9, id));
	EXPECT_TRUE(tt_is_filled(id, sizeof(id), 0));
	EXPECT_EQ(INVALID_FIELD, tt_identify(&host, 0x05, CSI_NVM, TT_MEMORY, id));
	EXPECT_EQ(INVALID_NS, tt_identify(&host, 0x05, CSI_NVM, 0, id));
}

/* SLM 2.1.2 and CP 2.1.1 */
TEST(only_the_disk_is_in_an_endurance_group)
{
	__u8 list[4096];
	struct tt_cmd cmd = tt_log_cmd(0x09, 0, ALL_NSIDS, list, 512);

	if (!tt_nvmet_is_2_1()) {
		EXPECT_EQ(INVALID_FIELD, tt_identify(&host, 0x19, 0, 0, list));
		return;
	}
	ASSERT_EQ(0, tt_identify(&host, 0x19, 0, 0, list));
	EXPECT_EQ(1, tt_field(list, 0, 2));
	EXPECT_EQ(TT_NVM, tt_field(list, 2, 2));
	cmd.cdw11 = TT_MEMORY << 16;
	EXPECT_EQ(INVALID_FIELD, tt_admin(&host, &cmd));
}

/* Base 5.2.12.1.4.  With accelerators, the log shows their slots instead. */
TEST(the_firmware_slot)
{
	struct tt_host h;
	__u8 log[512];
	struct tt t;

	tt_create_standard(&t, MIB, MIB);
	tt_connect(&h, &t, 0);
	MUST(tt_log(&h, 0x03, 0, ALL_NSIDS, log, sizeof(log)));
	EXPECT_EQ(1, log[0]);
	EXPECT_EQ(1, id_field(&h, 0x01, 0, 0, 260, 1) >> 1 & 7);
	EXPECT_EQ(id_field(&h, 0x01, 0, 0, 64, 8), tt_field(log, 8, 8));
}

TT_MAIN(setup)
