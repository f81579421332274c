// SPDX-License-Identifier: GPL-2.0
/*
 * Computational storage as an nvmet extension: the module, and the dispatch of
 * nvmet's calls to its features.
 */
#include <linux/module.h>

#include "accel/accel.h"
#include "bpf/run/engine.h"
#include "builtin/codec/kept.h"
#include "compute/compute.h"
#include "copy/copy.h"
#include "core/abort.h"
#include "core/command.h"
#include "core/feature.h"
#include "core/gate.h"
#include "core/task.h"
#include "describe.h"
#include "erase/erase.h"
#include "grant/grant.h"
#include "memory/memory.h"
#include "ns.h"
#include "passthru/passthru.h"
#include "protect/protect.h"
#include "reach/reach.h"
#include "streams/streams.h"

#define CSD_VWC_NO_BROADCAST	(2 << 1)

/* In the order in which they see a command */
static const struct nvmet_csd_feature *const nvmet_csd_features[] = {
	&nvmet_csd_gate_feature,
	&nvmet_csd_abort_feature,
	&nvmet_csd_passthru_feature,	/* before those that add to Identify */
	&nvmet_csd_grant_feature,
	&nvmet_csd_protect_feature,
	&nvmet_csd_sanitize_feature,
	&nvmet_csd_format_feature,
	&nvmet_csd_workers_feature,
	&nvmet_csd_reach_feature,
	&nvmet_csd_behavior_feature,
	&nvmet_csd_streams_feature,
	&nvmet_csd_accel_feature,
	&nvmet_csd_nvm_copy_feature,
	&nvmet_csd_memory_feature,
	&nvmet_csd_compute_feature,
	NULL
};

static const struct nvmet_cmd_set *const nvmet_csd_cmd_sets[] = {
	&nvmet_csd_memory_cmd_set,
	&nvmet_csd_compute_cmd_set,
	NULL
};

static const struct config_item_type nvmet_csd_subsys_type = {
	.ct_attrs	= nvmet_csd_behavior_attrs,
	.ct_owner	= THIS_MODULE,
};

/* Frees @subsys, whose first @nr features are set up. */
static void nvmet_csd_subsys_unwind(struct nvmet_csd_subsys *subsys, unsigned int nr)
{
	while (nr--)
		if (nvmet_csd_features[nr]->subsys_free)
			nvmet_csd_features[nr]->subsys_free(subsys);
	subsys->nvmet->ext_data = NULL;
	kfree(subsys);
}

static int nvmet_csd_subsys_init(struct nvmet_subsys *nvmet)
{
	struct nvmet_csd_subsys *subsys;
	unsigned int nr = 0;
	int ret;

	subsys = kzalloc(sizeof(*subsys), GFP_KERNEL);
	if (!subsys)
		return -ENOMEM;

	subsys->nvmet = nvmet;
	subsys->features = nvmet_csd_features;
	nvmet->ext_data = subsys;
	init_rwsem(&subsys->lock);
	INIT_LIST_HEAD(&subsys->namespaces);
	config_group_init_type_name(&subsys->group, "csd", &nvmet_csd_subsys_type);

	nvmet_csd_for_each_feature(f, nvmet_csd_features) {
		ret = f->subsys_init ? f->subsys_init(subsys) : 0;
		if (ret) {
			nvmet_csd_subsys_unwind(subsys, nr);
			return ret;
		}
		nr++;
	}

	configfs_add_default_group(&subsys->group, &nvmet->group);
	return 0;
}

static void nvmet_csd_subsys_free(struct nvmet_subsys *nvmet)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_subsys(nvmet);

	/* A sanitize outlives its command and calls the features, so it must end first. */
	nvmet_csd_sanitize_wait(subsys);
	nvmet_csd_subsys_unwind(subsys, ARRAY_SIZE(nvmet_csd_features) - 1);
}

static void nvmet_csd_ctrl_start(struct nvmet_ctrl *ctrl)
{
	nvmet_csd_for_each_feature(f, nvmet_csd_features)
		if (f->ctrl_start)
			f->ctrl_start(ctrl);
}

static void nvmet_csd_ctrl_stop(struct nvmet_ctrl *ctrl)
{
	nvmet_csd_for_each_feature(f, nvmet_csd_features)
		if (f->ctrl_stop)
			f->ctrl_stop(ctrl);

	/* If this is a reset, the controller's tasks have just become stale. */
	nvmet_csd_tasks_drain(nvmet_csd_subsys(ctrl->subsys));
}

static void nvmet_csd_drain(struct nvmet_subsys *nvmet)
{
	nvmet_csd_tasks_drain(nvmet_csd_subsys(nvmet));
}

static u16 nvmet_csd_parse_admin_cmd(struct nvmet_req *req)
{
	u16 status;

	status = nvmet_csd_gate_arrive(req);
	if (status)
		return status;

	nvmet_csd_for_each_feature(f, nvmet_csd_features) {
		if (!f->parse_admin_cmd || !nvmet_csd_serves(f, req))
			continue;
		status = f->parse_admin_cmd(req);
		if (status || req->execute)
			return status;
	}
	return NVME_SC_SUCCESS;
}

/* We lower MDTS for the whole controller, but nvmet does not check its own I/O. */
static u16 nvmet_csd_check_nvm_transfer(struct nvmet_req *req)
{
	switch (req->cmd->common.opcode) {
	case nvme_cmd_read:
	case nvme_cmd_write:
		if (nvmet_rw_data_len(req) > nvmet_csd_max_transfer(req))
			return nvmet_csd_invalid(req, offsetof(struct nvme_rw_command,
							       length));
	}
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_parse_io_cmd(struct nvmet_req *req)
{
	u16 status;

	status = nvmet_csd_gate_arrive(req);
	if (status)
		return status;

	if (req->ns) {
		/* Its command set has a parser of its own. */
		if (req->ns->cmd_set)
			return NVME_SC_SUCCESS;
		status = nvmet_csd_check_nvm_transfer(req);
		if (status)
			return status;
	}

	nvmet_csd_for_each_feature(f, nvmet_csd_features) {
		if (!f->parse_nvm_cmd || !nvmet_csd_serves(f, req))
			continue;
		status = f->parse_nvm_cmd(req);
		if (status || req->execute)
			return status;
	}
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_amend_id_ctrl(struct nvmet_req *req, struct nvme_id_ctrl *id)
{
	id->mdts = min_not_zero(id->mdts, (u8)CSD_MDTS);
	WRITE_ONCE(nvmet_csd_ctrl(req->sq->ctrl)->mdts, id->mdts);

	/* Base 7.2: from NVMe 1.4 on, this must say whether Flush takes FFFFFFFFh. */
	if (le32_to_cpu(id->ver) >= NVME_VS(1, 4, 0))
		id->vwc = (id->vwc & NVME_CTRL_VWC_PRESENT) | CSD_VWC_NO_BROADCAST;

	nvmet_csd_for_each_feature(f, nvmet_csd_features)
		if (f->amend_id_ctrl && nvmet_csd_serves(f, req))
			f->amend_id_ctrl(req, id);
}

static void nvmet_csd_amend_id_ns(struct nvmet_req *req, struct nvme_id_ns *id)
{
	nvmet_csd_for_each_feature(f, nvmet_csd_features)
		if (f->amend_id_ns && nvmet_csd_serves(f, req))
			f->amend_id_ns(req, id);
}

static void nvmet_csd_amend_id_ns_indep(struct nvmet_req *req,
					struct nvme_id_ns_cs_indep *id)
{
	nvmet_csd_for_each_feature(f, nvmet_csd_features)
		if (f->amend_id_ns_indep && nvmet_csd_serves(f, req))
			f->amend_id_ns_indep(req, id);
}

static const struct nvmet_ext_ops nvmet_csd_ops = {
	.owner			= THIS_MODULE,
	.cmd_sets		= nvmet_csd_cmd_sets,
	.ctrl_size		= sizeof(struct nvmet_csd_ctrl),
	.aen_cfg		= BIT(NVME_CSD_AEN_BIT_REACH_GROUP) |
				  BIT(NVME_CSD_AEN_BIT_REACH_ASSOC),
	.subsys_init		= nvmet_csd_subsys_init,
	.subsys_free		= nvmet_csd_subsys_free,
	.ns_init		= nvmet_csd_ns_init,
	.ns_free		= nvmet_csd_ns_free,
	.ns_enable		= nvmet_csd_ns_enable,
	.ns_disable		= nvmet_csd_ns_disable,
	.ctrl_start		= nvmet_csd_ctrl_start,
	.ctrl_stop		= nvmet_csd_ctrl_stop,
	.ctrl_busy		= nvmet_csd_ctrl_busy,
	.drain			= nvmet_csd_drain,
	.parse_admin_cmd	= nvmet_csd_parse_admin_cmd,
	.parse_io_cmd		= nvmet_csd_parse_io_cmd,
	.admit			= nvmet_csd_gate_admit,
	.describe_cmd		= nvmet_csd_describe_cmd,
	.amend_id_ctrl		= nvmet_csd_amend_id_ctrl,
	.amend_id_ns		= nvmet_csd_amend_id_ns,
	.amend_id_ns_indep	= nvmet_csd_amend_id_ns_indep,
	.amend_effects		= nvmet_csd_amend_effects,
	.amend_logs		= nvmet_csd_amend_logs,
	.amend_features		= nvmet_csd_amend_features,
};

static void __init nvmet_csd_check_wire_sizes(void)
{
	BUILD_BUG_ON(sizeof(struct nvme_slm_rw_cmd) != 64);
	BUILD_BUG_ON(sizeof(struct nvme_csd_copy_cmd) != 64);
	BUILD_BUG_ON(sizeof(struct nvme_cp_execute_cmd) != 64);
	BUILD_BUG_ON(sizeof(struct nvme_cp_load_cmd) != 64);
	BUILD_BUG_ON(sizeof(struct nvme_cp_range_set_cmd) != 64);
	BUILD_BUG_ON(sizeof(struct nvme_cp_activation_cmd) != 64);
	BUILD_BUG_ON(sizeof(struct nvme_csd_grant_cmd) != 64);
	BUILD_BUG_ON(sizeof(struct nvme_csd_copy_desc) != 32);
	BUILD_BUG_ON(sizeof(struct nvme_cp_range_desc) != 32);
	BUILD_BUG_ON(sizeof(struct nvme_cp_set_desc) != 32);
	BUILD_BUG_ON(sizeof(struct nvme_cp_type_desc) != 32);
	BUILD_BUG_ON(sizeof(struct nvme_cp_program_desc) != 64);
	BUILD_BUG_ON(sizeof(struct nvme_csd_reach_desc) != 32);
	BUILD_BUG_ON(sizeof(struct nvme_csd_sanitize_log) != 512);
	BUILD_BUG_ON(sizeof(struct nvme_csd_id_ctrl) != NVME_IDENTIFY_DATA_SIZE);
	BUILD_BUG_ON(sizeof(struct nvme_slm_id_ns) != NVME_IDENTIFY_DATA_SIZE);
	BUILD_BUG_ON(sizeof(struct nvme_cp_id_ns) != NVME_IDENTIFY_DATA_SIZE);
}

static int __init nvmet_csd_module_init(void)
{
	int ret;

	nvmet_csd_check_wire_sizes();

	ret = nvmet_csd_engine_init();
	if (ret)
		return ret;
	ret = nvmet_csd_tasks_init();
	if (ret)
		goto out_engine;
	ret = nvmet_register_ext(&nvmet_csd_ops);
	if (ret)
		goto out_tasks;
	return 0;

out_tasks:
	nvmet_csd_tasks_exit();
out_engine:
	nvmet_csd_engine_exit();
	return ret;
}
module_init(nvmet_csd_module_init);

static void __exit nvmet_csd_module_exit(void)
{
	nvmet_unregister_ext(&nvmet_csd_ops);
	nvmet_csd_kept_exit();
	nvmet_csd_tasks_exit();
	nvmet_csd_engine_exit();
}
module_exit(nvmet_csd_module_exit);

MODULE_DESCRIPTION("NVMe target computational storage");
MODULE_LICENSE("GPL");
