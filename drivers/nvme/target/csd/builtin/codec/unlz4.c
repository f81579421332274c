// SPDX-License-Identifier: GPL-2.0
/*
 * Reading LZ4 frames.
 *
 * The library gets a private copy of each block, because a host can change a range
 * at any time.  It can safely write straight to one: it reads its output back only
 * to copy it, so a host that changes those bytes cannot steer an access.
 */
#include <linux/bitfield.h>
#include <linux/lz4.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "decoder.h"
#include "lz4.h"

/* How far back a linked block can refer */
#define CSD_LZ4_HISTORY		SZ_64K
/* Twice that is kept, so that short blocks do not each have to move it */
#define CSD_LZ4_KEPT		(2 * CSD_LZ4_HISTORY)

static nvmet_csd_step_fn lz4_block_size;

static int lz4_corrupt(struct nvmet_csd_call *call, const char *why)
{
	return nvmet_csd_bad_input(call, "corrupt LZ4 data: %s", why);
}

static int lz4_end(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	struct nvmet_csd_lz4_frame *frame = &d->lz4;

	if (frame->flg & CSD_LZ4_CONTENT_SIZE && frame->content_size != d->produced)
		return lz4_corrupt(call, "the content size is wrong");

	if (frame->flg & CSD_LZ4_CONTENT_SUM) {
		if (!nvmet_csd_decoder_gather(d, call, sizeof(__le32)))
			return CSD_DECODE_STARVED;
		if (get_unaligned_le32(d->head) != nvmet_csd_xxh32_digest(&frame->sum))
			return lz4_corrupt(call, "the content checksum is wrong");
	}
	d->held = 0;
	return CSD_DECODE_FRAME_END;
}

static int lz4_send(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	struct nvmet_csd_lz4_frame *frame = &d->lz4;
	u32 len = min_t(u32, frame->nr_plain - frame->nr_sent, CSD_SLICE);

	if (!len)
		return nvmet_csd_decoder_goto(d, lz4_block_size);
	len = min(len, nvmet_csd_call_room(call));
	if (!len)
		return CSD_DECODE_FULL;

	memcpy(call->out.data + call->written, frame->plain + frame->nr_sent, len);
	call->written += len;
	frame->nr_sent += len;
	return 0;
}

static int lz4_expand(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	struct nvmet_csd_lz4_frame *frame = &d->lz4;
	bool direct = frame->flg & CSD_LZ4_INDEPENDENT && !frame->stored &&
		      nvmet_csd_call_room(call) >= frame->block_max;
	u32 history = min_t(u32, frame->nr_plain, CSD_LZ4_HISTORY);
	char *out = frame->plain + frame->nr_plain;
	int len = frame->len;

	if (direct)
		out = (char *)call->out.data + call->written;
	if (!frame->stored)
		len = LZ4_decompress_safe_usingDict(frame->block, out, frame->len,
						    frame->block_max, out - history, history);
	if (len < 0)
		return lz4_corrupt(call, "a block does not decode");

	if (frame->flg & CSD_LZ4_CONTENT_SUM)
		nvmet_csd_xxh32_update(&frame->sum, out, len);
	if (direct)
		call->written += len;
	else
		frame->nr_plain += len;
	return nvmet_csd_decoder_goto(d, lz4_send);
}

static int lz4_block_sum(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	if (!nvmet_csd_decoder_gather(d, call, sizeof(__le32)))
		return CSD_DECODE_STARVED;
	if (get_unaligned_le32(d->head) != xxh32(d->lz4.block, d->lz4.len, 0))
		return lz4_corrupt(call, "the block checksum is wrong");
	return nvmet_csd_decoder_goto(d, lz4_expand);
}

static int lz4_fetch(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	struct nvmet_csd_lz4_frame *frame = &d->lz4;
	struct nvmet_csd_span piece;

	piece = nvmet_csd_call_take(call, min_t(u32, frame->len - frame->fetched, CSD_SLICE));
	memcpy(frame->block + frame->fetched, piece.data, piece.len);
	frame->fetched += piece.len;

	if (frame->fetched < frame->len)
		return piece.len ? 0 : CSD_DECODE_STARVED;
	if (frame->flg & CSD_LZ4_BLOCK_SUM)
		return nvmet_csd_decoder_goto(d, lz4_block_sum);
	return nvmet_csd_decoder_goto(d, lz4_expand);
}

/* Makes room for a block after the content that it may refer to */
static void lz4_slide(struct nvmet_csd_lz4_frame *frame)
{
	if (frame->flg & CSD_LZ4_INDEPENDENT) {
		frame->nr_plain = 0;
	} else if (frame->nr_plain > CSD_LZ4_KEPT) {
		memcpy(frame->plain, frame->plain + frame->nr_plain - CSD_LZ4_HISTORY,
		       CSD_LZ4_HISTORY);
		frame->nr_plain = CSD_LZ4_HISTORY;
	}
	frame->nr_sent = frame->nr_plain;
}

/* A legacy frame is bare blocks, up to the end of the input or the next magic number. */
static int lz4_block_size(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	struct nvmet_csd_lz4_frame *frame = &d->lz4;
	u32 size;

	d->may_end = frame->legacy;
	if (!nvmet_csd_decoder_gather(d, call, sizeof(__le32)))
		return CSD_DECODE_STARVED;
	size = get_unaligned_le32(d->head);

	if (frame->legacy && size > LZ4_COMPRESSBOUND(CSD_LZ4_LEGACY_BLOCK))
		return CSD_DECODE_FRAME_END;
	if (!frame->legacy && !size)
		return nvmet_csd_decoder_goto(d, lz4_end);

	frame->stored = size & CSD_LZ4_STORED;
	frame->len = size & ~CSD_LZ4_STORED;
	if (!frame->legacy && frame->len > frame->block_max)
		return nvmet_csd_bad_input(call,
					   "corrupt LZ4 data: a block of %u bytes is over the frame's limit of %u",
					   frame->len, frame->block_max);

	lz4_slide(frame);
	if (frame->stored)
		frame->block = frame->plain + frame->nr_plain;
	else
		frame->block = frame->plain + CSD_LZ4_KEPT + frame->block_max;
	frame->fetched = 0;
	return nvmet_csd_decoder_goto(d, lz4_fetch);
}

static int lz4_begin(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	struct nvmet_csd_lz4_frame *frame = &d->lz4;
	int ret;

	ret = nvmet_csd_decoder_reserve(d, call, CSD_LZ4_KEPT + frame->block_max +
						 LZ4_COMPRESSBOUND(frame->block_max));
	if (ret)
		return ret;
	frame->plain = d->memory;
	nvmet_csd_xxh32_init(&frame->sum);
	return nvmet_csd_decoder_goto(d, lz4_block_size);
}

int nvmet_csd_lz4_header(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	const struct lz4_descriptor *desc = (const void *)(d->head + sizeof(__le32));
	u32 len = sizeof(__le32) + offsetof(struct lz4_descriptor, content_size);

	if (!nvmet_csd_decoder_gather(d, call, len))
		return CSD_DECODE_STARVED;
	if (FIELD_GET(CSD_LZ4_VERSION, desc->flg) != 1 ||
	    desc->flg & CSD_LZ4_RESERVED || desc->bd & ~CSD_LZ4_BLOCK_ID ||
	    FIELD_GET(CSD_LZ4_BLOCK_ID, desc->bd) < CSD_LZ4_MIN_BLOCK_ID)
		return nvmet_csd_bad_input(call,
					   "corrupt LZ4 data: unknown frame descriptor %02x %02x",
					   desc->flg, desc->bd);
	if (desc->flg & CSD_LZ4_DICT_ID)
		return nvmet_csd_bad_input(call, "the LZ4 frame needs a dictionary");

	len = sizeof(__le32) + lz4_descriptor_size(desc);
	if (!nvmet_csd_decoder_gather(d, call, len + 1))
		return CSD_DECODE_STARVED;
	if (d->head[len] != lz4_header_sum(desc))
		return lz4_corrupt(call, "the header checksum is wrong");

	d->lz4 = (struct nvmet_csd_lz4_frame) {
		.flg		= desc->flg,
		.content_size	= le64_to_cpu(desc->content_size),
		.block_max	= CSD_LZ4_BLOCK_SIZE(FIELD_GET(CSD_LZ4_BLOCK_ID, desc->bd)),
	};
	return lz4_begin(d, call);
}

int nvmet_csd_lz4_legacy_header(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	d->lz4 = (struct nvmet_csd_lz4_frame) {
		.legacy		= true,
		.flg		= CSD_LZ4_INDEPENDENT,
		.block_max	= CSD_LZ4_LEGACY_BLOCK,
	};
	return lz4_begin(d, call);
}
