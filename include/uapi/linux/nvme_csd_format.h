/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The built-in programs that know a file's format: compressed streams of any
 * length, and CSV.  They are called as <linux/nvme_csd_builtin.h> says.
 * Documentation/builtins.rst is the full description.
 */
#ifndef _UAPI_LINUX_NVME_CSD_FORMAT_H
#define _UAPI_LINUX_NVME_CSD_FORMAT_H

#include <linux/nvme_csd_builtin.h>

/* Takes one or more whole gzip members, and returns the number of bytes written */
#define NVME_CSD_PUID_GZIP_DECOMPRESS	NVME_CSD_PUID(14)

/*
 * Decompresses the next part of a stream, whose input may be cut anywhere.  The
 * target keeps a decoder from run to run.  Returns the fields below.
 * Arguments: struct nvme_csd_decode_args.  Flags: MORE.
 * Number: enum nvme_csd_format.
 */
#define NVME_CSD_PUID_DECODE		NVME_CSD_PUID(15)

enum nvme_csd_format {
	NVME_CSD_FORMAT_ANY		= 0,	/* that of the first frame */
	NVME_CSD_FORMAT_GZIP		= 1,
	NVME_CSD_FORMAT_ZSTD		= 2,
	NVME_CSD_FORMAT_LZ4		= 3,
};

/**
 * enum nvme_csd_decode_action - what becomes of the decoder
 * @NVME_CSD_DECODE_START:	make it, in place of any with that ID.  The positions
 *				are 0, or those after a run that ended between frames.
 * @NVME_CSD_DECODE_CONTINUE:	go on with it
 * @NVME_CSD_DECODE_FORGET:	free it, and decode nothing
 */
enum nvme_csd_decode_action {
	NVME_CSD_DECODE_START		= 0,
	NVME_CSD_DECODE_CONTINUE	= 1,
	NVME_CSD_DECODE_FORGET		= 2,
};

/**
 * struct nvme_csd_decode_args - one run of NVME_CSD_PUID_DECODE
 * @id:		of the decoder, among those of this host; best random
 * @consumed:	bytes of the stream before this run's input
 * @produced:	bytes of content before this run's output
 * @offset:	in range 2, of that output
 * @length:	the most bytes to write; not 0
 * @action:	enum nvme_csd_decode_action
 * @reserved:	zero
 */
struct nvme_csd_decode_args {
	__le64	id;
	__le64	consumed;
	__le64	produced;
	__le32	offset;
	__le32	length;
	__le32	action;
	__le32	reserved;
};

/**
 * enum nvme_csd_decode_state - how a run has ended
 * @NVME_CSD_DECODE_INSIDE:	in a frame, for lack of input, room or time
 * @NVME_CSD_DECODE_BETWEEN:	between two frames, where a new decoder could start
 * @NVME_CSD_DECODE_DONE:	at the end of the stream.  From here on, the target no
 *				longer has the decoder.
 * @NVME_CSD_DECODE_GARBAGE:	the same, but what follows the last gzip member is
 *				neither a member nor zeros
 * @NVME_CSD_DECODE_LOST:	no decoder has that ID and those positions; start again
 * @NVME_CSD_DECODE_BUSY:	other decoders have the memory; start again later
 */
enum nvme_csd_decode_state {
	NVME_CSD_DECODE_INSIDE		= 0,
	NVME_CSD_DECODE_BETWEEN		= 1,
	NVME_CSD_DECODE_DONE		= 2,
	NVME_CSD_DECODE_GARBAGE		= 3,
	NVME_CSD_DECODE_LOST		= 4,
	NVME_CSD_DECODE_BUSY		= 5,
};

/* The most that one run consumes, and the most that it produces */
#define NVME_CSD_DECODE_MAX		(1U << 27)

#define NVME_CSD_DECODE_RESULT(produced, consumed, state, format) \
	((__u64)(format) << 60 | (__u64)(state) << 56 | (__u64)(consumed) << 28 | (produced))
#define NVME_CSD_DECODE_PRODUCED(result)	((__u32)(result) & 0xfffffff)
#define NVME_CSD_DECODE_CONSUMED(result)	((__u32)((result) >> 28) & 0xfffffff)
#define NVME_CSD_DECODE_STATE(result)		((__u32)((result) >> 56) & 0xf)
#define NVME_CSD_DECODE_FORMAT(result)		((__u32)((result) >> 60))

/* The largest zstd window; also the largest that "zstd -d" takes unless told */
#define NVME_CSD_DECODE_MAX_WINDOW	(1U << 27)

/*
 * Finds where a record of a CSV file starts.  Returns the fields below.
 * Arguments: struct nvme_csd_csv_args.
 */
#define NVME_CSD_PUID_CSV		NVME_CSD_PUID(16)

#define NVME_CSD_CSV_SEPARATORS		4

/**
 * enum nvme_csd_csv_state - what the bytes so far have left
 * @NVME_CSD_CSV_RECORD:	the start of a record
 * @NVME_CSD_CSV_FIELD:		the start of a field, after a byte-order mark
 * @NVME_CSD_CSV_UNQUOTED:	a quote would be an ordinary byte
 * @NVME_CSD_CSV_QUOTED:	a quote is open
 * @NVME_CSD_CSV_CLOSED:	a quote has closed, and another would open the field again
 * @NVME_CSD_CSV_CR:		the start of a record, unless a line feed follows
 * @NVME_CSD_CSV_SEPARATED:	plus n: the start of a field after separator n
 */
enum nvme_csd_csv_state {
	NVME_CSD_CSV_RECORD		= 0,
	NVME_CSD_CSV_FIELD		= 1,
	NVME_CSD_CSV_UNQUOTED		= 2,
	NVME_CSD_CSV_QUOTED		= 3,
	NVME_CSD_CSV_CLOSED		= 4,
	NVME_CSD_CSV_CR			= 5,
	NVME_CSD_CSV_SEPARATED		= 6,
};

/**
 * struct nvme_csd_csv_args - one run of NVME_CSD_PUID_CSV
 * @separators:	the bytes that end a field, up to the first zero
 * @state:	enum nvme_csd_csv_state, before the input
 * @first:	1 to find the first record, or 0 for the last
 * @reserved:	zero
 */
struct nvme_csd_csv_args {
	__u8	separators[NVME_CSD_CSV_SEPARATORS];
	__u8	state;
	__u8	first;
	__le16	reserved;
};

/*
 * The record's offset in the input, up to its length, or NVME_CSD_CSV_NONE; the state
 * after the input; and clues to the true separator.  Those have bit n if separator n came
 * just before or after a quoted field, NVME_CSD_CSV_STRAY if a quote was an ordinary
 * byte, and NVME_CSD_CSV_RUN_ON if text other than a space followed a closing quote.
 */
#define NVME_CSD_CSV_RESULT(offset, state, clues) \
	((__u64)(clues) << 40 | (__u64)(state) << 32 | (offset))
#define NVME_CSD_CSV_OFFSET(result)	((__u32)(result))
#define NVME_CSD_CSV_STATE(result)	((__u8)((result) >> 32))
#define NVME_CSD_CSV_CLUES(result)	((__u8)((result) >> 40))
#define NVME_CSD_CSV_NONE		0xffffffffU
#define NVME_CSD_CSV_STRAY		(1U << NVME_CSD_CSV_SEPARATORS)
#define NVME_CSD_CSV_RUN_ON		(2U << NVME_CSD_CSV_SEPARATORS)

#endif /* _UAPI_LINUX_NVME_CSD_FORMAT_H */
