/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The device-defined ("built-in") programs of an nvme-csd compute namespace.
 * Documentation/builtins.rst is the full description.
 *
 * All of them are called alike:
 *
 *   range 0	the command's data buffer: arguments, if the program has any
 *   range 1	input
 *   range 2	output, written from its first byte
 *   CPARAM1	the part of range 1 to work on: NVME_CSD_INPUT()
 *   CPARAM2	flags and one number: NVME_CSD_BUILTIN_OPTIONS()
 *
 * Flags and numbers that a program does not list must be zero.
 */
#ifndef _UAPI_LINUX_NVME_CSD_BUILTIN_H
#define _UAPI_LINUX_NVME_CSD_BUILTIN_H

#include <linux/nvme_csd_prog.h>

#ifdef __bpf__
typedef __u16 __le16;
typedef __u32 __le32;
typedef __u64 __le64;
#endif

/*
 * A PUID is a 24-bit organization identifier below a 40-bit program
 * identifier.  Ours is locally administered, so the IEEE gives it to nobody.
 */
#define NVME_CSD_PUID_OID		0x02c5d0
#define NVME_CSD_PUID(upi)		((__u64)(upi) << 24 | NVME_CSD_PUID_OID)

/* As the length in NVME_CSD_INPUT(): the rest of the range */
#define NVME_CSD_BUILTIN_TO_END		0xffffffffU

#define NVME_CSD_BUILTIN_OPTIONS(flags, number) \
	((__u64)(number) << 32 | (__u32)(flags))

/**
 * enum nvme_csd_builtin_flags - bits 31:0 of CPARAM2
 * @NVME_CSD_BUILTIN_MORE:	the input goes on in a later run
 * @NVME_CSD_BUILTIN_RESUME:	range 2 holds what an earlier run left there
 * @NVME_CSD_BUILTIN_INVERT:	select what does not match
 * @NVME_CSD_BUILTIN_COUNT:	write nothing and return the number selected;
 *				range 2 is not needed
 */
enum nvme_csd_builtin_flags {
	NVME_CSD_BUILTIN_MORE		= 1 << 0,
	NVME_CSD_BUILTIN_RESUME		= 1 << 1,
	NVME_CSD_BUILTIN_INVERT		= 1 << 2,
	NVME_CSD_BUILTIN_COUNT		= 1 << 3,
};

/* Copies the input, as memmove() would.  Returns its length. */
#define NVME_CSD_PUID_COPY		NVME_CSD_PUID(1)

/*
 * Compares the input with the start of range 2, which it does not change.
 * Returns the number of equal leading bytes: the input's length if all are.
 */
#define NVME_CSD_PUID_COMPARE		NVME_CSD_PUID(2)

/* Returns the CRC-32C.  Number: the CRC of all earlier pieces, at first 0. */
#define NVME_CSD_PUID_CRC32C		NVME_CSD_PUID(3)

/*
 * Returns the XXH64 hash.  Arguments: none, or a __le64 seed.
 * Flags: MORE, RESUME; range 2 is needed only with one of them.
 */
#define NVME_CSD_PUID_XXH64		NVME_CSD_PUID(4)

/* Writes the SHA-256 digest and returns its length.  Flags: MORE, RESUME. */
#define NVME_CSD_PUID_SHA256		NVME_CSD_PUID(5)
#define NVME_CSD_SHA256_SIZE		32

/*
 * With MORE, both hashes take a multiple of NVME_CSD_HASH_BLOCK bytes, write
 * this for RESUME to pick up, and return its size.
 */
struct nvme_csd_hash_state {
	__le64	count;			/* bytes so far */
	union {
		__le64	xxh64[4];
		__le32	sha256[8];
	};
};

#define NVME_CSD_HASH_BLOCK		64

/*
 * Writes the lines that contain a fixed string, as "grep -F" does, and returns
 * the number of bytes written.  Flags: INVERT, COUNT, MORE.
 * Arguments: the string, without a newline.  Number: its length, or 0 for all
 * of range 0.
 *
 * A last line without a newline is written with one.  With MORE it is left for
 * the next run instead, and bits 63:32 of the result are its length.
 */
#define NVME_CSD_PUID_LINE_FILTER	NVME_CSD_PUID(6)
#define NVME_CSD_LINE_FILTER_MAX	4096	/* longest string */

enum nvme_csd_column_flags {
	NVME_CSD_COLUMN_SIGNED		= 1 << 0,
	NVME_CSD_COLUMN_BIG_ENDIAN	= 1 << 1,
};

/* An integer of @width 1, 2, 4 or 8 bytes, @offset bytes into each record */
struct nvme_csd_column {
	__le32	offset;
	__u8	width;
	__u8	flags;			/* enum nvme_csd_column_flags */
	__le16	reserved;
};

/**
 * struct nvme_csd_column_args - selects the records with min <= key <= max
 * @record_size: bytes from one record to the next, which must divide the
 *		input's length
 * @reserved:	zero
 * @key:	the column to test; all zero selects every record
 * @value:	the column to aggregate or write; all zero makes the filter
 *		write whole records
 * @min:	signed if @key is
 * @max:	likewise
 */
struct nvme_csd_column_args {
	__le32			record_size;
	__le32			reserved;
	struct nvme_csd_column	key;
	struct nvme_csd_column	value;
	__le64			min;
	__le64			max;
};

#define NVME_CSD_RECORD_MAX		(1 << 20)

/*
 * Writes the selected records, or their value column, and returns the number
 * of bytes written.  Arguments: struct nvme_csd_column_args.
 * Flags: INVERT, COUNT.
 */
#define NVME_CSD_PUID_COLUMN_FILTER	NVME_CSD_PUID(7)

/*
 * Writes struct nvme_csd_aggregate for the selected records and returns its
 * size.  Arguments: struct nvme_csd_column_args.  Flags: INVERT, RESUME.
 */
#define NVME_CSD_PUID_COLUMN_AGGREGATE	NVME_CSD_PUID(8)

/* The 128-bit sum, @min and @max are signed if the value column is */
struct nvme_csd_aggregate {
	__le64	count;
	__le64	sum_low;
	__le64	sum_high;
	__le64	min;			/* 0 if @count is */
	__le64	max;			/* likewise */
};

/*
 * The compressors write one frame, as the lz4 and zstd tools would.  The
 * decompressors take one or more whole frames.  All return the number of bytes
 * written.  Number, for zstd compression only: the level, or 0 for level 3.
 */
#define NVME_CSD_PUID_LZ4_COMPRESS	NVME_CSD_PUID(9)
#define NVME_CSD_PUID_LZ4_DECOMPRESS	NVME_CSD_PUID(10)
#define NVME_CSD_PUID_ZSTD_COMPRESS	NVME_CSD_PUID(11)
#define NVME_CSD_PUID_ZSTD_DECOMPRESS	NVME_CSD_PUID(12)

#define NVME_CSD_ZSTD_MAX_LEVEL		9

/* Enough output for either compressor, whatever the @len bytes of input */
#define NVME_CSD_COMPRESS_BOUND(len)	((__u64)(len) + (len) / 128 + 128)

#endif /* _UAPI_LINUX_NVME_CSD_BUILTIN_H */
