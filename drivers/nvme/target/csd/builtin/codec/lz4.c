// SPDX-License-Identifier: GPL-2.0
/*
 * The LZ4 compressor.
 *
 * It works on a private copy of each block, because a host can change a range at
 * any time.  If the library's input changes, a match can come to lie ahead of its
 * position, and it then reads past the end.  It can safely write straight to a
 * range: it reads its output back only to add to a token, which steers nothing.
 */
#include <linux/bitfield.h>
#include <linux/lz4.h>
#include <linux/slab.h>

#include "../common/call.h"
#include "lz4.h"
#include "xxh32.h"

#define CSD_LZ4_OUR_BLOCK_ID	5

static int lz4_put(struct nvmet_csd_call *call, u32 value)
{
	__le32 word = cpu_to_le32(value);

	return nvmet_csd_call_write(call, &word, sizeof(word));
}

static int lz4_put_header(struct nvmet_csd_call *call)
{
	struct lz4_descriptor desc = {
		.flg = FIELD_PREP(CSD_LZ4_VERSION, 1) | CSD_LZ4_INDEPENDENT |
		       CSD_LZ4_CONTENT_SIZE | CSD_LZ4_CONTENT_SUM,
		.bd = FIELD_PREP(CSD_LZ4_BLOCK_ID, CSD_LZ4_OUR_BLOCK_ID),
		.content_size = cpu_to_le64(call->in.len),
	};
	u8 sum = lz4_header_sum(&desc);
	int ret;

	ret = lz4_put(call, CSD_LZ4_MAGIC);
	if (ret)
		return ret;
	ret = nvmet_csd_call_write(call, &desc, sizeof(desc));
	if (ret)
		return ret;
	return nvmet_csd_call_write(call, &sum, sizeof(sum));
}

static int lz4_put_block(struct nvmet_csd_call *call, const char *plain, int len,
			 char *packed, void *table)
{
	bool direct = nvmet_csd_call_room(call) >= sizeof(__le32) + LZ4_COMPRESSBOUND(len);
	bool stored;
	int n, ret;

	if (direct)
		packed = (char *)call->out.data + call->written + sizeof(__le32);
	n = LZ4_compress_default(plain, packed, len, LZ4_COMPRESSBOUND(len), table);
	stored = n <= 0 || n >= len;

	ret = lz4_put(call, stored ? len | CSD_LZ4_STORED : n);
	if (ret)
		return ret;
	if (stored)
		return nvmet_csd_call_write(call, plain, len);
	if (!direct)
		return nvmet_csd_call_write(call, packed, n);
	call->written += n;
	return 0;
}

/* A block size of 0 ends the frame, and the checksum of its content follows */
static int lz4_put_trailer(struct nvmet_csd_call *call, u32 sum)
{
	int ret;

	ret = lz4_put(call, 0);
	if (ret)
		return ret;
	return lz4_put(call, sum);
}

int nvmet_csd_builtin_lz4_compress(struct nvmet_csd_job *job)
{
	struct nvmet_csd_xxh32 sum;
	struct nvmet_csd_call call;
	char *plain, *packed;
	void *table;
	u32 block;
	int ret;

	ret = nvmet_csd_call_init(&call, job, 0);
	if (ret)
		return ret;

	block = min(call.in.len, CSD_LZ4_BLOCK_SIZE(CSD_LZ4_OUR_BLOCK_ID));
	table = nvmet_csd_call_alloc(&call, LZ4_MEM_COMPRESS + block +
					    LZ4_COMPRESSBOUND(block));
	if (!table)
		return -ENOMEM;
	plain = table + LZ4_MEM_COMPRESS;
	packed = plain + block;

	nvmet_csd_xxh32_init(&sum);
	ret = lz4_put_header(&call);
	while (call.in.len && !ret) {
		u32 len = min(call.in.len, block);

		nvmet_csd_xxh32_copy(&sum, plain, nvmet_csd_call_take(&call, len).data, len);
		ret = nvmet_csd_call_charge(&call, len);
		if (ret)
			break;
		ret = lz4_put_block(&call, plain, len, packed, table);
	}
	kvfree(table);

	if (!ret)
		ret = lz4_put_trailer(&call, nvmet_csd_xxh32_digest(&sum));
	job->result = call.written;
	return ret;
}
