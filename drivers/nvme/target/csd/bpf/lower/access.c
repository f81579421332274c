// SPDX-License-Identifier: GPL-2.0
/*
 * Confines each access to private memory.
 *
 * An address becomes a pointer by "base + (address & mask)".  Against Spectre
 * the verifier adds seven instructions to that addition, so pointers are kept,
 * and an access within the slack of an earlier one goes through the same.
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
 *
 * The mask has only the bits that the address may have.  An index that is too short
 * to lead out of memory is masked by itself, and the table's address added after:
 *
 *	r1 = *(u8 *)(r2 + 0)
 *	r1 += 0x400			p = base + (r1 & 0xff)
 *	r1 = *(u8 *)(r1 + 0)		r1 = *(u8 *)(p + 0x400)
 */
#include "ir.h"

#define CSD_REACH		(CSD_SLACK - (int)sizeof(u64))
#define CSD_MEMO_SIZE		256
#define CSD_NR_WORDS		16

/*
 * A value is the unknown of this number plus a constant.  Number 0 stands for
 * zero, so such a value is just the constant.  @bits are those that the unknown may have.
 */
struct value {
	u32			unknown;
	u32			bits;
	u32			plus;
};

/**
 * struct pointer - what a pointer variable holds
 * @address:	where it points
 * @off:	see CSD_OP_POINT
 * @mask:	likewise
 * @least:	the lowest offset of an access that may go through it
 * @most:	the highest
 * @serial:	tells the operations that make pointers apart, and is 0 for none
 * @last_used:	when it was
 */
struct pointer {
	struct value		address;
	s32			off;
	u32			mask;
	s32			least;
	s32			most;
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
	s32			top;	/* the highest offset that an access may have */
	u32			clock;	/* source of unknowns, serials and times */
	struct facts		now;
	struct memo		memo[CSD_MEMO_SIZE];
};

static struct value fresh(struct masker *m, u32 bits)
{
	return (struct value) { .unknown = ++m->clock, .bits = bits };
}

static u32 bits_of(struct value v)
{
	return nvmet_csd_sum_bits(v.bits, v.plus);
}

/* The result of @op as a new unknown.  The upper halves of its operands may be anything. */
static struct value fresh_result(struct masker *m, const struct nvmet_csd_op *op)
{
	u64 upper = ~(u64)U32_MAX, src = U64_MAX;

	if (op->src < CSD_NR_SCALARS)
		src = upper | bits_of(m->now.var[op->src]);
	return fresh(m, nvmet_csd_bits_set(op, upper | bits_of(m->now.var[op->dst]), src));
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
	v.bits = nvmet_csd_product_bits(v.bits, factor);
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
	a.bits = nvmet_csd_sum_bits(a.bits, b.bits);
	a.plus += b.plus;
	return a;
}

static struct value evaluate(struct masker *m,
			     const struct nvmet_csd_op *op)
{
	struct value dst = m->now.var[op->dst], src = { .plus = op->imm };

	if (!nvmet_csd_op_is_alu(op))
		return fresh_result(m, op);
	if (op->src != CSD_VAR_NONE)
		src = m->now.var[op->src];

	switch (BPF_OP(op->code)) {
	case BPF_MOV:
		if (!op->off || op->off == 32)
			return src;
		break;
	case BPF_ADD:
		return sum(m, dst, src);
	case BPF_OR:
		if (!(bits_of(dst) & bits_of(src)))
			return sum(m, dst, src);
		break;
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
	return fresh_result(m, op);
}

static bool reaches(const struct pointer *p, struct value address)
{
	s32 distance = address.plus - p->address.plus;

	return p->serial && p->address.unknown == address.unknown &&
	       distance >= p->least && distance <= p->most;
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

/* Returns how to make @p, which has the address of an access at @off from @var */
static struct nvmet_csd_op aim(struct masker *m, struct pointer *p, u8 var, s32 off)
{
	struct nvmet_csd_op point = CSD_OP(CSD_OP_POINT, CSD_VAR_POINTER + (p - m->now.pointer),
					   var, 0, off);
	struct value *address = &p->address;

	if (!address->unknown) {
		point.src = CSD_VAR_NONE;
		point.off = address->plus;
	} else if ((u64)address->bits + address->plus <= m->mask) {
		point.imm = off - address->plus;
		point.mask = address->bits;
		if (address->plus <= S16_MAX)
			address->plus = 0;
		point.off = address->plus;
	} else {
		/*
		 * Mask @var alone and leave the offset in the access, which
		 * saves an addition.  That would differ only if @var were
		 * negative, and the sum then lies below the lowest object.
		 */
		if (off >= 0 && off <= CSD_REACH) {
			point.imm = 0;
			address->plus -= off;
		}
		point.mask = bits_of(*address) & m->mask;
	}
	p->off = point.off;
	p->mask = point.mask;
	p->least = max(-CSD_REACH - p->off, S16_MIN);
	p->most = min_t(s32, m->top - p->off - p->mask, S16_MAX);
	return point;
}

/* Rewrites the access @op.  Returns whether @point must come before it. */
static bool mask_access(struct masker *m, struct nvmet_csd_op *op,
			struct nvmet_csd_op *point)
{
	u8 *var = nvmet_csd_op_address(op);
	struct value address = {};
	struct pointer *p;
	bool near;

	if (*var != CSD_VAR_BASE)
		address = m->now.var[*var];
	address.plus += op->off;

	if (!address.unknown) {
		address.plus &= m->mask;
		if (address.plus <= S16_MAX) {
			*var = CSD_VAR_BASE;
			op->off = address.plus;
			return false;
		}
	}

	p = find_pointer(m, address);
	near = reaches(p, address);
	p->last_used = ++m->clock;
	if (!near) {
		p->serial = m->clock;
		p->address = address;
		*point = aim(m, p, *var, op->off);
	}
	*var = CSD_VAR_POINTER + (p - m->now.pointer);
	op->off = address.plus - p->address.plus;
	return !near;
}

static struct word *word_at(struct masker *m, u32 addr)
{
	return &m->now.word[addr / sizeof(u64) % CSD_NR_WORDS];
}

/* Returns the value that the load @op gives, once it has been masked */
static struct value follow_load(struct masker *m, const struct nvmet_csd_op *op)
{
	struct word *word = word_at(m, op->off);

	if (op->src != CSD_VAR_BASE || nvmet_csd_access_size(op->code) < sizeof(u32))
		return fresh_result(m, op);
	if (word->end != op->off + sizeof(u32))
		*word = (struct word) { op->off + sizeof(u32), fresh(m, U32_MAX) };
	return word->value;
}

/* A store through a pointer may change any word */
static void follow_store(struct masker *m, const struct nvmet_csd_op *op)
{
	u32 start = op->off, end = start + nvmet_csd_access_size(op->code);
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
	u32 room = b->end == CSD_END_GOTO ? CSD_NR_POINTERS : 0;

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

/* Returns a variable, needed at @b, that differs from the address of @p by a constant */
static u8 anchor_of(const struct facts *at, const struct pointer *p,
		    const struct nvmet_csd_block *b)
{
	u8 var;

	for (var = 0; p->serial && p->address.unknown && var < CSD_NR_SCALARS; var++)
		if ((b->live_in & BIT(var)) && at->var[var].unknown == p->address.unknown)
			return var;
	return CSD_VAR_NONE;
}

/*
 * Earlier edges bring the pointer @nr to a join, and @b does not.  If @b makes it too, then
 * only this path pays for it.  If nothing uses it, it is removed again.
 *
 * It gets the same bounds as on the other edges.  Returns its anchor, or CSD_VAR_NONE.
 */
static u8 remake(struct masker *m, struct nvmet_csd_block *b, struct facts *into, u32 nr)
{
	struct pointer *p = &into->pointer[nr];
	u8 var = anchor_of(into, p, b->out[0].to);
	struct nvmet_csd_op point = CSD_OP(CSD_OP_POINT, CSD_VAR_POINTER + nr, var, p->off, 0);
	struct value index;

	if (var == CSD_VAR_NONE || b->end != CSD_END_GOTO || b->out[0].to->again)
		return CSD_VAR_NONE;

	point.imm = p->address.plus - into->var[var].plus - p->off;
	point.mask = p->mask;
	index = m->now.var[var];
	index.plus += point.imm;

	if (bits_of(index) & ~p->mask) {
		if (p->off || (bits_of(index) & m->mask & ~p->mask))
			return CSD_VAR_NONE;
		/* This path has not used the address, so it may lie just outside memory */
		p->least = max(p->least, 0);
		p->most = min(p->most, CSD_REACH);
	}
	b->ops[b->nr_ops++] = point;
	return var;
}

static struct value either(struct masker *m, struct value a, struct value b)
{
	struct value v;

	if (!memcmp(&a, &b, sizeof(a)))
		return a;
	if (a.plus != b.plus)
		return fresh(m, bits_of(a) | bits_of(b));
	v = fresh(m, a.bits | b.bits);
	v.plus = a.plus;
	return v;
}

/* Keeps in @into what also holds at the end of @b */
static void merge_facts(struct masker *m, struct nvmet_csd_block *b, struct facts *into)
{
	u8 anchor[CSD_NR_POINTERS];
	struct pointer *p;
	unsigned int i;

	if (!into->reached) {
		*into = m->now;
		return;
	}

	for (i = 0, p = into->pointer; i < CSD_NR_POINTERS; i++, p++) {
		anchor[i] = CSD_VAR_NONE;
		if (p->serial == m->now.pointer[i].serial)
			continue;
		anchor[i] = remake(m, b, into, i);
		if (anchor[i] == CSD_VAR_NONE)
			*p = (struct pointer) {};
		else
			p->address.plus -= into->var[anchor[i]].plus;
	}

	for (i = 0; i < CSD_NR_SCALARS; i++)
		into->var[i] = either(m, into->var[i], m->now.var[i]);
	for (i = 0; i < CSD_NR_WORDS; i++)
		if (memcmp(&into->word[i], &m->now.word[i], sizeof(into->word[i])))
			into->word[i].end = 0;

	for (i = 0, p = into->pointer; i < CSD_NR_POINTERS; i++, p++) {
		if (anchor[i] == CSD_VAR_NONE)
			continue;
		p->address = sum(m, into->var[anchor[i]], (struct value) { .plus = p->address.plus });
		p->serial = ++m->clock;
	}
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
			m->now.var[i] = fresh(m, U32_MAX);

		ret = mask_block(m, b);
		nvmet_csd_for_each_out(e, b)
			if (!e->to->resumable)
				merge_facts(m, b, &at[e->to->index - first->index]);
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
	m->top = m->mask + nvmet_csd_top_slack(ir->obj->layout.order) - sizeof(u64);

	while (!ret && next && next->unit != CSD_NO_UNIT)
		ret = mask_unit(m, &next);
	return ret;
}
