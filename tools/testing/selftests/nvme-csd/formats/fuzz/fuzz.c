// SPDX-License-Identifier: GPL-2.0
/*
 * libFuzzer's entry, for the target's decompressors on the kernel's own codecs.
 *
 * Each input is decoded as a stream, in runs of random sizes whose decoder is sometimes
 * lost, and then whole in one run.  Both must agree with the system's libraries.
 */
#include <assert.h>

#include "codec/kept.h"
#include "oracle.h"

/* Larger zstd windows would only slow the fuzzer down */
#define MEMORY_MAX	(20 << 20)
#define LOSSES_MAX	2

static struct nvmet_csd_report report;
static struct nvmet_csd_kept *the_kept;
static unsigned int seed;

u32 crc32_le(u32 crc, const void *data, size_t len)
{
	return update_crc(crc, data, len);
}

/* The linker puts this in place of nvmet_csd_alloc(). */
void *__wrap_nvmet_csd_alloc(size_t size)
{
	return size <= MEMORY_MAX ? calloc(1, size) : NULL;
}

void nvmet_csd_kept_put(struct nvmet_csd_kept *kept, bool keep)
{
	if (keep || !kept)
		return;
	nvmet_csd_decoder_exit(&kept->decoder);
	free(kept);
	the_kept = NULL;
}

struct nvmet_csd_kept *nvmet_csd_kept_create(const struct nvmet_csd_origin *origin, u64 id)
{
	nvmet_csd_kept_put(the_kept, false);
	the_kept = calloc(1, sizeof(*the_kept));
	return the_kept;
}

struct nvmet_csd_kept *nvmet_csd_kept_take(const struct nvmet_csd_origin *origin, u64 id)
{
	return the_kept;
}

/* The ranges are allocations of just their size, so that the sanitizer guards their ends. */
static int run(int (*program)(struct nvmet_csd_job *job), struct nvmet_csd_job *job,
	       struct nvme_csd_decode_args *args, const u8 *in, u32 len, u8 *out, u32 room)
{
	const struct nvmet_csd_span ranges[] = {
		{ (u8 *)args, args ? sizeof(*args) : 0 },
		{ memcpy(malloc(len), in, len), len },
		{ malloc(room), room },
	};
	int ret;

	job->origin.host = "host";
	job->param[0] = NVME_CSD_INPUT(0, len);
	job->ranges = ranges;
	job->nr_ranges = ARRAY_SIZE(ranges);
	job->report = &report;
	nvmet_csd_report_clear(&report);

	ret = program(job);
	if (!ret) {
		assert(NVME_CSD_DECODE_PRODUCED(job->result) <= room);
		memcpy(out, ranges[2].data, NVME_CSD_DECODE_PRODUCED(job->result));
	}
	free(ranges[1].data);
	free(ranges[2].data);
	return ret;
}

/* The target has limits, which the libraries do not share. */
static enum verdict failure(void)
{
	if (report.reason == NVME_CP_REASON_NO_MEMORY ||
	    report.reason == NVME_CP_REASON_SHORT_OUTPUT ||
	    strstr(report.message, "needs a window") || strstr(report.message, "needs a dict"))
		return UNJUDGED;
	assert(report.reason == NVME_CP_REASON_BAD_INPUT);
	return BAD;
}

/* From 1 to 128 Ki, with short and long equally likely */
static u32 some_size(size_t most)
{
	u32 limit = 1 << rand_r(&seed) % 18, size = 1 + rand_r(&seed) % limit;

	return min(size, most);
}

static enum verdict decode_stream(const u8 *data, size_t len, struct content *content,
				  u32 *format)
{
	struct nvme_csd_decode_args at = { .action = NVME_CSD_DECODE_START }, restart = at;
	unsigned int losses = 0, idle = 0;

	while (at.produced < CONTENT_MAX) {
		u32 piece = some_size(len - at.consumed);
		u32 flags = at.consumed + piece < len ? NVME_CSD_BUILTIN_MORE : 0;
		struct nvmet_csd_job job = {
			.param[1] = NVME_CSD_BUILTIN_OPTIONS(flags, *format),
			.deadline = INT64_MAX,
		};
		u32 consumed, produced;

		at.length = some_size(CONTENT_MAX - at.produced);
		if (run(nvmet_csd_builtin_decode, &job, &at, data + at.consumed, piece,
			content->data + at.produced, at.length))
			return failure();

		consumed = NVME_CSD_DECODE_CONSUMED(job.result);
		produced = NVME_CSD_DECODE_PRODUCED(job.result);
		idle = consumed || produced ? 0 : idle + 1;
		assert(consumed <= piece && idle < 3);
		at.consumed += consumed;
		at.produced += produced;
		at.action = NVME_CSD_DECODE_CONTINUE;
		content->len = at.produced;
		*format = NVME_CSD_DECODE_FORMAT(job.result);

		switch (NVME_CSD_DECODE_STATE(job.result)) {
		case NVME_CSD_DECODE_DONE:
			assert(at.consumed == len && !the_kept);
			return GOOD;
		case NVME_CSD_DECODE_GARBAGE:
			return GARBAGE;
		case NVME_CSD_DECODE_BETWEEN:
			restart = at;
			restart.action = NVME_CSD_DECODE_START;
			break;
		default:
			assert(NVME_CSD_DECODE_STATE(job.result) == NVME_CSD_DECODE_INSIDE);
		}
		if (rand_r(&seed) % 8 == 0 && losses++ < LOSSES_MAX) {
			at = restart;
			idle = 0;
		}
	}
	return UNJUDGED;
}

static enum verdict decode_whole(const u8 *data, size_t len, struct content *content, u32 format)
{
	static int (*const programs[])(struct nvmet_csd_job *job) = {
		[NVME_CSD_FORMAT_ANY]	= nvmet_csd_builtin_zstd_decompress,
		[NVME_CSD_FORMAT_GZIP]	= nvmet_csd_builtin_gzip_decompress,
		[NVME_CSD_FORMAT_ZSTD]	= nvmet_csd_builtin_zstd_decompress,
		[NVME_CSD_FORMAT_LZ4]	= nvmet_csd_builtin_lz4_decompress,
	};
	struct nvmet_csd_job job = { };

	if (run(programs[format], &job, NULL, data, len, content->data, content->len))
		return failure();
	content->len = job.result;
	return GOOD;
}

static bool same(const struct content *a, const struct content *b)
{
	return a->len == b->len && !memcmp(a->data, b->data, a->len);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	static struct content streamed, whole, expected;
	u32 format = NVME_CSD_FORMAT_ANY;
	enum verdict verdict, truth;

	seed = update_crc(len, data, len);
	streamed.len = 0;
	verdict = decode_stream(data, len, &streamed, &format);
	nvmet_csd_kept_put(the_kept, false);
	if (verdict == UNJUDGED)
		return 0;

	truth = judge(data, len, &expected);
	/* The kernel's zstd may notice damage within a block that the library does not. */
	if (verdict == BAD &&
	    strstr(report.message, ZSTD_getErrorName(-ZSTD_error_corruption_detected)))
		truth = UNJUDGED;
	if (truth != UNJUDGED && verdict != truth) {
		fprintf(stderr, "verdict %d, not %d: %s\n", verdict, truth, report.message);
		abort();
	}
	assert(truth == UNJUDGED || truth == BAD || same(&streamed, &expected));

	/* The output must fit a range of just its size. */
	whole.len = streamed.len;
	if (verdict == GOOD && decode_whole(data, len, &whole, format) != GOOD)
		assert(report.reason != NVME_CP_REASON_SHORT_OUTPUT && failure() == UNJUDGED);
	else if (verdict == GOOD)
		assert(same(&whole, &streamed));
	else
		assert(decode_whole(data, len, &whole, format) != GOOD);
	return 0;
}
