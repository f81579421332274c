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
 * So are a few words at constant addresses, where a compiler keeps the pointers
 * that it has no register for.
 *
 *	r2 = *(u32 *)(r1 + 0)		p = base + (r1 & mask)
 *	r1 += 4				r2 = *(u32 *)(p + 0)
 *	r3 = *(u32 *)(r1 + 0)		r1 += 4
 *					r3 = *(u32 *)(p + 4)
 */
#include "ir.h"

#define CSD_REACH		(CSD_SLACK - (int)sizeof(u64))
#define CSD_MEMO_SIZE		256
#define CSD_NR_WORDS		16

/*
 * A value is the unknown of this number plus a constant.  Number 0 stands for
 * zero, so such a value is just the constant.
 */
struct value {
	u32			unknown;
	u32			plus;
};

/* @serial tells the operations that make pointers apart, and is 0 for none */
struct pointer {
	struct value		address;
	u32			serial;
	u32			last_used;
};

/* The four bytes before the address @end hold @value, unless @end is 0 */
struct word {
	u32			end;
	struct value		value;
};

/* What holds at some point, whichever way control came */
struct facts {
	bool			reached;
	struct value		var[CSD_NR_SCALARS];
	struct pointer		pointer[CSD_NR_POINTERS];
	struct word		word[CSD_NR_WORDS];
};

/* Remembers that "a op b" was given the unknown @result */
struct memo {
	u32			op;
	u32			a;
	u32			b;
	u32			result;
};

struct masker {
	struct nvmet_csd_ir	*ir;
	u32			mask;
	u32			clock;	/* source of unknowns, serials and times */
	struct facts		now;
	struct memo		memo[CSD_MEMO_SIZE];
};

static struct value fresh(struct masker *m)
{
	return (struct value) { .unknown = ++m->clock };
}

static u32 derive(struct masker *m, u8 op, u32 a, u32 b)
{
	struct memo *memo = &m->memo[(a * 31 + b * 7 + op / 16) % CSD_MEMO_SIZE];

	if (!memo->result || memo->op != op || memo->a != a || memo->b != b)
		*memo = (struct memo) { op, a, b, ++m->clock };
	return memo->result;
}

static struct value scale(struct masker *m, struct value v,
			  u32 factor)
{
	if (v.unknown)
		v.unknown = derive(m, BPF_MUL, v.unknown, factor);
	v.plus *= factor;
	return v;
}

static struct value sum(struct masker *m, struct value a,
			struct value b)
{
	if (a.unknown && b.unknown)
		a.unknown = derive(m, BPF_ADD, min(a.unknown, b.unknown),
				   max(a.unknown, b.unknown));
	else
		a.unknown |= b.unknown;
	a.plus += b.plus;
	return a;
}

static struct value evaluate(struct masker *m,
			     const struct nvmet_csd_op *op)
{
	struct value dst = m->now.var[op->dst], src = { .plus = op->imm };

	if (!nvmet_csd_op_is_alu(op))
		return fresh(m);
	if (op->src != CSD_VAR_NONE)
		src = m->now.var[op->src];

	switch (BPF_OP(op->code)) {
	case BPF_MOV:
		if (!op->off || op->off == 32)
			return src;
		break;
	case BPF_ADD:
		return sum(m, dst, src);
	case BPF_SUB:
		return sum(m, dst, scale(m, src, -1));
	case BPF_MUL:
		if (!src.unknown)
			return scale(m, dst, src.plus);
		break;
	case BPF_LSH:
		if (!src.unknown && src.plus < 32)
			return scale(m, dst, 1U << src.plus);
		break;
	}
	return fresh(m);
}

static bool reaches(const struct pointer *p, struct value address)
{
	s32 distance = address.plus - p->address.plus;

	return p->serial && p->address.unknown == address.unknown &&
	       distance >= -CSD_REACH && distance <= CSD_REACH;
}

/* Returns a pointer within reach of @address, or else the one to replace */
static struct pointer *find_pointer(struct masker *m,
				    struct value address)
{
	struct pointer *p, *oldest = m->now.pointer;

	for (p = m->now.pointer; p < m->now.pointer + CSD_NR_POINTERS; p++) {
		if (reaches(p, address))
			return p;
		if (p->last_used < oldest->last_used)
			oldest = p;
	}
	return oldest;
}

/* Rewrites the access @op.  Returns whether @point must come before it. */
static bool mask_access(struct masker *m, struct nvmet_csd_op *op,
			struct nvmet_csd_op *point)
{
	u8 *var = nvmet_csd_op_address(op), from = *var;
	struct value address = {};
	struct pointer *p;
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
		/*
		 * Mask @from alone and leave the offset in the access, which
		 * saves an addition.  That would differ only if @from were
		 * negative, and the sum then lies below the lowest object.
		 */
		add = 0;
	}

	p = find_pointer(m, address);
	near = reaches(p, address);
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

static u32 access_size(const struct nvmet_csd_op *op)
{
	static const u8 sizes[] = {
		[BPF_B >> 3] = 1, [BPF_H >> 3] = 2, [BPF_W >> 3] = 4, [BPF_DW >> 3] = 8,
	};

	return sizes[BPF_SIZE(op->code) >> 3];
}

static struct word *word_at(struct masker *m, u32 addr)
{
	return &m->now.word[addr / sizeof(u64) % CSD_NR_WORDS];
}

/* Returns the value that the load @op gives, once it has been masked */
static struct value follow_load(struct masker *m, const struct nvmet_csd_op *op)
{
	struct word *word = word_at(m, op->off);

	if (op->src != CSD_VAR_BASE || access_size(op) < sizeof(u32))
		return fresh(m);
	if (word->end != op->off + sizeof(u32))
		*word = (struct word) { op->off + sizeof(u32), fresh(m) };
	return word->value;
}

/* A store through a pointer may change any word */
static void follow_store(struct masker *m, const struct nvmet_csd_op *op)
{
	u32 start = op->off, end = start + access_size(op);
	struct word *word;

	for (word = m->now.word; word < m->now.word + CSD_NR_WORDS; word++)
		if (op->dst != CSD_VAR_BASE || (word->end > start && word->end < end + sizeof(u32)))
			word->end = 0;

	if (op->dst == CSD_VAR_BASE && op->src != CSD_VAR_NONE && end - start >= sizeof(u32))
		*word_at(m, start) = (struct word) { start + sizeof(u32), m->now.var[op->src] };
}

static int mask_block(struct masker *m, struct nvmet_csd_block *b)
{
	struct nvmet_csd_op *op, *ops, *out;
	u32 room = 0;

	nvmet_csd_for_each_op(op, b)
		room += nvmet_csd_op_address(op) ? 2 : 1;
	ops = nvmet_csd_ir_alloc(m->ir, room, sizeof(*ops));
	if (!ops)
		return -ENOMEM;

	out = ops;
	nvmet_csd_for_each_op(op, b) {
		if (nvmet_csd_op_address(op))
			out += mask_access(m, op, out);
		if (nvmet_csd_op_is_store(op))
			follow_store(m, op);
		else if (BPF_CLASS(op->code) == BPF_LDX)
			m->now.var[op->dst] = follow_load(m, op);
		else
			m->now.var[op->dst] = evaluate(m, op);
		*out++ = *op;
	}
	b->ops = ops;
	b->nr_ops = out - ops;
	return 0;
}

static void merge_facts(struct masker *m, struct facts *into)
{
	unsigned int i;

	if (!into->reached) {
		*into = m->now;
		return;
	}

	for (i = 0; i < CSD_NR_SCALARS; i++)
		if (memcmp(&into->var[i], &m->now.var[i], sizeof(into->var[i])))
			into->var[i] = fresh(m);
	for (i = 0; i < CSD_NR_WORDS; i++)
		if (memcmp(&into->word[i], &m->now.word[i], sizeof(into->word[i])))
			into->word[i].end = 0;
	/*
	 * A pointer survives a join only if one operation made it for all paths.
	 * Only then is it in the same register on each, and edges cannot move a
	 * pointer.
	 */
	for (i = 0; i < CSD_NR_POINTERS; i++)
		if (into->pointer[i].serial != m->now.pointer[i].serial)
			into->pointer[i] = (struct pointer) {};
}

/*
 * Nothing is known where a run can resume.  All other blocks are reached only
 * by forward edges within their unit, so one pass will do.
 */
static int mask_unit(struct masker *m, struct nvmet_csd_block **next)
{
	struct nvmet_csd_block *b, *first = *next, *last = first;
	struct facts *at;
	struct nvmet_csd_edge *e;
	unsigned int i;
	int ret = 0;

	while (last->next && last->next->unit == first->unit)
		last = last->next;
	*next = last->next;

	at = nvmet_csd_zalloc(last->index - first->index + 1, sizeof(*at));
	if (!at)
		return -ENOMEM;

	for (b = first; !ret && b != *next; b = b->next) {
		m->now = at[b->index - first->index];
		m->now.reached = true;
		for (i = 0; b->resumable && i < CSD_NR_SCALARS; i++)
			m->now.var[i] = fresh(m);

		ret = mask_block(m, b);
		nvmet_csd_for_each_out(e, b)
			if (!e->to->resumable)
				merge_facts(m, &at[e->to->index - first->index]);
	}
	kvfree(at);
	return ret;
}

int nvmet_csd_mask_accesses(struct nvmet_csd_ir *ir)
{
	struct masker *m = nvmet_csd_ir_alloc(ir, 1, sizeof(*m));
	struct nvmet_csd_block *next = ir->blocks;
	int ret = 0;

	if (!m)
		return -ENOMEM;
	m->ir = ir;
	m->mask = BIT(ir->obj->layout.order) - 1;

	while (!ret && next && next->unit != CSD_NO_UNIT)
		ret = mask_unit(m, &next);
	return ret;
}
