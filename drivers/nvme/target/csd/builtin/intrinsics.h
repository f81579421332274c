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
#include <asm/neon-intrinsics.h>
#else
#include <arm_neon.h>
#endif

#endif /* _NVMET_CSD_BUILTIN_INTRINSICS_H */
