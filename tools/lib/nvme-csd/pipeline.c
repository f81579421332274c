// SPDX-License-Identifier: LGPL-2.1-or-later
/* One program over one input, from opening it to its outcome */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "pipeline.h"

static bool is_csv(const struct ncsd_run *run)
{
	return run->job->flags & NVME_CSD_JOB_CSV;
}

int ncsd_open_input(struct ncsd_run *run)
{
	const struct nvme_csd_input *input = run->input;
	__u64 size, len;
	int ret;

	/* Without O_NONBLOCK a FIFO would hang here, and never get to be refused */
	run->fd = input->path ? open(input->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) :
				input->fd;
	if (input->path && run->fd < 0)
		return ncsd_fail_errno("cannot open it");
	ret = ncsd_source_open(run->fd, &run->source);
	if (ret)
		return ret;

	run->raw = run->source->file.raw;
	size = nvme_csd_source_size(run->source);
	if (input->offset > size || input->length > size - input->offset)
		return ncsd_fail(-EINVAL, "the range ends past its %llu bytes",
				 size);
	len = input->length ? input->length : size - input->offset;
	if (run->profile.whole_records && len % run->profile.record_size)
		return ncsd_fail(-EINVAL,
				 "its %llu bytes are not a whole number of %u-byte records",
				 len, run->profile.record_size);

	run->end = run->start + len;
	run->loose = (run->job->flags & NVME_CSD_JOB_WHOLE_RECORDS) && len && len < size &&
		     (!run->profile.record_size || is_csv(run));
	return 0;
}

void ncsd_close_input(struct ncsd_run *run)
{
	nvme_csd_source_close(run->source);
	if (run->input->path && run->fd >= 0)
		close(run->fd);
	run->source = NULL;
	run->fd = -1;
}

/*
 * The device keeps only a program's latest print, so the runs of one that may print
 * take turns.  A filter has its own streams, and starts afresh only if it is told to.
 */
static bool has_independent_chunks(const struct ncsd_run *run)
{
	const struct nvme_csd_job *job = run->job;

	if (job->flags & NVME_CSD_JOB_FILTER)
		return job->flags & NVME_CSD_JOB_EACH_CHUNK;
	return run->profile.combine == NCSD_SUM && !(job->program && ncsd_may_print(job));
}

/* Plans what is left of the job */
static int make_plan(struct ncsd_run *run)
{
	__u64 span = run->end - rounddown(run->pos, nvme_csd_source_block_size(run->source));
	const struct ncsd_width *width = &run->device.width;
	const struct nvme_csd_job *job = run->job;
	bool is_filter = job->flags & NVME_CSD_JOB_FILTER;
	unsigned int slots;
	int ret;

	if (is_filter)
		ret = ncsd_filter_plan(run);
	else
		ret = ncsd_plan_init(&run->plan, job, &run->profile, span);
	if (ret || run->plan.slots == 1 || !has_independent_chunks(run))
		return ret;

	ret = ncsd_find_width(run);
	if (ret || width->limit == 1)
		return ret;

	/* A filter takes long to start, so it does not get smaller chunks */
	slots = MIN(width->slots, NCSD_ARGS_AT_ONCE / MAX(job->args_len, 1));
	ncsd_plan_widen(&run->plan, slots, span, job->chunk_size || is_filter);
	return 0;
}

/*
 * A record did not fit in a chunk, so the chunk grows if the memory allows.  The
 * line filter can also search a line in parts.  It does so once chunks have
 * their default size, so that one long line does not take the memory from other
 * jobs.
 */
static int take_long_record(struct ncsd_run *run)
{
	bool splits = ncsd_can_split_line(run);

	if (!run->line.active || !splits) {
		if ((!splits || run->plan.chunk < NCSD_DEFAULT_CHUNK) &&
		    ncsd_plan_grow_chunk(&run->plan))
			return 0;
		if (!splits)
			return ncsd_fail(-EFBIG,
					 "the record at byte %llu is too long for a memory of %llu bytes%s",
					 run->pos, run->plan.capacity,
					 run->profile.csv ? ", or has a quote that is not closed" : "");
	}
	return ncsd_filter_long_line(run);
}

static int run_pass(struct ncsd_run *run)
{
	__u32 flags = run->job->flags;

	if ((flags & NVME_CSD_JOB_FILTER) && !(flags & NVME_CSD_JOB_EACH_CHUNK))
		return ncsd_filter_whole(run);
	return run->line.active ? NCSD_LONG_RECORD : ncsd_run_chunks(run);
}

static int run_passes(struct ncsd_run *run)
{
	int ret;

	for (;;) {
		ret = ncsd_reserve(run, &run->plan);
		if (ret)
			return ret;

		ret = run_pass(run);
		if (ret == NCSD_LONG_RECORD)
			ret = take_long_record(run);
		else if (ret == NCSD_SHORT_STATE)
			ret = make_plan(run);
		else if (ret == NCSD_SHORT_OUTPUT)
			ret = ncsd_plan_grow_output(&run->plan) ? 0 :
			      nvme_csd_last_error()->code;
		if (ret || run->finished)
			return ret;

		ret = nvme_csd_free(run->device.memory, run->device.reserved);
		if (ret)
			return ret;
	}
}

/* Opens the device and does what is left of the job, until the end or a failure */
static int attempt(struct ncsd_run *run)
{
	int ret;

	ret = ncsd_open_device(run);
	if (ret || run->finished)
		return ret;
	if (is_csv(run))
		ret = ncsd_csv_prepare(run);
	else if (run->loose)
		ret = ncsd_find_records(run);
	if (ret)
		return ret;

	ret = make_plan(run);
	if (ret)
		return ret;
	ret = ncsd_report_progress(run);
	if (ret)
		return ret;
	ret = run_passes(run);
	if (ret)
		return ret;
	return ncsd_check_disk(run);
}

/* Fills in the input's outcome, which is also returned */
int ncsd_run_input(const struct ncsd_sink *sink, struct nvme_csd_input *input)
{
	struct ncsd_run run = {
		.sink = sink, .job = sink->job, .input = input, .fd = -1,
		.start = input->offset, .pos = input->offset,
		.device = { .memory = -1, .compute = -1 },
	};
	int ret;

	ret = ncsd_profile(run.job, &run.profile);
	if (!ret && is_csv(&run))
		ret = ncsd_csv_profile(&run);
	if (!ret)
		ret = ncsd_open_input(&run);
	if (!ret && run.profile.combine == NCSD_WHOLE)
		ret = ncsd_decompress(&run);
	while (!ret && !run.decompressed && attempt(&run))
		ret = ncsd_recover(&run);
	if (ret)
		input->error = *nvme_csd_last_error();
	input->scanned = run.pos - run.start;

	ncsd_close_device(&run);
	ncsd_close_input(&run);
	free(run.filter.checkpoint.state);
	free(run.buffer);
	return ret;
}
