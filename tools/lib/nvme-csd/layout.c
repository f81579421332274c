// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The walk down a stack of block devices.  A layer is followed only if it is known
 * to keep its bytes unchanged, at places that can be worked out.
 */
#include <errno.h>
#include <string.h>

#include "volume.h"

static int add_disk(struct ncsd_layout *layout, dev_t dev, const char *nqn)
{
	if (*layout->nqn && strcmp(layout->nqn, nqn))
		return ncsd_fail(-EXDEV, layout->nr_disks ?
				 "its volume spans several NVMe subsystems, and no target can read another's disks" :
				 "it is on another NVMe subsystem");
	if (layout->picky && ncsd_check_nodes(nqn))
		return nvme_csd_last_error()->code;
	if (layout->nr_disks == NCSD_MAX_DISKS)
		return ncsd_refuse_layer("a volume of over %d disks", NCSD_MAX_DISKS);

	memcpy(layout->nqn, nqn, sizeof(layout->nqn));
	layout->disks[layout->nr_disks++] = dev;
	return 0;
}

static int read_partition(struct ncsd_layout *layout, dev_t dev)
{
	struct ncsd_leg leg = { .dev = dev, .legs = 1 };
	char value[NCSD_ATTR_SIZE];
	dev_t whole;

	ncsd_disk_attr(dev, "dev", value);
	if (!ncsd_parse_dev(value, &whole) ||
	    !ncsd_block_number(dev, "start", &leg.offset) ||
	    !ncsd_block_number(dev, "size", &leg.length))
		return ncsd_refuse_layer("a partition that has gone");
	leg.lower = whole;
	leg.offset *= NCSD_SECTOR;
	leg.length *= NCSD_SECTOR;
	return ncsd_add_leg(layout, &leg);
}

static int read_device(struct ncsd_layout *layout, int fd, dev_t dev)
{
	char value[NCSD_ATTR_SIZE] = "";

	if (ncsd_disk_attr(dev, "device/subsysnqn", value))
		return add_disk(layout, dev, value);
	if (!ncsd_rests_on_nvme(dev)) {
		if (layout->depth)
			return ncsd_refuse_layer("a volume with a part that is not on an NVMe namespace");
		return ncsd_fail_not_nvme(fd, dev);
	}

	if (ncsd_is_partition(dev))
		return read_partition(layout, dev);
	if (ncsd_disk_attr(dev, "dm/name", value))
		return ncsd_read_dm(layout, dev);
	if (ncsd_disk_attr(dev, "md/level", value))
		return ncsd_read_md(layout, dev);
	if (ncsd_disk_attr(dev, "bcache/cache_mode", value))
		return ncsd_refuse_layer("bcache, whose newest data may be only in the cache");
	return ncsd_fail_not_nvme(fd, dev);
}

/*
 * Fills in @layout, which is zeroed but for its @nqn.  @fd is on @dev and only serves
 * to explain a failure; it may be -1.  The caller frees the legs, whatever happens.
 */
int ncsd_read_layout(int fd, dev_t dev, struct ncsd_layout *layout)
{
	layout->read = read_device;
	return read_device(layout, fd, dev);
}
