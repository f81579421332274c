// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The walk down a stack of block devices.  A layer is followed only if it is known
 * to keep its bytes unchanged, at places that can be worked out.
 */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "volume.h"

#define MAX_DEPTH	16
#define MAX_LEGS	65536

/* The text goes on from "it is on" */
int ncsd_refuse_layer(const char *fmt, ...)
{
	char what[NCSD_ATTR_SIZE];
	va_list args;

	va_start(args, fmt);
	vsnprintf(what, sizeof(what), fmt, args);
	va_end(args);
	return ncsd_fail(-EXDEV, "it is on %s, so jobs cannot read it", what);
}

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

static bool is_known(const struct ncsd_layout *layout, dev_t dev)
{
	for (unsigned int i = 0; i < layout->nr_disks; i++)
		if (layout->disks[i] == dev)
			return true;
	for (size_t i = 0; i < layout->nr_legs; i++)
		if (layout->legs[i].dev == dev)
			return true;
	return false;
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

/* Adds @leg, and all that is under it */
int ncsd_add_leg(struct ncsd_layout *layout, const struct ncsd_leg *leg)
{
	struct ncsd_leg *legs;
	int ret;

	if (layout->depth == MAX_DEPTH || layout->nr_legs == MAX_LEGS)
		return ncsd_refuse_layer("a volume of over %d layers or %d segments",
					 MAX_DEPTH, MAX_LEGS);
	legs = reallocarray(layout->legs, layout->nr_legs + 1, sizeof(*legs));
	if (!legs)
		return ncsd_fail_errno("cannot describe its volume");
	layout->legs = legs;
	legs[layout->nr_legs++] = *leg;
	if (is_known(layout, leg->lower))
		return 0;

	layout->depth++;
	ret = read_device(layout, -1, leg->lower);
	layout->depth--;
	return ret;
}

/* Leaves @layout as it was if the leg is of no use */
static int try_leg(struct ncsd_layout *layout, const struct ncsd_leg *leg, bool picky)
{
	struct ncsd_layout before = *layout;
	int ret;

	layout->picky |= picky;
	ret = ncsd_add_leg(layout, leg);
	layout->picky = before.picky;
	if (ret) {
		before.legs = layout->legs;
		*layout = before;
	}
	return ret;
}

/* Adds one of @legs, each of which has all the data: the first that a target can read */
int ncsd_add_mirror(struct ncsd_layout *layout, const struct ncsd_leg *legs,
		    unsigned int nr)
{
	int ret = -EXDEV;

	layout->no_writes = "it is on a mirror";
	/* Looking for nodes takes time, and is needless once the subsystem is settled */
	for (unsigned int i = 0; ret && !*layout->nqn && i < nr; i++)
		ret = try_leg(layout, &legs[i], true);
	for (unsigned int i = 0; ret && i < nr; i++)
		ret = try_leg(layout, &legs[i], false);
	return ret;
}

/*
 * Fills in @layout, which is zeroed but for its @nqn.  @fd is on @dev and only serves
 * to explain a failure; it may be -1.  The caller frees the legs, whatever happens.
 */
int ncsd_read_layout(int fd, dev_t dev, struct ncsd_layout *layout)
{
	return read_device(layout, fd, dev);
}
