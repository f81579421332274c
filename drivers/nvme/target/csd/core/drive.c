// SPDX-License-Identifier: GPL-2.0
/*
 * The drive behind a passthru subsystem.
 *
 * We send it NVMe commands and not bios.  Hosts write to it behind the block
 * layer's back, so that layer's idea of a zone's write pointer is stale, and it
 * would refuse writes that the drive accepts.
 */
#include <linux/module.h>
#include <linux/uio.h>

#include "../../../host/nvme.h"
#include "command.h"
#include "drive.h"

MODULE_IMPORT_NS("NVME_TARGET_PASSTHRU");

/* Returns a reference, or NULL if passthru has just been disabled. */
static struct nvme_ctrl *nvmet_csd_drive_ctrl(struct nvmet_subsys *subsys)
{
	guard(mutex)(&subsys->lock);

	if (!nvmet_is_passthru_subsys(subsys))
		return NULL;
	nvme_get_ctrl(subsys->ext_drive);
	return subsys->ext_drive;
}

/*
 * The most bytes for one command.  Each page of a buffer may need a segment of its
 * own, and one that does not start at a page boundary spans one page more.
 */
static size_t nvmet_csd_drive_max_len(struct request_queue *q)
{
	unsigned int pages = min_t(unsigned int, queue_max_segments(q),
				   BIO_MAX_VECS) - 1;

	pages = min(pages, queue_max_hw_sectors(q) >> PAGE_SECTORS_SHIFT);
	return (size_t)max(pages, 1U) << PAGE_SHIFT;
}

u16 nvmet_csd_drive_get(struct nvmet_req *req, u32 nsid, struct nvmet_csd_disk *disk)
{
	struct nvme_ctrl *ctrl = nvmet_csd_drive_ctrl(nvmet_req_subsys(req));
	u16 status = NVME_SC_SUCCESS;
	struct nvme_ns *ns = NULL;

	if (ctrl) {
		ns = nvme_find_get_ns(ctrl, nsid);
		nvme_put_ctrl(ctrl);
	}
	if (!ns)
		return nvmet_csd_invalid(req, CSD_AT(dptr));

	if (ns->head->ids.csi != NVME_CSI_NVM && ns->head->ids.csi != NVME_CSI_ZNS)
		status = NVME_SC_INVALID_NS;
	else if (ns->head->ms || ns->head->lba_shift > PAGE_SHIFT)
		status = NVME_CSD_SC_INCOMPATIBLE_NS;
	if (status) {
		nvme_put_ns(ns);
		return nvmet_csd_refuse(req, status, CSD_AT(dptr));
	}

	disk->drive = ns;
	disk->shift = ns->head->lba_shift;
	disk->nr_blocks = nvme_sect_to_lba(ns->head, get_capacity(ns->disk));
	disk->zone_blocks = nvme_sect_to_lba(ns->head,
					     bdev_zone_sectors(ns->disk->part0));
	disk->max_len = nvmet_csd_drive_max_len(ns->queue);
	disk->checks_reads = nvmet_csd_bdev_checks_data(ns->disk->part0);
	return NVME_SC_SUCCESS;
}

void nvmet_csd_drive_put(struct nvme_ns *ns)
{
	nvme_put_ns(ns);
}

static enum rq_end_io_ret nvmet_csd_drive_done(RQ_END_IO_ARGS(rq, status))
{
	struct nvmet_csd_io *io = rq->end_io_data;

	if (nvme_req(rq)->flags & NVME_REQ_CANCELLED)
		io->result = -EINTR;
	else if (nvme_req(rq)->status)
		io->result = nvme_req(rq)->status & (NVME_SCT_SC_MASK | NVME_STATUS_DNR);
	else
		io->result = blk_status_to_errno(status);

	/*
	 * Free the request first: @done may end the command, which drops the
	 * reference that keeps the drive's queue alive.
	 */
	blk_mq_free_request(rq);
	io->done(io);
	return RQ_END_IO_NONE;
}

int nvmet_csd_drive_submit(const struct nvmet_csd_disk *disk, struct nvmet_csd_io *io)
{
	struct nvme_ns *ns = disk->drive;
	struct nvme_command cmd = {};
	struct request *rq;
	int ret;

	cmd.rw.opcode = io->dir == ITER_SOURCE ? nvme_cmd_write : nvme_cmd_read;
	cmd.rw.nsid = cpu_to_le32(ns->head->ns_id);
	cmd.rw.slba = cpu_to_le64(io->slba);
	cmd.rw.length = cpu_to_le16((io->len >> disk->shift) - 1);
	cmd.rw.control = cpu_to_le16(io->fua ? NVME_RW_FUA : 0);

	rq = blk_mq_alloc_request(ns->queue, nvme_req_op(&cmd), 0);
	if (IS_ERR(rq))
		return PTR_ERR(rq);
	nvme_init_request(rq, &cmd);

	ret = blk_rq_map_kern(rq, io->buf, io->len, GFP_KERNEL);
	if (ret) {
		blk_mq_free_request(rq);
		return ret;
	}

	rq->end_io = nvmet_csd_drive_done;
	rq->end_io_data = io;
	blk_execute_rq_nowait(rq, false);
	return 0;
}

/* Would the drive answer an Identify that its version does not have, and wrongly? */
static bool nvmet_csd_drive_would_misread(struct nvme_ctrl *ctrl,
					  const struct nvme_command *cmd)
{
	if (cmd->common.opcode != nvme_admin_identify)
		return false;

	/* Some give zeroes, and a host would take the namespace for not ready. */
	if (cmd->identify.cns == NVME_ID_CNS_NS_CS_INDEP && ctrl->vs < NVME_VS(2, 0, 0))
		return true;

	/* Before NVMe 1.2, a drive looks only at the low bits of CNS. */
	return cmd->identify.cns > NVME_ID_CNS_NS_ACTIVE_LIST &&
	       (ctrl->vs < NVME_VS(1, 2, 0) || ctrl->quirks & NVME_QUIRK_IDENTIFY_CNS);
}

u16 nvmet_csd_drive_admin(struct nvmet_req *req, struct nvme_command *cmd, void *data,
			  size_t len)
{
	struct nvme_ctrl *ctrl = nvmet_csd_drive_ctrl(nvmet_req_subsys(req));
	int ret = NVME_SC_INVALID_FIELD | NVME_STATUS_DNR;

	if (!ctrl)
		return NVME_SC_INTERNAL;
	if (!nvmet_csd_drive_would_misread(ctrl, cmd))
		ret = nvme_submit_sync_cmd(ctrl->admin_q, cmd, data, len);
	nvme_put_ctrl(ctrl);
	return ret < 0 ? NVME_SC_INTERNAL : ret & (NVME_SCT_SC_MASK | NVME_STATUS_DNR);
}

bool nvmet_csd_drive_has_set(struct nvmet_req *req, u8 csi)
{
	struct nvme_ctrl *ctrl;
	bool several;

	if (csi != NVME_CSI_ZNS)
		return csi == NVME_CSI_NVM;

	ctrl = nvmet_csd_drive_ctrl(nvmet_req_subsys(req));
	if (!ctrl)
		return false;
	several = nvme_multi_css(ctrl);
	nvme_put_ctrl(ctrl);
	return several;
}

unsigned int nvmet_csd_drive_nsids(struct nvmet_subsys *subsys, u32 *nsids,
				   unsigned int max)
{
	struct nvme_ctrl *ctrl = nvmet_csd_drive_ctrl(subsys);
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

void nvmet_csd_drive_behavior(struct nvmet_subsys *subsys,
			      struct nvme_feat_host_behavior *host)
{
	struct nvme_ctrl *ctrl = nvmet_csd_drive_ctrl(subsys);

	if (!ctrl)
		return;
	nvme_get_features(ctrl, NVME_FEAT_HOST_BEHAVIOR, 0, host, sizeof(*host), NULL);
	nvme_put_ctrl(ctrl);
}
