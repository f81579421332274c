// SPDX-License-Identifier: GPL-2.0
/* The flow graph: its memory, its construction, and liveness */
#include "ir.h"

#define CSD_CHUNK_SIZE		16000

struct nvmet_csd_chunk {
	struct nvmet_csd_chunk	*prev;
	size_t			left;
	u8			bytes[];
};

/* Returns zeroed memory that lasts until nvmet_csd_ir_free() */
void *nvmet_csd_ir_alloc(struct nvmet_csd_ir *ir, size_t n, size_t size)
{
	struct nvmet_csd_chunk *chunk = ir->chunk;

	size = ALIGN(n * size, sizeof(u64));
	if (!chunk || chunk->left < size) {
		size_t room = max_t(size_t, size, CSD_CHUNK_SIZE);

		cond_resched();
		chunk = nvmet_csd_zalloc(1, sizeof(*chunk) + room);
		if (!chunk)
			return NULL;
		chunk->prev = ir->chunk;
		chunk->left = room;
		ir->chunk = chunk;
	}
	chunk->left -= size;
	return chunk->bytes + chunk->left;
}

void nvmet_csd_ir_free(struct nvmet_csd_ir *ir)
{
	while (ir->chunk) {
		struct nvmet_csd_chunk *prev = ir->chunk->prev;

		kvfree(ir->chunk);
		ir->chunk = prev;
	}
}

/* Puts an empty block in the layout, at its start if @prev is NULL */
struct nvmet_csd_block *nvmet_csd_block_after(struct nvmet_csd_ir *ir,
					      struct nvmet_csd_block *prev)
{
	struct nvmet_csd_block **link = prev ? &prev->next : &ir->blocks;
	struct nvmet_csd_block *b = nvmet_csd_ir_alloc(ir, 1, sizeof(*b));

	if (!b)
		return NULL;
	b->ops = (struct nvmet_csd_op *)(b + 1);
	if (prev) {
		b->place = prev->place;
		b->body = prev->body;
		b->heat = prev->heat;
		b->rare = prev->rare;
		b->unit = prev->unit;
	}
	b->next = *link;
	*link = b;
	return b;
}

int nvmet_csd_block_append(struct nvmet_csd_ir *ir, struct nvmet_csd_block *b,
			   const struct nvmet_csd_op *ops, u32 nr_ops)
{
	struct nvmet_csd_op *all;

	if (!nr_ops)
		return 0;
	all = nvmet_csd_ir_alloc(ir, b->nr_ops + nr_ops, sizeof(*all));
	if (!all)
		return -ENOMEM;
	memcpy(all, b->ops, b->nr_ops * sizeof(*all));
	memcpy(all + b->nr_ops, ops, nr_ops * sizeof(*all));
	b->ops = all;
	b->nr_ops += nr_ops;
	return 0;
}

/* Puts a copy of @b after @prev, with the same edges, and leaves it in @b->copy */
struct nvmet_csd_block *nvmet_csd_block_copy(struct nvmet_csd_ir *ir, struct nvmet_csd_block *b,
					     struct nvmet_csd_block *prev)
{
	struct nvmet_csd_block *copy = nvmet_csd_block_after(ir, prev);

	if (!copy || nvmet_csd_block_append(ir, copy, b->ops, b->nr_ops))
		return NULL;
	copy->end = b->end;
	copy->test = b->test;
	copy->place = b->place;
	copy->heat = b->heat;
	copy->rare = b->rare;
	copy->live_in = b->live_in;
	memcpy(copy->out, b->out, sizeof(b->out));
	b->copy = copy;
	return copy;
}

/* Each comparison, its opposite, and what it becomes if the operands swap */
static const u8 nvmet_csd_tests[][2] = {
	[BPF_JEQ >> 4]	= { BPF_JNE,	BPF_JEQ },
	[BPF_JNE >> 4]	= { BPF_JEQ,	BPF_JNE },
	[BPF_JGT >> 4]	= { BPF_JLE,	BPF_JLT },
	[BPF_JGE >> 4]	= { BPF_JLT,	BPF_JLE },
	[BPF_JLT >> 4]	= { BPF_JGE,	BPF_JGT },
	[BPF_JLE >> 4]	= { BPF_JGT,	BPF_JGE },
	[BPF_JSGT >> 4]	= { BPF_JSLE,	BPF_JSLT },
	[BPF_JSGE >> 4]	= { BPF_JSLT,	BPF_JSLE },
	[BPF_JSLT >> 4]	= { BPF_JSGE,	BPF_JSGT },
	[BPF_JSLE >> 4]	= { BPF_JSGT,	BPF_JSGE },
};

/* Returns the opposite test, or 0 for BPF_JSET, which has none */
u8 nvmet_csd_invert_test(u8 code)
{
	u8 op = nvmet_csd_tests[BPF_OP(code) >> 4][0];

	return op ? code ^ BPF_OP(code) ^ op : 0;
}

/* For a test of two variables, other than BPF_JSET */
void nvmet_csd_swap_test(struct nvmet_csd_op *test)
{
	u8 op = BPF_OP(test->code);

	*test = CSD_OP(test->code ^ op ^ nvmet_csd_tests[op >> 4][1], test->src,
		       test->dst, 0, 0);
}

void nvmet_csd_end_goto(struct nvmet_csd_block *b, struct nvmet_csd_block *to)
{
	b->end = CSD_END_GOTO;
	b->out[0].to = to;
	b->out[1].to = NULL;
}

void nvmet_csd_end_branch(struct nvmet_csd_block *b, struct nvmet_csd_op test,
			  struct nvmet_csd_block *taken, struct nvmet_csd_block *other)
{
	nvmet_csd_end_goto(b, other);
	if (taken == other)
		return;
	b->end = CSD_END_BRANCH;
	b->test = test;
	b->out[1].to = taken;
}

void nvmet_csd_end_exit(struct nvmet_csd_block *b, u32 exit)
{
	nvmet_csd_end_goto(b, NULL);
	b->end = CSD_END_EXIT;
	b->exit = exit;
}

/*
 * Ends @b with a binary search for @var among @cases, which are in order of
 * value.  Any other value leads to @otherwise or, if that is NULL, to the case
 * below it.  The recursion is as deep as the search.
 */
int nvmet_csd_end_dispatch(struct nvmet_csd_ir *ir, struct nvmet_csd_block *b, u8 var,
			   const struct nvmet_csd_case *cases, u32 nr_cases,
			   struct nvmet_csd_block *otherwise)
{
	u32 start[2] = { 0, nr_cases / 2 };
	u32 len[2] = { nr_cases / 2, nr_cases - nr_cases / 2 };
	struct nvmet_csd_block *half[2];
	int i, ret;

	if (nr_cases < 2) {
		if (nr_cases && otherwise)
			nvmet_csd_end_branch(b, CSD_OP_K(BPF_JMP | BPF_JEQ, var,
							 cases->value),
					     cases->to, otherwise);
		else
			nvmet_csd_end_goto(b, otherwise ?: cases->to);
		return 0;
	}

	for (i = 1; i >= 0; i--) {
		if (len[i] == 1 && !otherwise) {
			half[i] = cases[start[i]].to;
			continue;
		}
		half[i] = nvmet_csd_block_after(ir, b);
		if (!half[i])
			return -ENOMEM;
		ret = nvmet_csd_end_dispatch(ir, half[i], var, cases + start[i],
					     len[i], otherwise);
		if (ret)
			return ret;
	}
	nvmet_csd_end_branch(b, CSD_OP_K(BPF_JMP | BPF_JGE, var, cases[start[1]].value),
			     half[1], half[0]);
	return 0;
}

/* Numbers the blocks and finds their predecessors */
void nvmet_csd_ir_index(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block *b;
	struct nvmet_csd_edge *e;

	ir->nr_blocks = 0;
	nvmet_csd_for_each_block(b, ir) {
		b->index = ir->nr_blocks++;
		b->in = NULL;
	}
	nvmet_csd_for_each_block(b, ir) {
		nvmet_csd_for_each_out(e, b) {
			e->from = b;
			e->next_in = e->to->in;
			e->to->in = e;
		}
	}
}

void nvmet_csd_work_add(struct nvmet_csd_block **work, struct nvmet_csd_block *b)
{
	if (b->seen)
		return;
	b->seen = true;
	b->next_work = *work;
	*work = b;
}

struct nvmet_csd_block *nvmet_csd_work_take(struct nvmet_csd_block **work)
{
	struct nvmet_csd_block *b = *work;

	if (b) {
		*work = b->next_work;
		b->seen = false;
		cond_resched();
	}
	return b;
}

/* Drops the blocks that the first does not lead to, as the verifier demands */
void nvmet_csd_ir_prune(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block *b, **link, *work = NULL;
	struct nvmet_csd_edge *e;

	nvmet_csd_work_add(&work, ir->blocks);
	while ((b = nvmet_csd_work_take(&work))) {
		b->seen = true;
		nvmet_csd_for_each_out(e, b)
			nvmet_csd_work_add(&work, e->to);
	}

	for (link = &ir->blocks; (b = *link); b->seen = false) {
		if (b->seen)
			link = &b->next;
		else
			*link = b->next;
	}
}

/* The variables that the end of @b reads */
u32 nvmet_csd_end_uses(const struct nvmet_csd_block *b)
{
	switch (b->end) {
	case CSD_END_BRANCH:
		return nvmet_csd_op_uses(&b->test);
	case CSD_END_CALL:
		return CSD_ARG_VARS(5) | (b->callee ? 0 : BIT(CSD_VAR_TMP0));
	case CSD_END_RETURN:
		return BIT(BPF_REG_0);
	case CSD_END_EXIT:
		if (CSD_EXIT_CAUSE(b->exit) == CSD_EXIT_SERVICE) {
			u32 service = CSD_EXIT_ARG(b->exit);

			return CSD_ARG_VARS(nvmet_csd_service_info[service].nr_args);
		}
		if (b->exit == CSD_EXIT_BAD_CALL)
			return BIT(CSD_VAR_TMP1);
		return b->exit == CSD_EXIT_DONE ? BIT(BPF_REG_0) : 0;
	default:
		return 0;
	}
}

/* The variables that are needed after the last operation of @b */
u32 nvmet_csd_live_out(const struct nvmet_csd_block *b)
{
	const struct nvmet_csd_edge *e;
	u32 live = 0;

	nvmet_csd_for_each_out(e, b)
		live |= e->to->live_in;

	if (b->end == CSD_END_CALL)
		live &= ~CSD_VARS_BELOW(BPF_REG_6);
	else if (b->end == CSD_END_EXIT)
		live &= ~(BIT(BPF_REG_0) | BIT(CSD_VAR_FUEL));
	return live | nvmet_csd_end_uses(b);
}

/* No access can fault, so even a load may go if nothing needs its result */
static bool op_is_dead(const struct nvmet_csd_op *op)
{
	if (op->code == (BPF_ALU64 | BPF_MOV | BPF_X) && !op->off && op->dst == op->src)
		return true;
	return !nvmet_csd_op_is_store(op) && !(nvmet_csd_op_defs(op) & op->live);
}

static u32 block_liveness(struct nvmet_csd_block *b)
{
	struct nvmet_csd_op *op = b->ops + b->nr_ops;
	u32 live = nvmet_csd_live_out(b);

	while (op-- != b->ops) {
		op->live = live;
		if (!op_is_dead(op))
			live = (live & ~nvmet_csd_op_defs(op)) | nvmet_csd_op_uses(op);
	}
	return live | (b->fuel ? BIT(CSD_VAR_FUEL) : 0);
}

/* Finds where each variable is needed, and removes operations that are not */
void nvmet_csd_ir_liveness(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block *b, *work = NULL;
	struct nvmet_csd_op *op, *kept;
	struct nvmet_csd_edge *e;

	nvmet_csd_ir_index(ir);
	nvmet_csd_for_each_block(b, ir) {
		b->live_in = 0;
		nvmet_csd_work_add(&work, b);
	}

	while ((b = nvmet_csd_work_take(&work))) {
		u32 live = block_liveness(b);

		if (live == b->live_in)
			continue;
		b->live_in = live;
		for (e = b->in; e; e = e->next_in)
			nvmet_csd_work_add(&work, e->from);
	}

	nvmet_csd_for_each_block(b, ir) {
		kept = b->ops;
		nvmet_csd_for_each_op(op, b)
			if (!op_is_dead(op))
				*kept++ = *op;
		b->nr_ops = kept - b->ops;
	}
}
