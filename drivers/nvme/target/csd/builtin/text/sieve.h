/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A sieve rules out most places of a text for some literals, cheaply.  The literals are
 * then compared at the places that remain.
 *
 * A sieve looks at only a few bytes of each literal.  Which ones are rare together depends
 * on the text, so a literal that often passes in vain is given others, until it comes to
 * rest on good ones.  If it finds no rest, the sieve widens: it looks at more bytes.
 */
#ifndef _NVMET_CSD_BUILTIN_SIEVE_H
#define _NVMET_CSD_BUILTIN_SIEVE_H

#ifdef __KERNEL__
#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/unaligned.h>
#include <uapi/linux/nvme_csd_grep.h>
#endif

#define CSD_ONES		0x0101010101010101ULL
#define CSD_HIGHS		0x8080808080808080ULL

/* How far ahead of a search its text is fetched */
#define CSD_PREFETCH		4096

#define CSD_PROBES		3
#define CSD_BUCKETS		8
#define CSD_NARROW_COLUMNS	4
#define CSD_COLUMNS		6
#define CSD_MAX_STRIDE		4
#define CSD_SAMPLES		512
#define CSD_FILTER_BITS		15
#define CSD_CHAIN_BITS		12

/* Eight bytes of a literal.  Those beyond its end are zero in both. */
struct nvmet_csd_word {
	u64			value;
	u64			mask;
};

/**
 * struct nvmet_csd_literal - a string to look for
 * @words:	what its bytes must be, after an AND with the mask
 * @len:	1 or more.  Among other literals, NVME_CSD_GREP_LITERAL_SIZE at most.
 * @sure:	a line that has it is YES, and not MAYBE
 * @offset:	of the bytes that its buckets or its hash look at
 * @misses:	how often it has passed them in vain
 * @culprit:	the offset of a byte that differed the last time
 * @key:	the bytes that its buckets look at
 */
struct nvmet_csd_literal {
	const struct nvmet_csd_word	*words;
	u16				len;
	bool				sure;
	u8				offset;
	u16				misses;
	u16				culprit;
	struct nvmet_csd_word		key;
};

/* For one of some adjacent bytes: a bit for each bucket that has a literal which fits it */
struct nvmet_csd_column {
	u8			by_low_7_bits[128];
	u8			by_low_nibble[16];
	u8			by_high_nibble[16];
};

/**
 * struct nvmet_csd_hash - a sieve for many literals
 * @stride:	it samples the text at every so many bytes.  The filters have that many
 *		samples of each literal's span, a byte apart, so that one is hit.
 * @mask:	the bits of a sample that count
 * @key_mask:	those of a key, which is the start of a span
 * @base:	where in the text the samples of @passed begin
 * @limit:	the first sample after them
 * @nr_passed:	entries in @passed
 * @nr_taken:	those that have been dealt with
 * @passed:	the samples that both filters have let through, as offsets from @base
 * @coarse:	the first filter: a byte for each hash, which is quick to test
 * @fine:	the second: a bit for each value of another hash.  It has the keys too.
 * @chains:	the first literal for each hash of a key, plus 1
 * @next:	for each literal, the next in its chain, plus 1
 */
struct nvmet_csd_hash {
	u32			stride;
	u64			mask;
	u64			key_mask;
	size_t			base;
	size_t			limit;
	u32			nr_passed;
	u32			nr_taken;
	u16			passed[CSD_SAMPLES];
	u8			coarse[1 << CSD_FILTER_BITS];
	u32			fine[1 << (CSD_FILTER_BITS - 2)];
	u16			chains[1 << CSD_CHAIN_BITS];
	u16			next[];
};

/**
 * enum nvmet_csd_sieve_kind - how a sieve works
 * @CSD_BY_PROBES:	compares two or three bytes of one literal, at a vector of places at once
 * @CSD_BY_BUCKETS:	sorts some literals into eight buckets, and looks adjacent bytes up
 *			in a column each.  It needs a vector unit.
 * @CSD_BY_HASH:	see struct nvmet_csd_hash
 */
enum nvmet_csd_sieve_kind {
	CSD_BY_PROBES,
	CSD_BY_BUCKETS,
	CSD_BY_HASH,
};

/**
 * struct nvmet_csd_sieve - some literals, and the search for them
 * @kind:	which member of the union it has
 * @literals:	the literals
 * @count:	how many
 * @high:	none of them occurs in ASCII text
 * @span:	how many adjacent bytes of each the buckets or the hash look at
 * @misses:	false hits since it was last changed
 * @patience:	false hits that are worth a change
 * @since:	where in the text it was last changed
 * @restless:	how many changes in a row have come too soon
 * @wide:	it uses all probes or columns
 * @at:		how far the search has come
 * @found:	NO, or the verdict on the line that has @at
 * @probes:	the offsets of the bytes to compare, the newest first
 * @columns:	CSD_COLUMNS of them
 * @hash:	the tables
 */
struct nvmet_csd_sieve {
	enum nvmet_csd_sieve_kind	kind;
	struct nvmet_csd_literal	*literals;
	u32				count;
	bool				high;
	u32				span;
	u32				misses;
	u32				patience;
	size_t				since;
	u32				restless;
	bool				wide;
	size_t				at;
	enum nvme_csd_grep_state	found;
	union {
		u16			probes[CSD_PROBES];
		struct nvmet_csd_column	*columns;
		struct nvmet_csd_hash	*hash;
	};
};

/**
 * struct nvmet_csd_text - what is searched
 * @bytes:	others may change them at any time
 * @pos:	the first that is still of interest
 * @end:	the end of those that may be read
 * @credit:	how many more words may be compared.  Some texts have a near miss at every
 *		place, so without credit each place that passes a sieve counts as MAYBE.
 */
struct nvmet_csd_text {
	const u8		*bytes;
	size_t			pos;
	size_t			end;
	int			credit;
};

static inline u8 literal_value(const struct nvmet_csd_literal *l, u32 i)
{
	return l->words[i / 8].value >> i % 8 * 8;
}

static inline u8 literal_mask(const struct nvmet_csd_literal *l, u32 i)
{
	return l->words[i / 8].mask >> i % 8 * 8;
}

/* The eight bytes at @pos, with zeros for those beyond the end */
static __always_inline u64 text_word(const struct nvmet_csd_text *text, size_t pos)
{
	size_t i = text->end;
	u64 word = 0;

	if (likely(pos + 8 <= text->end))
		return get_unaligned_le64(text->bytes + pos);
	while (i > pos)
		word = word << 8 | text->bytes[--i];
	return word;
}

/* Compares @l, which has passed @sieve, so that its byte @offset lies at @at */
static __always_inline enum nvme_csd_grep_state
sieve_compare(struct nvmet_csd_sieve *sieve, struct nvmet_csd_literal *l,
	      struct nvmet_csd_text *text, size_t at, u32 offset)
{
	const struct nvmet_csd_word *word = l->words;
	u32 i;

	if (at - text->pos < offset || text->end - (at - offset) < l->len)
		return NVME_CSD_GREP_NO;
	if (unlikely(text->credit < 0))
		return NVME_CSD_GREP_MAYBE;

	for (i = 0; i < l->len; i += 8, word++) {
		u64 differs = (text_word(text, at - offset + i) & word->mask) ^ word->value;

		if (differs) {
			text->credit -= i / 8 + 1;
			l->culprit = i + __ffs64(differs) / 8;
			l->misses++;
			sieve->misses++;
			return NVME_CSD_GREP_NO;
		}
	}
	return l->sure ? NVME_CSD_GREP_YES : NVME_CSD_GREP_MAYBE;
}

/* Each bucket has so many literals, which lie together */
static inline u32 sieve_bucket_size(const struct nvmet_csd_sieve *sieve)
{
	return (sieve->count + CSD_BUCKETS - 1) / CSD_BUCKETS;
}

/* Enough for any number of literals */
#define CSD_MAX_SIEVES		(NVME_CSD_GREP_MAX_LITERALS + 2)

/*
 * Makes sieves for the literals, whose order it changes, and returns how many.  @memory
 * has nvmet_csd_sieves_size() bytes, and is aligned for a word.
 */
size_t nvmet_csd_sieves_size(u32 count);
u32 nvmet_csd_sieves_make(struct nvmet_csd_sieve *sieves, struct nvmet_csd_literal *literals,
			  u32 count, bool vectors, void *memory);

/* Moves the search to @at, and forgets what it has found */
void nvmet_csd_sieve_rewind(struct nvmet_csd_sieve *sieve, size_t at);

/*
 * Changes the bytes that it looks at, when its patience is used up.  Unless it has probes,
 * all that was found before @pos must have been taken.
 */
void nvmet_csd_sieve_adapt(struct nvmet_csd_sieve *sieve, const struct nvmet_csd_text *text,
			   size_t pos);

/* Searches on from @sieve->at, until it has found something or has come to @stop at least */
void nvmet_csd_search_hash(struct nvmet_csd_sieve *sieve, struct nvmet_csd_text *text,
			   size_t stop);

#endif /* _NVMET_CSD_BUILTIN_SIEVE_H */
