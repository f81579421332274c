// SPDX-License-Identifier: GPL-2.0
/*
 * Who uses a disk.  nvmet and the loop driver claim nothing that they open, so an
 * exclusive open misses them.  Instead, the disk and each possible user are
 * followed down through partitions, loop devices, device mapper and md, to see
 * whether they meet.
 */
#include <errno.h>
#include <fcntl.h>
#include <libmount.h>
#include <linux/magic.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "disk.h"

/* Bytes of a block device or, if @ino is not 0, of a file */
struct layer {
	dev_t dev;
	ino_t ino;
	__u64 start, end;
	/*
	 * Device mapper or md is above, and uses some of these bytes, but we do
	 * not know which.  Two such layers do not count as overlapping, or any
	 * two volumes of one LVM group would.
	 */
	bool partly;
	bool partitioned;	/* the layer above is a partition of it */
};

/* A disk, and all that it lies on */
struct stack {
	struct layer *layer;
	size_t count;
};

/* The same bytes in @dev, of which the layer @above shows @size from @offset */
static struct layer below(const struct layer *above, dev_t dev, ino_t ino,
			  __u64 offset, __u64 size)
{
	return (struct layer) {
		.dev = dev,
		.ino = ino,
		.start = offset + (above->start < size ? above->start : size),
		.end = offset + (above->end < size ? above->end : size),
		.partly = above->partly,
	};
}

static struct layer whole(dev_t dev, ino_t ino, bool partly)
{
	return (struct layer) { dev, ino, 0, INT64_MAX, partly };
}

static glob_t find_slaves(dev_t dev)
{
	char *dir = block_dir(dev);
	glob_t slaves = find_paths(dir, "slaves/*");

	free(dir);
	return slaves;
}

static void descend(struct stack *stack, struct layer layer)
{
	struct loop_info64 loop;
	struct layer next;
	glob_t slaves;
	dev_t parent;
	__u64 size;

	stack->layer = cli_need(reallocarray(stack->layer, stack->count + 1,
					     sizeof(layer)));
	stack->layer[stack->count++] = layer;
	if (layer.ino)
		return;

	size = block_number(layer.dev, "size") * SECTOR_SIZE;
	parent = block_parent(layer.dev);
	if (parent) {
		next = below(&layer, parent, 0,
			     block_number(layer.dev, "start") * SECTOR_SIZE, size);
		next.partitioned = true;
		descend(stack, next);
	} else if (loop_status(layer.dev, &loop)) {
		descend(stack, below(&layer, loop.lo_rdevice ?: loop.lo_device,
				     loop.lo_rdevice ? 0 : loop.lo_inode,
				     loop.lo_offset, size));
	} else {
		slaves = find_slaves(layer.dev);
		for_each_path(slave, slaves)
			descend(stack, whole(device_number(slave), 0, true));
		globfree(&slaves);
	}
}

static bool overlap(const struct layer *a, const struct layer *b)
{
	return a->dev == b->dev && a->ino == b->ino && !(a->partly && b->partly) &&
	       a->start < b->end && b->start < a->end;
}

static bool meets(const struct stack *disk, struct layer top)
{
	struct stack user = { };
	bool met = false;

	descend(&user, top);
	for (size_t i = 0; i < disk->count; i++)
		for (size_t j = 0; j < user.count; j++)
			met |= overlap(&disk->layer[i], &user.layer[j]);
	free(user.layer);
	return met;
}

static bool layer_at(const char *path, struct layer *layer)
{
	struct stat st;

	if (stat(path, &st))
		return false;
	if (S_ISBLK(st.st_mode))
		*layer = whole(st.st_rdev, 0, false);
	else
		*layer = whole(st.st_dev, st.st_ino, false);
	return S_ISBLK(st.st_mode) || S_ISREG(st.st_mode);
}

static bool meets_path(const struct stack *disk, const char *path)
{
	struct layer top;

	return layer_at(path, &top) && meets(disk, top);
}

/* The block devices of the NVMe controller at @path; none if it is not one */
static glob_t drive_disks(const char *path)
{
	glob_t disks = { };
	struct stat st;
	char *dir;

	if (stat(path, &st) || !S_ISCHR(st.st_mode))
		return disks;
	dir = device_dir(&st);
	disks = controller_disks(dir);
	free(dir);
	return disks;
}

/* Describes the use if the namespace or passthru directory @dir exports @disk */
static char *export_in(const struct stack *disk, const char *dir)
{
	char path[VALUE_SIZE], enable[VALUE_SIZE];
	struct loop_image image;
	bool met, looped;
	glob_t disks;

	attr_read(enable, NVMET_DIR "/%s/enable", dir);
	attr_read(path, NVMET_DIR "/%s/device_path", dir);
	looped = loop_is_ours(path, &image);
	if (*path != '/' || (strcmp(enable, "1") && !looped))
		return NULL;
	if (access(path, F_OK))
		cli_error(0, "cannot tell which disk %s exports, since %s is gone",
			  dir, path);

	met = meets_path(disk, path);
	disks = drive_disks(path);
	for_each_path(node, disks)
		met |= meets_path(disk, node);
	globfree(&disks);
	if (!met)
		return NULL;
	return cli_format("%s exports %s", dir, looped ? image.path : path);
}

static char *find_export(const struct stack *disk, const char *self,
			 const char *pattern)
{
	glob_t dirs = find_paths(NVMET_DIR, pattern);
	char *user = NULL;

	for_each_path(path, dirs) {
		const char *dir = path + sizeof(NVMET_DIR);

		if (!user && strcmp(dir, self))
			user = export_in(disk, dir);
	}
	globfree(&dirs);
	return user;
}

/*
 * Describes the use if @fs lies on @disk.  Swap, btrfs and file systems that are
 * mounted straight from a file show no device number, so their source path is
 * followed instead.
 */
static char *mount_of(const struct stack *disk, struct libmnt_fs *fs)
{
	const char *source = mnt_fs_get_srcpath(fs) ?: "";
	dev_t dev = mnt_fs_get_devno(fs);

	if (major(dev) ? !meets(disk, whole(dev, 0, false)) :
			 *source != '/' || !meets_path(disk, source))
		return NULL;
	if (mnt_fs_is_swaparea(fs))
		return cli_format("%s is swap space", source);
	return cli_format("%s is mounted on %s", source, mnt_fs_get_target(fs));
}

static char *find_mount(const struct stack *disk)
{
	struct libmnt_table *mounts = cli_need(mnt_new_table());
	struct libmnt_table *swaps = cli_need(mnt_new_table());
	struct libmnt_iter *iter = cli_need(mnt_new_iter(MNT_ITER_FORWARD));
	struct libmnt_fs *fs;
	char *user = NULL;

	/* If these fail, find_claim() and find_writer() still see the use */
	mnt_table_parse_file(mounts, "/proc/self/mountinfo");
	mnt_table_parse_swaps(swaps, "/proc/swaps");

	while (!user && !mnt_table_next_fs(mounts, iter, &fs))
		user = mount_of(disk, fs);
	mnt_reset_iter(iter, MNT_ITER_FORWARD);
	while (!user && !mnt_table_next_fs(swaps, iter, &fs))
		user = mount_of(disk, fs);

	mnt_free_iter(iter);
	mnt_unref_table(swaps);
	mnt_unref_table(mounts);
	return user;
}

static bool lies_on(const struct stack *disk, dev_t dev)
{
	for (size_t i = 0; i < disk->count; i++)
		if (disk->layer[i].dev == dev && !disk->layer[i].ino)
			return true;
	return false;
}

/* Describes the use if the device at @dir in sysfs is built on @disk */
static char *device_above(const struct stack *disk, const char *dir)
{
	dev_t dev = device_number(dir);
	char value[VALUE_SIZE];
	char *node, *user = NULL;

	if (!dev || lies_on(disk, dev) || !meets(disk, whole(dev, 0, false)))
		return NULL;
	node = device_node(dir);
	if (block_read(value, dev, "loop/backing_file"))
		user = cli_format("%s is behind the loop device %s", value, node);
	else if (block_read(value, dev, "dm/name"))
		user = cli_format("the mapped device %s, %s, is built on it", value, node);
	else
		user = cli_format("%s is built on it", node);
	free(node);
	return user;
}

static char *find_device_above(const struct stack *disk)
{
	glob_t dirs = find_paths("/sys/block", "*");
	char *user = NULL;

	for_each_path(dir, dirs)
		if (!user)
			user = device_above(disk, dir);
	globfree(&dirs);
	return user;
}

/*
 * An exclusive open finds users that only the kernel knows of, such as a mount
 * in another namespace.  It is not tried on the disk below a partition or a
 * volume: that is busy while any other part of it is in use, which does no harm.
 */
static char *find_claim(const struct stack *disk)
{
	for (size_t i = 0; i < disk->count; i++) {
		const struct layer *layer = &disk->layer[i];
		int fd;

		if (layer->ino || layer->partly || layer->partitioned)
			continue;
		fd = block_open(layer->dev, O_EXCL);
		if (fd >= 0)
			close(fd);
		else if (errno == EBUSY)
			return cli_format("a program, a driver or a mount in another namespace has claimed it");
	}
	return NULL;
}

/*
 * Whether a refused lease means that the file has a writer.  A network file
 * system also refuses one just because its server has not granted it.
 */
static bool has_local_leases(int fd)
{
	struct statfs fs;

	if (fstatfs(fd, &fs))
		return false;
	switch ((__u32)fs.f_type) {
	case BTRFS_SUPER_MAGIC:
	case EXT4_SUPER_MAGIC:
	case F2FS_SUPER_MAGIC:
	case OVERLAYFS_SUPER_MAGIC:
	case TMPFS_MAGIC:
	case XFS_SUPER_MAGIC:
		return true;
	default:
		return false;
	}
}

/*
 * A read lease is refused while a file is open for writing: by a virtual machine,
 * say, or by nvmet under a name that the file no longer has.
 */
static char *find_writer(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	bool written;

	if (fd < 0)
		return NULL;
	/*
	 * If somebody opens the file during our lease, the kernel sends us
	 * SIGIO, which would kill us.  Ask for a signal that is ignored instead.
	 */
	fcntl(fd, F_SETSIG, SIGURG);
	written = has_local_leases(fd) && fcntl(fd, F_SETLEASE, F_RDLCK) &&
		  errno == EAGAIN;
	close(fd);
	if (!written)
		return NULL;
	return cli_format("it is open for writing, in a program that \"fuser\" can name or in the kernel");
}

static char *find_disk_user(const char *path, const char *dir)
{
	struct stack disk = { };
	struct layer top;
	char *user;

	if (!layer_at(path, &top))
		return NULL;
	descend(&disk, top);

	/* The checks that can name the user come first, for a better message */
	user = find_export(&disk, dir, "subsystems/*/namespaces/*");
	if (!user)
		user = find_export(&disk, dir, "subsystems/*/passthru");
	if (!user)
		user = find_mount(&disk);
	if (!user)
		user = find_device_above(&disk);
	if (!user)
		user = top.ino ? find_writer(path) : find_claim(&disk);
	free(disk.layer);
	return user;
}

char *find_user(const char *path, const char *dir)
{
	glob_t disks = drive_disks(path);
	char *user = find_disk_user(path, dir);

	for_each_path(node, disks)
		if (!user)
			user = find_disk_user(node, dir);
	globfree(&disks);
	return user;
}
