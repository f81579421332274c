// SPDX-License-Identifier: GPL-2.0
/*
 * The shape of lowered code, and the scan that comes after.  The selftests
 * check what it computes.
 */
#include <kunit/test.h>
#include <linux/filter.h>

#include "../bpf/code.h"

#define POINT		(BPF_ALU64 | BPF_ADD | BPF_X)
#define MAY_GOTO	(BPF_JMP | BPF_JCOND)
#define FORGET		(BPF_ALU64 | BPF_XOR | BPF_X)

struct fixture {
	struct nvmet_csd_code	code;
	struct nvmet_csd_report	report;
};

static const struct nvmet_csd_code *lower(struct kunit *test,
					  const struct bpf_insn *insns, size_t size)
{
	const struct nvmet_csd_source src = {
		insns, size, NVME_CP_PTYPE_BPF_RAW, CSD_MAX_INSNS, CSD_MAX_MEMORY
	};
	struct fixture *f = test->priv;

	KUNIT_ASSERT_EQ_MSG(test, nvmet_csd_compile(&src, &f->code, &f->report), 0, "%s",
			    f->report.message);
	return &f->code;
}

/* Counts instructions with this opcode and, unless it is -1, this source */
static u32 count(const struct nvmet_csd_code *code, u8 opcode, int src)
{
	u32 n = 0;

	for (const struct nvmet_csd_unit *u = code->units;
	     u < code->units + code->nr_units; u++)
		for (u32 i = 0; i < u->len; i++)
			n += u->insns[i].code == opcode && (src < 0 || u->insns[i].src_reg == src);
	return n;
}

static void the_stack_needs_no_masking(struct kunit *test)
{
	const struct bpf_insn insns[] = {
		BPF_MOV64_REG(2, BPF_REG_10),
		BPF_ALU64_IMM(BPF_ADD, 2, -64),
		BPF_STX_MEM(BPF_DW, 2, 1, 8),
		BPF_LDX_MEM(BPF_B, 0, BPF_REG_10, -56),
		BPF_EXIT_INSN(),
	};
	const struct nvmet_csd_code *code = lower(test, insns, sizeof(insns));

	KUNIT_EXPECT_EQ(test, count(code, BPF_LDX | BPF_MEM | BPF_B, CSD_BASE_REG), 1);
	KUNIT_EXPECT_EQ(test, count(code, POINT, CSD_BASE_REG), 0);
	KUNIT_EXPECT_EQ(test, count(code, MAY_GOTO, -1), 0);
}

static void only_near_accesses_share_a_masking(struct kunit *test)
{
	const struct bpf_insn insns[] = {
		BPF_ST_MEM(BPF_DW, 1, 0, 1),
		BPF_ALU64_IMM(BPF_ADD, 1, CSD_SLACK - 8),
		BPF_ST_MEM(BPF_DW, 1, 0, 2),
		BPF_ST_MEM(BPF_DW, 1, -2 * (CSD_SLACK - 8), 3),
		/* This one would end a byte past the slack */
		BPF_ST_MEM(BPF_DW, 1, 1, 4),
		BPF_EXIT_INSN(),
	};
	const struct nvmet_csd_code *code = lower(test, insns, sizeof(insns));

	KUNIT_EXPECT_EQ(test, count(code, POINT, CSD_BASE_REG), 2);
}

static void a_counted_loop_shares_its_overhead(struct kunit *test)
{
	const struct bpf_insn insns[] = {
		BPF_LDX_MEM(BPF_B, 3, 1, 0),
		BPF_MOV64_IMM(4, 1),
		BPF_JMP32_IMM(BPF_JEQ, 3, 'e', 1),
		BPF_MOV64_IMM(4, 0),
		BPF_ALU64_REG(BPF_ADD, 0, 4),
		BPF_ALU64_IMM(BPF_ADD, 1, 1),
		BPF_JMP_REG(BPF_JLT, 1, 2, -7),
		BPF_EXIT_INSN(),
	};
	const struct nvmet_csd_code *code = lower(test, insns, sizeof(insns));

	/* One of each for the fast version, and one for the rest */
	KUNIT_EXPECT_EQ(test, count(code, POINT, CSD_BASE_REG), 2);
	KUNIT_EXPECT_EQ(test, count(code, MAY_GOTO, -1), 2);
	KUNIT_EXPECT_GE(test, count(code, BPF_LDX | BPF_MEM | BPF_B, -1), 8);
	KUNIT_EXPECT_EQ(test, count(code, BPF_JMP32 | BPF_JEQ | BPF_K, -1), 0);
}

static void calls_and_atomics_are_gone(struct kunit *test)
{
	const struct bpf_insn insns[] = {
		BPF_CALL_REL(2),
		BPF_CALL_REL(1),
		BPF_EXIT_INSN(),
		BPF_ATOMIC_OP(BPF_DW, BPF_CMPXCHG, 1, 2, 0),
		BPF_RAW_INSN(BPF_JMP | BPF_CALL, 0, 0, 0, NVME_CSD_SVC_STRLEN),
		BPF_EXIT_INSN(),
	};
	const struct nvmet_csd_code *code = lower(test, insns, sizeof(insns));

	KUNIT_EXPECT_EQ(test, count(code, BPF_JMP | BPF_CALL, -1), 0);
	KUNIT_EXPECT_EQ(test, count(code, BPF_STX | BPF_ATOMIC | BPF_DW, -1), 0);
	/* The two calls make a cycle, for all that the verifier can tell */
	KUNIT_EXPECT_EQ(test, count(code, MAY_GOTO, -1), 1);
}

/* Were the zero copied or tested, the verifier could learn what it is */
static void the_zero_is_only_loaded_and_xored(struct kunit *test)
{
	const struct bpf_insn insns[] = {
		BPF_LDX_MEM(BPF_B, 8, 1, 0),
		BPF_MOV64_REG(9, 8),
		BPF_ALU64_REG(BPF_ADD, 1, 9),
		BPF_JMP_IMM(BPF_JNE, 8, 0, -4),
		BPF_MOV64_REG(0, 1),
		BPF_EXIT_INSN(),
	};
	const struct nvmet_csd_unit *unit = lower(test, insns, sizeof(insns))->units;
	const int zero = (int)offsetof(struct nvmet_csd_control, zero) - (int)CSD_MEMORY_OFFSET;
	u32 loads = 0, uses = 0;

	for (const struct bpf_insn *i = unit->insns; i < unit->insns + unit->len; i++) {
		if (i->src_reg == CSD_ZERO_REG) {
			KUNIT_EXPECT_EQ(test, i->code, FORGET);
			uses++;
		}
		if (i->dst_reg == CSD_ZERO_REG) {
			KUNIT_EXPECT_MEMEQ(test, i, &BPF_LDX_MEM(BPF_DW, CSD_ZERO_REG,
								 CSD_BASE_REG, zero), sizeof(*i));
			loads++;
		}
	}
	KUNIT_EXPECT_EQ(test, loads, 1);
	KUNIT_EXPECT_GT(test, uses, 0);
}

/* How many registers are hidden for a test of what @load and then @change give */
static u32 hidden_for_test(struct kunit *test, u8 load, struct bpf_insn change, u8 class)
{
	const struct bpf_insn insns[] = {
		BPF_LDX_MEM(load, 2, BPF_REG_10, -8),
		change,
		BPF_RAW_INSN(class | BPF_JGT | BPF_K, 2, 0, 1, 1000),
		BPF_RAW_INSN(BPF_JMP | BPF_CALL, 0, 0, 0, NVME_CSD_SVC_STRLEN),
		BPF_EXIT_INSN(),
	};
	const struct bpf_insn *i = lower(test, insns, sizeof(insns))->units->insns;
	struct fixture *f = test->priv;
	u32 n = 0;

	for (; i->code != insns[2].code; i++)
		n += i->code == FORGET && i->src_reg == CSD_ZERO_REG;
	nvmet_csd_code_free(&f->code);
	return n;
}

static void a_test_hides_only_what_could_be_known(struct kunit *test)
{
	const struct bpf_insn add = BPF_ALU64_IMM(BPF_ADD, 2, 7);

	KUNIT_EXPECT_EQ(test, hidden_for_test(test, BPF_DW, add, BPF_JMP), 0);
	KUNIT_EXPECT_EQ(test, hidden_for_test(test, BPF_W, add, BPF_JMP32), 0);
	KUNIT_EXPECT_EQ(test, hidden_for_test(test, BPF_W, add, BPF_JMP), 1);
	KUNIT_EXPECT_EQ(test, hidden_for_test(test, BPF_B, add, BPF_JMP32), 1);
	KUNIT_EXPECT_EQ(test, hidden_for_test(test, BPF_DW, BPF_ALU64_IMM(BPF_RSH, 2, 60),
					      BPF_JMP), 1);
	/* No verifier need follow these, but one could */
	KUNIT_EXPECT_EQ(test, hidden_for_test(test, BPF_B, BPF_ENDIAN(BPF_TO_LE, 2, 64),
					      BPF_JMP), 1);
	KUNIT_EXPECT_EQ(test, hidden_for_test(test, BPF_DW, BPF_ALU64_REG(BPF_SUB, 2, 2),
					      BPF_JMP), 1);
}

/*
 * The verifier makes nine instructions of each division, and a unit must still
 * be short enough for 16-bit jumps after that.
 */
static void a_unit_stays_within_a_jump(struct kunit *test)
{
	const u32 nr = 20000;
	struct bpf_insn *insns = kunit_kcalloc(test, nr, sizeof(*insns), GFP_KERNEL);
	const struct nvmet_csd_code *code;

	KUNIT_ASSERT_NOT_NULL(test, insns);
	for (u32 i = 0; i < nr - 1; i++)
		insns[i] = BPF_RAW_INSN(BPF_ALU64 | BPF_MOD | BPF_X, (i + 1) % 10, i % 10, 1, 0);
	insns[nr - 1] = BPF_EXIT_INSN();
	code = lower(test, insns, nr * sizeof(*insns));

	for (u32 i = 0; i < code->nr_units; i++) {
		const struct nvmet_csd_code one = { .units = &code->units[i],
						    .nr_units = 1 };
		u32 divisions = count(&one, BPF_ALU64 | BPF_MOD | BPF_X, -1);

		KUNIT_EXPECT_GT(test, divisions, 0);
		KUNIT_EXPECT_LE(test, code->units[i].len + 8 * divisions, S16_MAX);
	}
}

static bool scan(struct bpf_insn first, struct bpf_insn second)
{
	struct bpf_insn insns[] = { first, second, BPF_EXIT_INSN() };

	return nvmet_csd_scan(&(struct nvmet_csd_unit) { insns, ARRAY_SIZE(insns) });
}

static void the_scan_lets_nothing_foreign_through(struct kunit *test)
{
	const struct bpf_insn harmless = BPF_MOV64_IMM(0, 0), tail = {};
	const struct bpf_insn foreign[] = {
		BPF_RAW_INSN(BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_sys_bpf),
		BPF_RAW_INSN(BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_KFUNC_CALL, 0, 1),
		BPF_CALL_REL(0),
		BPF_LD_ABS(BPF_W, 0),
		BPF_ATOMIC_OP(BPF_DW, BPF_ADD, 1, 2, 0),
		BPF_MOV64_REG(1, BPF_REG_10),
		BPF_ALU64_IMM(BPF_ADD, CSD_BASE_REG, 8),
		BPF_LDX_MEM(BPF_DW, CSD_BASE_REG, 1, 0),
		/* Into the prologue, and past the end */
		BPF_JMP_A(-2),
		BPF_JMP32_A(-2),
		BPF_JMP_IMM(BPF_JEQ, 0, 0, 2),
	};

	KUNIT_EXPECT_TRUE(test, scan(BPF_JMP_A(-1), harmless));
	for (size_t i = 0; i < ARRAY_SIZE(foreign); i++)
		KUNIT_EXPECT_FALSE_MSG(test, scan(foreign[i], harmless), "case %zu", i);

	for (int src = 0; src < 16; src++)
		KUNIT_EXPECT_EQ(test, scan(BPF_RAW_INSN(BPF_LD | BPF_DW, 0, src, 0, 3), tail),
				!src);
	/* A call cannot hide as the second half of a load */
	KUNIT_EXPECT_FALSE(test, scan(BPF_RAW_INSN(BPF_LD | BPF_DW, 0, 0, 0, 3), foreign[0]));
}

static int lower_init(struct kunit *test)
{
	test->priv = kunit_kzalloc(test, sizeof(struct fixture), GFP_KERNEL);
	return test->priv ? 0 : -ENOMEM;
}

static void lower_exit(struct kunit *test)
{
	struct fixture *f = test->priv;

	if (f)
		nvmet_csd_code_free(&f->code);
}

static struct kunit_case lower_cases[] = {
	KUNIT_CASE(the_stack_needs_no_masking),
	KUNIT_CASE(only_near_accesses_share_a_masking),
	KUNIT_CASE(a_counted_loop_shares_its_overhead),
	KUNIT_CASE(calls_and_atomics_are_gone),
	KUNIT_CASE(the_zero_is_only_loaded_and_xored),
	KUNIT_CASE(a_test_hides_only_what_could_be_known),
	KUNIT_CASE(a_unit_stays_within_a_jump),
	KUNIT_CASE(the_scan_lets_nothing_foreign_through),
	{}
};

static struct kunit_suite lower_suite = {
	.name = "nvmet-csd-lower",
	.init = lower_init,
	.exit = lower_exit,
	.test_cases = lower_cases,
};

kunit_test_suite(lower_suite);
