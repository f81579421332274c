// SPDX-License-Identifier: GPL-2.0
/* Which programs the default limits admit, and that each is verified only once */
#include <sys/syscall.h>

#include "harness.h"
#include "../engine/common.h"

#define LIFETIME	"/sys/module/nvmet_csd/parameters/program_cache_seconds"
#define MAX_INSNS	(256 << 10)

/* Each program that passes the verifier gets the next ID */
static __u32 newest_id(void)
{
	union bpf_attr attr = { };

	while (!syscall(SYS_bpf, BPF_PROG_GET_NEXT_ID, &attr, sizeof(attr)))
		attr.start_id = attr.next_id;
	return attr.start_id;
}

/* Loads a program that returns @value, runs it and unloads it.  Was it verified? */
static bool is_verified(int value)
{
	const struct bpf_insn insns[] = { BARE_SET(0, value), BARE_EXIT };
	__u32 before = newest_id();
	bool verified;

	if (install_bare(insns, ARRAY_SIZE(insns)) || result_of(0, 0) != value)
		tt_die("the program does not return %d", value);
	verified = newest_id() > before;
	if (tt_unload(&host, TT_COMPUTE, 0))
		tt_die("cannot unload it");
	return verified;
}

TEST(the_same_bytes_are_verified_once)
{
	EXPECT_TRUE(is_verified(1));
	EXPECT_TRUE(is_verified(2));
	EXPECT_FALSE(is_verified(1));
	EXPECT_FALSE(is_verified(2));
}

TEST(the_least_recently_used_gives_way)
{
	for (int value = 100; value < 164; value++)
		ASSERT_TRUE(is_verified(value));
	EXPECT_FALSE(is_verified(100));
	EXPECT_TRUE(is_verified(164));
	EXPECT_FALSE(is_verified(100));
	EXPECT_TRUE(is_verified(101));
}

TEST(it_can_be_turned_off)
{
	const char *usual = strdup(tt_read_file(LIFETIME));

	EXPECT_TRUE(is_verified(3));
	ASSERT_EQ(0, tt_write_file(LIFETIME, "0"));
	EXPECT_TRUE(is_verified(3));
	EXPECT_TRUE(is_verified(3));
	ASSERT_EQ(0, tt_write_file(LIFETIME, usual));
}

/* A program of @len instructions, which returns how many of them are additions */
static int load_sum(unsigned int len)
{
	struct bpf_insn *insns = tt_alloc(len * sizeof(*insns));

	insns[0] = (struct bpf_insn)BARE_SET(0, 0);
	for (unsigned int i = 1; i < len - 1; i++)
		insns[i] = (struct bpf_insn)BARE_ADD(0, 1);
	insns[len - 1] = (struct bpf_insn)BARE_EXIT;
	return install_bare(insns, len);
}

TEST(the_largest_program_and_one_more)
{
	ASSERT_EQ(0, load_sum(MAX_INSNS)) TH_LOG("%s", report()->message);
	EXPECT_EQ(MAX_INSNS - 2, result_of(0, 0));

	EXPECT_EQ(PROGRAM_TOO_BIG, load_sum(MAX_INSNS + 1));
	EXPECT_REPORT(TOO_BIG, "the limit is 262144 (max_instructions)");
}

/* The cache must not let a program past a limit that has been lowered since */
TEST(a_new_limit_holds_for_a_known_program)
{
	ASSERT_EQ(0, install("box.bpf.o"));
	tt_close_nodes(&host);
	tt_set(&target, "namespaces/%u/enable=0", TT_COMPUTE);
	tt_set(&target, "namespaces/%u/compute/max_private_memory=65536", TT_COMPUTE);
	tt_set(&target, "namespaces/%u/enable=1", TT_COMPUTE);
	tt_connect_wire(&host, &target, 1);

	EXPECT_EQ(PROGRAM_TOO_BIG, install("box.bpf.o"));
	EXPECT_REPORT(TOO_BIG, "the limit is 65536 (max_private_memory)");
}

TT_MAIN(setup)
