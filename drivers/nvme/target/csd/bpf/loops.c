// SPDX-License-Identifier: GPL-2.0
/*
 * Finds loops, lays the blocks out so that only a loop's own edge points
 * backward, and unrolls the small ones.
 *
 * All of this is for speed.  Later passes trust only the layout, and are right
 * for any.
 */
#include "ir.h"

/* Deeper nests are not followed, or a hostile one would take quadratic time */
#define CSD_MAX_NEST		64

/* Operations that unrolling may put in one loop, and add to a program */
#define CSD_UNROLLED_SIZE	128
#define CSD_UNROLL_BUDGET	2048
#define CSD_MAX_COPIES		8

/*
 * The search is that of Wei, Mao, Zou and Chen, "A New Algorithm for
 * Identifying Loops in Decompilation" (2007).  It needs no dominators and takes
 * irreducible loops.  A block's @scratch is its depth on the current path, or 0.
 */
static void csd_join_loop(struct csd_block *b, struct csd_block *head)
{
	unsigned int steps;

	for (steps = 0; head && head != b && steps < CSD_MAX_NEST; steps++) {
		struct csd_block *outer = b->loop;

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
static void csd_note_edge(struct csd_block *b, struct csd_block *to)
{
	unsigned int steps;

	if (to->scratch)
		to->loop_size = 1;
	for (steps = 0; to && !to->scratch; steps++)
		to = steps < CSD_MAX_NEST ? to->loop : NULL;
	csd_join_loop(b, to);
}

/*
 * Returns the function's blocks in reverse postorder, linked by @next.  Taken
 * branches are searched first, which leaves the others in line.
 */
static struct csd_block *csd_search(struct csd_block *entry)
{
	struct csd_block *b = entry, *order = NULL, *to;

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
				csd_join_loop(b, order->loop);
			continue;
		}

		to = b->out[1 - b->index++].to;
		if (to && to->seen) {
			csd_note_edge(b, to);
		} else if (to) {
			to->seen = true;
			to->scratch = b->scratch + 1;
			to->next_work = b;
			b = to;
		}
	}
	return order;
}

/* Reorders @order to put each loop's blocks together, and appends it at @link */
static struct csd_block **csd_gather_loops(struct csd_ir *ir,
					   struct csd_block *order,
					   struct csd_block **link)
{
	struct csd_block *b, **placed;
	u32 i, nr = 0, top = 0;

	for (b = order; b; b = b->next)
		nr++;
	placed = csd_ir_alloc(ir, nr, sizeof(*placed));
	if (!placed)
		return NULL;

	/* A head comes before its loop, so this sums from the inside out */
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
		b->depth = (b->loop ? b->loop->depth : 0) + !!b->loop_size;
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
int csd_find_loops(struct csd_ir *ir)
{
	struct csd_block **link = &ir->blocks, *order;
	u32 i;

	for (i = 0; i < ir->obj->nr_used; i++) {
		struct csd_body *body = csd_body_of(ir, ir->obj->used[i]);

		order = csd_search(body->entry);
		if (!body->ret->seen)
			body->ret = NULL;
		link = csd_gather_loops(ir, order, link);
		if (!link)
			return -ENOMEM;
	}
	return 0;
}

/* Returns the size of the loop at @head, or 0 if it is not one to unroll */
static u32 csd_loop_ops(struct csd_block *head, struct csd_block **last)
{
	struct csd_block *b = head;
	u32 i, size = 0;

	for (i = 0; i < head->loop_size; i++, b = b->next) {
		if ((i && b->loop_size) || b->end > CSD_END_BRANCH)
			return 0;
		size += b->nr_ops + 1;
		*last = b;
	}
	return size;
}

/* Puts a copy of the loop at @head after @prev, and returns its last block */
static struct csd_block *csd_copy_loop(struct csd_ir *ir, struct csd_block *head,
				       struct csd_block *prev,
				       struct csd_block *again)
{
	struct csd_block *b;
	struct csd_edge *e;
	u32 i;

	for (i = 0, b = head; i < head->loop_size; i++, b = b->next) {
		prev = csd_block_after(ir, prev);
		if (!prev || csd_block_append(ir, prev, b->ops, b->nr_ops))
			return NULL;
		csd_end_branch(prev, b->test, b->out[1].to ?: b->out[0].to,
			       b->out[0].to);
		b->copy = prev;
	}

	for (i = 0, b = head; i < head->loop_size; i++, b = b->next) {
		csd_for_each_out(e, b->copy) {
			if (e->to == head)
				e->to = again;
			else if (e->to->loop == head)
				e->to = e->to->copy;
		}
	}
	return prev;
}

/*
 * Every copy keeps its tests, so the trip count need not be known.  The copies
 * share one checkpoint and, if they walk through memory, one masking.
 */
static int csd_unroll(struct csd_ir *ir, struct csd_block *head,
		      struct csd_block *last, u32 copies)
{
	struct csd_block *b, *again = head;
	struct csd_edge *e;
	u32 i;

	/* The last copy first, so that each knows the one that follows it */
	while (--copies) {
		if (!csd_copy_loop(ir, head, last, again))
			return -ENOMEM;
		again = head->copy;
	}

	for (i = 0, b = head; i < head->loop_size; i++, b = b->next)
		csd_for_each_out(e, b)
			if (e->to == head)
				e->to = again;
	return 0;
}

int csd_unroll_loops(struct csd_ir *ir)
{
	u32 size, copies, budget = CSD_UNROLL_BUDGET;
	struct csd_block *b, *last;
	int ret;

	csd_for_each_block(b, ir) {
		size = csd_loop_ops(b, &last);
		if (!size)
			continue;
		copies = min_t(u32, CSD_UNROLLED_SIZE / size, CSD_MAX_COPIES);
		copies = min(copies, 1 + budget / size);
		if (copies < 2)
			continue;
		budget -= (copies - 1) * size;

		ret = csd_unroll(ir, b, last, copies);
		if (ret)
			return ret;
	}
	return 0;
}
