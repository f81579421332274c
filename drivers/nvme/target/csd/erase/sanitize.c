// SPDX-License-Identifier: GPL-2.0
/* Sanitize and Sanitize Namespace: Base 8.1.26, SLM 5.1 and CP 4.1.8 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include "../core/command.h"
#include "../core/feature.h"
#include "erase.h"
#include "purge.h"

/*
 * The types of erase that Sanitize takes, or 0 if it is not offered.  We keep no
 * key, so a Crypto Erase purges just as a Block Erase does.  Overwrite too zeroes
 * memory, but on a disk it would have to leave the host's pattern.
 */
static u32 nvmet_csd_sanitize_types(struct nvmet_csd_subsys *subsys)
{
	bool disks;

	guard(rwsem_read)(&subsys->lock);

	if (!nvmet_csd_can_purge_all(subsys, &disks))
		return 0;
	return NVME_CSD_SANICAP_CRYPTO | NVME_CSD_SANICAP_BLOCK |
	       (disks ? 0 : NVME_CSD_SANICAP_OVERWRITE);
}

static bool nvmet_csd_can_purge_any(struct nvmet_csd_subsys *subsys)
{
	const struct nvmet_csd_ns *ns;

	if (nvmet_subsys_on_pci(subsys->nvmet))
		return false;

	guard(rwsem_read)(&subsys->lock);

	list_for_each_entry(ns, &subsys->namespaces, entry)
		if (READ_ONCE(ns->purgeable))
			return true;
	return false;
}

/* Each namespace of @erase is now empty, whatever has failed on it before. */
static void nvmet_csd_sanitize_succeeded(struct nvmet_csd_erase *erase, u32 cdw10)
{
	unsigned int i;

	for (i = 0; i < erase->nr; i++) {
		struct nvmet_csd_ns *ns = erase->ns[i];

		nvmet_csd_sanitize_note(ns);
		ns->sanitize.state = NVME_CSD_SANITIZE_DONE;
		ns->sanitize.cdw10 = cdw10;
		WRITE_ONCE(ns->pristine, true);

		/* A write that finds the bar lifted must find @pristine set, to clear it. */
		smp_store_release(&ns->barred, 0);
		nvmet_csd_sanitize_note(ns);
	}
}

static void nvmet_csd_sanitize_end_subsys(struct nvmet_csd_eraser *eraser, bool failed)
{
	if (failed) {
		eraser->status.state = NVME_CSD_SANITIZE_FAILED;
		nvmet_csd_erase_bar(&eraser->sanitize, NVME_SC_SANITIZE_FAILED);
		return;
	}

	nvmet_csd_sanitize_succeeded(&eraser->sanitize, eraser->status.cdw10);
	eraser->status.state = NVME_CSD_SANITIZE_DONE;
	eraser->written = false;

	/* As above: no write may get in before each @pristine is set. */
	smp_store_release(&eraser->subsys->barred, 0);
}

static void nvmet_csd_sanitize_end_ns(struct nvmet_csd_eraser *eraser, bool failed)
{
	struct nvmet_csd_ns *ns = eraser->sanitize.ns[0];

	if (failed) {
		ns->sanitize.state = NVME_CSD_SANITIZE_FAILED;
		nvmet_csd_erase_bar(&eraser->sanitize, NVME_CSD_SC_NS_SANITIZE_FAILED);
		return;
	}
	nvmet_csd_sanitize_succeeded(&eraser->sanitize, ns->sanitize.cdw10);
}

static void nvmet_csd_sanitize_work(struct work_struct *work)
{
	struct nvmet_csd_eraser *eraser = container_of(work, struct nvmet_csd_eraser,
						       sanitize.work);
	struct nvmet_subsys *nvmet = eraser->subsys->nvmet;
	u32 nsid = eraser->sanitize.order.nsid;
	u64 starter;
	int ret;

	ret = nvmet_csd_erase_run(&eraser->sanitize);
	if (ret)
		pr_err_ratelimited("sanitize in %s failed: %pe\n",
				   nvmet->subsysnqn, ERR_PTR(ret));

	mutex_lock(&eraser->lock);
	if (nsid == NVME_NSID_ALL)
		nvmet_csd_sanitize_end_subsys(eraser, ret);
	else
		nvmet_csd_sanitize_end_ns(eraser, ret);
	starter = eraser->starter;
	nvmet_csd_erase_release(&eraser->sanitize);
	mutex_unlock(&eraser->lock);

	nvmet_csd_sanitize_notify(nvmet, starter, nsid == NVME_NSID_ALL ? 0 : nsid);
	nvmet_csd_erase_work_done(eraser);
}

/* Here and below, @ns is NULL for a sanitize of the whole subsystem. */
static u16 nvmet_csd_sanitize_check_action(struct nvmet_req *req,
					   struct nvmet_csd_ns *ns, u32 cdw10)
{
	static const u32 needs[NVME_CSD_SANITIZE_ACTION_MASK + 1] = {
		[NVME_CSD_SANITIZE_BLOCK]	= NVME_CSD_SANICAP_BLOCK,
		[NVME_CSD_SANITIZE_OVERWRITE]	= NVME_CSD_SANICAP_OVERWRITE,
		[NVME_CSD_SANITIZE_CRYPTO]	= NVME_CSD_SANICAP_CRYPTO,
	};
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	u32 offered = ns ? NVME_CSD_SANICAP_CRYPTO : nvmet_csd_sanitize_types(subsys);
	u32 action = cdw10 & NVME_CSD_SANITIZE_ACTION_MASK;

	/*
	 * Disabling a namespace under a sanitize both fails it and withdraws the
	 * command.  A host must still be able to leave that failure.
	 */
	if (action == NVME_CSD_SANITIZE_EXIT_FAILURE && (offered || subsys->barred))
		return NVME_SC_SUCCESS;

	if (!offered)
		return nvmet_report_invalid_opcode(req);
	if (!(needs[action] & offered))
		return nvmet_csd_invalid(req, CSD_AT(cdw10));
	if (cdw10 & NVME_CSD_SANITIZE_EMVS)
		return nvmet_csd_invalid(req, CSD_AT(cdw10) + 1);
	return NVME_SC_SUCCESS;
}

static bool nvmet_csd_is_exit_failure(u32 cdw10)
{
	return (cdw10 & NVME_CSD_SANITIZE_ACTION_MASK) == NVME_CSD_SANITIZE_EXIT_FAILURE;
}

/* Returns the status of the erase that stands in the way of the command, or 0. */
static u16 nvmet_csd_sanitize_conflict(struct nvmet_csd_eraser *eraser,
				       struct nvmet_csd_ns *ns, u32 cdw10)
{
	u16 running = eraser->sanitize.order.busy;

	if (!ns)
		return running ? running : eraser->format.order.busy;

	if (eraser->subsys->barred)
		return eraser->subsys->barred;
	if (ns->barred && ns->barred != NVME_CSD_SC_NS_SANITIZE_FAILED)
		return ns->barred;
	if (running && !nvmet_csd_is_exit_failure(cdw10))
		return NVME_CSD_SC_TOO_MANY_SANITIZES;
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_sanitize_start(struct nvmet_req *req, struct nvmet_csd_ns *ns,
				    u32 cdw10)
{
	struct nvmet_csd_eraser *eraser = nvmet_csd_req_subsys(req)->eraser;
	const struct nvmet_csd_sanitize_status running = {
		.state		= NVME_CSD_SANITIZE_RUNNING,
		.cdw10		= cdw10,
	};
	const struct nvmet_csd_erase_order order = {
		.nsid		= ns ? ns->nvmet->nsid : NVME_NSID_ALL,
		.busy		= ns ? NVME_CSD_SC_NS_SANITIZE_IN_PROGRESS :
				       NVME_SC_SANITIZE_IN_PROGRESS,
		.purge		= true,
		.keep_blocks	= !ns && cdw10 & NVME_CSD_SANITIZE_NDAS,
	};
	struct nvmet_csd_ctrl *ctrl = nvmet_csd_ctrl(req->sq->ctrl);
	u16 status;

	status = nvmet_csd_erase_begin(&eraser->sanitize, req, &order);
	if (status)
		return status;
	nvmet_csd_erase_detach(&eraser->sanitize);

	/* The controller may be freed before the end, and its address and ID reused. */
	if (!ctrl->sanitize_tag)
		WRITE_ONCE(ctrl->sanitize_tag, ++eraser->last_tag);
	eraser->starter = ctrl->sanitize_tag;

	if (ns) {
		ns->sanitize = running;
		nvmet_csd_sanitize_note(ns);
	} else {
		eraser->status = running;
	}
	nvmet_csd_erase_queue(&eraser->sanitize);
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_sanitize(struct nvmet_req *req, struct nvmet_csd_ns *ns)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	u32 cdw10 = le32_to_cpu(req->cmd->common.cdw10);
	struct nvmet_csd_eraser *eraser = subsys->eraser;
	struct nvmet_csd_sanitize_status *latest = ns ? &ns->sanitize : &eraser->status;
	u16 *barred = ns ? &ns->barred : &subsys->barred;
	u16 status;

	status = nvmet_csd_check_transfer(req, 0, CSD_AT(dptr));
	if (status)
		return status;

	guard(mutex)(&eraser->lock);

	status = nvmet_csd_sanitize_conflict(eraser, ns, cdw10);
	if (status) {
		req->error_loc = CSD_AT(opcode);
		return status;
	}
	status = nvmet_csd_sanitize_check_action(req, ns, cdw10);
	if (status)
		return status;

	/*
	 * Any bar that is left is a failure's.  If that sanitize was started without
	 * AUSE, the only way out is another one without AUSE that succeeds.
	 */
	if (*barred && !(latest->cdw10 & NVME_CSD_SANITIZE_AUSE) &&
	    (nvmet_csd_is_exit_failure(cdw10) || cdw10 & NVME_CSD_SANITIZE_AUSE))
		return nvmet_csd_refuse(req, *barred, CSD_AT(cdw10));

	if (!nvmet_csd_is_exit_failure(cdw10))
		return nvmet_csd_sanitize_start(req, ns, cdw10);

	WRITE_ONCE(*barred, 0);
	if (ns)
		nvmet_csd_sanitize_note(ns);
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_execute_sanitize(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_sanitize(req, NULL));
}

static void nvmet_csd_execute_sanitize_ns(struct nvmet_req *req)
{
	u16 status = nvmet_req_find_ns(req);

	if (!status)
		status = nvmet_csd_sanitize(req, nvmet_csd_ns(req->ns));
	nvmet_req_complete(req, status);
}

static u16 nvmet_csd_sanitize_parse(struct nvmet_req *req)
{
	u8 opcode = req->cmd->common.opcode;

	/* A passthru drive's logs could report a sanitize that left our memory out. */
	if (nvmet_csd_is_log(req, NVME_CSD_LOG_SANITIZE))
		req->execute = nvmet_csd_execute_sanitize_log;
	else if (nvmet_csd_is_log(req, NVME_CSD_LOG_SANITIZE_LIST))
		req->execute = nvmet_csd_execute_sanitize_list;
	else if (nvmet_is_passthru_req(req))
		return NVME_SC_SUCCESS;
	else if (opcode == nvme_admin_sanitize_nvm)
		req->execute = nvmet_csd_execute_sanitize;
	else if (opcode == nvme_csd_admin_sanitize_ns)
		req->execute = nvmet_csd_execute_sanitize_ns;
	return NVME_SC_SUCCESS;
}

/* SANICAP lists the types of both commands; Sanitize Namespace has only one. */
static void nvmet_csd_sanitize_id_ctrl(struct nvmet_req *req, struct nvme_id_ctrl *id)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	u32 types = nvmet_csd_sanitize_types(subsys);

	if (types)
		id->sanicap = cpu_to_le32(types | NVME_CSD_SANICAP_NODMMAS_NO);
	else if (!nvmet_is_passthru_subsys(subsys->nvmet) &&
		 nvmet_csd_can_purge_any(subsys))
		id->sanicap = cpu_to_le32(NVME_CSD_SANICAP_CRYPTO);
}

static void nvmet_csd_sanitize_effects(struct nvmet_req *req,
				       struct nvme_effects_log *log)
{
	log->acs[nvme_csd_admin_sanitize_ns] |= CSD_EFFECT_WRITES;
	if (nvmet_csd_sanitize_types(nvmet_csd_req_subsys(req)))
		log->acs[nvme_admin_sanitize_nvm] = CSD_EFFECT_WRITES;
}

static void nvmet_csd_sanitize_ns_enabled(struct nvmet_csd_ns *ns)
{
	bool disk = !ns->nvmet->cmd_set;

	/* No erase can act on this before the assessment: the namespace is not live yet. */
	WRITE_ONCE(ns->purgeable, !disk || ns->allow_erase);
	if (disk)
		nvmet_csd_purge_assess(ns);

	guard(mutex)(&nvmet_csd_ns_subsys(ns)->eraser->lock);
	nvmet_csd_sanitize_log_add(ns);
}

static void nvmet_csd_sanitize_ns_disabled(struct nvmet_csd_ns *ns)
{
	guard(mutex)(&nvmet_csd_ns_subsys(ns)->eraser->lock);

	WRITE_ONCE(ns->purgeable, false);
	nvmet_csd_sanitize_log_remove(ns);

	/* Volatile contents are gone now, and with them a failure to erase them. */
	if (ns->nvmet->cmd_set)
		WRITE_ONCE(ns->barred, 0);

	/* The next device to be enabled here need not be the one that was sanitized. */
	if (!ns->barred)
		ns->sanitize = (struct nvmet_csd_sanitize_status){};
}

static int nvmet_csd_sanitize_init(struct nvmet_csd_subsys *subsys)
{
	struct nvmet_csd_eraser *eraser;

	eraser = kzalloc(sizeof(*eraser), GFP_KERNEL);
	if (!eraser)
		return -ENOMEM;

	eraser->subsys = subsys;
	eraser->format.eraser = eraser;
	eraser->sanitize.eraser = eraser;
	INIT_WORK(&eraser->sanitize.work, nvmet_csd_sanitize_work);
	mutex_init(&eraser->lock);
	subsys->eraser = eraser;
	return 0;
}

static void nvmet_csd_sanitize_free(struct nvmet_csd_subsys *subsys)
{
	mutex_destroy(&subsys->eraser->lock);
	kfree(subsys->eraser);
}

static void nvmet_csd_sanitize_list_logs(struct nvmet_req *req, u8 csi,
					 struct nvme_supported_log *log)
{
	log->lids[NVME_CSD_LOG_SANITIZE_LIST] = CSD_LOG_SUPPORTED;
	log->lids[NVME_CSD_LOG_SANITIZE] = CSD_LOG_SUPPORTED;
}

const struct nvmet_csd_feature nvmet_csd_sanitize_feature = {
	.passthru		= true,
	.subsys_init		= nvmet_csd_sanitize_init,
	.subsys_free		= nvmet_csd_sanitize_free,
	.ns_enabled		= nvmet_csd_sanitize_ns_enabled,
	.ns_disabled		= nvmet_csd_sanitize_ns_disabled,
	.parse_admin_cmd	= nvmet_csd_sanitize_parse,
	.parse_nvm_cmd		= nvmet_csd_deallocate_parse,
	.amend_id_ctrl		= nvmet_csd_sanitize_id_ctrl,
	.admin_effects		= nvmet_csd_sanitize_effects,
	.list_logs		= nvmet_csd_sanitize_list_logs,
};
