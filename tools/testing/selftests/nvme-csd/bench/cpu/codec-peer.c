// SPDX-License-Identifier: GPL-2.0
/*
 * Debian's hashes and codecs, for codec.c.  Each gets the whole input in one call, keeps
 * its working memory between passes, and writes or verifies the same checksums as ours.
 */
#include <endian.h>
#include <err.h>
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <libdeflate.h>
#include <lz4frame.h>
#include <openssl/sha.h>
#include <string.h>
#include <xxhash.h>
#include <zstd.h>

#include "codec.h"

static size_t put_number(const struct codec_work *work, uint64_t number)
{
	number = htole64(number);
	memcpy(work->out, &number, sizeof(number));
	return sizeof(number);
}

static size_t run_crc32c(const struct codec_work *work)
{
	return put_number(work, ~crc32_iscsi(work->in, work->len, ~0U));
}

static size_t run_xxh64(const struct codec_work *work)
{
	return put_number(work, XXH64(work->in, work->len, 0));
}

static size_t run_sha256(const struct codec_work *work)
{
	if (!SHA256(work->in, work->len, work->out))
		errx(1, "OpenSSL has failed");
	return SHA256_DIGEST_LENGTH;
}

static size_t lz4_checked(size_t ret)
{
	if (LZ4F_isError(ret))
		errx(1, "liblz4: %s", LZ4F_getErrorName(ret));
	return ret;
}

/*
 * liblz4's own XXH32 takes longer than its decoding, so libxxhash makes and verifies the
 * checksum.  That is the last field of a frame, and the header has a flag for it.
 */
static size_t run_lz4(const struct codec_work *work)
{
	enum { FLG = 4, HEADER_SUM = 14, HAS_CONTENT_SUM = 4 };
	const LZ4F_preferences_t like_ours = {
		.frameInfo = {
			.blockSizeID = LZ4F_max256KB,
			.blockMode = LZ4F_blockIndependent,
			.contentSize = work->len,
		},
	};
	uint32_t sum = htole32(XXH32(work->in, work->len, 0));
	size_t len = lz4_checked(LZ4F_compressFrame(work->out, work->room - sizeof(sum), work->in,
						    work->len, &like_ours));

	work->out[FLG] |= HAS_CONTENT_SUM;
	work->out[HEADER_SUM] = XXH32(work->out + FLG, HEADER_SUM - FLG, 0) >> 8;
	memcpy(work->out + len, &sum, sizeof(sum));
	return len + sizeof(sum);
}

static size_t run_unlz4(const struct codec_work *work)
{
	static LZ4F_dctx *context;
	const LZ4F_decompressOptions_t options = { .stableDst = 1, .skipChecksums = 1 };
	size_t written = work->room, taken = work->len;
	uint32_t sum;

	if (!context)
		lz4_checked(LZ4F_createDecompressionContext(&context, LZ4F_VERSION));
	if (lz4_checked(LZ4F_decompress(context, work->out, &written, work->in, &taken, &options)))
		errx(1, "liblz4 has stopped within the frame");

	sum = htole32(XXH32(work->out, written, 0));
	if (memcmp(work->in + taken - sizeof(sum), &sum, sizeof(sum)))
		errx(1, "the frame's checksum is wrong");
	return written;
}

static size_t zstd_checked(size_t ret)
{
	if (ZSTD_isError(ret))
		errx(1, "libzstd: %s", ZSTD_getErrorName(ret));
	return ret;
}

static size_t run_zstd(const struct codec_work *work)
{
	static ZSTD_CCtx *context;

	if (!context)
		context = ZSTD_createCCtx();
	zstd_checked(ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, 3));
	zstd_checked(ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1));
	return zstd_checked(ZSTD_compress2(context, work->out, work->room, work->in, work->len));
}

static size_t run_unzstd(const struct codec_work *work)
{
	static ZSTD_DCtx *context;

	if (!context)
		context = ZSTD_createDCtx();
	return zstd_checked(ZSTD_decompressDCtx(context, work->out, work->room, work->in,
						work->len));
}

static size_t run_libdeflate(const struct codec_work *work)
{
	static struct libdeflate_decompressor *context;
	size_t written;

	if (!context)
		context = libdeflate_alloc_decompressor();
	if (libdeflate_gzip_decompress(context, work->in, work->len, work->out, work->room,
				       &written))
		errx(1, "libdeflate has failed");
	return written;
}

static size_t run_igzip(const struct codec_work *work)
{
	static struct inflate_state state;

	isal_inflate_init(&state);
	state.crc_flag = ISAL_GZIP;
	state.next_in = work->in;
	state.avail_in = work->len;
	state.next_out = work->out;
	state.avail_out = work->room;
	if (isal_inflate_stateless(&state))
		errx(1, "ISA-L has failed");
	return state.total_out;
}

const struct codec codecs[] = {
	{ "crc32c", run_crc32c }, { "xxh64", run_xxh64 }, { "sha256", run_sha256 },
	{ "lz4", run_lz4 }, { "unlz4", run_unlz4 }, { "zstd", run_zstd }, { "unzstd", run_unzstd },
	{ "gunzip", run_libdeflate }, { "igzip", run_igzip },
	{ }
};
