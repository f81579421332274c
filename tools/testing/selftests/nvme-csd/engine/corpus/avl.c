// SPDX-License-Identifier: GPL-2.0
/* An AVL tree, with the path in an array of pointers to pointers */
#include "corpus.h"

static struct node {
	struct node *child[2];
	u32 key;
	s8 height;
} nodes[800];

static int height(const struct node *n)
{
	return n ? n->height : 0;
}

static noinline void measure(struct node *n)
{
	int l = height(n->child[0]), r = height(n->child[1]);

	n->height = 1 + (l > r ? l : r);
}

static noinline void rotate(struct node **link, int side)
{
	struct node *n = *link, *up = n->child[side];

	n->child[side] = up->child[!side];
	up->child[!side] = n;
	measure(n);
	measure(up);
	*link = up;
}

static noinline void insert(struct node **link, struct node *new)
{
	struct node **path[24];
	int depth = 0;

	for (; *link; link = &(*link)->child[new->key > (*link)->key])
		path[depth++] = link;
	*link = new;
	measure(new);

	while (depth--) {
		struct node *n = *path[depth], *c;
		int lean = height(n->child[1]) - height(n->child[0]);

		measure(n);
		if (lean > -2 && lean < 2)
			continue;
		c = n->child[lean > 0];
		if (height(c->child[lean < 0]) > height(c->child[lean > 0]))
			rotate(&n->child[lean > 0], lean < 0);
		rotate(path[depth], lean > 0);
	}
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], hash = 0;
	struct node *root = NULL;

	for (u32 i = 0; i < ARRAY_SIZE(nodes); i++) {
		nodes[i].key = draw(&seed);
		insert(&root, &nodes[i]);
		hash = mix(hash, root->key + root->height);
	}
	for (u32 i = 0; i < ARRAY_SIZE(nodes); i++)
		hash = mix(hash, nodes[i].height);
	return hash;
}
