// SPDX-License-Identifier: GPL-2.0
/* Making the nodes of a tree, within bounds on its size and depth */
#include <langinfo.h>
#include <locale.h>
#include <search.h>
#include <stdlib.h>
#include <wctype.h>

#include "tree.h"

#define REPEAT_ROOM	200000
/* Unicode has no small letter beyond this that shares its capital with another */
#define ODD_LOWER_END	0x2000

struct known_char {
	u32 c;
	const struct node *node;
};

static void *allocate(struct tree *tree, size_t size)
{
	void *block = cli_need(malloc(size));

	tree->blocks = cli_grow(tree->blocks, &tree->block_room, tree->nr_blocks + 1,
				sizeof(block));
	tree->blocks[tree->nr_blocks++] = block;
	return block;
}

void tree_init(struct tree *tree, const struct pattern_options *options)
{
	*tree = (struct tree) {
		.options = options,
		.utf8 = !strcmp(nl_langinfo(CODESET), "UTF-8"),
		.c_order = MB_CUR_MAX == 1 && !strcmp(setlocale(LC_COLLATE, NULL), "C"),
		.spare = REPEAT_ROOM,
	};
	if (!tree->utf8 || !options->ignore_case)
		return;

	for (u32 c = 0; c < ODD_LOWER_END; c++) {
		u32 upper = towupper(c);

		if (upper != c && towlower(upper) != c &&
		    tree->nr_odd_lower < ARRAY_SIZE(tree->odd_lower))
			tree->odd_lower[tree->nr_odd_lower++] = c;
	}
}

void tree_free(struct tree *tree)
{
	tdestroy(tree->chars, free);
	while (tree->nr_blocks)
		free(tree->blocks[--tree->nr_blocks]);
	free(tree->blocks);
}

static void add_one(const struct tree *tree, struct char_set *set, u32 c)
{
	if (!tree->utf8 || c < 0x80) {
		byte_set_add(&set->bytes, c);
		return;
	}
	for (u32 i = 0; i < set->nr_wide; i++)
		if (set->wide[i] == c)
			return;
	if (c < CHAR_INVALID && set->nr_wide < ARRAY_SIZE(set->wide))
		set->wide[set->nr_wide++] = c;
	else
		set->others = OTHERS_UNKNOWN;
}

void tree_add_char(struct tree *tree, struct char_set *set, u32 c, bool fold)
{
	u32 upper = char_fold(c);

	add_one(tree, set, c);
	if (!fold || c >= CHAR_INVALID)
		return;

	if (!tree->utf8) {
		for (u32 byte = 0; byte <= UINT8_MAX; byte++)
			if (char_fold(byte) == upper)
				add_one(tree, set, byte);
		return;
	}
	add_one(tree, set, upper);
	if (char_fold(towlower(upper)) == upper)
		add_one(tree, set, towlower(upper));
	for (u32 i = 0; i < tree->nr_odd_lower; i++)
		if (char_fold(tree->odd_lower[i]) == upper)
			add_one(tree, set, tree->odd_lower[i]);
}

void tree_invert(const struct tree *tree, struct char_set *set)
{
	for (u32 i = 0; i < (tree->utf8 ? 2 : 4); i++)
		set->bytes.bits[i] = ~set->bytes.bits[i];
}

static struct node *new_node(struct tree *tree, enum node_kind kind, size_t nr_children)
{
	struct node *node = allocate(tree, sizeof(*node) + nr_children * sizeof(node));

	*node = (struct node) {
		.kind = kind,
		.nullable = kind != NODE_SET && kind != NODE_CHOICE,
		.size = 1,
		.nr_children = nr_children,
	};
	return node;
}

const struct node *tree_set(struct tree *tree, const struct char_set *set)
{
	struct char_set *copy = memcpy(allocate(tree, sizeof(*set)), set, sizeof(*set));
	struct node *node = new_node(tree, NODE_SET, 0);

	/* A line has none of these, so a literal must not find them */
	if (tree->options->ends & NVME_CSD_GREP_END_NEWLINE)
		copy->bytes.bits[0] &= ~(1ULL << '\n');
	if (tree->options->ends & NVME_CSD_GREP_END_NUL)
		copy->bytes.bits[0] &= ~1ULL;

	node->set = copy;
	node->size += 4 * set->nr_wide + (set->others ? 20 : 0);
	return node;
}

static int compare_chars(const void *a, const void *b)
{
	const struct known_char *x = a, *y = b;

	return (x->c > y->c) - (x->c < y->c);
}

const struct node *tree_char(struct tree *tree, u32 c)
{
	struct known_char key = { c }, *new, **old;
	struct char_set set = { };

	old = tfind(&key, &tree->chars, compare_chars);
	if (old)
		return (*old)->node;

	if (c >= CHAR_INVALID) {
		/* It matches only where the byte is no part of a character */
		byte_set_add(&set.bytes, c - CHAR_INVALID);
		key.node = tree_doubt(tree, tree_set(tree, &set));
	} else {
		tree_add_char(tree, &set, c, tree->options->ignore_case);
		key.node = tree_set(tree, &set);
	}
	new = cli_need(malloc(sizeof(*new)));
	*new = key;
	cli_need(tsearch(new, &tree->chars, compare_chars));
	return key.node;
}

const struct node *tree_assert(struct tree *tree, enum assertion assertion)
{
	struct node *node = new_node(tree, NODE_ASSERT, 0);

	node->assertion = assertion;
	return node;
}

const struct node *tree_empty(struct tree *tree)
{
	return new_node(tree, NODE_SEQUENCE, 0);
}

const struct node *tree_repeat(struct tree *tree, const struct node *node, u32 least, u32 most)
{
	size_t copies = most == TREE_UNBOUNDED ? MAX(least, 1) : most;
	struct node *repeat;
	size_t added;

	if (!copies)
		return tree_empty(tree);
	if (node->depth >= TREE_MAX_DEPTH)
		return tree_unknown(tree);

	added = (copies - 1) * (node->size + 1);
	if (added > tree->spare)
		return tree_doubt(tree, tree_repeat(tree, node, !!least, TREE_UNBOUNDED));
	tree->spare -= added;

	repeat = new_node(tree, NODE_REPEAT, 1);
	repeat->children[0] = node;
	repeat->least = least;
	repeat->most = most;
	repeat->depth = node->depth + 1;
	repeat->nullable = !least || node->nullable;
	repeat->size += node->size + added;
	return repeat;
}

const struct node *tree_doubt(struct tree *tree, const struct node *node)
{
	struct node_list list = { };

	node_list_add(&list, new_node(tree, NODE_DOUBT, 0));
	node_list_add(&list, node);
	return tree_join(tree, NODE_SEQUENCE, &list);
}

const struct node *tree_unknown(struct tree *tree)
{
	struct char_set any = { };

	memset(&any.bytes, 0xff, sizeof(any.bytes));
	return tree_doubt(tree, tree_repeat(tree, tree_set(tree, &any), 0, TREE_UNBOUNDED));
}

void node_list_add(struct node_list *list, const struct node *node)
{
	list->nodes = cli_grow(list->nodes, &list->room, list->count + 1, sizeof(node));
	list->nodes[list->count++] = node;
}

static const struct node *new_parent(struct tree *tree, enum node_kind kind,
				     const struct node_list *list)
{
	struct node *node = new_node(tree, kind, list->count);

	for (size_t i = 0; i < list->count; i++) {
		const struct node *child = list->nodes[i];

		node->children[i] = child;
		node->size += child->size;
		node->depth = MAX(node->depth, child->depth + 1);
		if (kind == NODE_CHOICE)
			node->nullable |= child->nullable;
		else
			node->nullable &= child->nullable;
	}
	return node;
}

const struct node *tree_join(struct tree *tree, enum node_kind kind, struct node_list *list)
{
	const struct node *node;

	if (list->count == 1)
		node = list->nodes[0];
	else
		node = new_parent(tree, kind, list);
	free(list->nodes);
	*list = (struct node_list) { };
	return node;
}
