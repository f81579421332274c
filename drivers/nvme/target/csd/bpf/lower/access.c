// SPDX-License-Identifier: GPL-2.0
/*
 * Confines each access to private memory.
 *
 * An address becomes a pointer by "base + (address & mask)".  Against Spectre
 * the verifier adds seven instructions to that addition, so pointers are kept,
 * and an access within CSD_SLACK of an earlier one goes through the same.
 *
 * To see that two addresses are close, each variable is followed as some
 * unknown plus a constant.  Only the low 32 bits count, the rest being masked.
 */
#include "ir.h"

#define CSD_REACH		(CSD_SLACK - (int)sizeof(u64))
#define CSD_MEMO_SIZE		256

/* Unknown number 0 is zero itself */
struct csd_value {
	u32			unknown;
	u32			plus;
};

/* @serial tells the operations that make pointers apart, and is 0 for none */
struct csd_pointer {
	struct csd_value	address;
	u32			serial;
	u32			last_used;
};

/* What holds at some point, whichever way control came */
struct csd_facts {
	bool			reached;
	struct csd_value	var[CSD_NR_SCALARS];
	struct csd_pointer	pointer[CSD_NR_POINTERS];
};

/* Remembers that "a op b" was given the unknown @result */
struct csd_memo {
	u32			op;
	u32			a;
	u32			b;
	u32			result;
};

struct csd_masker {
	struct csd_ir		*ir;
	u32			mask;
	u32			clock;	/* source of unknowns, serials and times */
	struct csd_facts	now;
	struct csd_memo		memo[CSD_MEMO_SIZE];
};

static struct csd_value csd_fresh(struct csd_masker *m)
{
	return (struct csd_value) { .unknown = ++m->clock };
}

static u32 csd_derive(struct csd_masker *m, u8 op, u32 a, u32 b)
{
	struct csd_memo *memo = &m->memo[(a * 31 + b * 7 + op / 16) % CSD_MEMO_SIZE];

	if (!memo->result || memo->op != op || memo->a != a || memo->b != b)
		*memo = (struct csd_memo) { op, a, b, ++m->clock };
	return memo->result;
}

static struct csd_value csd_scale(struct csd_masker *m, struct csd_value v,
				  u32 factor)
{
	if (v.unknown)
		v.unknown = csd_derive(m, BPF_MUL, v.unknown, factor);
	v.plus *= factor;
	return v;
}

static struct csd_value csd_sum(struct csd_masker *m, struct csd_value a,
				struct csd_value b)
{
	if (a.unknown && b.unknown)
		a.unknown = csd_derive(m, BPF_ADD, min(a.unknown, b.unknown),
				       max(a.unknown, b.unknown));
	else
		a.unknown |= b.unknown;
	a.plus += b.plus;
	return a;
}

static struct csd_value csd_evaluate(struct csd_masker *m,
				     const struct csd_op *op)
{
	struct csd_value dst = m->now.var[op->dst], src = { .plus = op->imm };

	if (!csd_op_is_alu(op))
		return csd_fresh(m);
	if (op->src != CSD_VAR_NONE)
		src = m->now.var[op->src];

	switch (BPF_OP(op->code)) {
	case BPF_MOV:
		if (!op->off || op->off == 32)
			return src;
		break;
	case BPF_ADD:
		return csd_sum(m, dst, src);
	case BPF_SUB:
		return csd_sum(m, dst, csd_scale(m, src, -1));
	case BPF_MUL:
		if (!src.unknown)
			return csd_scale(m, dst, src.plus);
		break;
	case BPF_LSH:
		if (!src.unknown && src.plus < 32)
			return csd_scale(m, dst, 1U << src.plus);
		break;
	}
	return csd_fresh(m);
}

static bool csd_reaches(const struct csd_pointer *p, struct csd_value address)
{
	s32 distance = address.plus - p->address.plus;

	return p->serial && p->address.unknown == address.unknown &&
	       distance >= -CSD_REACH && distance <= CSD_REACH;
}

/* Returns a pointer within reach of @address, or else the one to replace */
static struct csd_pointer *csd_find_pointer(struct csd_masker *m,
					    struct csd_value address)
{
	struct csd_pointer *p, *oldest = m->now.pointer;

	for (p = m->now.pointer; p < m->now.pointer + CSD_NR_POINTERS; p++) {
		if (csd_reaches(p, address))
			return p;
		if (p->last_used < oldest->last_used)
			oldest = p;
	}
	return oldest;
}

/* Rewrites the access @op.  Returns whether @point must come before it. */
static bool csd_mask_access(struct csd_masker *m, struct csd_op *op,
			    struct csd_op *point)
{
	u8 *var = csd_op_address(op), from = *var;
	struct csd_value address = {};
	struct csd_pointer *p;
	s32 add = op->off;
	bool near;

	if (from != CSD_VAR_BASE)
		address = m->now.var[from];
	address.plus += op->off;

	if (!address.unknown) {
		address.plus &= m->mask;
		if (address.plus <= S16_MAX) {
			*var = CSD_VAR_BASE;
			op->off = address.plus;
			return false;
		}
		from = CSD_VAR_NONE;
		add = address.plus;
	} else if (add >= 0 && add <= CSD_REACH) {
		/* No object lies that low, so the mask leaves @from as it is */
		add = 0;
	}

	p = csd_find_pointer(m, address);
	near = csd_reaches(p, address);
	p->last_used = ++m->clock;
	*var = CSD_VAR_POINTER + (p - m->now.pointer);
	if (!near) {
		p->serial = m->clock;
		p->address = address;
		if (!add)
			p->address.plus -= op->off;
		*point = CSD_OP(CSD_OP_POINT, *var, from, 0, add);
	}
	op->off = address.plus - p->address.plus;
	return !near;
}

static int csd_mask_block(struct csd_masker *m, struct csd_block *b)
{
	struct csd_op *op, *ops, *out;
	u32 room = 0;

	csd_for_each_op(op, b)
		room += csd_op_address(op) ? 2 : 1;
	ops = csd_ir_alloc(m->ir, room, sizeof(*ops));
	if (!ops)
		return -ENOMEM;

	out = ops;
	csd_for_each_op(op, b) {
		if (csd_op_address(op))
			out += csd_mask_access(m, op, out);
		if (csd_op_defs(op))
			m->now.var[op->dst] = csd_evaluate(m, op);
		*out++ = *op;
	}
	b->ops = ops;
	b->nr_ops = out - ops;
	return 0;
}

static void csd_merge_facts(struct csd_masker *m, struct csd_facts *into)
{
	unsigned int i;

	if (!into->reached) {
		*into = m->now;
		return;
	}

	for (i = 0; i < CSD_NR_SCALARS; i++)
		if (memcmp(&into->var[i], &m->now.var[i], sizeof(into->var[i])))
			into->var[i] = csd_fresh(m);
	/* From one operation, a pointer is in the same register on every path */
	for (i = 0; i < CSD_NR_POINTERS; i++)
		if (into->pointer[i].serial != m->now.pointer[i].serial)
			into->pointer[i] = (struct csd_pointer) {};
}

/*
 * Nothing is known where a run can resume.  All other blocks are reached only
 * by forward edges within their unit, so one pass will do.
 */
static int csd_mask_unit(struct csd_masker *m, struct csd_block **next)
{
	struct csd_block *b, *first = *next, *last = first;
	struct csd_facts *at;
	struct csd_edge *e;
	unsigned int i;
	int ret = 0;

	while (last->next && last->next->unit == first->unit)
		last = last->next;
	*next = last->next;

	at = csd_zalloc(last->index - first->index + 1, sizeof(*at));
	if (!at)
		return -ENOMEM;

	for (b = first; !ret && b != *next; b = b->next) {
		m->now = at[b->index - first->index];
		m->now.reached = true;
		for (i = 0; b->resumable && i < CSD_NR_SCALARS; i++)
			m->now.var[i] = csd_fresh(m);

		ret = csd_mask_block(m, b);
		csd_for_each_out(e, b)
			if (!e->to->resumable)
				csd_merge_facts(m, &at[e->to->index - first->index]);
	}
	kvfree(at);
	return ret;
}

int csd_mask_accesses(struct csd_ir *ir)
{
	struct csd_masker *m = csd_ir_alloc(ir, 1, sizeof(*m));
	struct csd_block *next = ir->blocks;
	int ret = 0;

	if (!m)
		return -ENOMEM;
	m->ir = ir;
	m->mask = BIT(ir->obj->layout.order) - 1;

	while (!ret && next)
		ret = csd_mask_unit(m, &next);
	return ret;
}
