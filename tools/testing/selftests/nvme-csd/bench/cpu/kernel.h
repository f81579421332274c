/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the target's services need of the kernel, beyond user-port.h.  It is put
 * before each of their files with -include, and the kernel's headers are empty.
 */
#ifndef _SELFTESTS_NVME_CSD_KERNEL_H
#define _SELFTESTS_NVME_CSD_KERNEL_H

#include <ctype.h>

#define SZ_256K			0x40000
#define NSEC_PER_MSEC		1000000
#define ZERO_SIZE_PTR		((void *)16)

#define REPEAT_BYTE(x)		(~0UL / 0xff * (x))
#define READ_ONCE(x)		__atomic_load_n(&(x), __ATOMIC_RELAXED)
#define __ffs64(x)		__builtin_ctzll(x)

#define check_add_overflow	__builtin_add_overflow

#define ERR_PTR(err)		((void *)(long)(err))
#define ERR_CAST(p)		((void *)(p))
#define PTR_ERR(p)		((long)(p))
#define IS_ERR(p)		((unsigned long)(p) >= -4095UL)

/* These two cost what they do in the kernel */
static inline void barrier_nospec(void)
{
	asm volatile("lfence" ::: "memory");
}

static inline u64 array_index_nospec(u64 index, u64 size)
{
	u64 mask;

	asm volatile("cmp %1, %2; sbb %0, %0" : "=r"(mask) : "g"(size), "r"(index) : "cc");
	return index & mask;
}

static inline void put_unaligned_le32(u32 value, void *p)
{
	memcpy(p, &value, sizeof(value));
}

#define scnprintf(buf, size, ...) \
	({ size_t len__ = snprintf(buf, size, __VA_ARGS__); min(len__, (size) - 1); })

/* A run has no turn to give up and no deadline */
#define _NVMET_CSD_TURN_H
#define nvmet_csd_turn_yield(turn)	((void)(turn))
#define current				(&(struct { struct { u64 sum_exec_runtime; } se; }) { })

#endif /* _SELFTESTS_NVME_CSD_KERNEL_H */
