/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Jobs whose program is a filter: see NVME_CSD_PROG_FILTER_SECTION */
#ifndef _LIBNVME_CSD_FILTER_H
#define _LIBNVME_CSD_FILTER_H

#include "private.h"

struct ncsd_run;

/**
 * struct ncsd_digest - stands for some bytes, however they came in pieces
 * @len:	how many
 * @hash:	of their whole words
 * @tail:	the bytes after those
 */
struct ncsd_digest {
	__u64 len, hash, tail;
};

/**
 * struct ncsd_checkpoint - where a filter starts over
 * @wanted:	the job has lost a state, and may do so again
 * @state:	NULL for the start of the input; the job frees it
 * @len:	in bytes
 * @steps:	how many had been made
 * @position:	the byte that the filter would read next
 * @produced:	its standard output and error until then
 */
struct ncsd_checkpoint {
	bool wanted;
	void *state;
	__u64 len, steps, position;
	struct ncsd_digest produced[2];
};

/**
 * struct ncsd_filter - what a job knows of its filter, whatever becomes of the device
 * @output_size: room for the output of one step
 * @state_size:	room for a state; it only grows
 * @most_steps:	the furthest that any try has got
 * @delivered:	the standard output and error that the callbacks have had
 * @produced:	those of the present try, which is a replay while they are shorter
 * @chunk_end:	with NVME_CSD_JOB_EACH_CHUNK, where the chunk ends that those two are of.
 *		A replay must end there too, whatever memory it can get.
 * @checkpoint:	without that flag
 */
struct ncsd_filter {
	__u64 output_size, state_size;
	__u64 most_steps;
	struct ncsd_digest delivered[2], produced[2];
	__u64 chunk_end;
	struct ncsd_checkpoint checkpoint;
};

/* The input's bytes from @start to @end, in memory that has its byte @base at @offset */
struct ncsd_window {
	__u64 offset;
	__u64 base, start, end;
};

/* Room for a state, which is a reservation of its @own once it has outgrown the job's */
struct ncsd_state {
	__u64 offset, len;
	bool own;
};

/**
 * struct ncsd_process - a filter on its way through one standard input
 * @run:	the job, which this only reads, so that several can work at once
 * @output:	where range 2 lies
 * @states:	the next step writes the first, and reads the second
 * @state_size:	what the first must hold
 * @state_len:	what the second has
 * @start:	the byte of the job's input that is first in the standard input
 * @end:	the first after it
 * @position:	the byte that the filter will read next
 * @steps:	how many have been made
 * @exited:	it has ended, with @status
 * @status:	its exit status
 * @request:	the data of each step
 * @replies:	those that have been fetched and not delivered, each with its pieces
 * @replies_len: in bytes
 * @replies_size: room in @replies
 */
struct ncsd_process {
	const struct ncsd_run *run;
	__u64 output;
	struct ncsd_state states[2];
	__u64 state_size, state_len;

	__u64 start, end, position;
	__u64 steps;
	bool exited;
	unsigned int status;

	struct nvme_csd_filter_request *request;
	char *replies;
	size_t replies_len, replies_size;
};

/* checkpoint.c */
int ncsd_checkpoint_update(struct ncsd_run *run, const struct ncsd_process *p);
int ncsd_checkpoint_restore(struct ncsd_run *run, struct ncsd_process *p);

/* filter.c */
int ncsd_filter_check(const struct nvme_csd_job *job);
int ncsd_filter_plan(struct ncsd_run *run);
int ncsd_filter_whole(struct ncsd_run *run);

/* The two halves of a chunk of NVME_CSD_JOB_EACH_CHUNK: in any thread, then in the job's */
int ncsd_filter_start_chunk(struct ncsd_process *p, const struct ncsd_window *chunk,
			    const atomic_bool *stop);
int ncsd_filter_finish_chunk(struct ncsd_run *run, struct ncsd_process *p,
			     const struct ncsd_window *chunk, int ret);

/* process.c */

/* @output is the start of one of the plan's output ranges */
void ncsd_process_init(struct ncsd_process *p, const struct ncsd_run *run, __u64 output);
void ncsd_process_free(struct ncsd_process *p, struct ncsd_filter *filter);
int ncsd_process_start(struct ncsd_process *p, __u64 start, __u64 end);

/* May also return NCSD_SHORT_STATE.  Even a step that fails may leave a reply. */
int ncsd_process_step(struct ncsd_process *p, const struct ncsd_window *window);

/* replay.c */

/* The filter starts over, and what it has put out before is to be checked and skipped */
void ncsd_replay(struct ncsd_filter *filter);

/* Hands the replies of @p to the callbacks */
int ncsd_deliver(struct ncsd_run *run, struct ncsd_process *p);

#endif /* _LIBNVME_CSD_FILTER_H */
