// SPDX-License-Identifier: LGPL-2.1-or-later
/* Memory namespaces: reservations, Fill, Copy and Sanitize */
#include <endian.h>
#include <errno.h>
#include <libnvme.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "private.h"

#define FILL_STEP	(1U << 30)
/* A command cannot be cancelled, so limit how long one can take on a slow disk */
#define COPY_STEP	(16ULL << 20)
#define MAX_BLOCKS	65536	/* in one source range */
#define SANITIZE_POLL_US 20000

int nvme_csd_alloc(int memory, __u64 length, __u64 align, __u32 flags,
		   __u64 *offset)
{
	struct nvme_csd_alloc req =
		NVME_CSD_REQUEST(alloc, .hdr.flags = flags, .align = align,
				 .length = length > UINT64_MAX - 3 ?
					   length - 3 : length + 3);
	int ret;

	req.length = rounddown(req.length, 4);
	ret = ncsd_request(memory, NVME_CSD_IOC_ALLOC, &req.hdr,
			   "cannot reserve memory");
	if (!ret)
		*offset = req.hdr.result;
	return ret;
}

int nvme_csd_free(int memory, __u64 offset)
{
	struct nvme_csd_free req = NVME_CSD_REQUEST(free, .offset = offset);

	return ncsd_request(memory, NVME_CSD_IOC_FREE, &req.hdr,
			    "cannot release memory");
}

int ncsd_pread(int memory, void *buf, size_t len, __u64 offset)
{
	for (size_t done = 0; done < len;) {
		ssize_t n = pread(memory, buf + done, len - done, offset + done);

		if (n < 0)
			return ncsd_fail_errno("cannot read memory");
		if (!n)
			return ncsd_fail(-ENODEV, "the memory has shrunk");
		done += n;
	}
	return 0;
}

int ncsd_pwrite(int memory, const void *buf, size_t len, __u64 offset)
{
	for (size_t done = 0; done < len;) {
		ssize_t n = pwrite(memory, buf + done, len - done, offset + done);

		if (n < 0)
			return ncsd_fail_errno("cannot write memory");
		done += n;
	}
	return 0;
}

static int write_zeros(int memory, __u64 offset, __u64 length)
{
	static char zeros[64 << 10];
	int ret = 0;

	for (__u64 done = 0; !ret && done < length; done += sizeof(zeros))
		ret = ncsd_pwrite(memory, zeros, MIN(length - done, sizeof(zeros)),
				  offset + done);
	return ret;
}

int nvme_csd_fill(int memory, __u64 offset, __u64 length)
{
	struct nvme_csd_fill req = NVME_CSD_REQUEST(fill);
	__u64 head = MIN(length, -offset % 4), end = offset + length;
	struct nvme_csd_info info;
	int ret;

	ret = nvme_csd_get_info(memory, &info, sizeof(info));
	if (ret)
		return ret;
	if (offset > info.capacity || length > info.capacity - offset)
		return ncsd_fail(-EINVAL,
				 "the range ends past the memory's %llu bytes",
				 info.capacity);

	for (req.offset = offset + head; end - req.offset >= 4;
	     req.offset += req.length) {
		req.length = MIN(rounddown(end - req.offset, 4), FILL_STEP);
		ret = ncsd_request(memory, NVME_CSD_IOC_FILL, &req.hdr,
				   "cannot fill memory");
		/* Fill is optional.  Without it, the rest is written below. */
		if (ret && nvme_csd_last_error()->status == NVME_SC_INVALID_OPCODE)
			break;
		if (ret)
			return ret;
	}
	ret = write_zeros(memory, offset, head);
	if (ret)
		return ret;
	return write_zeros(memory, req.offset, end - req.offset);
}

/* What one command may copy; all in bytes but @ranges */
struct copy_limits {
	__u64 total;
	__u64 range;
	__u32 ranges;
	__u32 unit;	/* of the total, on the side of the destination */
};

/* The block size of a block device, or 0 for anything else */
static __u32 block_size(int fd)
{
	struct stat st;
	int size;

	if (fstat(fd, &st) || !S_ISBLK(st.st_mode) ||
	    ioctl(fd, BLKSSZGET, &size))
		return 0;
	return size;
}

static int memory_limits(int memory, struct copy_limits *limits)
{
	struct nvme_csd_info info;
	int ret = nvme_csd_get_info(memory, &info, sizeof(info));

	*limits = (struct copy_limits) {
		info.max_copy, info.max_copy_range, info.max_ranges, 4
	};
	return ret;
}

static int disk_limits(int disk, struct copy_limits *limits)
{
	struct nvme_id_ns id;
	__u32 nsid;
	int ret;

	limits->unit = block_size(disk);
	ret = nvme_get_nsid(disk, &nsid);
	if (!ret)
		ret = nvme_identify_ns(disk, nsid, &id);
	if (ret < 0 && errno == ENOTTY)
		return ncsd_fail(-EXDEV, "the destination is not an NVMe disk");
	if (ret < 0)
		return ncsd_fail_errno("cannot identify the destination");
	if (ret)
		return ncsd_fail(-EIO, "cannot identify the destination");

	limits->total = (__u64)le32toh(id.mcl) * limits->unit;
	limits->range = (__u64)le16toh(id.mssrl) * limits->unit;
	limits->ranges = id.msrc + 1;
	return 0;
}

/* Sets *@most to the bytes that one command with one range can copy to @disk */
int ncsd_disk_copy_limit(int disk, __u64 *most)
{
	struct copy_limits limits = { };
	int ret = disk_limits(disk, &limits);

	if (ret)
		return ret;
	*most = MIN(MIN(limits.total, limits.range), COPY_STEP);
	return *most ? 0 : ncsd_fail(-EOPNOTSUPP, "its disk has no Copy command");
}

/* Where the next command starts */
struct position {
	const struct nvme_csd_range *range, *end;
	__u64 done;
};

static unsigned int next_batch(struct position *at, const struct copy_limits *l,
			       struct nvme_csd_range *batch, __u64 *total)
{
	unsigned int nr = 0;
	__u32 unit = 4;
	int fd = -1;

	for (*total = 0; at->range < at->end && nr < l->ranges;) {
		__u64 left = at->range->length - at->done, room;

		if (at->range->fd != fd) {
			fd = at->range->fd;
			unit = block_size(fd) ?: 4;
		}
		room = MIN(MIN(l->range, l->total - *total), UINT32_MAX);
		if (unit > 4)
			room = MIN(room, (__u64)MAX_BLOCKS * unit);

		if (left > room) {
			/*
			 * This range must be cut.  The command must then end on
			 * a whole block of the destination, and of the source
			 * too.
			 */
			__u64 end = rounddown(*total + room, l->unit);

			left = end > *total ? rounddown(end - *total, unit) : 0;
			if (!left)
				break;
		}
		if (left) {
			batch[nr] = *at->range;
			batch[nr].offset += at->done;
			batch[nr++].length = left;
		}
		*total += left;
		at->done += left;
		if (at->done == at->range->length) {
			at->range++;
			at->done = 0;
		}
	}
	return nr;
}

int ncsd_copy(int to, __u64 offset, const struct nvme_csd_range *ranges,
	      size_t nr_ranges, __u32 flags, const struct ncsd_sender *sender)
{
	struct nvme_csd_range batch[NVME_CSD_COPY_MAX_RANGES];
	struct nvme_csd_copy req =
		NVME_CSD_REQUEST(copy, .hdr.flags = flags, .fd = to,
				 .offset = offset, .ranges = user_ptr(batch));
	struct position at = { ranges, ranges + nr_ranges };
	bool to_disk = block_size(to);
	struct copy_limits limits = { };
	__u64 total;
	int ret;

	if (!nr_ranges)
		return 0;
	ret = to_disk ? disk_limits(to, &limits) : memory_limits(to, &limits);
	if (ret)
		return ret;
	if (!limits.total || !limits.range)
		return ncsd_fail(-EOPNOTSUPP,
				 "the destination has no Copy command");
	limits.total = MIN(limits.total, COPY_STEP);
	if (sender)
		limits.ranges = MIN(limits.ranges, sender->max_ranges);
	if (to_disk && block_size(ranges->fd))
		return ncsd_fail(-EXDEV, "one side of a copy must be memory");

	for (; !ret && at.range < at.end; req.offset += total) {
		req.nr_ranges = next_batch(&at, &limits, batch, &total);
		if (req.nr_ranges && sender)
			ret = sender->send(sender->ctx, to, &req);
		else if (req.nr_ranges)
			ret = ncsd_request(to_disk ? batch->fd : to,
					   NVME_CSD_IOC_COPY, &req.hdr,
					   "cannot copy");
		else if (at.range < at.end)
			return ncsd_fail(-EMSGSIZE,
					 "the device copies less than a block at a time");
	}
	if (ret == -EINVAL)
		ncsd_fail(ret, "cannot copy: %s",
			  "a range of a disk must be whole blocks inside it, and FUA needs a disk");
	return ret;
}

int nvme_csd_copy(int to, __u64 offset, const struct nvme_csd_range *ranges,
		  size_t nr_ranges, __u32 flags)
{
	return ncsd_copy(to, offset, ranges, nr_ranges, flags, NULL);
}

int nvme_csd_sanitize(int memory)
{
	struct nvme_csd_hdr req = { .size = sizeof(req) };
	struct nvme_csd_sanitize_log log;
	int ret;

	ret = ncsd_request(memory, NVME_CSD_IOC_SANITIZE, &req,
			   "cannot sanitize");
	while (!ret) {
		ret = nvme_csd_get_log(memory, NVME_CSD_LOG_SANITIZE, 0, 0, 0,
				       &log, sizeof(log));
		if (ret)
			break;

		switch (le16toh(log.sstat) & NVME_CSD_SSTAT_STATE_MASK) {
		case NVME_CSD_SANITIZE_RUNNING:
			if (usleep(SANITIZE_POLL_US))
				return ncsd_fail_errno("sanitize goes on");
			break;
		case NVME_CSD_SANITIZE_NEVER:
		case NVME_CSD_SANITIZE_FAILED:
			return ncsd_fail(-EIO, "the sanitize operation failed");
		default:
			return 0;
		}
	}
	return ret;
}
