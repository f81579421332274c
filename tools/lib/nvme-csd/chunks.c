// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Copying chunks to the device and running them, many at once.
 *
 * Each slot of the device's memory has a loader.  A chunk starts where the last whole
 * record of the one before ends, which is known only once that has been copied.  So as
 * not to wait for it, a loader copies a window that overlaps the one before a little:
 *
 *	|------- window 1 --------|
 *	|------- chunk 1 -------|
 *	                      |------- window 2 --------|
 *	                        |------ chunk 2 ------|
 *
 * The loaders then take turns to cut their chunks.  One whose chunk starts before its
 * window has missed, and copies again.  If the runs can be parallel, the loaders make
 * them too, and the calling thread only takes the results in order.
 */
#include <errno.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "pipeline.h"

#define FIRST_PEEK	256		/* in search of a delimiter */
#define LAST_PEEK	(64 << 10)

/* The overlap starts as the first share of a window, and is given up beyond the second */
#define FIRST_OVERLAP	256
#define LAST_OVERLAP	16

/**
 * struct slot - room for a chunk, and the thread that fills it
 * @pass:	the pass that it belongs to
 * @input:	where it lies in the device's memory
 * @output:	likewise; slots share one unless their runs are parallel
 * @loader:	the thread
 * @placed:	posted when the window before has its place, so that the pass's @reach is known
 * @turn:	posted when the chunk before is cut, so that the pass's @next is known
 * @empty:	posted to hand the fields below to the loader
 * @full:	posted to hand them back to the calling thread
 * @overlap:	how far its windows reach back into the one before; each miss adds to it
 * @missed:	its last window did so
 * @base:	the byte of the input that is first in the slot
 * @start:	the first of the chunk
 * @end:	the first after it
 * @ret:	of loading it
 * @run_ret:	of running it
 * @result:	of that run
 * @process:	makes that run, if the program is a filter
 * @error:	what either failure left in the loader's thread
 */
struct slot {
	struct pass *pass;
	__u64 input, output;
	pthread_t loader;
	sem_t placed, turn, empty, full;
	__u64 overlap;
	bool missed;
	__u64 base, start, end;
	int ret, run_ret;
	__u64 result;
	struct ncsd_process process;
	struct nvme_csd_error error;
};

/**
 * struct pass - the work in one reservation
 * @run:	the job
 * @slots:	as many as the job's plan says
 * @start:	the first byte of the first chunk
 * @reach:	the first byte of the input after the windows that have been placed
 * @next:	the first after the chunks that have been cut
 * @first_end:	where the first chunk has to end, if that is past its start
 * @cpus:	counts the further runs that the user allows
 * @stop:	tells the loaders to end
 */
struct pass {
	struct ncsd_run *run;
	struct slot *slots;
	__u64 start, reach, next, first_end;
	sem_t cpus;
	atomic_bool stop;
};

/*
 * Moves the chunk's end back to just after its last delimiter.  Each look
 * crosses the link, so the first is small and they grow only if the record is
 * long.
 */
static int cut_at_delimiter(const struct ncsd_run *run, struct slot *c)
{
	char peek[LAST_PEEK];

	for (size_t len = FIRST_PEEK; c->end > c->start;
	     len = MIN(4 * len, LAST_PEEK)) {
		size_t n = MIN(len, c->end - c->start);
		const char *found;
		int ret;

		c->end -= n;
		ret = ncsd_pread(run->device.memory, peek, n,
				 c->input + c->end - c->base);
		if (ret)
			return ret;
		found = memrchr(peek, run->profile.delimiter, n);
		if (found) {
			c->end += found - peek + 1;
			break;
		}
	}
	return 0;
}

static bool is_filter(const struct ncsd_run *run)
{
	return run->job->flags & NVME_CSD_JOB_FILTER;
}

/* For csd_has_header(), only the first chunk of a CSV file may lie at offset 0 of its slot */
static __u64 chunk_base(const struct ncsd_run *run, __u64 start)
{
	if (run->profile.csv && start && !is_filter(run))
		start--;
	return rounddown(start, nvme_csd_source_block_size(run->source));
}

static struct slot *slot_after(const struct slot *c)
{
	struct pass *pass = c->pass;

	return &pass->slots[(c - pass->slots + 1) % pass->run->plan.slots];
}

/* Returns false if the loader is to end */
static bool await(struct pass *pass, sem_t *sem)
{
	while (sem_wait(sem))
		;
	return !pass->stop;
}

/* Makes @c the window for a chunk from @start on */
static void set_window(const struct ncsd_run *run, struct slot *c, __u64 start)
{
	c->start = start;
	c->base = chunk_base(run, start);
	c->end = MIN(c->base + run->plan.chunk, run->end);
	if (start < c->pass->first_end)
		c->end = c->pass->first_end;
	else if (run->profile.record_size && c->end < run->end)
		c->end -= (c->end - start) % run->profile.record_size;
}

static int copy_window(struct ncsd_run *run, const struct slot *c)
{
	return c->end > c->start ? ncsd_load(run, c->base, c->end - c->base, c->input) : 0;
}

/* The same for a window that the next can follow at once */
static int place_and_copy(struct ncsd_run *run, struct slot *c, __u64 start)
{
	set_window(run, c, start);
	c->pass->reach = c->end;
	sem_post(&slot_after(c)->placed);
	return copy_window(run, c);
}

/*
 * A miss moves a window back, so those that were placed after it miss too.  Their
 * loaders each wait for their turn once, or the misses would never end.
 */
static bool can_go_ahead(const struct ncsd_run *run, const struct slot *c)
{
	const struct pass *pass = c->pass;

	/* A filter's output can depend on the cuts, so chunks of a set size are kept full */
	if (is_filter(run) && run->job->chunk_size && c->overlap)
		return false;
	return !c->missed && c->overlap <= run->plan.chunk / LAST_OVERLAP &&
	       pass->reach > MAX(pass->start, pass->first_end) + c->overlap &&
	       pass->reach < run->end;
}

/* Ends the chunk after the last whole record in its window */
static int cut(struct ncsd_run *run, struct slot *c)
{
	int ret = 0;

	c->start = c->pass->next;
	if (c->start < c->pass->first_end)
		return 0;
	if (run->profile.csv)
		ret = ncsd_csv_cut(run, c->input, c->base, c->start, &c->end);
	else if (c->end < run->end && !run->profile.record_size)
		ret = cut_at_delimiter(run, c);
	if (ret)
		return ret;
	return c->end == c->start && c->end < run->end ? NCSD_LONG_RECORD : 0;
}

/* For a window that was copied before the start of its chunk was known */
static int cut_or_copy_again(struct ncsd_run *run, struct slot *c)
{
	__u64 start = c->pass->next, base = chunk_base(run, start);
	int ret;

	if (base >= c->base && start < c->end) {
		ret = cut(run, c);
		if (ret != NCSD_LONG_RECORD || base == c->base)
			return ret;
	}

	c->missed = true;
	c->overlap *= 4;
	set_window(run, c, start);
	ret = copy_window(run, c);
	return ret ? ret : cut(run, c);
}

/* Sets @c->ret.  Returns false if the loader is to end. */
static bool load_chunk(struct ncsd_run *run, struct slot *c)
{
	struct pass *pass = c->pass;
	bool ahead;

	if (!await(pass, &c->placed))
		return false;
	ahead = can_go_ahead(run, c);
	c->missed = false;
	c->ret = ahead ? place_and_copy(run, c, pass->reach - c->overlap) : 0;
	if (c->ret)
		return true;

	if (!await(pass, &c->turn))
		return false;
	if (!ahead)
		c->ret = place_and_copy(run, c, pass->next);
	if (!c->ret)
		c->ret = ahead ? cut_or_copy_again(run, c) : cut(run, c);

	pass->next = c->end;
	if (!c->ret && c->end < run->end)
		sem_post(&slot_after(c)->turn);
	return true;
}

static __u64 chunk_param(const struct ncsd_run *run, const struct slot *c)
{
	enum ncsd_combine combine = run->profile.combine;
	bool first = c->start == run->start;
	__u64 param = run->job->param;

	if (combine == NCSD_CHAIN && !first)
		return NVME_CSD_BUILTIN_OPTIONS(param, run->input->result);
	if (combine == NCSD_HASH && c->end < run->end)
		param |= NVME_CSD_BUILTIN_MORE;
	if ((combine == NCSD_HASH || combine == NCSD_FOLD) && !first)
		param |= NVME_CSD_BUILTIN_RESUME;
	return param;
}

static int run_chunk(const struct ncsd_run *run, struct slot *c)
{
	const struct nvme_csd_range ranges[] = {
		{ run->device.memory, 0, c->input, run->plan.chunk },
		{ run->device.memory, 0, c->output, run->plan.output },
	};
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute,
		.index = run->device.index,
		.param[0] = NVME_CSD_INPUT(c->start - c->base, c->end - c->start),
		.param[1] = chunk_param(run, c),
		.data = user_ptr(run->job->args),
		.length = run->job->args_len,
		.ranges = user_ptr(ranges),
		.nr_ranges = run->plan.output ? 2 : 1);
	int ret = nvme_csd_execute(run->device.compute, &exec);

	c->result = exec.hdr.result;
	return ret;
}

static struct ncsd_window window_of(const struct slot *c)
{
	return (struct ncsd_window) { c->input, c->base, c->start, c->end };
}

static int run_in_parallel(const struct ncsd_run *run, struct slot *c)
{
	struct ncsd_window window = window_of(c);
	struct pass *pass = c->pass;
	int ret;

	if (!await(pass, &pass->cpus))
		ret = ncsd_cancel();
	else if (is_filter(run))
		ret = ncsd_filter_start_chunk(&c->process, &window, &pass->stop);
	else
		ret = run_chunk(run, c);
	sem_post(&pass->cpus);
	return ret;
}

static void *loader(void *arg)
{
	struct slot *c = arg;
	struct ncsd_run *run = c->pass->run;

	while (await(c->pass, &c->empty) && load_chunk(run, c)) {
		c->run_ret = !c->ret && run->plan.parallel ? run_in_parallel(run, c) : 0;
		if (c->ret < 0 || c->run_ret)
			c->error = *nvme_csd_last_error();
		sem_post(&c->full);
	}
	return NULL;
}

static int run_failed(struct ncsd_run *run)
{
	struct nvme_csd_error error = *nvme_csd_last_error();

	if (error.reason == NVME_CSD_REASON_SHORT_OUTPUT && run->plan.output &&
	    !run->profile.fixed_output && !run->job->output_size)
		return NCSD_SHORT_OUTPUT;
	if (error.status == NVME_CP_SC_FAULT || error.status == NVME_CP_SC_DEADLINE)
		ncsd_deliver_prints(run);
	return ncsd_fail_as(&error);
}

/*
 * Takes from the device all that the run has left there, and returns how much
 * of it is output.  None is delivered before all is in hand, because the
 * memory may be lost halfway, and a repeat need not make the same bytes.
 */
static ssize_t fetch_output(struct ncsd_run *run, const struct slot *c)
{
	const struct ncsd_profile *profile = &run->profile;
	int ret;

	if (profile->fixed_output && c->end < run->end) {
		ret = ncsd_fetch(run, c->output, profile->fixed_output);
		if (!ret)
			memcpy(&run->state, run->buffer, profile->fixed_output);
		return ret;
	}
	if (!run->plan.output || !profile->returns_length)
		return 0;

	if (c->result > run->plan.output)
		return ncsd_fail(-EOVERFLOW,
				 "the program returned %llu, which is not a length in its %llu bytes of output",
				 c->result, run->plan.output);
	if (!run->job->output)
		return 0;
	ret = ncsd_offer_output(run, c->output, c->result);
	if (ret)
		return MIN(ret, 0);
	ret = ncsd_fetch(run, c->output, c->result);
	return ret ? ret : (ssize_t)c->result;
}

/*
 * An unsigned sum wraps around, which programs that return a hash rely on.  A
 * signed sum that overflows would be a wrong answer, so it fails the job.
 */
static int add_result(struct ncsd_run *run, __u64 result)
{
	__u64 *total = &run->input->result;
	__s64 sum;

	if (run->profile.combine != NCSD_SUM) {
		*total = result;
		return 0;
	}
	if (__builtin_add_overflow((__s64)*total, (__s64)result, &sum) &&
	    (run->job->flags & NVME_CSD_JOB_SIGNED))
		return ncsd_fail(-ERANGE, "the sum of its results does not fit in 64 bits");
	*total = sum;
	return 0;
}

static void pass_chunk(struct ncsd_run *run, const struct slot *c)
{
	run->input->chunks++;
	run->pos = c->end;
	run->finished = run->pos == run->end;
	ncsd_got_further(run);
}

static int finish_filter_chunk(struct ncsd_run *run, struct slot *c)
{
	struct ncsd_window window = window_of(c);
	bool runs_on = !c->run_ret && !c->process.exited;
	int ret;

	if (runs_on && sem_wait(&c->pass->cpus))
		return ncsd_fail_errno("the job was stopped");
	ret = c->run_ret < 0 ? ncsd_fail_as(&c->error) : c->run_ret;
	ret = ncsd_filter_finish_chunk(run, &c->process, &window, ret);
	if (runs_on)
		sem_post(&c->pass->cpus);
	if (ret)
		return ret;
	pass_chunk(run, c);
	return ncsd_report_progress(run);
}

static int finish_chunk(struct ncsd_run *run, struct slot *c)
{
	const struct nvme_csd_job *job = run->job;
	struct nvme_csd_input *input = run->input;
	ssize_t len;
	int ret;

	if (is_filter(run))
		return finish_filter_chunk(run, c);
	if (run->plan.parallel)
		ret = c->run_ret ? ncsd_fail_as(&c->error) : 0;
	else
		ret = run_chunk(run, c);
	if (ret)
		return run_failed(run);

	ret = ncsd_deliver_prints(run);
	if (ret)
		return ret;
	len = fetch_output(run, c);
	if (len < 0)
		return len;

	ret = add_result(run, c->result);
	if (ret)
		return ret;
	pass_chunk(run, c);

	for (ssize_t done = 0; done < len; done += NCSD_DELIVERY)
		if (job->output(job->ctx, input, run->buffer + done,
				MIN(len - done, NCSD_DELIVERY)))
			return ncsd_cancel();
	return ncsd_report_progress(run);
}

/*
 * A signal ends the wait for a downloaded program's run even if its handler has
 * SA_RESTART, as it would in the driver.  It takes a wait with a time limit to do that.
 */
static int await_chunk(const struct ncsd_run *run, struct slot *c)
{
	const struct timespec never = { .tv_sec = INT32_MAX };

	if (run->job->program && !is_filter(run))
		return sem_clockwait(&c->full, CLOCK_MONOTONIC, &never);
	return sem_wait(&c->full);
}

static int finish_chunks(struct pass *pass)
{
	for (struct slot *c = pass->slots;; c = slot_after(c)) {
		int ret;

		if (await_chunk(pass->run, c))
			return ncsd_fail_errno("the job was stopped");
		if (c->ret)
			return c->ret < 0 ? ncsd_fail_as(&c->error) : c->ret;
		ret = finish_chunk(pass->run, c);
		if (ret || pass->run->finished)
			return ret;
		sem_post(&c->empty);
	}
}

static void init_slot(struct pass *pass, unsigned int i)
{
	const struct ncsd_plan *plan = &pass->run->plan;
	__u64 reserved = pass->run->device.reserved;
	struct slot *c = &pass->slots[i];

	c->pass = pass;
	c->input = reserved + i * plan->chunk;
	c->output = reserved + plan->slots * plan->chunk +
		    (plan->parallel ? i * plan->output : 0);
	ncsd_process_init(&c->process, pass->run, c->output);
	if (!pass->run->profile.record_size)
		c->overlap = roundup(howmany(plan->chunk, FIRST_OVERLAP), plan->unit);
	sem_init(&c->placed, 0, !i);
	sem_init(&c->turn, 0, !i);
	sem_init(&c->empty, 0, 1);
	sem_init(&c->full, 0, 0);
}

static void stop_loaders(struct pass *pass, struct slot *end)
{
	pass->stop = true;
	for (struct slot *c = pass->slots; c < end; c++) {
		sem_post(&c->empty);
		sem_post(&c->placed);
		sem_post(&c->turn);
	}
	for (struct slot *c = pass->slots; c < end; c++)
		pthread_join(c->loader, NULL);
}

static int run_slots(struct pass *pass)
{
	struct ncsd_run *run = pass->run;
	struct slot *started, *end = pass->slots + run->plan.slots;
	int ret = 0;

	if (run->profile.fixed_output && run->pos > run->start)
		ret = ncsd_pwrite(run->device.memory, &run->state,
				  run->profile.fixed_output, pass->slots->output);

	for (started = pass->slots; started < end && !ret; started += !ret)
		ret = ncsd_start_thread(&started->loader, loader, started);
	if (!ret)
		ret = finish_chunks(pass);

	/* The job is over, so do not wait for what the loaders have under way */
	if (ret == -EINTR || ret == -ECANCELED)
		ncsd_abort_commands(run->device.memory, run->device.compute);
	stop_loaders(pass, started);

	/* The kernel tells of a failed write once, perhaps to a loader that was ahead */
	for (struct slot *c = pass->slots; c < started; c++)
		if (c->ret == -ENOTRECOVERABLE && ret != -EINTR && ret != -ECANCELED)
			return ncsd_fail_as(&c->error);
	return ret;
}

/* Works on from the job's position, until the end or until the plan no longer serves */
int ncsd_run_chunks(struct ncsd_run *run)
{
	unsigned int slots = run->plan.slots;
	struct pass pass = {
		.run = run, .slots = calloc(slots, sizeof(*pass.slots)),
		.start = run->pos, .reach = run->pos, .next = run->pos,
		.first_end = run->filter.chunk_end,
	};
	int ret;

	if (!pass.slots)
		return ncsd_fail_errno("cannot start the job");
	sem_init(&pass.cpus, 0, MIN(run->device.width.limit ?: slots, slots));
	for (unsigned int i = 0; i < slots; i++)
		init_slot(&pass, i);

	ret = run_slots(&pass);

	for (struct slot *c = pass.slots; c < pass.slots + slots; c++) {
		ncsd_process_free(&c->process, &run->filter);
		sem_destroy(&c->placed);
		sem_destroy(&c->turn);
		sem_destroy(&c->empty);
		sem_destroy(&c->full);
	}
	sem_destroy(&pass.cpus);
	free(pass.slots);
	return ret;
}
