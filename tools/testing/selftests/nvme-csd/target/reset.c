// SPDX-License-Identifier: GPL-2.0
/* A controller reset ends that controller's commands: Base 3.7.2 */
#include <sys/wait.h>

#include "common.h"

#define SIZE		(64 * KIB)

enum { CSTS = 0x1c, READY = 1, SHUTTING_DOWN = 1 << 2, SHUT_DOWN = 2 << 2 };
enum { CC_ENABLED = 1 | 6 << 4 | 6 << 16 | 4 << 20, CC_SHUTDOWN = 1 << 14 };

static struct tt_host other;

static void start(void)
{
	tt_create(&target);
	force_formats(&target, true);
	tt_add_mapped(&target, TT_NVM, SIZE, NULL);
	tt_add_memory(&target, TT_MEMORY, SIZE, NULL);
	tt_add_memory(&target, 4, SIZE, NULL);
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=600000");
	tt_connect_wire(&wire, &target, 1);
	tt_connect_wire(&other, &target, 2);
	MUST(tt_install(&other, TT_COMPUTE, 0, BARE(hold)));
}

static struct tt_cmd holding(__u32 memory)
{
	struct tt_run run = { .ranges = RANGES({ memory, 12, 0 }) };

	return tt_execute_cmd(TT_COMPUTE, &run);
}

TEST(its_runs_end_and_no_others)
{
	struct tt_cmd own = holding(TT_MEMORY), others = holding(4);

	start();
	start_holding(&wire, &own, TT_MEMORY);
	start_holding(&other, &others, 4);
	tt_wire_enable(&wire, false);

	EXPECT_EQ(0, stop_holding(&other, &others, 4));

	/* Only a program that no run holds can be unloaded. */
	EXPECT_EQ(0, tt_unload(&other, TT_COMPUTE, 0));
	EXPECT_EQ(QUEUE_DELETED, tt_wait(&wire, TT_IO, &own));
}

TEST(a_reset_by_the_kernels_host_ends_its_run)
{
	const __u32 before[] = { 1, 0, 0 }, running[] = { 1, 1, 0 };
	struct tt_cmd run = holding(TT_MEMORY);
	pid_t child;

	start();
	tt_connect(&host, &target, 0);

	/* The driver's scan would wait for the run's ioctl, and its reset for the scan. */
	TT_WAIT_FOR(system("grep -qs nvme_scan /proc/[0-9]*/stack"));

	MUST(tt_mem_write(&other, TT_MEMORY, 0, before, sizeof(before)));
	child = fork();
	if (!child)
		_exit(!tt_io(&host, &run));
	TT_WAIT_FOR(memory_holds(&other, TT_MEMORY, 0, running, sizeof(running)));

	MUST(tt_write_file(tt_str("/sys/class/nvme/nvme%d/reset_controller", host.instance),
			   "1"));
	EXPECT_EQ(0, tt_unload(&other, TT_COMPUTE, 0));
	waitpid(child, NULL, 0);
}

TEST(ready_stays_until_a_copy_has_stopped)
{
	const __u32 ways[] = { CC_ENABLED & ~1, CC_ENABLED | CC_SHUTDOWN };
	const __u32 during[] = { READY, READY | SHUTTING_DOWN }, after[] = { 0, SHUT_DOWN };

	start();
	for (size_t i = 0; i < ARRAY_SIZE(ways); i++) {
		struct tt_cmd copy = tt_memory_copy_cmd(TT_MEMORY, 0, 512, 2,
							SOURCES({ TT_NVM, 0, 1 }));
		struct tt_host h;

		tt_connect_wire(&h, &target, 3);
		tt_delay(&target, TT_NVM);
		tt_submit(&h, TT_IO, &copy);
		TT_WAIT_FOR(tt_delayed(&target, TT_NVM));

		tt_wire_configure(&h, ways[i]);
		EXPECT_EQ(during[i], tt_property(&h, CSTS, 4));
		tt_break(&target, TT_NVM, 0, 0);
		TT_WAIT_FOR(tt_property(&h, CSTS, 4) == after[i]);
		tt_disconnect(&h);
	}
}

TEST(its_queues_are_deleted)
{
	struct tt_cmd write = { 0x05, .nsid = TT_MEMORY, .cdw12 = SIZE,
				.data = pattern(SIZE, 1), .len = SIZE };
	__u16 cntlid;

	start();
	cntlid = id_field(&wire, 0x01, 0, 0, 78, 2);

	/* The data of this write comes only after the controller is enabled again. */
	tt_submit(&wire, TT_IO, &write);
	tt_await_pdu(&wire, TT_IO);
	tt_wire_enable(&wire, false);
	tt_wire_enable(&wire, true);
	EXPECT_EQ(QUEUE_DELETED, tt_wait(&wire, TT_IO, &write));
	EXPECT_EQ(QUEUE_DELETED, tt_io(&wire, &write));
	EXPECT_TRUE(memory_holds(&other, TT_MEMORY, 0, NULL, SIZE));

	/* The old connection is still open, but its queue ID is free. */
	ASSERT_EQ(0, tt_wire_connect(&wire, &target, TT_IO, 1, cntlid).status);
	EXPECT_EQ(0, tt_io(&wire, &write));
}

TT_MAIN(NULL)
