// SPDX-License-Identifier: GPL-2.0
/* The column programs' loops with NEON */
#include "../common/intrinsics.h"

#define vec		uint8x16_t
#define BIT_SPACING	4

static __always_inline u64 top_bits(vec v)
{
	uint8x8_t nibbles = vshrn_n_u16((uint16x8_t)vcltzq_s8((int8x16_t)v), 4);

	return vget_lane_u64((uint64x1_t)nibbles, 0) & 0x1111111111111111;
}

static __always_inline vec gather(const u8 *p, size_t group, vec shuffle)
{
	return vqtbl4q_u8(vld1q_u8_x4(p), shuffle);
}

static __always_inline vec above_u64(vec a, vec b)
{
	return (vec)vcgtq_u64((uint64x2_t)a, (uint64x2_t)b);
}

static __always_inline vec lane_min(vec a, vec b, u32 width)
{
	if (width == 8)
		return vbslq_u8(above_u64(a, b), b, a);
	if (width == 4)
		return (vec)vminq_u32((uint32x4_t)a, (uint32x4_t)b);
	return (vec)vminq_u16((uint16x8_t)a, (uint16x8_t)b);
}

static __always_inline vec lane_max(vec a, vec b, u32 width)
{
	if (width == 8)
		return vbslq_u8(above_u64(a, b), a, b);
	if (width == 4)
		return (vec)vmaxq_u32((uint32x4_t)a, (uint32x4_t)b);
	return (vec)vmaxq_u16((uint16x8_t)a, (uint16x8_t)b);
}

#include "column-loops.h"

const struct nvmet_csd_lane_loops nvmet_csd_column_neon = {
	.bytes	= sizeof(vec),
	.groups	= 1,
	.window	= 64,
	.count	= count_loop,
	.add	= add_loop,
	.write	= write_loop,
};
