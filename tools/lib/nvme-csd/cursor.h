/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the files of the cursor share */
#ifndef _LIBNVME_CSD_CURSOR_PRIVATE_H
#define _LIBNVME_CSD_CURSOR_PRIVATE_H

#include <nvme-csd/cursor.h>
#include <sys/queue.h>

#include "pipeline.h"

#define NCSD_DEFAULT_DEPTH	4
#define NCSD_MAX_DEPTH		64
#define NCSD_SLOT_TICKETS	32
#define NCSD_CURSOR_RANGES	4	/* input, output, state and data */

enum ncsd_stage {
	NCSD_WAITING,		/* for a slot, or to be copied into it again */
	NCSD_COPYING,
	NCSD_LOADED,		/* its input is in the slot, and known to be right */
	NCSD_RUNNING,
	NCSD_RAN,		/* its output is in the slot */
	NCSD_FAILED,
};

/**
 * struct ncsd_request - a request, from its submission until its result is taken
 * @entry:	in the cursor's queue
 * @stage:	how far it has got
 * @slot:	where it is on the device, or NULL
 * @flags:	enum nvme_csd_cursor_request_flags
 * @tag:	the caller's
 * @param:	of the run
 * @span:	how much of the slot its input takes
 * @args:	range 0, which lies after @parts
 * @args_len:	in bytes
 * @map:	where @parts were when they were copied
 * @tries:	how often they have moved
 * @disks_checked: no disk was erased before its copy ended
 * @value:	what the program returned
 * @error:	in the stage FAILED
 * @culprit:	the range that caused that, or -1
 * @nr_parts:	how many ranges it has
 * @parts:	one for each
 */
struct ncsd_request {
	TAILQ_ENTRY(ncsd_request) entry;
	enum ncsd_stage stage;
	struct ncsd_slot *slot;
	__u32 flags;
	__u64 tag, param[2];
	__u64 span;
	void *args;
	size_t args_len;
	struct ncsd_map map;
	unsigned int tries;
	bool disks_checked;
	__u64 value;
	struct nvme_csd_error error;
	int culprit;
	size_t nr_parts;
	struct ncsd_part parts[];
};

/**
 * struct ncsd_slot - room for one request's input and output
 * @cursor:	has it
 * @request:	uses it, or NULL
 * @offset:	in the device's memory
 * @node:	has the tickets
 * @tickets:	of the commands that may still use it.  Until they have ended it is
 *		not given to another request, which they could overwrite.
 * @nr_tickets:	how many
 */
struct ncsd_slot {
	struct nvme_csd_cursor *cursor;
	struct ncsd_request *request;
	__u64 offset;
	int node;
	__u32 tickets[NCSD_SLOT_TICKETS];
	unsigned int nr_tickets;
};

/**
 * struct nvme_csd_cursor - a cursor
 * @flags:	enum nvme_csd_cursor_flags
 * @job:	has the cursor's copy of the program
 * @input:	has its copies of the nodes' paths, and counts link bytes
 * @sink:	points to @job
 * @run:	gets and regains the device as for a job.  Its source has the list of
 *		volumes, but the file of that is not the cursor's to use.
 * @data:	a copy of what each run gets as its last range, or NULL
 * @data_len:	in bytes
 * @info:	the limits; @pending and @repeats are up to date too
 * @state_size:	of range 3, or 0
 * @stride:	the bytes of a slot; 0 until the memory is planned
 * @output_at:	where the output is in a slot
 * @state_at:	where range 3 is in the reservation, after @data
 * @slots_at:	where the first slot is
 * @slots:	as many as there was room for
 * @nr_slots:	0 while there is no reservation
 * @queue:	the pending requests, in the order of their results
 * @ahead:	the last one submitted with AHEAD since a result was taken, or NULL
 * @has_state:	range 3 holds what the last run with STATE left, and that succeeded
 * @resting:	the device is not to be tried again before @timer expires
 * @broken:	its code is not 0 once the device has been given up
 * @error:	of the last result
 * @event:	an eventfd that counts the commands that have ended
 * @timer:	a timerfd
 * @poll:	an epoll descriptor of those two
 */
struct nvme_csd_cursor {
	__u32 flags;
	struct nvme_csd_job job;
	struct nvme_csd_input input;
	struct ncsd_sink sink;
	struct ncsd_run run;
	void *data;
	size_t data_len;

	struct nvme_csd_cursor_info info;
	__u64 state_size;
	__u64 stride, output_at, state_at, slots_at;
	struct ncsd_slot slots[NCSD_MAX_DEPTH];
	unsigned int nr_slots;

	TAILQ_HEAD(ncsd_queue, ncsd_request) queue;
	struct ncsd_request *ahead;
	bool has_state;
	bool resting;
	struct nvme_csd_error broken, error;
	int event, timer, poll;
};

/* cursor-device.c */
int ncsd_cursor_attach(struct nvme_csd_cursor *cursor);
int ncsd_cursor_setback(struct nvme_csd_cursor *cursor);
void ncsd_cursor_give_up(struct nvme_csd_cursor *cursor);
void ncsd_cursor_poke(struct nvme_csd_cursor *cursor);
int ncsd_slot_send(struct ncsd_slot *slot, int node, unsigned long nr,
		   struct nvme_csd_hdr *hdr);
int ncsd_slot_reap(struct ncsd_slot *slot);
void ncsd_request_release(struct ncsd_request *request);
void ncsd_request_fail(struct ncsd_request *request, int culprit);

/* cursor-step.c */
int ncsd_cursor_step(struct nvme_csd_cursor *cursor, bool asked);
int ncsd_cursor_collect(struct nvme_csd_cursor *cursor, struct ncsd_request *request,
			size_t *len);

#endif /* _LIBNVME_CSD_CURSOR_PRIVATE_H */
