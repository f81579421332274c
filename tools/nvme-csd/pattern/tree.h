/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A pattern as a tree.  The tree may match more than the pattern, but each way to such
 * a match passes a NODE_DOUBT.  Nodes may be shared, and last as long as their tree.
 */
#ifndef _NVME_CSD_PATTERN_TREE_H
#define _NVME_CSD_PATTERN_TREE_H

#include <wchar.h>

#include "../util/cli.h"
#include "pattern.h"

#define TREE_UNBOUNDED	UINT32_MAX
/* The walks over a tree are recursive.  What is nested deeper is left to the host. */
#define TREE_MAX_DEPTH	250

/* In a multibyte locale, a byte that is not part of a character is this plus its value */
#define CHAR_INVALID	0x80000000U

struct byte_set {
	u64 bits[4];
};

static inline bool byte_set_has(const struct byte_set *set, u8 byte)
{
	return set->bits[byte / 64] >> byte % 64 & 1;
}

static inline void byte_set_add(struct byte_set *set, u8 byte)
{
	set->bits[byte / 64] |= 1ULL << byte % 64;
}

/* Which multibyte characters a set has, apart from those that it lists */
enum char_others {
	OTHERS_NONE,
	OTHERS_ALL,
	OTHERS_UNKNOWN,
};

/* @bytes has the characters of one byte, and @wide some longer ones */
struct char_set {
	struct byte_set bytes;
	u32 wide[16];
	u32 nr_wide;
	enum char_others others;
};

enum assertion {
	AT_LINE_START,
	AT_LINE_END,
	AT_WORD_START,
	AT_WORD_END,
	AT_WORD_EDGE,
	AT_NO_WORD_EDGE,
	AT_NO_WORD_BEFORE,
	AT_NO_WORD_AFTER,
	/* PCRE2 takes an invalid byte for an end of the subject */
	AT_FRAGMENT_START,
	AT_FRAGMENT_END,
};

enum node_kind {
	NODE_SET,	/* one character of @set */
	NODE_SEQUENCE,	/* each of @children in turn */
	NODE_CHOICE,	/* one of @children */
	NODE_REPEAT,	/* @least to @most times the only child */
	NODE_ASSERT,	/* nothing, where @assertion holds */
	NODE_DOUBT,	/* nothing */
};

/* @size estimates its states in an automaton; @nullable says it may match nothing */
struct node {
	enum node_kind kind;
	enum assertion assertion;
	const struct char_set *set;
	u32 least, most;
	u32 depth;
	bool nullable;
	size_t size;
	size_t nr_children;
	const struct node *children[];
};

struct node_list {
	const struct node **nodes;
	size_t count, room;
};

/**
 * struct tree - what the nodes of all patterns share
 * @blocks:	the memory of its nodes and sets
 * @utf8:	the locale's encoding; if not, each byte is a character
 * @c_order:	a range of characters goes by their values
 * @spare:	the size that counted repetitions may still add
 * @chars:	a search tree of the nodes for single characters
 * @odd_lower:	small letters that are not the small form of their capital
 */
struct tree {
	const struct pattern_options *options;
	void **blocks;
	size_t nr_blocks, block_room;
	bool utf8;
	bool c_order;
	size_t spare;
	void *chars;
	u32 odd_lower[64];
	u32 nr_odd_lower;
};

/* chars.c */

/* Reads the character at *@at, which is before @end, and moves past it */
u32 char_read(const char **at, const char *end);
/* Returns the length of @c in @to, which has room for MB_LEN_MAX bytes */
size_t char_write(u32 c, u8 *to);
/* Two characters differ only in case if this is the same for both */
u32 char_fold(u32 c);
bool char_is_word(u32 c);
/* Says whether there is no word character on either side of @span */
bool chars_are_word(const char *line, size_t len, struct pattern_span span);

/* tree.c */

void tree_init(struct tree *tree, const struct pattern_options *options);
void tree_free(struct tree *tree);

/* Adds @c, and its other cases if @fold */
void tree_add_char(struct tree *tree, struct char_set *set, u32 c, bool fold);
/* Inverts the characters of one byte */
void tree_invert(const struct tree *tree, struct char_set *set);

const struct node *tree_set(struct tree *tree, const struct char_set *set);
/* With its other cases, if the options say so */
const struct node *tree_char(struct tree *tree, u32 c);
const struct node *tree_assert(struct tree *tree, enum assertion assertion);
const struct node *tree_empty(struct tree *tree);
const struct node *tree_repeat(struct tree *tree, const struct node *node, u32 least, u32 most);
const struct node *tree_doubt(struct tree *tree, const struct node *node);
/* Stands for what is not understood: any text may match it */
const struct node *tree_unknown(struct tree *tree);

void node_list_add(struct node_list *list, const struct node *node);
/* Makes a sequence or a choice of the nodes, and frees the list */
const struct node *tree_join(struct tree *tree, enum node_kind kind, struct node_list *list);

/* literals.c */

struct literal_list {
	struct nvme_csd_grep_literal *literals;
	size_t count, room;
};

/* They fit @room bytes of a struct nvme_csd_grep_list.  The caller frees @list->literals. */
void tree_literals(const struct node *root, size_t room, struct literal_list *list);

/* posix.c: for a pattern that the C library has accepted.  Returns NULL after an error. */
const struct node *parse_posix(struct tree *tree, const struct pattern_text *text);

/* perl.c: for a pattern that PCRE2 has accepted */
const struct node *parse_perl(struct tree *tree, const struct pattern_text *text);

#endif /* _NVME_CSD_PATTERN_TREE_H */
