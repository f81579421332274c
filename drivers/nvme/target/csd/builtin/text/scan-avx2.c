// SPDX-License-Identifier: GPL-2.0
/* A scan with AVX2 */
#include "../common/intrinsics.h"
#include "scan.h"

#define vec			__m256i
#define VEC_BITS		1
#define VEC_ALL			0xffffffffULL
#define VEC_BUCKETS

#define vec_load(p)		_mm256_loadu_si256((const void *)(p))
#define vec_splat(byte)		_mm256_set1_epi8(byte)
#define vec_count(mask)		_mm_popcnt_u64(mask)

static __always_inline u64 vec_zeros(vec v)
{
	return (u32)_mm256_movemask_epi8(_mm256_cmpeq_epi8(v, _mm256_setzero_si256()));
}

static __always_inline bool vec_any_zero(vec a, vec b, vec c, vec d)
{
	return vec_zeros(_mm256_min_epu8(_mm256_min_epu8(a, b), _mm256_min_epu8(c, d)));
}

struct vec_column {
	vec	low;
	vec	high;
};

static __always_inline struct vec_column vec_column(const struct nvmet_csd_column *column)
{
	return (struct vec_column) {
		_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)column->by_low_nibble)),
		_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)column->by_high_nibble)),
	};
}

static __always_inline vec vec_buckets(const struct vec_column *column, vec v)
{
	return _mm256_shuffle_epi8(column->low, v & vec_splat(0xf)) &
	       _mm256_shuffle_epi8(column->high, _mm256_srli_epi16(v, 4) & vec_splat(0xf));
}

#include "scan-loops.h"

const struct nvmet_csd_scan_loops nvmet_csd_scan_avx2 = { find_lines, count_ends, survey };
