// SPDX-License-Identifier: GPL-2.0
/*
 * Looks a key up in a B+tree, in one command however deep the tree is.
 *
 * Input:	the tree, an array of struct node with the root first and the leaf
 *		of the greatest key last
 * Parameter 2:	the key
 * Result:	its value, or CSD_NOT_FOUND
 *
 * A host would need a round trip for each level, since it learns of a node only
 * from the one above.  The tree must be one chunk: over a file, give
 * "--record-size 512" and a "--chunk-size" of at least its size.
 */
#include <nvme-csd/program.h>

#define FANOUT		31
#define MAX_DEPTH	32

/*
 * Keys ascend.  In a leaf an entry has the key's value.  Elsewhere it has the
 * number of the node that holds the keys from this one up to the next.
 */
struct node {
	uint32_t is_leaf;
	uint32_t nr_entries;
	uint64_t unused;
	struct {
		uint64_t key;
		uint64_t value;
	} entry[FANOUT];
};

static struct node node;

/* Returns how many entries have a key of at most @key */
static uint32_t rank(uint64_t key)
{
	uint32_t lo = 0, hi = node.nr_entries;

	while (lo < hi) {
		uint32_t mid = (lo + hi) / 2;

		if (node.entry[mid].key <= key)
			lo = mid + 1;
		else
			hi = mid;
	}
	return lo;
}

static uint64_t look_up(const struct csd_context *ctx, uint64_t key)
{
	uint64_t nr_nodes = csd_input_len(ctx) / sizeof(node), next = 0;

	for (int depth = 0; depth < MAX_DEPTH && next < nr_nodes; depth++) {
		uint32_t nr;

		csd_read(CSD_INPUT, csd_input_offset(ctx) + next * sizeof(node),
			 &node, sizeof(node));
		if (node.nr_entries > FANOUT || node.is_leaf > 1)
			break;

		nr = rank(key);
		if (!nr || (node.is_leaf && node.entry[nr - 1].key != key))
			return CSD_NOT_FOUND;
		next = node.entry[nr - 1].value;
		if (node.is_leaf)
			return next;
	}
	csd_abort("the tree is corrupt, or is not all in one chunk");
}

uint64_t csd_main(const struct csd_context *ctx)
{
	if (csd_input_len(ctx) % sizeof(node))
		csd_abort("the input is not a whole number of nodes");

	/*
	 * If the tree were cut into chunks, each would pass for a tree, and the
	 * host would add up their answers.  Looking up the greatest key catches
	 * that: its leaf is the last node, so the way there leaves the chunk and
	 * aborts the run.
	 */
	look_up(ctx, UINT64_MAX);
	return look_up(ctx, ctx->param[1]);
}
