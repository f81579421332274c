// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A filter over a whole input, or afresh over each chunk of it.
 *
 * Over a whole input, the filter says after each step which byte it wants next.  That
 * is nearly always the first after its window, so a thread copies the next window
 * while it runs.  The chunks of the other kind are cut by chunks.c.
 */
#include <errno.h>
#include <semaphore.h>

#include "pipeline.h"

/* The most that a job starts with for its output and for each state */
#define OUTPUT_SIZE	(4ULL << 20)
#define STATE_SIZE	(1ULL << 20)
/* With a small memory, they take these shares of it */
#define OUTPUT_SHARE	32
#define STATE_SHARE	64

#define MIN_OUTPUT	512
#define MAX_RANGE	(1ULL << 31)

/* How often in a row the connection may break before the filter starts over */
#define MAX_RESETS	10

/**
 * struct reader - the input of a filter that takes all of it
 * @run:	the job
 * @window:	what the filter is given
 * @ahead:	what follows that, or nothing if it could not be copied
 * @reading:	@thread is copying @ahead, which is its own until it has been joined
 * @thread:	does so
 * @read:	posted when it has ended; unlike a join, that wait heeds a signal
 */
struct reader {
	struct ncsd_run *run;
	struct ncsd_window window, ahead;
	bool reading;
	pthread_t thread;
	sem_t read;
};

int ncsd_filter_check(const struct nvme_csd_job *job)
{
	const char *args = job->args;

	if (!(job->flags & NVME_CSD_JOB_FILTER)) {
		if (job->flags & NVME_CSD_JOB_EACH_CHUNK)
			return ncsd_fail(-EINVAL, "only a filter can start afresh on each chunk");
		return 0;
	}

	if (!job->program ||
	    !nvme_csd_has_section(job->program, job->program_len, NVME_CSD_PROG_FILTER_SECTION))
		return ncsd_fail(-EINVAL, "the program is not a filter");
	if ((job->flags & (NVME_CSD_JOB_OUTPUT | NVME_CSD_JOB_SIGNED)) || job->param)
		return ncsd_fail(-EINVAL, "a filter has no parameter, output range or sum");
	if (job->args_len && args[job->args_len - 1])
		return ncsd_fail(-EINVAL, "each argument of a filter must end in a zero byte");
	return 0;
}

/* Gives the slots the largest chunks that fit in @room, if those have @least bytes */
static bool fit_slots(struct ncsd_plan *plan, __u64 most, __u64 least, __u64 room)
{
	__u64 outputs = (plan->parallel ? plan->slots : 1) * plan->output;

	if (outputs > room)
		return false;
	plan->chunk = MIN(most, rounddown((room - outputs) / plan->slots, plan->unit));
	return plan->chunk >= least;
}

/* Each output range of the plan holds the output of a step, and then two states */
int ncsd_filter_plan(struct ncsd_run *run)
{
	__u32 block_size = nvme_csd_source_block_size(run->source);
	const struct nvme_csd_job *job = run->job;
	struct ncsd_filter *filter = &run->filter;
	struct ncsd_plan *plan = &run->plan;
	__u64 span = MAX(run->end - rounddown(run->start, block_size), 1);
	__u64 most = MIN(job->chunk_size ?: NCSD_DEFAULT_CHUNK, MAX_RANGE);
	__u64 output = job->output_size ?: MIN(OUTPUT_SIZE, plan->capacity / OUTPUT_SHARE);
	__u64 state = MAX(filter->state_size, MIN(STATE_SIZE, plan->capacity / STATE_SHARE));
	__u32 record = MAX(run->profile.record_size, 1);

	filter->output_size = roundup(MAX(MIN(output, MAX_RANGE), MIN_OUTPUT), plan->unit);
	filter->state_size = roundup(MAX(state, 1), plan->unit);
	plan->output = filter->output_size + 2 * filter->state_size;
	plan->fixed_output = true;
	plan->parallel = job->flags & NVME_CSD_JOB_EACH_CHUNK;
	plan->least = plan->parallel ? MIN(plan->unit + record - 1, span) : 1;
	if (filter->chunk_end > run->pos)
		plan->least = MAX(plan->least, filter->chunk_end - rounddown(run->pos, block_size));
	most = roundup(MAX(MIN(most, span), plan->least), plan->unit);

	/* Leave half to another job if that is cheap, but a step copies the state twice */
	plan->slots = MIN(NCSD_SLOTS, howmany(span, most));
	if (!job->chunk_size &&
	    fit_slots(plan, most, MAX(plan->least, MIN(most, plan->output)), plan->capacity / 2))
		return 0;
	if (fit_slots(plan, most, plan->least, plan->capacity))
		return 0;
	plan->slots = 1;
	if (fit_slots(plan, most, plan->least, plan->capacity))
		return 0;
	return ncsd_fail(-EFBIG, "the job needs %llu bytes of memory, and there are %llu",
			 plan->output + roundup(plan->least, plan->unit), plan->capacity);
}

/* Passes on what the steps of @p have left, and then their outcome @ret */
static int hand_over(struct ncsd_run *run, struct ncsd_process *p, int ret)
{
	struct nvme_csd_error error = *nvme_csd_last_error();
	bool ran = ret >= 0 || error.status == NVME_CP_SC_FAULT ||
		   error.status == NVME_CP_SC_DEADLINE;
	int delivered;

	delivered = ncsd_deliver(run, p);
	if (!delivered && ran)
		delivered = ncsd_deliver_prints(run);
	if (delivered)
		return delivered;
	return ret < 0 ? ncsd_fail_as(&error) : ret;
}

/* Runs ahead of the job's thread, until as much output waits as one step can make */
int ncsd_filter_start_chunk(struct ncsd_process *p, const struct ncsd_window *chunk,
			    const atomic_bool *stop)
{
	int ret = ncsd_process_start(p, chunk->start, chunk->end);

	while (!ret && !p->exited && !*stop && p->replies_len < p->run->filter.output_size / 2)
		ret = ncsd_process_step(p, chunk);
	return ret;
}

/* @ret is that of ncsd_filter_start_chunk(), whose failure is the thread's last */
int ncsd_filter_finish_chunk(struct ncsd_run *run, struct ncsd_process *p,
			     const struct ncsd_window *chunk, int ret)
{
	ncsd_replay(&run->filter);
	for (;;) {
		ret = hand_over(run, p, ret);
		if (run->filter.delivered[0].len || run->filter.delivered[1].len)
			run->filter.chunk_end = chunk->end;
		if (ret)
			return ret;
		if (p->exited)
			break;
		ret = ncsd_report_progress(run);
		if (ret)
			return ret;
		ret = ncsd_process_step(p, chunk);
	}
	run->input->result = MAX(run->input->result, p->status);
	return 0;
}

/* @w is empty after a failure */
static int load_window(struct ncsd_run *run, struct ncsd_window *w, __u64 base)
{
	__u64 end = MIN(base + run->plan.chunk, run->end);
	int ret;

	w->base = base;
	w->start = MAX(base, run->start);
	w->end = w->start;
	ret = ncsd_load(run, base, end - base, w->offset);
	if (!ret)
		w->end = end;
	return ret;
}

/* A failure matters only if the filter reads that far, and the copy is then made again */
static void *read_ahead(void *arg)
{
	struct reader *r = arg;

	load_window(r->run, &r->ahead, r->ahead.base);
	sem_post(&r->read);
	return NULL;
}

static int await_reader(struct reader *r)
{
	if (!r->reading)
		return 0;
	if (sem_wait(&r->read))
		return ncsd_fail_errno("the job was stopped");
	pthread_join(r->thread, NULL);
	r->reading = false;
	return 0;
}

static bool holds(const struct ncsd_window *w, __u64 position)
{
	return position >= w->start && position < w->end;
}

/* Makes the window hold the byte at @position, if the input has one there */
static int move_window(struct reader *r, __u64 position)
{
	struct ncsd_run *run = r->run;
	__u32 block_size = nvme_csd_source_block_size(run->source);
	struct ncsd_window old = r->window;
	__u64 base = position;
	int ret;

	if (position == run->end || holds(&old, position))
		return 0;
	ret = await_reader(r);
	if (ret)
		return ret;

	/* A filter that has gone back may well go back further, as tac does */
	if (position < old.start)
		base -= MIN(position - run->start, rounddown(run->plan.chunk / 2, block_size));
	if (holds(&r->ahead, position)) {
		r->window = r->ahead;
		r->ahead = old;
	} else {
		ret = load_window(run, &r->window, rounddown(base, block_size));
	}

	if (ret || run->plan.slots == 1 || r->window.end == run->end || position < old.start)
		return ret;
	r->ahead.base = r->window.end;
	r->reading = !ncsd_start_thread(&r->thread, read_ahead, r);
	if (!r->reading)
		r->ahead = (struct ncsd_window) { r->ahead.offset };
	return 0;
}

/*
 * Whether the step that has failed can be made again with the state that it had.  If
 * that was lost with the connection, the driver says so at the next try.
 */
static bool can_repeat(const struct ncsd_run *run, int ret)
{
	if (ret == -EREMOTEIO && nvme_csd_last_error()->status == NVME_CP_SC_NOT_ACTIVATED)
		return !nvme_csd_activate(run->device.compute, run->device.index, 0);
	return ret == -ECONNRESET;
}

/* A replay gets the job no further until it has passed the point where it broke */
static int note_step(struct ncsd_run *run, const struct ncsd_process *p)
{
	int ret;

	if (p->steps > run->filter.most_steps) {
		run->filter.most_steps = p->steps;
		ncsd_got_further(run);
	}
	run->pos = MAX(run->pos, p->position);
	run->input->chunks = p->steps;
	run->input->result = p->status;
	run->finished = p->exited;

	ret = ncsd_checkpoint_update(run, p);
	if (ret)
		return ret;
	return ncsd_report_progress(run);
}

static int make_steps(struct reader *r, struct ncsd_process *p)
{
	struct ncsd_run *run = r->run;
	unsigned int resets = 0;
	int ret;

	ncsd_replay(&run->filter);
	ret = ncsd_process_start(p, run->start, run->end);
	if (!ret)
		ret = ncsd_checkpoint_restore(run, p);
	while (!ret && !p->exited) {
		ret = move_window(r, p->position);
		if (!ret)
			ret = hand_over(run, p, ncsd_process_step(p, &r->window));
		if (!ret) {
			resets = 0;
			ret = note_step(run, p);
		} else if (resets++ < MAX_RESETS && can_repeat(run, ret)) {
			ret = ncsd_report_progress(run);
		}
	}
	return ret;
}

/* Runs the filter from its start or checkpoint, until it exits or the plan no longer serves */
int ncsd_filter_whole(struct ncsd_run *run)
{
	const struct ncsd_plan *plan = &run->plan;
	__u64 reserved = run->device.reserved;
	struct reader r = {
		.run = run,
		.window = { reserved, run->start, run->start, run->start },
		.ahead = { reserved + plan->chunk },
	};
	struct ncsd_process p;
	int ret;

	sem_init(&r.read, 0, 0);
	ncsd_process_init(&p, run, reserved + plan->slots * plan->chunk);
	ret = make_steps(&r, &p);
	run->filter.checkpoint.wanted |= ret < 0 && p.steps;

	if (ret == -EINTR || ret == -ECANCELED)
		ncsd_abort_commands(run->device.memory, run->device.compute);
	if (r.reading)
		pthread_join(r.thread, NULL);
	ncsd_process_free(&p, &run->filter);
	sem_destroy(&r.read);
	return ret;
}
