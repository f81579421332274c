// SPDX-License-Identifier: GPL-2.0
/*
 * Emits each unit in a form that the verifier walks in linear time.
 *
 * The verifier follows every path, and stops early (it "prunes") only where it
 * has been before in the same state.  Whatever it knows of a register makes
 * states differ, and the paths then multiply until it gives up.  So it must know
 * nothing that it does not need:
 *
 *	if r1 > 9 goto join		if r1 > 9 goto join
 *	r2 = 1				r2 = 1
 *	join:				join: r1 ^= zero; r2 ^= zero
 *
 * That changes nothing, but makes it forget the values; forget.c says why.  Soon
 * after paths have joined, they thus look the same, and the second to arrive is
 * pruned.  The verifier cannot predict a branch, and so has no speculative path
 * to try.  All that it has to prove is that a masked offset is within the map
 * value.
 */
#include "emit.h"

/*
 * Paths are levelled this many operations after they join, at the latest.  A
 * register that has been overwritten by then needs no forgetting, but each path is
 * walked that far.
 */
#define CSD_MAX_UNEVEN_OPS	8

/* Each new pointer doubles the paths, until they are next pruned */
#define CSD_MAX_UNPRUNED	2

static void prune_here(struct nvmet_csd_emitter *em)
{
	nvmet_csd_level_paths(em);
	nvmet_csd_prune_point(em);
}

static void emit_goto(struct nvmet_csd_emitter *em, struct nvmet_csd_block *to)
{
	nvmet_csd_jump(em, BPF_JMP | BPF_JA, 0, 0, 0, to);
}

/* Saves @vars and returns @exit to the engine, which may go on at @resume */
static void leave(struct nvmet_csd_emitter *em, u32 vars, u32 exit,
		  const struct nvmet_csd_block *resume)
{
	if (resume && resume->unit == CSD_NO_UNIT)
		nvmet_csd_insn(em, BPF_STX | BPF_MEM | BPF_W, CSD_BASE_REG,
			       nvmet_csd_reg_use(em, CSD_VAR_LINK, 0), CSD_CONTROL(resume), 0);
	else if (resume)
		nvmet_csd_insn(em, BPF_ST | BPF_MEM | BPF_W, CSD_BASE_REG, 0,
			       CSD_CONTROL(resume), nvmet_csd_resume_point(resume));
	nvmet_csd_spill(em, vars & ~BIT(CSD_VAR_FUEL));
	nvmet_csd_insn(em, BPF_ST | BPF_MEM | BPF_W, CSD_BASE_REG, 0, CSD_CONTROL(place),
		       exit == CSD_EXIT_YIELD ? resume->place : em->block->place);
	nvmet_csd_insn(em, BPF_ALU | BPF_MOV | BPF_K, BPF_REG_0, 0, 0, exit);
	nvmet_csd_insn(em, BPF_JMP | BPF_EXIT, 0, 0, 0, 0);
}

static void emit_base(struct nvmet_csd_emitter *em, u8 dst, s32 off)
{
	nvmet_csd_insn(em, BPF_ALU64 | BPF_MOV | BPF_X, dst, CSD_BASE_REG, 0, 0);
	nvmet_csd_insn(em, BPF_ALU64 | BPF_ADD | BPF_K, dst, 0, 0, off);
}

/*
 *	dst = (u32)src + imm
 *	dst &= mask
 *	dst += base
 *	dst += off
 *
 * The verifier wants the same bounds for the addition on every path, and gets
 * exactly those of the mask.  It also walks on from here as if the offset were
 * zero, which doubles the paths until it next prunes.
 */
static void emit_point(struct nvmet_csd_emitter *em, const struct nvmet_csd_op *op,
		       u8 dst, u8 src)
{
	u32 free = nvmet_csd_free_regs(&em->regs);

	if (op->src == CSD_VAR_NONE) {
		emit_base(em, dst, op->off);
		return;
	}

	if (dst != src)
		nvmet_csd_insn(em, BPF_ALU | BPF_MOV | BPF_X, dst, src, 0, 0);
	if (op->imm)
		nvmet_csd_insn(em, BPF_ALU | BPF_ADD | BPF_K, dst, 0, 0, op->imm);
	nvmet_csd_hide_bits(em, dst, op->mask);
	nvmet_csd_hide_sign(em, dst, U32_MAX);
	nvmet_csd_insn(em, BPF_ALU | BPF_AND | BPF_K, dst, 0, 0, op->mask);
	em->unpruned++;

	/* With a register to spare, the access need not wait for the last addition */
	if (op->off && free) {
		emit_base(em, __fls(free), op->off);
		nvmet_csd_insn(em, BPF_ALU64 | BPF_ADD | BPF_X, __fls(free), dst, 0, 0);
		swap(em->regs.var[__fls(free)], em->regs.var[dst]);
		return;
	}
	nvmet_csd_insn(em, BPF_ALU64 | BPF_ADD | BPF_X, dst, CSD_BASE_REG, 0, 0);
	if (op->off)
		nvmet_csd_insn(em, BPF_ALU64 | BPF_ADD | BPF_K, dst, 0, 0, op->off);
}

static void emit_alu(struct nvmet_csd_emitter *em, const struct nvmet_csd_op *op, u8 dst,
		     u8 src)
{
	u64 width = nvmet_csd_op_width(op);

	switch (BPF_OP(op->code)) {
	case BPF_MOV:
		if (op->code == (BPF_ALU64 | BPF_MOV | BPF_X) && !op->off && dst == src)
			return;
		break;
	case BPF_AND:
	case BPF_OR:
		/*
		 * If the verifier knew one operand to be 0 or -1 and the other to be
		 * constant, it would walk on once for each of the two results.
		 */
		if (op->src == CSD_VAR_NONE || !(nvmet_csd_unknown_bits(em->regs.view[src]) & width))
			nvmet_csd_hide_sign(em, dst, width);
		break;
	}
	nvmet_csd_insn(em, op->code, dst, src, op->off, op->imm);
}

/*
 * Whether the result of @op may take the register of its source.  A pointer that
 * lives past the next access may not take that of a variable which the loop carries:
 * it stays there, and the variable would be without its usual register when it is
 * set again.
 */
static bool may_share(const struct nvmet_csd_emitter *em, const struct nvmet_csd_op *op)
{
	if (op->src >= CSD_NR_VARS)
		return false;
	if (op->code != CSD_OP_POINT || !(em->carried & BIT(op->src)))
		return true;
	return op + 1 != em->block->ops + em->block->nr_ops && !(op[1].live & BIT(op->dst));
}

static void emit_op(struct nvmet_csd_emitter *em, const struct nvmet_csd_op *op)
{
	u32 uses = nvmet_csd_op_uses(op), defs = nvmet_csd_op_defs(op);
	u8 dst = 0, src;

	if (em->uneven > CSD_MAX_UNEVEN_OPS ||
	    (op->code == CSD_OP_POINT && em->unpruned == CSD_MAX_UNPRUNED))
		prune_here(em);
	if (em->uneven)
		em->uneven++;

	src = nvmet_csd_reg_use(em, op->src, uses);
	if (!defs || (uses & defs))
		dst = nvmet_csd_reg_use(em, op->dst, uses);
	em->op = op + 1;
	nvmet_csd_regs_keep(&em->regs, op->live);
	if (defs)
		dst = nvmet_csd_reg_define(em, op->dst, may_share(em, op) ? src : -1);

	if (nvmet_csd_op_is_alu(op)) {
		emit_alu(em, op, dst, src);
	} else if (op->code == CSD_OP_POINT) {
		emit_point(em, op, dst, src);
	} else if (op->code == CSD_LD_IMM64) {
		nvmet_csd_insn(em, op->code, dst, 0, 0, op->imm);
		nvmet_csd_insn(em, 0, 0, 0, 0, op->off);
	} else {
		nvmet_csd_insn(em, op->code, dst, src, op->off, op->imm);
	}
}

/*
 *	may_goto pause
 *	fuel -= cost
 *	if fuel s< 0 goto pause
 *
 * may_goto is for the verifier.  It lets a loop go on for far longer than a slice,
 * so it is the fuel that ends one.  But a run can pause at either.
 */
static void emit_checkpoint(struct nvmet_csd_emitter *em, struct nvmet_csd_block *b)
{
	u8 fuel = nvmet_csd_reg_use(em, CSD_VAR_FUEL, 0);
	struct nvmet_csd_regs regs;

	nvmet_csd_level_paths(em);
	nvmet_csd_jump(em, BPF_JMP | BPF_JCOND, 0, BPF_MAY_GOTO, 0, NULL);
	nvmet_csd_insn(em, BPF_ALU64 | BPF_SUB | BPF_K, fuel, 0, 0, b->fuel);
	nvmet_csd_jump(em, BPF_JMP | BPF_JSLT | BPF_K, fuel, 0, 0, NULL);
	em->regs.dirty |= BIT(CSD_VAR_FUEL);
	nvmet_csd_view_outcome(em, BIT(fuel));

	regs = em->regs;
	em->text = &em->texts[CSD_COLD];
	leave(em, b->live_in, CSD_EXIT_YIELD, b);
	em->text = &em->texts[CSD_HOT];
	em->regs = regs;
}

/* Goes to @to, falling through if it is @next */
static void emit_edge(struct nvmet_csd_emitter *em, struct nvmet_csd_block *to,
		      const struct nvmet_csd_block *next)
{
	if (to->unit != em->block->unit) {
		leave(em, to->live_in, CSD_EXIT_YIELD, to);
		return;
	}

	/*
	 * What only this path has told the verifier, only this path should pay for.
	 * The first edge to a join cannot compare itself with others yet, but none of
	 * them comes through its block.
	 */
	if (nvmet_csd_is_join(to) && !to->has_regs && em->block->end == CSD_END_GOTO &&
	    !nvmet_csd_starts_plain(to)) {
		nvmet_csd_regs_keep(&em->regs, to->live_in);
		nvmet_csd_forget_own(em);
	}
	nvmet_csd_reconcile(em, to);
	if (nvmet_csd_is_join(to))
		nvmet_csd_match_views(em, to, ~nvmet_csd_free_regs(&em->regs));

	nvmet_csd_view_edge(em, to);
	if (to != next)
		emit_goto(em, to);
}

/* Is a bare jump enough to go to @to? */
static bool edge_is_free(struct nvmet_csd_emitter *em, struct nvmet_csd_block *to)
{
	struct nvmet_csd_regs regs = em->regs;
	u32 len = em->text->len;
	bool free;

	if (to->unit != em->block->unit)
		return false;

	nvmet_csd_reconcile(em, to);
	free = em->text->len == len;
	em->text->len = len;
	em->regs = regs;
	return free;
}

/* Should the edge that the test leaves in line be out[1] instead of out[0]? */
static bool should_invert(struct nvmet_csd_emitter *em, struct nvmet_csd_block *b)
{
	bool back0 = nvmet_csd_edge_is_backward(&b->out[0]);
	bool back1 = nvmet_csd_edge_is_backward(&b->out[1]);

	if (!nvmet_csd_invert_test(b->test.code))
		return false;
	if (back0 == back1)
		return b->out[1].to == em->next;
	/* A loop's edge is the likely one, so any moves for it go in line */
	return edge_is_free(em, b->out[back1].to) == back0;
}

static void emit_branch(struct nvmet_csd_emitter *em, struct nvmet_csd_block *b)
{
	const struct nvmet_csd_op *test = &b->test;
	u8 src = nvmet_csd_reg_use(em, test->src, nvmet_csd_op_uses(test));
	u8 dst = nvmet_csd_reg_use(em, test->dst, nvmet_csd_op_uses(test));
	u32 tested = BIT(dst) | (test->src == CSD_VAR_NONE ? 0 : BIT(src));
	const struct nvmet_csd_edge *e;
	struct nvmet_csd_block *taken;
	struct nvmet_csd_regs regs;
	bool invert, free;

	nvmet_csd_level_paths(em);
	nvmet_csd_hide_operand(em, dst, test);
	if (test->src != CSD_VAR_NONE)
		nvmet_csd_hide_operand(em, src, test);

	/* What a loop's edge needs is done before the test, so that it can be a bare jump */
	nvmet_csd_for_each_out(e, b)
		if (nvmet_csd_edge_is_backward(e))
			nvmet_csd_match_views(em, e->to, ~tested);

	nvmet_csd_view_outcome(em, tested);
	invert = should_invert(em, b);
	taken = b->out[!invert].to;
	free = edge_is_free(em, taken);
	nvmet_csd_jump(em, invert ? nvmet_csd_invert_test(test->code) : test->code, dst,
		       src, test->imm, free ? taken : NULL);

	if (free) {
		nvmet_csd_view_edge(em, taken);
	} else {
		regs = em->regs;
		em->text = &em->texts[CSD_COLD];
		emit_edge(em, taken, NULL);
		em->text = &em->texts[CSD_HOT];
		em->regs = regs;
	}

	nvmet_csd_view_outcome(em, tested);
	emit_edge(em, b->out[invert].to, em->next);
}

static const struct nvmet_csd_block *next_in_line(const struct nvmet_csd_block *b)
{
	const struct nvmet_csd_block *next = b->next;

	while (next && next->unit == b->unit && next->rare != b->rare)
		next = next->next;
	return next;
}

static void emit_block(struct nvmet_csd_emitter *em, struct nvmet_csd_block *b)
{
	const struct nvmet_csd_op *op;

	nvmet_csd_choose_regs(b, NULL);
	nvmet_csd_regs_enter(em, b);
	em->next = next_in_line(b);
	b->start = em->text->len;
	em->block_origins = em->origins;

	if (nvmet_csd_is_join(b))
		em->uneven = !!nvmet_csd_uneven_regs(&b->regs);
	if (b->fuel)
		emit_checkpoint(em, b);

	nvmet_csd_for_each_op(op, b)
		emit_op(em, op);

	if (b->end == CSD_END_BRANCH) {
		emit_branch(em, b);
	} else if (b->end == CSD_END_GOTO) {
		if (em->uneven && (b->out[0].to != b->next || nvmet_csd_is_join(b->next)))
			prune_here(em);
		emit_edge(em, b->out[0].to, em->next);
	} else {
		leave(em, nvmet_csd_live_out(b), b->exit, b->out[0].to);
		em->uneven = 0;
	}
	b->len = em->text->len - b->start;
}

/* Searches for r0 among @nr resume points from *@b on, and moves *@b past them */
static void emit_resume(struct nvmet_csd_emitter *em, struct nvmet_csd_block **b, u32 nr)
{
	struct nvmet_csd_text *cold = em->text;
	u32 at = cold->len;

	while (!(*b)->resumable)
		*b = (*b)->next;

	if (nr == 1) {
		struct nvmet_csd_regs regs = em->regs;

		nvmet_csd_reconcile(em, *b);
		emit_goto(em, *b);
		em->regs = regs;
		*b = (*b)->next;
		return;
	}

	nvmet_csd_jump(em, BPF_JMP | BPF_JGE | BPF_K, BPF_REG_0, 0,
		       (*b)->resume + nr / 2, NULL);
	emit_resume(em, b, nr / 2);
	if (at < CSD_MAX_UNIT_INSNS)
		cold->insns[at].off = cold->len;
	emit_resume(em, b, nr - nr / 2);
}

/* A unit starts with nothing but the base, and goes to its resume point */
static void emit_start(struct nvmet_csd_emitter *em, struct nvmet_csd_block *first,
		       u32 nr_resumable)
{
	em->text = &em->texts[CSD_COLD];
	em->texts[CSD_HOT].insns[0].off = em->text->len;

	nvmet_csd_regs_clear(&em->regs);
	nvmet_csd_reset_regs(em);
	nvmet_csd_insn(em, BPF_LDX | BPF_MEM | BPF_H, BPF_REG_0, CSD_BASE_REG,
		       CSD_CONTROL(resume), 0);
	emit_resume(em, &first, nr_resumable);
}

static int emit_unit(struct nvmet_csd_emitter *em, struct nvmet_csd_block **next,
		     struct nvmet_csd_unit *unit)
{
	struct nvmet_csd_block *b, *first = *next;
	u32 nr_resumable = 0;

	em->texts[CSD_HOT].len = 0;
	em->texts[CSD_COLD].len = 0;
	em->text = &em->texts[CSD_HOT];
	emit_goto(em, NULL);

	for (b = first; b && b->unit == first->unit; b = b->next) {
		emit_block(em, b);
		nr_resumable += b->resumable;
		cond_resched();
	}
	*next = b;

	emit_start(em, first, nr_resumable);
	return nvmet_csd_finish_unit(em, first, unit);
}

int nvmet_csd_emit(struct nvmet_csd_ir *ir, struct nvmet_csd_unit *units)
{
	struct nvmet_csd_emitter em = {};
	struct nvmet_csd_block *next = ir->blocks;
	int var, ret = nvmet_csd_alloc_texts(&em, ir);

	for (var = 0; var < CSD_NR_VARS; var++)
		em.home[var] = min(var, CSD_NR_REGS - 1);

	while (!ret && next && next->unit != CSD_NO_UNIT)
		ret = emit_unit(&em, &next, units++);
	return ret;
}
