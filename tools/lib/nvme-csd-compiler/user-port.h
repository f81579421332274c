/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the target's linker and lowering need of the kernel, for user space.  It
 * is put before each of their files with -include.
 */
#ifndef NVME_CSD_USER_PORT_H
#define NVME_CSD_USER_PORT_H

#include <elf.h>
#include <errno.h>
#include <linux/bpf.h>
#include <linux/types.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Programs are little-endian, and are linked as they are"
#endif

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s16 s16;
typedef __s32 s32;
typedef __s64 s64;

#define S16_MIN			INT16_MIN
#define S16_MAX			INT16_MAX
#define U16_MAX			UINT16_MAX
#define U32_MAX			UINT32_MAX
#define S64_MAX			INT64_MAX
#define U64_MAX			(~0ULL)

/* Newer than the headers of some distributions; the last is in an enum */
#ifndef BPF_MEMSX
#define BPF_MEMSX		0x80
#endif
#ifndef BPF_JCOND
#define BPF_JCOND		0xe0
#define BPF_MAY_GOTO		0
#endif

#ifndef __printf
#define __printf(a, b)		__attribute__((__format__(printf, a, b)))
#endif
#ifndef ARRAY_SIZE
#define ARRAY_SIZE(a)		(sizeof(a) / sizeof(*(a)))
#endif

#define fallthrough		__attribute__((__fallthrough__))

#define BIT(n)			(1UL << (n))
#define ALIGN(x, a)		(((x) + (a) - 1) / (a) * (a))

/* No argument has a side effect */
#define min(a, b)		((a) < (b) ? (a) : (b))
#define max(a, b)		((a) > (b) ? (a) : (b))
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define clamp_t(type, x, a, b)	min_t(type, max_t(type, x, a), b)

#define swap(a, b)		do { typeof(a) t__ = (a); (a) = (b); (b) = t__; } while (0)
#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))

#define hweight32(x)		((unsigned int)__builtin_popcount(x))
#define hweight64(x)		((unsigned int)__builtin_popcountll(x))
#define __fls(x)		(63 - __builtin_clzll(x))
#define order_base_2(x)		((x) > 1 ? __fls((x) - 1) + 1 : 0)

#define nvmet_csd_zalloc		calloc
#define kvfree			free

static inline void cond_resched(void)
{
}

static inline int fls64(u64 x)
{
	return x ? __fls(x) + 1 : 0;
}

static inline u32 get_unaligned_le32(const void *p)
{
	u32 value;

	memcpy(&value, p, sizeof(value));
	return value;
}

static inline u64 get_unaligned_le64(const void *p)
{
	u64 value;

	memcpy(&value, p, sizeof(value));
	return value;
}

static inline void put_unaligned_le64(u64 value, void *p)
{
	memcpy(p, &value, sizeof(value));
}

#endif /* NVME_CSD_USER_PORT_H */
