// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * One program over one input.
 *
 * Each slot of the device's memory has a loader.  They take turns to copy a chunk
 * and find the end of its last whole record.  The next chunk is copied from the
 * block that holds that point, so a record that straddles two is read twice and
 * run once.  The calling thread runs the program on each slot in turn, unless
 * the runs can be parallel: then the loaders do, and it only takes the results.
 *
 * The job opens its own nodes, so closing them undoes all that it did.
 */
#include <errno.h>
#include <fcntl.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "private.h"

#define BUFFER_SIZE	(1 << 20)	/* for output on its way to the caller */
#define FIRST_PEEK	256		/* in search of a delimiter */
#define LAST_PEEK	(64 << 10)
#define MEMORY_POLL_US	20000
#define MAX_REPEATS	3

/* Beside 0 and errors: the pass must start again, from where it got to */
enum {
	GROW_CHUNK = 1,
	GROW_OUTPUT,
	REPEAT,
};

/**
 * struct slot - room for a chunk, and the thread that fills it
 * @stream:	whose it is
 * @input:	where it lies in the device's memory
 * @output:	likewise; slots share one unless their runs are parallel
 * @loader:	the thread
 * @turn:	the loader may use its stream's @next
 * @empty:	all below is the loader's
 * @full:	all below is the calling thread's
 * @base:	the byte of the input that is first in the slot
 * @start:	the first of the chunk
 * @end:	the first after it
 * @ret:	of loading it
 * @run_ret:	of running it
 * @result:	of that run
 * @error:	what either failure left in the loader's thread
 */
struct slot {
	struct stream *stream;
	__u64 input, output;
	pthread_t loader;
	sem_t turn, empty, full;
	__u64 base, start, end;
	int ret, run_ret;
	__u64 result;
	struct nvme_csd_error error;
};

/**
 * struct stream - a job on one input
 * @sink:	takes the output
 * @job:	the same as in @sink
 * @input:	takes the totals
 * @profile:	how the program takes chunks
 * @plan:	the layout of the reservation
 * @fd:		the input, if it was opened here
 * @source:	its blocks
 * @memory:	the node
 * @compute:	the node
 * @index:	of the program
 * @prints:	the device is asked what the program printed
 * @reports:	the count of the last report that was seen
 * @pos:	the first byte of the input that is still to be run
 * @end:	of the input
 * @reserved:	the offset of the reservation
 * @repeats:	since the last good run
 * @buffer:	BUFFER_SIZE bytes
 * @slots:	the first few, as @plan says
 * @next:	the first byte of the input that is still to be loaded
 * @stop:	tells the loaders to end
 *
 * While loaders run, they read the fields up to @reserved but for @reports and
 * @pos, and nothing else of those changes.
 */
struct stream {
	const struct ncsd_sink *sink;
	const struct nvme_csd_job *job;
	struct nvme_csd_input *input;
	struct ncsd_profile profile;
	struct ncsd_plan plan;
	int fd;
	struct nvme_csd_source *source;
	int memory, compute;
	__u16 index;
	bool prints;
	__u32 reports;
	__u64 pos, end;
	__u64 reserved;
	unsigned int repeats;
	char *buffer;
	struct slot slots[NCSD_SLOTS];
	__u64 next;
	atomic_bool stop;
};

/* Signals are left to the application's own threads */
int ncsd_start_thread(pthread_t *thread, void *(*fn)(void *), void *arg)
{
	sigset_t all, old;
	int err;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	err = pthread_create(thread, NULL, fn, arg);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	errno = err;
	return err ? ncsd_fail_errno("cannot start a thread") : 0;
}

int ncsd_cancel(void)
{
	return ncsd_fail(-ECANCELED, "the job was cancelled");
}

static int report_progress(struct stream *s)
{
	const struct nvme_csd_job *job = s->job;
	__u64 start = s->input->offset;

	if (s->sink->cancel && *s->sink->cancel)
		return ncsd_cancel();
	if (job->progress &&
	    job->progress(job->ctx, s->input, s->pos - start, s->end - start))
		return ncsd_cancel();
	return 0;
}

/* Moves the end back to a delimiter, reading as little as records are long */
static int cut_at_delimiter(struct stream *s, struct slot *c)
{
	char peek[LAST_PEEK];

	for (size_t len = FIRST_PEEK; c->end > c->start;
	     len = MIN(4 * len, LAST_PEEK)) {
		size_t n = MIN(len, c->end - c->start);
		const char *found;
		int ret;

		c->end -= n;
		ret = ncsd_pread(s->memory, peek, n, c->input + c->end - c->base);
		if (ret)
			return ret;
		found = memrchr(peek, s->profile.delimiter, n);
		if (found) {
			c->end += found - peek + 1;
			break;
		}
	}
	return 0;
}

static int load_chunk(struct stream *s, struct slot *c)
{
	int ret = 0;

	c->start = s->next;
	c->base = rounddown(c->start, nvme_csd_source_block_size(s->source));
	c->end = MIN(c->base + s->plan.chunk, s->end);
	if (c->end > c->start)
		ret = nvme_csd_source_copy(s->source, c->base, c->end - c->base,
					   s->memory, c->input);
	if (ret || c->end == s->end)
		return ret;

	if (s->profile.record_size)
		c->end -= (c->end - c->start) % s->profile.record_size;
	else
		ret = cut_at_delimiter(s, c);
	return ret ?: c->end == c->start ? GROW_CHUNK : 0;
}

static __u64 chunk_param(const struct stream *s, const struct slot *c)
{
	bool first = c->start == s->input->offset;
	__u64 param = s->job->param;

	if (s->profile.combine == NCSD_CHAIN && !first)
		return NVME_CSD_BUILTIN_OPTIONS(param, s->input->result);
	if (s->profile.combine == NCSD_HASH && c->end < s->end)
		param |= NVME_CSD_BUILTIN_MORE;
	if ((s->profile.combine == NCSD_HASH ||
	     s->profile.combine == NCSD_FOLD) && !first)
		param |= NVME_CSD_BUILTIN_RESUME;
	return param;
}

static int run_chunk(const struct stream *s, struct slot *c)
{
	const struct nvme_csd_range ranges[] = {
		{ s->memory, 0, c->input, s->plan.chunk },
		{ s->memory, 0, c->output, s->plan.output },
	};
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute,
		.index = s->index,
		.param[0] = NVME_CSD_INPUT(c->start - c->base, c->end - c->start),
		.param[1] = chunk_param(s, c),
		.data = user_ptr(s->job->args),
		.length = s->job->args_len,
		.ranges = user_ptr(ranges),
		.nr_ranges = s->plan.output ? 2 : 1);
	int ret = nvme_csd_execute(s->compute, &exec);

	c->result = exec.hdr.result;
	return ret;
}

static struct slot *slot_after(struct stream *s, const struct slot *c)
{
	return &s->slots[(c - s->slots + 1) % s->plan.slots];
}

static void *loader(void *arg)
{
	struct slot *c = arg;
	struct stream *s = c->stream;

	for (;;) {
		while (sem_wait(&c->empty))
			;
		while (sem_wait(&c->turn))
			;
		if (s->stop)
			return NULL;

		c->ret = load_chunk(s, c);
		s->next = c->end;
		if (!c->ret && c->end < s->end)
			sem_post(&slot_after(s, c)->turn);

		c->run_ret = !c->ret && s->plan.parallel ? run_chunk(s, c) : 0;
		if (c->ret < 0 || c->run_ret)
			c->error = *nvme_csd_last_error();
		sem_post(&c->full);
	}
}

static int deliver_output(struct stream *s, __u64 offset, __u64 len)
{
	const struct nvme_csd_job *job = s->job;

	if (len > s->plan.output)
		return ncsd_fail(-EOVERFLOW,
				 "the program returned %llu, which is not a length in its %llu bytes of output",
				 len, s->plan.output);

	for (__u64 done = 0; job->output && done < len; done += BUFFER_SIZE) {
		size_t n = MIN(len - done, BUFFER_SIZE);
		int ret = ncsd_pread(s->memory, s->buffer, n, offset + done);

		if (ret)
			return ret;
		if (job->output(job->ctx, s->input, s->buffer, n))
			return ncsd_cancel();
	}
	return 0;
}

/* Prints are a courtesy: trouble in fetching them is not the job's */
static int deliver_prints(struct stream *s)
{
	struct nvme_csd_report report;
	__u32 count;

	if (!s->prints || ncsd_report_count(s->compute, s->index, &count) ||
	    count == s->reports ||
	    nvme_csd_get_report(s->compute, s->index, &report))
		return 0;
	s->reports = report.count;
	if (*report.print && s->job->print(s->job->ctx, s->input, report.print))
		return ncsd_cancel();
	return 0;
}

/* What to do about a run that failed with @ret */
static int recover(struct stream *s, int ret)
{
	struct nvme_csd_error error = *nvme_csd_last_error();

	if (error.reason == NVME_CSD_REASON_SHORT_OUTPUT && s->plan.output &&
	    !s->profile.fixed_output && !s->job->output_size)
		return GROW_OUTPUT;

	/* Another host may have finished with a program that we share */
	if ((ret == -ECONNRESET || error.status == NVME_CP_SC_NOT_ACTIVATED) &&
	    s->repeats++ < MAX_REPEATS)
		return nvme_csd_activate(s->compute, s->index, 0) ?: REPEAT;

	if (ret == -EREMOTEIO)
		deliver_prints(s);
	return ncsd_fail_as(&error);
}

static int finish_chunk(struct stream *s, struct slot *c)
{
	struct nvme_csd_input *input = s->input;
	int ret;

	if (s->plan.parallel)
		ret = c->run_ret ? ncsd_fail_as(&c->error) : 0;
	else
		ret = run_chunk(s, c);
	if (ret)
		return recover(s, ret);

	if (s->profile.combine == NCSD_SUM)
		input->result += c->result;
	else
		input->result = c->result;
	input->chunks++;
	s->pos = c->end;
	s->repeats = 0;

	ret = deliver_prints(s);
	if (!ret && s->plan.output && s->profile.returns_length &&
	    (!s->profile.fixed_output || s->pos == s->end))
		ret = deliver_output(s, c->output, c->result);
	return ret ?: report_progress(s);
}

static int finish_chunks(struct stream *s)
{
	for (struct slot *c = s->slots;; c = slot_after(s, c)) {
		int ret;

		if (sem_wait(&c->full))
			return ncsd_fail_errno("the job was stopped");
		if (c->ret)
			return c->ret < 0 ? ncsd_fail_as(&c->error) : c->ret;
		ret = finish_chunk(s, c);
		if (ret || s->pos == s->end)
			return ret;
		sem_post(&c->empty);
	}
}

static void init_slot(struct stream *s, unsigned int i)
{
	const struct ncsd_plan *plan = &s->plan;
	struct slot *c = &s->slots[i];

	c->stream = s;
	c->input = s->reserved + i * plan->chunk;
	c->output = s->reserved + plan->slots * plan->chunk +
		    (plan->parallel ? i * plan->output : 0);
	sem_init(&c->turn, 0, !i);
	sem_init(&c->empty, 0, 1);
	sem_init(&c->full, 0, 0);
}

/* Works on from @pos, until the end or until the plan no longer serves */
static int run_pass(struct stream *s)
{
	struct slot *c, *started, *end = s->slots + s->plan.slots;
	int ret = 0;

	s->stop = false;
	s->next = s->pos;
	for (unsigned int i = 0; i < s->plan.slots; i++)
		init_slot(s, i);
	for (started = s->slots; started < end && !ret; started += !ret)
		ret = ncsd_start_thread(&started->loader, loader, started);
	ret = ret ?: finish_chunks(s);

	s->stop = true;
	for (c = s->slots; c < started; c++) {
		sem_post(&c->empty);
		sem_post(&c->turn);
		pthread_join(c->loader, NULL);
	}
	for (c = s->slots; c < end; c++) {
		sem_destroy(&c->turn);
		sem_destroy(&c->empty);
		sem_destroy(&c->full);
	}
	return ret;
}

/* A job holds no memory while it waits for some, so jobs cannot deadlock */
static int reserve(struct stream *s)
{
	struct ncsd_plan wanted = s->plan;
	int ret;

	while ((ret = nvme_csd_alloc(s->memory, ncsd_plan_size(&s->plan),
				     s->plan.unit, NVME_CSD_F_WIPE,
				     &s->reserved)) == -ENOSPC) {
		if (!s->job->chunk_size && ncsd_plan_shrink(&s->plan))
			continue;
		s->plan = wanted;
		ret = report_progress(s);
		if (ret)
			return ret;
		if (usleep(MEMORY_POLL_US))
			return ncsd_fail_errno("the job was stopped");
	}
	return ret;
}

static int run_passes(struct stream *s)
{
	for (;;) {
		int ret = reserve(s) ?: run_pass(s);

		if (ret <= 0)
			return ret;
		if (ret == GROW_OUTPUT && !ncsd_plan_grow_output(&s->plan))
			return nvme_csd_last_error()->code;
		if (ret == GROW_CHUNK && !ncsd_plan_grow_chunk(&s->plan))
			return ncsd_fail(-EFBIG,
					 "the record at byte %llu is too long for a memory of %llu bytes",
					 s->pos, s->plan.capacity);

		/* State in the output range goes with it; none was delivered */
		if (s->profile.fixed_output)
			s->pos = s->input->offset;
		ret = nvme_csd_free(s->memory, s->reserved);
		if (ret)
			return ret;
	}
}

static int open_input(struct stream *s)
{
	const struct nvme_csd_input *input = s->input;
	int fd = input->fd, ret;
	__u64 size, len;

	if (input->path) {
		/* A FIFO is to be refused, not waited for */
		s->fd = open(input->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
		if (s->fd < 0)
			return ncsd_fail_errno("cannot open it");
		fd = s->fd;
	}
	ret = nvme_csd_source_open(fd, &s->source);
	if (ret)
		return ret;

	size = nvme_csd_source_size(s->source);
	if (input->offset > size || input->length > size - input->offset)
		return ncsd_fail(-EINVAL, "the range ends past its %llu bytes",
				 size);
	len = input->length ?: size - input->offset;
	s->end = input->offset + len;
	if (s->profile.whole_records && len % s->profile.record_size)
		return ncsd_fail(-EINVAL,
				 "its %llu bytes are not a whole number of %u-byte records",
				 len, s->profile.record_size);

	if (input->memory) {
		s->memory = ncsd_open_as(input->memory, NVME_CSD_TYPE_MEMORY);
		if (s->memory < 0)
			return s->memory;
	}
	if (input->compute) {
		s->compute = ncsd_open_as(input->compute, NVME_CSD_TYPE_COMPUTE);
		if (s->compute < 0)
			return s->compute;
	}
	return nvme_csd_find(fd, &s->memory, &s->compute);
}

static int make_plan(struct stream *s)
{
	__u32 block_size = nvme_csd_source_block_size(s->source);
	struct nvme_csd_info memory, compute;
	int ret;

	ret = nvme_csd_get_info(s->memory, &memory, sizeof(memory)) ?:
	      nvme_csd_get_info(s->compute, &compute, sizeof(compute));
	if (ret)
		return ret;
	s->plan.capacity = memory.capacity;
	s->plan.unit = MAX(block_size, compute.granularity);
	return ncsd_plan_init(&s->plan, s->job, &s->profile,
			      s->end - rounddown(s->pos, block_size));
}

static int install_program(struct stream *s)
{
	const struct nvme_csd_job *job = s->job;
	int ret;

	if (job->program)
		ret = nvme_csd_load(s->compute, NVME_CSD_ANY_INDEX,
				    NVME_CSD_ANY_TYPE, 0, job->program,
				    job->program_len, 0);
	else
		ret = nvme_csd_find_program(s->compute, job->puid);
	if (ret < 0)
		return ret;
	s->index = ret;

	/* The reports at a shared index may be of another job's runs */
	s->prints = job->program && job->print &&
		    !ncsd_report_count(s->compute, s->index, &s->reports);
	return nvme_csd_activate(s->compute, s->index, 0);
}

static void close_node(struct stream *s, int fd)
{
	struct nvme_csd_info info;

	if (fd < 0)
		return;
	if (!nvme_csd_get_info(fd, &info, sizeof(info)))
		s->input->link_bytes += info.bytes_sent + info.bytes_received;
	close(fd);
}

/* Fills in the input's outcome, which is also returned */
int ncsd_stream(const struct ncsd_sink *sink, struct nvme_csd_input *input)
{
	struct stream s = {
		.sink = sink, .job = sink->job, .input = input,
		.fd = -1, .memory = -1, .compute = -1,
		.pos = input->offset,
		.buffer = malloc(BUFFER_SIZE),
	};
	int ret;

	if (!s.buffer)
		ret = ncsd_fail_errno("cannot start the job");
	else
		ret = ncsd_profile(s.job, &s.profile) ?: open_input(&s) ?:
		      make_plan(&s) ?: install_program(&s) ?:
		      report_progress(&s) ?: run_passes(&s);
	if (ret)
		input->error = *nvme_csd_last_error();
	input->scanned = s.pos - input->offset;

	close_node(&s, s.compute);
	close_node(&s, s.memory);
	nvme_csd_source_close(s.source);
	if (s.fd >= 0)
		close(s.fd);
	free(s.buffer);
	return ret;
}
