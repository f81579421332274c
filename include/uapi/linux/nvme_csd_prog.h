/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The interface between an NVMe computational storage target and the eBPF
 * programs that it runs.  Documentation/programs.rst is the manual.
 *
 * A program's pointers are offsets into its private memory, which holds its
 * context, globals and stack.  It reaches Memory Ranges through services.
 *
 * This file is also compiled for the BPF target, which has no C library and no
 * <asm/types.h>, so it includes nothing there.
 */
#ifndef _UAPI_LINUX_NVME_CSD_PROG_H
#define _UAPI_LINUX_NVME_CSD_PROG_H

#ifdef __bpf__
typedef unsigned char		__u8;
typedef unsigned short		__u16;
typedef unsigned int		__u32;
typedef unsigned long long	__u64;
typedef signed char		__s8;
typedef short			__s16;
typedef int			__s32;
typedef long long		__s64;
#else
#include <linux/types.h>
#endif

/*
 * An ELF object names the version that it needs in a little-endian __u32, the
 * whole of this section.  One without the section needs version 1, and so do
 * bare instructions.  A target runs every version up to its own.
 *
 * Version 2 adds filters, and lets the section hold several numbers.
 */
#define NVME_CSD_PROG_ABI_BASE		1
#define NVME_CSD_PROG_ABI_FILTERS	2
#define NVME_CSD_PROG_ABI		2
#define NVME_CSD_PROG_ABI_SECTION	".csd.abi"

/* Without this symbol, an object is entered at its only global function */
#define NVME_CSD_PROG_ENTRY		"csd_main"

/*
 * An object that defines this global asks, as each filter does, for the place of a
 * fault and its callers in the report.  The global is null or, if the compiler keeps
 * a stack of its own, points to the innermost frame.  The report lists their sites.
 */
#define NVME_CSD_PROG_STACK_POINTER	"__csd_stack_pointer"

/**
 * struct nvme_csd_prog_frame - the start of such a frame
 * @site:	means something to the compiler alone; 0 is left out
 * @size:	the distance up to the next frame, or 0 at the end of the stack
 */
struct nvme_csd_prog_frame {
	__u32	site;
	__u32	size;
};

/**
 * struct nvme_csd_prog_context - what r1 points to on entry
 * @size:	of this structure; later versions append to it
 * @nr_ranges:	Memory Range IDs below this exist.  ID 0, the data buffer of
 *		the command, always does, but may be empty.
 * @param:	CPARAM1 and CPARAM2 of the Execute Program command
 */
struct nvme_csd_prog_context {
	__u32	size;
	__u32	nr_ranges;
	__u64	param[2];
};

/*
 * The convention for programs that are run over a file, a chunk at a time.
 * The target does not enforce it; the library, the samples and the built-in
 * programs follow it.
 *
 * Range 0 holds the arguments, and its size is their exact length.
 * Range 1 holds the input, which is a whole number of records.  Since a range
 * has a granularity and a record has none, param[0] says where in the range
 * the input lies: its length in bits 31:0, its offset in bits 63:32.
 * Range 2, if there is one, takes the output from its first byte on.
 * param[1] is the program's own, and the same for each chunk.
 *
 * The result is either a number that adds up over the chunks, or, with an
 * output range, the number of bytes written to it.
 */
enum nvme_csd_prog_range {
	NVME_CSD_RANGE_ARGS		= 0,
	NVME_CSD_RANGE_INPUT		= 1,
	NVME_CSD_RANGE_OUTPUT		= 2,
};

#define NVME_CSD_INPUT(offset, len)	((__u64)(offset) << 32 | (__u32)(len))
#define NVME_CSD_INPUT_OFFSET(param)	((__u32)((param) >> 32))
#define NVME_CSD_INPUT_LEN(param)	((__u32)(param))

/*
 * An object with a section of this name is a filter.  It reads its standard input,
 * writes its standard output and error, and ends with an exit status.  It sees only
 * range 0, which holds its argv: each string with its zero byte.
 *
 * A filter takes as many Execute Program commands, or steps, as it needs, and
 * cannot tell where one ends.  The target suspends it when it wants input that is
 * not in range 1, when range 2 is full, and well before the deadline.
 *
 * param[0] says where in range 1 the input lies, as above.  param[1] counts the
 * steps from 0.  The result is the number of bytes written to range 2.  A step
 * changes neither its input nor its old state, so it can be repeated.
 */
#define NVME_CSD_PROG_FILTER_SECTION	".csd.filter"

enum nvme_csd_filter_range {
	NVME_CSD_RANGE_NEW_STATE	= 3,	/* takes a suspended filter */
	NVME_CSD_RANGE_OLD_STATE	= 4,	/* of the step before, if any */
};

/**
 * struct nvme_csd_filter_request - the data of a step, before the argv
 * @size:	of the whole standard input
 * @position:	in that, of the first byte of this step's input
 * @origin:	where the standard input starts in its file.  The filter gets this as
 *		param[1] of its context, and can tell by it whether it has a header.
 *
 * The numbers here and below are little-endian.
 */
struct nvme_csd_filter_request {
	__u64	size;
	__u64	position;
	__u64	origin;
};

enum nvme_csd_filter_outcome {
	NVME_CSD_FILTER_FAILED		= 0,	/* and so has the command */
	NVME_CSD_FILTER_EXITED		= 1,
	NVME_CSD_FILTER_SUSPENDED	= 2,
	NVME_CSD_FILTER_NO_ROOM		= 3,	/* repeat with more for the state */
};

/**
 * struct nvme_csd_filter_reply - the start of range 2 after a step
 * @step:	param[1]
 * @position:	of the next byte of the standard input that the filter will read
 * @outcome:	enum nvme_csd_filter_outcome
 * @status:	the exit status, from 0 to 255, if it has exited
 * @state_len:	bytes that its state takes, if it has not
 * @output_len:	bytes of pieces that follow, also if the filter has faulted
 *
 * A piece is a __u32 that has a length and may have NVME_CSD_FILTER_STDERR, and
 * then that many bytes of output, without padding.
 */
struct nvme_csd_filter_reply {
	__u64	step;
	__u64	position;
	__u32	outcome;
	__u32	status;
	__u32	state_len;
	__u32	output_len;
};

#define NVME_CSD_FILTER_STDERR		0x80000000U

/* In place of a Memory Range ID: the offset is a pointer to private memory */
#define NVME_CSD_RANGE_PRIVATE		0xffffffffU

/**
 * struct nvme_csd_prog_window - part of a range, handed to a built-in program
 * @range:	a Memory Range ID or NVME_CSD_RANGE_PRIVATE
 * @len:	in bytes
 * @offset:	of the first byte
 */
struct nvme_csd_prog_window {
	__u32	range;
	__u32	len;
	__u64	offset;
};

#define NVME_CSD_PROG_MAX_WINDOWS	8
#define NVME_CSD_PROG_MAX_NEEDLE	4096
#define NVME_CSD_PROG_NOT_FOUND		(~0ULL)

/*
 * Services.  An ELF object calls one by the name given here; bare instructions
 * put its number in a call instruction.  No number is that of a kernel helper.
 * Arguments are in r1 to r5.  A Memory Range ID is read from the low 32 bits
 * of its register.  A service that is refused ends the run with an error.
 */
enum nvme_csd_prog_service {
	/* csd_range_size(range) */
	NVME_CSD_SVC_RANGE_SIZE		= 0x43530000,
	/* csd_read(range, offset, buf, len) */
	NVME_CSD_SVC_READ		= 0x43530001,
	/* csd_write(range, offset, buf, len) */
	NVME_CSD_SVC_WRITE		= 0x43530002,
	/* csd_copy(to, to_offset, from, from_offset, len) */
	NVME_CSD_SVC_COPY		= 0x43530003,
	/* csd_find(range, offset, len, needle, needle_len) */
	NVME_CSD_SVC_FIND		= 0x43530004,
	/* csd_builtin(puid, param0, param1, windows, nr_windows) */
	NVME_CSD_SVC_BUILTIN		= 0x43530005,
	/* csd_vprint(format, args, nr_args) */
	NVME_CSD_SVC_PRINT		= 0x43530006,
	/* csd_abort(message) */
	NVME_CSD_SVC_ABORT		= 0x43530007,
	/* csd_set_output(len) */
	NVME_CSD_SVC_SET_OUTPUT		= 0x43530008,
	/* As in the C library */
	NVME_CSD_SVC_MEMCPY		= 0x43530009,
	NVME_CSD_SVC_MEMMOVE		= 0x4353000a,
	NVME_CSD_SVC_MEMSET		= 0x4353000b,
	NVME_CSD_SVC_MEMCMP		= 0x4353000c,
	NVME_CSD_SVC_MEMCHR		= 0x4353000d,
	NVME_CSD_SVC_STRLEN		= 0x4353000e,
	/* csd_puts(text) */
	NVME_CSD_SVC_PUTS		= 0x4353000f,
	/* csd_gather(range, offset, stride, words, nr_words) */
	NVME_CSD_SVC_GATHER		= 0x43530010,
	/* For filters only.  csd_stdin(buf, len) */
	NVME_CSD_SVC_STDIN		= 0x43530011,
	/* csd_stdin_seek(offset, whence) */
	NVME_CSD_SVC_STDIN_SEEK		= 0x43530012,
	/* csd_stdout(buf, len) */
	NVME_CSD_SVC_STDOUT		= 0x43530013,
	/* csd_stderr(buf, len) */
	NVME_CSD_SVC_STDERR		= 0x43530014,
	/* csd_exit(status) */
	NVME_CSD_SVC_EXIT		= 0x43530015,
};

#endif /* _UAPI_LINUX_NVME_CSD_PROG_H */
