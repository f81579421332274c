// SPDX-License-Identifier: GPL-2.0
/*
 * The LZ4 programs.  The kernel has the block format; this file adds the LZ4
 * Frame Format 1.6 around it.
 *
 * Both directions work on a private copy of each block, because a host can
 * change a range at any time.  The compressor needs that most: if its input
 * changes, a match can come to lie ahead of its position, and it then reads past
 * the end.
 */
#include <linux/bitfield.h>
#include <linux/lz4.h>
#include <linux/slab.h>
#include <linux/unaligned.h>
#include <linux/xxhash.h>

#include "call.h"
#include "xxh32.h"

#define CSD_LZ4_MAGIC		0x184d2204
#define CSD_LZ4_LEGACY_MAGIC	0x184c2102
#define CSD_LZ4_LEGACY_BLOCK	SZ_8M

/* The FLG byte */
#define CSD_LZ4_DICT_ID		BIT(0)
#define CSD_LZ4_RESERVED	BIT(1)
#define CSD_LZ4_CONTENT_SUM	BIT(2)
#define CSD_LZ4_CONTENT_SIZE	BIT(3)
#define CSD_LZ4_BLOCK_SUM	BIT(4)
#define CSD_LZ4_INDEPENDENT	BIT(5)
#define CSD_LZ4_VERSION		GENMASK(7, 6)

/* The BD byte: 4 to 7 stand for blocks of 64 KiB to 4 MiB */
#define CSD_LZ4_BLOCK_ID	GENMASK(6, 4)
#define CSD_LZ4_BLOCK_SIZE(id)	(256U << 2 * (id))
#define CSD_LZ4_MIN_BLOCK_ID	4
#define CSD_LZ4_OUR_BLOCK_ID	5

/* In a block's size field */
#define CSD_LZ4_STORED		BIT(31)

struct lz4_descriptor {
	u8			flg;
	u8			bd;
	__le64			content_size;	/* optional */
} __packed;

static u8 lz4_header_sum(const struct lz4_descriptor *desc)
{
	size_t len = desc->flg & CSD_LZ4_CONTENT_SIZE ? sizeof(*desc) :
		     offsetof(struct lz4_descriptor, content_size);

	return xxh32(desc, len, 0) >> 8;
}

static int lz4_put(struct nvmet_csd_call *call, u32 value)
{
	__le32 word = cpu_to_le32(value);

	return nvmet_csd_call_write(call, &word, sizeof(word));
}

static int lz4_get(struct nvmet_csd_call *call, u32 *value)
{
	__le32 word = 0;
	int ret = nvmet_csd_call_read(call, &word, sizeof(word));

	*value = le32_to_cpu(word);
	return ret;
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
	int n = LZ4_compress_default(plain, packed, len,
				     LZ4_COMPRESSBOUND(len), table);
	bool stored = n <= 0 || n >= len;
	int ret;

	ret = lz4_put(call, stored ? len | CSD_LZ4_STORED : n);
	if (ret)
		return ret;
	if (stored)
		return nvmet_csd_call_write(call, plain, len);
	return nvmet_csd_call_write(call, packed, n);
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

		ret = nvmet_csd_call_read(&call, plain, len);
		if (ret)
			break;
		ret = lz4_put_block(&call, plain, len, packed, table);
		nvmet_csd_xxh32_update(&sum, plain, len);
	}
	kvfree(table);

	if (!ret)
		ret = lz4_put_trailer(&call, nvmet_csd_xxh32_digest(&sum));
	job->result = call.written;
	return ret;
}

/**
 * struct lz4_reader - the state of the decompressor
 * @buf:	a private copy of the current block
 * @buf_size:	size of @buf
 * @flg:	the current frame's FLG byte
 * @block_max:	most bytes that one of its blocks may stand for
 * @start:	where in the output its content starts
 */
struct lz4_reader {
	char			*buf;
	u32			buf_size;
	u8			flg;
	u32			block_max;
	u32			start;
};

static int lz4_fetch(struct nvmet_csd_call *call, struct lz4_reader *r,
		     u32 len)
{
	/*
	 * Allocate nothing for a block that is longer than the input.  The read
	 * below refuses it before it touches the buffer.
	 */
	if (len > r->buf_size && len <= call->in.len) {
		kvfree(r->buf);
		r->buf_size = round_up(len, SZ_64K);
		r->buf = nvmet_csd_call_alloc(call, r->buf_size);
		if (!r->buf)
			return -ENOMEM;
	}
	return nvmet_csd_call_read(call, r->buf, len);
}

/*
 * The decoder can safely write straight to the range.  It reads its output back
 * only to copy it, so a host that changes those bytes cannot steer an access.
 */
static int lz4_expand(struct nvmet_csd_call *call, struct lz4_reader *r,
		      u32 len)
{
	u32 history = r->flg & CSD_LZ4_INDEPENDENT ? 0 :
		      min_t(u32, call->written - r->start, SZ_64K);
	u32 room = min(nvmet_csd_call_room(call), r->block_max);
	char *out = (char *)call->out.data + call->written;
	int n;

	n = LZ4_decompress_safe_usingDict(r->buf, out, len, room,
					  out - history, history);
	if (n >= 0) {
		call->written += n;
		return nvmet_csd_call_charge(call, n);
	}

	/*
	 * The decoder fails in the same way on bad data and on lack of room, but
	 * a host can mend only the second.  Decode again with full room to tell
	 * which.
	 */
	if (room < r->block_max) {
		char *spare = nvmet_csd_call_alloc(call, r->block_max);

		if (!spare)
			return -ENOMEM;
		n = LZ4_decompress_safe_usingDict(r->buf, spare, len,
						  r->block_max, out - history,
						  history);
		kvfree(spare);
		if (n > (int)room)
			return nvmet_csd_call_short_output(call);
	}
	return nvmet_csd_bad_input(call, "corrupt LZ4 data: a block does not decode");
}

static int lz4_check(struct nvmet_csd_call *call, u32 actual, const char *what)
{
	u32 expected;
	int ret = lz4_get(call, &expected);

	if (!ret && expected != actual)
		return nvmet_csd_bad_input(call,
					   "corrupt LZ4 data: the %s checksum is wrong",
					   what);
	return ret;
}

static int lz4_block(struct nvmet_csd_call *call, struct lz4_reader *r,
		     u32 size)
{
	u32 len = size & ~CSD_LZ4_STORED;
	int ret;

	if (len > r->block_max)
		return nvmet_csd_bad_input(call,
					   "corrupt LZ4 data: a block of %u bytes is over the frame's limit of %u",
					   len, r->block_max);

	ret = lz4_fetch(call, r, len);
	if (!ret && r->flg & CSD_LZ4_BLOCK_SUM)
		ret = lz4_check(call, xxh32(r->buf, len, 0), "block");
	if (ret)
		return ret;

	if (size & CSD_LZ4_STORED)
		return nvmet_csd_call_write(call, r->buf, len);
	return lz4_expand(call, r, len);
}

static int lz4_get_header(struct nvmet_csd_call *call,
			  struct lz4_descriptor *desc)
{
	u8 sum;
	int ret;

	ret = nvmet_csd_call_read(call, desc,
				  offsetof(struct lz4_descriptor, content_size));
	if (ret)
		return ret;
	if (FIELD_GET(CSD_LZ4_VERSION, desc->flg) != 1 ||
	    desc->flg & CSD_LZ4_RESERVED || desc->bd & ~CSD_LZ4_BLOCK_ID ||
	    FIELD_GET(CSD_LZ4_BLOCK_ID, desc->bd) < CSD_LZ4_MIN_BLOCK_ID)
		return nvmet_csd_bad_input(call,
					   "corrupt LZ4 data: unknown frame descriptor %02x %02x",
					   desc->flg, desc->bd);
	if (desc->flg & CSD_LZ4_DICT_ID)
		return nvmet_csd_bad_input(call, "the LZ4 frame needs a dictionary");

	if (desc->flg & CSD_LZ4_CONTENT_SIZE) {
		ret = nvmet_csd_call_read(call, &desc->content_size,
					  sizeof(desc->content_size));
		if (ret)
			return ret;
	}
	ret = nvmet_csd_call_read(call, &sum, sizeof(sum));
	if (!ret && sum != lz4_header_sum(desc))
		return nvmet_csd_bad_input(call,
					   "corrupt LZ4 data: the header checksum is wrong");
	return ret;
}

static int lz4_frame(struct nvmet_csd_call *call, struct lz4_reader *r)
{
	struct lz4_descriptor desc = {};
	struct nvmet_csd_xxh32 sum;
	u32 size;
	int ret;

	ret = lz4_get_header(call, &desc);
	if (ret)
		return ret;
	r->flg = desc.flg;
	r->block_max = CSD_LZ4_BLOCK_SIZE(FIELD_GET(CSD_LZ4_BLOCK_ID, desc.bd));
	r->start = call->written;
	nvmet_csd_xxh32_init(&sum);

	for (;;) {
		u32 at = call->written;

		ret = lz4_get(call, &size);
		if (ret)
			return ret;
		if (!size)
			break;
		ret = lz4_block(call, r, size);
		if (ret)
			return ret;
		if (r->flg & CSD_LZ4_CONTENT_SUM)
			nvmet_csd_xxh32_update(&sum, call->out.data + at,
					       call->written - at);
	}

	if (r->flg & CSD_LZ4_CONTENT_SIZE &&
	    le64_to_cpu(desc.content_size) != call->written - r->start)
		return nvmet_csd_bad_input(call,
					   "corrupt LZ4 data: the content size is wrong");
	if (r->flg & CSD_LZ4_CONTENT_SUM)
		return lz4_check(call, nvmet_csd_xxh32_digest(&sum), "content");
	return 0;
}

/* What "lz4 -l" writes: bare blocks, up to the end or the next magic number */
static int lz4_legacy_frame(struct nvmet_csd_call *call, struct lz4_reader *r)
{
	int ret = 0;

	r->flg = CSD_LZ4_INDEPENDENT;
	r->block_max = CSD_LZ4_LEGACY_BLOCK;

	while (call->in.len >= sizeof(__le32) && !ret) {
		__le32 word;
		u32 len;

		memcpy(&word, call->in.data, sizeof(word));
		barrier_data(&word);
		len = le32_to_cpu(word);
		if (len > LZ4_COMPRESSBOUND(CSD_LZ4_LEGACY_BLOCK))
			break;
		nvmet_csd_call_take(call, sizeof(word));
		ret = lz4_fetch(call, r, len);
		if (ret)
			return ret;
		ret = lz4_expand(call, r, len);
	}
	return ret;
}

static int lz4_decode(struct nvmet_csd_call *call, u32 magic, void *reader)
{
	switch (magic) {
	case CSD_LZ4_MAGIC:
		return lz4_frame(call, reader);
	case CSD_LZ4_LEGACY_MAGIC:
		return lz4_legacy_frame(call, reader);
	default:
		return nvmet_csd_bad_input(call,
					   "not an LZ4 frame: its magic number is %#010x",
					   magic);
	}
}

int nvmet_csd_builtin_lz4_decompress(struct nvmet_csd_job *job)
{
	struct lz4_reader reader = {};
	struct nvmet_csd_call call;
	int ret;

	ret = nvmet_csd_call_init(&call, job, 0);
	if (ret)
		return ret;
	ret = nvmet_csd_call_frames(&call, lz4_decode, &reader);
	kvfree(reader.buf);
	return ret;
}
