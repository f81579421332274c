// SPDX-License-Identifier: GPL-2.0
/*
 * Follows the most that a verifier could know of each register, as instructions
 * are emitted.
 *
 * Verifiers learn new reasoning with each release, so this does not imitate any.
 * It grants them every fact about a register's value, and that a copy stays tied
 * to its original while constants are added to either.  A bit counts as unknown
 * only if it comes from memory, through operations that can turn it into either
 * value whatever their other operand is.  A verifier that claimed to know such a
 * bit would be wrong.
 */
#include "emit.h"

static struct nvmet_csd_view view_of(const struct nvmet_csd_emitter *em, u8 reg)
{
	if (reg == CSD_ZERO_REG)
		return CSD_VIEW_BLIND;
	if (reg == CSD_BASE_REG)
		return CSD_VIEW(CSD_ORIGIN_FIRST);
	return em->regs.view[reg];
}

/* Gives @reg the @view, of which only a mixed origin is taken over */
static void set_view(struct nvmet_csd_emitter *em, u8 reg, struct nvmet_csd_view view)
{
	if (reg >= CSD_NR_REGS)
		return;

	if (view.unknown == 64 && !view.tied)
		view = CSD_VIEW_BLIND;
	else if (view.origin == CSD_ORIGIN_MIXED)
		view = CSD_VIEW_MIXED;
	else
		view.origin = CSD_ORIGIN_FIRST + ++em->origins;
	em->regs.view[reg] = view;
}

static void view_move(struct nvmet_csd_emitter *em, const struct bpf_insn *insn, u8 width)
{
	struct nvmet_csd_view view = {};

	if (BPF_SRC(insn->code) == BPF_X && insn->src_reg != CSD_BASE_REG) {
		view = view_of(em, insn->src_reg);
		view.tied = true;
		set_view(em, insn->src_reg, view);
		view.unknown = min_t(u8, view.unknown, insn->off ?: width);
	}
	set_view(em, insn->dst_reg, view);
}

static void view_arithmetic(struct nvmet_csd_emitter *em, const struct bpf_insn *insn,
			    u8 width)
{
	struct nvmet_csd_view dst = view_of(em, insn->dst_reg), src = {}, result = {};
	u8 op = BPF_OP(insn->code), unknown = min(dst.unknown, width);
	bool has_src = BPF_SRC(insn->code) == BPF_X && op != BPF_END;

	if (has_src)
		src = view_of(em, insn->src_reg);
	if (dst.origin == CSD_ORIGIN_MIXED || src.origin == CSD_ORIGIN_MIXED)
		result.origin = CSD_ORIGIN_MIXED;

	switch (op) {
	case BPF_ADD:
	case BPF_SUB:
		result.tied = dst.tied && !src.unknown;
		result.shifted = result.tied;
		fallthrough;
	case BPF_XOR:
		/* A value and its own copy could cancel out */
		if (!has_src || (insn->dst_reg != insn->src_reg && !(dst.tied && src.tied)))
			result.unknown = clamp_t(u8, src.unknown, unknown, width);
		break;
	case BPF_NEG:
		result.unknown = unknown;
		break;
	case BPF_RSH:
	case BPF_ARSH:
		if (!has_src && insn->imm && insn->imm < unknown)
			result.unknown = unknown - insn->imm;
		break;
	case BPF_END:
		/* To the order that the machine has, it may change nothing */
		result.tied = dst.tied;
		result.shifted = dst.shifted;
		break;
	}
	set_view(em, insn->dst_reg, result);
}

/* Notes what @insn tells the verifier, unless it is a test */
void nvmet_csd_view_insn(struct nvmet_csd_emitter *em, const struct bpf_insn *insn)
{
	static const u8 load_bits[] = {
		[BPF_B >> 3] = 8, [BPF_H >> 3] = 16, [BPF_W >> 3] = 32, [BPF_DW >> 3] = 64,
	};
	u8 width = BPF_CLASS(insn->code) == BPF_ALU64 ? 64 : 32;
	struct nvmet_csd_view view = {};

	switch (BPF_CLASS(insn->code)) {
	case BPF_LD:
		if (insn->code == CSD_LD_IMM64)
			set_view(em, insn->dst_reg, view);
		break;
	case BPF_LDX:
		view.unknown = load_bits[BPF_SIZE(insn->code) >> 3];
		set_view(em, insn->dst_reg, view);
		break;
	case BPF_ALU:
	case BPF_ALU64:
		if (BPF_OP(insn->code) == BPF_MOV)
			view_move(em, insn, width);
		else
			view_arithmetic(em, insn, width);
		break;
	}
}

/* Notes what one outcome of a test tells it of @regs, which are tied to nothing */
void nvmet_csd_view_outcome(struct nvmet_csd_emitter *em, u32 regs)
{
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (regs & BIT(reg))
			set_view(em, reg, (struct nvmet_csd_view) {});
}

/* Notes that control goes from here to @to */
void nvmet_csd_view_edge(const struct nvmet_csd_emitter *em, struct nvmet_csd_block *to)
{
	struct nvmet_csd_view *view = to->regs.view;
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++) {
		if (!nvmet_csd_is_join(to))
			view[reg] = em->regs.view[reg];
		else if (view[reg].origin != em->regs.view[reg].origin)
			view[reg] = CSD_VIEW_MIXED;
	}
}
