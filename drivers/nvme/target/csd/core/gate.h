/* SPDX-License-Identifier: GPL-2.0 */
/* How commands get hold of a namespace; see &nvmet_csd_ns.gate */
#ifndef _NVMET_CSD_GATE_H
#define _NVMET_CSD_GATE_H

#include "csd.h"

/* Could @nsid be active?  nvmet lets one above its NN be. */
static inline bool nvmet_csd_nsid_valid(struct nvmet_subsys *subsys, u32 nsid)
{
	if (!nsid || nsid == NVME_NSID_ALL)
		return false;
	return nsid <= max_t(u32, NVMET_MAX_NAMESPACES, subsys->max_nsid) ||
	       nvmet_is_passthru_nsid(subsys, nsid);
}

/* Not 0 once the commands that hold @ns should end, with this status */
u16 nvmet_csd_ns_doomed(const struct nvmet_csd_ns *ns);

/* Holds the gate of req->ns until @req completes. */
u16 nvmet_csd_req_enter(struct nvmet_req *req);

/* Finds and enters the namespace of an admin command, which must have @csi. */
u16 nvmet_csd_req_find_ns(struct nvmet_req *req, u8 csi);

/*
 * Gets hold of a namespace that the data of @req names, until nvmet_csd_ns_put().
 * Fails with Invalid Field if it is not active, or with the status that a
 * command sent to it would get.
 */
u16 nvmet_csd_ns_get(struct nvmet_req *req, u32 nsid, struct nvmet_csd_ns **nsp);
void nvmet_csd_ns_put(struct nvmet_csd_ns *ns);

#endif /* _NVMET_CSD_GATE_H */
