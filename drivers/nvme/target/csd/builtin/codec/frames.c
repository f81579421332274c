// SPDX-License-Identifier: GPL-2.0
/* A compressed stream as a row of frames, each known by its magic number */
#include <linux/unaligned.h>

#include "decoder.h"
#include "lz4.h"

/* Both LZ4 and zstd pass over frames with any of these 16 magic numbers */
#define CSD_SKIPPABLE_MAGIC	0x184d2a50
#define CSD_SKIPPABLE_MASK	0xfffffff0

/*
 * What each step is charged beside its bytes.  A tiny block or frame can cost far
 * more than those, as it may have tables to build, and many would hold the CPU.
 */
#define CSD_STEP_COST		SZ_2K

static const char * const frame_names[] = {
	[NVME_CSD_FORMAT_ANY]	= "gzip, zstd or LZ4 data",
	[NVME_CSD_FORMAT_GZIP]	= "a gzip member",
	[NVME_CSD_FORMAT_ZSTD]	= "a zstd frame",
	[NVME_CSD_FORMAT_LZ4]	= "an LZ4 frame",
};

static int skip_data(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	d->skip -= nvmet_csd_call_take(call, d->skip).len;
	return d->skip ? CSD_DECODE_STARVED : CSD_DECODE_FRAME_END;
}

static int skip_header(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	if (!nvmet_csd_decoder_gather(d, call, 2 * sizeof(__le32)))
		return CSD_DECODE_STARVED;
	d->skip = get_unaligned_le32(d->head + sizeof(__le32));
	return nvmet_csd_decoder_goto(d, skip_data);
}

/* Returns whether the stream can have a frame of @format */
static bool frame_begin(struct nvmet_csd_decoder *d, enum nvme_csd_format format,
			nvmet_csd_step_fn *header)
{
	if (d->format != NVME_CSD_FORMAT_ANY && d->format != format)
		return false;
	d->format = format;
	d->step = header;
	return true;
}

static bool frame_recognize(struct nvmet_csd_decoder *d, u32 magic)
{
	if ((magic & CSD_SKIPPABLE_MASK) == CSD_SKIPPABLE_MAGIC)
		return d->format != NVME_CSD_FORMAT_GZIP &&
		       frame_begin(d, d->format, skip_header);
	if ((u16)magic == CSD_GZIP_MAGIC)
		return frame_begin(d, NVME_CSD_FORMAT_GZIP, nvmet_csd_gzip_header);

	switch (magic) {
	case ZSTD_MAGICNUMBER:
		return frame_begin(d, NVME_CSD_FORMAT_ZSTD, nvmet_csd_zstd_header);
	case CSD_LZ4_MAGIC:
		return frame_begin(d, NVME_CSD_FORMAT_LZ4, nvmet_csd_lz4_header);
	case CSD_LZ4_LEGACY_MAGIC:
		return frame_begin(d, NVME_CSD_FORMAT_LZ4, nvmet_csd_lz4_legacy_header);
	default:
		return false;
	}
}

static int frame_magic(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	u32 magic;

	if (!nvmet_csd_decoder_gather(d, call, sizeof(__le32)))
		return CSD_DECODE_STARVED;
	magic = get_unaligned_le32(d->head);
	if (frame_recognize(d, magic))
		return 0;
	return nvmet_csd_bad_input(call, "not %s: its magic number is %#010x",
				   frame_names[d->format], magic);
}

/*
 * Leaves @d->head as it is.  A legacy LZ4 frame is only known to have ended when
 * the next magic number is there.
 */
void nvmet_csd_decoder_init(struct nvmet_csd_decoder *d, bool later)
{
	bool sequel = later && d->format == NVME_CSD_FORMAT_GZIP;

	d->step = sequel ? nvmet_csd_gzip_sequel : frame_magic;
	d->may_end = later;
	d->produced = 0;
}

int nvmet_csd_decoder_step(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	u32 unread = call->in.len, written = call->written;
	int ret, stop;

	ret = d->step(d, call);
	if (ret < 0)
		return ret;
	d->produced += call->written - written;

	if (ret == CSD_DECODE_FRAME_END) {
		nvmet_csd_decoder_init(d, true);
		if (d->held)
			ret = 0;
	}
	stop = nvmet_csd_call_charge(call, CSD_STEP_COST + call->written - written +
					   min_t(u32, unread - call->in.len, CSD_SLICE));
	return stop ? stop : ret;
}

int nvmet_csd_decoder_finish(struct nvmet_csd_decoder *d, struct nvmet_csd_call *call)
{
	if (d->may_end && !d->held)
		return 0;
	if (d->step == frame_magic && !d->held)
		return nvmet_csd_bad_input(call, "the input is empty");
	return nvmet_csd_bad_input(call, "the input ends in the middle of a %s",
				   d->format == NVME_CSD_FORMAT_GZIP ? "gzip member" : "frame");
}
