// SPDX-License-Identifier: LGPL-2.1-or-later
/* What a cursor has on the device: its memory, and the commands that use it */
#include <errno.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "cursor.h"

#define SMALL_INPUT	(64 << 10)

/* Makes the cursor's descriptor readable */
void ncsd_cursor_poke(struct nvme_csd_cursor *cursor)
{
	eventfd_write(cursor->event, 1);
}

/*
 * Starts a copy or a run for the slot's request.  If the driver cannot keep the command
 * for us, because it is too old or has too many, this waits for its end instead.
 */
int ncsd_slot_send(struct ncsd_slot *slot, int node, unsigned long nr,
		   struct nvme_csd_hdr *hdr)
{
	struct nvme_csd_start start = NVME_CSD_REQUEST(start,
		.request = user_ptr(hdr), .op = nr, .eventfd = slot->cursor->event);
	const char *what = nr == NVME_CSD_IOC_COPY ? "cannot copy" : "cannot run the program";
	int ret = -ENOBUFS;

	if (slot->nr_tickets < NCSD_SLOT_TICKETS)
		ret = ncsd_request(node, NVME_CSD_IOC_START, &start.hdr, what);
	if (!ret) {
		slot->node = node;
		slot->tickets[slot->nr_tickets++] = start.hdr.result;
	}
	if (ret != -ENOBUFS && ret != -ENOTTY)
		return ret;

	ret = ncsd_request(node, nr, hdr, what);
	slot->request->value = hdr->result;
	return ret;
}

/* Takes the outcomes of those commands that have ended, up to the first that failed */
int ncsd_slot_reap(struct ncsd_slot *slot)
{
	bool runs = slot->node == slot->cursor->run.device.compute;

	for (unsigned int i = slot->nr_tickets; i--;) {
		struct nvme_csd_finish finish =
			NVME_CSD_REQUEST(finish, .ticket = slot->tickets[i]);
		int ret = ncsd_request(slot->node, NVME_CSD_IOC_FINISH, &finish.hdr,
				       runs ? "cannot run the program" : "cannot copy");

		if (ret == -EINPROGRESS)
			continue;
		slot->tickets[i] = slot->tickets[--slot->nr_tickets];
		if (!slot->request)
			continue;
		if (ret)
			return ret;
		slot->request->value = finish.hdr.result;
	}
	return 0;
}

static void abort_commands(struct ncsd_slot *slot)
{
	for (unsigned int i = slot->nr_tickets; i--;) {
		struct nvme_csd_finish finish = NVME_CSD_REQUEST(finish,
			.hdr.flags = NVME_CSD_F_ABORT, .ticket = slot->tickets[i]);

		if (!ioctl(slot->node, NVME_CSD_IOC_FINISH, &finish) || errno != EINPROGRESS)
			slot->tickets[i] = slot->tickets[--slot->nr_tickets];
	}
}

/* Takes @request off the device, so that it would have to start over */
void ncsd_request_release(struct ncsd_request *request)
{
	if (request->slot) {
		abort_commands(request->slot);
		request->slot->request = NULL;
	}
	request->slot = NULL;
	request->stage = NCSD_WAITING;
	request->disks_checked = false;
}

/* Makes the thread's last failure the result of @request */
void ncsd_request_fail(struct ncsd_request *request, int culprit)
{
	request->error = *nvme_csd_last_error();
	request->culprit = culprit;
	ncsd_request_release(request);
	request->stage = NCSD_FAILED;
}

static __u64 lay_out(struct nvme_csd_cursor *cursor, __u64 input, __u64 output,
		     unsigned int depth)
{
	__u64 unit = cursor->run.plan.unit;

	cursor->state_at = roundup(cursor->data_len, unit);
	cursor->slots_at = cursor->state_at + roundup(cursor->state_size, unit);
	cursor->output_at = roundup(input, unit);
	cursor->stride = cursor->output_at + roundup(output, unit);
	return cursor->slots_at + depth * cursor->stride;
}

static __u64 output_for(const struct nvme_csd_cursor *cursor, __u64 input)
{
	/* Ranges are numbered by their place, so a third needs a second */
	if (!(cursor->flags & NVME_CSD_CURSOR_OUTPUT))
		return cursor->state_size || cursor->data_len;
	if (cursor->info.output_size)
		return cursor->info.output_size;
	return NVME_CSD_COMPRESS_BOUND(input);
}

/* Settles the limits, so that the cursor leaves half of the memory to others if it can */
static int plan_memory(struct nvme_csd_cursor *cursor, __u32 granularity)
{
	struct nvme_csd_cursor_info *info = &cursor->info;
	__u64 input = info->input_size ? roundup(info->input_size, info->align) :
					 NCSD_DEFAULT_CHUNK;
	__u64 capacity = cursor->run.plan.capacity, least;

	while (!info->input_size && input > info->align) {
		unsigned int depth = info->depth;

		if ((cursor->flags & NVME_CSD_CURSOR_WIDE) && input <= NCSD_NARROW_CHUNK)
			depth = MIN(depth, NCSD_DEFAULT_DEPTH);
		if (input <= SMALL_INPUT)
			depth = 1;
		if (lay_out(cursor, input, output_for(cursor, input), depth) <= capacity / 2)
			break;
		input /= 2;
	}

	least = lay_out(cursor, input, output_for(cursor, input), 1);
	if (least > capacity)
		return ncsd_fail(-EFBIG, "a request needs %llu bytes of memory, and there are %llu",
				 least, capacity);
	while (info->depth > 1 && cursor->slots_at + info->depth * cursor->stride >
				  (info->depth > 2 ? capacity / 2 : capacity))
		info->depth--;

	info->output_size = roundup(output_for(cursor, input), granularity);
	info->input_size = input;
	return 0;
}

static int find_depth(struct nvme_csd_cursor *cursor)
{
	struct ncsd_width *width = &cursor->run.device.width;
	int ret;

	ret = ncsd_read_limit(&cursor->job, &width->limit);
	if (ret || !(cursor->flags & NVME_CSD_CURSOR_WIDE) ||
	    cursor->info.depth <= NCSD_DEFAULT_DEPTH)
		return ret;

	ret = ncsd_find_width(&cursor->run);
	if (!ret)
		cursor->info.depth = MIN(cursor->info.depth, MAX(width->slots, NCSD_DEFAULT_DEPTH));
	return ret;
}

static int read_limits(struct nvme_csd_cursor *cursor)
{
	struct nvme_csd_info compute;
	int ret;

	cursor->run.plan.unit = MAX(cursor->run.plan.unit, cursor->info.align);
	if (cursor->stride)
		return 0;

	ret = nvme_csd_get_info(cursor->run.device.compute, &compute, sizeof(compute));
	if (ret)
		return ret;
	ret = find_depth(cursor);
	if (ret)
		return ret;
	cursor->info.max_args = compute.max_transfer -
				NCSD_CURSOR_RANGES * sizeof(struct nvme_cp_range_desc);
	return plan_memory(cursor, MAX(compute.granularity, 4));
}

/* When others hold memory, fewer slots are better than waiting */
static int reserve(struct nvme_csd_cursor *cursor)
{
	struct ncsd_device *device = &cursor->run.device;
	unsigned int depth = cursor->info.depth;
	int ret;

	do {
		ret = ncsd_try_reserve(device, cursor->slots_at + depth * cursor->stride,
				       cursor->run.plan.unit);
	} while (ret == -ENOSPC && (depth /= 2));
	if (ret)
		return ret;

	ret = ncsd_pwrite(device->memory, cursor->data, cursor->data_len, device->reserved);
	if (ret)
		return ret;

	for (unsigned int i = 0; i < depth; i++)
		cursor->slots[i] = (struct ncsd_slot) {
			.cursor = cursor,
			.offset = device->reserved + cursor->slots_at + i * cursor->stride,
		};
	cursor->nr_slots = depth;
	return 0;
}

static void rest(struct nvme_csd_cursor *cursor, unsigned int us)
{
	struct itimerspec timer = { .it_value = { us / 1000000, us % 1000000 * 1000 } };

	timerfd_settime(cursor->timer, 0, &timer, NULL);
	cursor->resting = true;
}

/* The nodes have been closed, which has aborted the commands and ended their tickets */
static void forget_device(struct nvme_csd_cursor *cursor)
{
	struct ncsd_request *request;

	for (unsigned int i = 0; i < cursor->nr_slots; i++)
		cursor->slots[i].nr_tickets = 0;
	TAILQ_FOREACH(request, &cursor->queue, entry) {
		if (request->slot) {
			ncsd_request_release(request);
			cursor->info.repeats++;
		}
	}
	cursor->nr_slots = 0;
	cursor->has_state = false;
}

/* Makes the thread's last failure that of all requests, present and future */
void ncsd_cursor_give_up(struct nvme_csd_cursor *cursor)
{
	cursor->broken = *nvme_csd_last_error();
	ncsd_close_device(&cursor->run);
	forget_device(cursor);
}

static int fail_busy(void)
{
	return ncsd_fail(-EBUSY, "the device is full: %s", nvme_csd_last_error()->message);
}

/*
 * Decides what follows the thread's last failure, as a job would.  Returns 0 if all that
 * was on the device is to be repeated after a rest, or else the error.
 */
int ncsd_cursor_setback(struct nvme_csd_cursor *cursor)
{
	int us;

	if ((cursor->flags & NVME_CSD_CURSOR_NOWAIT) && ncsd_is_full(&cursor->run))
		return fail_busy();
	us = ncsd_judge_setback(&cursor->run);
	if (us < 0)
		return us;
	forget_device(cursor);
	rest(cursor, us);
	return 0;
}

/*
 * Gets the program and the memory, unless the cursor is resting.  Returns 0 if it has
 * them, -EAGAIN if the timer will say when to try again, -EINTR, or a final error.
 */
int ncsd_cursor_attach(struct nvme_csd_cursor *cursor)
{
	struct ncsd_run *run = &cursor->run;
	__u64 expiries;
	int ret = 0;

	if (cursor->resting && read(cursor->timer, &expiries, sizeof(expiries)) < 0)
		return -EAGAIN;
	cursor->resting = false;

	if (run->device.memory < 0)
		ret = ncsd_open_device(run);
	if (!ret)
		ret = read_limits(cursor);
	if (!ret) {
		ret = reserve(cursor);
		/* Memory is only held by open files, so this wait need not give up */
		if (ret == -ENOSPC && !(cursor->flags & NVME_CSD_CURSOR_NOWAIT)) {
			rest(cursor, ncsd_next_wait(run));
			return -EAGAIN;
		}
	}
	if (!ret)
		return 0;

	if (ret == -EINTR) {
		ncsd_close_device(run);
		return ncsd_fail(ret, "the cursor was interrupted");
	}
	ret = ncsd_cursor_setback(cursor);
	return ret ? ret : -EAGAIN;
}
