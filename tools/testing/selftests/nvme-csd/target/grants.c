// SPDX-License-Identifier: GPL-2.0
/* Grants on the wire: one owner for each byte, no late writer, and a generation */
#include "common.h"
#include "grants.h"

#define SIZE	(64 * KIB)

enum { ALICE = 0xa, BOB = 0xb };

/* Alice's host has a second connection, and the stranger never attaches */
static struct tt_host alice, again, bob, stranger;
static const __u32 word = 0x600df00d;

/* Each case has a target of its own */
static void start(void)
{
	tt_create(&target);
	tt_add_mapped(&target, TT_NVM, MIB, "csd/allow_erase=1");
	tt_add_memory(&target, TT_MEMORY, SIZE, NULL);
	tt_add_compute(&target, TT_COMPUTE, NULL);
	force_formats(&target, true);
	set_target_parameter("grant_grace", "20");

	tt_connect_wire(&alice, &target, 1);
	tt_connect_wire(&again, &target, 1);
	tt_connect_wire(&bob, &target, 2);
	tt_connect_wire(&stranger, &target, 3);
	for (__u32 nsid = TT_MEMORY; nsid <= TT_COMPUTE; nsid++) {
		MUST(attach(&alice, nsid, ALICE, 1));
		MUST(attach(&bob, nsid, BOB, 1));
	}
}

#define write_at(h, start)	tt_mem_write(h, TT_MEMORY, start, &word, sizeof(word))

static int read_at(struct tt_host *h, __u64 start)
{
	__u32 seen;

	return tt_mem_read(h, TT_MEMORY, start, &seen, sizeof(seen));
}

static struct tt_cmd copy_in(__u64 start)
{
	return tt_memory_copy_cmd(TT_MEMORY, start, 512, 2, SOURCES({ TT_NVM, 0, 1 }));
}

static struct tt_cmd copy_out(__u64 start)
{
	return tt_nvm_copy_cmd(TT_NVM, 8, 4, SOURCES({ TT_MEMORY, start, 512 }));
}

static int run_on(struct tt_host *h, __u64 start)
{
	struct tt_run run = { .ranges = &(struct tt_range) { TT_MEMORY, 4, start }, .nr_ranges = 1 };

	return tt_execute(h, TT_COMPUTE, &run);
}

/* The target's side of a connection goes some time after the host's */
static void vanish(struct tt_host *h)
{
	tt_wire_enable(h, false);
	tt_disconnect(h);
}

TEST(grants_do_not_overlap)
{
	start();
	ASSERT_EQ(0, grant(&alice, TT_MEMORY, ACQUIRE, 0, 100));
	ASSERT_EQ(0, grant(&alice, TT_MEMORY, ACQUIRE, 200, 100));
	EXPECT_EQ(TAKEN, grant(&bob, TT_MEMORY, ACQUIRE, 96, 100));
	EXPECT_EQ(100, grant_result);
	EXPECT_EQ(TAKEN, grant(&bob, TT_MEMORY, ACQUIRE, 0, 104));
	EXPECT_EQ(300, grant_result);
	EXPECT_EQ(TAKEN, grant(&bob, TT_MEMORY, ACQUIRE | 12 << 8, 0, 4));
	EXPECT_EQ(4096, grant_result);
	EXPECT_EQ(TAKEN, grant(&bob, TT_MEMORY, ACQUIRE | 63 << 8, 0, 4));
	EXPECT_EQ(SIZE, grant_result);
	EXPECT_EQ(0, grant(&bob, TT_MEMORY, ACQUIRE, 100, 100));

	/* Either command may be sent twice, and neither touches another's grant */
	EXPECT_EQ(0, grant(&alice, TT_MEMORY, ACQUIRE, 0, 100));
	EXPECT_EQ(0, grant(&bob, TT_MEMORY, RELEASE, 0, 100));
	EXPECT_EQ(300, granted(&stranger, TT_MEMORY));
	EXPECT_EQ(0, grant(&alice, TT_MEMORY, RELEASE, 0, 100));
	EXPECT_EQ(0, grant(&alice, TT_MEMORY, RELEASE, 0, 100));
	EXPECT_EQ(200, granted(&stranger, TT_MEMORY));

	EXPECT_EQ(1, other_holders(&bob, TT_MEMORY));
	EXPECT_EQ(0, detach(&alice, TT_MEMORY));
	EXPECT_EQ(0, other_holders(&bob, TT_MEMORY));
	EXPECT_EQ(100, granted(&stranger, TT_MEMORY));
}

TEST(bad_fields)
{
	start();
	EXPECT_REFUSED(&alice, INVALID_FIELD, AT_CDW(14), grant(&alice, TT_MEMORY, ACQUIRE, 0, 0));
	EXPECT_REFUSED(&alice, INVALID_FIELD, AT_CDW(14), grant(&alice, TT_COMPUTE, ACQUIRE, 0, 2));
	EXPECT_REFUSED(&alice, INVALID_FIELD, AT_CDW(12),
		       grant(&alice, TT_MEMORY, ACQUIRE, SIZE - 4, 8));
	EXPECT_REFUSED(&alice, INVALID_FIELD, AT_CDW(12),
		       grant(&alice, TT_MEMORY, RELEASE, 8, ~3ULL));
	EXPECT_REFUSED(&alice, INVALID_FIELD, AT_CDW(12), grant(&alice, TT_COMPUTE, ACQUIRE, 32, 1));
	EXPECT_REFUSED(&alice, INVALID_FIELD, AT_CDW(10) + 1,
		       grant(&alice, TT_MEMORY, ACQUIRE | 64 << 8, 0, 4));
	EXPECT_REFUSED(&alice, INVALID_FIELD, AT_CDW(10), grant(&alice, TT_MEMORY, 4, 0, 4));
	EXPECT_REFUSED(&alice, INVALID_NS, AT_NSID, attach(&alice, TT_NVM, ALICE, 1));
	EXPECT_EQ(INVALID_NS, attach(&alice, 0, ALICE, 1));
	EXPECT_EQ(INVALID_NS, attach(&alice, ALL_NSIDS, ALICE, 1));
	EXPECT_EQ(NOT_ATTACHED, grant(&stranger, TT_MEMORY, ACQUIRE, 0, 4));
	EXPECT_EQ(0, detach(&stranger, 77));
}

TEST(only_the_holder_changes_granted_memory)
{
	struct tt_host *others[] = { &bob, &stranger, &again };

	start();
	MUST(tt_install(&stranger, TT_COMPUTE, 0, BARE(return_42)));
	MUST(grant(&alice, TT_MEMORY, ACQUIRE, 512, 512));
	MUST(write_at(&alice, 1020));

	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		EXPECT_EQ(TAKEN, write_at(others[i], 1020));
		EXPECT_EQ(TAKEN, tt_mem_fill(others[i], TT_MEMORY, 0, SIZE));
		EXPECT_EQ(TAKEN, io(others[i], copy_in(4)));
		EXPECT_EQ(TAKEN, run_on(others[i], 1020));
		EXPECT_EQ(0, io(others[i], copy_in(0)));
		EXPECT_EQ(0, io(others[i], copy_out(512)));
		EXPECT_EQ(0, run_on(others[i], 1024));
		EXPECT_TRUE(memory_holds(others[i], TT_MEMORY, 1020, &word, 4));
	}

	MUST(attach(&again, TT_MEMORY, ALICE, 1));
	EXPECT_EQ(0, run_on(&again, 1020));
	EXPECT_EQ(0, io(&alice, copy_in(512)));
}

TEST(only_the_holder_changes_a_granted_index)
{
	start();
	MUST(grant(&alice, TT_COMPUTE, ACQUIRE, 0, 1));
	MUST(tt_install(&alice, TT_COMPUTE, 0, BARE(return_42)));

	EXPECT_EQ(TAKEN, grant(&bob, TT_COMPUTE, ACQUIRE, 0, 1));
	EXPECT_EQ(1, grant_result);
	EXPECT_EQ(PROGRAM_IN_USE, tt_load(&bob, TT_COMPUTE, 0, BARE(return_7)));
	EXPECT_EQ(PROGRAM_IN_USE, tt_unload(&stranger, TT_COMPUTE, 0));
	EXPECT_EQ(PROGRAM_IN_USE, tt_unload(&stranger, TT_COMPUTE, ALL));
	EXPECT_EQ(42, run_plain(&bob, TT_COMPUTE, 0));

	/* An operator need not wait to clear up after a host that has gone */
	vanish(&alice);
	EXPECT_EQ(0, tt_unload(&stranger, TT_COMPUTE, 0));
	EXPECT_EQ(0, granted(&stranger, TT_COMPUTE));
}

TEST(a_host_that_is_back_in_time_has_lost_nothing)
{
	__u64 generation;

	start();
	MUST(attach(&alice, TT_MEMORY, ALICE, 1));
	generation = grant_result;
	MUST(grant(&alice, TT_MEMORY, ACQUIRE, 0, SIZE));
	vanish(&alice);

	EXPECT_EQ(TAKEN, grant(&bob, TT_MEMORY, ACQUIRE, 0, 4));
	EXPECT_EQ(TAKEN, write_at(&stranger, 0));

	/* Nor has one that is late, if nobody wanted its memory */
	set_target_parameter("grant_grace", "0");
	ASSERT_EQ(0, attach(&again, TT_MEMORY, ALICE, 2));
	EXPECT_EQ(generation, grant_result);
	EXPECT_EQ(TAKEN, grant(&bob, TT_MEMORY, ACQUIRE, 0, 4));
}

TEST(a_host_that_stays_away_loses_its_grants)
{
	__u64 generation;

	start();
	MUST(attach(&alice, TT_MEMORY, ALICE, 1));
	generation = grant_result;
	MUST(grant(&alice, TT_MEMORY, ACQUIRE, 0, SIZE));
	MUST(grant(&alice, TT_COMPUTE, ACQUIRE, 5, 1));
	MUST(tt_load(&alice, TT_COMPUTE, 5, BARE(return_42)));
	set_target_parameter("grant_grace", "0");
	vanish(&alice);

	EXPECT_EQ(0, grant(&bob, TT_MEMORY, ACQUIRE, 0, 4));
	EXPECT_EQ(0, grant(&bob, TT_COMPUTE, ACQUIRE, 5, 1));
	EXPECT_EQ(EMPTY, program_state(&bob, TT_COMPUTE, 5));

	ASSERT_EQ(0, attach(&again, TT_MEMORY, ALICE, 2));
	EXPECT_NE((__u32)generation, (__u32)grant_result);
	EXPECT_EQ(generation >> 32, grant_result >> 32);
}

TEST(a_later_term_cuts_the_earlier_off)
{
	start();
	MUST(attach(&alice, TT_MEMORY, ALICE, 0x7fffffff));
	MUST(attach(&alice, TT_MEMORY, ALICE, 0xfffffff0));
	MUST(grant(&alice, TT_MEMORY, ACQUIRE, 0, 4));
	ASSERT_EQ(0, attach(&again, TT_MEMORY, ALICE, 3));

	EXPECT_EQ(NOT_ATTACHED, write_at(&alice, 0));
	EXPECT_EQ(NOT_ATTACHED, io(&alice, copy_out(0)));
	EXPECT_EQ(NOT_ATTACHED, grant(&alice, TT_MEMORY, RELEASE, 0, 4));
	EXPECT_REFUSED(&alice, SEQUENCE_ERROR, AT_CDW(11),
		       attach(&alice, TT_MEMORY, ALICE, 0xfffffff0));
	EXPECT_EQ(0, detach(&alice, TT_MEMORY));
	EXPECT_EQ(4, granted(&again, TT_MEMORY));
	EXPECT_EQ(0, write_at(&again, 0));
}

static void check_late_command(struct __test_metadata *_metadata, struct tt_cmd late)
{
	MUST(grant(&alice, TT_MEMORY, ACQUIRE, 0, 512));
	tt_stall(&target, TT_NVM);
	tt_submit(&alice, TT_IO, &late);

	/* Not even the holder is granted bytes that are in use */
	TT_WAIT_FOR(grant(&alice, TT_MEMORY, ACQUIRE, 0, 512) == TAKEN);

	MUST(attach(&again, TT_MEMORY, ALICE, 2));
	EXPECT_EQ(UNSETTLED, write_at(&again, 508));
	EXPECT_EQ(0, write_at(&again, 512));
	MUST(grant(&again, TT_MEMORY, RELEASE, 0, 512));
	EXPECT_EQ(TAKEN, grant(&bob, TT_MEMORY, ACQUIRE, 0, 4));
	EXPECT_EQ(512, grant_result);

	tt_resume(&target, TT_NVM);
	tt_wait(&alice, TT_IO, &late);
	EXPECT_EQ(0, write_at(&again, 508));
	EXPECT_EQ(0, grant(&bob, TT_MEMORY, ACQUIRE, 0, 4));
}

TEST(memory_is_not_reused_under_a_late_copy_into_it)
{
	start();
	check_late_command(_metadata, copy_in(0));
}

TEST(memory_is_not_reused_under_a_late_copy_to_a_disk)
{
	start();
	check_late_command(_metadata, copy_out(0));
}

/* Returns whether the namespace's half of the generation has changed too */
static bool check_loss(struct __test_metadata *_metadata, void (*lose)(void))
{
	__u64 generation;

	MUST(attach(&alice, TT_MEMORY, ALICE, 1));
	generation = grant_result;
	MUST(grant(&alice, TT_MEMORY, ACQUIRE, 0, 512));
	MUST(write_at(&alice, 0));
	lose();

	TT_WAIT_FOR(!read_at(&stranger, 0));
	EXPECT_EQ(NOT_ATTACHED, read_at(&alice, 0));
	EXPECT_EQ(NOT_ATTACHED, run_on(&alice, 0));
	EXPECT_EQ(NOT_ATTACHED, io(&alice, copy_out(0)));
	EXPECT_EQ(0, granted(&alice, TT_MEMORY));

	MUST(attach(&alice, TT_MEMORY, ALICE, 1));
	EXPECT_NE(generation, grant_result);
	return generation >> 32 != grant_result >> 32;
}

static void format(void)
{
	MUST(admin(&stranger, (struct tt_cmd) { .opcode = 0x80, .nsid = TT_MEMORY }));
}

static void sanitize(void)
{
	MUST(admin(&stranger, (struct tt_cmd) { .opcode = 0x8c, .nsid = TT_MEMORY, .cdw10 = 4 }));
}

static void remake(void)
{
	tt_remove_ns(&target, TT_MEMORY);
	tt_add_memory(&target, TT_MEMORY, SIZE, NULL);
}

TEST(a_loss_cannot_be_missed)
{
	start();
	MUST(tt_install(&stranger, TT_COMPUTE, 0, BARE(return_42)));
	EXPECT_FALSE(check_loss(_metadata, format));
	EXPECT_FALSE(check_loss(_metadata, sanitize));
	EXPECT_TRUE(check_loss(_metadata, remake));

	EXPECT_EQ(NOT_ATTACHED, read_at(&bob, 0));
	EXPECT_EQ(0, detach(&bob, TT_MEMORY));
	EXPECT_EQ(0, read_at(&bob, 0));

	tt_remove_ns(&target, TT_COMPUTE);
	tt_add_compute(&target, TT_COMPUTE, NULL);
	MUST(tt_install(&stranger, TT_COMPUTE, 0, BARE(return_7)));
	EXPECT_EQ(-NOT_ATTACHED, run_plain(&alice, TT_COMPUTE, 0));
	EXPECT_EQ(NOT_ATTACHED, tt_unload(&alice, TT_COMPUTE, 0));
}

TEST(the_log_shows_an_erased_disk)
{
	__u64 first;

	start();
	EXPECT_EQ(tt_field("NCSD", 0, 4), grant_log_field(&alice, TT_MEMORY, 0, 0, 4));
	EXPECT_EQ(0, grant_log_field(&alice, TT_MEMORY, TT_NVM, 16, 8));
	MUST(admin(&bob, (struct tt_cmd) { .opcode = 0x80, .nsid = TT_NVM }));
	first = grant_log_field(&alice, TT_MEMORY, TT_NVM, 16, 8);
	EXPECT_LT(0, first);
	MUST(admin(&bob, (struct tt_cmd) { .opcode = 0x80, .nsid = TT_NVM }));
	EXPECT_NE(first, grant_log_field(&alice, TT_MEMORY, TT_NVM, 16, 8));
	EXPECT_EQ(0, grant_log_field(&alice, TT_MEMORY, 9, 16, 8));
	set_target_parameter("grant_grace", "20");
}

TT_MAIN(NULL)
