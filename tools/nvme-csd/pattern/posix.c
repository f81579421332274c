// SPDX-License-Identifier: GPL-2.0
/* Basic and extended regular expressions, with GNU's additions */
#include <ctype.h>
#include <wctype.h>

#include "exact.h"

/**
 * struct parser - the reading of one pattern
 * @depth:	of the open groups
 * @leading:	the branch has only anchors so far, so there is nothing to repeat
 * @disputed:	there is a repetition of nothing or of an anchor.  POSIX leaves that
 *		open, and GNU grep's own matcher and the C library differ.
 * @needs_libc:	there is something for which GNU grep asks the C library
 * @too_deep:	the reading was given up
 * @error:	what is wrong
 */
struct parser {
	struct tree *tree;
	const char *at, *end;
	bool extended;
	u32 depth;
	bool leading;
	bool disputed;
	bool needs_libc;
	bool too_deep;
	const char *error;
};

static bool sees(const struct parser *p, const char *text)
{
	return p->end - p->at >= strlen(text) && !memcmp(p->at, text, strlen(text));
}

static bool take(struct parser *p, const char *text)
{
	if (!sees(p, text))
		return false;
	p->at += strlen(text);
	return true;
}

/* @basic is the operator with the backslash that only a basic expression needs */
static bool sees_operator(const struct parser *p, const char *basic)
{
	return sees(p, basic + p->extended);
}

static bool take_operator(struct parser *p, const char *basic)
{
	return take(p, basic + p->extended);
}

static void add_class(struct parser *p, struct char_set *set, const char *name)
{
	bool is_case = !strcmp(name, "upper") || !strcmp(name, "lower");
	wctype_t class = wctype(is_case && p->tree->options->ignore_case ? "alpha" : name);

	for (u32 byte = 0; byte <= UINT8_MAX; byte++)
		if (btowc(byte) != WEOF && iswctype(btowc(byte), class))
			byte_set_add(&set->bytes, byte);
	if (p->tree->utf8 && strcmp(name, "digit"))
		set->others = OTHERS_UNKNOWN;
}

static const struct node *finish_set(struct parser *p, struct char_set *set, bool invert)
{
	if (invert)
		tree_invert(p->tree, set);
	if (invert && p->tree->utf8) {
		set->others = set->others || set->nr_wide ? OTHERS_UNKNOWN : OTHERS_ALL;
		set->nr_wide = 0;
	}
	p->needs_libc |= set->others != OTHERS_NONE;
	return tree_set(p->tree, set);
}

/* Takes [:name:], [.name.] or [=name=].  Returns its mark, or 0 if there is none. */
static char take_name(struct parser *p, char *name, size_t size)
{
	const char *close;
	char mark;

	if (!sees(p, "[:") && !sees(p, "[.") && !sees(p, "[="))
		return 0;
	mark = p->at[1];
	close = memmem(p->at + 2, p->end - p->at - 2, (char []){ mark, ']' }, 2);
	if (!close)
		return 0;
	snprintf(name, size, "%.*s", (int)(close - p->at - 2), p->at + 2);
	p->at = close + 2;
	return mark;
}

/**
 * struct bracket - a bracket expression so far
 * @collates:	it has a range that depends on the locale's order
 * @has_element: it has a collating element or an equivalence class
 * @only_chars:	it has neither these nor any other range or class
 */
struct bracket {
	struct char_set set;
	bool collates;
	bool has_element;
	bool only_chars;
};

/* Returns false if what it took is not a character */
static bool take_member(struct parser *p, struct bracket *b, u32 *c)
{
	char name[32];
	char mark = take_name(p, name, sizeof(name));

	if (mark == ':')
		add_class(p, &b->set, name);
	else if (mark)
		b->has_element = true;
	else
		*c = char_read(&p->at, p->end);
	b->only_chars &= !mark;
	return !mark;
}

static void parse_bracket_item(struct parser *p, struct bracket *b)
{
	u32 first = 0, last;
	bool known = take_member(p, b, &first);

	last = first;
	if (p->end - p->at > 1 && !sees(p, "-]") && take(p, "-")) {
		known &= take_member(p, b, &last);
		b->only_chars = false;
	}
	if (!known)
		return;

	if (first != last && !p->tree->c_order && (first < '0' || last > '9' || first > last)) {
		b->collates = true;
		return;
	}
	for (u32 c = first; c <= last; c++)
		tree_add_char(p->tree, &b->set, c, p->tree->options->ignore_case);
}

static bool looks_like_class(const char *from, const char *to)
{
	if (*from != ':' || to[-1] != ':')
		return false;
	while (from < to && *from == ':')
		from++;
	return from < to;
}

static const struct node *parse_bracket(struct parser *p)
{
	struct bracket b = { .only_chars = true };
	const char *start = p->at++, *members;
	bool invert = take(p, "^");
	struct char_set set = { };

	members = p->at;
	while (p->at < p->end && (p->at == members || !sees(p, "]")))
		parse_bracket_item(p, &b);
	if (!take(p, "]"))
		return tree_unknown(p->tree);
	if (b.only_chars && looks_like_class(members, p->at - 1))
		p->error = "character class syntax is [[:space:]], not [:space:]";
	if (!b.has_element && !b.collates)
		return finish_set(p, &b.set, invert);

	/* An element may be several characters long */
	p->needs_libc = true;
	if (b.has_element)
		return tree_unknown(p->tree);

	libc_members(start, p->at - start, p->tree->options, p->tree->utf8 ? 0x80 : 0x100,
		     &set.bytes);
	set.others = p->tree->utf8 ? OTHERS_UNKNOWN : OTHERS_NONE;
	return tree_set(p->tree, &set);
}

static const struct node *parse_escape(struct parser *p)
{
	static const char anchors[] = "`'<>bB";
	static const enum assertion meanings[] = {
		AT_LINE_START, AT_LINE_END, AT_WORD_START, AT_WORD_END, AT_WORD_EDGE,
		AT_NO_WORD_EDGE,
	};
	u32 c = char_read(&p->at, p->end);
	struct char_set set = { };

	for (size_t i = 0; anchors[i]; i++) {
		if (c != anchors[i])
			continue;
		p->needs_libc |= p->tree->utf8 && meanings[i] >= AT_WORD_START;
		return tree_assert(p->tree, meanings[i]);
	}

	switch (c) {
	case '1' ... '9':
		p->needs_libc = true;
		return tree_unknown(p->tree);
	case 'w':
	case 'W':
		add_class(p, &set, "alnum");
		byte_set_add(&set.bytes, '_');
		return finish_set(p, &set, c == 'W');
	case 's':
	case 'S':
		add_class(p, &set, "space");
		return finish_set(p, &set, c == 'S');
	default:
		return tree_char(p->tree, c);
	}
}

static bool at_branch_end(const struct parser *p)
{
	return p->at == p->end || sees_operator(p, "\\|") ||
	       (p->depth && sees_operator(p, "\\)"));
}

/* Returns @otherwise if there is no digit */
static u32 take_count(struct parser *p, u32 otherwise)
{
	const char *start = p->at;
	u32 count = 0;

	for (; p->at < p->end && isdigit((u8)*p->at); p->at++)
		count = MIN(count * 10 + *p->at - '0', RE_DUP_MAX + 1);
	return p->at == start ? otherwise : count;
}

static bool take_interval(struct parser *p, u32 *least, u32 *most)
{
	const char *start = p->at, *inside;

	if (!take_operator(p, "\\{"))
		return false;
	inside = p->at;
	*least = take_count(p, 0);
	*most = *least;
	if (take(p, ","))
		*most = take_count(p, TREE_UNBOUNDED);
	if (p->at > inside && *least <= *most && take_operator(p, "\\}"))
		return true;
	p->at = start;
	return false;
}

/* Returns the warning for a repetition that comes first, or NULL if there is none */
static const char *take_repetition(struct parser *p, u32 *least, u32 *most)
{
	*least = sees_operator(p, "\\+");
	*most = sees_operator(p, "\\?") ? 1 : TREE_UNBOUNDED;
	if (take(p, "*"))
		return "warning: * at start of expression";
	if (take_operator(p, "\\+"))
		return "warning: + at start of expression";
	if (take_operator(p, "\\?"))
		return "warning: ? at start of expression";
	if (take_interval(p, least, most))
		return "warning: {...} at start of expression";
	return NULL;
}

static const struct node *parse_repetitions(struct parser *p, const struct node *node)
{
	/* In a basic expression, an operator with nothing to repeat is a character */
	while (p->extended || !p->leading) {
		bool is_interval = sees_operator(p, "\\{");
		const char *warning;
		u32 least, most;

		warning = take_repetition(p, &least, &most);
		if (warning || is_interval)
			p->disputed |= p->leading || node->kind == NODE_ASSERT;
		if (!warning)
			break;
		if (p->leading)
			p->tree->options->say(NULL, warning);
		if (most != TREE_UNBOUNDED && most > RE_DUP_MAX)
			p->error = "regular expression too big";
		p->leading &= !is_interval;
		node = tree_repeat(p->tree, node, least, most);
	}
	return node;
}

static const struct node *parse_choice(struct parser *p);

static const struct node *parse_group(struct parser *p)
{
	const struct node *node;

	if (p->depth == TREE_MAX_DEPTH) {
		p->too_deep = true;
		p->at = p->end;
		return tree_empty(p->tree);
	}
	p->depth++;
	node = parse_choice(p);
	p->depth--;
	take_operator(p, "\\)");
	p->leading = false;
	return node;
}

static const struct node *parse_atom(struct parser *p, bool is_first)
{
	struct char_set any = { .others = p->tree->utf8 ? OTHERS_ALL : OTHERS_NONE };

	if (take_operator(p, "\\("))
		return parse_group(p);
	if (sees(p, "["))
		return parse_bracket(p);
	if (take(p, ".")) {
		tree_invert(p->tree, &any);
		return tree_set(p->tree, &any);
	}
	if ((p->extended || is_first) && take(p, "^"))
		return tree_assert(p->tree, AT_LINE_START);
	if (take(p, "$")) {
		if (p->extended || at_branch_end(p))
			return tree_assert(p->tree, AT_LINE_END);
		return tree_char(p->tree, '$');
	}
	if (p->end - p->at > 1 && take(p, "\\"))
		return parse_escape(p);
	return tree_char(p->tree, char_read(&p->at, p->end));
}

static const struct node *parse_branch(struct parser *p)
{
	struct node_list list = { };
	const char *start = p->at;

	p->leading = true;
	parse_repetitions(p, tree_empty(p->tree));
	while (!at_branch_end(p)) {
		const struct node *atom = parse_atom(p, p->at == start);

		p->leading &= atom->kind == NODE_ASSERT;
		node_list_add(&list, parse_repetitions(p, atom));
	}
	return tree_join(p->tree, NODE_SEQUENCE, &list);
}

static const struct node *parse_choice(struct parser *p)
{
	struct node_list list = { };

	do {
		node_list_add(&list, parse_branch(p));
	} while (take_operator(p, "\\|"));
	return tree_join(p->tree, NODE_CHOICE, &list);
}

const struct node *parse_posix(struct tree *tree, const struct pattern_text *text)
{
	struct parser p = {
		.tree = tree,
		.at = text->text,
		.end = text->text + text->len,
		.extended = tree->options->syntax == PATTERN_EXTENDED,
		.needs_libc = tree->utf8 && tree->options->words,
	};
	const struct node *node = parse_choice(&p);

	if (p.error) {
		tree->options->say(NULL, p.error);
		return NULL;
	}
	if (p.too_deep)
		return tree_unknown(tree);
	return p.disputed && p.needs_libc ? tree_doubt(tree, node) : node;
}
