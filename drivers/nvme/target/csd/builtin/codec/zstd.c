// SPDX-License-Identifier: GPL-2.0
/*
 * The zstd compressor (RFC 8878).
 *
 * The library reads some bytes twice.  If a host changed them in between, it
 * could go out of bounds, so it may only parse or search private memory.  Its
 * streaming interface keeps the plain data in a window of its own and touches
 * the caller's with memcpy() alone.  The compressed side goes through a buffer
 * here, a block at a time.
 */
#include <linux/slab.h>
#include <linux/zstd.h>

#include "../common/call.h"

#define CSD_ZSTD_DEFAULT_LEVEL	3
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
