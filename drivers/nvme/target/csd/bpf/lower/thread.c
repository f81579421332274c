// SPDX-License-Identifier: GPL-2.0
/*
 * Skips a test whose outcome is known from the one before.
 *
 * BPF has no instruction that turns a test into a number.  So where a condition is
 * both counted and acted on, clang branches on it twice:
 *
 *	r2 = 1				r2 = 1
 *	if r1 == 0 goto A		if r1 == 0 goto B
 *	r2 = 0				r2 = 0
 *	A: if r1 == 0 goto B
 */
#include "ir.h"

/* Returns where @b leads if @test has this @outcome, or else @b itself */
static struct nvmet_csd_block *beyond(struct nvmet_csd_block *b, const struct nvmet_csd_op *test,
				      bool outcome)
{
	if (b->nr_ops || b->end != CSD_END_BRANCH || b->test.dst != test->dst ||
	    b->test.src != test->src || b->test.imm != test->imm)
		return b;
	if (b->test.code == test->code)
		return b->out[outcome].to;
	if (b->test.code == nvmet_csd_invert_test(test->code))
		return b->out[!outcome].to;
	return b;
}

/* Is @b reached in just one way, and does it pass the operands of @test on as they are? */
static bool keeps_outcome(const struct nvmet_csd_block *b, const struct nvmet_csd_op *test)
{
	const struct nvmet_csd_op *op;

	if (b->end != CSD_END_GOTO || b->scratch != 1)
		return false;
	nvmet_csd_for_each_op(op, b)
		if (nvmet_csd_op_defs(op) & nvmet_csd_op_uses(test))
			return false;
	return true;
}

static void redirect(struct nvmet_csd_edge *e, const struct nvmet_csd_op *test, bool outcome)
{
	e->to->scratch--;
	e->to = beyond(e->to, test, outcome);
	e->to->scratch++;
}

static void thread_branch(struct nvmet_csd_block *b)
{
	struct nvmet_csd_edge *e;

	nvmet_csd_for_each_out(e, b)
		redirect(keeps_outcome(e->to, &b->test) ? e->to->out : e, &b->test, e != b->out);
	nvmet_csd_end_branch(b, b->test, b->out[1].to, b->out[0].to);
}

/* A block's @scratch counts the edges to it, and is left at 0 */
int nvmet_csd_thread_jumps(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block *b;
	struct nvmet_csd_edge *e;

	nvmet_csd_for_each_block(b, ir)
		nvmet_csd_for_each_out(e, b)
			e->to->scratch++;
	nvmet_csd_for_each_block(b, ir)
		if (b->end == CSD_END_BRANCH)
			thread_branch(b);
	nvmet_csd_for_each_block(b, ir)
		b->scratch = 0;
	return 0;
}
