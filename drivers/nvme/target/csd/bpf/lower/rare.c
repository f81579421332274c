// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the blocks that a run will seldom enter.  text.c moves them behind the rest of
 * their unit, so that the usual way takes no jump:
 *
 *	if r1 != 10 goto B		if r1 == 10 goto A
 *	A: ...				B: ...
 *	B: ...
 *					A: ...; goto B
 *
 * They keep their place in the layout, so the jump back is no loop and needs no
 * checkpoint.
 */
#include "ir.h"

static const struct nvmet_csd_block *loop_of(const struct nvmet_csd_block *b)
{
	return b->loop_size ? b : b->loop;
}

static bool stays_in_loop(const struct nvmet_csd_edge *e)
{
	return e->to->loop == loop_of(e->from) && !nvmet_csd_edge_is_backward(e);
}

static bool is_unlikely(const struct nvmet_csd_edge *e)
{
	const struct nvmet_csd_block *b = e->from;
	bool taken = e != b->out;

	if (b->end != CSD_END_BRANCH || !stays_in_loop(e))
		return false;

	/* A loop that looks for some value mostly finds others.  Zero is too common. */
	if (b->scratch && b->test.src == CSD_VAR_NONE && b->test.imm &&
	    (BPF_OP(b->test.code) == BPF_JEQ || BPF_OP(b->test.code) == BPF_JNE))
		return taken == (BPF_OP(b->test.code) == BPF_JEQ) &&
		       (stays_in_loop(&b->out[!taken]) || b->out[!taken].to == loop_of(b));

	/* The compiler had put it out of line, and loops.c has brought it back */
	return taken && e->to == b->next && stays_in_loop(b->out);
}

/* Needs the index.  A block's @scratch says whether it is in an inner loop. */
int nvmet_csd_find_rare_blocks(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block *b, *last = NULL;
	struct nvmet_csd_edge *e;

	nvmet_csd_for_each_block(b, ir) {
		if (b->loop_size)
			last = nvmet_csd_inner_loop(b);
		b->scratch = last && b->index <= last->index;

		b->rare = b->in;
		for (e = b->in; e; e = e->next_in)
			if (!nvmet_csd_edge_is_backward(e) && !e->from->rare && !is_unlikely(e))
				b->rare = false;
	}
	return 0;
}
