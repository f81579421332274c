// SPDX-License-Identifier: GPL-2.0
/*
 * Reshapes inner loops, where a checkpoint and a masking in every pass would
 * cost more than the program's own work.
 *
 * Copies of the body share one checkpoint and, if they walk through memory, one
 * masking.  Each copy keeps its tests, so the trip count need not be known.  If
 * the loop does count, a second version without that test comes first:
 *
 *	guard:	if few passes are left goto rest
 *		body; body; ... body
 *		goto guard
 *	rest:	body and test; ... body and test
 *		goto rest
 *
 * The checkpoint of either is on its way round, and not on the way in.
 */
#include "ir.h"

/* Operations that unrolling may put in one loop, and add to a program */
#define CSD_UNROLLED_SIZE	160
#define CSD_UNROLL_BUDGET	3072

#define CSD_MAX_COPIES		8
#define CSD_MAX_REST_COPIES	4
#define CSD_MAX_STEP		65536

/**
 * struct csd_loop - an inner loop
 * @head:	its first block
 * @last:	its last
 * @size:	its operations
 * @tester:	the block that tests the counter, or NULL if there is none
 * @stay:	the edge of @tester that stays in the loop
 * @test:	holds to stay, and has the counter as its dst
 * @step:	what a pass adds to the counter
 */
struct csd_loop {
	struct csd_block	*head;
	struct csd_block	*last;
	u32			size;
	struct csd_block	*tester;
	struct csd_edge		*stay;
	struct csd_op		test;
	s32			step;
};

static bool csd_in_loop(const struct csd_loop *l, const struct csd_block *b)
{
	return b == l->head || b->loop == l->head;
}

/*
 * Returns what one pass adds to @var at most, or 0 if it never changes it, or
 * CSD_MAX_STEP if it does anything but add one constant.
 */
static s32 csd_step_of(const struct csd_loop *l, u8 var, bool wide)
{
	struct csd_block *b;
	struct csd_op *op;
	s32 step = 0;

	csd_for_blocks(b, l->head, l->last) {
		csd_for_each_op(op, b) {
			if (!(csd_op_defs(op) & csd_var_bit(var)))
				continue;
			if (step || !op->imm || op->imm <= -CSD_MAX_STEP ||
			    (op->code != (BPF_ALU64 | BPF_ADD | BPF_K) &&
			     (op->code != (BPF_ALU | BPF_ADD | BPF_K) || wide)))
				return CSD_MAX_STEP;
			step = op->imm;
		}
		/* A service sets r0 */
		if (b->end == CSD_END_EXIT && var == BPF_REG_0)
			return CSD_MAX_STEP;
	}
	return min(step, CSD_MAX_STEP);
}

/* Does the loop go on for as long as the counter has not reached the limit? */
static bool csd_counts_to_limit(const struct csd_loop *l)
{
	switch (BPF_OP(l->test.code)) {
	case BPF_JNE:
		return true;
	case BPF_JLT:
	case BPF_JLE:
	case BPF_JSLT:
	case BPF_JSLE:
		return l->step > 0;
	case BPF_JGT:
	case BPF_JGE:
	case BPF_JSGT:
	case BPF_JSGE:
		return l->step < 0;
	default:
		return false;
	}
}

static bool csd_tests_counter(struct csd_loop *l, struct csd_block *b)
{
	bool wide = BPF_CLASS(b->test.code) == BPF_JMP;
	bool taken;

	if (b->end != CSD_END_BRANCH || !csd_invert_test(b->test.code))
		return false;
	taken = csd_in_loop(l, b->out[1].to);
	if (taken == csd_in_loop(l, b->out[0].to))
		return false;

	l->stay = &b->out[taken];
	l->test = b->test;
	if (!taken)
		l->test.code = csd_invert_test(l->test.code);
	if (l->test.src != CSD_VAR_NONE && !csd_step_of(l, l->test.dst, wide))
		csd_swap_test(&l->test);

	l->step = csd_step_of(l, l->test.dst, wide);
	return l->step && l->step < CSD_MAX_STEP &&
	       !csd_step_of(l, l->test.src, wide) && csd_counts_to_limit(l);
}

static void csd_find_counter(struct csd_loop *l)
{
	struct csd_block *b;

	if (l->head->live_in & CSD_TMP_VARS)
		return;
	csd_for_blocks(b, l->head, l->last) {
		if (csd_tests_counter(l, b)) {
			l->tester = b;
			return;
		}
	}
}

/* Puts a copy of the body after @prev.  It comes round to @next. */
static int csd_copy_body(struct csd_ir *ir, const struct csd_loop *l,
			 struct csd_block *prev, struct csd_block *next)
{
	struct csd_block *b;
	struct csd_edge *e;

	csd_for_blocks(b, l->head, l->last) {
		prev = csd_block_after(ir, prev);
		if (!prev || csd_block_append(ir, prev, b->ops, b->nr_ops))
			return -ENOMEM;
		prev->end = b->end;
		prev->test = b->test;
		memcpy(prev->out, b->out, sizeof(b->out));
		b->copy = prev;
	}

	csd_for_blocks(b, l->head, l->last) {
		csd_for_each_out(e, b->copy) {
			if (e->to == l->head)
				e->to = next;
			else if (csd_in_loop(l, e->to))
				e->to = e->to->copy;
		}
	}
	return 0;
}

/* Puts a block before @head for its loop to come round through */
static struct csd_block *csd_add_again(struct csd_ir *ir, struct csd_block *prev,
				       struct csd_block *head)
{
	head->again = csd_block_after(ir, prev);
	if (head->again) {
		head->again->depth = head->depth;
		csd_end_goto(head->again, head);
	}
	return head->again;
}

/*
 * In @copies passes the counter stays between its value now and @copies steps
 * on.  If the limit is further than that, none of the tests can fail.
 */
static int csd_build_guard(struct csd_ir *ir, const struct csd_loop *l,
			   struct csd_block *guard, struct csd_block *fast,
			   u32 copies)
{
	u8 class = BPF_CLASS(l->test.code), left = CSD_VAR_TMP0;
	struct csd_op limit = l->test, ops[3];
	u32 nr = 0;

	if (BPF_OP(l->test.code) != BPF_JNE) {
		struct csd_block *before = guard;

		guard = csd_block_after(ir, before);
		if (!guard)
			return -ENOMEM;
		csd_end_branch(before, l->test, guard, l->head);
	}

	limit.code = BPF_ALU64 | BPF_SUB | BPF_SRC(limit.code);
	limit.dst = left;
	limit.off = 0;
	ops[nr++] = CSD_OP_X(BPF_ALU64 | BPF_MOV, left, l->test.dst);
	ops[nr++] = limit;
	if (l->step > 0)
		ops[nr++] = CSD_OP_K(BPF_ALU64 | BPF_NEG, left, 0);

	csd_end_branch(guard, CSD_OP_K(class | BPF_JGT, left,
				       copies * max(l->step, -l->step)),
		       fast, l->head);
	return csd_block_append(ir, guard, ops, nr);
}

/* Puts the version without the counter's test after @prev, in the head's way */
static int csd_add_fast_loop(struct csd_ir *ir, const struct csd_loop *l,
			     struct csd_block *prev, u32 copies)
{
	struct csd_block *guard = csd_block_after(ir, prev), *next, *tester;
	struct csd_edge *e;
	u32 i;

	if (!guard)
		return -ENOMEM;
	guard->depth = l->head->depth;
	next = csd_add_again(ir, prev, guard);
	if (!next)
		return -ENOMEM;

	/* The last copy first, so that each knows the one that follows it */
	for (i = 0; i < copies; i++) {
		if (csd_copy_body(ir, l, guard, next))
			return -ENOMEM;
		tester = l->tester->copy;
		csd_end_goto(tester, tester->out[l->stay - l->tester->out].to);
		next = l->head->copy;
	}

	for (e = l->head->in; e; e = e->next_in)
		if (!csd_in_loop(l, e->from))
			e->to = guard;
	return csd_build_guard(ir, l, guard, next, copies);
}

static int csd_unroll(struct csd_ir *ir, const struct csd_loop *l,
		      struct csd_block *prev, u32 copies)
{
	struct csd_block *b, *next;
	struct csd_edge *e;

	while (prev->next != l->head)
		prev = prev->next;
	next = csd_add_again(ir, prev, l->head);
	if (!next)
		return -ENOMEM;

	while (--copies) {
		if (csd_copy_body(ir, l, l->last, next))
			return -ENOMEM;
		next = l->head->copy;
	}

	csd_for_blocks(b, l->head, l->last)
		csd_for_each_out(e, b)
			if (e->to == l->head)
				e->to = next;
	return 0;
}

static int csd_reshape(struct csd_ir *ir, struct csd_loop *l,
		       struct csd_block *prev, u32 *budget)
{
	struct csd_block *b;
	u32 copies;

	csd_for_blocks(b, l->head, l->last)
		l->size += b->nr_ops + 1;
	copies = clamp_t(u32, CSD_UNROLLED_SIZE / l->size, 1, CSD_MAX_COPIES);

	if (copies >= CSD_MAX_REST_COPIES && copies * l->size <= *budget)
		csd_find_counter(l);
	if (l->tester) {
		*budget -= copies * l->size;
		if (csd_add_fast_loop(ir, l, prev, copies))
			return -ENOMEM;
		copies = CSD_MAX_REST_COPIES;
	}

	copies = min(copies, 1 + *budget / l->size);
	*budget -= (copies - 1) * l->size;
	return csd_unroll(ir, l, prev, copies);
}

/* Needs the liveness within each function */
int csd_unroll_loops(struct csd_ir *ir)
{
	struct csd_block *prev, *head;
	u32 budget = CSD_UNROLL_BUDGET;

	/* A function's entry heads no loop, so each head has a block before it */
	for (prev = ir->blocks; (head = prev->next); prev = head) {
		struct csd_loop l = { .head = head, .last = csd_inner_loop(head) };

		if (l.last && csd_reshape(ir, &l, prev, &budget))
			return -ENOMEM;
	}
	return 0;
}
