// SPDX-License-Identifier: GPL-2.0
/*
 * Memory and compute namespaces beside a passthru drive.  What the drive says
 * and holds is read from the drive itself, not through the target.
 */
#include "../target/base.h"

enum { PLAIN = 1, ZONED, ABSENT };

#define ZONE_BLOCKS	(4 * MIB / 4096)
#define MEMORY_SIZE	(8 * MIB)

static struct tt_host drive;

/* The drive's NN, and our two NSIDs above it */
static __u32 nn, memory, compute;

static bool open_drive(void)
{
	const char *transport = tt_read_file("/sys/class/nvme/nvme0/transport");

	if (!transport || strcmp(transport, "pcie") || !tt_has_node(0, PLAIN) ||
	    !tt_has_node(0, ZONED))
		return false;
	drive.fd = open("/dev/nvme0", O_RDWR);
	return drive.fd >= 0;
}

static void create_passthru(struct tt *t)
{
	tt_create(t);
	tt_set(t, "passthru/device_path=/dev/nvme0");
	tt_set(t, "passthru/clear_ids=1");
	tt_set(t, "passthru/enable=1");
}

static void setup(void)
{
	tt_modprobe("nvme");
	TT_WAIT_FOR(open_drive());
	nn = id_field(&drive, 0x01, 0, 0, 516, 4);
	memory = nn + 1;
	compute = nn + 2;

	create_passthru(&target);
	tt_set(&target, "csd/cross_namespace_copy=1");
	tt_add_memory(&target, memory, MEMORY_SIZE, NULL);
	tt_add_compute(&target, compute, NULL);
	tt_connect(&host, &target, 0);
}

static void drive_io(__u8 opcode, __u32 nsid, __u64 start, void *buf, size_t len)
{
	size_t block = nsid == ZONED ? 4096 : 512, piece;

	for (size_t done = 0; done < len; done += piece) {
		piece = len - done < 128 * KIB ? len - done : 128 * KIB;
		MUST(io(&drive, tt_block_cmd(opcode, nsid, (start + done) / block,
					     piece / block, buf + done, piece)));
	}
}

static bool drive_holds(__u32 nsid, __u64 start, const void *expected, size_t len)
{
	void *seen = tt_alloc(len);

	drive_io(0x02, nsid, start, seen, len);
	return holds(seen, expected, len);
}

static void reset_zones(void)
{
	MUST(io(&drive, (struct tt_cmd){ .opcode = 0x79, .nsid = ZONED, .cdw13 = 0x104 }));
}

static bool same_identify(__u8 cns, __u8 csi, __u32 nsid, size_t from, size_t to)
{
	__u8 *own = tt_alloc(4096), *seen = tt_alloc(4096);
	bool same;

	MUST(tt_identify(&drive, cns, csi, nsid, own));
	MUST(tt_identify(&host, cns, csi, nsid, seen));
	same = !memcmp(own + from, seen + from, to - from);
	free(own);
	free(seen);
	return same;
}

TEST(the_drive_identifies_itself)
{
	/* Vendor, serial number, model and firmware */
	EXPECT_TRUE(same_identify(0x01, 0, 0, 0, 72));
	EXPECT_TRUE(same_identify(0x06, CSI_ZNS, 0, 0, 4096));
	EXPECT_TRUE(same_identify(0x05, CSI_ZNS, ZONED, 0, 4096));

	/* nvmet hides the metadata capabilities in byte 27, as it always has. */
	for (__u32 nsid = PLAIN; nsid <= ABSENT; nsid++) {
		EXPECT_TRUE(same_identify(0x00, 0, nsid, 0, 27));
		EXPECT_TRUE(same_identify(0x00, 0, nsid, 28, 104));
	}
}

static bool lists(__u8 cns, __u8 csi, __u32 after, const __u32 *nsids, size_t nr)
{
	__u8 list[4096];

	MUST(tt_identify(&host, cns, csi, after, list));
	return !memcmp(list, nsids, 4 * nr) && tt_is_filled(list + 4 * nr, 4096 - 4 * nr, 0);
}

TEST(ours_join_the_lists)
{
	EXPECT_TRUE(lists(0x02, 0, 0, LIST(__u32, PLAIN, ZONED, memory, compute)));
	EXPECT_TRUE(lists(0x02, 0, ZONED, LIST(__u32, memory, compute)));
	EXPECT_TRUE(lists(0x02, 0, memory, LIST(__u32, compute)));
	EXPECT_TRUE(lists(0x07, CSI_ZNS, 0, LIST(__u32, ZONED)));
	EXPECT_TRUE(lists(0x07, CSI_SLM, 0, LIST(__u32, memory)));
	EXPECT_TRUE(lists(0x07, CSI_CP, 0, LIST(__u32, compute)));

	EXPECT_EQ(compute, id_field(&host, 0x01, 0, 0, 516, 4));
	EXPECT_EQ(MEMORY_SIZE, id_field(&host, 0x05, CSI_SLM, memory, 0, 8));
	EXPECT_EQ(id_field(&drive, 0x1c, 0, 0, 0, 8) | 1 << CSI_SLM | 1 << CSI_CP,
		  id_field(&host, 0x1c, 0, 0, 0, 8));
}

/* QEMU's drive is NVMe 1.4, and has neither log 00h nor 12h. */
TEST(the_whole_is_nvme_2_0)
{
	__u8 id[4096];

	expect_version(_metadata, &host, 0x20000);
	EXPECT_STREQ("00 01 02 03 04 05 12 1a 1b 7f 81", listed(&host, 0x00, CSI_NVM));
	EXPECT_STREQ("00 01 02 03 04 05 12 1a 1b 7f 81 82 83 84 c1 c2 c4",
		     listed(&host, 0x00, CSI_CP));
	EXPECT_STREQ("01 02 04 07 0b 0f 16 19 81 84", listed(&host, 0x12, CSI_ZNS));
	expect_parts_of_log(_metadata, &host, 0x00, 1024);
	expect_parts_of_log(_metadata, &host, 0x05, 4096);
	expect_parts_of_log(_metadata, &host, 0x12, 1024);

	EXPECT_EQ(0, tt_identify(&host, 0x05, CSI_NVM, PLAIN, id));
	EXPECT_EQ(INVALID_FIELD, tt_identify(&host, 0x05, CSI_NVM, memory, id));
	EXPECT_TRUE(same_identify(0x06, CSI_NVM, 0, 0, 4096));
	EXPECT_TRUE(lists(0x07, CSI_NVM, 0, LIST(__u32, PLAIN)));

	/* NSTAT and RGRPID */
	EXPECT_EQ(1, id_field(&host, 0x08, 0, PLAIN, 14, 1));
	EXPECT_EQ(1, id_field(&host, 0x08, 0, PLAIN, 20, 4));
	EXPECT_EQ(0, id_field(&host, 0x08, 0, ABSENT, 14, 1));

	EXPECT_EQ(0, admin(&host, (struct tt_cmd){ .opcode = 0x09, .cdw10 = 0x19 }));
	EXPECT_EQ(0, admin(&host, (struct tt_cmd){ .opcode = 0x08, .cdw10 = 0xffff0001 }));
}

TEST(no_erase_claims_the_drive)
{
	__u8 log[512];

	/* SSTAT: never sanitized, and Global Data Erased is clear */
	MUST(tt_log(&host, 0x81, 0, ALL_NSIDS, log, sizeof(log)));
	EXPECT_EQ(0, tt_field(log, 2, 2));
	EXPECT_EQ(0, tt_log(&host, 0x7f, 0, 0, log, sizeof(log)));

	EXPECT_EQ(0, id_field(&host, 0x01, 0, 0, 328, 4) & 7);
	EXPECT_EQ(INVALID_OPCODE, admin(&host, (struct tt_cmd){ 0x84, .cdw10 = 2 }));
	EXPECT_EQ(INVALID_OPCODE, admin(&host, (struct tt_cmd){ 0x80, .nsid = ALL_NSIDS }));
	EXPECT_EQ(INVALID_OPCODE, admin(&host, (struct tt_cmd){ 0x8c, .nsid = PLAIN, .cdw10 = 4 }));
}

TEST(ours_obey_the_same_rules)
{
	MUST(tt_write_protect(&host, memory, true));
	EXPECT_EQ(WRITE_PROTECTED,
		  io(&host, tt_memory_copy_cmd(memory, 0, 512, 2, SOURCES({ PLAIN, 0, 1 }))));
	EXPECT_EQ(WRITE_PROTECTED, admin(&host, (struct tt_cmd){ 0x80, .nsid = memory }));
	MUST(tt_write_protect(&host, memory, false));
}

TEST(ours_join_the_logs)
{
	__u8 *own = tt_alloc(4096), *seen = tt_alloc(4096);

	MUST(tt_log(&drive, 0x05, CSI_ZNS, 0, own, 4096));
	MUST(tt_log(&host, 0x05, CSI_ZNS, 0, seen, 4096));
	for (int at = 4 * 0xc0; at < 2048; at += 4)
		EXPECT_EQ(0, tt_field(own, at, 4) & ~tt_field(seen, at, 4));

	/* nvmet passes Get Features on, but not Create I/O Submission Queue. */
	EXPECT_EQ(1, own[4 * 0x0a] & seen[4 * 0x0a] & 1);
	EXPECT_EQ(1, own[4 * 0x01] & ~seen[4 * 0x01] & 1);
	EXPECT_EQ(0, tt_field(own, 4 * 0x85, 4) & 1);
	EXPECT_EQ(1, tt_field(seen, 4 * 0x85, 4) & 1);

	MUST(tt_log(&host, 0x05, CSI_SLM, 0, seen, 4096));
	EXPECT_EQ(3, tt_field(seen, 1024 + 4 * 0x05, 4));

	/* One Reachability Group, of all four */
	MUST(tt_log(&host, 0x1a, 0, 0, seen, 4096));
	EXPECT_EQ(1, tt_field(seen, 8, 2));
	EXPECT_EQ(4, tt_field(seen, 16 + 4, 4));
	EXPECT_EQ(0, memcmp(seen + 48, (__u32 []){ PLAIN, ZONED, memory, compute }, 16));

	/* The firmware slots are the drive's. */
	MUST(tt_log(&drive, 0x03, 0, ALL_NSIDS, own, 512));
	MUST(tt_log(&host, 0x03, 0, ALL_NSIDS, seen, 512));
	EXPECT_FALSE(tt_is_filled(own, 512, 0));
	EXPECT_EQ(0, memcmp(own, seen, 512));
}

TEST(no_nsid_of_the_drive_can_be_ours)
{
	const __u32 taken[] = { PLAIN, ABSENT, nn };

	for (size_t i = 0; i < ARRAY_SIZE(taken); i++) {
		tt_mkdir(&target, "namespaces/%u", taken[i]);
		tt_set(&target, "namespaces/%u/command_set=compute", taken[i]);
		EXPECT_EQ(-EADDRINUSE, tt_try_set(&target, "namespaces/%u/enable=1", taken[i]));
		tt_rmdir(&target, "namespaces/%u", taken[i]);
	}
}

TEST(namespaces_come_and_go)
{
	for (int round = 0; round < 2; round++) {
		tt_add_memory(&target, nn + 3, 4096, NULL);
		TT_WAIT_FOR(tt_has_node(host.instance, nn + 3));
		tt_remove_ns(&target, nn + 3);
		TT_WAIT_FOR(!tt_has_node(host.instance, nn + 3));
	}
	EXPECT_TRUE(tt_has_node(host.instance, PLAIN));
}

TEST(what_was_forbidden_still_is)
{
	__u8 *data = pattern(4096, 1);

	drive_io(0x01, PLAIN, 0, data, 4096);
	EXPECT_EQ(INVALID_OPCODE, admin(&host, (struct tt_cmd){ .opcode = 0x80, .nsid = PLAIN }));
	EXPECT_EQ(INVALID_OPCODE,
		  admin(&host, (struct tt_cmd){ .opcode = 0x80, .nsid = ALL_NSIDS }));
	EXPECT_EQ(INVALID_OPCODE, admin(&host, (struct tt_cmd){ .opcode = 0x84, .cdw10 = 2 }));
	EXPECT_EQ(INVALID_OPCODE,
		  admin(&host, (struct tt_cmd){ .opcode = 0x84, .nsid = memory, .cdw10 = 2 }));
	EXPECT_EQ(INVALID_OPCODE,
		  admin(&host, (struct tt_cmd){ .opcode = 0x8c, .nsid = PLAIN, .cdw10 = 4 }));
	EXPECT_TRUE(drive_holds(PLAIN, 0, data, 4096));

	/* Our own namespaces can be formatted. */
	fill_memory(&host, memory, 4096, 2);
	EXPECT_EQ(0, admin(&host, (struct tt_cmd){ .opcode = 0x80, .nsid = memory }));
	EXPECT_TRUE(memory_holds(&host, memory, 0, NULL, 4096));
}

TEST(memory_copy_reads_the_drive)
{
	const size_t len = 3 * MIB;
	__u8 *data = pattern(len + 8192, 3);

	reset_zones();
	drive_io(0x01, PLAIN, 512, data, len);
	drive_io(0x01, ZONED, 4 * MIB, data + len, 8192);

	/* Block aligned in memory, and not */
	for (__u64 start = 0; start <= 4; start += 4) {
		MUST(tt_mem_fill(&host, memory, 0, MEMORY_SIZE));
		EXPECT_EQ(0, io(&host, tt_memory_copy_cmd(memory, start, len + 8192, 2,
							  SOURCES({ PLAIN, 1, len / 512 },
								  { ZONED, ZONE_BLOCKS, 2 }))));
		EXPECT_TRUE(memory_holds(&host, memory, start, data, len + 8192));
	}

	EXPECT_EQ(INVALID_FIELD, io(&host, tt_memory_copy_cmd(memory, 0, 512, 2,
							      SOURCES({ ABSENT, 0, 1 }))));
	EXPECT_EQ(LBA_OUT_OF_RANGE,
		  io(&host, tt_memory_copy_cmd(memory, 0, 8192, 2,
					       SOURCES({ ZONED, 32 * MIB / 4096 - 1, 2 }))));
}

TEST(memory_copy_reads_more_ranges_than_it_starts_at_once)
{
	__u8 *data = pattern(256 * 512, 4);

	drive_io(0x01, PLAIN, 0, data, 256 * 512);
	EXPECT_EQ(0, io(&host, copy_blocks(memory, PLAIN, 256)));
	EXPECT_TRUE(memory_holds(&host, memory, 0, data, 256 * 512));
}

TEST(copy_writes_the_drive)
{
	__u8 *data = fill_memory(&host, memory, 2 * MIB, 4);

	EXPECT_EQ(0, io(&host, tt_nvm_copy_cmd(PLAIN, 8, 4,
					       SOURCES({ memory, 0, 100 },
						       { memory, 100, 2 * MIB - 100 }))));
	EXPECT_TRUE(drive_holds(PLAIN, 8 * 512, data, 2 * MIB));

	/* A zone takes a copy at its write pointer, wherever a host has left it. */
	reset_zones();
	MUST(io(&host, tt_block_cmd(0x01, ZONED, 0, 1, data, 4096)));
	EXPECT_EQ(0, io(&host, tt_nvm_copy_cmd(ZONED, 1, 4, SOURCES({ memory, 4096, MIB }))));
	EXPECT_TRUE(drive_holds(ZONED, 0, data, MIB + 4096));

	/* Zone Invalid Write, from the drive */
	EXPECT_EQ(ZONE_INVALID_WRITE,
		  io(&host, tt_nvm_copy_cmd(ZONED, 0, 4, SOURCES({ memory, 0, 4096 }))));

	/* From the target: each write that it would send the drive is within a zone */
	EXPECT_EQ(ZONE_BOUNDARY, io(&host, tt_nvm_copy_cmd(ZONED, ZONE_BLOCKS, 4,
							   SOURCES({ memory, 0, 5 * MIB }))));
}

/* The drive would refuse them, since nobody has enabled them in its own CDFE */
TEST(the_target_does_formats_2_and_3)
{
	for (int format = 2; format <= 3; format++) {
		__u8 *data = pattern(4096, format);

		drive_io(0x01, PLAIN, 0, data, 4096);
		EXPECT_EQ(0, io(&host, tt_nvm_copy_cmd(PLAIN, 32, format,
						       SOURCES({ PLAIN, 0, 8 }))));
		EXPECT_TRUE(drive_holds(PLAIN, 32 * 512, data, 4096));
	}
	EXPECT_EQ(INCOMPATIBLE_NS,
		  io(&host, tt_nvm_copy_cmd(PLAIN, 0, 2, SOURCES({ ZONED, 0, 1 }))));
}

TEST(the_drive_does_its_own_copies)
{
	__u8 *data = pattern(4096, 5);

	drive_io(0x01, PLAIN, 0, data, 4096);
	EXPECT_EQ(0, io(&host, tt_nvm_copy_cmd(PLAIN, 64, 0, SOURCES({ 0, 0, 8 }))));
	EXPECT_TRUE(drive_holds(PLAIN, 64 * 512, data, 4096));
}

TEST(a_program_runs_on_the_drives_data)
{
	__u8 *data = pattern(4096, 6);
	struct tt_range range = { .nsid = memory, .len = 8192 };
	struct tt_run run = { .ranges = &range, .nr_ranges = 1,
			      .param = COPY_PARAMS(1, 4096, 1, 4096) };

	drive_io(0x01, PLAIN, 0, data, 4096);
	MUST(io(&host, tt_memory_copy_cmd(memory, 0, 4096, 2, SOURCES({ PLAIN, 0, 8 }))));
	ASSERT_EQ(0, tt_install(&host, compute, 0, BARE(copy_range)));
	ASSERT_EQ(0, tt_execute(&host, compute, &run));
	MUST(io(&host, tt_nvm_copy_cmd(PLAIN, 128, 4, SOURCES({ memory, 4096, 4096 }))));
	EXPECT_TRUE(drive_holds(PLAIN, 128 * 512, data, 4096));
}

/* The feature is the target's, but what the drive has enabled stays so. */
TEST(host_behavior)
{
	__u8 *own = tt_alloc(512), *seen = tt_alloc(512);
	struct tt_cmd get = { .opcode = 0x0a, .cdw10 = 0x16, .data = own, .len = 512 };
	struct tt_cmd set = { .opcode = 0x09, .cdw10 = 0x16, .data = seen, .len = 512 };
	struct tt_cmd copy = tt_memory_copy_cmd(memory, 0, 512, 2, SOURCES({ PLAIN, 0, 1 }));

	tt_connect_wire(&wire, &target, 1);
	MUST(admin(&drive, get));
	get.data = seen;
	MUST(admin(&wire, get));
	tt_set_field(own, 4, 2, ALL_FORMATS);
	EXPECT_EQ(0, memcmp(own, seen, 512));

	/* Without the operator's consent, each host must give its own. */
	tt_set(&target, "csd/cross_namespace_copy=0");
	EXPECT_EQ(INVALID_FIELD, io(&wire, copy));
	EXPECT_EQ(0, admin(&wire, set));
	EXPECT_EQ(0, io(&wire, copy));
	EXPECT_EQ(INVALID_FIELD, io(&host, copy));
	tt_set(&target, "csd/cross_namespace_copy=1");

	/* Linux has set LBAFEE in the drive, and not ACRE */
	ASSERT_EQ(0x00010000, tt_field(own, 0, 4));
	tt_set_field(seen, 0, 4, 0x00000001);
	EXPECT_EQ(0, admin(&wire, set));
	MUST(admin(&wire, get));
	EXPECT_EQ(0x00010001, tt_field(seen, 0, 4));
	MUST(admin(&drive, get));
	EXPECT_EQ(0x00010000, tt_field(seen, 0, 4));
}

TEST(reachability_covers_the_drive)
{
	tt_set(&target, "csd/reachability/default_association=0");
	EXPECT_EQ(NOT_REACHABLE, io(&host, tt_memory_copy_cmd(memory, 0, 512, 2,
							      SOURCES({ PLAIN, 0, 1 }))));
	EXPECT_EQ(NOT_REACHABLE,
		  io(&host, tt_nvm_copy_cmd(PLAIN, 0, 4, SOURCES({ memory, 0, 512 }))));
	tt_set(&target, "csd/reachability/default_association=1");
}

TT_MAIN(setup)
