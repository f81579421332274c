// SPDX-License-Identifier: GPL-2.0
/* Compute namespaces: their settings, lifetime, Identify data and opcodes */
#include <linux/module.h>

#include "../builtin/codec/kept.h"
#include "../core/command.h"
#include "../core/feature.h"
#include "../core/gate.h"
#include "../core/setting.h"
#include "compute.h"

#define CSD_MAX_PROGRAM_SLOTS	4096
#define CSD_MAX_GRANULARITY	20
#define CSD_MAX_DEADLINE_MS	(24 * 60 * 60 * MSEC_PER_SEC)

/* A limit of 0 is not allowed, since in Identify it would mean that there is none. */
CSD_NS_SETTING(nvmet_csd_compute, downloads, 0, 1, 1);
CSD_NS_SETTING(nvmet_csd_compute, program_slots, 1, CSD_MAX_PROGRAM_SLOTS, 1);
CSD_NS_SETTING(nvmet_csd_compute, max_activated, 1, U16_MAX, 1);
CSD_NS_SETTING(nvmet_csd_compute, max_range_sets, 1, NVME_CP_ALL - 1, 1);
CSD_NS_SETTING(nvmet_csd_compute, max_ranges, 1, NVME_CP_MAX_RANGES, 1);
CSD_NS_SETTING(nvmet_csd_compute, max_program_mib, 1, U32_MAX / SZ_1M, 1);
CSD_NS_SETTING(nvmet_csd_compute, range_granularity_shift, 2, CSD_MAX_GRANULARITY, 1);
CSD_NS_SETTING(nvmet_csd_compute, load_granularity_shift, 2, CSD_MAX_GRANULARITY, 1);
CSD_NS_SETTING(nvmet_csd_compute, max_instructions, 1, CSD_MAX_INSNS, 1);
CSD_NS_SETTING(nvmet_csd_compute, max_private_memory, SZ_4K, SZ_256M, 1);
CSD_NS_SETTING(nvmet_csd_compute, deadline_ms, 1, CSD_MAX_DEADLINE_MS, 1);

static struct configfs_attribute *nvmet_csd_compute_attrs[] = {
	&nvmet_csd_compute_attr_downloads,
	&nvmet_csd_compute_attr_program_slots,
	&nvmet_csd_compute_attr_max_activated,
	&nvmet_csd_compute_attr_max_range_sets,
	&nvmet_csd_compute_attr_max_ranges,
	&nvmet_csd_compute_attr_max_program_mib,
	&nvmet_csd_compute_attr_range_granularity_shift,
	&nvmet_csd_compute_attr_load_granularity_shift,
	&nvmet_csd_compute_attr_max_instructions,
	&nvmet_csd_compute_attr_max_private_memory,
	&nvmet_csd_compute_attr_deadline_ms,
	NULL
};

static const struct config_item_type nvmet_csd_compute_type = {
	.ct_attrs	= nvmet_csd_compute_attrs,
	.ct_owner	= THIS_MODULE,
};

static int nvmet_csd_compute_init(struct nvmet_csd_ns *ns)
{
	struct nvmet_csd_compute *compute;

	compute = kzalloc(sizeof(*compute), GFP_KERNEL);
	if (!compute)
		return -ENOMEM;

	compute->downloads = 1;
	compute->program_slots = 32;
	compute->max_activated = 32;
	compute->max_range_sets = 256;
	compute->max_ranges = NVME_CP_MAX_RANGES;
	compute->max_program_mib = 16;
	compute->range_granularity_shift = 2;
	compute->load_granularity_shift = 2;
	compute->max_instructions = CSD_MAX_INSNS;
	compute->max_private_memory = SZ_64M + SZ_1M;
	compute->deadline_ms = 10 * MSEC_PER_SEC;
	config_group_init_type_name(&compute->group, "compute",
				    &nvmet_csd_compute_type);
	configfs_add_default_group(&compute->group, &ns->nvmet->group);
	ns->compute = compute;
	return 0;
}

static void nvmet_csd_compute_free(struct nvmet_csd_ns *ns)
{
	kfree(ns->compute);
}

static int nvmet_csd_compute_enable(struct nvmet_ns *ns)
{
	struct nvmet_csd_compute *compute = nvmet_csd_ns(ns)->compute;
	struct nvmet_csd_programs *programs = &compute->programs;
	int ret;

	programs->nr_downloadable = compute->downloads ?
				    compute->program_slots : 0;
	programs->max_active = compute->max_activated;
	programs->max_bytes = compute->max_program_mib * SZ_1M;
	programs->shift = compute->load_granularity_shift;
	ret = nvmet_csd_programs_init(programs);
	if (ret)
		return ret;

	nvmet_csd_sets_init(&compute->sets);
	nvmet_csd_cache_init(&compute->cache);
	return 0;
}

static void nvmet_csd_compute_disable(struct nvmet_ns *ns)
{
	struct nvmet_csd_compute *compute = nvmet_csd_ns(ns)->compute;

	nvmet_csd_cache_exit(&compute->cache);
	nvmet_csd_sets_exit(&compute->sets);
	nvmet_csd_programs_exit(&compute->programs);
}

static void nvmet_csd_compute_ctrl_stop(struct nvmet_ctrl *ctrl)
{
	nvmet_csd_kept_forget(ctrl);
}

static void nvmet_csd_compute_erased(struct nvmet_csd_ns *ns)
{
	/* A decoder may hold data that came from any namespace. */
	nvmet_csd_kept_forget(nvmet_csd_ns_subsys(ns));
	if (!nvmet_csd_is_compute(ns))
		return;
	nvmet_csd_programs_sanitize(&ns->compute->programs);
	nvmet_csd_cache_clear(&ns->compute->cache);
}

static void nvmet_csd_compute_evicted(struct nvmet_csd_ns *ns, u64 pind)
{
	if (nvmet_csd_is_compute(ns))
		nvmet_csd_program_unload(&ns->compute->programs, pind);
}

static u16 nvmet_csd_compute_parse_io_cmd(struct nvmet_req *req)
{
	switch (req->cmd->common.opcode) {
	case nvme_cmd_flush:
		req->execute = nvmet_csd_execute_flush;
		return NVME_SC_SUCCESS;
	case nvme_cp_cmd_execute:
		req->execute = nvmet_csd_execute_program;
		return NVME_SC_SUCCESS;
	default:
		return nvmet_report_invalid_opcode(req);
	}
}

static void nvmet_csd_compute_identify_ns(struct nvmet_ns *ns, void *data)
{
	const struct nvmet_csd_compute *compute = nvmet_csd_ns(ns)->compute;
	struct nvme_cp_id_ns *id = data;

	id->maxact = cpu_to_le16(compute->max_activated);
	id->maxmemrs = cpu_to_le16(compute->max_range_sets);
	id->mrsg = cpu_to_le16(compute->range_granularity_shift);
	id->maxmemr = compute->max_ranges;
	id->maxpb = cpu_to_le64(compute->max_program_mib);
	id->lpg = compute->load_granularity_shift;
}

static void nvmet_csd_compute_identify_ctrl(void *data)
{
	struct nvme_csd_id_ctrl *id = data;

	id->ver = cpu_to_le32(NVME_VS(1, 0, 0));
}

static void nvmet_csd_compute_effects(struct nvme_effects_log *log)
{
	log->iocs[nvme_cmd_flush] = CSD_EFFECT_READS;
	log->iocs[nvme_cp_cmd_execute] = CSD_EFFECT_WRITES;
}

const struct nvmet_cmd_set nvmet_csd_compute_cmd_set = {
	.name		= "compute",
	.csi		= NVME_CSD_CSI_CP,
	.ns_enable	= nvmet_csd_compute_enable,
	.ns_disable	= nvmet_csd_compute_disable,
	.parse_io_cmd	= nvmet_csd_compute_parse_io_cmd,
	.identify_ns	= nvmet_csd_compute_identify_ns,
	.identify_ctrl	= nvmet_csd_compute_identify_ctrl,
	.effects	= nvmet_csd_compute_effects,
};

static const u8 nvmet_csd_compute_logs[] = {
	NVME_CP_LOG_PROGRAMS, NVME_CP_LOG_PROGRAM_TYPES, NVME_CP_LOG_RANGE_SETS,
	NVME_CP_LOG_REPORT, NVME_CP_LOG_STATS,
};

/* nvme-cli sends CSI 0 unless told, so a compute namespace's NSID is enough. */
static u16 nvmet_csd_compute_parse_log(struct nvmet_req *req)
{
	const struct nvme_get_log_page_command *cmd = &req->cmd->get_log_page;
	u16 status;

	if (!memchr(nvmet_csd_compute_logs, cmd->lid, sizeof(nvmet_csd_compute_logs)))
		return NVME_SC_SUCCESS;

	status = nvmet_csd_req_find_ns(req, NVME_CSD_CSI_CP);
	if (status && nvmet_log_csi(req) != NVME_CSD_CSI_CP)
		return nvmet_csd_refuse(req, NVME_SC_INVALID_LOG_PAGE,
					offsetof(typeof(*cmd), lid));
	req->execute = nvmet_csd_execute_compute_log;
	return status;
}

static void nvmet_csd_compute_list_logs(struct nvmet_req *req, u8 csi,
					struct nvme_supported_log *log)
{
	unsigned int i;

	if (csi != NVME_CSD_CSI_CP)
		return;
	for (i = 0; i < ARRAY_SIZE(nvmet_csd_compute_logs); i++)
		log->lids[nvmet_csd_compute_logs[i]] = CSD_LOG_SUPPORTED;
}

static u16 nvmet_csd_compute_parse_admin_cmd(struct nvmet_req *req)
{
	if (nvmet_is_passthru_req(req))
		return NVME_SC_SUCCESS;

	switch (req->cmd->common.opcode) {
	case nvme_cp_admin_load:
		req->execute = nvmet_csd_execute_load;
		break;
	case nvme_cp_admin_activation:
		req->execute = nvmet_csd_execute_activation;
		break;
	case nvme_cp_admin_range_set:
		req->execute = nvmet_csd_execute_range_set;
		break;
	case nvme_admin_get_log_page:
		return nvmet_csd_compute_parse_log(req);
	default:
		return NVME_SC_SUCCESS;
	}

	return nvmet_csd_req_find_ns(req, NVME_CSD_CSI_CP);
}

/*
 * Linux lets any user send a command that the log shows as changing nothing.  So all
 * three are marked, though only Load Program carries data.
 */
static void nvmet_csd_compute_admin_effects(struct nvmet_req *req,
					    struct nvme_effects_log *log)
{
	log->acs[nvme_cp_admin_load] = CSD_EFFECT_WRITES;
	log->acs[nvme_cp_admin_activation] = CSD_EFFECT_WRITES;
	log->acs[nvme_cp_admin_range_set] = CSD_EFFECT_WRITES;
}

const struct nvmet_csd_feature nvmet_csd_compute_feature = {
	.passthru		= true,
	.ns_init		= nvmet_csd_compute_init,
	.ns_free		= nvmet_csd_compute_free,
	.ns_erased		= nvmet_csd_compute_erased,
	.ns_evicted		= nvmet_csd_compute_evicted,
	.ctrl_stop		= nvmet_csd_compute_ctrl_stop,
	.parse_admin_cmd	= nvmet_csd_compute_parse_admin_cmd,
	.admin_effects		= nvmet_csd_compute_admin_effects,
	.list_logs		= nvmet_csd_compute_list_logs,
};
