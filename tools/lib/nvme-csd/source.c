// SPDX-License-Identifier: LGPL-2.1-or-later
/* Which files the device can read for itself, and copying one into its memory */
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "volume.h"

/* The most that is copied by one map, and so repeated if a block moves */
#define COPY_STEP	(16ULL << 20)

static int check_attributes(const struct statx *stx, const struct statfs *fs)
{
	if (stx->stx_attributes & STATX_ATTR_ENCRYPTED)
		return ncsd_refuse_file("it is encrypted");
	if (stx->stx_attributes & STATX_ATTR_COMPRESSED)
		return ncsd_refuse_file("it is compressed");
	if (stx->stx_attributes & STATX_ATTR_VERITY)
		return ncsd_refuse_file("that would bypass fs-verity");
	if (fs->f_type == BTRFS_SUPER_MAGIC)
		return ncsd_refuse_file("btrfs does not tell where its blocks are");
	return 0;
}

static int check_file_system(int fd, const struct statx *stx, const struct statfs *fs)
{
	struct fsxattr attr;
	int flags;

	if (fs->f_type == XFS_SUPER_MAGIC) {
		if (ioctl(fd, FS_IOC_FSGETXATTR, &attr))
			return ncsd_fail_errno("cannot read its attributes");
		if (attr.fsx_xflags & FS_XFLAG_REALTIME)
			return ncsd_refuse_file("it is on another device, the realtime one");
		return 0;
	}
	if (fs->f_type != EXT4_SUPER_MAGIC)
		return ncsd_refuse_file("only ext4 and XFS are known to map safely");

	if (ioctl(fd, FS_IOC_GETFLAGS, &flags))
		return ncsd_fail_errno("cannot read its attributes");
	if (flags & FS_INLINE_DATA_FL)
		return ncsd_refuse_file("its data is inline, inside the metadata");
	/*
	 * ext4 offers no direct I/O for a file whose data is encrypted,
	 * verified, inline or journalled.  The first three are ruled out above.
	 */
	if ((stx->stx_mask & STATX_DIOALIGN) && !stx->stx_dio_offset_align)
		return ncsd_refuse_file("its newest data may be only in the journal");
	return 0;
}

/*
 * The device reads the raw blocks that FIEMAP names, on the volume of st_dev.
 * Refuse every file for which those are not known to be its data.
 */
static int inspect_regular(struct ncsd_file *file, const struct statx *stx,
			   struct ncsd_volume **volumes)
{
	dev_t dev = makedev(stx->stx_dev_major, stx->stx_dev_minor);
	struct statfs fs;
	int ret;

	if (fstatfs(file->fd, &fs))
		return ncsd_fail_errno("statfs");
	ret = check_attributes(stx, &fs);
	if (ret)
		return ret;
	ret = ncsd_volume_get(volumes, file->fd, dev, &file->volume);
	if (ret)
		return ret;

	file->size = stx->stx_size;
	file->granule = MAX(fs.f_bsize, file->volume->block_size);
	return check_file_system(file->fd, stx, &fs);
}

static int inspect_raw(struct ncsd_file *file, const struct statx *stx,
		       struct ncsd_volume **volumes)
{
	dev_t dev = makedev(stx->stx_rdev_major, stx->stx_rdev_minor);
	int ret;

	file->raw = true;
	if (ioctl(file->fd, BLKGETSIZE64, &file->size))
		return ncsd_fail_errno("cannot read its size");
	ret = ncsd_volume_get(volumes, file->fd, dev, &file->volume);
	if (!ret)
		file->granule = file->volume->block_size;
	return ret;
}

/* This is cheap if @volumes has the file's already.  If not, that is added. */
int ncsd_file_inspect(struct ncsd_file *file, int fd, struct ncsd_volume **volumes)
{
	struct statx stx;

	*file = (struct ncsd_file) { .fd = fd };
	if (statx(fd, "", AT_EMPTY_PATH, STATX_TYPE | STATX_SIZE | STATX_DIOALIGN, &stx))
		return ncsd_fail_errno("stat");
	if (S_ISBLK(stx.stx_mode))
		return inspect_raw(file, &stx, volumes);
	if (S_ISREG(stx.stx_mode))
		return inspect_regular(file, &stx, volumes);
	return ncsd_fail(-EINVAL, "it is neither a regular file nor a block device");
}

int nvme_csd_find(int fd, int *memory, int *compute)
{
	struct ncsd_layout layout = { };
	struct stat st;
	int ret;

	if (fstat(fd, &st))
		return ncsd_fail_errno("stat");
	ret = ncsd_read_layout(fd, S_ISBLK(st.st_mode) ? st.st_rdev : st.st_dev, &layout);
	if (!ret)
		ret = ncsd_find_nodes(&layout, memory, compute);
	free(layout.legs);
	return ret;
}

/* Syncs nothing: each copy writes back its own part */
int ncsd_source_open(int fd, struct nvme_csd_source **source)
{
	struct nvme_csd_source *new = malloc(sizeof(*new));
	struct ncsd_volume *volumes = NULL;
	int ret;

	if (!new)
		return ncsd_fail_errno("cannot open it");
	ret = ncsd_file_inspect(&new->file, fd, &volumes);
	if (ret) {
		ncsd_volumes_close(volumes);
		free(new);
		return ret;
	}
	/* A caller leaves room only for whole blocks of the disk */
	new->file.granule = volumes->block_size;
	*source = new;
	return 0;
}

int nvme_csd_source_open(int fd, struct nvme_csd_source **source)
{
	struct nvme_csd_source *new = NULL;
	int ret = ncsd_source_open(fd, &new);

	if (ret)
		return ret;
	if (!new->file.raw && fdatasync(fd) && errno != EROFS) {
		ret = ncsd_fail_errno("cannot sync it");
		nvme_csd_source_close(new);
		return ret;
	}
	*source = new;
	return 0;
}

void nvme_csd_source_close(struct nvme_csd_source *source)
{
	if (source)
		ncsd_volumes_close(source->file.volume);
	free(source);
}

__u64 nvme_csd_source_size(const struct nvme_csd_source *source)
{
	return source->file.size;
}

__u32 nvme_csd_source_block_size(const struct nvme_csd_source *source)
{
	return source->file.volume->block_size;
}

static int copy_part(const struct ncsd_part *part, int memory)
{
	struct ncsd_map map = { };
	int ret = -EAGAIN;

	for (unsigned int try = 0; ret == -EAGAIN && try < NCSD_MAP_TRIES; try++) {
		ret = ncsd_map_make(&map, part, 1, try);
		if (!ret)
			ret = ncsd_map_copy(&map, memory, 0, NULL);
		if (!ret)
			ret = ncsd_map_check(&map, part, 1);
	}
	free(map.extents);
	return ret == -EAGAIN ? ncsd_fail_moving() : ret;
}

int nvme_csd_source_copy(const struct nvme_csd_source *source, __u64 from,
			 __u64 length, int memory, __u64 to)
{
	const struct ncsd_file *file = &source->file;
	int ret = 0;

	if (from % file->granule)
		return ncsd_fail(-EINVAL, "the offset must be a multiple of %u bytes",
				 file->granule);
	if (from > file->size || length > file->size - from)
		return ncsd_fail(-EINVAL, "the range ends past its %llu bytes", file->size);

	for (__u64 done = 0; !ret && done < length; done += COPY_STEP) {
		const struct ncsd_part part = {
			*file, from + done, MIN(length - done, COPY_STEP), to + done,
		};

		ret = copy_part(&part, memory);
	}
	return ret;
}
