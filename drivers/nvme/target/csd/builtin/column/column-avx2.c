// SPDX-License-Identifier: GPL-2.0
/* The column programs' loops with AVX2, which shuffles each half of a vector by itself */
#include "../common/intrinsics.h"

#define vec		__m256i
#define BIT_SPACING	1

static __always_inline u64 top_bits(vec v)
{
	return (u32)_mm256_movemask_epi8(v);
}

static __always_inline vec gather(const u8 *p, size_t group, vec shuffle)
{
	return _mm256_shuffle_epi8(_mm256_loadu2_m128i((const void *)(p + group), (const void *)p),
				   shuffle);
}

/* It compares only signed words */
static __always_inline vec above_u64(vec a, vec b)
{
	vec sign = _mm256_set1_epi64x(1ULL << 63);

	return _mm256_cmpgt_epi64(a ^ sign, b ^ sign);
}

static __always_inline vec lane_min(vec a, vec b, u32 width)
{
	if (width == 8)
		return _mm256_blendv_epi8(a, b, above_u64(a, b));
	if (width == 4)
		return _mm256_min_epu32(a, b);
	return _mm256_min_epu16(a, b);
}

static __always_inline vec lane_max(vec a, vec b, u32 width)
{
	if (width == 8)
		return _mm256_blendv_epi8(b, a, above_u64(a, b));
	if (width == 4)
		return _mm256_max_epu32(a, b);
	return _mm256_max_epu16(a, b);
}

#include "column-loops.h"

const struct nvmet_csd_lane_loops nvmet_csd_column_avx2 = {
	.bytes	= sizeof(vec),
	.groups	= 2,
	.window	= 16,
	.count	= count_loop,
	.add	= add_loop,
	.write	= write_loop,
};
