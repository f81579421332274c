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

#include "plan.h"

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
 * @pipeline:	whose it is
 * @input:	where it lies in the device's memory
 * @output:	likewise; slots share one unless their runs are parallel
 * @loader:	the thread
 * @turn:	the loader may use its pipeline's @next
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
	struct pipeline *pipeline;
	__u64 input, output;
	pthread_t loader;
	sem_t turn, empty, full;
	__u64 base, start, end;
	int ret, run_ret;
	__u64 result;
	struct nvme_csd_error error;
};

/**
 * struct pipeline - a job on one input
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
struct pipeline {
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

static int report_progress(struct pipeline *p)
{
	const struct nvme_csd_job *job = p->job;
	__u64 start = p->input->offset;

	if (p->sink->cancel && *p->sink->cancel)
		return ncsd_cancel();
	if (job->progress &&
	    job->progress(job->ctx, p->input, p->pos - start, p->end - start))
		return ncsd_cancel();
	return 0;
}

/* Moves the end back to a delimiter, reading as little as records are long */
static int cut_at_delimiter(struct pipeline *p, struct slot *c)
{
	char peek[LAST_PEEK];

	for (size_t len = FIRST_PEEK; c->end > c->start;
	     len = MIN(4 * len, LAST_PEEK)) {
		size_t n = MIN(len, c->end - c->start);
		const char *found;
		int ret;

		c->end -= n;
		ret = ncsd_pread(p->memory, peek, n, c->input + c->end - c->base);
		if (ret)
			return ret;
		found = memrchr(peek, p->profile.delimiter, n);
		if (found) {
			c->end += found - peek + 1;
			break;
		}
	}
	return 0;
}

static int load_chunk(struct pipeline *p, struct slot *c)
{
	int ret = 0;

	c->start = p->next;
	c->base = rounddown(c->start, nvme_csd_source_block_size(p->source));
	c->end = MIN(c->base + p->plan.chunk, p->end);
	if (c->end > c->start)
		ret = nvme_csd_source_copy(p->source, c->base, c->end - c->base,
					   p->memory, c->input);
	if (ret || c->end == p->end)
		return ret;

	if (p->profile.record_size)
		c->end -= (c->end - c->start) % p->profile.record_size;
	else
		ret = cut_at_delimiter(p, c);
	return ret ?: c->end == c->start ? GROW_CHUNK : 0;
}

static __u64 chunk_param(const struct pipeline *p, const struct slot *c)
{
	bool first = c->start == p->input->offset;
	__u64 param = p->job->param;

	if (p->profile.combine == NCSD_CHAIN && !first)
		return NVME_CSD_BUILTIN_OPTIONS(param, p->input->result);
	if (p->profile.combine == NCSD_HASH && c->end < p->end)
		param |= NVME_CSD_BUILTIN_MORE;
	if ((p->profile.combine == NCSD_HASH ||
	     p->profile.combine == NCSD_FOLD) && !first)
		param |= NVME_CSD_BUILTIN_RESUME;
	return param;
}

static int run_chunk(const struct pipeline *p, struct slot *c)
{
	const struct nvme_csd_range ranges[] = {
		{ p->memory, 0, c->input, p->plan.chunk },
		{ p->memory, 0, c->output, p->plan.output },
	};
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute,
		.index = p->index,
		.param[0] = NVME_CSD_INPUT(c->start - c->base, c->end - c->start),
		.param[1] = chunk_param(p, c),
		.data = user_ptr(p->job->args),
		.length = p->job->args_len,
		.ranges = user_ptr(ranges),
		.nr_ranges = p->plan.output ? 2 : 1);
	int ret = nvme_csd_execute(p->compute, &exec);

	c->result = exec.hdr.result;
	return ret;
}

static struct slot *slot_after(struct pipeline *p, const struct slot *c)
{
	return &p->slots[(c - p->slots + 1) % p->plan.slots];
}

static void *loader(void *arg)
{
	struct slot *c = arg;
	struct pipeline *p = c->pipeline;

	for (;;) {
		while (sem_wait(&c->empty))
			;
		while (sem_wait(&c->turn))
			;
		if (p->stop)
			return NULL;

		c->ret = load_chunk(p, c);
		p->next = c->end;
		if (!c->ret && c->end < p->end)
			sem_post(&slot_after(p, c)->turn);

		c->run_ret = !c->ret && p->plan.parallel ? run_chunk(p, c) : 0;
		if (c->ret < 0 || c->run_ret)
			c->error = *nvme_csd_last_error();
		sem_post(&c->full);
	}
}

static int deliver_output(struct pipeline *p, __u64 offset, __u64 len)
{
	const struct nvme_csd_job *job = p->job;

	if (len > p->plan.output)
		return ncsd_fail(-EOVERFLOW,
				 "the program returned %llu, which is not a length in its %llu bytes of output",
				 len, p->plan.output);

	for (__u64 done = 0; job->output && done < len; done += BUFFER_SIZE) {
		size_t n = MIN(len - done, BUFFER_SIZE);
		int ret = ncsd_pread(p->memory, p->buffer, n, offset + done);

		if (ret)
			return ret;
		if (job->output(job->ctx, p->input, p->buffer, n))
			return ncsd_cancel();
	}
	return 0;
}

/* Prints are a courtesy: trouble in fetching them is not the job's */
static int deliver_prints(struct pipeline *p)
{
	struct nvme_csd_report report;
	__u32 count;

	if (!p->prints || ncsd_report_count(p->compute, p->index, &count) ||
	    count == p->reports ||
	    nvme_csd_get_report(p->compute, p->index, &report))
		return 0;
	p->reports = report.count;
	if (*report.print && p->job->print(p->job->ctx, p->input, report.print))
		return ncsd_cancel();
	return 0;
}

/* What to do about a run that failed with @ret */
static int recover(struct pipeline *p, int ret)
{
	struct nvme_csd_error error = *nvme_csd_last_error();

	if (error.reason == NVME_CSD_REASON_SHORT_OUTPUT && p->plan.output &&
	    !p->profile.fixed_output && !p->job->output_size)
		return GROW_OUTPUT;

	/* Another host may have finished with a program that we share */
	if ((ret == -ECONNRESET || error.status == NVME_CP_SC_NOT_ACTIVATED) &&
	    p->repeats++ < MAX_REPEATS)
		return nvme_csd_activate(p->compute, p->index, 0) ?: REPEAT;

	if (ret == -EREMOTEIO)
		deliver_prints(p);
	return ncsd_fail_as(&error);
}

static int finish_chunk(struct pipeline *p, struct slot *c)
{
	struct nvme_csd_input *input = p->input;
	int ret;

	if (p->plan.parallel)
		ret = c->run_ret ? ncsd_fail_as(&c->error) : 0;
	else
		ret = run_chunk(p, c);
	if (ret)
		return recover(p, ret);

	if (p->profile.combine == NCSD_SUM)
		input->result += c->result;
	else
		input->result = c->result;
	input->chunks++;
	p->pos = c->end;
	p->repeats = 0;

	ret = deliver_prints(p);
	if (!ret && p->plan.output && p->profile.returns_length &&
	    (!p->profile.fixed_output || p->pos == p->end))
		ret = deliver_output(p, c->output, c->result);
	return ret ?: report_progress(p);
}

static int finish_chunks(struct pipeline *p)
{
	for (struct slot *c = p->slots;; c = slot_after(p, c)) {
		int ret;

		if (sem_wait(&c->full))
			return ncsd_fail_errno("the job was stopped");
		if (c->ret)
			return c->ret < 0 ? ncsd_fail_as(&c->error) : c->ret;
		ret = finish_chunk(p, c);
		if (ret || p->pos == p->end)
			return ret;
		sem_post(&c->empty);
	}
}

static void init_slot(struct pipeline *p, unsigned int i)
{
	const struct ncsd_plan *plan = &p->plan;
	struct slot *c = &p->slots[i];

	c->pipeline = p;
	c->input = p->reserved + i * plan->chunk;
	c->output = p->reserved + plan->slots * plan->chunk +
		    (plan->parallel ? i * plan->output : 0);
	sem_init(&c->turn, 0, !i);
	sem_init(&c->empty, 0, 1);
	sem_init(&c->full, 0, 0);
}

/* Works on from @pos, until the end or until the plan no longer serves */
static int run_pass(struct pipeline *p)
{
	struct slot *c, *started, *end = p->slots + p->plan.slots;
	int ret = 0;

	p->stop = false;
	p->next = p->pos;
	for (unsigned int i = 0; i < p->plan.slots; i++)
		init_slot(p, i);
	for (started = p->slots; started < end && !ret; started += !ret)
		ret = ncsd_start_thread(&started->loader, loader, started);
	ret = ret ?: finish_chunks(p);

	p->stop = true;
	for (c = p->slots; c < started; c++) {
		sem_post(&c->empty);
		sem_post(&c->turn);
		pthread_join(c->loader, NULL);
	}
	for (c = p->slots; c < end; c++) {
		sem_destroy(&c->turn);
		sem_destroy(&c->empty);
		sem_destroy(&c->full);
	}
	return ret;
}

/* A job holds no memory while it waits for some, so jobs cannot deadlock */
static int reserve(struct pipeline *p)
{
	struct ncsd_plan wanted = p->plan;
	int ret;

	while ((ret = nvme_csd_alloc(p->memory, ncsd_plan_size(&p->plan),
				     p->plan.unit, NVME_CSD_F_WIPE,
				     &p->reserved)) == -ENOSPC) {
		if (!p->job->chunk_size && ncsd_plan_shrink(&p->plan))
			continue;
		p->plan = wanted;
		ret = report_progress(p);
		if (ret)
			return ret;
		if (usleep(MEMORY_POLL_US))
			return ncsd_fail_errno("the job was stopped");
	}
	return ret;
}

static int run_passes(struct pipeline *p)
{
	for (;;) {
		int ret = reserve(p) ?: run_pass(p);

		if (ret <= 0)
			return ret;
		if (ret == GROW_OUTPUT && !ncsd_plan_grow_output(&p->plan))
			return nvme_csd_last_error()->code;
		if (ret == GROW_CHUNK && !ncsd_plan_grow_chunk(&p->plan))
			return ncsd_fail(-EFBIG,
					 "the record at byte %llu is too long for a memory of %llu bytes",
					 p->pos, p->plan.capacity);

		/* State in the output range goes with it; none was delivered */
		if (p->profile.fixed_output)
			p->pos = p->input->offset;
		ret = nvme_csd_free(p->memory, p->reserved);
		if (ret)
			return ret;
	}
}

static int open_input(struct pipeline *p)
{
	const struct nvme_csd_input *input = p->input;
	int fd = input->fd, ret;
	__u64 size, len;

	if (input->path) {
		/* A FIFO is to be refused, not waited for */
		p->fd = open(input->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
		if (p->fd < 0)
			return ncsd_fail_errno("cannot open it");
		fd = p->fd;
	}
	ret = nvme_csd_source_open(fd, &p->source);
	if (ret)
		return ret;

	size = nvme_csd_source_size(p->source);
	if (input->offset > size || input->length > size - input->offset)
		return ncsd_fail(-EINVAL, "the range ends past its %llu bytes",
				 size);
	len = input->length ?: size - input->offset;
	p->end = input->offset + len;
	if (p->profile.whole_records && len % p->profile.record_size)
		return ncsd_fail(-EINVAL,
				 "its %llu bytes are not a whole number of %u-byte records",
				 len, p->profile.record_size);

	if (input->memory) {
		p->memory = ncsd_open_as(input->memory, NVME_CSD_TYPE_MEMORY);
		if (p->memory < 0)
			return p->memory;
	}
	if (input->compute) {
		p->compute = ncsd_open_as(input->compute, NVME_CSD_TYPE_COMPUTE);
		if (p->compute < 0)
			return p->compute;
	}
	return nvme_csd_find(fd, &p->memory, &p->compute);
}

static int make_plan(struct pipeline *p)
{
	__u32 block_size = nvme_csd_source_block_size(p->source);
	struct nvme_csd_info memory, compute;
	int ret;

	ret = nvme_csd_get_info(p->memory, &memory, sizeof(memory)) ?:
	      nvme_csd_get_info(p->compute, &compute, sizeof(compute));
	if (ret)
		return ret;
	p->plan.capacity = memory.capacity;
	p->plan.unit = MAX(block_size, compute.granularity);
	return ncsd_plan_init(&p->plan, p->job, &p->profile,
			      p->end - rounddown(p->pos, block_size));
}

static int install_program(struct pipeline *p)
{
	const struct nvme_csd_job *job = p->job;
	int ret;

	if (job->program)
		ret = nvme_csd_load(p->compute, NVME_CSD_ANY_INDEX,
				    NVME_CSD_ANY_TYPE, 0, job->program,
				    job->program_len, 0);
	else
		ret = nvme_csd_find_program(p->compute, job->puid);
	if (ret < 0)
		return ret;
	p->index = ret;

	/* The reports at a shared index may be of another job's runs */
	p->prints = job->program && job->print &&
		    !ncsd_report_count(p->compute, p->index, &p->reports);
	return nvme_csd_activate(p->compute, p->index, 0);
}

static void close_node(struct pipeline *p, int fd)
{
	struct nvme_csd_info info;

	if (fd < 0)
		return;
	if (!nvme_csd_get_info(fd, &info, sizeof(info)))
		p->input->link_bytes += info.bytes_sent + info.bytes_received;
	close(fd);
}

/* Fills in the input's outcome, which is also returned */
int ncsd_run_input(const struct ncsd_sink *sink, struct nvme_csd_input *input)
{
	struct pipeline p = {
		.sink = sink, .job = sink->job, .input = input,
		.fd = -1, .memory = -1, .compute = -1,
		.pos = input->offset,
		.buffer = malloc(BUFFER_SIZE),
	};
	int ret;

	if (!p.buffer)
		ret = ncsd_fail_errno("cannot start the job");
	else
		ret = ncsd_profile(p.job, &p.profile) ?: open_input(&p) ?:
		      make_plan(&p) ?: install_program(&p) ?:
		      report_progress(&p) ?: run_passes(&p);
	if (ret)
		input->error = *nvme_csd_last_error();
	input->scanned = p.pos - input->offset;

	close_node(&p, p.compute);
	close_node(&p, p.memory);
	nvme_csd_source_close(p.source);
	if (p.fd >= 0)
		close(p.fd);
	free(p.buffer);
	return ret;
}
