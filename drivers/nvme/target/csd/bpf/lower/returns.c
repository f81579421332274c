// SPDX-License-Identifier: GPL-2.0
/*
 * Turns returns into jumps, once it is known which unit each caller is in.
 *
 * A call puts a number in CSD_VAR_LINK.  If it comes back to the unit that the function
 * returns from, the return searches for that number.  Otherwise the number is the
 * caller's resume point, which the return hands to the engine as it is:
 *
 *	link = LOCAL + 1; goto f	f:	...
 *	back1: ...				if link >= LOCAL + 1 goto back1
 *						if link >= LOCAL goto back0
 *						control.resume = link; exit
 *
 * Liveness has to see where that exit may lead.  So the graph does have a search among
 * the other callers, in blocks of CSD_NO_UNIT, for which no code is emitted.
 */
#include "ir.h"

/* Makes a search among @nr callers in other units, and returns where it starts */
static struct nvmet_csd_block *far_return(struct nvmet_csd_ir *ir, struct nvmet_csd_block *ret,
					  const struct nvmet_csd_case *cases, u32 nr)
{
	struct nvmet_csd_block *b;

	if (nr == 1)
		return cases->to;
	b = nvmet_csd_block_after(ir, ret);
	if (!b)
		return NULL;
	b->unit = CSD_NO_UNIT;
	if (nvmet_csd_end_dispatch(ir, b, CSD_VAR_LINK, cases, nr, NULL))
		return NULL;
	return b;
}

static int expand_return(struct nvmet_csd_ir *ir, const struct nvmet_csd_body *body)
{
	struct nvmet_csd_block *call, *ret = body->ret;
	struct nvmet_csd_case *near, *far;
	u32 nr_near = 0, nr_far = 0, nr = 2;

	for (call = body->calls; call; call = call->next_work)
		nr++;
	far = nvmet_csd_ir_alloc(ir, 2 * nr, sizeof(*far));
	if (!far)
		return -ENOMEM;
	near = far + nr;

	for (call = body->calls; call; call = call->next_work) {
		if (call->back->unit != ret->unit) {
			far[nr_far++].to = call->back;
			continue;
		}
		near[nr_near] = (struct nvmet_csd_case) { CSD_LINK_LOCAL + nr_near, call->back };
		nvmet_csd_set_link(call, near[nr_near++].value);
	}
	if (body->retx)
		near[nr_near++] = (struct nvmet_csd_case) { CSD_LINK_INDIRECT, body->retx };

	if (nr_far) {
		near--;
		nr_near++;
		near->to = far_return(ir, ret, far, nr_far);
		if (!near->to)
			return -ENOMEM;
	}
	if (nr_near)
		return nvmet_csd_end_dispatch(ir, ret, CSD_VAR_LINK, near, nr_near, NULL);
	nvmet_csd_end_exit(ret, CSD_EXIT(CSD_EXIT_UNREACHABLE, body->func->start));
	return 0;
}

/* A call that still has its @back after this gets its link from units.c */
int nvmet_csd_expand_returns(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block *b;

	nvmet_csd_for_each_block(b, ir) {
		if (b->back) {
			b->next_work = b->out[0].to->body->calls;
			b->out[0].to->body->calls = b;
		}
	}
	nvmet_csd_for_each_block(b, ir)
		if (b->end == CSD_END_RETURN && expand_return(ir, b->body))
			return -ENOMEM;

	nvmet_csd_ir_prune(ir);
	return 0;
}
