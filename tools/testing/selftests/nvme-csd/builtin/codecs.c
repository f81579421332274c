// SPDX-License-Identifier: GPL-2.0
/* LZ4 and zstd frames, exchanged with the lz4 and zstd tools */
#include "common.h"
#include "harness.h"

FIXTURE(codec) {
};

/**
 * FIXTURE_VARIANT(codec) - one format
 * @tool:	its command, which by default adds a checksum of the content
 * @styles:	commands that between them use every part of the format
 */
FIXTURE_VARIANT(codec) {
	__u64 compress;
	__u64 decompress;
	const char *tool;
	const char *styles[8];
};

FIXTURE_VARIANT_ADD(codec, lz4) {
	.compress = NVME_CSD_PUID_LZ4_COMPRESS,
	.decompress = NVME_CSD_PUID_LZ4_DECOMPRESS,
	.tool = "lz4 -c",
	.styles = {
		"lz4 -cq -B4 -BD", "lz4 -cq -3 -B5 -BX --no-frame-crc",
		"lz4 -c --content-size $F", "lz4 -c -l", "lz4 -cq -B1000 -BD",
	},
};

FIXTURE_VARIANT_ADD(codec, zstd) {
	.compress = NVME_CSD_PUID_ZSTD_COMPRESS,
	.decompress = NVME_CSD_PUID_ZSTD_DECOMPRESS,
	.tool = "zstd -c",
	.styles = {
		"zstd -c --fast=3 --no-check", "zstd -c -6 $F",
		"zstd -c -1 --zstd=wlog=10", "zstd -c -1 --zstd=wlog=23",
		"zstd -c -1 --long=27 $F",
	},
};

FIXTURE_SETUP(codec)
{
}

FIXTURE_TEARDOWN(codec)
{
}

#define PACK(data) \
	.puid = variant->compress, .in = (data), \
	.room = NVME_CSD_COMPRESS_BOUND((data).len)
#define UNPACK(data, size) \
	.puid = variant->decompress, .in = (data), .room = (size)

/* Text, then what does not compress, then what does so without limit */
static struct blob mixture(void)
{
	struct blob zeroes = { tt_alloc(300000), 300000 };

	return join(join(prose(300001, 1), noise(140000, 2)), zeroes);
}

TEST_F(codec, the_tool_reads_ours)
{
	struct blob inputs[] = {
		STR(""), STR("x"), noise(600000, 1), mixture(),
		prose(256 * KIB, 2),
	};

	for (size_t i = 0; i < ARRAY_SIZE(inputs); i++) {
		struct call call = { PACK(inputs[i]), .offset = i,
				     .relay = i % 2 };
		struct blob packed = output_of(call);

		EXPECT_TRUE(same(call.in, tool(tt_str("%s -d", variant->tool),
					       packed)));
		call = (struct call){ UNPACK(packed, inputs[i].len) };
		EXPECT_TRUE(same(inputs[i], output_of(call)));
	}
}

TEST_F(codec, compresses_as_well_as_the_tool)
{
	struct blob text = prose(500000, 1);
	struct call call = { PACK(text) };

	EXPECT_GT(tool(variant->tool, text).len * 11 / 10, result_of(call));
}

/* Into exactly enough room, and then into one byte less */
TEST_F(codec, we_read_the_tools)
{
	struct blob plain = mixture();

	for (const char *const *style = variant->styles; *style; style++) {
		struct call call = { UNPACK(tool(*style, plain), plain.len),
				     .offset = 1, .relay = true };

		EXPECT_TRUE(same(plain, output_of(call)))
			TH_LOG("%s", *style);
		call.room--;
		EXPECT_TRUE(refused(call, SHORT_OUTPUT, "does not fit"))
			TH_LOG("%s", *style);
	}
}

TEST_F(codec, more_than_a_window_or_block)
{
	struct blob plain = prose(1200007, 5);
	struct call call;

	plain = join(plain, plain);
	plain = join(plain, plain);
	call = (struct call){ UNPACK(tool(variant->tool, plain), plain.len) };
	EXPECT_TRUE(same(plain, output_of(call)));
	call = (struct call){ PACK(plain) };
	EXPECT_TRUE(same(plain, tool(tt_str("%s -d", variant->tool),
				     output_of(call))));
}

TEST_F(codec, frames_in_a_row)
{
	__u8 skippable[] = { 0x5b, 0x2a, 0x4d, 0x18, 3, 0, 0, 0, 1, 2, 3 };
	struct blob text = prose(3000, 1), plain = { };
	struct blob frames = tool(variant->tool, STR(""));
	struct call call;

	for (const char *const *style = variant->styles; *style; style++) {
		frames = join(join(frames, tool(*style, text)), OBJ(skippable));
		plain = join(plain, text);
	}
	call = (struct call){ UNPACK(frames, MIB) };
	EXPECT_TRUE(same(plain, output_of(call)));

	call.in.len--;
	EXPECT_TRUE(refused(call, BAD_INPUT, "middle of a frame"));
	call.in = join(frames, STR("junk"));
	EXPECT_TRUE(refused(call, BAD_INPUT, "magic number is 0x6b6e756a"));
	call.in.len = 0;
	EXPECT_TRUE(refused(call, BAD_INPUT, "empty"));
}

TEST_F(codec, compressing_needs_room)
{
	struct blob text = prose(20000, 1);
	struct call call = { PACK(text), .relay = true };

	call.room = result_of(call);
	EXPECT_EQ(call.room, result_of(call));
	call.room--;
	EXPECT_TRUE(refused(call, SHORT_OUTPUT, "does not fit"));
}

TEST_F(codec, every_truncation_is_refused)
{
	struct blob packed = tool(variant->tool, prose(60, 1));

	for (size_t len = 1; len < packed.len; len++)
		EXPECT_TRUE(refused((struct call){ UNPACK(part(packed, 0, len),
							  KIB) },
				    BAD_INPUT, "middle of a frame"));
}

/* A few bits of a frame carry nothing; the others must draw an error */
TEST_F(codec, damage_never_gives_a_wrong_answer)
{
	struct blob text = prose(2000, 1), packed = tool(variant->tool, text);
	int rounds = tt_long() ? 5000 : 100, errors = 0;
	__u64 seed = 1;

	for (int i = 0; i < rounds; i++) {
		struct call call = { UNPACK(join(packed, STR("")), 256 * KIB) };
		size_t at = i < 32 ? i : tt_random(&seed) % packed.len;
		int status;

		call.in.data[at] ^= 1 << tt_random(&seed) % 8;
		status = run(&call);
		if (status) {
			EXPECT_EQ(SC_FAULT, status);
			EXPECT_EQ(BAD_INPUT, call.report.reason);
			errors++;
		} else {
			EXPECT_TRUE(same(text, peek(OUT_START, call.result)));
		}
	}
	EXPECT_LT(rounds * 9 / 10, errors);
}

TEST(lz4_names_the_checksum)
{
	struct blob packed = tool("lz4 -cq -BX", prose(2000, 1));
	struct call call = { .puid = NVME_CSD_PUID_LZ4_DECOMPRESS, .room = MIB };
	const struct {
		size_t at;
		__u8 flip;
		const char *words;
	} cases[] = {
		{ 4, 0x01, "dictionary" },
		{ 4, 0x80, "descriptor" },
		{ 6, 0x01, "header checksum" },
		{ 10, 0x01, "over the frame's limit" },
		{ 20, 0x01, "block checksum" },
		{ packed.len - 1, 0x01, "content checksum" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		call.in = join(packed, STR(""));
		call.in.data[cases[i].at] ^= cases[i].flip;
		EXPECT_TRUE(refused(call, BAD_INPUT, cases[i].words));
	}
}

TEST(zstd_levels)
{
	struct call call = { .puid = NVME_CSD_PUID_ZSTD_COMPRESS,
			     .in = prose(150000, 1), .room = MIB };
	size_t size[NVME_CSD_ZSTD_MAX_LEVEL + 1];
	struct blob frames = { }, plain = { };

	for (; call.number < ARRAY_SIZE(size); call.number++) {
		struct blob packed = output_of(call);

		size[call.number] = packed.len;
		frames = join(frames, packed);
		plain = join(plain, call.in);
	}
	EXPECT_TRUE(same(plain, tool("zstd -d", frames)));
	EXPECT_EQ(size[3], size[0]);
	EXPECT_LT(size[9], size[1]);
	EXPECT_TRUE(refused(call, BAD_INPUT, "highest is 9"));
}

TEST(zstd_limits)
{
	/* RFC 8878 3.1.1.1: dictionary 7, a single empty segment */
	__u8 dictionary[] = { 0x28, 0xb5, 0x2f, 0xfd, 0x21, 7, 0, 1, 0, 0 };
	/* Five bytes of content promised, none there */
	__u8 hollow[] = { 0x28, 0xb5, 0x2f, 0xfd, 0x20, 5, 1, 0, 0 };
	struct call call = { .puid = NVME_CSD_PUID_ZSTD_DECOMPRESS, .room = MIB,
			     .in = OBJ(dictionary) };

	EXPECT_TRUE(refused(call, BAD_INPUT, "dictionary"));
	call.in = OBJ(hollow);
	EXPECT_TRUE(refused(call, BAD_INPUT, "corrupt zstd data"));
	call.in = tool("zstd -1 --zstd=wlog=24", prose(200000, 1));
	EXPECT_TRUE(refused(call, BAD_INPUT, "window of 16777216 bytes"));
}

TT_MAIN(setup)
