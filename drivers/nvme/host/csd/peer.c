// SPDX-License-Identifier: GPL-2.0
/* The other files that a request names: memory nodes and disks */
#include <linux/file.h>
#include <linux/rculist.h>
#include <linux/uaccess.h>

#include "csd.h"

/*
 * Looks up @fd, which must be open in @mode, and keeps it until
 * nvme_csd_peers_put().  One @peers takes at most @max calls.
 */
struct file *nvme_csd_peers_get(struct nvme_csd_peers *peers, unsigned int max, int fd,
				fmode_t mode)
{
	struct file *file;

	if (!peers->files) {
		peers->files = kcalloc(max, sizeof(file), GFP_KERNEL_ACCOUNT);
		if (!peers->files)
			return ERR_PTR(-ENOMEM);
	}
	if (!peers->nr || fd != peers->last_fd) {
		file = fget(fd);
		if (!file)
			return ERR_PTR(-EBADF);
		peers->files[peers->nr++] = file;
		peers->last_fd = fd;
	}
	file = peers->files[peers->nr - 1];
	return (file->f_mode & mode) == mode ? file : ERR_PTR(-EBADF);
}

void nvme_csd_peers_put(struct nvme_csd_peers *peers)
{
	while (peers->nr)
		fput(peers->files[--peers->nr]);
	kfree(peers->files);
	peers->files = NULL;
}

/* What is behind @file, if that is a memory namespace of @node's subsystem */
struct nvme_csd_file *nvme_csd_peer_memory(struct nvme_csd_node *node, struct file *file)
{
	struct nvme_csd_file *owner = file->private_data;
	struct nvme_csd_node *peer;

	if (file->f_op != node->cdev.ops)
		return ERR_PTR(-EXDEV);
	peer = owner->node;

	/* Its NSID may by now belong to another namespace */
	if (READ_ONCE(peer->dead))
		return ERR_PTR(-ENODEV);
	if (peer->type != NVME_CSD_TYPE_MEMORY || peer->subsys != node->subsys)
		return ERR_PTR(-EXDEV);
	return owner;
}

int nvme_csd_get_range(struct nvme_csd_range *range, u64 array, unsigned int i)
{
	struct nvme_csd_range __user *ranges = u64_to_user_ptr(array);

	if (copy_from_user(range, ranges + i, sizeof(*range)))
		return -EFAULT;
	return range->reserved ? -EOPNOTSUPP : 0;
}

/*
 * nvme-core does not export its block operations, which tell its disks from all
 * others.  So they are noted from the first of its disks that we see.
 */
static const struct block_device_operations *nvme_csd_path_ops, *nvme_csd_head_ops;

void nvme_csd_learn_disk(struct nvme_ns *ns)
{
	WRITE_ONCE(nvme_csd_path_ops, ns->disk->fops);
	if (nvme_ns_head_multipath(ns->head))
		WRITE_ONCE(nvme_csd_head_ops, ns->head->disk->fops);
}

/* The namespace behind an open disk, if its NSID means the same to @node */
struct nvme_ns_head *nvme_csd_disk_head(struct nvme_csd_node *node,
					struct gendisk *disk)
{
	struct nvme_csd_path *path;
	struct nvme_ns *ns;

	if (!disk_live(disk))
		return NULL;

	if (disk->fops == READ_ONCE(nvme_csd_head_ops)) {
		struct nvme_ns_head *head = disk->private_data;

		return head->subsys == node->subsys ? head : NULL;
	}
	if (disk->fops != READ_ONCE(nvme_csd_path_ops))
		return NULL;

	ns = disk->private_data;
	if (ns->head->subsys != node->subsys)
		return NULL;
	if (nvme_is_unique_nsid(ns->ctrl, ns->head))
		return ns->head;

	/* Another controller may have another namespace under this NSID */
	guard(rcu)();
	list_for_each_entry_rcu(path, &node->paths, entry)
		if (path->ns->ctrl != ns->ctrl)
			return NULL;
	return ns->head;
}
