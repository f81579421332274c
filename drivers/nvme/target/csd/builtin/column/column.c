// SPDX-License-Identifier: GPL-2.0
/* Filter and aggregate on an integer column of fixed-size records */
#include <linux/bitops.h>
#include <linux/log2.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "column-lanes.h"

static __always_inline u64 column_load(const struct nvmet_csd_column *col,
				       const u8 *record)
{
	const u8 *p = record + col->offset;
	bool be = col->big_endian;
	u64 v = 0;

	if (col->width == 8)
		v = be ? get_unaligned_be64(p) : get_unaligned_le64(p);
	else if (col->width == 4)
		v = be ? get_unaligned_be32(p) : get_unaligned_le32(p);
	else if (col->width == 2)
		v = be ? get_unaligned_be16(p) : get_unaligned_le16(p);
	else if (col->width == 1)
		v = *p;
	return (v ^ col->sign) - col->sign;
}

static __always_inline bool selected(const struct nvmet_csd_query *q,
				     const u8 *record)
{
	return (column_load(&q->key, record) - q->min <= q->span) !=
	       q->invert;
}

static int column_parse(struct nvmet_csd_call *call, const char *name,
			const struct nvme_csd_column *wire, u32 record_size,
			struct nvmet_csd_column *col)
{
	*col = (struct nvmet_csd_column) {
		.offset		= le32_to_cpu(wire->offset),
		.width		= wire->width,
		.big_endian	= wire->flags & NVME_CSD_COLUMN_BIG_ENDIAN,
	};
	if (!memchr_inv(wire, 0, sizeof(*wire)))
		return 0;

	if (wire->reserved || wire->flags & ~(NVME_CSD_COLUMN_SIGNED |
					      NVME_CSD_COLUMN_BIG_ENDIAN))
		return nvmet_csd_bad_input(call, "the %s column has unknown flags",
					   name);
	if (!is_power_of_2(col->width) || col->width > 8)
		return nvmet_csd_bad_input(call,
					   "the %s column is %u bytes wide, not 1, 2, 4 or 8",
					   name, col->width);
	if ((u64)col->offset + col->width > record_size)
		return nvmet_csd_bad_input(call,
					   "the %s column is outside the record of %u bytes",
					   name, record_size);

	if (wire->flags & NVME_CSD_COLUMN_SIGNED) {
		col->sign = BIT_ULL(8 * col->width - 1);
		col->bias = BIT_ULL(63);
	}
	return 0;
}

static int query_parse(struct nvmet_csd_call *call, struct nvmet_csd_query *q)
{
	struct nvme_csd_column_args args;
	u64 max;
	int ret;

	if (call->args.len < sizeof(args) || call->args.len > SZ_4K)
		return nvmet_csd_bad_input(call,
					   "the arguments have %u bytes, not %zu",
					   call->args.len, sizeof(args));
	memcpy(&args, call->args.data, sizeof(args));
	if (args.reserved || memchr_inv(call->args.data + sizeof(args), 0,
					call->args.len - sizeof(args)))
		return nvmet_csd_bad_input(call, "a reserved argument is not zero");

	q->record_size = le32_to_cpu(args.record_size);
	if (!q->record_size || q->record_size > NVME_CSD_RECORD_MAX)
		return nvmet_csd_bad_input(call,
					   "the record size is %u, not 1 to %u",
					   q->record_size, NVME_CSD_RECORD_MAX);
	if (call->in.len % q->record_size)
		return nvmet_csd_bad_input(call,
					   "%u bytes of input are not whole records of %u",
					   call->in.len, q->record_size);

	ret = column_parse(call, "key", &args.key, q->record_size, &q->key);
	if (ret)
		return ret;
	if (!q->key.width && (args.min || args.max))
		return nvmet_csd_bad_input(call, "there are bounds but no key column");

	q->min = le64_to_cpu(args.min);
	max = le64_to_cpu(args.max);
	q->span = max - q->min;
	q->invert = call->flags & NVME_CSD_BUILTIN_INVERT;
	if ((q->min ^ q->key.bias) > (max ^ q->key.bias)) {
		/*
		 * min > max selects no key, which a span cannot express.  So
		 * take the span of every key, and invert the test.
		 */
		q->min = q->key.bias;
		q->span = U64_MAX;
		q->invert = !q->invert;
	}
	return column_parse(call, "value", &args.value, q->record_size,
			    &q->value);
}

static struct nvmet_csd_span take_records(struct nvmet_csd_call *call,
					  const struct nvmet_csd_query *q)
{
	return nvmet_csd_call_take(call, roundup(CSD_SLICE, q->record_size));
}

static u32 count_records(const struct nvmet_csd_query *q, struct nvmet_csd_span piece)
{
	u32 pos, count = 0;

	for (pos = 0; pos < piece.len; pos += q->record_size)
		count += selected(q, piece.data + pos);
	return count;
}

static int write_records(struct nvmet_csd_call *call, const struct nvmet_csd_query *q,
			 struct nvmet_csd_span piece)
{
	u32 pos, len = q->value.width ?: q->record_size;
	int ret = 0;

	for (pos = 0; pos < piece.len && !ret; pos += q->record_size)
		if (selected(q, piece.data + pos))
			ret = nvmet_csd_call_write(call,
						   piece.data + pos + q->value.offset,
						   len);
	return ret;
}

int nvmet_csd_builtin_column_filter(struct nvmet_csd_job *job)
{
	struct nvmet_csd_lanes lanes;
	struct nvmet_csd_call call;
	struct nvmet_csd_query q;
	u32 count = 0;
	int ret;

	ret = nvmet_csd_call_init(&call, job,
				  NVME_CSD_BUILTIN_INVERT | NVME_CSD_BUILTIN_COUNT);
	if (ret)
		return ret;
	ret = query_parse(&call, &q);
	if (ret)
		return ret;

	nvmet_csd_lanes_init(&lanes, &q, call.flags & NVME_CSD_BUILTIN_COUNT ?
			     NVMET_CSD_COLUMN_COUNT : NVMET_CSD_COLUMN_WRITE);
	while (call.in.len && !ret) {
		struct nvmet_csd_span piece = take_records(&call, &q), rest = piece;

		if (call.flags & NVME_CSD_BUILTIN_COUNT) {
			count += nvmet_csd_lanes_count(&lanes, &rest);
			count += count_records(&q, rest);
		} else {
			nvmet_csd_lanes_write(&lanes, &rest, &call);
			ret = write_records(&call, &q, rest);
		}
		if (!ret)
			ret = nvmet_csd_call_charge(&call, piece.len);
	}
	job->result = call.flags & NVME_CSD_BUILTIN_COUNT ? count : call.written;
	return ret;
}

static void add_records(struct nvmet_csd_totals *totals,
			const struct nvmet_csd_query *q, struct nvmet_csd_span piece)
{
	struct nvmet_csd_totals t = *totals;
	u32 pos;

	for (pos = 0; pos < piece.len; pos += q->record_size) {
		u64 v;

		if (!selected(q, piece.data + pos))
			continue;
		v = column_load(&q->value, piece.data + pos);
		t.count++;
		t.sum_low += v;
		/* The carry, less one for the upper half of a negative value */
		t.sum_high += (t.sum_low < v) - ((v & q->value.bias) >> 63);
		t.min = min(t.min, v ^ q->value.bias);
		t.max = max(t.max, v ^ q->value.bias);
	}
	*totals = t;
}

int nvmet_csd_builtin_column_aggregate(struct nvmet_csd_job *job)
{
	struct nvmet_csd_totals t = { .min = U64_MAX };
	struct nvme_csd_aggregate wire = {};
	struct nvmet_csd_lanes lanes;
	struct nvmet_csd_call call;
	struct nvmet_csd_query q;
	int ret;

	ret = nvmet_csd_call_init(&call, job,
				  NVME_CSD_BUILTIN_INVERT | NVME_CSD_BUILTIN_RESUME);
	if (ret)
		return ret;
	ret = query_parse(&call, &q);
	if (!ret && call.flags & NVME_CSD_BUILTIN_RESUME)
		ret = nvmet_csd_call_resume(&call, &wire, sizeof(wire));
	if (ret)
		return ret;

	if (wire.count) {
		t.count = le64_to_cpu(wire.count);
		t.sum_low = le64_to_cpu(wire.sum_low);
		t.sum_high = le64_to_cpu(wire.sum_high);
		t.min = le64_to_cpu(wire.min) ^ q.value.bias;
		t.max = le64_to_cpu(wire.max) ^ q.value.bias;
	}

	nvmet_csd_lanes_init(&lanes, &q, NVMET_CSD_COLUMN_ADD);
	while (call.in.len) {
		struct nvmet_csd_span piece = take_records(&call, &q), rest = piece;

		nvmet_csd_lanes_add(&lanes, &rest, &t);
		add_records(&t, &q, rest);
		ret = nvmet_csd_call_charge(&call, piece.len);
		if (ret)
			return ret;
	}

	wire.count = cpu_to_le64(t.count);
	wire.sum_low = cpu_to_le64(t.sum_low);
	wire.sum_high = cpu_to_le64(t.sum_high);
	wire.min = cpu_to_le64(t.count ? t.min ^ q.value.bias : 0);
	wire.max = cpu_to_le64(t.count ? t.max ^ q.value.bias : 0);
	job->result = sizeof(wire);
	return nvmet_csd_call_write(&call, &wire, sizeof(wire));
}
