/* SPDX-License-Identifier: GPL-2.0 */
/* The one place that decides whether a command may touch a namespace */
#ifndef _NVMET_CSD_GATE_H
#define _NVMET_CSD_GATE_H

#include "csd.h"

enum nvmet_csd_use {
	CSD_USE_READ,
	CSD_USE_CHANGE,
};

/* Could @nsid be active?  nvmet lets one above its NN be. */
static inline bool nvmet_csd_nsid_valid(struct nvmet_subsys *subsys, u32 nsid)
{
	if (!nsid || nsid == NVME_NSID_ALL)
		return false;
	return nsid <= max_t(u32, NVMET_MAX_NAMESPACES, subsys->max_nsid) ||
	       nvmet_is_passthru_nsid(subsys, nsid);
}

/*
 * Every command passes both: the first when it is parsed, where nothing may sleep,
 * and the second when its data has come.  From then until it completes, the
 * command holds the namespace in its NSID.  No handler has to ask for that.
 */
u16 nvmet_csd_gate_arrive(struct nvmet_req *req);
u16 nvmet_csd_gate_admit(struct nvmet_req *req);

/*
 * Gets hold of a namespace that the data of @req names, until nvmet_csd_ns_put().
 * Fails with Invalid Field if it is not active, or with the status that a
 * command sent to it would get.
 */
u16 nvmet_csd_ns_get(struct nvmet_req *req, u32 nsid, enum nvmet_csd_use use,
		     struct nvmet_csd_ns **nsp);
void nvmet_csd_ns_put(struct nvmet_req *req, struct nvmet_csd_ns *ns,
		      enum nvmet_csd_use use);

/*
 * For an erase, which cannot hold a namespace as other commands do: checks that the
 * host of @req may write to @ns, and makes a Preempt and Abort of that host wait
 * for nvmet_pr_end_access().
 */
u16 nvmet_csd_ns_claim(struct nvmet_req *req, struct nvmet_csd_ns *ns);

/*
 * Somebody may be waiting for a command to let go.  These return 0 while it may go
 * on, and then the status to end with: the first for its queue, its controller and
 * the namespace in its NSID, and the second for one from nvmet_csd_ns_get().
 */
u16 nvmet_csd_req_doomed(struct nvmet_req *req);
u16 nvmet_csd_ns_doomed(struct nvmet_req *req, const struct nvmet_csd_ns *ns,
			enum nvmet_csd_use use);

/* Has any command of @ctrl been admitted, and not completed? */
bool nvmet_csd_ctrl_busy(struct nvmet_ctrl *ctrl);

/* For a parser: finds the namespace of an admin command, which must have @csi. */
u16 nvmet_csd_req_find_ns(struct nvmet_req *req, u8 csi);

extern const struct nvmet_csd_feature nvmet_csd_gate_feature;

#endif /* _NVMET_CSD_GATE_H */
