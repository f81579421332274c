// SPDX-License-Identifier: GPL-2.0
/* What all the features together add to the logs that list what is supported */
#include "feature.h"

void nvmet_csd_amend_effects(struct nvmet_req *req, u8 csi, struct nvme_effects_log *log)
{
	nvmet_csd_for_each_feature(f, nvmet_csd_req_subsys(req)->features) {
		if (!nvmet_csd_serves(f, req))
			continue;
		if (f->admin_effects)
			f->admin_effects(req, log);
		if (f->nvm_effects && (csi == NVME_CSI_NVM || csi == NVME_CSI_ZNS))
			f->nvm_effects(req, log);
	}
}

void nvmet_csd_amend_logs(struct nvmet_req *req, u8 csi, struct nvme_supported_log *log)
{
	nvmet_csd_for_each_feature(f, nvmet_csd_req_subsys(req)->features)
		if (f->list_logs && nvmet_csd_serves(f, req))
			f->list_logs(req, csi, log);
}

void nvmet_csd_amend_features(struct nvmet_req *req,
			      struct nvme_supported_features_log *log)
{
	nvmet_csd_for_each_feature(f, nvmet_csd_req_subsys(req)->features)
		if (f->list_features && nvmet_csd_serves(f, req))
			f->list_features(req, log);
}
