// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Making the pieces of a compressed input's content, one after another.
 *
 * A decoder cannot go back, and the target may drop it.  So after a loss a new one
 * starts at the last known place between two frames.  What it decodes before the
 * piece is thrown away on the target.
 */
#include <endian.h>
#include <errno.h>
#include <stdlib.h>

#include "decoder.h"

/* A program may add this much to a piece that it passes on whole */
#define OUTPUT_SLACK	(64 << 10)

void ncsd_decoder_begin(struct ncsd_decoder *d, enum nvme_csd_format format)
{
	d->stream = (struct ncsd_stream) { .format = format };
	arc4random_buf(&d->stream.id, sizeof(d->stream.id));
}

static void lay_out(struct ncsd_decoder *d, __u64 chunk)
{
	struct ncsd_plan *plan = &d->run->plan;
	__u64 output = d->run->job->output_size;

	plan->chunk = roundup(chunk, plan->unit);
	if (!output)
		output = NVME_CSD_COMPRESS_BOUND(plan->chunk) + OUTPUT_SLACK;
	plan->output = d->output ? roundup(MIN(output, INT32_MAX), plan->unit) : 0;
}

/* Unless told otherwise, leaves half of the memory to another job */
static int make_plan(struct ncsd_decoder *d)
{
	struct ncsd_plan *plan = &d->run->plan;
	__u64 room = d->piece_size ? plan->capacity : plan->capacity / 2;
	__u64 chunk = MIN(d->piece_size ?: NCSD_DEFAULT_CHUNK, NVME_CSD_DECODE_MAX);

	plan->slots = 2;
	plan->parallel = false;
	plan->fixed_output = true;
	plan->least = MAX(plan->unit, d->stream.length);
	for (;; chunk /= 2) {
		lay_out(d, MAX(chunk, plan->least));
		if (ncsd_plan_size(plan) <= room || chunk <= plan->least)
			break;
	}
	if (ncsd_plan_size(plan) <= plan->capacity)
		return 0;
	return ncsd_fail(-EFBIG, "the job needs %llu bytes of memory, and there are %llu",
			 ncsd_plan_size(plan), plan->capacity);
}

static int prepare(struct ncsd_decoder *d)
{
	struct ncsd_run *run = d->run;
	int ret;

	d->stream.loaded = 0;
	d->stream.filled = 0;
	ret = ncsd_open_device(run);
	if (ret)
		return ret;

	ret = nvme_csd_find_program(run->device.compute, NVME_CSD_PUID_DECODE);
	if (ret == -ENOENT)
		return ncsd_fail(-EOPNOTSUPP, "the device cannot decompress a stream");
	if (ret < 0)
		return ret;
	d->index = ret;
	ret = nvme_csd_activate(run->device.compute, d->index, 0);
	if (ret)
		return ret;

	ret = make_plan(d);
	if (ret)
		return ret;
	ret = ncsd_reserve(run, &run->plan);
	d->ready = !ret;
	return ret;
}

int ncsd_decoder_load(struct ncsd_decoder *d)
{
	struct ncsd_stream *s = &d->stream;
	struct ncsd_run *run = d->run;
	__u64 pos = run->start + s->at.consumed, end;
	int ret = 0;

	if (s->loaded && pos >= s->base && (pos < s->loaded || s->loaded == run->end))
		return 0;

	s->loaded = 0;
	s->base = rounddown(pos, nvme_csd_source_block_size(run->source));
	end = MIN(s->base + run->plan.chunk, run->end);
	if (end > pos)
		ret = ncsd_load(run, s->base, end - s->base, run->device.reserved);
	if (!ret)
		s->loaded = end;
	return ret;
}

static int execute(struct ncsd_decoder *d, enum nvme_csd_decode_action action,
		   __u32 offset, __u32 length, __u64 *result)
{
	const struct ncsd_stream *s = &d->stream;
	const struct ncsd_run *run = d->run;
	__u64 pos = run->start + s->at.consumed;
	const struct nvme_csd_decode_args args = {
		.id = htole64(s->id),
		.consumed = htole64(s->at.consumed),
		.produced = htole64(s->at.produced),
		.offset = htole32(offset),
		.length = htole32(length),
		.action = htole32(action),
	};
	const struct nvme_csd_range ranges[] = {
		{ run->device.memory, 0, run->device.reserved, run->plan.chunk },
		{ run->device.memory, 0, ncsd_piece_address(d), run->plan.chunk },
	};
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute,
		.index = d->index,
		.data = user_ptr(&args),
		.length = sizeof(args),
		.ranges = user_ptr(ranges),
		.nr_ranges = ARRAY_SIZE(ranges));
	__u32 flags = s->loaded < run->end ? NVME_CSD_BUILTIN_MORE : 0;
	int ret;

	if (action != NVME_CSD_DECODE_FORGET) {
		exec.param[0] = NVME_CSD_INPUT(pos - s->base, s->loaded - pos);
		exec.param[1] = NVME_CSD_BUILTIN_OPTIONS(flags, s->format);
	}
	ret = nvme_csd_execute(run->device.compute, &exec);
	*result = exec.hdr.result;
	return ret;
}

/* If this fails, the target frees the decoder a little later. */
void ncsd_decoder_end(struct ncsd_decoder *d)
{
	struct nvme_csd_error error = *nvme_csd_last_error();
	__u64 result;

	if (d->ready && d->stream.kept && execute(d, NVME_CSD_DECODE_FORGET, 0, 0, &result))
		ncsd_fail_as(&error);
	d->stream.kept = false;
}

static bool has_ended(const struct ncsd_stream *s)
{
	return s->state == NVME_CSD_DECODE_DONE || s->state == NVME_CSD_DECODE_GARBAGE;
}

static int take_result(struct ncsd_decoder *d, __u64 result, __u32 room)
{
	struct ncsd_stream *s = &d->stream;
	struct ncsd_run *run = d->run;
	__u64 pos = run->start + s->at.consumed + NVME_CSD_DECODE_CONSUMED(result);

	if (NVME_CSD_DECODE_STATE(result) > NVME_CSD_DECODE_GARBAGE ||
	    NVME_CSD_DECODE_PRODUCED(result) > room || pos > s->loaded)
		return ncsd_fail(-EPROTO, "the device's decoder returned %#llx", result);

	s->state = NVME_CSD_DECODE_STATE(result);
	s->format = NVME_CSD_DECODE_FORMAT(result);
	s->kept = !has_ended(s);
	s->at.consumed = pos - run->start;
	s->at.produced += NVME_CSD_DECODE_PRODUCED(result);

	/* What is decoded a second time is no progress, or a job might never give up. */
	if (pos > run->pos || s->at.produced > s->offset + s->length)
		ncsd_got_further(run);
	run->pos = has_ended(s) ? run->end : MAX(run->pos, pos);
	return ncsd_report_progress(run);
}

/* One run, which writes at most @room bytes at @offset in the piece's slot */
static int decode(struct ncsd_decoder *d, __u32 offset, __u32 room)
{
	struct ncsd_stream *s = &d->stream;
	__u32 action = s->kept ? NVME_CSD_DECODE_CONTINUE : NVME_CSD_DECODE_START;
	__u64 result;
	int ret;

	ret = ncsd_decoder_load(d);
	if (ret)
		return ret;
	s->kept = false;
	ret = execute(d, action, offset, room, &result);
	if (ret)
		return ret;

	switch (NVME_CSD_DECODE_STATE(result)) {
	case NVME_CSD_DECODE_LOST:
		return ncsd_fail(-ESTALE, "the device has dropped its decoder");
	case NVME_CSD_DECODE_BUSY:
		ret = ncsd_take_a_rest(d->run);
		return MIN(ret, 0);
	default:
		return take_result(d, result, room);
	}
}

/* One run towards the piece, or into it */
static int advance(struct ncsd_decoder *d)
{
	struct ncsd_stream *s = &d->stream;
	__u32 slot = d->run->plan.chunk;

	if (s->kept && s->state == NVME_CSD_DECODE_BETWEEN && s->at.produced <= s->offset)
		s->restart = s->at;
	if (!s->kept || s->at.produced > s->offset + s->filled) {
		s->at = s->restart;
		s->state = NVME_CSD_DECODE_INSIDE;
		s->kept = false;
		s->filled = 0;
	}
	if (s->at.produced < s->offset)
		return decode(d, 0, MIN(s->offset - s->at.produced, slot));
	return decode(d, s->filled, (s->length ?: slot) - s->filled);
}

/* Makes a new piece of whatever one run gives, or else the old one again */
static int make_piece(struct ncsd_decoder *d)
{
	struct ncsd_stream *s = &d->stream;
	int ret;

	do {
		ret = advance(d);
		if (ret)
			return ret;
		if (s->at.produced > s->offset)
			s->filled = s->at.produced - s->offset;
	} while (s->filled < MAX(s->length, 1) && !has_ended(s));

	if (s->at.produced < s->offset + s->length) {
		d->run->input_changed = true;
		return ncsd_fail(-ESTALE, "it was changed while it was read");
	}
	s->length = s->filled;
	return 0;
}

int ncsd_decoder_try(struct ncsd_decoder *d, int (*fn)(struct ncsd_decoder *d, void *arg),
		     void *arg)
{
	for (;;) {
		int ret = d->ready ? 0 : prepare(d);

		if (!ret && d->stream.filled < d->stream.length)
			ret = make_piece(d);
		if (!ret)
			ret = fn(d, arg);
		if (ret >= 0)
			return ret;

		ret = ncsd_recover(d->run);
		if (d->run->device.memory < 0)
			d->ready = false;
		if (ret)
			return ret;
	}
}

static int next_piece(struct ncsd_decoder *d, void *unused)
{
	struct ncsd_stream *s = &d->stream;
	int ret;

	if (!s->length && !has_ended(s)) {
		ret = make_piece(d);
		if (ret)
			return ret;
	}
	return s->length ? 1 : ncsd_check_disk(d->run);
}

int ncsd_decoder_next(struct ncsd_decoder *d)
{
	struct ncsd_stream *s = &d->stream;
	int ret;

	s->offset += s->length;
	s->length = 0;
	s->filled = 0;
	ret = ncsd_decoder_try(d, next_piece, NULL);
	if (ret > 0)
		d->run->input->chunks++;
	return ret;
}
