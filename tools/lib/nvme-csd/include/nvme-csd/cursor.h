/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libnvme-csd: a cursor runs one program over parts of files that the caller picks.
 *
 * Each request is one run.  The device copies the input of later requests while
 * it runs earlier ones, and the results come back in order.  A result is right or
 * has an error: what the device loses is repeated.
 *
 * A cursor has no thread, signal handler or callback.  It starts commands only
 * inside these functions, which one thread at a time may call, and it keeps no
 * pointer of the caller's.  The child of a fork() may only close it.
 *
 * The caller needs no capability, but must be able to read and write a memory and a
 * compute node, and to read the files and the namespaces or partitions under them.
 * Only the table of a device-mapper volume takes CAP_SYS_ADMIN to read.
 */
#ifndef _LIBNVME_CSD_CURSOR_H
#define _LIBNVME_CSD_CURSOR_H

#include <libnvme-csd.h>

#ifdef __cplusplus
extern "C" {
#endif

struct nvme_csd_cursor;

enum nvme_csd_cursor_flags {
	/* Fail with -EBUSY, instead of waiting, while others fill the device */
	NVME_CSD_CURSOR_NOWAIT	= 1 << 0,
	/* The program writes to range 2, and bits 31:0 of its result say how much */
	NVME_CSD_CURSOR_OUTPUT	= 1 << 1,
	/*
	 * The depth is what keeps the device's CPUs busy, and at least 4.  The one in the
	 * configuration is only a limit, with 0 for 64.
	 */
	NVME_CSD_CURSOR_WIDE	= 1 << 2,
};

/**
 * struct nvme_csd_cursor_config - what a cursor runs, and in how much memory
 * @size:	sizeof(struct nvme_csd_cursor_config)
 * @flags:	enum nvme_csd_cursor_flags
 * @program:	an ELF object or bare instructions, or NULL to use @puid
 * @program_len: in bytes
 * @puid:	a program that the device has
 * @memory:	the path of the memory node to use, or NULL to find one
 * @compute:	likewise
 * @data:	what every run needs, such as a table; or NULL.  It is sent once, and
 *		is a run's last range: 3, or 4 with STATE.  Runs must not change it.
 * @data_len:	in bytes; the range is longer, and the rest of it unspecified
 * @input_size:	the most input of one request, or 0 for what suits the device
 * @output_size: the size of range 2, or 0 for a little over the input's
 * @state_size:	the size of range 3, which outlasts a request; or 0
 * @depth:	the most requests on the device at once, up to 64; or 0 for 4.
 *		There are fewer if memory is short.  $NVME_CSD_CPUS limits how many of
 *		them run at once.
 */
struct nvme_csd_cursor_config {
	__u32		size;
	__u32		flags;
	const void	*program;
	size_t		program_len;
	__u64		puid;
	const char	*memory;
	const char	*compute;
	const void	*data;
	size_t		data_len;
	__u32		input_size;
	__u32		output_size;
	__u32		state_size;
	__u32		depth;
};

/*
 * Opens a cursor on the subsystem that holds @fd, a file or a block device, which
 * may be closed afterwards.  Returns the errors of nvme_csd_cursor_check(), or
 * -EFBIG if one request would not fit in the whole memory, or -EINTR.  A program is
 * loaded with NVME_CSD_F_SHARE, so it stays active while any descriptor holds it so.
 */
int nvme_csd_cursor_open(int fd, const struct nvme_csd_cursor_config *config,
			 struct nvme_csd_cursor **cursor);

/* Cancels what is pending, and leaves nothing on the device.  Takes NULL. */
void nvme_csd_cursor_close(struct nvme_csd_cursor *cursor);

/**
 * struct nvme_csd_cursor_info - a cursor's limits, which stay, and its counters
 * @align:	of a range's place in the input: a power of two, at least 4,096
 * @input_size:	the most that the spans of a request's ranges may add up to
 * @output_size: the size of range 2
 * @max_args:	the most bytes of arguments
 * @depth:	keep this many requests pending, for the device to be busy
 * @pending:	requests whose results have not been taken
 * @link_bytes:	of all commands, data and completions so far
 * @repeats:	how often a request was started again
 * @write_errors: how many requests, taken or not, have failed with -ENOTRECOVERABLE
 */
struct nvme_csd_cursor_info {
	__u32		align;
	__u32		input_size;
	__u32		output_size;
	__u32		max_args;
	__u32		depth;
	__u32		pending;
	__u64		link_bytes;
	__u64		repeats;
	__u64		write_errors;
};

/* @size is sizeof(*info) */
int nvme_csd_cursor_get_info(struct nvme_csd_cursor *cursor,
			     struct nvme_csd_cursor_info *info, size_t size);

/*
 * Says whether requests may name @fd.  It sends no command and syncs nothing.
 * Returns -EXDEV if @fd cannot be followed to the cursor's subsystem, -EMEDIUMTYPE if
 * the disk's bytes are not the file's, or -EACCES; the message has the reason.
 *
 * With a @cursor of NULL, it says whether one could be opened on @fd.  That is slower,
 * and gives -ENXIO if the subsystem lacks a node.
 */
int nvme_csd_cursor_check(struct nvme_csd_cursor *cursor, int fd);

/*
 * The device copies whole blocks, so a range takes this much of the input.  The
 * spans follow one another from byte 0 of range 1, and a range's first byte is
 * @offset % @align into its span.  The rest of a span is unspecified.
 */
static inline __u64 nvme_csd_cursor_span(__u32 align, __u64 offset, __u64 length)
{
	return length ? (offset % align + length + align - 1) / align * align : 0;
}

enum nvme_csd_cursor_request_flags {
	/* The result is no length: fetch no output */
	NVME_CSD_CURSOR_NO_OUTPUT	= 1 << 0,
	/*
	 * Goes before all that were pending when the last result was taken, so that
	 * the parts of a request that was too large can take its place.
	 */
	NVME_CSD_CURSOR_AHEAD		= 1 << 1,
	/*
	 * The run gets range 3.  Its input is copied early, but it starts only when
	 * nvme_csd_cursor_next() is asked for this very result.
	 */
	NVME_CSD_CURSOR_STATE		= 1 << 2,
	/*
	 * With STATE: it builds on what the last such run left there, and so cannot be
	 * repeated.  It fails with -ESTALE if that is lost, or that run failed.
	 */
	NVME_CSD_CURSOR_RESUME		= 1 << 3,
};

/**
 * struct nvme_csd_cursor_request - one run
 * @size:	sizeof(struct nvme_csd_cursor_request)
 * @flags:	enum nvme_csd_cursor_request_flags
 * @ranges:	any bytes of files or block devices.  Their descriptors must stay
 *		open until the result is taken or the request is cancelled.
 * @nr_ranges:	0 to NVME_CSD_CURSOR_MAX_RANGES
 * @args:	range 0
 * @args_len:	in bytes
 * @param:	CPARAM2.  CPARAM1 is NVME_CSD_INPUT() from the first byte of the
 *		first range to the last of the last.
 * @tag:	comes back in the result
 */
struct nvme_csd_cursor_request {
	__u32		size;
	__u32		flags;
	const struct nvme_csd_range *ranges;
	size_t		nr_ranges;
	const void	*args;
	size_t		args_len;
	__u64		param;
	__u64		tag;
};

#define NVME_CSD_CURSOR_MAX_RANGES	65536
#define NVME_CSD_CURSOR_MAX_PENDING	4096

/*
 * Queues a copy of @request, and starts it if there is room on the device.  The run
 * sees all that was written before this call: just those ranges are written back.
 * Holes are zeros, and a good result comes only after all the reading has ended.
 * What is wrong with a file shows in the result.  This fails with -EMSGSIZE if the
 * ranges or arguments are too large, and -ENOBUFS if too many requests are pending.
 */
int nvme_csd_cursor_submit(struct nvme_csd_cursor *cursor,
			   const struct nvme_csd_cursor_request *request);

/**
 * struct nvme_csd_cursor_result - how a request went
 * @size:	in: sizeof(struct nvme_csd_cursor_result)
 * @range:	the index of the range that caused @error, or -1
 * @tag:	the request's
 * @value:	what the program returned
 * @output:	aligned as by malloc(), and good until the next result is asked for
 *		or the cursor is closed
 * @output_len:	in bytes
 * @error:	NULL after success; good for as long as @output
 *
 * An error concerns this request alone, unless the device is gone for good; then
 * each request gets that error.  Among the codes are:
 *
 *   -EOVERFLOW		the output did not fit; ask for less
 *   -ESTALE		a file is too short for its range, its blocks keep moving,
 *			its disk was erased, or range 3 is lost
 *   -EREMOTEIO		the program or the disk failed
 *   -EBUSY		with NOWAIT: the memory was lost, and others have it now
 *   -ENOTRECOVERABLE	a write to the file has failed.  The kernel says that once,
 *			so treat it as a failure of fsync().
 */
struct nvme_csd_cursor_result {
	__u32		size;
	__s32		range;
	__u64		tag;
	__u64		value;
	const void	*output;
	size_t		output_len;
	const struct nvme_csd_error *error;
};

/*
 * Takes the oldest request's result, and waits up to @timeout_ms for it; -1 is for
 * ever.  Returns 0 even if the request failed.  Otherwise nothing is lost, and it
 * returns -ENODATA if no request is pending, -EAGAIN if the time is up, or -EINTR
 * if a signal was handled.  Whatever the timeout, it blocks as a read of the disk
 * would to write ranges back, to fetch output, and to regain a device that was lost.
 */
int nvme_csd_cursor_next(struct nvme_csd_cursor *cursor,
			 struct nvme_csd_cursor_result *result, int timeout_ms);

/*
 * After -EAGAIN from nvme_csd_cursor_next(), this descriptor becomes readable when
 * another call is worth making.  It is the cursor's for life: only poll it.
 */
int nvme_csd_cursor_fd(const struct nvme_csd_cursor *cursor);

/* Drops all pending requests, without waiting.  The cursor can take new ones. */
void nvme_csd_cursor_cancel(struct nvme_csd_cursor *cursor);

#ifdef __cplusplus
}
#endif

#endif /* _LIBNVME_CSD_CURSOR_H */
