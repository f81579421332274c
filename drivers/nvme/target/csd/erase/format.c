// SPDX-License-Identifier: GPL-2.0
/*
 * Format NVM: SLM 4.1.3 and CP 4.1.2.  Every namespace has one format, so all
 * that the command does is erase.
 *
 * A host resets a controller whose command takes too long.  So the erase is apart
 * from the command, which at its time limit ends with Format In Progress.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt
#include <linux/bitfield.h>
#include <linux/module.h>

#include "../core/command.h"
#include "../core/feature.h"
#include "../core/workers.h"
#include "erase.h"

#define CSD_OACS_FORMAT		BIT(1)

/* In CDW10 */
#define CSD_FORMAT_INDEX	(GENMASK(3, 0) | GENMASK(13, 12))
#define CSD_FORMAT_PI		GENMASK(7, 5)
#define CSD_FORMAT_SES		GENMASK(11, 9)
#define CSD_SES_USER_DATA	1

/* Format Progress Indicator: this bit, and the percentage that remains */
#define CSD_FPI_SUPPORTED	BIT(7)

/* Just below the 60 seconds that a Linux host gives an admin command */
static unsigned short nvmet_csd_format_timeout = 55;
module_param_named(format_timeout, nvmet_csd_format_timeout, ushort, 0644);
MODULE_PARM_DESC(format_timeout,
		 "Seconds until Format NVM is left to go on in the background; 0 for never (default: 55)");

/* The protection type that the namespace has, and that the host must ask for */
static u32 nvmet_csd_format_pi(struct nvmet_req *req, u32 nsid)
{
	struct nvmet_ns *ns = nvmet_find_get_ns(nvmet_req_subsys(req), nsid);
	u32 type = 0;

	if (ns) {
		if (req->sq->ctrl->pi_support && nvmet_ns_has_pi(ns))
			type = ns->pi_type;
		nvmet_put_namespace(ns);
	}
	return type;
}

static void nvmet_csd_format_timer(struct work_struct *work)
{
	struct nvmet_csd_eraser *eraser = container_of(work, struct nvmet_csd_eraser,
						       format_timer.work);
	struct nvmet_req *req;

	scoped_guard(mutex, &eraser->lock)
		req = nvmet_csd_erase_detach(&eraser->format);

	pr_warn_ratelimited("format of namespace %#x in %s outlasts format_timeout and goes on in the background; use Sanitize Namespace to get the outcome of a long erase\n",
			    le32_to_cpu(req->cmd->common.nsid),
			    eraser->subsys->nvmet->subsysnqn);
	req->error_loc = CSD_AT(nsid);
	nvmet_req_complete(req, NVME_SC_FORMAT_IN_PROGRESS);
}

static void nvmet_csd_format_work(struct work_struct *work)
{
	struct nvmet_csd_eraser *eraser = container_of(work, struct nvmet_csd_eraser,
						       format.work);
	int ret = nvmet_csd_erase_run(&eraser->format);
	u16 status = NVME_SC_INTERNAL;
	struct nvmet_req *req;

	if (ret)
		pr_err_ratelimited("format in %s failed: %pe\n",
				   eraser->subsys->nvmet->subsysnqn, ERR_PTR(ret));

	/* If the timer fired after the next format had begun, it would end that one. */
	cancel_delayed_work_sync(&eraser->format_timer);

	scoped_guard(mutex, &eraser->lock) {
		if (nvmet_csd_erase_req_doomed(&eraser->format) ==
		    NVME_SC_ABORTED_PREEMPT_ABORT)
			status = NVME_SC_ABORTED_PREEMPT_ABORT;
		req = nvmet_csd_erase_detach(&eraser->format);
		nvmet_csd_erase_bar(&eraser->format, 0);
		nvmet_csd_erase_release(&eraser->format);
	}

	if (req && ret)
		nvmet_req_complete(req, nvmet_csd_refuse(req, status, CSD_AT(nsid)));
	else if (req)
		nvmet_req_complete(req, NVME_SC_SUCCESS);
	nvmet_csd_erase_work_done(eraser);
}

/* If this succeeds, the eraser has taken the command over. */
static u16 nvmet_csd_format(struct nvmet_req *req)
{
	struct nvmet_csd_eraser *eraser = nvmet_csd_req_subsys(req)->eraser;
	u32 cdw10 = le32_to_cpu(req->cmd->common.cdw10);
	u32 nsid = le32_to_cpu(req->cmd->common.nsid);
	unsigned long timeout = READ_ONCE(nvmet_csd_format_timeout) * HZ;
	const struct nvmet_csd_erase_order order = {
		.nsid	= nsid,
		.busy	= NVME_SC_FORMAT_IN_PROGRESS,
		.purge	= FIELD_GET(CSD_FORMAT_SES, cdw10),
	};
	u16 status;

	status = nvmet_csd_check_transfer(req, 0, CSD_AT(dptr));
	if (status)
		return status;
	if (cdw10 & CSD_FORMAT_INDEX ||
	    FIELD_GET(CSD_FORMAT_PI, cdw10) != nvmet_csd_format_pi(req, nsid))
		return nvmet_csd_refuse(req, NVME_SC_INVALID_FORMAT, CSD_AT(cdw10));
	if (FIELD_GET(CSD_FORMAT_SES, cdw10) > CSD_SES_USER_DATA)
		return nvmet_csd_invalid(req, CSD_AT(cdw10) + 1);

	guard(mutex)(&eraser->lock);

	/* A sanitize may have begun since the command passed the gate. */
	status = eraser->subsys->barred;
	if (!status)
		status = eraser->format.order.busy;
	if (status) {
		req->error_loc = CSD_AT(opcode);
		return status;
	}

	status = nvmet_csd_erase_begin(&eraser->format, req, &order);
	if (status)
		return status;
	if (timeout)
		queue_delayed_work(nvmet_csd_io_wq, &eraser->format_timer, timeout);
	nvmet_csd_erase_queue(&eraser->format);
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_execute_format(struct nvmet_req *req)
{
	struct nvmet_sq *sq = req->sq;
	u16 status;

	/*
	 * The worker may end the command while we still unlock the eraser, and the
	 * subsystem could then be freed.  Holding the queue prevents that.
	 */
	percpu_ref_get(&sq->ref);
	status = nvmet_csd_format(req);
	percpu_ref_put(&sq->ref);
	if (status)
		nvmet_req_complete(req, status);
}

static u16 nvmet_csd_format_parse(struct nvmet_req *req)
{
	if (req->cmd->common.opcode == nvme_admin_format_nvm &&
	    !nvmet_is_passthru_req(req))
		req->execute = nvmet_csd_execute_format;
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_format_id_ctrl(struct nvmet_req *req, struct nvme_id_ctrl *id)
{
	id->oacs |= cpu_to_le16(CSD_OACS_FORMAT);
}

static void nvmet_csd_format_id_ns(struct nvmet_req *req, struct nvme_id_ns *id)
{
	struct nvmet_csd_eraser *eraser = nvmet_csd_req_subsys(req)->eraser;

	if (!req->ns || !nvmet_csd_ns(req->ns)->allow_erase)
		return;

	id->fpi = CSD_FPI_SUPPORTED;
	if (READ_ONCE(nvmet_csd_ns(req->ns)->barred) == NVME_SC_FORMAT_IN_PROGRESS)
		id->fpi |= 100 - READ_ONCE(eraser->format.progress) * 100 / SZ_64K;
}

static void nvmet_csd_format_effects(struct nvmet_req *req,
				     struct nvme_effects_log *log)
{
	log->acs[nvme_admin_format_nvm] |= CSD_EFFECT_WRITES;
}

/* The eraser is the sanitize feature's, which comes first. */
static int nvmet_csd_format_init(struct nvmet_csd_subsys *subsys)
{
	INIT_WORK(&subsys->eraser->format.work, nvmet_csd_format_work);
	INIT_DELAYED_WORK(&subsys->eraser->format_timer, nvmet_csd_format_timer);
	return 0;
}

const struct nvmet_csd_feature nvmet_csd_format_feature = {
	.passthru		= true,
	.subsys_init		= nvmet_csd_format_init,
	.parse_admin_cmd	= nvmet_csd_format_parse,
	.amend_id_ctrl		= nvmet_csd_format_id_ctrl,
	.amend_id_ns		= nvmet_csd_format_id_ns,
	.admin_effects		= nvmet_csd_format_effects,
};
