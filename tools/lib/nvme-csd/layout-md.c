// SPDX-License-Identifier: LGPL-2.1-or-later
/* The layout of an md array of level 0 or 1, from sysfs */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "volume.h"

/* How a RAID 0 goes on past its smallest member; see the kernel's md.rst */
#define RAID0_ORIGINAL	1

/* Reads an attribute of the member in @slot; false if that is empty */
static bool member_attr(dev_t dev, unsigned int slot, const char *name, char *value)
{
	char path[64];

	snprintf(path, sizeof(path), "md/rd%u/%s", slot, name);
	return ncsd_block_attr(dev, path, value);
}

/* Sets @leg's lower device and offset.  Its length becomes the member's. */
static bool read_member(dev_t dev, unsigned int slot, struct ncsd_leg *leg)
{
	char value[NCSD_ATTR_SIZE];
	dev_t lower;

	if (!member_attr(dev, slot, "block/dev", value) || !ncsd_parse_dev(value, &lower))
		return false;
	*leg = (struct ncsd_leg) { .dev = dev, .legs = 1, .lower = lower };

	if (!member_attr(dev, slot, "offset", value))
		return false;
	leg->offset = strtoull(value, NULL, 10) * NCSD_SECTOR;
	if (!member_attr(dev, slot, "size", value))
		return false;
	leg->length = strtoull(value, NULL, 10) << 10;
	return true;
}

/*
 * Adds the zone that starts @used bytes into the members, and at *@start in the array.
 * It is striped over the members that are longer than that, as far as the shortest of
 * them goes.  Returns 1 if there is none.
 */
static int add_zone(struct ncsd_layout *layout, const struct ncsd_leg *members,
		    unsigned int nr, bool original, __u64 *start, __u64 *used)
{
	__u64 end = UINT64_MAX, stripe = members->stripe;
	__u32 legs = 0, index;

	for (unsigned int i = 0; i < nr; i++) {
		if (members[i].length > *used) {
			end = MIN(end, members[i].length);
			legs++;
		}
	}
	if (!legs)
		return 1;

	/* The original layout picks the member by the place in the array, not the zone */
	index = original ? legs - *start / stripe % legs : 0;
	for (unsigned int i = 0; i < nr; i++) {
		struct ncsd_leg leg = members[i];
		int ret;

		if (leg.length <= *used)
			continue;
		leg.start = *start;
		leg.length = (end - *used) * legs;
		leg.legs = legs;
		leg.index = index++ % legs;
		leg.offset += *used;
		ret = ncsd_add_leg(layout, &leg);
		if (ret)
			return ret;
	}
	*start += (end - *used) * legs;
	*used = end;
	return 0;
}

static int read_raid0(struct ncsd_layout *layout, dev_t dev, unsigned int nr)
{
	struct ncsd_leg members[NCSD_MAX_DISKS];
	__u64 stripe, order, start = 0, used = 0;
	int ret;

	if (!ncsd_block_number(dev, "md/chunk_size", &stripe) || !stripe ||
	    !ncsd_block_number(dev, "md/layout", &order))
		return ncsd_refuse_layer("an md array that has stopped");
	for (unsigned int i = 0; i < nr; i++) {
		if (!read_member(dev, i, &members[i]))
			return ncsd_refuse_layer("an md array that lacks a member");
		members[i].stripe = stripe;
		members[i].length = rounddown(members[i].length, stripe);
	}

	/* Without one of its own, the array has the layout that raid0 had when it started */
	if (order < RAID0_ORIGINAL || order > RAID0_ORIGINAL + 1) {
		char value[NCSD_ATTR_SIZE];

		ncsd_read_attr(value, "/sys/module/raid0/parameters/default_layout");
		order = strtoul(value, NULL, 10);
	}

	do {
		ret = add_zone(layout, members, nr, order == RAID0_ORIGINAL, &start, &used);
	} while (!ret);
	return MIN(ret, 0);
}

/* Whether @word is among those of @list, which have commas between them */
static bool has_word(const char *list, const char *word)
{
	size_t len = strlen(word);

	for (const char *at = list; (at = strstr(at, word)); at += len)
		if ((at == list || at[-1] == ',') && (!at[len] || at[len] == ','))
			return true;
	return false;
}

/* Why the member in @slot may lack some of the array's data, or NULL */
static const char *mirror_flaw(dev_t dev, unsigned int slot)
{
	char value[NCSD_ATTR_SIZE];
	__u64 backlog;

	member_attr(dev, slot, "state", value);
	if (!has_word(value, "in_sync") || has_word(value, "faulty"))
		return "is out of sync";
	if (has_word(value, "write_mostly") &&
	    ncsd_block_number(dev, "md/bitmap/backlog", &backlog) && backlog)
		return "is written behind";
	if (member_attr(dev, slot, "bad_blocks", value))
		return "has bad blocks";
	return NULL;
}

static int read_raid1(struct ncsd_layout *layout, dev_t dev, unsigned int nr)
{
	struct ncsd_leg legs[NCSD_MAX_DISKS];
	const char *flaw = NULL;
	char value[NCSD_ATTR_SIZE];
	unsigned int good = 0;
	int ret;

	/* All members count as in sync meanwhile, though they may differ */
	ncsd_block_attr(dev, "md/resync_start", value);
	if (strcmp(value, "none"))
		return ncsd_refuse_layer("an md mirror whose legs are not in sync yet");

	for (unsigned int i = 0; i < nr; i++) {
		const char *why;

		if (!read_member(dev, i, &legs[good]))
			continue;
		why = mirror_flaw(dev, i);
		if (!why)
			good++;
		else if (ncsd_rests_on_nvme(legs[good].lower))
			flaw = why;
	}

	if (good)
		ret = ncsd_add_mirror(layout, legs, good);
	else
		ret = ncsd_refuse_layer("an md mirror that has no working leg");
	if (ret == -EXDEV && flaw)
		return ncsd_refuse_layer("an md mirror whose leg on the target %s", flaw);
	return ret;
}

int ncsd_read_md(struct ncsd_layout *layout, dev_t dev)
{
	char level[NCSD_ATTR_SIZE], value[NCSD_ATTR_SIZE];
	__u64 nr;

	ncsd_block_attr(dev, "md/reshape_position", value);
	if (strcmp(value, "none"))
		return ncsd_refuse_layer("an md array that is being reshaped");
	ncsd_block_attr(dev, "md/array_state", value);
	if (has_word("clear,inactive", value) ||
	    !ncsd_block_number(dev, "md/raid_disks", &nr) || !nr)
		return ncsd_refuse_layer("an md array that has stopped");
	if (nr > NCSD_MAX_DISKS)
		return ncsd_refuse_layer("a volume of over %d disks", NCSD_MAX_DISKS);

	ncsd_block_attr(dev, "md/level", level);
	if (!strcmp(level, "raid0"))
		return read_raid0(layout, dev, nr);
	if (!strcmp(level, "raid1"))
		return read_raid1(layout, dev, nr);
	return ncsd_refuse_layer("an md array of the level %s, and not raid0 or raid1", level);
}
