// SPDX-License-Identifier: LGPL-2.1-or-later
/* How a job is cut into chunks, and how they are laid out in memory */
#include <endian.h>
#include <errno.h>
#include <string.h>

#include "plan.h"

#define SMALL_CHUNK	(64ULL << 10)
/* The length of a range, and of the input in it, has 32 bits */
#define MAX_RANGE	(1ULL << 31)
/* First guess at how much a decompressor writes for each byte */
#define EXPANSION	8

static int column_profile(const struct nvme_csd_job *job,
			  struct ncsd_profile *p)
{
	struct nvme_csd_column_args args = { };

	if (job->args_len >= sizeof(args))
		memcpy(&args, job->args, sizeof(args));
	p->record_size = le32toh(args.record_size);
	p->whole_records = true;
	if (!p->record_size)
		return ncsd_fail(-EINVAL, "the arguments give no record size");
	return 0;
}

int ncsd_profile(const struct nvme_csd_job *job, struct ncsd_profile *p)
{
	bool count = job->param & NVME_CSD_BUILTIN_COUNT;

	*p = (struct ncsd_profile) {
		.record_size = 1, .delimiter = '\n',
		.output = true, .returns_length = true,
	};

	switch (job->program ? 0 : job->puid) {
	case NVME_CSD_PUID_COPY:
	case NVME_CSD_PUID_LZ4_COMPRESS:
	case NVME_CSD_PUID_ZSTD_COMPRESS:
		return 0;
	case NVME_CSD_PUID_GZIP_DECOMPRESS:
	case NVME_CSD_PUID_LZ4_DECOMPRESS:
	case NVME_CSD_PUID_ZSTD_DECOMPRESS:
		p->combine = NCSD_WHOLE;
		return 0;
	case NVME_CSD_PUID_COMPARE:
		return ncsd_fail(-EINVAL,
				 "compare takes two ranges, so it cannot run over a file");
	case NVME_CSD_PUID_CRC32C:
		p->combine = NCSD_CHAIN;
		p->output = false;
		return 0;
	case NVME_CSD_PUID_XXH64:
		p->returns_length = false;
		__attribute__((__fallthrough__));
	case NVME_CSD_PUID_SHA256:
		p->combine = NCSD_HASH;
		p->record_size = NVME_CSD_HASH_BLOCK;
		p->fixed_output = sizeof(struct nvme_csd_hash_state);
		return 0;
	case NVME_CSD_PUID_LINE_FILTER:
		p->record_size = 0;
		p->output = !count;
		return 0;
	case NVME_CSD_PUID_COLUMN_FILTER:
		p->output = !count;
		return column_profile(job, p);
	case NVME_CSD_PUID_COLUMN_AGGREGATE:
		p->combine = NCSD_FOLD;
		p->fixed_output = sizeof(struct nvme_csd_aggregate);
		return column_profile(job, p);
	default:
		p->record_size = job->record_size;
		p->whole_records = job->record_size;
		if (job->flags & NVME_CSD_JOB_DELIMITER)
			p->delimiter = job->delimiter;
		p->output = job->flags & NVME_CSD_JOB_OUTPUT;
		return 0;
	}
}

static unsigned int nr_outputs(const struct ncsd_plan *plan)
{
	return plan->parallel ? plan->slots : 1;
}

__u64 ncsd_plan_size(const struct ncsd_plan *plan)
{
	return plan->slots * plan->chunk + nr_outputs(plan) * plan->output;
}

static bool set_chunk(struct ncsd_plan *plan, __u64 chunk, __u64 room)
{
	plan->chunk = roundup(chunk, plan->unit);
	if (!plan->fixed_output)
		plan->output = roundup(NVME_CSD_COMPRESS_BOUND(plan->chunk),
				       plan->unit);
	return ncsd_plan_size(plan) <= room;
}

/* Takes the largest chunk from @least to @most that fits in @room */
static bool fit(struct ncsd_plan *plan, __u64 least, __u64 most, __u64 room)
{
	__u64 low = howmany(least, plan->unit);
	__u64 high = howmany(MIN(most, MAX_RANGE), plan->unit);

	if (least > MAX_RANGE || !set_chunk(plan, least, room))
		return false;
	while (low < high) {
		__u64 middle = (low + high + 1) / 2;

		if (set_chunk(plan, middle * plan->unit, room))
			low = middle;
		else
			high = middle - 1;
	}
	return set_chunk(plan, low * plan->unit, room);
}

/*
 * Fits the plan into the whole memory.  If two slots do not fit, it tries one:
 * the copy and the run then take turns, which is slower but still works.
 */
static bool fit_somehow(struct ncsd_plan *plan, __u64 most)
{
	if (fit(plan, plan->least, most, plan->capacity))
		return true;
	plan->slots = 1;
	return fit(plan, plan->least, most, plan->capacity);
}

/* @plan has its capacity and unit.  @span covers the input in whole blocks. */
int ncsd_plan_init(struct ncsd_plan *plan, const struct nvme_csd_job *job,
		   const struct ncsd_profile *p, __u64 span)
{
	__u64 output = p->fixed_output ?: MIN(job->output_size, MAX_RANGE);
	__u64 most = MIN(job->chunk_size ?: NCSD_DEFAULT_CHUNK, MAX_RANGE);

	span = MAX(span, 1);
	/* A record may start anywhere in the first block of its chunk */
	plan->least = MIN(plan->unit + p->record_size - !!p->record_size, span);
	if (p->combine == NCSD_WHOLE) {
		plan->least = span;
		if (!output && span < plan->capacity)
			output = MIN(MIN(EXPANSION * span, MAX_RANGE),
				     (plan->capacity - span) / 2);
	}
	most = MAX(MIN(most, span), plan->least);

	plan->parallel = false;
	plan->fixed_output = output || !p->output;
	plan->output = p->output ? roundup(output, plan->unit) : 0;
	plan->slots = most < span ? NCSD_SLOTS : 1;
	if (plan->slots == 1 && fit(plan, most, most, plan->capacity / 2))
		return 0;

	/* Unless told otherwise, leave half to another job */
	plan->slots = p->combine == NCSD_WHOLE ? 1 : NCSD_SLOTS;
	if (!job->chunk_size && fit(plan, plan->least, most, plan->capacity / 2))
		return 0;
	if (fit_somehow(plan, most))
		return 0;
	if (p->combine == NCSD_WHOLE)
		return ncsd_fail(-EFBIG,
				 "this program needs the whole input and output in memory, which has %llu bytes",
				 plan->capacity);
	return ncsd_fail(-EFBIG,
			 "the job needs %llu bytes of memory, and there are %llu",
			 ncsd_plan_size(plan), plan->capacity);
}

/* One slot of at most @most bytes, to look at the input through */
int ncsd_plan_peeks(struct ncsd_plan *plan, __u64 most)
{
	*plan = (struct ncsd_plan) {
		.capacity = plan->capacity, .unit = plan->unit,
		.least = plan->unit, .slots = 1, .fixed_output = true,
	};
	if (fit_somehow(plan, MIN(most, plan->capacity / 8)))
		return 0;
	return ncsd_fail(-EFBIG,
			 "the job needs %llu bytes of memory, and there are %llu",
			 plan->unit, plan->capacity);
}

/*
 * Gives a plan whose chunks are independent up to @slots that run at once, as far as that
 * leaves half of the memory to other jobs.  @span bytes are to be shared among them.
 */
void ncsd_plan_widen(struct ncsd_plan *plan, unsigned int slots, __u64 span, bool keep_chunk)
{
	__u64 least = MAX(plan->least, MIN(plan->chunk, NCSD_NARROW_CHUNK));
	struct ncsd_plan wide = *plan;

	if (keep_chunk)
		least = plan->chunk;
	wide.parallel = true;
	for (wide.slots = MIN(slots, howmany(span, least)); wide.slots >= NCSD_SLOTS; wide.slots--) {
		__u64 most = MAX(MIN(howmany(span, wide.slots), plan->chunk), least);

		if (fit(&wide, least, most, plan->capacity / 2)) {
			*plan = wide;
			return;
		}
	}

	/* A job that sets its own chunks may take more than half */
	wide = *plan;
	wide.parallel = true;
	if (keep_chunk && ncsd_plan_size(&wide) <= plan->capacity)
		*plan = wide;
}

/* When others hold memory, smaller chunks or fewer slots are better than waiting */
bool ncsd_plan_shrink(struct ncsd_plan *plan, bool keep_chunk)
{
	__u64 half = roundup(plan->chunk / 2, plan->unit);
	bool can_halve = !keep_chunk && half < plan->chunk &&
			 half >= MAX(plan->least, SMALL_CHUNK);

	if (plan->slots > NCSD_SLOTS && (!can_halve || half < NCSD_NARROW_CHUNK)) {
		plan->slots = MAX(plan->slots / 2, NCSD_SLOTS);
		return true;
	}
	return can_halve && set_chunk(plan, half, plan->capacity);
}

/* Slots that have grown may take more than half of the memory only if they are few */
static void drop_slots(struct ncsd_plan *plan)
{
	while (plan->slots > NCSD_SLOTS && ncsd_plan_size(plan) > plan->capacity / 2)
		plan->slots--;
}

/* Makes the chunks larger after a record did not fit; false if there is no room */
bool ncsd_plan_grow_chunk(struct ncsd_plan *plan)
{
	struct ncsd_plan new = *plan;

	set_chunk(&new, 4 * plan->chunk, plan->capacity);
	drop_slots(&new);
	new.least = plan->chunk + plan->unit;
	if (!fit_somehow(&new, 4 * plan->chunk))
		return false;
	*plan = new;
	return true;
}

/*
 * Makes the output range larger after it was too short; false if there is no
 * room.  As a last resort, the runs take turns at one range.
 */
bool ncsd_plan_grow_output(struct ncsd_plan *plan)
{
	struct ncsd_plan new = *plan;
	__u64 room;

	new.fixed_output = true;
	new.output = MIN(4 * plan->output, MAX_RANGE);
	drop_slots(&new);
	if (ncsd_plan_size(&new) > plan->capacity)
		new.parallel = false;

	room = plan->capacity - new.slots * new.chunk;
	new.output = MIN(new.output, rounddown(room, plan->unit));
	if (new.output <= plan->output)
		return false;
	*plan = new;
	return true;
}
