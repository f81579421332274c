// SPDX-License-Identifier: LGPL-2.1-or-later
/* What sysfs says of nodes and disks */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "private.h"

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

bool ncsd_is_partition(dev_t disk)
{
	char value[NCSD_ATTR_SIZE];

	return ncsd_read_attr(value, "/sys/dev/block/%u:%u/partition",
			      major(disk), minor(disk));
}

/* An attribute of a disk or, for a partition, of the disk that it is on */
bool ncsd_disk_attr(dev_t disk, const char *name, char *value)
{
	return ncsd_read_attr(value, "/sys/dev/block/%u:%u/%s%s", major(disk),
			      minor(disk), ncsd_is_partition(disk) ? "../" : "",
			      name);
}

int ncsd_open_disk(dev_t disk)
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
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return ncsd_fail_errno("a file needs read access to its disk, %s",
				       path);
	if (!fstat(fd, &st) && S_ISBLK(st.st_mode) && st.st_rdev == disk)
		return fd;
	close(fd);
	return ncsd_fail(-ENXIO, "%s is not the disk that sysfs describes",
			 path);
}
