// SPDX-License-Identifier: GPL-2.0
/*
 * A function such as memcpy() is called from many units, and can be in only one.  So a
 * unit that often calls a small function gets a copy.  Copies share their original's
 * frame, since no two of them are ever active at once.
 */
#include "ir.h"

/* The weight of all copies */
#define CSD_CLONE_BUDGET	60000

/* Each copy is charged at least this, which keeps the lists of them short */
#define CSD_LEAST_CHARGE	100

struct site {
	struct nvmet_csd_queued	queued;
	struct nvmet_csd_block	*call;
};

/* @weights has one for each unit */
struct cloner {
	struct nvmet_csd_ir	*ir;
	u32			*weights;
	u32			budget;
	struct nvmet_csd_queue	queue;
};

static int add_site(struct cloner *c, struct nvmet_csd_block *b)
{
	const struct nvmet_csd_body *callee = b->back ? b->out[0].to->body : NULL;
	struct site *site;

	if (!callee || !nvmet_csd_may_clone(callee))
		return 0;
	site = nvmet_csd_ir_alloc(c->ir, 1, sizeof(*site));
	if (!site)
		return -ENOMEM;
	site->call = b;
	nvmet_csd_queue_add(&c->queue, &site->queued, nvmet_csd_rank(b->heat, callee->weight));
	return 0;
}

/* Makes the blocks of @clone, which follow those of @body, and has them call nothing yet */
static int copy_blocks(struct cloner *c, const struct nvmet_csd_body *body,
		       struct nvmet_csd_body *clone, const struct nvmet_csd_block *call)
{
	struct nvmet_csd_block *b, *prev = NULL;

	nvmet_csd_for_body(b, body)
		prev = b;
	nvmet_csd_for_body(b, body) {
		prev = nvmet_csd_block_copy(c->ir, b, prev);
		if (!prev)
			return -ENOMEM;
		prev->body = clone;
		prev->unit = call->unit;
		prev->heat = clamp_t(int, b->heat + call->heat - body->entry->heat, 0, b->heat);
	}
	return 0;
}

static struct nvmet_csd_body *clone_body(struct cloner *c, struct nvmet_csd_body *body,
					 const struct nvmet_csd_block *call)
{
	struct nvmet_csd_body *clone = nvmet_csd_ir_alloc(c->ir, 1, sizeof(*clone));
	struct nvmet_csd_block *b;
	struct nvmet_csd_edge *e;

	if (!clone || copy_blocks(c, body, clone, call))
		return NULL;
	*clone = *body;
	clone->entry = body->entry->copy;
	clone->ret = body->ret->copy;
	clone->retx = NULL;
	body->next_clone = clone;

	nvmet_csd_for_body(b, body) {
		nvmet_csd_for_each_out(e, b->copy) {
			if (e->to->body == body)
				e->to = e->to->copy;
			else if (b->back)
				e->to = nvmet_csd_body_of(c->ir, e->to->body->func)->entry;
		}
		b->copy->back = b->back ? b->back->copy : NULL;
		b->copy->again = b->again ? b->again->copy : NULL;
		if (add_site(c, b->copy))
			return NULL;
	}
	return clone;
}

/* Leads @call to a body in its own unit, if there is one or can be */
static int bring_callee(struct cloner *c, struct nvmet_csd_block *call)
{
	struct nvmet_csd_body *callee = call->out[0].to->body, *body = callee;
	u32 charge = max_t(u32, callee->weight, CSD_LEAST_CHARGE);
	u32 *weight = &c->weights[call->unit];

	while (body && body->entry->unit != call->unit)
		body = body->next_clone;

	if (!body && call->heat > CSD_HEAT_ONCE && charge <= c->budget &&
	    *weight + charge <= c->ir->max_weight + c->ir->max_weight / 8) {
		body = clone_body(c, callee, call);
		if (!body)
			return -ENOMEM;
		c->budget -= charge;
		*weight += charge;
	}
	if (body)
		call->out[0].to = body->entry;
	return 0;
}

int nvmet_csd_clone_callees(struct nvmet_csd_ir *ir)
{
	struct cloner *c = nvmet_csd_ir_alloc(ir, 1, sizeof(*c));
	struct nvmet_csd_queued *queued;
	struct nvmet_csd_block *b;

	if (!c)
		return -ENOMEM;
	c->ir = ir;
	c->budget = CSD_CLONE_BUDGET;
	c->weights = nvmet_csd_ir_alloc(ir, ir->nr_units, sizeof(*c->weights));
	if (!c->weights)
		return -ENOMEM;

	nvmet_csd_for_each_block(b, ir) {
		c->weights[b->unit] += nvmet_csd_block_weight(b);
		if (add_site(c, b))
			return -ENOMEM;
	}
	while ((queued = nvmet_csd_queue_take(&c->queue)))
		if (bring_callee(c, container_of(queued, struct site, queued)->call))
			return -ENOMEM;
	return 0;
}
