/* SPDX-License-Identifier: GPL-2.0 */
/* What every command handler needs: refusals, transfer checks and log pages */
#ifndef _NVMET_CSD_COMMAND_H
#define _NVMET_CSD_COMMAND_H

#include "../lib/alloc.h"
#include "csd.h"

/* Places in a command, for the error log */
#define CSD_AT(field)	offsetof(struct nvme_common_command, field)

/* The command, for a pointer to its structure in <linux/nvme-csd.h> */
static inline const void *nvmet_csd_cmd(struct nvmet_req *req)
{
	return req->cmd;
}

/* Refuses a command with DNR, and points the error log at the field at byte @loc. */
static inline u16 nvmet_csd_refuse(struct nvmet_req *req, u16 status, u16 loc)
{
	req->error_loc = loc;
	return status | NVME_STATUS_DNR;
}

static inline u16 nvmet_csd_invalid(struct nvmet_req *req, u16 loc)
{
	return nvmet_csd_refuse(req, NVME_SC_INVALID_FIELD, loc);
}

/* Without DNR, since the same command may work once memory is free. */
static inline u16 nvmet_csd_no_memory(struct nvmet_req *req)
{
	req->error_loc = CSD_AT(opcode);
	return NVME_SC_INTERNAL;
}

static inline u32 nvmet_csd_max_transfer(struct nvmet_req *req)
{
	u8 mdts = READ_ONCE(nvmet_csd_ctrl(req->sq->ctrl)->mdts);

	return CSD_MDTS_UNIT << (mdts ?: CSD_MDTS);
}

/*
 * Checks that the transport carries exactly @len bytes, which the field at
 * @loc asked for, and that they are within MDTS.  Completes nothing.
 */
u16 nvmet_csd_check_transfer(struct nvmet_req *req, u64 len, u16 loc);

/* The same for a list of @len bytes, which hosts often pad to a page */
u16 nvmet_csd_check_list(struct nvmet_req *req, u32 len);

/* Flush, for a namespace that has nothing to flush */
void nvmet_csd_execute_flush(struct nvmet_req *req);

/**
 * struct nvmet_csd_log - a log page on its way to the host
 * @req:	the Get Log Page command
 * @offset:	of the first byte that the host wants
 * @size:	of the log so far
 *
 * The log is put together from its first byte to its last, and only the part
 * that the host asked for is kept.
 */
struct nvmet_csd_log {
	struct nvmet_req	*req;
	u64			offset;
	u64			size;
};

u16 nvmet_csd_log_begin(struct nvmet_csd_log *log, struct nvmet_req *req);
void nvmet_csd_log_put(struct nvmet_csd_log *log, const void *data, size_t len);
u16 nvmet_csd_log_end(struct nvmet_csd_log *log);

static inline void nvmet_csd_log_skip(struct nvmet_csd_log *log, size_t len)
{
	log->size += len;
}

static inline bool nvmet_csd_is_log(struct nvmet_req *req, u8 lid)
{
	return req->cmd->common.opcode == nvme_admin_get_log_page &&
	       req->cmd->get_log_page.lid == lid;
}

/* The Log Specific Identifier */
#define CSD_AT_LSI	(CSD_AT(cdw11) + 2)

static inline u16 nvmet_csd_log_lsi(struct nvmet_req *req)
{
	return le32_to_cpu(req->cmd->common.cdw11) >> 16;
}

#endif /* _NVMET_CSD_COMMAND_H */
