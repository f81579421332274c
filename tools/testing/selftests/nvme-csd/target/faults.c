// SPDX-License-Identifier: GPL-2.0
/*
 * Kinds of fault that nvmet has had, tried on the commands that we add.  They
 * go over TCP: with nvme-loop the target fills the host's own pages, so stale
 * memory does not show.  accel/faults.c has those that need a working accelerator.
 */
#include "common.h"

enum { DISABLED = TT_COMPUTE + 1, ABSENT };

#define SIZE	(256 * KIB)
#define STALE	0x5a

static const struct {
	__u8 lid, csi;
	__u32 nsid;
} logs[] = {
	{ 0x1a }, { 0x1b }, { 0x81, 0, ALL_NSIDS },
	{ 0x82, CSI_CP, TT_COMPUTE }, { 0x83, CSI_CP, TT_COMPUTE },
	{ 0x84, CSI_CP, TT_COMPUTE }, { 0xc1, CSI_CP, TT_COMPUTE },
	{ 0xc2, CSI_CP, TT_COMPUTE },
	{ 0x03, 0, ALL_NSIDS }, { 0xc0, 0, ALL_NSIDS }, { 0xc3, 0, TT_NVM },
};

static __u8 buf[SIZE];

/* Gives logs C0h and C3h an entry each */
static void use_an_accelerator_and_a_stream(void)
{
	struct tt_cmd write = tt_block_cmd(0x01, TT_NVM, 0, 1, buf, 512);
	struct tt_cmd control = { 0x91, .nsid = TT_NVM };

	if (io(&wire, control) != SEQUENCE_ERROR)
		tt_die("a disabled accelerator took a command");

	MUST(admin(&wire, (struct tt_cmd){ 0x19, .nsid = TT_NVM, .cdw11 = 1, .cdw12 = 0x101 }));
	write.cdw12 |= 1 << 20;
	write.cdw13 = 7 << 16;
	MUST(tt_io(&wire, &write));
}

static void setup(void)
{
	__u16 rsid;

	tt_create_standard(&target, SIZE, SIZE);
	tt_mkdir(&target, "namespaces/%u", DISABLED);
	tt_set(&target, "csd/accelerators/enable=1");
	tt_set(&target, "csd/streams/enable=1");
	tt_connect_wire(&wire, &target, 0);
	use_an_accelerator_and_a_stream();
	MUST(tt_enable_copy(&wire, ALL_FORMATS));
	MUST(tt_install(&wire, TT_COMPUTE, 0, BARE(subtract)));
	MUST(tt_create_set(&wire, TT_COMPUTE, RANGES({ TT_MEMORY, 8, 4 }), &rsid));
}

/* Leaves the pages that the target will use next full of STALE */
static void soil(void)
{
	memset(buf, STALE, SIZE);
	MUST(tt_mem_write(&wire, TT_MEMORY, 0, buf, SIZE));
}

static struct tt_cmd log_cmd(size_t i, __u64 offset, __u32 len)
{
	struct tt_cmd cmd = tt_log_cmd(logs[i].lid, logs[i].csi, logs[i].nsid, buf, len);

	cmd.cdw12 = offset;
	cmd.cdw13 = offset >> 32;
	return cmd;
}

static bool has_stale_bytes(size_t len)
{
	const __u8 run[] = { STALE, STALE, STALE, STALE };

	return memmem(buf, len, run, sizeof(run));
}

TEST(more_bytes_asked_than_a_log_holds)
{
	for (size_t i = 0; i < ARRAY_SIZE(logs); i++) {
		soil();
		ASSERT_EQ(0, admin(&wire, log_cmd(i, 0, 64 * KIB)));
		EXPECT_FALSE(has_stale_bytes(64 * KIB));
		EXPECT_TRUE(tt_is_filled(buf + 8 * KIB, 56 * KIB, 0));
	}
	for (__u8 csi = CSI_SLM; csi <= CSI_CP; csi++) {
		soil();
		ASSERT_EQ(0, tt_log(&wire, 0x05, csi, 0, buf, 64 * KIB));
		EXPECT_TRUE(tt_is_filled(buf + 2 * KIB, 62 * KIB, 0));
	}
}

TEST(identify_data_is_not_stale)
{
	for (int cns = 0; cns <= 0x1c; cns++) {
		for (__u32 nsid = TT_MEMORY; nsid <= DISABLED; nsid++) {
			memset(buf, STALE, 4096);
			MUST(tt_mem_write(&wire, TT_MEMORY, 0, buf, 4096));
			if (!tt_identify(&wire, cns, CSI_SLM + nsid % 2, nsid, buf))
				EXPECT_FALSE(has_stale_bytes(4096));
		}
	}
}

TEST(log_offsets)
{
	__u8 whole[128];

	for (size_t i = 0; i < ARRAY_SIZE(logs); i++) {
		ASSERT_EQ(0, admin(&wire, log_cmd(i, 0, sizeof(whole))));
		memcpy(whole, buf, sizeof(whole));
		for (int offset = 4; offset <= 40; offset += 12) {
			ASSERT_EQ(0, admin(&wire, log_cmd(i, offset, 64)));
			EXPECT_EQ(0, memcmp(whole + offset, buf, 64));
		}
	}
}

TEST(log_offset_past_the_end)
{
	static const __u64 offsets[] = { 2, MIB, 1ULL << 32, 1ULL << 63, -4ULL };

	for (size_t i = 0; i < ARRAY_SIZE(logs); i++) {
		struct tt_cmd by_index = log_cmd(i, 1, 64);

		for (size_t j = 0; j < ARRAY_SIZE(offsets); j++)
			EXPECT_REFUSED(&wire, INVALID_FIELD, AT_CDW(12),
				       admin(&wire, log_cmd(i, offsets[j], 64)));

		/* Index offsets are not offered */
		by_index.cdw12 = 4;
		by_index.cdw14 |= 1 << 23;
		EXPECT_EQ(INVALID_FIELD, tt_admin(&wire, &by_index));
	}
}

TEST(numd_that_wraps)
{
	/* In 32 bits these come to 0, 0 and 64 bytes */
	static const __u32 numds[] = { 0xffffffff, 0x3fffffff, 0x4000000f };

	for (size_t i = 0; i < ARRAY_SIZE(logs); i++) {
		for (size_t j = 0; j < ARRAY_SIZE(numds); j++) {
			struct tt_cmd cmd = log_cmd(i, 0, 64);

			cmd.cdw10 = logs[i].lid | numds[j] << 16;
			cmd.cdw11 = numds[j] >> 16;
			cmd.len = (numds[j] + 1) * 4;
			EXPECT_EQ(INVALID_FIELD, tt_admin(&wire, &cmd));
			EXPECT_EQ(0, cmd.received);
		}
	}
}

TEST(no_scatterlist)
{
	static const struct tt_cmd admin_cmds[] = {
		{ 0x06, .nsid = TT_MEMORY, .cdw10 = 0x05, .cdw11 = CSI_SLM << 24 },
		{ 0x06, .cdw10 = 0x06, .cdw11 = CSI_CP << 24 },
		{ 0x06, .cdw10 = 0x07, .cdw11 = CSI_CP << 24 },
		{ 0x06, .nsid = TT_MEMORY, .cdw10 = 0x08 },
		{ 0x06, .cdw10 = 0x1c },
		{ 0x09, .cdw10 = 0x16 },
		{ 0x0a, .cdw10 = 0x16 },
		{ 0x11, .cdw10 = 1 },
		{ 0x1a, .nsid = TT_NVM, .cdw10 = 7, .cdw11 = 0x001 },
		{ 0x1a, .nsid = TT_NVM, .cdw10 = 7, .cdw11 = 0x101 },
		{ 0x1a, .nsid = TT_NVM, .cdw10 = 7, .cdw11 = 0x102 },
		{ 0xc2, .cdw10 = 2 },
		{ 0xc6, .cdw10 = 2 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(admin_cmds); i++)
		EXPECT_REFUSED(&wire, BAD_SGL_LENGTH, AT_DATA, admin(&wire, admin_cmds[i]));
	for (size_t i = 0; i < ARRAY_SIZE(logs); i++) {
		struct tt_cmd cmd = log_cmd(i, 0, 64);

		cmd.len = 0;
		EXPECT_REFUSED(&wire, BAD_SGL_LENGTH, AT_DATA, tt_admin(&wire, &cmd));
	}
}

TEST(sizes_chosen_by_the_host)
{
	struct tt_cmd load = { 0x85, .nsid = TT_COMPUTE, .cdw10 = 1 | TT_PTYPE_RAW << 16,
			       .data = buf, .len = 64 };
	struct tt_cmd log = log_cmd(3, 0, 64 * MIB);
	struct tt_cmd read = { 0x02, .nsid = TT_MEMORY, .cdw12 = -4, .len = -4 };
	const struct tt_cmd io_cmds[] = {
		{ 0x01, .nsid = TT_COMPUTE, .cdw3 = -1, .data = buf, .len = 64 },
		{ 0x01, .nsid = TT_COMPUTE, .cdw4 = -1, .data = buf, .len = 64 },
		{ 0x02, .nsid = TT_MEMORY, .cdw12 = -4, .data = buf, .len = 64 },
	};
	int status;

	load.cdw11 = -4;
	load.cdw14 = 64;
	EXPECT_EQ(PROGRAM_TOO_BIG, admin(&wire, load));
	load.cdw11 = 64;
	load.cdw14 = -4;
	EXPECT_EQ(INVALID_FIELD, admin(&wire, load));
	for (size_t i = 0; i < ARRAY_SIZE(io_cmds); i++)
		EXPECT_EQ(INVALID_FIELD, io(&wire, io_cmds[i]));

	/* Older kernels try to allocate the 4 GiB before we see the command */
	EXPECT_TRUE(is_too_long(admin(&wire, log)));
	status = io(&wire, read);
	EXPECT_TRUE(is_too_long(status) || status == INTERNAL_ERROR);

	log.len = 64;
	EXPECT_EQ(INVALID_FIELD, admin(&wire, log));
	EXPECT_EQ(EMPTY, program_state(&wire, TT_COMPUTE, 1));
}

TEST(identify_on_the_wrong_kind_of_namespace)
{
	static const __u8 csis[] = {
		[TT_NVM] = CSI_NVM, [TT_MEMORY] = CSI_SLM, [TT_COMPUTE] = CSI_CP,
	};

	for (__u32 nsid = TT_NVM; nsid <= TT_COMPUTE; nsid++) {
		for (__u8 csi = CSI_ZNS; csi <= CSI_CP; csi++)
			if (csi != csis[nsid])
				EXPECT_REFUSED(&wire, INVALID_FIELD, AT_NSID,
					       tt_identify(&wire, 0x05, csi, nsid, buf));
	}

	/* Invalid I/O Command Set */
	EXPECT_REFUSED(&wire, 0x12c, AT_NSID, tt_identify(&wire, 0x00, 0, TT_MEMORY, buf));
	EXPECT_REFUSED(&wire, 0x12c, AT_NSID, tt_identify(&wire, 0x00, 0, TT_COMPUTE, buf));
}

TEST(nvmets_own_commands_on_our_namespaces)
{
	for (__u32 nsid = TT_MEMORY; nsid <= TT_COMPUTE; nsid++) {
		EXPECT_EQ(0, tt_log(&wire, 0x02, 0, nsid, buf, 512));
		EXPECT_EQ(0, tt_write_protect(&wire, nsid, true));
		EXPECT_EQ(0, tt_write_protect(&wire, nsid, false));
		tt_try_set(&target, "namespaces/%u/revalidate_size=1", nsid);
	}
	EXPECT_EQ(0, tt_log(&wire, 0x02, 0, ALL_NSIDS, buf, 512));
	EXPECT_EQ(SIZE, id_field(&wire, 0x05, CSI_SLM, TT_MEMORY, 0, 8));
}

static const __u32 bad_nsids[] = { 0, ABSENT, 1025, 0xfffffffe, ALL_NSIDS };

static void expect_no_compute(struct __test_metadata *_metadata, __u32 nsid, int status)
{
	struct tt_report report;
	__u16 rsid;

	EXPECT_REFUSED(&wire, status, AT_NSID, tt_load(&wire, nsid, 0, BARE(return_42)));
	EXPECT_REFUSED(&wire, status, AT_NSID, tt_unload(&wire, nsid, ALL));
	EXPECT_REFUSED(&wire, status, AT_NSID, tt_deactivate(&wire, nsid, ALL));
	EXPECT_REFUSED(&wire, status, AT_NSID, tt_delete_set(&wire, nsid, ALL));
	EXPECT_REFUSED(&wire, status, AT_NSID,
		       tt_create_set(&wire, nsid, RANGES({ TT_MEMORY, 4, 0 }), &rsid));
	for (__u8 lid = 0x82; lid <= 0x84; lid++)
		EXPECT_REFUSED(&wire, status, AT_NSID, tt_log(&wire, lid, CSI_CP, nsid, buf, 64));
	EXPECT_REFUSED(&wire, status, AT_NSID, tt_report(&wire, nsid, 0, &report));
}

TEST(admin_commands_with_a_wrong_nsid)
{
	for (size_t i = 0; i < ARRAY_SIZE(bad_nsids); i++)
		expect_no_compute(_metadata, bad_nsids[i], INVALID_NS);
	expect_no_compute(_metadata, DISABLED, PATH_ERROR);
	expect_no_compute(_metadata, TT_NVM, INVALID_NS);
	expect_no_compute(_metadata, TT_MEMORY, INVALID_NS);
	EXPECT_EQ(0, run_plain(&wire, TT_COMPUTE, 0));
	EXPECT_EQ(1, count_sets(&wire, TT_COMPUTE));
}

TEST(io_commands_with_a_wrong_nsid)
{
	static const __u8 opcodes[] = {
		0x01, 0x02, 0x04, 0x05, 0x19, 0x81, 0x82, 0x85, 0x86, 0x88, 0x8c, 0x91,
	};

	for (size_t i = 0; i < ARRAY_SIZE(bad_nsids); i++)
		for (size_t j = 0; j < ARRAY_SIZE(opcodes); j++)
			EXPECT_REFUSED(&wire, INVALID_NS, AT_NSID,
				       io(&wire, (struct tt_cmd){ opcodes[j], 0, bad_nsids[i] }));
}

TEST(identify_with_a_wrong_nsid)
{
	static const __u32 invalid[] = { 0, 0xfffffffe, ALL_NSIDS };

	for (size_t i = 0; i < ARRAY_SIZE(invalid); i++) {
		EXPECT_EQ(INVALID_NS, tt_identify(&wire, 0x05, CSI_SLM, invalid[i], buf));
		EXPECT_EQ(INVALID_NS, tt_identify(&wire, 0x05, CSI_CP, invalid[i], buf));
		EXPECT_EQ(INVALID_NS, tt_identify(&wire, 0x08, 0, invalid[i], buf));
		if (invalid[i])
			EXPECT_EQ(INVALID_NS, tt_identify(&wire, 0x07, CSI_CP, invalid[i], buf));
	}
	ASSERT_EQ(0, tt_identify(&wire, 0x05, CSI_SLM, ABSENT, buf));
	EXPECT_TRUE(tt_is_filled(buf, 4096, 0));
}

/* CP 4.1.4 */
TEST(unknown_logs)
{
	EXPECT_REFUSED(&wire, INVALID_LOG_PAGE, AT_CDW(10),
		       tt_log(&wire, 0x85, CSI_CP, TT_COMPUTE, buf, 64));
	EXPECT_EQ(INVALID_LOG_PAGE, tt_log(&wire, 0x82, CSI_SLM, TT_MEMORY, buf, 64));
}

TEST(no_stale_result)
{
	struct tt_run run = { .param = { -1ULL } };
	struct tt_cmd fill = { .opcode = 0x04, .nsid = TT_MEMORY };

	for (int round = 0; round < 70; round++) {
		run.pind = 0;
		ASSERT_EQ(0, tt_execute(&wire, TT_COMPUTE, &run));
		ASSERT_EQ(-1ULL, run.result);
		ASSERT_EQ(0, tt_io(&wire, &fill));
		ASSERT_EQ(0, fill.result);
		run.pind = 1;
		ASSERT_EQ(NO_PROGRAM, tt_execute(&wire, TT_COMPUTE, &run));
		ASSERT_EQ(0, run.result);
	}
}

/* The transport reuses a request at once, so a late touch spoils another's */
TEST(requests_back_to_back)
{
	struct tt_cmd cmds[24];

	for (int round = 0; round < 5; round++) {
		for (int i = 0; i < 24; i++) {
			struct tt_run run = { .param = { 100 * round, i } };

			cmds[i] = tt_execute_cmd(TT_COMPUTE, &run);
			tt_submit(&wire, TT_IO, &cmds[i]);
		}
		for (int i = 0; i < 24; i++) {
			ASSERT_EQ(0, tt_wait(&wire, TT_IO, &cmds[i]));
			EXPECT_EQ(100 * round - i, cmds[i].result);
		}
	}
}

TEST(refusals_stay_out_of_the_kernel_log)
{
	int fd = open("/dev/kmsg", O_RDONLY | O_NONBLOCK);
	char line[1024] = "";

	ASSERT_EQ(0, lseek(fd, 0, SEEK_END));
	for (int opcode = 0; opcode < 256; opcode++) {
		struct tt_cmd cmd = { opcode, .nsid = 1 + opcode % ABSENT, .cdw10 = -1, .cdw12 = -1 };

		if (opcode != 0x7f && opcode != 0x0c) {
			tt_io(&wire, &cmd);
			tt_admin(&wire, &cmd);
		}
	}
	EXPECT_EQ(INVALID_PROGRAM_DATA, tt_load(&wire, TT_COMPUTE, 1, TT_PTYPE_ELF, buf, 64));
	while (read(fd, line, sizeof(line) - 1) > 0)
		EXPECT_EQ(NULL, strstr(line, "nvmet"))
			TH_LOG("%s", line);
}

TT_MAIN(setup)
