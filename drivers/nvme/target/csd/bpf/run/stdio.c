// SPDX-License-Identifier: GPL-2.0
/*
 * The services of a filter: its standard input, output and error.
 *
 * One that comes to the end of the step's input or of its room for output notes how
 * far it has got, and is called again in the next step.  The program sees a single
 * call that has done everything.  So what it does never depends on where steps end,
 * which is what lets a host replay a job with other chunks.
 */
#include <linux/err.h>
#include <linux/fs.h>
#include <linux/overflow.h>

#include "service.h"

#define CSD_PIECE_HEAD		sizeof(u32)

static int no_filter(struct nvmet_csd_run *run)
{
	return nvmet_csd_fail(run->job->report, NVME_CP_REASON_FAULT,
			      "%s: the program is not a filter", run->service);
}

/* Returns the part of the call's buffer that earlier steps have left to do */
static u8 *rest_of_buffer(struct nvmet_csd_run *run, const u64 *reg, u64 *len)
{
	u64 done;
	u8 *buf;

	if (!run->stdio)
		return ERR_PTR(no_filter(run));

	*len = reg[2];
	buf = nvmet_csd_private(run, reg[1], len);
	if (IS_ERR(buf))
		return buf;

	/* This number has been in the state range, where a host may have changed it */
	done = min(run->stdio->done, *len);
	*len -= done;
	return nvmet_csd_private(run, reg[1] + done, len);
}

int nvmet_csd_svc_stdin(struct nvmet_csd_run *run, u64 *reg)
{
	struct nvmet_csd_stdio *io = run->stdio;
	u64 wanted, offset, len = 0;
	const u8 *from;
	u8 *to;

	to = rest_of_buffer(run, reg, &wanted);
	if (IS_ERR(to))
		return PTR_ERR(to);
	wanted = min(wanted, io->size - min(io->position, io->size));

	offset = io->position - io->input_position;
	if (io->position >= io->input_position && offset < io->input.len) {
		len = min(wanted, io->input.len - offset);
		from = nvmet_csd_span_at(&io->input, offset, &len);
		nvmet_csd_move(NULL, to, from, len);
	}
	io->position += len;
	io->done += len;
	if (len < wanted)
		return CSD_RUN_SUSPENDED;

	reg[0] = io->done;
	io->done = 0;
	return 0;
}

int nvmet_csd_svc_stdin_seek(struct nvmet_csd_run *run, u64 *reg)
{
	struct nvmet_csd_stdio *io = run->stdio;
	s64 base, position;

	if (!io)
		return no_filter(run);

	reg[0] = -1;
	switch ((u32)reg[2]) {
	case SEEK_SET:
		base = 0;
		break;
	case SEEK_CUR:
		base = io->position;
		break;
	case SEEK_END:
		base = io->size;
		break;
	default:
		return 0;
	}

	if (check_add_overflow(base, (s64)reg[1], &position) || position < 0)
		return 0;
	io->position = position;
	reg[0] = position;
	return 0;
}

/* Makes the last piece one of @stream.  Returns false if no byte would fit in it. */
static bool open_piece(struct nvmet_csd_stdio *io, u32 stream)
{
	u32 room = io->output.len - io->output_len;

	if (io->output_len && io->stream == stream)
		return room;
	if (room <= CSD_PIECE_HEAD)
		return false;

	io->stream = stream;
	io->piece = io->output_len;
	io->output_len += CSD_PIECE_HEAD;
	return true;
}

static int write_stream(struct nvmet_csd_run *run, const u64 *reg, u32 stream)
{
	struct nvmet_csd_stdio *io = run->stdio;
	u64 wanted, len = 0;
	const u8 *from;
	u8 *to;

	from = rest_of_buffer(run, reg, &wanted);
	if (IS_ERR(from))
		return PTR_ERR(from);

	if (wanted && open_piece(io, stream)) {
		len = min_t(u64, wanted, io->output.len - io->output_len);
		to = nvmet_csd_span_at(&io->output, io->output_len, &len);
		nvmet_csd_move(NULL, to, from, len);
		io->output_len += len;
		put_unaligned_le32(stream | (io->output_len - io->piece - CSD_PIECE_HEAD),
				   io->output.data + io->piece);
	}
	io->done += len;
	if (len < wanted)
		return CSD_RUN_SUSPENDED;

	io->done = 0;
	return 0;
}

int nvmet_csd_svc_stdout(struct nvmet_csd_run *run, u64 *reg)
{
	return write_stream(run, reg, 0);
}

int nvmet_csd_svc_stderr(struct nvmet_csd_run *run, u64 *reg)
{
	return write_stream(run, reg, NVME_CSD_FILTER_STDERR);
}

int nvmet_csd_svc_exit(struct nvmet_csd_run *run, u64 *reg)
{
	if (!run->stdio)
		return no_filter(run);
	run->job->result = reg[1];
	return CSD_RUN_EXITED;
}
