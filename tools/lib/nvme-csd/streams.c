// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Streams directive, through the stock driver's passthrough */
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <libnvme.h>
#include <linux/nvme-streams.h>
#include <nvme-csd/streams.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "private.h"

#define MDTS_UNIT	4096
#define MAX_WRITE	(128 << 10)	/* fits every transport's segments */

#define DTYPE_SHIFT	20		/* in CDW12 of a Write */
#define DSPEC_SHIFT	16		/* in its CDW13 */

/* @ret is from libnvme: a status, or -1 with errno */
static int outcome(int ret, const char *what)
{
	if (ret < 0)
		return ncsd_fail_errno("%s", what);
	return ret ? ncsd_fail_status(ret, what) : 0;
}

static bool is_status(int ret, int status)
{
	return ret > 0 && (ret & (NVME_SCT_MASK << NVME_SCT_SHIFT | NVME_SC_MASK)) == status;
}

/*
 * The driver gives an NSID for a partition too.  That is refused, because our
 * offsets are those of the whole namespace, and a write would land outside it.
 */
static int get_nsid(int fd, __u32 flags, __u32 *nsid)
{
	struct stat st;

	if (flags & ~NVME_CSD_STREAMS_SUBSYSTEM)
		return ncsd_fail(-EINVAL, "unknown flags %#x", flags);
	if (fstat(fd, &st))
		return ncsd_fail_errno("cannot examine the device");
	if (S_ISBLK(st.st_mode) && ncsd_is_partition(st.st_rdev))
		return ncsd_fail(-ENOTTY, "this is a partition, not a namespace");
	if (nvme_get_nsid(fd, nsid))
		return ncsd_fail(-ENOTTY, "this is not an NVMe namespace");

	if (flags & NVME_CSD_STREAMS_SUBSYSTEM)
		*nsid = NVME_NSID_ALL;
	return 0;
}

/* Returns whether the directive is enabled */
static int query(int fd, __u32 nsid)
{
	struct nvme_id_directives id;
	int ret = nvme_directive_recv_identify_parameters(fd, nsid, &id);

	if (is_status(ret, NVME_SC_INVALID_OPCODE) ||
	    (!ret && !(id.supported[0] & 1 << NVME_ID_DIR_SD_BIT)))
		return ncsd_fail(-EOPNOTSUPP, "the device does not offer Streams");
	if (ret)
		return outcome(ret, "cannot read the directives");
	return id.enabled[0] >> NVME_ID_DIR_SD_BIT & 1;
}

/*
 * Finds the NSID for a directive, and checks that the device has Streams and,
 * with @needs_enabling, that it is on.  The device would refuse the directive
 * with a bare Invalid Field, which does not tell the user why.
 */
static int prepare(int fd, __u32 flags, bool needs_enabling, __u32 *nsid)
{
	int ret;

	ret = get_nsid(fd, 0, nsid);
	if (ret)
		return ret;
	ret = query(fd, *nsid);
	if (ret < 0)
		return ret;
	if (!ret && needs_enabling)
		return ncsd_fail(-ENODATA, "Streams is not enabled for this namespace");
	return get_nsid(fd, flags, nsid);
}

static int set_enabled(int fd, __u32 flags, bool enable)
{
	struct nvme_directive_send_args args = {
		.args_size = sizeof(args),
		.fd = fd,
		.doper = NVME_DIRECTIVE_SEND_IDENTIFY_DOPER_ENDIR,
		.dtype = NVME_DIRECTIVE_DTYPE_IDENTIFY,
		.cdw12 = NVME_DIRECTIVE_DTYPE_STREAMS << 8 | enable,
	};
	int ret;

	ret = prepare(fd, flags, false, &args.nsid);
	if (ret)
		return ret;
	ret = nvme_directive_send(&args);
	return outcome(ret, enable ? "cannot enable Streams" : "cannot disable Streams");
}

int nvme_csd_streams_enable(int fd, __u32 flags)
{
	return set_enabled(fd, flags, true);
}

int nvme_csd_streams_disable(int fd, __u32 flags)
{
	return set_enabled(fd, flags, false);
}

int nvme_csd_streams_get_info(int fd, struct nvme_csd_streams_info *info,
			      size_t size)
{
	struct nvme_streams_directive_params params;
	__u32 nsid;
	int ret;

	if (size < sizeof(*info))
		return ncsd_fail(-EINVAL, "the structure has a wrong size");
	memset(info, 0, size);

	ret = get_nsid(fd, 0, &nsid);
	if (ret)
		return ret;
	ret = query(fd, nsid);
	if (ret <= 0)
		return ret;
	ret = nvme_directive_recv_stream_parameters(fd, nsid, &params);
	if (ret)
		return outcome(ret, "cannot read the stream parameters");

	*info = (struct nvme_csd_streams_info){
		.enabled = 1,
		.limit = le16toh(params.msl),
		.available = le16toh(params.nssa),
		.shared_open = le16toh(params.nsso),
		.allocated = le16toh(params.nsa),
		.open = le16toh(params.nso),
		.write_size = le32toh(params.sws),
		.granularity = le16toh(params.sgs),
	};
	return 0;
}

/*
 * Adds the counts from our vendor log.  Another vendor's device has no such log,
 * or a different one under its number, and the streams then stay uncounted.
 */
static void add_counts(int fd, __u32 nsid, struct nvme_csd_stream *streams,
		       size_t count)
{
	struct nvme_streams_log *log;
	size_t size = sizeof(*log) + count * sizeof(*log->entry);
	size_t nr = 0;

	log = calloc(1, size);
	if (log && !nvme_get_nsid_log(fd, false, NVME_STREAMS_LOG_WRITES, nsid, size, log) &&
	    !memcmp(log->magic, NVME_STREAMS_LOG_MAGIC, sizeof(log->magic)))
		nr = MIN(count, le32toh(log->nr_entries));

	/* Both lists are in order, but streams may have come and gone between */
	for (size_t i = 0, j = 0; i < count && j < nr; i++) {
		while (j < nr - 1 && le16toh(log->entry[j].id) < streams[i].id)
			j++;
		if (le16toh(log->entry[j].id) != streams[i].id)
			continue;
		streams[i].counted = 1;
		streams[i].hint = log->entry[j].hint;
		streams[i].writes = le64toh(log->entry[j].writes);
		streams[i].blocks = le64toh(log->entry[j].blocks);
	}
	free(log);
}

int nvme_csd_streams_list(int fd, __u32 flags, struct nvme_csd_stream **streams)
{
	struct nvme_streams_directive_status *status;
	struct nvme_directive_recv_args args = {
		.args_size = sizeof(args),
		.fd = fd,
		.doper = NVME_DIRECTIVE_RECEIVE_STREAMS_DOPER_STATUS,
		.dtype = NVME_DIRECTIVE_DTYPE_STREAMS,
		.data_len = sizeof(*status) + UINT16_MAX * sizeof(*status->sid),
	};
	int ret = prepare(fd, flags, true, &args.nsid);
	int count;

	if (ret)
		return ret;
	status = calloc(1, args.data_len);
	if (!status)
		return ncsd_fail_errno("cannot list the streams");
	args.data = status;
	ret = outcome(nvme_directive_recv(&args), "cannot list the streams");

	count = le16toh(status->osc);
	*streams = ret ? NULL : calloc(count + 1, sizeof(**streams));
	if (!ret && !*streams)
		ret = ncsd_fail_errno("cannot list the streams");
	for (int i = 0; !ret && i < count; i++)
		(*streams)[i].id = le16toh(status->sid[i]);
	if (!ret && count && args.nsid != NVME_NSID_ALL)
		add_counts(fd, args.nsid, *streams, count);

	free(status);
	return ret ? ret : count;
}

int nvme_csd_streams_allocate(int fd, __u16 count)
{
	struct nvme_csd_streams_info info;
	__u32 nsid, result;
	int ret;

	ret = prepare(fd, 0, true, &nsid);
	if (ret)
		return ret;
	ret = nvme_csd_streams_get_info(fd, &info, sizeof(info));
	if (ret)
		return ret;
	if (info.allocated)
		return ncsd_fail(-EEXIST, "the namespace has %u resources already",
				 info.allocated);

	ret = nvme_directive_recv_stream_allocate(fd, nsid, count, &result);
	if (is_status(ret, NVME_STREAMS_SC_NO_RESOURCES))
		return ncsd_fail(-ENOSPC, "all stream resources are allocated");
	if (ret)
		return outcome(ret, "cannot allocate stream resources");
	return (__u16)result;
}

int nvme_csd_streams_deallocate(int fd)
{
	__u32 nsid;
	int ret;

	ret = prepare(fd, 0, true, &nsid);
	if (ret)
		return ret;
	ret = nvme_directive_send_stream_release_resource(fd, nsid);
	return outcome(ret, "cannot release the stream resources");
}

int nvme_csd_streams_release(int fd, __u16 id)
{
	__u32 nsid;
	int ret;

	ret = prepare(fd, 0, true, &nsid);
	if (ret)
		return ret;
	ret = nvme_directive_send_stream_release_identifier(fd, nsid, id);
	return outcome(ret, "cannot release the stream");
}

/**
 * struct geometry - what a write must keep to, in bytes
 * @block:	the logical block
 * @most:	in one command
 * @blocks:	how many the namespace has
 */
struct geometry {
	size_t block;
	size_t most;
	__u64 blocks;
};

static int get_geometry(int fd, __u32 nsid, struct geometry *geometry)
{
	struct nvme_id_ctrl ctrl;
	struct nvme_id_ns ns;
	__u8 index;
	int ret;

	ret = nvme_identify_ctrl(fd, &ctrl);
	if (!ret)
		ret = nvme_identify_ns(fd, nsid, &ns);
	if (ret)
		return outcome(ret, "cannot identify the namespace");

	nvme_id_ns_flbas_to_lbaf_inuse(ns.flbas, &index);
	geometry->most = MIN(MDTS_UNIT << MIN(ctrl.mdts ?: 16, 16), MAX_WRITE);
	geometry->block = 1UL << MIN(ns.lbaf[index].ds, 30);
	geometry->blocks = le64toh(ns.nsze);
	if (ns.lbaf[index].ms || geometry->block < 512 ||
	    geometry->block > geometry->most)
		return ncsd_fail(-EOPNOTSUPP, "the namespace's format is not supported");
	return 0;
}

static int write_blocks(int fd, __u32 nsid, __u16 id, const void *buf,
			size_t len, __u64 lba, __u32 blocks)
{
	struct nvme_passthru_cmd cmd = {
		.opcode = nvme_cmd_write,
		.nsid = nsid,
		.addr = user_ptr(buf),
		.data_len = len,
		.cdw10 = lba,
		.cdw11 = lba >> 32,
		.cdw12 = (blocks - 1) | NVME_DIRECTIVE_DTYPE_STREAMS << DTYPE_SHIFT,
		.cdw13 = (__u32)id << DSPEC_SHIFT,
	};

	return outcome(nvme_submit_io_passthru(fd, &cmd, NULL), "cannot write");
}

/*
 * Over the loop transport, the caller's pages go straight to the backing device,
 * which may refuse a buffer that does not start at a block.  Such a one is copied.
 */
static int write_aligned(int fd, __u32 nsid, __u16 id, const void *buf, size_t len,
			 __u64 lba, size_t block)
{
	void *copy;
	int ret;

	if (!((uintptr_t)buf % block))
		return write_blocks(fd, nsid, id, buf, len, lba, len / block);

	copy = aligned_alloc(block, len);
	if (!copy)
		return ncsd_fail(-ENOMEM, "out of memory");
	ret = write_blocks(fd, nsid, id, memcpy(copy, buf, len), len, lba, len / block);
	free(copy);
	return ret;
}

/*
 * The kernel keeps a folio that lies only partly in the range.  The largest is what
 * one page of page table entries maps, so the range is widened to those.
 */
static void drop_cache(int fd, __u64 offset, size_t len)
{
	__u64 page = getpagesize(), folio = page * (page / sizeof(__u64));
	__u64 start = rounddown(offset, folio);
	__u64 end = rounddown(offset + len + folio - 1, folio);

	posix_fadvise(fd, start, end - start, POSIX_FADV_DONTNEED);
}

int nvme_csd_streams_write(int fd, __u16 id, const void *buf, size_t len,
			   __u64 offset)
{
	struct geometry g = { };
	size_t piece;
	__u32 nsid;
	int ret;

	/* The driver lets root send a write even through a read-only descriptor */
	if ((fcntl(fd, F_GETFL) & O_ACCMODE) == O_RDONLY)
		return ncsd_fail(-EBADF, "the device is not open for writing");
	ret = get_nsid(fd, 0, &nsid);
	if (ret)
		return ret;
	ret = get_geometry(fd, nsid, &g);
	if (ret || !len)
		return ret;
	if ((offset | len) % g.block)
		return ncsd_fail(-EINVAL, "offset and length must be multiples of %zu",
				 g.block);
	if (offset / g.block + len / g.block > g.blocks)
		return ncsd_fail(-ERANGE, "the write ends past the namespace's %llu blocks",
				 g.blocks);

	/*
	 * Passthrough goes past the page cache.  So write dirty pages first,
	 * lest they overwrite our data later, and drop the stale pages
	 * afterwards.  Both calls fail harmlessly on /dev/ngXnY, which has no
	 * cache.
	 */
	sync_file_range(fd, offset, len, SYNC_FILE_RANGE_WRITE_AND_WAIT);
	for (size_t done = 0; !ret && done < len; done += piece) {
		piece = MIN(len - done, g.most);
		ret = write_aligned(fd, nsid, id, (const char *)buf + done, piece,
				    (offset + done) / g.block, g.block);
	}
	drop_cache(fd, offset, len);
	return ret;
}
