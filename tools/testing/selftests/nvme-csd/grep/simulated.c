// SPDX-License-Identifier: GPL-2.0
/*
 * "nvme-csd grep" with the built-in program in its own process, in place of the library's
 * cursor and content.  Thousands of cases then take the time of a few in the VM.
 *
 * Every file is on this device, but those whose sticky bit is set.  It decompresses only
 * gzip.  With CSD_FAIL_AT=N, run number N fails; with CSD_SPOIL_AT=N, its reply is cut.
 */
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <nvme-csd/content.h>
#include <nvme-csd/cursor.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "grep/command.h"
#include "private.h"
#include "program.h"

#define ALIGN		4096
#define DEFAULT_INPUT	(1 << 20)
#define MAX_PENDING	16

struct pending {
	struct nvme_csd_cursor_request request;
	struct nvme_csd_range *ranges;
	void *args;
};

struct nvme_csd_cursor {
	struct nvme_csd_cursor_info info;
	struct pending queue[MAX_PENDING];
	u8 *input, *output;
};

struct nvme_csd_content {
	gzFile file;
	u32 size;
	u64 offset;
	u8 *input, *output;
};

static void *copy_of(const void *data, size_t len)
{
	void *copy = malloc(len);

	assert(copy);
	return memcpy(copy, data, len);
}

static bool is_now(const char *variable, int run)
{
	return getenv(variable) && atoi(getenv(variable)) == run;
}

static int run(struct nvmet_csd_job *job)
{
	static int runs;

	if (is_now("CSD_FAIL_AT", ++runs))
		return ncsd_fail(-EREMOTEIO, "the simulated device has failed");
	/* The command must never give it cause to fail */
	if (nvmet_csd_builtin_grep(job))
		abort();
	job->result -= is_now("CSD_SPOIL_AT", runs);
	return 0;
}

int nvme_csd_cursor_check(struct nvme_csd_cursor *cursor, int fd)
{
	struct stat st;

	if (fstat(fd, &st) || st.st_mode & S_ISVTX || !S_ISREG(st.st_mode))
		return ncsd_fail(-EMEDIUMTYPE, "the simulated device cannot read it");
	return 0;
}

int nvme_csd_cursor_open(int fd, const struct nvme_csd_cursor_config *config,
			 struct nvme_csd_cursor **cursor)
{
	struct nvme_csd_cursor new = { .info = { ALIGN, DEFAULT_INPUT, config->output_size } };

	if (config->input_size)
		new.info.input_size = roundup(config->input_size, ALIGN);
	if (!config->output_size)
		new.info.output_size = NVME_CSD_COMPRESS_BOUND(new.info.input_size);
	new.input = malloc(new.info.input_size);
	new.output = malloc(new.info.output_size);
	*cursor = copy_of(&new, sizeof(new));
	return 0;
}

static void drop_first(struct nvme_csd_cursor *cursor)
{
	free(cursor->queue->ranges);
	free(cursor->queue->args);
	memmove(cursor->queue, cursor->queue + 1, --cursor->info.pending * sizeof(*cursor->queue));
}

void nvme_csd_cursor_cancel(struct nvme_csd_cursor *cursor)
{
	while (cursor->info.pending)
		drop_first(cursor);
}

void nvme_csd_cursor_close(struct nvme_csd_cursor *cursor)
{
	nvme_csd_cursor_cancel(cursor);
	free(cursor->input);
	free(cursor->output);
	free(cursor);
}

int nvme_csd_cursor_get_info(struct nvme_csd_cursor *cursor, struct nvme_csd_cursor_info *info,
			     size_t size)
{
	*info = cursor->info;
	return 0;
}

int nvme_csd_cursor_submit(struct nvme_csd_cursor *cursor,
			   const struct nvme_csd_cursor_request *request)
{
	assert(cursor->info.pending < MAX_PENDING);
	cursor->queue[cursor->info.pending++] = (struct pending) {
		*request,
		copy_of(request->ranges, request->nr_ranges * sizeof(*request->ranges)),
		copy_of(request->args, request->args_len),
	};
	return 0;
}

/* The files are read late, so a descriptor that was closed too early is noticed */
static struct nvmet_csd_span load(struct nvme_csd_cursor *cursor, const struct pending *pending)
{
	u8 *first = cursor->input + pending->ranges->offset % ALIGN, *end = first;
	u64 used = 0;

	for (size_t i = 0; i < pending->request.nr_ranges; i++) {
		const struct nvme_csd_range *range = &pending->ranges[i];
		u64 span = nvme_csd_cursor_span(ALIGN, range->offset, range->length);

		assert(used + span <= cursor->info.input_size);
		memset(cursor->input + used, '\n', span);
		end = cursor->input + used + range->offset % ALIGN;
		if (pread(range->fd, end, range->length, range->offset) != range->length)
			abort();
		end += range->length;
		used += span;
	}
	return (struct nvmet_csd_span) { first, end - first };
}

int nvme_csd_cursor_next(struct nvme_csd_cursor *cursor, struct nvme_csd_cursor_result *result,
			 int timeout_ms)
{
	const struct pending *pending = cursor->queue;
	struct nvmet_csd_job job = { .out = { cursor->output, cursor->info.output_size } };

	assert(cursor->info.pending);
	job.args = (struct nvmet_csd_span) { pending->args, pending->request.args_len };
	job.in = load(cursor, pending);
	job.flags = pending->request.param;

	result->error = run(&job) ? nvme_csd_last_error() : NULL;
	result->output = cursor->output;
	result->output_len = job.result;
	cursor->info.link_bytes += job.args.len + job.result;
	drop_first(cursor);
	return 0;
}

int nvme_csd_is_compressed(const void *head, size_t len)
{
	static const char *const magics[] = {
		"\x1f\x8b\x08", "\x28\xb5\x2f\xfd", "\x04\x22\x4d\x18", "\x02\x21\x4c\x18",
	};
	bool found = false;

	for (size_t i = 0; i < ARRAY_SIZE(magics) && len >= NVME_CSD_MAGIC_SIZE; i++)
		found |= !memcmp(head, magics[i], strlen(magics[i]));
	return found;
}

int nvme_csd_content_open(const struct nvme_csd_job *job, struct nvme_csd_content **content)
{
	struct nvme_csd_content new = { .size = job->chunk_size ? job->chunk_size : DEFAULT_INPUT };

	new.input = malloc(new.size);
	new.output = malloc(new.size + NVME_CSD_GREP_OVERHEAD);
	*content = copy_of(&new, sizeof(new));
	return 0;
}

void nvme_csd_content_close(struct nvme_csd_content *content)
{
	if (!content)
		return;
	gzclose(content->file);
	free(content->input);
	free(content->output);
	free(content);
}

int nvme_csd_content_start(struct nvme_csd_content *content, struct nvme_csd_input *input)
{
	char path[32];

	gzclose(content->file);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", input->fd);
	content->file = gzopen(path, "r");
	content->offset = 0;
	if (gzdirect(content->file))
		return ncsd_fail(-EOPNOTSUPP, "the simulated device knows only gzip");
	return 1;
}

int nvme_csd_content_next(struct nvme_csd_content *content, struct nvme_csd_piece *piece)
{
	int len = gzread(content->file, content->input, content->size);

	assert(len >= 0);
	piece->offset = content->offset;
	piece->length = len;
	content->offset += len;
	return len > 0;
}

int nvme_csd_content_run(struct nvme_csd_content *content, const void *args,
			 size_t args_len, __u64 param, struct nvme_csd_piece *piece)
{
	struct nvmet_csd_job job = {
		.args = { (u8 *)args, args_len },
		.in = { content->input, piece->length },
		.out = { content->output, piece->length + NVME_CSD_GREP_OVERHEAD },
		.flags = param,
	};
	int ret = run(&job);

	piece->output = content->output;
	piece->output_len = job.result;
	return ret;
}

int nvme_csd_content_has_garbage(const struct nvme_csd_content *content)
{
	return 0;
}

int main(int argc, char **argv)
{
	setlocale(LC_CTYPE, "");
	argv[0] = "grep";
	return cmd_grep(argc, argv);
}
