// SPDX-License-Identifier: GPL-2.0
/* A namespace's device: its number, its attributes and its limits */
#include <linux/module.h>

#include "csd.h"

#define NCSD_MINORS	(1U << MINORBITS)

static dev_t nvme_csd_devt;
static DEFINE_IDA(nvme_csd_minors);

static struct nvme_csd_node *to_nvme_csd_node(const struct device *dev)
{
	return container_of(dev, struct nvme_csd_node, dev);
}

static const char *nvme_csd_type_name(const struct nvme_csd_node *node)
{
	return node->type == NVME_CSD_TYPE_MEMORY ? "memory" : "compute";
}

static ssize_t type_show(struct device *dev, struct device_attribute *attr,
			 char *buf)
{
	return sysfs_emit(buf, "%s\n", nvme_csd_type_name(to_nvme_csd_node(dev)));
}
static DEVICE_ATTR_RO(type);

static ssize_t paths_show(struct device *dev, struct device_attribute *attr,
			  char *buf)
{
	struct nvme_csd_path *path;
	int len = 0;

	guard(rcu)();
	list_for_each_entry_rcu(path, &to_nvme_csd_node(dev)->paths, entry)
		len += sysfs_emit_at(buf, len, "%s%s", len ? " " : "",
				     dev_name(path->ns->ctrl->device));
	return len + sysfs_emit_at(buf, len, "\n");
}
static DEVICE_ATTR_RO(paths);

#define NCSD_ATTR(name, format, value)					\
static ssize_t name##_show(struct device *dev,				\
			   struct device_attribute *attr, char *buf)	\
{									\
	struct nvme_csd_node *node = to_nvme_csd_node(dev);			\
									\
	return sysfs_emit(buf, format, value);				\
}									\
static DEVICE_ATTR_RO(name)

NCSD_ATTR(nsid, "%u\n", node->nsid);
NCSD_ATTR(uuid, "%pU\n", &node->ids.uuid);
NCSD_ATTR(nguid, "%pU\n", node->ids.nguid);
NCSD_ATTR(max_transfer, "%u\n", READ_ONCE(node->max_transfer));
NCSD_ATTR(grants, "%d\n", !READ_ONCE(node->session.plain));
NCSD_ATTR(size, "%llu\n", READ_ONCE(node->limits.capacity));

static struct attribute *nvme_csd_attrs[] = {
	&dev_attr_type.attr,
	&dev_attr_paths.attr,
	&dev_attr_nsid.attr,
	&dev_attr_uuid.attr,
	&dev_attr_nguid.attr,
	&dev_attr_max_transfer.attr,
	&dev_attr_grants.attr,
	&dev_attr_size.attr,
	NULL
};

static umode_t nvme_csd_attr_mode(struct kobject *kobj, struct attribute *attr,
				  int n)
{
	struct nvme_csd_node *node = to_nvme_csd_node(kobj_to_dev(kobj));

	if (attr == &dev_attr_size.attr && node->type != NVME_CSD_TYPE_MEMORY)
		return 0;
	if (attr == &dev_attr_uuid.attr && uuid_is_null(&node->ids.uuid))
		return 0;
	if (attr == &dev_attr_nguid.attr &&
	    !memchr_inv(node->ids.nguid, 0, sizeof(node->ids.nguid)))
		return 0;
	return attr->mode;
}

static const struct attribute_group nvme_csd_group = {
	.attrs		= nvme_csd_attrs,
	.is_visible	= nvme_csd_attr_mode,
};
__ATTRIBUTE_GROUPS(nvme_csd);

static int nvme_csd_uevent(const struct device *dev, struct kobj_uevent_env *env)
{
	return add_uevent_var(env, "NVME_CSD_TYPE=%s",
			      nvme_csd_type_name(to_nvme_csd_node(dev)));
}

static void nvme_csd_node_release(struct device *dev)
{
	struct nvme_csd_node *node = to_nvme_csd_node(dev);

	nvme_csd_forget_sets(node);
	if (dev->devt)
		ida_free(&nvme_csd_minors, MINOR(dev->devt));
	kfree(node);
}

static const struct class nvme_csd_class = {
	.name		= "nvme-csd",
	.dev_groups	= nvme_csd_groups,
	.dev_uevent	= nvme_csd_uevent,
	.dev_release	= nvme_csd_node_release,
};

struct nvme_csd_node *nvme_csd_node_alloc(struct nvme_ns *ns,
					  const struct file_operations *fops)
{
	struct nvme_csd_node *node = kzalloc(sizeof(*node), GFP_KERNEL);
	struct nvme_ns_head *head = ns->head;
	int ret;

	if (!node)
		return ERR_PTR(-ENOMEM);

	node->head = head;
	node->subsys = head->subsys;
	node->type = head->ids.csi;
	node->nsid = head->ns_id;
	node->ids = head->ids;
	INIT_LIST_HEAD(&node->paths);
	init_rwsem(&node->edge_lock);
	nvme_csd_session_init(&node->session);
	sema_init(&node->admin, 1);
	INIT_LIST_HEAD(&node->holds);
	xa_init(&node->sets);

	cdev_init(&node->cdev, fops);
	node->cdev.owner = THIS_MODULE;
	device_initialize(&node->dev);
	node->dev.class = &nvme_csd_class;
	node->dev.parent = &head->subsys->dev;

	ret = ida_alloc_max(&nvme_csd_minors, NCSD_MINORS - 1, GFP_KERNEL);
	if (ret < 0)
		goto out_put;
	node->dev.devt = MKDEV(MAJOR(nvme_csd_devt), ret);

	if (nvme_is_unique_nsid(ns->ctrl, head))
		ret = dev_set_name(&node->dev, "csd%dn%u",
				   head->subsys->instance, node->nsid);
	else
		ret = dev_set_name(&node->dev, "csd%dc%dn%u",
				   head->subsys->instance, ns->ctrl->instance,
				   node->nsid);
	if (ret)
		goto out_put;
	return node;

out_put:
	put_device(&node->dev);
	return ERR_PTR(ret);
}

static void nvme_csd_memory_limits(struct nvme_csd_limits *limits,
				   const struct nvme_slm_id_ns *id)
{
	u64 capacity = min_t(u64, le64_to_cpu(id->nsze), MAX_LFS_FILESIZE);

	WRITE_ONCE(limits->capacity, round_down(capacity, 4));
	WRITE_ONCE(limits->max_copy, le64_to_cpu(id->mcmcl));
	WRITE_ONCE(limits->max_copy_range, le32_to_cpu(id->mcmssrl));
	WRITE_ONCE(limits->max_ranges, id->mcmsrc + 1);
}

static u32 nvme_csd_granularity(unsigned int shift)
{
	return 1U << clamp(shift, 2U, 31U);
}

static void nvme_csd_compute_limits(struct nvme_csd_limits *limits,
				    const struct nvme_cp_id_ns *id)
{
	WRITE_ONCE(limits->max_ranges,
		   min_not_zero((u32)id->maxmemr, (u32)NVME_CP_MAX_RANGES));
	WRITE_ONCE(limits->range_granularity,
		   nvme_csd_granularity(le16_to_cpu(id->mrsg)));
	WRITE_ONCE(limits->load_granularity, nvme_csd_granularity(id->lpg));
}

int nvme_csd_node_identify(struct nvme_csd_node *node, unsigned int flags)
{
	struct nvme_csd_cmd *cmd = nvme_csd_prepare_identify(node, NULL,
							     NVME_ID_CNS_CS_NS);
	int ret;

	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	cmd->flags |= flags;

	ret = nvme_csd_cmd_run(cmd);
	if (!ret && node->type == NVME_CSD_TYPE_MEMORY)
		nvme_csd_memory_limits(&node->limits, cmd->buf);
	else if (!ret)
		nvme_csd_compute_limits(&node->limits, cmd->buf);
	nvme_csd_cmd_put(cmd);
	return ret;
}

int __init nvme_csd_class_init(void)
{
	int ret = alloc_chrdev_region(&nvme_csd_devt, 0, NCSD_MINORS, "nvme-csd");

	if (ret)
		return ret;
	ret = class_register(&nvme_csd_class);
	if (ret)
		unregister_chrdev_region(nvme_csd_devt, NCSD_MINORS);
	return ret;
}

void nvme_csd_class_exit(void)
{
	class_unregister(&nvme_csd_class);
	unregister_chrdev_region(nvme_csd_devt, NCSD_MINORS);
	ida_destroy(&nvme_csd_minors);
}
