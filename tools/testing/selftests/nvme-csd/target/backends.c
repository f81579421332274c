// SPDX-License-Identifier: GPL-2.0
/* Copies from and to backing devices that fail, shrink or stall */
#include "common.h"

enum { MAPPED = 1, MEMORY, DIRECT, BUFFERED, GOOD, UNSTEADY };

#define SIZE	(64 * KIB)

static __u8 *content;

static void setup(void)
{
	tt_create(&target);
	tt_add_mapped(&target, MAPPED, SIZE, NULL);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_add_file(&target, DIRECT, SIZE, NULL);
	tt_add_file(&target, BUFFERED, SIZE, "buffered_io=1");
	tt_add_disk(&target, GOOD, SIZE, 512, NULL);
	tt_add_mapped(&target, UNSTEADY, SIZE, NULL);
	content = fill_backing(&target, MAPPED, SIZE, 1);
	tt_break(&target, MAPPED, 64, 8);
	tt_connect_wire(&wire, &target, 0);
	MUST(tt_enable_copy(&wire, ALL_FORMATS));
}

/* SLM 3.2.1.1 */
TEST(dword_0_is_the_first_range_that_failed)
{
	for (__u64 start = 0; start <= 4; start += 4) {
		struct tt_cmd cmd = tt_memory_copy_cmd(MEMORY, start, 5 * 4096, 2,
						       SOURCES({ MAPPED, 0, 8 }, { MAPPED, 8, 8 },
							       { MAPPED, 60, 8 }, { MAPPED, 16, 8 },
							       { MAPPED, 64, 8 }));

		MUST(tt_mem_fill(&wire, MEMORY, 0, SIZE));
		EXPECT_REFUSED(&wire, READ_ERROR, AT_DATA, tt_io(&wire, &cmd));
		EXPECT_EQ(2, cmd.result);
		EXPECT_TRUE(memory_holds(&wire, MEMORY, start, content, 8192));
	}
}

TEST(nvm_copy_from_a_failing_device)
{
	struct tt_cmd cmd = tt_nvm_copy_cmd(GOOD, 0, 2,
					    SOURCES({ MAPPED, 0, 8 }, { MAPPED, 64, 1 }));

	EXPECT_EQ(READ_ERROR, tt_io(&wire, &cmd));
	EXPECT_EQ(1, cmd.result);
	EXPECT_TRUE(backing_holds(&target, GOOD, 0, content, 4096));

	/* What could not be read is not replaced by whatever the buffer held */
	EXPECT_TRUE(backing_holds(&target, GOOD, 4096, NULL, 512));
}

TEST(nvm_copy_to_a_failing_device)
{
	__u8 *data = fill_memory(&wire, MEMORY, SIZE, 2);
	struct tt_cmd cmd = tt_nvm_copy_cmd(MAPPED, 48, 4,
					    SOURCES({ MEMORY, 0, 4096 }, { MEMORY, 4096, 4096 },
						    { MEMORY, 8192, 4096 }));

	EXPECT_EQ(WRITE_FAULT, tt_io(&wire, &cmd));
	EXPECT_EQ(2, cmd.result);
	EXPECT_TRUE(backing_holds(&target, MAPPED, 48 * 512, data, 8192));
}

TEST(a_short_read_is_an_error)
{
	for (__u32 nsid = DIRECT; nsid <= BUFFERED; nsid++) {
		ASSERT_EQ(0, truncate(tt_backing(&target, nsid), SIZE - 6000));
		for (__u64 start = 0; start <= 4; start += 4)
			EXPECT_EQ(READ_ERROR,
				  io(&wire, tt_memory_copy_cmd(MEMORY, start, 8192, 2,
							       SOURCES({ nsid, 13, 2 }))));
		EXPECT_EQ(READ_ERROR,
			  io(&wire, tt_nvm_copy_cmd(nsid, 0, 0, SOURCES({ 0, 15, 1 }))));
	}
}

TEST(a_stalled_copy_holds_nothing_else_up)
{
	struct tt_cmd copy = tt_memory_copy_cmd(MEMORY, 0, 512, 2, SOURCES({ MAPPED, 0, 1 }));

	tt_stall(&target, MAPPED);
	tt_submit(&wire, TT_IO, &copy);
	EXPECT_EQ(0, tt_mem_fill(&wire, MEMORY, 512, 512));
	EXPECT_EQ(SIZE, id_field(&wire, 0x05, CSI_SLM, MEMORY, 0, 8));
	EXPECT_FALSE(tt_poll(&wire, TT_IO, &copy));
	tt_resume(&target, MAPPED);
	EXPECT_EQ(0, tt_wait(&wire, TT_IO, &copy));
	EXPECT_TRUE(memory_holds(&wire, MEMORY, 0, content, 512));
}

/* Each round stores new data and fetches it again, to other memory */
static int round_trip(__u64 seed, int *fetched)
{
	__u8 *data = fill_memory(&wire, MEMORY, 4096, seed);
	int stored = io(&wire, tt_nvm_copy_cmd(UNSTEADY, 0, 4, SOURCES({ MEMORY, 0, 4096 })));

	*fetched = io(&wire, tt_memory_copy_cmd(MEMORY, 4096, 4096, 2,
						SOURCES({ UNSTEADY, 0, 8 })));
	if (!stored && !backing_holds(&target, UNSTEADY, 0, data, 4096))
		tt_die("a write was lost");
	if (!stored && !*fetched && !memory_holds(&wire, MEMORY, 4096, data, 4096))
		tt_die("stale data passed for good");
	free(data);
	return stored;
}

TEST(a_device_that_comes_and_goes)
{
	int worked = 0, failed = 0, stored, fetched;

	/* Up for a second, then down for one */
	tt_remap(&target, UNSTEADY, "flakey", "1 1");
	for (__u64 seed = 10; !worked || !failed; seed++) {
		stored = round_trip(seed, &fetched);
		ASSERT_TRUE(!stored || stored == WRITE_FAULT);
		ASSERT_TRUE(!fetched || fetched == READ_ERROR);
		failed += stored && fetched;
		worked += failed && !stored && !fetched;
	}
}

TEST(a_slow_device_is_waited_for)
{
	int fetched;

	tt_remap(&target, UNSTEADY, "delay", "300");
	EXPECT_EQ(0, round_trip(4, &fetched));
	EXPECT_EQ(0, fetched);
}

TT_MAIN(setup)
