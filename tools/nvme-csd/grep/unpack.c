// SPDX-License-Identifier: GPL-2.0
/*
 * Decompressing on the host, by the same rules as on the target.  A file is a series of
 * frames of one format.  The functions return false to stop, with the outcome set.
 */
#include <lz4.h>
#include <lz4frame.h>
#include <stdlib.h>
#include <zlib.h>
#include <zstd.h>

#include "grep.h"

#define MAGIC_LZ4_LEGACY	0x184c2102
#define LZ4_LEGACY_BLOCK	(8 << 20)
#define GZIP_WINDOW		(16 + MAX_WBITS)

/**
 * struct unpack - a compressed file
 * @in:		@have bytes of it, from @at on, have been read and not used
 * @out:	has @filled bytes of content
 * @made:	the content's offset at @out
 */
struct unpack {
	struct grep *g;
	const struct input *input;
	enum outcome outcome;
	size_t at, have, filled;
	u64 made;
	u8 in[GREP_BLOCK];
	char out[GREP_BLOCK];
};

static bool fail(struct unpack *u, const char *format, const char *why)
{
	if (u->outcome == OUTCOME_DONE)
		u->outcome = grep_outcome(u->g, OUTCOME_FAILED, "damaged %s data: %s", format, why);
	return false;
}

/* Returns false if the file has fewer than @len bytes left */
static bool need(struct unpack *u, size_t len)
{
	while (u->have < len) {
		ssize_t got;

		memmove(u->in, u->in + u->at, u->have);
		u->at = 0;
		got = input_read(u->input, u->in + u->have, sizeof(u->in) - u->have);
		if (got < 0)
			u->outcome = grep_outcome(u->g, OUTCOME_FAILED, "%m");
		if (got <= 0)
			return false;
		u->have += got;
		u->g->on_host.bytes += got;
	}
	return true;
}

static void use(struct unpack *u, size_t len)
{
	u->at += len;
	u->have -= len;
}

/* Copies @len bytes of the file, or with a @to of NULL passes over them */
static bool take(struct unpack *u, char *to, size_t len)
{
	while (len && need(u, 1)) {
		size_t part = MIN(len, u->have);

		if (to)
			to = mempcpy(to, u->in + u->at, part);
		use(u, part);
		len -= part;
	}
	return !len;
}

static u32 peek_le32(const struct unpack *u)
{
	__le32 value;

	memcpy(&value, u->in + u->at, sizeof(value));
	return le32toh(value);
}

/* What the device has searched before the host took over is left out */
static void flush(struct unpack *u)
{
	size_t known = MIN(u->g->position - u->made, u->filled);

	if (known < u->filled)
		input_take(u->g, u->out + known, u->filled - known);
	u->made += u->filled;
	u->filled = 0;
}

static bool produced(struct unpack *u, size_t len)
{
	u->filled += len;
	if (u->filled == sizeof(u->out))
		flush(u);
	return !u->g->search.done;
}

/* A decoder that has done nothing needs more of the file */
static bool go_on(struct unpack *u, const char *format, size_t used, size_t made)
{
	use(u, used);
	if (!used && !made && !need(u, u->have + 1))
		return fail(u, format, "it is cut short");
	return produced(u, made);
}

static bool gzip_member(struct unpack *u, z_stream *z)
{
	int ret = inflateReset(z);

	while (ret != Z_STREAM_END) {
		size_t room = sizeof(u->out) - u->filled;

		z->next_in = u->in + u->at;
		z->avail_in = u->have;
		z->next_out = (u8 *)u->out + u->filled;
		z->avail_out = room;
		ret = inflate(z, Z_NO_FLUSH);
		if (ret < 0 && ret != Z_BUF_ERROR) {
			produced(u, room - z->avail_out);
			return fail(u, "gzip", z->msg ? z->msg : zError(ret));
		}
		if (!go_on(u, "gzip", u->have - z->avail_in, room - z->avail_out))
			return false;
	}
	return true;
}

static void unpack_gzip(struct unpack *u)
{
	z_stream z = { };
	bool good;

	if (inflateInit2(&z, GZIP_WINDOW) != Z_OK)
		cli_need(NULL);
	do {
		good = gzip_member(u, &z);
	} while (good && need(u, 2) && !memcmp(u->in + u->at, "\x1f\x8b", 2));
	inflateEnd(&z);

	/* A tape or a block device pads a file with zeros */
	while (good && need(u, 1) && !u->in[u->at])
		use(u, 1);
	if (good && u->have) {
		flush(u);
		search_end(&u->g->search);
		fail(u, "gzip", "garbage follows its end");
	}
}

static bool zstd_frame(struct unpack *u)
{
	static ZSTD_DCtx *context;
	size_t ret;

	if (!context)
		context = cli_need(ZSTD_createDCtx());
	ZSTD_DCtx_reset(context, ZSTD_reset_session_only);
	do {
		ZSTD_outBuffer out = { u->out + u->filled, sizeof(u->out) - u->filled };
		ZSTD_inBuffer in = { u->in + u->at, u->have };

		ret = ZSTD_decompressStream(context, &out, &in);
		if (ZSTD_isError(ret))
			return fail(u, "zstd", ZSTD_getErrorName(ret));
		if (!go_on(u, "zstd", in.pos, out.pos))
			return false;
	} while (ret);
	return true;
}

static bool lz4_frame(struct unpack *u)
{
	static LZ4F_dctx *context;
	size_t ret;

	if (!context && LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION)))
		cli_need(NULL);
	LZ4F_resetDecompressionContext(context);
	do {
		size_t made = sizeof(u->out) - u->filled, used = u->have;

		ret = LZ4F_decompress(context, u->out + u->filled, &made, u->in + u->at, &used,
				      NULL);
		if (LZ4F_isError(ret))
			return fail(u, "LZ4", LZ4F_getErrorName(ret));
		if (!go_on(u, "LZ4", used, made))
			return false;
	} while (ret);
	return true;
}

/* Blocks, each after its length.  A length that no block can have starts another frame. */
static bool lz4_legacy_frame(struct unpack *u)
{
	static char block[LZ4_COMPRESSBOUND(LZ4_LEGACY_BLOCK)], content[LZ4_LEGACY_BLOCK];

	for (use(u, sizeof(__le32)); need(u, sizeof(__le32)) && peek_le32(u) <= sizeof(block);) {
		int len = peek_le32(u);

		use(u, sizeof(__le32));
		if (!take(u, block, len))
			return fail(u, "LZ4", "it is cut short");
		len = LZ4_decompress_safe(block, content, len, sizeof(content));
		if (len < 0)
			return fail(u, "LZ4", "a block is invalid");

		for (size_t done = 0, part; done < len; done += part) {
			part = MIN(len - done, sizeof(u->out) - u->filled);
			memcpy(u->out + u->filled, content + done, part);
			if (!produced(u, part))
				return false;
		}
	}
	return true;
}

static bool skip_frame(struct unpack *u, const char *format)
{
	use(u, sizeof(__le32));
	if (need(u, sizeof(__le32)) && take(u, NULL, (size_t)peek_le32(u) + sizeof(__le32)))
		return true;
	return fail(u, format, "it is cut short");
}

static void unpack_frames(struct unpack *u)
{
	bool is_zstd = false, is_lz4 = false, good = true;

	while (good && need(u, 1)) {
		const char *format = is_lz4 ? "LZ4" : "zstd";
		u32 magic = need(u, sizeof(__le32)) ? peek_le32(u) : 0;

		if ((magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START) {
			good = skip_frame(u, format);
		} else if (magic == ZSTD_MAGICNUMBER && !is_lz4) {
			is_zstd = true;
			good = zstd_frame(u);
		} else if (magic == LZ4F_MAGICNUMBER && !is_zstd) {
			is_lz4 = true;
			good = lz4_frame(u);
		} else if (magic == MAGIC_LZ4_LEGACY && !is_zstd) {
			is_lz4 = true;
			good = lz4_legacy_frame(u);
		} else {
			good = fail(u, format, "what follows a frame is not another");
		}
	}
}

enum outcome unpack_search(struct grep *g, struct input *input, const char *head, size_t len)
{
	struct unpack *u = cli_need(calloc(1, sizeof(*u)));
	enum outcome outcome;

	u->g = g;
	u->input = input;
	u->have = len;
	memcpy(u->in, head, len);
	if (*head == '\x1f')
		unpack_gzip(u);
	else
		unpack_frames(u);

	flush(u);
	outcome = u->outcome;
	if (outcome == OUTCOME_DONE)
		search_end(&g->search);
	free(u);
	return outcome;
}
