// SPDX-License-Identifier: GPL-2.0
/*
 * The drive behind a passthru subsystem.
 *
 * It gets NVMe commands, not bios.  Hosts change it behind the block layer's
 * back, which leaves that layer's idea of a zone's write pointer stale.
 */
#include <linux/module.h>
#include <linux/uio.h>

#include "../../host/nvme.h"
#include "command.h"
#include "drive.h"

MODULE_IMPORT_NS(NVME_TARGET_PASSTHRU);

/* Returns a reference, or NULL if passthru has just been disabled. */
static struct nvme_ctrl *csd_drive_ctrl(struct nvmet_subsys *subsys)
{
	guard(mutex)(&subsys->lock);

	if (!nvmet_is_passthru_subsys(subsys))
		return NULL;
	nvme_get_ctrl(subsys->ext_drive);
	return subsys->ext_drive;
}

u16 csd_drive_get(struct nvmet_req *req, u32 nsid, struct csd_disk *disk)
{
	struct nvme_ctrl *ctrl = csd_drive_ctrl(nvmet_req_subsys(req));
	u16 status = NVME_SC_SUCCESS;
	struct nvme_ns *ns = NULL;

	if (ctrl) {
		ns = nvme_find_get_ns(ctrl, nsid);
		nvme_put_ctrl(ctrl);
	}
	if (!ns)
		return csd_invalid(req, CSD_AT(dptr));

	if (ns->head->ids.csi != NVME_CSI_NVM &&
	    ns->head->ids.csi != NVME_CSI_ZNS)
		status = NVME_SC_INVALID_NS;
	else if (ns->head->ms || ns->head->lba_shift > PAGE_SHIFT)
		status = NVME_CSD_SC_INCOMPATIBLE_NS;
	if (status) {
		nvme_put_ns(ns);
		return csd_refuse(req, status, CSD_AT(dptr));
	}

	disk->drive = ns;
	disk->shift = ns->head->lba_shift;
	disk->nr_blocks = nvme_sect_to_lba(ns->head, get_capacity(ns->disk));
	return NVME_SC_SUCCESS;
}

void csd_drive_put(struct nvme_ns *ns)
{
	nvme_put_ns(ns);
}

/* Bytes in one command, whose buffer may be a segment for each page */
static size_t csd_drive_max_len(struct request_queue *q)
{
	unsigned int pages = min_t(unsigned int, queue_max_segments(q),
				   BIO_MAX_VECS) - 1;

	pages = min(pages, queue_max_hw_sectors(q) >> PAGE_SECTORS_SHIFT);
	return (size_t)max(pages, 1U) << PAGE_SHIFT;
}

u16 csd_drive_io(struct nvmet_req *req, const struct csd_disk *disk, int dir,
		 u64 slba, void *buf, size_t left, bool fua)
{
	struct nvme_ns *ns = disk->drive;
	size_t len;
	int ret;

	for (; left; slba += len >> disk->shift, buf += len, left -= len) {
		struct nvme_command cmd = {};

		len = min(left, csd_drive_max_len(ns->queue));
		cmd.rw.opcode = dir == ITER_SOURCE ? nvme_cmd_write :
						     nvme_cmd_read;
		cmd.rw.nsid = cpu_to_le32(ns->head->ns_id);
		cmd.rw.slba = cpu_to_le64(slba);
		cmd.rw.length = cpu_to_le16((len >> disk->shift) - 1);
		cmd.rw.control = cpu_to_le16(fua ? NVME_RW_FUA : 0);

		ret = nvme_submit_sync_cmd(ns->queue, &cmd, buf, len);
		if (ret) {
			req->error_loc = CSD_AT(dptr);
			return ret < 0 ? NVME_SC_INTERNAL : ret;
		}
	}
	return NVME_SC_SUCCESS;
}

unsigned int csd_drive_nsids(struct nvmet_subsys *subsys, u32 *nsids,
			     unsigned int max)
{
	struct nvme_ctrl *ctrl = csd_drive_ctrl(subsys);
	unsigned int nr = 0;
	struct nvme_ns *ns;

	if (!ctrl)
		return 0;

	scoped_guard(mutex, &ctrl->namespaces_lock)
		list_for_each_entry(ns, &ctrl->namespaces, list)
			if (nr < max)
				nsids[nr++] = ns->head->ns_id;
	nvme_put_ctrl(ctrl);
	return nr;
}

void csd_drive_behavior(struct nvmet_subsys *subsys,
			struct nvme_feat_host_behavior *host)
{
	struct nvme_ctrl *ctrl = csd_drive_ctrl(subsys);

	if (!ctrl)
		return;
	nvme_get_features(ctrl, NVME_FEAT_HOST_BEHAVIOR, 0, host, sizeof(*host),
			  NULL);
	nvme_put_ctrl(ctrl);
}
