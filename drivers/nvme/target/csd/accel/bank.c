// SPDX-License-Identifier: GPL-2.0
/* A subsystem's accelerators: their settings, lifetime and advertisement */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt
#include <linux/bitfield.h>

#include "../core/feature.h"
#include "../core/setting.h"
#include "../core/task.h"
#include "accel.h"

#define CSD_ACCEL_MAX_COUNT	64
#define CSD_ACCEL_MAX_BUFFER	SZ_64M

/* Identify Controller */
#define CSD_OACS_FIRMWARE	BIT(2)
#define CSD_FRMW_SLOTS		GENMASK(3, 1)
#define CSD_FRMW_NO_RESET	BIT(4)
#define CSD_FWUG_ANY		0xff

static const struct nvmet_csd_accel_config nvmet_csd_accel_defaults = {
	.count			= 1,
	.firmware_slots		= 4,
	.firmware_size		= SZ_1M,
	.input_size		= SZ_1M,
	.output_size		= SZ_1M,
	.max_instructions	= SZ_64K,
	.max_private_memory	= SZ_64M + SZ_1M,
	.deadline_ms		= 10 * MSEC_PER_SEC,
};

static void nvmet_csd_accel_bank_free(struct nvmet_csd_accel_bank *bank)
{
	unsigned int i;

	for (i = 0; i < bank->config.count && bank->unit[i]; i++)
		nvmet_csd_accel_destroy(bank->unit[i]);
	kfree(bank);
}

static void nvmet_csd_accel_bank_free_work(struct work_struct *work)
{
	struct nvmet_csd_accel_bank *bank = container_of(work, typeof(*bank), free_work);

	nvmet_csd_accel_bank_free(bank);
}

static struct nvmet_csd_accel_bank *
nvmet_csd_accel_bank_alloc(const struct nvmet_csd_accel_config *config)
{
	struct nvmet_csd_accel_bank *bank;
	unsigned int i;

	bank = kzalloc(struct_size(bank, unit, config->count), GFP_KERNEL);
	if (!bank)
		return NULL;
	bank->config = *config;
	INIT_WORK(&bank->free_work, nvmet_csd_accel_bank_free_work);

	for (i = 0; i < config->count; i++) {
		bank->unit[i] = nvmet_csd_accel_create(&bank->config);
		if (!bank->unit[i]) {
			nvmet_csd_accel_bank_free(bank);
			return NULL;
		}
	}
	return bank;
}

static struct nvmet_csd_accels *to_nvmet_csd_accels(struct config_item *item)
{
	return container_of(item, struct nvmet_csd_accels, group.cg_item);
}

static ssize_t nvmet_csd_accel_enable_show(struct config_item *item, char *page)
{
	return sprintf(page, "%d\n", !!READ_ONCE(to_nvmet_csd_accels(item)->bank));
}

static ssize_t nvmet_csd_accel_enable_store(struct config_item *item,
					    const char *page, size_t count)
{
	struct nvmet_csd_accels *accels = to_nvmet_csd_accels(item);
	struct nvmet_csd_accel_bank *old, *new = NULL;
	bool enable;
	int ret;

	if (kstrtobool(page, &enable))
		return -EINVAL;

	if (enable) {
		ret = nvmet_csd_subsys_use(to_subsys(item->ci_parent->ci_parent));
		if (ret)
			return ret;
	}

	scoped_guard(mutex, &accels->lock) {
		old = accels->bank;
		if (enable == !!old)
			return count;
		if (enable) {
			new = nvmet_csd_accel_bank_alloc(&accels->config);
			if (!new)
				return -ENOMEM;
		}
		WRITE_ONCE(accels->bank, new);
	}
	if (old)
		nvmet_csd_accel_bank_free(old);
	return count;
}
CONFIGFS_ATTR(nvmet_csd_accel_, enable);

static int nvmet_csd_accel_set(struct nvmet_csd_accels *accels, const char *page,
			       const struct nvmet_csd_bounds *bounds, u32 *field)
{
	u64 value;
	int ret;

	guard(mutex)(&accels->lock);

	if (accels->bank) {
		pr_err("disable the accelerators before setting %s\n",
		       bounds->name);
		return -EBUSY;
	}
	ret = nvmet_csd_parse_setting(page, bounds, &value);
	if (!ret)
		WRITE_ONCE(*field, value);
	return ret;
}

#define CSD_ACCEL_SETTING(field, min, max, step)			\
static ssize_t nvmet_csd_accel_##field##_show(struct config_item *item,	\
					      char *page)		\
{									\
	return sprintf(page, "%u\n",					\
		       READ_ONCE(to_nvmet_csd_accels(item)->config.field)); \
}									\
static ssize_t nvmet_csd_accel_##field##_store(struct config_item *item, \
					       const char *page, size_t len) \
{									\
	static const struct nvmet_csd_bounds b = { #field, min, max, step }; \
	struct nvmet_csd_accels *accels = to_nvmet_csd_accels(item);	\
	int ret;							\
									\
	ret = nvmet_csd_accel_set(accels, page, &b, &accels->config.field); \
	if (ret)							\
		return ret;						\
	return len;							\
}									\
CONFIGFS_ATTR(nvmet_csd_accel_, field)

CSD_ACCEL_SETTING(count, 1, CSD_ACCEL_MAX_COUNT, 1);
CSD_ACCEL_SETTING(firmware_slots, 1, CSD_ACCEL_MAX_SLOTS, 1);
CSD_ACCEL_SETTING(firmware_size, 8, CSD_MDTS_UNIT << CSD_MDTS, 4);
CSD_ACCEL_SETTING(input_size, 4, CSD_ACCEL_MAX_BUFFER, 4);
CSD_ACCEL_SETTING(output_size, 4, CSD_ACCEL_MAX_BUFFER, 4);
CSD_ACCEL_SETTING(max_instructions, 1, CSD_MAX_INSNS, 1);
CSD_ACCEL_SETTING(max_private_memory, SZ_4K, CSD_MAX_MEMORY, 1);
CSD_ACCEL_SETTING(deadline_ms, 1, 24 * 60 * 60 * MSEC_PER_SEC, 1);

static struct configfs_attribute *nvmet_csd_accel_attrs[] = {
	&nvmet_csd_accel_attr_enable,
	&nvmet_csd_accel_attr_count,
	&nvmet_csd_accel_attr_firmware_slots,
	&nvmet_csd_accel_attr_firmware_size,
	&nvmet_csd_accel_attr_input_size,
	&nvmet_csd_accel_attr_output_size,
	&nvmet_csd_accel_attr_max_instructions,
	&nvmet_csd_accel_attr_max_private_memory,
	&nvmet_csd_accel_attr_deadline_ms,
	NULL
};

static const struct config_item_type nvmet_csd_accel_type = {
	.ct_attrs	= nvmet_csd_accel_attrs,
	.ct_owner	= THIS_MODULE,
};

static int nvmet_csd_accel_subsys_init(struct nvmet_csd_subsys *subsys)
{
	struct nvmet_csd_accels *accels = kzalloc(sizeof(*accels), GFP_KERNEL);

	if (!accels)
		return -ENOMEM;
	mutex_init(&accels->lock);
	accels->config = nvmet_csd_accel_defaults;
	config_group_init_type_name(&accels->group, "accelerators",
				    &nvmet_csd_accel_type);
	configfs_add_default_group(&accels->group, &subsys->group);
	subsys->accel = accels;
	return 0;
}

static void nvmet_csd_accel_subsys_free(struct nvmet_csd_subsys *subsys)
{
	struct nvmet_csd_accels *accels = subsys->accel;

	/*
	 * A transport's worker may get here.  Memory reclaim relies on it, so it must
	 * not wait for our ordinary workers, as freeing the bank does.  The build queue
	 * suits because module exit drains it before it destroys the queue of runs.
	 */
	if (accels->bank)
		queue_work(nvmet_csd_build_wq, &accels->bank->free_work);
	mutex_destroy(&accels->lock);
	kfree(accels);
}

/* Wipes those that may hold data of @ns, or if that is NULL all, with their slots. */
static void nvmet_csd_accel_wipe(struct nvmet_csd_accels *accels, struct nvmet_csd_ns *ns)
{
	struct nvmet_csd_accel_wiper wiper = { .firmware = !ns };
	struct nvmet_csd_accel *accel;
	unsigned int i;

	mutex_lock(&accels->lock);
	for (i = 0; accels->bank && i < accels->bank->config.count; i++) {
		accel = accels->bank->unit[i];
		if (ns && !nvmet_csd_accel_has_source(accel, ns->nvmet->nsid))
			continue;

		nvmet_csd_accel_wipe_start(accel, &wiper);
		mutex_unlock(&accels->lock);
		nvmet_csd_accel_wipe_wait(&wiper);
		mutex_lock(&accels->lock);
	}
	mutex_unlock(&accels->lock);
}

static void nvmet_csd_accel_ns_erased(struct nvmet_csd_ns *ns)
{
	/* Accelerator commands go only to namespaces of logical blocks. */
	if (!ns->nvmet->cmd_set)
		nvmet_csd_accel_wipe(nvmet_csd_ns_subsys(ns)->accel, ns);
}

static void nvmet_csd_accel_sanitize(struct nvmet_csd_subsys *subsys)
{
	nvmet_csd_accel_wipe(subsys->accel, NULL);
}

/*
 * A command that was under way when its controller stopped may have started a run
 * or a download since.  So this is done again when the controller starts.
 */
static void nvmet_csd_accel_ctrl_change(struct nvmet_ctrl *ctrl)
{
	struct nvmet_csd_accels *accels = nvmet_csd_subsys(ctrl->subsys)->accel;
	unsigned int i;

	guard(mutex)(&accels->lock);

	for (i = 0; accels->bank && i < accels->bank->config.count; i++)
		nvmet_csd_accel_forget(accels->bank->unit[i], ctrl);
}

static bool nvmet_csd_accel_is_on(struct nvmet_req *req)
{
	return READ_ONCE(nvmet_csd_req_subsys(req)->accel->bank);
}

static u16 nvmet_csd_accel_parse_admin_cmd(struct nvmet_req *req)
{
	if (nvmet_csd_accel_is_on(req)) {
		nvmet_csd_accel_parse_admin(req);
		nvmet_csd_accel_parse_update(req);
	}
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_accel_parse_nvm_cmd(struct nvmet_req *req)
{
	if (req->cmd->common.opcode >= nvme_cmd_vendor_start &&
	    nvmet_csd_accel_is_on(req))
		nvmet_csd_accel_parse_io(req);
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_accel_amend_id_ctrl(struct nvmet_req *req,
					  struct nvme_id_ctrl *id)
{
	u32 slots = READ_ONCE(nvmet_csd_req_subsys(req)->accel->config.firmware_slots);

	if (!nvmet_csd_accel_is_on(req))
		return;
	id->oacs |= cpu_to_le16(CSD_OACS_FIRMWARE);
	id->frmw = FIELD_PREP(CSD_FRMW_SLOTS, slots) | CSD_FRMW_NO_RESET;
	id->fwug = CSD_FWUG_ANY;
}

static void nvmet_csd_accel_admin_effects(struct nvmet_req *req,
					  struct nvme_effects_log *log)
{
	if (!nvmet_csd_accel_is_on(req))
		return;
	log->acs[nvme_admin_activate_fw]	= CSD_EFFECT_READS;
	log->acs[nvme_admin_download_fw]	= CSD_EFFECT_READS;
	log->acs[nvme_accel_admin_control]	= CSD_EFFECT_READS;
	log->acs[nvme_accel_admin_identify]	= CSD_EFFECT_READS;
	log->acs[nvme_accel_admin_status]	= CSD_EFFECT_READS;
}

/* Hosts decide by this log who may send a command, so changing a buffer is a write. */
static void nvmet_csd_accel_nvm_effects(struct nvmet_req *req,
					struct nvme_effects_log *log)
{
	if (!nvmet_csd_accel_is_on(req))
		return;
	log->iocs[nvme_accel_cmd_send_data]	= CSD_EFFECT_WRITES;
	log->iocs[nvme_accel_cmd_read_data]	= CSD_EFFECT_READS;
	log->iocs[nvme_accel_cmd_send_firmware]	= CSD_EFFECT_WRITES;
	log->iocs[nvme_accel_cmd_read_firmware]	= CSD_EFFECT_READS;
	log->iocs[nvme_accel_cmd_storage_in]	= CSD_EFFECT_WRITES;
	log->iocs[nvme_accel_cmd_storage_out]	= CSD_EFFECT_WRITES;
	log->iocs[nvme_accel_cmd_control]	= CSD_EFFECT_WRITES;
}

static void nvmet_csd_accel_list_logs(struct nvmet_req *req, u8 csi,
				      struct nvme_supported_log *log)
{
	if (nvmet_csd_accel_is_on(req))
		log->lids[NVME_ACCEL_LOG] = CSD_LOG_SUPPORTED;
}

/* It stays out of a passthru subsystem, where these opcodes belong to the drive. */
const struct nvmet_csd_feature nvmet_csd_accel_feature = {
	.subsys_init		= nvmet_csd_accel_subsys_init,
	.subsys_free		= nvmet_csd_accel_subsys_free,
	.ns_erased		= nvmet_csd_accel_ns_erased,
	.sanitize		= nvmet_csd_accel_sanitize,
	.ctrl_start		= nvmet_csd_accel_ctrl_change,
	.ctrl_stop		= nvmet_csd_accel_ctrl_change,
	.parse_admin_cmd	= nvmet_csd_accel_parse_admin_cmd,
	.parse_nvm_cmd		= nvmet_csd_accel_parse_nvm_cmd,
	.amend_id_ctrl		= nvmet_csd_accel_amend_id_ctrl,
	.admin_effects		= nvmet_csd_accel_admin_effects,
	.nvm_effects		= nvmet_csd_accel_nvm_effects,
	.list_logs		= nvmet_csd_accel_list_logs,
};
