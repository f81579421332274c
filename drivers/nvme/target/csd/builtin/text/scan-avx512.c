// SPDX-License-Identifier: GPL-2.0
/* A scan with AVX-512 */
#include "../common/intrinsics.h"
#include "scan.h"

#define vec			__m512i
#define VEC_BITS		1
#define VEC_ALL			(~0ULL)
#define VEC_BUCKETS

#define vec_load(p)		_mm512_loadu_si512(p)
#define vec_splat(byte)		_mm512_set1_epi8(byte)
#define vec_count(mask)		_mm_popcnt_u64(mask)

static __always_inline u64 vec_zeros(vec v)
{
	return _mm512_testn_epi8_mask(v, v);
}

static __always_inline bool vec_any_zero(vec a, vec b, vec c, vec d)
{
	return vec_zeros(_mm512_min_epu8(_mm512_min_epu8(a, b), _mm512_min_epu8(c, d)));
}

struct vec_column {
	vec	low;
	vec	high;
};

static __always_inline struct vec_column vec_column(const struct nvmet_csd_column *column)
{
	return (struct vec_column) {
		vec_load(column->by_low_7_bits),
		vec_load(column->by_low_7_bits + sizeof(vec)),
	};
}

static __always_inline vec vec_buckets(const struct vec_column *column, vec v)
{
	return _mm512_permutex2var_epi8(column->low, v, column->high);
}

#include "scan-loops.h"

const struct nvmet_csd_scan_loops nvmet_csd_scan_avx512 = { find_lines, count_ends, survey };
