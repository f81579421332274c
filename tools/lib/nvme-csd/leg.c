// SPDX-License-Identifier: LGPL-2.1-or-later
/* Adding to a layout, for the readers of each kind of layer */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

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
	ret = layout->read(layout, -1, leg->lower);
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

	/* Looking for nodes takes time, and is needless once the subsystem is settled */
	for (unsigned int i = 0; ret && !*layout->nqn && i < nr; i++)
		ret = try_leg(layout, &legs[i], true);
	for (unsigned int i = 0; ret && i < nr; i++)
		ret = try_leg(layout, &legs[i], false);
	return ret;
}
