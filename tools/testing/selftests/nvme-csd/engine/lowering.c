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
		.max_memory = 1 << 20,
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
