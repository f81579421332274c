/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From the bytes of a file, through a stack of block devices, to namespaces */
#ifndef _LIBNVME_CSD_VOLUME_H
#define _LIBNVME_CSD_VOLUME_H

#include "private.h"

#define NCSD_SECTOR	512ULL
#define NCSD_MAX_DISKS	64

/**
 * struct ncsd_leg - a part of one block device that lies on another
 * @dev:	the upper device
 * @start:	of a segment of it; this and the rest are in bytes
 * @length:	of that segment
 * @stripe:	the segment goes round its legs in pieces of this size
 * @legs:	how many it has
 * @index:	this one's place among them
 * @lower:	the device that this one is on
 * @offset:	where it starts there
 *
 * It has no padding, so memcmp() will do.
 */
struct ncsd_leg {
	__u64 dev, start, length;
	__u64 stripe;
	__u32 legs, index;
	__u64 lower, offset;
};

/**
 * struct ncsd_layout - where a block device's bytes are at one moment
 * @nqn:	the subsystem that has them all; if it is set beforehand, it must be that
 * @legs:	of all layers.  A mirror has only the one that is to be read.
 * @nr_legs:	0 for a namespace or a partition of one
 * @disks:	the namespaces and partitions at the bottom
 * @nr_disks:	how many
 * @has_dm:	some layer is device mapper
 * @read:	takes the walk down to a device, while it is read
 * @depth:	of that walk
 * @picky:	a subsystem without nodes will not do, since a mirror may have another leg
 */
struct ncsd_layout {
	char nqn[NCSD_ATTR_SIZE];
	struct ncsd_leg *legs;
	size_t nr_legs;
	dev_t disks[NCSD_MAX_DISKS];
	unsigned int nr_disks;
	bool has_dm;
	int (*read)(struct ncsd_layout *layout, int fd, dev_t dev);
	unsigned int depth;
	bool picky;
};

/* leg.c */
int ncsd_add_leg(struct ncsd_layout *layout, const struct ncsd_leg *leg);
int ncsd_add_mirror(struct ncsd_layout *layout, const struct ncsd_leg *legs,
		    unsigned int nr);
__printf(1, 2) int ncsd_refuse_layer(const char *fmt, ...);

/* layout-dm.c and layout-md.c: each adds the legs of one device */
int ncsd_read_dm(struct ncsd_layout *layout, dev_t dev);
int ncsd_read_md(struct ncsd_layout *layout, dev_t dev);
int ncsd_dm_had_event(int *watch);

/* layout.c */
int ncsd_read_layout(int fd, dev_t dev, struct ncsd_layout *layout);

/**
 * struct ncsd_disk - a namespace, or a partition of one
 * @dev:	its number
 * @fd:		open for reading
 * @nsid:	of the namespace
 * @watched:	@erased is known
 * @erased:	the mark of its last erase before it was read
 */
struct ncsd_disk {
	dev_t dev;
	int fd;
	__u32 nsid;
	bool watched;
	__u64 erased;
};

/**
 * struct ncsd_volume - a block device that is read on the target
 * @next:	in a list, which owns it
 * @dev:	its number
 * @block_size:	in bytes
 * @stacked:	it is built from others, so @layout can change
 * @lock:	protects @layout, @changes and @watch, and adding to @disks
 * @layout:	as it was last seen; its @nqn never changes
 * @changes:	how often that was different, or may have been in between
 * @watch:	for ncsd_dm_had_event(), or -1
 * @disks:	all that any layout had.  They stay open as long as the volume.
 * @nr_disks:	how many
 */
struct ncsd_volume {
	struct ncsd_volume *next;
	dev_t dev;
	__u32 block_size;
	bool stacked;
	pthread_mutex_t lock;
	struct ncsd_layout layout;
	__u64 changes;
	int watch;
	struct ncsd_disk disks[NCSD_MAX_DISKS];
	atomic_uint nr_disks;
};

/* volume.c */
int ncsd_volume_get(struct ncsd_volume **list, int fd, dev_t dev,
		    struct ncsd_volume **volume);
void ncsd_volumes_close(struct ncsd_volume *list);
int ncsd_volume_refresh(struct ncsd_volume *volume, __u64 *changes);
int ncsd_volume_locate(struct ncsd_volume *volume, __u64 offset, __u64 length,
		       struct nvme_csd_range *range);

/* discover.c */
int ncsd_check_nodes(const char *nqn);
int ncsd_find_nodes(const struct ncsd_layout *layout, int *memory, int *compute);

/**
 * struct ncsd_file - a file or a block device whose bytes are those of a volume
 * @fd:		the caller's
 * @volume:	holds it
 * @raw:	it is that volume itself
 * @size:	when it was looked at
 * @granule:	its extents are multiples of this
 */
struct ncsd_file {
	int fd;
	struct ncsd_volume *volume;
	bool raw;
	__u64 size;
	__u32 granule;
};

struct nvme_csd_source {
	struct ncsd_file file;
};

/* source.c */
int ncsd_file_inspect(struct ncsd_file *file, int fd, struct ncsd_volume **volumes);
int ncsd_source_open(int fd, struct nvme_csd_source **source);

/*
 * Bytes of a file that go to @to in memory.  @offset is on a block.  With @unwritten,
 * blocks that have no data yet are mapped as if they had, and not as zeros.
 */
struct ncsd_part {
	struct ncsd_file file;
	__u64 offset, length;
	__u64 to;
	bool unwritten;
};

/* Bytes of a volume, or zeros if that is NULL, that go to @to.  It has no padding. */
struct ncsd_extent {
	__u64 to, offset, length;
	union {
		struct ncsd_volume *volume;
		__u64 whole;
	};
};

/**
 * struct ncsd_map - where some parts are at one moment
 * @extents:	in the order of the parts
 * @nr:		how many
 * @room:	how many are allocated
 * @changes:	the sum of those of the volumes
 * @culprit:	after a failure, the part that caused it, or -1
 */
struct ncsd_map {
	struct ncsd_extent *extents;
	size_t nr, room;
	__u64 changes;
	ssize_t culprit;
};

/* How often a map is made before its parts are given up as ever moving */
#define NCSD_MAP_TRIES	12

/* map.c */
int ncsd_map_part(struct ncsd_map *map, const struct ncsd_part *part, __u32 flags);
int ncsd_map_make(struct ncsd_map *map, const struct ncsd_part *parts, size_t nr,
		  unsigned int try);
int ncsd_map_copy(const struct ncsd_map *map, int memory, __u64 to,
		  const struct ncsd_sender *sender);
int ncsd_map_check(struct ncsd_map *map, const struct ncsd_part *parts, size_t nr);
int ncsd_refuse_file(const char *why);
int ncsd_fail_moving(void);

#endif /* _LIBNVME_CSD_VOLUME_H */
