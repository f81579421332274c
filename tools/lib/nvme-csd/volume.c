// SPDX-License-Identifier: LGPL-2.1-or-later
/* A block device with its disks open, and a layout that is kept up to date */
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "volume.h"

#define READ_TRIES	3

static const struct ncsd_disk *find_disk(const struct ncsd_volume *volume, dev_t dev)
{
	for (unsigned int i = 0; i < volume->nr_disks; i++)
		if (volume->disks[i].dev == dev)
			return &volume->disks[i];
	return NULL;
}

/* Whoever was handed an open disk need not have the right to open it */
static int open_disk(int given, dev_t dev)
{
	struct stat st;
	int fd;

	if (given < 0 || fstat(given, &st) || !S_ISBLK(st.st_mode) || st.st_rdev != dev)
		return ncsd_open_disk(dev, O_RDONLY);
	fd = fcntl(given, F_DUPFD_CLOEXEC, 0);
	return fd < 0 ? ncsd_fail_errno("cannot open it") : fd;
}

static int add_disk(struct ncsd_volume *volume, int given, dev_t dev)
{
	struct ncsd_disk *disk = &volume->disks[volume->nr_disks];
	int fd, size, ret = 0;

	if (volume->nr_disks == NCSD_MAX_DISKS)
		return ncsd_refuse_layer("a volume of over %d disks", NCSD_MAX_DISKS);
	fd = open_disk(given, dev);
	if (fd < 0)
		return fd;

	if (ioctl(fd, BLKSSZGET, &size))
		ret = ncsd_fail_errno("cannot read its block size");
	else if (size > volume->block_size)
		ret = ncsd_refuse_layer("a volume that has moved to a disk with larger blocks");
	if (ret) {
		close(fd);
		return ret;
	}
	*disk = (struct ncsd_disk) { .dev = dev, .fd = fd, .nsid = ncsd_disk_nsid(dev) };
	volume->nr_disks++;
	return 0;
}

static bool same_layout(const struct ncsd_layout *a, const struct ncsd_layout *b)
{
	return a->nr_legs == b->nr_legs &&
	       (!a->nr_legs || !memcmp(a->legs, b->legs, a->nr_legs * sizeof(*a->legs)));
}

static int try_update(struct ncsd_volume *volume, int fd)
{
	struct ncsd_layout layout = { };
	int ret;

	memcpy(layout.nqn, volume->layout.nqn, sizeof(layout.nqn));
	ret = ncsd_read_layout(fd, volume->dev, &layout);
	for (unsigned int i = 0; !ret && i < layout.nr_disks; i++)
		if (!find_disk(volume, layout.disks[i]))
			ret = add_disk(volume, fd, layout.disks[i]);
	if (ret) {
		free(layout.legs);
		return ret;
	}

	volume->changes += !same_layout(&layout, &volume->layout);
	free(volume->layout.legs);
	volume->layout = layout;
	return 0;
}

/*
 * The layers are read one after another, so a change in between can show a stack that
 * never was, such as a volume on a device that has gone.  A failure therefore stands
 * only if it comes again.
 */
static int update(struct ncsd_volume *volume, int fd)
{
	int ret = try_update(volume, fd);

	for (int try = 1; ret && volume->stacked && try < READ_TRIES; try++)
		ret = try_update(volume, fd);
	return ret;
}

void ncsd_volumes_close(struct ncsd_volume *list)
{
	while (list) {
		struct ncsd_volume *next = list->next;

		for (unsigned int i = 0; i < list->nr_disks; i++)
			close(list->disks[i].fd);
		if (list->watch >= 0)
			close(list->watch);
		pthread_mutex_destroy(&list->lock);
		free(list->layout.legs);
		free(list);
		list = next;
	}
}

/*
 * Finds the volume @dev in @list, or appends it.  All in a list are on one subsystem.
 * @fd is that volume or a file on it.
 */
int ncsd_volume_get(struct ncsd_volume **list, int fd, dev_t dev,
		    struct ncsd_volume **volume)
{
	struct ncsd_volume **link, *new;
	char value[NCSD_ATTR_SIZE];
	int ret;

	for (link = list; *link; link = &(*link)->next) {
		if ((*link)->dev == dev) {
			*volume = *link;
			return 0;
		}
	}
	if (!ncsd_disk_attr(dev, "queue/logical_block_size", value))
		return ncsd_fail_not_nvme(fd, dev);

	new = calloc(1, sizeof(*new));
	if (!new)
		return ncsd_fail_errno("cannot open it");
	new->dev = dev;
	new->watch = -1;
	new->block_size = strtoul(value, NULL, 10);
	pthread_mutex_init(&new->lock, NULL);
	if (*list)
		memcpy(new->layout.nqn, (*list)->layout.nqn, sizeof(new->layout.nqn));

	ret = update(new, fd);
	if (ret) {
		ncsd_volumes_close(new);
		return ret;
	}
	new->stacked = new->layout.nr_legs;
	*link = new;
	*volume = new;
	return 0;
}

/* Reads the layout again, and adds to *@changes how often it has changed */
int ncsd_volume_refresh(struct ncsd_volume *volume, __u64 *changes)
{
	int ret;

	if (!volume->stacked)
		return 0;
	pthread_mutex_lock(&volume->lock);
	ret = update(volume, -1);
	if (!ret && volume->layout.has_dm)
		ret = ncsd_dm_had_event(&volume->watch);
	if (ret > 0)
		volume->changes++;
	*changes += volume->changes;
	pthread_mutex_unlock(&volume->lock);
	return MIN(ret, 0);
}

/* Moves @range from *@dev to the layer below, and cuts it where it leaves its leg */
static bool descend(const struct ncsd_layout *layout, dev_t *dev,
		    struct nvme_csd_range *range)
{
	for (size_t i = 0; i < layout->nr_legs; i++) {
		const struct ncsd_leg *leg = &layout->legs[i];
		__u64 at = range->offset - leg->start;

		if (leg->dev != *dev || range->offset < leg->start || at >= leg->length)
			continue;
		range->length = MIN(range->length, leg->length - at);
		if (leg->legs > 1) {
			__u64 stripe = at / leg->stripe, within = at % leg->stripe;

			if (stripe % leg->legs != leg->index)
				continue;
			range->length = MIN(range->length, leg->stripe - within);
			at = stripe / leg->legs * leg->stripe + within;
		}
		range->offset = leg->offset + at;
		*dev = leg->lower;
		return true;
	}
	return false;
}

/* Sets @range to as many of these bytes as lie in a row on one disk */
int ncsd_volume_locate(struct ncsd_volume *volume, __u64 offset, __u64 length,
		       struct nvme_csd_range *range)
{
	const struct ncsd_disk *disk;
	dev_t dev = volume->dev;

	*range = (struct nvme_csd_range) { .offset = offset, .length = length };
	pthread_mutex_lock(&volume->lock);
	/* Each step takes another leg, unless a torn reading has made a cycle of them */
	for (size_t steps = volume->layout.nr_legs; steps; steps--)
		if (!descend(&volume->layout, &dev, range))
			break;
	disk = find_disk(volume, dev);
	pthread_mutex_unlock(&volume->lock);

	if (!disk)
		return ncsd_fail(-ERANGE, "its volume has shrunk while it was read");
	range->fd = disk->fd;
	return 0;
}
