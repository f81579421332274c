// SPDX-License-Identifier: GPL-2.0
/*
 * Thompson's construction, from the end of the pattern backwards: each function is given
 * the step that follows its part, and returns the part's first step.
 */
#include <search.h>
#include <stdlib.h>

#include "automaton.h"

/* As the first argument of either(): there is no alternative yet */
#define NO_STEP		UINT32_MAX

struct known_set {
	struct byte_set set;
	u32 number;
};

/* @known is a search tree of the sets, so that each is kept once */
struct builder {
	struct nfa *nfa;
	size_t step_room, set_room;
	void *known;
	bool cares_for_words;
};

static u32 add_step(struct builder *b, enum step_kind kind, u32 arg, u32 next)
{
	struct nfa *nfa = b->nfa;

	nfa->steps = cli_grow(nfa->steps, &b->step_room, nfa->nr_steps + 1, sizeof(*nfa->steps));
	nfa->steps[nfa->nr_steps] = (struct step) { kind, arg, next };
	return nfa->nr_steps++;
}

static u32 either(struct builder *b, u32 one, u32 other)
{
	return one == NO_STEP ? other : add_step(b, STEP_FORK, one, other);
}

static int compare_sets(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct byte_set));
}

static u32 add_bytes(struct builder *b, const struct byte_set *set, u32 next)
{
	struct known_set *new, **old = tfind(set, &b->known, compare_sets);
	struct nfa *nfa = b->nfa;

	if (old)
		return add_step(b, STEP_BYTE, (*old)->number, next);

	new = cli_need(malloc(sizeof(*new)));
	*new = (struct known_set) { *set, nfa->nr_sets };
	cli_need(tsearch(new, &b->known, compare_sets));
	nfa->sets = cli_grow(nfa->sets, &b->set_room, nfa->nr_sets + 1, sizeof(*set));
	nfa->sets[nfa->nr_sets++] = *set;
	return add_step(b, STEP_BYTE, new->number, next);
}

static u32 add_range(struct builder *b, u8 first, u8 last, u32 next)
{
	struct byte_set set = { };

	for (u32 byte = first; byte <= last; byte++)
		byte_set_add(&set, byte);
	return add_bytes(b, &set, next);
}

/* Makes the fork that ends a loop.  Its way back, @arg, is set when the body is known. */
static u32 add_loop(struct builder *b, u32 next)
{
	return add_step(b, STEP_FORK, next, next);
}

/* The well-formed sequences of table 3-7 in the Unicode Standard */
static u32 add_any_multibyte(struct builder *b, u32 next)
{
	static const struct {
		u8 first[2], second[2], more;
	} forms[] = {
		{ { 0xc2, 0xdf }, { 0x80, 0xbf }, 0 },
		{ { 0xe0, 0xe0 }, { 0xa0, 0xbf }, 1 },
		{ { 0xe1, 0xec }, { 0x80, 0xbf }, 1 },
		{ { 0xed, 0xed }, { 0x80, 0x9f }, 1 },
		{ { 0xee, 0xef }, { 0x80, 0xbf }, 1 },
		{ { 0xf0, 0xf0 }, { 0x90, 0xbf }, 2 },
		{ { 0xf1, 0xf3 }, { 0x80, 0xbf }, 2 },
		{ { 0xf4, 0xf4 }, { 0x80, 0x8f }, 2 },
	};
	u32 tails[3] = { next }, start = NO_STEP;

	for (size_t i = 1; i < ARRAY_SIZE(tails); i++)
		tails[i] = add_range(b, 0x80, 0xbf, tails[i - 1]);
	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		u32 step = tails[forms[i].more];

		step = add_range(b, forms[i].second[0], forms[i].second[1], step);
		step = add_range(b, forms[i].first[0], forms[i].first[1], step);
		start = either(b, start, step);
	}
	return start;
}

static u32 add_doubtful_multibyte(struct builder *b, u32 next)
{
	u32 loop = add_loop(b, next);
	u32 more = add_range(b, 0x80, 0xbf, loop);

	b->nfa->steps[loop].arg = more;
	return add_range(b, 0x80, 0xff, add_step(b, STEP_DOUBT, 0, loop));
}

static u32 add_set(struct builder *b, const struct char_set *set, u32 next)
{
	u32 start = add_bytes(b, &set->bytes, next);

	for (u32 i = 0; i < set->nr_wide; i++) {
		u8 bytes[MB_LEN_MAX];
		size_t len = char_write(set->wide[i], bytes);
		u32 step = next;

		while (len--)
			step = add_range(b, bytes[len], bytes[len], step);
		start = either(b, start, step);
	}
	if (set->others == OTHERS_ALL)
		return either(b, start, add_any_multibyte(b, next));
	if (set->others == OTHERS_UNKNOWN)
		return either(b, start, add_doubtful_multibyte(b, next));
	return start;
}

static u32 add_node(struct builder *b, const struct node *node, u32 next);

static u32 add_repeat(struct builder *b, const struct node *node, u32 next)
{
	const struct node *child = node->children[0];
	u32 start = next, copies = node->least;

	if (node->most == TREE_UNBOUNDED) {
		u32 loop = add_loop(b, next);

		start = add_node(b, child, loop);
		b->nfa->steps[loop].arg = start;
		if (!copies--)
			return loop;
	} else {
		for (u32 i = node->least; i < node->most; i++)
			start = either(b, next, add_node(b, child, start));
	}
	while (copies--)
		start = add_node(b, child, start);
	return start;
}

static u32 add_node(struct builder *b, const struct node *node, u32 next)
{
	u32 start = NO_STEP;

	switch (node->kind) {
	case NODE_SET:
		return add_set(b, node->set, next);
	case NODE_SEQUENCE:
		for (size_t i = node->nr_children; i--;)
			next = add_node(b, node->children[i], next);
		return next;
	case NODE_CHOICE:
		for (size_t i = 0; i < node->nr_children; i++)
			start = either(b, start, add_node(b, node->children[i], next));
		return start == NO_STEP ? add_bytes(b, &(struct byte_set) { }, next) : start;
	case NODE_REPEAT:
		return add_repeat(b, node, next);
	case NODE_ASSERT:
		b->cares_for_words |= node->assertion >= AT_WORD_START;
		return add_step(b, STEP_ASSERT, node->assertion, next);
	default:
		return add_step(b, STEP_DOUBT, 0, next);
	}
}

static enum side side_of(const struct builder *b, const struct tree *tree, u8 byte)
{
	u8 ends = tree->options->ends;

	if ((byte == '\n' && ends & NVME_CSD_GREP_END_NEWLINE) ||
	    (!byte && ends & NVME_CSD_GREP_END_NUL))
		return SIDE_EDGE;
	if (!b->cares_for_words)
		return SIDE_OTHER;
	if (byte >= 0x80 && (tree->utf8 || tree->options->syntax == PATTERN_PERL))
		return SIDE_UNKNOWN;
	return char_is_word(byte) ? SIDE_WORD : SIDE_OTHER;
}

/* Splits each class but 0 into the bytes that are in @set, and those that are not */
static void split_classes(struct nfa *nfa, const struct byte_set *set)
{
	u8 renamed[256][2] = { };

	nfa->nr_classes = 1;
	for (u32 byte = 0; byte <= UINT8_MAX; byte++) {
		u8 *name = &renamed[nfa->classes[byte]][byte_set_has(set, byte)];

		if (nfa->classes[byte] && !*name)
			*name = nfa->nr_classes++;
		nfa->classes[byte] = *name;
	}
}

static void find_classes(struct builder *b, const struct tree *tree)
{
	struct nfa *nfa = b->nfa;

	for (u32 byte = 0; byte <= UINT8_MAX; byte++)
		nfa->classes[byte] = side_of(b, tree, byte);
	split_classes(nfa, &(struct byte_set) { });
	for (size_t i = 0; i < nfa->nr_sets; i++)
		split_classes(nfa, &nfa->sets[i]);

	for (u32 byte = 0; byte <= UINT8_MAX; byte++) {
		nfa->sample[nfa->classes[byte]] = byte;
		nfa->sides[nfa->classes[byte]] = side_of(b, tree, byte);
	}
}

void nfa_build(struct nfa *nfa, const struct tree *tree, const struct node *root)
{
	struct builder b = { nfa };

	*nfa = (struct nfa) { };
	nfa->start = add_node(&b, root, add_step(&b, STEP_ACCEPT, 0, 0));
	find_classes(&b, tree);
	tdestroy(b.known, free);
}

void nfa_free(struct nfa *nfa)
{
	free(nfa->steps);
	free(nfa->sets);
}
