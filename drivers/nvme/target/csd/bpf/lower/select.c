// SPDX-License-Identifier: GPL-2.0
/*
 * BPF has no conditional move, so for "n += c == 'e'" or a minimum clang emits
 * a branch where a native compiler would not.  In an inner loop such a branch
 * tends to follow the data, and be mispredicted.  This makes arithmetic of it:
 *
 *	if test goto +1		mask = test ? 0 : -1
 *	v = x			v ^= (v ^ x) & mask
 */
#include "ir.h"

#define CSD_MAX_ARM_OPS		2

enum {
	CSD_MASK = CSD_VAR_TMP0,
	CSD_SPARE = CSD_VAR_TMP1,
};

/* @known holds at the test */
struct select {
	struct nvmet_csd_known	known;
	struct nvmet_csd_op	ops[20];
	u32			nr_ops;
};

static void put_k(struct select *s, u8 op, u8 dst, s32 imm)
{
	s->ops[s->nr_ops++] = CSD_OP_K(BPF_ALU64 | op, dst, imm);
}

static void put_x(struct select *s, u8 op, u8 dst, u8 src)
{
	s->ops[s->nr_ops++] = CSD_OP_X(BPF_ALU64 | op, dst, src);
}

/* Puts @code with the source operand of @like */
static void put_like(struct select *s, u8 code, u8 dst,
		     const struct nvmet_csd_op *like)
{
	s->ops[s->nr_ops++] = CSD_OP(code | BPF_SRC(like->code), dst, like->src, 0,
				     like->imm);
}

/* Is the operand in @src among @vars, or an immediate that is not negative? */
static bool is_among(const struct nvmet_csd_op *operand, u32 vars)
{
	return operand->src == CSD_VAR_NONE ? operand->imm >= 0 : vars & BIT(operand->src);
}

static bool both_among(const struct nvmet_csd_op *test, u32 vars)
{
	return (vars & BIT(test->dst)) && is_among(test, vars);
}

/*
 * Each of the next three functions computes a comparison without a branch, and
 * leaves the answer in the sign bit of the mask variable.
 */

static void put_equal(struct select *s, const struct nvmet_csd_op *test,
		      bool *invert)
{
	bool wide = BPF_CLASS(test->code) == BPF_JMP && !both_among(test, s->known.narrow);

	put_x(s, BPF_MOV, CSD_MASK, test->dst);
	put_like(s, (wide ? BPF_ALU64 : BPF_ALU) | BPF_XOR, CSD_MASK, test);
	if (wide) {
		put_x(s, BPF_MOV, CSD_SPARE, CSD_MASK);
		put_k(s, BPF_NEG, CSD_SPARE, 0);
		put_x(s, BPF_OR, CSD_MASK, CSD_SPARE);
		*invert = !*invert;
	} else if (*invert) {
		put_k(s, BPF_NEG, CSD_MASK, 0);
		*invert = false;
	} else {
		put_k(s, BPF_ADD, CSD_MASK, -1);
	}
}

/*
 * Both sides are widened to 64 bits first, so their difference cannot overflow
 * and its sign is the answer.
 */
static void put_less32(struct select *s, const struct nvmet_csd_op *test,
		       bool sign, bool swap)
{
	u8 widen = (sign ? BPF_ALU64 : BPF_ALU) | BPF_MOV;

	s->ops[s->nr_ops++] = CSD_OP(widen | BPF_X, swap ? CSD_SPARE : CSD_MASK,
				     test->dst, sign ? 32 : 0, 0);
	put_like(s, widen, swap ? CSD_MASK : CSD_SPARE, test);
	if (sign && test->src != CSD_VAR_NONE)
		s->ops[s->nr_ops - 1].off = 32;
	put_x(s, BPF_SUB, CSD_MASK, CSD_SPARE);
}

/*
 * Unsigned, a < b is the sign bit of a ^ ((a ^ b) | ((a - b) ^ b)).  Signed, the
 * answer is the opposite if a and b differ in sign, so a ^ b is XORed in.
 *
 * If neither has its top bit set, the sign of a - b will do.  If just one may have
 * it, that bit decides by itself when it is set.
 */
static void put_less64(struct select *s, const struct nvmet_csd_op *test,
		       bool sign, bool swap)
{
	const struct nvmet_csd_op dst = CSD_OP_X(0, 0, test->dst);
	const struct nvmet_csd_op *a = swap ? test : &dst, *b = swap ? &dst : test;
	bool small_a = is_among(a, s->known.positive), small_b = is_among(b, s->known.positive);

	put_like(s, BPF_ALU64 | BPF_MOV, CSD_MASK, a);
	put_like(s, BPF_ALU64 | BPF_SUB, CSD_MASK, b);
	if (small_a && small_b)
		return;
	if (small_a || small_b) {
		put_like(s, BPF_ALU64 | BPF_OR, CSD_MASK, small_a ? b : a);
		if (small_a == sign)
			put_like(s, BPF_ALU64 | BPF_XOR, CSD_MASK, small_a ? b : a);
		return;
	}

	put_like(s, BPF_ALU64 | BPF_XOR, CSD_MASK, b);
	put_like(s, BPF_ALU64 | BPF_MOV, CSD_SPARE, a);
	put_like(s, BPF_ALU64 | BPF_XOR, CSD_SPARE, b);
	put_x(s, BPF_OR, CSD_MASK, CSD_SPARE);
	put_like(s, BPF_ALU64 | BPF_XOR, CSD_MASK, a);
	if (sign)
		put_x(s, BPF_XOR, CSD_MASK, CSD_SPARE);
}

/* Sets the sign of CSD_MASK if the outcome of @test is @outcome */
static void put_test(struct select *s, struct nvmet_csd_op test, bool outcome)
{
	bool invert = !outcome, sign;
	u8 op = BPF_OP(test.code);

	if (op == BPF_JNE || op == BPF_JGE || op == BPF_JLE || op == BPF_JSGE ||
	    op == BPF_JSLE) {
		op = BPF_OP(nvmet_csd_invert_test(test.code));
		invert = !invert;
	}
	sign = op == BPF_JSLT || op == BPF_JSGT;

	if (op == BPF_JEQ)
		put_equal(s, &test, &invert);
	else if (BPF_CLASS(test.code) == BPF_JMP32 && (sign || !both_among(&test, s->known.narrow)))
		put_less32(s, &test, sign, op == BPF_JGT || op == BPF_JSGT);
	else
		put_less64(s, &test, sign, op == BPF_JGT || op == BPF_JSGT);
	if (invert)
		put_k(s, BPF_XOR, CSD_MASK, -1);
}

static bool sets_const(const struct nvmet_csd_op *op, s32 value)
{
	return op && op->code == (BPF_ALU64 | BPF_MOV | BPF_K) && op->imm == value;
}

/* Does what @arm would, which @b leads to if its test has this @outcome */
static void put_select(struct select *s, const struct nvmet_csd_block *b,
		       const struct nvmet_csd_block *arm, bool outcome)
{
	const struct nvmet_csd_op *op = arm->nr_ops == 1 ? arm->ops : NULL;
	u8 var = arm->ops->dst;

	if ((sets_const(op, 0) && (s->known.one & BIT(var))) ||
	    (sets_const(op, 1) && (s->known.zero & BIT(var)))) {
		put_test(s, b->test, op->imm == outcome);
		put_k(s, BPF_RSH, CSD_MASK, 63);
		put_x(s, BPF_MOV, var, CSD_MASK);
		return;
	}

	put_test(s, b->test, outcome != sets_const(op, 0));
	put_k(s, BPF_ARSH, CSD_MASK, 63);
	if (sets_const(op, 0)) {
		put_x(s, BPF_AND, var, CSD_MASK);
		return;
	}

	put_x(s, BPF_MOV, CSD_SPARE, var);
	nvmet_csd_for_each_op(op, arm) {
		s->ops[s->nr_ops] = *op;
		s->ops[s->nr_ops].dst = CSD_SPARE;
		if (op->src == var)
			s->ops[s->nr_ops].src = CSD_SPARE;
		s->nr_ops++;
	}
	put_x(s, BPF_XOR, CSD_SPARE, var);
	put_x(s, BPF_AND, CSD_SPARE, CSD_MASK);
	put_x(s, BPF_XOR, var, CSD_SPARE);
}

/* Does @arm only give one variable a cheap new value, on its way to @join? */
static bool is_arm(const struct nvmet_csd_block *arm, const struct nvmet_csd_block *join)
{
	const struct nvmet_csd_op *op;

	if (arm->end != CSD_END_GOTO || arm->out[0].to != join ||
	    arm->in->next_in || !arm->nr_ops || arm->nr_ops > CSD_MAX_ARM_OPS ||
	    ((arm->live_in | join->live_in) & CSD_TMP_VARS))
		return false;

	nvmet_csd_for_each_op(op, arm)
		if (!nvmet_csd_op_is_alu(op) || op->dst != arm->ops->dst ||
		    BPF_OP(op->code) == BPF_DIV || BPF_OP(op->code) == BPF_MOD)
			return false;
	return true;
}

/*
 * If @b branches round a short arm, replaces the arm's operations by arithmetic
 * that has the same effect, and makes @b always go through it.
 */
static int make_select(struct nvmet_csd_ir *ir, struct nvmet_csd_block *b)
{
	struct select s = { .known = b->known };
	struct nvmet_csd_block *arm;
	int taken;

	if (b->end != CSD_END_BRANCH || !nvmet_csd_invert_test(b->test.code) ||
	    (nvmet_csd_op_uses(&b->test) & CSD_TMP_VARS))
		return 0;

	for (taken = 0; taken < 2; taken++) {
		arm = b->out[taken].to;
		if (arm != b->next || !is_arm(arm, b->out[!taken].to))
			continue;

		put_select(&s, b, arm, taken);
		nvmet_csd_end_goto(b, arm);
		arm->nr_ops = 0;
		return nvmet_csd_block_append(ir, arm, s.ops, s.nr_ops);
	}
	return 0;
}

/* Needs the liveness within each function */
int nvmet_csd_make_selects(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block *head, *last, *b;

	nvmet_csd_for_each_block(head, ir) {
		last = nvmet_csd_inner_loop(head);
		for (b = head; last && b != last; b = b->next)
			if (make_select(ir, b))
				return -ENOMEM;
	}
	return 0;
}
