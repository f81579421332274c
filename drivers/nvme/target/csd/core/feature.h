/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A feature is a group of commands with the state and the Identify fields that
 * go with them.  main.c hands each of nvmet's calls to every feature in turn.
 */
#ifndef _NVMET_CSD_FEATURE_H
#define _NVMET_CSD_FEATURE_H

#include "csd.h"

#define CSD_EFFECT_READS	cpu_to_le32(NVME_CMD_EFFECTS_CSUPP)
#define CSD_EFFECT_WRITES	cpu_to_le32(NVME_CMD_EFFECTS_CSUPP | \
					    NVME_CMD_EFFECTS_LBCC)
#define CSD_LOG_SUPPORTED	cpu_to_le32(NVME_LIDS_LSUPP)
#define CSD_CTRL_FEATURE	cpu_to_le32(NVME_FIS_FSUPP | NVME_FIS_CSCPE)

/**
 * struct nvmet_csd_feature - operations of a feature; any may be NULL
 *
 * Those that &struct nvmet_ext_ops also has are called as described there.
 *
 * @passthru:	it parses and amends in a passthru subsystem too
 * @subsys_init: may add default groups to &nvmet_csd_subsys.group
 * @subsys_free: undoes @subsys_init
 * @ns_init:	may add default groups to the nvmet namespace
 * @ns_free:	undoes @ns_init
 * @ns_enabled:	holds nvmet_subsys.lock
 * @ns_disabled: after the last command; holds nvmet_subsys.lock
 * @ns_erased:	the namespace is being formatted or sanitized, and idle
 * @ns_protected: the namespace has become write protected, and has no writer left
 * @ns_evicted:	the grant that begins at @start is taken from a host that is
 *		gone; holds &nvmet_csd_subsys.grant_lock
 * @sanitize:	the subsystem is being sanitized and all its namespaces are
 *		idle: forget every byte that came from a host
 * @ctrl_start:	the host has set CC.EN
 * @ctrl_stop:	a started controller is reset, shut down or freed
 * @parse_admin_cmd: must not sleep
 * @parse_nvm_cmd: an I/O command for a namespace of logical blocks, whose gate
 *		it holds.  Must not sleep.
 * @copy_accepted: an NVM Copy has passed its checks, and will now write @blocks
 *		to req->ns.  May set req->placement for those.
 * @amend_id_ctrl: Identify CNS 01h
 * @amend_id_ns: Identify CNS 00h
 * @amend_id_ns_indep: Identify CNS 08h
 * @admin_effects: adds the admin commands to any effects log
 * @nvm_effects: adds the I/O commands to that of NVM or ZNS
 * @list_logs:	adds its log pages for the command set @csi to log 00h
 * @list_features: adds its features to log 12h
 */
struct nvmet_csd_feature {
	bool passthru;

	int (*subsys_init)(struct nvmet_csd_subsys *subsys);
	void (*subsys_free)(struct nvmet_csd_subsys *subsys);
	int (*ns_init)(struct nvmet_csd_ns *ns);
	void (*ns_free)(struct nvmet_csd_ns *ns);
	void (*ns_enabled)(struct nvmet_csd_ns *ns);
	void (*ns_disabled)(struct nvmet_csd_ns *ns);
	void (*ns_erased)(struct nvmet_csd_ns *ns);
	void (*ns_protected)(struct nvmet_csd_ns *ns);
	void (*ns_evicted)(struct nvmet_csd_ns *ns, u64 start);
	void (*sanitize)(struct nvmet_csd_subsys *subsys);
	void (*ctrl_start)(struct nvmet_ctrl *ctrl);
	void (*ctrl_stop)(struct nvmet_ctrl *ctrl);

	u16 (*parse_admin_cmd)(struct nvmet_req *req);
	u16 (*parse_nvm_cmd)(struct nvmet_req *req);
	void (*copy_accepted)(struct nvmet_req *req, u32 blocks);

	void (*amend_id_ctrl)(struct nvmet_req *req, struct nvme_id_ctrl *id);
	void (*amend_id_ns)(struct nvmet_req *req, struct nvme_id_ns *id);
	void (*amend_id_ns_indep)(struct nvmet_req *req,
				  struct nvme_id_ns_cs_indep *id);
	void (*admin_effects)(struct nvmet_req *req,
			      struct nvme_effects_log *log);
	void (*nvm_effects)(struct nvmet_req *req, struct nvme_effects_log *log);
	void (*list_logs)(struct nvmet_req *req, u8 csi, struct nvme_supported_log *log);
	void (*list_features)(struct nvmet_req *req,
			      struct nvme_supported_features_log *log);
};

/* @list ends with NULL */
#define nvmet_csd_for_each_feature(f, list) \
	for (const struct nvmet_csd_feature *const *__f = (list), *f; (f = *__f); __f++)

static inline bool nvmet_csd_serves(const struct nvmet_csd_feature *f,
				    struct nvmet_req *req)
{
	return f->passthru || !nvmet_is_passthru_subsys(nvmet_req_subsys(req));
}

void nvmet_csd_amend_effects(struct nvmet_req *req, u8 csi, struct nvme_effects_log *log);
void nvmet_csd_amend_logs(struct nvmet_req *req, u8 csi, struct nvme_supported_log *log);
void nvmet_csd_amend_features(struct nvmet_req *req,
			      struct nvme_supported_features_log *log);

#endif /* _NVMET_CSD_FEATURE_H */
