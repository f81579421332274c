// SPDX-License-Identifier: GPL-2.0
/* Exact nearest neighbours: the arguments, the passes over the input, and the output */
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../common/call.h"
#include "../common/vector.h"
#include "knn.h"

#ifdef NVMET_CSD_HAVE_FPU

/* A group's queries should stay in the second-level cache while the input passes */
#define GROUP_BYTES	(2 * SZ_256K)
#define GROUP_QUERIES	256U
#define GROUP_HITS	SZ_256K

#define BINARY64_INF	0x7ff0000000000000ULL

/**
 * struct search - a run
 * @call:	its ranges
 * @level:	the code that it uses
 * @pass:	for the current group
 * @first:	what messages call the first vector
 * @bounds:	in a range, or NULL
 * @queries:	in a range
 * @nr_queries:	all of them
 * @group:	how many a pass takes
 * @hits:	the group's heaps
 */
struct search {
	struct nvmet_csd_call	call;
	const struct knn_level	*level;
	struct knn		pass;
	u64			first;
	const u8		*bounds;
	const u8		*queries;
	u32			nr_queries;
	u32			group;
	struct knn_hit		*hits;
};

static int check_count(struct search *search, const char *what, u32 count, u32 most)
{
	if (count && count <= most)
		return 0;
	return nvmet_csd_bad_input(&search->call, "%s is %u, and must be from 1 to %u",
				   what, count, most);
}

static int find_queries(struct search *search, bool bounded)
{
	struct nvmet_csd_call *call = &search->call;
	u64 bytes = (u64)search->nr_queries * search->pass.dimension * sizeof(u32);
	u32 id = NVME_CSD_RANGE_ARGS, start = sizeof(struct nvme_csd_knn_args);
	const struct nvmet_csd_span *range;

	if (bounded) {
		search->bounds = call->args.data + start;
		start += search->nr_queries * sizeof(u64);
		if (start > call->args.len)
			return nvmet_csd_bad_input(call, "the bounds need %u bytes in range 0",
						   start);
	}
	if (call->job->nr_ranges > NVME_CSD_KNN_RANGE_QUERIES) {
		id = NVME_CSD_KNN_RANGE_QUERIES;
		start = 0;
	}

	range = &call->job->ranges[id];
	if (start + bytes > range->len)
		return nvmet_csd_bad_input(call, "the queries need %llu bytes in range %u",
					   start + bytes, id);
	search->queries = range->data + start;
	return 0;
}

static int find_vectors(struct search *search, bool prefixed)
{
	struct nvmet_csd_call *call = &search->call;
	struct knn *s = &search->pass;

	s->steps = DIV_ROUND_UP(s->dimension, KNN_STEP);
	s->prefix = prefixed ? sizeof(__le32) : 0;
	s->stride = s->prefix + s->dimension * knn_element_size(s->type);
	if (call->in.len % s->stride)
		return nvmet_csd_bad_input(call,
					   "the input's %u bytes are not whole vectors of %u bytes",
					   call->in.len, s->stride);
	s->input = call->in.data;
	s->nr_vectors = call->in.len / s->stride;
	s->k = min(s->k, s->nr_vectors);
	return 0;
}

static int parse(struct search *search)
{
	struct nvmet_csd_call *call = &search->call;
	struct knn *s = &search->pass;
	struct nvme_csd_knn_args args;
	int ret;

	if (call->args.len < sizeof(args))
		return nvmet_csd_bad_input(call, "the arguments need %zu bytes", sizeof(args));
	memcpy(&args, call->args.data, sizeof(args));
	barrier_data(&args);

	if (args.type > NVME_CSD_KNN_UINT8)
		return nvmet_csd_bad_input(call, "there is no element type %u", args.type);
	if (args.metric > NVME_CSD_KNN_COSINE)
		return nvmet_csd_bad_input(call, "there is no metric %u", args.metric);
	if (args.reserved || args.flags & ~(NVME_CSD_KNN_PREFIXED | NVME_CSD_KNN_BOUNDED))
		return nvmet_csd_bad_input(call, "the arguments have a reserved bit set");

	s->type = args.type;
	s->metric = args.metric;
	s->dimension = le32_to_cpu(args.dimension);
	s->k = le32_to_cpu(args.k);
	search->nr_queries = le32_to_cpu(args.nr_queries);
	search->first = le64_to_cpu(args.first);

	ret = check_count(search, "the dimension", s->dimension, NVME_CSD_KNN_MAX_DIMENSION);
	if (ret)
		return ret;
	ret = check_count(search, "k", s->k, NVME_CSD_KNN_MAX_K);
	if (ret)
		return ret;
	ret = check_count(search, "the number of queries", search->nr_queries,
			  NVME_CSD_KNN_MAX_QUERIES);
	if (ret)
		return ret;
	ret = find_queries(search, args.flags & NVME_CSD_KNN_BOUNDED);
	if (ret)
		return ret;
	return find_vectors(search, args.flags & NVME_CSD_KNN_PREFIXED);
}

/* Chooses the size of a group, and returns the memory for one; about 7 MiB at most */
static void *allocate(struct search *search)
{
	struct knn *s = &search->pass;
	size_t quad = s->steps * KNN_STEP * KNN_QUAD * sizeof(u32), staged, spare;
	u32 quads = GROUP_QUERIES / KNN_QUAD;
	u8 *memory, *at;

	quads = min_t(u32, quads, GROUP_BYTES / quad);
	quads = min_t(u32, quads, GROUP_HITS / KNN_QUAD / (s->k + 1));
	search->group = min(max(quads, 1U) * KNN_QUAD, search->nr_queries);

	staged = (1 + DIV_ROUND_UP(search->group, KNN_QUAD)) * quad;
	spare = quad + KNN_CACHE_LINE;
	memory = nvmet_csd_call_alloc(&search->call, KNN_CACHE_LINE + staged + spare +
				      search->group * (sizeof(*s->queries) +
						       s->k * sizeof(*search->hits)));
	if (!memory)
		return NULL;

	at = memory + -(unsigned long)memory % KNN_CACHE_LINE;
	s->staged = (float *)at;
	s->spare = at + staged;
	s->queries = (struct knn_query *)(s->spare + spare);
	search->hits = (struct knn_hit *)(s->queries + search->group);
	return memory;
}

static u64 limit_of(const struct search *search, u32 query)
{
	u64 bound, size;

	if (!search->bounds)
		return U64_MAX;
	bound = get_unaligned_le64(search->bounds + query * sizeof(u64));
	size = bound & ~BIT_ULL(63);
	if (size > BINARY64_INF)
		return U64_MAX;
	/* No score is -0, which would rank apart from 0 */
	return knn_rank(&search->pass, size ? bound : 0);
}

static u64 begin_stretch(void)
{
	nvmet_csd_vector_begin();
	return nvmet_csd_knn_swap_mode(0);
}

static void end_stretch(u64 mode)
{
	nvmet_csd_knn_swap_mode(mode);
	nvmet_csd_vector_end();
}

/* Counts a stretch's worth of work like a simple scan's */
static int charge(struct search *search)
{
	u32 work = search->pass.work;

	search->pass.work = 0;
	return nvmet_csd_call_charge(&search->call, work / (KNN_STRETCH / CSD_VECTOR_STRETCH));
}

static int start_group(struct search *search, u32 first)
{
	struct knn *s = &search->pass;
	u32 i, finite;
	u64 mode;

	s->next = 0;
	s->left_out = 0;
	s->raw = search->queries + (size_t)first * s->dimension * sizeof(u32);
	s->nr_queries = min(search->group, search->nr_queries - first);
	for (i = 0; i < s->nr_queries; i++) {
		s->queries[i].hits = search->hits + i * s->k;
		s->queries[i].nr_hits = 0;
		s->queries[i].limit = limit_of(search, first + i);
	}

	mode = begin_stretch();
	finite = search->level->prepare(s);
	end_stretch(mode);
	if (finite < s->nr_queries)
		return nvmet_csd_bad_input(&search->call, "query %u has a NaN or an infinity",
					   first + finite);
	return charge(search);
}

static int scan_input(struct search *search)
{
	struct knn *s = &search->pass;
	int ret = 0;

	while (s->next < s->nr_vectors && !ret) {
		u64 mode = begin_stretch();
		bool good = search->level->scan(s);

		end_stretch(mode);
		if (!good)
			return nvmet_csd_bad_input(&search->call,
						   "vector %llu has dimension %d, not %u",
						   search->first + s->next,
						   (s32)knn_prefix(s, s->next), s->dimension);
		ret = charge(search);
	}
	return ret;
}

/* The heap gives up the farthest first, so the output is filled from its end */
static int write_hits(struct search *search, struct knn_query *q, u32 query)
{
	struct nvmet_csd_call *call = &search->call;
	u32 len = q->nr_hits * sizeof(struct nvme_csd_knn_hit);
	struct knn *s = &search->pass;
	int ret = 0;

	if (len > nvmet_csd_call_room(call))
		return nvmet_csd_call_short_output(call);

	while (q->nr_hits && !ret) {
		struct nvme_csd_knn_hit hit = {
			.query	= cpu_to_le32(query),
			.index	= cpu_to_le32(q->hits->index),
			.score	= cpu_to_le64(knn_score(s, q->hits->rank)),
		};

		q->nr_hits--;
		memcpy(call->out.data + call->written + q->nr_hits * sizeof(hit), &hit,
		       sizeof(hit));
		knn_replace_top(s, q, q->hits[q->nr_hits]);
		ret = charge(search);
	}
	call->written += len;
	return ret;
}

static int search_group(struct search *search, u32 first)
{
	struct knn *s = &search->pass;
	int ret;
	u32 i;

	ret = start_group(search, first);
	if (ret)
		return ret;
	ret = scan_input(search);
	for (i = 0; i < s->nr_queries && !ret; i++)
		ret = write_hits(search, &s->queries[i], first + i);
	return ret;
}

static int search_all(struct nvmet_csd_job *job)
{
	struct search search = {
		.level = nvmet_csd_vector_pick(nvmet_csd_vector(), nvmet_csd_knn,
					       &nvmet_csd_knn_plain),
	};
	void *memory;
	u32 first;
	int ret;

	ret = nvmet_csd_call_init(&search.call, job, 0);
	if (ret)
		return ret;
	ret = parse(&search);
	if (ret)
		return ret;
	memory = allocate(&search);
	if (!memory)
		return -ENOMEM;

	for (first = 0; first < search.nr_queries && !ret; first += search.group)
		ret = search_group(&search, first);
	kvfree(memory);
	job->result = (u64)search.pass.left_out << 32 | search.call.written;
	return ret;
}

#endif /* NVMET_CSD_HAVE_FPU */

int nvmet_csd_builtin_knn(struct nvmet_csd_job *job)
{
#ifdef NVMET_CSD_HAVE_FPU
	if (nvmet_csd_have_fpu())
		return search_all(job);
#endif
	return nvmet_csd_fail(job->report, NVME_CP_REASON_UNSUPPORTED,
			      "the target's kernel cannot use floating point");
}
