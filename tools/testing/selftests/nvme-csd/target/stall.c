// SPDX-License-Identifier: GPL-2.0
/* What goes on, and what does not, while a disk holds commands up */
#include <sys/wait.h>

#include "common.h"

enum { SLOW = 1, MEMORY, GOOD, HUGE };

#define SIZE		MIB

/* Together more than any workqueue runs at once by default */
#define HOSTS		10
#define DEPTH		30

/* How many commands may block on one disk: target.rst */
#define DISK_WORKERS	64

static struct tt_host hosts[HOSTS];
static struct tt_cmd held[HOSTS][DEPTH];
static __u8 *content;

static void start(const char *slow_attrs)
{
	tt_create(&target);
	force_formats(&target, true);
	tt_add_mapped(&target, SLOW, SIZE, slow_attrs);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_add_disk(&target, GOOD, SIZE, 512, NULL);
	content = fill_backing(&target, SLOW, SIZE, 1);
	tt_connect_wire(&wire, &target, 0);
	tt_delay(&target, SLOW);
}

static void let_go(void)
{
	tt_break(&target, SLOW, 0, 0);
}

/* Returns once the target has them all, since a queue is taken in order. */
static void hold_up(struct tt_cmd cmd)
{
	for (int h = 0; h < HOSTS; h++) {
		tt_connect_wire(&hosts[h], &target, 1 + h);
		for (int i = 0; i < DEPTH; i++) {
			held[h][i] = cmd;
			tt_submit(&hosts[h], TT_IO, &held[h][i]);
		}
		MUST(tt_mem_fill(&hosts[h], MEMORY, 0, 0));
	}
}

static int ended_with(int status)
{
	int count = 0;

	for (int h = 0; h < HOSTS; h++)
		for (int i = 0; i < DEPTH; i++)
			count += tt_poll(&hosts[h], TT_IO, &held[h][i]) &&
				 (held[h][i].status & TT_STATUS_MASK) == status;
	return count;
}

static bool the_good_disk_works(void)
{
	const __u64 at = SIZE / 2;
	__u8 *data = fill_backing(&target, GOOD, 4096, 2);

	MUST(io(&wire, tt_memory_copy_cmd(MEMORY, at, 4096, 2, SOURCES({ GOOD, 0, 8 }))));
	MUST(io(&wire, tt_memory_copy_cmd(MEMORY, at + 4096, 4096, 4,
					  SOURCES({ MEMORY, at, 4096 }))));
	MUST(io(&wire, tt_nvm_copy_cmd(GOOD, 8, 4, SOURCES({ MEMORY, at + 4096, 4096 }))));
	return backing_holds(&target, GOOD, 4096, data, 4096);
}

static struct tt_cmd fetch(void)
{
	/* LBADS, which buffered_io changes */
	__u32 blocks = 4096 >> id_field(&wire, 0x00, 0, SLOW, 130, 1);

	return tt_memory_copy_cmd(MEMORY, 0, 4096, 2, SOURCES({ SLOW, 0, blocks }));
}

static int erase_memory(void)
{
	return admin(&wire, (struct tt_cmd){ .opcode = 0x8c, .nsid = MEMORY, .cdw10 = 4 });
}

TEST(reads_hold_no_worker)
{
	start(NULL);
	hold_up(fetch());
	TT_WAIT_FOR(tt_delayed(&target, SLOW) == HOSTS * DEPTH);
	EXPECT_TRUE(the_good_disk_works());

	let_go();
	TT_WAIT_FOR(ended_with(0) == HOSTS * DEPTH);
	EXPECT_TRUE(memory_holds(&wire, MEMORY, 0, content, 4096));
}

TEST(writes_hold_no_worker)
{
	start(NULL);
	hold_up(tt_nvm_copy_cmd(SLOW, 0, 4, SOURCES({ MEMORY, 0, 4096 })));
	TT_WAIT_FOR(tt_delayed(&target, SLOW) == HOSTS * DEPTH);
	EXPECT_TRUE(the_good_disk_works());

	let_go();
	TT_WAIT_FOR(ended_with(0) == HOSTS * DEPTH);
	EXPECT_TRUE(backing_holds(&target, SLOW, 0, NULL, 4096));
}

TEST(buffered_reads_block_their_own_disk_alone)
{
	start("buffered_io=1");
	hold_up(fetch());
	EXPECT_TRUE(the_good_disk_works());

	/* Those that wait for a worker are cut short without one. */
	ASSERT_EQ(0, erase_memory());
	TT_WAIT_FOR(ended_with(NS_SANITIZING) >= HOSTS * DEPTH - DISK_WORKERS);
	let_go();
	TT_WAIT_FOR(ended_with(NS_SANITIZING) + ended_with(0) == HOSTS * DEPTH);
}

TEST(a_copy_is_cut_short_only_after_its_read)
{
	struct tt_cmd copy;
	__u8 word[4];

	start(NULL);
	copy = tt_memory_copy_cmd(MEMORY, 0, 8192, 2, SOURCES({ SLOW, 0, 8 }, { SLOW, 8, 8 }));
	tt_submit(&wire, TT_IO, &copy);
	TT_WAIT_FOR(tt_delayed(&target, SLOW));
	ASSERT_EQ(0, erase_memory());
	EXPECT_EQ(NS_SANITIZING, tt_mem_read(&wire, MEMORY, 0, word, 4));
	EXPECT_FALSE(tt_poll(&wire, TT_IO, &copy));

	let_go();
	EXPECT_EQ(NS_SANITIZING, tt_wait(&wire, TT_IO, &copy));
	EXPECT_EQ(1, copy.result);
	TT_WAIT_FOR(!tt_mem_read(&wire, MEMORY, 0, word, 4));
	EXPECT_TRUE(memory_holds(&wire, MEMORY, 0, NULL, 8192));
}

/* A checksum that was taken on the way down must still match at the bottom. */
TEST(data_does_not_change_under_a_write)
{
	struct tt_cmd copy;
	__u8 *data;

	start(NULL);
	data = fill_memory(&wire, MEMORY, 64 * KIB, 3);
	copy = tt_nvm_copy_cmd(SLOW, 0, 4, SOURCES({ MEMORY, 0, 64 * KIB }));
	tt_submit(&wire, TT_IO, &copy);
	TT_WAIT_FOR(tt_delayed(&target, SLOW));
	fill_memory(&wire, MEMORY, 64 * KIB, 4);

	let_go();
	EXPECT_EQ(0, tt_wait(&wire, TT_IO, &copy));
	EXPECT_TRUE(backing_holds(&target, SLOW, 0, data, 64 * KIB));
}

/* A disable holds nvmet's global lock for as long as it waits for the disk. */
TEST(memory_is_allocated_outside_nvmets_lock)
{
	struct tt_cmd copy;
	pid_t disabler;

	start(NULL);
	tt_mkdir(&target, "namespaces/%u", HUGE);
	tt_set(&target, "namespaces/%u/command_set=memory", HUGE);
	tt_set(&target, "namespaces/%u/memory/size=1T", HUGE);
	copy = fetch();
	tt_submit(&wire, TT_IO, &copy);
	TT_WAIT_FOR(tt_delayed(&target, SLOW));

	disabler = fork();
	if (!disabler)
		_exit(!!tt_try_set(&target, "namespaces/%u/enable=0", SLOW));
	TT_WAIT_FOR(io(&wire, (struct tt_cmd){ .opcode = 0xfc, .nsid = SLOW }) == PATH_ERROR);

	EXPECT_EQ(-ENOMEM, tt_try_set(&target, "namespaces/%u/enable=1", HUGE));
	EXPECT_EQ(0, waitpid(disabler, NULL, WNOHANG));
	let_go();
	EXPECT_EQ(disabler, waitpid(disabler, NULL, 0));
}

TT_MAIN(NULL)
