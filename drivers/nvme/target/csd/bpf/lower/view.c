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
 *
 * It counts on a verifier to know just one thing: that the top bits are 0 after a
 * narrow load, a mask or a shift to the right.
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

	if (nvmet_csd_unknown_bits(view) == U64_MAX && !view.tied)
		view = CSD_VIEW_BLIND;
	else if (view.origin == CSD_ORIGIN_MIXED)
		view = CSD_VIEW_MIXED;
	else
		view.origin = CSD_ORIGIN_FIRST + ++em->origins;
	em->regs.view[reg] = view;
}

/* Makes the lowest run of @bits the unknown ones of @view */
static void set_unknown(struct nvmet_csd_view *view, u64 bits)
{
	u64 lowest = bits & -bits;

	view->low = bits ? fls64(lowest) - 1 : 0;
	view->high = fls64(bits & ~(bits + lowest));
}

/* The bits that a verifier may take to be set */
static u64 possible_bits(struct nvmet_csd_view view)
{
	return nvmet_csd_low_bits(64 - view.zeroes);
}

static void view_move(struct nvmet_csd_emitter *em, const struct bpf_insn *insn, u64 width)
{
	struct nvmet_csd_view view = {};

	if (BPF_SRC(insn->code) == BPF_X && insn->src_reg != CSD_BASE_REG) {
		view = view_of(em, insn->src_reg);
		view.tied = true;
		set_view(em, insn->src_reg, view);
		set_unknown(&view, nvmet_csd_unknown_bits(view) &
				   (insn->off ? nvmet_csd_low_bits(insn->off) : width));
		view.zeroes = insn->off ? 0 : 64 - fls64(possible_bits(view) & width);
	}
	set_view(em, insn->dst_reg, view);
}

/* What is left of the @unknown bits after arithmetic with an immediate */
static u64 unknown_after(const struct bpf_insn *insn, u64 unknown)
{
	switch (BPF_OP(insn->code)) {
	case BPF_ADD:
	case BPF_SUB:
	case BPF_XOR:
	case BPF_NEG:
		return unknown;
	case BPF_MUL:
		return insn->imm & 1 ? unknown : 0;
	case BPF_AND:
		return unknown & insn->imm;
	case BPF_OR:
		return unknown & ~insn->imm;
	case BPF_LSH:
		return unknown << insn->imm;
	case BPF_RSH:
	case BPF_ARSH:
		return unknown >> insn->imm;
	default:
		return 0;
	}
}

/* The bits that a verifier may take to be set after @insn, given those of its operands */
static u64 possible_after(const struct bpf_insn *insn, u64 dst, u64 src)
{
	switch (BPF_OP(insn->code)) {
	case BPF_AND:
		return dst & src;
	case BPF_OR:
	case BPF_XOR:
		return dst | src;
	case BPF_RSH:
		return BPF_SRC(insn->code) == BPF_K ? dst >> insn->imm : U64_MAX;
	default:
		return U64_MAX;
	}
}

static void view_arithmetic(struct nvmet_csd_emitter *em, const struct bpf_insn *insn,
			    u64 width)
{
	struct nvmet_csd_view dst = view_of(em, insn->dst_reg), src = {}, result = {};
	u64 unknown = nvmet_csd_unknown_bits(dst) & width, operand = insn->imm;
	u8 op = BPF_OP(insn->code);
	bool is_sum = op == BPF_ADD || op == BPF_SUB;

	if (op == BPF_END) {
		/* To the order that the machine has, it may change nothing */
		set_view(em, insn->dst_reg,
			 CSD_VIEW(dst.origin, .tied = dst.tied, .shifted = dst.shifted));
		return;
	}

	if (BPF_SRC(insn->code) == BPF_K) {
		unknown = unknown_after(insn, unknown);
	} else {
		src = view_of(em, insn->src_reg);
		operand = possible_bits(src);
		unknown = max(unknown, nvmet_csd_unknown_bits(src) & width);
		/* A value and its own copy could cancel out */
		if ((!is_sum && op != BPF_XOR) || insn->dst_reg == insn->src_reg ||
		    (dst.tied && src.tied))
			unknown = 0;
	}

	if (dst.origin == CSD_ORIGIN_MIXED || src.origin == CSD_ORIGIN_MIXED)
		result.origin = CSD_ORIGIN_MIXED;
	result.tied = is_sum && dst.tied && !src.high;
	result.shifted = result.tied;
	result.zeroes = 64 - fls64(possible_after(insn, possible_bits(dst) & width, operand) & width);
	set_unknown(&result, unknown & width);
	set_view(em, insn->dst_reg, result);
}

/* Notes what @insn tells the verifier, unless it is a test */
void nvmet_csd_view_insn(struct nvmet_csd_emitter *em, const struct bpf_insn *insn)
{
	u64 width = BPF_CLASS(insn->code) == BPF_ALU64 ? U64_MAX : U32_MAX;
	struct nvmet_csd_view view = {};

	switch (BPF_CLASS(insn->code)) {
	case BPF_LD:
		if (insn->code == CSD_LD_IMM64)
			set_view(em, insn->dst_reg, view);
		break;
	case BPF_LDX:
		view.high = 8 * nvmet_csd_access_size(insn->code);
		if (BPF_MODE(insn->code) == BPF_MEM)
			view.zeroes = 64 - view.high;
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

/* Notes that control goes from here to @to.  Each edge gives a pointer the same bounds. */
void nvmet_csd_view_edge(const struct nvmet_csd_emitter *em, struct nvmet_csd_block *to)
{
	struct nvmet_csd_view *view = to->regs.view;
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++) {
		if (!nvmet_csd_is_join(to))
			view[reg] = em->regs.view[reg];
		else if (view[reg].origin != em->regs.view[reg].origin &&
			 !nvmet_csd_is_pointer(to->regs.var[reg]))
			view[reg] = CSD_VIEW_MIXED;
	}
}
