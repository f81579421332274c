// SPDX-License-Identifier: GPL-2.0
/*
 * Cuts the layout into units, and finds the places where a run can pause.
 *
 * A run must pause often, so that the engine can give up the CPU and enforce the
 * deadline.  The target of each backward edge therefore becomes a checkpoint,
 * which puts one in every cycle.  There the verifier gets the may_goto that lets
 * it accept the loop, and the run pays fuel for the longest way to the next one:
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

/* Estimates how many instructions @b will be after the verifier has hardened it */
static u32 block_weight(struct nvmet_csd_block *b)
{
	u32 weight = b->fuel ? 40 : 8;
	struct nvmet_csd_op *op;

	nvmet_csd_for_each_op(op, b) {
		const u8 *address = nvmet_csd_op_address(op);

		weight += address && *address != CSD_VAR_BASE ? 12 : 2;
	}
	return weight;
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
			if (!e->to->fuel && b->end != CSD_END_EXIT)
				rest = max(rest, e->to->scratch);
		b->scratch = rest + b->nr_ops + 2;
		if (b->fuel)
			b->fuel = min_t(u32, b->scratch, CSD_MIN_FUEL);
	}
}

/*
 * Returns the first block that does not go in @first's unit.  Crossing between
 * units is slow, so the cut is in as few loops as can be.
 */
static struct nvmet_csd_block *find_cut(struct nvmet_csd_block *first, u32 max_weight)
{
	u32 weight = block_weight(first), best = U32_MAX;
	struct nvmet_csd_block *b, *cut = first->next;

	for (b = first->next; b; b = b->next) {
		u32 loops = b->depth - (b->fuel && b->depth);

		if (weight >= max_weight / 4 && loops <= best) {
			best = loops;
			cut = b;
		}
		weight += block_weight(b);
		if (weight > max_weight)
			return cut;
	}
	return NULL;
}

void nvmet_csd_split_units(struct nvmet_csd_ir *ir, u32 max_weight)
{
	struct nvmet_csd_block *b, *cut = ir->blocks;
	struct nvmet_csd_edge *e;
	u16 resume = 0;

	nvmet_csd_ir_index(ir);
	mark_checkpoints(ir);

	nvmet_csd_for_each_block(b, ir) {
		if (b == cut) {
			cut = find_cut(b, max_weight);
			ir->nr_units++;
		}
		b->unit = ir->nr_units - 1;
	}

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
