/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The column programs with vector instructions.
 *
 * A step loads the bytes of several records, and one shuffle puts the key of each into a
 * lane of its own.  That shuffle is a table, so the same loop serves every size of record,
 * width and byte order.  A shuffle reaches only a window of bytes; where a vector is wider,
 * it takes several groups of records, each from its own window.
 */
#ifndef _NVMET_CSD_BUILTIN_COLUMN_LANES_H
#define _NVMET_CSD_BUILTIN_COLUMN_LANES_H

#include "column.h"

#define CSD_LANE_BYTES		64

/* In a shuffle, gives a zero */
#define CSD_LANE_ZERO		0x80

/**
 * struct nvmet_csd_lanes - a query, laid out for one level of vector instructions
 * @loops:	that level's; NULL if the query is left to plain C
 * @width:	bytes in a lane: 2, 4 or 8
 * @group:	bytes from one group of records to the next
 * @step:	bytes of records in one step
 * @reach:	bytes that a step may load, at least @step
 * @key:	offset of the key in a record
 * @value:	offset of the value, or of what the filter writes
 * @out_len:	bytes that the filter writes for a record
 * @out_step:	the most that it writes in one step
 * @low:	a lane is selected if it is at most @span above this, modulo its width
 * @span:	see @low
 * @sign:	XORed into a value, makes it unsigned
 * @keys:	the shuffle that puts each key at the top of its lane
 * @values:	the shuffle that puts each value at the bottom of its lane
 * @owners:	for each byte from @value on that may be written, a byte of its record's lane
 * @used:	0xff for the first byte of each lane that has a record
 * @starts:	for those bytes, the offset of that record in the step
 */
struct nvmet_csd_lanes {
	const struct nvmet_csd_lane_loops *loops;
	u32			width;
	u32			group;
	u32			step;
	u32			reach;
	u32			key;
	u32			value;
	u32			out_len;
	u32			out_step;
	u64			low;
	u64			span;
	u64			sign;
	u8			keys[CSD_LANE_BYTES];
	u8			values[CSD_LANE_BYTES];
	u8			owners[CSD_LANE_BYTES];
	u8			used[CSD_LANE_BYTES];
	u16			starts[CSD_LANE_BYTES];
};

/*
 * Each lane's totals, of values XORed with the sign.  Sums are of words, which are lanes
 * but at least 4 bytes: @sum wraps, and @upper sums only their upper halves.
 */
struct nvmet_csd_lane_totals {
	u8			count[CSD_LANE_BYTES];
	u8			sum[CSD_LANE_BYTES];
	u8			upper[CSD_LANE_BYTES];
	u8			min[CSD_LANE_BYTES];
	u8			max[CSD_LANE_BYTES];
};

/**
 * struct nvmet_csd_lane_loops - what one level has
 * @bytes:	in a vector
 * @groups:	in a vector
 * @window:	bytes that a shuffle reaches
 * @count:	fills in only @totals->count
 * @add:	fills in all of @totals
 * @write:	advances @out, stops when a step's output may not fit, and returns
 *		the number of steps done
 */
struct nvmet_csd_lane_loops {
	u32	bytes;
	u32	groups;
	u32	window;
	void	(*count)(const struct nvmet_csd_lanes *lanes, const u8 *in, u32 steps,
			 struct nvmet_csd_lane_totals *totals);
	void	(*add)(const struct nvmet_csd_lanes *lanes, const u8 *in, u32 steps,
		       struct nvmet_csd_lane_totals *totals);
	u32	(*write)(const struct nvmet_csd_lanes *lanes, const u8 *in, u32 steps,
			 struct nvmet_csd_span *out);
};

extern const struct nvmet_csd_lane_loops nvmet_csd_column_avx2, nvmet_csd_column_avx512,
					 nvmet_csd_column_neon;

enum nvmet_csd_column_use {
	NVMET_CSD_COLUMN_COUNT,
	NVMET_CSD_COLUMN_ADD,
	NVMET_CSD_COLUMN_WRITE,
};

void nvmet_csd_lanes_init(struct nvmet_csd_lanes *lanes, const struct nvmet_csd_query *q,
			  enum nvmet_csd_column_use use);

/* Each takes whole records from the start of @piece, and leaves the rest to plain C */
u32 nvmet_csd_lanes_count(const struct nvmet_csd_lanes *lanes, struct nvmet_csd_span *piece);
void nvmet_csd_lanes_add(const struct nvmet_csd_lanes *lanes, struct nvmet_csd_span *piece,
			 struct nvmet_csd_totals *totals);
void nvmet_csd_lanes_write(const struct nvmet_csd_lanes *lanes, struct nvmet_csd_span *piece,
			   struct nvmet_csd_call *call);

#endif /* _NVMET_CSD_BUILTIN_COLUMN_LANES_H */
