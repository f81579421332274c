// SPDX-License-Identifier: GPL-2.0
/* The NVM command set's Copy, formats 0h to 4h */
#include "common.h"

enum { DISK = 1, OTHER, DISK_4K, DIRECT, BUFFERED, MEMORY, COMPUTE, CACHED, ABSENT };

#define SIZE	(256 * KIB)
#define FUA	(1 << 30)

static __u32 block_size(__u32 nsid)
{
	return nsid == MEMORY ? 1 : nsid <= OTHER ? 512 : 4096;
}

static void setup(void)
{
	tt_create(&target);
	tt_add_disk(&target, DISK, 64 * MIB, 512, NULL);
	tt_add_disk(&target, OTHER, SIZE, 512, NULL);
	tt_add_disk(&target, DISK_4K, SIZE, 4096, NULL);
	tt_add_file(&target, DIRECT, SIZE, NULL);
	tt_add_file(&target, BUFFERED, SIZE, "buffered_io=1");
	tt_add_memory(&target, MEMORY, 3 * MIB, NULL);
	tt_add_compute(&target, COMPUTE, NULL);
	tt_add_null(&target, CACHED, "size=4 cache_size=4 fua=0", NULL);
	force_formats(&target, true);
	tt_connect(&host, &target, 0);
}

static __u8 *refill(__u32 nsid)
{
	if (nsid == MEMORY)
		return fill_memory(&host, nsid, SIZE, nsid);
	return fill_backing(&target, nsid, SIZE, nsid);
}

/* Copies, and compares the first SIZE bytes of the destination */
static bool copies(__u32 dest, __u64 lba, __u8 format,
		   const struct tt_source *sources, unsigned int nr)
{
	__u8 *content[MEMORY + 1] = { }, *model = refill(dest);
	size_t at = lba * block_size(dest);
	int status;

	for (unsigned int i = 0; i < nr; i++) {
		__u32 nsid = format < 2 ? dest : sources[i].nsid;
		size_t unit = block_size(nsid);

		if (!content[nsid])
			content[nsid] = refill(nsid);
		memcpy(model + at, content[nsid] + sources[i].start * unit,
		       sources[i].count * unit);
		at += sources[i].count * unit;
	}
	status = io(&host, tt_nvm_copy_cmd(dest, lba, format, sources, nr));
	if (status)
		fprintf(stderr, "# status %#x\n", status);
	return !status && backing_holds(&target, dest, 0, model, SIZE);
}

/* For a copy that must be refused: it may write nothing, and must say so */
static int refused_copy(struct tt_host *h, struct tt_cmd cmd)
{
	__u8 *before = fill_backing(&target, cmd.nsid, 16 * KIB, 99);
	int status = tt_io(h, &cmd);

	if (!backing_holds(&target, cmd.nsid, 0, before, 16 * KIB))
		tt_die("a refused copy changed the destination");
	if ((__u32)cmd.result)
		tt_die("Dword 0 is %u though nothing was written", (__u32)cmd.result);
	return status;
}

#define refused(...)	refused_copy(&host, tt_nvm_copy_cmd(__VA_ARGS__))

TEST(is_advertised)
{
	/* ONCS and OCFS; then MSSRL and MCL, which count blocks */
	EXPECT_EQ(1, id_field(&host, 0x01, 0, 0, 520, 2) >> 8 & 1);
	EXPECT_EQ(0x1f, id_field(&host, 0x01, 0, 0, 534, 2));
	for (__u32 nsid = DISK; nsid <= BUFFERED; nsid++) {
		EXPECT_EQ(65535, id_field(&host, 0x00, 0, nsid, 74, 2));
		EXPECT_EQ(256 * MIB / block_size(nsid), id_field(&host, 0x00, 0, nsid, 76, 4));
	}
}

TEST(within_each_kind_of_namespace)
{
	for (__u32 nsid = OTHER; nsid <= BUFFERED; nsid++) {
		for (int format = 0; format <= 3; format++) {
			__u32 from = format < 2 ? 0 : nsid;

			EXPECT_TRUE(copies(nsid, 20, format,
					   SOURCES({ from, 25, 3 }, { from, 18, 2 })))
				TH_LOG("format %d, NSID %u", format, nsid);
		}
	}
}

TEST(between_namespaces)
{
	EXPECT_TRUE(copies(DISK, 1, 2, SOURCES({ OTHER, 1, 300 }, { DISK, 400, 2 })));
	EXPECT_TRUE(copies(DIRECT, 2, 3, SOURCES({ DISK_4K, 63, 1 }, { BUFFERED, 0, 9 })));
	EXPECT_TRUE(copies(DISK_4K, 0, 2, SOURCES({ DIRECT, 0, 64 })));
}

TEST(from_memory)
{
	for (__u32 nsid = OTHER; nsid <= BUFFERED; nsid++) {
		EXPECT_TRUE(copies(nsid, 3, 4, SOURCES({ MEMORY, 8192, 16384 })));

		/* Only the sum has to be a number of blocks */
		EXPECT_TRUE(copies(nsid, 3, 4, SOURCES({ MEMORY, 4, 12 },
						       { MEMORY, 4092, 8000 },
						       { MEMORY, 512, 180 })));
	}
}

TEST(of_megabytes)
{
	__u8 *data = fill_memory(&host, MEMORY, 3 * MIB, 1);
	__u32 len = 3 * MIB - 512;

	ASSERT_EQ(0, io(&host, tt_nvm_copy_cmd(DISK, 1, 4, SOURCES({ MEMORY, 4, len }))));
	EXPECT_TRUE(backing_holds(&target, DISK, 512, data + 4, len));
	ASSERT_EQ(0, io(&host, tt_nvm_copy_cmd(DISK, 8192, 0, SOURCES({ 0, 1, len / 512 }))));
	EXPECT_TRUE(backing_holds(&target, DISK, 8192 * 512, data + 4, len));
}

TEST(of_as_many_ranges_as_msrc)
{
	unsigned int nr = id_field(&host, 0x00, 0, OTHER, 80, 1) + 1;
	struct tt_source sources[256];

	for (int i = 0; i < 256; i++)
		sources[i] = (struct tt_source){ 0, 511 - i, 1 };
	EXPECT_TRUE(copies(OTHER, 0, 1, sources, nr));
	if (nr < 256)
		EXPECT_REFUSED(&host, SIZE_LIMIT, AT_CDW(12),
			       refused(OTHER, 0, 1, sources, nr + 1));
}

TEST(keeps_mssrl_and_mcl)
{
	__u32 mssrl, mcl, nr = 0;
	struct tt_source sources[256];

	tt_create(&target);
	tt_add_disk(&target, DISK, 1ULL << 40, 512, NULL);
	tt_connect_wire(&wire, &target, 0);
	mssrl = id_field(&wire, 0x00, 0, DISK, 74, 2);
	mcl = id_field(&wire, 0x00, 0, DISK, 76, 4);

	sources[0] = (struct tt_source){ 0, 1ULL << 30, mssrl + 1 };
	EXPECT_REFUSED(&wire, SIZE_LIMIT, AT_DATA,
		       refused_copy(&wire, tt_nvm_copy_cmd(DISK, 0, 0, sources, 1)));

	ASSERT_LT(mcl, 256 * mssrl);
	for (__u32 left = mcl + 1; left; left -= sources[nr++].count)
		sources[nr] = (struct tt_source){ 0, 1ULL << 30, left < mssrl ? left : mssrl };
	EXPECT_EQ(SIZE_LIMIT, refused_copy(&wire, tt_nvm_copy_cmd(DISK, 0, 0, sources, nr)));
}

/* Field 16 of the statistics; this device gets a flush in place of FUA */
static unsigned long flushes(void)
{
	const char *device = strrchr(tt_get(&target, "namespaces/%u/device_path", CACHED), '/');
	const char *stat = tt_read_file(tt_str("/sys/block%s/stat", device));
	unsigned long value = 0;

	for (int i = 0; i < 16; i++)
		value = strtoul(stat, (char **)&stat, 10);
	return value;
}

TEST(honours_fua)
{
	for (int format = 0; format <= 4; format += 4) {
		struct tt_source source = { 0, 100, 8 };
		unsigned long before = flushes();
		struct tt_cmd cmd;

		if (format == 4)
			source = (struct tt_source){ MEMORY, 0, 4096 };
		cmd = tt_nvm_copy_cmd(CACHED, 0, format, &source, 1);
		ASSERT_EQ(0, tt_io(&host, &cmd));
		EXPECT_EQ(before, flushes());
		cmd.cdw12 |= FUA;
		ASSERT_EQ(0, tt_io(&host, &cmd));
		EXPECT_LT(before, flushes());
	}
}

TEST(honours_write_protection)
{
	MUST(tt_write_protect(&host, OTHER, true));
	EXPECT_REFUSED(&host, WRITE_PROTECTED, AT_NSID,
		       refused(OTHER, 0, 4, SOURCES({ MEMORY, 0, 512 })));
	EXPECT_REFUSED(&host, WRITE_PROTECTED, AT_NSID,
		       refused(OTHER, 0, 0, SOURCES({ 0, 8, 1 })));
	EXPECT_TRUE(copies(DISK, 0, 2, SOURCES({ OTHER, 0, 1 })));
	MUST(tt_write_protect(&host, OTHER, false));
}

TEST(only_formats_0_and_1_need_no_enabling)
{
	tt_connect_wire(&wire, &target, 0);
	force_formats(&target, false);
	for (int format = 0; format < 16; format++) {
		struct tt_cmd cmd = tt_nvm_copy_cmd(DISK, 0, format,
						    SOURCES({ format < 2 ? 0 : DISK, 8, 1 }));

		if (format < 2)
			EXPECT_EQ(0, tt_io(&wire, &cmd));
		if (format >= 2)
			EXPECT_REFUSED(&wire, INVALID_FIELD, AT_CDW(12) + 1,
				       refused_copy(&wire, cmd));
	}
	force_formats(&target, true);
}

TEST(refuses_overlap)
{
	for (int format = 2; format <= 3; format++)
		EXPECT_REFUSED(&host, OVERLAPPING_IO, AT_DATA,
			       refused(DISK, 4, format, SOURCES({ OTHER, 0, 2 }, { DISK, 3, 2 })));
}

TEST(refuses_blocks_past_the_end)
{
	static const __u64 lbas[] = { SIZE / 512 - 1, 1ULL << 32, 1ULL << 55, -1ULL };

	for (size_t i = 0; i < ARRAY_SIZE(lbas); i++) {
		EXPECT_REFUSED(&host, LBA_OUT_OF_RANGE, AT_CDW(10),
			       refused(OTHER, lbas[i], 0, SOURCES({ 0, 8, 2 })));
		EXPECT_REFUSED(&host, LBA_OUT_OF_RANGE, AT_DATA,
			       refused(OTHER, 0, 0, SOURCES({ 0, 8, 1 }, { 0, lbas[i], 2 })));
	}
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_DATA,
		       refused(OTHER, 0, 4, SOURCES({ MEMORY, 3 * MIB - 508, 512 })));
}

TEST(refuses_part_of_a_block)
{
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_DATA,
		       refused(DISK, 0, 4, SOURCES({ MEMORY, 0, 516 })));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_DATA,
		       refused(DISK_4K, 0, 4, SOURCES({ MEMORY, 0, 512 })));
}

TEST(refuses_wrong_sources)
{
	static const __u32 invalid[] = { 0, 0xfffffffe, ALL_NSIDS };

	for (size_t i = 0; i < ARRAY_SIZE(invalid); i++)
		EXPECT_REFUSED(&host, INVALID_NS, AT_DATA,
			       refused(DISK, 0, 4, SOURCES({ invalid[i], 0, 512 })));
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_DATA,
		       refused(DISK, 0, 4, SOURCES({ ABSENT, 0, 512 })));
	EXPECT_REFUSED(&host, INVALID_NS, AT_DATA,
		       refused(DISK, 0, 4, SOURCES({ OTHER, 0, 512 })));
	EXPECT_REFUSED(&host, INVALID_NS, AT_DATA,
		       refused(DISK, 0, 4, SOURCES({ COMPUTE, 0, 512 })));
	EXPECT_REFUSED(&host, INVALID_NS, AT_DATA,
		       refused(DISK, 0, 2, SOURCES({ MEMORY, 0, 1 })));
	EXPECT_REFUSED(&host, INCOMPATIBLE_NS, AT_DATA,
		       refused(DISK, 0, 2, SOURCES({ DISK_4K, 0, 1 })));
}

TEST(refuses_a_list_shorter_than_its_count)
{
	struct tt_cmd cmd = tt_nvm_copy_cmd(DISK, 0, 1, SOURCES({ 0, 8, 1 }, { 0, 9, 1 }));

	cmd.len = 64;
	EXPECT_REFUSED(&host, BAD_SGL_LENGTH, AT_DATA, refused_copy(&host, cmd));
	cmd.len = 0;
	EXPECT_REFUSED(&host, BAD_SGL_LENGTH, AT_DATA, refused_copy(&host, cmd));
}

TT_MAIN(setup)
