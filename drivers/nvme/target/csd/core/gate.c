// SPDX-License-Identifier: GPL-2.0
/*
 * The one place that decides whether a command may touch a namespace.
 *
 * A command is refused if the host has not enabled the namespace's command set, if
 * the namespace is out of reach on this port, if it is being erased or a sanitize
 * has failed, if it is write protected, or if another host has reserved it.  All of
 * that applies to every command, unless the tables below exempt its opcode.
 *
 * A command that passes holds &nvmet_csd_ns.gate, and &nvmet_csd_ns.writers if it
 * may change data.  An erase, or write protection, first sets what makes commands
 * fail and then waits for those references to go.  A command takes them first and
 * checks afterwards, so it is always either refused or waited for.  The same goes
 * for the reference of nvmet's that a Preempt and Abort waits for.
 */
#include <linux/nvme-accel.h>

#include "command.h"
#include "feature.h"
#include "gate.h"
#include "ledger.h"

enum nvmet_csd_exemption {
	/* It works in any ANA state: Base 8.1.1.10 */
	CSD_ANY_PATH		= BIT(0),
	/* It works on a write protected namespace: Base 8.1.17 */
	CSD_CHANGES_NOTHING	= BIT(1),
	/* It uses no contents, so a format neither refuses it nor waits for it */
	CSD_HOLDS_NOTHING	= BIT(2),
	/* It works while a sanitize runs or has failed: Base 5.1.2 and 8.1.26.5 */
	CSD_IN_NS_SANITIZE	= BIT(3),
	CSD_IN_SANITIZE		= BIT(4),
	/* It works for a command set that CC.CSS leaves out */
	CSD_ANY_SET		= BIT(5),
	/* A reservation counts it neither as a read nor as a write */
	CSD_ANY_HOST		= BIT(6),

	CSD_ONLY_LOOKS		= CSD_ANY_PATH | CSD_CHANGES_NOTHING | CSD_HOLDS_NOTHING |
				  CSD_ANY_HOST,
	CSD_IGNORES_NSID	= CSD_ONLY_LOOKS | CSD_IN_NS_SANITIZE | CSD_ANY_SET,
	CSD_ALWAYS		= CSD_IGNORES_NSID | CSD_IN_SANITIZE,
};

/* In &nvmet_req.ext_holds */
enum nvmet_csd_hold {
	CSD_HOLDS_GATE		= BIT(0),
	CSD_HOLDS_WRITER	= BIT(1),
};

static u32 nvmet_csd_req_nsid(struct nvmet_req *req)
{
	return le32_to_cpu(req->cmd->common.nsid);
}

static unsigned int nvmet_csd_log_exemptions(struct nvmet_req *req)
{
	u32 nsid = nvmet_csd_req_nsid(req);
	bool global = !nsid || nsid == NVME_NSID_ALL;
	unsigned int exempt = global ? CSD_IGNORES_NSID : CSD_ONLY_LOOKS;
	u8 lid = req->cmd->get_log_page.lid;

	/* A host that reconnects reads this to learn whether we have grants. */
	if (lid == NVME_CSD_LOG_GRANTS)
		return CSD_ALWAYS;
	if (lid == NVME_CSD_LOG_SANITIZE)
		return global ? CSD_ALWAYS : exempt | CSD_IN_NS_SANITIZE;

	/* The logs above that one tell of programs and of what hosts have sent. */
	return lid < NVME_CSD_LOG_SANITIZE ? exempt | CSD_IN_SANITIZE : exempt;
}

static unsigned int nvmet_csd_feature_exemptions(struct nvmet_req *req)
{
	const struct nvme_features *cmd = &req->cmd->features;

	if (cmd->opcode == nvme_admin_set_features &&
	    (u8)le32_to_cpu(cmd->fid) == NVME_FEAT_WRITE_PROTECT)
		return CSD_CHANGES_NOTHING | CSD_ANY_HOST;
	if (nvmet_csd_req_nsid(req) == NVME_NSID_ALL)
		return CSD_ALWAYS;
	return CSD_ONLY_LOOKS | CSD_IN_SANITIZE;
}

static unsigned int nvmet_csd_admin_exemptions(struct nvmet_req *req)
{
	const struct nvme_csd_grant_cmd *grant = nvmet_csd_cmd(req);

	switch (req->cmd->common.opcode) {
	case nvme_admin_abort_cmd:
	case nvme_admin_async_event:
	case nvme_admin_identify:
	case nvme_admin_keep_alive:
		return CSD_ALWAYS;
	case nvme_admin_get_log_page:
		return nvmet_csd_log_exemptions(req);
	case nvme_admin_get_features:
	case nvme_admin_set_features:
		return nvmet_csd_feature_exemptions(req);
	case nvme_admin_directive_send:
	case nvme_admin_directive_recv:
		return CSD_CHANGES_NOTHING | CSD_ANY_HOST;

	/* An erase waits for the holders, and so cannot be one. */
	case nvme_admin_format_nvm:
		return CSD_HOLDS_NOTHING;
	case nvme_csd_admin_sanitize_ns:
		return CSD_HOLDS_NOTHING | CSD_IN_NS_SANITIZE;
	case nvme_admin_sanitize_nvm:
		return CSD_ONLY_LOOKS | CSD_ANY_SET | CSD_IN_SANITIZE;

	case nvme_admin_activate_fw:
	case nvme_admin_download_fw:
		return CSD_ONLY_LOOKS | CSD_ANY_SET;
	case nvme_accel_admin_control:
	case nvme_accel_admin_identify:
	case nvme_accel_admin_status:
		return CSD_IGNORES_NSID;

	/* A host attaches each of its controllers, also those on standby. */
	case nvme_csd_admin_grant:
		if (grant->action == NVME_CSD_GRANT_DETACH)
			return CSD_ALWAYS;
		return CSD_ANY_PATH | CSD_CHANGES_NOTHING;
	default:
		return 0;
	}
}

static unsigned int nvmet_csd_io_exemptions(struct nvmet_req *req)
{
	switch (req->cmd->common.opcode) {
	case nvme_cmd_flush:
	case nvme_cmd_read:	/* Memory Read too */
	case nvme_cmd_zone_mgmt_recv:
	case nvme_accel_cmd_send_data:
	case nvme_accel_cmd_read_data:
	case nvme_accel_cmd_send_firmware:
	case nvme_accel_cmd_read_firmware:
	case nvme_accel_cmd_storage_in:
	case nvme_accel_cmd_control:
		return CSD_CHANGES_NOTHING;

	/*
	 * A Preempt and Abort waits for a format, which waits for the holders.  So it
	 * cannot be one, and the format must not keep it out.
	 */
	case nvme_cmd_resv_acquire:
	case nvme_cmd_resv_register:
	case nvme_cmd_resv_release:
	case nvme_cmd_resv_report:
		return CSD_CHANGES_NOTHING | CSD_HOLDS_NOTHING | CSD_ANY_HOST;
	default:
		return 0;
	}
}

/* Does the command concern every namespace of the subsystem? */
static bool nvmet_csd_is_broadcast(struct nvmet_req *req)
{
	switch (req->cmd->common.opcode) {
	case nvme_admin_sanitize_nvm:
	case nvme_admin_activate_fw:
	case nvme_admin_download_fw:
		return true;
	default:
		return nvmet_csd_req_nsid(req) == NVME_NSID_ALL;
	}
}

static u16 nvmet_csd_ns_barred(const struct nvmet_csd_ns *ns, unsigned int exempt)
{
	u16 status = READ_ONCE(nvmet_csd_ns_subsys(ns)->barred);

	if (status && !(exempt & CSD_IN_SANITIZE))
		return status;

	status = READ_ONCE(ns->barred);
	if (status == NVME_SC_FORMAT_IN_PROGRESS)
		return exempt & CSD_HOLDS_NOTHING ? 0 : status;
	return exempt & CSD_IN_NS_SANITIZE ? 0 : status;
}

static bool nvmet_csd_ns_protected(const struct nvmet_csd_ns *ns, unsigned int exempt)
{
	return !(exempt & CSD_CHANGES_NOTHING) && READ_ONCE(ns->nvmet->readonly);
}

static u16 nvmet_csd_ns_conflict(struct nvmet_req *req, const struct nvmet_csd_ns *ns,
				 unsigned int exempt)
{
	if (exempt & CSD_ANY_HOST ||
	    nvmet_pr_allows(ns->nvmet, req->sq->ctrl, !(exempt & CSD_CHANGES_NOTHING)))
		return NVME_SC_SUCCESS;
	return NVME_SC_RESERVATION_CONFLICT | NVME_STATUS_DNR;
}

/* Returns the status that keeps @req from @ns, or 0. */
static u16 nvmet_csd_ns_refusal(struct nvmet_req *req, const struct nvmet_csd_ns *ns,
				unsigned int exempt)
{
	u16 status;

	/* Base 3.1.4.5: to this controller, the namespace is not active. */
	if (!(exempt & CSD_ANY_SET) && !nvmet_ns_selected(req->sq->ctrl, ns->nvmet))
		return NVME_SC_INVALID_FIELD | NVME_STATUS_DNR;

	if (!(exempt & CSD_ANY_PATH)) {
		status = nvmet_check_ana_state(req->port, ns->nvmet);
		if (status)
			return status;
	}

	status = nvmet_csd_ns_barred(ns, exempt);
	if (status)
		return status;
	if (nvmet_csd_ns_protected(ns, exempt))
		return NVME_SC_NS_WRITE_PROTECTED | NVME_STATUS_DNR;
	return nvmet_csd_ns_conflict(req, ns, exempt);
}

static unsigned int nvmet_csd_use_exemptions(enum nvmet_csd_use use)
{
	return use == CSD_USE_READ ? CSD_CHANGES_NOTHING : 0;
}

/* Takes the references for @use.  If one is dying, returns a status to try again on. */
static u16 nvmet_csd_ns_hold(struct nvmet_req *req, struct nvmet_csd_ns *ns,
			     enum nvmet_csd_use use)
{
	if (!nvmet_pr_begin_access(ns->nvmet, req->sq->ctrl))
		return NVME_SC_ABORTED_PREEMPT_ABORT;
	if (!percpu_ref_tryget_live(&ns->gate))
		goto out_end;
	if (use == CSD_USE_CHANGE && !percpu_ref_tryget_live(&ns->writers))
		goto out_put;
	return NVME_SC_SUCCESS;

out_put:
	percpu_ref_put(&ns->gate);
out_end:
	nvmet_pr_end_access(ns->nvmet, req->sq->ctrl);
	return NVME_SC_NS_NOT_READY;
}

static void nvmet_csd_ns_leave(struct nvmet_req *req, struct nvmet_csd_ns *ns,
			       enum nvmet_csd_use use)
{
	if (use == CSD_USE_CHANGE)
		percpu_ref_put(&ns->writers);
	percpu_ref_put(&ns->gate);
	nvmet_pr_end_access(ns->nvmet, req->sq->ctrl);
}

/* Takes the references for @use, or returns the status that keeps @req out. */
static u16 nvmet_csd_ns_enter(struct nvmet_req *req, struct nvmet_csd_ns *ns,
			      enum nvmet_csd_use use, unsigned int exempt)
{
	u16 closed = nvmet_csd_ns_hold(req, ns, use);
	u16 status;

	/* What closed the gate may be over already.  The host can then try again. */
	status = nvmet_csd_ns_refusal(req, ns, exempt);
	if (closed)
		return status ? status : closed;

	/* Pairs with nvmet_csd_gate_erased(). */
	smp_rmb();

	/* It was waiting for its data, so the erase went ahead without it. */
	if (!status && (s32)(ns->last_erase - req->ext_stamp) > 0)
		status = ns->last_erase_status;
	if (status) {
		nvmet_csd_ns_leave(req, ns, use);
		return status;
	}

	if (use == CSD_USE_CHANGE && READ_ONCE(ns->pristine))
		WRITE_ONCE(ns->pristine, false);
	return NVME_SC_SUCCESS;
}

static enum nvmet_csd_use nvmet_csd_req_use(struct nvmet_req *req)
{
	return req->ext_holds & CSD_HOLDS_WRITER ? CSD_USE_CHANGE : CSD_USE_READ;
}

static u16 nvmet_csd_admit_to_ns(struct nvmet_req *req, unsigned int exempt)
{
	bool change = !(exempt & CSD_CHANGES_NOTHING);
	struct nvmet_csd_ns *ns = nvmet_csd_ns(req->ns);
	u16 status;

	status = nvmet_csd_ns_enter(req, ns, change ? CSD_USE_CHANGE : CSD_USE_READ,
				    exempt);
	if (status)
		return status;
	req->ext_holds = CSD_HOLDS_GATE | (change ? CSD_HOLDS_WRITER : 0);

	/* A controller that is cut off needs the other admin commands to recover. */
	if (req->sq->qid || change)
		return nvmet_csd_check_attachment(req, ns);
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_admit_io(struct nvmet_req *req)
{
	unsigned int exempt = nvmet_csd_io_exemptions(req);

	if (exempt & CSD_HOLDS_NOTHING)
		return nvmet_csd_ns_refusal(req, nvmet_csd_ns(req->ns), exempt);
	return nvmet_csd_admit_to_ns(req, exempt);
}

static u16 nvmet_csd_admit_broadcast(struct nvmet_req *req, unsigned int exempt)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	u8 opcode = req->cmd->common.opcode;
	const struct nvmet_csd_ns *ns;
	u16 status;

	guard(rwsem_read)(&subsys->lock);

	list_for_each_entry(ns, &subsys->namespaces, entry) {
		/* CP 4.1.2 leaves compute namespaces out of a format. */
		if (!ns->active ||
		    (opcode == nvme_admin_format_nvm && nvmet_csd_is_compute(ns)))
			continue;

		status = nvmet_csd_ns_refusal(req, ns, exempt | CSD_ANY_SET);

		/* Sanitize is the way out of a namespace's failed one. */
		if (opcode == nvme_admin_sanitize_nvm &&
		    status == NVME_CSD_SC_NS_SANITIZE_FAILED)
			continue;
		if (status)
			return status;
	}
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_admit_admin(struct nvmet_req *req)
{
	unsigned int exempt = nvmet_csd_admin_exemptions(req);
	struct nvmet_subsys *subsys = nvmet_req_subsys(req);
	struct nvmet_ns *ns;
	u16 status;

	status = READ_ONCE(nvmet_csd_subsys(subsys)->barred);
	if (status && !(exempt & CSD_IN_SANITIZE))
		return status;
	if ((exempt & CSD_IGNORES_NSID) == CSD_IGNORES_NSID)
		return NVME_SC_SUCCESS;
	if (nvmet_csd_is_broadcast(req))
		return nvmet_csd_admit_broadcast(req, exempt);

	/* What a namespace that is not active means is for the handler to say. */
	if (!(exempt & CSD_HOLDS_NOTHING)) {
		if (!req->ns)
			req->ns = nvmet_find_get_ns(subsys, nvmet_csd_req_nsid(req));
		return req->ns ? nvmet_csd_admit_to_ns(req, exempt) : NVME_SC_SUCCESS;
	}

	ns = nvmet_find_get_ns(subsys, nvmet_csd_req_nsid(req));
	if (!ns)
		return NVME_SC_SUCCESS;
	status = nvmet_csd_ns_refusal(req, nvmet_csd_ns(ns), exempt);
	nvmet_put_namespace(ns);
	return status;
}

static atomic_t *nvmet_csd_req_counter(struct nvmet_req *req)
{
	struct nvmet_csd_ctrl *ctrl = nvmet_csd_ctrl(req->sq->ctrl);

	return &ctrl->admitted[req->sq->qid % ARRAY_SIZE(ctrl->admitted)].count;
}

static void nvmet_csd_gate_release(struct nvmet_req *req)
{
	if (req->ext_holds)
		nvmet_csd_ns_leave(req, nvmet_csd_ns(req->ns), nvmet_csd_req_use(req));
	atomic_dec_return_release(nvmet_csd_req_counter(req));
}

u16 nvmet_csd_gate_arrive(struct nvmet_req *req)
{
	struct nvmet_csd_ns *ns;
	unsigned int exempt;
	u16 status;

	req->ext_stamp = atomic_read(&nvmet_csd_req_subsys(req)->nr_erases);
	req->ext_holds = 0;
	if (!req->sq->qid || !req->ns)
		return NVME_SC_SUCCESS;

	/* Refused now, a write has no data sent for it, and opens no stream. */
	ns = nvmet_csd_ns(req->ns);
	exempt = nvmet_csd_io_exemptions(req);
	status = nvmet_csd_ns_refusal(req, ns, exempt | CSD_CHANGES_NOTHING);
	if (!status)
		status = nvmet_csd_ns_conflict(req, ns, exempt);
	if (status)
		req->error_loc = CSD_AT(nsid);
	return status;
}

u16 nvmet_csd_gate_admit(struct nvmet_req *req)
{
	u16 status;

	/* It stays outstanding for good, and a reset must not wait for it. */
	if (!req->sq->qid && req->cmd->common.opcode == nvme_admin_async_event)
		return NVME_SC_SUCCESS;

	/* Fully ordered, so either a reset finds it counted, or it finds the reset. */
	atomic_inc_return(nvmet_csd_req_counter(req));
	req->release = nvmet_csd_gate_release;

	if (nvmet_req_is_stale(req))
		status = NVME_SC_ABORT_QUEUE;
	else if (nvmet_is_passthru_req(req))
		status = NVME_SC_SUCCESS;
	else if (req->sq->qid)
		status = nvmet_csd_admit_io(req);
	else
		status = nvmet_csd_admit_admin(req);

	if (status)
		req->error_loc = CSD_AT(nsid);
	return status;
}

bool nvmet_csd_ctrl_busy(struct nvmet_ctrl *nvmet)
{
	struct nvmet_csd_ctrl *ctrl = nvmet_csd_ctrl(nvmet);
	unsigned int i;

	/* Between the count of resets and these; pairs with nvmet_csd_gate_admit(). */
	smp_mb();
	for (i = 0; i < ARRAY_SIZE(ctrl->admitted); i++)
		if (atomic_read_acquire(&ctrl->admitted[i].count))
			return true;
	return false;
}

u16 nvmet_csd_ns_get(struct nvmet_req *req, u32 nsid, enum nvmet_csd_use use,
		     struct nvmet_csd_ns **nsp)
{
	struct nvmet_csd_ns *ns;
	struct nvmet_ns *nvmet;
	u16 status;

	nvmet = nvmet_find_get_ns(nvmet_req_subsys(req), nsid);
	if (!nvmet)
		return nvmet_csd_invalid(req, CSD_AT(dptr));
	ns = nvmet_csd_ns(nvmet);

	status = nvmet_csd_ns_enter(req, ns, use, nvmet_csd_use_exemptions(use));
	if (status) {
		nvmet_put_namespace(nvmet);
		req->error_loc = CSD_AT(dptr);
		return status;
	}

	status = nvmet_csd_check_attachment(req, ns);
	if (status) {
		nvmet_csd_ns_put(req, ns, use);
		return status;
	}

	*nsp = ns;
	return NVME_SC_SUCCESS;
}

void nvmet_csd_ns_put(struct nvmet_req *req, struct nvmet_csd_ns *ns,
		      enum nvmet_csd_use use)
{
	nvmet_csd_ns_leave(req, ns, use);
	nvmet_put_namespace(ns->nvmet);
}

u16 nvmet_csd_ns_claim(struct nvmet_req *req, struct nvmet_csd_ns *ns)
{
	u16 status;

	if (!nvmet_pr_begin_access(ns->nvmet, req->sq->ctrl))
		return NVME_SC_ABORTED_PREEMPT_ABORT;
	status = nvmet_csd_ns_conflict(req, ns, 0);
	if (status)
		nvmet_pr_end_access(ns->nvmet, req->sq->ctrl);
	return status;
}

u16 nvmet_csd_ns_doomed(struct nvmet_req *req, const struct nvmet_csd_ns *ns,
			enum nvmet_csd_use use)
{
	if (percpu_ref_is_dying(&ns->nvmet->ref))
		return NVME_SC_NS_NOT_READY;
	if (nvmet_pr_is_aborting(ns->nvmet, req->sq->ctrl))
		return NVME_SC_ABORTED_PREEMPT_ABORT;
	if (nvmet_csd_ns_protected(ns, nvmet_csd_use_exemptions(use)))
		return NVME_SC_NS_WRITE_PROTECTED;
	return nvmet_csd_ns_barred(ns, 0);
}

u16 nvmet_csd_req_doomed(struct nvmet_req *req)
{
	if (percpu_ref_is_dying(&req->sq->ref) || nvmet_req_is_stale(req))
		return NVME_SC_ABORT_QUEUE;
	if (!req->ext_holds)
		return NVME_SC_SUCCESS;
	return nvmet_csd_ns_doomed(req, nvmet_csd_ns(req->ns), nvmet_csd_req_use(req));
}

u16 nvmet_csd_req_find_ns(struct nvmet_req *req, u8 csi)
{
	u16 status;

	status = nvmet_req_find_ns(req);
	if (status)
		return status;
	if (req->ns->csi != csi)
		return nvmet_csd_refuse(req, NVME_SC_INVALID_NS, CSD_AT(nsid));
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_gate_idle(struct percpu_ref *gate)
{
	complete(&container_of(gate, struct nvmet_csd_ns, gate)->idle);
}

static void nvmet_csd_writers_idle(struct percpu_ref *writers)
{
	complete(&container_of(writers, struct nvmet_csd_ns, writers)->writers_idle);
}

static int nvmet_csd_gate_init(struct nvmet_csd_ns *ns)
{
	int ret;

	init_completion(&ns->idle);
	init_completion(&ns->writers_idle);

	ret = percpu_ref_init(&ns->gate, nvmet_csd_gate_idle, PERCPU_REF_ALLOW_REINIT,
			      GFP_KERNEL);
	if (ret)
		return ret;
	ret = percpu_ref_init(&ns->writers, nvmet_csd_writers_idle,
			      PERCPU_REF_ALLOW_REINIT, GFP_KERNEL);
	if (ret)
		percpu_ref_exit(&ns->gate);
	return ret;
}

static void nvmet_csd_gate_free(struct nvmet_csd_ns *ns)
{
	percpu_ref_exit(&ns->writers);
	percpu_ref_exit(&ns->gate);
}

/* Marks the commands that have arrived so far as aborted, should they ever run. */
static void nvmet_csd_gate_erased(struct nvmet_csd_ns *ns)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(ns);

	ns->last_erase_status = nvmet_csd_ns_barred(ns, 0);
	ns->last_erase = atomic_inc_return(&subsys->nr_erases);

	/* Whoever finds the namespace open again must see these too. */
	smp_wmb();
}

const struct nvmet_csd_feature nvmet_csd_gate_feature = {
	.ns_init	= nvmet_csd_gate_init,
	.ns_free	= nvmet_csd_gate_free,
	.ns_erased	= nvmet_csd_gate_erased,
};
