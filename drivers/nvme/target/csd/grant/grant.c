// SPDX-License-Identifier: GPL-2.0
/* Our Grant Management command, and the log that shows a host that we have it */
#include <linux/moduleparam.h>
#include <linux/random.h>

#include "../compute/compute.h"
#include "../core/command.h"
#include "../core/gate.h"
#include "../core/ledger.h"
#include "../lib/range.h"
#include "grant.h"

/* Developers of hosts need a device that has only the standard's commands too. */
static bool grants = true;
module_param(grants, bool, 0644);
MODULE_PARM_DESC(grants, "let hosts share namespaces safely (default: true)");

static u16 csd_grant_range(struct nvmet_req *req)
{
	const struct nvme_csd_grant_cmd *cmd = csd_cmd(req);
	u64 start = le64_to_cpu(cmd->start), len = le64_to_cpu(cmd->len);
	const struct csd_ns *ns = csd_ns(req->ns);
	u64 size;

	if (!len || (csd_is_compute(ns) && len != 1))
		return csd_invalid(req, CSD_AT_GRANT(len));
	if (cmd->align_shift >= BITS_PER_TYPE(u64))
		return csd_invalid(req, CSD_AT_GRANT(align_shift));

	size = csd_is_compute(ns) ? ns->compute->programs.nr_downloadable :
				    ns->size;
	if (!csd_fits(start, len, size))
		return csd_invalid(req, CSD_AT_GRANT(start));

	if (cmd->action == NVME_CSD_GRANT_RELEASE)
		return csd_release(req, start, len);
	return csd_grant(req, start, len, BIT_ULL(cmd->align_shift), size);
}

static u16 csd_manage_grants(struct nvmet_req *req)
{
	const struct nvme_csd_grant_cmd *cmd = csd_cmd(req);
	u16 status;

	status = csd_check_transfer(req, 0, CSD_AT(dptr));
	if (status)
		return status;

	switch (cmd->action) {
	case NVME_CSD_GRANT_ATTACH:
		return csd_attach(req, le64_to_cpu(cmd->holder),
				  le32_to_cpu(cmd->term));
	case NVME_CSD_GRANT_DETACH:
		csd_detach(req->sq->ctrl, le32_to_cpu(cmd->hdr.nsid));
		return NVME_SC_SUCCESS;
	case NVME_CSD_GRANT_ACQUIRE:
	case NVME_CSD_GRANT_RELEASE:
		return csd_grant_range(req);
	default:
		return csd_invalid(req, CSD_AT_GRANT(action));
	}
}

static void csd_execute_grant(struct nvmet_req *req)
{
	nvmet_req_complete(req, csd_manage_grants(req));
}

static u64 csd_last_erase(struct csd_subsys *subsys, u16 nsid)
{
	const struct csd_ns *ns;
	u64 erased = 0;

	guard(rwsem_read)(&subsys->lock);

	list_for_each_entry(ns, &subsys->namespaces, entry)
		if (lower_16_bits(ns->nvmet->nsid) == nsid &&
		    !READ_ONCE(ns->nvmet->cmd_set))
			erased = max(erased, READ_ONCE(ns->ledger->erased));
	return erased;
}

static void csd_execute_grant_log(struct nvmet_req *req)
{
	struct nvme_csd_grant_log data = {};
	struct csd_log log;
	u16 status;

	status = csd_log_begin(&log, req);
	if (!status) {
		memcpy(data.magic, NVME_CP_MAGIC, sizeof(data.magic));
		csd_describe_grants(req, &data);
		data.erased = cpu_to_le64(csd_last_erase(csd_req_subsys(req),
							 csd_log_lsi(req)));
		csd_log_put(&log, &data, sizeof(data));
		status = csd_log_end(&log);
	}
	nvmet_req_complete(req, status);
}

static u16 csd_grant_find_ns(struct nvmet_req *req)
{
	u16 status;

	status = nvmet_req_find_ns(req);
	if (status)
		return status;
	if (!req->ns->cmd_set)
		return csd_refuse(req, NVME_SC_INVALID_NS, CSD_AT(nsid));
	return NVME_SC_SUCCESS;
}

/*
 * The log and Detach work during an erase, and Detach for any NSID.  Otherwise
 * a controller that is cut off could stay so with nobody left to attach it.
 */
static u16 csd_grant_parse(struct nvmet_req *req)
{
	const struct nvme_csd_grant_cmd *cmd = csd_cmd(req);
	u16 status;

	if (!READ_ONCE(grants) || nvmet_is_passthru_req(req))
		return NVME_SC_SUCCESS;

	if (csd_is_log(req, NVME_CSD_LOG_GRANTS)) {
		req->execute = csd_execute_grant_log;
		return csd_grant_find_ns(req);
	}
	if (cmd->hdr.opcode != nvme_csd_admin_grant)
		return NVME_SC_SUCCESS;

	req->execute = csd_execute_grant;
	if (cmd->action == NVME_CSD_GRANT_DETACH)
		return NVME_SC_SUCCESS;
	status = csd_grant_find_ns(req);
	if (status)
		return status;
	return csd_req_enter(req);
}

/* It changes no data, but decides who may: that is not for just any user. */
static void csd_grant_effects(struct nvmet_req *req, struct nvme_effects_log *log)
{
	if (READ_ONCE(grants) && !nvmet_is_passthru_subsys(nvmet_req_subsys(req)))
		log->acs[nvme_csd_admin_grant] |= CSD_EFFECT_WRITES;
}

static int csd_grant_subsys_init(struct csd_subsys *subsys)
{
	mutex_init(&subsys->grant_lock);
	INIT_LIST_HEAD(&subsys->ctrls);
	return 0;
}

static int csd_ledger_init(struct csd_ns *ns)
{
	ns->ledger = kzalloc(sizeof(*ns->ledger), GFP_KERNEL);
	if (!ns->ledger)
		return -ENOMEM;
	INIT_LIST_HEAD(&ns->ledger->holders);
	return 0;
}

static void csd_ledger_free(struct csd_ns *ns)
{
	kfree(ns->ledger);
}

static void csd_ledger_open(struct csd_ns *ns)
{
	ns->ledger->incarnation = get_random_u32();
}

static void csd_ledger_erase(struct csd_ns *ns)
{
	WRITE_ONCE(ns->ledger->erased, ktime_get_real_ns());
	csd_revoke_all(ns);
}

const struct csd_feature csd_grant_feature = {
	.passthru		= true,
	.subsys_init		= csd_grant_subsys_init,
	.ns_init		= csd_ledger_init,
	.ns_free		= csd_ledger_free,
	.ns_enabled		= csd_ledger_open,
	.ns_disabled		= csd_revoke_all,
	.ns_erased		= csd_ledger_erase,
	.ctrl_start		= csd_grants_start_ctrl,
	.ctrl_stop		= csd_grants_stop_ctrl,
	.parse_admin_cmd	= csd_grant_parse,
	.admin_effects		= csd_grant_effects,
};
