// SPDX-License-Identifier: GPL-2.0
/* Nearest neighbours with AVX2 */
#include "knn-x86.h"

#define LANES	8
#define TILE	2

#define floats	__m256
#define doubles	__m256d
#define ints	__v8si

static __always_inline ints load_s8(const void *from)
{
	return (ints)_mm256_cvtepi8_epi32(_mm_loadl_epi64(from));
}

static __always_inline ints load_u8(const void *from)
{
	return (ints)_mm256_cvtepu8_epi32(_mm_loadl_epi64(from));
}

static __always_inline ints load_s16(const void *from)
{
	return (ints)_mm256_cvtepi16_epi32(_mm_loadu_si128(from));
}

static __always_inline doubles load_doubles(const float *from)
{
	return _mm256_cvtps_pd(_mm_load_ps(from));
}

static __always_inline floats multiply_add(floats a, floats b, floats c)
{
	return _mm256_fmadd_ps(a, b, c);
}

static __always_inline four add_across(const floats r[4])
{
	floats a = _mm256_unpacklo_ps(r[0], r[1]) + _mm256_unpackhi_ps(r[0], r[1]);
	floats b = _mm256_unpacklo_ps(r[2], r[3]) + _mm256_unpackhi_ps(r[2], r[3]);

	return add_halves(_mm256_shuffle_ps(a, b, 0x44) + _mm256_shuffle_ps(a, b, 0xee));
}

#include "knn-vector.h"

const struct knn_level nvmet_csd_knn_avx2 = { prepare, scan };
