// SPDX-License-Identifier: GPL-2.0
/* The queries, which the host reads and turns into float32 whatever they were */
#include <endian.h>
#include <math.h>
#include <stdlib.h>

#include "file.h"

union binary32 {
	float value;
	__u32 bits;
};

static double from_float16(__u16 half)
{
	unsigned int exponent = half >> 10 & 0x1f, fraction = half & 0x3ff;
	double size = exponent ? (double)(fraction | 0x400) * (1U << (exponent - 1)) : fraction;

	return exponent == 0x1f ? NAN : (half & 0x8000 ? -size : size) * 0x1p-24;
}

/* A long double holds any of them exactly */
static long double element(const struct knn_file *file, __u64 vector, __u32 place)
{
	const __u8 *at = (__u8 *)file->data + file->start;
	unsigned int unused = 64 - 8 * file->width;
	union { __u64 bits; double value; } wide = { };
	union binary32 single;

	if (file->by_column)
		at += (place * file->count + vector) * file->width;
	else
		at += vector * knn_stride(file) + file->prefix + place * file->width;
	for (__u32 i = 0; i < file->width; i++)
		wide.bits = wide.bits << 8 | at[file->big_endian ? i : file->width - 1 - i];

	if (file->kind == 'u')
		return wide.bits;
	if (file->kind == 'i')
		return (__s64)(wide.bits << unused) >> unused;
	if (file->width == 2)
		return from_float16(wide.bits);
	single.bits = wide.bits;
	return file->width == 4 ? single.value : wide.value;
}

static int convert(const struct knn_file *file, enum nvme_csd_knn_metric metric, __le32 *to)
{
	bool rounded = false, warned = false;

	for (__u64 i = 0; i < file->count; i++) {
		bool zeros = true;

		for (__u32 place = 0; place < file->dimension; place++) {
			long double given = element(file, i, place);
			union binary32 single = { given };

			if (!isfinite(single.value))
				return knn_refuse(file, "element %u of query %llu is %s", place, i,
						  isfinite(given) ? "too large for float32" :
								    "a NaN or an infinity");
			rounded |= single.value != given;
			zeros &= single.value == 0;
			*to++ = htole32(single.bits);
		}
		if (zeros && metric == NVME_CSD_KNN_COSINE && !warned) {
			cli_error(0, "%s: query %llu is all zeros, so every cosine is 0",
				  file->path, i);
			warned = true;
		}
	}
	if (rounded)
		cli_error(0, "%s: the queries were rounded to float32", file->path);
	return CLI_OK;
}

static int check_shape(const struct knn_file *file, const struct knn_file *base)
{
	if (!file->count)
		return knn_refuse(file, "it has no queries");
	if (file->dimension == base->dimension)
		return CLI_OK;
	return knn_refuse(file, "its queries have dimension %u, but the vectors of %s have %u%s",
			  file->dimension, base->path, base->dimension,
			  file->count == base->dimension ? "; is it transposed?" : "");
}

int knn_read_queries(const char *path, const struct knn_file *base,
		     enum nvme_csd_knn_metric metric, __le32 **queries, __u64 *count)
{
	struct knn_file file;
	int code = knn_read_file(&file, path);

	if (!code)
		code = check_shape(&file, base);
	if (!code) {
		*count = file.count;
		*queries = cli_need(calloc(file.count, file.dimension * sizeof(**queries)));
		code = convert(&file, metric, *queries);
	}
	free(file.data);
	return code;
}
