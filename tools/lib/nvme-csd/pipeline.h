/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One program over one input: what the files that run it share */
#ifndef _LIBNVME_CSD_PIPELINE_H
#define _LIBNVME_CSD_PIPELINE_H

#include "csv.h"
#include "filter.h"
#include "plan.h"
#include "volume.h"

/* The most output in one call of the callback */
#define NCSD_DELIVERY	(1 << 20)

/*
 * A target keeps the arguments of each run under way, and refuses a run if they take too
 * much of its memory.  So no further runs are started beyond this many bytes of them.
 */
#define NCSD_ARGS_AT_ONCE	(8 << 20)

/**
 * struct ncsd_width - how much of a job is on the device at once
 * @slots:	so many keep all the CPUs busy that it may use
 * @limit:	the most runs that the user allows, or UINT_MAX
 */
struct ncsd_width {
	unsigned int slots, limit;
};

/**
 * struct ncsd_device - what a job has on the device; it can all be had again
 * @memory:	the node, or -1 while the job has nothing
 * @compute:	likewise
 * @index:	of the program
 * @prints:	the device is asked what the program printed
 * @reports:	the count of the last report that was seen
 * @reserved:	the offset of the reservation
 * @width:	set only for work that has several chunks
 */
struct ncsd_device {
	int memory, compute;
	__u16 index;
	bool prints;
	__u32 reports;
	__u64 reserved;
	struct ncsd_width width;
};

/**
 * struct ncsd_setbacks - what has gone wrong since the job last got further
 * @breaks:	times that the device lost its work
 * @waits:	times that it has slept
 * @missing_us:	how long its nodes have been gone
 * @alone:	there was no room, and nobody who could make any
 * @error:	the last break
 */
struct ncsd_setbacks {
	unsigned int breaks, waits;
	__u64 missing_us;
	bool alone;
	struct nvme_csd_error error;
};

/**
 * struct ncsd_long_line - a line that the line filter takes in several parts
 * @active:	the line at the job's position is such a line
 * @searched:	where the next part starts
 * @end:	of the line with its newline, or 0 while that is not known
 * @unended:	it has no newline
 * @matches:	some part had the string
 * @sent:	how many of its bytes have been put out
 */
struct ncsd_long_line {
	bool active;
	__u64 searched, end;
	bool unended, matches;
	__u64 sent;
};

/**
 * struct ncsd_run - a job on one input
 * @sink:	takes the output
 * @job:	the same as in @sink
 * @input:	takes the totals
 * @profile:	how the program takes chunks
 * @fd:		the input
 * @source:	its blocks
 * @raw:	it is a block device
 * @start:	the first byte of the input to be run
 * @end:	the first after those
 * @loose:	@start and @end have yet to be moved to the ends of records
 * @device:	what the job has on the device
 * @plan:	the layout of the reservation
 * @input_changed: the input changed under the job, so a repeat would not help
 * @setbacks:	decide when to stop trying again
 * @pos:	the first byte of the input that is still to be run
 * @finished:	the last chunk has been run, which an empty input has too
 * @decompressed: the job has been done as a stream, and needs no chunks
 * @state:	what a checksum or an aggregate had in its output range at @pos
 * @line:	how far the work on a line that is longer than a chunk has got
 * @csv:	for an input that is such a file
 * @filter:	for a program that is one
 * @buffer:	for data on its way from the device
 * @buffer_size: in bytes
 *
 * @pos, @state, @line and the totals change only for work that is known to be
 * good, so the job can go on from them whatever becomes of the device.  While
 * loaders run, they read the fields up to @plan, which then do not change, and
 * may set @input_changed.
 */
struct ncsd_run {
	const struct ncsd_sink *sink;
	const struct nvme_csd_job *job;
	struct nvme_csd_input *input;
	struct ncsd_profile profile;
	int fd;
	struct nvme_csd_source *source;
	bool raw;
	__u64 start, end;
	bool loose;
	struct ncsd_device device;
	struct ncsd_plan plan;

	atomic_bool input_changed;
	struct ncsd_setbacks setbacks;

	__u64 pos;
	bool finished, decompressed;
	union {
		struct nvme_csd_hash_state hash;
		struct nvme_csd_aggregate aggregate;
	} state;
	struct ncsd_long_line line;
	struct ncsd_csv csv;
	struct ncsd_filter filter;
	char *buffer;
	size_t buffer_size;
};

/* pipeline.c */
int ncsd_open_input(struct ncsd_run *run);
void ncsd_close_input(struct ncsd_run *run);

/* device.c */
int ncsd_take_a_rest(struct ncsd_run *run);
int ncsd_report_progress(struct ncsd_run *run);
int ncsd_deliver_prints(struct ncsd_run *run);
bool ncsd_may_print(const struct nvme_csd_job *job);
int ncsd_open_device(struct ncsd_run *run);
void ncsd_close_device(struct ncsd_run *run);
__u64 ncsd_link_bytes(int node);
int ncsd_try_reserve(struct ncsd_device *device, __u64 size, __u64 align);
int ncsd_alloc(int memory, __u64 length, __u64 align, __u64 *offset);
int ncsd_reserve(struct ncsd_run *run, struct ncsd_plan *plan);
int ncsd_load(struct ncsd_run *run, __u64 from, __u64 len, __u64 to);
int ncsd_fetch(struct ncsd_run *run, __u64 offset, size_t len);
int ncsd_offer_output(struct ncsd_run *run, __u64 offset, size_t len);
int ncsd_check_volume(struct ncsd_run *run, struct ncsd_volume *volume);
int ncsd_check_disk(struct ncsd_run *run);
void ncsd_got_further(struct ncsd_run *run);
unsigned int ncsd_next_wait(struct ncsd_run *run);
bool ncsd_is_full(const struct ncsd_run *run);
int ncsd_judge_setback(struct ncsd_run *run);
int ncsd_recover(struct ncsd_run *run);

/* width.c */
int ncsd_read_limit(const struct nvme_csd_job *job, unsigned int *limit);
int ncsd_find_width(struct ncsd_run *run);

/* records.c */
int ncsd_find_records(struct ncsd_run *run);
bool ncsd_can_split_line(const struct ncsd_run *run);
int ncsd_filter_long_line(struct ncsd_run *run);

/* decompress.c */
int ncsd_decompress(struct ncsd_run *run);

/* chunks.c */

/*
 * Results beside 0 and negative errors.  They mean that the plan does not serve
 * any more, and that the job must go on from its position with another.
 */
enum {
	NCSD_LONG_RECORD = 1,
	NCSD_SHORT_OUTPUT,
	NCSD_SHORT_STATE,
};

int ncsd_run_chunks(struct ncsd_run *run);

#endif /* _LIBNVME_CSD_PIPELINE_H */
