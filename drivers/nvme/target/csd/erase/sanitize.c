// SPDX-License-Identifier: GPL-2.0
/*
 * Sanitize, Sanitize Namespace and their status log: SLM 5.1 and CP 4.1.8.
 *
 * The log keeps the subsystem's status apart from each namespace's, so that the
 * erase of one namespace never passes for that of all.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt
#include <linux/wait_bit.h>

#include "../core/command.h"
#include "../core/feature.h"
#include "erase.h"

/*
 * Masks the completion event until the log is read.  Any bit of aen_masked
 * that Asynchronous Event Configuration reserves will do.
 */
#define CSD_AEN_BIT_SANITIZE	30

/* SANICAP, or 0 if the subsystem cannot be sanitized */
static u32 nvmet_csd_sanicap(struct nvmet_csd_subsys *subsys)
{
	bool disks;

	guard(rwsem_read)(&subsys->lock);

	if (!nvmet_csd_can_erase_all(subsys, &disks))
		return 0;

	/* All three zero memory, but on a disk we keep no key and no pattern. */
	return NVME_CSD_SANICAP_BLOCK |
	       (disks ? 0 : NVME_CSD_SANICAP_CRYPTO | NVME_CSD_SANICAP_OVERWRITE);
}

static void nvmet_csd_sanitize_set_state(struct nvmet_csd_eraser *eraser,
					 enum nvme_csd_sanitize_state state, u32 cdw10)
{
	const struct nvmet_csd_sanitize_status status = { state, cdw10 };
	unsigned int i;

	lockdep_assert_held(&eraser->lock);

	if (eraser->whole)
		eraser->status = status;
	for (i = 0; i < eraser->nr; i++)
		eraser->ns[i]->sanitize = status;
}

static void nvmet_csd_sanitize_notify(struct nvmet_subsys *nvmet)
{
	struct nvmet_ctrl *ctrl;

	guard(mutex)(&nvmet->lock);

	list_for_each_entry(ctrl, &nvmet->ctrls, subsys_entry)
		if (!test_and_set_bit(CSD_AEN_BIT_SANITIZE, &ctrl->aen_masked))
			nvmet_add_async_event(ctrl, NVME_AER_CSS,
					      NVME_CSD_AER_SANITIZE_DONE,
					      NVME_CSD_LOG_SANITIZE);
}

static void nvmet_csd_sanitize_work(struct work_struct *work)
{
	struct nvmet_csd_eraser *eraser = container_of(work, struct nvmet_csd_eraser,
						       work);
	struct nvmet_subsys *nvmet = eraser->subsys->nvmet;
	int ret = nvmet_csd_erase_run(eraser);
	u32 cdw10;

	if (ret)
		pr_err_ratelimited("sanitize in %s failed: %pe\n",
				   nvmet->subsysnqn, ERR_PTR(ret));

	mutex_lock(&eraser->lock);
	cdw10 = (eraser->whole ? eraser->status : eraser->ns[0]->sanitize).cdw10;
	nvmet_csd_sanitize_set_state(eraser, ret ? NVME_CSD_SANITIZE_FAILED :
						   NVME_CSD_SANITIZE_DONE, cdw10);
	nvmet_csd_erase_end(eraser, ret ? NVME_SC_SANITIZE_FAILED : 0);
	mutex_unlock(&eraser->lock);

	nvmet_csd_sanitize_notify(nvmet);
	nvmet_csd_erase_work_done(eraser);
}

/* Not flush_work(): the caller may be on a workqueue that reclaim relies on. */
void nvmet_csd_sanitize_wait(struct nvmet_csd_subsys *subsys)
{
	atomic_t *nr_works = &subsys->eraser->nr_works;

	wait_var_event(nr_works, !atomic_read_acquire(nr_works));
}

static u16 nvmet_csd_sanitize_check_action(struct nvmet_req *req, u32 action)
{
	static const u32 needs[NVME_CSD_SANITIZE_ACTION_MASK + 1] = {
		[NVME_CSD_SANITIZE_EXIT_FAILURE] = U32_MAX,
		[NVME_CSD_SANITIZE_BLOCK]	= NVME_CSD_SANICAP_BLOCK,
		[NVME_CSD_SANITIZE_OVERWRITE]	= NVME_CSD_SANICAP_OVERWRITE,
		[NVME_CSD_SANITIZE_CRYPTO]	= NVME_CSD_SANICAP_CRYPTO,
	};
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	u32 offered = NVME_CSD_SANICAP_CRYPTO;

	if (!req->ns) {
		offered = nvmet_csd_sanicap(subsys);
		/* Disabling a namespace both fails a sanitize and withdraws it. */
		if (action == NVME_CSD_SANITIZE_EXIT_FAILURE && subsys->barred)
			return NVME_SC_SUCCESS;
		if (!offered)
			return nvmet_report_invalid_opcode(req);
	}
	return needs[action] & offered ? 0 : nvmet_csd_invalid(req, CSD_AT(cdw10));
}

/* Of the namespace if req->ns is set, and otherwise of the subsystem */
static u16 nvmet_csd_sanitize(struct nvmet_req *req)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	struct nvmet_csd_ns *ns = req->ns ? nvmet_csd_ns(req->ns) : NULL;
	u32 cdw10 = le32_to_cpu(req->cmd->common.cdw10);
	u32 action = cdw10 & NVME_CSD_SANITIZE_ACTION_MASK;
	struct nvmet_csd_eraser *eraser = subsys->eraser;
	u16 *barred = ns ? &ns->barred : &subsys->barred;
	bool restricted;
	u16 status;

	guard(mutex)(&eraser->lock);

	status = nvmet_csd_check_transfer(req, 0, CSD_AT(dptr)) ?:
		 nvmet_csd_sanitize_check_action(req, action);
	if (status)
		return status;

	/* A sanitize that was started without AUSE must be seen through. */
	restricted = *barred == NVME_SC_SANITIZE_FAILED &&
		     !((ns ? ns->sanitize : eraser->status).cdw10 &
		       NVME_CSD_SANITIZE_AUSE);
	if (restricted && (action == NVME_CSD_SANITIZE_EXIT_FAILURE ||
			   cdw10 & NVME_CSD_SANITIZE_AUSE))
		return nvmet_csd_refuse(req, NVME_SC_SANITIZE_FAILED, CSD_AT(cdw10));

	if (action == NVME_CSD_SANITIZE_EXIT_FAILURE && !eraser->busy) {
		WRITE_ONCE(*barred, 0);
		return NVME_SC_SUCCESS;
	}

	status = nvmet_csd_erase_begin(req, ns ? ns->nvmet->nsid : NVME_NSID_ALL,
				       NVME_SC_SANITIZE_IN_PROGRESS);
	if (status)
		return status;

	nvmet_csd_sanitize_set_state(eraser, NVME_CSD_SANITIZE_RUNNING, cdw10);
	nvmet_csd_erase_queue(eraser, &eraser->work);
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_execute_sanitize(struct nvmet_req *req)
{
	u16 status = NVME_SC_SUCCESS;

	if (req->cmd->common.opcode == nvme_csd_admin_sanitize_ns)
		status = nvmet_req_find_ns(req);
	nvmet_req_complete(req, status ?: nvmet_csd_sanitize(req));
}

static u16 nvmet_csd_sanitize_log(struct nvmet_req *req)
{
	struct nvmet_csd_eraser *eraser = nvmet_csd_req_subsys(req)->eraser;
	u32 nsid = le32_to_cpu(req->cmd->common.nsid);
	struct nvme_csd_sanitize_log data = {};
	struct nvmet_csd_sanitize_status latest;
	struct nvmet_csd_log log;
	u16 status;

	status = nvmet_csd_log_begin(&log, req);
	if (!status && nsid && nsid != NVME_NSID_ALL)
		status = nvmet_req_find_ns(req);
	if (status)
		return status;

	guard(mutex)(&eraser->lock);

	latest = req->ns ? nvmet_csd_ns(req->ns)->sanitize : eraser->status;
	data.sprog = cpu_to_le16(latest.state == NVME_CSD_SANITIZE_RUNNING ?
				 READ_ONCE(eraser->progress) : U16_MAX);
	data.sstat = cpu_to_le16(latest.state);
	data.scdw10 = cpu_to_le32(latest.cdw10);
	memset(data.estimate, 0xff, sizeof(data.estimate));
	nvmet_csd_log_put(&log, &data, sizeof(data));

	status = nvmet_csd_log_end(&log);
	if (!status)
		nvmet_clear_aen_bit(req, CSD_AEN_BIT_SANITIZE);
	return status;
}

static void nvmet_csd_execute_sanitize_log(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_sanitize_log(req));
}

static u16 nvmet_csd_sanitize_parse(struct nvmet_req *req)
{
	u8 opcode = req->cmd->common.opcode;

	if (nvmet_is_passthru_req(req))
		return NVME_SC_SUCCESS;

	if (opcode == nvme_admin_sanitize_nvm ||
	    opcode == nvme_csd_admin_sanitize_ns)
		req->execute = nvmet_csd_execute_sanitize;
	else if (nvmet_csd_is_log(req, NVME_CSD_LOG_SANITIZE))
		req->execute = nvmet_csd_execute_sanitize_log;
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_sanitize_id_ctrl(struct nvmet_req *req, struct nvme_id_ctrl *id)
{
	id->sanicap |= cpu_to_le32(nvmet_csd_sanicap(nvmet_csd_req_subsys(req)));
}

static void nvmet_csd_sanitize_effects(struct nvmet_req *req,
				       struct nvme_effects_log *log)
{
	log->acs[nvme_csd_admin_sanitize_ns] |= CSD_EFFECT_WRITES;
	if (nvmet_csd_sanicap(nvmet_csd_req_subsys(req)))
		log->acs[nvme_admin_sanitize_nvm] = CSD_EFFECT_WRITES;
}

/* Volatile contents are gone now, and with them a failure to erase them. */
static void nvmet_csd_sanitize_ns_disabled(struct nvmet_csd_ns *ns)
{
	struct nvmet_csd_eraser *eraser = nvmet_csd_subsys(ns->nvmet->subsys)->eraser;

	guard(mutex)(&eraser->lock);

	if (ns->nvmet->cmd_set)
		WRITE_ONCE(ns->barred, 0);

	/* The next device to be enabled here need not be the same one. */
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
	INIT_WORK(&eraser->work, nvmet_csd_sanitize_work);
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
					 struct nvmet_support_log *log)
{
	log->entry[NVME_CSD_LOG_SANITIZE_LIST] = CSD_LOG_SUPPORTED;
	log->entry[NVME_CSD_LOG_SANITIZE] = CSD_LOG_SUPPORTED;
}

const struct nvmet_csd_feature nvmet_csd_sanitize_feature = {
	.passthru		= true,
	.subsys_init		= nvmet_csd_sanitize_init,
	.subsys_free		= nvmet_csd_sanitize_free,
	.ns_disabled		= nvmet_csd_sanitize_ns_disabled,
	.parse_admin_cmd	= nvmet_csd_sanitize_parse,
	.amend_id_ctrl		= nvmet_csd_sanitize_id_ctrl,
	.admin_effects		= nvmet_csd_sanitize_effects,
	.list_logs		= nvmet_csd_sanitize_list_logs,
};
