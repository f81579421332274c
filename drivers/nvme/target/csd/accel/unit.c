// SPDX-License-Identifier: GPL-2.0
/* An accelerator's buffers, and its run from start to end */
#include <linux/cleanup.h>
#include <linux/nvme.h>
#include <linux/slab.h>
#include <linux/unaligned.h>

#include "../core/task.h"
#include "../lib/alloc.h"
#include "unit.h"

/* Publishes the outcome of the run, and hands the buffers back to @a->queue */
static void nvmet_csd_accel_finish(struct nvmet_csd_accel *a, int err)
{
	const struct nvmet_csd_report *report = &a->report;
	enum nvme_accel_log_type type = NVME_ACCEL_LOG_FAULT;

	lockdep_assert_held(&a->lock);

	if (report->print_len)
		nvmet_csd_accel_log(a, NVME_ACCEL_LOG_PRINT, report->print,
				    report->print_len);
	if (!err) {
		a->state = NVME_ACCEL_DONE;
		a->output_len = a->job.output_len;
		a->result = a->job.result;
		return;
	}

	a->state = NVME_ACCEL_FAILED;
	a->reason = report->reason;
	if (a->reason == NVME_CP_REASON_STOPPED) {
		a->state = NVME_ACCEL_IDLE;
		type = NVME_ACCEL_LOG_STOPPED;
	} else if (a->reason == NVME_CP_REASON_DEADLINE) {
		type = NVME_ACCEL_LOG_DEADLINE;
	} else if (a->reason == NVME_CP_REASON_SHORT_OUTPUT) {
		type = NVME_ACCEL_LOG_OUTPUT;
	}
	nvmet_csd_accel_log(a, type, report->message, strlen(report->message));
}

static void nvmet_csd_accel_work(struct work_struct *work)
{
	struct nvmet_csd_accel *a = container_of(work, struct nvmet_csd_accel, work);
	int nice, err;

	nvmet_csd_turn_begin(&a->turn);
	nice = nvmet_csd_background_begin();
	err = nvmet_csd_prog_run(a->slot[a->selected].prog, &a->job);
	nvmet_csd_background_end(nice);
	nvmet_csd_turn_end(&a->turn);

	/* What fills up the last dword or block must not be an earlier run's */
	if (!err)
		memset(a->output + a->job.output_len, 0,
		       a->config->output_size - a->job.output_len);

	guard(mutex)(&a->lock);
	nvmet_csd_accel_finish(a, err);
}

/* Makes the run end soon, or at once if it is still waiting for a worker */
static void nvmet_csd_accel_interrupt(struct nvmet_csd_accel *a)
{
	lockdep_assert_held(&a->lock);

	if (a->state != NVME_ACCEL_RUNNING)
		return;
	WRITE_ONCE(a->job.stop, true);
	if (nvmet_csd_turn_cancel(&a->turn))
		nvmet_csd_accel_finish(a, nvmet_csd_job_stopped(&a->job));
}

/* Returns once the run has ended.  Nothing may start another meanwhile. */
void nvmet_csd_accel_stop(struct nvmet_csd_accel *a)
{
	scoped_guard(mutex, &a->lock)
		nvmet_csd_accel_interrupt(a);
	flush_work(&a->work);
}

/* Calls are serialized, so a disabled accelerator stays so while it stops */
void nvmet_csd_accel_set_enabled(struct nvmet_csd_accel *a, bool enabled)
{
	scoped_guard(mutex, &a->lock)
		a->enabled = enabled;
	if (!enabled)
		nvmet_csd_accel_stop(a);
}

/* The controller @owner has gone, or was reset */
void nvmet_csd_accel_forget(struct nvmet_csd_accel *a, const void *owner)
{
	guard(mutex)(&a->lock);

	if (a->owner == owner)
		nvmet_csd_accel_interrupt(a);
	if (a->download.owner == owner)
		a->download.owner = NULL;
	nvmet_csd_accel_drop_snapshots(a, owner);
}

static u16 nvmet_csd_accel_refuse_disabled(struct nvmet_csd_accel *a)
{
	return nvmet_csd_accel_refuse(a, NVME_SC_CMD_SEQ_ERROR,
				      NVME_ACCEL_LOG_DISABLED,
				      "the accelerator subsystem is disabled");
}

u16 nvmet_csd_accel_check_enabled(struct nvmet_csd_accel *a)
{
	scoped_guard(mutex, &a->lock)
		if (a->enabled)
			return NVME_SC_SUCCESS;
	return nvmet_csd_accel_refuse_disabled(a);
}

/* Only @a->queue starts a run, so a good answer holds until the command ends */
u16 nvmet_csd_accel_check_idle(struct nvmet_csd_accel *a)
{
	scoped_guard(mutex, &a->lock)
		if (a->state != NVME_ACCEL_RUNNING)
			return NVME_SC_SUCCESS;
	return nvmet_csd_accel_refuse(a, NVME_SC_CMD_SEQ_ERROR, NVME_ACCEL_LOG_BUSY,
				      "the accelerator is running");
}

u16 nvmet_csd_accel_select(struct nvmet_csd_accel *a, u32 firmware)
{
	u16 status = nvmet_csd_accel_check_idle(a) ?:
		     nvmet_csd_accel_check_firmware(a, firmware);

	if (status)
		return status;

	guard(mutex)(&a->lock);
	a->selected = firmware;
	return NVME_SC_SUCCESS;
}

/* May the caller put @len bytes at @offset of @a->input? */
u16 nvmet_csd_accel_check_input(struct nvmet_csd_accel *a, u64 offset, u64 len)
{
	u16 status = nvmet_csd_accel_check_idle(a);

	if (status)
		return status;
	if (offset + len > a->config->input_size)
		return nvmet_csd_accel_refuse(
			a, NVME_SC_INVALID_FIELD, NVME_ACCEL_LOG_INPUT,
			"%llu bytes at %llu overrun the input buffer of %u", len,
			offset, a->config->input_size);
	if (offset > a->input_len)
		return nvmet_csd_accel_refuse(
			a, NVME_SC_INVALID_FIELD, NVME_ACCEL_LOG_INPUT,
			"offset %llu leaves a gap after %u bytes of input", offset,
			a->input_len);
	return NVME_SC_SUCCESS;
}

void nvmet_csd_accel_set_input(struct nvmet_csd_accel *a, u32 len)
{
	guard(mutex)(&a->lock);
	a->input_len = len;
}

/* May the caller take @len bytes from @offset of @a->output? */
u16 nvmet_csd_accel_check_output(struct nvmet_csd_accel *a, u64 offset, u64 len)
{
	u16 status = nvmet_csd_accel_check_idle(a);

	if (status)
		return status;
	if (offset + len > a->config->output_size)
		return nvmet_csd_accel_refuse(
			a, NVME_SC_INVALID_FIELD, NVME_ACCEL_LOG_OUTPUT,
			"%llu bytes at %llu overrun the output buffer of %u", len,
			offset, a->config->output_size);
	/* Or a failed run would pass for one that gave zeroes */
	if (a->state != NVME_ACCEL_DONE)
		return nvmet_csd_accel_refuse(a, NVME_SC_CMD_SEQ_ERROR,
					      NVME_ACCEL_LOG_OUTPUT,
					      "there is no output: no run has succeeded");
	return NVME_SC_SUCCESS;
}

/* Entries follow each other unaligned; zeroes fill the list's last dword */
static u16 nvmet_csd_accel_check_args(struct nvmet_csd_accel *a, u32 *len)
{
	u32 pos = 0;

	while (*len - pos >= sizeof(__le32)) {
		u32 size = get_unaligned_le32(a->args + pos);

		if (size < sizeof(__le32) || size > *len - pos)
			return nvmet_csd_accel_refuse(
				a, NVME_SC_INVALID_FIELD, NVME_ACCEL_LOG_ARGUMENTS,
				"the argument at byte %u has length %u, not 4 to %u",
				pos, size, *len - pos);
		pos += size;
	}
	if (memchr_inv(a->args + pos, 0, *len - pos))
		return nvmet_csd_accel_refuse(a, NVME_SC_INVALID_FIELD,
					      NVME_ACCEL_LOG_ARGUMENTS,
					      "the argument at byte %u is cut short",
					      pos);
	*len = pos;
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_accel_clear_outcome(struct nvmet_csd_accel *a,
					  enum nvme_accel_state state)
{
	lockdep_assert_held(&a->lock);

	a->state = state;
	a->output_len = 0;
	a->result = 0;
	a->reason = NVME_CP_REASON_NONE;
}

/* The accelerator is idle, and the caller has put @args_len bytes in @a->args */
u16 nvmet_csd_accel_start(struct nvmet_csd_accel *a, u32 firmware, u32 args_len,
			  const struct nvmet_ctrl *owner)
{
	u16 status;

	if (firmware == NVME_ACCEL_SELECTED) {
		firmware = a->selected;
		if (firmware == NVME_ACCEL_NO_FIRMWARE)
			return nvmet_csd_accel_refuse(a, NVME_SC_FIRMWARE_SLOT,
						      NVME_ACCEL_LOG_FIRMWARE_ID,
						      "no firmware is selected");
	}
	status = nvmet_csd_accel_check_firmware(a, firmware) ?:
		 nvmet_csd_accel_check_args(a, &args_len);
	if (status)
		return status;

	a->ranges[NVME_CSD_RANGE_ARGS].len = args_len;
	a->ranges[NVME_CSD_RANGE_INPUT].len = a->input_len;
	nvmet_csd_report_clear(&a->report);

	scoped_guard(mutex, &a->lock) {
		/* It may have been disabled since the command began */
		if (!a->enabled)
			break;
		a->job = (struct nvmet_csd_job) {
			.ranges		= a->ranges,
			.nr_ranges	= ARRAY_SIZE(a->ranges),
			.turn		= &a->turn,
			.limit_ms	= a->config->deadline_ms,
			.report		= &a->report,
		};
		a->selected = firmware;
		a->owner = owner;
		nvmet_csd_accel_clear_outcome(a, NVME_ACCEL_RUNNING);
		nvmet_csd_turn_queue(&a->turn, nvmet_csd_tenant_get(owner->hostnqn),
				     CSD_CLASS_RUN, &a->work);
		return NVME_SC_SUCCESS;
	}
	return nvmet_csd_accel_refuse_disabled(a);
}

/* The slots keep their firmware, as a controller's do over a reset */
void nvmet_csd_accel_reset(struct nvmet_csd_accel *a)
{
	nvmet_csd_accel_stop(a);
	memset(a->input, 0, a->config->input_size);
	memset(a->output, 0, a->config->output_size);
	memset(a->args, 0, sizeof(a->args));

	guard(mutex)(&a->lock);
	a->selected = NVME_ACCEL_NO_FIRMWARE;
	a->input_len = 0;
	nvmet_csd_accel_clear_outcome(a, NVME_ACCEL_IDLE);
	nvmet_csd_accel_clear_log(a);
}

static void nvmet_csd_accel_wipe_work(struct work_struct *work)
{
	struct nvmet_csd_accel *a =
		container_of(work, struct nvmet_csd_accel_wiper, work)->a;

	nvmet_csd_accel_reset(a);
	nvmet_csd_accel_drop_firmware(a);
	memset(&a->report, 0, sizeof(a->report));

	guard(mutex)(&a->lock);
	nvmet_csd_accel_drop_snapshots(a, NULL);
}

/* Removes all that came from a host.  @wiper is on the caller's stack. */
void nvmet_csd_accel_wipe_start(struct nvmet_csd_accel *a,
				struct nvmet_csd_accel_wiper *wiper)
{
	wiper->a = a;
	INIT_WORK_ONSTACK(&wiper->work, nvmet_csd_accel_wipe_work);
	queue_work(a->queue, &wiper->work);
}

/* The accelerator may be destroyed meanwhile, which finishes the wipe first */
void nvmet_csd_accel_wipe_wait(struct nvmet_csd_accel_wiper *wiper)
{
	flush_work(&wiper->work);
	destroy_work_on_stack(&wiper->work);
}

struct nvmet_csd_accel *
nvmet_csd_accel_create(const struct nvmet_csd_accel_config *config)
{
	struct nvmet_csd_accel *a = nvmet_csd_alloc(sizeof(*a));

	if (!a)
		return NULL;
	a->config = config;
	a->selected = NVME_ACCEL_NO_FIRMWARE;
	a->log_len = sizeof(struct nvme_accel_log);
	mutex_init(&a->lock);
	INIT_WORK(&a->work, nvmet_csd_accel_work);
	INIT_LIST_HEAD(&a->snapshots);

	a->input = nvmet_csd_alloc(config->input_size);
	a->output = nvmet_csd_alloc(config->output_size);
	a->queue = alloc_ordered_workqueue("nvmet-csd-accel", 0);
	if (!a->input || !a->output || !a->queue) {
		nvmet_csd_accel_destroy(a);
		return NULL;
	}

	a->ranges[NVME_CSD_RANGE_ARGS].data = a->args;
	a->ranges[NVME_CSD_RANGE_INPUT].data = a->input;
	a->ranges[NVME_CSD_RANGE_OUTPUT].data = a->output;
	a->ranges[NVME_CSD_RANGE_OUTPUT].len = config->output_size;
	return a;
}

/*
 * Nobody can find @a any more, but commands may be left on its queue.
 * Disabling it first ends the run and keeps them from starting another.
 */
void nvmet_csd_accel_destroy(struct nvmet_csd_accel *a)
{
	nvmet_csd_accel_set_enabled(a, false);
	if (a->queue)
		destroy_workqueue(a->queue);

	scoped_guard(mutex, &a->lock)
		nvmet_csd_accel_drop_snapshots(a, NULL);
	nvmet_csd_accel_drop_firmware(a);
	kvfree(a->output);
	kvfree(a->input);
	mutex_destroy(&a->lock);
	kvfree(a);
}
