/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Nearest neighbours with vector registers, for knn-avx2.c and its like to include.
 *
 * Four vectors at a time are staged: widened to float, padded with zeros, and
 * interleaved step by step.  So are the queries.  Whatever the type and alignment of
 * the input, all the rest works on these private copies.
 *
 * The inner products of a quad with several queries are then estimated in binary32, as
 * in a matrix multiplication.  With p for such an estimate, x for the vector and q for
 * the query, every metric has a bound of the form
 *
 *		scale(x) * p + offset(x) * weight(q) > threshold(q)
 *
 * which proves that x is not within the query's limit:
 *
 *			scale	offset		weight	threshold
 *	L2		-2	(1 - e) |x|^2	1	limit - (1 - e) |q|^2
 *	inner product	-1	-e |x|		|q|	-limit
 *	cosine		-1/|x|	0		0	(e - limit) |q|
 *
 * If each term of a sum passes through n roundings, p is within about n 2^-24 |x| |q|
 * of the truth, and |x|^2 likewise.  No row of the table adds up more than twice that
 * and a few roundings of its own, and e is four times as much.  Where binary32 might
 * overflow or underflow, a NaN in the bound keeps it from proving anything.
 *
 * Only pairs that remain get their score.  So the estimate decides how long a search
 * takes, and never what it finds.
 *
 * The includer defines:
 *
 *	LANES			floats in a register, a divisor of KNN_STEP
 *	TILE			queries at a time: 2 or 4, as the registers allow
 *	floats, ints, doubles	a register of each; ints have 32 bits
 *	four			four floats
 *	load_s8(), load_u8(), load_s16()	LANES integers from any address
 *	load_doubles()		LANES / 2 floats, widened
 *	multiply_add()		a * b + c
 *	add_across()		the sums of the lanes of four registers
 *	roots()			the square roots of four
 *	not_above()		a bit for each of four for which a > b is false
 */
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "knn-score.h"

#define PER_STEP	(KNN_STEP / LANES)
#define QUAD_STEP	(KNN_QUAD * KNN_STEP)

/* Norms outside these are not left to binary32 */
#define LEAST_NORM	0x1p-80f
#define MOST_NORM	0x1p100f

/* Scoring an element takes about as long as estimating this many */
#define SCORE_WORK	8

/*
 * The next quad is fetched while this one is staged.  With this many queries or more, it
 * is fetched during the multiplications instead, which then hide the wait for memory.
 */
#define MANY_QUERIES	16
#define PREFETCH_BYTES	4096

/* So many steps of a quad stay in the first-level cache while the queries pass */
#define SLAB_STEPS	48

/**
 * struct quad - the four vectors that are staged
 * @scale:	of each, for the bound
 * @offset:	likewise
 * @live:	a bit for each that is in the input, and finite
 * @has_norm:	a bit for each whose @norm is known
 * @norm:	as a score needs it
 */
struct quad {
	four	scale;
	four	offset;
	u32	live;
	u32	has_norm;
	double	norm[KNN_QUAD];
};

/**
 * struct slab - the steps that are being multiplied
 * @start:	the first
 * @end:	the first after them
 * @ahead:	the input to fetch next
 * @pace:	its bytes for each step of a tile
 */
struct slab {
	size_t		start;
	size_t		end;
	const u8	*ahead;
	size_t		pace;
};

/* The e of the table */
static inline float error_of(const struct knn *s)
{
	return (s->steps * PER_STEP + 16) * 0x1p-22f;
}

static inline float *staged_query(const struct knn *s, u32 i)
{
	return s->staged + (1 + i / KNN_QUAD) * s->steps * QUAD_STEP + i % KNN_QUAD * KNN_STEP;
}

static __always_inline void prefetch_lines(const u8 *from, u32 count)
{
#pragma GCC unroll 8
	for (u32 line = 0; line < count; line++)
		__builtin_prefetch(from + line * KNN_CACHE_LINE);
}

static __always_inline floats load_staged(const float *from)
{
	return *(const floats *)from;
}

static __always_inline floats load_float16(const u8 *from)
{
	ints half = load_s16(from), size = half & 0x7fff;
	ints normal = (size << 13) + ((127 - 15) << 23);
	ints small = (ints)(__builtin_convertvector(size, floats) * 0x1p-24f);
	ints is_small = size < 0x400, is_special = size >= 0x7c00;

	return (floats)((small & is_small) | (normal & ~is_small) |
			(is_special & 0x7f800000) | (half & ~0x7fffffff));
}

static __always_inline floats load(enum nvme_csd_knn_type type, const u8 *from)
{
	floats as_they_are;

	switch (type) {
	case NVME_CSD_KNN_FLOAT32:
		__builtin_memcpy(&as_they_are, from, sizeof(as_they_are));
		return as_they_are;
	case NVME_CSD_KNN_FLOAT16:
		return load_float16(from);
	case NVME_CSD_KNN_INT8:
		return __builtin_convertvector(load_s8(from), floats);
	default:
		return __builtin_convertvector(load_u8(from), floats);
	}
}

/*
 * Stages one step of a quad, and adds it to the @norms.  @keep, if not NULL, masks the
 * elements.  With a @query, it adds to the @products too.
 */
static __always_inline void stage_step(enum nvme_csd_knn_type type, const u8 *from,
				       size_t stride, const int *keep, float *to, floats *norms,
				       const float *query, floats *products)
{
#pragma GCC unroll 8
	for (u32 i = 0; i < PER_STEP; i++) {
#pragma GCC unroll 8
		for (u32 v = 0; v < KNN_QUAD; v++) {
			floats x = load(type, from + v * stride + i * LANES * knn_element_size(type));
			ints mask;

			if (keep) {
				__builtin_memcpy(&mask, keep + i * LANES, sizeof(mask));
				x = (floats)((ints)x & mask);
			}
			*(floats *)(to + v * KNN_STEP + i * LANES) = x;
			norms[v] = multiply_add(x, x, norms[v]);
			if (products)
				products[v] = multiply_add(x, load_staged(query + i * LANES),
							   products[v]);
		}
	}
}

/*
 * Stages the first four of the @left vectors at @from, and estimates their norms.  Whole
 * steps are read, so the last few vectors are first copied to where that is safe.
 *
 * The estimates for a lone query are made on the way, if there are @products for them.
 */
static __always_inline four stage(struct knn *s, enum nvme_csd_knn_type type, const u8 *from,
				  size_t stride, u32 left, float *to, floats *products)
{
	static const int window[2 * KNN_STEP] = { [0 ... KNN_STEP - 1] = -1 };
	const size_t size = knn_element_size(type), step = KNN_STEP * size;
	const u32 whole = s->dimension / KNN_STEP, rest = s->dimension % KNN_STEP;
	const u8 *ahead = from + max_t(size_t, KNN_QUAD * stride, PREFETCH_BYTES);
	const bool fetch = products || s->nr_queries < MANY_QUERIES;
	const float *query = staged_query(s, 0);
	floats norms[KNN_QUAD] = { };

	if (unlikely(left < KNN_QUAD || (rest && (left - KNN_QUAD) * stride < step))) {
		memcpy(s->spare, from, (min(left, KNN_QUAD) - 1) * stride + s->dimension * size);
		from = s->spare;
	}

	for (u32 i = 0; i < whole; i++) {
		if (fetch)
			prefetch_lines(ahead, size);
		stage_step(type, from, stride, NULL, to, norms, query, products);
		ahead += KNN_QUAD * step;
		from += step;
		to += QUAD_STEP;
		query += QUAD_STEP;
	}
	if (fetch)
		prefetch_lines(ahead, size);
	if (rest)
		stage_step(type, from, stride, window + KNN_STEP - rest, to, norms, query,
			   products);
	return add_across(norms);
}

/* The same sum as in knn-fpu.c, of two members of quads */
static __always_inline double sum(const struct knn *s, bool distance, const float *a,
				  const float *b)
{
	doubles part[2 * PER_STEP] = { };
	double lane[LANES / 2];

	for (u32 step = 0; step < s->steps; step++, a += QUAD_STEP, b += QUAD_STEP) {
#pragma GCC unroll 8
		for (u32 i = 0; i < 2 * PER_STEP; i++) {
			doubles x = load_doubles(a + i * LANES / 2);
			doubles y = load_doubles(b + i * LANES / 2);

			part[i] += distance ? (x - y) * (x - y) : x * y;
		}
	}
#pragma GCC unroll 8
	for (u32 half = PER_STEP; half; half /= 2)
#pragma GCC unroll 8
		for (u32 i = 0; i < half; i++)
			part[i] += part[i + half];
#pragma GCC unroll 8
	for (u32 i = 0; i < LANES / 2; i++)
		lane[i] = part[0][i];
#pragma GCC unroll 8
	for (u32 half = LANES / 4; half; half /= 2)
#pragma GCC unroll 8
		for (u32 i = 0; i < half; i++)
			lane[i] += lane[i + half];
	return lane[0];
}

static double norm_of(struct knn *s, const float *vector)
{
	s->work += s->steps * KNN_STEP * SCORE_WORK;
	return sum(s, false, vector, vector);
}

static void set_threshold(const struct knn *s, struct knn_query *q)
{
	double limit = knn_value(knn_score(s, q->limit)), e = error_of(s), threshold;

	if (s->metric == NVME_CSD_KNN_L2)
		threshold = limit - (1 - e) * q->norm;
	else if (s->metric == NVME_CSD_KNN_INNER_PRODUCT)
		threshold = -limit;
	else
		threshold = (e - limit) * __builtin_sqrt(q->norm);

	/* Upwards, by more than its rounding and than all underflow in an estimate */
	q->threshold = threshold + __builtin_fabs(threshold) * 0x1p-22 + 0x1p-120;
}

static u32 prepare(struct knn *s)
{
	for (u32 i = 0; i < s->nr_queries; i++) {
		struct knn_query *q = &s->queries[i];

		if (!(i % KNN_QUAD))
			stage(s, NVME_CSD_KNN_FLOAT32, knn_raw_query(s, i),
			      s->dimension * sizeof(float), s->nr_queries - i, staged_query(s, i),
			      NULL);
		q->norm = norm_of(s, staged_query(s, i));
		if (!__builtin_isfinite(q->norm))
			return i;

		if (q->norm > MOST_NORM || (q->norm < LEAST_NORM && s->metric != NVME_CSD_KNN_L2))
			q->weight = __builtin_nanf("");
		else if (s->metric == NVME_CSD_KNN_INNER_PRODUCT)
			q->weight = __builtin_sqrt(q->norm);
		else
			q->weight = s->metric == NVME_CSD_KNN_L2;
		set_threshold(s, q);
	}
	return s->nr_queries;
}

static double exact_norm(struct knn *s, struct quad *quad, u32 v)
{
	if (!(quad->has_norm & BIT(v)))
		quad->norm[v] = norm_of(s, s->staged + v * KNN_STEP);
	quad->has_norm |= BIT(v);
	return quad->norm[v];
}

/* @odd has a bit for each vector whose norm was too large or too small to estimate */
static noinline void examine(struct knn *s, struct quad *quad, u32 odd)
{
	for (u32 v = 0; v < KNN_QUAD; v++) {
		if (!(odd & BIT(v)))
			continue;
		quad->offset[v] = __builtin_nanf("");
		if (!__builtin_isfinite(exact_norm(s, quad, v))) {
			quad->live &= ~BIT(v);
			s->left_out++;
		}
	}
}

static __always_inline void describe(struct knn *s, struct quad *quad, four norms, u32 count)
{
	const four zeros = { };
	u32 odd = not_above(zeros + MOST_NORM, norms);

	if (s->metric == NVME_CSD_KNN_L2) {
		quad->scale = zeros - 2;
		quad->offset = norms * (1 - error_of(s));
	} else if (s->metric == NVME_CSD_KNN_INNER_PRODUCT) {
		quad->scale = zeros - 1;
		quad->offset = roots(norms + LEAST_NORM) * -error_of(s);
	} else {
		quad->scale = -1 / roots(norms);
		quad->offset = zeros;
		odd |= not_above(norms, zeros + LEAST_NORM);
	}

	quad->live = BIT(count) - 1;
	quad->has_norm = 0;
	if (unlikely(odd & quad->live))
		examine(s, quad, odd & quad->live);
}

/* @pairs has four bits for each query from @first on, one for each vector */
static noinline void score_pairs(struct knn *s, struct quad *quad, u32 first, u32 pairs)
{
	for (; pairs; pairs &= pairs - 1) {
		u32 bit = __builtin_ctz(pairs), v = bit % KNN_QUAD, i = first + bit / KNN_QUAD;
		const float *vector = s->staged + v * KNN_STEP, *query = staged_query(s, i);
		struct knn_query *q = &s->queries[i];
		double score;

		if (s->metric == NVME_CSD_KNN_L2)
			score = sum(s, true, vector, query);
		else
			score = sum(s, false, vector, query);
		if (s->metric == NVME_CSD_KNN_COSINE)
			score = knn_cosine(score, exact_norm(s, quad, v), q->norm);
		if (knn_offer(s, q, s->next + v, knn_bits(score)))
			set_threshold(s, q);
		s->work += (s->steps * KNN_STEP + KNN_PAIR_WORK) * SCORE_WORK;
	}
}

/* Returns a bit for each vector that may be within the limit of @q */
static __always_inline u32 sift(const struct quad *quad, const struct knn_query *q,
				four products)
{
	four bound = quad->scale * products + quad->offset * q->weight;

	return not_above(bound, q->threshold - (four) { }) & quad->live;
}

/* Adds one register's worth of elements to the @products of @count queries */
static __always_inline void multiply(const float *vectors, const float *queries, u32 count,
				     floats products[TILE][KNN_QUAD])
{
	floats x[KNN_QUAD];

#pragma GCC unroll 8
	for (u32 v = 0; v < KNN_QUAD; v++)
		x[v] = load_staged(vectors + v * KNN_STEP);
#pragma GCC unroll 8
	for (u32 q = 0; q < count; q++)
#pragma GCC unroll 8
		for (u32 v = 0; v < KNN_QUAD; v++)
			products[q][v] = multiply_add(x[v], load_staged(queries + q * KNN_STEP),
						      products[q][v]);
}

/* Takes a slab of the staged vectors to @count queries of one quad, from @first on */
static __always_inline void try_tile(struct knn *s, struct quad *quad, struct slab *slab,
				     u32 first, u32 count)
{
	const float *vectors = s->staged, *queries = staged_query(s, first);
	floats products[TILE][KNN_QUAD];
	u32 pairs = 0;

#pragma GCC unroll 8
	for (u32 q = 0; q < count; q++)
#pragma GCC unroll 8
		for (u32 v = 0; v < KNN_QUAD; v++)
			products[q][v] = (floats) { };

	for (size_t at = slab->start * QUAD_STEP; at < slab->end * QUAD_STEP; at += QUAD_STEP) {
		__builtin_prefetch(slab->ahead, 0, 2);
		slab->ahead += slab->pace;
#pragma GCC unroll 8
		for (u32 i = 0; i < PER_STEP; i++)
			multiply(vectors + at + i * LANES, queries + at + i * LANES, count,
				 products);
	}

#pragma GCC unroll 8
	for (u32 i = 0; i < count; i++) {
		struct knn_query *q = &s->queries[first + i];
		four sums = add_across(products[i]), earlier;

		if (slab->start) {
			__builtin_memcpy(&earlier, q->products, sizeof(earlier));
			sums += earlier;
		}
		if (slab->end < s->steps)
			__builtin_memcpy(q->products, &sums, sizeof(sums));
		else
			pairs |= sift(quad, q, sums) << i * KNN_QUAD;
	}
	if (unlikely(pairs))
		score_pairs(s, quad, first, pairs);
}

static __always_inline four stage_input(struct knn *s, floats *products)
{
	const u8 *from = knn_vector(s, s->next);
	u32 left = s->nr_vectors - s->next;

	if (s->type == NVME_CSD_KNN_FLOAT32)
		return stage(s, NVME_CSD_KNN_FLOAT32, from, s->stride, left, s->staged, products);
	if (s->type == NVME_CSD_KNN_FLOAT16)
		return stage(s, NVME_CSD_KNN_FLOAT16, from, s->stride, left, s->staged, products);
	if (s->type == NVME_CSD_KNN_INT8)
		return stage(s, NVME_CSD_KNN_INT8, from, s->stride, left, s->staged, products);
	return stage(s, NVME_CSD_KNN_UINT8, from, s->stride, left, s->staged, products);
}

static __always_inline void try_lone_query(struct knn *s, u32 count)
{
	floats products[KNN_QUAD] = { };
	struct quad quad;
	u32 pairs;

	describe(s, &quad, stage_input(s, products), count);
	pairs = sift(&quad, s->queries, add_across(products));
	if (unlikely(pairs))
		score_pairs(s, &quad, 0, pairs);
}

static __always_inline void try_queries(struct knn *s, u32 count, u32 pace)
{
	struct slab slab = { .ahead = knn_vector(s, s->next + KNN_QUAD), .pace = pace };
	struct quad quad;
	u32 i;

	describe(s, &quad, stage_input(s, NULL), count);
	for (; slab.start < s->steps; slab.start = slab.end) {
		slab.end = min_t(size_t, slab.start + SLAB_STEPS, s->steps);
		for (i = 0; i + TILE <= s->nr_queries; i += TILE)
			try_tile(s, &quad, &slab, i, TILE);
		for (; i < s->nr_queries; i++)
			try_tile(s, &quad, &slab, i, 1);
	}
}

static bool scan(struct knn *s)
{
	u32 pace = 0;

	if (s->nr_queries >= MANY_QUERIES)
		pace = DIV_ROUND_UP(KNN_QUAD * s->stride, s->nr_queries / TILE * s->steps);

	while (s->next < s->nr_vectors && s->work < KNN_STRETCH) {
		u32 count = min(s->nr_vectors - s->next, KNN_QUAD);

		for (u32 i = 0; i < count; i++) {
			if (!knn_prefix_fits(s, s->next + i)) {
				s->next += i;
				return false;
			}
		}
		if (s->nr_queries == 1)
			try_lone_query(s, count);
		else
			try_queries(s, count, pace);

		s->next += count;
		s->work += (s->nr_queries + 8) * (s->steps * KNN_STEP + KNN_PAIR_WORK) * KNN_QUAD;
	}
	return true;
}
