// SPDX-License-Identifier: GPL-2.0
/* Memory Copy: SLM 3.2.1 */
#include "../copy/gather.h"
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

static u16 nvmet_csd_memory_copy_check(struct nvmet_req *req,
				       const struct nvmet_csd_copy_rules *rules,
				       const struct nvmet_csd_copy_source *source)
{
	const struct nvme_csd_copy_cmd *cmd = nvmet_csd_cmd(req);

	if (source->disk.has_pi) {
		if (!(cmd->format & CSD_PRINFOR_PRACT))
			return nvmet_csd_refuse(req, NVME_CSD_SC_INCOMPATIBLE_NS,
						CSD_AT_COPY(format));
		/* We read through the block layer, which cannot check a host's tags. */
		if (cmd->format & CSD_PRINFOR_PRCHK)
			return nvmet_csd_refuse(req, NVME_SC_INVALID_PI,
						CSD_AT_COPY(format));
	}

	if (source->nsid == req->ns->nsid &&
	    nvmet_csd_overlap(source->start, source->len, le64_to_cpu(cmd->dest),
			      le64_to_cpu(cmd->len)))
		return nvmet_csd_refuse(req, NVME_CSD_SC_OVERLAPPING_IO, CSD_AT(dptr));
	return NVME_SC_SUCCESS;
}

/**
 * struct nvmet_csd_memory_copy - a Memory Copy under way
 * @task:	the command.  It outlasts its reads even when it is cut short, so
 *		that no data lands in memory after its completion.
 * @gather:	those reads, if the sources are disks
 * @copy:	the sources
 * @access:	keeps the destination from being reused meanwhile
 */
struct nvmet_csd_memory_copy {
	struct nvmet_csd_task		task;
	struct nvmet_csd_gather		gather;
	struct nvmet_csd_copy		*copy;
	struct nvmet_csd_access		access;
};

static u8 *nvmet_csd_memory_copy_dest(struct nvmet_req *req)
{
	const struct nvme_csd_copy_cmd *cmd = nvmet_csd_cmd(req);

	return nvmet_csd_ns(req->ns)->data + le64_to_cpu(cmd->dest);
}

static u16 nvmet_csd_copy_from_memory(struct nvmet_csd_task *task, u8 *to,
				      const struct nvmet_csd_copy_source *source)
{
	const u8 *from = source->memory->data + source->start;
	u64 done, len;
	u16 status;

	for (done = 0; done < source->len; done += len) {
		status = nvmet_csd_task_yield(task);
		if (status)
			return status;
		len = min_t(u64, source->len - done, CSD_MEMORY_SLICE);
		nvmet_csd_copy_dwords(to + done, from + done, len);
	}
	return NVME_SC_SUCCESS;
}

/* After a failure, *@copied counts the ranges before it, unless those are all empty. */
static u16 nvmet_csd_copy_all_from_memory(struct nvmet_csd_memory_copy *mc,
					  unsigned int *copied)
{
	u8 *to = nvmet_csd_memory_copy_dest(mc->task.req);
	const struct nvmet_csd_copy *copy = mc->copy;
	unsigned int i;
	u64 done = 0;
	u16 status;

	for (i = 0; i < copy->nr; done += copy->source[i++].len) {
		status = nvmet_csd_copy_from_memory(&mc->task, to + done, &copy->source[i]);
		if (status) {
			*copied = done ? i : 0;
			return status;
		}
	}
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_memory_copy_run(struct nvmet_csd_task *task)
{
	struct nvmet_csd_memory_copy *mc = container_of(task, typeof(*mc), task);
	unsigned int copied = 0;
	u16 status;

	/* A command has one descriptor format, so its sources are of one kind. */
	if (mc->copy->source->memory)
		status = nvmet_csd_copy_all_from_memory(mc, &copied);
	else
		status = nvmet_csd_gather_run(&mc->gather, &copied);
	if (status == CSD_PENDING)
		return status;

	/* SLM 3.2.1.1: Dword 0 is the first range that was not copied. */
	if (status)
		nvmet_set_result(task->req, copied);
	nvmet_csd_copy_trace(task->req, mc->copy, status);
	return status;
}

static void nvmet_csd_memory_copy_free(struct nvmet_csd_task *task)
{
	struct nvmet_csd_memory_copy *mc = container_of(task, typeof(*mc), task);

	nvmet_csd_access_end(&mc->access);
	nvmet_csd_copy_put(mc->copy);
	kfree(mc);
}

static u16 nvmet_csd_memory_copy_start(struct nvmet_req *req, struct nvmet_csd_copy *copy)
{
	const struct nvme_csd_copy_cmd *cmd = nvmet_csd_cmd(req);
	u64 dest = le64_to_cpu(cmd->dest);
	struct nvmet_csd_memory_copy *mc;
	u16 status;

	if (copy->len != le64_to_cpu(cmd->len))
		return nvmet_csd_invalid(req, CSD_AT_COPY(len));
	if (!nvmet_csd_fits(dest, copy->len, nvmet_csd_ns(req->ns)->size))
		return nvmet_csd_invalid(req, CSD_AT_COPY(dest));

	mc = kzalloc(sizeof(*mc), GFP_KERNEL);
	if (!mc)
		return nvmet_csd_no_memory(req);

	status = nvmet_csd_access_begin(&mc->access, req, nvmet_csd_ns(req->ns), dest,
					copy->len, CSD_ACCESS_CHANGE);
	if (status) {
		kfree(mc);
		return status;
	}

	mc->task.req = req;
	mc->task.run = nvmet_csd_memory_copy_run;
	mc->task.free = nvmet_csd_memory_copy_free;
	mc->copy = copy;
	nvmet_csd_gather_init(&mc->gather, &mc->task, copy,
			      nvmet_csd_memory_copy_dest(req));
	nvmet_csd_copy_start(copy, &mc->task,
			     nvmet_csd_subsys_wq(nvmet_csd_req_subsys(req)));
	return NVME_SC_SUCCESS;
}

/* If this succeeds, a task has taken the command over. */
static u16 nvmet_csd_memory_copy_accept(struct nvmet_req *req)
{
	const struct nvmet_csd_memory *memory = nvmet_csd_ns(req->ns)->memory;
	const struct nvmet_csd_copy_rules rules = {
		.formats		= CSD_CROSS_FORMATS,
		.max_ranges		= memory->copy_max_ranges,
		.max_range_bytes	= memory->copy_max_range_bytes,
		.max_bytes		= memory->copy_max_bytes,
		.bad_nsid		= NVME_SC_INVALID_FIELD,
		.check			= nvmet_csd_memory_copy_check,
	};
	const struct nvme_csd_copy_cmd *cmd = nvmet_csd_cmd(req);
	u64 dest = le64_to_cpu(cmd->dest), len = le64_to_cpu(cmd->len);
	struct nvmet_csd_copy *copy;
	u16 status;

	if (!IS_ALIGNED(len, CSD_DWORD))
		return nvmet_csd_invalid(req, CSD_AT_COPY(len));
	if (!IS_ALIGNED(dest, CSD_DWORD))
		return nvmet_csd_invalid(req, CSD_AT_COPY(dest));
	if (len > memory->copy_max_bytes)
		return nvmet_csd_refuse(req, NVME_CSD_SC_SIZE_LIMIT, CSD_AT_COPY(len));

	status = nvmet_csd_copy_get(req, &rules, &copy);
	if (status)
		return status;

	status = nvmet_csd_memory_copy_start(req, copy);
	if (status) {
		nvmet_csd_copy_trace(req, copy, status);
		nvmet_csd_copy_put(copy);
	}
	return status;
}

void nvmet_csd_execute_memory_copy(struct nvmet_req *req)
{
	u16 status = nvmet_csd_memory_copy_accept(req);

	if (status)
		nvmet_req_complete(req, status);
}
