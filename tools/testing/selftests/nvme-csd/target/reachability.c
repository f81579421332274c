// SPDX-License-Identifier: GPL-2.0
/* Reachability: logs 1Ah and 1Bh, their events, and what they permit */
#include <linux/nvme_ioctl.h>
#include <sys/ioctl.h>

#include "common.h"

enum { MEMORY_2 = TT_COMPUTE + 1 };
enum { GROUPS = 0x1a, ASSOCIATIONS = 0x1b };

#define SIZE		(64 * KIB)
#define REACH		"csd/reachability/"

#define GROUP_BIT	(1 << 18)
#define ASSOCIATION_BIT	(1 << 17)

/* Who reads the logs */
static struct tt_host *reader = &wire;

/* Each case has a target of its own, where everything is in group 1 */
static void start(void)
{
	tt_create(&target);
	tt_add_file(&target, TT_NVM, SIZE, NULL);
	tt_add_memory(&target, TT_MEMORY, SIZE, NULL);
	tt_add_compute(&target, TT_COMPUTE, NULL);
	tt_add_memory(&target, MEMORY_2, SIZE, NULL);
	tt_connect_wire(&wire, &target, 0);
	MUST(tt_enable_copy(&wire, ALL_FORMATS));
}

static void move(__u32 nsid, __u32 group)
{
	tt_set(&target, "namespaces/%u/csd/reachability_group=%u", nsid, group);
}

/* Each namespace in the group of ten times its NSID, and no association */
static void start_apart(void)
{
	start();
	tt_set(&target, REACH "default_association=0");
	for (__u32 nsid = TT_NVM; nsid <= MEMORY_2; nsid++)
		move(nsid, 10 * nsid);
}

/* The same, but the kernel's driver reads the logs, over CSD_TRANSPORT */
static void start_with_driver(void)
{
	start_apart();
	tt_connect(&host, &target, 1);
	reader = &host;
}

static void switch_ns(__u32 nsid, bool on)
{
	tt_close_nodes(&host);
	tt_set(&target, "namespaces/%u/enable=%d", nsid, on);
}

static void associate(__u32 id, const char *groups, const char *fast_copy)
{
	tt_mkdir(&target, REACH "associations/%u", id);
	tt_set(&target, REACH "associations/%u/fast_copy=%s", id, fast_copy);
	tt_set(&target, REACH "associations/%u/groups=%s", id, groups);
}

static __u8 page[4096];

/* As "ID:MEMBER,MEMBER ID:...", with "/RAC" after the ID of an association */
static const char *describe(__u8 lid, bool lists)
{
	struct tt_cmd cmd = tt_log_cmd(lid, 0, 0, page, sizeof(page));
	const __u8 *desc = page + 16;
	const char *text = "";

	cmd.cdw10 |= !lists << 8;
	MUST(tt_admin(reader, &cmd));
	for (int i = 0; i < tt_field(page, 8, 2); i++) {
		__u32 members = tt_field(desc, 4, 4);

		if (tt_field(desc, 8, 8))
			tt_die("a descriptor of log %#x claims a change count", lid);
		text = tt_str("%s%s%llu", text, i ? " " : "", tt_field(desc, 0, 4));
		if (desc[16])
			text = tt_str("%s/%u", text, desc[16]);
		for (int j = 0; j < members; j++)
			text = tt_str("%s%c%llu", text, j ? ',' : ':',
				      tt_field(desc, 32 + 4 * j, 4));
		desc += 32 + 4 * members;
	}
	if (!tt_is_filled(desc, page + sizeof(page) - desc, 0))
		tt_die("log %#x goes on after its last descriptor", lid);
	return text;
}

/* Of the two logs, as "GROUPS ASSOCIATIONS" */
static const char *counts(void)
{
	__u64 groups;

	describe(GROUPS, false);
	groups = tt_field(page, 0, 8);
	describe(ASSOCIATIONS, false);
	return tt_str("%llu %llu", groups, tt_field(page, 0, 8));
}

static int copy_memory(__u32 to, __u32 from, bool fast_only)
{
	return io(&wire, tt_memory_copy_cmd(to, 0, 4096, 4,
					    SOURCES({ from, 4096, 4096, fast_only })));
}

static int copy_in(bool fast_only)
{
	return io(&wire, tt_memory_copy_cmd(TT_MEMORY, 0, 4096, 2,
					    SOURCES({ TT_NVM, 0, 1, fast_only })));
}

static int copy_out(bool fast_only)
{
	return io(&wire, tt_nvm_copy_cmd(TT_NVM, 0, 4,
					 SOURCES({ TT_MEMORY, 0, 4096, fast_only })));
}

TEST(by_default_all_reach_each_other)
{
	start();
	EXPECT_STREQ("1:1,2,3,4", describe(GROUPS, true));
	EXPECT_STREQ("65537/1:1", describe(ASSOCIATIONS, true));
	EXPECT_EQ(0, copy_memory(TT_MEMORY, MEMORY_2, false));

	move(TT_MEMORY, 5);
	EXPECT_EQ(0, copy_in(false));
	EXPECT_EQ(0, copy_memory(TT_MEMORY, MEMORY_2, false));
}

/* Members of one group need an association of just that group */
TEST(the_default_is_in_the_logs)
{
	start();
	move(TT_MEMORY, 5);
	EXPECT_STREQ("65536/1:1,5 65537/1:1 65541/1:5", describe(ASSOCIATIONS, true));
	EXPECT_EQ(0, copy_in(true));
}

TEST(logs)
{
	start_apart();
	move(TT_NVM, 40);
	associate(7, "40 20", "yes");
	associate(3, "30", "unreported");
	associate(9, "20 30 40", "no");

	EXPECT_STREQ("20:2 30:3 40:1,4", describe(GROUPS, true));
	EXPECT_STREQ("20 30 40", describe(GROUPS, false));
	EXPECT_STREQ("3/1:30 7/2:20,40 9/3:20,30,40", describe(ASSOCIATIONS, true));
	EXPECT_STREQ("3/1 7/2 9/3", describe(ASSOCIATIONS, false));
	EXPECT_EQ(40, id_field(&wire, 0x08, 0, TT_NVM, 20, 4));
	EXPECT_EQ(30, id_field(&wire, 0x08, 0, TT_COMPUTE, 20, 4));

	tt_set(&target, "namespaces/%u/enable=0", MEMORY_2);
	EXPECT_STREQ("20:2 30:3 40:1", describe(GROUPS, true));
}

TEST(an_association_is_listed_while_it_has_a_namespace)
{
	start_with_driver();
	associate(1, "50 60", "unreported");
	associate(2, "40 50", "unreported");
	EXPECT_STREQ("2/1:40,50", describe(ASSOCIATIONS, true));
	switch_ns(MEMORY_2, false);
	EXPECT_STREQ("", describe(ASSOCIATIONS, true));
	move(TT_NVM, 60);
	EXPECT_STREQ("1/1:50,60", describe(ASSOCIATIONS, true));
}

/* Each rises by one when its log changes, and at no other time */
TEST(change_counts)
{
	start_with_driver();
	EXPECT_STREQ("0 0", counts());
	associate(1, "10 20", "yes");
	EXPECT_STREQ("0 1", counts());
	move(TT_COMPUTE, 20);
	EXPECT_STREQ("1 1", counts());

	/* None of this shows in a log */
	move(TT_COMPUTE, 20);
	tt_set(&target, REACH "associations/1/groups=20 10");
	associate(2, "50", "yes");
	tt_set(&target, REACH "associations/2/fast_copy=no");
	tt_rmdir(&target, REACH "associations/2");
	EXPECT_STREQ("1 1", counts());

	/* Association 3 comes and goes with its only namespace */
	associate(3, "40 50", "yes");
	EXPECT_STREQ("1 2", counts());
	move(MEMORY_2, 50);
	EXPECT_STREQ("2 2", counts());
	switch_ns(MEMORY_2, false);
	EXPECT_STREQ("3 3", counts());
	move(MEMORY_2, 40);
	EXPECT_STREQ("3 3", counts());

	/* The default associations name each group that has a namespace */
	tt_set(&target, REACH "default_association=1");
	EXPECT_STREQ("3 4", counts());
	move(TT_COMPUTE, 10);
	EXPECT_STREQ("4 4", counts());
	move(TT_COMPUTE, 70);
	EXPECT_STREQ("5 5", counts());
}

TEST(change_counts_start_again_at_a_reset)
{
	start_with_driver();
	associate(1, "10 20", "yes");
	move(MEMORY_2, 20);

	reader = &wire;
	tt_wire_enable(&wire, false);
	tt_wire_enable(&wire, true);
	EXPECT_STREQ("0 0", counts());
	move(MEMORY_2, 30);
	EXPECT_STREQ("1 0", counts());

	/* The other controller keeps its own */
	reader = &host;
	EXPECT_STREQ("2 1", counts());
	ASSERT_EQ(0, ioctl(host.fd, NVME_IOCTL_RESET));
	EXPECT_STREQ("0 0", counts());
}

TEST(copies_need_an_association)
{
	__u8 *memory, *disk;

	start_apart();
	memory = fill_memory(&wire, TT_MEMORY, SIZE, 1);
	disk = fill_backing(&target, TT_NVM, SIZE, 2);
	associate(1, "10 40", "unreported");
	associate(2, "40 20", "unreported");

	/* The two associations do not add up to a third */
	EXPECT_REFUSED(&wire, NOT_REACHABLE, AT_DATA, copy_in(false));
	EXPECT_REFUSED(&wire, NOT_REACHABLE, AT_DATA, copy_out(false));
	EXPECT_TRUE(memory_holds(&wire, TT_MEMORY, 0, memory, SIZE));
	EXPECT_TRUE(backing_holds(&target, TT_NVM, 0, disk, SIZE));
	EXPECT_EQ(0, copy_memory(TT_MEMORY, MEMORY_2, false));
	EXPECT_EQ(0, copy_memory(MEMORY_2, TT_MEMORY, false));

	tt_set(&target, REACH "associations/1/groups=10 20 40");
	EXPECT_EQ(0, copy_in(false));
	EXPECT_EQ(0, copy_out(false));
	tt_rmdir(&target, REACH "associations/1");
	EXPECT_EQ(NOT_REACHABLE, copy_in(false));
}

TEST(within_a_group)
{
	start_apart();
	move(MEMORY_2, 20);
	associate(1, "10 20", "unreported");
	EXPECT_EQ(0, copy_memory(TT_MEMORY, TT_MEMORY, false));
	EXPECT_EQ(NOT_REACHABLE, copy_memory(TT_MEMORY, MEMORY_2, false));
	associate(2, "20", "unreported");
	EXPECT_EQ(0, copy_memory(TT_MEMORY, MEMORY_2, false));
}

TEST(fast_copy_only)
{
	start_apart();
	associate(1, "10 20", "yes");
	associate(2, "20 40", "no");
	EXPECT_EQ(0, copy_in(true));
	EXPECT_EQ(0, copy_out(true));
	EXPECT_REFUSED(&wire, NO_FAST_COPY, AT_DATA, copy_memory(TT_MEMORY, MEMORY_2, true));
	EXPECT_EQ(0, copy_memory(TT_MEMORY, MEMORY_2, false));

	tt_set(&target, REACH "associations/1/fast_copy=no");
	EXPECT_REFUSED(&wire, NO_FAST_COPY, AT_DATA, copy_in(true));
	EXPECT_REFUSED(&wire, NO_FAST_COPY, AT_DATA, copy_out(true));
}

TEST(sets_and_runs_need_an_association)
{
	static const struct tt_range range = { TT_MEMORY, 4, 0 };
	struct tt_run in_buffer = { .ranges = &range, .nr_ranges = 1 };
	struct tt_run by_set = { };

	start_apart();
	MUST(tt_install(&wire, TT_COMPUTE, 0, BARE(return_42)));
	EXPECT_REFUSED(&wire, INVALID_MEMORY_NS, AT_DATA,
		       tt_create_set(&wire, TT_COMPUTE, &range, 1, &by_set.rsid));
	EXPECT_REFUSED(&wire, INVALID_MEMORY_NS, AT_DATA,
		       tt_execute(&wire, TT_COMPUTE, &in_buffer));

	associate(1, "20 30", "unreported");
	ASSERT_EQ(0, tt_create_set(&wire, TT_COMPUTE, &range, 1, &by_set.rsid));
	EXPECT_EQ(0, tt_execute(&wire, TT_COMPUTE, &in_buffer));
	EXPECT_EQ(0, tt_execute(&wire, TT_COMPUTE, &by_set));

	/* A set gives no right that outlasts the association */
	move(TT_MEMORY, 21);
	EXPECT_EQ(INVALID_MEMORY_NS, tt_execute(&wire, TT_COMPUTE, &by_set));
	EXPECT_EQ(0, tt_delete_set(&wire, TT_COMPUTE, by_set.rsid));
}

TEST(events)
{
	start_apart();
	MUST(enable_events(&wire, GROUP_BIT | ASSOCIATION_BIT));
	for (int round = 1; round <= 2; round++) {
		move(MEMORY_2, 40 + round);
		EXPECT_EQ(EVENT(2, 0x07, GROUPS), next_event(&wire));
		describe(GROUPS, true);
		associate(round, "10 20", "unreported");
		EXPECT_EQ(EVENT(2, 0x08, ASSOCIATIONS), next_event(&wire));
		describe(ASSOCIATIONS, true);
	}
}

/* Events come in order, so an unwanted one would show before the last here */
TEST(events_are_masked)
{
	struct tt_cmd retain = tt_log_cmd(GROUPS, 0, 0, page, sizeof(page));

	start_apart();
	MUST(enable_events(&wire, GROUP_BIT));
	associate(1, "10 20", "unreported");
	move(MEMORY_2, 41);
	EXPECT_EQ(EVENT(2, 0x07, GROUPS), next_event(&wire));

	/* Until the log is read without Retain Asynchronous Event */
	retain.cdw10 |= 1 << 15;
	MUST(tt_admin(&wire, &retain));
	move(MEMORY_2, 42);
	MUST(enable_events(&wire, GROUP_BIT | ASSOCIATION_BIT));
	associate(2, "10 30", "unreported");
	EXPECT_EQ(EVENT(2, 0x08, ASSOCIATIONS), next_event(&wire));
}

/* The kernel's driver does not know these events, so it logs their Dword 0 */
static __u32 logged_event(int kmsg)
{
	const char *prefix = tt_str("nvme%d: async event result ", host.instance);
	char record[1024];
	ssize_t len;

	while ((len = read(kmsg, record, sizeof(record) - 1)) > 0) {
		record[len] = '\0';
		if (strstr(record, prefix))
			return strtoul(strstr(record, prefix) + strlen(prefix), NULL, 16);
	}
	return 0;
}

static __u32 next_logged_event(int kmsg)
{
	__u32 event;

	TT_WAIT_FOR((event = logged_event(kmsg)));
	return event;
}

/* Events come in order, so an unwanted one would show before each that is expected */
TEST(no_event_for_a_namespace_that_comes_or_goes)
{
	int kmsg = open("/dev/kmsg", O_RDONLY | O_NONBLOCK);

	ASSERT_LE(0, kmsg);
	start_with_driver();
	tt_set(&target, REACH "default_association=1");
	move(TT_NVM, 20);
	ASSERT_EQ(0, lseek(kmsg, 0, SEEK_END));
	MUST(enable_events(&host, GROUP_BIT | ASSOCIATION_BIT));

	/* It is alone in its group, so both logs change */
	switch_ns(MEMORY_2, false);
	switch_ns(MEMORY_2, true);
	associate(1, "20 30", "unreported");
	EXPECT_EQ(EVENT(2, 0x08, ASSOCIATIONS), next_logged_event(kmsg));
	describe(ASSOCIATIONS, true);

	switch_ns(MEMORY_2, false);
	switch_ns(MEMORY_2, true);
	move(TT_NVM, 30);
	EXPECT_EQ(EVENT(2, 0x07, GROUPS), next_logged_event(kmsg));
}

/* A move that brings an association into log 1Bh changes both logs */
TEST(events_follow_what_the_log_shows)
{
	start_apart();
	MUST(enable_events(&wire, GROUP_BIT | ASSOCIATION_BIT));
	associate(1, "50 60", "yes");
	move(MEMORY_2, 50);
	EXPECT_EQ(EVENT(2, 0x07, GROUPS), next_event(&wire));
	EXPECT_EQ(EVENT(2, 0x08, ASSOCIATIONS), next_event(&wire));
}

TT_MAIN(NULL)
