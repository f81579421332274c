/* SPDX-License-Identifier: GPL-2.0 */
/* The checked arguments of the column programs, and their totals */
#ifndef _NVMET_CSD_BUILTIN_COLUMN_H
#define _NVMET_CSD_BUILTIN_COLUMN_H

#include "../common/call.h"

/**
 * struct nvmet_csd_column - a checked struct nvme_csd_column
 * @offset:	in the record
 * @width:	0 for no column, which reads as 0
 * @big_endian:	its byte order
 * @sign:	its sign bit, or 0 if it has none
 * @bias:	XORed into a value, makes it compare as unsigned
 */
struct nvmet_csd_column {
	u32			offset;
	u32			width;
	bool			big_endian;
	u64			sign;
	u64			bias;
};

/* Selects the records whose key is @min to @min + @span, or all others */
struct nvmet_csd_query {
	u32			record_size;
	struct nvmet_csd_column	key;
	struct nvmet_csd_column	value;
	u64			min;
	u64			span;
	bool			invert;
};

/* @min and @max are biased */
struct nvmet_csd_totals {
	u64			count;
	u64			sum_low;
	u64			sum_high;
	u64			min;
	u64			max;
};

#endif /* _NVMET_CSD_BUILTIN_COLUMN_H */
