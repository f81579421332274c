// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A job on many inputs at once, with their results in order.
 *
 * The first input runs in the calling thread.  Each of the next few has a
 * thread of its own, whose callbacks are recorded in a file and played back
 * when its turn comes.  So no target waits for another, and memory stays flat.
 */
#include <errno.h>
#include <fcntl.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "filter.h"

#define MAX_RUNNING	16
#define PROGRESS_NS	100000000

enum callback {
	OUTPUT,
	ERROR_OUTPUT,
	PRINT,
};

struct record {
	enum callback callback;
	size_t len;
};

struct worker {
	struct nvme_csd_job job;	/* with the recording callbacks */
	struct ncsd_sink sink;
	struct ncsd_stop stop;
	struct nvme_csd_input *input;
	bool started;
	pthread_t thread;
	sem_t finished;
	FILE *spool;
	int spool_errno;
	atomic_ullong done;
	atomic_ullong total;
};

static FILE *open_spool(void)
{
	const char *dir = secure_getenv("TMPDIR");
	char *path;
	FILE *file;
	int fd;

	if (asprintf(&path, "%s/nvme-csd.XXXXXX", dir && *dir ? dir : "/tmp") < 0)
		return NULL;
	fd = mkostemp(path, O_CLOEXEC);
	if (fd >= 0)
		unlink(path);
	free(path);
	file = fd < 0 ? NULL : fdopen(fd, "w+");
	if (fd >= 0 && !file)
		close(fd);
	return file;
}

static int spool(struct worker *w, enum callback to, const void *data, size_t len)
{
	struct record record;

	memset(&record, 0, sizeof(record));
	record.callback = to;
	record.len = len;

	if (!w->spool)
		w->spool = open_spool();
	if (w->spool && fwrite(&record, sizeof(record), 1, w->spool) &&
	    fwrite(data, len, 1, w->spool) && !fflush(w->spool))
		return 0;
	w->spool_errno = errno;
	return -1;
}

static int spool_output(void *ctx, const struct nvme_csd_input *input,
			const void *data, size_t len)
{
	return spool(ctx, OUTPUT, data, len);
}

static int spool_error_output(void *ctx, const struct nvme_csd_input *input,
			      const void *data, size_t len)
{
	return spool(ctx, ERROR_OUTPUT, data, len);
}

static int spool_print(void *ctx, const struct nvme_csd_input *input,
		       const char *text)
{
	return spool(ctx, PRINT, text, strlen(text) + 1);
}

static int note_progress(void *ctx, const struct nvme_csd_input *input,
			 __u64 done, __u64 total)
{
	struct worker *w = ctx;

	w->total = total;
	w->done = done;
	return 0;
}

static int spool_failed(int err)
{
	errno = err;
	return ncsd_fail_errno("cannot keep its output in $TMPDIR");
}

static void *work(void *arg)
{
	struct worker *w = arg;

	ncsd_run_input(&w->sink, w->input);
	if (w->spool_errno) {
		spool_failed(w->spool_errno);
		w->input->error = *nvme_csd_last_error();
	}
	sem_post(&w->finished);
	return NULL;
}

/* If no thread can be had, the input runs when its turn comes */
static void start_worker(struct worker *w, const struct nvme_csd_job *job,
			 struct nvme_csd_input *input)
{
	*w = (struct worker) {
		.job = *job, .sink = { &w->job, &w->stop }, .stop = NCSD_STOP_INIT,
		.input = input,
	};
	w->job.ctx = w;
	w->job.output = job->output ? spool_output : NULL;
	w->job.error_output = job->error_output ? spool_error_output : NULL;
	w->job.print = job->print ? spool_print : NULL;
	w->job.output_range = NULL;
	w->job.progress = note_progress;
	sem_init(&w->finished, 0, 0);
	w->started = !ncsd_start_thread(&w->thread, work, w);
}

static void end_worker(struct worker *w)
{
	if (!w->started)
		return;
	pthread_join(w->thread, NULL);
	sem_destroy(&w->finished);
	if (w->spool)
		fclose(w->spool);
	w->started = false;
}

static int await_worker(struct worker *w, const struct nvme_csd_job *job)
{
	for (;;) {
		struct timespec until;

		clock_gettime(CLOCK_MONOTONIC, &until);
		until.tv_nsec += PROGRESS_NS;
		until.tv_sec += until.tv_nsec / 1000000000;
		until.tv_nsec %= 1000000000;
		if (!sem_clockwait(&w->finished, CLOCK_MONOTONIC, &until))
			return 0;
		if (errno != ETIMEDOUT)
			return ncsd_fail_errno("the job was stopped");
		if (job->progress &&
		    job->progress(job->ctx, w->input, w->done, w->total))
			return ncsd_cancel();
	}
}

static int call_back(const struct nvme_csd_job *job, const struct nvme_csd_input *input,
		     const struct record *record, const char *data)
{
	if (record->callback == PRINT)
		return job->print(job->ctx, input, data);
	if (record->callback == ERROR_OUTPUT)
		return job->error_output(job->ctx, input, data, record->len);
	return job->output(job->ctx, input, data, record->len);
}

static int play_back(struct worker *w, const struct nvme_csd_job *job)
{
	struct record record;
	int ret = 0;

	if (!w->spool || w->spool_errno)
		return 0;

	rewind(w->spool);
	while (!ret && fread(&record, sizeof(record), 1, w->spool)) {
		char *data = malloc(record.len);

		if (!data || !fread(data, record.len, 1, w->spool))
			ret = spool_failed(errno);
		else if (call_back(job, w->input, &record, data))
			ret = ncsd_cancel();
		free(data);
	}
	if (!ret && ferror(w->spool))
		return spool_failed(errno);
	return ret;
}

static int check_job(const struct nvme_csd_job *job,
		     struct nvme_csd_input *const *inputs, size_t nr_inputs)
{
	if (job->flags & ~(NVME_CSD_JOB_OUTPUT | NVME_CSD_JOB_DELIMITER |
			   NVME_CSD_JOB_WHOLE_RECORDS | NVME_CSD_JOB_SIGNED |
			   NVME_CSD_JOB_CSV | NVME_CSD_JOB_FILTER | NVME_CSD_JOB_EACH_CHUNK))
		return ncsd_fail(-EOPNOTSUPP, "the job has an unknown flag");
	if (job->reserved)
		return ncsd_fail(-EOPNOTSUPP, "the job's reserved field is not zero");
	if (!job->program == !job->puid)
		return ncsd_fail(-EINVAL, "a job needs a program or a PUID");
	if (job->args_len > UINT32_MAX || job->delimiter > UINT8_MAX)
		return ncsd_fail(-EINVAL,
				 "the job's arguments or delimiter are too large");

	for (size_t i = 0; i < nr_inputs; i++)
		if (!ncsd_size_ok(inputs[i], inputs[i]->size, sizeof(**inputs)))
			return ncsd_fail(-EINVAL,
					 "an input has a wrong size field");
	return ncsd_filter_check(job);
}

/* Returns an error only if the whole job must end */
static int take_turn(const struct nvme_csd_job *job, struct worker *w,
		     struct nvme_csd_input *input)
{
	int ret;

	if (w->started) {
		ret = await_worker(w, job);
		if (ret)
			return ret;
		ret = play_back(w, job);
		if (ret)
			return ret;
		end_worker(w);
	} else {
		ret = ncsd_run_input(&(struct ncsd_sink) { job }, input);
		if (ret == -EINTR || ret == -ECANCELED)
			return ncsd_fail_as(&input->error);
	}
	if (job->done && job->done(job->ctx, input))
		return ncsd_cancel();
	return 0;
}

/* Runs each input on its own, and sets *@done to how many have had their turn */
static int run_apart(const struct nvme_csd_job *job, struct nvme_csd_input *const *inputs,
		     size_t nr, size_t *done)
{
	struct worker workers[MAX_RUNNING] = { };
	size_t turn, next = 1;
	int ret = 0;

	for (turn = 0; turn < nr; turn++) {
		for (; next < MIN(nr, turn + MAX_RUNNING); next++)
			start_worker(&workers[next % MAX_RUNNING], job, inputs[next]);
		ret = take_turn(job, &workers[turn % MAX_RUNNING], inputs[turn]);
		if (ret)
			break;
	}

	for (size_t i = 0; i < MAX_RUNNING; i++)
		if (workers[i].started)
			ncsd_request_stop(&workers[i].stop);
	for (size_t i = 0; i < MAX_RUNNING; i++)
		end_worker(&workers[i]);
	*done = turn;
	return ret;
}

/*
 * Runs inputs apart up to the next row of small files, and then those together.  The
 * first @apart are not looked at.  Sets *@done as above.
 */
static int run_some(const struct nvme_csd_job *job, struct nvme_csd_input *const *inputs,
		    size_t nr, size_t apart, size_t *done)
{
	size_t together;
	int ret;

	apart += ncsd_find_small(job, inputs + apart, nr - apart);
	ret = run_apart(job, inputs, apart, done);
	if (ret || apart == nr)
		return ret;
	ret = ncsd_run_small(job, inputs + apart, nr - apart, &together);
	*done += together;
	return ret;
}

/* The longest version of the structure that @job holds, or else the first */
static size_t known_size(const struct nvme_csd_job *job)
{
	if (job->size >= sizeof(*job))
		return sizeof(*job);
	if (job->size >= offsetof(struct nvme_csd_job, cpus))
		return offsetof(struct nvme_csd_job, cpus);
	return offsetof(struct nvme_csd_job, error_output);
}

int nvme_csd_run_many(const struct nvme_csd_job *given,
		      struct nvme_csd_input *const *inputs, size_t nr_inputs)
{
	struct nvme_csd_job copy = { }, *job = &copy;
	size_t known = known_size(given);
	size_t turn = 0, apart = 0, done;
	int ret;

	if (!ncsd_size_ok(given, given->size, known))
		return ncsd_fail(-EINVAL, "the job has a wrong size field");
	memcpy(&copy, given, known);

	ret = check_job(job, inputs, nr_inputs);
	if (ret)
		return ret;
	for (size_t i = 0; i < nr_inputs; i++)
		memset(&inputs[i]->result, 0, sizeof(**inputs) -
		       offsetof(struct nvme_csd_input, result));

	while (!ret && turn < nr_inputs) {
		ret = run_some(job, inputs + turn, nr_inputs - turn, apart, &done);
		turn += done;
		/* What has ended a row must go on its own, and may be true of the next too */
		apart = MIN(MAX_RUNNING, nr_inputs - turn);
	}

	for (; turn < nr_inputs; turn++)
		inputs[turn]->error = *nvme_csd_last_error();
	for (size_t i = 0; !ret && i < nr_inputs; i++)
		if (inputs[i]->error.code)
			ret = ncsd_fail_as(&inputs[i]->error);
	return ret;
}

int nvme_csd_run(const struct nvme_csd_job *job, struct nvme_csd_input *input)
{
	return nvme_csd_run_many(job, &input, 1);
}
