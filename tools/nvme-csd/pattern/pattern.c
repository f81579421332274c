// SPDX-License-Identifier: GPL-2.0
/* From the patterns' text to the device's table, and the choice of an exact engine */
#include <stdlib.h>

#include "automaton.h"
#include "exact.h"

/* For the literals and the table.  With a list of pieces, this still fits a command of 128 KiB. */
#define WIRE_ROOM	(113 << 10)
#define LITERAL_ROOM	(96 << 10)
/* A list of sure literals leaves next to nothing to the table, which each run has to load */
#define SPARE_TABLE	(8 << 10)

/**
 * struct pattern - compiled patterns
 * @strings:	those without operators
 * @only_strings: there are no others
 * @libc:	all of them, compiled when first needed
 * @pcre:	the one pattern in Perl's syntax
 * @is_cut:	the table has only part of @dfa
 * @wire:	the literals and the table
 * @filter:	the same, loaded
 */
struct pattern {
	const struct pattern_options *options;
	const struct pattern_text *texts;
	size_t count;
	struct strings *strings;
	bool only_strings;
	struct libc_regex *libc;
	struct pcre_regex *pcre;
	struct nfa nfa;
	struct dfa *dfa;
	bool is_cut;
	struct nvme_csd_grep_pattern *wire;
	size_t wire_len;
	struct nvmet_csd_match *filter;
};

/* In other encodings, a byte may look like ASCII and be part of a longer character */
static bool knows_encoding(const struct tree *tree)
{
	return tree->utf8 || MB_CUR_MAX == 1;
}

static const struct node *read_perl(struct pattern *p, struct tree *tree)
{
	const struct pattern_text *first = p->texts;

	for (const struct pattern_text *text = first; text < first + p->count; text++) {
		if (text->len != first->len || memcmp(text->text, first->text, text->len)) {
			p->options->say(NULL, "the -P option only supports a single pattern");
			return NULL;
		}
	}
	p->pcre = pcre_regex_compile(first, p->options);
	return p->pcre ? parse_perl(tree, first) : NULL;
}

static const struct node *parse_fixed(struct tree *tree, const struct pattern_text *text)
{
	const char *at = text->text, *end = at + text->len;
	struct node_list list = { };

	while (at < end)
		node_list_add(&list, tree_char(tree, char_read(&at, end)));
	return tree_join(tree, NODE_SEQUENCE, &list);
}

static const struct node *parse(struct tree *tree, const struct pattern_text *text)
{
	if (!knows_encoding(tree))
		return tree_unknown(tree);
	if (tree->options->syntax == PATTERN_FIXED)
		return parse_fixed(tree, text);
	return parse_posix(tree, text);
}

/* *@flat matches the same, but its strings do not share their starts */
static const struct node *read_posix(struct pattern *p, struct tree *tree,
				     const struct node **flat)
{
	bool *is_string = cli_need(calloc(p->count + 1, sizeof(*is_string)));
	struct node_list list = { }, apart = { };
	bool valid = true;

	/* Each invalid pattern is named, and then none gets a warning */
	for (size_t i = 0; i < p->count; i++) {
		is_string[i] = knows_encoding(tree) && strings_add(p->strings, &p->texts[i]);
		if (!is_string[i] && p->options->syntax != PATTERN_FIXED)
			valid &= libc_check(&p->texts[i], p->options);
	}
	for (size_t i = 0; i < p->count && valid; i++) {
		if (is_string[i])
			continue;
		node_list_add(&list, parse(tree, &p->texts[i]));
		valid = list.nodes[list.count - 1];
	}
	free(is_string);
	if (!valid) {
		free(list.nodes);
		return NULL;
	}

	p->only_strings = !list.count;
	for (size_t i = 0; i < list.count; i++)
		node_list_add(&apart, list.nodes[i]);
	if (p->only_strings || list.count < p->count) {
		const struct node *shared = strings_finish(p->strings, tree);

		node_list_add(&list, shared);
		node_list_add(&apart, strings_apart(p->strings, tree) ?: shared);
	}
	*flat = tree_join(tree, NODE_CHOICE, &apart);
	return tree_join(tree, NODE_CHOICE, &list);
}

/* Adds what -x and -w ask for.  PCRE2 does that by itself. */
static const struct node *confine(struct tree *tree, const struct node *node)
{
	bool lines = tree->options->lines;
	struct node_list list = { };

	if (tree->options->syntax == PATTERN_PERL || (!lines && !tree->options->words))
		return node;
	/* Whether an empty match is a word depends on how the engine came upon it */
	if (!lines && tree->utf8 && node->nullable)
		node = tree_doubt(tree, node);

	node_list_add(&list, tree_assert(tree, lines ? AT_LINE_START : AT_NO_WORD_BEFORE));
	node_list_add(&list, node);
	node_list_add(&list, tree_assert(tree, lines ? AT_LINE_END : AT_NO_WORD_AFTER));
	return tree_join(tree, NODE_SEQUENCE, &list);
}

/* Returns the end of what it has written after @head */
static u8 *write_literals(struct nvme_csd_grep_pattern *head, const struct literal_list *list)
{
	u32 width = NVME_CSD_GREP_LITERAL_SIZE;
	u8 *to = (u8 *)(head + 1);

	head->nr_literals = list->count;
	if (list->count > NVME_CSD_GREP_MAX_LITERALS) {
		struct nvme_csd_grep_list sizes = { .nr_literals = htole16(list->count) };

		width = 0;
		for (size_t i = 0; i < list->count; i++)
			width = MAX(width, list->literals[i].length);
		sizes.width = htole16(width);
		head->nr_literals = NVME_CSD_GREP_LIST;
		to = mempcpy(to, &sizes, sizeof(sizes));
	}
	for (size_t i = 0; i < list->count; i++) {
		const struct nvme_csd_grep_literal *l = &list->literals[i];

		to = mempcpy(to, l, offsetof(struct nvme_csd_grep_literal, value) + width);
		to = mempcpy(to, l->mask, width);
	}
	return to;
}

static bool needs_table(const struct literal_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		if (!list->literals[i].sure)
			return true;
	return list->count <= NVME_CSD_GREP_MAX_LITERALS;
}

static void make_wire(struct pattern *p, const struct node *flat)
{
	struct nvme_csd_grep_pattern *head = cli_need(calloc(1, sizeof(*head) + WIRE_ROOM));
	size_t row = p->nfa.nr_classes * sizeof(__le16), room;
	struct literal_list list;
	u32 states;
	u8 *table;

	tree_literals(flat, LITERAL_ROOM, &list);
	table = write_literals(head, &list);
	room = needs_table(&list) ? (u8 *)(head + 1) + WIRE_ROOM - table : SPARE_TABLE;
	free(list.literals);
	states = dfa_table(p->dfa, (__le16 *)table, room / row, &p->is_cut);

	head->ends = p->options->ends;
	head->nr_classes = htole16(p->nfa.nr_classes);
	head->nr_states = htole32(states);
	memcpy(head->classes, p->nfa.classes, sizeof(head->classes));
	p->wire = head;
	p->wire_len = table + (states - NVME_CSD_GREP_START) * row - (u8 *)head;
}

static void load_filter(struct pattern *p)
{
	struct nvmet_csd_match_plan plan;
	const char *fault;

	fault = nvmet_csd_match_plan(&plan, (const u8 *)p->wire, p->wire_len);
	if (!fault) {
		p->filter = cli_need(calloc(1, plan.size));
		fault = nvmet_csd_match_load(p->filter, &plan);
	}
	if (fault)
		p->options->give_up(fault);
}

struct pattern *pattern_compile(const struct pattern_text *texts, size_t count,
				const struct pattern_options *options)
{
	struct pattern *p = cli_need(calloc(1, sizeof(*p)));
	const struct node *root, *flat = NULL;
	struct tree tree;

	p->options = options;
	p->texts = texts;
	p->count = count;
	p->strings = strings_new(options);

	tree_init(&tree, options);
	if (options->syntax == PATTERN_PERL && count)
		root = read_perl(p, &tree);
	else
		root = read_posix(p, &tree, &flat);
	if (root) {
		root = confine(&tree, root);
		nfa_build(&p->nfa, &tree, root);
		p->dfa = dfa_new(&p->nfa);
		make_wire(p, flat ? confine(&tree, flat) : root);
		load_filter(p);
	}
	tree_free(&tree);
	if (root)
		return p;
	pattern_free(p);
	return NULL;
}

void pattern_free(struct pattern *p)
{
	free(p->filter);
	free(p->wire);
	dfa_free(p->dfa);
	nfa_free(&p->nfa);
	pcre_regex_free(p->pcre);
	libc_free(p->libc);
	strings_free(p->strings);
	free(p);
}

const void *pattern_wire(const struct pattern *p, size_t *len)
{
	*len = p->wire_len;
	return p->wire;
}

struct nvmet_csd_match *pattern_filter(const struct pattern *p)
{
	return p->filter;
}

static struct libc_regex *libc_of(struct pattern *p)
{
	if (!p->libc)
		p->libc = libc_compile(p->texts, p->count, p->options);
	return p->libc;
}

/* With both -w and -x, GNU grep's regular expressions take the line's end into the match */
static bool matches_line_end(const struct pattern *p)
{
	const struct pattern_options *o = p->options;

	if (!o->words || !o->lines || p->pcre)
		return false;
	if (!p->only_strings)
		return true;
	return p->count == 1 && (o->syntax != PATTERN_FIXED || MB_CUR_MAX == 1);
}

bool pattern_find(struct pattern *p, const char *line, size_t len, size_t from,
		  struct pattern_span *span)
{
	if (matches_line_end(p)) {
		*span = (struct pattern_span) { 0, len + 1 };
		return !from && pattern_matches(p, line, len);
	}
	if (p->pcre)
		return pcre_regex_find(p->pcre, line, len, from, span);
	if (p->only_strings)
		return strings_find(p->strings, line, len, from, span);
	return libc_find(libc_of(p), line, len, from, span);
}

bool pattern_matches(struct pattern *p, const char *line, size_t len)
{
	enum nvme_csd_grep_state verdict = NVME_CSD_GREP_MAYBE;
	struct pattern_span span;

	if (p->is_cut && !p->pcre)
		verdict = dfa_run(p->dfa, line, len);
	if (verdict != NVME_CSD_GREP_MAYBE)
		return verdict == NVME_CSD_GREP_YES;
	if (p->pcre)
		return pcre_regex_find(p->pcre, line, len, 0, &span);
	if (p->only_strings)
		return strings_find(p->strings, line, len, 0, &span);
	return libc_matches(libc_of(p), line, len);
}
