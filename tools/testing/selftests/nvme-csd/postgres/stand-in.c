// SPDX-License-Identifier: GPL-2.0
/*
 * Takes the place of the library's cursor, and runs the extension's program in the
 * backend.  A server then needs no VM, and answers thousands of queries in the time
 * that an emulated one takes for a hundred.
 *
 * A request's sectors are read partly when it is submitted and partly when its result
 * is taken.  So a page that is written meanwhile is torn, as it seldom is on a device.
 */
#include <errno.h>
#include <nvme-csd/cursor.h>
#include <stdlib.h>
#include <unistd.h>

#include "../../../../postgresql/program/scan.c"

#define SECTOR		512
#define MAX_RANGES	(CSD_MAX_PAGES / 2)
#define DEPTH		4

struct request {
	struct nvme_csd_range ranges[MAX_RANGES];
	size_t nr_ranges;
	char *data[2];
	size_t len[2];
};

struct nvme_csd_cursor {
	struct request queue[DEPTH];
	unsigned int head, tail;
	size_t input_size, output_size;
	__u64 link_bytes;
	char output[];
};

static struct nvme_csd_cursor *running;

static struct request *oldest(struct nvme_csd_cursor *cursor)
{
	return &cursor->queue[cursor->head % DEPTH];
}

uint64_t csd_range_size(uint32_t range)
{
	return range == CSD_OUTPUT ? running->output_size : oldest(running)->len[range];
}

void csd_read(uint32_t range, uint64_t offset, void *buf, size_t len)
{
	if (offset + len > csd_range_size(range))
		abort();
	memcpy(buf, oldest(running)->data[range] + offset, len);
}

void csd_write(uint32_t range, uint64_t offset, const void *buf, size_t len)
{
	if (range != CSD_OUTPUT || offset + len > running->output_size)
		abort();
	memcpy(running->output + offset, buf, len);
}

void csd_abort(const char *message)
{
	abort();
}

const struct nvme_csd_error *nvme_csd_last_error(void)
{
	abort();
}

int nvme_csd_cursor_check(struct nvme_csd_cursor *cursor, int fd)
{
	return 0;
}

int nvme_csd_cursor_fd(const struct nvme_csd_cursor *cursor)
{
	abort();
}

int nvme_csd_cursor_open(int fd, const struct nvme_csd_cursor_config *config,
			 struct nvme_csd_cursor **cursor)
{
	*cursor = calloc(1, sizeof(**cursor) + config->output_size);
	(*cursor)->input_size = config->input_size;
	(*cursor)->output_size = config->output_size;
	return 0;
}

int nvme_csd_cursor_get_info(struct nvme_csd_cursor *cursor,
			     struct nvme_csd_cursor_info *info, size_t size)
{
	*info = (struct nvme_csd_cursor_info) { .align = 4096, .link_bytes = cursor->link_bytes };
	return 0;
}

/* Reads all of the input, or only its odd sectors */
static void read_input(struct request *request, bool odd)
{
	char *to = request->data[CSD_INPUT];

	for (size_t i = 0; i < request->nr_ranges; i++) {
		const struct nvme_csd_range *range = &request->ranges[i];
		char *all = malloc(range->length);

		if (pread(range->fd, all, range->length, range->offset) != range->length)
			abort();
		for (size_t at = odd * SECTOR; at < range->length; at += (1 + odd) * SECTOR)
			memcpy(to + at, all + at, SECTOR);
		to += range->length;
		free(all);
	}
}

int nvme_csd_cursor_submit(struct nvme_csd_cursor *cursor,
			   const struct nvme_csd_cursor_request *run)
{
	struct request *request = &cursor->queue[cursor->tail++ % DEPTH];

	if (cursor->tail - cursor->head > DEPTH || run->nr_ranges > MAX_RANGES)
		abort();
	*request = (struct request) { .nr_ranges = run->nr_ranges, .len = { run->args_len } };
	for (size_t i = 0; i < run->nr_ranges; i++) {
		request->ranges[i] = run->ranges[i];
		request->len[CSD_INPUT] += run->ranges[i].length;
	}
	if (request->len[CSD_INPUT] > cursor->input_size)
		abort();
	request->data[CSD_ARGS] = memcpy(malloc(run->args_len), run->args, run->args_len);
	request->data[CSD_INPUT] = malloc(request->len[CSD_INPUT]);
	read_input(request, false);
	return 0;
}

static void drop_oldest(struct nvme_csd_cursor *cursor)
{
	free(oldest(cursor)->data[CSD_ARGS]);
	free(oldest(cursor)->data[CSD_INPUT]);
	cursor->head++;
}

int nvme_csd_cursor_next(struct nvme_csd_cursor *cursor,
			 struct nvme_csd_cursor_result *result, int timeout_ms)
{
	if (cursor->head == cursor->tail)
		abort();
	running = cursor;
	read_input(oldest(cursor), true);
	result->output = cursor->output;
	result->output_len = csd_main(&(struct csd_context) { });
	cursor->link_bytes += result->output_len;
	drop_oldest(cursor);
	return 0;
}

void nvme_csd_cursor_cancel(struct nvme_csd_cursor *cursor)
{
	while (cursor->head != cursor->tail)
		drop_oldest(cursor);
}

void nvme_csd_cursor_close(struct nvme_csd_cursor *cursor)
{
	if (cursor)
		nvme_csd_cursor_cancel(cursor);
	free(cursor);
}
