// SPDX-License-Identifier: GPL-2.0
/* The hash and codec programs, for codec.c */
#include <err.h>

#include "codec.h"
#include "run.h"

static u64 result_of(int (*program)(struct nvmet_csd_job *job), const struct codec_work *work)
{
	struct builtin_run run = { .in = { work->in, work->len }, .out = { work->out, work->room } };

	if (builtin_run(program, &run))
		errx(1, "%s", run.report.message);
	return run.result;
}

static size_t put_number(const struct codec_work *work, u64 number)
{
	put_unaligned_le64(number, work->out);
	return sizeof(number);
}

static size_t run_crc32c(const struct codec_work *work)
{
	return put_number(work, result_of(nvmet_csd_builtin_crc32c, work));
}

static size_t run_xxh64(const struct codec_work *work)
{
	return put_number(work, result_of(nvmet_csd_builtin_xxh64, work));
}

static size_t run_sha256(const struct codec_work *work)
{
	return result_of(nvmet_csd_builtin_sha256, work);
}

static size_t run_lz4(const struct codec_work *work)
{
	return result_of(nvmet_csd_builtin_lz4_compress, work);
}

static size_t run_unlz4(const struct codec_work *work)
{
	return result_of(nvmet_csd_builtin_lz4_decompress, work);
}

static size_t run_zstd(const struct codec_work *work)
{
	return result_of(nvmet_csd_builtin_zstd_compress, work);
}

static size_t run_unzstd(const struct codec_work *work)
{
	return result_of(nvmet_csd_builtin_zstd_decompress, work);
}

static size_t run_gunzip(const struct codec_work *work)
{
	return result_of(nvmet_csd_builtin_gzip_decompress, work);
}

const struct codec codecs[] = {
	{ "crc32c", run_crc32c }, { "xxh64", run_xxh64 }, { "sha256", run_sha256 },
	{ "lz4", run_lz4 }, { "unlz4", run_unlz4 }, { "zstd", run_zstd }, { "unzstd", run_unzstd },
	{ "gunzip", run_gunzip },
	{ }
};
