// SPDX-License-Identifier: GPL-2.0
/* An accelerator's buffers, and its run from start to end */
#include <linux/cleanup.h>
#include <linux/nvme.h>
#include <linux/slab.h>
#include <linux/unaligned.h>

#include "../core/task.h"
#include "../lib/alloc.h"
#include "unit.h"

/* Publishes the outcome of the run, and hands the buffers back to @accel->queue */
static void nvmet_csd_accel_finish(struct nvmet_csd_accel *accel, int err)
{
	const struct nvmet_csd_report *report = &accel->report;
	enum nvme_accel_log_type type = NVME_ACCEL_LOG_FAULT;

	lockdep_assert_held(&accel->lock);

	if (report->print_len)
		nvmet_csd_accel_log(accel, NVME_ACCEL_LOG_PRINT, report->print,
				    report->print_len);
	if (!err) {
		accel->state = NVME_ACCEL_DONE;
		accel->output_len = accel->job.output_len;
		accel->result = accel->job.result;
		return;
	}

	accel->state = NVME_ACCEL_FAILED;
	accel->reason = report->reason;
	if (accel->reason == NVME_CP_REASON_STOPPED) {
		accel->state = NVME_ACCEL_IDLE;
		type = NVME_ACCEL_LOG_STOPPED;
	} else if (accel->reason == NVME_CP_REASON_DEADLINE) {
		type = NVME_ACCEL_LOG_DEADLINE;
	} else if (accel->reason == NVME_CP_REASON_SHORT_OUTPUT) {
		type = NVME_ACCEL_LOG_OUTPUT;
	}
	nvmet_csd_accel_log(accel, type, report->message, strlen(report->message));
}

static void nvmet_csd_accel_work(struct work_struct *work)
{
	struct nvmet_csd_accel *accel = container_of(work, struct nvmet_csd_accel, work);
	int nice, err;

	nvmet_csd_turn_begin(&accel->turn);
	nice = nvmet_csd_background_begin();
	err = nvmet_csd_prog_run(accel->slot[accel->selected].prog, &accel->job);
	nvmet_csd_background_end(nice);
	nvmet_csd_turn_end(&accel->turn);

	/* Hosts read whole dwords or blocks, which must not end in an earlier run's output. */
	if (!err)
		memset(accel->output + accel->job.output_len, 0,
		       accel->config->output_size - accel->job.output_len);

	guard(mutex)(&accel->lock);
	nvmet_csd_accel_finish(accel, err);
}

/* Makes the run end soon, or at once if it is still waiting for a worker */
static void nvmet_csd_accel_interrupt(struct nvmet_csd_accel *accel)
{
	lockdep_assert_held(&accel->lock);

	if (accel->state != NVME_ACCEL_RUNNING)
		return;
	WRITE_ONCE(accel->job.stop, true);
	if (nvmet_csd_turn_cancel(&accel->turn))
		nvmet_csd_accel_finish(accel, nvmet_csd_job_stopped(&accel->job));
}

/* Returns once the run has ended.  Nothing may start another meanwhile. */
void nvmet_csd_accel_stop(struct nvmet_csd_accel *accel)
{
	scoped_guard(mutex, &accel->lock)
		nvmet_csd_accel_interrupt(accel);
	flush_work(&accel->work);
}

/* Callers take turns, so nobody can enable @accel and start a run while this waits. */
void nvmet_csd_accel_set_enabled(struct nvmet_csd_accel *accel, bool enabled)
{
	scoped_guard(mutex, &accel->lock)
		accel->enabled = enabled;
	if (!enabled)
		nvmet_csd_accel_stop(accel);
}

/* Ends the run, download and retained pages of a controller that is reset or gone. */
void nvmet_csd_accel_forget(struct nvmet_csd_accel *accel, const void *owner)
{
	guard(mutex)(&accel->lock);

	if (accel->owner == owner)
		nvmet_csd_accel_interrupt(accel);
	if (accel->download.owner == owner)
		accel->download.owner = NULL;
	nvmet_csd_accel_drop_snapshots(accel, owner);
}

static u16 nvmet_csd_accel_refuse_disabled(struct nvmet_csd_accel *accel)
{
	return nvmet_csd_accel_refuse(accel, NVME_SC_CMD_SEQ_ERROR,
				      NVME_ACCEL_LOG_DISABLED,
				      "the accelerator subsystem is disabled");
}

u16 nvmet_csd_accel_check_enabled(struct nvmet_csd_accel *accel)
{
	scoped_guard(mutex, &accel->lock)
		if (accel->enabled)
			return NVME_SC_SUCCESS;
	return nvmet_csd_accel_refuse_disabled(accel);
}

/* Only @accel->queue starts a run, so an idle accelerator stays idle for the caller. */
u16 nvmet_csd_accel_check_idle(struct nvmet_csd_accel *accel)
{
	scoped_guard(mutex, &accel->lock)
		if (accel->state != NVME_ACCEL_RUNNING)
			return NVME_SC_SUCCESS;
	return nvmet_csd_accel_refuse(accel, NVME_SC_CMD_SEQ_ERROR, NVME_ACCEL_LOG_BUSY,
				      "the accelerator is running");
}

u16 nvmet_csd_accel_select(struct nvmet_csd_accel *accel, u32 firmware)
{
	u16 status;

	status = nvmet_csd_accel_check_idle(accel);
	if (status)
		return status;
	status = nvmet_csd_accel_check_firmware(accel, firmware);
	if (status)
		return status;

	guard(mutex)(&accel->lock);
	accel->selected = firmware;
	return NVME_SC_SUCCESS;
}

/* May the caller put @len bytes at @offset of @accel->input? */
u16 nvmet_csd_accel_check_input(struct nvmet_csd_accel *accel, u64 offset, u64 len)
{
	u16 status = nvmet_csd_accel_check_idle(accel);

	if (status)
		return status;
	if (offset + len > accel->config->input_size)
		return nvmet_csd_accel_refuse(accel, NVME_SC_INVALID_FIELD,
					      NVME_ACCEL_LOG_INPUT,
					      "%llu bytes at %llu overrun the input buffer of %u",
					      len, offset, accel->config->input_size);
	if (offset > accel->input_len)
		return nvmet_csd_accel_refuse(accel, NVME_SC_INVALID_FIELD,
					      NVME_ACCEL_LOG_INPUT,
					      "offset %llu leaves a gap after %u bytes of input",
					      offset, accel->input_len);
	return NVME_SC_SUCCESS;
}

void nvmet_csd_accel_set_input(struct nvmet_csd_accel *accel, u32 len)
{
	guard(mutex)(&accel->lock);
	accel->input_len = len;
	accel->input_lost = false;
}

/* Notes that @accel may now hold data of the namespace @nsid. */
void nvmet_csd_accel_add_source(struct nvmet_csd_accel *accel, u32 nsid)
{
	guard(mutex)(&accel->lock);

	if (!accel->source)
		accel->source = nsid;
	else if (accel->source != nsid)
		accel->source = NVME_NSID_ALL;
}

bool nvmet_csd_accel_has_source(struct nvmet_csd_accel *accel, u32 nsid)
{
	guard(mutex)(&accel->lock);
	return accel->source == nsid || accel->source == NVME_NSID_ALL;
}

/* May the caller take @len bytes from @offset of @accel->output? */
u16 nvmet_csd_accel_check_output(struct nvmet_csd_accel *accel, u64 offset, u64 len)
{
	u16 status = nvmet_csd_accel_check_idle(accel);

	if (status)
		return status;
	if (offset + len > accel->config->output_size)
		return nvmet_csd_accel_refuse(accel, NVME_SC_INVALID_FIELD,
					      NVME_ACCEL_LOG_OUTPUT,
					      "%llu bytes at %llu overrun the output buffer of %u",
					      len, offset, accel->config->output_size);
	/* If we returned the buffer anyway, a failed run could pass for a good one. */
	if (accel->state != NVME_ACCEL_DONE)
		return nvmet_csd_accel_refuse(accel, NVME_SC_CMD_SEQ_ERROR,
					      NVME_ACCEL_LOG_OUTPUT,
					      "there is no output: no run has succeeded");
	return NVME_SC_SUCCESS;
}

/*
 * Checks the argument list, whose entries follow each other without padding, and
 * takes the zeroes that fill up its last dword off *@len.
 */
static u16 nvmet_csd_accel_check_args(struct nvmet_csd_accel *accel, u32 *len)
{
	u32 pos = 0;

	while (*len - pos >= sizeof(__le32)) {
		u32 size = get_unaligned_le32(accel->args + pos);

		if (size < sizeof(__le32) || size > *len - pos)
			return nvmet_csd_accel_refuse(accel, NVME_SC_INVALID_FIELD,
						      NVME_ACCEL_LOG_ARGUMENTS,
						      "the argument at byte %u has length %u, not 4 to %u",
						      pos, size, *len - pos);
		pos += size;
	}
	if (memchr_inv(accel->args + pos, 0, *len - pos))
		return nvmet_csd_accel_refuse(accel, NVME_SC_INVALID_FIELD,
					      NVME_ACCEL_LOG_ARGUMENTS,
					      "the argument at byte %u is cut short",
					      pos);
	*len = pos;
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_accel_clear_outcome(struct nvmet_csd_accel *accel,
					  enum nvme_accel_state state)
{
	lockdep_assert_held(&accel->lock);

	accel->state = state;
	accel->output_len = 0;
	accel->result = 0;
	accel->reason = NVME_CP_REASON_NONE;
}

/* The accelerator is idle, and the caller has put @args_len bytes in @accel->args */
u16 nvmet_csd_accel_start(struct nvmet_csd_accel *accel, u32 firmware, u32 args_len,
			  const struct nvmet_ctrl *owner)
{
	u16 status;

	if (firmware == NVME_ACCEL_SELECTED) {
		firmware = accel->selected;
		if (firmware == NVME_ACCEL_NO_FIRMWARE)
			return nvmet_csd_accel_refuse(accel, NVME_SC_FIRMWARE_SLOT,
						      NVME_ACCEL_LOG_FIRMWARE_ID,
						      "no firmware is selected");
	}
	status = nvmet_csd_accel_check_firmware(accel, firmware);
	if (status)
		return status;
	status = nvmet_csd_accel_check_args(accel, &args_len);
	if (status)
		return status;

	/* Otherwise the host would take a run on no input for one on its own. */
	if (accel->input_lost)
		return nvmet_csd_accel_refuse(accel, NVME_SC_CMD_SEQ_ERROR,
					      NVME_ACCEL_LOG_INPUT,
					      "the input was erased; send it again");

	accel->ranges[NVME_CSD_RANGE_ARGS].len = args_len;
	accel->ranges[NVME_CSD_RANGE_INPUT].len = accel->input_len;
	nvmet_csd_report_clear(&accel->report);

	scoped_guard(mutex, &accel->lock) {
		/* A run that began after the accelerator was disabled would not be stopped. */
		if (!accel->enabled)
			break;
		accel->job = (struct nvmet_csd_job) {
			.ranges		= accel->ranges,
			.nr_ranges	= ARRAY_SIZE(accel->ranges),
			.turn		= &accel->turn,
			.limit_ms	= accel->config->deadline_ms,
			.report		= &accel->report,
		};
		accel->selected = firmware;
		accel->owner = owner;
		nvmet_csd_accel_clear_outcome(accel, NVME_ACCEL_RUNNING);
		nvmet_csd_turn_queue(&accel->turn, nvmet_csd_tenant_get(owner->hostnqn),
				     CSD_CLASS_RUN, &accel->work);
		return NVME_SC_SUCCESS;
	}
	return nvmet_csd_accel_refuse_disabled(accel);
}

/* Stops the run, and empties the buffers, the status and the log. */
static void nvmet_csd_accel_clear(struct nvmet_csd_accel *accel)
{
	nvmet_csd_accel_stop(accel);
	memset(accel->input, 0, accel->config->input_size);
	memset(accel->output, 0, accel->config->output_size);
	memset(accel->args, 0, sizeof(accel->args));
	memset(&accel->report, 0, sizeof(accel->report));

	guard(mutex)(&accel->lock);
	accel->input_len = 0;
	nvmet_csd_accel_clear_outcome(accel, NVME_ACCEL_IDLE);
	nvmet_csd_accel_clear_log(accel);
}

/* The slots keep their firmware, as a controller's do over a reset. */
void nvmet_csd_accel_reset(struct nvmet_csd_accel *accel)
{
	nvmet_csd_accel_clear(accel);

	guard(mutex)(&accel->lock);
	accel->selected = NVME_ACCEL_NO_FIRMWARE;
	accel->input_lost = false;
}

static void nvmet_csd_accel_wipe_work(struct work_struct *work)
{
	struct nvmet_csd_accel_wiper *wiper = container_of(work, typeof(*wiper), work);
	struct nvmet_csd_accel *accel = wiper->accel;
	bool had_input = accel->input_len;

	nvmet_csd_accel_clear(accel);
	if (wiper->firmware)
		nvmet_csd_accel_drop_firmware(accel);

	guard(mutex)(&accel->lock);
	if (wiper->firmware)
		accel->selected = NVME_ACCEL_NO_FIRMWARE;
	accel->input_lost |= had_input;
	accel->source = 0;
	nvmet_csd_accel_drop_snapshots(accel, NULL);
}

/* Begins to remove all data from @accel.  @wiper is on the caller's stack. */
void nvmet_csd_accel_wipe_start(struct nvmet_csd_accel *accel,
				struct nvmet_csd_accel_wiper *wiper)
{
	wiper->accel = accel;
	INIT_WORK_ONSTACK(&wiper->work, nvmet_csd_accel_wipe_work);
	queue_work(accel->queue, &wiper->work);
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
	struct nvmet_csd_accel *accel = nvmet_csd_alloc(sizeof(*accel));

	if (!accel)
		return NULL;
	accel->config = config;
	accel->selected = NVME_ACCEL_NO_FIRMWARE;
	accel->log_len = sizeof(struct nvme_accel_log);
	mutex_init(&accel->lock);
	INIT_WORK(&accel->work, nvmet_csd_accel_work);
	INIT_LIST_HEAD(&accel->snapshots);

	accel->input = nvmet_csd_alloc(config->input_size);
	accel->output = nvmet_csd_alloc(config->output_size);
	accel->queue = alloc_ordered_workqueue("nvmet-csd-accel", 0);
	if (!accel->input || !accel->output || !accel->queue) {
		nvmet_csd_accel_destroy(accel);
		return NULL;
	}

	accel->ranges[NVME_CSD_RANGE_ARGS].data = accel->args;
	accel->ranges[NVME_CSD_RANGE_INPUT].data = accel->input;
	accel->ranges[NVME_CSD_RANGE_OUTPUT].data = accel->output;
	accel->ranges[NVME_CSD_RANGE_OUTPUT].len = config->output_size;
	return accel;
}

/*
 * Nobody can find @accel any more, but commands may be left on its queue.
 * Disabling it first ends the run and keeps them from starting another.
 */
void nvmet_csd_accel_destroy(struct nvmet_csd_accel *accel)
{
	nvmet_csd_accel_set_enabled(accel, false);
	if (accel->queue)
		destroy_workqueue(accel->queue);

	scoped_guard(mutex, &accel->lock)
		nvmet_csd_accel_drop_snapshots(accel, NULL);
	nvmet_csd_accel_drop_firmware(accel);
	kvfree(accel->output);
	kvfree(accel->input);
	mutex_destroy(&accel->lock);
	kvfree(accel);
}
