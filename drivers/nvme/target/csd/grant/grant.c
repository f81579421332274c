// SPDX-License-Identifier: GPL-2.0
/*
 * The vendor command Grant Management, and the log by which a host finds out that
 * the target has it.  core/ledger.h explains grants.
 */
#include <linux/moduleparam.h>
#include <linux/random.h>

#include "../compute/compute.h"
#include "../core/command.h"
#include "../core/ledger.h"
#include "../lib/range.h"
#include "grant.h"

/* Switched off, the target stands in for another vendor's, to test hosts against. */
static bool grants = true;
module_param(grants, bool, 0644);
MODULE_PARM_DESC(grants, "let hosts share namespaces safely (default: true)");

static u16 nvmet_csd_grant_range(struct nvmet_req *req)
{
	const struct nvme_csd_grant_cmd *cmd = nvmet_csd_cmd(req);
	u64 start = le64_to_cpu(cmd->start), len = le64_to_cpu(cmd->len);
	const struct nvmet_csd_ns *ns = nvmet_csd_ns(req->ns);
	u64 size;

	if (!len || (nvmet_csd_is_compute(ns) && len != 1))
		return nvmet_csd_invalid(req, CSD_AT_GRANT(len));
	if (cmd->align_shift >= BITS_PER_TYPE(u64))
		return nvmet_csd_invalid(req, CSD_AT_GRANT(align_shift));

	size = nvmet_csd_is_compute(ns) ? ns->compute->programs.nr_downloadable :
					  ns->size;
	if (!nvmet_csd_fits(start, len, size))
		return nvmet_csd_invalid(req, CSD_AT_GRANT(start));

	if (cmd->action == NVME_CSD_GRANT_RELEASE)
		return nvmet_csd_release(req, start, len);
	return nvmet_csd_acquire(req, start, len, BIT_ULL(cmd->align_shift), size);
}

static u16 nvmet_csd_manage_grants(struct nvmet_req *req)
{
	const struct nvme_csd_grant_cmd *cmd = nvmet_csd_cmd(req);
	u16 status;

	status = nvmet_csd_check_transfer(req, 0, CSD_AT(dptr));
	if (status)
		return status;

	switch (cmd->action) {
	case NVME_CSD_GRANT_ATTACH:
		return nvmet_csd_attach(req, le64_to_cpu(cmd->holder),
					le32_to_cpu(cmd->term));
	case NVME_CSD_GRANT_DETACH:
		nvmet_csd_detach(req->sq->ctrl, le32_to_cpu(cmd->hdr.nsid));
		return NVME_SC_SUCCESS;
	case NVME_CSD_GRANT_ACQUIRE:
	case NVME_CSD_GRANT_RELEASE:
		return nvmet_csd_grant_range(req);
	default:
		return nvmet_csd_invalid(req, CSD_AT_GRANT(action));
	}
}

static void nvmet_csd_execute_grant(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_manage_grants(req));
}

/*
 * A job learns from this that its disk was erased under it.  The log has room for
 * only 16 bits of the disk's NSID, so take the latest erase of all that match.
 */
static u64 nvmet_csd_last_erase(struct nvmet_csd_subsys *subsys, u16 nsid)
{
	const struct nvmet_csd_ns *ns;
	u64 erased = 0;

	guard(rwsem_read)(&subsys->lock);

	list_for_each_entry(ns, &subsys->namespaces, entry)
		if (lower_16_bits(ns->nvmet->nsid) == nsid &&
		    !READ_ONCE(ns->nvmet->cmd_set))
			erased = max(erased, READ_ONCE(ns->ledger->erased));
	return erased;
}

static u16 nvmet_csd_grant_log(struct nvmet_req *req)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	struct nvme_csd_grant_log data = {};
	struct nvmet_csd_log log;
	u16 status;

	status = nvmet_csd_log_begin(&log, req);
	if (status)
		return status;

	memcpy(data.magic, NVME_CP_MAGIC, sizeof(data.magic));
	nvmet_csd_describe_grants(req, &data);
	data.erased = cpu_to_le64(nvmet_csd_last_erase(subsys, nvmet_csd_log_lsi(req)));
	nvmet_csd_log_put(&log, &data, sizeof(data));
	return nvmet_csd_log_end(&log);
}

static void nvmet_csd_execute_grant_log(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_grant_log(req));
}

static u16 nvmet_csd_grant_find_ns(struct nvmet_req *req)
{
	u16 status;

	status = nvmet_req_find_ns(req);
	if (status)
		return status;
	if (!req->ns->cmd_set)
		return nvmet_csd_refuse(req, NVME_SC_INVALID_NS, CSD_AT(nsid));
	return NVME_SC_SUCCESS;
}

static bool nvmet_csd_has_grants(u8 csi)
{
	return csi == NVME_CSD_CSI_SLM || csi == NVME_CSD_CSI_CP;
}

static u16 nvmet_csd_grant_log_find_ns(struct nvmet_req *req)
{
	u16 status = nvmet_csd_grant_find_ns(req);

	if (status && !nvmet_csd_has_grants(nvmet_log_csi(req)))
		return nvmet_csd_refuse(req, NVME_SC_INVALID_LOG_PAGE, CSD_AT(cdw10));
	return status;
}

/*
 * The log and Detach work during an erase, and Detach even if the NSID is gone.
 * A host that detaches has no use for grants any more and will not attach again.
 * If Detach failed, its controller would stay cut off from that NSID for good.
 */
static u16 nvmet_csd_grant_parse(struct nvmet_req *req)
{
	const struct nvme_csd_grant_cmd *cmd = nvmet_csd_cmd(req);

	if (!READ_ONCE(grants) || nvmet_is_passthru_req(req))
		return NVME_SC_SUCCESS;

	if (nvmet_csd_is_log(req, NVME_CSD_LOG_GRANTS)) {
		req->execute = nvmet_csd_execute_grant_log;
		return nvmet_csd_grant_log_find_ns(req);
	}
	if (cmd->hdr.opcode != nvme_csd_admin_grant)
		return NVME_SC_SUCCESS;

	req->execute = nvmet_csd_execute_grant;
	if (cmd->action == NVME_CSD_GRANT_DETACH)
		return NVME_SC_SUCCESS;
	return nvmet_csd_grant_find_ns(req);
}

/*
 * The command changes no data, but it decides who may.  It is listed as changing
 * data so that hosts treat it as privileged.
 */
static void nvmet_csd_grant_effects(struct nvmet_req *req, struct nvme_effects_log *log)
{
	if (READ_ONCE(grants) && !nvmet_is_passthru_subsys(nvmet_req_subsys(req)))
		log->acs[nvme_csd_admin_grant] |= CSD_EFFECT_WRITES;
}

static int nvmet_csd_grant_subsys_init(struct nvmet_csd_subsys *subsys)
{
	mutex_init(&subsys->grant_lock);
	INIT_LIST_HEAD(&subsys->ctrls);
	return 0;
}

static int nvmet_csd_ledger_init(struct nvmet_csd_ns *ns)
{
	ns->ledger = kzalloc(sizeof(*ns->ledger), GFP_KERNEL);
	if (!ns->ledger)
		return -ENOMEM;
	INIT_LIST_HEAD(&ns->ledger->holders);
	return 0;
}

static void nvmet_csd_ledger_free(struct nvmet_csd_ns *ns)
{
	kfree(ns->ledger);
}

static void nvmet_csd_ledger_open(struct nvmet_csd_ns *ns)
{
	ns->ledger->incarnation = get_random_u32();
}

static void nvmet_csd_ledger_erase(struct nvmet_csd_ns *ns)
{
	WRITE_ONCE(ns->ledger->erased, ktime_get_real_ns());
	nvmet_csd_revoke_all(ns);
}

static void nvmet_csd_grant_list_logs(struct nvmet_req *req, u8 csi,
				      struct nvme_supported_log *log)
{
	if (READ_ONCE(grants) && nvmet_csd_has_grants(csi))
		log->lids[NVME_CSD_LOG_GRANTS] = CSD_LOG_SUPPORTED;
}

const struct nvmet_csd_feature nvmet_csd_grant_feature = {
	.passthru		= true,
	.subsys_init		= nvmet_csd_grant_subsys_init,
	.ns_init		= nvmet_csd_ledger_init,
	.ns_free		= nvmet_csd_ledger_free,
	.ns_enabled		= nvmet_csd_ledger_open,
	.ns_disabled		= nvmet_csd_revoke_all,
	.ns_erased		= nvmet_csd_ledger_erase,
	.ctrl_start		= nvmet_csd_grants_start_ctrl,
	.ctrl_stop		= nvmet_csd_grants_stop_ctrl,
	.parse_admin_cmd	= nvmet_csd_grant_parse,
	.admin_effects		= nvmet_csd_grant_effects,
	.list_logs		= nvmet_csd_grant_list_logs,
};
