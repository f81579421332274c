// SPDX-License-Identifier: GPL-2.0
/*
 * Decides which blocks share a unit.
 *
 * Going from one unit to another costs as much as a hundred instructions, so a hot
 * loop belongs in one unit with all that it calls.  But the verifier copies a unit for
 * each access that it hardens, so its time grows with the square of the unit's size.
 *
 * Each block therefore starts as a group of its own, and groups are joined along
 * edges, calls and returns: first where the most crossings are saved for the least
 * growth.  Small groups are always allowed.  Large ones get what those leave of a fixed
 * budget, so the time to verify a program stays linear in its size.
 */
#include "ir.h"

/* Up to this weight, a unit's time in the verifier is nearly linear */
#define CSD_SMALL_WEIGHT	2000

/* A program of no more than this is not cut at all */
#define CSD_WHOLE_WEIGHT	8000

/* What all units together may cost before none is large: as much as one of this weight */
#define CSD_BUDGET_WEIGHT	60000

/* Code that runs less often than this is never in a large unit */
#define CSD_LEAST_HEAT		8

/*
 * A cut at a call costs two crossings for all the callee's work, while one within a
 * function may be crossed again and again if the guess of its heat is wrong.  So calls
 * count as this much colder.
 */
#define CSD_CALL_DISCOUNT	5

/* Two blocks that would gain from being in one unit */
struct bond {
	struct nvmet_csd_queued	queued;
	u32			block[2];
	u8			heat;
};

/* One for each block.  A group is known by its @leader, which has its @weight and @unit. */
struct member {
	u32			leader;
	u32			weight;
	u16			unit;
};

struct grouping {
	struct nvmet_csd_ir	*ir;
	struct member		*members;
	struct bond		*bonds;
	u32			nr_bonds;
	struct nvmet_csd_queue	queue;
	u32			small;
	u64			budget;
};

static u32 op_weight(struct nvmet_csd_op *op)
{
	const u8 *address = nvmet_csd_op_address(op);

	if (address)
		return *address == CSD_VAR_BASE ? 2 : 12;
	if (nvmet_csd_op_is_alu(op) && (BPF_OP(op->code) == BPF_DIV || BPF_OP(op->code) == BPF_MOD))
		return 18;
	return 2;
}

/* Estimates how many instructions @b will be after the verifier has hardened it */
u32 nvmet_csd_block_weight(struct nvmet_csd_block *b)
{
	bool pauses = b->loop_size || b->again || b->back || b->end == CSD_END_EXIT;
	u32 weight = pauses ? 32 : 8;
	struct nvmet_csd_op *op;

	nvmet_csd_for_each_op(op, b)
		weight += op_weight(op);
	return weight;
}

static struct member *group_of(struct grouping *g, u32 block)
{
	struct member *m = g->members;

	while (m[block].leader != block) {
		m[block].leader = m[m[block].leader].leader;
		block = m[block].leader;
	}
	return &m[block];
}

static void add_bond(struct grouping *g, const struct nvmet_csd_block *a,
		     const struct nvmet_csd_block *b, u8 heat)
{
	struct bond *bond = &g->bonds[g->nr_bonds++];

	*bond = (struct bond) { .block = { a->index, b->index }, .heat = heat };
	nvmet_csd_queue_add(&g->queue, &bond->queued, nvmet_csd_rank(heat, 1));
}

static void bond_call(struct grouping *g, const struct nvmet_csd_block *call)
{
	const struct nvmet_csd_body *callee = call->out[0].to->body;
	u8 heat = call->heat - min_t(u8, call->heat, CSD_CALL_DISCOUNT);

	add_bond(g, call, call->back, call->heat);
	add_bond(g, call, callee->entry, heat);
	add_bond(g, callee->ret, call->back, heat);
}

static void find_bonds(struct grouping *g)
{
	struct nvmet_csd_block *b;
	struct nvmet_csd_edge *e;

	nvmet_csd_for_each_block(b, g->ir) {
		/* The way round an inner loop cannot be parted from its head */
		if (nvmet_csd_is_again(b)) {
			g->members[b->index].leader = b->next->index;
			g->members[b->next->index].weight += g->members[b->index].weight;
		} else if (b->back) {
			bond_call(g, b);
		} else if (b->end == CSD_END_RETURN && b->body->retx) {
			add_bond(g, b, b->body->retx, min(b->heat, b->body->retx->heat));
		} else {
			nvmet_csd_for_each_out(e, b)
				add_bond(g, b, e->to, min(b->heat, e->to->heat));
		}
	}
}

static bool can_afford(struct grouping *g, const struct bond *bond, u32 a, u32 b)
{
	/* (a + b)^2 is this much more than a^2 + b^2 */
	u64 cost = 2ULL * a * b;

	if (a + b <= g->small)
		return true;
	if (a + b > g->ir->max_weight || bond->heat < CSD_LEAST_HEAT || cost > g->budget)
		return false;
	g->budget -= cost;
	return true;
}

static void join_groups(struct grouping *g)
{
	struct nvmet_csd_queued *queued;

	while ((queued = nvmet_csd_queue_take(&g->queue))) {
		struct bond *bond = container_of(queued, struct bond, queued);
		struct member *a = group_of(g, bond->block[0]);
		struct member *b = group_of(g, bond->block[1]);
		u32 rank = nvmet_csd_rank(bond->heat, min(a->weight, b->weight));

		if (a == b)
			continue;
		if (rank < g->queue.top) {
			/* The groups have grown since the bond was ranked */
			nvmet_csd_queue_add(&g->queue, queued, rank);
		} else if (can_afford(g, bond, a->weight, b->weight)) {
			if (a->weight < b->weight)
				swap(a, b);
			b->leader = a->leader;
			a->weight += b->weight;
		}
	}
}

/* Gives each large group a unit, and fills others with small ones */
static int pack_groups(struct grouping *g)
{
	struct nvmet_csd_ir *ir = g->ir;
	struct nvmet_csd_block *b;
	u32 open = 0, room = 0;

	nvmet_csd_for_each_block(b, ir) {
		struct member *group = group_of(g, b->index);

		if (group->unit == CSD_NO_UNIT && group->weight > g->small / 2 &&
		    group->weight > room) {
			group->unit = ir->nr_units++;
		} else if (group->unit == CSD_NO_UNIT) {
			if (group->weight > room) {
				open = ir->nr_units++;
				room = g->small;
			}
			group->unit = open;
			room -= group->weight;
		}
		b->unit = group->unit;
	}
	return ir->nr_units <= CSD_MAX_UNITS ? 0 : -E2BIG;
}

static int group_blocks(struct grouping *g)
{
	struct nvmet_csd_block *b;
	u32 total = 0;

	nvmet_csd_for_each_block(b, g->ir) {
		u32 weight = nvmet_csd_block_weight(b);

		g->members[b->index] = (struct member) { b->index, weight, CSD_NO_UNIT };
		if (b->body)
			b->body->weight += weight;
		total += weight;
	}
	if (total <= min_t(u32, CSD_WHOLE_WEIGHT, g->ir->max_weight)) {
		g->ir->nr_units = 1;
		return 0;
	}

	g->budget -= min_t(u64, g->budget, (u64)total * g->small / 2);
	find_bonds(g);
	join_groups(g);
	return pack_groups(g);
}

/* Sets each block's unit, and each function's weight */
int nvmet_csd_group_blocks(struct nvmet_csd_ir *ir)
{
	struct grouping *g = nvmet_csd_ir_alloc(ir, 1, sizeof(*g));
	int ret = -ENOMEM;

	if (!g)
		return -ENOMEM;
	nvmet_csd_ir_index(ir);
	g->ir = ir;
	g->small = min_t(u32, CSD_SMALL_WEIGHT, ir->max_weight);
	g->budget = (u64)CSD_BUDGET_WEIGHT * CSD_BUDGET_WEIGHT;
	g->members = nvmet_csd_zalloc(ir->nr_blocks, sizeof(*g->members));
	g->bonds = nvmet_csd_zalloc(ir->nr_blocks, 3 * sizeof(*g->bonds));

	if (g->members && g->bonds)
		ret = group_blocks(g);
	kvfree(g->bonds);
	kvfree(g->members);
	return ret;
}
