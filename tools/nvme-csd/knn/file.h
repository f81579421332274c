/* SPDX-License-Identifier: GPL-2.0 */
/* Files of vectors.  Functions that return an int give an enum cli_exit. */
#ifndef _NVME_CSD_KNN_FILE_H
#define _NVME_CSD_KNN_FILE_H

#include <linux/nvme_csd_knn.h>

#include "../util/cli.h"

/**
 * struct knn_file - where the elements of a file are
 * @path:	for messages
 * @fd:		open for reading, unless there is @data
 * @data:	the whole file, or NULL
 * @size:	in bytes
 * @kind:	of the elements: 'f' for floating point, 'i' for signed or 'u'
 * @width:	their bytes: 1, 2, 4 or 8
 * @big_endian:	their byte order
 * @by_column:	the first elements of all vectors come first, as in Fortran
 * @start:	the offset of the first vector
 * @prefix:	bytes before the elements of each vector: 0, or 4 for its dimension
 * @dimension:	elements in a vector; may be 0 if there are none
 * @count:	vectors in the file
 */
struct knn_file {
	const char *path;
	int fd;
	char *data;
	__u64 size;
	char kind;
	__u32 width;
	bool big_endian, by_column;
	__u64 start;
	__u32 prefix, dimension;
	__u64 count;
};

#define knn_refuse(file, fmt, ...) \
	cli_error(CLI_FAILED, "%s: " fmt, (file)->path, ##__VA_ARGS__)

static inline __u64 knn_stride(const struct knn_file *file)
{
	return file->prefix + (__u64)file->dimension * file->width;
}

/* npy.c */

#define KNN_NPY_MAGIC	"\x93NUMPY"

/* Fills in the elements and the shape from @text, the dictionary of the header */
int knn_parse_npy(struct knn_file *file, const char *text);

/* file.c */

/* Opens a file that the device is to search, and says what its elements are to that */
int knn_open_base(struct knn_file *file, const char *path, enum nvme_csd_knn_type *type);

/* Reads any file into @file->data; "-" is standard input */
int knn_read_file(struct knn_file *file, const char *path);

/* queries.c */

/* Reads queries for @base.  *@queries is their binary32, little-endian; free() takes it. */
int knn_read_queries(const char *path, const struct knn_file *base,
		     enum nvme_csd_knn_metric metric, __le32 **queries, __u64 *count);

#endif /* _NVME_CSD_KNN_FILE_H */
