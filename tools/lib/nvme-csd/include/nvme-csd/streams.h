/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The Streams directive, on any NVMe device that has it.
 *
 * @fd is /dev/nvmeXnY or /dev/ngXnY, and not a partition.  Results and errors
 * are as in <libnvme-csd.h>.  All but writing takes CAP_SYS_ADMIN.
 */
#ifndef _NVME_CSD_STREAMS_H
#define _NVME_CSD_STREAMS_H

#include <libnvme-csd.h>

#ifdef __cplusplus
extern "C" {
#endif

enum nvme_csd_streams_flags {
	/* Not just this namespace and host, but the whole subsystem */
	NVME_CSD_STREAMS_SUBSYSTEM	= 1 << 0,
};

/**
 * struct nvme_csd_streams_info - the state of a namespace; later versions append
 * @enabled:	1 if this host has enabled Streams; if not, all the rest is 0
 * @limit:	MSL, the stream resources of the subsystem
 * @available:	NSSA, those that no namespace has allocated
 * @shared_open: NSSO, the streams that are open on those
 * @allocated:	NSA, the resources that are this namespace's alone
 * @open:	NSO, this host's open streams in the namespace, on any resources
 * @write_size:	SWS, the best size and alignment of a write, in blocks
 * @granularity: SGS, the unit in which a stream gets space, in @write_size
 */
struct nvme_csd_streams_info {
	__u32		enabled;
	__u32		limit;
	__u32		available;
	__u32		shared_open;
	__u32		allocated;
	__u32		open;
	__u32		write_size;
	__u32		granularity;
};

/**
 * struct nvme_csd_stream - an open stream
 * @id:		its identifier
 * @counted:	1 if the device gives the next three
 * @hint:	the RWH_WRITE_LIFE_* value that its writes take to the medium
 * @writes:	commands since it was opened
 * @blocks:	in those
 * @reserved:	zero
 */
struct nvme_csd_stream {
	__u16		id;
	__u16		counted;
	__u32		hint;
	__u64		writes;
	__u64		blocks;
	__u64		reserved;
};

int nvme_csd_streams_enable(int fd, __u32 flags);

/* Also releases all streams and resources */
int nvme_csd_streams_disable(int fd, __u32 flags);

/* @size is sizeof(*info).  Returns -EOPNOTSUPP if the device has no Streams. */
int nvme_csd_streams_get_info(int fd, struct nvme_csd_streams_info *info,
			      size_t size);

/*
 * Returns how many streams are open.  free() takes @streams, which is in order
 * of identifiers.  For the subsystem, they are those on shared resources.
 */
int nvme_csd_streams_list(int fd, __u32 flags, struct nvme_csd_stream **streams);

/* Returns how many resources the namespace got, which may be fewer */
int nvme_csd_streams_allocate(int fd, __u16 count);
int nvme_csd_streams_deallocate(int fd);

int nvme_csd_streams_release(int fd, __u16 id);

/*
 * Writes whole blocks to stream @id, which that opens.  Like O_DIRECT, it goes
 * past the page cache.  The device ignores @id until Streams is enabled.
 */
int nvme_csd_streams_write(int fd, __u16 id, const void *buf, size_t len,
			   __u64 offset);

#ifdef __cplusplus
}
#endif

#endif /* _NVME_CSD_STREAMS_H */
