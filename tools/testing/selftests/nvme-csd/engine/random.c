// SPDX-License-Identifier: GPL-2.0
/* Instruction sequences give the reference evaluator's answer on a real target */
#include "harness.h"
#include "common.h"

static void compare(struct __test_metadata *_metadata, __u64 seed, unsigned int size)
{
	unsigned int len;
	struct bpf_insn *insns = generate(seed, size, &len);

	ASSERT_EQ(0, install_bare(insns, len))
		TH_LOG("seed %llu: %s", seed, report()->message);
	for (int i = 0; i < 3; i++) {
		__u64 a = tt_random(&seed), b = i ? tt_random(&seed) : 0;

		ASSERT_EQ(eval_bare(insns, a, b), result_of(a, b));
	}
	free(insns);
}

TEST(short_programs)
{
	for (__u64 seed = 0; seed < (tt_long() ? 1500 : 30); seed++)
		compare(_metadata, seed, 100);
}

TEST(programs_of_several_functions)
{
	for (__u64 seed = 0; seed < (tt_long() ? 100 : 4); seed++)
		compare(_metadata, seed, 1000);
}

TEST(a_program_of_several_units)
{
	compare(_metadata, 1, tt_long() ? 50000 : 4000);
}

/* The values are those of RFC 9669, section 4.1, and not the evaluator's */
TEST(edge_cases_of_arithmetic)
{
	const __u64 min = 1ULL << 63, high = 0xabcd00000000ULL;
	const struct {
		__u8 code;
		__s16 off;
		__u64 dst;
		__s32 src;
		__u64 want;
	} cases[] = {
		{ BPF_ALU64 | BPF_DIV, 0, 7, 0, 0 },
		{ BPF_ALU64 | BPF_MOD, 0, high + 7, 0, high + 7 },
		{ BPF_ALU | BPF_MOD, 0, high + 7, 0, 7 },
		{ BPF_ALU64 | BPF_DIV, 1, min, -1, min },
		{ BPF_ALU64 | BPF_MOD, 1, min, -1, 0 },
		{ BPF_ALU | BPF_DIV, 1, 1U << 31, -1, 1U << 31 },
		{ BPF_ALU64 | BPF_MOD, 1, -13, 3, -1 },
		{ BPF_ALU64 | BPF_DIV, 0, -1, -2, 1 },
		{ BPF_ALU64 | BPF_LSH, 0, 1, 65, 2 },
		{ BPF_ALU | BPF_LSH, 0, high + 1, 32, 1 },
		{ BPF_ALU | BPF_ARSH, 0, 1U << 31, 63, 0xffffffff },
	};

	for (size_t i = 0; i < 2 * ARRAY_SIZE(cases); i++) {
		const __typeof__(*cases) *c = &cases[i / 2];
		const struct bpf_insn insns[] = {
			BARE_LOAD(BPF_DW, 0, 1, 8),
			BARE_LOAD(BPF_DW, 2, 1, 16),
			i % 2 ? INSN(c->code | BPF_X, 0, 2, c->off, 0) :
				INSN(c->code | BPF_K, 0, 0, c->off, c->src),
			BARE_EXIT,
		};

		ASSERT_EQ(0, install_bare(insns, ARRAY_SIZE(insns)));
		EXPECT_EQ(c->want, result_of(c->dst, c->src))
			TH_LOG("case %zu", i);
		EXPECT_EQ(c->want, eval_bare(insns, c->dst, c->src));
	}
}

TT_MAIN(setup)
