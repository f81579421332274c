// SPDX-License-Identifier: GPL-2.0
/*
 * Takes from the verifier what it knows of a register.
 *
 * CSD_ZERO_REG is loaded from a word of the control block that is always zero.
 * Anyone could write to a map, so a verifier has to take that word for any
 * number, and so too whatever is XORed with it.  A register that holds no
 * variable is cleared instead, since it may hold a stale pointer, on which
 * arithmetic is forbidden.  It cannot just be left: inside a loop, some
 * verifiers compare even registers that are never read again.
 *
 * A register is said to be plain after either.  Each costs an instruction at run
 * time, so view.c is asked whether there is anything to forget.
 */
#include "emit.h"

/* With more edges than this, a block makes its registers plain once for them all */
#define CSD_MAX_PLAIN_EDGES	2

static void forget(struct nvmet_csd_emitter *em, u8 reg)
{
	nvmet_csd_insn(em, BPF_ALU64 | BPF_XOR | BPF_X, reg, CSD_ZERO_REG, 0, 0);
}

static struct nvmet_csd_view plain_view(const struct nvmet_csd_regs *regs, int reg)
{
	return regs->var[reg] == CSD_VAR_NONE ? CSD_VIEW_CLEARED : CSD_VIEW_BLIND;
}

static void make_plain(struct nvmet_csd_emitter *em, int reg)
{
	if (em->regs.var[reg] != CSD_VAR_NONE) {
		forget(em, reg);
		return;
	}
	nvmet_csd_insn(em, BPF_ALU | BPF_MOV | BPF_K, reg, 0, 0, 0);
	em->regs.view[reg] = CSD_VIEW_CLEARED;
}

/* Sees to it that the verifier cannot know these @bits of the scalar in @reg */
void nvmet_csd_hide_bits(struct nvmet_csd_emitter *em, u8 reg, u64 bits)
{
	if (bits & ~nvmet_csd_unknown_bits(em->regs.view[reg]))
		forget(em, reg);
}

/* Sees to it that the verifier cannot take the @width bits of @reg for "0 or -1" */
void nvmet_csd_hide_sign(struct nvmet_csd_emitter *em, u8 reg, u64 width)
{
	struct nvmet_csd_view view = em->regs.view[reg];

	if (view.zeroes <= 64 - fls64(width) && hweight64(nvmet_csd_unknown_bits(view) & width) < 2)
		forget(em, reg);
}

/* May a register with this @view, such as a byte from memory, go either way in @test? */
static bool is_open(struct nvmet_csd_view view, const struct nvmet_csd_op *test)
{
	bool equality = BPF_OP(test->code) == BPF_JEQ || BPF_OP(test->code) == BPF_JNE;

	if (test->src != CSD_VAR_NONE || view.low || view.high + view.zeroes != 64 || view.high > 31)
		return false;
	return view.high && test->imm >= !equality &&
	       test->imm <= (s32)nvmet_csd_low_bits(view.high) - !equality;
}

/*
 * Sees to it that the verifier cannot predict @test from its operand in @reg.  The
 * outcome would also tell on the register's copies, so the tie to them is cut.
 */
void nvmet_csd_hide_operand(struct nvmet_csd_emitter *em, u8 reg, const struct nvmet_csd_op *test)
{
	if (em->regs.view[reg].tied)
		forget(em, reg);
	if (!is_open(em->regs.view[reg], test))
		nvmet_csd_hide_bits(em, reg, BPF_CLASS(test->code) == BPF_JMP ? U64_MAX : U32_MAX);
}

/*
 * Returns the registers by which the verifier could tell two arrivals here apart.
 * A shifted tie counts even on a single path.  The verifier may leave it out of the
 * state that it keeps, which the next arrival then fails to match.
 */
u32 nvmet_csd_uneven_regs(const struct nvmet_csd_regs *regs)
{
	u32 uneven = 0;
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (regs->view[reg].origin == CSD_ORIGIN_MIXED || regs->view[reg].shifted)
			uneven |= BIT(reg);
	return uneven;
}

/* Makes the paths that have come here look the same to the verifier */
void nvmet_csd_level_paths(struct nvmet_csd_emitter *em)
{
	u32 uneven = nvmet_csd_uneven_regs(&em->regs);
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (uneven & BIT(reg))
			make_plain(em, reg);
	em->uneven = 0;
}

/* Makes those of @regs plain that are so at the start of @to, with the same content */
void nvmet_csd_match_views(struct nvmet_csd_emitter *em, const struct nvmet_csd_block *to,
			   u32 regs)
{
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++) {
		u32 plain = plain_view(&to->regs, reg).origin;

		if ((regs & BIT(reg)) && em->regs.var[reg] == to->regs.var[reg] &&
		    to->regs.view[reg].origin == plain &&
		    em->regs.view[reg].origin != plain)
			make_plain(em, reg);
	}
}

/* Forgets what the current block has told the verifier of the scalars */
void nvmet_csd_forget_own(struct nvmet_csd_emitter *em)
{
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (em->regs.var[reg] < CSD_NR_SCALARS &&
		    em->regs.view[reg].origin > CSD_ORIGIN_FIRST + em->block_origins)
			forget(em, reg);
}

/*
 * For a block that is emitted before some of the edges to it.  They will all have to
 * make the registers plain.  But a backward branch cannot, for the ones that it
 * tests, without a second jump; so the block itself sees to those.
 */
void nvmet_csd_expect_plain(struct nvmet_csd_block *b)
{
	struct nvmet_csd_regs *regs = &b->regs;
	const struct nvmet_csd_edge *e;
	u32 tested = 0, edges = 0;
	int reg;

	for (e = b->in; e; e = e->next_in) {
		if (e->from->end == CSD_END_BRANCH && nvmet_csd_edge_is_backward(e))
			tested |= nvmet_csd_end_uses(e->from);
		edges += e->from->unit == b->unit && e->from->end != CSD_END_EXIT;
	}
	if (edges > CSD_MAX_PLAIN_EDGES && !b->again && !nvmet_csd_is_again(b))
		tested = CSD_ALL_VARS;

	for (reg = 0; reg < CSD_NR_REGS; reg++) {
		/* A variable that has no register here may be in any free one there */
		bool mixed = regs->var[reg] == CSD_VAR_NONE ?
			     tested & ~nvmet_csd_resident(regs) :
			     tested & BIT(regs->var[reg]);

		regs->view[reg] = mixed ? CSD_VIEW_MIXED : plain_view(regs, reg);
	}
}

/* Starts a unit: loads the zero, and clears the other registers */
void nvmet_csd_reset_regs(struct nvmet_csd_emitter *em)
{
	int reg;

	nvmet_csd_insn(em, BPF_LDX | BPF_MEM | BPF_DW, CSD_ZERO_REG, CSD_BASE_REG,
		       CSD_CONTROL(zero), 0);
	for (reg = 0; reg < CSD_NR_REGS; reg++)
		make_plain(em, reg);
}
