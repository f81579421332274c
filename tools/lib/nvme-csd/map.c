// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Parts of files as the device sees them: blocks of disks.
 *
 * Nothing keeps a file system from moving a file's blocks after FIEMAP has shown
 * them, or a volume from moving to other disks.  The device would then read another
 * file's data.  So parts are mapped before and after they are copied, and count only
 * if they stayed where they were.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "volume.h"

#define FIEMAP_EXTENTS	128

int ncsd_refuse_file(const char *why)
{
	return ncsd_fail(-EMEDIUMTYPE, "the device cannot read it: %s", why);
}

int ncsd_fail_moving(void)
{
	return ncsd_fail(-ESTALE, "its blocks keep moving while it is read");
}

static int add_extent(struct ncsd_map *map, struct ncsd_volume *volume, __u64 offset,
		      __u64 length, __u64 to)
{
	struct ncsd_extent *extent = map->nr ? &map->extents[map->nr - 1] : NULL;

	if (!length)
		return 0;
	if (extent && extent->volume == volume && extent->to + extent->length == to &&
	    (!volume || extent->offset + extent->length == offset)) {
		extent->length += length;
		return 0;
	}

	if (map->nr == map->room) {
		size_t room = MAX(2 * map->room, 16);

		extent = reallocarray(map->extents, room, sizeof(*extent));
		if (!extent)
			return ncsd_fail_errno("cannot map its blocks");
		map->extents = extent;
		map->room = room;
	}
	extent = &map->extents[map->nr++];
	*extent = (struct ncsd_extent) { to, offset, length, .whole = 0 };
	extent->volume = volume;
	return 0;
}

static int check_extent(const struct fiemap_extent *extent)
{
	__u32 flags = extent->fe_flags;

	if (flags & FIEMAP_EXTENT_DATA_ENCRYPTED)
		return ncsd_refuse_file("it is encrypted");
	if (flags & FIEMAP_EXTENT_ENCODED)
		return ncsd_refuse_file("it is compressed");
	if (flags & (FIEMAP_EXTENT_DATA_INLINE | FIEMAP_EXTENT_DATA_TAIL |
		     FIEMAP_EXTENT_NOT_ALIGNED))
		return ncsd_refuse_file("its data is inline, inside the metadata");
	/* It was written after the sync and has no blocks yet, so map it again */
	if (flags & FIEMAP_EXTENT_UNKNOWN)
		return -EAGAIN;
	return 0;
}

/* Maps from *@pos towards @end, as far as one FIEMAP goes */
static int map_some(struct ncsd_map *map, const struct ncsd_part *part, __u32 flags,
		    __u64 *pos, __u64 end)
{
	union {
		struct fiemap head;
		char bytes[sizeof(struct fiemap) +
			   FIEMAP_EXTENTS * sizeof(struct fiemap_extent)];
	} req;
	__u64 shift = part->to - part->offset;
	int ret;

	req.head = (struct fiemap) {
		.fm_start = *pos, .fm_length = end - *pos,
		.fm_flags = flags, .fm_extent_count = FIEMAP_EXTENTS,
	};
	if (ioctl(part->file.fd, FS_IOC_FIEMAP, &req))
		return ncsd_fail_errno("cannot map its blocks");

	for (__u32 i = 0; i < req.head.fm_mapped_extents; i++) {
		const struct fiemap_extent *e = &req.head.fm_extents[i];
		__u64 from = MAX(e->fe_logical, *pos);
		__u64 to = MIN(e->fe_logical + e->fe_length, end);
		bool zeros = (e->fe_flags & FIEMAP_EXTENT_UNWRITTEN) && !part->unwritten;

		if (from >= to)
			continue;
		ret = check_extent(e);
		if (!ret)
			ret = add_extent(map, NULL, 0, (zeros ? to : from) - *pos, *pos + shift);
		if (!ret && !zeros)
			ret = add_extent(map, part->file.volume,
					 e->fe_physical + from - e->fe_logical, to - from,
					 from + shift);
		if (ret)
			return ret;
		*pos = to;
	}
	if (req.head.fm_mapped_extents == FIEMAP_EXTENTS)
		return 0;

	ret = add_extent(map, NULL, 0, end - *pos, *pos + shift);
	*pos = end;
	return ret;
}

static __u64 end_of(const struct ncsd_part *part)
{
	return roundup(part->offset + part->length, part->file.granule);
}

/* Appends to @map.  @flags are those of FIEMAP. */
int ncsd_map_part(struct ncsd_map *map, const struct ncsd_part *part, __u32 flags)
{
	__u64 pos = part->offset, end = end_of(part);
	int ret = 0;

	if (part->file.raw)
		return add_extent(map, part->file.volume, pos, end - pos, part->to);
	while (!ret && pos < end)
		ret = map_some(map, part, flags, &pos, end);
	return ret;
}

/* This also reports an earlier write error, after which the disk would hold old data */
static int write_back(const struct ncsd_part *part)
{
	char text[128];

	if (!sync_file_range(part->file.fd, part->offset, end_of(part) - part->offset,
			     SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE |
			     SYNC_FILE_RANGE_WAIT_AFTER))
		return 0;
	if (errno != EIO && errno != ENOSPC && errno != EDQUOT)
		return ncsd_fail_errno("cannot sync it");
	return ncsd_fail(-ENOTRECOVERABLE, "cannot sync it: %s",
			 strerror_r(errno, text, sizeof(text)));
}

/* Reads each volume's layout anew */
static int refresh(struct ncsd_map *map, const struct ncsd_part *parts, size_t nr)
{
	const struct ncsd_volume *last = NULL;

	map->changes = 0;
	for (size_t i = 0; i < nr; i++) {
		int ret;

		if (!parts[i].length || parts[i].file.volume == last)
			continue;
		last = parts[i].file.volume;
		map->culprit = i;
		ret = ncsd_volume_refresh(parts[i].file.volume, &map->changes);
		if (ret)
			return ret;
	}
	map->culprit = -1;
	return 0;
}

/*
 * Writes the parts back and maps them, in place of what @map had.  Returns -EAGAIN if
 * it should be tried again; @try counts that from 0.
 */
int ncsd_map_make(struct ncsd_map *map, const struct ncsd_part *parts, size_t nr,
		  unsigned int try)
{
	/* XFS may hold back blocks in a part for the sake of dirty pages outside it */
	__u32 flags = try > 1 ? FIEMAP_FLAG_SYNC : 0;

	map->nr = 0;
	for (size_t i = 0; i < nr; i++) {
		int ret;

		if (!parts[i].length)
			continue;
		map->culprit = i;
		ret = write_back(&parts[i]);
		if (ret)
			return ret;
		ret = ncsd_map_part(map, &parts[i], flags);
		if (ret)
			return ret;

		/*
		 * ext4 can show a block that a new write has just been given, while it
		 * still holds what its last owner left there.
		 */
		ret = write_back(&parts[i]);
		if (ret)
			return ret;
	}

	/* This comes last, because a mirror drops a leg when a write to it fails */
	return refresh(map, parts, nr);
}

/* Ranges of disks that follow one another in memory, from @to on */
struct batch {
	struct nvme_csd_range ranges[NVME_CSD_COPY_MAX_RANGES];
	size_t nr;
	__u64 to, length;
};

static int flush(struct batch *batch, int memory, const struct ncsd_sender *sender)
{
	size_t nr = batch->nr;

	batch->nr = 0;
	return ncsd_copy(memory, batch->to, batch->ranges, nr, 0, sender);
}

static int add_to_batch(struct batch *batch, const struct ncsd_extent *extent, __u64 to,
			int memory, const struct ncsd_sender *sender)
{
	struct nvme_csd_range range;
	int ret;

	for (__u64 done = 0; done < extent->length; done += range.length) {
		ret = ncsd_volume_locate(extent->volume, extent->offset + done,
					 extent->length - done, &range);
		if (ret)
			return ret;
		if (batch->nr == ARRAY_SIZE(batch->ranges) ||
		    batch->to + batch->length != to + done) {
			ret = flush(batch, memory, sender);
			if (ret)
				return ret;
		}
		if (!batch->nr) {
			batch->to = to + done;
			batch->length = 0;
		}
		batch->ranges[batch->nr++] = range;
		batch->length += range.length;
	}
	return 0;
}

/* Has the device copy the extents to their places after @to.  @sender may be NULL. */
int ncsd_map_copy(const struct ncsd_map *map, int memory, __u64 to,
		  const struct ncsd_sender *sender)
{
	struct batch batch = { };

	for (size_t i = 0; i < map->nr; i++) {
		const struct ncsd_extent *extent = &map->extents[i];
		int ret;

		if (extent->volume)
			ret = add_to_batch(&batch, extent, to + extent->to, memory, sender);
		else
			ret = nvme_csd_fill(memory, to + extent->to, extent->length);
		if (ret)
			return ret;
	}
	return flush(&batch, memory, sender);
}

/* What a truncation has cut off looks like a hole, and must not pass for zeros */
static int check_size(const struct ncsd_part *part)
{
	struct stat st;

	if (part->file.raw)
		return 0;
	if (fstat(part->file.fd, &st))
		return ncsd_fail_errno("stat");
	if (st.st_size < part->offset + part->length)
		return ncsd_fail(-ESTALE, "it was truncated while it was read");
	return 0;
}

static int map_again(struct ncsd_map *map, const struct ncsd_part *parts, size_t nr)
{
	for (size_t i = 0; i < nr; i++) {
		int ret;

		if (!parts[i].length)
			continue;
		map->culprit = i;
		ret = ncsd_map_part(map, &parts[i], 0);
		if (ret)
			return ret;
		ret = check_size(&parts[i]);
		if (ret)
			return ret;
	}
	return refresh(map, parts, nr);
}

/* For after the copy.  Returns -EAGAIN if a part has moved since @map was made. */
int ncsd_map_check(struct ncsd_map *map, const struct ncsd_part *parts, size_t nr)
{
	struct ncsd_map now = { };
	int ret = map_again(&now, parts, nr);

	if (!ret && (now.changes != map->changes || now.nr != map->nr))
		ret = -EAGAIN;
	if (!ret && now.nr && memcmp(now.extents, map->extents, now.nr * sizeof(*now.extents)))
		ret = -EAGAIN;
	map->culprit = now.culprit;
	free(now.extents);
	return ret;
}
