// SPDX-License-Identifier: GPL-2.0
/* A scan with NEON */
#include "../common/intrinsics.h"
#include "scan.h"

#define vec			uint8x16_t
#define VEC_BITS		4
#define VEC_ALL			0x1111111111111111ULL
#define VEC_BUCKETS

#define vec_load(p)		vld1q_u8(p)
#define vec_splat(byte)		vdupq_n_u8(byte)
#define vec_count(mask)		vaddv_u8(vcnt_u8(vcreate_u8(mask)))

/* The narrowing shift keeps half of each byte */
static __always_inline u64 vec_zeros(vec v)
{
	uint8x8_t halves = vshrn_n_u16(vreinterpretq_u16_u8(vceqzq_u8(v)), 4);

	return vget_lane_u64(vreinterpret_u64_u8(halves), 0) & VEC_ALL;
}

static __always_inline bool vec_any_zero(vec a, vec b, vec c, vec d)
{
	return vec_zeros(vminq_u8(vminq_u8(a, b), vminq_u8(c, d)));
}

struct vec_column {
	vec	low;
	vec	high;
};

static __always_inline struct vec_column vec_column(const struct nvmet_csd_column *column)
{
	return (struct vec_column) {
		vec_load(column->by_low_nibble),
		vec_load(column->by_high_nibble),
	};
}

static __always_inline vec vec_buckets(const struct vec_column *column, vec v)
{
	return vqtbl1q_u8(column->low, v & vec_splat(0xf)) &
	       vqtbl1q_u8(column->high, vshrq_n_u8(v, 4));
}

#include "scan-loops.h"

const struct nvmet_csd_scan_loops nvmet_csd_scan_neon = { find_lines, count_ends, survey };
