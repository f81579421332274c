// SPDX-License-Identifier: GPL-2.0
/*
 * Moves constants into the operations that use them.
 *
 * Linking has made the address of every global and local a constant, which
 * clang could not know.  An access at a constant address needs no masking, and
 * the register that held the address is free for better use.
 *
 *	r1 = 0x1240 ll
 *	r2 = *(u32 *)(r1 + 8)		r2 = *(u32 *)(base + 0x1248)
 *
 * It also follows which bits each variable may have, so that none is cleared twice,
 * and for select.c.
 */
#include "ir.h"

/* After this many changes at a block, bits are given up by the word, so that the search ends */
#define CSD_EXACT_CHANGES	3

/**
 * struct consts - what is sure of the scalars at some point
 * @changes:	how often this has changed; 0 until it is reached
 * @known:	those that are constants which fit an immediate
 * @value:	of each of those
 * @zeroes:	the bits that each cannot have
 */
struct consts {
	u32			changes;
	u32			known;
	s32			value[CSD_NR_SCALARS];
	u64			zeroes[CSD_NR_SCALARS];
};

static u64 bits_of(const struct consts *c, u8 var)
{
	return var < CSD_NR_SCALARS ? ~c->zeroes[var] : U64_MAX;
}

static bool is_const(const struct consts *c, u8 var)
{
	return c->known & nvmet_csd_var_bit(var);
}

static void step(struct consts *c, const struct nvmet_csd_op *op)
{
	bool wide = BPF_CLASS(op->code) == BPF_ALU64;
	bool known = nvmet_csd_op_is_alu(op) && !op->off &&
		     !(nvmet_csd_op_uses(op) & ~c->known);
	s64 value = op->imm;

	if (nvmet_csd_op_defs(op))
		c->zeroes[op->dst] = ~nvmet_csd_bits_set(op, bits_of(c, op->dst),
							 bits_of(c, op->src));
	c->known &= ~nvmet_csd_op_defs(op);
	if (!known)
		return;

	if (op->src != CSD_VAR_NONE)
		value = c->value[op->src];
	if (BPF_OP(op->code) == BPF_ADD)
		value += c->value[op->dst];
	else if (BPF_OP(op->code) != BPF_MOV)
		return;
	if (!wide)
		value = (u32)value;

	if (value == (s32)value) {
		c->known |= nvmet_csd_op_defs(op);
		c->value[op->dst] = value;
	}
}

/* Only r6 to r9 outlast a call or a service */
static void step_over_call(struct consts *c)
{
	u32 var;

	for (var = 0; var < CSD_NR_SCALARS; var++) {
		if (var >= BPF_REG_6 && var <= BPF_REG_9)
			continue;
		c->known &= ~BIT(var);
		c->zeroes[var] = 0;
	}
}

/* Keeps in @into what also holds in @from, and says if that changed it */
static bool meet(struct consts *into, const struct consts *from)
{
	u32 var, before = into->known;
	bool changed = false;

	if (!into->changes) {
		*into = *from;
		into->changes = 1;
		return true;
	}

	into->known &= from->known;
	for (var = 0; var < CSD_NR_SCALARS; var++) {
		u64 *zeroes = &into->zeroes[var];

		if (into->value[var] != from->value[var])
			into->known &= ~BIT(var);
		if (!(*zeroes & ~from->zeroes[var]))
			continue;
		*zeroes &= from->zeroes[var];
		if (into->changes > CSD_EXACT_CHANGES)
			*zeroes = ~*zeroes <= U32_MAX ? ~(u64)U32_MAX : 0;
		changed = true;
	}
	changed |= into->known != before;
	into->changes += changed;
	return changed;
}

/*
 * The verifier refuses a shift by more than the width and a division by zero, if
 * the operand is an immediate.  RFC 9669 defines both, so they are replaced by
 * what they mean.
 */
static void tame_immediate(struct nvmet_csd_op *op)
{
	u8 class = BPF_CLASS(op->code);

	switch (BPF_OP(op->code)) {
	case BPF_LSH:
	case BPF_RSH:
	case BPF_ARSH:
		op->imm &= class == BPF_ALU64 ? 63 : 31;
		break;
	case BPF_DIV:
		if (!op->imm)
			*op = CSD_OP_K(class | BPF_MOV, op->dst, 0);
		break;
	case BPF_MOD:
		if (!op->imm)
			*op = CSD_OP_X(class | BPF_MOV, op->dst, op->dst);
		break;
	}
}

/* Makes an immediate of the source of arithmetic or of a test, if it is constant */
static void fold_source(const struct consts *c, struct nvmet_csd_op *op)
{
	if (!is_const(c, op->src))
		return;
	op->code &= ~BPF_X;
	op->imm = c->value[op->src];
	op->src = CSD_VAR_NONE;
}

static void fold_op(const struct consts *c, struct nvmet_csd_op *op, u32 mask)
{
	u8 *address = nvmet_csd_op_address(op);

	if (address && is_const(c, *address)) {
		op->off = ((u32)c->value[*address] + op->off) & mask;
		*address = CSD_VAR_BASE;
	}

	if (BPF_CLASS(op->code) == BPF_STX && is_const(c, op->src)) {
		*op = CSD_OP(BPF_ST | BPF_MEM | BPF_SIZE(op->code), op->dst,
			     CSD_VAR_NONE, op->off, c->value[op->src]);
	} else if (nvmet_csd_op_is_alu(op)) {
		/* A move that extends the sign has no immediate form */
		if (BPF_OP(op->code) != BPF_MOV || !op->off)
			fold_source(c, op);
		if (op->src == CSD_VAR_NONE)
			tame_immediate(op);
		nvmet_csd_drop_cut(op, bits_of(c, op->src == CSD_VAR_NONE ? op->dst : op->src));
	}
}

/*
 * clang indexes a global with "dst = address; dst += index", which takes a register
 * beside the index.  "dst = index; dst += address" can take that of the index.
 */
static void swap_sum(struct nvmet_csd_op *set, struct nvmet_csd_op *add)
{
	s32 imm = set->imm;

	if (set->code != (BPF_ALU64 | BPF_MOV | BPF_K) ||
	    add->code != (BPF_ALU64 | BPF_ADD | BPF_X) || add->dst != set->dst ||
	    add->src == set->dst)
		return;
	*set = CSD_OP_X(BPF_ALU64 | BPF_MOV, add->dst, add->src);
	*add = CSD_OP_K(BPF_ALU64 | BPF_ADD, add->dst, imm);
}

static struct nvmet_csd_known sum_up(const struct consts *c)
{
	struct nvmet_csd_known known = {};
	u32 var;

	for (var = 0; var < CSD_NR_SCALARS; var++) {
		known.zero |= !bits_of(c, var) << var;
		known.one |= (is_const(c, var) && c->value[var] == 1) << var;
		known.narrow |= (bits_of(c, var) <= U32_MAX) << var;
		known.positive |= (bits_of(c, var) <= S64_MAX) << var;
	}
	return known;
}

static void fold_block(struct nvmet_csd_block *b, struct consts *c, u32 mask)
{
	struct nvmet_csd_op *op;

	nvmet_csd_for_each_op(op, b) {
		struct nvmet_csd_op before = *op;

		fold_op(c, op, mask);
		step(c, &before);
		if (c->known & nvmet_csd_op_defs(op))
			*op = CSD_OP_K(BPF_ALU64 | BPF_MOV, op->dst,
				       c->value[op->dst]);
		if (op != b->ops)
			swap_sum(op - 1, op);
	}
	if (b->end == CSD_END_BRANCH) {
		fold_source(c, &b->test);
		b->known = sum_up(c);
	}
}

int nvmet_csd_fold_constants(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block *b, *work = NULL;
	struct consts *at, c;
	struct nvmet_csd_edge *e;
	struct nvmet_csd_op *op;

	nvmet_csd_ir_index(ir);
	at = nvmet_csd_zalloc(ir->nr_blocks, sizeof(*at));
	if (!at)
		return -ENOMEM;

	/* Nothing is known at the entry of a function */
	nvmet_csd_for_each_block(b, ir) {
		at[b->index].changes = !b->in;
		if (!b->in)
			nvmet_csd_work_add(&work, b);
	}

	while ((b = nvmet_csd_work_take(&work))) {
		c = at[b->index];
		nvmet_csd_for_each_op(op, b)
			step(&c, op);
		if (b->end == CSD_END_CALL || b->end == CSD_END_EXIT)
			step_over_call(&c);
		nvmet_csd_for_each_out(e, b)
			if (meet(&at[e->to->index], &c))
				nvmet_csd_work_add(&work, e->to);
	}

	nvmet_csd_for_each_block(b, ir)
		fold_block(b, &at[b->index], BIT(ir->obj->layout.order) - 1);
	kvfree(at);
	return 0;
}
