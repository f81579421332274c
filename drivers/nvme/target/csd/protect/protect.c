// SPDX-License-Identifier: GPL-2.0
/*
 * Set Features 84h, Namespace Write Protection: Base 8.1.17.2.
 *
 * nvmet only refuses the commands that arrive later.  But once this one has
 * completed nothing may change the namespace, and a run or a copy that began
 * before could go on for minutes.  So those are stopped and waited for first.
 */
#include "../core/command.h"
#include "../core/task.h"
#include "protect.h"

/* An erase looks at the flag and bars the namespace under this lock, so one wins. */
static u16 nvmet_csd_set_readonly(struct nvmet_req *req, struct nvmet_csd_ns *ns)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(ns);
	u16 status;

	guard(rwsem_write)(&subsys->lock);

	status = nvmet_csd_ns_doomed(req, ns, CSD_USE_READ);
	if (status) {
		req->error_loc = CSD_AT(nsid);
		return status;
	}
	WRITE_ONCE(ns->nvmet->readonly, true);
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_await_writers(struct nvmet_csd_ns *ns)
{
	percpu_ref_kill(&ns->writers);
	nvmet_csd_tasks_drain(nvmet_csd_ns_subsys(ns));
	wait_for_completion_state(&ns->writers_idle, TASK_IDLE);
	percpu_ref_reinit(&ns->writers);
}

static u16 nvmet_csd_protect(struct nvmet_req *req)
{
	struct nvmet_csd_ns *ns;
	u16 status;

	status = nvmet_req_find_ns(req);
	if (status)
		return status;
	ns = nvmet_csd_ns(req->ns);

	guard(mutex)(&ns->protect_lock);

	switch (le32_to_cpu(req->cmd->common.cdw11)) {
	case NVME_NS_WRITE_PROTECT:
		break;
	case NVME_NS_NO_WRITE_PROTECT:
		return nvmet_set_feat_write_protect(req);
	default:
		/* nvmet would report success, and protect nothing. */
		return nvmet_csd_invalid(req, CSD_AT(cdw11));
	}

	status = nvmet_csd_set_readonly(req, ns);
	if (status)
		return status;
	nvmet_csd_await_writers(ns);

	/* This flushes the disk and tells the hosts, or clears the flag again. */
	status = nvmet_set_feat_write_protect(req);
	if (status)
		return status;

	nvmet_csd_for_each_feature(f, nvmet_csd_ns_subsys(ns)->features)
		if (f->ns_protected)
			f->ns_protected(ns);
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_execute_protect(struct nvmet_req *req)
{
	nvmet_csd_defer(req, nvmet_csd_protect);
}

static u16 nvmet_csd_protect_parse(struct nvmet_req *req)
{
	const struct nvme_features *cmd = &req->cmd->features;

	if (cmd->opcode == nvme_admin_set_features &&
	    (u8)le32_to_cpu(cmd->fid) == NVME_FEAT_WRITE_PROTECT &&
	    !nvmet_is_passthru_req(req))
		req->execute = nvmet_csd_execute_protect;
	return NVME_SC_SUCCESS;
}

static int nvmet_csd_protect_init(struct nvmet_csd_ns *ns)
{
	mutex_init(&ns->protect_lock);
	return 0;
}

const struct nvmet_csd_feature nvmet_csd_protect_feature = {
	.passthru		= true,
	.ns_init		= nvmet_csd_protect_init,
	.parse_admin_cmd	= nvmet_csd_protect_parse,
};
