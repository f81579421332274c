// SPDX-License-Identifier: GPL-2.0
/* Devices as sysfs shows them, which needs no udev */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "disk.h"

char *block_dir(dev_t dev)
{
	return cli_format("/sys/dev/block/%u:%u", major(dev), minor(dev));
}

char *device_dir(const struct stat *st)
{
	if (S_ISBLK(st->st_mode))
		return block_dir(st->st_rdev);
	return cli_format("/sys/dev/char/%u:%u", major(st->st_rdev),
			  minor(st->st_rdev));
}

char *device_node(const char *dir)
{
	char *real = realpath(dir, NULL);
	char *node = cli_format("/dev/%s", basename(real ?: dir));

	/* sysfs writes a slash in a device's name as "!" */
	for (char *c = strchr(node, '!'); c; c = strchr(c, '!'))
		*c = '/';
	free(real);
	return node;
}

dev_t device_number(const char *dir)
{
	char value[VALUE_SIZE];
	unsigned int high, low;

	if (!attr_read(value, "%s/dev", dir) ||
	    sscanf(value, "%u:%u", &high, &low) != 2)
		return 0;
	return makedev(high, low);
}

bool block_read(char value[VALUE_SIZE], dev_t dev, const char *attribute)
{
	return attr_read(value, "/sys/dev/block/%u:%u/%s", major(dev),
			 minor(dev), attribute) && *value;
}

__u64 block_number(dev_t dev, const char *attribute)
{
	char value[VALUE_SIZE];

	block_read(value, dev, attribute);
	return strtoull(value, NULL, 10);
}

dev_t block_parent(dev_t dev)
{
	dev_t parent;
	char *dir;

	if (!block_number(dev, "partition"))
		return 0;
	dir = cli_format("/sys/dev/block/%u:%u/..", major(dev), minor(dev));
	parent = device_number(dir);
	free(dir);
	return parent;
}

int block_open(dev_t dev, int flags)
{
	char *dir = block_dir(dev), *node = device_node(dir);
	int fd = open(node, O_RDONLY | O_NONBLOCK | O_CLOEXEC | flags);

	free(node);
	free(dir);
	return fd;
}
