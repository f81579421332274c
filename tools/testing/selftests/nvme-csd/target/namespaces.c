// SPDX-License-Identifier: GPL-2.0
/* Namespaces that come and go while hosts are connected */
#include <pthread.h>

#include "common.h"

#define SIZE		(64 * KIB)
#define NS_CHANGED	EVENT(2, 0x00, 0x04)

static void set_enabled(__u32 nsid, bool enabled)
{
	tt_set(&target, "namespaces/%u/enable=%d", nsid, enabled);
}

static void start(void)
{
	tt_create(&target);
	tt_add_disk(&target, TT_NVM, SIZE, 512, NULL);
	tt_add_memory(&target, TT_MEMORY, SIZE, NULL);
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=600000");
	tt_connect_wire(&wire, &target, 1);
	MUST(tt_enable_copy(&wire, ALL_FORMATS));
}

TEST(the_hosts_nodes_follow)
{
	tt_create(&target);
	tt_connect(&host, &target, 0);
	for (int round = 0; round < 2; round++) {
		tt_add_memory(&target, 5, SIZE, NULL);
		tt_add_compute(&target, 6, NULL);
		EXPECT_EQ(0, tt_mem_fill(&host, 5, 0, SIZE));
		EXPECT_EQ(-NO_PROGRAM, run_plain(&host, 6, 0));

		tt_close_nodes(&host);
		tt_remove_ns(&target, 5);
		tt_remove_ns(&target, 6);
		TT_WAIT_FOR(!tt_has_node(host.instance, 5) && !tt_has_node(host.instance, 6));
	}
}

TEST(change_events)
{
	__u8 changed[4096];

	start();
	MUST(enable_events(&wire, 1 << 8));
	for (int enabled = 0; enabled <= 1; enabled++) {
		for (__u32 nsid = TT_MEMORY; nsid <= TT_COMPUTE; nsid++) {
			set_enabled(nsid, enabled);
			EXPECT_EQ(NS_CHANGED, next_event(&wire));
			MUST(tt_log(&wire, 0x04, 0, 0, changed, sizeof(changed)));
			EXPECT_EQ(nsid, tt_field(changed, 0, 8));
		}
	}
}

TEST(many)
{
	const __u32 pairs = tt_long() ? 512 : 12;

	tt_create(&target);
	tt_connect_wire(&wire, &target, 0);
	for (__u32 i = 1; i <= pairs; i++) {
		tt_add_memory(&target, 2 * i - 1, 4 * i, NULL);
		tt_add_compute(&target, 2 * i, NULL);
	}
	for (__u32 i = 1; i <= pairs; i++) {
		struct tt_run run = { .ranges = RANGES({ 2 * i - 1, 4 * i, 0 }), .param = { 1 } };

		EXPECT_EQ(4 * i, id_field(&wire, 0x05, CSI_SLM, 2 * i - 1, 0, 8));
		ASSERT_EQ(0, tt_install(&wire, 2 * i, 0, BARE(range_size)));
		ASSERT_EQ(0, tt_execute(&wire, 2 * i, &run));
		EXPECT_EQ(4 * i, run.result);
	}
}

/* CP 4.2.1 to 4.2.3: disabling is this target's loss of power */
TEST(nothing_survives_disabling)
{
	__u16 rsid;

	start();
	fill_memory(&wire, TT_MEMORY, SIZE, 1);
	MUST(tt_install(&wire, TT_COMPUTE, 0, BARE(return_42)));
	MUST(tt_activate(&wire, TT_COMPUTE, 32));
	MUST(tt_create_set(&wire, TT_COMPUTE, RANGES({ TT_MEMORY, 4, 0 }), &rsid));
	for (int enabled = 0; enabled <= 1; enabled++) {
		set_enabled(TT_MEMORY, enabled);
		set_enabled(TT_COMPUTE, enabled);
	}
	EXPECT_TRUE(memory_holds(&wire, TT_MEMORY, 0, NULL, SIZE));
	EXPECT_EQ(EMPTY, program_state(&wire, TT_COMPUTE, 0));
	EXPECT_EQ(DEVICE_DEFINED | HAS_PUID, program_state(&wire, TT_COMPUTE, 32));
	EXPECT_EQ(0, count_sets(&wire, TT_COMPUTE));
}

TEST(a_set_outlives_its_memory_harmlessly)
{
	struct tt_run run = { .data = "data", .len = 4, .param = COPY_PARAMS(1, 0, 0, 4) };

	start();
	MUST(tt_install(&wire, TT_COMPUTE, 0, BARE(copy_range)));
	MUST(tt_create_set(&wire, TT_COMPUTE, RANGES({ TT_MEMORY, 4, SIZE - 4 }), &run.rsid));
	tt_remove_ns(&target, TT_MEMORY);
	EXPECT_EQ(INVALID_MEMORY_NS, tt_execute(&wire, TT_COMPUTE, &run));

	/* The NSID comes back smaller, then as another kind */
	tt_add_memory(&target, TT_MEMORY, 4096, NULL);
	EXPECT_EQ(INVALID_FIELD, tt_execute(&wire, TT_COMPUTE, &run));
	tt_remove_ns(&target, TT_MEMORY);
	tt_add_compute(&target, TT_MEMORY, NULL);
	EXPECT_EQ(INVALID_MEMORY_NS, tt_execute(&wire, TT_COMPUTE, &run));
	EXPECT_EQ(0, tt_delete_set(&wire, TT_COMPUTE, run.rsid));
}

/* The program's deadline is longer than this case may take */
TEST(disabling_stops_a_running_program)
{
	struct tt_run run = { .ranges = RANGES({ TT_MEMORY, 12, 0 }) };
	struct tt_cmd cmd = tt_execute_cmd(TT_COMPUTE, &run);

	start();
	MUST(tt_install(&wire, TT_COMPUTE, 0, BARE(hold)));
	for (__u32 nsid = TT_MEMORY; nsid <= TT_COMPUTE; nsid++) {
		start_holding(&wire, &cmd, TT_MEMORY);
		set_enabled(nsid, false);
		EXPECT_EQ(NS_NOT_READY, tt_wait(&wire, TT_IO, &cmd));
		set_enabled(nsid, true);
	}
}

TEST(disabling_spares_other_runs)
{
	struct tt_run run = { .ranges = RANGES({ TT_MEMORY, 12, 0 }) };
	struct tt_cmd cmd = tt_execute_cmd(TT_COMPUTE, &run);
	struct tt_host other;

	start();
	MUST(tt_install(&wire, TT_COMPUTE, 0, BARE(hold)));
	start_holding(&wire, &cmd, TT_MEMORY);
	tt_connect_wire(&other, &target, 2);
	tt_disconnect(&other);
	set_enabled(TT_NVM, false);
	EXPECT_EQ(0, stop_holding(&wire, &cmd, TT_MEMORY));
}

static bool toggling = true;

static void *toggle(void *unused)
{
	for (int round = 0; round < (tt_long() ? 200 : 3); round++) {
		for (__u32 nsid = TT_NVM; nsid <= TT_COMPUTE; nsid++) {
			set_enabled(nsid, false);
			set_enabled(nsid, true);
		}
	}
	__atomic_store_n(&toggling, false, __ATOMIC_RELAXED);
	return NULL;
}

/* Any status will do while it lasts; the kernel's own checks are the judge */
TEST(disabling_under_io)
{
	struct tt_run run = {
		.ranges = RANGES({ TT_MEMORY, SIZE / 2, 0 }, { TT_MEMORY, SIZE / 2, SIZE / 2 }),
		.param = COPY_PARAMS(1, 0, 2, SIZE / 2),
	};
	__u8 *buf = tt_alloc(SIZE);
	struct tt_cmd cmds[] = {
		{ .opcode = 0x05, .nsid = TT_MEMORY, .cdw12 = SIZE, .data = buf, .len = SIZE },
		{ .opcode = 0x02, .nsid = TT_MEMORY, .cdw12 = SIZE, .data = buf, .len = SIZE },
		tt_memory_copy_cmd(TT_MEMORY, 0, SIZE, 2, SOURCES({ TT_NVM, 0, SIZE / 512 })),
		{ },
		tt_execute_cmd(TT_COMPUTE, &run),
	};
	pthread_t thread;
	bool last = false;

	cmds[2].data = memcpy(tt_alloc(32), cmds[2].data, 32);
	cmds[3] = tt_nvm_copy_cmd(TT_NVM, 0, 4, SOURCES({ TT_MEMORY, 0, SIZE }));
	start();
	ASSERT_EQ(0, pthread_create(&thread, NULL, toggle, NULL));
	while (!last) {
		last = !__atomic_load_n(&toggling, __ATOMIC_RELAXED);
		for (size_t i = 0; i < ARRAY_SIZE(cmds); i++)
			tt_submit(&wire, TT_IO, &cmds[i]);
		for (size_t i = 0; i < ARRAY_SIZE(cmds); i++)
			tt_wait(&wire, TT_IO, &cmds[i]);
		if ((cmds[4].status & TT_STATUS_MASK) == NO_PROGRAM)
			tt_install(&wire, TT_COMPUTE, 0, BARE(copy_range));
	}
	pthread_join(thread, NULL);

	ASSERT_EQ(0, tt_install(&wire, TT_COMPUTE, 0, BARE(copy_range)));
	for (size_t i = 0; i < ARRAY_SIZE(cmds); i++)
		EXPECT_EQ(0, tt_io(&wire, &cmds[i]));
}

TT_MAIN(NULL)
