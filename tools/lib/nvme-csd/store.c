// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Appending to a file by copies on the target: see <nvme-csd/store.h>.
 *
 * Whole blocks go through a reservation of the store's own, because a copy can only
 * start on a dword.  That also tells when the disk is safe from a copy that was given
 * up: the target refuses to fill the reservation until that copy has ended.  The driver
 * keeps the file open for as long, even if the process dies.
 */
#include <errno.h>
#include <fcntl.h>
#include <nvme-csd/store.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pipeline.h"

#ifndef FALLOC_FL_WRITE_ZEROES
#define FALLOC_FL_WRITE_ZEROES	0x80
#endif

/* The most that the host holds at once */
#define BUFFER_SIZE	(256 << 10)

/**
 * struct nvme_csd_store - a file that the target appends to
 * @source:	the file
 * @disk:	under it, open for writing
 * @unit:	the target writes multiples of this, so as to share no page with the host
 * @max_copy:	in one command
 * @device:	its nodes are opened when needed, and closed after a failure
 * @granularity: of a range of a run
 * @commits:	the driver can mark the file's blocks as written
 * @room:	the size of the reservation, which lasts for one call
 * @unsettled:	a copy to the file has failed, and may still be running
 * @link_bytes:	besides those of the open nodes
 * @buffer:	for what the host writes
 */
struct nvme_csd_store {
	struct nvme_csd_source *source;
	int disk;
	__u64 unit, max_copy;
	struct ncsd_device device;
	__u32 granularity;
	bool commits;
	__u64 room;
	bool unsettled;
	__u64 link_bytes;
	char buffer[BUFFER_SIZE];
};

static int pin(struct nvme_csd_store *store, __u64 offset, __u64 length, __u32 flags)
{
	struct nvme_csd_pin req = NVME_CSD_REQUEST(pin,
		.hdr.flags = flags, .file = store->source->file.fd, .disk = store->disk,
		.offset = offset, .length = length);

	return ncsd_request(store->device.memory, NVME_CSD_IOC_PIN, &req.hdr,
			    "the driver cannot keep it open");
}

static int check_grants(int memory)
{
	struct nvme_csd_grant_log log;

	if (nvme_csd_get_log(memory, NVME_CSD_LOG_GRANTS, 0, 0, 0, &log, sizeof(log)) ||
	    memcmp(log.magic, NVME_CP_MAGIC, sizeof(log.magic)))
		return ncsd_fail(-EOPNOTSUPP, "the device cannot tell when a lost copy has ended");
	return 0;
}

static int attach(struct nvme_csd_store *store)
{
	struct ncsd_device *device = &store->device;
	struct nvme_csd_info compute;
	int ret;

	ret = ncsd_find_nodes(&store->source->file.volume->layout, &device->memory,
			      &device->compute);
	if (ret)
		return ret;
	ret = check_grants(device->memory);
	if (ret)
		return ret;
	ret = pin(store, 0, 0, 0);
	if (ret)
		return ret;
	store->commits = !pin(store, 0, 0, NVME_CSD_F_WRITTEN);

	ret = nvme_csd_get_info(device->compute, &compute, sizeof(compute));
	if (ret)
		return ret;
	store->granularity = MAX(compute.granularity, 4);
	ret = nvme_csd_find_program(device->compute, NVME_CSD_PUID_COPY);
	if (ret < 0)
		return ret;
	device->index = ret;
	return nvme_csd_activate(device->compute, device->index, 0);
}

static void detach(struct nvme_csd_store *store)
{
	struct ncsd_device *device = &store->device;

	store->link_bytes = nvme_csd_store_link_bytes(store);
	if (device->compute >= 0)
		close(device->compute);
	if (device->memory >= 0)
		close(device->memory);
	device->compute = -1;
	device->memory = -1;
}

static int set_up(struct nvme_csd_store *store, int fd)
{
	const struct ncsd_volume *volume;
	struct stat st;
	int ret;

	if (fstat(fd, &st))
		return ncsd_fail_errno("stat");
	if (!S_ISREG(st.st_mode) || st.st_nlink)
		return ncsd_fail(-EINVAL, "it is not a new file without a name");
	ret = ncsd_source_open(fd, &store->source);
	if (ret)
		return ret;

	/* A volume could move while a copy is held up, and its old place be another's */
	volume = store->source->file.volume;
	if (volume->stacked)
		return ncsd_fail(-EXDEV, "it is on LVM or md, which must see every write");
	ret = ncsd_open_disk(volume->dev, O_RDWR);
	if (ret < 0)
		return ret;
	store->disk = ret;

	store->unit = MAX(MAX(st.st_blksize, getpagesize()), volume->block_size);
	if (store->unit > BUFFER_SIZE / 2)
		return ncsd_fail(-EOPNOTSUPP, "its blocks are over %d bytes", BUFFER_SIZE / 2);
	ret = ncsd_disk_copy_limit(store->disk, &store->max_copy);
	if (ret)
		return ret;
	return attach(store);
}

int nvme_csd_store_open(int fd, struct nvme_csd_store **store)
{
	struct nvme_csd_store *new = calloc(1, sizeof(*new));
	struct nvme_csd_error error;

	if (!new)
		return ncsd_fail_errno("cannot open a store");
	new->disk = -1;
	new->device = (struct ncsd_device) { .memory = -1, .compute = -1 };
	if (!set_up(new, fd)) {
		*store = new;
		return 0;
	}
	error = *nvme_csd_last_error();
	nvme_csd_store_close(new);
	return ncsd_fail_as(&error);
}

void nvme_csd_store_close(struct nvme_csd_store *store)
{
	if (!store)
		return;
	detach(store);
	if (store->disk >= 0)
		close(store->disk);
	nvme_csd_source_close(store->source);
	free(store);
}

__u64 nvme_csd_store_link_bytes(const struct nvme_csd_store *store)
{
	return store->link_bytes + ncsd_link_bytes(store->device.memory) +
	       ncsd_link_bytes(store->device.compute);
}

static int write_buffer(struct nvme_csd_store *store, size_t len, __u64 to)
{
	for (size_t done = 0; done < len;) {
		ssize_t n = pwrite(store->source->file.fd, store->buffer + done, len - done,
				   to + done);

		if (n < 0)
			return ncsd_fail_errno("cannot write it");
		done += n;
	}
	store->link_bytes += len;
	return 0;
}

/* For less than a unit */
static int write_through_host(struct nvme_csd_store *store, int memory, __u64 from,
			      size_t len, __u64 to)
{
	int ret = ncsd_pread(memory, store->buffer, len, from);

	return ret ? ret : write_buffer(store, len, to);
}

/*
 * A file system reads blocks that it has only allocated as zeros, whatever the disk
 * holds.  Unless the driver can mark them afterwards, they must first be written: by the
 * disk's own means if the file system knows of any, or else across the link.
 */
static int allocate(struct nvme_csd_store *store, __u64 to, __u64 len)
{
	int mode = store->commits ? 0 : FALLOC_FL_WRITE_ZEROES;
	int ret = 0;

	if (!fallocate(store->source->file.fd, mode, to, len))
		return 0;
	if (store->commits || errno != EOPNOTSUPP)
		return ncsd_fail_errno("cannot make room for it");

	memset(store->buffer, 0, BUFFER_SIZE);
	for (__u64 done = 0; !ret && done < len; done += BUFFER_SIZE)
		ret = write_buffer(store, MIN(len - done, BUFFER_SIZE), to + done);
	return ret;
}

/* Has the built-in program move bytes from any offset to the start of the reservation */
static int stage(struct nvme_csd_store *store, int memory, __u64 from, __u64 len)
{
	const struct ncsd_device *device = &store->device;
	__u32 skip = from % store->granularity;
	const struct nvme_csd_range ranges[] = {
		{ memory, 0, from - skip, roundup(skip + len, store->granularity) },
		{ device->memory, 0, device->reserved, roundup(len, store->granularity) },
	};
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute,
		.index = device->index, .param[0] = NVME_CSD_INPUT(skip, len),
		.ranges = user_ptr(ranges), .nr_ranges = ARRAY_SIZE(ranges));

	return nvme_csd_execute(device->compute, &exec);
}

static int copy_extent(struct nvme_csd_store *store, const struct ncsd_extent *extent)
{
	struct nvme_csd_range range = { store->device.memory };
	struct nvme_csd_copy copy = NVME_CSD_REQUEST(copy,
		.fd = store->disk, .ranges = user_ptr(&range), .nr_ranges = 1);

	if (!extent->volume)
		return ncsd_fail(-EOPNOTSUPP, "its file system has left blocks unwritten");

	for (__u64 done = 0; done < extent->length; done += range.length) {
		int ret;

		range.offset = extent->to + done;
		range.length = MIN(extent->length - done, store->max_copy);
		copy.offset = extent->offset + done;
		ret = ncsd_request(range.fd, NVME_CSD_IOC_COPY, &copy.hdr, "cannot copy");
		if (ret) {
			store->unsettled = true;
			return ret;
		}
	}
	return 0;
}

/* From the reservation to blocks that have been allocated */
static int copy_to_file(struct nvme_csd_store *store, __u64 to, __u64 len)
{
	const struct ncsd_part part = {
		store->source->file, to, len, store->device.reserved, store->commits,
	};
	struct ncsd_map map = { };
	int ret;

	ret = ncsd_map_part(&map, &part, 0);
	if (ret == -EAGAIN)
		ret = ncsd_fail(ret, "its file system has not placed its blocks");
	for (size_t i = 0; !ret && i < map.nr; i++)
		ret = copy_extent(store, &map.extents[i]);
	free(map.extents);
	return ret;
}

static int store_piece(struct nvme_csd_store *store, int memory, __u64 from, __u64 len,
		       __u64 to)
{
	int ret;

	ret = stage(store, memory, from, len);
	if (ret)
		return ret;
	ret = allocate(store, to, len);
	if (ret)
		return ret;
	ret = pin(store, to, len, 0);
	if (ret)
		return ret;
	ret = copy_to_file(store, to, len);
	if (ret)
		return ret;
	return pin(store, to, len, store->commits ? NVME_CSD_F_WRITTEN : 0);
}

/* The caller holds memory too, so to wait for any could be to wait for ever */
static int reserve(struct nvme_csd_store *store, __u64 len)
{
	__u64 unit = MAX(store->unit, store->granularity);
	int ret;

	store->room = roundup(MIN(len, NCSD_DEFAULT_CHUNK), unit);
	while ((ret = ncsd_try_reserve(&store->device, store->room, unit)) == -ENOSPC &&
	       store->room > unit)
		store->room = roundup(store->room / 4, unit);
	return ret;
}

static int store_blocks(struct nvme_csd_store *store, int memory, __u64 from, __u64 len,
			__u64 to)
{
	int ret;

	ret = store->device.memory < 0 ? attach(store) : 0;
	if (ret)
		return ret;
	ret = reserve(store, len);
	for (__u64 done = 0; !ret && done < len; done += store->room)
		ret = store_piece(store, memory, from + done, MIN(len - done, store->room),
				  to + done);
	if (ret)
		return ret;
	return nvme_csd_free(store->device.memory, store->device.reserved);
}

static int append(struct nvme_csd_store *store, const struct nvme_csd_range *range, __u64 to)
{
	__u64 head = MIN(roundup(to, store->unit) - to, range->length);
	__u64 tail = (range->length - head) % store->unit, end = range->length - tail;
	int ret;

	ret = write_through_host(store, range->fd, range->offset, head, to);
	if (!ret && end > head)
		ret = store_blocks(store, range->fd, range->offset + head, end - head, to + head);
	if (ret)
		return ret;
	return write_through_host(store, range->fd, range->offset + end, tail, to + end);
}

/* Cuts the file back to @size after the thread's last failure, if that is safe */
static int undo(struct nvme_csd_store *store, off_t size)
{
	struct nvme_csd_error error = *nvme_csd_last_error();
	const struct ncsd_device *device = &store->device;

	/* An interrupted copy is one of this connection, which a fill does not wait for */
	if (store->unsettled && error.code != -EINTR)
		store->unsettled = nvme_csd_fill(device->memory, device->reserved, store->room);
	if (!store->unsettled)
		store->unsettled = ftruncate(store->source->file.fd, size);
	detach(store);

	if (store->unsettled)
		return ncsd_fail(-ENOTRECOVERABLE, "the target was lost while it wrote: %s",
				 error.message);
	return ncsd_fail_as(&error);
}

int nvme_csd_store_append(struct nvme_csd_store *store, const struct nvme_csd_range *range)
{
	int fd = store->source->file.fd;
	off_t size;

	if (store->unsettled)
		return ncsd_fail(-ENOTRECOVERABLE, "the target was lost while it wrote");
	size = lseek(fd, 0, SEEK_END);
	if (size < 0)
		return ncsd_fail_errno("cannot find its end");
	if (append(store, range, size))
		return undo(store, size);
	lseek(fd, 0, SEEK_END);
	return 0;
}
