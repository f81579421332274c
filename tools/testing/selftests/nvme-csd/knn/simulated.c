// SPDX-License-Identifier: GPL-2.0
/*
 * "nvme-csd knn" with a cursor that runs the target's program in this process, so that
 * many files can be tried quickly.  CSD_MEMORY is the device's memory, in bytes.
 */
#include <assert.h>
#include <linux/nvme_csd_knn.h>
#include <nvme-csd/cursor.h>
#include <unistd.h>

#include "knn/command.h"
#include "run.h"
#include "util/cli.h"

#define DEPTH	3
#define BLOCK	4096

struct nvme_csd_cursor {
	struct nvme_csd_cursor_config config;
	struct builtin_run runs[DEPTH];
	__u64 tags[DEPTH];
	unsigned int submitted, taken;
	struct nvme_csd_error error;
};

int nvme_csd_cursor_open(int fd, const struct nvme_csd_cursor_config *config,
			 struct nvme_csd_cursor **cursor)
{
	size_t memory = atol(getenv("CSD_MEMORY") ?: "67108864");
	size_t used = config->data_len + config->output_size;
	size_t input = roundup(config->input_size, BLOCK);

	if (!input)
		for (input = SZ_64K; input > BLOCK && used + input > memory / 2;)
			input /= 2;
	if (used + input > memory)
		return -EFBIG;
	*cursor = cli_need(calloc(1, sizeof(**cursor)));
	(*cursor)->config = *config;
	(*cursor)->config.input_size = input;
	return 0;
}

void nvme_csd_cursor_close(struct nvme_csd_cursor *cursor)
{
	for (int i = 0; cursor && i < DEPTH; i++)
		free(cursor->runs[i].args.data);
	free(cursor);
}

int nvme_csd_cursor_get_info(struct nvme_csd_cursor *cursor, struct nvme_csd_cursor_info *info,
			     size_t size)
{
	*info = (struct nvme_csd_cursor_info) {
		.align = BLOCK, .input_size = cursor->config.input_size, .max_args = SZ_4K,
		.depth = DEPTH,
	};
	return 0;
}

int nvme_csd_cursor_submit(struct nvme_csd_cursor *cursor,
			   const struct nvme_csd_cursor_request *request)
{
	const struct nvme_csd_cursor_config *config = &cursor->config;
	const struct nvme_csd_range *range = request->ranges;
	unsigned int slot = cursor->submitted++ % DEPTH;
	struct builtin_run *run = &cursor->runs[slot];
	u32 args = request->args_len + config->data_len;
	u8 *memory = cli_need(realloc(run->args.data, config->output_size + args + range->length));

	assert(cursor->submitted - cursor->taken <= DEPTH && request->args_len <= SZ_4K);
	assert(nvme_csd_cursor_span(BLOCK, range->offset, range->length) <= config->input_size);

	run->args = (struct nvmet_csd_span) { memory, args };
	run->in = (struct nvmet_csd_span) { memory + args, range->length };
	run->out = (struct nvmet_csd_span) { memory + args + range->length, config->output_size };
	memcpy(mempcpy(memory, request->args, request->args_len), config->data, config->data_len);
	if (pread(range->fd, run->in.data, range->length, range->offset) != range->length)
		abort();
	cursor->tags[slot] = request->tag;
	return 0;
}

int nvme_csd_cursor_next(struct nvme_csd_cursor *cursor, struct nvme_csd_cursor_result *result,
			 int timeout_ms)
{
	unsigned int slot = cursor->taken++ % DEPTH;
	struct builtin_run *run = &cursor->runs[slot];

	if (builtin_run(nvmet_csd_builtin_knn, run)) {
		cursor->error = (struct nvme_csd_error) { -EREMOTEIO, NVME_CP_SC_FAULT };
		strscpy(cursor->error.message, run->report.message);
		result->error = &cursor->error;
		return 0;
	}
	result->tag = cursor->tags[slot];
	result->value = run->result;
	result->output_len = NVME_CSD_KNN_WRITTEN(run->result);
	/* This aligns it */
	result->output = memmove(run->args.data, run->out.data, result->output_len);
	return 0;
}

int main(int argc, char **argv)
{
	cli_name = "knn";
	return cmd_knn(argc, argv);
}
