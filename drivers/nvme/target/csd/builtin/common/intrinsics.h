/* SPDX-License-Identifier: GPL-2.0 */
/* The compiler's vector intrinsics, for the files that vector.h describes */
#ifndef _NVMET_CSD_BUILTIN_INTRINSICS_H
#define _NVMET_CSD_BUILTIN_INTRINSICS_H

#include <linux/types.h>

#if defined(__x86_64__)
/* Keeps out gcc's mm_malloc.h, which needs a C library */
#define _MM_MALLOC_H_INCLUDED
#include <immintrin.h>
#elif defined(__KERNEL__)
/*
 * This brings in the compiler's stdint.h, which has to agree with the kernel on the types
 * of 64 bits, and may define SIZE_MAX and its like only after the kernel has.
 */
#include <linux/limits.h>
#undef __INT64_TYPE__
#undef __UINT64_TYPE__
#define __INT64_TYPE__		long long
#define __UINT64_TYPE__		unsigned long long
#include <asm/neon-intrinsics.h>
#else
#include <arm_neon.h>
#endif

#endif /* _NVMET_CSD_BUILTIN_INTRINSICS_H */
