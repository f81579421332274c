// SPDX-License-Identifier: GPL-2.0
/*
 * The zstd programs (RFC 8878).
 *
 * The library reads some bytes twice.  If a host changed them in between, it
 * could go out of bounds, so it may only parse or search private memory.  Its
 * streaming interface keeps the plain data in a window of its own and touches
 * the caller's with memcpy() alone.  The compressed side goes through a buffer
 * here, a block at a time.
 */
#include <linux/log2.h>
#include <linux/slab.h>
#include <linux/unaligned.h>
#include <linux/zstd.h>

#include "call.h"

#define CSD_ZSTD_DEFAULT_LEVEL	3
/* What RFC 8878 3.1.1.1.2 asks of a decoder; enough for levels up to 19 */
#define CSD_ZSTD_MAX_WINDOW	SZ_8M
#define CSD_ZSTD_BUF_SIZE	(ZSTD_BLOCKSIZE_MAX + SZ_4K)

static int zstd_failed(struct nvmet_csd_call *call, const char *why)
{
	return nvmet_csd_fail(call->job->report, NVME_CP_REASON_FAULT,
			      "zstd failed: %s", why);
}

static int zstd_pack(struct nvmet_csd_call *call, zstd_cstream *stream, void *buf,
		     size_t buf_size)
{
	bool done = false;

	while (!done) {
		zstd_out_buffer out = { .dst = buf, .size = buf_size };
		zstd_in_buffer in = {
			.src	= call->in.data,
			.size	= min_t(u32, call->in.len, ZSTD_BLOCKSIZE_MAX),
		};
		size_t left;
		int ret;

		if (in.size) {
			left = zstd_compress_stream(stream, &out, &in);
			nvmet_csd_call_take(call, in.pos);
		} else {
			left = zstd_end_stream(stream, &out);
			done = !left;
		}
		if (zstd_is_error(left))
			return zstd_failed(call, zstd_get_error_name(left));

		ret = nvmet_csd_call_write(call, buf, out.pos);
		if (ret)
			return ret;
		ret = nvmet_csd_job_yield(call->job);
		if (ret)
			return ret;
	}
	call->job->result = call->written;
	return 0;
}

int nvmet_csd_builtin_zstd_compress(struct nvmet_csd_job *job)
{
	size_t size, buf_size;
	zstd_parameters params;
	struct nvmet_csd_call call;
	zstd_cstream *stream;
	void *mem;
	int ret;

	ret = nvmet_csd_call_init(&call, job, CSD_CALL_NUMBER);
	if (ret)
		return ret;
	/* Higher levels would take too much memory, and too long for a block */
	if (call.number > NVME_CSD_ZSTD_MAX_LEVEL)
		return nvmet_csd_bad_input(&call, "the level is %u; the highest is %u",
					   call.number, NVME_CSD_ZSTD_MAX_LEVEL);

	/*
	 * To the library a size of 0 means an unknown one, for which it takes
	 * the largest tables.  So an empty input is given as one byte.
	 */
	params = zstd_get_params(call.number ?: CSD_ZSTD_DEFAULT_LEVEL,
				 call.in.len ?: 1);
	params.fParams.checksumFlag = 1;
	size = zstd_cstream_workspace_bound(&params.cParams);
	buf_size = min_t(size_t, zstd_compress_bound(call.in.len),
			 CSD_ZSTD_BUF_SIZE);
	mem = nvmet_csd_call_alloc(&call, size + buf_size);
	if (!mem)
		return -ENOMEM;

	stream = zstd_init_cstream(&params, call.in.len, mem, size);
	if (stream)
		ret = zstd_pack(&call, stream, mem + size, buf_size);
	else
		ret = zstd_failed(&call, "its parameters were refused");
	kvfree(mem);
	return ret;
}

/**
 * struct zstd_reader - the state of the decompressor
 * @buf:	a private copy of the next input, of CSD_ZSTD_BUF_SIZE bytes
 * @workspace:	the library's, kept from frame to frame
 * @size:	size of @workspace
 */
struct zstd_reader {
	void			*buf;
	void			*workspace;
	size_t			size;
};

static int zstd_corrupt(struct nvmet_csd_call *call, size_t code)
{
	return nvmet_csd_bad_input(call, "corrupt zstd data: %s",
				   zstd_get_error_name(code));
}

/* Leaves the header in @r->buf */
static int zstd_header(struct nvmet_csd_call *call, struct zstd_reader *r,
		       zstd_frame_header *header)
{
	size_t need, have = sizeof(__le32);

	put_unaligned_le32(ZSTD_MAGICNUMBER, r->buf);
	while ((need = zstd_get_frame_header(header, r->buf, have))) {
		int ret;

		if (zstd_is_error(need))
			return zstd_corrupt(call, need);
		ret = nvmet_csd_call_read(call, r->buf + have, need - have);
		if (ret)
			return ret;
		have = need;
	}
	if (header->dictID)
		return nvmet_csd_bad_input(call, "the zstd frame needs a dictionary");
	return 0;
}

static int zstd_reserve(struct nvmet_csd_call *call, struct zstd_reader *r,
			u64 window)
{
	size_t size;

	if (window > CSD_ZSTD_MAX_WINDOW)
		return nvmet_csd_bad_input(call,
					   "the zstd frame needs a window of %llu bytes; the limit is %u",
					   window, CSD_ZSTD_MAX_WINDOW);

	window = max_t(u64, window, ZSTD_BLOCKSIZE_MAX);
	size = zstd_dstream_workspace_bound(roundup_pow_of_two(window));
	if (size <= r->size)
		return 0;

	kvfree(r->workspace);
	r->size = size;
	r->workspace = nvmet_csd_call_alloc(call, size);
	return r->workspace ? 0 : -ENOMEM;
}

/* Decodes @len bytes of @buf.  @next is what should follow: 0 after a frame. */
static int zstd_feed(struct nvmet_csd_call *call, zstd_dstream *stream,
		     const void *buf, size_t len, size_t *next)
{
	zstd_in_buffer in = { .src = buf, .size = len };

	do {
		zstd_out_buffer out = {
			.dst	= call->out.data + call->written,
			.size	= nvmet_csd_call_room(call),
		};
		size_t before = in.pos;
		int ret;

		*next = zstd_decompress_stream(stream, &out, &in);
		if (zstd_is_error(*next))
			return zstd_corrupt(call, *next);
		if (in.pos == before && !out.pos)
			return nvmet_csd_call_short_output(call);
		call->written += out.pos;

		/*
		 * Charge extra, since even a short block can have tables to
		 * build.
		 */
		ret = nvmet_csd_call_charge(call, out.pos + SZ_4K);
		if (ret)
			return ret;
	} while (in.pos < in.size && *next);
	return 0;
}

static int zstd_decode(struct nvmet_csd_call *call, u32 magic, void *reader)
{
	struct zstd_reader *r = reader;
	u32 start = call->written;
	zstd_frame_header header;
	zstd_dstream *stream;
	size_t next;
	int ret;

	if (magic != ZSTD_MAGICNUMBER)
		return nvmet_csd_bad_input(call,
					   "not a zstd frame: its magic number is %#010x",
					   magic);

	ret = zstd_header(call, r, &header);
	if (ret)
		return ret;
	/*
	 * The window need not be larger than the content.  An unknown content
	 * size is the largest number, so it limits nothing.
	 */
	ret = zstd_reserve(call, r, min(header.windowSize, header.frameContentSize));
	if (ret)
		return ret;
	stream = zstd_init_dstream(CSD_ZSTD_MAX_WINDOW, r->workspace, r->size);
	if (!stream)
		return zstd_failed(call, "its workspace was refused");

	/*
	 * The header goes in alone.  Given a whole frame, the library would
	 * decode it in one go, without a yield and with the output range as its
	 * window.
	 */
	ret = zstd_feed(call, stream, r->buf, header.headerSize, &next);
	while (!ret && next) {
		u32 len = min_t(size_t, next, CSD_ZSTD_BUF_SIZE);

		ret = nvmet_csd_call_read(call, r->buf, len);
		if (ret)
			return ret;
		ret = zstd_feed(call, stream, r->buf, len, &next);
	}

	/* The library does not check the content size if the last block is empty */
	if (!ret && header.frameContentSize != ZSTD_CONTENTSIZE_UNKNOWN &&
	    header.frameContentSize != call->written - start)
		return nvmet_csd_bad_input(call,
					   "corrupt zstd data: the content size is wrong");
	return ret;
}

int nvmet_csd_builtin_zstd_decompress(struct nvmet_csd_job *job)
{
	struct zstd_reader reader = {};
	struct nvmet_csd_call call;
	int ret;

	ret = nvmet_csd_call_init(&call, job, 0);
	if (ret)
		return ret;
	reader.buf = nvmet_csd_call_alloc(&call, CSD_ZSTD_BUF_SIZE);
	if (!reader.buf)
		return -ENOMEM;

	ret = nvmet_csd_call_frames(&call, zstd_decode, &reader);
	kvfree(reader.workspace);
	kvfree(reader.buf);
	return ret;
}
