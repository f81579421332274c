/* SPDX-License-Identifier: GPL-2.0 */
/* Where the time of a load, an activation, a run or a copy went */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM nvmet_csd

#if !defined(_NVMET_CSD_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _NVMET_CSD_TRACE_H

#include <linux/tracepoint.h>

#include "../lib/job.h"
#include "csd.h"

DECLARE_EVENT_CLASS(nvmet_csd_build,
	TP_PROTO(struct nvmet_req *req, u16 pind, u8 ptype, u32 size, u16 status,
		 u64 ns),
	TP_ARGS(req, pind, ptype, size, status, ns),
	TP_STRUCT__entry(
		__field(u64, ns)
		__field(u32, nsid)
		__field(u32, size)
		__field(u16, cntlid)
		__field(u16, pind)
		__field(u16, status)
		__field(u8, ptype)
	),
	TP_fast_assign(
		__entry->ns = ns;
		__entry->nsid = req->ns->nsid;
		__entry->size = size;
		__entry->cntlid = req->sq->ctrl->cntlid;
		__entry->pind = pind;
		__entry->status = status;
		__entry->ptype = ptype;
	),
	TP_printk("cntlid=%u nsid=%u pind=%u ptype=%#x size=%u status=%#x ns=%llu",
		  __entry->cntlid, __entry->nsid, __entry->pind, __entry->ptype,
		  __entry->size, __entry->status, __entry->ns)
);

DEFINE_EVENT(nvmet_csd_build, nvmet_csd_load,
	TP_PROTO(struct nvmet_req *req, u16 pind, u8 ptype, u32 size, u16 status,
		 u64 ns),
	TP_ARGS(req, pind, ptype, size, status, ns)
);

DEFINE_EVENT(nvmet_csd_build, nvmet_csd_activate,
	TP_PROTO(struct nvmet_req *req, u16 pind, u8 ptype, u32 size, u16 status,
		 u64 ns),
	TP_ARGS(req, pind, ptype, size, status, ns)
);

TRACE_EVENT(nvmet_csd_execute,
	TP_PROTO(struct nvmet_req *req, const struct nvmet_csd_job *job, u16 status,
		 u64 wait_ns, u64 ns),
	TP_ARGS(req, job, status, wait_ns, ns),
	TP_STRUCT__entry(
		__field(u64, wait_ns)
		__field(u64, ns)
		__field(u64, result)
		__field(u32, nsid)
		__field(u16, cntlid)
		__field(u16, pind)
		__field(u16, rsid)
		__field(u16, ranges)
		__field(u16, status)
	),
	TP_fast_assign(
		const struct nvme_cp_execute_cmd *cmd = (const void *)req->cmd;

		__entry->wait_ns = wait_ns;
		__entry->ns = ns;
		__entry->result = job->result;
		__entry->nsid = req->ns->nsid;
		__entry->cntlid = req->sq->ctrl->cntlid;
		__entry->pind = le16_to_cpu(cmd->pind);
		__entry->rsid = le16_to_cpu(cmd->rsid);
		__entry->ranges = job->nr_ranges - 1;
		__entry->status = status;
	),
	TP_printk("cntlid=%u nsid=%u pind=%u rsid=%u ranges=%u result=%#llx status=%#x wait_ns=%llu ns=%llu",
		  __entry->cntlid, __entry->nsid, __entry->pind, __entry->rsid,
		  __entry->ranges, __entry->result, __entry->status,
		  __entry->wait_ns, __entry->ns)
);

TRACE_EVENT(nvmet_csd_copy,
	TP_PROTO(struct nvmet_req *req, u8 format, u16 ranges, u64 bytes,
		 u16 status, u64 ns),
	TP_ARGS(req, format, ranges, bytes, status, ns),
	TP_STRUCT__entry(
		__field(u64, ns)
		__field(u64, bytes)
		__field(u32, nsid)
		__field(u16, cntlid)
		__field(u16, ranges)
		__field(u16, status)
		__field(u8, format)
	),
	TP_fast_assign(
		__entry->ns = ns;
		__entry->bytes = bytes;
		__entry->nsid = le32_to_cpu(req->cmd->common.nsid);
		__entry->cntlid = req->sq->ctrl->cntlid;
		__entry->ranges = ranges;
		__entry->status = status;
		__entry->format = format;
	),
	TP_printk("cntlid=%u nsid=%u format=%u ranges=%u bytes=%llu status=%#x ns=%llu",
		  __entry->cntlid, __entry->nsid, __entry->format,
		  __entry->ranges, __entry->bytes, __entry->status, __entry->ns)
);

#endif /* _NVMET_CSD_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace

#include <trace/define_trace.h>
