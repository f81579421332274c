/* SPDX-License-Identifier: GPL-2.0 */
/* The last pass: emit.c walks the blocks, with the help of the two below */
#ifndef _NVMET_CSD_EMIT_H
#define _NVMET_CSD_EMIT_H

#include "ir.h"

#define CSD_ALL_REGS		((1U << CSD_NR_REGS) - 1)

/*
 * A jump reaches 32767 instructions.  The verifier makes up to 9 of one, but
 * few instructions are of that kind; see csd_hardened_len().
 */
#define CSD_MAX_UNIT_INSNS	16384

/* Code that is seldom run goes after the rest of its unit */
enum csd_text_kind {
	CSD_HOT,
	CSD_COLD,
	CSD_NR_TEXTS,
};

/**
 * struct csd_text - instructions being emitted
 * @insns:	room for CSD_MAX_UNIT_INSNS, and one that takes the overflow
 * @targets:	for each jump, the block it goes to; or NULL if it goes to the
 *		cold instruction whose number is in its offset
 * @len:	instructions so far, which may be more than there is room for
 */
struct csd_text {
	struct bpf_insn		*insns;
	struct csd_block	**targets;
	u32			len;
};

/**
 * struct csd_emitter - a unit being emitted
 * @texts:	its code
 * @text:	the one that is being appended to
 * @mask:	for addresses
 * @block:	the current block
 * @op:		the next of its operations
 * @regs:	the registers at this point
 * @home:	for each variable, the register where it is best put
 * @carried:	the variables in registers at the head of the current loop
 * @used:	for each register, when a lasting variable was last in use there
 * @clock:	for @used
 * @unpruned:	pointers made since the last jump
 */
struct csd_emitter {
	struct csd_text		texts[CSD_NR_TEXTS];
	struct csd_text		*text;
	u32			mask;
	const struct csd_block	*block;
	const struct csd_op	*op;
	struct csd_regs		regs;
	u8			home[CSD_NR_VARS];
	u32			carried;
	u32			used[CSD_NR_REGS];
	u32			clock;
	unsigned int		unpruned;
};

/* text.c */
int csd_alloc_texts(struct csd_emitter *em, struct csd_ir *ir);
void csd_insn(struct csd_emitter *em, u8 code, u8 dst, u8 src, s16 off, s32 imm);
void csd_jump(struct csd_emitter *em, u8 code, u8 dst, u8 src, s32 imm,
	      struct csd_block *to);
void csd_prune_point(struct csd_emitter *em);
int csd_finish_unit(struct csd_emitter *em, struct csd_unit *unit);

/* regs.c */
void csd_regs_clear(struct csd_regs *regs);
void csd_regs_keep(struct csd_regs *regs, u32 vars);
void csd_regs_enter(struct csd_emitter *em, const struct csd_block *b);
u8 csd_reg_use(struct csd_emitter *em, u8 var, u32 keep);
u8 csd_reg_define(struct csd_emitter *em, u8 var, int near);
void csd_forget(struct csd_emitter *em, u32 regs);
void csd_drop_pointers(struct csd_emitter *em);
void csd_spill(struct csd_emitter *em, u32 vars);
void csd_choose_regs(struct csd_block *to, const struct csd_regs *from);
void csd_reconcile(struct csd_emitter *em, struct csd_block *to);

#endif /* _NVMET_CSD_EMIT_H */
