// SPDX-License-Identifier: GPL-2.0
/*
 * Lowered code, run in the reference evaluator.  That needs no kernel, so it can
 * try a hundred times as many programs as the tests on a target.
 */
#include "harness.h"
#include "eval.h"
#include "simulate.h"

static struct nvmet_csd_report report;

static int compile(const struct bpf_insn *insns, unsigned int len,
		   struct nvmet_csd_code *code)
{
	const struct nvmet_csd_source src = {
		.image = insns,
		.len = len * sizeof(*insns),
		.type = NVME_CP_PTYPE_BPF_RAW,
		.max_insns = CSD_MAX_INSNS,
		.max_memory = 4 << 20,
	};

	return nvmet_csd_compile(&src, code, &report);
}

static void compare(struct __test_metadata *_metadata, u64 nr, unsigned int size)
{
	for (u64 seed = 0; seed < (tt_long() ? 30 * nr : nr); seed++) {
		u64 state = seed;
		struct simulation sim = {
			.param = { tt_random(&state), seed },
			.fuel = seed % 2 ? 1 << 18 : CSD_MIN_FUEL,
			.steps = 1ULL << 32,
		};
		struct bpf_insn *insns;
		struct nvmet_csd_code code;
		unsigned int len;

		insns = generate(seed, size, &len);
		ASSERT_EQ(0, compile(insns, len, &code))
			TH_LOG("seed %llu: %s", seed, report.message);
		ASSERT_TRUE(simulate(&code, &sim))
			TH_LOG("seed %llu: %s", seed, sim.error);
		ASSERT_EQ(eval_bare(insns, sim.param[0], seed), sim.result)
			TH_LOG("seed %llu", seed);
		nvmet_csd_code_free(&code);
		free(insns);
	}
}

TEST(short_programs)
{
	compare(_metadata, 1500, 100);
}

TEST(programs_of_several_functions)
{
	compare(_metadata, 150, 1000);
}

TEST(programs_of_several_units)
{
	compare(_metadata, 4, 20000);
}

TEST(programs_with_copies_of_functions)
{
	compare(_metadata, 12, 5000);
}

TEST(large_programs_of_every_shape)
{
	const unsigned int size = tt_long() ? CSD_MAX_INSNS : 30000;

	for (unsigned int shape = 0; shape_name(shape); shape++) {
		struct simulation sim = { .param = { 12345 }, .fuel = CSD_MIN_FUEL, .steps = ~0U };
		struct bpf_insn *insns = generate_shape(shape, size);
		struct nvmet_csd_code code;

		ASSERT_EQ(0, compile(insns, size, &code))
			TH_LOG("%s: %s", shape_name(shape), report.message);
		ASSERT_TRUE(simulate(&code, &sim))
			TH_LOG("%s: %s", shape_name(shape), sim.error);
		EXPECT_EQ(eval_bare(insns, 12345, 0), sim.result)
			TH_LOG("%s", shape_name(shape));
		nvmet_csd_code_free(&code);
		free(insns);
	}
}

#define PASSES		1000

/*
 * Two loops call one function, and much straight code keeps the three apart.  The
 * program ends with @end, and its result in r0 and r1.
 */
static void run_distant_loops(struct __test_metadata *_metadata, struct bpf_insn end)
{
	const int gap = 30000, len = 2 * (gap + 6) + 7, func = len - 3;
	struct bpf_insn *insns = tt_alloc(len * sizeof(*insns));
	struct simulation sim = { .fuel = ~0U, .steps = ~0U };
	struct nvmet_csd_code code;
	int at = 0;

	insns[at++] = INSN(BPF_ALU64 | BPF_MOV | BPF_K, 0, 0, 0, 0);
	for (int loop = 0; loop < 2; loop++) {
		insns[at++] = INSN(BPF_ALU64 | BPF_MOV | BPF_K, 6, 0, 0, PASSES);
		insns[at++] = INSN(BPF_ALU64 | BPF_MOV | BPF_X, 1, 0, 0, 0);
		insns[at] = INSN(BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_CALL, 0, func - at - 1);
		at++;
		insns[at++] = INSN(BPF_ALU64 | BPF_SUB | BPF_K, 6, 0, 0, 1);
		insns[at++] = INSN(BPF_JMP | BPF_JNE | BPF_K, 6, 0, -4, 0);
		insns[at++] = INSN(BPF_LDX | BPF_MEM | BPF_DW, 7, 10, -8, 0);
		for (int i = 0; i < gap; i++)
			insns[at++] = INSN(BPF_ALU64 | BPF_ADD | BPF_X, 0, 7, 0, 0);
	}
	insns[at++] = INSN(BPF_ALU64 | BPF_MOV | BPF_X, 1, 0, 0, 0);
	insns[at++] = end;
	insns[at++] = INSN(BPF_JMP | BPF_EXIT, 0, 0, 0, 0);
	insns[at++] = INSN(BPF_ALU64 | BPF_MOV | BPF_X, 0, 1, 0, 0);
	insns[at++] = INSN(BPF_ALU64 | BPF_ADD | BPF_K, 0, 0, 0, 3);
	insns[at++] = INSN(BPF_JMP | BPF_EXIT, 0, 0, 0, 0);

	ASSERT_EQ(0, compile(insns, len, &code))
		TH_LOG("%s", report.message);
	ASSERT_TRUE(simulate(&code, &sim))
		TH_LOG("%s", sim.error);
	EXPECT_EQ(2 * PASSES * 3, sim.result);
	EXPECT_GT(code.nr_units, 2);
	EXPECT_LT(sim.slices, PASSES);
	nvmet_csd_code_free(&code);
	free(insns);
}

TEST(a_loop_shares_a_unit_with_what_it_calls)
{
	run_distant_loops(_metadata, INSN(BPF_JMP | BPF_EXIT, 0, 0, 0, 0));
}

TEST(and_so_it_does_in_a_program_that_never_returns)
{
	run_distant_loops(_metadata, INSN(BPF_JMP | BPF_CALL, 0, 0, 0, NVME_CSD_SVC_EXIT));
}

/* Each pass is longer than any slice */
TEST(the_longest_loop_gets_through)
{
	const int len = CSD_MAX_INSNS;
	struct bpf_insn *insns = tt_alloc(len * sizeof(*insns));
	struct simulation sim = { .param = { 3 }, .fuel = CSD_MIN_FUEL, .steps = 100 * len };
	struct nvmet_csd_code code;

	insns[0] = INSN(BPF_LDX | BPF_MEM | BPF_DW, 1, 1, 8, 0);
	insns[1] = INSN(BPF_ALU64 | BPF_MOV | BPF_K, 0, 0, 0, 0);
	for (int i = 2; i < len - 4; i++)
		insns[i] = INSN(BPF_ALU64 | BPF_ADD | BPF_X, 0, 1, 0, 0);
	insns[len - 4] = INSN(BPF_ALU64 | BPF_SUB | BPF_K, 1, 0, 0, 1);
	insns[len - 3] = INSN(BPF_JMP | BPF_JEQ | BPF_K, 1, 0, 1, 0);
	insns[len - 2] = INSN(BPF_JMP32 | BPF_JA, 0, 0, 0, 3 - len);
	insns[len - 1] = INSN(BPF_JMP | BPF_EXIT, 0, 0, 0, 0);

	ASSERT_EQ(0, compile(insns, len, &code))
		TH_LOG("%s", report.message);
	ASSERT_TRUE(simulate(&code, &sim))
		TH_LOG("%s", sim.error);
	EXPECT_EQ((3 + 2 + 1) * (len - 6), sim.result);
}

TEST(a_frame_grows_for_copies_of_r10_and_nothing_else)
{
	struct bpf_insn insns[] = {
		INSN(BPF_ALU64 | BPF_MOV | BPF_X, 0, 10, 0, 0),
		INSN(BPF_JMP | BPF_JA, 0, 0, 1, 0),
		INSN(BPF_ALU64 | BPF_MOV | BPF_K, 0, 0, 0, 0),
		INSN(BPF_ALU64 | BPF_ADD | BPF_K, 0, 0, 0, -40000),
		INSN(BPF_JMP | BPF_EXIT, 0, 0, 0, 0),
	};
	struct nvmet_csd_code code;

	ASSERT_EQ(0, compile(insns, ARRAY_SIZE(insns), &code));
	EXPECT_GE(code.layout.size, 40000);
	nvmet_csd_code_free(&code);

	insns[1].off = 0;
	ASSERT_EQ(0, compile(insns, ARRAY_SIZE(insns), &code));
	EXPECT_LT(code.layout.size, 1024);
	nvmet_csd_code_free(&code);
}

/* The copies of a loop share a pointer for as far as the slack allows */
TEST(loops_with_long_strides)
{
	static const int strides[] = { 8, 56, 248, 256, 504, 1016, 1024, -8, -248, -256, -1024 };

	for (unsigned int i = 0; i < ARRAY_SIZE(strides); i++) {
		const int stride = strides[i], start = stride > 0 ? -30000 : -8;
		const struct bpf_insn insns[] = {
			INSN(BPF_LDX | BPF_MEM | BPF_DW, 2, 1, 8, 0),
			INSN(BPF_LDX | BPF_MEM | BPF_DW, 0, 10, -30000, 0),
			INSN(BPF_ALU64 | BPF_MOV | BPF_X, 1, 10, 0, 0),
			INSN(BPF_ALU64 | BPF_ADD | BPF_K, 1, 0, 0, start),
			INSN(BPF_ALU64 | BPF_MOV | BPF_X, 3, 2, 0, 0),
			INSN(BPF_STX | BPF_MEM | BPF_DW, 1, 3, 0, 0),
			INSN(BPF_ALU64 | BPF_ADD | BPF_K, 1, 0, 0, stride),
			INSN(BPF_ALU64 | BPF_ADD | BPF_K, 3, 0, 0, -1),
			INSN(BPF_JMP | BPF_JNE | BPF_K, 3, 0, -4, 0),
			/* Back again, as the sum of the squares */
			INSN(BPF_ALU64 | BPF_ADD | BPF_K, 1, 0, 0, -stride),
			INSN(BPF_LDX | BPF_MEM | BPF_DW, 4, 1, 0, 0),
			INSN(BPF_ALU64 | BPF_ADD | BPF_K, 3, 0, 0, 1),
			INSN(BPF_ALU64 | BPF_MUL | BPF_X, 4, 3, 0, 0),
			INSN(BPF_ALU64 | BPF_ADD | BPF_X, 0, 4, 0, 0),
			INSN(BPF_JMP | BPF_JLT | BPF_X, 3, 2, -6, 0),
			INSN(BPF_JMP | BPF_EXIT, 0, 0, 0, 0),
		};
		struct nvmet_csd_code code;

		ASSERT_EQ(0, compile(insns, ARRAY_SIZE(insns), &code));
		for (u64 n = 1; n <= 29; n++) {
			struct simulation sim = { .param = { n }, .fuel = CSD_MIN_FUEL, .steps = ~0U };

			ASSERT_TRUE(simulate(&code, &sim))
				TH_LOG("stride %d: %s", stride, sim.error);
			ASSERT_EQ(n * (n + 1) * (2 * n + 1) / 6, sim.result)
				TH_LOG("stride %d", stride);
		}
		nvmet_csd_code_free(&code);
	}
}

/* With registers and offsets changed at random, pointers go anywhere */
TEST(wild_programs_stay_in_their_memory)
{
	const u64 nr = tt_long() ? 100000 : 2000;
	u64 ran = 0;

	for (u64 seed = 0; seed < nr; seed++) {
		struct simulation sim = { .fuel = CSD_MIN_FUEL, .steps = 20000 };
		struct bpf_insn *insns;
		struct nvmet_csd_code code;
		unsigned int len;
		u64 state = seed;

		insns = generate(seed, 100, &len);
		for (int i = 0; i < 12; i++) {
			struct bpf_insn *insn = &insns[tt_random(&state) % len];

			if (BPF_CLASS(insn->code) == BPF_LDX)
				insn->src_reg = tt_random(&state) % 11;
			else if (insn->dst_reg)
				insn->dst_reg = tt_random(&state) % 10;
			if (BPF_CLASS(insn->code) >= BPF_LDX && BPF_CLASS(insn->code) <= BPF_STX)
				insn->off = (s16)tt_random(&state) >> i;
		}
		if (seed % 4 == 0)
			((u8 *)insns)[tt_random(&state) % (8 * len)] = tt_random(&state);

		if (compile(insns, len, &code)) {
			ASSERT_EQ(NULL, strstr(report.message, "bug"));
		} else {
			simulate(&code, &sim);
			ASSERT_FALSE(sim.escaped)
				TH_LOG("seed %llu: %s", seed, sim.error);
			nvmet_csd_code_free(&code);
			ran++;
		}
		free(insns);
	}
	EXPECT_GT(ran, nr / 2);
}

TEST_HARNESS_MAIN
