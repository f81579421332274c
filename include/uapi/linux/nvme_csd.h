/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The interface of /dev/csdXnY: one node for each memory namespace and each
 * compute namespace.  Documentation/host.rst is the manual.
 *
 * Every request is a structure that starts with struct nvme_csd_hdr and has
 * one layout for 32- and 64-bit callers.  Structures only grow.  The driver
 * takes a longer one than it knows if the extra bytes are zero.  Reserved
 * fields must be zero.
 *
 * A request returns 0 or one of these, or the usual meaning of another errno:
 *
 *   ENOTTY	the node does not have this request
 *   E2BIG	the structure has a tail that is unknown and not zero
 *   EOPNOTSUPP	a flag is unknown or a reserved field is not zero
 *   EINVAL	the structure is too short, or a field has a wrong value
 *   EMSGSIZE	more data or ranges than one command can carry
 *   EBADF	a descriptor is not open, or not in the mode that is needed
 *   EXDEV	a descriptor is not of a suitable namespace of this subsystem
 *   EPERM	the object is somebody else's
 *   EBUSY	the object is held by another open file, another host or a running
 *		command
 *   ENOENT	there is no such reservation or ticket
 *   ENOSPC	no memory, or no program index, is free
 *   EREMOTEIO	the device refused or failed the command: see @status
 *   EINTR	a signal ended the wait; a run or a copy is aborted, and any other
 *		command goes on without the caller
 *   ECANCELED	NVME_CSD_IOC_CANCEL has ended the run or the copy
 *   ECONNRESET	the connection broke; the command may or may not have run
 *   ESTALE	the device has lost what this file had in the memory or at the
 *		index; read() and write() give it too
 *   ENODEV	the namespace or its last controller is gone
 */
#ifndef _UAPI_LINUX_NVME_CSD_H
#define _UAPI_LINUX_NVME_CSD_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define NVME_CSD_IOC_TYPE	'N'
#define NVME_CSD_IOC_BASE	0xc0
#define NVME_CSD_IOC(nr)	_IO(NVME_CSD_IOC_TYPE, NVME_CSD_IOC_BASE + (nr))

/**
 * struct nvme_csd_hdr - the start of every request
 * @size:	of the whole request
 * @flags:	those that the request lists
 * @result:	out: what the request lists; after EREMOTEIO from a copy, the
 *		first range that was not copied
 * @status:	out: after EREMOTEIO, the NVMe status field, with the code in
 *		bits 7:0, its type in bits 10:8 and Do Not Retry in bit 14
 * @reserved:	zero
 */
struct nvme_csd_hdr {
	__u32		size;
	__u32		flags;
	__aligned_u64	result;
	__u32		status;
	__u32		reserved;
};

enum nvme_csd_flags {
	/* Stay on the device when the file is closed */
	NVME_CSD_F_KEEP		= 1 << 0,
	/* Load at an empty index of the driver's choice */
	NVME_CSD_F_ANY_INDEX	= 1 << 1,
	/* The program has a Program Unique Identifier */
	NVME_CSD_F_PUID		= 1 << 2,
	/* Zero the memory when it is released */
	NVME_CSD_F_WIPE		= 1 << 3,
	/* Fail unless the device can use a fast copy */
	NVME_CSD_F_FAST_ONLY	= 1 << 4,
	/* Complete only when the data is on non-volatile media */
	NVME_CSD_F_FUA		= 1 << 5,
	/* No other open file may change the memory */
	NVME_CSD_F_EXCLUSIVE	= 1 << 6,
	/* Take the index of the same program, if that was loaded with this flag */
	NVME_CSD_F_SHARE	= 1 << 7,
	/* Abort the command if it is still going on */
	NVME_CSD_F_ABORT	= 1 << 8,
	/* Copies have filled the blocks, so the file is to read them from now on */
	NVME_CSD_F_WRITTEN	= 1 << 9,
};

/* The values are the Command Set Identifiers */
enum nvme_csd_type {
	NVME_CSD_TYPE_MEMORY	= 3,
	NVME_CSD_TYPE_COMPUTE	= 4,
};

/**
 * struct nvme_csd_info - NVME_CSD_IOC_INFO, on any node; all fields are output
 * @hdr:		no flags; the result is how many other open files of this
 *			host have reserved, written or run something here
 * @type:		enum nvme_csd_type
 * @nsid:		the namespace
 * @max_transfer:	most bytes of data in one command
 * @granularity:	of the length of a Memory Range (compute)
 * @capacity:		in bytes (memory)
 * @max_copy:		most bytes in one copy; 0 without Memory Copy (memory)
 * @max_copy_range:	most bytes in one range of a copy (memory)
 * @max_ranges:		most ranges in a copy (memory) or a set (compute)
 * @commands:		commands sent for this open file so far
 * @bytes_sent:		their size and that of their data
 * @bytes_received:	the size of their completions and data
 */
struct nvme_csd_info {
	struct nvme_csd_hdr hdr;
	__u32		type;
	__u32		nsid;
	__u32		max_transfer;
	__u32		granularity;
	__aligned_u64	capacity;
	__aligned_u64	max_copy;
	__u32		max_copy_range;
	__u32		max_ranges;
	__aligned_u64	commands;
	__aligned_u64	bytes_sent;
	__aligned_u64	bytes_received;
};

#define NVME_CSD_IOC_INFO	NVME_CSD_IOC(0x00)

#define NVME_CSD_IDENTIFY_SIZE	4096

/**
 * struct nvme_csd_identify - NVME_CSD_IOC_IDENTIFY, on any node
 * @hdr:	no flags
 * @data:	where to put NVME_CSD_IDENTIFY_SIZE bytes
 * @cns:	05h, 06h or 08h, for this namespace and its command set
 * @reserved:	zero
 */
struct nvme_csd_identify {
	struct nvme_csd_hdr hdr;
	__aligned_u64	data;
	__u32		cns;
	__u32		reserved;
};

#define NVME_CSD_IOC_IDENTIFY	NVME_CSD_IOC(0x01)

/**
 * struct nvme_csd_log - NVME_CSD_IOC_LOG, on any node; clears no event
 * @hdr:	no flags
 * @data:	where to put the log
 * @offset:	into the log, a multiple of 4
 * @length:	in bytes, a multiple of 4 and not 0
 * @lid:	1Ah, 1Bh, 81h or C4h; on a compute node also 82h to 84h, C1h, C2h
 * @lsp:	Log Specific Parameter
 * @lsi:	Log Specific Identifier
 */
struct nvme_csd_log {
	struct nvme_csd_hdr hdr;
	__aligned_u64	data;
	__aligned_u64	offset;
	__u32		length;
	__u8		lid;
	__u8		lsp;
	__u16		lsi;
};

#define NVME_CSD_IOC_LOG	NVME_CSD_IOC(0x02)

/**
 * struct nvme_csd_alloc - NVME_CSD_IOC_ALLOC, on a writable memory node
 * @hdr:	NVME_CSD_F_WIPE, NVME_CSD_F_EXCLUSIVE; the result is the offset
 * @length:	in bytes, a multiple of 4 and not 0
 * @align:	of the offset: a power of two, or 0 for 4
 *
 * Reserves memory until NVME_CSD_IOC_FREE or close.  Reservations never overlap,
 * and other hosts cannot change the bytes.  Without NVME_CSD_F_EXCLUSIVE, other
 * open files of this host can.  Once the contents are lost, every use of them
 * through this file gives ESTALE; free the reservation and make another.
 */
struct nvme_csd_alloc {
	struct nvme_csd_hdr hdr;
	__aligned_u64	length;
	__aligned_u64	align;
};

#define NVME_CSD_IOC_ALLOC	NVME_CSD_IOC(0x03)

/**
 * struct nvme_csd_free - NVME_CSD_IOC_FREE, on a writable memory node
 * @hdr:	no flags
 * @offset:	of a reservation of this open file
 */
struct nvme_csd_free {
	struct nvme_csd_hdr hdr;
	__aligned_u64	offset;
};

#define NVME_CSD_IOC_FREE	NVME_CSD_IOC(0x04)

/**
 * struct nvme_csd_fill - NVME_CSD_IOC_FILL, on a writable memory node
 * @hdr:	no flags
 * @offset:	of the first byte to zero, a multiple of 4
 * @length:	in bytes, a multiple of 4 below 4 GiB
 */
struct nvme_csd_fill {
	struct nvme_csd_hdr hdr;
	__aligned_u64	offset;
	__aligned_u64	length;
};

#define NVME_CSD_IOC_FILL	NVME_CSD_IOC(0x05)

/**
 * struct nvme_csd_range - bytes of a memory node or of a block device
 * @fd:		an open descriptor, in the same subsystem as the node
 * @reserved:	zero
 * @offset:	in bytes; for a partition, from its start
 * @length:	in bytes
 *
 * Both are multiples of 4 for memory and of the block size for a block device.
 */
struct nvme_csd_range {
	__s32		fd;
	__u32		reserved;
	__aligned_u64	offset;
	__aligned_u64	length;
};

/**
 * struct nvme_csd_copy - NVME_CSD_IOC_COPY, on a memory node or by io_uring
 * @hdr:	NVME_CSD_F_FAST_ONLY; to a block device also NVME_CSD_F_FUA
 * @ranges:	points to the sources, whose descriptors must be readable
 * @nr_ranges:	1 to 256
 * @fd:		the destination, which must be writable: a memory node, most
 *		often this one, or a block device
 * @offset:	in the destination, where the sources go one after another
 *
 * One command.  Memory takes sources that are all memory or all block devices;
 * a block device takes memory.
 */
struct nvme_csd_copy {
	struct nvme_csd_hdr hdr;
	__aligned_u64	ranges;
	__u32		nr_ranges;
	__s32		fd;
	__aligned_u64	offset;
};

#define NVME_CSD_IOC_COPY	NVME_CSD_IOC(0x06)

/*
 * Starts to erase the namespace.  It takes a bare struct nvme_csd_hdr, a
 * writable memory node and CAP_SYS_ADMIN.  Log 81h tells when it has ended.
 */
#define NVME_CSD_IOC_SANITIZE	NVME_CSD_IOC(0x07)

/**
 * struct nvme_csd_load - NVME_CSD_IOC_LOAD, on a writable compute node
 * @hdr:	NVME_CSD_F_KEEP, NVME_CSD_F_ANY_INDEX, NVME_CSD_F_PUID and, with
 *		ANY_INDEX and without KEEP, NVME_CSD_F_SHARE; the result is the
 *		index, after EREMOTEIO too
 * @data:	points to the program, which the driver sends in pieces
 * @puid:	with NVME_CSD_F_PUID, else zero
 * @length:	of the program, at most NVME_CSD_MAX_PROGRAM
 * @index:	the Program Index; zero with NVME_CSD_F_ANY_INDEX
 * @type:	the Program Type
 * @reserved:	zero
 */
struct nvme_csd_load {
	struct nvme_csd_hdr hdr;
	__aligned_u64	data;
	__aligned_u64	puid;
	__u32		length;
	__u16		index;
	__u8		type;
	__u8		reserved;
};

#define NVME_CSD_MAX_PROGRAM	(64 << 20)
#define NVME_CSD_IOC_LOAD	NVME_CSD_IOC(0x08)

/**
 * struct nvme_csd_object - names a program or a set, on a writable compute node
 * @hdr:	NVME_CSD_F_KEEP to activate, else no flags
 * @id:		a Program Index or a Memory Range Set ID, or, except to
 *		activate, NVME_CSD_ALL
 * @reserved:	zero
 */
struct nvme_csd_object {
	struct nvme_csd_hdr hdr;
	__u32		id;
	__u32		reserved;
};

#define NVME_CSD_ALL		0xffff

#define NVME_CSD_IOC_UNLOAD	NVME_CSD_IOC(0x09)
#define NVME_CSD_IOC_ACTIVATE	NVME_CSD_IOC(0x0a)
#define NVME_CSD_IOC_DEACTIVATE	NVME_CSD_IOC(0x0b)
#define NVME_CSD_IOC_DELETE_SET	NVME_CSD_IOC(0x0c)

/**
 * struct nvme_csd_create_set - NVME_CSD_IOC_CREATE_SET, on a writable compute
 *				node
 * @hdr:	NVME_CSD_F_KEEP; the result is the Memory Range Set ID
 * @ranges:	points to ranges of memory nodes open for reading and writing
 * @nr_ranges:	1 to 128
 * @reserved:	zero
 *
 * Only this open file may use or delete the set.  With NVME_CSD_F_KEEP, any
 * that the same user opened may.
 */
struct nvme_csd_create_set {
	struct nvme_csd_hdr hdr;
	__aligned_u64	ranges;
	__u32		nr_ranges;
	__u32		reserved;
};

#define NVME_CSD_IOC_CREATE_SET	NVME_CSD_IOC(0x0d)

/**
 * struct nvme_csd_execute - NVME_CSD_IOC_EXECUTE, on a writable compute node
 *			     or by io_uring
 * @hdr:	no flags; the result is the program's return value
 * @param:	CPARAM1 and CPARAM2
 * @data:	points to the program's range 0
 * @ranges:	points to its ranges from 1 on, as for a set
 * @length:	of @data, in bytes
 * @nr_ranges:	0 to 128; 0 if there is a @set
 * @index:	the Program Index
 * @set:	a Memory Range Set ID, or 0
 * @reserved:	zero
 */
struct nvme_csd_execute {
	struct nvme_csd_hdr hdr;
	__aligned_u64	param[2];
	__aligned_u64	data;
	__aligned_u64	ranges;
	__u32		length;
	__u32		nr_ranges;
	__u16		index;
	__u16		set;
	__u32		reserved;
};

#define NVME_CSD_IOC_EXECUTE	NVME_CSD_IOC(0x0e)

/*
 * NVME_CSD_IOC_CANCEL, on any node, takes a bare header.  It aborts the runs and
 * copies that were sent through this open file, without waiting for them, and makes
 * all later ones fail.  Other requests go on working.
 */
#define NVME_CSD_IOC_CANCEL	NVME_CSD_IOC(0x0f)

/**
 * struct nvme_csd_start - NVME_CSD_IOC_START, on a node that has @op
 * @hdr:	no flags; the result is a ticket
 * @request:	points to the request, which is not needed after this call
 * @op:		NVME_CSD_IOC_COPY or NVME_CSD_IOC_EXECUTE
 * @eventfd:	gains 1 when the command has ended
 *
 * Starts the command, and waits neither for it nor for a path.  It is aborted if the
 * process closes a descriptor of this open file.  A file that has
 * NVME_CSD_MAX_TICKETS gets ENOBUFS.
 */
struct nvme_csd_start {
	struct nvme_csd_hdr hdr;
	__aligned_u64	request;
	__u32		op;
	__s32		eventfd;
};

#define NVME_CSD_MAX_TICKETS	256
#define NVME_CSD_IOC_START	NVME_CSD_IOC(0x10)

/**
 * struct nvme_csd_finish - NVME_CSD_IOC_FINISH, on the file that has the ticket
 * @hdr:	NVME_CSD_F_ABORT; the result and the status are the command's
 * @ticket:	from NVME_CSD_IOC_START
 * @reserved:	zero
 *
 * Fails with EINPROGRESS until the command has ended.  Then it gives up the ticket,
 * and returns what the command's own request would have.
 */
struct nvme_csd_finish {
	struct nvme_csd_hdr hdr;
	__u32		ticket;
	__u32		reserved;
};

#define NVME_CSD_IOC_FINISH	NVME_CSD_IOC(0x11)

/**
 * struct nvme_csd_pin - NVME_CSD_IOC_PIN, on a memory node open for writing
 * @hdr:	NVME_CSD_F_WRITTEN
 * @file:	a regular file, open for writing
 * @disk:	the block device of its file system, open for reading and writing
 * @offset:	of a part of @file, on a page and on a block
 * @length:	likewise; may be 0
 *
 * For before and after copies from this node's reservations to the blocks of that
 * part.  It is written back and dropped from the page cache, or else EBUSY is returned.
 *
 * @file stays open until this node is closed and its reservations are wiped, which
 * waits for copies that a lost connection has left running.  So if it has no name, its
 * blocks cannot go to another file before then.  A second file gets EBUSY.
 *
 * NVME_CSD_F_WRITTEN is for blocks that fallocate() has left unwritten.  It gives
 * EOPNOTSUPP unless the file system can serve pNFS block layouts, as XFS can.
 */
struct nvme_csd_pin {
	struct nvme_csd_hdr hdr;
	__s32		file;
	__s32		disk;
	__aligned_u64	offset;
	__aligned_u64	length;
};

#define NVME_CSD_IOC_PIN	NVME_CSD_IOC(0x12)

/*
 * io_uring: IORING_OP_URING_CMD, with NVME_CSD_IOC_COPY or NVME_CSD_IOC_EXECUTE
 * in sqe->cmd_op and the address of the request in sqe->addr.  Entries of the
 * ordinary size do.  cqe->res is 0 or a negative errno.  The request and all
 * that it points to must stay until then, and gets its result and status.
 */

#endif /* _UAPI_LINUX_NVME_CSD_H */
