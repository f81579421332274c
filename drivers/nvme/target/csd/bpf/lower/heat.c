// SPDX-License-Identifier: GPL-2.0
/*
 * Guesses how often each block runs.  Later passes spend what they can afford on the
 * hottest: copies of loops and functions, and room in the large units.  A wrong guess
 * makes a program slower, and no more.
 *
 * A run flows in at the program's entry, and from callers to callees.  A loop
 * multiplies what enters it, and lets the same out again.  A branch shares its flow
 * out by the length of the way ahead on each side, so that an early return or a report
 * of an error takes little from the work that follows it.
 */
#include "ir.h"

#define CSD_LOOP_TRIPS		8

/* Flows saturate here, so that no sum or share of them overflows */
#define CSD_MAX_FLOW		BIT(50)

/* Shares are in 256ths.  Only a side that ends the run gets less than the least. */
#define CSD_WHOLE		256
#define CSD_LEAST_SHARE		16

/* What a call and a loop add to a way, in operations */
#define CSD_CALL_WAY		16
#define CSD_LOOP_WAY		64

/**
 * struct guess - of one block
 * @flow:	into it, other than round a loop
 * @way:	the longest from it to a good end, or 0 if it leads straight to a fault
 * @exits:	if it heads a loop, the sum of the ways that lead out
 */
struct guess {
	u64			flow;
	u32			way;
	u64			exits;
};

struct estimate {
	struct nvmet_csd_ir	*ir;
	struct guess		*at;
	u64			indirect;
};

static void add_flow(u64 *flow, u64 more)
{
	*flow = min_t(u64, *flow + more, CSD_MAX_FLOW);
}

static u32 way_along(const struct estimate *est, const struct nvmet_csd_edge *e)
{
	return nvmet_csd_edge_is_backward(e) ? 1 : est->at[e->to->index].way;
}

/* Returns the head of the outermost loop that @e leaves, or NULL */
static const struct nvmet_csd_block *loop_left(const struct nvmet_csd_edge *e)
{
	const struct nvmet_csd_block *left = NULL;
	const struct nvmet_csd_block *head = e->from->loop_size ? e->from : e->from->loop;
	unsigned int steps;

	for (steps = 0; head && steps < CSD_MAX_NEST; steps++, head = head->loop) {
		if (e->to->index - head->index < head->loop_size)
			break;
		left = head;
	}
	return left;
}

static struct guess *entry_of(const struct estimate *est, const struct nvmet_csd_func *func)
{
	return &est->at[nvmet_csd_body_of(est->ir, func)->entry->index];
}

/* A filter does not return from its entry but calls exit(), which is no fault */
static bool ends_well(const struct estimate *est, const struct nvmet_csd_block *b)
{
	if (b->end == CSD_END_CALL && b->callee)
		return !nvmet_csd_body_of(est->ir, b->callee)->ret && entry_of(est, b->callee)->way;
	if (b->end == CSD_END_EXIT)
		return b->exit == CSD_EXIT_FOR(NVME_CSD_SVC_EXIT);
	return b->end == CSD_END_RETURN;
}

static void measure_way(struct estimate *est, const struct nvmet_csd_block *b)
{
	const struct nvmet_csd_block *left;
	const struct nvmet_csd_edge *e;
	u32 way = ends_well(est, b);

	nvmet_csd_for_each_out(e, b) {
		way = max(way, way_along(est, e));
		left = loop_left(e);
		if (left)
			est->at[left->index].exits += way_along(est, e);
	}
	if (way)
		way += b->nr_ops + (b->end == CSD_END_CALL ? CSD_CALL_WAY : 1) +
		       (b->loop_size ? CSD_LOOP_WAY : 0);
	est->at[b->index].way = way;
}

/* Returns what goes along @e, of the @flow through its block */
static u64 flow_along(const struct estimate *est, const struct nvmet_csd_edge *e, u64 flow)
{
	const struct nvmet_csd_edge *other = &e->from->out[e == e->from->out];
	const struct nvmet_csd_block *left = loop_left(e);
	u64 way = way_along(est, e), share;

	if (left) {
		share = way ? CSD_WHOLE * way / est->at[left->index].exits : 0;
		return est->at[left->index].flow * max_t(u64, share, 1) / CSD_WHOLE;
	}
	if (!other->to || loop_left(other))
		return flow;
	if (!way)
		return flow / (way_along(est, other) ? CSD_WHOLE : 2);

	share = CSD_WHOLE * way / (way + way_along(est, other));
	return flow * max_t(u64, share, CSD_LEAST_SHARE) / CSD_WHOLE;
}

static void pass_flow(struct estimate *est, struct nvmet_csd_block *b)
{
	u64 flow = est->at[b->index].flow;
	struct nvmet_csd_edge *e;

	if (b->loop_size)
		add_flow(&flow, flow * (CSD_LOOP_TRIPS - 1));
	b->heat = __fls(flow | 1);

	if (b->end == CSD_END_CALL)
		add_flow(b->callee ? &entry_of(est, b->callee)->flow : &est->indirect, flow);
	nvmet_csd_for_each_out(e, b)
		if (!nvmet_csd_edge_is_backward(e))
			add_flow(&est->at[e->to->index].flow, flow_along(est, e, flow));
}

static void measure_func(struct estimate *est, const struct nvmet_csd_func *func)
{
	const struct nvmet_csd_body *body = nvmet_csd_body_of(est->ir, func);
	struct nvmet_csd_block *b, *reversed = NULL;

	nvmet_csd_for_body(b, body) {
		b->next_work = reversed;
		reversed = b;
	}
	for (b = reversed; b; b = b->next_work)
		measure_way(est, b);
	cond_resched();
}

static void flow_through_func(struct estimate *est, const struct nvmet_csd_func *func)
{
	const struct nvmet_csd_body *body = nvmet_csd_body_of(est->ir, func);
	struct nvmet_csd_block *b;

	if (func->taken)
		add_flow(&entry_of(est, func)->flow, est->indirect / 2);
	nvmet_csd_for_body(b, body)
		pass_flow(est, b);
	cond_resched();
}

/* Needs the loops as nvmet_csd_find_loops() has left them */
int nvmet_csd_estimate_heat(struct nvmet_csd_ir *ir)
{
	const struct nvmet_csd_object *obj = ir->obj;
	struct estimate est = { .ir = ir };
	u32 i;

	nvmet_csd_ir_index(ir);
	est.at = nvmet_csd_zalloc(ir->nr_blocks, sizeof(*est.at));
	if (!est.at)
		return -ENOMEM;

	for (i = 0; i < obj->nr_used; i++)
		measure_func(&est, obj->used[i]);
	entry_of(&est, nvmet_csd_func_at(obj, obj->entry))->flow = BIT(CSD_HEAT_ONCE);
	for (i = obj->nr_used; i--; )
		flow_through_func(&est, obj->used[i]);
	kvfree(est.at);
	return 0;
}
