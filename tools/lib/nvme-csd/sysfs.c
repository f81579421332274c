// SPDX-License-Identifier: LGPL-2.1-or-later
/* What sysfs says of nodes and disks */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "private.h"

/*
 * Bounds the walk down a stack of devices.  It could go round for ever if the
 * path of a loop device's file now names a file on that same device.
 */
#define MAX_LAYERS	8

/* Reads up to NCSD_ATTR_SIZE bytes without the newline; "" if it cannot */
bool ncsd_read_attr(char *value, const char *fmt, ...)
{
	char path[PATH_MAX];
	va_list args;
	ssize_t len;
	int fd;

	va_start(args, fmt);
	vsnprintf(path, sizeof(path), fmt, args);
	va_end(args);

	*value = '\0';
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	len = read(fd, value, NCSD_ATTR_SIZE - 1);
	close(fd);
	if (len <= 0)
		return false;
	value[len - (value[len - 1] == '\n')] = '\0';
	return true;
}

bool ncsd_block_attr(dev_t dev, const char *name, char *value)
{
	return ncsd_read_attr(value, "/sys/dev/block/%u:%u/%s", major(dev), minor(dev), name);
}

/* Takes the number at the start of @text */
bool ncsd_parse_number(const char *text, __u64 *number)
{
	char *end;

	*number = strtoull(text, &end, 10);
	return end > text;
}

bool ncsd_block_number(dev_t dev, const char *name, __u64 *number)
{
	char value[NCSD_ATTR_SIZE];

	return ncsd_block_attr(dev, name, value) && ncsd_parse_number(value, number);
}

/* Takes "MAJOR:MINOR" */
bool ncsd_parse_dev(const char *text, dev_t *dev)
{
	unsigned int high, low;

	if (sscanf(text, "%u:%u", &high, &low) != 2)
		return false;
	*dev = makedev(high, low);
	return true;
}

bool ncsd_is_partition(dev_t disk)
{
	char value[NCSD_ATTR_SIZE];

	return ncsd_block_attr(disk, "partition", value);
}

/* An attribute of a disk or, for a partition, of the disk that it is on */
bool ncsd_disk_attr(dev_t disk, const char *name, char *value)
{
	return ncsd_read_attr(value, "/sys/dev/block/%u:%u/%s%s", major(disk),
			      minor(disk), ncsd_is_partition(disk) ? "../" : "",
			      name);
}

__u32 ncsd_disk_nsid(dev_t disk)
{
	char value[NCSD_ATTR_SIZE];

	ncsd_disk_attr(disk, "nsid", value);
	return strtoul(value, NULL, 10);
}

/* @flags is O_RDONLY or O_RDWR */
int ncsd_open_disk(dev_t disk, int flags)
{
	char path[PATH_MAX], link[PATH_MAX];
	struct stat st;
	ssize_t len;
	int fd;

	snprintf(path, sizeof(path), "/sys/dev/block/%u:%u", major(disk),
		 minor(disk));
	len = readlink(path, link, sizeof(link) - 1);
	if (len < 0)
		return ncsd_fail_errno("%s", path);
	link[len] = '\0';

	snprintf(path, sizeof(path), "/dev/%.*s", NAME_MAX, basename(link));
	fd = open(path, flags | O_CLOEXEC);
	if (fd < 0)
		return ncsd_fail_errno("a file needs %s access to its disk, %s",
				       flags == O_RDONLY ? "read" : "write", path);
	if (!fstat(fd, &st) && S_ISBLK(st.st_mode) && st.st_rdev == disk)
		return fd;
	close(fd);
	return ncsd_fail(-ENXIO, "%s is not the disk that sysfs describes",
			 path);
}

/* Whether @disk, or any disk that it is built from, is an NVMe namespace */
static bool rests_on_nvme(dev_t disk, unsigned int layers)
{
	char value[NCSD_ATTR_SIZE], path[64];
	const struct dirent *entry;
	bool found = false;
	struct stat st;
	dev_t lower;
	DIR *slaves;

	if (ncsd_disk_attr(disk, "device/subsysnqn", value))
		return true;
	if (!layers)
		return false;
	/* A file that cannot be seen from here may well be on one */
	if (ncsd_disk_attr(disk, "loop/backing_file", value))
		return stat(value, &st) ||
		       rests_on_nvme(S_ISBLK(st.st_mode) ? st.st_rdev : st.st_dev,
				     layers - 1);

	snprintf(path, sizeof(path), "/sys/dev/block/%u:%u/%sslaves", major(disk),
		 minor(disk), ncsd_is_partition(disk) ? "../" : "");
	slaves = opendir(path);
	if (!slaves)
		return false;
	while (!found && (entry = readdir(slaves)))
		if (*entry->d_name != '.' &&
		    ncsd_read_attr(value, "%s/%s/dev", path, entry->d_name) &&
		    ncsd_parse_dev(value, &lower))
			found = rests_on_nvme(lower, layers - 1);
	closedir(slaves);
	return found;
}

bool ncsd_rests_on_nvme(dev_t disk)
{
	return rests_on_nvme(disk, MAX_LAYERS);
}

/* What a disk that is built from others is called, or NULL if that is unknown */
static const char *layer_name(dev_t disk)
{
	char value[NCSD_ATTR_SIZE];

	if (ncsd_disk_attr(disk, "md/level", value))
		return "an md (software RAID) array";
	if (ncsd_disk_attr(disk, "loop/backing_file", value))
		return "a loop device";
	if (!ncsd_disk_attr(disk, "dm/uuid", value))
		return NULL;
	if (!strncmp(value, "LVM-", 4))
		return "an LVM volume (device-mapper)";
	if (!strncmp(value, "CRYPT-", 6))
		return "a dm-crypt, dm-integrity or dm-verity volume (device-mapper)";
	return "a device-mapper volume";
}

/* The name of a file system that hides which disk holds @fd, or else NULL */
static const char *hiding_fs_name(int fd)
{
	struct statfs fs;
	struct stat st;

	if (fstat(fd, &st) || S_ISBLK(st.st_mode) || fstatfs(fd, &fs))
		return NULL;

	switch ((__u32)fs.f_type) {
	case OVERLAYFS_SUPER_MAGIC:
		return "overlayfs";
	case FUSE_SUPER_MAGIC:
		return "a FUSE file system";
	case ECRYPTFS_SUPER_MAGIC:
		return "eCryptfs";
	case BTRFS_SUPER_MAGIC:
		return "btrfs";
	default:
		return NULL;
	}
}

/*
 * Fails with the best explanation of why @fd, which is on @disk, cannot be followed
 * to an NVMe namespace.
 */
int ncsd_fail_not_nvme(int fd, dev_t disk)
{
	const char *name = hiding_fs_name(fd);

	if (name)
		return ncsd_fail(-EXDEV,
				 "it is on %s, which hides the disk that holds its blocks",
				 name);

	name = layer_name(disk);
	if (ncsd_rests_on_nvme(disk))
		return ncsd_fail(-EXDEV,
				 "it is on %s, and jobs cannot follow blocks through that to a namespace",
				 name ? name : "a stacked block device");
	if (name)
		return ncsd_fail(-EXDEV,
				 "it is on %s, which is not on an NVMe namespace", name);
	return ncsd_fail(-EXDEV, "it is not on an NVMe namespace");
}
