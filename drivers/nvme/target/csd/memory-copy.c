// SPDX-License-Identifier: GPL-2.0
/* Memory Copy: SLM 3.2.1 */
#include "command.h"
#include "copy.h"
#include "dword.h"
#include "memory.h"
#include "range.h"
#include "task.h"
#include "trace.h"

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

static u16 csd_memory_copy_source(struct nvmet_req *req, u8 *to,
				  const struct csd_copy_source *source)
{
	const u8 *from;
	u64 done, len;
	u16 status;

	if (!source->memory)
		return csd_disk_read(req, &source->disk, source->start, to,
				     source->len);

	from = source->memory->memory->data + source->start;
	for (done = 0; done < source->len; done += len) {
		status = csd_yield(req, source->memory);
		if (status)
			return status;
		len = min_t(u64, source->len - done, CSD_MEMORY_SLICE);
		csd_copy_dwords(to + done, from + done, len);
	}
	return NVME_SC_SUCCESS;
}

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
	u64 started = ktime_get_ns();
	struct csd_copy *copy;
	unsigned int i;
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

	if (copy->len != len)
		status = csd_invalid(req, CSD_AT_COPY(len));
	else if (!csd_fits(dest, len, memory->size))
		status = csd_invalid(req, CSD_AT_COPY(dest));

	for (i = 0; i < copy->nr && !status; dest += copy->source[i++].len) {
		status = csd_memory_copy_source(req, memory->data + dest,
						&copy->source[i]);
		/* SLM 3.2.1.1: the first range that was not copied */
		if (status && dest != le64_to_cpu(cmd->dest))
			nvmet_set_result(req, i);
	}

	trace_nvmet_csd_copy(req, copy, status, ktime_get_ns() - started);
	csd_copy_put(copy);
	return status;
}

void csd_execute_memory_copy(struct nvmet_req *req)
{
	csd_defer(req, csd_memory_copy);
}
