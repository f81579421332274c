/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The built-in program behind "nvme-csd knn".  Documentation/knn.rst is the full
 * description, and defines the arithmetic.
 *
 * The input is a whole number of vectors.  For each query in turn, the program writes
 * a struct nvme_csd_knn_hit for each of the k nearest, the nearest first.  Of two with
 * the same score, the one with the lower index is the nearer.
 */
#ifndef _UAPI_LINUX_NVME_CSD_KNN_H
#define _UAPI_LINUX_NVME_CSD_KNN_H

#include <linux/nvme_csd_builtin.h>

#define NVME_CSD_PUID_KNN		NVME_CSD_PUID(17)

/* The result: bytes written, and vectors left out for having a NaN or an infinity */
#define NVME_CSD_KNN_WRITTEN(result)	((__u32)(result))
#define NVME_CSD_KNN_LEFT_OUT(result)	((__u32)((__u64)(result) >> 32))

/* If a run has this range, the queries are there and not in range 0 */
#define NVME_CSD_KNN_RANGE_QUERIES	3

#define NVME_CSD_KNN_MAX_DIMENSION	65536
#define NVME_CSD_KNN_MAX_K		65536
#define NVME_CSD_KNN_MAX_QUERIES	65536

/* The elements of the input's vectors, little-endian.  Queries are always FLOAT32. */
enum nvme_csd_knn_type {
	NVME_CSD_KNN_FLOAT32,
	NVME_CSD_KNN_FLOAT16,
	NVME_CSD_KNN_INT8,
	NVME_CSD_KNN_UINT8,
};

/* The score.  For L2 a lower one is nearer; for the others, a higher one. */
enum nvme_csd_knn_metric {
	NVME_CSD_KNN_L2,		/* the square of the Euclidean distance */
	NVME_CSD_KNN_INNER_PRODUCT,
	NVME_CSD_KNN_COSINE,		/* 0 if either vector is all zeros */
};

/**
 * enum nvme_csd_knn_flags - options of a search
 * @NVME_CSD_KNN_PREFIXED:	a __le32 with the dimension is before each vector of the
 *				input, as in an .fvecs file
 * @NVME_CSD_KNN_BOUNDED:	each query has a score that its hits must be nearer than
 */
enum nvme_csd_knn_flags {
	NVME_CSD_KNN_PREFIXED	= 1 << 0,
	NVME_CSD_KNN_BOUNDED	= 1 << 1,
};

/**
 * struct nvme_csd_knn_args - the start of range 0
 * @dimension:	elements in a vector or query, from 1
 * @nr_queries:	from 1
 * @k:		the most hits for one query, from 1
 * @type:	enum nvme_csd_knn_type
 * @metric:	enum nvme_csd_knn_metric
 * @flags:	enum nvme_csd_knn_flags
 * @reserved:	zero
 * @first:	what messages call the input's first vector
 *
 * With BOUNDED, a binary64 for each query follows; a NaN is no bound.  Then come the
 * queries, one after another, unless they are in range 3.  They must be finite.
 */
struct nvme_csd_knn_args {
	__le32	dimension;
	__le32	nr_queries;
	__le32	k;
	__u8	type;
	__u8	metric;
	__u8	flags;
	__u8	reserved;
	__le64	first;
};

/* @query and @index count from 0 in this run.  @score is a binary64, and finite. */
struct nvme_csd_knn_hit {
	__le32	query;
	__le32	index;
	__le64	score;
};

#endif /* _UAPI_LINUX_NVME_CSD_KNN_H */
