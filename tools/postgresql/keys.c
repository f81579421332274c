// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * keys.c
 *		A comparison as intervals of integers.
 *
 * The target knows a boolean, an integer, a float or a time only as a key; see
 * CsdType.  The keys that pass are found by bisection, with PostgreSQL's own
 * comparison function.  So the rules for mixed types, rounding, time zones,
 * infinities and NaN are not written down a second time.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nvme_csd.h"
#include "utils/date.h"
#include "utils/timestamp.h"

/* More than any time zone's clocks have ever jumped */
#define APPROXIMATE_MARGIN	(2 * USECS_PER_DAY)

static CsdInterval
all_keys(CsdType type)
{
	switch (type)
	{
		case CSD_TYPE_BOOL:
			return (CsdInterval) {0, 1};
		case CSD_TYPE_INT2:
			return (CsdInterval) {PG_INT16_MIN, PG_INT16_MAX};
		case CSD_TYPE_INT4:
			return (CsdInterval) {PG_INT32_MIN, PG_INT32_MAX};
		case CSD_TYPE_FLOAT4:
			return (CsdInterval) {-CSD_FLOAT4_INFINITY, CSD_FLOAT4_INFINITY + 1};
		case CSD_TYPE_FLOAT8:
			return (CsdInterval) {-CSD_FLOAT8_INFINITY, CSD_FLOAT8_INFINITY + 1};
		default:
			return (CsdInterval) {PG_INT64_MIN, PG_INT64_MAX};
	}
}

/* A key that no valid time has stands for the nearer infinity */
static Datum
value_of(Oid type, int64 key)
{
	union
	{
		int32		bits4;
		int64		bits8;
		float4		value4;
		float8		value8;
	}			number;

	switch (type)
	{
		case FLOAT4OID:
			number.bits4 = key < 0 ? -key : key;
			return Float4GetDatum(key < 0 ? -number.value4 : number.value4);
		case FLOAT8OID:
			number.bits8 = key < 0 ? -key : key;
			return Float8GetDatum(key < 0 ? -number.value8 : number.value8);
		case DATEOID:
			if (!IS_VALID_DATE(key))
				key = key < 0 ? DATEVAL_NOBEGIN : DATEVAL_NOEND;
			break;
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			if (!IS_VALID_TIMESTAMP(key))
				key = key < 0 ? DT_NOBEGIN : DT_NOEND;
			break;
	}
	return Int64GetDatum(key);
}

/*
 * Returns the first key whose value is above the operand, or with "or_equal"
 * not below it.  That is one past the last key if there is none.
 */
static int128
first_above(const CsdComparison *comparison, FmgrInfo *order, Datum operand, bool or_equal)
{
	CsdInterval keys = all_keys(comparison->type);
	int128		low = keys.first;
	int128		high = (int128) keys.last + 1;

	while (low < high)
	{
		int128		middle = low + (high - low) / 2;
		Datum		value = value_of(comparison->column_type, middle);
		int32		sign;

		if (OidIsValid(comparison->cast))
			value = OidFunctionCall1(comparison->cast, value);
		sign = DatumGetInt32(FunctionCall2(order, value, operand));
		if (sign > 0 || (sign == 0 && or_equal))
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

/* Appends the keys from "first" up to, but without, "end" */
static void
append(CsdInterval *intervals, int *count, int128 first, int128 end)
{
	first = Max(first, PG_INT64_MIN);
	end = Min(end, (int128) PG_INT64_MAX + 1);
	if (first < end)
		intervals[(*count)++] = (CsdInterval) {first, end - 1};
}

static int
compare_intervals(const void *a, const void *b)
{
	int64		first_a = ((const CsdInterval *) a)->first;
	int64		first_b = ((const CsdInterval *) b)->first;

	return (first_a > first_b) - (first_a < first_b);
}

static int
merge(CsdInterval *intervals, int count)
{
	int			merged = 0;

	qsort(intervals, count, sizeof(CsdInterval), compare_intervals);
	for (int i = 0; i < count; i++)
	{
		CsdInterval *previous = merged > 0 ? &intervals[merged - 1] : NULL;

		if (previous && intervals[i].first <= (int128) previous->last + 1)
			previous->last = Max(previous->last, intervals[i].last);
		else
			intervals[merged++] = intervals[i];
	}
	return merged;
}

static int
complement(const CsdInterval *intervals, int count, CsdInterval **gaps)
{
	int128		first = PG_INT64_MIN;
	int			ngaps = 0;

	*gaps = palloc((count + 1) * sizeof(CsdInterval));
	for (int i = 0; i < count; i++)
	{
		append(*gaps, &ngaps, first, intervals[i].first);
		first = (int128) intervals[i].last + 1;
	}
	append(*gaps, &ngaps, first, (int128) PG_INT64_MAX + 1);
	return ngaps;
}

/*
 * Finds the keys that pass the comparison with any of the operands or, for
 * "<>", with all of them.  Returns the number of intervals, which are sorted
 * and do not touch.
 */
int
csd_key_intervals(const CsdComparison *comparison, const Datum *operands, int noperands,
				  CsdInterval **intervals)
{
	bool		unequal = comparison->outcomes == (CSD_LESS | CSD_GREATER);
	int			outcomes = unequal ? CSD_EQUAL : comparison->outcomes;
	int64		margin = comparison->is_approximate ? APPROXIMATE_MARGIN : 0;
	int			count = 0;
	FmgrInfo	order;

	fmgr_info(comparison->order_proc, &order);
	*intervals = palloc(noperands * sizeof(CsdInterval));
	for (int i = 0; i < noperands; i++)
	{
		int128		first = PG_INT64_MIN;
		int128		end = (int128) PG_INT64_MAX + 1;

		CHECK_FOR_INTERRUPTS();
		if (!(outcomes & CSD_LESS))
			first = first_above(comparison, &order, operands[i], outcomes & CSD_EQUAL);
		if (!(outcomes & CSD_GREATER))
			end = first_above(comparison, &order, operands[i], !(outcomes & CSD_EQUAL));
		append(*intervals, &count, first - margin, end + margin);
	}

	count = merge(*intervals, count);
	return unequal ? complement(*intervals, count, intervals) : count;
}
