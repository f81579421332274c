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
 *		body; body; ... body and test
 *		goto guard
 *	rest:	body and test; ... body and test
 *		goto rest
 *
 * The checkpoint of either is on its way round, and not on the way in.
 */
#include "ir.h"

/* Operations that unrolling may put in one loop, and add to a program */
#define CSD_UNROLLED_SIZE	160
#define CSD_UNROLL_BUDGET	1536

/* A program with no more inner loops than this can afford larger counted ones */
#define CSD_FEW_LOOPS		6
#define CSD_LARGE_SIZE		512
#define CSD_LARGE_COPIES	16

#define CSD_MAX_COPIES		8
#define CSD_MAX_REST_COPIES	4
#define CSD_MAX_STEP		65536

/**
 * struct loop - an inner loop
 * @head:	its first block
 * @last:	its last
 * @size:	its operations
 * @tester:	the block that tests the counter, or NULL if there is none
 * @stay:	the edge of @tester that stays in the loop
 * @test:	holds to stay, and has the counter as its dst
 * @step:	what a pass adds to the counter
 */
struct loop {
	struct nvmet_csd_block	*head;
	struct nvmet_csd_block	*last;
	u32			size;
	struct nvmet_csd_block	*tester;
	struct nvmet_csd_edge	*stay;
	struct nvmet_csd_op	test;
	s32			step;
};

static bool in_loop(const struct loop *l, const struct nvmet_csd_block *b)
{
	return b == l->head || b->loop == l->head;
}

/*
 * Returns what one pass adds to @var at most, or 0 if it never changes it, or
 * CSD_MAX_STEP if it does anything but add one constant.
 */
static s32 step_of(const struct loop *l, u8 var, bool wide)
{
	struct nvmet_csd_block *b;
	struct nvmet_csd_op *op;
	s32 step = 0;

	nvmet_csd_for_blocks(b, l->head, l->last) {
		nvmet_csd_for_each_op(op, b) {
			if (!(nvmet_csd_op_defs(op) & nvmet_csd_var_bit(var)))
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
static bool counts_to_limit(const struct loop *l)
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

static bool tests_counter(struct loop *l, struct nvmet_csd_block *b)
{
	bool wide = BPF_CLASS(b->test.code) == BPF_JMP;
	bool taken;

	if (b->end != CSD_END_BRANCH || !nvmet_csd_invert_test(b->test.code))
		return false;
	taken = in_loop(l, b->out[1].to);
	if (taken == in_loop(l, b->out[0].to))
		return false;

	l->stay = &b->out[taken];
	l->test = b->test;
	if (!taken)
		l->test.code = nvmet_csd_invert_test(l->test.code);
	if (l->test.src != CSD_VAR_NONE && !step_of(l, l->test.dst, wide))
		nvmet_csd_swap_test(&l->test);

	l->step = step_of(l, l->test.dst, wide);
	return l->step && l->step < CSD_MAX_STEP &&
	       !step_of(l, l->test.src, wide) && counts_to_limit(l);
}

static void find_counter(struct loop *l)
{
	struct nvmet_csd_block *b;

	if (l->head->live_in & CSD_TMP_VARS)
		return;
	nvmet_csd_for_blocks(b, l->head, l->last) {
		if (tests_counter(l, b)) {
			l->tester = b;
			return;
		}
	}
}

/* Puts a copy of the body after @prev.  It comes round to @next. */
static int copy_body(struct nvmet_csd_ir *ir, const struct loop *l,
		     struct nvmet_csd_block *prev, struct nvmet_csd_block *next)
{
	struct nvmet_csd_block *b;
	struct nvmet_csd_edge *e;

	nvmet_csd_for_blocks(b, l->head, l->last) {
		prev = nvmet_csd_block_copy(ir, b, prev);
		if (!prev)
			return -ENOMEM;
	}

	nvmet_csd_for_blocks(b, l->head, l->last) {
		nvmet_csd_for_each_out(e, b->copy) {
			if (e->to == l->head)
				e->to = next;
			else if (in_loop(l, e->to))
				e->to = e->to->copy;
		}
	}
	return 0;
}

/* Puts a block before @head for its loop to come round through */
static struct nvmet_csd_block *add_again(struct nvmet_csd_ir *ir,
					 struct nvmet_csd_block *prev,
					 struct nvmet_csd_block *head)
{
	head->again = nvmet_csd_block_after(ir, prev);
	if (head->again) {
		head->again->heat = head->heat;
		head->again->rare = head->rare;
		nvmet_csd_end_goto(head->again, head);
	}
	return head->again;
}

/*
 * Makes @guard go to the @fast loop only if at least @copies passes are left.
 * Before the last of them the counter moves by @copies - 1 steps at most, so if the
 * limit is further away, none of the tests that the fast loop leaves out could
 * have failed.
 */
static int build_guard(struct nvmet_csd_ir *ir, const struct loop *l,
		       struct nvmet_csd_block *guard, struct nvmet_csd_block *fast,
		       u32 copies)
{
	u8 class = BPF_CLASS(l->test.code), left = CSD_VAR_TMP0;
	struct nvmet_csd_op counter = CSD_OP_X(0, 0, l->test.dst), ops[2];
	const struct nvmet_csd_op *high = l->step > 0 ? &l->test : &counter;
	const struct nvmet_csd_op *low = l->step > 0 ? &counter : &l->test;

	if (BPF_OP(l->test.code) != BPF_JNE) {
		struct nvmet_csd_block *before = guard;

		guard = nvmet_csd_block_after(ir, before);
		if (!guard)
			return -ENOMEM;
		nvmet_csd_end_branch(before, l->test, guard, l->head);
	}

	ops[0] = CSD_OP(BPF_ALU64 | BPF_MOV | BPF_SRC(high->code), left, high->src, 0, high->imm);
	ops[1] = CSD_OP(BPF_ALU64 | BPF_SUB | BPF_SRC(low->code), left, low->src, 0, low->imm);

	nvmet_csd_end_branch(guard, CSD_OP_K(class | BPF_JGT, left,
					     (copies - 1) * max(l->step, -l->step)),
			     fast, l->head);
	return nvmet_csd_block_append(ir, guard, ops, ARRAY_SIZE(ops));
}

/*
 * Puts the version without the counter's test after @prev, and leads the edges
 * that entered the loop to its guard.
 */
static int add_fast_loop(struct nvmet_csd_ir *ir, const struct loop *l,
			 struct nvmet_csd_block *prev, u32 copies)
{
	struct nvmet_csd_block *guard = nvmet_csd_block_after(ir, prev), *next, *tester;
	struct nvmet_csd_edge *e;
	u32 i;

	if (!guard)
		return -ENOMEM;
	guard->heat = l->head->heat;
	guard->rare = l->head->rare;
	next = add_again(ir, prev, guard);
	if (!next)
		return -ENOMEM;

	/* The last copy first, so that each knows the one that follows it */
	for (i = 0; i < copies; i++) {
		if (copy_body(ir, l, guard, next))
			return -ENOMEM;
		tester = l->tester->copy;
		if (i)
			nvmet_csd_end_goto(tester, tester->out[l->stay - l->tester->out].to);
		next = l->head->copy;
	}

	for (e = l->head->in; e; e = e->next_in)
		if (!in_loop(l, e->from))
			e->to = guard;
	return build_guard(ir, l, guard, next, copies);
}

static int unroll(struct nvmet_csd_ir *ir, const struct loop *l,
		  struct nvmet_csd_block *prev, u32 copies)
{
	struct nvmet_csd_block *b, *next;
	struct nvmet_csd_edge *e;

	while (prev->next != l->head)
		prev = prev->next;
	next = add_again(ir, prev, l->head);
	if (!next)
		return -ENOMEM;

	while (--copies) {
		if (copy_body(ir, l, l->last, next))
			return -ENOMEM;
		next = l->head->copy;
	}

	nvmet_csd_for_blocks(b, l->head, l->last)
		nvmet_csd_for_each_out(e, b)
			if (e->to == l->head)
				e->to = next;
	return 0;
}

/*
 * Where an outer loop may skip this one, gives the exits a block of their own before they
 * join that way.  access.c can then make there the pointers that the other way has kept.
 */
static int add_landing(struct nvmet_csd_ir *ir, const struct loop *l)
{
	struct nvmet_csd_block *b, *landing, *join = l->last->next;
	bool skipped = false, left = false;
	struct nvmet_csd_edge *e;

	if (!join || !join->loop || join->loop_size)
		return 0;
	for (e = join->in; e; e = e->next_in) {
		left |= in_loop(l, e->from);
		skipped |= !in_loop(l, e->from);
	}
	if (!left || !skipped)
		return 0;

	landing = nvmet_csd_block_after(ir, l->last);
	if (!landing)
		return -ENOMEM;
	landing->heat = join->heat;
	landing->rare = l->head->rare;
	nvmet_csd_end_goto(landing, join);
	nvmet_csd_for_blocks(b, l->head, l->last)
		nvmet_csd_for_each_out(e, b)
			if (e->to == join)
				e->to = landing;
	return 0;
}

/* How many copies a version without the counter's test should have, or 0 for none */
static u32 fast_copies(const struct loop *l, bool few, u32 budget)
{
	u32 copies = min(CSD_UNROLLED_SIZE / l->size, CSD_MAX_COPIES), more = CSD_LARGE_COPIES;

	while (more * l->size > min(CSD_LARGE_SIZE, budget / 2))
		more /= 2;
	if (few)
		copies = max(copies, more);
	return copies >= CSD_MAX_REST_COPIES && copies * l->size <= budget ? copies : 0;
}

static int reshape(struct nvmet_csd_ir *ir, struct loop *l,
		   struct nvmet_csd_block *prev, bool few, u32 *budget)
{
	u32 copies = clamp_t(u32, CSD_UNROLLED_SIZE / l->size, 1, CSD_MAX_COPIES);
	u32 fast = fast_copies(l, few, *budget);

	/* The loop before this one may have grown */
	while (prev->next != l->head)
		prev = prev->next;

	if (add_landing(ir, l))
		return -ENOMEM;
	if (fast)
		find_counter(l);
	if (l->tester) {
		*budget -= fast * l->size;
		if (add_fast_loop(ir, l, prev, fast))
			return -ENOMEM;
		copies = min(copies, CSD_MAX_REST_COPIES);
	}

	copies = min(copies, 1 + *budget / l->size);
	*budget -= (copies - 1) * l->size;
	return unroll(ir, l, prev, copies);
}

/* An inner loop, and the block that was before it */
struct candidate {
	struct nvmet_csd_queued	queued;
	struct nvmet_csd_block	*prev;
	struct loop		loop;
};

static int queue_loops(struct nvmet_csd_ir *ir, struct nvmet_csd_queue *queue, u32 *nr)
{
	struct nvmet_csd_block *prev, *head, *last, *b;
	struct candidate *c;

	/* A function's entry heads no loop, so each head has a block before it */
	for (prev = ir->blocks; (head = prev->next); prev = head) {
		last = nvmet_csd_inner_loop(head);
		if (!last)
			continue;
		c = nvmet_csd_ir_alloc(ir, 1, sizeof(*c));
		if (!c)
			return -ENOMEM;
		c->prev = prev;
		c->loop = (struct loop) { .head = head, .last = last };
		nvmet_csd_for_blocks(b, head, last)
			c->loop.size += b->nr_ops + 1;
		nvmet_csd_queue_add(queue, &c->queued, nvmet_csd_rank(head->heat, c->loop.size));
		++*nr;
	}
	return 0;
}

/* Needs the liveness within each function */
int nvmet_csd_unroll_loops(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_queue *queue = nvmet_csd_ir_alloc(ir, 1, sizeof(*queue));
	struct nvmet_csd_queued *queued;
	u32 budget = CSD_UNROLL_BUDGET, nr = 0;

	if (!queue || queue_loops(ir, queue, &nr))
		return -ENOMEM;
	while ((queued = nvmet_csd_queue_take(queue))) {
		struct candidate *c = container_of(queued, struct candidate, queued);

		if (reshape(ir, &c->loop, c->prev, nr <= CSD_FEW_LOOPS, &budget))
			return -ENOMEM;
	}
	return 0;
}
