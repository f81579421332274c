// SPDX-License-Identifier: GPL-2.0
/*
 * Finding the namespaces.
 *
 * nvme-core announces nothing to other modules, but it registers a hidden disk
 * for each namespace of each controller, whatever the command set.  Watching
 * the block class therefore shows every path as it comes and goes, those that
 * were there before this module included.
 */
#include <linux/module.h>
#include <linux/rculist.h>
#include <linux/sizes.h>

#include "csd.h"

/* Nests inside the block class's lock; no command is sent under it */
static DEFINE_MUTEX(nvme_csd_nodes_lock);
static LIST_HEAD(nvme_csd_nodes);

static struct nvme_ns *nvme_csd_dev_to_ns(struct device *dev)
{
	const struct class *parent = dev->parent ? dev->parent->class : NULL;

	/* The parent of a partition is a disk, so this is a whole one */
	if (!parent || strcmp(parent->name, "nvme"))
		return NULL;
	return dev_to_disk(dev)->private_data;
}

static struct nvme_csd_node *nvme_csd_find_node(const struct nvme_ns_head *head)
{
	struct nvme_csd_node *node;

	lockdep_assert_held(&nvme_csd_nodes_lock);
	list_for_each_entry(node, &nvme_csd_nodes, entry)
		if (node->head == head)
			return node;
	return NULL;
}

/* An NSID can be reused on one controller before another has let go of it */
static struct nvme_csd_node *nvme_csd_find_namesake(const struct nvme_csd_node *node)
{
	struct nvme_csd_node *other;

	lockdep_assert_held(&nvme_csd_nodes_lock);
	list_for_each_entry(other, &nvme_csd_nodes, entry)
		if (other != node &&
		    !strcmp(dev_name(&other->dev), dev_name(&node->dev)))
			return other;
	return NULL;
}

static void nvme_csd_queue_probe(struct nvme_csd_node *node)
{
	if (!node || node->registered)
		return;
	get_device(&node->dev);
	if (!queue_work(nvme_csd_wq, &node->probe))
		put_device(&node->dev);
}

static void nvme_csd_probe(struct work_struct *work)
{
	struct nvme_csd_node *node = container_of(work, struct nvme_csd_node, probe);
	int ret = nvme_csd_node_identify(node, 0);

	mutex_lock(&nvme_csd_nodes_lock);
	if (!node->dead && !node->registered && !nvme_csd_find_namesake(node)) {
		if (!ret)
			ret = cdev_device_add(&node->cdev, &node->dev);
		if (ret)
			dev_warn_ratelimited(&node->dev, "not added: %d\n", ret);
		node->registered = !ret;
	}
	mutex_unlock(&nvme_csd_nodes_lock);
	put_device(&node->dev);
}

/* A buffer that starts inside a page takes one segment more than its size */
static u32 nvme_csd_max_transfer(struct request_queue *q)
{
	u64 pages = max(queue_max_segments(q) - 1, 1);
	u64 bytes = (u64)queue_max_hw_sectors(q) << SECTOR_SHIFT;

	return min3(bytes, pages * NVME_CTRL_PAGE_SIZE, (u64)SZ_4M);
}

static int nvme_csd_add_disk(struct device *dev)
{
	struct nvme_ns *ns = nvme_csd_dev_to_ns(dev);
	struct nvme_csd_node *node;
	struct nvme_csd_path *path;

	if (!ns)
		return 0;

	nvme_csd_learn_disk(ns);
	if (ns->head->ids.csi != NVME_CSD_CSI_SLM &&
	    ns->head->ids.csi != NVME_CSD_CSI_CP)
		return 0;

	path = kzalloc(sizeof(*path), GFP_KERNEL);
	if (!path)
		return -ENOMEM;

	guard(mutex)(&nvme_csd_nodes_lock);
	node = nvme_csd_find_node(ns->head);
	if (!node) {
		node = nvme_csd_node_alloc(ns, &nvme_csd_fops);
		if (IS_ERR(node)) {
			kfree(path);
			return PTR_ERR(node);
		}
		INIT_WORK(&node->probe, nvme_csd_probe);
		list_add_tail(&node->entry, &nvme_csd_nodes);
	}
	WRITE_ONCE(node->max_transfer,
		   min_not_zero(node->max_transfer,
				nvme_csd_max_transfer(ns->queue)));
	nvme_csd_path_add(node, path, ns);
	nvme_csd_queue_probe(node);
	return 0;
}

/* Called within del_gendisk(), so the namespace and its controller are still there */
static void nvme_csd_remove_disk(struct device *dev)
{
	struct nvme_ns *ns = nvme_csd_dev_to_ns(dev);
	struct nvme_csd_node *node;
	struct nvme_csd_path *path;

	if (!ns)
		return;

	guard(mutex)(&nvme_csd_nodes_lock);
	node = nvme_csd_find_node(ns->head);
	if (!node)
		return;

	list_for_each_entry(path, &node->paths, entry) {
		if (path->ns == ns) {
			nvme_csd_path_remove(path);
			break;
		}
	}
	if (!list_empty(&node->paths))
		return;

	WRITE_ONCE(node->dead, true);
	list_del(&node->entry);
	if (node->registered)
		cdev_device_del(&node->cdev, &node->dev);
	nvme_csd_queue_probe(nvme_csd_find_namesake(node));
	put_device(&node->dev);
}

static struct class_interface nvme_csd_disks = {
	.add_dev	= nvme_csd_add_disk,
	.remove_dev	= nvme_csd_remove_disk,
};

/* block_class is not exported, but any disk points to it */
static int __init nvme_csd_watch_disks(void)
{
	struct gendisk *disk = blk_alloc_disk(NULL, NUMA_NO_NODE);

	if (IS_ERR(disk))
		return PTR_ERR(disk);
	nvme_csd_disks.class = disk_to_dev(disk)->class;
	put_disk(disk);

	return class_interface_register(&nvme_csd_disks);
}

static int __init nvme_csd_init(void)
{
	int ret;

	ret = nvme_csd_workers_init();
	if (ret)
		return ret;
	ret = nvme_csd_class_init();
	if (ret)
		goto out_workers;
	ret = nvme_csd_watch_disks();
	if (ret)
		goto out_class;
	return 0;

out_class:
	nvme_csd_class_exit();
out_workers:
	nvme_csd_workers_exit();
	return ret;
}

/*
 * The paths of the last files to be closed get to detach first.  After that only
 * probes and attempts to catch up can be left, and they end with their paths.
 */
static void __exit nvme_csd_exit(void)
{
	flush_workqueue(nvme_csd_attach_wq);
	class_interface_unregister(&nvme_csd_disks);
	flush_workqueue(nvme_csd_wq);
	flush_workqueue(nvme_csd_attach_wq);
	nvme_csd_class_exit();
	nvme_csd_workers_exit();
}

module_init(nvme_csd_init);
module_exit(nvme_csd_exit);

MODULE_DESCRIPTION("NVMe computational storage host driver");
MODULE_LICENSE("GPL");
