// SPDX-License-Identifier: GPL-2.0
/*
 * What zlib, libzstd and liblz4 make of a stream.  This is a shared library, because the
 * kernel's copies of them in the fuzzer have the same names for their functions.
 */
#include <lz4frame.h>
#include <stdbool.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "oracle.h"

#define GZIP_MAGIC		"\x1f\x8b"
#define LZ4_LEGACY_MAGIC	"\x02\x21\x4c\x18"

static bool starts_member(const unsigned char *data, size_t len)
{
	return len >= strlen(GZIP_MAGIC) && !memcmp(data, GZIP_MAGIC, strlen(GZIP_MAGIC));
}

/* As gzip judges it: a single byte is a member that was cut short */
static enum verdict judge_gzip_tail(const unsigned char *data, size_t len)
{
	for (size_t i = 0; i < len; i++)
		if (data[i])
			return len == 1 ? BAD : GARBAGE;
	return GOOD;
}

static enum verdict judge_gzip(const unsigned char *data, size_t len, struct content *content)
{
	z_stream z = {
		.next_in = data, .avail_in = len,
		.next_out = content->data, .avail_out = CONTENT_MAX,
	};
	int ret;

	inflateInit2(&z, 16 + MAX_WBITS);
	do {
		inflateReset(&z);
		ret = inflate(&z, Z_FINISH);
	} while (ret == Z_STREAM_END && starts_member(z.next_in, z.avail_in));
	inflateEnd(&z);

	content->len = CONTENT_MAX - z.avail_out;
	return ret == Z_STREAM_END ? judge_gzip_tail(z.next_in, z.avail_in) : BAD;
}

static enum verdict judge_zstd_frame(ZSTD_DStream *stream, ZSTD_inBuffer *in, size_t len,
				     ZSTD_outBuffer *out)
{
	unsigned long long size = ZSTD_getFrameContentSize(in->src + in->pos, len - in->pos);
	size_t start = out->pos, ret;

	/* Given a whole frame at once, libzstd overlooks blocks that are too large. */
	do {
		in->size = in->pos + (in->pos < len);
		ret = ZSTD_decompressStream(stream, out, in);
	} while (ret && !ZSTD_isError(ret) && in->pos < len && out->pos < CONTENT_MAX);

	/* Versions of zstd differ in how much damage they notice within a block. */
	if (ZSTD_getErrorCode(ret) == ZSTD_error_corruption_detected)
		return UNJUDGED;
	/* libzstd overlooks a wrong size if the last block is empty. */
	return !ret && (size == ZSTD_CONTENTSIZE_UNKNOWN || size == out->pos - start) ? GOOD : BAD;
}

static enum verdict judge_zstd(const unsigned char *data, size_t len, struct content *content)
{
	ZSTD_outBuffer out = { content->data, CONTENT_MAX };
	ZSTD_DStream *stream = ZSTD_createDStream();
	ZSTD_inBuffer in = { data };
	enum verdict verdict;

	do {
		verdict = judge_zstd_frame(stream, &in, len, &out);
	} while (verdict == GOOD && in.pos < len);
	ZSTD_freeDStream(stream);

	content->len = out.pos;
	return verdict;
}

static enum verdict judge_lz4(const unsigned char *data, size_t len, struct content *content)
{
	LZ4F_dctx *stream;
	size_t ret;

	/* Only the lz4 command reads such frames */
	if (memmem(data, len, LZ4_LEGACY_MAGIC, strlen(LZ4_LEGACY_MAGIC)))
		return UNJUDGED;

	content->len = 0;
	LZ4F_createDecompressionContext(&stream, LZ4F_VERSION);
	do {
		size_t written = CONTENT_MAX - content->len, taken = len;

		ret = LZ4F_decompress(stream, content->data + content->len, &written, data, &taken,
				      NULL);
		content->len += written;
		data += taken;
		len -= taken;
	} while (!LZ4F_isError(ret) && len && content->len < CONTENT_MAX);
	LZ4F_freeDecompressionContext(stream);
	return ret ? BAD : GOOD;
}

enum verdict judge(const unsigned char *data, size_t len, struct content *content)
{
	enum verdict verdict;

	if (starts_member(data, len)) {
		verdict = judge_gzip(data, len, content);
	} else {
		verdict = judge_zstd(data, len, content);
		if (verdict == BAD && content->len < CONTENT_MAX)
			verdict = judge_lz4(data, len, content);
	}
	return content->len < CONTENT_MAX ? verdict : UNJUDGED;
}

unsigned int update_crc(unsigned int crc, const void *data, size_t len)
{
	return ~crc32(~crc, data, len);
}
