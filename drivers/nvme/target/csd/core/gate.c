// SPDX-License-Identifier: GPL-2.0
/* How commands get hold of a namespace; see &nvmet_csd_ns.gate */
#include "command.h"
#include "gate.h"
#include "ledger.h"

static u16 nvmet_csd_ns_barred(const struct nvmet_csd_ns *ns)
{
	return READ_ONCE(ns->barred) ?: READ_ONCE(nvmet_csd_ns_subsys(ns)->barred);
}

u16 nvmet_csd_ns_doomed(const struct nvmet_csd_ns *ns)
{
	if (percpu_ref_is_dying(&ns->nvmet->ref))
		return NVME_SC_NS_NOT_READY;
	return nvmet_csd_ns_barred(ns);
}

/*
 * An erase sets the status first and then waits for the gate to empty.  So a
 * command that finds no status once it is inside will be waited for.
 */
static u16 nvmet_csd_ns_enter(struct nvmet_csd_ns *ns)
{
	u16 status;

	if (!percpu_ref_tryget_live(&ns->gate))
		return nvmet_csd_ns_barred(ns) ?: NVME_SC_NS_NOT_READY;

	status = nvmet_csd_ns_barred(ns);
	if (status)
		percpu_ref_put(&ns->gate);
	return status;
}

static void nvmet_csd_req_leave(struct nvmet_req *req)
{
	percpu_ref_put(&nvmet_csd_ns(req->ns)->gate);
}

u16 nvmet_csd_req_enter(struct nvmet_req *req)
{
	u16 status = nvmet_csd_ns_enter(nvmet_csd_ns(req->ns));

	if (status)
		req->error_loc = CSD_AT(nsid);
	else
		req->release = nvmet_csd_req_leave;
	return status;
}

u16 nvmet_csd_req_find_ns(struct nvmet_req *req, u8 csi)
{
	u16 status;

	status = nvmet_req_find_ns(req);
	if (status)
		return status;
	if (req->ns->csi != csi)
		return nvmet_csd_refuse(req, NVME_SC_INVALID_NS, CSD_AT(nsid));
	return nvmet_csd_req_enter(req);
}

u16 nvmet_csd_ns_get(struct nvmet_req *req, u32 nsid, struct nvmet_csd_ns **nsp)
{
	struct nvmet_ns *nvmet;
	u16 status;

	nvmet = nvmet_find_get_ns(nvmet_req_subsys(req), nsid);
	if (!nvmet)
		return nvmet_csd_invalid(req, CSD_AT(dptr));

	status = nvmet_check_ana_state(req->port, nvmet);
	if (!status)
		status = nvmet_csd_ns_enter(nvmet_csd_ns(nvmet));
	if (status) {
		nvmet_put_namespace(nvmet);
		req->error_loc = CSD_AT(dptr);
		return status;
	}

	status = nvmet_csd_check_attachment(req, nvmet_csd_ns(nvmet));
	if (status) {
		nvmet_csd_ns_put(nvmet_csd_ns(nvmet));
		return status;
	}

	*nsp = nvmet_csd_ns(nvmet);
	return NVME_SC_SUCCESS;
}

void nvmet_csd_ns_put(struct nvmet_csd_ns *ns)
{
	percpu_ref_put(&ns->gate);
	nvmet_put_namespace(ns->nvmet);
}
