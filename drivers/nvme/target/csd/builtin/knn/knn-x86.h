/* SPDX-License-Identifier: GPL-2.0 */
/* Nearest neighbours: what knn-vector.h needs that is the same for AVX2 and AVX-512 */
#ifndef _NVMET_CSD_BUILTIN_KNN_X86_H
#define _NVMET_CSD_BUILTIN_KNN_X86_H

#include "../common/intrinsics.h"

#define four	__m128

static __always_inline four add_halves(__m256 a)
{
	return _mm256_castps256_ps128(a) + _mm256_extractf128_ps(a, 1);
}

static __always_inline four roots(four a)
{
	return _mm_sqrt_ps(a);
}

static __always_inline u32 not_above(four a, four b)
{
	return _mm_movemask_ps(_mm_cmpngt_ps(a, b));
}

#endif /* _NVMET_CSD_BUILTIN_KNN_X86_H */
