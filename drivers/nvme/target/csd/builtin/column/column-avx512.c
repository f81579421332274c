// SPDX-License-Identifier: GPL-2.0
/* The column programs' loops with AVX-512 */
#include "../common/intrinsics.h"

#define vec		__m512i
#define BIT_SPACING	1
#define HAVE_COMPRESS

static __always_inline u64 top_bits(vec v)
{
	return _mm512_movepi8_mask(v);
}

static __always_inline vec gather(const u8 *p, size_t group, vec shuffle)
{
	return _mm512_maskz_permutexvar_epi8(~top_bits(shuffle), shuffle, _mm512_loadu_si512(p));
}

/* Writes the bytes at @from whose owners are selected, and returns how many they are */
static __always_inline u32 compress(u8 *to, const u8 *from, vec selected, vec owners)
{
	u64 keep = top_bits(_mm512_maskz_permutexvar_epi8(~top_bits(owners), owners, selected));
	u32 len = _mm_popcnt_u64(keep);

	/* Compressing straight to memory is many times slower on Zen 4 */
	_mm512_mask_storeu_epi8(to, _bzhi_u64(~0ULL, len),
				_mm512_maskz_compress_epi8(keep, _mm512_loadu_si512(from)));
	return len;
}

static __always_inline vec lane_min(vec a, vec b, u32 width)
{
	if (width == 8)
		return _mm512_min_epu64(a, b);
	if (width == 4)
		return _mm512_min_epu32(a, b);
	return _mm512_min_epu16(a, b);
}

static __always_inline vec lane_max(vec a, vec b, u32 width)
{
	if (width == 8)
		return _mm512_max_epu64(a, b);
	if (width == 4)
		return _mm512_max_epu32(a, b);
	return _mm512_max_epu16(a, b);
}

#include "column-loops.h"

const struct nvmet_csd_lane_loops nvmet_csd_column_avx512 = {
	.bytes	= sizeof(vec),
	.groups	= 1,
	.window	= 64,
	.count	= count_loop,
	.add	= add_loop,
	.write	= write_loop,
};
