// SPDX-License-Identifier: GPL-2.0
/*
 * Reading zstd frames (RFC 8878).
 *
 * The library reads some bytes twice.  If a host changed them in between, it
 * could go out of bounds, so it may only parse private memory.  Its streaming
 * interface keeps the content in a window of its own and touches the caller's
 * with memcpy() alone.  The input goes through a buffer here, a block at a time.
 */
#include <linux/log2.h>
#include <linux/string.h>

#include "decoder.h"

/* That buffer, which comes before the library's workspace in the decoder's memory */
#define CSD_ZSTD_INPUT_SIZE	(ZSTD_BLOCKSIZE_MAX + SZ_4K)

static int zstd_corrupt(struct nvmet_csd_call *call, size_t code)
{
	return nvmet_csd_bad_input(call, "corrupt zstd data: %s", zstd_get_error_name(code));
}

static void zstd_give(struct nvmet_csd_decoder *d, const void *data, size_t len)
{
	memcpy(d->memory, data, len);
	d->zstd.in = (zstd_in_buffer) { .src = d->memory, .size = len };
}

/* The library does not check the content size if the last block is empty */
static int zstd_end(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	if (d->zstd.content_size != ZSTD_CONTENTSIZE_UNKNOWN &&
	    d->zstd.content_size != d->produced)
		return nvmet_csd_bad_input(call, "corrupt zstd data: the content size is wrong");
	return CSD_DECODE_FRAME_END;
}

/* The library gets no more than it asks for, and so nothing of the next frame. */
static int zstd_block(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	struct nvmet_csd_zstd_frame *frame = &d->zstd;
	zstd_out_buffer out = {
		.dst	= call->out.data + call->written,
		.size	= min_t(u32, nvmet_csd_call_room(call), CSD_SLICE),
	};
	struct nvmet_csd_span piece;
	size_t before;

	if (frame->in.pos == frame->in.size) {
		piece = nvmet_csd_call_take(call, min_t(size_t, frame->wanted,
							CSD_ZSTD_INPUT_SIZE));
		if (!piece.len && !frame->backlog)
			return CSD_DECODE_STARVED;
		zstd_give(d, piece.data, piece.len);
	}

	before = frame->in.pos;
	frame->wanted = zstd_decompress_stream(frame->stream, &out, &frame->in);
	if (zstd_is_error(frame->wanted))
		return zstd_corrupt(call, frame->wanted);
	call->written += out.pos;
	frame->backlog = out.pos == out.size;

	if (!frame->wanted)
		return nvmet_csd_decoder_goto(d, zstd_end);
	return !out.size && frame->in.pos == before ? CSD_DECODE_FULL : 0;
}

/*
 * A stream that has ended a frame is ready for the next.  Making a new one asks the CPU
 * for its features, which in a virtual machine takes longer than decoding a short frame.
 */
static int zstd_prepare(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call, size_t size)
{
	int ret;

	if (CSD_ZSTD_INPUT_SIZE + size <= d->size)
		return 0;

	ret = nvmet_csd_decoder_reserve(d, call, CSD_ZSTD_INPUT_SIZE + size);
	if (ret)
		return ret;
	d->zstd.stream = zstd_init_dstream(d->max_window, d->memory + CSD_ZSTD_INPUT_SIZE,
					   size);
	if (!d->zstd.stream)
		return nvmet_csd_fail(call->job->report, NVME_CP_REASON_FAULT,
				      "zstd failed: its workspace was refused");
	return 0;
}

static int zstd_begin(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call, u64 window)
{
	size_t size;
	int ret;

	if (window > d->max_window)
		return nvmet_csd_bad_input(call,
					   "the zstd frame needs a window of %llu bytes; the limit is %u",
					   window, d->max_window);

	window = max_t(u64, window, ZSTD_BLOCKSIZE_MAX);
	size = zstd_dstream_workspace_bound(roundup_pow_of_two(window));
	ret = zstd_prepare(d, call, size);
	if (ret)
		return ret;

	/*
	 * The header goes in alone.  Given a whole frame, the library would decode it
	 * in one go, without a yield and with the output range as its window.
	 */
	zstd_give(d, d->head, d->held);
	return nvmet_csd_decoder_goto(d, zstd_block);
}

int nvmet_csd_zstd_header(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	zstd_frame_header header;
	size_t need;

	while ((need = zstd_get_frame_header(&header, d->head, d->held))) {
		if (zstd_is_error(need))
			return zstd_corrupt(call, need);
		if (!nvmet_csd_decoder_gather(d, call, need))
			return CSD_DECODE_STARVED;
	}
	if (header.dictID)
		return nvmet_csd_bad_input(call, "the zstd frame needs a dictionary");

	/*
	 * The window need not be larger than the content.  An unknown content size is
	 * the largest number, so it limits nothing.
	 */
	d->zstd.content_size = header.frameContentSize;
	return zstd_begin(d, call, min(header.windowSize, header.frameContentSize));
}
