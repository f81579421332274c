// SPDX-License-Identifier: GPL-2.0
/* Open files, and the release of what they hold */
#include <linux/module.h>

#include "csd.h"

/* How long close() waits for the device before it leaves the rest to a worker */
#define NCSD_CLOSE_TIMEOUT	(5 * HZ)
#define NCSD_CLEANUP_DELAY	(HZ / 20)
#define NCSD_IN_USE_DELAY	(HZ / 2)

static void nvme_csd_file_free(struct kref *ref)
{
	struct nvme_csd_file *owner = container_of(ref, struct nvme_csd_file, ref);

	nvme_csd_unpin(owner);
	xa_destroy(&owner->indexes);
	put_device(&owner->node->dev);
	kfree(owner);
}

/* Returns 0, or -EBUSY or -EAGAIN as nvme_csd_release_programs() does. */
static int nvme_csd_release_compute(struct nvme_csd_file *owner)
{
	bool sets;
	int ret;

	if (down_trylock(&owner->node->admin))
		return -EAGAIN;
	sets = nvme_csd_release_sets(owner);
	ret = nvme_csd_release_programs(owner);
	up(&owner->node->admin);
	return sets ? ret : -EAGAIN;
}

static void nvme_csd_cleanup(struct work_struct *work)
{
	struct nvme_csd_file *owner = container_of(to_delayed_work(work),
						   struct nvme_csd_file, cleanup);
	int ret = 0;

	if (owner->node->type == NVME_CSD_TYPE_MEMORY)
		nvme_csd_release_memory(owner);
	else
		ret = nvme_csd_release_compute(owner);

	/* Other hosts' jobs may go on for hours, so close() does not wait for them */
	if (ret == -EBUSY)
		complete(&owner->cleaned);
	if (ret) {
		queue_delayed_work(nvme_csd_wq, &owner->cleanup, ret == -EBUSY ?
				   NCSD_IN_USE_DELAY : NCSD_CLEANUP_DELAY);
		return;
	}
	nvme_csd_leave(owner);

	/*
	 * The module may be unloaded as soon as close() returns, so its reference is
	 * dropped first.  That is safe, because unloading waits for this work to
	 * return.
	 */
	module_put(THIS_MODULE);
	complete(&owner->cleaned);
	kref_put(&owner->ref, nvme_csd_file_free);
}

static int nvme_csd_open(struct inode *inode, struct file *file)
{
	struct nvme_csd_node *node = container_of(inode->i_cdev, struct nvme_csd_node,
						  cdev);
	struct nvme_csd_file *owner;
	int ret;

	/* While no path is up, the limits that were last seen will do */
	ret = nvme_csd_node_identify(node, NCSD_CMD_NOWAIT);
	if (ret == -ENODEV || ret == -EINTR || ret == -ENOMEM)
		return ret;

	owner = kzalloc(sizeof(*owner), GFP_KERNEL_ACCOUNT);
	if (!owner)
		return -ENOMEM;
	owner->node = node;
	get_device(&node->dev);
	owner->file = file;
	xa_init(&owner->indexes);
	spin_lock_init(&owner->abort_lock);
	INIT_LIST_HEAD(&owner->in_flight);
	mutex_init(&owner->ticket_lock);
	xa_init_flags(&owner->tickets, XA_FLAGS_ALLOC | XA_FLAGS_ACCOUNT);
	INIT_DELAYED_WORK(&owner->cleanup, nvme_csd_cleanup);
	init_completion(&owner->cleaned);
	kref_init(&owner->ref);

	file->private_data = owner;
	if (node->type == NVME_CSD_TYPE_COMPUTE)
		return nonseekable_open(inode, file);
	file->f_mode |= FMODE_ATOMIC_POS;
	return 0;
}

static void nvme_csd_await_cleanup(struct nvme_csd_file *owner)
{
	/*
	 * A worker's fput() takes effect a little later, and an unmount that follows
	 * close() would find the pinned file still open.
	 */
	if (wait_for_completion_timeout(&owner->cleaned, NCSD_CLOSE_TIMEOUT))
		nvme_csd_unpin(owner);
}

static int nvme_csd_release(struct inode *inode, struct file *file)
{
	struct nvme_csd_file *owner = file->private_data;

	owner->file = NULL;
	nvme_csd_free_tickets(owner);
	if (owner->joined) {
		__module_get(THIS_MODULE);
		kref_get(&owner->ref);
		queue_delayed_work(nvme_csd_wq, &owner->cleanup, 0);
		/*
		 * A kernel thread does the deferred closes of all processes, so a
		 * wait here would hold them all up.
		 */
		if (!(current->flags & PF_KTHREAD))
			nvme_csd_await_cleanup(owner);
	}
	kref_put(&owner->ref, nvme_csd_file_free);
	return 0;
}

static loff_t nvme_csd_llseek(struct file *file, loff_t offset, int whence)
{
	struct nvme_csd_file *owner = file->private_data;
	loff_t size = READ_ONCE(owner->node->limits.capacity);

	return generic_file_llseek_size(file, offset, whence, MAX_LFS_FILESIZE,
					size);
}

const struct file_operations nvme_csd_fops = {
	.owner		= THIS_MODULE,
	.open		= nvme_csd_open,
	.flush		= nvme_csd_flush,
	.release	= nvme_csd_release,
	.llseek		= nvme_csd_llseek,
	.read_iter	= nvme_csd_read_iter,
	.write_iter	= nvme_csd_write_iter,
	.splice_read	= copy_splice_read,
	.splice_write	= iter_file_splice_write,
	.fsync		= noop_fsync,
	.unlocked_ioctl	= nvme_csd_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
	.uring_cmd	= nvme_csd_uring_cmd,
};
