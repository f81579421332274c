// SPDX-License-Identifier: GPL-2.0
/*
 * A few strings, one of which each matching line must have.  Looking for those is many
 * times faster than running the table.  Their bytes have masks, so one string serves for
 * all cases of a word, and roughly for a class such as [0-9].
 */
#include "tree.h"

/* The last literal is kept for the exception */
#define MAX_STRINGS	(NVME_CSD_GREP_MAX_LITERALS - 1)
#define MAX_DEPTH	32
/* A mask for more bytes than this tells too little */
#define MAX_MEMBERS	16

/* What a byte without a mask is worth, and what one more pass over the text costs */
#define BYTE_WORTH	8
#define PASS_COST	12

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

/* A match of a node is one of @whole, and contains one of @part */
struct facts {
	struct literals whole;
	struct literals part;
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
	result->count = members && members <= (set->others ? 2 : MAX_MEMBERS);
}

static int worth(const struct literals *literals)
{
	int least = literals->count ? INT_MAX : 0;

	for (u32 i = 0; i < literals->count; i++) {
		const struct nvme_csd_grep_literal *string = &literals->strings[i];
		int sum = 0;

		for (u32 j = 0; j < string->length; j++) {
			int bits = __builtin_popcount(string->mask[j]);

			sum += bits >= 7 ? BYTE_WORTH : bits / 2;
		}
		least = MIN(least, sum);
	}
	if (least < BYTE_WORTH * (literals->count > 2 ? 2 : 1))
		return 0;
	return least + PASS_COST * (MAX_STRINGS - literals->count);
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

/* Takes the next of a sequence.  @run has the strings since the last break, if any. */
static void follow_with(struct facts *facts, struct literals *run, bool *broken,
			const struct facts *next)
{
	keep_better(&facts->part, &next->part);
	if (!append(run, &next->whole)) {
		*run = next->whole.count ? next->whole : empty_string;
		*broken = true;
	}
	keep_better(&facts->part, run);
}

static void of_sequence(const struct node *node, u32 depth, struct facts *facts)
{
	struct literals run = empty_string;
	bool broken = false;
	struct facts child;

	for (size_t i = 0; i < node->nr_children; i++) {
		examine(node->children[i], depth, &child);
		follow_with(facts, &run, &broken, &child);
	}
	if (!broken)
		facts->whole = run;
}

static void of_repeat(const struct node *node, u32 depth, struct facts *facts)
{
	bool broken = node->least != node->most || node->least > NVME_CSD_GREP_LITERAL_SIZE;
	struct literals run = empty_string;
	struct facts child;

	examine(node->children[0], depth, &child);
	for (u32 i = 0; i < MIN(node->least, NVME_CSD_GREP_LITERAL_SIZE); i++)
		follow_with(facts, &run, &broken, &child);

	if (!node->least && node->most == 1)
		unite(&run, &child.whole);
	else if (broken)
		return;
	facts->whole = run;
}

static void of_choice(const struct node *node, u32 depth, struct facts *facts)
{
	struct facts child;

	if (!node->nr_children || node->nr_children > MAX_STRINGS)
		return;
	examine(node->children[0], depth, facts);
	for (size_t i = 1; i < node->nr_children; i++) {
		if (!facts->whole.count && !facts->part.count)
			return;
		examine(node->children[i], depth, &child);
		unite(&facts->whole, &child.whole);
		unite(&facts->part, &child.part);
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
	keep_better(&facts->part, &facts->whole);
}

u32 tree_literals(const struct node *root, struct nvme_csd_grep_literal *literals)
{
	const struct literals *best;
	struct facts facts;
	bool sure;

	examine(root, 0, &facts);
	if (!worth(&facts.part))
		return 0;
	sure = facts.whole.exact && worth(&facts.whole) == worth(&facts.part);
	best = sure ? &facts.whole : &facts.part;

	for (u32 i = 0; i < best->count; i++) {
		literals[i] = best->strings[i];
		literals[i].sure = sure;
	}
	literals[best->count] = best->exception;
	return best->count + !!best->exception.length;
}
