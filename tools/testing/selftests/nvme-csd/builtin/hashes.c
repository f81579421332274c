// SPDX-License-Identifier: GPL-2.0
/* CRC-32C, XXH64 and SHA-256, against RFC 3720, xxhsum and sha256sum */
#include <stdlib.h>

#include "common.h"
#include "harness.h"

#define CRC32C	.puid = NVME_CSD_PUID_CRC32C
#define XXH64	.puid = NVME_CSD_PUID_XXH64
#define SHA256	.puid = NVME_CSD_PUID_SHA256

static const size_t sizes[] = { 0, 3, 55, 64, 600001 };

/* Uneven pieces, with empty ones first, between and last */
static const size_t pieces[] = { 0, 64, 300032, 0, 128, 0 };

static __u32 bitwise_crc32c(struct blob in)
{
	__u32 crc = ~0U;

	for (size_t i = 0; i < in.len; i++) {
		crc ^= in.data[i];
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0x82f63b78 : 0);
	}
	return ~crc;
}

static __u64 tool_xxh64(struct blob in)
{
	return strtoull((char *)tool("xxhsum -H1", in).data, NULL, 16);
}

static struct blob sha256sum(struct blob in)
{
	return part(tool("sha256sum", in), 0, 64);
}

/* Runs all of @pieces with MORE, and returns the call for the rest of @in */
static struct call feed(struct call next, struct blob in)
{
	size_t done = 0;

	next.room = sizeof(struct nvme_csd_hash_state);
	for (size_t i = 0; i < ARRAY_SIZE(pieces); i++) {
		next.flags = i ? MORE | RESUME : MORE;
		next.in = part(in, done, pieces[i]);
		if (result_of(next) != 40)
			tt_die("the saved state is not 40 bytes");
		done += pieces[i];
	}
	next.flags = RESUME;
	next.in = part(in, done, in.len - done);
	return next;
}

TEST(crc32c_of_rfc_3720)
{
	__u8 block[32] = { };
	struct call call = { CRC32C, .in = OBJ(block) };

	EXPECT_EQ(0x8a9136aa, result_of(call));
	memset(block, 0xff, sizeof(block));
	EXPECT_EQ(0x62a8ab43, result_of(call));
}

TEST(crc32c_whole_and_in_pieces)
{
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct blob in = noise(sizes[i], i);
		struct call call = { CRC32C, .in = in, .offset = i };
		__u32 expected = bitwise_crc32c(in);
		size_t cut = in.len / 3;

		EXPECT_EQ(expected, result_of(call));
		call.in = part(in, 0, cut);
		call.number = result_of(call);
		call.in = part(in, cut, in.len - cut);
		call.relay = true;
		EXPECT_EQ(expected, result_of(call));
	}
}

TEST(xxh64_equals_xxhsum)
{
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct call call = { XXH64, .in = noise(sizes[i], i),
				     .offset = i, .relay = i % 2 };

		EXPECT_EQ(tool_xxh64(call.in), result_of(call));
	}
}

TEST(xxh64_in_pieces)
{
	struct blob in = noise(300224 + 17, 1);

	EXPECT_EQ(tool_xxh64(in), result_of(feed((struct call){ XXH64 }, in)));
}

TEST(xxh64_with_a_seed)
{
	/* xxHash's own self-test has this value for no input */
	__u64 seed = 2654435761;
	struct call call = { XXH64, .args = OBJ(seed) };

	EXPECT_EQ(0xac75fda2929b17ef, result_of(call));
	call.in = noise(400000, 1);
	EXPECT_EQ(result_of(call), result_of(feed(call, call.in)));

	call.args.len = 4;
	EXPECT_TRUE(refused(call, BAD_INPUT, "seed"));
}

TEST(sha256_equals_sha256sum)
{
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct call call = { SHA256, .in = noise(sizes[i], i),
				     .offset = i, .room = 32, .relay = i % 2 };

		EXPECT_TRUE(same(sha256sum(call.in), hex(output_of(call))));
	}
}

TEST(sha256_in_pieces)
{
	for (size_t tail = 0; tail <= 60; tail += 60) {
		struct blob in = noise(300224 + tail, tail);
		struct call last = feed((struct call){ SHA256 }, in);

		EXPECT_TRUE(same(sha256sum(in), hex(output_of(last))));
	}
}

TEST(sha256_needs_room)
{
	EXPECT_TRUE(refused((struct call){ SHA256, .room = 28 }, SHORT_OUTPUT,
			    "does not fit"));
}

TEST(bad_pieces_and_state)
{
	struct nvme_csd_hash_state forged = { .count = 63 };

	for (int i = 0; i < 2; i++) {
		struct call call = {
			.puid = i ? NVME_CSD_PUID_SHA256 : NVME_CSD_PUID_XXH64,
			.in = noise(96, 1), .flags = MORE, .room = 40,
		};

		EXPECT_TRUE(refused(call, BAD_INPUT, "multiple of 64"));
		call.flags = RESUME;
		poke(OUT_START, OBJ(forged));
		EXPECT_TRUE(refused(call, BAD_INPUT, "no hash state"));
		call.room = 36;
		EXPECT_TRUE(refused(call, RANGE, "40 bytes of state"));
	}
}

TT_MAIN(setup)
