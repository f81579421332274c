// SPDX-License-Identifier: GPL-2.0
/* Streams: the settings, the lifetime of hosts' state, and the path of a write */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt
#include <linux/bitfield.h>
#include <linux/module.h>

#include "../core/command.h"
#include "../core/setting.h"
#include "../core/task.h"
#include "../lib/range.h"
#include "streams.h"

#define CSD_DEFAULT_STREAMS	32

/* In the control field of a Write or Copy, and in its CDW13 */
#define CSD_WRITE_DTYPE		GENMASK(7, 4)
#define CSD_WRITE_DSPEC		GENMASK(31, 16)

static struct nvmet_csd_streams *to_nvmet_csd_streams(struct config_item *item)
{
	return container_of(item, struct nvmet_csd_streams, group.cg_item);
}

static bool nvmet_csd_streams_on(struct nvmet_req *req)
{
	return READ_ONCE(nvmet_csd_req_streams(req)->resources);
}

static void nvmet_csd_streams_drop_user(struct nvmet_csd_streams *streams,
					struct nvmet_csd_streams_host *host, u32 nsid)
{
	struct nvmet_csd_stream_user *user = xa_erase(&host->users, nsid);

	lockdep_assert_held(&streams->mutex);

	if (!user)
		return;
	scoped_guard(spinlock_irq, &streams->lock)
		nvmet_csd_stream_disable(&streams->table, user);
	kfree(user);
}

static void nvmet_csd_streams_drop_users(struct nvmet_csd_streams *streams,
					 struct nvmet_csd_streams_host *host)
{
	struct nvmet_csd_stream_user *user;
	unsigned long nsid;

	xa_for_each(&host->users, nsid, user)
		nvmet_csd_streams_drop_user(streams, host, nsid);
}

static int nvmet_csd_streams_switch_on(struct nvmet_csd_streams *streams)
{
	struct nvmet_csd_stream *resources;

	if (streams->resources)
		return 0;
	resources = nvmet_csd_alloc(array_size(streams->max_streams, sizeof(*resources)));
	if (!resources)
		return -ENOMEM;

	/* No lock is needed: no host has Streams enabled, so no write uses the table. */
	nvmet_csd_stream_table_init(&streams->table, resources, streams->max_streams);
	WRITE_ONCE(streams->resources, resources);
	return 0;
}

static void nvmet_csd_streams_switch_off(struct nvmet_csd_streams *streams)
{
	struct nvmet_csd_streams_host *host;

	list_for_each_entry(host, &streams->hosts, entry)
		nvmet_csd_streams_drop_users(streams, host);
	kvfree(streams->resources);
	WRITE_ONCE(streams->resources, NULL);
}

static ssize_t nvmet_csd_streams_enable_show(struct config_item *item, char *page)
{
	return sprintf(page, "%d\n", !!READ_ONCE(to_nvmet_csd_streams(item)->resources));
}

static ssize_t nvmet_csd_streams_enable_store(struct config_item *item,
					      const char *page, size_t count)
{
	struct nvmet_csd_streams *streams = to_nvmet_csd_streams(item);
	bool enable;
	int ret;

	if (kstrtobool(page, &enable))
		return -EINVAL;

	if (enable) {
		ret = nvmet_csd_subsys_use(to_subsys(item->ci_parent->ci_parent));
		if (ret)
			return ret;
	}

	guard(mutex)(&streams->mutex);

	if (!enable) {
		nvmet_csd_streams_switch_off(streams);
		return count;
	}
	ret = nvmet_csd_streams_switch_on(streams);
	if (ret)
		return ret;
	return count;
}
CONFIGFS_ATTR(nvmet_csd_streams_, enable);

static ssize_t nvmet_csd_streams_max_streams_show(struct config_item *item, char *page)
{
	return sprintf(page, "%llu\n", to_nvmet_csd_streams(item)->max_streams);
}

static ssize_t nvmet_csd_streams_max_streams_store(struct config_item *item,
						   const char *page, size_t count)
{
	static const struct nvmet_csd_bounds bounds = {
		"max_streams", 1, CSD_MAX_STREAMS, 1
	};
	struct nvmet_csd_streams *streams = to_nvmet_csd_streams(item);
	int ret;

	guard(mutex)(&streams->mutex);

	if (streams->resources) {
		pr_err("disable streams before setting max_streams\n");
		return -EBUSY;
	}
	ret = nvmet_csd_parse_setting(page, &bounds, &streams->max_streams);
	if (ret)
		return ret;
	return count;
}
CONFIGFS_ATTR(nvmet_csd_streams_, max_streams);

static struct configfs_attribute *nvmet_csd_streams_attrs[] = {
	&nvmet_csd_streams_attr_enable,
	&nvmet_csd_streams_attr_max_streams,
	NULL
};

static const struct config_item_type nvmet_csd_streams_type = {
	.ct_attrs	= nvmet_csd_streams_attrs,
	.ct_owner	= THIS_MODULE,
};

static int nvmet_csd_streams_init(struct nvmet_csd_subsys *subsys)
{
	struct nvmet_csd_streams *streams;

	streams = kzalloc(sizeof(*streams), GFP_KERNEL);
	if (!streams)
		return -ENOMEM;

	mutex_init(&streams->mutex);
	spin_lock_init(&streams->lock);
	INIT_LIST_HEAD(&streams->hosts);
	streams->max_streams = CSD_DEFAULT_STREAMS;
	config_group_init_type_name(&streams->group, "streams", &nvmet_csd_streams_type);
	configfs_add_default_group(&streams->group, &subsys->group);
	subsys->streams = streams;
	return 0;
}

static void nvmet_csd_streams_free(struct nvmet_csd_subsys *subsys)
{
	kvfree(subsys->streams->resources);
	kfree(subsys->streams);
}

static struct nvmet_csd_streams_host *
nvmet_csd_streams_get_host(struct nvmet_csd_streams *streams, const uuid_t *id)
{
	struct nvmet_csd_streams_host *host;

	list_for_each_entry(host, &streams->hosts, entry) {
		if (!uuid_is_null(id) && uuid_equal(&host->id, id)) {
			host->nr_ctrls++;
			return host;
		}
	}

	host = kzalloc(sizeof(*host), GFP_KERNEL);
	if (!host)
		return NULL;
	uuid_copy(&host->id, id);
	host->nr_ctrls = 1;
	xa_init(&host->users);
	list_add(&host->entry, &streams->hosts);
	return host;
}

/*
 * Starting a controller cannot fail.  So if there is no memory for its host, the
 * pointer stays NULL, and its Directive commands get Internal Error.
 */
static void nvmet_csd_streams_ctrl_start(struct nvmet_ctrl *ctrl)
{
	struct nvmet_csd_streams *streams = nvmet_csd_subsys(ctrl->subsys)->streams;
	struct nvmet_csd_streams_host *host;

	guard(mutex)(&streams->mutex);

	host = nvmet_csd_streams_get_host(streams, &ctrl->hostid);
	scoped_guard(spinlock_irq, &streams->lock)
		nvmet_csd_ctrl(ctrl)->streams = host;
}

static void nvmet_csd_streams_ctrl_stop(struct nvmet_ctrl *ctrl)
{
	struct nvmet_csd_streams *streams = nvmet_csd_subsys(ctrl->subsys)->streams;
	struct nvmet_csd_streams_host *host;

	guard(mutex)(&streams->mutex);

	host = nvmet_csd_ctrl(ctrl)->streams;
	scoped_guard(spinlock_irq, &streams->lock)
		nvmet_csd_ctrl(ctrl)->streams = NULL;

	/* The host's other controllers keep what it has enabled and opened. */
	if (!host || --host->nr_ctrls)
		return;
	nvmet_csd_streams_drop_users(streams, host);
	list_del(&host->entry);
	kfree(host);
}

static void nvmet_csd_streams_ns_disabled(struct nvmet_csd_ns *ns)
{
	struct nvmet_csd_streams *streams = nvmet_csd_ns_subsys(ns)->streams;
	struct nvmet_csd_streams_host *host;

	guard(mutex)(&streams->mutex);

	list_for_each_entry(host, &streams->hosts, entry)
		nvmet_csd_streams_drop_user(streams, host, ns->nvmet->nsid);
}

/* Closes every host's streams in @ns.  The directive stays enabled. */
static void nvmet_csd_streams_close_ns(struct nvmet_csd_ns *ns, bool deallocate)
{
	struct nvmet_csd_streams *streams = nvmet_csd_ns_subsys(ns)->streams;
	struct nvmet_csd_streams_host *host;
	struct nvmet_csd_stream_user *user;

	guard(mutex)(&streams->mutex);

	list_for_each_entry(host, &streams->hosts, entry) {
		user = xa_load(&host->users, ns->nvmet->nsid);
		if (!user)
			continue;
		spin_lock_irq(&streams->lock);
		nvmet_csd_stream_release_all(&streams->table, user);
		if (deallocate)
			nvmet_csd_stream_deallocate(&streams->table, user);
		spin_unlock_irq(&streams->lock);
	}
}

static void nvmet_csd_streams_ns_erased(struct nvmet_csd_ns *ns)
{
	nvmet_csd_streams_close_ns(ns, false);
}

/* Base 8.1.9.3: a namespace that cannot be written keeps no resources either. */
static void nvmet_csd_streams_ns_protected(struct nvmet_csd_ns *ns)
{
	nvmet_csd_streams_close_ns(ns, true);
}

static void nvmet_csd_execute_directive_send(struct nvmet_req *req)
{
	nvmet_csd_defer(req, nvmet_csd_directive_send);
}

static void nvmet_csd_execute_directive_receive(struct nvmet_req *req)
{
	nvmet_csd_defer(req, nvmet_csd_directive_receive);
}

static void nvmet_csd_execute_streams_log(struct nvmet_req *req)
{
	nvmet_csd_defer(req, nvmet_csd_streams_log);
}

static u16 nvmet_csd_streams_parse_admin(struct nvmet_req *req)
{
	if (!nvmet_csd_streams_on(req))
		return NVME_SC_SUCCESS;

	if (req->cmd->common.opcode == nvme_admin_directive_send)
		req->execute = nvmet_csd_execute_directive_send;
	else if (req->cmd->common.opcode == nvme_admin_directive_recv)
		req->execute = nvmet_csd_execute_directive_receive;
	else if (nvmet_csd_is_log(req, NVME_STREAMS_LOG_WRITES))
		req->execute = nvmet_csd_execute_streams_log;
	return NVME_SC_SUCCESS;
}

/* Write and Copy have the directive's two fields in the same places. */
static u8 nvmet_csd_write_dtype(struct nvmet_req *req)
{
	return FIELD_GET(CSD_WRITE_DTYPE, le16_to_cpu(req->cmd->rw.control));
}

static u16 nvmet_csd_write_dspec(struct nvmet_req *req)
{
	return FIELD_GET(CSD_WRITE_DSPEC, le32_to_cpu(req->cmd->rw.dsmgmt));
}

/* Opens the stream that @req names, if any, and adds a write of @blocks to it. */
static void nvmet_csd_streams_write(struct nvmet_req *req, u32 blocks)
{
	struct nvmet_csd_streams *streams = nvmet_csd_req_streams(req);
	u16 id = nvmet_csd_write_dspec(req);
	struct nvmet_csd_stream_user *user;
	struct nvmet_csd_stream *stream;
	unsigned long flags;

	if (nvmet_csd_write_dtype(req) != NVME_DIR_STREAMS || !id)
		return;

	spin_lock_irqsave(&streams->lock, flags);

	/* Protection is checked under the lock so that no stream outlasts it. */
	user = nvmet_csd_req_stream_user(req);
	if (!user || READ_ONCE(req->ns->readonly))
		goto unlock;

	/* If all resources are allocated to others, it is an ordinary write. */
	stream = nvmet_csd_stream_use(&streams->table, user, id);
	if (!stream)
		goto unlock;
	stream->writes++;
	stream->blocks += blocks;
	req->placement.hint = nvmet_csd_stream_hint(req->ns, id);
	req->placement.stream = nvmet_csd_write_stream(req->ns, id);
unlock:
	spin_unlock_irqrestore(&streams->lock, flags);
}

/* The Directive Type is ignored until the host has enabled a directive. */
static u16 nvmet_csd_streams_check_dtype(struct nvmet_req *req)
{
	struct nvmet_csd_streams *streams = nvmet_csd_req_streams(req);
	unsigned long flags;
	bool enabled;

	if (nvmet_csd_write_dtype(req) <= NVME_DIR_STREAMS)
		return NVME_SC_SUCCESS;

	spin_lock_irqsave(&streams->lock, flags);
	enabled = nvmet_csd_req_stream_user(req);
	spin_unlock_irqrestore(&streams->lock, flags);

	if (!enabled)
		return NVME_SC_SUCCESS;
	return nvmet_csd_invalid(req, offsetof(struct nvme_rw_command, control));
}

/*
 * This only looks at the directive; others execute the commands.  Opening a stream
 * may close another, so a command that is going to be refused must not open one.
 * A Write's range can be checked here, while a Copy waits for @copy_accepted.
 */
static u16 nvmet_csd_streams_parse_nvm(struct nvmet_req *req)
{
	const struct nvme_rw_command *cmd = &req->cmd->rw;
	u32 blocks = le16_to_cpu(cmd->length) + 1;
	u16 status;

	if (!nvmet_csd_write_dtype(req))
		return NVME_SC_SUCCESS;
	if (cmd->opcode != nvme_cmd_write && cmd->opcode != nvme_csd_cmd_nvm_copy)
		return NVME_SC_SUCCESS;

	status = nvmet_csd_streams_check_dtype(req);
	if (status)
		return status;

	if (cmd->opcode == nvme_cmd_write &&
	    nvmet_csd_fits(le64_to_cpu(cmd->slba), blocks,
			   req->ns->size >> req->ns->blksize_shift))
		nvmet_csd_streams_write(req, blocks);
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_streams_id_ctrl(struct nvmet_req *req, struct nvme_id_ctrl *id)
{
	if (nvmet_csd_streams_on(req))
		id->oacs |= cpu_to_le16(NVME_CTRL_OACS_DIRECTIVES);
}

static void nvmet_csd_streams_effects(struct nvmet_req *req,
				      struct nvme_effects_log *log)
{
	if (!nvmet_csd_streams_on(req))
		return;
	log->acs[nvme_admin_directive_send] = CSD_EFFECT_READS;
	log->acs[nvme_admin_directive_recv] = CSD_EFFECT_READS;
}

static void nvmet_csd_streams_list_logs(struct nvmet_req *req, u8 csi,
					struct nvme_supported_log *log)
{
	if (nvmet_csd_streams_on(req))
		log->lids[NVME_STREAMS_LOG_WRITES] = CSD_LOG_SUPPORTED;
}

const struct nvmet_csd_feature nvmet_csd_streams_feature = {
	.subsys_init		= nvmet_csd_streams_init,
	.subsys_free		= nvmet_csd_streams_free,
	.ns_disabled		= nvmet_csd_streams_ns_disabled,
	.ns_erased		= nvmet_csd_streams_ns_erased,
	.ns_protected		= nvmet_csd_streams_ns_protected,
	.ctrl_start		= nvmet_csd_streams_ctrl_start,
	.ctrl_stop		= nvmet_csd_streams_ctrl_stop,
	.parse_admin_cmd	= nvmet_csd_streams_parse_admin,
	.parse_nvm_cmd		= nvmet_csd_streams_parse_nvm,
	.copy_accepted		= nvmet_csd_streams_write,
	.amend_id_ctrl		= nvmet_csd_streams_id_ctrl,
	.admin_effects		= nvmet_csd_streams_effects,
	.list_logs		= nvmet_csd_streams_list_logs,
};
