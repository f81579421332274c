// SPDX-License-Identifier: GPL-2.0
/* The choice of sieves and their tables, and the one search that vectors do not help */
#include "sieve.h"

/* With more literals than these, the next kind of sieve is faster */
#define CSD_MAX_PROBED		2
#define CSD_MAX_BUCKETED	32

/* With a false hit in so many bytes, a wide sieve is faster; but first try other bytes */
#define CSD_MISS_DISTANCE	1024
#define CSD_MAX_RESTLESS	4
#define CSD_MAX_PATIENCE	16384U

/* Odd numbers without a pattern in their bits */
#define CSD_COARSE_FACTOR	0x9e3779b97f4a7c15ULL
#define CSD_FINE_FACTOR		0xd1b54a32d192ed03ULL

/* A mask that ignores only the case of a letter */
#define CSD_CASE_MASK		0xdf

/* The bytes of @l from @offset on, but @len at most */
static __always_inline struct nvmet_csd_word literal_part(const struct nvmet_csd_literal *l,
							  u32 offset, u32 len)
{
	const struct nvmet_csd_word *from = &l->words[offset / 8];
	u32 shift = offset % 8 * 8;
	struct nvmet_csd_word part = { from->value >> shift, from->mask >> shift };
	u64 keep = ~0ULL >> (64 - 8 * len);

	if (shift && (offset | 7) + 1 < l->len) {
		part.value |= from[1].value << (64 - shift);
		part.mask |= from[1].mask << (64 - shift);
	}
	return (struct nvmet_csd_word) { part.value & keep, part.mask & keep };
}

static void fill_column(struct nvmet_csd_column *column, u8 value, u8 mask, u8 bucket)
{
	u8 loose = 0;

	/* Counts through the bits that the mask leaves free */
	do {
		u8 byte = (value & mask) | loose;

		column->by_low_7_bits[byte & 0x7f] |= bucket;
		column->by_low_nibble[byte & 0xf] |= bucket;
		column->by_high_nibble[byte >> 4] |= bucket;
		loose = ((loose | mask) + 1) & ~mask;
	} while (loose);
}

static void fill_buckets(struct nvmet_csd_sieve *sieve)
{
	u32 i, j, size = sieve_bucket_size(sieve);

	memset(sieve->columns, 0, CSD_COLUMNS * sizeof(*sieve->columns));
	for (i = 0; i < sieve->count; i++) {
		struct nvmet_csd_literal *l = &sieve->literals[i];

		l->key = literal_part(l, l->offset, sieve->span);
		for (j = 0; j < sieve->span; j++)
			fill_column(&sieve->columns[j], l->key.value >> 8 * j,
				    l->key.mask >> 8 * j, 1U << i / size);
	}
}

static inline size_t coarse_hash(u64 sample)
{
	return sample * CSD_COARSE_FACTOR >> (64 - CSD_FILTER_BITS);
}

/* Its top bits choose a word of the filter and a chain, and its lowest a bit of the word */
static inline u32 fine_hash(u64 sample)
{
	return sample * CSD_FINE_FACTOR >> 32;
}

static inline void fine_add(struct nvmet_csd_hash *h, u32 hash)
{
	h->fine[hash >> (32 - (CSD_FILTER_BITS - 2))] |= 1U << hash % 32;
}

static inline bool fine_has(const struct nvmet_csd_hash *h, u32 hash)
{
	return h->fine[hash >> (32 - (CSD_FILTER_BITS - 2))] >> hash % 32 & 1;
}

static inline u16 *chain_of(struct nvmet_csd_hash *h, u32 hash)
{
	return &h->chains[hash >> (32 - CSD_CHAIN_BITS)];
}

static void fill_hash(struct nvmet_csd_sieve *sieve)
{
	struct nvmet_csd_hash *h = sieve->hash;
	const u32 stride = h->stride;
	const u64 mask = h->mask;
	u32 i, shift;

	memset(h->coarse, 0, sizeof(h->coarse));
	memset(h->fine, 0, sizeof(h->fine));
	memset(h->chains, 0, sizeof(h->chains));
	for (i = 0; i < sieve->count; i++) {
		const struct nvmet_csd_literal *l = &sieve->literals[i];
		u64 bytes = literal_part(l, l->offset, 8).value;
		u64 more = sieve->span > 8 ? literal_part(l, l->offset + 8, 8).value : 0;
		u32 hash = fine_hash(bytes & h->key_mask);

		fine_add(h, hash);
		h->next[i] = *chain_of(h, hash);
		*chain_of(h, hash) = i + 1;

		for (shift = 0; shift < stride; shift++) {
			h->coarse[coarse_hash(bytes & mask)] = 1;
			fine_add(h, fine_hash(bytes & mask));
			bytes = bytes >> 8 | more << 56;
			more >>= 8;
		}
	}
}

/* A bit for each of 64 samples.  No branch on one of them could be predicted. */
static __always_inline u64 filter_coarsely(const struct nvmet_csd_hash *h, const u8 *text,
					   size_t stride)
{
	const u64 mask = h->mask;
	u64 passed = 0;
	int i;

#pragma GCC unroll 64
	for (i = 63; i >= 0; i--) {
		u64 sample = get_unaligned_le64(text + i * stride) & mask;

		passed = 2 * passed + h->coarse[coarse_hash(sample)];
		/* Or else the compiler holds all terms of the sum in memory */
		OPTIMIZER_HIDE_VAR(passed);
	}
	return passed;
}

static __always_inline void filter_samples(struct nvmet_csd_hash *h, const u8 *text, u32 blocks,
					   size_t stride)
{
	u64 coarse[CSD_SAMPLES / 64];
	u32 i, j, count = 0;

	for (i = 0; i < blocks; i++) {
		for (j = 0; j < stride; j++)
			__builtin_prefetch(text + 64 * (i * stride + j) + CSD_PREFETCH);
		coarse[i] = filter_coarsely(h, text + 64 * i * stride, stride);
	}
	for (i = 0; i < blocks; i++) {
		u64 passed;

		for (passed = coarse[i]; passed; passed &= passed - 1) {
			u32 offset = (64 * i + __ffs64(passed)) * stride;
			u32 hash = fine_hash(get_unaligned_le64(text + offset) & h->mask);

			if (unlikely(fine_has(h, hash)))
				h->passed[count++] = offset;
		}
	}
	h->nr_passed = count;
	h->limit = h->base + 64 * blocks * stride;
}

static noinline void take_samples(struct nvmet_csd_hash *h, const struct nvmet_csd_text *text,
				  size_t pos)
{
	size_t left = min_t(size_t, text->end - pos, CSD_SAMPLES * h->stride + 8);
	u32 blocks = left < 8 ? 0 : (u32)(left - 8) / (64 * h->stride);
	const u8 *bytes = text->bytes + pos;

	h->base = pos;
	h->nr_taken = 0;
	if (!blocks) {
		/* The last few go unfiltered */
		for (h->nr_passed = 0; pos < text->end; pos += h->stride)
			h->passed[h->nr_passed++] = pos - h->base;
		h->limit = pos;
	} else if (h->stride == 1) {
		filter_samples(h, bytes, blocks, 1);
	} else if (h->stride == 2) {
		filter_samples(h, bytes, blocks, 2);
	} else if (h->stride == 3) {
		filter_samples(h, bytes, blocks, 3);
	} else {
		filter_samples(h, bytes, blocks, CSD_MAX_STRIDE);
	}
}

/* Compares the literals whose span could start at @at */
static enum nvme_csd_grep_state walk_chain(struct nvmet_csd_sieve *sieve,
					   struct nvmet_csd_text *text, size_t at, u32 hash)
{
	enum nvme_csd_grep_state found = NVME_CSD_GREP_NO;
	struct nvmet_csd_hash *h = sieve->hash;
	u32 i;

	for (i = *chain_of(h, hash); i-- && !found; i = h->next[i]) {
		struct nvmet_csd_literal *l = &sieve->literals[i];

		/* The host chooses the literals, so a chain may have them all */
		if (--text->credit < 0)
			return NVME_CSD_GREP_MAYBE;
		found = sieve_compare(sieve, l, text, at, l->offset);
	}
	return found;
}

static enum nvme_csd_grep_state try_sample(struct nvmet_csd_sieve *sieve,
					   struct nvmet_csd_text *text, size_t at)
{
	size_t start = at - min_t(size_t, at - text->pos, sieve->hash->stride - 1);
	enum nvme_csd_grep_state found = NVME_CSD_GREP_NO;

	for (; start <= at && !found; start++) {
		u32 hash = fine_hash(text_word(text, start) & sieve->hash->key_mask);

		if (unlikely(fine_has(sieve->hash, hash)))
			found = walk_chain(sieve, text, start, hash);
	}
	return found;
}

void nvmet_csd_search_hash(struct nvmet_csd_sieve *sieve, struct nvmet_csd_text *text,
			   size_t stop)
{
	struct nvmet_csd_hash *h = sieve->hash;

	for (;;) {
		while (h->nr_taken < h->nr_passed) {
			size_t at = h->base + h->passed[h->nr_taken++];

			if (at < sieve->at)
				continue;
			sieve->found = try_sample(sieve, text, at);
			if (sieve->found) {
				sieve->at = at;
				return;
			}
		}
		sieve->at = max(sieve->at, h->limit);
		if (sieve->at >= stop)
			return;
		take_samples(h, text, sieve->at);
	}
}

void nvmet_csd_sieve_rewind(struct nvmet_csd_sieve *sieve, size_t at)
{
	sieve->at = at;
	sieve->found = NVME_CSD_GREP_NO;
	if (sieve->kind == CSD_BY_HASH) {
		sieve->hash->nr_passed = 0;
		sieve->hash->limit = at;
	}
}

static u32 mask_bits(const struct nvmet_csd_literal *l, u32 offset, u32 len)
{
	return hweight64(literal_part(l, offset, len).mask);
}

/* Starts each literal on the bytes that have the fullest masks */
static void set_columns(struct nvmet_csd_sieve *sieve, u32 span)
{
	struct nvmet_csd_literal *l;
	u32 i;

	sieve->span = span;
	for (l = sieve->literals; l < sieve->literals + sieve->count; l++) {
		l->offset = 0;
		for (i = 1; i + span <= l->len; i++)
			if (mask_bits(l, i, span) >= mask_bits(l, l->offset, span))
				l->offset = i;
	}
}

static bool move_spans(struct nvmet_csd_sieve *sieve)
{
	struct nvmet_csd_literal *l;
	bool moved = false;

	for (l = sieve->literals; l < sieve->literals + sieve->count; l++) {
		/* Any span that has the culprit; always the same one could go in a circle */
		if (l->misses > 1 && l->len > sieve->span) {
			int offset = l->culprit - (int)((l->misses + sieve->misses) % sieve->span);

			l->offset = clamp_t(int, offset, 0, l->len - sieve->span);
			moved = true;
		}
		l->misses = 0;
	}
	return moved;
}

void nvmet_csd_sieve_adapt(struct nvmet_csd_sieve *sieve, const struct nvmet_csd_text *text,
			   size_t pos)
{
	bool too_soon = pos - sieve->since < (size_t)sieve->misses * CSD_MISS_DISTANCE;
	bool changed = false;

	sieve->restless = too_soon ? sieve->restless + 1 : 0;
	sieve->since = pos;
	sieve->wide |= sieve->restless > CSD_MAX_RESTLESS;

	switch (sieve->kind) {
	case CSD_BY_PROBES:
		sieve->probes[2] = sieve->probes[1];
		sieve->probes[1] = sieve->probes[0];
		sieve->probes[0] = sieve->literals->culprit;
		break;
	case CSD_BY_BUCKETS:
		changed = move_spans(sieve);
		if (sieve->wide && sieve->span < CSD_COLUMNS) {
			set_columns(sieve, CSD_COLUMNS);
			changed = true;
		}
		if (changed)
			fill_buckets(sieve);
		break;
	case CSD_BY_HASH:
		changed = move_spans(sieve);
		if (changed)
			fill_hash(sieve);
	}
	sieve->misses = 0;

	/* Filling the tables is costly, and some literals have no bytes that are good */
	if (changed && (sieve->wide || sieve->kind == CSD_BY_HASH))
		sieve->patience = min(2 * sieve->patience, CSD_MAX_PATIENCE);

	/* A literal may lie across @pos, with its new span before it and the old one after */
	if (changed)
		nvmet_csd_sieve_rewind(sieve, pos - min_t(size_t, pos - text->pos,
							  NVME_CSD_GREP_LITERAL_SIZE));
}

static void make_buckets(struct nvmet_csd_sieve *sieve, struct nvmet_csd_column *columns)
{
	sieve->kind = CSD_BY_BUCKETS;
	sieve->columns = columns;
	sieve->patience = 16 + sieve->count;
	set_columns(sieve, CSD_NARROW_COLUMNS);
	fill_buckets(sieve);
}

/* The bits that count in every byte of @l */
static inline u8 common_mask(const struct nvmet_csd_literal *l)
{
	u64 mask = ~0ULL;
	u32 i;

	for (i = 0; i + 8 <= l->len; i += 8)
		mask &= l->words[i / 8].mask;
	if (i < l->len)
		mask &= l->words[i / 8].mask | ~0ULL << 8 * (l->len - i);
	mask &= mask >> 32;
	mask &= mask >> 16;
	mask &= mask >> 8;
	return mask;
}

static void make_hash(struct nvmet_csd_sieve *sieve, struct nvmet_csd_hash *h)
{
	u32 i, width, shortest = NVME_CSD_GREP_LITERAL_SIZE;
	u8 mask = 0xff;

	for (i = 0; i < sieve->count; i++) {
		shortest = min_t(u32, shortest, sieve->literals[i].len);
		mask &= common_mask(&sieve->literals[i]);
	}
	/* A sample of fewer than four bytes would let too much pass */
	h->stride = clamp_t(int, (int)shortest - 3, 1, CSD_MAX_STRIDE);
	width = min_t(u32, shortest - h->stride + 1, 8);
	h->mask = CSD_ONES * mask >> (64 - 8 * width);

	sieve->kind = CSD_BY_HASH;
	sieve->hash = h;
	sieve->span = width + h->stride - 1;
	h->key_mask = CSD_ONES * mask >> (64 - 8 * min_t(u32, sieve->span, 8));
	sieve->patience = 256 + sieve->count;
	for (i = 0; i < sieve->count; i++)
		sieve->literals[i].offset = sieve->literals[i].len - sieve->span;
	fill_hash(sieve);
}

static void make_probes(struct nvmet_csd_sieve *sieve)
{
	sieve->kind = CSD_BY_PROBES;
	sieve->patience = 8;
	sieve->probes[0] = 0;
	sieve->probes[1] = sieve->literals->len - 1;
	sieve->probes[2] = sieve->literals->len / 2;
}

static bool is_high(const struct nvmet_csd_literal *l)
{
	u32 i;

	for (i = 0; i < l->len; i += 8)
		if (l->words[i / 8].value & CSD_HIGHS)
			return true;
	return false;
}

/* Whether @l would spoil a hash of literals that have @len bytes at least */
static bool is_weak(const struct nvmet_csd_literal *l, u32 len)
{
	return l->len < len || (common_mask(l) & CSD_CASE_MASK) != CSD_CASE_MASK;
}

/*
 * Moves the weakest literals to the front, and counts them.  That is worth a full sieve of
 * @room if the hash would be useless, and a quarter of one for a longer stride.
 */
static u32 set_weak_apart(struct nvmet_csd_literal *literals, u32 count, u32 room)
{
	u32 i, len, weak = 0, by_len[9] = { };

	for (i = 0; i < count; i++)
		by_len[is_weak(&literals[i], 0) ? 0 : min_t(u32, literals[i].len, 8)]++;
	for (len = 0; len < 7 && weak + by_len[len] <= (len < 4 ? room : room / 4); len++)
		weak += by_len[len];
	if (!weak)
		return 0;

	for (i = 0, weak = 0; i < count; i++) {
		if (is_weak(&literals[i], len)) {
			swap(literals[weak], literals[i]);
			weak++;
		}
	}
	return weak;
}

static struct nvmet_csd_sieve *new_sieve(struct nvmet_csd_sieve *sieve,
					 struct nvmet_csd_literal *literals, u32 count)
{
	*sieve = (struct nvmet_csd_sieve) { .literals = literals, .count = count, .high = true };
	while (count-- && sieve->high)
		sieve->high = is_high(&literals[count]);
	return sieve;
}

size_t nvmet_csd_sieves_size(u32 count)
{
	size_t size = CSD_COLUMNS * sizeof(struct nvmet_csd_column);

	if (count > NVME_CSD_GREP_MAX_LITERALS)
		size += sizeof(struct nvmet_csd_hash) + count * sizeof(u16);
	return size;
}

u32 nvmet_csd_sieves_make(struct nvmet_csd_sieve *sieves, struct nvmet_csd_literal *literals,
			  u32 count, bool vectors, void *memory)
{
	u32 i, room = vectors ? CSD_MAX_BUCKETED : NVME_CSD_GREP_MAX_LITERALS;
	struct nvmet_csd_column *columns = memory;
	struct nvmet_csd_sieve *next = sieves;

	/* The last literal often stands for rare characters.  Alone, it can skip ASCII text. */
	if (count && is_high(&literals[count - 1]))
		make_probes(new_sieve(next++, &literals[--count], 1));

	if (count > room) {
		u32 weak = set_weak_apart(literals, count, room);

		make_hash(new_sieve(next++, literals + weak, count - weak),
			  (void *)(columns + CSD_COLUMNS));
		count = weak;
	}

	if (vectors && count > CSD_MAX_PROBED)
		make_buckets(new_sieve(next++, literals, count), columns);
	else
		for (i = 0; i < count; i++)
			make_probes(new_sieve(next++, &literals[i], 1));
	return next - sieves;
}
