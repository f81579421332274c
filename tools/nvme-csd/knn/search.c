// SPDX-License-Identifier: GPL-2.0
/*
 * A pass over the file, through a cursor.
 *
 * No run depends on another, so the device may do many at once or repeat one.  Each is
 * only told the scores that the chunks merged so far have set as the ones to beat, which
 * spares it most of its scoring and nearly all of its output.
 */
#include <endian.h>
#include <errno.h>
#include <nvme-csd/cursor.h>
#include <stdlib.h>
#include <sys/param.h>

#include "search.h"

/* For one pass */
#define MAX_QUERIES	16384
#define MAX_QUERY_BYTES	(32 << 20)
#define MAX_HITS	(1 << 20)

/*
 * Multiplications in one run, with a few more for each pair.  Even plain C does them well
 * within the usual deadline.
 */
#define MAX_WORK	(1ULL << 31)
#define PAIR_WORK	32

#define SMALL_INPUT	(64 << 10)

/**
 * struct pass - one scan of the file
 * @search:	what it is part of
 * @nr_queries:	how many it takes
 * @per_chunk:	the most vectors of one run
 * @cursor:	makes the runs
 * @info:	its limits
 * @nearest:	the result so far
 * @args:	range 0, with room for the bounds
 * @sent:	vectors that have been submitted
 * @merged:	those whose hits are in @nearest
 * @left_out:	those of them that are not finite
 */
struct pass {
	struct knn_search *search;
	__u64 nr_queries, per_chunk;
	struct nvme_csd_cursor *cursor;
	struct nvme_csd_cursor_info info;
	struct knn_nearest *nearest;
	struct nvme_csd_knn_args *args;
	__u64 sent, merged, left_out;
};

/* Any k can be had, because a chunk has no more neighbours than vectors */
static __u64 hits_per_query(const struct pass *pass)
{
	return MIN(pass->search->k, pass->per_chunk);
}

static void plan(struct pass *pass, __u64 most_queries, __u64 most_vectors)
{
	const struct knn_search *search = pass->search;
	const struct knn_file *base = &search->base;

	most_queries = MIN(most_queries, MAX_QUERIES);
	most_queries = MIN(most_queries, MAX_QUERY_BYTES / sizeof(__le32) / base->dimension);
	most_queries = MIN(most_queries, MAX_HITS / search->k);
	pass->nr_queries = MAX(most_queries, 1);

	most_vectors = MIN(most_vectors, MAX_WORK / pass->nr_queries / (base->dimension + PAIR_WORK));
	if (search->k > NVME_CSD_KNN_MAX_K)
		most_vectors = MIN(most_vectors, NVME_CSD_KNN_MAX_K);
	if (search->chunk_size)
		most_vectors = MIN(most_vectors, search->chunk_size / knn_stride(base));
	pass->per_chunk = MAX(most_vectors, 1);
}

static size_t args_len(const struct pass *pass)
{
	return sizeof(*pass->args) + pass->nr_queries * sizeof(__le64);
}

/* With an @input_size of 0, the library chooses. */
static int try_open(struct pass *pass, const __le32 *queries, __u64 input_size)
{
	const struct knn_search *search = pass->search;
	struct nvme_csd_cursor_config config = {
		.size = sizeof(config),
		.flags = NVME_CSD_CURSOR_OUTPUT | NVME_CSD_CURSOR_WIDE,
		.puid = NVME_CSD_PUID_KNN,
		.memory = search->memory,
		.compute = search->compute,
		.data = queries,
		.data_len = pass->nr_queries * search->base.dimension * sizeof(*queries),
		.input_size = input_size,
		.output_size = pass->nr_queries * hits_per_query(pass) *
			       sizeof(struct nvme_csd_knn_hit),
	};
	int ret;

	nvme_csd_cursor_close(pass->cursor);
	pass->cursor = NULL;
	ret = nvme_csd_cursor_open(search->base.fd, &config, &pass->cursor);
	if (ret)
		return ret;
	return nvme_csd_cursor_get_info(pass->cursor, &pass->info, sizeof(pass->info));
}

/* The input that holds @count vectors, wherever in a block the first one starts */
static __u64 room_for(const struct pass *pass, __u64 count)
{
	return count * knn_stride(&pass->search->base) + pass->info.align - 1;
}

/*
 * If the queries and their hits leave the library little memory, it chooses tiny chunks.
 * Then, as when nothing fits, fewer queries in more passes are the better way.
 */
static int open_cursor(struct pass *pass, __u64 first)
{
	const struct knn_search *search = pass->search;
	const __le32 *queries = search->queries + first * search->base.dimension;
	int ret;

	plan(pass, search->nr_queries - first, search->base.count);
	for (;;) {
		ret = try_open(pass, queries, 0);
		if (ret && ret != -EFBIG)
			return ret;
		if (pass->nr_queries == 1) {
			if (!ret || hits_per_query(pass) == 1)
				break;
			plan(pass, 1, hits_per_query(pass) / 2);
		} else if (ret || pass->info.input_size < SMALL_INPUT ||
			   pass->info.max_args < args_len(pass)) {
			plan(pass, howmany(pass->nr_queries, 2), search->base.count);
		} else {
			break;
		}
	}

	if (!ret && search->chunk_size && pass->info.input_size < room_for(pass, pass->per_chunk))
		return try_open(pass, queries, room_for(pass, pass->per_chunk));
	if (!ret && pass->info.input_size < room_for(pass, 1))
		return try_open(pass, queries, room_for(pass, 1));
	return ret;
}

static int submit(struct pass *pass)
{
	const struct knn_file *base = &pass->search->base;
	__u64 stride = knn_stride(base), offset = base->start + pass->sent * stride;
	__u64 fit = (pass->info.input_size - offset % pass->info.align) / stride;
	__u64 count = MIN(MIN(fit, pass->per_chunk), base->count - pass->sent);
	struct nvme_csd_range range = { base->fd, 0, offset, count * stride };
	struct nvme_csd_cursor_request request = {
		.size = sizeof(request),
		.ranges = &range,
		.nr_ranges = 1,
		.args = pass->args,
		.args_len = args_len(pass),
		.tag = count,
	};

	pass->args->first = htole64(pass->sent);
	knn_nearest_bounds(pass->nearest, (__le64 *)(pass->args + 1));
	if (nvme_csd_cursor_submit(pass->cursor, &request))
		return cli_lib_error(base->path);
	pass->sent += count;
	return CLI_OK;
}

static int collect(struct pass *pass)
{
	struct nvme_csd_cursor_result result = { .size = sizeof(result) };
	const struct knn_file *base = &pass->search->base;

	if (nvme_csd_cursor_next(pass->cursor, &result, -1))
		return cli_lib_error(base->path);
	if (result.error)
		return cli_explain(base->path, result.error);
	if (!knn_nearest_merge(pass->nearest, result.output, result.output_len, pass->merged,
			       result.tag))
		return knn_refuse(base, "the device's answer is malformed");

	pass->merged += result.tag;
	pass->left_out += NVME_CSD_KNN_LEFT_OUT(result.value);
	pass->search->chunks++;
	return CLI_OK;
}

static int scan(struct pass *pass)
{
	struct knn_search *search = pass->search;
	__u32 pending = 0;
	int code = CLI_OK;

	*pass->args = (struct nvme_csd_knn_args) {
		.dimension = htole32(search->base.dimension),
		.nr_queries = htole32(pass->nr_queries),
		.k = htole32(hits_per_query(pass)),
		.type = search->type,
		.metric = search->metric,
		.flags = NVME_CSD_KNN_BOUNDED | (search->base.prefix ? NVME_CSD_KNN_PREFIXED : 0),
	};
	while (!code && pass->merged < search->base.count) {
		if (pending < pass->info.depth && pass->sent < search->base.count) {
			code = submit(pass);
			pending++;
		} else {
			code = collect(pass);
			pending--;
		}
	}

	nvme_csd_cursor_get_info(pass->cursor, &pass->info, sizeof(pass->info));
	search->link_bytes += pass->info.link_bytes;
	search->left_out = pass->left_out;
	search->passes++;
	return code;
}

int knn_search_pass(struct knn_search *search, __u64 first, struct knn_nearest **nearest)
{
	struct pass pass = { .search = search };
	int code;

	if (open_cursor(&pass, first))
		return cli_lib_error(search->base.path);
	pass.nearest = cli_need(knn_nearest_new(search->metric, pass.nr_queries, search->k));
	pass.args = cli_need(malloc(args_len(&pass)));

	code = scan(&pass);
	nvme_csd_cursor_close(pass.cursor);
	free(pass.args);
	if (code)
		free(pass.nearest);
	else
		*nearest = pass.nearest;
	return code;
}
