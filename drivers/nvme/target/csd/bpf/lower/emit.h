/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The last pass: emit.c walks the blocks, regs.c assigns registers, and text.c
 * collects the instructions.  view.c follows what the verifier could know, and
 * forget.c takes that from it.
 */
#ifndef _NVMET_CSD_EMIT_H
#define _NVMET_CSD_EMIT_H

#include "ir.h"

#define CSD_ALL_REGS		((1U << CSD_NR_REGS) - 1)

#define CSD_CONTROL(member) \
	((s16)(offsetof(struct nvmet_csd_control, member) - CSD_MEMORY_OFFSET))

/*
 * A jump reaches 32767 instructions.  The verifier makes several of one, but
 * few instructions are of that kind; see hardened_len().
 */
#define CSD_MAX_UNIT_INSNS	28672

/* Code that is seldom run goes after the rest of its unit */
enum nvmet_csd_text_kind {
	CSD_HOT,
	CSD_COLD,
	CSD_NR_TEXTS,
};

/**
 * struct nvmet_csd_text - instructions being emitted
 * @insns:	room for CSD_MAX_UNIT_INSNS, and one that takes the overflow
 * @targets:	for each jump, the block it goes to; or NULL if it goes to the
 *		cold instruction whose number is in its offset
 * @len:	instructions so far, which may be more than there is room for
 */
struct nvmet_csd_text {
	struct bpf_insn		*insns;
	struct nvmet_csd_block	**targets;
	u32			len;
};

/**
 * struct nvmet_csd_emitter - a unit being emitted
 * @texts:	its code
 * @text:	the one that is being appended to
 * @block:	the current block
 * @next:	the block that it can fall through to, or NULL
 * @op:		the next of its operations
 * @regs:	the registers at this point
 * @home:	for each variable, the register where it is best put
 * @carried:	the variables in registers at the head of the current loop
 * @used:	for each register, when a lasting variable was last in use there
 * @clock:	for @used
 * @origins:	how many view.c has given out
 * @block_origins: how many it had at the start of the current block
 * @unpruned:	pointers made since the last jump
 * @uneven:	if the verifier can still tell apart paths that have joined, one more
 *		than the operations since; else 0
 */
struct nvmet_csd_emitter {
	struct nvmet_csd_text		texts[CSD_NR_TEXTS];
	struct nvmet_csd_text		*text;
	const struct nvmet_csd_block	*block;
	const struct nvmet_csd_block	*next;
	const struct nvmet_csd_op	*op;
	struct nvmet_csd_regs		regs;
	u8				home[CSD_NR_VARS];
	u32				carried;
	u32				used[CSD_NR_REGS];
	u32				clock;
	u32				origins;
	u32				block_origins;
	unsigned int			unpruned;
	unsigned int			uneven;
};

/* The variables that are in a register */
static inline u32 nvmet_csd_resident(const struct nvmet_csd_regs *regs)
{
	u32 vars = 0;
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		vars |= nvmet_csd_var_bit(regs->var[reg]);
	return vars;
}

/* The bits that the verifier has to take for any number */
static inline u64 nvmet_csd_unknown_bits(struct nvmet_csd_view view)
{
	return nvmet_csd_low_bits(view.high) & ~nvmet_csd_low_bits(view.low);
}

/* view.c */
void nvmet_csd_view_insn(struct nvmet_csd_emitter *em, const struct bpf_insn *insn);
void nvmet_csd_view_outcome(struct nvmet_csd_emitter *em, u32 regs);
void nvmet_csd_view_edge(const struct nvmet_csd_emitter *em, struct nvmet_csd_block *to);

/* text.c */
int nvmet_csd_alloc_texts(struct nvmet_csd_emitter *em, struct nvmet_csd_ir *ir);
void nvmet_csd_insn(struct nvmet_csd_emitter *em, u8 code, u8 dst, u8 src, s16 off,
		    s32 imm);
void nvmet_csd_jump(struct nvmet_csd_emitter *em, u8 code, u8 dst, u8 src, s32 imm,
		    struct nvmet_csd_block *to);
void nvmet_csd_prune_point(struct nvmet_csd_emitter *em);
int nvmet_csd_finish_unit(struct nvmet_csd_emitter *em, struct nvmet_csd_block *first,
			  struct nvmet_csd_unit *unit);

/* forget.c */
void nvmet_csd_hide_bits(struct nvmet_csd_emitter *em, u8 reg, u64 bits);
void nvmet_csd_hide_sign(struct nvmet_csd_emitter *em, u8 reg, u64 width);
void nvmet_csd_hide_operand(struct nvmet_csd_emitter *em, u8 reg, const struct nvmet_csd_op *test);
u32 nvmet_csd_uneven_regs(const struct nvmet_csd_regs *regs);
void nvmet_csd_level_paths(struct nvmet_csd_emitter *em);
void nvmet_csd_match_views(struct nvmet_csd_emitter *em, const struct nvmet_csd_block *to,
			   u32 regs);
void nvmet_csd_forget_own(struct nvmet_csd_emitter *em);
void nvmet_csd_expect_plain(struct nvmet_csd_block *b);
void nvmet_csd_reset_regs(struct nvmet_csd_emitter *em);

/* regs.c */
u32 nvmet_csd_free_regs(const struct nvmet_csd_regs *regs);
void nvmet_csd_regs_clear(struct nvmet_csd_regs *regs);
void nvmet_csd_regs_keep(struct nvmet_csd_regs *regs, u32 vars);
void nvmet_csd_regs_enter(struct nvmet_csd_emitter *em, const struct nvmet_csd_block *b);
u8 nvmet_csd_reg_use(struct nvmet_csd_emitter *em, u8 var, u32 keep);
u8 nvmet_csd_reg_define(struct nvmet_csd_emitter *em, u8 var, int near);
void nvmet_csd_spill(struct nvmet_csd_emitter *em, u32 vars);
void nvmet_csd_choose_regs(struct nvmet_csd_block *to, const struct nvmet_csd_regs *from);
void nvmet_csd_reconcile(struct nvmet_csd_emitter *em, struct nvmet_csd_block *to);

#endif /* _NVMET_CSD_EMIT_H */
