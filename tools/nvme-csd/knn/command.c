// SPDX-License-Identifier: GPL-2.0
/* nvme-csd knn: its options and its output */
#include <float.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "command.h"
#include "search.h"

#define MAX_CHUNK	(1 << 30)

static const struct cli_usage usage = {
	"FILE QUERIES", 2, 2,
	"Finds the exact nearest neighbours of each query among the vectors of FILE, on the\n"
	"device that holds it.  FILE is .fvecs, .bvecs, or .npy of float32, float16, int8 or\n"
	"uint8.  QUERIES is such a file anywhere, or .npy of any numbers; - is standard input.\n"
	"\n"
	"Each line has a query's number, a neighbour's index and its score, the nearest first.\n"
	"Both count from 0.  The score of l2 is the square of the distance.",
	"/mnt/sift_base.fvecs sift_query.fvecs\n"
	"-k 100 --metric cosine /mnt/embeddings.npy question.npy",
};

static enum nvme_csd_knn_metric parse_metric(const char *name)
{
	if (!strcasecmp(name, "l2"))
		return NVME_CSD_KNN_L2;
	if (!strcasecmp(name, "ip"))
		return NVME_CSD_KNN_INNER_PRODUCT;
	if (!strcasecmp(name, "cosine"))
		return NVME_CSD_KNN_COSINE;
	cli_usage_error("--metric is l2, ip or cosine, not \"%s\"", name);
}

/* With enough digits to give the same number again */
static void print_score(double score)
{
	char text[32];

	for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
		snprintf(text, sizeof(text), "%.*g", digits, score);
		if (strtod(text, NULL) == score)
			break;
	}
	fputs(text, stdout);
}

/* JSON is written as it comes, since json-c would need a kilobyte for each neighbour */
static void print_query(__u64 query, const struct knn_neighbour *list, size_t count)
{
	if (cli_json)
		printf("%s\n    { \"query\": %llu, \"neighbours\": [",
		       query ? "," : "{\n  \"results\": [", query);
	for (size_t i = 0; i < count; i++) {
		if (cli_json)
			printf("%s\n      { \"index\": %llu, \"score\": ", i ? "," : "",
			       list[i].index);
		else
			printf("%llu\t%llu\t", query, list[i].index);
		print_score(list[i].score);
		fputs(cli_json ? " }" : "\n", stdout);
	}
	if (cli_json)
		fputs(" ] }", stdout);
}

static void print_totals(const struct knn_search *search, bool stats)
{
	const struct knn_file *base = &search->base;
	__u64 scanned = search->passes * base->count * knn_stride(base);

	if (cli_json)
		printf("\n  ],\n  \"vectors\": %llu,\n  \"left_out\": %llu,\n"
		       "  \"bytes_scanned\": %llu,\n  \"bytes_moved\": %llu,\n  \"chunks\": %llu\n}\n",
		       base->count, search->left_out, scanned, search->link_bytes, search->chunks);
	if (search->left_out)
		cli_error(0, "%s: left out %llu of %llu vectors, for a NaN or an infinity",
			  base->path, search->left_out, base->count);
	if (stats && !cli_json)
		cli_error(0, "%s: scanned %llu bytes in %llu chunks and %llu %s; %llu bytes crossed the link (%.2f%%)",
			  base->path, scanned, search->chunks, search->passes,
			  search->passes == 1 ? "pass" : "passes", search->link_bytes,
			  100.0 * search->link_bytes / scanned);
}

static int search_all(struct knn_search *search)
{
	for (__u64 query = 0; query < search->nr_queries;) {
		struct knn_nearest *nearest;
		int code = knn_search_pass(search, query, &nearest);

		if (code)
			return code;
		for (size_t i = 0; i < nearest->nr_queries; i++)
			print_query(query++, nearest->lists + i * nearest->k, nearest->counts[i]);
		free(nearest);
		if (fflush(stdout))
			return cli_errno("cannot write the output");
	}
	return CLI_OK;
}

int cmd_knn(int argc, char **argv)
{
	struct knn_search search = { .k = 10 };
	const char *metric = "l2";
	bool stats = false;
	const struct cli_option options[] = {
		{ "neighbours", 'k', CLI_SIZE, "COUNT", &search.k, "for each query; by default 10" },
		{ "neighbors", 0, CLI_SIZE, "COUNT", &search.k },
		{ "metric", 'm', CLI_TEXT, "NAME", &metric,
		  "l2 (the default), ip for the inner product, or cosine" },
		{ "chunk-size", 0, CLI_SIZE, "SIZE", &search.chunk_size, "input for one run" },
		{ "memory", 0, CLI_TEXT, "NODE", &search.memory, "the memory node to use" },
		{ "compute", 0, CLI_TEXT, "NODE", &search.compute, "the compute node to use" },
		{ "stats", 's', CLI_FLAG, NULL, &stats,
		  "show the bytes moved against the bytes scanned" },
		CLI_OUTPUT_FORMAT,
		{ }
	};
	char **words = cli_parse(argc, argv, &usage, options);
	int code;

	search.metric = parse_metric(metric);
	if (!search.k)
		cli_usage_error("-k must not be 0");
	search.chunk_size = MIN(search.chunk_size, MAX_CHUNK);

	code = knn_open_base(&search.base, words[0], &search.type);
	if (code)
		return code;
	if (!search.base.count)
		return knn_refuse(&search.base, "it has no vectors");
	search.k = MIN(search.k, search.base.count);

	code = knn_read_queries(words[1], &search.base, search.metric, &search.queries,
				&search.nr_queries);
	if (!code)
		code = search_all(&search);
	if (!code)
		print_totals(&search, stats);
	free(search.queries);
	return code;
}
