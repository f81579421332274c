/* SPDX-License-Identifier: GPL-2.0 */
/* The interface of the benchmark's module */
#ifndef _SELFTESTS_NVME_CSD_DIRECT_H
#define _SELFTESTS_NVME_CSD_DIRECT_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define DIRECT_NAME	"nvme-csd-direct"	/* in debugfs */

enum direct_routine {
	DIRECT_CRC32C,
	DIRECT_XXH64,
	DIRECT_SHA256,
	DIRECT_LZ4_COMPRESS,
	DIRECT_LZ4_DECOMPRESS,
	DIRECT_ZSTD_COMPRESS,
	DIRECT_ZSTD_DECOMPRESS,
};

/**
 * struct direct_call - times one routine
 * @data:	points to the plain data
 * @len:	its size
 * @routine:	enum direct_routine
 * @ns:		out: the time in that routine alone
 * @answer:	out: the first 8 bytes of a checksum, or for a codec the
 *		CRC-32C of the data after compressing and decompressing it
 */
struct direct_call {
	__aligned_u64 data;
	__u32 len;
	__u32 routine;
	__aligned_u64 ns;
	__aligned_u64 answer;
};

#define DIRECT_CALL	_IOWR('N', 0xff, struct direct_call)

#endif /* _SELFTESTS_NVME_CSD_DIRECT_H */
