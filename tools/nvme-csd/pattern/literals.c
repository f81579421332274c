// SPDX-License-Identifier: GPL-2.0
/*
 * Some strings, one of which each matching line must have.  Looking for those is many
 * times faster than running the table.  Their bytes have masks, so one string serves for
 * all cases of a word, and roughly for a class such as [0-9].
 */
#include <stdlib.h>

#include "tree.h"

/* For one alternative of the patterns */
#define MAX_STRINGS	12
#define MAX_RUNS	4
#define MAX_DEPTH	32
/* How deep a choice may lie, and still get strings for each of its alternatives */
#define MAX_LIST_DEPTH	4

/* What a byte without a mask is worth */
#define BYTE_WORTH	8

/**
 * struct literals - strings; a count of 0 says that nothing is known
 * @exception:	unless its length is 0, text that has this need not have a string.
 *		It covers rare forms of a character, such as the long s for "s",
 *		and the device does not look for it in ASCII text.
 * @exact:	the masks let nothing pass that does not match
 */
struct literals {
	struct nvme_csd_grep_literal strings[MAX_STRINGS];
	u32 count;
	struct nvme_csd_grep_literal exception;
	bool exact;
};

/* A match of a node is one of @whole, and has one of @part; of @head and @tail at its ends */
struct facts {
	struct literals whole;
	struct literals part;
	struct literals head;
	struct literals tail;
};

/* What the nodes of a sequence so far match: all of them, and the last few of them */
struct walk {
	struct literals all;
	struct literals runs[MAX_RUNS];
};

static const struct literals empty_string = { .count = 1, .exact = true };

/* Widens @to, which may be empty, so that it is also found wherever @more is */
static void merge(struct nvme_csd_grep_literal *to, const struct nvme_csd_grep_literal *more)
{
	if (!to->length)
		*to = *more;
	if (!more->length)
		return;

	to->length = MIN(to->length, more->length);
	for (u32 i = 0; i < to->length; i++) {
		to->mask[i] &= more->mask[i] & ~(to->value[i] ^ more->value[i]);
		to->value[i] &= to->mask[i];
	}
}

static void of_set(const struct char_set *set, struct literals *result)
{
	struct nvme_csd_grep_literal *string = &result->strings[0], one = { };
	u32 members = 0, free_bits = 0;

	for (u32 byte = 0; byte <= UINT8_MAX; byte++) {
		if (!byte_set_has(&set->bytes, byte))
			continue;
		one = (struct nvme_csd_grep_literal) { 1, .value = { byte }, .mask = { 0xff } };
		merge(string, &one);
		members++;
	}
	for (u32 i = 0; i < set->nr_wide; i++) {
		one.length = char_write(set->wide[i], one.value);
		memset(one.mask, 0xff, one.length);
		if (string->length && string->length != one.length) {
			merge(&result->exception, &one);
			continue;
		}
		merge(string, &one);
		members++;
	}
	if (set->others) {
		one = (struct nvme_csd_grep_literal) { 1, .value = { 0x80 }, .mask = { 0x80 } };
		merge(&result->exception, &one);
	}

	for (u32 i = 0; i < string->length; i++)
		free_bits += 8 - __builtin_popcount(string->mask[i]);
	result->exact = free_bits < 8 && members == 1U << free_bits;
	result->count = !!members;
}

static int string_worth(const struct nvme_csd_grep_literal *string)
{
	int sum = 0;

	for (u32 i = 0; i < string->length; i++) {
		int bits = string->mask[i] == 0xff ? 8 : __builtin_popcount(string->mask[i]);

		if (bits >= 4)
			sum += bits >= 7 ? BYTE_WORTH : bits / 2;
	}
	return sum;
}

/* Roughly how many bits of a text the strings test, less the price of looking for several */
static int worth(const struct literals *literals)
{
	int least = INT_MAX;

	if (!literals->count)
		return INT_MIN;
	for (u32 i = 0; i < literals->count; i++)
		least = MIN(least, string_worth(&literals->strings[i]));
	if (literals->count > 1)
		least -= (BYTE_WORTH + literals->count) / 2;

	/* So wide an exception makes the strings useless for text that is not ASCII */
	if (literals->exception.length == 1 && least > BYTE_WORTH)
		return BYTE_WORTH + (least - BYTE_WORTH + 2) / 3;
	return least;
}

static void keep_better(struct literals *best, const struct literals *other)
{
	if (worth(other) > worth(best))
		*best = *other;
}

/* Appends each of @tails to each of @heads, or returns false if that does not fit */
static bool append(struct literals *heads, const struct literals *tails)
{
	struct literals both = *heads;

	both.count = heads->count * tails->count;
	if (!both.count || both.count > MAX_STRINGS)
		return false;

	for (u32 i = 0; i < both.count; i++) {
		const struct nvme_csd_grep_literal *tail = &tails->strings[i % tails->count];
		struct nvme_csd_grep_literal *string = &both.strings[i];

		*string = heads->strings[i / tails->count];
		if (string->length + tail->length > NVME_CSD_GREP_LITERAL_SIZE)
			return false;
		memcpy(string->value + string->length, tail->value, tail->length);
		memcpy(string->mask + string->length, tail->mask, tail->length);
		string->length += tail->length;
	}
	merge(&both.exception, &tails->exception);
	both.exact &= tails->exact;
	*heads = both;
	return true;
}

static void unite(struct literals *to, const struct literals *more)
{
	if (!to->count || !more->count || to->count + more->count > MAX_STRINGS) {
		to->count = 0;
		return;
	}
	memcpy(to->strings + to->count, more->strings, more->count * sizeof(*more->strings));
	to->count += more->count;
	merge(&to->exception, &more->exception);
	to->exact &= more->exact;
}

static void examine(const struct node *node, u32 depth, struct facts *facts);

/* Moves @run past @next, and notes in @best what that shows.  The run may end there. */
static void extend(struct literals *run, const struct facts *next, struct literals *best)
{
	struct literals with_head = *run;

	if (!append(run, &next->whole))
		run->count = 0;
	keep_better(best, run);
	if ((!run->count || next->whole.count > 1) && append(&with_head, &next->head))
		keep_better(best, &with_head);
}

/*
 * Takes the next of a sequence.  A run ends when it has too many strings or too long ones,
 * so another starts wherever it would have fewer, or would leave out useless bytes.
 */
static void follow_with(struct facts *facts, struct walk *walk, const struct facts *next)
{
	struct literals *run, *worst = walk->runs;
	bool goes_on;

	keep_better(&facts->part, &next->part);
	if (walk->all.count)
		extend(&walk->all, next, &facts->head);
	goes_on = walk->all.count;

	for (run = walk->runs; run < walk->runs + MAX_RUNS; run++) {
		if (run->count)
			extend(run, next, &facts->part);
		goes_on |= !!run->count;
		if (worth(run) < worth(worst))
			worst = run;
	}
	if (!goes_on || next->whole.count != 1 || !worth(&next->whole))
		*worst = worth(&next->tail) > 0 ? next->tail : empty_string;
}

static void end_walk(struct facts *facts, const struct walk *walk)
{
	facts->whole = walk->all;
	keep_better(&facts->tail, &walk->all);
	for (u32 i = 0; i < MAX_RUNS; i++)
		keep_better(&facts->tail, &walk->runs[i]);
}

static void of_sequence(const struct node *node, u32 depth, struct facts *facts)
{
	struct walk walk = { .all = empty_string };
	struct facts child;

	for (size_t i = 0; i < node->nr_children; i++) {
		examine(node->children[i], depth, &child);
		follow_with(facts, &walk, &child);
	}
	end_walk(facts, &walk);
}

static void of_repeat(const struct node *node, u32 depth, struct facts *facts)
{
	struct walk walk = { .all = empty_string };
	struct facts child;

	examine(node->children[0], depth, &child);
	for (u32 i = 0; i < MIN(node->least, NVME_CSD_GREP_LITERAL_SIZE); i++)
		follow_with(facts, &walk, &child);
	end_walk(facts, &walk);

	if (node->least > NVME_CSD_GREP_LITERAL_SIZE)
		facts->whole.count = 0;
	for (u32 i = node->least; i < node->most && facts->whole.count; i++) {
		if (!append(&walk.all, &child.whole))
			walk.all.count = 0;
		unite(&facts->whole, &walk.all);
	}
}

static void of_choice(const struct node *node, u32 depth, struct facts *facts)
{
	struct facts child;

	if (!node->nr_children || node->nr_children > MAX_STRINGS)
		return;
	examine(node->children[0], depth, facts);
	for (size_t i = 1; i < node->nr_children; i++) {
		examine(node->children[i], depth, &child);
		unite(&facts->whole, &child.whole);
		unite(&facts->part, &child.part);
		unite(&facts->head, &child.head);
		unite(&facts->tail, &child.tail);
	}
}

static void examine(const struct node *node, u32 depth, struct facts *facts)
{
	*facts = (struct facts) { };
	if (depth++ == MAX_DEPTH)
		return;

	switch (node->kind) {
	case NODE_SET:
		of_set(node->set, &facts->whole);
		break;
	case NODE_SEQUENCE:
		of_sequence(node, depth, facts);
		break;
	case NODE_CHOICE:
		of_choice(node, depth, facts);
		break;
	case NODE_REPEAT:
		of_repeat(node, depth, facts);
		break;
	default:
		facts->whole.count = 1;
	}
	keep_better(&facts->head, &facts->whole);
	keep_better(&facts->tail, &facts->whole);
	keep_better(&facts->head, &empty_string);
	keep_better(&facts->part, &facts->whole);
	keep_better(&facts->part, &facts->head);
}

/* Strings for any number of alternatives.  @worth is that of the poorest. */
struct collection {
	struct literal_list list;
	struct nvme_csd_grep_literal exception;
	int worth;
};

static void add_strings(struct collection *to, const struct nvme_csd_grep_literal *strings,
			size_t count, bool sure)
{
	struct literal_list *list = &to->list;

	list->literals = cli_grow(list->literals, &list->room, list->count + count,
				  sizeof(*strings));
	for (size_t i = 0; i < count; i++) {
		list->literals[list->count] = strings[i];
		list->literals[list->count++].sure = sure;
	}
	/* The exception needs a place too */
	if (list->count >= NVME_CSD_GREP_MAX_LIST)
		to->worth = 0;
}

static void collect(const struct node *node, u32 depth, struct collection *to);

/* Of the choices in a sequence, the one with the best strings, if those are better than @best */
static void collect_within(const struct node *node, u32 depth, struct collection *best)
{
	for (size_t i = 0; i < node->nr_children; i++) {
		struct collection other = { .worth = INT_MAX };

		if (node->children[i]->kind != NODE_CHOICE)
			continue;
		collect(node->children[i], depth, &other);
		other.worth -= BYTE_WORTH;
		if (other.worth > best->worth) {
			free(best->list.literals);
			*best = other;
		} else {
			free(other.list.literals);
		}
	}
}

static void collect(const struct node *node, u32 depth, struct collection *to)
{
	struct collection within = { };
	const struct literals *best;
	struct facts facts;
	bool sure;

	if (node->kind == NODE_CHOICE && node->nr_children && depth < MAX_LIST_DEPTH) {
		for (size_t i = 0; i < node->nr_children && to->worth >= BYTE_WORTH; i++)
			collect(node->children[i], depth + 1, to);
		return;
	}

	examine(node, 0, &facts);
	sure = facts.whole.count && facts.whole.exact &&
	       worth(&facts.whole) >= MAX(worth(&facts.part) - BYTE_WORTH, BYTE_WORTH);
	best = sure ? &facts.whole : &facts.part;

	within.worth = MAX(worth(best), 0);
	if (node->kind == NODE_SEQUENCE && !sure)
		collect_within(node, depth + 1, &within);
	to->worth = MIN(to->worth, within.worth);

	if (within.list.count) {
		add_strings(to, within.list.literals, within.list.count, false);
		merge(&to->exception, &within.exception);
		free(within.list.literals);
	} else {
		add_strings(to, best->strings, best->count, sure);
		merge(&to->exception, &best->exception);
	}
}

static void shorten(struct nvme_csd_grep_literal *string, u32 width)
{
	if (string->length > width) {
		string->length = width;
		string->sure = false;
	}
	memset(string->value + string->length, 0, sizeof(string->value) - string->length);
	memset(string->mask + string->length, 0, sizeof(string->mask) - string->length);
}

static int compare_strings(const void *a, const void *b)
{
	const struct nvme_csd_grep_literal *x = a, *y = b;

	return memcmp(x->value, y->value, sizeof(x->value)) ?: memcmp(x, y, sizeof(*x));
}

/* Those that are alike should lie together, because neighbours may share a bucket */
static void sort_strings(struct literal_list *list)
{
	size_t kept = 0;

	qsort(list->literals, list->count, sizeof(*list->literals), compare_strings);
	for (size_t i = 0; i < list->count; i++)
		if (!kept || compare_strings(&list->literals[i], &list->literals[kept - 1]))
			list->literals[kept++] = list->literals[i];
	list->count = kept;
}

void tree_literals(const struct node *root, size_t room, struct literal_list *list)
{
	struct collection all = { .worth = INT_MAX };
	u32 width = NVME_CSD_GREP_LITERAL_SIZE;

	collect(root, 0, &all);
	if (all.worth < BYTE_WORTH) {
		free(all.list.literals);
		*list = (struct literal_list) { };
		return;
	}

	while ((all.list.count + 1) * NVME_CSD_GREP_LISTED_SIZE(width) > room)
		width--;
	for (size_t i = 0; i < all.list.count; i++)
		shorten(&all.list.literals[i], width);
	sort_strings(&all.list);
	if (all.exception.length)
		add_strings(&all, &all.exception, 1, false);
	*list = all.list;
}
