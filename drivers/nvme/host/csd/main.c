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
static DEFINE_MUTEX(ncsd_nodes_lock);
static LIST_HEAD(ncsd_nodes);

static struct nvme_ns *ncsd_dev_to_ns(struct device *dev)
{
	const struct class *parent = dev->parent ? dev->parent->class : NULL;

	/* The parent of a partition is a disk, so this is a whole one */
	if (!parent || strcmp(parent->name, "nvme"))
		return NULL;
	return dev_to_disk(dev)->private_data;
}

static struct ncsd_node *ncsd_find_node(const struct nvme_ns_head *head)
{
	struct ncsd_node *node;

	lockdep_assert_held(&ncsd_nodes_lock);
	list_for_each_entry(node, &ncsd_nodes, entry)
		if (node->head == head)
			return node;
	return NULL;
}

/* An NSID can be reused on one controller before another has let go of it */
static struct ncsd_node *ncsd_find_namesake(const struct ncsd_node *node)
{
	struct ncsd_node *other;

	lockdep_assert_held(&ncsd_nodes_lock);
	list_for_each_entry(other, &ncsd_nodes, entry)
		if (other != node &&
		    !strcmp(dev_name(&other->dev), dev_name(&node->dev)))
			return other;
	return NULL;
}

static void ncsd_queue_probe(struct ncsd_node *node)
{
	if (!node || node->registered)
		return;
	get_device(&node->dev);
	if (!queue_work(ncsd_wq, &node->probe))
		put_device(&node->dev);
}

static void ncsd_probe(struct work_struct *work)
{
	struct ncsd_node *node = container_of(work, struct ncsd_node, probe);
	int ret = ncsd_node_identify(node, 0);

	mutex_lock(&ncsd_nodes_lock);
	if (!node->dead && !node->registered && !ncsd_find_namesake(node)) {
		if (!ret)
			ret = cdev_device_add(&node->cdev, &node->dev);
		if (ret)
			dev_warn_ratelimited(&node->dev, "not added: %d\n",
					     ret);
		node->registered = !ret;
	}
	mutex_unlock(&ncsd_nodes_lock);
	put_device(&node->dev);
}

/* A buffer that starts inside a page takes one segment more than its size */
static u32 ncsd_max_transfer(struct request_queue *q)
{
	u64 pages = max(queue_max_segments(q) - 1, 1);
	u64 bytes = (u64)queue_max_hw_sectors(q) << SECTOR_SHIFT;

	return min3(bytes, pages * NVME_CTRL_PAGE_SIZE, (u64)SZ_4M);
}

static int ncsd_add_disk(struct device *dev)
{
	struct nvme_ns *ns = ncsd_dev_to_ns(dev);
	struct ncsd_node *node;
	struct ncsd_path *path;

	if (!ns)
		return 0;

	ncsd_learn_disk(ns);
	if (ns->head->ids.csi != NVME_CSD_CSI_SLM &&
	    ns->head->ids.csi != NVME_CSD_CSI_CP)
		return 0;

	path = kzalloc(sizeof(*path), GFP_KERNEL);
	if (!path)
		return -ENOMEM;

	guard(mutex)(&ncsd_nodes_lock);
	node = ncsd_find_node(ns->head);
	if (!node) {
		node = ncsd_node_alloc(ns, &ncsd_fops);
		if (IS_ERR(node)) {
			kfree(path);
			return PTR_ERR(node);
		}
		INIT_WORK(&node->probe, ncsd_probe);
		list_add_tail(&node->entry, &ncsd_nodes);
	}
	WRITE_ONCE(node->max_transfer,
		   min_not_zero(node->max_transfer,
				ncsd_max_transfer(ns->queue)));
	ncsd_path_add(node, path, ns);
	ncsd_queue_probe(node);
	return 0;
}

/* Called within del_gendisk(), so the namespace and its controller are still there */
static void ncsd_remove_disk(struct device *dev)
{
	struct nvme_ns *ns = ncsd_dev_to_ns(dev);
	struct ncsd_node *node;
	struct ncsd_path *path;

	if (!ns)
		return;

	guard(mutex)(&ncsd_nodes_lock);
	node = ncsd_find_node(ns->head);
	if (!node)
		return;

	list_for_each_entry(path, &node->paths, entry) {
		if (path->ns == ns) {
			ncsd_path_remove(path);
			break;
		}
	}
	if (!list_empty(&node->paths))
		return;

	WRITE_ONCE(node->dead, true);
	list_del(&node->entry);
	if (node->registered)
		cdev_device_del(&node->cdev, &node->dev);
	ncsd_queue_probe(ncsd_find_namesake(node));
	put_device(&node->dev);
}

static struct class_interface ncsd_disks = {
	.add_dev	= ncsd_add_disk,
	.remove_dev	= ncsd_remove_disk,
};

/* block_class is not exported, but any disk points to it */
static int __init ncsd_watch_disks(void)
{
	struct gendisk *disk = blk_alloc_disk(NULL, NUMA_NO_NODE);

	if (IS_ERR(disk))
		return PTR_ERR(disk);
	ncsd_disks.class = disk_to_dev(disk)->class;
	put_disk(disk);

	return class_interface_register(&ncsd_disks);
}

static int __init ncsd_init(void)
{
	int ret;

	ret = ncsd_workers_init();
	if (ret)
		return ret;
	ret = ncsd_class_init();
	if (ret)
		goto out_workers;
	ret = ncsd_watch_disks();
	if (ret)
		goto out_class;
	return 0;

out_class:
	ncsd_class_exit();
out_workers:
	ncsd_workers_exit();
	return ret;
}

/*
 * The paths of the last files to be closed get to detach first.  After that only
 * probes and attempts to catch up can be left, and they end with their paths.
 */
static void __exit ncsd_exit(void)
{
	flush_workqueue(ncsd_attach_wq);
	class_interface_unregister(&ncsd_disks);
	flush_workqueue(ncsd_wq);
	flush_workqueue(ncsd_attach_wq);
	ncsd_class_exit();
	ncsd_workers_exit();
}

module_init(ncsd_init);
module_exit(ncsd_exit);

MODULE_DESCRIPTION("NVMe computational storage host driver");
MODULE_LICENSE("GPL");
