/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the target's built-in programs need of the kernel, for user space.  It is put
 * before each of their files with -include, and the kernel's own headers are empty.
 */
#ifndef NVME_CSD_BUILTIN_PORT_H
#define NVME_CSD_BUILTIN_PORT_H

#include <limits.h>
#include <linux/nvme_csd_grep.h>
#include <user-port.h>

typedef __s8 s8;

#define U8_MAX			UINT8_MAX
#define S32_MIN			INT32_MIN
#define S32_MAX			INT32_MAX
#define S64_MIN			INT64_MIN
#define SZ_1K			0x400
#define SZ_2K			0x800
#define SZ_4K			0x1000
#define SZ_8K			0x2000
#define SZ_16K			0x4000
#define SZ_32K			0x8000
#define SZ_64K			0x10000
#define SZ_256K			0x40000
#define SZ_1M			0x100000
#define SZ_8M			0x800000
#define PAGE_SIZE		SZ_4K
#define BITS_PER_BYTE		8
#define BITS_PER_LONG		64
#define NSEC_PER_MSEC		1000000
#define CONFIG_64BIT		1
#define IS_ENABLED(...)		1

#define __packed		__attribute__((__packed__))
#define __maybe_unused		__attribute__((__unused__))
#define noinline		__attribute__((__noinline__))
#define __aligned(n)		__attribute__((__aligned__(n)))
#define likely(x)		__builtin_expect(!!(x), 1)
#define unlikely(x)		__builtin_expect(!!(x), 0)
#define barrier()		__atomic_signal_fence(__ATOMIC_SEQ_CST)
#define barrier_data(p)		((void)(p))
#define OPTIMIZER_HIDE_VAR(x)	__asm__("" : "+r"(x))
#define READ_ONCE(x)		__atomic_load_n(&(x), __ATOMIC_RELAXED)
#define BUILD_BUG_ON(x)		_Static_assert(!(x), #x)
#define BUG_ON(x)		((x) ? abort() : (void)0)
#define WARN_ON(x)		BUG_ON(x)
#define WARN_ON_ONCE(x)		BUG_ON(x)
#define pr_debug(...)

#define IGNORED(...)
#define EXPORT_SYMBOL		IGNORED
#define EXPORT_SYMBOL_GPL	IGNORED
#define MODULE_DESCRIPTION	IGNORED
#define MODULE_LICENSE		IGNORED

#define BIT_ULL(n)		(1ULL << (n))
#define REPEAT_BYTE(x)		(~0UL / 0xff * (x))
#define GENMASK(h, l)		((~0UL >> (63 - (h))) & (~0UL << (l)))
#define GENMASK_ULL		GENMASK
#define FIELD_GET(mask, x)	(((x) & (mask)) >> __builtin_ctzl(mask))
#define lower_32_bits(x)	((u32)(x))
#define upper_32_bits(x)	((u32)((x) >> 32))
#define roundup_pow_of_two(x)	BIT(order_base_2(x))
#define __ffs			__builtin_ctzl
#define __ffs64			__builtin_ctzll
#define is_power_of_2(x)	(hweight64(x) == 1)
#define DIV_ROUND_UP(x, n)	(((x) + (n) - 1) / (n))
#define roundup(x, n)		(DIV_ROUND_UP(x, n) * (n))
#define rounddown(x, n)		((x) / (n) * (n))
#define round_up		roundup
#define round_down		rounddown
#define abs_diff(a, b)		(max(a, b) - min(a, b))
#define struct_size(p, array, n) (sizeof(*(p)) + (n) * sizeof(*(p)->array))
#define check_add_overflow	__builtin_add_overflow
#define check_mul_overflow	__builtin_mul_overflow
#define rol32(x, n)		((u32)(x) << (n) | (u32)(x) >> (32 - (n)))
#define swab16			__builtin_bswap16
#define swab32			__builtin_bswap32
#define swab64			__builtin_bswap64
#define cpu_to_le16(x)		((u16)(x))
#define cpu_to_le32(x)		((u32)(x))
#define cpu_to_le64(x)		((u64)(x))
#define le16_to_cpu(x)		(x)
#define le32_to_cpu(x)		(x)
#define le64_to_cpu(x)		(x)
#define array_index_nospec(i, size)	((i) < (size) ? (i) : 0)
#define strscpy(to, from)	snprintf(to, sizeof(to), "%s", from)

#define ERR_PTR(error)		((void *)(long)(error))
#define IS_ERR(p)		((unsigned long)(p) > -4096UL)

#define unaligned(type, p)	(((struct { type value; } __packed *)(p))->value)
#define get_unaligned(p)	unaligned(typeof(*(p)), p)
#define put_unaligned(x, p)	(get_unaligned(p) = (x))
#define get_unaligned_le16(p)	unaligned(u16, p)
#define get_unaligned_be16(p)	swab16(unaligned(u16, p))
#define get_unaligned_be32(p)	swab32(unaligned(u32, p))
#define get_unaligned_be64(p)	swab64(unaligned(u64, p))
#define put_unaligned_le16(x, p) ((void)(unaligned(u16, p) = (x)))
#define put_unaligned_le32(x, p) (unaligned(u32, p) = (x))
#define put_unaligned_be32(x, p) put_unaligned_le32(swab32(x), p)
#define put_unaligned_be64(x, p) put_unaligned_le64(swab64(x), p)

struct list_head {
	struct list_head *next, *prev;
};

struct task_struct {
	struct {
		u64 sum_exec_runtime;
	} se;
};

extern struct task_struct *const current;

/* In place of the target's lib/turn.h */
#define _NVMET_CSD_TURN_H
struct nvmet_csd_turn;
void nvmet_csd_turn_yield(struct nvmet_csd_turn *turn);

u32 crc32_le(u32 crc, const void *data, size_t len);
void *memchr_inv(const void *data, int byte, size_t len);

#endif /* NVME_CSD_BUILTIN_PORT_H */
