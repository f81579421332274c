// SPDX-License-Identifier: GPL-2.0
/*
 * Removes the work that unrolling and masking have made needless.
 *
 * The copies of a loop's body go through one pointer, so nothing reads its counter
 * between them.  And masking cuts an address short, so the program need not:
 *
 *	*(u32 *)(p + 0) = 0		*(u64 *)(p + 0) = 0
 *	r1 += 4
 *	*(u32 *)(p + 4) = 0
 *	r1 += 4				r1 += 8
 *	r2 &= 255
 *	q = base + (r2 & 255)		q = base + (r2 & 255)
 */
#include "ir.h"

/* Additions are put off only while their sum stays below this, so that it cannot overflow */
#define CSD_MAX_PUT_OFF		(1 << 29)

/**
 * struct trimmer - a straight run of blocks, being rewritten as one
 * @ops:	its operations so far
 * @nr_ops:	how many
 * @owed:	for each scalar, an addition that has been put off, unless its code is 0
 */
struct trimmer {
	struct nvmet_csd_op	*ops;
	u32			nr_ops;
	struct nvmet_csd_op	owed[CSD_NR_SCALARS];
};

static void settle(struct trimmer *t, u32 vars)
{
	for (vars &= CSD_VARS_BELOW(CSD_NR_SCALARS); vars; vars &= ~BIT(__fls(vars))) {
		struct nvmet_csd_op *owed = &t->owed[__fls(vars)];

		if (owed->code)
			t->ops[t->nr_ops++] = *owed;
		*owed = (struct nvmet_csd_op) {};
	}
}

static bool is_small(s32 imm)
{
	return imm > -CSD_MAX_PUT_OFF && imm < CSD_MAX_PUT_OFF;
}

static bool put_off(struct trimmer *t, struct nvmet_csd_op op)
{
	struct nvmet_csd_op *owed = &t->owed[op.dst];

	if (!nvmet_csd_op_is_alu(&op) || BPF_OP(op.code) != BPF_ADD || op.src != CSD_VAR_NONE ||
	    !is_small(op.imm))
		return false;
	if (owed->code != op.code || !is_small(owed->imm))
		settle(t, BIT(op.dst));
	op.imm += owed->imm;
	*owed = op;
	return true;
}

/* Makes one store of the last two, for as long as they clear neighbouring bytes */
static void widen_stores(struct trimmer *t)
{
	static const u8 twice[] = { [1] = BPF_H, [2] = BPF_W, [4] = BPF_DW };

	for (; t->nr_ops > 1; t->nr_ops--) {
		struct nvmet_csd_op *a = &t->ops[t->nr_ops - 2], *b = a + 1;
		s32 size = nvmet_csd_access_size(b->code);

		if (BPF_CLASS(b->code) != BPF_ST || a->code != b->code || a->dst != b->dst ||
		    a->imm || b->imm || size == sizeof(u64) ||
		    (b->off != a->off + size && b->off != a->off - size))
			return;
		a->code = BPF_ST | BPF_MEM | twice[size];
		a->off = min(a->off, b->off);
	}
}

static void put(struct trimmer *t, struct nvmet_csd_op op)
{
	if (op.dst < CSD_NR_SCALARS && put_off(t, op))
		return;

	if (op.code == CSD_OP_POINT && op.src != CSD_VAR_NONE && op.imm)
		op.imm += (u32)t->owed[op.src].imm;
	else
		settle(t, nvmet_csd_op_uses(&op) | nvmet_csd_op_defs(&op));
	t->ops[t->nr_ops++] = op;
	widen_stores(t);
}

/* Makes a plain move of each operation that changes only bits which nothing reads */
static void drop_cuts(struct nvmet_csd_block *b)
{
	struct nvmet_csd_op *op = b->ops + b->nr_ops;
	u64 wanted[CSD_VAR_NONE + 1] = {}, result, needed;
	u32 var, live = nvmet_csd_live_out(b);

	for (var = 0; var < CSD_NR_VARS; var++)
		wanted[var] = live & BIT(var) ? U64_MAX : 0;

	while (op-- != b->ops) {
		result = U64_MAX;
		if (nvmet_csd_op_defs(op)) {
			result = wanted[op->dst];
			wanted[op->dst] = 0;
		}
		if (!result)
			continue;
		nvmet_csd_drop_cut(op, result);

		needed = nvmet_csd_bits_needed(op, result);
		wanted[op->src] |= needed;
		if (nvmet_csd_op_uses(op) & nvmet_csd_var_bit(op->dst))
			wanted[op->dst] |= needed;
	}
}

static bool runs_on(const struct nvmet_csd_block *b)
{
	return b->end == CSD_END_GOTO && b->out[0].to == b->next && b->next->unit == b->unit &&
	       b->next->body == b->body && b->next->rare == b->rare &&
	       !nvmet_csd_is_join(b->next) && !b->next->again;
}

/* Has @b take in the blocks that it runs on into */
static int trim_block(struct nvmet_csd_ir *ir, struct nvmet_csd_block *b)
{
	struct nvmet_csd_block *last, *part;
	struct trimmer t = { .ops = b->ops };
	u32 room = b->nr_ops;
	struct nvmet_csd_op *op;

	for (last = b; runs_on(last); last = last->next)
		room += last->next->nr_ops;
	if (room > b->nr_ops)
		t.ops = nvmet_csd_ir_alloc(ir, room, sizeof(*t.ops));
	if (!t.ops)
		return -ENOMEM;

	nvmet_csd_for_blocks(part, b, last)
		nvmet_csd_for_each_op(op, part)
			put(&t, *op);
	settle(&t, CSD_ALL_VARS);

	b->ops = t.ops;
	b->nr_ops = t.nr_ops;
	b->end = last->end;
	b->test = last->test;
	b->place = last->place;
	b->next = last->next;
	memmove(b->out, last->out, sizeof(b->out));
	drop_cuts(b);
	return 0;
}

/* Needs the liveness, and leaves it and the index out of date */
int nvmet_csd_trim_blocks(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block *b;

	for (b = ir->blocks; b && b->unit != CSD_NO_UNIT; b = b->next) {
		if (trim_block(ir, b))
			return -ENOMEM;
		cond_resched();
	}
	return 0;
}
