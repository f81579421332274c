// SPDX-License-Identifier: GPL-2.0
/* The steps of a filter as <linux/nvme_csd_prog.h> has them, from a host that errs or lies */
#include <linux/elf.h>

#include "harness.h"
#include "../engine/common.h"

#define SIZE		8192	/* of each range */
#define FILE_SIZE	(3 * SIZE)
#define INPUT_AT	0
#define OUTPUT_AT	SIZE
#define NEW_AT		(2 * SIZE)
#define OLD_AT		(3 * SIZE)

static struct tt_range ranges[] = {
	{ TT_MEMORY, SIZE, INPUT_AT },
	{ TT_MEMORY, SIZE, OUTPUT_AT },
	{ TT_MEMORY, SIZE, NEW_AT },
	{ TT_MEMORY, SIZE, OLD_AT },
};

static struct {
	struct nvme_csd_filter_request request;
	char argv[16];
} data = { { .size = FILE_SIZE }, "box\0cat" };

static struct tt_run run = {
	.ranges = ranges, .nr_ranges = ARRAY_SIZE(ranges), .data = &data, .len = sizeof(data),
	.param = { NVME_CSD_INPUT(0, 100) },
};

static struct {
	struct nvme_csd_filter_reply reply;
	__u8 pieces[SIZE - sizeof(struct nvme_csd_filter_reply)];
} out;

static __u8 input[SIZE], state[SIZE];

static void put(__u64 at, const void *from)
{
	if (tt_mem_write(&host, TT_MEMORY, at, from, SIZE))
		tt_die("cannot write memory");
}

static void get(__u64 at, void *to)
{
	if (tt_mem_read(&host, TT_MEMORY, at, to, SIZE))
		tt_die("cannot read memory");
}

static int step(void)
{
	int status = tt_execute(&host, TT_COMPUTE, &run);

	get(OUTPUT_AT, &out);
	return status;
}

/* Leaves "cat" in the middle of a read, and all set for its second step */
static void first_step(void)
{
	tt_pattern(input, SIZE, 1);
	put(INPUT_AT, input);
	if (install("box.bpf.o") || step() || out.reply.outcome != NVME_CSD_FILTER_SUSPENDED)
		tt_die("the first step has failed: %s", report()->message);
	get(NEW_AT, state);
	put(OLD_AT, state);

	data.request.size = 300;
	data.request.position = 100;
	run.param[0] = NVME_CSD_INPUT(100, 200);
	run.param[1] = 1;
}

#define EXPECT_REFUSED(why, text)		\
	do {					\
		EXPECT_EQ(PROGRAM_FAULT, step());	\
		EXPECT_REPORT(why, text);	\
	} while (0)

TEST(a_step_can_be_repeated)
{
	first_step();
	EXPECT_EQ(100, out.reply.position);
	EXPECT_EQ(0, out.reply.output_len);

	for (int i = 0; i < 2; i++) {
		ASSERT_EQ(0, step());
		EXPECT_EQ(sizeof(out.reply) + 4 + 300, run.result);
		EXPECT_EQ(1, out.reply.step);
		EXPECT_EQ(NVME_CSD_FILTER_EXITED, out.reply.outcome);
		EXPECT_EQ(300, tt_field(out.pieces, 0, 4));
		EXPECT_EQ(0, memcmp(out.pieces + 4, input, 300));
	}
}

TEST(the_wrong_input_is_not_read)
{
	first_step();
	data.request.position = 101;
	run.param[0] = NVME_CSD_INPUT(101, 199);
	ASSERT_EQ(0, step());
	EXPECT_EQ(NVME_CSD_FILTER_SUSPENDED, out.reply.outcome);
	EXPECT_EQ(100, out.reply.position);
}

TEST(a_state_stays_inside_its_range)
{
	__u32 len;

	first_step();
	len = out.reply.state_len;
	data.request.position = 0;
	run.param[0] = NVME_CSD_INPUT(0, 100);
	run.param[1] = 0;
	ranges[2].len = (len - 1) / 4 * 4;
	memset(state, 0x5a, SIZE);
	put(NEW_AT, state);

	ASSERT_EQ(0, step());
	EXPECT_EQ(NVME_CSD_FILTER_NO_ROOM, out.reply.outcome);
	EXPECT_EQ(len, out.reply.state_len);
	get(NEW_AT, state);
	EXPECT_TRUE(tt_is_filled(state + ranges[2].len, SIZE - ranges[2].len, 0x5a));
}

TEST(a_step_without_room_has_no_output)
{
	ASSERT_EQ(0, install("box.bpf.o"));
	run.param[0] = NVME_CSD_INPUT(0, SIZE);
	ranges[2].len = 4;
	ASSERT_EQ(0, step());
	EXPECT_EQ(NVME_CSD_FILTER_NO_ROOM, out.reply.outcome);
	EXPECT_EQ(0, out.reply.output_len);
	EXPECT_EQ(sizeof(out.reply), run.result);
}

TEST(bad_commands)
{
	first_step();
	run.nr_ranges = 3;
	EXPECT_REFUSED(RANGE, "needs ranges");
	run.nr_ranges = 4;

	ranges[1].len = 60;
	EXPECT_REFUSED(RANGE, "too small for its reply");
	ranges[1].len = SIZE;

	run.len = sizeof(data.request) - 4;
	EXPECT_REFUSED(RANGE, "has no request");
	run.len = sizeof(data);

	run.param[0] = NVME_CSD_INPUT(SIZE - 199, 200);
	EXPECT_REFUSED(RANGE, "outside range 1");
	run.param[0] = NVME_CSD_INPUT(0xffffffff, 200);
	EXPECT_REFUSED(RANGE, "outside range 1");
	run.param[0] = NVME_CSD_INPUT(0, 201);
	EXPECT_REFUSED(RANGE, "past the size");

	run.param[0] = NVME_CSD_INPUT(0, 200);
	data.request.position = -100;
	EXPECT_REFUSED(RANGE, "past the size");
	data.request.size = -1;
	data.request.position = 0;
	EXPECT_REFUSED(RANGE, "past the size");
}

TEST(other_states_are_refused)
{
	first_step();
	run.param[1] = 2;
	EXPECT_REFUSED(BAD_INPUT, "does not hold the filter's state");
	run.param[1] = 1;

	ranges[3].len = 256;
	EXPECT_REFUSED(BAD_INPUT, "does not hold the filter's state");
	ranges[3].len = SIZE;

	ASSERT_EQ(0, install("other.bpf.o"));
	EXPECT_REFUSED(BAD_INPUT, "does not hold the filter's state");

	ASSERT_EQ(0, install("box.bpf.o"));
	EXPECT_EQ(0, step());
	ASSERT_EQ(0, tt_mem_fill(&host, TT_MEMORY, OLD_AT, SIZE));
	EXPECT_REFUSED(BAD_INPUT, "does not hold the filter's state");
}

TEST(only_a_filter_has_the_services)
{
	const struct bpf_insn insns[] = {
		BARE_SET(1, 0), BARE_SET(2, 0), BARE_CALL(STDOUT), BARE_EXIT,
	};

	ASSERT_EQ(0, install_bare(insns, ARRAY_SIZE(insns)));
	EXPECT_EQ(PROGRAM_FAULT, step());
	EXPECT_STREQ("csd_stdout: the program is not a filter", report()->message);
}

/* Is the instruction with this number a call?  The object has one code section. */
static bool is_call(unsigned int at)
{
	size_t size;
	const char *object = tt_slurp(tt_beside("box.bpf.o"), &size);
	const Elf64_Shdr *section = (void *)object + ((Elf64_Ehdr *)object)->e_shoff;

	while (!(section->sh_flags & SHF_EXECINSTR))
		section++;
	return at < section->sh_size / 8 &&
	       (__u8)object[section->sh_offset + 8 * at] == (BPF_JMP | BPF_CALL);
}

TEST(a_fault_names_its_calls)
{
	unsigned int at[3];
	int found, end = 0;

	ASSERT_EQ(0, install("box.bpf.o"));
	memcpy(data.argv, "box\0abort", 10);
	EXPECT_EQ(PROGRAM_FAULT, step());
	EXPECT_EQ(NVME_CSD_FILTER_FAILED, out.reply.outcome);
	EXPECT_EQ(0, memcmp(out.pieces, "\7\0\0\0so far\n\v\0\0\x80last words\n", 26));

	found = sscanf(report()->message,
		       "the program aborted: on purpose; in inner at instruction %u, called from %u, %u%n",
		       &at[0], &at[1], &at[2], &end);
	ASSERT_EQ(3, found) TH_LOG("%s", report()->message);
	EXPECT_EQ(strlen(report()->message), end);
	EXPECT_TRUE(is_call(at[0]) && is_call(at[1]) && is_call(at[2]));
}

/*
 * The filter may then do anything within its sandbox.  Afterwards a first step must
 * leave what it did before, or something of the damage has stayed in the target.
 *
 * This comes last: disabling the namespace takes away the node that the other cases use.
 */
TEST(damaged_states_harm_nothing)
{
	static const __u32 values[] = { 0, 1, 0xffff, 0xfff00, 0x7fffffff, 0xffffff00, 0xffffffff };
	__u64 seed = tt_env("CSD_SEED", 1);
	unsigned int refused = 0, len, rounds = tt_long() ? 5000 : 250;
	__u8 damaged[SIZE];

	tt_set(&target, "namespaces/%u/enable=0", TT_COMPUTE);
	tt_set(&target, "namespaces/%u/compute/deadline_ms=200", TT_COMPUTE);
	tt_set(&target, "namespaces/%u/enable=1", TT_COMPUTE);
	tt_connect_wire(&host, &target, 1);
	first_step();
	len = out.reply.state_len;

	for (unsigned int i = 0; i < rounds; i++) {
		int status;

		/* The registers and the first lengths lie at the start */
		memcpy(damaged, state, SIZE);
		for (int n = 1 + tt_random(&seed) % 3; n; n--) {
			size_t at = tt_random(&seed) % (i % 4 ? 192 : len) / 4 * 4;
			__u64 pick = tt_random(&seed) % (2 * ARRAY_SIZE(values));

			tt_set_field(damaged, at, 4,
				     pick < ARRAY_SIZE(values) ? values[pick] :
								 tt_random(&seed) % 8192);
		}
		put(OLD_AT, damaged);
		status = step();
		ASSERT_TRUE(!status || status == PROGRAM_FAULT || status == PROGRAM_DEADLINE);
		ASSERT_LE(out.reply.output_len, sizeof(out.pieces));
		refused += !!status;
	}
	EXPECT_LT(rounds / 10, refused);
	EXPECT_GT(rounds, refused);

	get(INPUT_AT, damaged);
	EXPECT_EQ(0, memcmp(damaged, input, SIZE));
	data.request = (struct nvme_csd_filter_request) { .size = FILE_SIZE };
	run.param[0] = NVME_CSD_INPUT(0, 100);
	run.param[1] = 0;
	ASSERT_EQ(0, step());
	get(NEW_AT, damaged);
	EXPECT_EQ(0, memcmp(damaged, state, len));
}

TT_MAIN(setup)
