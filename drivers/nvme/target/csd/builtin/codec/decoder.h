/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A decompressor that can stop after any byte of its input or its output.
 *
 * It is a chain of steps.  Each does a bounded amount of work on a call's input
 * and output, and names the next.  All that must outlast the call is in the
 * decoder, which no host can write.
 */
#ifndef _NVMET_CSD_DECODER_H
#define _NVMET_CSD_DECODER_H

#include <linux/zlib.h>
#include <linux/zstd.h>
#include <uapi/linux/nvme_csd_format.h>

#include "../common/call.h"
#include "xxh32.h"

/* What a step returns, beside 0 to go on and negative errors */
enum {
	CSD_DECODE_STARVED = 1,	/* it has taken all the input, and needs more */
	CSD_DECODE_FULL,	/* it needs room for output */
	CSD_DECODE_FRAME_END,	/* a frame is complete, and its checksums are right */
	CSD_DECODE_GARBAGE,	/* the rest of the input is to be ignored */
	CSD_DECODE_BUSY,	/* &nvmet_csd_decoder.may_take has said no */
};

struct nvmet_csd_decoder;

typedef int nvmet_csd_step_fn(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call);

/**
 * struct nvmet_csd_gzip_member - the state of gunzip.c
 * @stream:	zlib's
 * @fields:	the flags of the header's optional fields that are still to come
 * @extra:	bytes of the extra field that are still to come
 * @crc:	of the header so far, and later of the content; not yet inverted
 */
struct nvmet_csd_gzip_member {
	z_stream		stream;
	u8			fields;
	u32			extra;
	u32			crc;
};

/**
 * struct nvmet_csd_zstd_frame - the state of unzstd.c
 * @stream:	the library's
 * @in:		a private copy of the input that it is taking
 * @wanted:	how many bytes it has asked for after those
 * @backlog:	it may have output that did not fit
 * @content_size: what the header says
 */
struct nvmet_csd_zstd_frame {
	zstd_dstream		*stream;
	zstd_in_buffer		in;
	size_t			wanted;
	bool			backlog;
	u64			content_size;
};

/**
 * struct nvmet_csd_lz4_frame - the state of unlz4.c
 * @legacy:	the frame is in the format of "lz4 -l"
 * @flg:	its FLG byte
 * @content_size: what the header says, if @flg has it
 * @block_max:	most bytes that one of its blocks may stand for
 * @sum:	of its content so far
 * @stored:	the current block is not compressed
 * @block:	a private copy of that block
 * @len:	its length
 * @fetched:	how much of it has come
 * @plain:	the content that later blocks may refer to, and then the block's
 * @nr_plain:	bytes in @plain
 * @nr_sent:	how many of those have been put out
 */
struct nvmet_csd_lz4_frame {
	bool			legacy;
	u8			flg;
	u64			content_size;
	u32			block_max;
	struct nvmet_csd_xxh32	sum;
	bool			stored;
	char			*block;
	u32			len;
	u32			fetched;
	char			*plain;
	u32			nr_plain;
	u32			nr_sent;
};

/**
 * struct nvmet_csd_decoder - a stream of frames, or of members as gzip calls them
 * @format:	of all its frames; NVME_CSD_FORMAT_ANY until the first has come
 * @max_window:	the largest that a zstd frame may need
 * @may_take:	if set, is asked before @memory grows to @size bytes
 * @step:	the next
 * @may_end:	the stream may end here, unless @head holds something
 * @head:	a header or another short field, as far as it has come
 * @held:	bytes in @head
 * @skip:	bytes of a skippable frame that are still to come
 * @produced:	bytes of the current frame's content so far
 * @memory:	for the format's code, and kept from frame to frame
 * @size:	of @memory
 * @gzip:	the current frame, if it is of this format
 * @zstd:	likewise
 * @lz4:	likewise
 */
struct nvmet_csd_decoder {
	enum nvme_csd_format	format;
	u32			max_window;
	bool			(*may_take)(struct nvmet_csd_decoder *d, size_t size);

	nvmet_csd_step_fn	*step;
	bool			may_end;
	u8			head[ZSTD_FRAMEHEADERSIZE_MAX];
	u32			held;
	u32			skip;
	u64			produced;
	void			*memory;
	size_t			size;
	union {
		struct nvmet_csd_gzip_member	gzip;
		struct nvmet_csd_zstd_frame	zstd;
		struct nvmet_csd_lz4_frame	lz4;
	};
};

/* frames.c, for those who use a decoder */

/* @d is zeroed but for its first three fields.  @later: frames have come before. */
void nvmet_csd_decoder_init(struct nvmet_csd_decoder *d, bool later);
int nvmet_csd_decoder_step(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call);
/* For a starved decoder that will get no more input: fails unless it is at an end */
int nvmet_csd_decoder_finish(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call);

/* decoder.c, for the formats */

bool nvmet_csd_decoder_gather(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call,
			      u32 len);
int nvmet_csd_decoder_reserve(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call,
			      size_t size);
void nvmet_csd_decoder_exit(struct nvmet_csd_decoder *d);

/* Goes on to @step, with @d->head empty.  Returns 0, for the caller to return. */
static inline int nvmet_csd_decoder_goto(struct nvmet_csd_decoder *d,
					 nvmet_csd_step_fn *step)
{
	d->step = step;
	d->held = 0;
	d->may_end = false;
	return 0;
}

/* The first step of each format.  It finds the magic number in @d->head. */
nvmet_csd_step_fn nvmet_csd_gzip_header;
nvmet_csd_step_fn nvmet_csd_zstd_header;
nvmet_csd_step_fn nvmet_csd_lz4_header;
nvmet_csd_step_fn nvmet_csd_lz4_legacy_header;

/* In place of a magic number, after a gzip member */
nvmet_csd_step_fn nvmet_csd_gzip_sequel;

#define CSD_GZIP_MAGIC		0x8b1f

#endif /* _NVMET_CSD_DECODER_H */
