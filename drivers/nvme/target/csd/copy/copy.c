// SPDX-License-Identifier: GPL-2.0
/* The source ranges of Memory Copy and of the NVM command set's Copy */
#include "../core/command.h"
#include "../core/gate.h"
#include "../core/trace.h"
#include "../lib/dword.h"
#include "../lib/range.h"
#include "../reach/reach.h"
#include "copy.h"

/* NULL for a namespace of a passthru drive */
static struct nvmet_csd_ns *
nvmet_csd_source_ns(const struct nvmet_csd_copy_source *source)
{
	return source->memory ? source->memory : source->disk.ns;
}

static u16 nvmet_csd_copy_get_memory(struct nvmet_req *req,
				     const struct nvme_csd_copy_desc *desc,
				     struct nvmet_csd_copy_source *source)
{
	u16 status;

	status = nvmet_csd_ns_get(req, source->nsid, CSD_USE_READ, &source->memory);
	if (status)
		return status;
	if (!nvmet_csd_is_memory(source->memory))
		return nvmet_csd_refuse(req, NVME_SC_INVALID_NS, CSD_AT(dptr));

	source->len = le32_to_cpu(desc->nbyte);
	if (!IS_ALIGNED(source->start | source->len, CSD_DWORD))
		return nvmet_csd_invalid(req, CSD_AT(dptr));
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_copy_get_blocks(struct nvmet_req *req,
				     const struct nvme_csd_copy_desc *desc,
				     struct nvmet_csd_copy_source *source)
{
	u16 status;

	/*
	 * A memory namespace that names itself as a source of blocks gets this
	 * status from SLM 3.2.1, and not the one for other namespaces without blocks.
	 */
	if (req->ns && req->ns->cmd_set && source->nsid == req->ns->nsid)
		return nvmet_csd_refuse(req, NVME_CSD_SC_INCOMPATIBLE_NS, CSD_AT(dptr));

	status = nvmet_csd_disk_get(req, source->nsid, &source->disk);
	if (status)
		return status;

	source->len = (le16_to_cpu(desc->nlb) + 1ULL) << source->disk.shift;
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_copy_check_bounds(struct nvmet_req *req,
				       const struct nvmet_csd_copy_source *source)
{
	if (source->memory) {
		if (!nvmet_csd_fits(source->start, source->len, source->memory->size))
			return nvmet_csd_invalid(req, CSD_AT(dptr));
	} else if (!nvmet_csd_fits(source->start, source->len >> source->disk.shift,
				   source->disk.nr_blocks)) {
		req->error_slba = source->start;
		return nvmet_csd_refuse(req, NVME_SC_LBA_RANGE, CSD_AT(dptr));
	}
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_copy_check_reach(struct nvmet_req *req,
				      const struct nvme_csd_copy_desc *desc,
				      const struct nvmet_csd_copy_source *source)
{
	const struct nvmet_csd_ns *dest = req->ns ? nvmet_csd_ns(req->ns) : NULL;
	enum nvme_csd_rac rac;

	if (source->nsid == le32_to_cpu(req->cmd->common.nsid))
		return NVME_SC_SUCCESS;

	rac = nvmet_csd_reach_between(nvmet_csd_req_subsys(req), dest,
				      nvmet_csd_source_ns(source));
	if (!rac)
		return nvmet_csd_refuse(req, NVME_CSD_SC_NOT_REACHABLE, CSD_AT(dptr));

	/*
	 * No copy of ours crosses the fabric, so each is fast unless the
	 * operator says otherwise.
	 */
	if (rac == NVME_CSD_RAC_NO_FAST_COPY &&
	    le16_to_cpu(desc->sopt) & NVME_CSD_COPY_SOPT_FCO)
		return nvmet_csd_refuse(req, NVME_CSD_SC_NO_FAST_COPY, CSD_AT(dptr));
	return NVME_SC_SUCCESS;
}

/* Even if this fails, @source may hold a namespace, for nvmet_csd_copy_put(). */
static u16 nvmet_csd_copy_get_source(struct nvmet_req *req,
				     const struct nvmet_csd_copy_rules *rules,
				     const struct nvme_csd_copy_desc *desc,
				     struct nvmet_csd_copy_source *source)
{
	enum nvme_csd_copy_format format = nvmet_csd_copy_format(req);
	u16 status;

	source->nsid = le32_to_cpu(BIT(format) & CSD_LOCAL_FORMATS ?
				   req->cmd->common.nsid : desc->snsid);
	source->start = le64_to_cpu(desc->start);
	if (!nvmet_csd_nsid_valid(nvmet_req_subsys(req), source->nsid))
		return nvmet_csd_refuse(req, rules->bad_nsid, CSD_AT(dptr));

	if (format == NVME_CSD_COPY_MEMORY)
		status = nvmet_csd_copy_get_memory(req, desc, source);
	else
		status = nvmet_csd_copy_get_blocks(req, desc, source);
	if (status)
		return status;

	status = nvmet_csd_copy_check_reach(req, desc, source);
	if (status)
		return status;

	if (source->len > rules->max_range_bytes)
		return nvmet_csd_refuse(req, NVME_CSD_SC_SIZE_LIMIT, CSD_AT(dptr));
	status = nvmet_csd_copy_check_bounds(req, source);
	if (status)
		return status;
	return rules->check(req, rules, source);
}

/* As bits: the formats that need no enabling, or that the host or operator enabled */
static u16 nvmet_csd_enabled_formats(struct nvmet_req *req)
{
	return CSD_LOCAL_FORMATS | READ_ONCE(nvmet_csd_ctrl(req->sq->ctrl)->cdfe) |
	       READ_ONCE(nvmet_csd_req_subsys(req)->forced_cdfe);
}

u16 nvmet_csd_copy_get(struct nvmet_req *req, const struct nvmet_csd_copy_rules *rules,
		       struct nvmet_csd_copy **copyp)
{
	const struct nvme_csd_copy_cmd *cmd = nvmet_csd_cmd(req);
	enum nvme_csd_copy_format format = nvmet_csd_copy_format(req);
	size_t desc_size = sizeof(struct nvme_csd_copy_desc);
	unsigned int nr = cmd->nr + 1;
	struct nvmet_csd_copy *copy;
	u16 status;

	if (!(BIT(format) & rules->formats & nvmet_csd_enabled_formats(req)))
		return nvmet_csd_invalid(req, CSD_AT_COPY(format));
	if (nr > rules->max_ranges)
		return nvmet_csd_refuse(req, NVME_CSD_SC_SIZE_LIMIT, CSD_AT_COPY(nr));

	if (format == NVME_CSD_COPY_LOCAL_WIDE || format == NVME_CSD_COPY_BLOCKS_WIDE)
		desc_size = NVME_CSD_COPY_DESC_WIDE_SIZE;
	status = nvmet_csd_check_list(req, nr * desc_size);
	if (status)
		return status;

	copy = nvmet_csd_alloc(struct_size(copy, source, nr) + nr * sizeof(*copy->uses));
	if (!copy)
		return nvmet_csd_no_memory(req);
	copy->req = req;
	copy->started = ktime_get_ns();
	copy->uses = (void *)&copy->source[nr];

	while (copy->nr < nr) {
		struct nvmet_csd_copy_source *source = &copy->source[copy->nr];
		struct nvme_csd_copy_desc desc;

		status = nvmet_copy_from_sgl(req, copy->nr * desc_size, &desc,
					     sizeof(desc));
		if (status)
			goto out_put;

		copy->nr++;
		status = nvmet_csd_copy_get_source(req, rules, &desc, source);
		if (status)
			goto out_put;
		copy->len += source->len;
	}
	if (copy->len > rules->max_bytes) {
		status = nvmet_csd_refuse(req, NVME_CSD_SC_SIZE_LIMIT, CSD_AT(dptr));
		goto out_put;
	}

	*copyp = copy;
	return NVME_SC_SUCCESS;

out_put:
	nvmet_csd_copy_put(copy);
	return status;
}

u16 nvmet_csd_copy_pin(struct nvmet_req *req, struct nvmet_csd_copy *copy)
{
	struct nvmet_csd_copy_source *source;
	u16 status;

	for (source = copy->source; source < copy->source + copy->nr; source++) {
		if (!source->memory)
			continue;
		status = nvmet_csd_access_begin(&source->access, req, source->memory,
						source->start, source->len,
						CSD_ACCESS_STORE);
		if (status)
			return status;
	}
	return NVME_SC_SUCCESS;
}

void nvmet_csd_copy_start(struct nvmet_csd_copy *copy, struct nvmet_csd_task *task,
			  struct workqueue_struct *wq)
{
	struct nvmet_csd_ns *ns, *last = NULL;
	struct nvmet_csd_copy_source *source;

	task->uses = copy->uses;
	for (source = copy->source; source < copy->source + copy->nr; source++) {
		ns = nvmet_csd_source_ns(source);
		if (ns && ns != last)
			task->uses[task->nr_uses++] = ns;
		last = ns;
	}
	nvmet_csd_task_start(task, copy->source->memory ? wq : copy->source->disk.wq);
}

void nvmet_csd_copy_trace(struct nvmet_req *req, const struct nvmet_csd_copy *copy,
			  u16 status)
{
	trace_nvmet_csd_copy(req, nvmet_csd_copy_format(req), copy->nr, copy->len, status,
			     ktime_get_ns() - copy->started);
}

void nvmet_csd_copy_put(struct nvmet_csd_copy *copy)
{
	struct nvmet_csd_copy_source *source;

	for (source = copy->source; source < copy->source + copy->nr; source++) {
		nvmet_csd_access_end(&source->access);
		if (source->memory)
			nvmet_csd_ns_put(copy->req, source->memory, CSD_USE_READ);
		nvmet_csd_disk_put(&source->disk);
	}
	kvfree(copy);
}
