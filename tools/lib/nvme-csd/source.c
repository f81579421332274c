// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Files as the device sees them: blocks of a disk.
 *
 * Nothing keeps the file system from moving a file's blocks after FIEMAP has
 * shown them, and the device would then read another file's data.  A piece is
 * therefore mapped before and after it is copied, and counts only if it stayed
 * where it was.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "private.h"

#define MAP_EXTENTS	128
#define MAP_TRIES	4

struct nvme_csd_source {
	int file;	/* -1 for a block device */
	int disk;	/* ours to close if there is a file */
	__u64 size;
	__u32 block_size;
};

/* The part of a file from where it was asked for up to @end; gaps are zeros */
struct map {
	__u64 end;
	__u64 count;
	struct {
		__u64 logical, physical, length;
	} extent[MAP_EXTENTS];
};

static int refuse(const char *why)
{
	return ncsd_fail(-EMEDIUMTYPE, "the device cannot read it: %s", why);
}

static int check_extent(const struct fiemap_extent *extent)
{
	__u32 flags = extent->fe_flags;

	if (flags & FIEMAP_EXTENT_DATA_ENCRYPTED)
		return refuse("it is encrypted");
	if (flags & FIEMAP_EXTENT_ENCODED)
		return refuse("it is compressed");
	if (flags & (FIEMAP_EXTENT_DATA_INLINE | FIEMAP_EXTENT_DATA_TAIL |
		     FIEMAP_EXTENT_NOT_ALIGNED))
		return refuse("its data is inline, inside the metadata");
	/*
	 * It was written after FIEMAP's sync and has no blocks yet, so map it
	 * again.
	 */
	if (flags & FIEMAP_EXTENT_UNKNOWN)
		return -EAGAIN;
	return 0;
}

static int map_file(const struct nvme_csd_source *source, __u64 start,
		    __u64 end, struct map *map)
{
	union {
		struct fiemap head;
		char bytes[sizeof(struct fiemap) +
			   MAP_EXTENTS * sizeof(struct fiemap_extent)];
	} req = { .head = {
		.fm_start = start,
		.fm_length = end - start,
		.fm_flags = FIEMAP_FLAG_SYNC,
		.fm_extent_count = MAP_EXTENTS,
	} };

	memset(map, 0, sizeof(*map));
	map->end = end;
	if (ioctl(source->file, FS_IOC_FIEMAP, &req))
		return ncsd_fail_errno("cannot map its blocks");

	for (__u32 i = 0; i < req.head.fm_mapped_extents; i++) {
		const struct fiemap_extent *e = &req.head.fm_extents[i];
		__u64 from = MAX(e->fe_logical, start);
		__u64 to = MIN(e->fe_logical + e->fe_length, end);
		int ret;

		if (from >= to)
			continue;
		ret = check_extent(e);
		if (ret)
			return ret;
		if (i == MAP_EXTENTS - 1)
			map->end = to;
		if (e->fe_flags & FIEMAP_EXTENT_UNWRITTEN)
			continue;

		map->extent[map->count].logical = from;
		map->extent[map->count].physical =
			e->fe_physical + from - e->fe_logical;
		map->extent[map->count++].length = to - from;
	}
	return 0;
}

/* One copy for each run of extents, one fill for each gap */
static int copy_map(const struct nvme_csd_source *source, const struct map *map,
		    __u64 start, int memory, __u64 to)
{
	struct nvme_csd_range ranges[MAP_EXTENTS];
	__u64 pos = start, i = 0;
	int ret = 0;

	while (!ret && pos < map->end) {
		__u64 run = pos;
		size_t nr = 0;

		for (; i < map->count && map->extent[i].logical == pos; i++) {
			ranges[nr++] = (struct nvme_csd_range) {
				.fd = source->disk,
				.offset = map->extent[i].physical,
				.length = map->extent[i].length,
			};
			pos += map->extent[i].length;
		}
		if (nr) {
			ret = nvme_csd_copy(memory, to + run - start, ranges,
					    nr, 0);
		} else {
			pos = i < map->count ? map->extent[i].logical : map->end;
			ret = nvme_csd_fill(memory, to + run - start, pos - run);
		}
	}
	return ret;
}

/*
 * Copies from @start as far as one map goes, and moves @start there.  Returns
 * -EAGAIN if the blocks moved meanwhile, since the copy may then hold other data.
 */
static int try_copy_piece(const struct nvme_csd_source *source, __u64 *start,
			  __u64 end, int memory, __u64 to)
{
	struct map before, after;
	int ret;

	ret = map_file(source, *start, end, &before);
	if (ret)
		return ret;
	ret = copy_map(source, &before, *start, memory, to);
	if (ret)
		return ret;
	ret = map_file(source, *start, end, &after);
	if (ret)
		return ret;
	if (memcmp(&before, &after, sizeof(after)))
		return -EAGAIN;

	*start = after.end;
	return 0;
}

static int copy_piece(const struct nvme_csd_source *source, __u64 *start,
		      __u64 end, int memory, __u64 to)
{
	for (int try = 0; try < MAP_TRIES; try++) {
		int ret = try_copy_piece(source, start, end, memory, to);

		if (ret != -EAGAIN)
			return ret;
	}
	return ncsd_fail(-ESTALE, "its blocks keep moving while it is read");
}

int nvme_csd_source_copy(const struct nvme_csd_source *source, __u64 from,
			 __u64 length, int memory, __u64 to)
{
	__u64 end = roundup(from + length, source->block_size);
	struct stat st;
	int ret = 0;

	if (from % source->block_size)
		return ncsd_fail(-EINVAL,
				 "the offset must be a multiple of %u bytes",
				 source->block_size);
	if (from > source->size || length > source->size - from)
		return ncsd_fail(-EINVAL, "the range ends past its %llu bytes",
				 source->size);

	if (source->file < 0) {
		struct nvme_csd_range range = {
			.fd = source->disk, .offset = from, .length = end - from,
		};

		return nvme_csd_copy(memory, to, &range, 1, 0);
	}

	for (__u64 pos = from; !ret && pos < end;)
		ret = copy_piece(source, &pos, end, memory, to + pos - from);
	if (ret)
		return ret;

	/*
	 * If the file was truncated meanwhile, the lost part looked like a hole
	 * and was filled with zeros, which must not pass for its data.
	 */
	if (fstat(source->file, &st))
		return ncsd_fail_errno("stat");
	if (st.st_size < from + length)
		return ncsd_fail(-ESTALE, "it was truncated while it was read");
	return 0;
}

/*
 * The device reads the raw blocks that FIEMAP names, on the disk of st_dev.
 * Refuse every file for which those are not known to be its data.
 */
static int check_file(int fd, const struct statx *stx)
{
	dev_t disk = makedev(stx->stx_dev_major, stx->stx_dev_minor);
	char nqn[NCSD_ATTR_SIZE];
	struct fsxattr attr;
	struct statfs fs;
	int flags;

	if (stx->stx_attributes & STATX_ATTR_ENCRYPTED)
		return refuse("it is encrypted");
	if (stx->stx_attributes & STATX_ATTR_COMPRESSED)
		return refuse("it is compressed");
	if (stx->stx_attributes & STATX_ATTR_VERITY)
		return refuse("that would bypass fs-verity");
	if (fstatfs(fd, &fs))
		return ncsd_fail_errno("statfs");
	if (fs.f_type == BTRFS_SUPER_MAGIC)
		return refuse("btrfs does not tell where its blocks are");
	if (!ncsd_disk_attr(disk, "device/subsysnqn", nqn))
		return ncsd_fail_not_nvme(fd, disk);

	if (fs.f_type == XFS_SUPER_MAGIC) {
		if (ioctl(fd, FS_IOC_FSGETXATTR, &attr))
			return ncsd_fail_errno("cannot read its attributes");
		if (attr.fsx_xflags & FS_XFLAG_REALTIME)
			return refuse("it is on another device, the realtime one");
		return 0;
	}
	if (fs.f_type != EXT4_SUPER_MAGIC)
		return refuse("only ext4 and XFS are known to map safely");

	if (ioctl(fd, FS_IOC_GETFLAGS, &flags))
		return ncsd_fail_errno("cannot read its attributes");
	if (flags & FS_INLINE_DATA_FL)
		return refuse("its data is inline, inside the metadata");
	/*
	 * ext4 offers no direct I/O for a file whose data is encrypted,
	 * verified, inline or journalled.  The first three are ruled out above.
	 */
	if ((stx->stx_mask & STATX_DIOALIGN) && !stx->stx_dio_offset_align)
		return refuse("its newest data may be only in the journal");
	return 0;
}

static int open_source(int fd, struct nvme_csd_source *source)
{
	struct statx stx;
	int size, ret;

	if (statx(fd, "", AT_EMPTY_PATH,
		  STATX_TYPE | STATX_SIZE | STATX_DIOALIGN, &stx))
		return ncsd_fail_errno("stat");

	if (S_ISBLK(stx.stx_mode)) {
		source->disk = fd;
		if (ioctl(fd, BLKGETSIZE64, &source->size))
			return ncsd_fail_errno("cannot read its size");
	} else if (S_ISREG(stx.stx_mode)) {
		ret = check_file(fd, &stx);
		if (ret)
			return ret;
		ret = ncsd_open_disk(makedev(stx.stx_dev_major, stx.stx_dev_minor));
		if (ret < 0)
			return ret;
		source->disk = ret;
		source->file = fd;
		source->size = stx.stx_size;
		/*
		 * FIEMAP syncs too, but does not report an earlier write error,
		 * after which the disk would hold old data.
		 */
		if (fdatasync(fd) && errno != EROFS)
			return ncsd_fail_errno("cannot sync it");
	} else {
		return ncsd_fail(-EINVAL,
				 "it is neither a regular file nor a block device");
	}

	if (ioctl(source->disk, BLKSSZGET, &size))
		return ncsd_fail_errno("cannot read its block size");
	source->block_size = size;
	return 0;
}

int nvme_csd_source_open(int fd, struct nvme_csd_source **source)
{
	struct nvme_csd_source *new = calloc(1, sizeof(*new));
	int ret;

	if (!new)
		return ncsd_fail_errno("cannot open it");
	new->file = -1;
	ret = open_source(fd, new);
	if (ret)
		nvme_csd_source_close(new);
	else
		*source = new;
	return ret;
}

void nvme_csd_source_close(struct nvme_csd_source *source)
{
	if (source && source->file >= 0)
		close(source->disk);
	free(source);
}

__u64 nvme_csd_source_size(const struct nvme_csd_source *source)
{
	return source->size;
}

__u32 nvme_csd_source_block_size(const struct nvme_csd_source *source)
{
	return source->block_size;
}
