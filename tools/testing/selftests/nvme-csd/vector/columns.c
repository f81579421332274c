// SPDX-License-Identifier: GPL-2.0
/* The column programs, against their plain C and against a model with 128-bit integers */
#include "common.h"

#define LONGEST		(3 * CSD_SLICE)

static struct nvmet_csd_span input, output;
static u8 expected[LONGEST];

struct question {
	struct nvme_csd_column_args	args;
	bool				invert;
};

static __int128 value_of(const struct nvme_csd_column *col, const u8 *record)
{
	bool big = col->flags & NVME_CSD_COLUMN_BIG_ENDIAN;
	__int128 value = 0;
	int i;

	for (i = 0; i < col->width; i++)
		value = value * 256 + record[col->offset + (big ? i : col->width - 1 - i)];
	if (col->flags & NVME_CSD_COLUMN_SIGNED && value >> (8 * col->width - 1))
		value -= (__int128)1 << 8 * col->width;
	return value;
}

static __int128 bound_of(const struct nvme_csd_column *key, u64 bound)
{
	return key->flags & NVME_CSD_COLUMN_SIGNED ? (__int128)(s64)bound : (__int128)bound;
}

/* Fills in expected[] and @total, and returns the bytes that the filter writes */
static u32 model(const struct question *q, struct nvmet_csd_span in,
		 struct nvme_csd_aggregate *total)
{
	const struct nvme_csd_column_args *a = &q->args;
	u32 len = a->value.width ?: a->record_size, count = 0, pos;
	__int128 sum = 0, least = 0, most = 0;

	for (pos = 0; pos < in.len; pos += a->record_size) {
		__int128 key = value_of(&a->key, in.data + pos), value;
		bool inside = key >= bound_of(&a->key, a->min) && key <= bound_of(&a->key, a->max);

		if (inside == q->invert)
			continue;
		value = value_of(&a->value, in.data + pos);
		sum += value;
		least = count ? min(least, value) : value;
		most = count ? max(most, value) : value;
		memcpy(expected + count++ * len, in.data + pos + a->value.offset, len);
	}
	*total = (struct nvme_csd_aggregate) { count, sum, sum >> 64, least, most };
	return count * len;
}

static struct nvme_csd_column random_column(u32 size)
{
	u32 width = 1 << random_below(4);

	if (!random_below(8))
		return (struct nvme_csd_column) {};
	while (width > size)
		width /= 2;
	return (struct nvme_csd_column) { random_below(size - width + 1), width, random_below(4) };
}

/* Mostly a key that occurs, else one at or beyond the end of a type */
static u64 random_bound(const struct nvme_csd_column_args *a, struct nvmet_csd_span in)
{
	u64 edge = BIT_ULL((8 << random_below(4)) - 1) << random_below(2);
	u32 records = in.len / a->record_size;

	if (records && random_below(4))
		return value_of(&a->key, in.data + random_below(records) * a->record_size);
	return (random_below(2) ? edge : -edge) + random_below(3) - 1;
}

static struct question random_question(u32 size, struct nvmet_csd_span in)
{
	struct question q = { .args.record_size = size, .invert = !random_below(3) };
	struct nvme_csd_column_args *a = &q.args;

	a->key = random_column(size);
	a->value = random_column(size);
	if (a->key.width) {
		a->min = random_bound(a, in);
		a->max = random_bound(a, in);
	}
	if (bound_of(&a->key, a->min) > bound_of(&a->key, a->max) && random_below(8))
		swap(a->min, a->max);
	return q;
}

static bool answers(struct question *q, struct nvmet_csd_span in)
{
	u32 flags = q->invert ? NVME_CSD_BUILTIN_INVERT : 0, len;
	struct nvme_csd_aggregate total;
	static struct builtin_run run;

	len = model(q, in, &total);
	run.args = (struct nvmet_csd_span) { (u8 *)&q->args, sizeof(q->args) };
	run.in = in;

	run.options = flags;
	run.out = at_end(output, sizeof(total), 0);
	if (builtin_run(nvmet_csd_builtin_column_aggregate, &run) ||
	    memcmp(run.out.data, &total, sizeof(total)))
		return fail("the aggregate is wrong");

	run.out = at_end(output, len + (random_below(2) ? random_below(200) : 0), 0);
	if (!same_as_plain(nvmet_csd_builtin_column_filter, &run) || run.report.reason ||
	    run.result != len || memcmp(run.out.data, expected, len))
		return fail("the filter's output is wrong");

	run.out = at_end(output, random_below(len), 0);
	builtin_run(nvmet_csd_builtin_column_filter, &run);
	if (len && run.report.reason != NVME_CP_REASON_SHORT_OUTPUT)
		return fail("%u bytes of output have fitted into %u", len, run.out.len);

	run.options = flags | NVME_CSD_BUILTIN_COUNT;
	if (builtin_run(nvmet_csd_builtin_column_filter, &run) || run.result != total.count)
		return fail("the count is %llu, not %llu", run.result, total.count);

	run.options = flags;
	run.in = at_end(output, in.len, 0);
	run.out = run.in;
	memcpy(run.in.data, in.data, in.len);
	if (builtin_run(nvmet_csd_builtin_column_filter, &run) || run.result != len ||
	    memcmp(run.out.data, expected, len))
		return fail("the output is wrong in place of the input");
	return true;
}

static bool ask(u32 size, u32 records, u32 gap)
{
	struct nvmet_csd_span in = at_end(input, size * records, gap);
	struct question q = random_question(size, in);
	const struct nvme_csd_column_args *a = &q.args;

	if (answers(&q, in))
		return true;
	return fail("%u records of %u, gap %u; key %u:%u:%u %s %#llx..%#llx; value %u:%u:%u",
		    records, size, gap, a->key.offset, a->key.width, a->key.flags,
		    q.invert ? "outside" : "in", a->min, a->max, a->value.offset,
		    a->value.width, a->value.flags);
}

/* Half of the bytes are those of which the ends of the types are made */
static void fill(void)
{
	static const u8 edges[] = { 0, 0, 0x7f, 0x80, 0xff, 0xff };
	u32 i;

	for (i = 0; i < input.len; i++)
		input.data[i] = random_below(2) ? edges[random_below(6)] : random_below(256);
}

static bool every_length(void)
{
	static const u32 sizes[] = { 1, 2, 4, 8, 12 };
	u32 i, records, gap;

	fill();
	for (i = 0; i < ARRAY_SIZE(sizes); i++)
		for (records = 0; records <= 200 / sizes[i]; records++)
			for (gap = 0; gap < 64; gap++)
				if (!ask(sizes[i], records, gap))
					return false;
	return true;
}

static bool every_record_size(void)
{
	u32 size, i;

	fill();
	for (size = 1; size <= 300; size++)
		for (i = 0; i < (size <= 70 ? 60 : 10); i++)
			if (!ask(size, random_below(20 + 600 / size), i % 2 ? random_below(64) : 0))
				return false;
	return true;
}

/* Every record is selected and has the largest or least value, over several slices */
static bool no_lane_overflows(void)
{
	struct question q = {};
	u32 width, kind;

	for (width = 1; width <= 8; width *= 2) {
		for (kind = 0; kind < 2; kind++) {
			memset(input.data, kind ? 0x80 : 0xff, input.len);
			q.args.record_size = width;
			q.args.value.width = width;
			q.args.value.flags = kind ? NVME_CSD_COLUMN_SIGNED : 0;
			if (!answers(&q, at_end(input, CSD_SLICE + 4096, 0)))
				return fail("width %u, kind %u", width, kind);
		}
	}
	return true;
}

static bool long_inputs(void)
{
	u32 i, size;

	fill();
	for (i = 0; i < 8; i++) {
		size = 3 + random_below(40);
		if (!ask(size, (LONGEST - 256) / size, 0))
			return false;
	}
	return true;
}

int main(void)
{
	static const struct vector_case cases[] = {
		{ "every length and alignment", every_length },
		{ "every size of record", every_record_size },
		{ "no lane overflows", no_lane_overflows },
		{ "long inputs", long_inputs },
	};

	input = fenced(LONGEST);
	output = fenced(LONGEST);
	return run_at_each_level(cases, ARRAY_SIZE(cases));
}
