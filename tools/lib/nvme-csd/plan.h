/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How a job is cut into chunks, and how they are laid out in memory */
#ifndef _LIBNVME_CSD_PLAN_H
#define _LIBNVME_CSD_PLAN_H

#include "private.h"

enum ncsd_combine {
	NCSD_SUM,		/* results add up */
	NCSD_CHAIN,		/* each result goes into the next run */
	NCSD_HASH,		/* MORE and RESUME; only the last run has output */
	NCSD_FOLD,		/* the same, with RESUME alone */
	NCSD_WHOLE,		/* the input cannot be cut */
};

/**
 * struct ncsd_profile - how a program takes a long input
 * @combine:	how its runs make one answer
 * @record_size: chunks are multiples of this, or 0 to end at @delimiter
 * @whole_records: the input must be such a multiple too
 * @delimiter:	the last byte of a record
 * @csv:	that is not enough: chunks end between the records of a CSV file
 * @output:	it needs range 2
 * @returns_length: its result is how many bytes it wrote there
 * @fixed_output: how many bytes that takes, or 0 if it goes with the input
 */
struct ncsd_profile {
	enum ncsd_combine combine;
	__u32 record_size;
	bool whole_records;
	unsigned char delimiter;
	bool csv;
	bool output;
	bool returns_length;
	__u32 fixed_output;
};

/*
 * Large enough that a command's round trip costs little beside its work, and
 * small enough that a run ends within the device's deadline.
 */
#define NCSD_DEFAULT_CHUNK	(4ULL << 20)
#define NCSD_SLOTS	2	/* one is copied into while the other runs */
#define NCSD_MAX_SLOTS	256

/* Chunks get no smaller than this for the sake of having more of them at once */
#define NCSD_NARROW_CHUNK	(256ULL << 10)

/**
 * struct ncsd_plan - the use of a job's memory: the slots, then the outputs
 * @capacity:	of the namespace
 * @unit:	all sizes are multiples of this
 * @least:	the smallest chunk that can work, for the records seen so far
 * @slots:	from 1 to NCSD_MAX_SLOTS
 * @chunk:	the size of each slot
 * @parallel:	the slots run at once, so each needs an output range of its own
 * @output:	the size of an output range, or 0
 * @fixed_output: @output does not follow @chunk
 */
struct ncsd_plan {
	__u64 capacity;
	__u64 unit;
	__u64 least;
	unsigned int slots;
	__u64 chunk;
	bool parallel;
	__u64 output;
	bool fixed_output;
};

int ncsd_profile(const struct nvme_csd_job *job, struct ncsd_profile *profile);
int ncsd_plan_init(struct ncsd_plan *plan, const struct nvme_csd_job *job,
		   const struct ncsd_profile *profile, __u64 span);
int ncsd_plan_peeks(struct ncsd_plan *plan, __u64 most);
__u64 ncsd_plan_size(const struct ncsd_plan *plan);
void ncsd_plan_widen(struct ncsd_plan *plan, unsigned int slots, __u64 span, bool keep_chunk);
bool ncsd_plan_shrink(struct ncsd_plan *plan, bool keep_chunk);
bool ncsd_plan_grow_chunk(struct ncsd_plan *plan);
bool ncsd_plan_grow_output(struct ncsd_plan *plan);

#endif /* _LIBNVME_CSD_PLAN_H */
