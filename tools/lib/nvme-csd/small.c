// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A job on many small files of one file system.
 *
 * Getting the program and memory takes far longer than running one such file, so they
 * share a cursor, with a request for each.  It only does what goes well.  An input that
 * has any trouble is left to be run on its own, which also tells what the trouble is.
 */
#include <errno.h>
#include <fcntl.h>
#include <nvme-csd/cursor.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pipeline.h"

#define SMALL_FILE	(256 << 10)
/* Fewer inputs than this can all run at once on their own */
#define LEAST_INPUTS	17
#define DEPTH		8
#define MAX_PENDING	(2 * DEPTH)

#define PLAIN_FLAGS	(NVME_CSD_JOB_OUTPUT | NVME_CSD_JOB_DELIMITER | \
			 NVME_CSD_JOB_WHOLE_RECORDS | NVME_CSD_JOB_SIGNED)

/**
 * struct batch - small files that follow one another among a job's inputs
 * @job:	what runs
 * @profile:	how that takes its input
 * @inputs:	the first of them
 * @nr:		how many there are, as far as is known
 * @submitted:	how many of them have been submitted
 * @done:	and how many have had their results
 * @fds:	of those in between, by their index modulo MAX_PENDING
 * @cursor:	runs them
 * @write_errors: how many inputs have been given such an error
 * @link_bytes:	of the cursor, as far as they have been charged to inputs
 */
struct batch {
	const struct nvme_csd_job *job;
	struct ncsd_profile profile;
	struct nvme_csd_input *const *inputs;
	size_t nr, submitted, done;
	int fds[MAX_PENDING];
	struct nvme_csd_cursor *cursor;
	__u64 write_errors, link_bytes;
};

/* Whether a run on a whole file is all that the job does with it */
static bool is_plain(const struct nvme_csd_job *job, struct ncsd_profile *profile)
{
	if ((job->flags & ~PLAIN_FLAGS) || job->chunk_size || job->output_size)
		return false;
	if (job->program && job->print && ncsd_may_print(job))
		return false;
	return !ncsd_profile(job, profile) && profile->combine != NCSD_WHOLE;
}

static bool is_small(const struct nvme_csd_input *input, struct stat *st)
{
	return input->path && !input->offset && !input->length && !stat(input->path, st) &&
	       S_ISREG(st->st_mode) && st->st_size <= SMALL_FILE;
}

/* How many inputs at the start could share a cursor; *@largest gets their largest size */
static size_t count(struct nvme_csd_input *const *inputs, size_t nr, off_t *largest)
{
	struct stat first, st;
	size_t n;

	if (!nr || !is_small(*inputs, &first))
		return 0;
	*largest = first.st_size;
	for (n = 1; n < nr; n++) {
		if (!is_small(inputs[n], &st) || st.st_dev != first.st_dev ||
		    inputs[n]->memory != inputs[0]->memory ||
		    inputs[n]->compute != inputs[0]->compute)
			break;
		*largest = MAX(*largest, st.st_size);
	}
	return n;
}

/* Returns how many inputs come before the first that ncsd_run_small() would take */
size_t ncsd_find_small(const struct nvme_csd_job *job, struct nvme_csd_input *const *inputs,
		       size_t nr)
{
	struct ncsd_profile profile;
	off_t largest;

	if (!is_plain(job, &profile))
		return nr;
	for (size_t at = 0; at + LEAST_INPUTS <= nr;) {
		size_t n = count(inputs + at, LEAST_INPUTS, &largest);

		if (n == LEAST_INPUTS)
			return at;
		at += MAX(n, 1);
	}
	return nr;
}

static int open_cursor(struct batch *batch, int fd, off_t largest)
{
	const struct nvme_csd_job *job = batch->job;
	const struct nvme_csd_cursor_config config = {
		.size = sizeof(config),
		.flags = NVME_CSD_CURSOR_NOWAIT |
			 (batch->profile.output ? NVME_CSD_CURSOR_OUTPUT : 0),
		.program = job->program, .program_len = job->program_len, .puid = job->puid,
		.memory = batch->inputs[0]->memory, .compute = batch->inputs[0]->compute,
		.input_size = MAX(largest, 1), .depth = MIN(job->cpus ?: DEPTH, DEPTH),
	};

	return nvme_csd_cursor_open(fd, &config, &batch->cursor);
}

static int submit(struct batch *batch, int fd)
{
	const struct ncsd_profile *profile = &batch->profile;
	const struct nvme_csd_job *job = batch->job;
	struct nvme_csd_range range = { fd };
	struct nvme_csd_cursor_request request = {
		.size = sizeof(request), .ranges = &range, .nr_ranges = 1,
		.flags = job->output && profile->returns_length ? 0 : NVME_CSD_CURSOR_NO_OUTPUT,
		.args = job->args, .args_len = job->args_len, .param = job->param,
	};
	struct stat st;

	if (fstat(fd, &st) || !S_ISREG(st.st_mode) ||
	    (profile->whole_records && st.st_size % profile->record_size))
		return -EINVAL;
	range.length = st.st_size;
	request.tag = st.st_size;
	return nvme_csd_cursor_submit(batch->cursor, &request);
}

/* Ends the batch before an input that cannot be submitted.  Returns 0 or -EINTR. */
static int submit_more(struct batch *batch, off_t largest)
{
	while (batch->submitted < MIN(batch->nr, batch->done + MAX_PENDING)) {
		int fd = open(batch->inputs[batch->submitted]->path,
			      O_RDONLY | O_CLOEXEC | O_NONBLOCK);
		int ret = fd < 0 ? -EBADF : 0;

		if (!ret && !batch->cursor)
			ret = open_cursor(batch, fd, largest);
		if (!ret)
			ret = submit(batch, fd);
		if (ret) {
			if (fd >= 0)
				close(fd);
			batch->nr = batch->submitted;
			return ret == -EINTR ? ret : 0;
		}
		batch->fds[batch->submitted++ % MAX_PENDING] = fd;
	}
	return 0;
}

static int deliver(const struct nvme_csd_job *job, struct nvme_csd_input *input,
		   const struct nvme_csd_cursor_result *result)
{
	if (result->output_len && job->output(job->ctx, input, result->output, result->output_len))
		return ncsd_cancel();
	if (job->progress && job->progress(job->ctx, input, input->scanned, input->scanned))
		return ncsd_cancel();
	if (job->done && job->done(job->ctx, input))
		return ncsd_cancel();
	return 0;
}

/*
 * A second try would not learn of a failed write, as the kernel tells of it once, nor of
 * an erase that came before that try.
 */
static bool is_final(const struct nvme_csd_error *error)
{
	return error->code == -ENOTRECOVERABLE || error->code == -ESTALE;
}

/* Ends the batch before an input that has failed.  An error ends the whole job. */
static int take_result(struct batch *batch)
{
	struct nvme_csd_cursor_result result = { sizeof(result) };
	struct nvme_csd_input *input = batch->inputs[batch->done];
	bool is_length = batch->profile.output && batch->profile.returns_length;
	struct nvme_csd_cursor_info info;
	int ret;

	ret = nvme_csd_cursor_next(batch->cursor, &result, -1);
	if (ret)
		return ret;
	nvme_csd_cursor_get_info(batch->cursor, &info, sizeof(info));

	if (result.error ? !is_final(result.error) : is_length && result.value > info.output_size) {
		batch->nr = batch->done;
		return 0;
	}

	if (result.error) {
		input->error = *result.error;
		batch->write_errors += result.error->code == -ENOTRECOVERABLE;
	} else {
		input->result = result.value;
		input->scanned = result.tag;
		input->chunks = 1;
	}
	input->link_bytes = info.link_bytes - batch->link_bytes;
	batch->link_bytes = info.link_bytes;
	ret = deliver(batch->job, input, &result);
	if (!ret)
		close(batch->fds[batch->done++ % MAX_PENDING]);
	return ret;
}

/* Inputs that were submitted in vain are run again, and must not lose such an error */
static int check_write_errors(const struct batch *batch)
{
	struct nvme_csd_cursor_info info = { };

	if (batch->cursor)
		nvme_csd_cursor_get_info(batch->cursor, &info, sizeof(info));
	if (info.write_errors > batch->write_errors)
		return ncsd_fail(-ENOTRECOVERABLE, "a write to one of the inputs has failed");
	return 0;
}

/*
 * Runs as many inputs from the start as it can, and sets *@done to their number.  Returns
 * an error only if the whole job must end.
 */
int ncsd_run_small(const struct nvme_csd_job *job, struct nvme_csd_input *const *inputs,
		   size_t nr, size_t *done)
{
	struct batch batch = { .job = job, .inputs = inputs };
	struct nvme_csd_error error;
	off_t largest = 0;
	int ret = 0;

	if (is_plain(job, &batch.profile))
		batch.nr = count(inputs, nr, &largest);
	while (!ret && batch.done < batch.nr) {
		ret = submit_more(&batch, largest);
		if (!ret && batch.done < batch.nr)
			ret = take_result(&batch);
	}
	if (!ret)
		ret = check_write_errors(&batch);

	error = *nvme_csd_last_error();
	nvme_csd_cursor_close(batch.cursor);
	for (size_t i = batch.done; i < batch.submitted; i++)
		close(batch.fds[i % MAX_PENDING]);
	*done = batch.done;
	return ret ? ncsd_fail_as(&error) : 0;
}
