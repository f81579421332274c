// SPDX-License-Identifier: LGPL-2.1-or-later
/* Running a program on each piece of a compressed file's content */
#include <errno.h>
#include <nvme-csd/content.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "decoder.h"

/**
 * struct nvme_csd_content - a handle
 * @sink:	has the job
 * @run:	its input is @totals, which outlasts the caller's
 * @decoder:	makes the pieces
 * @totals:	a copy of the caller's input, less its error.  Its link bytes are
 *		those of all inputs, on the nodes that have been closed.
 * @input:	the caller's, or NULL if it has failed or is not compressed
 * @link_before: the link bytes of the inputs before this one
 * @disk:	the device or the file system of the input that opened the nodes
 * @given_nodes: that input named them
 */
struct nvme_csd_content {
	struct ncsd_sink sink;
	struct ncsd_run run;
	struct ncsd_decoder decoder;
	struct nvme_csd_input totals;
	struct nvme_csd_input *input;
	__u64 link_before;
	dev_t disk;
	bool given_nodes;
};

int nvme_csd_content_open(const struct nvme_csd_job *job, struct nvme_csd_content **content)
{
	struct nvme_csd_content *c;

	if (job->size < sizeof(*job))
		return ncsd_fail(-EINVAL, "the job has a wrong size field");
	if (job->flags & ~NVME_CSD_JOB_OUTPUT)
		return ncsd_fail(-EOPNOTSUPP, "the job has a flag that is not for content");
	if (job->program && job->puid)
		return ncsd_fail(-EINVAL, "a job cannot have both a program and a PUID");

	c = calloc(1, sizeof(*c));
	if (!c)
		return ncsd_fail_errno("cannot make a handle");
	c->sink.job = job;
	c->run = (struct ncsd_run) {
		.sink = &c->sink, .job = job, .input = &c->totals, .fd = -1,
		.device = { .memory = -1, .compute = -1 },
	};
	c->decoder = (struct ncsd_decoder) {
		.run = &c->run,
		.output = job->flags & NVME_CSD_JOB_OUTPUT,
		.piece_size = job->chunk_size,
	};
	*content = c;
	return 0;
}

static void close_device(struct nvme_csd_content *c)
{
	ncsd_close_device(&c->run);
	c->decoder.ready = false;
}

void nvme_csd_content_close(struct nvme_csd_content *c)
{
	if (!c)
		return;
	ncsd_decoder_end(&c->decoder);
	close_device(c);
	ncsd_close_input(&c->run);
	free(c->run.buffer);
	free(c);
}

static __u64 node_bytes(int node)
{
	struct nvme_csd_info info;

	if (node < 0 || nvme_csd_get_info(node, &info, sizeof(info)))
		return 0;
	return info.bytes_sent + info.bytes_received;
}

/* Brings the caller's input up to date, after a call that is to return @ret */
static int conclude(struct nvme_csd_content *c, int ret)
{
	struct nvme_csd_input *input = c->input;
	const struct ncsd_run *run = &c->run;

	if (ret < 0)
		input->error = *nvme_csd_last_error();
	input->scanned = run->pos - run->start;
	input->chunks = c->totals.chunks;
	input->link_bytes = c->totals.link_bytes + node_bytes(run->device.memory) +
			    node_bytes(run->device.compute) - c->link_before;
	if (ret >= 0)
		return ret;

	/* Bad data leaves the device as good as it was, for the next input. */
	if (input->error.reason != NVME_CSD_REASON_BAD_INPUT && run->source)
		close_device(c);
	c->input = NULL;
	return ncsd_fail_as(&input->error);
}

static int recognize(struct ncsd_decoder *d, void *unused)
{
	struct ncsd_run *run = d->run;
	size_t len = MIN(run->end - run->start, NVME_CSD_MAGIC_SIZE);
	__u8 head[NVME_CSD_MAGIC_SIZE];
	int ret;

	/* The device may have been opened for an earlier input, which had its own mark. */
	ret = ncsd_check_disk(run);
	if (ret)
		return ret;
	ret = ncsd_decoder_load(d);
	if (ret || !len)
		return ret;

	/* The first block may end within those bytes, and be all that fits. */
	len = MIN(len, d->stream.loaded - run->start);
	ret = ncsd_pread(run->device.memory, head, len,
			 run->device.reserved + run->start - d->stream.base);
	return ret ? ret : nvme_csd_is_compressed(head, len);
}

static int begin_input(struct nvme_csd_content *c)
{
	bool given_nodes = c->totals.memory || c->totals.compute;
	struct ncsd_run *run = &c->run;
	struct stat st;
	dev_t disk;
	int ret;

	ret = ncsd_open_input(run);
	if (ret)
		return ret;
	if (fstat(run->fd, &st))
		return ncsd_fail_errno("stat");

	disk = run->raw ? st.st_rdev : st.st_dev;
	if (disk != c->disk || given_nodes || c->given_nodes)
		close_device(c);
	c->disk = disk;
	c->given_nodes = given_nodes;
	return ncsd_decoder_try(&c->decoder, recognize, NULL);
}

int nvme_csd_content_start(struct nvme_csd_content *c, struct nvme_csd_input *input)
{
	struct ncsd_run *run = &c->run;
	__u64 link_bytes = c->totals.link_bytes;
	int ret;

	if (input->size < sizeof(*input))
		return ncsd_fail(-EINVAL, "an input has a wrong size field");
	ncsd_decoder_end(&c->decoder);
	ncsd_close_input(run);

	memset(&input->result, 0, sizeof(*input) - offsetof(struct nvme_csd_input, result));
	c->input = input;
	c->totals = *input;
	c->totals.link_bytes = link_bytes;
	c->link_before = link_bytes + node_bytes(run->device.memory) +
			 node_bytes(run->device.compute);
	run->start = input->offset;
	run->pos = input->offset;
	run->input_changed = false;
	ncsd_got_further(run);
	ncsd_decoder_begin(&c->decoder, NVME_CSD_FORMAT_ANY);

	ret = conclude(c, begin_input(c));
	if (!ret)
		c->input = NULL;
	return ret;
}

static int check_call(const struct nvme_csd_content *c, const struct nvme_csd_piece *piece)
{
	if (!c->input)
		return ncsd_fail(-EINVAL, "no compressed input has been started");
	if (piece && piece->size < sizeof(*piece))
		return ncsd_fail(-EINVAL, "the piece has a wrong size field");
	return 0;
}

int nvme_csd_content_next(struct nvme_csd_content *c, struct nvme_csd_piece *piece)
{
	int ret;

	ret = check_call(c, piece);
	if (ret)
		return ret;
	ret = ncsd_decoder_next(&c->decoder);
	*piece = (struct nvme_csd_piece) {
		.size = piece->size,
		.length = c->decoder.stream.length,
		.offset = c->decoder.stream.offset,
	};
	return conclude(c, ret);
}

struct run_request {
	struct nvme_csd_execute exec;
	struct nvme_csd_piece *piece;
};

static int run_piece(struct ncsd_decoder *d, void *arg)
{
	const struct run_request *request = arg;
	struct nvme_csd_execute exec = request->exec;
	struct nvme_csd_piece *piece = request->piece;
	struct ncsd_run *run = d->run;
	__u64 output = ncsd_piece_address(d) + run->plan.chunk;
	const struct nvme_csd_range ranges[] = {
		{ run->device.memory, 0, ncsd_piece_address(d), run->plan.chunk },
		{ run->device.memory, 0, output, run->plan.output },
	};
	__u32 len;
	int ret;

	exec.index = run->device.index;
	exec.ranges = user_ptr(ranges);
	exec.nr_ranges = d->output ? 2 : 1;
	ret = nvme_csd_execute(run->device.compute, &exec);
	if (ret)
		return ret;

	len = d->output ? exec.hdr.result : 0;
	if (len > run->plan.output)
		return ncsd_fail(-EOVERFLOW,
				 "the program returned %u, which is not a length in its %llu bytes of output",
				 len, run->plan.output);
	ret = ncsd_fetch(run, output, len);
	if (ret)
		return ret;

	piece->result = exec.hdr.result;
	piece->output = run->buffer;
	piece->output_len = len;
	return 0;
}

int nvme_csd_content_run(struct nvme_csd_content *c, const void *args, size_t args_len,
			 __u64 param, struct nvme_csd_piece *piece)
{
	struct run_request request = {
		.exec = NVME_CSD_REQUEST(execute,
			.param = { NVME_CSD_INPUT(0, c->decoder.stream.length), param },
			.data = user_ptr(args),
			.length = args_len),
		.piece = piece,
	};
	int ret;

	ret = check_call(c, piece);
	if (ret)
		return ret;
	if (!c->run.job->program && !c->run.job->puid)
		return ncsd_fail(-EINVAL, "the job has no program");
	if (!c->decoder.stream.length || args_len > UINT32_MAX)
		return ncsd_fail(-EINVAL, "there is no piece, or the arguments are too large");
	return conclude(c, ncsd_decoder_try(&c->decoder, run_piece, &request));
}

struct read_request {
	__u32 offset;
	void *buf;
	size_t len;
};

static int read_piece(struct ncsd_decoder *d, void *arg)
{
	const struct read_request *request = arg;

	return ncsd_pread(d->run->device.memory, request->buf, request->len,
			  ncsd_piece_address(d) + request->offset);
}

int nvme_csd_content_read(struct nvme_csd_content *c, __u32 offset, void *buf, size_t len)
{
	struct read_request request = { offset, buf, len };
	__u32 length = c->decoder.stream.length;
	int ret;

	ret = check_call(c, NULL);
	if (ret)
		return ret;
	if (offset > length || len > length - offset)
		return ncsd_fail(-EINVAL, "the bytes lie outside the piece of %u", length);
	return conclude(c, ncsd_decoder_try(&c->decoder, read_piece, &request));
}

int nvme_csd_content_has_garbage(const struct nvme_csd_content *c)
{
	return c->decoder.stream.state == NVME_CSD_DECODE_GARBAGE;
}
