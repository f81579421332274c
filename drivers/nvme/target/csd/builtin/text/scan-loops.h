/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The loops of a scan, written once for all levels.  Before it includes this, a file
 * defines:
 *
 *   vec		some bytes, on which &, | and ^ work
 *   vec_load(p)	those at p, with any alignment
 *   vec_splat(byte)	that byte in each place
 *   vec_zeros(v)	a mask that has one of each VEC_BITS bits set, if that byte is zero
 *   VEC_ALL		the mask if all are
 *   vec_any_zero(a, b, c, d)
 *   vec_count(mask)	how many bits such a mask has
 *
 * With VEC_BUCKETS, also:
 *
 *   struct vec_column, vec_column(column)	a column in registers
 *   vec_buckets(column, v)	for each byte, at least the buckets that the column has for it
 */
#ifndef _NVMET_CSD_BUILTIN_SCAN_LOOPS_H
#define _NVMET_CSD_BUILTIN_SCAN_LOOPS_H

#define VEC			sizeof(vec)

/* The survey and all sieves go over so much text in turn, while it is in the nearest cache */
#define CSD_WINDOW		8192

/* The survey has fetched the window and some more, so a sieve fetches what follows that */
#define CSD_SIEVE_LEAD		(CSD_WINDOW - CSD_PREFETCH)

static __always_inline size_t first_of(u64 mask)
{
	return __ffs64(mask) / VEC_BITS;
}

static __always_inline void fetch_ahead(const u8 *p, size_t len)
{
	size_t i;

#pragma GCC unroll 4
	for (i = 0; i < len; i += 64)
		__builtin_prefetch(p + CSD_PREFETCH + i);
}

static __always_inline u64 ends_at(const struct nvmet_csd_scan *scan, const u8 *p)
{
	vec v = vec_load(p);

	return vec_zeros(v ^ vec_splat(scan->ends[0])) | vec_zeros(v ^ vec_splat(scan->ends[1]));
}

static __always_inline bool is_end(const struct nvmet_csd_scan *scan, u8 byte)
{
	return byte == scan->ends[0] || byte == scan->ends[1];
}

static __always_inline size_t first_end(const struct nvmet_csd_scan *scan, const u8 *text,
					size_t from, size_t to)
{
	for (; to - from >= VEC; from += VEC) {
		u64 found = ends_at(scan, text + from);

		fetch_ahead(text + from, VEC);
		if (found)
			return from + first_of(found) + 1;
	}
	while (from < to && !is_end(scan, text[from++]))
		;
	return from;
}

static __always_inline size_t last_end(const struct nvmet_csd_scan *scan, const u8 *text,
				       size_t from, size_t to)
{
	for (; to - from >= VEC; to -= VEC) {
		u64 found = ends_at(scan, text + to - VEC);

		if (found)
			return to - VEC + (fls64(found) - 1) / VEC_BITS + 1;
	}
	while (to > from && !is_end(scan, text[to - 1]))
		to--;
	return to;
}

/* As last_end() from the text's position, but without a loop over bytes if @at is near it */
static __always_inline size_t line_start(const struct nvmet_csd_scan *scan, size_t at)
{
	const struct nvmet_csd_text *text = &scan->text;
	size_t floor = text->pos - min_t(size_t, text->pos - scan->start, VEC);
	size_t start = last_end(scan, text->bytes, floor, at);

	return max(start, text->pos);
}

static size_t count_ends(const struct nvmet_csd_scan *scan, const u8 *text,
			 size_t from, size_t to)
{
	size_t count = 0;

	for (; to - from >= VEC; from += VEC)
		count += vec_count(ends_at(scan, text + from));
	while (from < to)
		count += is_end(scan, text[from++]);
	return count;
}

/* Returns where the first NUL is, or @to.  Sets *@high if a byte before it is not ASCII. */
static size_t survey(const u8 *text, size_t from, size_t to, bool *high)
{
	vec all = vec_splat(0);
	u8 rest = 0;

	for (; to - from >= 4 * VEC; from += 4 * VEC) {
		vec a = vec_load(text + from), b = vec_load(text + from + VEC);
		vec c = vec_load(text + from + 2 * VEC), d = vec_load(text + from + 3 * VEC);

		fetch_ahead(text + from, 4 * VEC);
		if (vec_any_zero(a, b, c, d))
			break;
		all |= a | b | c | d;
	}
	for (; to - from >= VEC && !vec_zeros(vec_load(text + from)); from += VEC)
		all |= vec_load(text + from);
	for (; from < to && text[from]; from++)
		rest |= text[from];

	*high = rest >> 7 || vec_zeros(all & vec_splat(0x80)) != VEC_ALL;
	return from;
}

/* One byte of a literal, to be compared at a vector of places */
struct probe {
	const u8	*text;
	vec		mask;
	vec		value;
};

static __always_inline struct probe probe_of(const struct nvmet_csd_sieve *sieve,
					     const u8 *text, u32 i)
{
	return (struct probe) {
		.text	= text + sieve->probes[i],
		.mask	= vec_splat(literal_mask(sieve->literals, sieve->probes[i])),
		.value	= vec_splat(literal_value(sieve->literals, sieve->probes[i])),
	};
}

static __always_inline vec probe_one(const struct probe *p, size_t pos)
{
	return (vec_load(p->text + pos) & p->mask) ^ p->value;
}

static __always_inline vec probe_all(const struct probe *p, u32 count, size_t pos)
{
	vec differs = probe_one(&p[0], pos);

	if (count > 1)
		differs |= probe_one(&p[1], pos);
	if (count > 2)
		differs |= probe_one(&p[2], pos);
	return differs;
}

/*
 * Returns a mask of the places that pass, in the first vector from *@pos on that has any,
 * and moves *@pos to that.  Or else it returns 0, when no whole vector is left before @to.
 */
static __always_inline u64 probe_on(const struct nvmet_csd_sieve *sieve, u32 count,
				    const u8 *text, size_t *pos, size_t to)
{
	const struct probe p[CSD_PROBES] = {
		probe_of(sieve, text, 0), probe_of(sieve, text, 1), probe_of(sieve, text, 2),
	};
	size_t at = *pos;
	u64 passed;

	if (at + VEC > to)
		return 0;
	passed = vec_zeros(probe_all(p, count, at));
	if (passed)
		return passed;

	/* A load across two cache lines counts double, so align those of one probe */
	at += VEC - (uintptr_t)(p[0].text + at) % VEC;
	for (; at + 4 * VEC <= to; at += 4 * VEC) {
		fetch_ahead(text + at + CSD_SIEVE_LEAD, 4 * VEC);
		if (vec_any_zero(probe_all(p, count, at), probe_all(p, count, at + VEC),
				 probe_all(p, count, at + 2 * VEC),
				 probe_all(p, count, at + 3 * VEC)))
			break;
	}
	for (; at + VEC <= to; at += VEC) {
		passed = vec_zeros(probe_all(p, count, at));
		if (passed)
			break;
	}
	*pos = at;
	return passed;
}

static __always_inline u64 next_probed(const struct nvmet_csd_sieve *sieve, const u8 *text,
				       size_t *pos, size_t to)
{
	if (sieve->literals->len == 1)
		return probe_on(sieve, 1, text, pos, to);
	if (!sieve->wide)
		return probe_on(sieve, 2, text, pos, to);
	return probe_on(sieve, CSD_PROBES, text, pos, to);
}

/* Each search is like nvmet_csd_search_hash() */
static __always_inline void search_probes(struct nvmet_csd_sieve *sieve,
					  struct nvmet_csd_text *text, size_t stop)
{
	struct nvmet_csd_literal *l = sieve->literals;
	/* The literal fits the text at all places before this */
	size_t fits = text->end + 1 - min_t(size_t, l->len, text->end + 1);
	size_t pos = sieve->at, to = min(stop + VEC - 1, fits);
	u64 passed;

	while ((passed = next_probed(sieve, text->bytes, &pos, to))) {
		for (; passed; passed &= passed - 1) {
			sieve->at = pos + first_of(passed);
			sieve->found = sieve_compare(sieve, l, text, sieve->at, 0);
			if (sieve->found)
				return;
		}
		if (sieve->misses >= sieve->patience)
			nvmet_csd_sieve_adapt(sieve, text, pos);
		pos += VEC;
	}
	for (; pos < min(stop, fits); pos++) {
		if ((text->bytes[pos] & literal_mask(l, 0)) != literal_value(l, 0))
			continue;
		sieve->at = pos;
		sieve->found = sieve_compare(sieve, l, text, pos, 0);
		if (sieve->found)
			return;
	}
	sieve->at = max(pos, stop);
}

#ifdef VEC_BUCKETS
/* Compares the literals of the buckets that the bytes at @at fit, and says if it is done */
static __always_inline bool try_buckets(struct nvmet_csd_sieve *sieve, u32 span,
					struct nvmet_csd_text *text, size_t at)
{
	u32 i, buckets = 0xff, size = sieve_bucket_size(sieve);
	u64 word = text_word(text, at);

#pragma GCC unroll 8
	for (i = 0; i < span; i++)
		buckets &= sieve->columns[i].by_low_7_bits[word >> 8 * i & 0x7f];

	for (; buckets; buckets &= buckets - 1) {
		u32 first = __ffs64(buckets) * size;

		for (i = first; i < min(first + size, sieve->count); i++) {
			struct nvmet_csd_literal *l = &sieve->literals[i];

			if ((word & l->key.mask) != l->key.value)
				continue;
			sieve->found = sieve_compare(sieve, l, text, at, l->offset);
			if (sieve->found)
				goto found;
		}
		text->credit -= size;
	}
	sieve->misses++;
	if (likely(text->credit >= 0))
		return false;
	sieve->found = NVME_CSD_GREP_MAYBE;
found:
	sieve->at = at;
	return true;
}

static __always_inline void search_buckets(struct nvmet_csd_sieve *sieve, u32 span,
					   struct nvmet_csd_text *text, size_t stop)
{
	size_t whole = text->end - min_t(size_t, text->end, VEC + span);
	size_t pos = sieve->at, to = min(stop, whole);
	struct vec_column columns[CSD_COLUMNS];
	const u8 *bytes = text->bytes;
	u32 i;

#pragma GCC unroll 8
	for (i = 0; i < span; i++)
		columns[i] = vec_column(&sieve->columns[i]);

	for (; pos < to; pos += VEC) {
		vec buckets = vec_splat(0xff);
		u64 passed;

		fetch_ahead(bytes + pos + CSD_SIEVE_LEAD, VEC);
#pragma GCC unroll 8
		for (i = 0; i < span; i++)
			buckets &= vec_buckets(&columns[i], vec_load(bytes + pos + i));

		for (passed = vec_zeros(buckets) ^ VEC_ALL; unlikely(passed); passed &= passed - 1)
			if (try_buckets(sieve, span, text, pos + first_of(passed)))
				return;
	}
	for (; pos < stop; pos++)
		if (try_buckets(sieve, span, text, pos))
			return;
	sieve->at = pos;
}
#endif

/* Returns the sieve with the first hit in the window, if any */
static __always_inline const struct nvmet_csd_sieve *first_hit(struct nvmet_csd_scan *scan)
{
	struct nvmet_csd_sieve *sieve, *first = NULL;
	struct nvmet_csd_text *text = &scan->text;
	size_t stop = scan->stop;

	for (sieve = scan->sieves; sieve < scan->sieves + scan->nr_sieves; sieve++) {
		if (sieve->at < text->pos) {
			sieve->at = text->pos;
			sieve->found = NVME_CSD_GREP_NO;
		}
		if (!sieve->found && sieve->at < scan->stop) {
			if (sieve->high && sieve->at >= scan->ascii_from)
				nvmet_csd_sieve_rewind(sieve, scan->stop);
			else if (sieve->kind == CSD_BY_PROBES)
				search_probes(sieve, text, scan->stop);
#ifdef VEC_BUCKETS
			else if (sieve->kind == CSD_BY_BUCKETS && !sieve->wide)
				search_buckets(sieve, CSD_NARROW_COLUMNS, text, scan->stop);
			else if (sieve->kind == CSD_BY_BUCKETS)
				search_buckets(sieve, CSD_COLUMNS, text, scan->stop);
#endif
			else
				nvmet_csd_search_hash(sieve, text, scan->stop);
		}
		if (sieve->at < stop) {
			first = sieve;
			stop = sieve->at;
		}
	}
	return first;
}

static void next_window(struct nvmet_csd_scan *scan)
{
	struct nvmet_csd_text *text = &scan->text;
	size_t pos = max(scan->stop, text->pos), to;
	struct nvmet_csd_sieve *sieve;
	bool high;

	for (sieve = scan->sieves; sieve < scan->sieves + scan->nr_sieves; sieve++)
		if (sieve->kind != CSD_BY_PROBES && sieve->misses >= sieve->patience)
			nvmet_csd_sieve_adapt(sieve, text, pos);

	scan->stop = min(pos + CSD_WINDOW, text->end);
	text->credit = CSD_WINDOW;
	if (!scan->surveys)
		return;

	/* A literal that is found in the window may end beyond it.  Stop on a cache line. */
	to = scan->stop + NVME_CSD_GREP_LITERAL_SIZE;
	to = min(to + -(uintptr_t)(text->bytes + to) % 64, text->end);
	scan->surveyed = survey(text->bytes, scan->surveyed, to, &high);
	if (high || scan->surveyed < to)
		scan->ascii_from = to + NVME_CSD_GREP_LITERAL_SIZE;
}

/* Does one stretch of work, and returns the number of lines that it has found */
static u32 find_lines(struct nvmet_csd_scan *scan)
{
	struct nvmet_csd_text *text = &scan->text;
	struct nvmet_csd_line *line = scan->lines;
	size_t work = 0;

	while (line < scan->lines + CSD_BATCH) {
		const struct nvmet_csd_sieve *sieve = first_hit(scan);

		if (sieve) {
			line->at = sieve->at;
			line->start = line_start(scan, line->at);
			line->verdict = sieve->found;
		} else if (!scan->nr_sieves && text->pos < scan->stop) {
			line->at = text->pos;
			line->start = text->pos;
			line->verdict = NVME_CSD_GREP_MAYBE;
		} else {
			if (scan->stop == text->end)
				text->pos = text->end;
			/* To compare a word takes as long as to sieve many bytes */
			work += CSD_WINDOW + 8 * (CSD_WINDOW - text->credit);
			if (text->pos == text->end || work > CSD_VECTOR_STRETCH + CSD_WINDOW) {
				text->credit = CSD_WINDOW;
				break;
			}
			next_window(scan);
			continue;
		}
		line->end = first_end(scan, text->bytes, line->at, text->end);
		text->pos = line->end;
		line++;
	}
	return line - scan->lines;
}

#endif /* _NVMET_CSD_BUILTIN_SCAN_LOOPS_H */
