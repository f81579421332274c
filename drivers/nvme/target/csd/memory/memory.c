// SPDX-License-Identifier: GPL-2.0
/* Memory namespaces, with Memory Read, Write and Fill */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/vmalloc.h>

#include "../core/command.h"
#include "../core/feature.h"
#include "../core/ledger.h"
#include "../core/setting.h"
#include "../core/task.h"
#include "../lib/dword.h"
#include "../lib/range.h"
#include "memory.h"

#define CSD_AT_RW(field)	offsetof(struct nvme_slm_rw_cmd, field)

CSD_NS_SETTING(nvmet_csd_memory, size, 0, LONG_MAX, CSD_DWORD);
CSD_NS_SETTING(nvmet_csd_memory, copy_max_bytes, CSD_DWORD, SZ_1T, CSD_DWORD);
CSD_NS_SETTING(nvmet_csd_memory, copy_max_range_bytes, CSD_DWORD, U32_MAX, CSD_DWORD);
CSD_NS_SETTING(nvmet_csd_memory, copy_max_ranges, 1, NVME_CSD_COPY_MAX_RANGES, 1);

static struct configfs_attribute *nvmet_csd_memory_attrs[] = {
	&nvmet_csd_memory_attr_size,
	&nvmet_csd_memory_attr_copy_max_bytes,
	&nvmet_csd_memory_attr_copy_max_range_bytes,
	&nvmet_csd_memory_attr_copy_max_ranges,
	NULL
};

static const struct config_item_type nvmet_csd_memory_type = {
	.ct_attrs	= nvmet_csd_memory_attrs,
	.ct_owner	= THIS_MODULE,
};

static int nvmet_csd_memory_init(struct nvmet_csd_ns *ns)
{
	struct nvmet_csd_memory *memory;

	memory = kzalloc(sizeof(*memory), GFP_KERNEL);
	if (!memory)
		return -ENOMEM;

	memory->copy_max_bytes = SZ_256M;
	memory->copy_max_range_bytes = SZ_256M;
	memory->copy_max_ranges = NVME_CSD_COPY_MAX_RANGES;
	config_group_init_type_name(&memory->group, "memory", &nvmet_csd_memory_type);
	configfs_add_default_group(&memory->group, &ns->nvmet->group);
	ns->memory = memory;
	return 0;
}

static void nvmet_csd_memory_free(struct nvmet_csd_ns *ns)
{
	kfree(ns->memory);
}

const struct nvmet_csd_feature nvmet_csd_memory_feature = {
	.ns_init	= nvmet_csd_memory_init,
	.ns_free	= nvmet_csd_memory_free,
};

/* All pages are allocated now, so that no command can fail later for lack of one. */
static int nvmet_csd_memory_enable(struct nvmet_ns *ns)
{
	struct nvmet_csd_memory *memory = nvmet_csd_ns(ns)->memory;

	if (!memory->size) {
		pr_err("set memory/size before enabling namespace %u\n", ns->nsid);
		return -EINVAL;
	}

	nvmet_csd_ns(ns)->data = nvmet_csd_alloc_namespace(memory->size);
	if (!nvmet_csd_ns(ns)->data) {
		pr_err("cannot allocate %llu bytes for namespace %u: the target can spare %zu MiB\n",
		       memory->size, ns->nsid, nvmet_csd_namespace_room() / SZ_1M);
		return -ENOMEM;
	}
	nvmet_csd_ns(ns)->size = memory->size;
	return 0;
}

static void nvmet_csd_memory_disable(struct nvmet_ns *ns)
{
	vfree(nvmet_csd_ns(ns)->data);
	nvmet_csd_ns(ns)->data = NULL;
	nvmet_csd_ns(ns)->size = 0;
}

static u16 nvmet_csd_memory_validate(struct nvmet_req *req)
{
	const struct nvme_slm_rw_cmd *cmd = nvmet_csd_cmd(req);
	u64 size = nvmet_csd_ns(req->ns)->size;
	u64 start = le64_to_cpu(cmd->sb);
	u32 len = le32_to_cpu(cmd->len);

	if (!IS_ALIGNED(start, CSD_DWORD) || start > size)
		return nvmet_csd_invalid(req, CSD_AT_RW(sb));
	if (!IS_ALIGNED(len, CSD_DWORD))
		return nvmet_csd_invalid(req, CSD_AT_RW(len));
	if (!nvmet_csd_fits(start, len, size))
		return nvmet_csd_invalid(req, start == size ? CSD_AT_RW(sb) :
							      CSD_AT_RW(len));
	return NVME_SC_SUCCESS;
}

static u8 *nvmet_csd_memory_start(struct nvmet_req *req)
{
	const struct nvme_slm_rw_cmd *cmd = nvmet_csd_cmd(req);

	return nvmet_csd_ns(req->ns)->data + le64_to_cpu(cmd->sb);
}

static u16 nvmet_csd_memory_begin_change(struct nvmet_req *req,
					 struct nvmet_csd_access *access)
{
	const struct nvme_slm_rw_cmd *cmd = nvmet_csd_cmd(req);

	return nvmet_csd_access_begin(access, req, nvmet_csd_ns(req->ns),
				      le64_to_cpu(cmd->sb), le32_to_cpu(cmd->len),
				      CSD_ACCESS_CHANGE);
}

static u16 nvmet_csd_memory_transfer(struct nvmet_req *req)
{
	const struct nvme_slm_rw_cmd *cmd = nvmet_csd_cmd(req);
	bool write = cmd->hdr.opcode == nvme_slm_cmd_write;
	size_t left = le32_to_cpu(cmd->len), len;
	struct sg_mapping_iter miter;
	struct scatterlist *sg;
	u8 *data;
	int i;

	/*
	 * SLM 2.1.6 makes each dword atomic, which we cannot honour for one that is
	 * split between two segments of the transport's buffer.
	 */
	for_each_sg(req->sg, sg, req->sg_cnt, i)
		if (!IS_ALIGNED(sg->offset | sg->length, CSD_DWORD))
			return nvmet_csd_refuse(req, NVME_SC_SGL_INVALID_GRANULARITY,
						CSD_AT(dptr));

	data = nvmet_csd_memory_start(req);
	sg_miter_start(&miter, req->sg, req->sg_cnt,
		       write ? SG_MITER_FROM_SG : SG_MITER_TO_SG);
	for (; left && sg_miter_next(&miter); data += len, left -= len) {
		len = min(left, miter.length);
		if (write)
			nvmet_csd_copy_dwords(data, miter.addr, len);
		else
			nvmet_csd_copy_dwords(miter.addr, data, len);
	}
	sg_miter_stop(&miter);

	if (left)
		return nvmet_csd_refuse(req, NVME_SC_SGL_INVALID_DATA, CSD_AT(dptr));
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_memory_rw(struct nvmet_req *req)
{
	const struct nvme_slm_rw_cmd *cmd = nvmet_csd_cmd(req);
	struct nvmet_csd_access access = {};
	u16 status;

	status = nvmet_csd_memory_validate(req);
	if (status)
		return status;
	status = nvmet_csd_check_transfer(req, le32_to_cpu(cmd->len), CSD_AT_RW(len));
	if (status || !cmd->len)
		return status;

	if (cmd->hdr.opcode == nvme_slm_cmd_write) {
		status = nvmet_csd_memory_begin_change(req, &access);
		if (status)
			return status;
	}
	status = nvmet_csd_memory_transfer(req);
	nvmet_csd_access_end(&access);
	return status;
}

static void nvmet_csd_execute_memory_rw(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_memory_rw(req));
}

static u16 nvmet_csd_memory_fill(struct nvmet_req *req)
{
	const struct nvme_slm_rw_cmd *cmd = nvmet_csd_cmd(req);
	u32 left = le32_to_cpu(cmd->len), len;
	u8 *data = nvmet_csd_memory_start(req);
	struct nvmet_csd_access access = {};
	u16 status;

	status = nvmet_csd_memory_begin_change(req, &access);
	for (; left && !status; data += len, left -= len) {
		len = min_t(u32, left, CSD_MEMORY_SLICE);
		memset32((u32 *)data, 0, len / CSD_DWORD);
		if (len < left)
			status = nvmet_csd_yield(req, NULL);
	}
	nvmet_csd_access_end(&access);
	return status;
}

static void nvmet_csd_execute_memory_fill(struct nvmet_req *req)
{
	const struct nvme_slm_rw_cmd *cmd = nvmet_csd_cmd(req);
	u16 status = nvmet_csd_memory_validate(req);

	/*
	 * SLM 3.2.2 ignores the data pointer.  But if the host has attached a buffer,
	 * the transport sends it back, and it must not hold stale kernel memory.
	 */
	if (!status)
		status = nvmet_zero_sgl(req, 0, req->transfer_len);

	if (status)
		nvmet_req_complete(req, status);
	else if (le32_to_cpu(cmd->len) > CSD_MEMORY_SLICE)
		nvmet_csd_defer(req, nvmet_csd_memory_fill);
	else
		nvmet_req_complete(req, nvmet_csd_memory_fill(req));
}

static u16 nvmet_csd_memory_parse_io_cmd(struct nvmet_req *req)
{
	switch (req->cmd->common.opcode) {
	case nvme_cmd_flush:
		req->execute = nvmet_csd_execute_flush;
		return NVME_SC_SUCCESS;
	case nvme_slm_cmd_copy:
		req->execute = nvmet_csd_execute_memory_copy;
		return NVME_SC_SUCCESS;
	case nvme_slm_cmd_read:
	case nvme_slm_cmd_write:
		req->execute = nvmet_csd_execute_memory_rw;
		return NVME_SC_SUCCESS;
	case nvme_slm_cmd_fill:
		req->execute = nvmet_csd_execute_memory_fill;
		return NVME_SC_SUCCESS;
	default:
		return nvmet_report_invalid_opcode(req);
	}
}

static void nvmet_csd_memory_identify_ns(struct nvmet_ns *ns, void *data)
{
	const struct nvmet_csd_memory *memory = nvmet_csd_ns(ns)->memory;
	struct nvme_slm_id_ns *id = data;

	id->nsze = cpu_to_le64(memory->size);
	id->mcmcl = cpu_to_le64(memory->copy_max_bytes);
	id->mcmssrl = cpu_to_le32(memory->copy_max_range_bytes);
	id->mcmsrc = memory->copy_max_ranges - 1;
	id->format[0].flags = NVME_SLM_FORMAT_VALID;
}

static void nvmet_csd_memory_identify_ctrl(void *data)
{
	struct nvme_csd_id_ctrl *id = data;

	id->ver = cpu_to_le32(NVME_VS(1, 2, 0));
}

static void nvmet_csd_memory_effects(struct nvme_effects_log *log)
{
	log->iocs[nvme_cmd_flush] = CSD_EFFECT_READS;
	log->iocs[nvme_slm_cmd_read] = CSD_EFFECT_READS;
	log->iocs[nvme_slm_cmd_copy] = CSD_EFFECT_WRITES;
	log->iocs[nvme_slm_cmd_fill] = CSD_EFFECT_WRITES;
	log->iocs[nvme_slm_cmd_write] = CSD_EFFECT_WRITES;
}

const struct nvmet_cmd_set nvmet_csd_memory_cmd_set = {
	.name		= "memory",
	.csi		= NVME_CSD_CSI_SLM,
	.ns_enable	= nvmet_csd_memory_enable,
	.ns_disable	= nvmet_csd_memory_disable,
	.parse_io_cmd	= nvmet_csd_memory_parse_io_cmd,
	.identify_ns	= nvmet_csd_memory_identify_ns,
	.identify_ctrl	= nvmet_csd_memory_identify_ctrl,
	.effects	= nvmet_csd_memory_effects,
};
