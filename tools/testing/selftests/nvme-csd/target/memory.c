// SPDX-License-Identifier: GPL-2.0
/* Memory Read, Write and Fill: SLM 2.1 and 3.2.2 to 3.2.4 */
#include <pthread.h>

#include "common.h"

enum { MEMORY = 1, OTHER, TINY, UNTOUCHED };
enum { FLUSH = 0x00, READ = 0x02, FILL = 0x04, WRITE = 0x05 };

/* Not a whole number of pages */
#define SIZE	(300 * KIB + 12)

static __u8 buf[8 * KIB];

static void setup(void)
{
	tt_create(&target);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_add_memory(&target, OTHER, 4 * KIB, NULL);
	tt_add_memory(&target, TINY, 4, NULL);
	tt_add_memory(&target, UNTOUCHED, SIZE, NULL);
	tt_connect(&host, &target, 0);
}

static struct tt_cmd access_cmd(__u8 opcode, __u64 start, __u32 len, __u32 carried)
{
	return (struct tt_cmd){
		.opcode = opcode,
		.nsid = MEMORY,
		.cdw10 = start,
		.cdw11 = start >> 32,
		.cdw12 = len,
		.data = buf,
		.len = opcode == FILL ? 0 : carried,
	};
}

static int access_memory(__u8 opcode, __u64 start, __u32 len)
{
	return io(&host, access_cmd(opcode, start, len, len));
}

TEST(starts_zeroed)
{
	EXPECT_TRUE(memory_holds(&host, UNTOUCHED, 0, NULL, SIZE));
}

TEST(reads_what_was_written)
{
	__u8 *data = fill_memory(&host, MEMORY, SIZE, 1);

	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, data, SIZE));
	EXPECT_TRUE(memory_holds(&host, MEMORY, 4092, data + 4092, 8));
	EXPECT_TRUE(memory_holds(&host, MEMORY, SIZE - 4, data + SIZE - 4, 4));
}

TEST(writes_and_fills_change_only_their_bytes)
{
	__u8 *model = fill_memory(&host, MEMORY, SIZE, 2);
	__u64 seed = 2;

	for (int i = 0; i < 40; i++) {
		__u32 len = 4 + tt_random(&seed) % (20 * KIB) / 4 * 4;
		__u32 start = tt_random(&seed) % (SIZE - len) / 4 * 4;

		if (i % 4) {
			tt_pattern(model + start, len, i);
			ASSERT_EQ(0, tt_mem_write(&host, MEMORY, start, model + start, len));
		} else {
			memset(model + start, 0, len);
			ASSERT_EQ(0, tt_mem_fill(&host, MEMORY, start, len));
		}
	}
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, model, SIZE));
}

TEST(fills_everything)
{
	fill_memory(&host, MEMORY, SIZE, 3);
	ASSERT_EQ(0, tt_mem_fill(&host, MEMORY, 0, SIZE));
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, NULL, SIZE));
}

TEST(namespaces_are_separate)
{
	__u8 *one = fill_memory(&host, MEMORY, 4 * KIB, 4);
	__u8 *other = fill_memory(&host, OTHER, 4 * KIB, 5);
	__u8 *tiny = fill_memory(&host, TINY, 4, 6);

	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, one, 4 * KIB));
	EXPECT_TRUE(memory_holds(&host, OTHER, 0, other, 4 * KIB));
	EXPECT_TRUE(memory_holds(&host, TINY, 0, tiny, 4));
}

TEST(hosts_share_the_contents)
{
	__u8 *data = fill_memory(&host, MEMORY, 4 * KIB, 7);

	tt_connect_wire(&wire, &target, 1);
	EXPECT_TRUE(memory_holds(&wire, MEMORY, 0, data, 4 * KIB));
}

static const __u8 opcodes[] = { READ, WRITE, FILL };

TEST(refuses_what_is_not_dword_aligned)
{
	__u8 *data = fill_memory(&host, MEMORY, 64, 8);

	for (size_t i = 0; i < ARRAY_SIZE(opcodes); i++) {
		for (int odd = 1; odd < 4; odd++) {
			EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10),
				       access_memory(opcodes[i], odd, 8));
			EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(12),
				       access_memory(opcodes[i], 0, 8 + odd));
		}
	}
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, data, 64));
}

TEST(refuses_what_lies_outside)
{
	__u8 *data = fill_memory(&host, MEMORY, SIZE, 9);

	for (size_t i = 0; i < ARRAY_SIZE(opcodes); i++) {
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(12),
			       access_memory(opcodes[i], SIZE - 4, 8));
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10),
			       access_memory(opcodes[i], SIZE + 4, 4));
		EXPECT_EQ(INVALID_FIELD, access_memory(opcodes[i], SIZE, 4));

		/* Each would be inside if cut to 32 bits or allowed to wrap */
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10),
			       access_memory(opcodes[i], 1ULL << 32, 4));
		EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(10),
			       access_memory(opcodes[i], -4ULL, 8));
	}
	EXPECT_REFUSED(&host, INVALID_FIELD, AT_CDW(12),
		       tt_mem_fill(&host, MEMORY, 8, 0xfffffffc));
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, data, SIZE));
}

TEST(refuses_a_transfer_of_another_length)
{
	static const __u32 carried[] = { 0, 4092, 4100 };
	__u8 *data = fill_memory(&host, MEMORY, 8 * KIB, 10);

	for (size_t i = 0; i < ARRAY_SIZE(carried); i++) {
		EXPECT_REFUSED(&host, BAD_SGL_LENGTH, AT_DATA,
			       io(&host, access_cmd(WRITE, 0, 4096, carried[i])));
		EXPECT_REFUSED(&host, BAD_SGL_LENGTH, AT_DATA,
			       io(&host, access_cmd(READ, 0, 4096, carried[i])));
	}
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, data, 8 * KIB));
}

TEST(zero_length_does_nothing)
{
	__u8 *data = fill_memory(&host, MEMORY, 64, 11);

	for (size_t i = 0; i < ARRAY_SIZE(opcodes); i++)
		EXPECT_EQ(0, access_memory(opcodes[i], 0, 0));
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, data, 64));
}

/* SLM Figure 15 */
TEST(fill_ignores_the_data_pointer)
{
	struct tt_cmd fill = access_cmd(FILL, 0, 64, 0);

	fill_memory(&host, MEMORY, 64, 12);
	fill.len = 512;
	ASSERT_EQ(0, tt_io(&host, &fill));
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, NULL, 64));
}

TEST(flush_has_no_effect)
{
	__u8 *data = fill_memory(&host, MEMORY, 4 * KIB, 13);

	EXPECT_EQ(0, access_memory(FLUSH, 0, 0));
	EXPECT_TRUE(memory_holds(&host, MEMORY, 0, data, 4 * KIB));
}

TEST(refuses_fused_commands)
{
	struct tt_cmd cmd = access_cmd(READ, 0, 4, 4);

	tt_connect_wire(&wire, &target, 1);
	for (cmd.flags = 1; cmd.flags <= 2; cmd.flags++)
		EXPECT_REFUSED(&wire, INVALID_FIELD, AT_FLAGS, tt_io(&wire, &cmd));
}

TEST(honours_write_protection)
{
	__u8 *data = fill_memory(&host, OTHER, 64, 14);

	ASSERT_EQ(0, tt_write_protect(&host, OTHER, true));
	EXPECT_REFUSED(&host, WRITE_PROTECTED, AT_NSID,
		       tt_mem_write(&host, OTHER, 0, buf, 64));
	EXPECT_REFUSED(&host, WRITE_PROTECTED, AT_NSID,
		       tt_mem_fill(&host, OTHER, 0, 64));
	EXPECT_TRUE(memory_holds(&host, OTHER, 0, data, 64));
	EXPECT_EQ(1, id_field(&host, 0x08, 0, OTHER, 8, 1) & 1);

	ASSERT_EQ(0, tt_write_protect(&host, OTHER, false));
	EXPECT_EQ(0, tt_mem_fill(&host, OTHER, 0, 64));
}

#define RACED	(32 * KIB)

static bool race_over;

/* From an odd address, so that the buffer's pages end within dwords */
static void *keep_writing(void *unused)
{
	__u8 *data = tt_alloc(RACED + 1);

	for (__u8 byte = 1; !__atomic_load_n(&race_over, __ATOMIC_RELAXED); byte++) {
		memset(data + 1, byte, RACED);
		MUST(tt_mem_write(&host, MEMORY, 4, data + 1, RACED));
		if (byte % 4 == 0)
			MUST(tt_mem_fill(&host, MEMORY, 4, RACED));
	}
	return NULL;
}

/* SLM 2.1.6.  Every dword ever written has four equal bytes. */
TEST(dwords_are_atomic)
{
	__u32 *seen = tt_alloc(RACED);
	unsigned int changes = 0;
	pthread_t writer;
	__u32 last = 0;

	MUST(tt_mem_fill(&host, MEMORY, 4, RACED));
	ASSERT_EQ(0, pthread_create(&writer, NULL, keep_writing, NULL));
	while (changes < (tt_long() ? 5000 : 50)) {
		__u32 torn = 0;

		ASSERT_EQ(0, tt_mem_read(&host, MEMORY, 4, seen, RACED));
		for (int i = 0; i < RACED / 4; i++)
			torn |= seen[i] ^ (seen[i] & 0xff) * 0x01010101;
		ASSERT_EQ(0, torn);
		changes += seen[0] != last;
		last = seen[0];
	}
	__atomic_store_n(&race_over, true, __ATOMIC_RELAXED);
	pthread_join(writer, NULL);
}

TT_MAIN(setup)
