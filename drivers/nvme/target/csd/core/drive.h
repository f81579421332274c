/* SPDX-License-Identifier: GPL-2.0 */
/* The drive behind a passthru subsystem, reached through the host driver */
#ifndef _NVMET_CSD_DRIVE_H
#define _NVMET_CSD_DRIVE_H

#include "disk.h"

/* Is this how a drive says that it has no such log page or Identify data? */
static inline bool nvmet_csd_drive_lacks(u16 status)
{
	status &= NVME_SCT_SC_MASK;
	return status == NVME_SC_INVALID_FIELD || status == NVME_SC_INVALID_LOG_PAGE;
}

/*
 * These are called only for a passthru subsystem.  A kernel without passthru has
 * none, so the stubs below are never reached.
 */
#ifdef CONFIG_NVME_TARGET_PASSTHRU

u16 nvmet_csd_drive_get(struct nvmet_req *req, u32 nsid, struct nvmet_csd_disk *disk);
void nvmet_csd_drive_put(struct nvme_ns *ns);

/* Returns a negative errno, or 0 if @io->done will be called. */
int nvmet_csd_drive_submit(const struct nvmet_csd_disk *disk, struct nvmet_csd_io *io);

/* Sends the drive an admin command on behalf of @req, and waits for its status. */
u16 nvmet_csd_drive_admin(struct nvmet_req *req, struct nvme_command *cmd, void *data,
			  size_t len);

bool nvmet_csd_drive_has_set(struct nvmet_req *req, u8 csi);

/* Stores up to @max of the drive's active NSIDs, and returns how many. */
unsigned int nvmet_csd_drive_nsids(struct nvmet_subsys *subsys, u32 *nsids,
				   unsigned int max);

/* Reads the drive's Host Behavior Support.  Leaves @host alone if it has none. */
void nvmet_csd_drive_behavior(struct nvmet_subsys *subsys,
			      struct nvme_feat_host_behavior *host);

#else

static inline u16 nvmet_csd_drive_get(struct nvmet_req *req, u32 nsid,
				      struct nvmet_csd_disk *disk)
{
	return NVME_SC_INTERNAL;
}

static inline void nvmet_csd_drive_put(struct nvme_ns *ns)
{
}

static inline int nvmet_csd_drive_submit(const struct nvmet_csd_disk *disk,
					 struct nvmet_csd_io *io)
{
	return -ENODEV;
}

static inline u16 nvmet_csd_drive_admin(struct nvmet_req *req, struct nvme_command *cmd,
					void *data, size_t len)
{
	return NVME_SC_INTERNAL;
}

static inline bool nvmet_csd_drive_has_set(struct nvmet_req *req, u8 csi)
{
	return false;
}

static inline unsigned int nvmet_csd_drive_nsids(struct nvmet_subsys *subsys,
						 u32 *nsids, unsigned int max)
{
	return 0;
}

static inline void nvmet_csd_drive_behavior(struct nvmet_subsys *subsys,
					    struct nvme_feat_host_behavior *host)
{
}

#endif /* CONFIG_NVME_TARGET_PASSTHRU */

#endif /* _NVMET_CSD_DRIVE_H */
