/* SPDX-License-Identifier: GPL-2.0 */
/* The accelerator vendor commands: a second front on the program engine */
#ifndef _NVMET_CSD_ACCEL_H
#define _NVMET_CSD_ACCEL_H

#include "../core/command.h"
#include "unit.h"

static_assert(sizeof(struct nvme_accel_cmd) == 64);
static_assert(sizeof(struct nvme_accel_global_cmd) == 64);
static_assert(sizeof(struct nvme_accel_storage_cmd) == 64);

#define CSD_AT_ACCEL(field)	offsetof(struct nvme_accel_cmd, field)

/**
 * struct nvmet_csd_accel_bank - the accelerators, while they are on in configfs
 * @config:	the settings that they were made with
 * @free_work:	for the end of the subsystem
 * @unit:	indexed by Accelerator ID
 */
struct nvmet_csd_accel_bank {
	struct nvmet_csd_accel_config	config;
	struct work_struct		free_work;
	struct nvmet_csd_accel		*unit[];
};

/**
 * struct nvmet_csd_accels - lives exactly as long as its subsystem
 * @group:	its directory
 * @lock:	guards the rest.  A command holds it until it has its answer or
 *		has joined an accelerator's queue, and nobody waits for a
 *		busy queue under it.  Comes before &nvmet_csd_accel.lock.
 * @config:	the settings
 * @bank:	NULL while they are off.  The parsers peek without @lock.
 */
struct nvmet_csd_accels {
	struct config_group		group;
	struct mutex			lock;
	struct nvmet_csd_accel_config	config;
	struct nvmet_csd_accel_bank	*bank;
};

/* dispatch.c */
u16 nvmet_csd_accel_with_bank(struct nvmet_req *req,
			      u16 (*handler)(struct nvmet_req *req,
					     struct nvmet_csd_accel_bank *bank));
void nvmet_csd_accel_enqueue(struct nvmet_req *req, u16 id, u16 loc,
			     u16 (*handler)(struct nvmet_req *req,
					    struct nvmet_csd_accel *accel));
u16 nvmet_csd_accel_check_transfer(struct nvmet_req *req, struct nvmet_csd_accel *accel,
				   u64 len, enum nvme_accel_log_type type);
u16 nvmet_csd_accel_no_memory(struct nvmet_req *req, struct nvmet_csd_accel *accel,
			      enum nvme_accel_log_type type);
u16 nvmet_csd_accel_reply(struct nvmet_req *req, const void *data, size_t len);

/* Notes the field at byte @loc as the cause, if @status is an error */
static inline u16 nvmet_csd_accel_blame(struct nvmet_req *req, u16 status, u16 loc)
{
	if (status)
		req->error_loc = loc;
	return status;
}

/* admin.c, io.c and update.c.  Each sets req->execute if the command is its own. */
void nvmet_csd_accel_parse_admin(struct nvmet_req *req);
void nvmet_csd_accel_parse_io(struct nvmet_req *req);
void nvmet_csd_accel_parse_update(struct nvmet_req *req);

extern const struct nvmet_csd_feature nvmet_csd_accel_feature;

#endif /* _NVMET_CSD_ACCEL_H */
