// SPDX-License-Identifier: GPL-2.0
/*
 * Finds loops, and lays the blocks out so that only a loop's own edge points
 * backward.
 *
 * Every backward edge will cost a checkpoint.  clang often puts a rare path at
 * the end of a function, from where it jumps back, and that would cost one too:
 *
 *	A: if rare goto C		A: if !rare goto B
 *	B: ...; exit			C: ...
 *	C: ...; goto B			B: ...; exit
 *
 * All of this is for speed.  Later passes place checkpoints by the layout alone,
 * so the program is right whatever layout comes of it.
 */
#include "ir.h"

/*
 * The search is that of Wei, Mao, Zou and Chen, "A New Algorithm for
 * Identifying Loops in Decompilation" (2007).  It needs no dominators and takes
 * irreducible loops.  A block's @scratch is its depth on the current path, or 0.
 */
static void join_loop(struct nvmet_csd_block *b, struct nvmet_csd_block *head)
{
	unsigned int steps;

	for (steps = 0; head && head != b && steps < CSD_MAX_NEST; steps++) {
		struct nvmet_csd_block *outer = b->loop;

		if (!outer || outer->scratch < head->scratch) {
			b->loop = head;
			b = head;
			head = outer;
		} else {
			b = outer;
		}
	}
}

/* Handles an edge from @b, the end of the path, to a block seen before */
static void note_edge(struct nvmet_csd_block *b, struct nvmet_csd_block *to)
{
	unsigned int steps;

	if (to->scratch)
		to->loop_size = 1;
	for (steps = 0; to && !to->scratch; steps++)
		to = steps < CSD_MAX_NEST ? to->loop : NULL;
	join_loop(b, to);
}

/*
 * After a call that cannot return, clang goes on with whatever code comes next.  That
 * would seem to be one more way into it, and often a loop.
 */
static void cut_dead_end(const struct nvmet_csd_ir *ir, struct nvmet_csd_block *b)
{
	bool dead = false;

	if (b->end == CSD_END_CALL && b->callee)
		dead = !nvmet_csd_body_of(ir, b->callee)->ret;
	else if (b->end == CSD_END_EXIT)
		dead = b->exit == CSD_EXIT_FOR(NVME_CSD_SVC_ABORT) ||
		       b->exit == CSD_EXIT_FOR(NVME_CSD_SVC_EXIT);
	if (dead)
		b->out[0].to = b->body->dead_end;
}

/*
 * Returns the function's blocks in reverse postorder, linked by @next.  Taken
 * branches are searched first, which leaves the others in line.
 */
static struct nvmet_csd_block *loop_search(const struct nvmet_csd_ir *ir,
					   struct nvmet_csd_block *entry)
{
	struct nvmet_csd_block *b = entry, *order = NULL, *to;

	entry->seen = true;
	entry->scratch = 1;
	entry->next_work = NULL;

	while (b) {
		/* @index counts the edges that are done */
		if (b->index == 2) {
			b->scratch = 0;
			b->next = order;
			order = b;
			b = b->next_work;
			if (b)
				join_loop(b, order->loop);
			continue;
		}

		to = b->out[1 - b->index++].to;
		if (to && to->seen) {
			note_edge(b, to);
		} else if (to) {
			cut_dead_end(ir, to);
			to->seen = true;
			to->scratch = b->scratch + 1;
			to->next_work = b;
			b = to;
		}
	}
	return order;
}

/* Reorders @order to put each loop's blocks together, and appends it at @link */
static struct nvmet_csd_block **gather_loops(struct nvmet_csd_ir *ir,
					     struct nvmet_csd_block *order,
					     struct nvmet_csd_block **link)
{
	struct nvmet_csd_block *b, **placed;
	u32 i, nr = 0, top = 0;

	for (b = order; b; b = b->next)
		nr++;
	placed = nvmet_csd_ir_alloc(ir, nr, sizeof(*placed));
	if (!placed)
		return NULL;

	/*
	 * A head comes before its loop's blocks, so going backward adds up the
	 * sizes of inner loops before those of the loops around them.
	 */
	for (i = 0, b = order; b; b = b->next)
		placed[i++] = b;
	while (i--)
		if (placed[i]->loop)
			placed[i]->loop->loop_size += placed[i]->loop_size ?: 1;

	/* A head's @scratch is now the next free place in its loop */
	for (b = order; b; b = b->next) {
		u32 *place = b->loop ? &b->loop->scratch : &top;

		placed[*place] = b;
		b->scratch = *place + 1;
		*place += b->loop_size ?: 1;
		b->seen = false;
	}

	for (i = 0; i < nr; i++) {
		*link = placed[i];
		link = &placed[i]->next;
	}
	*link = NULL;
	return link;
}

/* Replaces the layout by one of the reachable blocks, callees first */
int nvmet_csd_find_loops(struct nvmet_csd_ir *ir)
{
	struct nvmet_csd_block **link = &ir->blocks, *order;
	u32 i;

	for (i = 0; i < ir->obj->nr_used; i++) {
		struct nvmet_csd_body *body = nvmet_csd_body_of(ir, ir->obj->used[i]);

		order = loop_search(ir, body->entry);
		if (!body->ret->seen)
			body->ret = NULL;
		link = gather_loops(ir, order, link);
		if (!link)
			return -ENOMEM;
	}
	return 0;
}

/* Returns the last block of the loop at @head, if it has no loop or call in it */
struct nvmet_csd_block *nvmet_csd_inner_loop(struct nvmet_csd_block *head)
{
	struct nvmet_csd_block *b, *last = NULL;
	u32 i;

	for (i = 0, b = head; i < head->loop_size; i++, b = b->next) {
		if ((i && b->loop_size) || b->end == CSD_END_CALL)
			return NULL;
		last = b;
	}
	return last;
}
