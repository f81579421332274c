// SPDX-License-Identifier: GPL-2.0
/*
 * Collects the instructions of a unit as they are emitted.  Hot and cold code go
 * to separate texts, so that rare paths stay out of a loop's way.  A jump's
 * offset is not known until the two are joined, so its target is noted beside
 * it.
 */
#include "emit.h"

/* The longest patch of Linux 6.12 and 7.3 has 9; the rest is room for them to grow */
#define CSD_MAX_PATCH_INSNS	16

int nvmet_csd_alloc_texts(struct nvmet_csd_emitter *em, struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_text *text;

	for (text = em->texts; text < em->texts + CSD_NR_TEXTS; text++) {
		text->insns = nvmet_csd_ir_alloc(ir, CSD_MAX_UNIT_INSNS + 1,
						 sizeof(*text->insns));
		text->targets = nvmet_csd_ir_alloc(ir, CSD_MAX_UNIT_INSNS + 1,
						   sizeof(*text->targets));
		if (!text->insns || !text->targets)
			return -ENOMEM;
	}
	return 0;
}

void nvmet_csd_insn(struct nvmet_csd_emitter *em, u8 code, u8 dst, u8 src, s16 off,
		    s32 imm)
{
	u32 at = min_t(u32, em->text->len, CSD_MAX_UNIT_INSNS);

	em->text->insns[at] = (struct bpf_insn) {
		.code = code,
		.dst_reg = dst,
		.src_reg = src,
		.off = off,
		.imm = imm,
	};
	em->text->targets[at] = NULL;
	em->text->len++;
	nvmet_csd_view_insn(em, &em->text->insns[at]);
}

/* Jumps to @to or, if that is NULL, to whatever cold code is emitted next */
void nvmet_csd_jump(struct nvmet_csd_emitter *em, u8 code, u8 dst, u8 src, s32 imm,
		    struct nvmet_csd_block *to)
{
	u32 at = min_t(u32, em->text->len, CSD_MAX_UNIT_INSNS);

	nvmet_csd_insn(em, code, dst, src, em->texts[CSD_COLD].len, imm);
	em->text->targets[at] = to;
	em->unpruned = 0;
}

/*
 * Emits a jump to the next instruction.  The verifier merges paths only at
 * jumps, so this gives it a place to.  It removes the jump afterwards, so
 * running costs nothing.
 */
void nvmet_csd_prune_point(struct nvmet_csd_emitter *em)
{
	nvmet_csd_insn(em, BPF_JMP | BPF_JA, 0, 0, -1, 0);
	em->unpruned = 0;
}

/*
 * How many instructions the verifier may turn @insn into.  It guards a division,
 * counts at a may_goto, and hardens the addition to a pointer.
 */
static u32 hardened_len(const struct bpf_insn *insn)
{
	u8 class = BPF_CLASS(insn->code), op = BPF_OP(insn->code);

	if (insn->code == (BPF_JMP | BPF_JCOND))
		return CSD_MAX_PATCH_INSNS;
	if (class != BPF_ALU && class != BPF_ALU64)
		return 1;
	if (op == BPF_DIV || op == BPF_MOD || insn->src_reg == CSD_BASE_REG)
		return CSD_MAX_PATCH_INSNS;
	return 1;
}

/*
 * Sets the @scratch of each block to its place in the unit.  The rare ones come last, and
 * the first place is for the jump to the unit's start.
 */
static void place_blocks(struct nvmet_csd_block *first)
{
	struct nvmet_csd_block *b;
	u32 at = 1, rare;

	for (rare = 0; rare < 2; rare++) {
		for (b = first; b && b->unit == first->unit; b = b->next) {
			if (b->rare != rare)
				continue;
			b->scratch = at;
			at += b->len;
		}
	}
}

/* Copies @len instructions from place @from of a text to @at, and resolves their jumps */
static void copy_text(const struct nvmet_csd_emitter *em, enum nvmet_csd_text_kind kind,
		      u32 from, u32 len, struct nvmet_csd_unit *unit, u32 at)
{
	const struct nvmet_csd_text *text = &em->texts[kind];

	for (; len--; from++, at++) {
		struct bpf_insn *insn = &unit->insns[at];

		*insn = text->insns[from];
		if ((BPF_CLASS(insn->code) != BPF_JMP &&
		     BPF_CLASS(insn->code) != BPF_JMP32) ||
		    BPF_OP(insn->code) == BPF_EXIT)
			continue;

		if (text->targets[from])
			insn->off = text->targets[from]->scratch - at - 1;
		else if (insn->off >= 0)
			insn->off += em->texts[CSD_HOT].len - at - 1;
		else
			insn->off = 0;	/* nvmet_csd_prune_point() */
	}
}

/* Joins the two texts of the unit whose blocks start with @first */
int nvmet_csd_finish_unit(struct nvmet_csd_emitter *em, struct nvmet_csd_block *first,
			  struct nvmet_csd_unit *unit)
{
	const u32 hot = em->texts[CSD_HOT].len, cold = em->texts[CSD_COLD].len;
	const struct nvmet_csd_block *b;
	u32 at, hardened = 0;

	unit->len = hot + cold;
	if (unit->len > CSD_MAX_UNIT_INSNS)
		return -E2BIG;
	unit->insns = nvmet_csd_zalloc(unit->len, sizeof(*unit->insns));
	if (!unit->insns)
		return -ENOMEM;

	place_blocks(first);
	copy_text(em, CSD_HOT, 0, 1, unit, 0);
	for (b = first; b && b->unit == first->unit; b = b->next)
		copy_text(em, CSD_HOT, b->start, b->len, unit, b->scratch);
	copy_text(em, CSD_COLD, 0, cold, unit, hot);

	for (at = 0; at < unit->len; at++)
		hardened += hardened_len(&unit->insns[at]);
	return hardened > S16_MAX ? -E2BIG : 0;
}
