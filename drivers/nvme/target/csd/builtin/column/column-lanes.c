// SPDX-License-Identifier: GPL-2.0
/* Lays a column query out in vector lanes, and folds the lanes' totals into one */
#include <linux/string.h>
#include <linux/unaligned.h>

#include "../common/vector.h"
#include "column-lanes.h"

/* Above this a step would have one record, and plain C waits only for memory too */
#define CSD_LANE_MAX_RECORD	256

/* In one stretch with the FPU.  A lane of 16 bits can count them, and a word sum them. */
#define CSD_LANE_MAX_STEPS	8192

/* Fits the query's bounds to the key's width.  Returns false if they select no key. */
static bool set_bounds(struct nvmet_csd_lanes *lanes, const struct nvmet_csd_query *q)
{
	u32 bits = BITS_PER_BYTE * (q->key.width ?: 1);
	u32 shift = BITS_PER_BYTE * lanes->width - bits;
	u64 all = GENMASK_ULL(bits - 1, 0);
	u64 first = q->key.bias - q->key.sign;
	u64 low = max(q->min ^ q->key.bias, first);
	u64 high = min((q->min + q->span) ^ q->key.bias, first + all);
	u64 span = high - low;

	if (low > high) {
		if (!q->invert)
			return false;
		span = all;
	} else if (q->invert) {
		if (span == all)
			return false;
		low = high + 1;
		span = all - span - 1;
	}
	lanes->low = (low ^ q->key.bias) << shift;
	lanes->span = span << shift;
	return true;
}

/* Makes a shuffle put @col of the record at @start into @to, lowest byte first */
static void place(u8 *to, const struct nvmet_csd_column *col, u32 start)
{
	u32 i;

	for (i = 0; i < col->width; i++)
		to[i] = start + (col->big_endian ? col->width - 1 - i : i);
}

void nvmet_csd_lanes_init(struct nvmet_csd_lanes *lanes, const struct nvmet_csd_query *q,
			  enum nvmet_csd_column_use use)
{
	const struct nvmet_csd_lane_loops *loops;
	u32 size = q->record_size, widest = q->key.width, records, group, i;

	if (use == NVMET_CSD_COLUMN_ADD)
		widest = max(widest, q->value.width);
	*lanes = (struct nvmet_csd_lanes) {
		.width		= max(widest, 2U),
		.key		= q->key.offset,
		.value		= q->value.offset,
		.out_len	= q->value.width ?: size,
		.sign		= q->value.sign,
	};
	loops = nvmet_csd_vector_pick(nvmet_csd_vector(), nvmet_csd_column, NULL);
	if (!loops || size > CSD_LANE_MAX_RECORD || !set_bounds(lanes, q))
		return;

	if (use == NVMET_CSD_COLUMN_WRITE)
		widest = max(widest, min(lanes->out_len, loops->window));
	records = min((loops->window - max(widest, 1U)) / size + 1,
		      loops->bytes / loops->groups / lanes->width);

	lanes->loops = loops;
	lanes->group = records * size;
	lanes->step = loops->groups * lanes->group;
	lanes->out_step = loops->groups * records * lanes->out_len;
	lanes->reach = lanes->step - lanes->group +
		       max(lanes->group, max(lanes->key, lanes->value) + loops->window);

	memset(lanes->keys, CSD_LANE_ZERO, CSD_LANE_BYTES);
	memset(lanes->values, CSD_LANE_ZERO, CSD_LANE_BYTES);
	memset(lanes->owners, CSD_LANE_ZERO, CSD_LANE_BYTES);
	for (group = 0; group < loops->groups; group++) {
		for (i = 0; i < records; i++) {
			u32 lane = group * loops->bytes / loops->groups + i * lanes->width;
			u32 start = i * size;

			place(&lanes->keys[lane + lanes->width - q->key.width], &q->key, start);
			if (use == NVMET_CSD_COLUMN_ADD)
				place(&lanes->values[lane], &q->value, start);
			if (use == NVMET_CSD_COLUMN_WRITE && lanes->out_len <= loops->window)
				memset(&lanes->owners[start], lane, lanes->out_len);
			lanes->used[lane] = 0xff;
			lanes->starts[lane] = group * lanes->group + start;
		}
	}
}

static u32 next_steps(const struct nvmet_csd_lanes *lanes, const struct nvmet_csd_span *piece)
{
	if (!lanes->loops || piece->len < lanes->reach)
		return 0;
	return min_t(u32, (piece->len - lanes->reach) / lanes->step + 1, CSD_LANE_MAX_STEPS);
}

static void advance(struct nvmet_csd_span *piece, u32 bytes)
{
	piece->data += bytes;
	piece->len -= bytes;
}

static u64 lane_at(const u8 *p, u32 width)
{
	if (width == 8)
		return get_unaligned_le64(p);
	return width == 4 ? get_unaligned_le32(p) : get_unaligned_le16(p);
}

u32 nvmet_csd_lanes_count(const struct nvmet_csd_lanes *lanes, struct nvmet_csd_span *piece)
{
	struct nvmet_csd_lane_totals each;
	u32 count = 0, steps, at;

	while ((steps = next_steps(lanes, piece))) {
		nvmet_csd_vector_begin();
		lanes->loops->count(lanes, piece->data, steps, &each);
		nvmet_csd_vector_end();

		for (at = 0; at < lanes->loops->bytes; at += lanes->width)
			if (lanes->used[at])
				count += lane_at(each.count + at, lanes->width);
		advance(piece, steps * lanes->step);
	}
	return count;
}

static void add_to_sum(struct nvmet_csd_totals *t, u64 low, u64 high)
{
	t->sum_low += low;
	t->sum_high += high + (t->sum_low < low);
}

static void add_lane(const struct nvmet_csd_lanes *lanes, const struct nvmet_csd_lane_totals *each,
		     u32 at, struct nvmet_csd_totals *t)
{
	u32 word = max(lanes->width, 4U), half = BITS_PER_BYTE * word / 2;
	u64 upper = lane_at(each->upper + round_down(at, word), word);
	u64 lower = lane_at(each->sum + round_down(at, word), word) - (upper << half);
	u64 count = lane_at(each->count + at, lanes->width);
	u64 unsign = lanes->sign ? BIT_ULL(63) - lanes->sign : 0;

	if (!count)
		return;

	lower &= GENMASK_ULL(2 * half - 1, 0);
	if (lanes->width == word) {
		add_to_sum(t, lower, 0);
		add_to_sum(t, upper << half, upper >> (64 - half));
	} else {
		add_to_sum(t, at % word ? upper : lower, 0);
	}

	/* Each signed value was too large by its sign bit */
	if (lanes->sign) {
		u32 bit = __ffs64(lanes->sign);

		add_to_sum(t, -count << bit, (s64)-count >> (64 - bit));
	}
	t->count += count;
	t->min = min(t->min, lane_at(each->min + at, lanes->width) + unsign);
	t->max = max(t->max, lane_at(each->max + at, lanes->width) + unsign);
}

void nvmet_csd_lanes_add(const struct nvmet_csd_lanes *lanes, struct nvmet_csd_span *piece,
			 struct nvmet_csd_totals *totals)
{
	struct nvmet_csd_lane_totals each;
	u32 steps, at;

	while ((steps = next_steps(lanes, piece))) {
		nvmet_csd_vector_begin();
		lanes->loops->add(lanes, piece->data, steps, &each);
		nvmet_csd_vector_end();

		for (at = 0; at < lanes->loops->bytes; at += lanes->width)
			if (lanes->used[at])
				add_lane(lanes, &each, at, totals);
		advance(piece, steps * lanes->step);
	}
}

void nvmet_csd_lanes_write(const struct nvmet_csd_lanes *lanes, struct nvmet_csd_span *piece,
			   struct nvmet_csd_call *call)
{
	struct nvmet_csd_span out = call->out;
	u32 steps;

	advance(&out, call->written);
	while ((steps = next_steps(lanes, piece)) && out.len >= lanes->out_step) {
		nvmet_csd_vector_begin();
		steps = lanes->loops->write(lanes, piece->data, steps, &out);
		nvmet_csd_vector_end();
		advance(piece, steps * lanes->step);
	}
	call->written = call->out.len - out.len;
}
