// SPDX-License-Identifier: GPL-2.0
/* Nearest neighbours.  knn/ compares the scores themselves with Python's. */
#include <float.h>
#include <linux/nvme_csd_knn.h>
#include <math.h>

#include "common.h"

#define ROOM		(4 << 20)
#define NR_TYPES	4
#define NR_METRICS	3

#define FLOAT32		NVME_CSD_KNN_FLOAT32

/* What the elements are like; most are meant to mislead an estimate in binary32 */
enum kind { ORDINARY, FEW_VALUES, FAR_AWAY, NEARLY_EQUAL, TINY, VAST, ANY_SIZE, ANY_BITS, KINDS };

struct search {
	u32 dimension, nr_vectors, nr_queries, k;
	u32 type, metric, flags, gap;
	enum kind kind;
};

static const u32 sizes[NR_TYPES] = { 4, 2, 1, 1 };
static struct nvmet_csd_span args_room, in_room, out_room;

/* For NEARLY_EQUAL.  Sums of equal terms tend to round the same way at every step. */
static float centre;

static float make_float(enum kind kind, u32 place)
{
	float any = (s32)random_u64() * 0x1p-31f;

	switch (kind) {
	case FEW_VALUES:
		return (float)random_below(3) - 1;
	case FAR_AWAY:
		return 1000 + any;
	case NEARLY_EQUAL:
		return centre * (1 + random_below(3) * FLT_EPSILON);
	case TINY:
		return ldexpf(any, -70 - place % 2 * 70);
	case VAST:
		return ldexpf(any, 47 + place % 5 / 4 * 80);
	case ANY_SIZE:
	case ANY_BITS:
		return ldexpf(any, (int)random_below(278) - 150);
	default:
		return any;
	}
}

static void make_element(const struct search *s, u32 place, u8 *to)
{
	u32 bits = random_u64();
	float value = make_float(s->kind, place);

	if (s->kind == ANY_BITS)
		bits *= !!random_below(4);
	else if (s->type == FLOAT32)
		memcpy(&bits, &value, sizeof(bits));
	else if (s->kind == FEW_VALUES || s->kind == TINY)
		bits &= 0x8001;
	else if (s->kind == NEARLY_EQUAL)
		bits = 0x3c7f + bits % 2;
	else
		bits &= ~0x400;
	memcpy(to, &bits, sizes[s->type]);
}

/* Each range ends @gap bytes before a page that faults */
static struct builtin_run make_run(const struct search *s)
{
	u32 prefix = s->flags & NVME_CSD_KNN_PREFIXED ? 4 : 0;
	u32 stride = prefix + s->dimension * sizes[s->type];
	u32 bounds = s->flags & NVME_CSD_KNN_BOUNDED ? 8 * s->nr_queries : 0;
	struct nvme_csd_knn_args args = {
		s->dimension, s->nr_queries, s->k, s->type, s->metric, s->flags,
	};
	struct builtin_run run = {
		.args	= at_end(args_room, sizeof(args) + bounds +
				 4 * s->nr_queries * s->dimension, s->gap),
		.in	= at_end(in_room, s->nr_vectors * stride, s->gap),
		.out	= at_end(out_room, s->nr_queries * min(s->k, s->nr_vectors) *
				 sizeof(struct nvme_csd_knn_hit), s->gap),
	};
	u8 *at = mempcpy(run.args.data, &args, sizeof(args));

	centre = make_float(ORDINARY, 0);
	memset(at, 0xff, bounds);
	for (u32 i = 0; i < s->nr_queries * s->dimension; i++) {
		float value = make_float(s->kind, i % s->dimension);

		memcpy(at + bounds + 4 * i, &value, 4);
	}
	for (u32 i = 0; i < s->nr_vectors; i++) {
		memcpy(run.in.data + i * stride, &s->dimension, prefix);
		for (u32 j = 0; j < s->dimension; j++)
			make_element(s, j, run.in.data + i * stride + prefix + j * sizes[s->type]);
	}
	return run;
}

static bool agrees(const struct search *s, struct builtin_run *run)
{
	if (same_as_plain(nvmet_csd_builtin_knn, run) && !run->report.reason)
		return true;
	return fail("%u vectors of %u, %u queries, k %u, type %u, metric %u, kind %u, gap %u: %s",
		    s->nr_vectors, s->dimension, s->nr_queries, s->k, s->type, s->metric, s->kind,
		    s->gap, run->report.message);
}

static bool try(struct search s)
{
	struct builtin_run run = make_run(&s);

	return agrees(&s, &run);
}

static struct search any_search(u32 dimension, u32 most_vectors)
{
	return (struct search) {
		.dimension = dimension, .nr_vectors = random_below(most_vectors + 1),
		.nr_queries = 1 + random_below(7), .k = 1 + random_below(4),
		.type = random_below(NR_TYPES), .metric = random_below(NR_METRICS),
		.flags = random_below(2), .kind = random_below(KINDS),
	};
}

static bool every_dimension(void)
{
	for (u32 dimension = 1; dimension <= 130; dimension++) {
		for (u32 type = 0; type < NR_TYPES; type++) {
			struct search s = any_search(dimension, 11);

			s.type = type;
			if (!try(s))
				return false;
		}
	}
	return true;
}

static bool every_alignment(void)
{
	for (u32 i = 0; i < 64 * NR_TYPES; i++) {
		struct search s = any_search(1 + random_below(40), 11);

		s.gap = i % 64;
		s.type = i / 64;
		if (!try(s))
			return false;
	}
	return true;
}

static bool misleading_values(void)
{
	for (u32 i = 0; i < (getenv("CSD_LONG") ? 200 : 3) * KINDS * NR_METRICS; i++) {
		struct search s = any_search(1 + random_below(50), 100);

		s.type = FLOAT32;
		s.kind = i % KINDS;
		s.metric = i / KINDS % NR_METRICS;
		if (!try(s))
			return false;
	}
	return true;
}

/* Only in a long sum does an estimate go so far astray that it takes the error bound */
static bool long_sums(void)
{
	for (u32 i = 0; i < 6 * NR_METRICS; i++) {
		struct search s = {
			.dimension = 1500 + random_below(1500), .nr_vectors = 12, .nr_queries = 1,
			.k = 2, .metric = i % NR_METRICS, .kind = NEARLY_EQUAL,
		};

		if (!try(s))
			return false;
	}
	return true;
}

static bool large_counts(void)
{
	static const struct search searches[] = {
		{ NVME_CSD_KNN_MAX_DIMENSION, 2, 5, 1, NVME_CSD_KNN_INT8 },
		{ 4099, 5, 6, 2, FLOAT32, NVME_CSD_KNN_COSINE, .kind = NEARLY_EQUAL },
		{ 1601, 30, 17, 1, NVME_CSD_KNN_FLOAT16, NVME_CSD_KNN_INNER_PRODUCT },
		{ 785, 30, 5, 2, FLOAT32 },
		{ 3, 9, 515, 2, FLOAT32, NVME_CSD_KNN_INNER_PRODUCT },
		{ 2, 9000, 1, 5000, NVME_CSD_KNN_UINT8 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(searches); i++)
		if (!try(searches[i]))
			return false;
	return true;
}

/* With the score of a query's last hit as its bound, just those nearer than that remain */
static bool bounds(void)
{
	for (u32 i = 0; i < 60; i++) {
		struct search s = any_search(1 + random_below(20), 40);
		struct nvme_csd_knn_hit before[4];
		struct builtin_run run;
		u32 count;

		s.nr_queries = 1;
		s.flags |= NVME_CSD_KNN_BOUNDED;
		run = make_run(&s);
		if (!agrees(&s, &run))
			return false;
		count = NVME_CSD_KNN_WRITTEN(run.result) / sizeof(*before);
		if (!count)
			continue;

		memcpy(before, run.out.data, count * sizeof(*before));
		put_unaligned_le64(before[count - 1].score,
				   run.args.data + sizeof(struct nvme_csd_knn_args));
		for (u64 last = before[count - 1].score; count && before[count - 1].score == last;)
			count--;
		if (!agrees(&s, &run))
			return false;
		if (NVME_CSD_KNN_WRITTEN(run.result) != count * sizeof(*before) ||
		    memcmp(run.out.data, before, count * sizeof(*before)))
			return fail("a bound leaves %#llx, and not %u hits", run.result, count);
	}
	return true;
}

static bool refuses(struct builtin_run run, const char *words)
{
	if (builtin_run(nvmet_csd_builtin_knn, &run) && strstr(run.report.message, words))
		return true;
	return fail("'%s' lacks '%s'", run.report.message, words);
}

static bool mistakes(void)
{
	static const struct search s = { 3, 9, 2, 2, .flags = NVME_CSD_KNN_PREFIXED };
	static const struct {
		u32 offset, value;
		const char *words;
	} wrong[] = {
		{ 0, 0, "the dimension is 0" },
		{ 0, 65537, "the dimension is 65537" },
		{ 0, 65536, "the queries need 524312 bytes in range 0" },
		{ 0, 1, "vector 0 has dimension 3, not 1" },
		{ 4, 0, "the number of queries is 0" },
		{ 4, 65537, "the number of queries is 65537" },
		{ 4, 3, "the queries need 60 bytes" },
		{ 8, 0, "k is 0" },
		{ 8, 65537, "k is 65537" },
		{ 8, 3, "does not fit" },
		{ 12, 4, "no element type 4" },
		{ 12, 2 | 1 << 16, "144 bytes are not whole vectors of 7 bytes" },
		{ 12, 3 << 8, "no metric 3" },
		{ 12, 4 << 16, "reserved" },
		{ 12, 1 << 24, "reserved" },
		{ 24, 0x7f800000, "query 0 has a NaN or an infinity" },
		{ 44, 0xffc00000, "query 1 has a NaN or an infinity" },
	};
	struct builtin_run run;
	bool good = true;

	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		run = make_run(&s);
		put_unaligned_le32(wrong[i].value, run.args.data + wrong[i].offset);
		good &= refuses(run, wrong[i].words);
	}

	run = make_run(&s);
	put_unaligned_le32(-7, run.in.data + 6 * 16);
	put_unaligned_le64(1ULL << 32, run.args.data + 16);
	good &= refuses(run, "vector 4294967302 has dimension -7, not 3");
	run.args.data[14] |= NVME_CSD_KNN_BOUNDED;
	run.args.len = 39;
	good &= refuses(run, "the bounds need 40 bytes");
	run.args.len = 23;
	return refuses(run, "the arguments need 24 bytes") && good;
}

#ifdef __aarch64__
/* The kernel leaves FPCR as it finds it */
static bool any_fpcr(void)
{
	const u32 round_up = 1 << 22, flush_to_zero = 1 << 24;

	for (u32 i = 0; i < KINDS * NR_METRICS; i++) {
		struct search s = { 20, 9, 1, 4, .metric = i / KINDS, .kind = i % KINDS };
		struct builtin_run run = make_run(&s);
		struct nvme_csd_knn_hit usual[4];
		u32 after;

		builtin_run(nvmet_csd_builtin_knn, &run);
		memcpy(usual, run.out.data, sizeof(usual));
		__builtin_aarch64_set_fpcr(round_up | flush_to_zero);
		builtin_run(nvmet_csd_builtin_knn, &run);
		after = __builtin_aarch64_get_fpcr();
		__builtin_aarch64_set_fpcr(0);
		if (memcmp(usual, run.out.data, sizeof(usual)))
			return fail("FPCR changes the answer of search %u", i);
		if (after != (round_up | flush_to_zero))
			return fail("FPCR is left as %#x", after);
	}
	return true;
}
#endif

int main(void)
{
	static const struct vector_case cases[] = {
		{ "every dimension", every_dimension },
		{ "every alignment", every_alignment },
		{ "misleading values", misleading_values },
		{ "long sums", long_sums },
		{ "large counts", large_counts },
		{ "bounds", bounds },
		{ "mistakes", mistakes },
#ifdef __aarch64__
		{ "any FPCR", any_fpcr },
#endif
	};

	args_room = fenced(ROOM);
	in_room = fenced(ROOM);
	out_room = fenced(ROOM);
	return run_at_each_level(cases, ARRAY_SIZE(cases));
}
