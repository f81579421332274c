// SPDX-License-Identifier: GPL-2.0
/* Nearest neighbours with NEON */
#include <linux/unaligned.h>

#include "../common/intrinsics.h"

#define LANES	4
#define TILE	4

#define floats	float32x4_t
#define four	float32x4_t
#define doubles	float64x2_t
#define ints	int32x4_t

static __always_inline ints load_s8(const void *from)
{
	return vmovl_s16(vget_low_s16(vmovl_s8(vcreate_s8(get_unaligned_le32(from)))));
}

static __always_inline ints load_u8(const void *from)
{
	return (ints)vmovl_u16(vget_low_u16(vmovl_u8(vcreate_u8(get_unaligned_le32(from)))));
}

static __always_inline ints load_s16(const void *from)
{
	return vmovl_s16(vreinterpret_s16_u8(vld1_u8(from)));
}

static __always_inline doubles load_doubles(const float *from)
{
	return vcvt_f64_f32(vld1_f32(from));
}

static __always_inline floats multiply_add(floats a, floats b, floats c)
{
	return vfmaq_f32(c, a, b);
}

static __always_inline four add_across(const floats r[4])
{
	return vpaddq_f32(vpaddq_f32(r[0], r[1]), vpaddq_f32(r[2], r[3]));
}

static __always_inline four roots(four a)
{
	return vsqrtq_f32(a);
}

static __always_inline u32 not_above(four a, four b)
{
	return vaddvq_u32(vbicq_u32((uint32x4_t) { 1, 2, 4, 8 }, vcgtq_f32(a, b)));
}

#include "knn-vector.h"

const struct knn_level nvmet_csd_knn_neon = { prepare, scan };
