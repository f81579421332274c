/* SPDX-License-Identifier: GPL-2.0 */
/*
 * In front of a drive, the answers that are neither the drive's nor ours alone.
 *
 * The subsystem reports NVMe 2.0 even if the drive is older, and nvmet keeps many
 * of the drive's commands from the host.  So what the drive says of itself is
 * completed where it is silent, trimmed to what a host can use, and joined to ours.
 */
#ifndef _NVMET_CSD_PASSTHRU_H
#define _NVMET_CSD_PASSTHRU_H

#include "../core/feature.h"

/* Each sets req->execute if the command is its own. */
void nvmet_csd_passthru_parse_log(struct nvmet_req *req);
void nvmet_csd_passthru_parse_identify(struct nvmet_req *req);

void nvmet_csd_passthru_id_ctrl(struct nvme_id_ctrl *id);

extern const struct nvmet_csd_feature nvmet_csd_passthru_feature;

#endif /* _NVMET_CSD_PASSTHRU_H */
