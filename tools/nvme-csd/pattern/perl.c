// SPDX-License-Identifier: GPL-2.0
/*
 * Perl's regular expressions.  The tree only rules lines out, and PCRE2 decides on the
 * rest.  So greed and atomic groups do not matter, and a look around can be left out.
 * Any syntax that is not known here makes the whole pattern unknown, because it may
 * change the meaning of the rest.
 */
#include <ctype.h>
#include <stdlib.h>

#include "tree.h"

/* The least @c that is no character, for an escape that stands for a class */
#define NOT_A_CHAR	CHAR_INVALID

/* @lost says that the reading was given up */
struct parser {
	struct tree *tree;
	const char *at, *end;
	u32 depth;
	bool ignore_case;
	bool lost;
};

static bool sees(const struct parser *p, const char *prefix)
{
	return p->end - p->at >= strlen(prefix) && !memcmp(p->at, prefix, strlen(prefix));
}

static bool take(struct parser *p, const char *prefix)
{
	bool seen = sees(p, prefix);

	p->at += seen ? strlen(prefix) : 0;
	return seen;
}

static bool take_one_of(struct parser *p, const char *bytes)
{
	bool seen = p->at < p->end && *p->at && strchr(bytes, *p->at);

	p->at += seen;
	return seen;
}

static const struct node *give_up(struct parser *p)
{
	p->lost = true;
	p->at = p->end;
	return tree_empty(p->tree);
}

/* Which characters beyond ASCII belong depends on PCRE2's tables, so let all pass */
static void add_high(const struct parser *p, struct char_set *set)
{
	if (p->tree->utf8)
		set->others = OTHERS_UNKNOWN;
	else
		set->bytes.bits[2] = set->bytes.bits[3] = UINT64_MAX;
}

static void add_char(struct parser *p, struct char_set *set, u32 c)
{
	tree_add_char(p->tree, set, c, false);
	if (!p->ignore_case)
		return;

	if (c >= 0x80) {
		add_high(p, set);
		for (const char *letter = "IKSiks"; *letter; letter++)
			byte_set_add(&set->bytes, *letter);
	} else if (isalpha(c)) {
		/* These have a third case, such as the Kelvin sign */
		if (strchr("iks", c | 0x20))
			add_high(p, set);
		byte_set_add(&set->bytes, c ^ 0x20);
	}
}

static void add_class(struct parser *p, struct char_set *set, char name)
{
	for (u32 c = 0; c < 0x80; c++) {
		bool member = isdigit(c);

		if (tolower(name) == 'w')
			member = isalnum(c) || c == '_';
		else if (tolower(name) == 's')
			member = isspace(c);
		if (member != !!isupper(name))
			byte_set_add(&set->bytes, c);
	}
	add_high(p, set);
}

/* Reads a character or a class after a backslash.  A class is added to @set. */
static u32 parse_escaped(struct parser *p, struct char_set *set)
{
	static const char letters[] = "aefnrt", controls[] = "\a\033\f\n\r\t";
	const char *start = p->at;

	if (take_one_of(p, "dDsSwW")) {
		add_class(p, set, *start);
		return NOT_A_CHAR;
	}
	if (take_one_of(p, letters))
		return controls[strchr(letters, *start) - letters];
	if (p->end - start > 2 && isxdigit((u8)start[1]) && isxdigit((u8)start[2]) &&
	    take(p, "x")) {
		p->at += 2;
		return strtoul((char []){ start[1], start[2], 0 }, NULL, 16);
	}
	if (p->at < p->end && !isalnum((u8)*start))
		return char_read(&p->at, p->end);
	give_up(p);
	return NOT_A_CHAR;
}

static u32 parse_member(struct parser *p, struct char_set *set)
{
	if (p->at == p->end || sees(p, "[:") || sees(p, "[.") || sees(p, "[=")) {
		give_up(p);
		return NOT_A_CHAR;
	}
	if (take(p, "\\"))
		return parse_escaped(p, set);
	return char_read(&p->at, p->end);
}

static const struct node *parse_bracket(struct parser *p)
{
	bool invert = take(p, "^"), ignore_case = p->ignore_case;
	struct char_set set = { };

	/* Widening the members would narrow their opposite */
	p->ignore_case &= !invert;
	do {
		u32 first = parse_member(p, &set), last = first;

		if (first != NOT_A_CHAR && !sees(p, "-]") && take(p, "-"))
			last = parse_member(p, &set);
		if (last == NOT_A_CHAR)
			continue;
		for (u32 c = first; c <= MIN(last, MAX(first, 0x80)); c++)
			add_char(p, &set, c);
		if (last > MAX(first, 0x80))
			add_high(p, &set);
	} while (!p->lost && !take(p, "]"));
	p->ignore_case = ignore_case;

	if (invert) {
		tree_invert(p->tree, &set);
		add_high(p, &set);
	}
	return tree_set(p->tree, &set);
}

static const struct node *parse_choice(struct parser *p);

static bool take_group_name(struct parser *p)
{
	const char *close = memchr(p->at, '>', p->end - p->at);

	if (!close || !(sees(p, "?<") || sees(p, "?P<")))
		return false;
	p->at = close + 1;
	return true;
}

static const struct node *parse_group(struct parser *p)
{
	bool looks = take(p, "?=") || take(p, "?!") || take(p, "?<=") || take(p, "?<!");
	bool ignore_case = p->ignore_case;
	const struct node *node;

	if (p->depth == TREE_MAX_DEPTH || sees(p, "?<*"))
		return give_up(p);
	if (!looks && !take_group_name(p) && !take(p, "?>") && take(p, "?")) {
		while (take_one_of(p, "is"))
			p->ignore_case |= p->at[-1] == 'i';
		/* These options last to the end of the group around them */
		if (take(p, ")"))
			return tree_empty(p->tree);
		if (!take(p, ":"))
			return give_up(p);
	}

	p->depth++;
	node = parse_choice(p);
	p->depth--;
	p->ignore_case = ignore_case;
	if (!take(p, ")"))
		return give_up(p);
	return looks ? tree_empty(p->tree) : node;
}

static const struct node *parse_escape(struct parser *p)
{
	struct char_set set = { };
	u32 c;

	if (take(p, "b"))
		return tree_assert(p->tree, AT_WORD_EDGE);
	if (take(p, "B"))
		return tree_assert(p->tree, AT_NO_WORD_EDGE);
	if (take_one_of(p, "AGKZz"))
		return tree_empty(p->tree);
	if (take_one_of(p, "123456789")) {
		/* With more digits, it may be an octal number */
		if (take_one_of(p, "0123456789"))
			return give_up(p);
		return tree_unknown(p->tree);
	}

	c = parse_escaped(p, &set);
	if (c != NOT_A_CHAR)
		add_char(p, &set, c);
	return tree_set(p->tree, &set);
}

static const struct node *parse_atom(struct parser *p)
{
	struct char_set set = { };

	if (take(p, "("))
		return parse_group(p);
	if (take(p, "["))
		return parse_bracket(p);
	if (take(p, "\\"))
		return parse_escape(p);
	if (take(p, "^"))
		return tree_assert(p->tree, AT_FRAGMENT_START);
	if (take(p, "$"))
		return tree_assert(p->tree, AT_FRAGMENT_END);
	if (take_one_of(p, "*+?"))
		return give_up(p);

	if (take(p, ".")) {
		tree_invert(p->tree, &set);
		add_high(p, &set);
	} else {
		add_char(p, &set, char_read(&p->at, p->end));
	}
	return tree_set(p->tree, &set);
}

static bool take_count(struct parser *p, u32 *count)
{
	const char *start = p->at;

	for (u32 value = 0; take_one_of(p, "0123456789"); *count = value)
		value = MIN(value * 10 + p->at[-1] - '0', UINT16_MAX);
	return p->at > start;
}

static bool take_quantifier(struct parser *p, u32 *least, u32 *most)
{
	const char *start = p->at;

	*least = sees(p, "+");
	*most = sees(p, "?") ? 1 : TREE_UNBOUNDED;
	if (take_one_of(p, "*+?"))
		return true;
	if (!take(p, "{"))
		return false;

	if (take_count(p, least)) {
		if (take(p, ","))
			take_count(p, most);
		else
			*most = *least;
		if (*least <= *most && take(p, "}"))
			return true;
	}
	/* Whether {,2} and { 2 } are quantifiers depends on the version of PCRE2 */
	if (take_one_of(p, ", \t"))
		give_up(p);
	else
		p->at = start;
	return false;
}

static const struct node *parse_choice(struct parser *p)
{
	struct node_list branches = { }, items = { };

	do {
		while (p->at < p->end && !sees(p, "|") && !sees(p, ")")) {
			const struct node *node = parse_atom(p);
			u32 least, most;

			if (take_quantifier(p, &least, &most)) {
				node = tree_repeat(p->tree, node, least, most);
				take_one_of(p, "+?");
			}
			node_list_add(&items, node);
		}
		node_list_add(&branches, tree_join(p->tree, NODE_SEQUENCE, &items));
	} while (take(p, "|"));
	return tree_join(p->tree, NODE_CHOICE, &branches);
}

const struct node *parse_perl(struct tree *tree, const struct pattern_text *text)
{
	struct parser p = {
		.tree = tree,
		.at = text->text,
		.end = text->text + text->len,
		.ignore_case = tree->options->ignore_case,
	};
	const struct node *node = parse_choice(&p);

	return p.lost || p.at < p.end ? tree_unknown(tree) : tree_doubt(tree, node);
}
