// SPDX-License-Identifier: GPL-2.0
/* The programs that decompress: whole frames in one run, or a stream in many */
#include <linux/nospec.h>
#include <linux/string.h>

#include "../../lib/range.h"
#include "kept.h"

/* What RFC 8878 3.1.1.1.2 asks of a decoder; enough for levels up to 19 */
#define CSD_WHOLE_MAX_WINDOW	SZ_8M

static int decompress_whole(struct nvmet_csd_job *job, enum nvme_csd_format format)
{
	struct nvmet_csd_decoder d = { .format = format, .max_window = CSD_WHOLE_MAX_WINDOW };
	struct nvmet_csd_call call;
	int ret;

	ret = nvmet_csd_call_init(&call, job, 0);
	if (ret)
		return ret;

	nvmet_csd_decoder_init(&d, false);
	do {
		ret = nvmet_csd_decoder_step(&d, &call);
	} while (!ret || ret == CSD_DECODE_FRAME_END);
	nvmet_csd_decoder_exit(&d);
	job->result = call.written;

	switch (ret) {
	case CSD_DECODE_STARVED:
		return nvmet_csd_decoder_finish(&d, &call);
	case CSD_DECODE_FULL:
		return nvmet_csd_call_short_output(&call);
	case CSD_DECODE_GARBAGE:
		/* It may be a damaged member, and the result has no room for a warning. */
		return nvmet_csd_bad_input(&call, "garbage follows the last gzip member");
	default:
		return ret;
	}
}

int nvmet_csd_builtin_lz4_decompress(struct nvmet_csd_job *job)
{
	return decompress_whole(job, NVME_CSD_FORMAT_LZ4);
}

int nvmet_csd_builtin_zstd_decompress(struct nvmet_csd_job *job)
{
	return decompress_whole(job, NVME_CSD_FORMAT_ZSTD);
}

int nvmet_csd_builtin_gzip_decompress(struct nvmet_csd_job *job)
{
	return decompress_whole(job, NVME_CSD_FORMAT_GZIP);
}

/* Narrows the call's input and output to what this run may use */
static int decode_parse(struct nvmet_csd_call *call, struct nvme_csd_decode_args *args)
{
	u32 offset, len;

	if (call->args.len != sizeof(*args))
		return nvmet_csd_bad_input(call, "the arguments have %u bytes, not %zu",
					   call->args.len, sizeof(*args));
	memcpy(args, call->args.data, sizeof(*args));
	barrier_data(args);

	if (le32_to_cpu(args->action) > NVME_CSD_DECODE_FORGET || args->reserved)
		return nvmet_csd_bad_input(call, "the action is unknown");
	if (call->number > NVME_CSD_FORMAT_LZ4)
		return nvmet_csd_bad_input(call, "format %u is unknown", call->number);
	if (le32_to_cpu(args->action) == NVME_CSD_DECODE_FORGET)
		return 0;

	offset = le32_to_cpu(args->offset);
	len = le32_to_cpu(args->length);
	if (!len || !nvmet_csd_fits(offset, len, call->out.len))
		return nvmet_csd_fail(call->job->report, NVME_CP_REASON_RANGE,
				      "output of %u bytes at %u is empty, or outside range 2 of %u bytes",
				      len, offset, call->out.len);
	call->out.data += offset;
	call->out.len = min(len, NVME_CSD_DECODE_MAX);

	if (call->in.len > NVME_CSD_DECODE_MAX) {
		call->in.len = NVME_CSD_DECODE_MAX;
		call->flags |= NVME_CSD_BUILTIN_MORE;
	}
	return 0;
}

/* However slow the data is to decode, a run that stops now is within its deadline. */
static bool decode_is_late(const struct nvmet_csd_job *job)
{
	u64 half = (u64)job->limit_ms * NSEC_PER_MSEC / 2;

	return READ_ONCE(current->se.sum_exec_runtime) + half > job->deadline;
}

/*
 * A host that loses its decoder must go back to the last place between frames where a
 * run has ended.  So a run that has done a fair share ends at such a place.
 */
static bool decode_should_pause(const struct nvmet_csd_call *call)
{
	if (!call->in.len)
		return call->flags & NVME_CSD_BUILTIN_MORE;
	return call->written > call->out.len / 2 || decode_is_late(call->job);
}

/* Returns an enum nvme_csd_decode_state, or an error */
static int decode_steps(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	for (;;) {
		int ret = nvmet_csd_decoder_step(d, call);

		switch (ret) {
		case 0:
			if (decode_is_late(call->job))
				return NVME_CSD_DECODE_INSIDE;
			break;
		case CSD_DECODE_FRAME_END:
			if (decode_should_pause(call))
				return NVME_CSD_DECODE_BETWEEN;
			break;
		case CSD_DECODE_STARVED:
			if (call->flags & NVME_CSD_BUILTIN_MORE)
				return NVME_CSD_DECODE_INSIDE;
			ret = nvmet_csd_decoder_finish(d, call);
			return ret ? ret : NVME_CSD_DECODE_DONE;
		case CSD_DECODE_FULL:
			return NVME_CSD_DECODE_INSIDE;
		case CSD_DECODE_GARBAGE:
			return NVME_CSD_DECODE_GARBAGE;
		case CSD_DECODE_BUSY:
			return NVME_CSD_DECODE_BUSY;
		default:
			return ret;
		}
	}
}

static int decode_part(struct nvmet_csd_kept *kept, struct nvmet_csd_call *call)
{
	struct nvmet_csd_report *report = call->job->report;
	u32 unread = call->in.len, consumed;
	int state;

	if (kept->damage[0])
		return nvmet_csd_bad_input(call, "%s", kept->damage);

	/*
	 * A failed run has no result.  The content before the damage is worth having, as
	 * in a log that was cut short, so this run succeeds and the next one fails.
	 */
	state = decode_steps(&kept->decoder, call);
	if (state < 0 && report->reason == NVME_CP_REASON_BAD_INPUT && call->written) {
		strscpy(kept->damage, report->message);
		nvmet_csd_report_clear(report);
		state = NVME_CSD_DECODE_INSIDE;
	}
	if (state < 0)
		return state;

	consumed = unread - call->in.len;
	kept->consumed += consumed;
	kept->produced += call->written;
	call->job->result = NVME_CSD_DECODE_RESULT(call->written, consumed, state,
						   kept->decoder.format);
	return state;
}

static int decode_declined(struct nvmet_csd_job *job, enum nvme_csd_decode_state state)
{
	job->result = NVME_CSD_DECODE_RESULT(0, 0, state, 0);
	return 0;
}

static int decode_and_put(struct nvmet_csd_kept *kept, struct nvmet_csd_call *call)
{
	int state = decode_part(kept, call);

	nvmet_csd_kept_put(kept, state == NVME_CSD_DECODE_INSIDE ||
				 state == NVME_CSD_DECODE_BETWEEN);
	return min(state, 0);
}

static int decode_start(struct nvmet_csd_call *call, const struct nvme_csd_decode_args *args)
{
	struct nvmet_csd_job *job = call->job;
	struct nvmet_csd_kept *kept;

	kept = nvmet_csd_kept_create(&job->origin, le64_to_cpu(args->id));
	if (kept == ERR_PTR(-EBUSY))
		return decode_declined(job, NVME_CSD_DECODE_BUSY);
	if (IS_ERR(kept))
		return nvmet_csd_fail(job->report, NVME_CP_REASON_NO_MEMORY,
				      "the target cannot spare the memory for a decoder");

	kept->consumed = le64_to_cpu(args->consumed);
	kept->produced = le64_to_cpu(args->produced);
	kept->decoder.format = array_index_nospec(call->number, NVME_CSD_FORMAT_LZ4 + 1);
	kept->decoder.max_window = NVME_CSD_DECODE_MAX_WINDOW;
	nvmet_csd_decoder_init(&kept->decoder, kept->consumed);
	return decode_and_put(kept, call);
}

int nvmet_csd_builtin_decode(struct nvmet_csd_job *job)
{
	struct nvme_csd_decode_args args;
	struct nvmet_csd_kept *kept;
	struct nvmet_csd_call call;
	bool forget;
	int ret;

	ret = nvmet_csd_call_init(&call, job, NVME_CSD_BUILTIN_MORE | CSD_CALL_NUMBER);
	if (ret)
		return ret;
	if (!job->origin.host)
		return nvmet_csd_bad_input(&call, "only a host can have a decoder kept");
	ret = decode_parse(&call, &args);
	if (ret)
		return ret;
	if (le32_to_cpu(args.action) == NVME_CSD_DECODE_START)
		return decode_start(&call, &args);

	/*
	 * The positions differ if a command is repeated, or if its completion was lost.
	 * Going on would then skip or repeat part of the stream.
	 */
	forget = le32_to_cpu(args.action) == NVME_CSD_DECODE_FORGET;
	kept = nvmet_csd_kept_take(&job->origin, le64_to_cpu(args.id));
	if (kept && !forget && kept->consumed == le64_to_cpu(args.consumed) &&
	    kept->produced == le64_to_cpu(args.produced))
		return decode_and_put(kept, &call);
	if (kept)
		nvmet_csd_kept_put(kept, false);
	return decode_declined(job, NVME_CSD_DECODE_LOST);
}
