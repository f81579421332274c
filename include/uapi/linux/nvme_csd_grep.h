/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The built-in program behind "nvme-csd grep".  Documentation/grep.rst is the
 * full description.
 *
 * It searches pieces of text that may be cut anywhere, and keeps nothing from one
 * to the next.  Of each it writes the lines that it has selected, and all bytes
 * that it cannot rule out.  Flags: INVERT, COUNT.  Returns the bytes written.
 */
#ifndef _UAPI_LINUX_NVME_CSD_GREP_H
#define _UAPI_LINUX_NVME_CSD_GREP_H

#include <linux/nvme_csd_builtin.h>

#define NVME_CSD_PUID_GREP		NVME_CSD_PUID(13)

#define NVME_CSD_GREP_MAX_LITERALS	8
#define NVME_CSD_GREP_MAX_LIST		4096	/* literals in a list */
#define NVME_CSD_GREP_LITERAL_SIZE	32
#define NVME_CSD_GREP_MAX_TABLE		65536	/* states times classes */
#define NVME_CSD_GREP_MAX_PIECES	1024
#define NVME_CSD_GREP_MAX_LINE		(256 << 10)	/* longer ones are kept */

/* The first three states are verdicts on a line, and have no row in the table */
enum nvme_csd_grep_state {
	NVME_CSD_GREP_NO,
	NVME_CSD_GREP_YES,
	NVME_CSD_GREP_MAYBE,
	NVME_CSD_GREP_START,
};

/* The bytes that end a line; at least one */
enum nvme_csd_grep_ends {
	NVME_CSD_GREP_END_NEWLINE	= 1 << 0,
	NVME_CSD_GREP_END_NUL		= 1 << 1,
};

/**
 * struct nvme_csd_grep_literal - a string that matching lines may need
 * @length:	1 to NVME_CSD_GREP_LITERAL_SIZE
 * @sure:	1 if a line that has it matches, or 0 to ask the table
 * @reserved:	zero
 * @value:	what each byte must be, after an AND with @mask
 * @mask:	the bits that count
 */
struct nvme_csd_grep_literal {
	__u8	length;
	__u8	sure;
	__le16	reserved;
	__u8	value[NVME_CSD_GREP_LITERAL_SIZE];
	__u8	mask[NVME_CSD_GREP_LITERAL_SIZE];
};

/* In place of a pattern's number of literals: they start with a struct nvme_csd_grep_list */
#define NVME_CSD_GREP_LIST		255

/**
 * struct nvme_csd_grep_list - starts more literals than a pattern can count
 * @nr_literals: up to NVME_CSD_GREP_MAX_LIST
 * @width:	both arrays of each literal are cut to so many bytes
 */
struct nvme_csd_grep_list {
	__le16	nr_literals;
	__le16	width;
};

#define NVME_CSD_GREP_LISTED_SIZE(width)	(4 + 2 * (width))

/**
 * struct nvme_csd_grep_pattern - a compiled pattern
 * @ends:	enum nvme_csd_grep_ends
 * @nr_literals: if not 0, a line that has none of them does not match
 * @nr_classes:	the table's columns, 1 to 256
 * @nr_states:	its rows, plus NVME_CSD_GREP_START
 * @classes:	the column of each byte; 0 for those that end a line
 *
 * The literals follow, and then the table: for each row and column, the next state
 * as a __le16.  Column 0 holds only verdicts.
 */
struct nvme_csd_grep_pattern {
	__u8	ends;
	__u8	nr_literals;
	__le16	nr_classes;
	__le32	nr_states;
	__u8	classes[256];
};

/* Some bytes of the input */
struct nvme_csd_grep_piece {
	__le32	offset;
	__le32	length;
};

enum nvme_csd_grep_flags {
	/* Count the lines that are skipped.  Not with NVME_CSD_BUILTIN_COUNT. */
	NVME_CSD_GREP_NUMBER		= 1 << 0,
};

/**
 * struct nvme_csd_grep_args - the start of range 0
 * @flags:	enum nvme_csd_grep_flags
 * @before:	lines of context to keep before any that may be selected
 * @after:	and after it
 * @limit:	if not 0, the search of a piece may end after selecting so many
 * @nr_pieces:	0 stands for one piece, which is the whole input
 *
 * The pieces follow, in ascending order and disjoint, and then the pattern.
 */
struct nvme_csd_grep_args {
	__le32	flags;
	__le32	before;
	__le32	after;
	__le32	limit;
	__le32	nr_pieces;
};

#define NVME_CSD_GREP_NO_NUL		0xffffffffU

/**
 * struct nvme_csd_grep_reply - starts the output for a piece
 * @length:	of the runs that follow, which account for each byte of the piece
 * @first_nul:	the offset of its first zero byte, or NVME_CSD_GREP_NO_NUL
 */
struct nvme_csd_grep_reply {
	__le32	length;
	__le32	first_nul;
};

/**
 * struct nvme_csd_grep_run - whole lines that are left out, and bytes that are not
 * @skipped:	the bytes of those lines
 * @lines:	with NUMBER, how many they are; with COUNT, how many are selected
 * @length:	of the bytes, which follow without padding
 * @selected:	1 if they are selected lines, or 0 if the host must look at them
 */
struct nvme_csd_grep_run {
	__le32	skipped;
	__le32	lines;
	__le32	length;
	__le32	selected;
};

/* The output for a piece is at most this much longer than the piece */
#define NVME_CSD_GREP_OVERHEAD		128

#endif /* _UAPI_LINUX_NVME_CSD_GREP_H */
