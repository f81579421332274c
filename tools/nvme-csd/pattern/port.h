/* SPDX-License-Identifier: GPL-2.0 */
/* The little of the kernel that the target's text/match.h and grep.c need in user space */
#ifndef _NVME_CSD_PATTERN_PORT_H
#define _NVME_CSD_PATTERN_PORT_H

#include <endian.h>
#include <linux/nvme_csd_grep.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>
#include <sys/param.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))
#endif

#define le32_to_cpu	le32toh
#define __ffs64		__builtin_ctzll
#define __aligned(n)	__attribute__((__aligned__(n)))
#define likely(x)	(x)
#define unlikely(x)	(x)
#define barrier()	__atomic_signal_fence(__ATOMIC_SEQ_CST)

static inline u64 get_unaligned_le64(const void *from)
{
	__le64 value;

	memcpy(&value, from, sizeof(value));
	return le64toh(value);
}

#endif /* _NVME_CSD_PATTERN_PORT_H */
