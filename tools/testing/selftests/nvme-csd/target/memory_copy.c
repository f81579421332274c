// SPDX-License-Identifier: GPL-2.0
/* Memory Copy: SLM 3.2.1 */
#include "common.h"

enum {
	DEST = 1, MEMORY, LIMITED, COMPUTE, DISK, DISK_4K, DIRECT, BUFFERED,
	ZONED, DISABLED, ABSENT,
};

#define SIZE	(256 * KIB)
#define LARGE	(3 * MIB)

static __u8 *content[ZONED + 1];

static __u32 block_size(__u32 nsid)
{
	return nsid == DISK || nsid == ZONED ? 512 : nsid > DISK ? 4096 : 1;
}

static void setup(void)
{
	tt_create(&target);
	tt_add_memory(&target, DEST, LARGE + 4, NULL);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_add_memory(&target, LIMITED, SIZE, "memory/copy_max_bytes=4096\n"
		      "memory/copy_max_range_bytes=2048 memory/copy_max_ranges=3");
	tt_add_compute(&target, COMPUTE, NULL);
	tt_add_disk(&target, DISK, LARGE, 512, NULL);
	tt_add_disk(&target, DISK_4K, SIZE, 4096, NULL);
	tt_add_file(&target, DIRECT, LARGE, NULL);
	tt_add_file(&target, BUFFERED, SIZE, "buffered_io=1");
	tt_add_null(&target, ZONED, "size=4 zoned=1 zone_size=1", NULL);
	tt_mkdir(&target, "namespaces/%u", DISABLED);
	force_formats(&target, true);
	tt_connect(&host, &target, 0);

	content[MEMORY] = fill_memory(&host, MEMORY, SIZE, MEMORY);
	for (int nsid = DISK; nsid <= BUFFERED; nsid++)
		content[nsid] = fill_backing(&target, nsid,
					     nsid == DISK || nsid == DIRECT ? LARGE : SIZE,
					     nsid);
	content[ZONED] = pattern(64 * KIB, ZONED);
	MUST(io(&host, tt_block_cmd(0x01, ZONED, 0, 128, content[ZONED], 64 * KIB)));
}

/* Copies to DEST at @start, and compares that and the dwords around it */
static bool copies(__u64 start, __u8 format, const struct tt_source *sources,
		   unsigned int nr)
{
	size_t len = 0, total = start + 4;
	__u8 *model;
	int status;

	for (unsigned int i = 0; i < nr; i++)
		total += sources[i].count * block_size(sources[i].nsid);
	model = memset(tt_alloc(total), 0xa5, total);
	MUST(tt_mem_write(&host, DEST, 0, model, total));
	for (unsigned int i = 0; i < nr; i++) {
		size_t unit = block_size(sources[i].nsid);

		memcpy(model + start + len,
		       content[sources[i].nsid] + sources[i].start * unit,
		       sources[i].count * unit);
		len += sources[i].count * unit;
	}
	status = io(&host, tt_memory_copy_cmd(DEST, start, len, format, sources, nr));
	if (status)
		fprintf(stderr, "# status %#x\n", status);
	return !status && memory_holds(&host, DEST, 0, model, total);
}

/* For a copy that must be refused: it may write nothing, and must say so */
static int refused_copy(struct tt_host *h, struct tt_cmd cmd)
{
	__u8 *before = fill_memory(h, cmd.nsid, 8 * KIB, 99);
	int status = tt_io(h, &cmd);

	if (!memory_holds(h, cmd.nsid, 0, before, 8 * KIB))
		tt_die("a refused copy changed the destination");
	if ((__u32)cmd.result)
		tt_die("Dword 0 is %u though nothing was written", (__u32)cmd.result);
	return status;
}

#define refused(...)	refused_copy(&host, tt_memory_copy_cmd(__VA_ARGS__))

TEST(from_each_kind_of_namespace)
{
	for (int format = 2; format <= 3; format++) {
		for (__u32 nsid = DISK; nsid <= ZONED; nsid++) {
			EXPECT_TRUE(copies(4096, format, SOURCES({ nsid, 3, 5 })))
				TH_LOG("format %d, NSID %u", format, nsid);
		}
	}
}

/* A backing device wants its buffers aligned far more than SLM does */
TEST(to_any_dword)
{
	static const __u32 starts[] = { 4, 508, 512, 4092 };

	for (size_t i = 0; i < ARRAY_SIZE(starts); i++) {
		for (__u32 nsid = DISK; nsid <= ZONED; nsid++) {
			EXPECT_TRUE(copies(starts[i], 2, SOURCES({ nsid, 1, 9 })))
				TH_LOG("byte %u, NSID %u", starts[i], nsid);
		}
	}
}

TEST(from_mixed_sources_in_order)
{
	for (int format = 2; format <= 3; format++)
		EXPECT_TRUE(copies(0, format,
				   SOURCES({ DISK, 7, 1 }, { DISK_4K, 63, 1 },
					   { DIRECT, 0, 2 }, { ZONED, 100, 3 },
					   { BUFFERED, 5, 1 }, { DISK, 7, 1 })));
}

TEST(of_megabytes)
{
	EXPECT_TRUE(copies(0, 2, SOURCES({ DISK, 0, LARGE / 512 })));
	EXPECT_TRUE(copies(12, 2, SOURCES({ DIRECT, 1, LARGE / 4096 - 1 })));
}

TEST(from_memory)
{
	EXPECT_TRUE(copies(0, 4, SOURCES({ MEMORY, 0, SIZE })));
	EXPECT_TRUE(copies(4, 4, SOURCES({ MEMORY, SIZE - 4, 4 },
					 { MEMORY, 4092, 8200 },
					 { MEMORY, 8, 0 }, { MEMORY, 0, 12 })));
}

TEST(of_256_ranges)
{
	struct tt_source sources[256];

	for (int format = 2; format <= 4; format++) {
		for (int i = 0; i < 256; i++) {
			if (format == 4)
				sources[i] = (struct tt_source){ MEMORY, (255 - i) * 100, 20 };
			else
				sources[i] = (struct tt_source){ DISK, (255 - i) * 3, 1 };
		}
		EXPECT_TRUE(copies(0, format, sources, 256));
	}
}

/* nvme-cli and libnvme send a buffer that is longer than the list */
TEST(with_a_padded_list)
{
	struct tt_cmd cmd = tt_memory_copy_cmd(DEST, 0, 512, 2, SOURCES({ DISK, 9, 1 }));

	cmd.len = 4096;
	ASSERT_EQ(0, tt_io(&host, &cmd));
	EXPECT_TRUE(memory_holds(&host, DEST, 0, content[DISK] + 9 * 512, 512));
}

TEST(within_one_namespace)
{
	__u8 *model = fill_memory(&host, DEST, 4 * KIB, 1);

	/* Both sources touch the destination, and neither overlaps it */
	ASSERT_EQ(0, io(&host, tt_memory_copy_cmd(DEST, 100, 200, 4,
						  SOURCES({ DEST, 300, 100 },
							  { DEST, 0, 100 }))));
	memcpy(model + 100, model + 300, 100);
	memcpy(model + 200, model, 100);
	EXPECT_TRUE(memory_holds(&host, DEST, 0, model, 4 * KIB));
}

TEST(refuses_overlap)
{
	static const __u32 starts[] = { 4, 100, 196 };

	for (size_t i = 0; i < ARRAY_SIZE(starts); i++)
		EXPECT_REFUSED(&host, OVERLAPPING_IO, AT_DATA,
			       refused(DEST, 100, 100, 4, SOURCES({ DEST, starts[i], 100 })));

	/* With the part of the destination that another range writes */
	EXPECT_REFUSED(&host, OVERLAPPING_IO, AT_DATA,
		       refused(DEST, 0, 16, 4, SOURCES({ MEMORY, 0, 8 }, { DEST, 0, 8 })));
}

TEST(refuses_other_formats)
{
	for (int format = 0; format < 16; format++)
		if (format < 2 || format > 4)
			EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(12) + 1,
				       refused(DEST, 0, 512, format, SOURCES({ DISK, 0, 1 })));
}

TEST(formats_are_enabled_for_each_controller)
{
	tt_connect_wire(&wire, &target, 0);
	force_formats(&target, false);
	for (int enabled = 1; enabled <= 4; enabled++) {
		if (enabled > 1)
			EXPECT_EQ(0, tt_enable_copy(&wire, 1 << enabled));
		for (int format = 2; format <= 4; format++) {
			struct tt_source source = { DISK, 0, 1 };
			struct tt_cmd cmd;

			if (format == 4)
				source = (struct tt_source){ MEMORY, 0, 512 };
			cmd = tt_memory_copy_cmd(DEST, 0, 512, format, &source, 1);
			if (format == enabled)
				EXPECT_EQ(0, tt_io(&wire, &cmd));
			if (format != enabled)
				EXPECT_REFUSED(&wire, INVALID_FIELD, AT_CDW(12) + 1,
					       refused_copy(&wire, cmd));
		}
	}
	EXPECT_EQ(INVALID_FIELD, refused(DEST, 0, 4, 4, SOURCES({ MEMORY, 0, 4 })));
	force_formats(&target, true);
}

TEST(refuses_what_is_not_dword_aligned)
{
	for (int odd = 1; odd < 4; odd++) {
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(2),
			       refused(DEST, 0, 8 + odd, 4, SOURCES({ MEMORY, 0, 8 + odd })));
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10),
			       refused(DEST, odd, 8, 4, SOURCES({ MEMORY, 0, 8 })));
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_DATA,
			       refused(DEST, 0, 8, 4, SOURCES({ MEMORY, odd, 8 })));
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_DATA,
			       refused(DEST, 0, 8, 4, SOURCES({ MEMORY, 0, odd },
							      { MEMORY, 0, 8 - odd })));
	}
}

TEST(refuses_a_length_that_is_not_the_sum)
{
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(2),
		       refused(DEST, 0, 508, 2, SOURCES({ DISK, 0, 1 })));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(2),
		       refused(DEST, 0, 1024, 3, SOURCES({ DISK, 0, 1 }, { DISK_4K, 0, 1 })));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(2),
		       refused(DEST, 0, 20, 4, SOURCES({ MEMORY, 0, 8 }, { MEMORY, 8, 8 })));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(2),
		       refused(DEST, 0, 0, 4, SOURCES({ MEMORY, 0, 8 })));
}

TEST(refuses_a_source_that_is_not_there)
{
	static const __u32 nsids[] = { 0, DISABLED, ABSENT, 0xfffffffe, ALL_NSIDS };

	for (size_t i = 0; i < ARRAY_SIZE(nsids); i++) {
		for (int format = 2; format <= 3; format++)
			EXPECT_REFUSED(&host, INVALID_FIELD, AT_DATA,
				       refused(DEST, 0, 1024, format,
					       SOURCES({ DISK, 0, 1 }, { nsids[i], 0, 1 })));
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_DATA,
			       refused(DEST, 0, 8, 4, SOURCES({ MEMORY, 0, 4 },
							      { nsids[i], 0, 4 })));
	}
}

TEST(refuses_a_source_of_the_wrong_kind)
{
	for (int format = 2; format <= 3; format++) {
		EXPECT_REFUSED(&host, INCOMPATIBLE_NS, AT_DATA,
			       refused(DEST, 0, 512, format, SOURCES({ DEST, 8, 1 })));
		EXPECT_REFUSED(&host, INVALID_NS, AT_DATA,
			       refused(DEST, 0, 512, format, SOURCES({ MEMORY, 0, 1 })));
		EXPECT_REFUSED(&host, INVALID_NS, AT_DATA,
			       refused(DEST, 0, 512, format, SOURCES({ COMPUTE, 0, 1 })));
	}
	EXPECT_REFUSED(&host, INVALID_NS, AT_DATA,
		       refused(DEST, 0, 512, 4, SOURCES({ DISK, 0, 512 })));
	EXPECT_REFUSED(&host, INVALID_NS, AT_DATA,
		       refused(DEST, 0, 512, 4, SOURCES({ COMPUTE, 0, 512 })));
}

TEST(refuses_a_source_past_the_end)
{
	/* The third is block 0 once it is turned into a 64-bit byte offset */
	static const __u64 lbas[] = { LARGE / 512 - 1, 1ULL << 32, 1ULL << 55, -1ULL };
	static const __u64 bytes[] = { SIZE - 4, 1ULL << 32, -4ULL };

	for (size_t i = 0; i < ARRAY_SIZE(lbas); i++)
		EXPECT_REFUSED(&host, LBA_OUT_OF_RANGE, AT_DATA,
			       refused(DEST, 0, 1536, 2, SOURCES({ DISK, 0, 1 },
								 { DISK, lbas[i], 2 })));
	for (size_t i = 0; i < ARRAY_SIZE(bytes); i++)
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_DATA,
			       refused(DEST, 0, 12, 4, SOURCES({ MEMORY, 0, 4 },
							       { MEMORY, bytes[i], 8 })));
}

TEST(refuses_a_destination_past_the_end)
{
	EXPECT_EQ(INVALID_FIELD, refused(DEST, LARGE, 8, 4, SOURCES({ MEMORY, 0, 8 })));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10),
		       refused(DEST, 1ULL << 32, 8, 4, SOURCES({ MEMORY, 0, 8 })));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10),
		       refused(DEST, -4ULL, 8, 4, SOURCES({ MEMORY, 0, 8 })));
}

TEST(refuses_a_list_shorter_than_its_count)
{
	struct tt_cmd cmd = tt_memory_copy_cmd(DEST, 0, 1024, 3,
					       SOURCES({ DISK, 0, 1 }, { DISK, 1, 1 }));

	/* Enough for two entries of format 2h */
	cmd.len = 64;
	EXPECT_REFUSED(&host, BAD_SGL_LENGTH, AT_DATA, refused_copy(&host, cmd));
	cmd.len = 0;
	EXPECT_REFUSED(&host, BAD_SGL_LENGTH, AT_DATA, refused_copy(&host, cmd));
}

TEST(reports_its_limits)
{
	EXPECT_EQ(4096, id_field(&host, 0x05, CSI_SLM, LIMITED, 13, 8));
	EXPECT_EQ(2048, id_field(&host, 0x05, CSI_SLM, LIMITED, 21, 4));
	EXPECT_EQ(3 - 1, id_field(&host, 0x05, CSI_SLM, LIMITED, 25, 1));
}

TEST(keeps_its_limits)
{
	EXPECT_EQ(0, io(&host, tt_memory_copy_cmd(LIMITED, 0, 4096, 2,
						  SOURCES({ DISK, 0, 4 }, { DISK, 0, 3 },
							  { DISK, 0, 1 }))));
	EXPECT_EQ(0, io(&host, tt_memory_copy_cmd(LIMITED, 0, 4096, 4,
						  SOURCES({ MEMORY, 0, 2048 },
							  { MEMORY, 0, 2048 }))));
	/* MCMSRC */
	EXPECT_REFUSED(&host, SIZE_LIMIT, AT_CDW(12),
		       refused(LIMITED, 0, 16, 4, SOURCES({ MEMORY, 0, 4 }, { MEMORY, 0, 4 },
							  { MEMORY, 0, 4 }, { MEMORY, 0, 4 })));
	/* MCMSSRL */
	EXPECT_REFUSED(&host, SIZE_LIMIT, AT_DATA,
		       refused(LIMITED, 0, 2052, 4, SOURCES({ MEMORY, 0, 2052 })));
	EXPECT_REFUSED(&host, SIZE_LIMIT, AT_DATA,
		       refused(LIMITED, 0, 2560, 2, SOURCES({ DISK, 0, 5 })));
	EXPECT_REFUSED(&host, SIZE_LIMIT, AT_DATA,
		       refused(LIMITED, 0, 4096, 3, SOURCES({ DISK_4K, 0, 1 })));
	/* MCMCL, by the Length field and by the sum */
	EXPECT_REFUSED(&host, SIZE_LIMIT, AT_CDW(2),
		       refused(LIMITED, 0, 4100, 4, SOURCES({ MEMORY, 0, 2048 },
							    { MEMORY, 0, 2048 },
							    { MEMORY, 0, 4 })));
	EXPECT_REFUSED(&host, SIZE_LIMIT, AT_CDW(2),
		       refused(LIMITED, 0, (1ULL << 32) + 4, 4, SOURCES({ MEMORY, 0, 4 })));
	EXPECT_EQ(SIZE_LIMIT, refused(LIMITED, 0, 4096, 2,
				      SOURCES({ DISK, 0, 4 }, { DISK, 0, 4 }, { DISK, 0, 1 })));
}

TEST(honours_write_protection)
{
	struct tt_cmd cmd = tt_memory_copy_cmd(LIMITED, 0, 8, 4, SOURCES({ MEMORY, 0, 8 }));

	MUST(tt_mem_fill(&host, LIMITED, 0, 8));
	MUST(tt_write_protect(&host, LIMITED, true));
	EXPECT_REFUSED(&host, WRITE_PROTECTED, AT_NSID, tt_io(&host, &cmd));
	EXPECT_TRUE(memory_holds(&host, LIMITED, 0, NULL, 8));
	MUST(tt_write_protect(&host, LIMITED, false));

	MUST(tt_write_protect(&host, DISK, true));
	EXPECT_TRUE(copies(0, 2, SOURCES({ DISK, 0, 1 })));
	MUST(tt_write_protect(&host, DISK, false));
}

TEST(honours_the_ana_state_of_sources)
{
	struct tt_cmd cmd = tt_memory_copy_cmd(TT_MEMORY, 0, 512, 2, SOURCES({ TT_NVM, 0, 1 }));

	tt_create_standard(&target, SIZE, SIZE);
	tt_connect_wire(&wire, &target, 0);
	MUST(tt_enable_copy(&wire, ALL_FORMATS));
	set_ana_state(&target, TT_NVM, "inaccessible");
	EXPECT_EQ(ANA_INACCESSIBLE, refused_copy(&wire, cmd));
	set_ana_state(&target, TT_NVM, "non-optimized");
	EXPECT_EQ(0, tt_io(&wire, &cmd));
}

TT_MAIN(setup)
