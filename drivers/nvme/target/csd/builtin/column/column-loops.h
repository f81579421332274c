/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The loops of column-lanes.h, for any level.  Its file includes this after defining:
 *
 *   vec			the type of a vector, as a macro
 *   gather(p, group, shuffle)	loads the groups at @p, and shuffles them
 *   lane_min(a, b, width)	unsigned; likewise lane_max()
 *   top_bits(v)		a bit for each byte with its top bit set, BIT_SPACING apart
 *   HAVE_COMPRESS		if it has compress(), which writes a step's output at once
 *
 * All else is in the compiler's generic vectors.  A width is always a constant.
 */
#ifndef _NVMET_CSD_BUILTIN_COLUMN_LOOPS_H
#define _NVMET_CSD_BUILTIN_COLUMN_LOOPS_H

#include <linux/string.h>

#include "column-lanes.h"

/* The hardware's prefetch starts anew at each page, so it does not get this far ahead */
#define CSD_PREFETCH		4096

/* Steps; their list is on the stack */
#define CSD_BATCH		32

typedef u16 __attribute__((__vector_size__(sizeof(vec)))) vec16_t;
typedef u32 __attribute__((__vector_size__(sizeof(vec)))) vec32_t;
typedef u64 __attribute__((__vector_size__(sizeof(vec)))) vec64_t;

#define op_as(type, a, op, b)	({ type __a = (type)(a), __b = (type)(b); (vec)(__a op __b); })

#define lane_op(a, op, b, width)			\
	((width) == 8 ? op_as(vec64_t, a, op, b) :	\
	 (width) == 4 ? op_as(vec32_t, a, op, b) :	\
			op_as(vec16_t, a, op, b))

static __always_inline vec load(const u8 *p)
{
	vec v;

	__builtin_memcpy(&v, p, sizeof(v));
	return v;
}

static __always_inline void store(u8 *p, vec v)
{
	__builtin_memcpy(p, &v, sizeof(v));
}

static __always_inline vec splat(u64 x, u32 width)
{
	if (width == 8)
		return (vec)((vec64_t) {} + x);
	if (width == 4)
		return (vec)((vec32_t) {} + (u32)x);
	return (vec)((vec16_t) {} + (u16)x);
}

static __always_inline vec upper_halves(vec v, u32 word)
{
	return word == 8 ? (vec)((vec64_t)v >> 32) : (vec)((vec32_t)v >> 16);
}

/* What a loop keeps in registers; it could not know that its stores leave the lanes alone */
struct test {
	vec			keys;
	vec			low;
	vec			span;
	vec			owners;
	u64			used;
	size_t			key;
	size_t			value;
	size_t			out_len;
	size_t			group;
	size_t			step;
	size_t			ahead;
};

static __always_inline struct test test_of(const struct nvmet_csd_lanes *lanes, u32 width)
{
	return (struct test) {
		.keys	= load(lanes->keys),
		.low	= splat(lanes->low, width),
		.span	= splat(lanes->span, width),
		.owners	= load(lanes->owners),
		.used	= top_bits(load(lanes->used)),
		.key	= lanes->key,
		.value	= lanes->value,
		.out_len = lanes->out_len,
		.group	= lanes->group,
		.step	= lanes->step,
		.ahead	= roundup(CSD_PREFETCH, lanes->step),
	};
}

/* All ones in each lane whose record is selected */
static __always_inline vec selected(const struct test *t, const u8 *in, u32 width)
{
	vec above = lane_op(gather(in + t->key, t->group, t->keys), -, t->low, width);

	__builtin_prefetch(in + t->key + t->ahead);
	return lane_op(above, <=, t->span, width);
}

static __always_inline void count_steps(const struct nvmet_csd_lanes *lanes, const u8 *in,
					u32 steps, struct nvmet_csd_lane_totals *totals, u32 width)
{
	struct test t = test_of(lanes, width);
	vec count = {};

	for (; steps--; in += t.step)
		count = lane_op(count, -, selected(&t, in, width), width);
	store(totals->count, count);
}

static __always_inline void add_steps(const struct nvmet_csd_lanes *lanes, const u8 *in,
				      u32 steps, struct nvmet_csd_lane_totals *totals, u32 width)
{
	vec values = load(lanes->values), sign = splat(lanes->sign, width);
	vec count = {}, sum = {}, upper = {}, max = {}, min = ~max;
	struct test t = test_of(lanes, width);
	u32 word = width == 8 ? 8 : 4;

	for (; steps--; in += t.step) {
		vec keep = selected(&t, in, width);
		vec v = (gather(in + t.value, t.group, values) ^ sign) & keep;

		count = lane_op(count, -, keep, width);
		sum = lane_op(sum, +, v, word);
		upper = lane_op(upper, +, upper_halves(v, word), word);
		min = lane_min(min, v | ~keep, width);
		max = lane_max(max, v, width);
	}
	store(totals->count, count);
	store(totals->sum, sum);
	store(totals->upper, upper);
	store(totals->min, min);
	store(totals->max, max);
}

/* The output may be the input, so it is moved */
static __always_inline void move(u8 *to, const u8 *from, u32 len)
{
	if (len == 8)
		__builtin_memmove(to, from, 8);
	else if (len == 4)
		__builtin_memmove(to, from, 4);
	else if (len == 16)
		__builtin_memmove(to, from, 16);
	else if (len == 2)
		__builtin_memmove(to, from, 2);
	else if (len == 1)
		*to = *from;
	else
		memmove(to, from, len);
}

/* Returns the end of what it has written */
static __always_inline u8 *write_step(const struct nvmet_csd_lanes *lanes, const struct test *t,
				      const u8 *in, u8 *to, bool at_once, u32 width)
{
	vec keep = selected(t, in, width);
	u64 bits;

#ifdef HAVE_COMPRESS
	if (at_once) {
		__builtin_prefetch(to + CSD_PREFETCH, 1);
		return to + compress(to, in + t->value, keep, t->owners);
	}
#endif
	for (bits = top_bits(keep) & t->used; bits; bits &= bits - 1) {
		move(to, in + t->value + lanes->starts[__ffs64(bits) / BIT_SPACING], t->out_len);
		to += t->out_len;
	}
	return to;
}

/*
 * Where few records are selected, a first pass over each batch lists the steps that have
 * any.  It does not branch on that, which the CPU could not predict.
 */
static __always_inline u32 write_batches(const struct nvmet_csd_lanes *lanes, const u8 *in,
					 u32 steps, struct nvmet_csd_span *out, bool at_once,
					 u32 width)
{
	struct test t = test_of(lanes, width);
	u8 *to = out->data, *end = to + out->len;
	size_t out_step = lanes->out_step;
	const u8 *listed[CSD_BATCH];
	u32 done = 0, batch, i, n;
	bool few = true;

	while (done < steps && end - to >= out_step) {
		u8 *before = to;

		batch = min_t(u32, steps - done, CSD_BATCH);
		if (end - to < batch * out_step)
			batch = 1;

		if (few) {
			for (i = 0, n = 0; i < batch; i++, in += t.step) {
				listed[n] = in;
				n += !!(top_bits(selected(&t, in, width)) & t.used);
			}
			for (i = 0; i < n; i++)
				to = write_step(lanes, &t, listed[i], to, at_once, width);
		} else {
			for (i = 0; i < batch; i++, in += t.step)
				to = write_step(lanes, &t, in, to, at_once, width);
		}
		few = to - before < batch * t.out_len;
		done += batch;
	}
	*out = (struct nvmet_csd_span) { to, end - to };
	return done;
}

static __always_inline u32 write_steps(const struct nvmet_csd_lanes *lanes, const u8 *in,
				       u32 steps, struct nvmet_csd_span *out, u32 width)
{
#ifdef HAVE_COMPRESS
	if (lanes->out_len <= sizeof(vec))
		return write_batches(lanes, in, steps, out, true, width);
#endif
	return write_batches(lanes, in, steps, out, false, width);
}

#define for_width(loop, lanes, ...)					\
	((lanes)->width == 8 ? loop(lanes, __VA_ARGS__, 8) :		\
	 (lanes)->width == 4 ? loop(lanes, __VA_ARGS__, 4) :		\
			       loop(lanes, __VA_ARGS__, 2))

static void count_loop(const struct nvmet_csd_lanes *lanes, const u8 *in, u32 steps,
		       struct nvmet_csd_lane_totals *totals)
{
	for_width(count_steps, lanes, in, steps, totals);
}

static void add_loop(const struct nvmet_csd_lanes *lanes, const u8 *in, u32 steps,
		     struct nvmet_csd_lane_totals *totals)
{
	for_width(add_steps, lanes, in, steps, totals);
}

static u32 write_loop(const struct nvmet_csd_lanes *lanes, const u8 *in, u32 steps,
		      struct nvmet_csd_span *out)
{
	return for_width(write_steps, lanes, in, steps, out);
}

#endif /* _NVMET_CSD_BUILTIN_COLUMN_LOOPS_H */
