// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The way of a cursor's request: it gets a slot, is mapped and copied, is mapped
 * again, runs, and has its output fetched.
 *
 * The functions for these steps return 0 also when a request has failed for reasons of
 * its own.  They return the error of a command, which may concern all requests.
 */
#include <errno.h>
#include <sys/eventfd.h>

#include "cursor.h"

/*
 * A device reads the ranges of one command in turn, so a disk is kept busier by
 * several short commands than by a long one.
 */
#define COPY_RANGES	64

static int send_copy(void *slot, int node, struct nvme_csd_copy *copy)
{
	return ncsd_slot_send(slot, node, NVME_CSD_IOC_COPY, &copy->hdr);
}

/* With @only_new, it takes note of disks that have not been read before */
static int check_disks(struct nvme_csd_cursor *cursor, bool only_new)
{
	struct ncsd_run *run = &cursor->run;
	int ret = 0;

	for (struct ncsd_volume *v = run->source->file.volume; v && !ret; v = v->next)
		if (!only_new || !v->disks[v->nr_disks - 1].watched)
			ret = ncsd_check_volume(run, v);
	return ret;
}

/* Returns true if the request is to be mapped again after @ret */
static bool map_failed(struct ncsd_request *request, int ret)
{
	if (ret == -ENOTRECOVERABLE)
		request->slot->cursor->info.write_errors++;
	if (ret == -EAGAIN && ++request->tries < NCSD_MAP_TRIES)
		return true;
	if (ret == -EAGAIN)
		ncsd_fail_moving();
	ncsd_request_fail(request, request->map.culprit);
	return false;
}

static int start_copy(struct nvme_csd_cursor *cursor, struct ncsd_request *request)
{
	const struct ncsd_sender sender = { send_copy, request->slot, COPY_RANGES };
	int ret;

	while ((ret = ncsd_map_make(&request->map, request->parts, request->nr_parts,
				    request->tries)))
		if (!map_failed(request, ret))
			return 0;

	ret = check_disks(cursor, true);
	if (ret)
		return ret;
	request->stage = NCSD_COPYING;
	return ncsd_map_copy(&request->map, cursor->run.device.memory,
			     request->slot->offset, &sender);
}

static void end_copy(struct nvme_csd_cursor *cursor, struct ncsd_request *request)
{
	int ret = ncsd_map_check(&request->map, request->parts, request->nr_parts);

	if (!ret) {
		request->stage = NCSD_LOADED;
	} else if (map_failed(request, ret)) {
		request->stage = NCSD_WAITING;
		cursor->info.repeats++;
	}
}

/* Whether a command that nobody wants any more may still be writing */
static bool has_stragglers(const struct nvme_csd_cursor *cursor)
{
	for (unsigned int i = 0; i < cursor->nr_slots; i++)
		if (!cursor->slots[i].request && cursor->slots[i].nr_tickets)
			return true;
	return false;
}

/* If not, a run is under way, and its end will bring another step */
static bool may_run(const struct nvme_csd_cursor *cursor, const struct ncsd_request *request)
{
	size_t args = request->args_len;
	unsigned int runs = 0;

	for (unsigned int i = 0; i < cursor->nr_slots; i++) {
		const struct ncsd_slot *slot = &cursor->slots[i];

		if (slot->request && slot->request->stage == NCSD_RUNNING && slot->nr_tickets) {
			args += slot->request->args_len;
			runs++;
		}
	}
	return !runs || (runs < cursor->run.device.width.limit && args <= NCSD_ARGS_AT_ONCE);
}

static int start_run(struct nvme_csd_cursor *cursor, struct ncsd_request *request)
{
	const struct ncsd_device *device = &cursor->run.device;
	struct nvme_csd_range ranges[NCSD_CURSOR_RANGES], *range = ranges;
	__u64 unit = cursor->run.plan.unit, at = request->slot->offset;
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute,
		.index = device->index,
		.param = { request->param[0], request->param[1] },
		.data = user_ptr(request->args),
		.length = request->args_len,
		.ranges = user_ptr(ranges));

	if ((request->flags & NVME_CSD_CURSOR_RESUME) && !cursor->has_state) {
		ncsd_fail(-ESTALE, "the state that the run builds on is lost");
		ncsd_request_fail(request, -1);
		return 0;
	}

	*range++ = (struct nvme_csd_range) {
		device->memory, 0, at, roundup(MAX(request->span, 1), unit),
	};
	if (cursor->info.output_size)
		*range++ = (struct nvme_csd_range) {
			device->memory, 0, at + cursor->output_at, cursor->info.output_size,
		};
	if (request->flags & NVME_CSD_CURSOR_STATE) {
		cursor->has_state = false;
		*range++ = (struct nvme_csd_range) {
			device->memory, 0, device->reserved + cursor->state_at,
			cursor->slots_at - cursor->state_at,
		};
	}
	if (cursor->data_len)
		*range++ = (struct nvme_csd_range) {
			device->memory, 0, device->reserved, cursor->state_at,
		};
	exec.nr_ranges = range - ranges;

	request->stage = NCSD_RUNNING;
	return ncsd_slot_send(request->slot, device->compute, NVME_CSD_IOC_EXECUTE,
			      &exec.hdr);
}

/* Takes @request, which has a slot, as far as it can go without waiting */
static int advance(struct nvme_csd_cursor *cursor, struct ncsd_request *request,
		   bool is_asked_for)
{
	int ret = 0;

	while (!ret && request->slot && !request->slot->nr_tickets) {
		switch (request->stage) {
		case NCSD_WAITING:
			ret = start_copy(cursor, request);
			break;
		case NCSD_COPYING:
			end_copy(cursor, request);
			break;
		case NCSD_LOADED:
			if ((request->flags & NVME_CSD_CURSOR_STATE) &&
			    (!is_asked_for || has_stragglers(cursor)))
				return 0;
			if (!may_run(cursor, request))
				return 0;
			ret = start_run(cursor, request);
			break;
		case NCSD_RUNNING:
			request->stage = NCSD_RAN;
			break;
		default:
			return 0;
		}
	}
	return ret;
}

/* Deals with the failure of a command for @request.  Returns 0 or -EINTR. */
static int command_failed(struct nvme_csd_cursor *cursor, struct ncsd_request *request,
			  int ret)
{
	const struct ncsd_device *device = &cursor->run.device;

	/* An interrupted copy or run has been aborted; anything else is tried again */
	if (ret == -EINTR) {
		if (request->stage != NCSD_RAN)
			ncsd_request_release(request);
		return ncsd_fail(ret, "the cursor was interrupted");
	}
	if (cursor->run.input_changed) {
		ncsd_cursor_give_up(cursor);
		return 0;
	}

	if (request->stage == NCSD_RUNNING)
		ncsd_explain_run(ret, device->compute, device->index);
	if (nvme_csd_last_error()->reason == NVME_CSD_REASON_SHORT_OUTPUT) {
		struct nvme_csd_error error = *nvme_csd_last_error();

		error.code = -EOVERFLOW;
		ncsd_fail_as(&error);
	}
	if (ncsd_cursor_setback(cursor))
		ncsd_request_fail(request, -1);
	return 0;
}

static void reap(struct nvme_csd_cursor *cursor)
{
	eventfd_t ended;

	if (eventfd_read(cursor->event, &ended))
		return;

	for (unsigned int i = 0; i < cursor->nr_slots; i++) {
		struct ncsd_slot *slot = &cursor->slots[i];
		int ret = ncsd_slot_reap(slot);

		if (ret)
			command_failed(cursor, slot->request, ret);
	}
}

static struct ncsd_slot *free_slot(struct nvme_csd_cursor *cursor)
{
	for (unsigned int i = 0; i < cursor->nr_slots; i++)
		if (!cursor->slots[i].request && !cursor->slots[i].nr_tickets)
			return &cursor->slots[i];
	return NULL;
}

/*
 * A request that has gone ahead may find all slots held by later ones, which keep them
 * until their results are taken.  The last of those must then start over.
 */
static void make_room(struct nvme_csd_cursor *cursor)
{
	struct ncsd_request *request;

	if (free_slot(cursor) || has_stragglers(cursor))
		return;
	TAILQ_FOREACH_REVERSE(request, &cursor->queue, ncsd_queue, entry) {
		if (request->slot) {
			ncsd_request_release(request);
			cursor->info.repeats++;
			return;
		}
	}
}

static void give_slot(struct nvme_csd_cursor *cursor, struct ncsd_request *request)
{
	if (request == TAILQ_FIRST(&cursor->queue))
		make_room(cursor);
	request->slot = free_slot(cursor);
	if (request->slot)
		request->slot->request = request;
}

/*
 * Starts all that can be started.  @asked says that the caller wants the first request's
 * result.  Returns 0 or -EINTR; other failures become results.
 */
int ncsd_cursor_step(struct nvme_csd_cursor *cursor, bool asked)
{
	struct ncsd_request *request;
	int ret;

	reap(cursor);
	if (!cursor->nr_slots && !cursor->broken.code) {
		ret = ncsd_cursor_attach(cursor);
		if (ret == -EINTR)
			return ret;
		if (ret && ret != -EAGAIN)
			ncsd_cursor_give_up(cursor);
	}

	TAILQ_FOREACH(request, &cursor->queue, entry) {
		if (request->stage == NCSD_WAITING && !request->slot)
			give_slot(cursor, request);
		ret = advance(cursor, request, asked && request == TAILQ_FIRST(&cursor->queue));
		if (ret && command_failed(cursor, request, ret))
			return -EINTR;
	}
	return 0;
}

/* One look at the disks serves all requests whose copies have ended */
static int check_disks_of(struct nvme_csd_cursor *cursor, struct ncsd_request *request)
{
	int ret;

	if (request->disks_checked || !request->span)
		return 0;
	ret = check_disks(cursor, false);
	for (; !ret && request; request = TAILQ_NEXT(request, entry))
		request->disks_checked = request->stage >= NCSD_LOADED;
	return ret;
}

/*
 * Fetches the output of the first request, which has run, into the buffer.  Returns 0 or
 * -EINTR.  It has succeeded if the request is still in that stage.
 */
int ncsd_cursor_collect(struct nvme_csd_cursor *cursor, struct ncsd_request *request,
			size_t *len)
{
	bool has_output = (cursor->flags & NVME_CSD_CURSOR_OUTPUT) &&
			  !(request->flags & NVME_CSD_CURSOR_NO_OUTPUT);
	int ret;

	*len = has_output ? (__u32)request->value : 0;
	if (*len > cursor->info.output_size) {
		ncsd_fail(-EOVERFLOW, "%zu bytes of output do not fit in %u", *len,
			  cursor->info.output_size);
		ncsd_request_fail(request, -1);
		return 0;
	}

	ret = check_disks_of(cursor, request);
	if (!ret)
		ret = ncsd_fetch(&cursor->run, request->slot->offset + cursor->output_at, *len);
	if (ret)
		return command_failed(cursor, request, ret);
	ncsd_got_further(&cursor->run);
	return 0;
}
