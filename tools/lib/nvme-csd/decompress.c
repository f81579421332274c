// SPDX-License-Identifier: LGPL-2.1-or-later
/* A job whose program is a decompressor, done as a stream so that any size fits */
#include <errno.h>

#include "decoder.h"

static enum nvme_csd_format format_of(__u64 puid)
{
	switch (puid) {
	case NVME_CSD_PUID_GZIP_DECOMPRESS:
		return NVME_CSD_FORMAT_GZIP;
	case NVME_CSD_PUID_ZSTD_DECOMPRESS:
		return NVME_CSD_FORMAT_ZSTD;
	default:
		return NVME_CSD_FORMAT_LZ4;
	}
}

static int fetch_piece(struct ncsd_decoder *d, void *unused)
{
	return ncsd_fetch(d->run, ncsd_piece_address(d), d->stream.length);
}

static int deliver_piece(struct ncsd_decoder *d)
{
	struct ncsd_run *run = d->run;
	const struct nvme_csd_job *job = run->job;
	size_t len = d->stream.length;
	int ret;

	run->input->result += len;
	if (!job->output)
		return 0;
	ret = ncsd_offer_output(run, ncsd_piece_address(d), len);
	if (ret)
		return MIN(ret, 0);
	ret = ncsd_decoder_try(d, fetch_piece, NULL);
	if (ret)
		return ret;

	for (size_t done = 0; done < len; done += NCSD_DELIVERY)
		if (job->output(job->ctx, run->input, run->buffer + done,
				MIN(len - done, NCSD_DELIVERY)))
			return ncsd_cancel();
	return 0;
}

static int deliver_content(struct ncsd_decoder *d)
{
	int ret;

	while ((ret = ncsd_decoder_next(d)) > 0) {
		ret = deliver_piece(d);
		if (ret)
			return ret;
	}

	/* gzip only warns, but it may be a damaged member, and the answer would be short. */
	if (!ret && d->stream.state == NVME_CSD_DECODE_GARBAGE)
		return ncsd_fail(-EBADMSG, "garbage follows the last gzip member");
	return ret;
}

/*
 * Leaves the job to the program that it names if the device cannot keep a decoder, and
 * also if it has parameters, which are for that program to judge.
 */
int ncsd_decompress(struct ncsd_run *run)
{
	const struct nvme_csd_job *job = run->job;
	struct nvme_csd_job no_program = *job;
	struct ncsd_decoder d = {
		.run = run,
		.piece_size = job->output_size ?: job->chunk_size,
	};
	int ret;

	if (job->param)
		return 0;

	no_program.puid = 0;
	run->job = &no_program;
	ncsd_decoder_begin(&d, format_of(job->puid));
	ret = deliver_content(&d);
	if (ret != -EINTR)
		ncsd_decoder_end(&d);
	run->job = job;

	run->decompressed = ret != -EOPNOTSUPP || run->pos > run->start;
	if (run->decompressed)
		return ret;
	ncsd_close_device(run);
	return 0;
}
