/* SPDX-License-Identifier: GPL-2.0 */
/* A search for nearest neighbours on the device */
#ifndef _NVME_CSD_KNN_SEARCH_H
#define _NVME_CSD_KNN_SEARCH_H

#include "file.h"
#include "nearest.h"

/**
 * struct knn_search - what to search for, and how it went
 * @base:	the vectors; at least one
 * @type:	their elements
 * @metric:	the score
 * @k:		neighbours for each query, from 1 to the number of vectors
 * @queries:	binary32
 * @nr_queries:	in @queries
 * @chunk_size:	the most input of one run, or 0
 * @memory:	the path of the memory node to use, or NULL to find one
 * @compute:	likewise
 * @left_out:	out: vectors that are not finite
 * @passes:	out: how often the file was scanned
 * @chunks:	out: runs of the program
 * @link_bytes:	out: bytes of all commands, data and completions
 */
struct knn_search {
	struct knn_file base;
	enum nvme_csd_knn_type type;
	enum nvme_csd_knn_metric metric;
	__u64 k;
	__le32 *queries;
	__u64 nr_queries;
	__u64 chunk_size;
	const char *memory, *compute;

	__u64 left_out, passes, chunks, link_bytes;
};

/*
 * Scans the file once, for as many queries from @first on as suits the device.  Returns an
 * enum cli_exit; after success, *@nearest is for free().
 */
int knn_search_pass(struct knn_search *search, __u64 first, struct knn_nearest **nearest);

#endif /* _NVME_CSD_KNN_SEARCH_H */
