// SPDX-License-Identifier: LGPL-2.1-or-later
/* The cursor's functions: see <nvme-csd/cursor.h> */
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include "cursor.h"

#define LEAST_ALIGN	4096
/* The length of a range, and of the input in it, has 32 bits */
#define MAX_SIZE	(1U << 31)

static int check_config(const struct nvme_csd_cursor_config *config)
{
	if (!ncsd_size_ok(config, config->size, sizeof(*config)))
		return ncsd_fail(-EINVAL, "the configuration has a wrong size field");
	if (config->flags & ~(NVME_CSD_CURSOR_NOWAIT | NVME_CSD_CURSOR_OUTPUT |
			      NVME_CSD_CURSOR_WIDE))
		return ncsd_fail(-EOPNOTSUPP, "the configuration has an unknown flag");
	if (!config->program == !config->puid)
		return ncsd_fail(-EINVAL, "a cursor needs a program or a PUID");
	if (config->depth > NCSD_MAX_DEPTH)
		return ncsd_fail(-EINVAL, "a cursor's depth is at most %d", NCSD_MAX_DEPTH);
	if (config->input_size > MAX_SIZE || config->output_size > MAX_SIZE ||
	    config->state_size > MAX_SIZE || config->data_len > MAX_SIZE)
		return ncsd_fail(-EFBIG, "a range has at most %u bytes", MAX_SIZE);
	return 0;
}

/* Sets *@failed if there is no memory */
static void *duplicate(const void *from, size_t len, bool *failed)
{
	void *copy = from ? malloc(MAX(len, 1)) : NULL;

	if (copy)
		memcpy(copy, from, len);
	else if (from)
		*failed = true;
	return copy;
}

static char *duplicate_text(const char *text, bool *failed)
{
	return duplicate(text, text ? strlen(text) + 1 : 0, failed);
}

static int configure(struct nvme_csd_cursor *cursor,
		     const struct nvme_csd_cursor_config *config)
{
	bool failed = false;

	cursor->flags = config->flags;
	cursor->job.program = duplicate(config->program, config->program_len, &failed);
	cursor->job.program_len = config->program_len;
	cursor->job.puid = config->puid;
	cursor->input.memory = duplicate_text(config->memory, &failed);
	cursor->input.compute = duplicate_text(config->compute, &failed);
	cursor->data = duplicate(config->data, config->data_len, &failed);
	cursor->data_len = config->data ? config->data_len : 0;
	cursor->state_size = config->state_size;
	cursor->info.input_size = config->input_size;
	cursor->info.output_size = config->output_size;
	cursor->info.depth = config->depth;
	if (!config->depth)
		cursor->info.depth = config->flags & NVME_CSD_CURSOR_WIDE ? NCSD_MAX_DEPTH :
									    NCSD_DEFAULT_DEPTH;
	return failed ? ncsd_fail(-ENOMEM, "there is no memory for a cursor") : 0;
}

static int open_descriptors(struct nvme_csd_cursor *cursor)
{
	struct epoll_event readable = { .events = EPOLLIN };

	cursor->event = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	cursor->timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	cursor->poll = epoll_create1(EPOLL_CLOEXEC);
	if (cursor->event < 0 || cursor->timer < 0 || cursor->poll < 0 ||
	    epoll_ctl(cursor->poll, EPOLL_CTL_ADD, cursor->event, &readable) ||
	    epoll_ctl(cursor->poll, EPOLL_CTL_ADD, cursor->timer, &readable))
		return ncsd_fail_errno("cannot open a cursor");
	return 0;
}

/* Returns 0 if the descriptor has become readable */
static int await(struct nvme_csd_cursor *cursor, int timeout_ms)
{
	struct pollfd readable = { .fd = cursor->poll, .events = POLLIN };
	int ret = timeout_ms ? poll(&readable, 1, timeout_ms) : 0;

	if (ret < 0)
		return ncsd_fail_errno("the cursor was interrupted");
	return ret ? 0 : ncsd_fail(-EAGAIN, "no result is ready");
}

static int set_up(struct nvme_csd_cursor *cursor, int fd,
		  const struct nvme_csd_cursor_config *config)
{
	int ret;

	ret = open_descriptors(cursor);
	if (ret)
		return ret;
	ret = configure(cursor, config);
	if (ret)
		return ret;
	ret = ncsd_source_open(fd, &cursor->run.source);
	if (ret)
		return ret;
	cursor->info.align = MAX(LEAST_ALIGN, nvme_csd_source_block_size(cursor->run.source));

	while ((ret = ncsd_cursor_attach(cursor)) == -EAGAIN) {
		ret = await(cursor, -1);
		if (ret)
			break;
	}
	return ret;
}

int nvme_csd_cursor_open(int fd, const struct nvme_csd_cursor_config *config,
			 struct nvme_csd_cursor **cursor)
{
	struct nvme_csd_error error;
	struct nvme_csd_cursor *new;
	int ret;

	ret = check_config(config);
	if (ret)
		return ret;
	new = calloc(1, sizeof(*new));
	if (!new)
		return ncsd_fail_errno("cannot open a cursor");

	TAILQ_INIT(&new->queue);
	new->sink.job = &new->job;
	new->run = (struct ncsd_run) {
		.sink = &new->sink, .job = &new->job, .input = &new->input, .fd = -1,
		.device = { .memory = -1, .compute = -1 },
	};
	if (!set_up(new, fd, config)) {
		*cursor = new;
		return 0;
	}
	error = *nvme_csd_last_error();
	nvme_csd_cursor_close(new);
	return ncsd_fail_as(&error);
}

static void drop(struct nvme_csd_cursor *cursor, struct ncsd_request *request)
{
	TAILQ_REMOVE(&cursor->queue, request, entry);
	cursor->info.pending--;
	cursor->ahead = NULL;
	free(request->map.extents);
	free(request);
}

/*
 * Closing the nodes aborts the commands of this process alone.  So nothing else is
 * done to them here, and a child can close what it has inherited.
 */
void nvme_csd_cursor_close(struct nvme_csd_cursor *cursor)
{
	if (!cursor)
		return;

	ncsd_close_device(&cursor->run);
	while (!TAILQ_EMPTY(&cursor->queue))
		drop(cursor, TAILQ_FIRST(&cursor->queue));
	nvme_csd_source_close(cursor->run.source);
	if (cursor->poll >= 0)
		close(cursor->poll);
	if (cursor->timer >= 0)
		close(cursor->timer);
	if (cursor->event >= 0)
		close(cursor->event);

	free(cursor->run.buffer);
	free(cursor->data);
	free((void *)cursor->job.program);
	free((void *)cursor->input.memory);
	free((void *)cursor->input.compute);
	free(cursor);
}

int nvme_csd_cursor_get_info(struct nvme_csd_cursor *cursor,
			     struct nvme_csd_cursor_info *info, size_t size)
{
	const struct ncsd_device *device = &cursor->run.device;

	cursor->info.link_bytes = cursor->input.link_bytes + ncsd_link_bytes(device->memory) +
				  ncsd_link_bytes(device->compute);
	memset(info, 0, size);
	memcpy(info, &cursor->info, MIN(size, sizeof(*info)));
	return 0;
}

int nvme_csd_cursor_fd(const struct nvme_csd_cursor *cursor)
{
	return cursor->poll;
}

static int inspect(struct nvme_csd_cursor *cursor, int fd, struct ncsd_file *file)
{
	int ret = ncsd_file_inspect(file, fd, &cursor->run.source->file.volume);

	if (ret)
		return ret;
	if (file->volume->block_size > cursor->info.align)
		return ncsd_fail(-EXDEV, "its disk has larger blocks than the cursor's first");
	file->granule = MIN(file->granule, cursor->info.align);
	return 0;
}

int nvme_csd_cursor_check(struct nvme_csd_cursor *cursor, int fd)
{
	struct nvme_csd_source *source = NULL;
	struct ncsd_file file;
	int ret;

	if (cursor)
		return inspect(cursor, fd, &file);

	ret = ncsd_source_open(fd, &source);
	if (!ret)
		ret = ncsd_check_nodes(source->file.volume->layout.nqn);
	nvme_csd_source_close(source);
	return ret;
}

static int check_request(const struct nvme_csd_cursor *cursor,
			 const struct nvme_csd_cursor_request *request)
{
	const struct nvme_csd_cursor_info *info = &cursor->info;
	__u32 flags = request->flags;
	__u64 span = 0;

	if (!ncsd_size_ok(request, request->size, sizeof(*request)))
		return ncsd_fail(-EINVAL, "the request has a wrong size field");
	if (flags & ~(NVME_CSD_CURSOR_NO_OUTPUT | NVME_CSD_CURSOR_AHEAD |
		      NVME_CSD_CURSOR_STATE | NVME_CSD_CURSOR_RESUME))
		return ncsd_fail(-EOPNOTSUPP, "the request has an unknown flag");
	if (flags & NVME_CSD_CURSOR_STATE ? !cursor->state_size : flags & NVME_CSD_CURSOR_RESUME)
		return ncsd_fail(-EINVAL, "RESUME needs STATE, and that needs a state_size");
	if (info->pending == NVME_CSD_CURSOR_MAX_PENDING)
		return ncsd_fail(-ENOBUFS, "%u requests are pending", info->pending);
	if (request->args_len > info->max_args)
		return ncsd_fail(-EMSGSIZE, "the arguments are over %u bytes", info->max_args);
	if (request->nr_ranges > NVME_CSD_CURSOR_MAX_RANGES)
		return ncsd_fail(-EMSGSIZE, "a request has at most %d ranges",
				 NVME_CSD_CURSOR_MAX_RANGES);

	for (size_t i = 0; i < request->nr_ranges; i++) {
		const struct nvme_csd_range *range = &request->ranges[i];

		if (range->reserved)
			return ncsd_fail(-EOPNOTSUPP, "a range's reserved field is not zero");
		span += nvme_csd_cursor_span(info->align, range->offset,
					     MIN(range->length, UINT32_MAX));
	}
	if (span > info->input_size)
		return ncsd_fail(-EMSGSIZE, "the ranges take over %u bytes", info->input_size);
	return 0;
}

/* Appends the part for range @i, and its span */
static int add_part(struct nvme_csd_cursor *cursor, struct ncsd_request *request,
		    const struct nvme_csd_range *range, size_t i)
{
	struct ncsd_part *part = &request->parts[i];
	__u64 skip = range->offset % cursor->info.align, first;
	int ret = 0;

	if (i && range->fd == part[-1].file.fd)
		part->file = part[-1].file;
	else
		ret = inspect(cursor, range->fd, &part->file);
	if (ret)
		return ret;
	if (range->offset > part->file.size || range->length > part->file.size - range->offset)
		return ncsd_fail(-ESTALE, "the range ends past its %llu bytes", part->file.size);
	if (!range->length)
		return 0;

	part->offset = range->offset - skip;
	part->length = skip + range->length;
	part->to = request->span;
	first = request->span ? NVME_CSD_INPUT_OFFSET(request->param[0]) : skip;
	request->param[0] = NVME_CSD_INPUT(first, part->to + part->length - first);
	request->span += roundup(part->length, cursor->info.align);
	return 0;
}

static bool is_ready(const struct nvme_csd_cursor *cursor)
{
	const struct ncsd_request *first = TAILQ_FIRST(&cursor->queue);

	return first->stage >= NCSD_RAN || cursor->broken.code;
}

int nvme_csd_cursor_submit(struct nvme_csd_cursor *cursor,
			   const struct nvme_csd_cursor_request *request)
{
	struct ncsd_request *new;
	int ret;

	ret = check_request(cursor, request);
	if (ret)
		return ret;
	new = calloc(1, sizeof(*new) + request->nr_ranges * sizeof(*new->parts) +
			request->args_len);
	if (!new)
		return ncsd_fail_errno("cannot take the request");

	new->flags = request->flags;
	new->tag = request->tag;
	new->param[1] = request->param;
	new->nr_parts = request->nr_ranges;
	new->args = &new->parts[new->nr_parts];
	new->args_len = request->args_len;
	if (new->args_len)
		memcpy(new->args, request->args, new->args_len);
	for (size_t i = 0; i < new->nr_parts && new->stage != NCSD_FAILED; i++)
		if (add_part(cursor, new, &request->ranges[i], i))
			ncsd_request_fail(new, i);

	if (!(new->flags & NVME_CSD_CURSOR_AHEAD))
		TAILQ_INSERT_TAIL(&cursor->queue, new, entry);
	else if (cursor->ahead)
		TAILQ_INSERT_AFTER(&cursor->queue, cursor->ahead, new, entry);
	else
		TAILQ_INSERT_HEAD(&cursor->queue, new, entry);
	if (new->flags & NVME_CSD_CURSOR_AHEAD)
		cursor->ahead = new;
	cursor->info.pending++;

	/* The step may have taken an event that the caller was about to poll for */
	if (ncsd_cursor_step(cursor, false) || is_ready(cursor) ||
	    TAILQ_FIRST(&cursor->queue)->stage == NCSD_LOADED)
		ncsd_cursor_poke(cursor);
	return 0;
}

static void deliver(struct nvme_csd_cursor *cursor, struct ncsd_request *request, size_t len,
		    struct nvme_csd_cursor_result *result)
{
	*result = (struct nvme_csd_cursor_result) {
		.size = result->size, .range = -1, .tag = request->tag,
	};
	if (request->stage == NCSD_RAN) {
		result->value = request->value;
		result->output = cursor->run.buffer;
		result->output_len = len;
	} else if (request->stage == NCSD_FAILED) {
		cursor->error = request->error;
		result->error = &cursor->error;
		result->range = request->culprit;
	} else {
		result->error = &cursor->broken;
	}
	if (request->flags & NVME_CSD_CURSOR_STATE)
		cursor->has_state = !result->error;

	ncsd_request_release(request);
	drop(cursor, request);
}

/* Returns -EAGAIN if the first request has no result yet */
static int try_take(struct nvme_csd_cursor *cursor, struct nvme_csd_cursor_result *result)
{
	struct ncsd_request *first = TAILQ_FIRST(&cursor->queue);
	size_t len = 0;
	int ret;

	ret = ncsd_cursor_step(cursor, true);
	if (!ret && first->stage == NCSD_RAN)
		ret = ncsd_cursor_collect(cursor, first, &len);
	if (ret)
		return ret;
	if (!is_ready(cursor))
		return -EAGAIN;

	deliver(cursor, first, len, result);
	/* Its slot is free, so let the device work while the caller does */
	if (!TAILQ_EMPTY(&cursor->queue))
		ncsd_cursor_step(cursor, false);
	return 0;
}

static __s64 now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

int nvme_csd_cursor_next(struct nvme_csd_cursor *cursor,
			 struct nvme_csd_cursor_result *result, int timeout_ms)
{
	__s64 deadline = timeout_ms > 0 ? now_ms() + timeout_ms : 0;
	int ret;

	if (result->size < sizeof(*result))
		return ncsd_fail(-EINVAL, "the result has a wrong size field");
	if (TAILQ_EMPTY(&cursor->queue))
		return ncsd_fail(-ENODATA, "no request is pending");

	while ((ret = try_take(cursor, result)) == -EAGAIN) {
		if (timeout_ms > 0)
			timeout_ms = MAX(deadline - now_ms(), 0);
		ret = await(cursor, timeout_ms);
		if (ret)
			break;
	}
	return ret;
}

void nvme_csd_cursor_cancel(struct nvme_csd_cursor *cursor)
{
	struct ncsd_request *request;

	while ((request = TAILQ_FIRST(&cursor->queue))) {
		ncsd_request_release(request);
		drop(cursor, request);
	}
}
