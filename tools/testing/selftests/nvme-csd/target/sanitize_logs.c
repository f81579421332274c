// SPDX-License-Identifier: GPL-2.0
/* Logs 81h and 7Fh, and the event at the end of a sanitize: Base 5.2.12.1 and 8.1.26 */
#include "erase.h"

/* In SSTAT: Global Data Erased and Namespace Data Erased */
enum { GDE = 1 << 8, NDE = 1 << 10 };

/* The two lists of log 7Fh, by LSP */
enum list { BUSY, ERASED };

#define SANITIZE_ENDED	0x00810106

static __u64 generation;

static int erased_bits(__u32 nsid)
{
	state_of(nsid);
	return tt_field(status_log, 2, 2) & 0xff00;
}

/* The NSIDs, each followed by a space.  Sets @generation. */
static const char *listed(enum list list)
{
	const char *text = "";
	__u8 log[64];
	struct tt_cmd cmd = tt_log_cmd(0x7f, 0, 0, log, sizeof(log));

	cmd.cdw10 |= list << 8;
	MUST(tt_admin(&host, &cmd));
	generation = tt_field(log, 0, 8);
	for (__u64 i = 0; i < tt_field(log, 8, 8) && i < 12; i++)
		text = tt_str("%s%llu ", text, tt_field(log, 16 + 4 * i, 4));
	return text;
}

static void purge(__u32 nsid)
{
	MUST(nsid == ALL_NSIDS ? sanitize(BLOCK_ERASE, 0) : sanitize_ns(nsid, CRYPTO_ERASE));
	if (outcome_of(nsid) != DONE)
		tt_die("the sanitize of %#x has failed", nsid);
}

static void start_without_disks(void)
{
	tt_create(&target);
	tt_add_memory(&target, MEMORY_2, SIZE, NULL);
	tt_add_compute(&target, COMPUTE, NULL);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_connect(&host, &target, 0);
}

TEST(fields_of_the_status_log)
{
	static const __u32 nsids[] = { 0, ALL_NSIDS, MEMORY };

	start();
	EXPECT_EQ(NEVER, state());
	EXPECT_EQ(0xffff, tt_field(status_log, 0, 2));
	ASSERT_EQ(0, sanitize(BLOCK_ERASE | AUSE | NDAS, 0));
	ASSERT_EQ(DONE, outcome());

	for (size_t i = 0; i < ARRAY_SIZE(nsids); i++) {
		bool own = nsids[i] == MEMORY;

		EXPECT_EQ(DONE, state_of(nsids[i]));
		EXPECT_EQ(0xffff, tt_field(status_log, 0, 2));
		EXPECT_EQ(BLOCK_ERASE | AUSE | NDAS, tt_field(status_log, 4, 4));
		EXPECT_TRUE(tt_is_filled(status_log + 8, 28, 0xff));
		EXPECT_EQ(0, tt_field(status_log, 36, 4));
		EXPECT_EQ(own ? 0xffffffff : 1, tt_field(status_log, 40, 4));
		EXPECT_EQ(own ? MEMORY : 0, tt_field(status_log, 44, 4));
		EXPECT_TRUE(tt_is_filled(status_log + 48, 464, 0));
	}
}

TEST(new_memory_is_erased_and_a_disk_is_not)
{
	start_without_disks();
	EXPECT_EQ(GDE, erased_bits(ALL_NSIDS));
	EXPECT_EQ(GDE | NDE, erased_bits(MEMORY));

	/* None of these writes user data. */
	EXPECT_EQ(0, read_memory());
	purge(MEMORY);
	EXPECT_EQ(0, format(MEMORY, 0));
	EXPECT_EQ(GDE | NDE, erased_bits(MEMORY));

	tt_add_file(&target, FILE_NS, SIZE, ERASABLE);
	EXPECT_EQ(0, erased_bits(FILE_NS));
	EXPECT_EQ(NDE, erased_bits(MEMORY));

	/* Only a sanitize of the subsystem brings GDE back. */
	purge(FILE_NS);
	EXPECT_EQ(NDE, erased_bits(FILE_NS));
	purge(ALL_NSIDS);
	EXPECT_EQ(GDE | NDE, erased_bits(FILE_NS));

	/* Anyone may have written to it meanwhile. */
	disable(FILE_NS);
	tt_set(&target, "namespaces/%u/enable=1", FILE_NS);
	EXPECT_EQ(0, erased_bits(FILE_NS));
}

TEST(any_write_clears_both_bits)
{
	struct tt_run run = {
		.ranges = RANGES({ MEMORY, 4, 0 }),
		.param = COPY_PARAMS(1, 0, 0, 4),
		.data = "data",
		.len = 4,
	};
	__u8 block[512] = { 1 };

	start();
	force_formats(&target, true);

	purge(ALL_NSIDS);
	MUST(io(&host, tt_block_cmd(0x01, DISK, 0, 1, block, sizeof(block))));
	EXPECT_EQ(0, erased_bits(DISK));
	EXPECT_EQ(NDE, erased_bits(MEMORY));
	MUST(tt_mem_write(&host, MEMORY, 0, block, 4));
	EXPECT_EQ(0, erased_bits(MEMORY));

	/* A copy writes to its destination, and not to its source. */
	purge(ALL_NSIDS);
	MUST(io(&host, tt_memory_copy_cmd(MEMORY, 0, 512, 2, SOURCES({ DISK, 0, 1 }))));
	EXPECT_EQ(0, erased_bits(MEMORY));
	EXPECT_EQ(NDE, erased_bits(DISK));
	MUST(io(&host, tt_nvm_copy_cmd(DISK, 0, 4, SOURCES({ MEMORY_2, 0, 512 }))));
	EXPECT_EQ(0, erased_bits(DISK));
	EXPECT_EQ(NDE, erased_bits(MEMORY_2));

	purge(ALL_NSIDS);
	MUST(tt_install(&host, COMPUTE, 0, BARE(copy_range)));
	EXPECT_EQ(0, erased_bits(COMPUTE));
	EXPECT_EQ(NDE, erased_bits(MEMORY));
	MUST(tt_execute(&host, COMPUTE, &run));
	EXPECT_EQ(0, erased_bits(MEMORY));
}

/* No log is read between the write and what could make the target forget it. */
TEST(a_write_is_remembered)
{
	start_without_disks();
	fill_memory(&host, MEMORY, 4, 1);
	purge(MEMORY);
	EXPECT_EQ(NDE, erased_bits(MEMORY));

	purge(ALL_NSIDS);
	fill_memory(&host, MEMORY, 4, 1);
	tt_close_nodes(&host);
	tt_remove_ns(&target, MEMORY);
	EXPECT_EQ(0, erased_bits(ALL_NSIDS));
}

TEST(the_list_of_erased_namespaces)
{
	__u64 before;

	start_without_disks();
	EXPECT_STREQ("2 3 4 ", listed(ERASED));
	before = generation;
	EXPECT_STREQ("", listed(BUSY));
	EXPECT_EQ(before, generation);

	fill_memory(&host, MEMORY, 4, 1);
	EXPECT_STREQ("3 4 ", listed(ERASED));
	EXPECT_GT(generation, before);

	/* It joins and leaves unseen. */
	before = generation;
	purge(MEMORY);
	fill_memory(&host, MEMORY, 4, 1);
	EXPECT_STREQ("3 4 ", listed(ERASED));
	EXPECT_GT(generation, before);

	before = generation;
	disable(MEMORY_2);
	EXPECT_STREQ("3 ", listed(ERASED));
	EXPECT_GT(generation, before);
}

TEST(the_list_of_busy_namespaces)
{
	__u64 before;

	start_with(true, ERASABLE);
	EXPECT_STREQ("", listed(BUSY));
	before = generation;

	tt_stall(&target, DISK);
	ASSERT_EQ(0, sanitize_ns(DISK, CRYPTO_ERASE | AUSE));
	EXPECT_STREQ("1 ", listed(BUSY));
	EXPECT_GT(generation, before);
	EXPECT_EQ(RUNNING, state_of(DISK));
	EXPECT_EQ(0, tt_field(status_log, 0, 2));

	tt_break(&target, DISK, 100, 8);
	ASSERT_EQ(FAILED, outcome_of(DISK));
	EXPECT_STREQ("1 ", listed(BUSY));

	before = generation;
	ASSERT_EQ(0, sanitize_ns(DISK, EXIT_FAILURE_MODE));
	EXPECT_STREQ("", listed(BUSY));
	EXPECT_GT(generation, before);
	EXPECT_STREQ("3 ", listed(ERASED));
}

/* Dwords 0 and 1 of the next event */
static __u64 whole_event(struct tt_host *h)
{
	struct tt_cmd request = { .opcode = 0x0c };

	MUST(tt_admin(h, &request));
	return request.result;
}

/* The kernel's driver keeps events to itself, so both hosts are our own. */
TEST(the_event_goes_to_the_controller_that_asked)
{
	tt_create(&target);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_add_memory(&target, MEMORY_2, SIZE, NULL);
	tt_connect_wire(&host, &target, 0);
	tt_connect_wire(&wire, &target, 1);

	ASSERT_EQ(0, sanitize(BLOCK_ERASE, 0));
	EXPECT_EQ(SANITIZE_ENDED, whole_event(&host));
	EXPECT_EQ(DONE, state());

	/* Had the other been told of that one, it would be first in its queue. */
	MUST(admin(&wire, (struct tt_cmd){ .opcode = 0x8c, .nsid = MEMORY, .cdw10 = 4 }));
	EXPECT_EQ((__u64)MEMORY << 32 | SANITIZE_ENDED, whole_event(&wire));

	ASSERT_EQ(0, sanitize_ns(MEMORY_2, CRYPTO_ERASE));
	EXPECT_EQ((__u64)MEMORY_2 << 32 | SANITIZE_ENDED, whole_event(&host));
}

TT_MAIN(NULL)
