// SPDX-License-Identifier: GPL-2.0
/* Nearest neighbours with AVX-512 */
#include "knn-x86.h"

#define LANES	16
#define TILE	4

#define floats	__m512
#define doubles	__m512d
#define ints	__v16si

static __always_inline ints load_s8(const void *from)
{
	return (ints)_mm512_cvtepi8_epi32(_mm_loadu_si128(from));
}

static __always_inline ints load_u8(const void *from)
{
	return (ints)_mm512_cvtepu8_epi32(_mm_loadu_si128(from));
}

static __always_inline ints load_s16(const void *from)
{
	return (ints)_mm512_cvtepi16_epi32(_mm256_loadu_si256(from));
}

static __always_inline doubles load_doubles(const float *from)
{
	return _mm512_cvtps_pd(_mm256_load_ps(from));
}

static __always_inline floats multiply_add(floats a, floats b, floats c)
{
	return _mm512_fmadd_ps(a, b, c);
}

static __always_inline four add_across(const floats r[4])
{
	floats a = _mm512_unpacklo_ps(r[0], r[1]) + _mm512_unpackhi_ps(r[0], r[1]);
	floats b = _mm512_unpacklo_ps(r[2], r[3]) + _mm512_unpackhi_ps(r[2], r[3]);
	floats c = _mm512_shuffle_ps(a, b, 0x44) + _mm512_shuffle_ps(a, b, 0xee);

	return add_halves(_mm512_castps512_ps256(c) + _mm512_extractf32x8_ps(c, 1));
}

#include "knn-vector.h"

const struct knn_level nvmet_csd_knn_avx512 = { prepare, scan };
