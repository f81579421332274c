// SPDX-License-Identifier: GPL-2.0
/* Discovery (CP 2.1.6.1), Identify, features and the effects logs */
#include "common.h"

enum { DISK = 1, MEMORY, COMPUTE, ABSENT, MEMORY_2 = 9, COMPUTE_2 = 700 };

#define SIZE	(8 * MIB + 4)

enum { SUPPORTED = 1, CHANGES_DATA = 2 };

static __u8 buf[4096];

static void setup(void)
{
	tt_create(&target);
	tt_add_disk(&target, DISK, 64 * KIB, 512, NULL);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_add_compute(&target, COMPUTE, NULL);
	tt_add_memory(&target, MEMORY_2, 4, NULL);
	tt_add_compute(&target, COMPUTE_2, "compute/max_activated=3 compute/max_range_sets=300\n"
		       "compute/range_granularity_shift=12 compute/max_ranges=5\n"
		       "compute/max_program_mib=7 compute/load_granularity_shift=8");
	tt_connect(&host, &target, 0);
	tt_connect_wire(&wire, &target, 1);
}

TEST(command_sets)
{
	const __u64 ours = 1 << CSI_NVM | 1 << CSI_SLM | 1 << CSI_CP;
	struct tt_cmd cap = { .opcode = 0x7f, .nsid = 0x04, .cdw10 = 1 };
	struct tt_cmd profile = { .opcode = 0x0a, .cdw10 = 0x19 };

	/* Property Get: CAP.CSS has "one or more I/O command sets" */
	ASSERT_EQ(0, tt_admin(&wire, &cap));
	EXPECT_EQ(1, cap.result >> 43 & 1);

	ASSERT_EQ(0, tt_identify(&host, 0x1c, 0, 0, buf));
	EXPECT_EQ(ours, tt_field(buf, 0, 8) & ~(1 << CSI_ZNS));
	EXPECT_TRUE(tt_is_filled(buf + 8, 4088, 0));

	ASSERT_EQ(0, tt_admin(&host, &profile));
	EXPECT_EQ(0, profile.result);
	profile.opcode = 0x09;
	EXPECT_EQ(0, tt_admin(&host, &profile));
	profile.cdw11 = 1;
	EXPECT_REFUSED(&host, COMBINATION_REJECTED, AT_CDW(11), tt_admin(&host, &profile));
}

static const char *nsid_list(__u8 cns, __u8 csi, __u32 after)
{
	const char *list = "";

	MUST(tt_identify(&host, cns, csi, after, buf));
	for (int i = 0; i < 1024; i++)
		if (tt_field(buf, 4 * i, 4))
			list = tt_str("%s%llu ", list, tt_field(buf, 4 * i, 4));
	return list;
}

TEST(namespace_lists)
{
	EXPECT_STREQ("1 2 3 9 700 ", nsid_list(0x02, 0, 0));
	EXPECT_STREQ("1 ", nsid_list(0x07, CSI_NVM, 0));
	EXPECT_STREQ("2 9 ", nsid_list(0x07, CSI_SLM, 0));
	EXPECT_STREQ("3 700 ", nsid_list(0x07, CSI_CP, 0));
	EXPECT_STREQ("700 ", nsid_list(0x07, CSI_CP, 3));
	EXPECT_EQ(INVALID_FIELD, tt_identify(&host, 0x07, 0x55, 0, buf));
}

/* The CSI in the Namespace Identification Descriptor list */
static int csi_of(__u32 nsid)
{
	MUST(tt_identify(&host, 0x03, 0, nsid, buf));
	for (const __u8 *desc = buf; desc[1]; desc += 4 + desc[1])
		if (desc[0] == 4)
			return desc[4];
	return -1;
}

TEST(each_namespace_has_its_csi)
{
	EXPECT_EQ(CSI_NVM, csi_of(DISK));
	EXPECT_EQ(CSI_SLM, csi_of(MEMORY));
	EXPECT_EQ(CSI_CP, csi_of(COMPUTE));
}

TEST(independent_namespace_data)
{
	for (__u32 nsid = DISK; nsid <= COMPUTE; nsid++) {
		ASSERT_EQ(0, tt_identify(&host, 0x08, 0, nsid, buf));
		EXPECT_EQ(1, tt_field(buf, 1, 1));	/* NMIC: shared */
		EXPECT_EQ(0, tt_field(buf, 2, 1));	/* RESCAP */
		EXPECT_EQ(0, tt_field(buf, 10, 4));	/* NVM Set, Endurance Group */
		EXPECT_EQ(1, tt_field(buf, 14, 1));	/* NSTAT: ready */
		EXPECT_EQ(1, tt_field(buf, 20, 4));	/* RGRPID */
	}
	ASSERT_EQ(0, tt_identify(&host, 0x08, 0, ABSENT, buf));
	EXPECT_TRUE(tt_is_filled(buf, sizeof(buf), 0));
}

/* SLM Figures 25 and 26 */
TEST(memory_namespace)
{
	ASSERT_EQ(0, tt_identify(&host, 0x05, CSI_SLM, MEMORY, buf));
	EXPECT_EQ(SIZE, tt_field(buf, 0, 8));
	EXPECT_EQ(0, tt_field(buf, 8, 1));
	EXPECT_EQ(256 * MIB, tt_field(buf, 13, 8));	/* MCMCL */
	EXPECT_EQ(256 * MIB, tt_field(buf, 21, 4));	/* MCMSSRL */
	EXPECT_TRUE(tt_is_filled(buf + 26, 527 - 26, 0));
	EXPECT_EQ(0x80, buf[527]);
	EXPECT_TRUE(tt_is_filled(buf + 528, 4096 - 528, 0));
}

/* CP Figure 36 */
TEST(compute_namespace)
{
	__u8 expected[4096] = { 3, 0, 300 & 0xff, 300 >> 8, 12, 0, 5, [8] = 7, [16] = 8 };

	ASSERT_EQ(0, tt_identify(&host, 0x05, CSI_CP, COMPUTE_2, buf));
	EXPECT_EQ(0, memcmp(expected, buf, sizeof(buf)));
}

TEST(default_limits_are_bounded)
{
	__u64 nowg = id_field(&host, 0x05, CSI_SLM, MEMORY, 9, 4);

	ASSERT_EQ(0, tt_identify(&host, 0x05, CSI_CP, COMPUTE, buf));
	EXPECT_EQ(32, tt_field(buf, 0, 2));	/* MAXACT */
	EXPECT_EQ(256, tt_field(buf, 2, 2));	/* MAXMEMRS */
	EXPECT_EQ(128, tt_field(buf, 6, 1));	/* MAXMEMR */
	EXPECT_EQ(16, tt_field(buf, 8, 8));	/* MAXPB */

	/* MRSG counts bytes and may not be finer than NOWG, which counts dwords */
	EXPECT_GE(tt_field(buf, 4, 2), nowg + 2);
}

/* SLM Figure 28 and CP Figure 38 */
TEST(versions)
{
	ASSERT_EQ(0, tt_identify(&host, 0x06, CSI_SLM, 0, buf));
	EXPECT_EQ(0x00010200, tt_field(buf, 0, 4));
	EXPECT_TRUE(tt_is_filled(buf + 4, 4092, 0));
	ASSERT_EQ(0, tt_identify(&host, 0x06, CSI_CP, COMPUTE, buf));
	EXPECT_EQ(0x00010000, tt_field(buf, 0, 4));
	EXPECT_TRUE(tt_is_filled(buf + 4, 4092, 0));
}

TEST(controller)
{
	ASSERT_EQ(0, tt_identify(&host, 0x01, 0, 0, buf));
	EXPECT_EQ(1, tt_field(buf, 92, 4) >> 17 & 1);	/* OAES: reachability */
	EXPECT_EQ(1, tt_field(buf, 134, 1));		/* CRCAP: RGRPID may change */
	EXPECT_EQ(0x02, tt_field(buf, 256, 2));		/* OACS: Format NVM alone */
	EXPECT_EQ(0, tt_field(buf, 522, 2));		/* FUSES */
	EXPECT_EQ(0x1f, tt_field(buf, 534, 2));		/* OCFS */
}

TEST(host_behavior_support)
{
	struct tt_cmd get = { .opcode = 0x0a, .cdw10 = 0x16, .data = buf, .len = 512 };
	struct tt_cmd set = { .opcode = 0x09, .cdw10 = 0x16, .data = buf, .len = 508 };
	__u8 expected[512] = { [4] = 0x14 };
	struct tt_host other;

	tt_connect_wire(&other, &target, 1);
	ASSERT_EQ(0, tt_enable_copy(&other, 0x14));
	ASSERT_EQ(0, tt_admin(&other, &get));
	EXPECT_EQ(0, memcmp(expected, buf, 512));
	EXPECT_REFUSED(&other, BAD_SGL_LENGTH, AT_DATA, tt_admin(&other, &set));

	/* It is the controller's, and a reset clears it */
	ASSERT_EQ(0, tt_admin(&wire, &get));
	EXPECT_TRUE(tt_is_filled(buf, 512, 0));
	tt_wire_enable(&other, false);
	tt_wire_enable(&other, true);
	ASSERT_EQ(0, tt_admin(&other, &get));
	EXPECT_TRUE(tt_is_filled(buf, 512, 0));
}

static __u32 effects(const __u8 *log, enum tt_queue queue, int opcode)
{
	return tt_field(log, (queue == TT_IO ? 1024 : 0) + 4 * opcode, 4);
}

TEST(io_effects)
{
	static const __u32 slm[256] = {
		[0x00] = SUPPORTED,
		[0x01] = SUPPORTED | CHANGES_DATA,
		[0x02] = SUPPORTED,
		[0x04] = SUPPORTED | CHANGES_DATA,
		[0x05] = SUPPORTED | CHANGES_DATA,
	};
	static const __u32 cp[256] = {
		[0x00] = SUPPORTED,
		[0x01] = SUPPORTED | CHANGES_DATA,
	};

	ASSERT_EQ(0, tt_log(&host, 0x05, CSI_SLM, 0, buf, sizeof(buf)));
	for (int opcode = 0; opcode < 256; opcode++)
		EXPECT_EQ(slm[opcode], effects(buf, TT_IO, opcode));
	ASSERT_EQ(0, tt_log(&host, 0x05, CSI_CP, 0, buf, sizeof(buf)));
	for (int opcode = 0; opcode < 256; opcode++)
		EXPECT_EQ(cp[opcode], effects(buf, TT_IO, opcode));
	ASSERT_EQ(0, tt_log(&host, 0x05, CSI_NVM, 0, buf, sizeof(buf)));
	EXPECT_EQ(SUPPORTED | CHANGES_DATA, effects(buf, TT_IO, 0x19));
}

TEST(exactly_the_listed_io_commands_work)
{
	static const __u8 csi[] = { [DISK] = CSI_NVM, [MEMORY] = CSI_SLM, [COMPUTE] = CSI_CP };

	for (__u32 nsid = DISK; nsid <= COMPUTE; nsid++) {
		ASSERT_EQ(0, tt_log(&wire, 0x05, csi[nsid], 0, buf, sizeof(buf)));
		for (int opcode = 0; opcode < 256; opcode++) {
			bool known;

			if (opcode == 0x7f)
				continue;

			/* nvmet lists the reservation commands even where they are off. */
			if (nsid == DISK && memchr("\x0d\x0e\x11\x15", opcode, 4))
				continue;
			known = io(&wire, (struct tt_cmd){ opcode, .nsid = nsid }) != INVALID_OPCODE;
			EXPECT_EQ(effects(buf, TT_IO, opcode) & SUPPORTED, known)
				TH_LOG("opcode %#x, NSID %u", opcode, nsid);
		}
	}
}

TEST(exactly_the_listed_admin_commands_work)
{
	ASSERT_EQ(0, tt_log(&wire, 0x05, CSI_CP, 0, buf, sizeof(buf)));
	for (int opcode = 0; opcode < 256; opcode++) {
		bool known;

		/* An event request would never complete */
		if (opcode == 0x0c || opcode == 0x7f)
			continue;
		known = admin(&wire, (struct tt_cmd){ opcode, .nsid = ABSENT }) != INVALID_OPCODE;
		EXPECT_EQ(effects(buf, TT_ADMIN, opcode) & SUPPORTED, known)
			TH_LOG("opcode %#x", opcode);
	}

	/* CP Figure 11; then Namespace Management and Attachment */
	EXPECT_TRUE(effects(buf, TT_ADMIN, 0x85) & SUPPORTED);
	EXPECT_TRUE(effects(buf, TT_ADMIN, 0x88) & SUPPORTED);
	EXPECT_TRUE(effects(buf, TT_ADMIN, 0x89) & SUPPORTED);
	EXPECT_EQ(0, effects(buf, TT_ADMIN, 0x0d) | effects(buf, TT_ADMIN, 0x15));
}

static __u32 transfer_limit(struct tt_host *h)
{
	__u64 mdts = id_field(h, 0x01, 0, 0, 77, 1);

	return mdts && mdts <= 10 ? 4096 << mdts : 0;
}

TEST(the_transfer_limit_is_reported_and_kept)
{
	__u32 limit = transfer_limit(&wire);
	__u8 *data = pattern(limit + 4, 1);
	struct tt_cmd cmd = {
		.opcode = 0x05,
		.nsid = MEMORY,
		.cdw12 = limit,
		.data = data,
		.len = limit,
	};

	/* nvmet-rdma has a lower limit of its own */
	EXPECT_EQ(strcmp(tt_transport(), "rdma") ? 4 * MIB : MIB, transfer_limit(&host));
	ASSERT_EQ(4 * MIB, limit);
	ASSERT_EQ(0, tt_io(&wire, &cmd));
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, data, limit));

	cmd.cdw10 = 4;
	cmd.cdw12 = limit + 4;
	EXPECT_EQ(INVALID_FIELD, tt_io(&wire, &cmd));
	cmd.len = limit + 4;
	EXPECT_TRUE(is_too_long(tt_io(&wire, &cmd)));
	cmd.opcode = 0x02;
	EXPECT_TRUE(is_too_long(tt_io(&wire, &cmd)));
	EXPECT_EQ(0, cmd.received);
	EXPECT_TRUE(memory_holds(&wire, MEMORY, 0, data, 4096));
}

TT_MAIN(setup)
