// SPDX-License-Identifier: GPL-2.0
/* What goes on, and what does not, while a disk holds commands up */
#include <sys/wait.h>

#include "common.h"

enum { SLOW = 1, MEMORY, GOOD, HUGE, BROKEN, LARGE };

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

TEST(a_copy_is_cut_short_only_after_its_reads)
{
	struct tt_cmd copy;
	__u8 word[4];

	start(NULL);
	copy = copy_blocks(MEMORY, SLOW, COPY_DEPTH + 1);
	tt_submit(&wire, TT_IO, &copy);
	TT_WAIT_FOR(tt_delayed(&target, SLOW) == COPY_DEPTH);
	ASSERT_EQ(0, erase_memory());
	EXPECT_EQ(NS_SANITIZING, tt_mem_read(&wire, MEMORY, 0, word, 4));
	EXPECT_FALSE(tt_poll(&wire, TT_IO, &copy));

	let_go();
	EXPECT_EQ(NS_SANITIZING, tt_wait(&wire, TT_IO, &copy));
	EXPECT_EQ(COPY_DEPTH, copy.result);
	TT_WAIT_FOR(!tt_mem_read(&wire, MEMORY, 0, word, 4));
	EXPECT_TRUE(memory_holds(&wire, MEMORY, 0, NULL, SIZE));
}

/* Returns how many reads the disk holds, once it has @least, and lets @copy end. */
static int depth_of(struct tt_cmd copy, int least)
{
	int depth;

	tt_submit(&wire, TT_IO, &copy);
	TT_WAIT_FOR(tt_delayed(&target, SLOW) >= least);
	depth = tt_delayed(&target, SLOW);
	let_go();
	MUST(tt_wait(&wire, TT_IO, &copy));
	return depth;
}

/* Copies the disk's pages in reverse, so that nothing can merge them or read ahead. */
static void check_depth(struct __test_metadata *_metadata, __u64 dest)
{
	__u32 blocks = 4096 >> id_field(&wire, 0x00, 0, SLOW, 130, 1);
	const int nr = SIZE / 4096 - 1;
	struct tt_source sources[nr];
	__u8 *model = tt_alloc(SIZE);

	for (int i = 0; i < nr; i++) {
		sources[i] = (struct tt_source){ SLOW, (nr - i) * blocks, blocks };
		memcpy(model + i * 4096, content + (nr - i) * 4096, 4096);
	}
	EXPECT_EQ(COPY_DEPTH, depth_of(tt_memory_copy_cmd(MEMORY, dest, nr * 4096, 2,
							  sources, nr), COPY_DEPTH));
	EXPECT_TRUE(memory_holds(&wire, MEMORY, dest, model, nr * 4096));
}

TEST(a_copy_keeps_a_deep_queue)
{
	start(NULL);
	check_depth(_metadata, 0);

	/* Through private buffers */
	tt_delay(&target, SLOW);
	check_depth(_metadata, 4);
}

TEST(a_buffered_copy_keeps_a_deep_queue)
{
	start("buffered_io=1");
	check_depth(_metadata, 0);
}

/* target.rst: 16 MiB in reads of 1 MiB, or 1 MiB of private buffers of 128 KiB */
TEST(a_copy_has_only_so_many_bytes_under_way)
{
	struct tt_source sources[17];

	start(NULL);
	tt_add_memory(&target, LARGE, 17 * SIZE, NULL);
	for (int i = 0; i < 17; i++)
		sources[i] = (struct tt_source){ SLOW, 0, SIZE / 512 };

	EXPECT_EQ(16, depth_of(tt_memory_copy_cmd(LARGE, 0, 17 * SIZE, 2, sources, 17), 16));
	EXPECT_TRUE(memory_holds(&wire, LARGE, 16 * SIZE, content, SIZE));
	tt_delay(&target, SLOW);
	EXPECT_EQ(8, depth_of(tt_memory_copy_cmd(LARGE, 4, 2 * SIZE, 2, sources, 2), 8));
	EXPECT_TRUE(memory_holds(&wire, LARGE, 4 + SIZE, content, SIZE));
}

/* SLM 3.2.1.1 wants the lowest range that failed, which here is the last to fail. */
TEST(a_failed_copy_waits_for_its_other_reads)
{
	const char *slow;
	struct tt_cmd copy;

	start(NULL);
	tt_add_mapped(&target, BROKEN, SIZE, NULL);
	tt_break(&target, BROKEN, 8, 8);
	slow = strrchr(tt_backing(&target, SLOW), '/') + 1;
	MUST(system(tt_str("dmsetup reload %s --table '0 %d delay %s 0 100000'", slow,
			   SIZE / 512, tt_get(&target, "namespaces/%u/device_path", BROKEN))));
	tt_resume(&target, SLOW);
	content = fill_backing(&target, BROKEN, SIZE, 2);

	copy = tt_memory_copy_cmd(MEMORY, 0, 4 * 512, 2,
				  SOURCES({ SLOW, 0, 1 }, { SLOW, 8, 1 }, { SLOW, 16, 1 },
					  { BROKEN, 9, 1 }));
	tt_submit(&wire, TT_IO, &copy);
	TT_WAIT_FOR(tt_delayed(&target, SLOW) == 3);
	MUST(tt_mem_fill(&wire, MEMORY, 0, 0));
	EXPECT_FALSE(tt_poll(&wire, TT_IO, &copy));

	let_go();
	EXPECT_EQ(READ_ERROR, tt_wait(&wire, TT_IO, &copy));
	EXPECT_EQ(1, copy.result);
	EXPECT_TRUE(memory_holds(&wire, MEMORY, 0, content, 512));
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
