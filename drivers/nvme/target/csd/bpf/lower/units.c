// SPDX-License-Identifier: GPL-2.0
/*
 * Puts the blocks of each unit together, and finds the places where a run can pause.
 *
 * A run must pause often, so that the engine can give up the CPU and enforce the
 * deadline.  The target of each backward edge therefore becomes a checkpoint,
 * which puts one in every cycle within a unit.  There the verifier gets the may_goto
 * that lets it accept the loop, and the run pays fuel for the longest way to the next:
 *
 *	loop:	body		loop:	may_goto pause
 *		goto loop		fuel -= cost
 *					if fuel s< 0 goto pause
 *					body
 *					goto loop
 *
 * The cost is capped, so that a fresh slice can always pay it.  A slice still
 * cannot run long, since a much longer way leaves the unit, which ends the
 * slice.
 */
#include "ir.h"

/* The blocks of a unit, while they are sorted */
struct chain {
	struct nvmet_csd_block	*first;
	struct nvmet_csd_block	**end;
	u16			number;
};

/*
 * Keeps the order within each unit.  Units are numbered anew as they are met, since
 * the program must start in the first, and some may have lost all their blocks.
 */
static int sort_blocks(struct nvmet_csd_ir *ir)
{
	struct chain *chains = nvmet_csd_ir_alloc(ir, ir->nr_units, sizeof(*chains));
	struct chain **order = nvmet_csd_ir_alloc(ir, ir->nr_units, sizeof(*order));
	struct chain *chain, none = { .end = &none.first, .number = CSD_NO_UNIT };
	struct nvmet_csd_block *b, **link = &ir->blocks;
	u32 i, nr = 0;

	if (!chains || !order)
		return -ENOMEM;

	nvmet_csd_for_each_block(b, ir) {
		chain = b->unit == CSD_NO_UNIT ? &none : &chains[b->unit];
		if (!chain->end) {
			*chain = (struct chain) { .end = &chain->first, .number = nr };
			order[nr++] = chain;
		}
		b->unit = chain->number;
		*chain->end = b;
		chain->end = &b->next;
	}

	*none.end = NULL;
	for (i = 0; i < nr; i++) {
		*link = order[i]->first;
		link = order[i]->end;
	}
	*link = none.first;
	ir->nr_units = nr;
	return 0;
}

static void mark_checkpoints(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block *b, *reversed = NULL;
	struct nvmet_csd_edge *e;

	nvmet_csd_for_each_block(b, ir) {
		nvmet_csd_for_each_out(e, b)
			if (nvmet_csd_edge_is_backward(e))
				e->to->fuel = 1;
		b->next_work = reversed;
		reversed = b;
	}

	/* @scratch is the longest way from a block to a checkpoint or an exit */
	for (b = reversed; b; b = b->next_work) {
		u32 rest = 0;

		nvmet_csd_for_each_out(e, b)
			if (!e->to->fuel && b->end != CSD_END_EXIT && e->to->unit == b->unit)
				rest = max(rest, e->to->scratch);
		b->scratch = rest + b->nr_ops + 2;
		if (b->fuel)
			b->fuel = min_t(u32, b->scratch, CSD_MIN_FUEL);
	}
}

static void number_resume_points(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block *b;
	struct nvmet_csd_edge *e;
	u16 resume = 0;

	nvmet_csd_for_each_block(b, ir) {
		b->resumable = b->fuel || b == ir->blocks;
		for (e = b->in; e; e = e->next_in)
			if (e->from->unit != b->unit ||
			    e->from->end == CSD_END_EXIT)
				b->resumable = true;

		if (b->resumable)
			b->resume = resume++;
		if (b->next && b->next->unit != b->unit)
			resume = 0;
	}
}

int nvmet_csd_order_units(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block *b;

	if (sort_blocks(ir))
		return -ENOMEM;
	nvmet_csd_ir_index(ir);
	mark_checkpoints(ir);
	number_resume_points(ir);

	nvmet_csd_for_each_block(b, ir)
		if (b->back)
			nvmet_csd_set_link(b, nvmet_csd_resume_point(b->back));
	return 0;
}
