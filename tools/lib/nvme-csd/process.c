// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Takes a filter from step to step.
 *
 * Its state stays on the device, in two places that take turns.  A step reads the
 * one and writes the other, so a step that was cut off can be made again.
 */
#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "pipeline.h"

/* The input of a step needs room too, and would crawl with less than this share */
#define INPUT_SHARE	16

void ncsd_process_init(struct ncsd_process *p, const struct ncsd_run *run, __u64 output)
{
	const struct ncsd_filter *filter = &run->filter;
	__u64 state = output + filter->output_size, len = filter->state_size;

	*p = (struct ncsd_process) {
		.run = run, .output = output, .state_size = len,
		.states = { { state, len }, { state + len, len } },
	};
}

/* Keeps the last failure.  If a release fails, closing the node will make up for it. */
void ncsd_process_free(struct ncsd_process *p, struct ncsd_filter *filter)
{
	struct nvme_csd_error error = *nvme_csd_last_error();

	for (size_t i = 0; i < ARRAY_SIZE(p->states); i++)
		if (p->states[i].own && nvme_csd_free(p->run->device.memory, p->states[i].offset))
			ncsd_fail_as(&error);
	filter->state_size = MAX(filter->state_size, p->state_size);
	free(p->request);
	free(p->replies);
}

int ncsd_process_start(struct ncsd_process *p, __u64 start, __u64 end)
{
	const struct nvme_csd_job *job = p->run->job;

	p->start = start;
	p->end = end;
	p->position = start;
	p->steps = 0;
	p->exited = false;
	if (p->request)
		return 0;

	p->request = malloc(sizeof(*p->request) + job->args_len);
	if (!p->request)
		return ncsd_fail_errno("cannot copy the arguments");
	if (job->args_len)
		memcpy(p->request + 1, job->args, job->args_len);
	return 0;
}

/* Doubles the room, so that a state which keeps growing spoils few steps */
static int choose_state_size(struct ncsd_process *p, __u64 needed)
{
	const struct ncsd_plan *plan = &p->run->plan;
	__u64 rest = p->run->filter.output_size +
		     MAX(plan->capacity / INPUT_SHARE, roundup(plan->least, plan->unit));
	__u64 most = rounddown((plan->capacity - MIN(rest, plan->capacity)) / 2, plan->unit);

	if (needed <= p->state_size)
		return ncsd_fail(-EPROTO, "the device wants room that the filter's state has");
	if (needed > most)
		return ncsd_fail(-EFBIG,
				 "the filter is using %llu bytes, and a memory of %llu cannot hold that twice beside the input",
				 needed, plan->capacity);
	p->state_size = MIN(roundup(2 * needed, plan->unit), most);
	return 0;
}

/*
 * A job must not wait for memory while it holds some, or two could wait for each
 * other.  So if there is none to be had at once, the filter starts over.
 */
static int grow_state(struct ncsd_process *p)
{
	struct ncsd_state *state = &p->states[0];
	int ret, memory = p->run->device.memory;

	if (state->len >= p->state_size)
		return 0;
	state->len = 0;
	if (state->own) {
		state->own = false;
		ret = nvme_csd_free(memory, state->offset);
		if (ret)
			return ret;
	}

	ret = ncsd_alloc(memory, p->state_size, p->run->plan.unit, &state->offset);
	if (ret)
		return ret == -ENOSPC ? NCSD_SHORT_STATE : ret;
	state->len = p->state_size;
	state->own = true;
	return 0;
}

static int execute(struct ncsd_process *p, const struct ncsd_window *w, __u64 *len)
{
	const struct ncsd_run *run = p->run;
	const struct nvme_csd_range ranges[] = {
		{ run->device.memory, 0, w->offset, run->plan.chunk },
		{ run->device.memory, 0, p->output, run->filter.output_size },
		{ run->device.memory, 0, p->states[0].offset, p->states[0].len },
		{ run->device.memory, 0, p->states[1].offset, p->states[1].len },
	};
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute,
		.index = run->device.index,
		.param[0] = NVME_CSD_INPUT(w->start - w->base, w->end - w->start),
		.param[1] = p->steps,
		.data = user_ptr(p->request),
		.length = sizeof(*p->request) + run->job->args_len,
		.ranges = user_ptr(ranges),
		.nr_ranges = ARRAY_SIZE(ranges));
	int ret;

	p->request->size = htole64(p->end - p->start);
	p->request->position = htole64(w->start - p->start);
	p->request->origin = htole64(p->start);
	ret = nvme_csd_execute(run->device.compute, &exec);
	*len = exec.hdr.result;
	return ret;
}

static int bad_reply(void)
{
	return ncsd_fail(-EPROTO, "the program has not replied as a filter does");
}

/* Reads a reply of @len bytes to the end of the others, but does not count it yet */
static int fetch_reply(struct ncsd_process *p, __u64 len, struct nvme_csd_filter_reply *reply)
{
	int ret;

	if (len < sizeof(*reply) || len > p->run->filter.output_size)
		return bad_reply();
	if (len > p->replies_size - p->replies_len) {
		char *more = realloc(p->replies, p->replies_len + len);

		if (!more)
			return ncsd_fail_errno("cannot take %llu bytes of output", len);
		p->replies = more;
		p->replies_size = p->replies_len + len;
	}

	ret = ncsd_pread(p->run->device.memory, p->replies + p->replies_len, len, p->output);
	if (ret)
		return ret;
	memcpy(reply, p->replies + p->replies_len, sizeof(*reply));
	if (le64toh(reply->step) != p->steps ||
	    le32toh(reply->output_len) != len - sizeof(*reply))
		return bad_reply();
	return 0;
}

/* What a filter has written before a fault often says why, as assert() does */
static int fetch_last_words(struct ncsd_process *p)
{
	struct nvme_csd_error error = *nvme_csd_last_error();
	struct nvme_csd_filter_reply reply;
	__u64 len;

	if (error.status != NVME_CP_SC_FAULT && error.status != NVME_CP_SC_DEADLINE)
		return error.code;

	if (!ncsd_pread(p->run->device.memory, &reply, sizeof(reply), p->output) &&
	    le32toh(reply.outcome) == NVME_CSD_FILTER_FAILED) {
		len = sizeof(reply) + le32toh(reply.output_len);
		if (!fetch_reply(p, len, &reply))
			p->replies_len += len;
	}
	return ncsd_fail_as(&error);
}

static int take_reply(struct ncsd_process *p, const struct nvme_csd_filter_reply *reply)
{
	struct ncsd_state written = p->states[0];

	switch (le32toh(reply->outcome)) {
	case NVME_CSD_FILTER_NO_ROOM:
		return choose_state_size(p, le32toh(reply->state_len));
	case NVME_CSD_FILTER_EXITED:
		p->exited = true;
		p->status = le32toh(reply->status) & UINT8_MAX;
		break;
	case NVME_CSD_FILTER_SUSPENDED:
		p->state_len = le32toh(reply->state_len);
		if (!p->state_len || p->state_len > written.len)
			return bad_reply();
		p->states[0] = p->states[1];
		p->states[1] = written;
		break;
	default:
		return bad_reply();
	}

	p->position = p->start + MIN(le64toh(reply->position), p->end - p->start);
	p->replies_len += sizeof(*reply) + le32toh(reply->output_len);
	p->steps++;
	return 0;
}

/* If the state did not fit, this succeeds without getting further; the next call will */
int ncsd_process_step(struct ncsd_process *p, const struct ncsd_window *window)
{
	struct nvme_csd_filter_reply reply = { };
	__u64 len;
	int ret;

	ret = grow_state(p);
	if (ret)
		return ret;
	if (execute(p, window, &len))
		return fetch_last_words(p);
	ret = fetch_reply(p, len, &reply);
	if (ret)
		return ret;
	return take_reply(p, &reply);
}
