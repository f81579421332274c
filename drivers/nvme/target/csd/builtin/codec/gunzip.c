// SPDX-License-Identifier: GPL-2.0
/*
 * Reading gzip members (RFC 1952).  The kernel's zlib has the deflate format only.
 *
 * zlib may work on the ranges themselves.  It moves its input into a register before
 * it looks at it, and reads its output back only to copy it.  So a host that changes
 * either cannot steer an access.
 */
#include <linux/crc32.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "decoder.h"

#define CSD_GZIP_DEFLATE	8

/* The FLG byte */
#define CSD_GZIP_HEADER_CRC	BIT(1)
#define CSD_GZIP_EXTRA		BIT(2)
#define CSD_GZIP_NAME		BIT(3)
#define CSD_GZIP_COMMENT	BIT(4)
#define CSD_GZIP_RESERVED	GENMASK(7, 5)

/* In z_stream.data_type: zlib has stopped at the end of a block */
#define CSD_ZLIB_BLOCK_END	BIT(7)

struct gzip_header {
	__le16			magic;
	u8			method;
	u8			flags;
	__le32			mtime;
	u8			extra_flags;
	u8			os;
} __packed;

struct gzip_trailer {
	__le32			crc;
	__le32			size;
} __packed;

static nvmet_csd_step_fn gzip_next_field;

static int gzip_corrupt(struct nvmet_csd_call *call, const char *why)
{
	return nvmet_csd_bad_input(call, "corrupt gzip data: %s", why);
}

static int gzip_trailer(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	const struct gzip_trailer *trailer = (const void *)d->head;

	if (!nvmet_csd_decoder_gather(d, call, sizeof(*trailer)))
		return CSD_DECODE_STARVED;
	if (le32_to_cpu(trailer->crc) != ~d->gzip.crc)
		return gzip_corrupt(call, "the content checksum is wrong");
	if (le32_to_cpu(trailer->size) != (u32)d->produced)
		return gzip_corrupt(call, "the content size is wrong");
	d->held = 0;
	return CSD_DECODE_FRAME_END;
}

/*
 * One block at most, since even an empty one has tables to build.  A limit on the input
 * would bound the work too, but zlib is slow for the first 32 KiB of each call's output:
 * it copies from its own window a byte at a time.
 */
static int gzip_inflate(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	u8 *out = call->out.data + call->written;
	z_stream *stream = &d->gzip.stream;
	u32 consumed, produced;
	int ret;

	stream->next_in = call->in.data;
	stream->avail_in = min_t(u32, call->in.len, CSD_SLICE);
	stream->next_out = out;
	stream->avail_out = min_t(u32, nvmet_csd_call_room(call), CSD_SLICE);
	ret = zlib_inflate(stream, Z_BLOCK);

	consumed = nvmet_csd_call_take(call, stream->next_in - call->in.data).len;
	produced = stream->next_out - out;
	call->written += produced;
	d->gzip.crc = crc32_le(d->gzip.crc, out, produced);

	switch (ret) {
	case Z_OK:
		/* A byte of input can cost much more than a byte of output. */
		return nvmet_csd_call_charge(call, 8 * consumed);
	case Z_STREAM_END:
		return nvmet_csd_decoder_goto(d, gzip_trailer);
	case Z_BUF_ERROR:
		/* It may have had the last bits of a block already. */
		if (stream->data_type & CSD_ZLIB_BLOCK_END)
			return 0;
		return nvmet_csd_call_room(call) ? CSD_DECODE_STARVED : CSD_DECODE_FULL;
	default:
		return gzip_corrupt(call, stream->msg ?: "a block does not decode");
	}
}

static int gzip_begin_content(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	int ret;

	ret = nvmet_csd_decoder_reserve(d, call, zlib_inflate_workspacesize());
	if (ret)
		return ret;

	d->gzip.stream.workspace = d->memory;
	if (zlib_inflateInit2(&d->gzip.stream, -MAX_WBITS) != Z_OK)
		return nvmet_csd_fail(call->job->report, NVME_CP_REASON_FAULT,
				      "zlib refused its parameters");
	d->gzip.crc = U32_MAX;
	return nvmet_csd_decoder_goto(d, gzip_inflate);
}

static void gzip_pass(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call, u32 len)
{
	d->gzip.crc = crc32_le(d->gzip.crc, nvmet_csd_call_take(call, len).data, len);
}

static int gzip_extra(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	u32 len = min(d->gzip.extra, call->in.len);

	gzip_pass(d, call, len);
	d->gzip.extra -= len;
	if (d->gzip.extra)
		return CSD_DECODE_STARVED;
	return nvmet_csd_decoder_goto(d, gzip_next_field);
}

static int gzip_extra_length(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	if (!nvmet_csd_decoder_gather(d, call, sizeof(__le16)))
		return CSD_DECODE_STARVED;
	d->gzip.crc = crc32_le(d->gzip.crc, d->head, d->held);
	d->gzip.extra = get_unaligned_le16(d->head);
	return nvmet_csd_decoder_goto(d, gzip_extra);
}

/* The name or the comment, which may be of any length */
static int gzip_string(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	u32 len = min_t(u32, call->in.len, CSD_SLICE);
	const u8 *end = memchr(call->in.data, 0, len);

	if (!len)
		return CSD_DECODE_STARVED;
	gzip_pass(d, call, end ? end + 1 - call->in.data : len);
	return end ? nvmet_csd_decoder_goto(d, gzip_next_field) : 0;
}

static int gzip_header_crc(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	if (!nvmet_csd_decoder_gather(d, call, sizeof(__le16)))
		return CSD_DECODE_STARVED;
	if (get_unaligned_le16(d->head) != (~d->gzip.crc & U16_MAX))
		return gzip_corrupt(call, "the header checksum is wrong");
	return nvmet_csd_decoder_goto(d, gzip_next_field);
}

static int gzip_next_field(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	static const struct {
		u8			flag;
		nvmet_csd_step_fn	*step;
	} fields[] = {
		{ CSD_GZIP_EXTRA,	gzip_extra_length },
		{ CSD_GZIP_NAME,	gzip_string },
		{ CSD_GZIP_COMMENT,	gzip_string },
		{ CSD_GZIP_HEADER_CRC,	gzip_header_crc },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(fields); i++) {
		if (d->gzip.fields & fields[i].flag) {
			d->gzip.fields &= ~fields[i].flag;
			return nvmet_csd_decoder_goto(d, fields[i].step);
		}
	}
	return gzip_begin_content(d, call);
}

int nvmet_csd_gzip_header(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	const struct gzip_header *header = (const void *)d->head;

	if (!nvmet_csd_decoder_gather(d, call, sizeof(*header)))
		return CSD_DECODE_STARVED;
	if (header->method != CSD_GZIP_DEFLATE || header->flags & CSD_GZIP_RESERVED)
		return nvmet_csd_bad_input(call,
					   "corrupt gzip data: unknown method and flags %02x %02x",
					   header->method, header->flags);

	d->gzip.fields = header->flags;
	d->gzip.crc = crc32_le(U32_MAX, d->head, sizeof(*header));
	return nvmet_csd_decoder_goto(d, gzip_next_field);
}

/* Tapes and disks pad a file with zeros.  gzip looks for no member after those. */
static int gzip_padding(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	struct nvmet_csd_span piece = nvmet_csd_call_take(call, CSD_SLICE);

	d->may_end = true;
	if (!piece.len)
		return CSD_DECODE_STARVED;
	return memchr_inv(piece.data, 0, piece.len) ? CSD_DECODE_GARBAGE : 0;
}

int nvmet_csd_gzip_sequel(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	if (!nvmet_csd_decoder_gather(d, call, 1))
		return CSD_DECODE_STARVED;
	if (!d->head[0])
		return nvmet_csd_decoder_goto(d, gzip_padding);

	if (!nvmet_csd_decoder_gather(d, call, sizeof(__le16)))
		return CSD_DECODE_STARVED;
	if (get_unaligned_le16(d->head) != CSD_GZIP_MAGIC)
		return CSD_DECODE_GARBAGE;
	d->step = nvmet_csd_gzip_header;
	return 0;
}
