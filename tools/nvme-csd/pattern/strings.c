// SPDX-License-Identifier: GPL-2.0
/*
 * Patterns without operators.  People search for lists of a million of them, which the C
 * library cannot compile.  They are kept sorted, so that those with a common start lie
 * together, and the list can be walked like a trie.
 */
#include <stdlib.h>

#include "exact.h"

/* Its characters are folded, if case is ignored */
struct string {
	u32 *chars;
	size_t len;
};

/* @may_start has at least the first byte of each string */
struct strings {
	const struct pattern_options *options;
	struct string *list;
	size_t count, room;
	bool may_start[256];
};

/* Strings that have the same first @depth characters */
struct branch {
	const struct string *first, *end;
	size_t depth;
};

struct strings *strings_new(const struct pattern_options *options)
{
	struct strings *strings = cli_need(calloc(1, sizeof(*strings)));

	strings->options = options;
	return strings;
}

void strings_free(struct strings *strings)
{
	for (size_t i = 0; i < strings->count; i++)
		free(strings->list[i].chars);
	free(strings->list);
	free(strings);
}

static bool is_one_of(u32 c, const char *bytes)
{
	return c && c < 0x80 && strchr(bytes, c);
}

/* Returns CHAR_INVALID or more for anything but a character that stands for itself */
static u32 read_plain(enum pattern_syntax syntax, const char **at, const char *end)
{
	const char *operators = syntax == PATTERN_BASIC ? "$*.[\\^" : "$*.[\\^()+?{|";
	u32 c = char_read(at, end);

	if (syntax == PATTERN_FIXED || !is_one_of(c, operators))
		return c;
	if (c != '\\' || *at == end)
		return CHAR_INVALID;
	c = char_read(at, end);
	return is_one_of(c, operators) ? c : CHAR_INVALID;
}

bool strings_add(struct strings *strings, const struct pattern_text *text)
{
	const char *at = text->text, *end = at + text->len;
	struct string new = { cli_need(calloc(text->len + 1, sizeof(*new.chars))) };

	while (at < end) {
		u32 c = read_plain(strings->options->syntax, &at, end);

		if (c >= CHAR_INVALID) {
			free(new.chars);
			return false;
		}
		new.chars[new.len++] = strings->options->ignore_case ? char_fold(c) : c;
	}
	strings->list = cli_grow(strings->list, &strings->room, strings->count + 1, sizeof(new));
	strings->list[strings->count++] = new;
	return true;
}

static int compare_strings(const void *a, const void *b)
{
	const struct string *x = a, *y = b;

	for (size_t i = 0; i < x->len && i < y->len; i++)
		if (x->chars[i] != y->chars[i])
			return x->chars[i] < y->chars[i] ? -1 : 1;
	return (x->len > y->len) - (x->len < y->len);
}

/* The first string of @branch whose next character is @c or greater */
static const struct string *lower_bound(struct branch branch, u32 c)
{
	while (branch.first < branch.end) {
		const struct string *middle = branch.first + (branch.end - branch.first) / 2;

		if (middle->len == branch.depth || middle->chars[branch.depth] < c)
			branch.first = middle + 1;
		else
			branch.end = middle;
	}
	return branch.first;
}

static struct branch follow(struct branch branch, u32 c)
{
	return (struct branch) {
		lower_bound(branch, c), lower_bound(branch, c + 1), branch.depth + 1,
	};
}

/* What the strings of @branch, which has some, go on with */
static const struct node *branch_tree(struct tree *tree, struct branch branch)
{
	const struct string *first = branch.first, *last = branch.end - 1;
	struct node_list common = { }, choice = { };

	while (branch.depth < first->len && first->chars[branch.depth] == last->chars[branch.depth])
		node_list_add(&common, tree_char(tree, first->chars[branch.depth++]));
	if (last->len == branch.depth)
		return tree_join(tree, NODE_SEQUENCE, &common);

	if (first->len == branch.depth)
		node_list_add(&choice, tree_empty(tree));
	for (branch.first = lower_bound(branch, 0); branch.first < branch.end;) {
		struct branch next = follow(branch, branch.first->chars[branch.depth]);

		next.depth = branch.depth;
		node_list_add(&choice, branch_tree(tree, next));
		branch.first = next.end;
	}
	node_list_add(&common, tree_join(tree, NODE_CHOICE, &choice));
	return tree_join(tree, NODE_SEQUENCE, &common);
}

const struct node *strings_finish(struct strings *strings, struct tree *tree)
{
	struct branch all = { };

	if (!strings->count)
		return tree_join(tree, NODE_CHOICE, &(struct node_list) { });
	qsort(strings->list, strings->count, sizeof(*strings->list), compare_strings);
	all.first = strings->list;
	all.end = strings->list + strings->count;

	for (u32 byte = 0; byte <= UINT8_MAX; byte++) {
		struct branch next = follow(all, strings->options->ignore_case ?
						 char_fold(byte) : byte);

		strings->may_start[byte] = next.first < next.end || !all.first->len ||
					   (tree->utf8 && byte >= 0x80);
	}
	return branch_tree(tree, all);
}

const struct node *strings_apart(const struct strings *strings, struct tree *tree)
{
	struct node_list choice = { };

	if (strings->count >= NVME_CSD_GREP_MAX_LIST)
		return NULL;
	for (const struct string *s = strings->list; s < strings->list + strings->count; s++)
		node_list_add(&choice, branch_tree(tree, (struct branch) { s, s + 1 }));
	return tree_join(tree, NODE_CHOICE, &choice);
}

static bool is_allowed(const struct pattern_options *options, const char *line, size_t len,
		       struct pattern_span span)
{
	if (options->lines)
		return span.len == len;
	return !options->words || chars_are_word(line, len, span);
}

static bool longest_at(const struct strings *strings, const char *line, size_t len,
		       size_t start, struct pattern_span *longest)
{
	struct branch branch = { strings->list, strings->list + strings->count };
	const char *at = line + start;
	bool found = false;

	while (branch.first < branch.end) {
		struct pattern_span span = { start, at - line - start };
		u32 c;

		if (branch.first->len == branch.depth &&
		    is_allowed(strings->options, line, len, span)) {
			*longest = span;
			found = true;
		}
		if (at == line + len)
			break;
		c = char_read(&at, line + len);
		branch = follow(branch, strings->options->ignore_case ? char_fold(c) : c);
	}
	return found;
}

bool strings_find(const struct strings *strings, const char *line, size_t len, size_t from,
		  struct pattern_span *span)
{
	const char *at = line + from, *end = line + len;

	for (;;) {
		while (at < end && !strings->may_start[(u8)*at])
			at++;
		if (longest_at(strings, line, len, at - line, span))
			return true;
		if (at == end || strings->options->lines)
			return false;
		char_read(&at, end);
	}
}
