// SPDX-License-Identifier: GPL-2.0
/* Memory Copy: SLM 3.2.1 */
#include <linux/uio.h>

#include "../copy/copy.h"
#include "../core/command.h"
#include "../core/task.h"
#include "../lib/dword.h"
#include "../lib/range.h"
#include "memory.h"

/*
 * SLM speaks of PRINFOR but gives it no place.  We take it from where the NVM
 * command set's Copy has it, the upper half of the format byte.
 */
#define CSD_PRINFOR_PRACT	0x80
#define CSD_PRINFOR_PRCHK	0x70

static u16 csd_memory_copy_check(struct nvmet_req *req,
				 const struct csd_copy_source *source)
{
	const struct nvme_csd_copy_cmd *cmd = csd_cmd(req);

	if (source->disk.has_pi) {
		if (!(cmd->format & CSD_PRINFOR_PRACT))
			return csd_refuse(req, NVME_CSD_SC_INCOMPATIBLE_NS,
					  CSD_AT_COPY(format));
		/* The block layer checks its own tags, never the host's. */
		if (cmd->format & CSD_PRINFOR_PRCHK)
			return csd_refuse(req, NVME_SC_INVALID_PI,
					  CSD_AT_COPY(format));
	}

	if (source->nsid == req->ns->nsid &&
	    csd_overlap(source->start, source->len, le64_to_cpu(cmd->dest),
			le64_to_cpu(cmd->len)))
		return csd_refuse(req, NVME_CSD_SC_OVERLAPPING_IO, CSD_AT(dptr));
	return NVME_SC_SUCCESS;
}

/**
 * struct csd_memory_copy - a Memory Copy under way
 * @task:	ends only after its last read has, so nothing lands in memory later
 * @transfer:	the read of the current range, while some of it is left
 * @copy:	the sources
 * @access:	to the destination
 * @index:	of the current range
 * @dest:	where that goes in the namespace
 */
struct csd_memory_copy {
	struct csd_task		task;
	struct csd_transfer	transfer;
	struct csd_copy		*copy;
	struct csd_access	access;
	unsigned int		index;
	u64			dest;
};

static u16 csd_copy_from_memory(struct csd_task *task, u8 *to,
				const struct csd_copy_source *source)
{
	const u8 *from = source->memory->data + source->start;
	u64 done, len;
	u16 status;

	for (done = 0; done < source->len; done += len) {
		status = csd_task_yield(task);
		if (status)
			return status;
		len = min_t(u64, source->len - done, CSD_MEMORY_SLICE);
		csd_copy_dwords(to + done, from + done, len);
	}
	return NVME_SC_SUCCESS;
}

static u16 csd_memory_copy_range(struct csd_memory_copy *mc)
{
	const struct csd_copy_source *source = &mc->copy->source[mc->index];
	struct nvmet_req *req = mc->task.req;
	u8 *to = csd_ns(req->ns)->data + mc->dest;

	if (source->memory)
		return csd_copy_from_memory(&mc->task, to, source);

	if (!mc->transfer.left)
		mc->transfer = (struct csd_transfer){
			.req	= req,
			.task	= &mc->task,
			.disk	= &source->disk,
			.dir	= ITER_DEST,
			.slba	= source->start,
			.buf	= to,
			.left	= source->len,
			.shared	= true,
		};
	return csd_transfer_run(&mc->transfer);
}

static u16 csd_memory_copy_run(struct csd_task *task)
{
	struct csd_memory_copy *mc = container_of(task, typeof(*mc), task);
	const struct nvme_csd_copy_cmd *cmd = csd_cmd(task->req);
	struct csd_copy *copy = mc->copy;
	u16 status = NVME_SC_SUCCESS;

	for (; mc->index < copy->nr; mc->dest += copy->source[mc->index++].len) {
		status = csd_memory_copy_range(mc);
		if (status == CSD_PENDING)
			return status;
		if (status)
			break;
	}

	/* SLM 3.2.1.1: the first range that was not copied */
	if (status && mc->dest != le64_to_cpu(cmd->dest))
		nvmet_set_result(task->req, mc->index);
	csd_copy_trace(task->req, copy, status);
	return status;
}

static void csd_memory_copy_free(struct csd_task *task)
{
	struct csd_memory_copy *mc = container_of(task, typeof(*mc), task);

	csd_access_end(&mc->access);
	csd_copy_put(mc->copy);
	kfree(mc);
}

static u16 csd_memory_copy_start(struct nvmet_req *req, struct csd_copy *copy)
{
	const struct nvme_csd_copy_cmd *cmd = csd_cmd(req);
	u64 dest = le64_to_cpu(cmd->dest);
	struct csd_memory_copy *mc;
	u16 status;

	if (copy->len != le64_to_cpu(cmd->len))
		return csd_invalid(req, CSD_AT_COPY(len));
	if (!csd_fits(dest, copy->len, csd_ns(req->ns)->size))
		return csd_invalid(req, CSD_AT_COPY(dest));

	mc = kzalloc(sizeof(*mc), GFP_KERNEL);
	if (!mc)
		return csd_no_memory(req);

	status = csd_access_begin(&mc->access, req, csd_ns(req->ns), dest, copy->len,
				  CSD_ACCESS_CHANGE);
	if (status) {
		kfree(mc);
		return status;
	}

	mc->task.req = req;
	mc->task.run = csd_memory_copy_run;
	mc->task.free = csd_memory_copy_free;
	mc->copy = copy;
	mc->dest = dest;
	csd_copy_start(copy, &mc->task, csd_subsys_wq(csd_req_subsys(req)));
	return NVME_SC_SUCCESS;
}

/* If this succeeds, a task has taken the command over. */
static u16 csd_memory_copy(struct nvmet_req *req)
{
	const struct csd_memory *memory = csd_ns(req->ns)->memory;
	const struct csd_copy_rules rules = {
		.formats		= CSD_CROSS_FORMATS,
		.max_ranges		= memory->copy_max_ranges,
		.max_range_bytes	= memory->copy_max_range_bytes,
		.max_bytes		= memory->copy_max_bytes,
		.bad_nsid		= NVME_SC_INVALID_FIELD,
		.check			= csd_memory_copy_check,
	};
	const struct nvme_csd_copy_cmd *cmd = csd_cmd(req);
	u64 dest = le64_to_cpu(cmd->dest), len = le64_to_cpu(cmd->len);
	struct csd_copy *copy;
	u16 status;

	if (!IS_ALIGNED(len, CSD_DWORD))
		return csd_invalid(req, CSD_AT_COPY(len));
	if (!IS_ALIGNED(dest, CSD_DWORD))
		return csd_invalid(req, CSD_AT_COPY(dest));
	if (len > memory->copy_max_bytes)
		return csd_refuse(req, NVME_CSD_SC_SIZE_LIMIT, CSD_AT_COPY(len));

	status = csd_copy_get(req, &rules, &copy);
	if (status)
		return status;

	status = csd_memory_copy_start(req, copy);
	if (status) {
		csd_copy_trace(req, copy, status);
		csd_copy_put(copy);
	}
	return status;
}

void csd_execute_memory_copy(struct nvmet_req *req)
{
	u16 status = csd_memory_copy(req);

	if (status)
		nvmet_req_complete(req, status);
}
