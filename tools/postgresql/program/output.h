/* SPDX-License-Identifier: GPL-2.0 */
/*-------------------------------------------------------------------------
 *
 * output.h
 *		The rows or the summary of a page.
 *
 *-------------------------------------------------------------------------
 */
#ifndef CSD_OUTPUT_H
#define CSD_OUTPUT_H

#include "compare.h"

/* Output is collected until there is this much, as a service call is dear */
#define OUTPUT_BATCH	CSD_PAGE_SIZE

/* What can be put between two checks of the limit */
#define OUTPUT_SLACK	256

static uint8_t output[OUTPUT_BATCH + CSD_MAX_PAGE_OUTPUT + OUTPUT_SLACK];
static uint8_t *output_limit;	/* for this page */

/* One aggregate's inputs on this page */
typedef struct Summary
{
	uint64_t	count;
	const uint8_t *best;
	CsdIntegerSum sum;
	uint64_t	scale;
	int32_t		places[CSD_SUM_PLACES];
} Summary;

static Summary summaries[CSD_MAX_AGGREGATES];

/* Goes by words, so it reads and writes up to 7 bytes too many */
static always_inline uint8_t *
put(uint8_t *to, const void *from, uint64_t length)
{
	typedef uint64_t __attribute__((__may_alias__)) word;

	for (uint64_t i = 0; i < length; i += 8)
		*(word *) (to + i) = csd_load64((const uint8_t *) from + i);
	return to + length;
}

static always_inline uint8_t *
put16(uint8_t *to, uint64_t number)
{
	to[0] = number;
	to[1] = number >> 8;
	return to + 2;
}

static always_inline uint8_t *
put_value(uint8_t *to, uint64_t attribute, const uint8_t *value)
{
	int64_t		size = 0;

	if (value)
		size = args.request.attributes[attribute].length;
	if (size < 0)
		size = varlena_size(value);
	if (to + 1 + size > output_limit)
	{
		declined = true;
		return to;
	}
	*to = value != NULL;
	return put(to + 1, value, size);
}

static never_inline uint8_t *
put_row(uint8_t *to, uint64_t offset, const uint8_t *header, uint64_t length)
{
	const uint16_t *columns = argument(args.request.columns);
	Tuple		tuple;

	tuple_open(&tuple, header, length);
	to = put16(to, offset);
	if (args.request.system_columns)
		to = put(to, header, CSD_SYSTEM_BYTES);
	for (uint64_t i = 0; i < args.request.ncolumns; i++)
		to = put_value(to, columns[i], tuple_value(&tuple, columns[i]));
	if (to > output_limit)
		declined = true;
	return to;
}

/* Of equal values the last one wins, as 1.0 and 1.00, or 0 and -0, can show */
static always_inline void
add_extreme(Summary *summary, const CsdAggregate *aggregate, const uint8_t *value)
{
	uint64_t	worse = aggregate->kind == CSD_AGG_MIN ? CSD_GREATER : CSD_LESS;
	const uint8_t *best = summary->count ? summary->best : value;
	uint64_t	order;
	Bytes		a;
	Bytes		b;

	if (CSD_HAS_KEY(aggregate->type))
		order = order_of(key_of(aggregate->type, value), key_of(aggregate->type, best));
	else if (varlena_content(value, &a) && varlena_content(best, &b))
		order = compare_numerics(a.data, a.length, b.data, b.length);
	else
	{
		declined = true;
		return;
	}
	if (order != worse)
		summary->best = value;
}

/* Returns false for a value that has no room in the places */
static always_inline bool
add_numeric(Summary *summary, const uint8_t *value)
{
	Bytes		content;
	Numeric		number;
	int64_t		top;
	int32_t		sign;

	if (!varlena_content(value, &content))
		return false;
	numeric_open(&number, content.data, content.length);
	if (number.class < CLASS_NEGATIVE || number.class > CLASS_POSITIVE ||
		number.scale > CSD_SUM_MAX_SCALE)
		return false;
	top = number.weight + CSD_SUM_FRACTION;
	if (top >= CSD_SUM_PLACES || top + 1 < number.ndigits)
		return false;

	if (number.scale > summary->scale)
		summary->scale = number.scale;
	sign = number.class == CLASS_NEGATIVE ? -1 : 1;
	for (int64_t i = 0; i < number.ndigits; i++)
		summary->places[top - i] += sign * csd_load16(number.digits + 2 * i);
	return true;
}

static never_inline void
add_to_summaries(const uint8_t *header, uint64_t length)
{
	const CsdAggregate *aggregate = argument(args.request.aggregates);
	Summary    *summary = summaries;
	Tuple		tuple;

	tuple_open(&tuple, header, length);
	for (uint64_t n = args.request.naggregates; n; n--, aggregate++, summary++)
	{
		uint64_t	kind = aggregate->kind;

		if (kind != CSD_AGG_COUNT_ROWS)
		{
			const uint8_t *value = tuple_value(&tuple, aggregate->attribute);

			if (!value)
				continue;
			if (kind == CSD_AGG_SUM_INTEGER)
			{
				int64_t		key = key_of(aggregate->type, value);

				summary->sum.high += key >> 32;
				summary->sum.low += (uint32_t) key;
			}
			else if (kind == CSD_AGG_SUM_NUMERIC)
				declined |= !add_numeric(summary, value);
			else if (kind != CSD_AGG_COUNT)
				add_extreme(summary, aggregate, value);
		}
		summary->count++;
	}
}

static always_inline uint8_t *
put_numeric_sum(uint8_t *to, const Summary *summary)
{
	uint64_t	first = 0;
	uint64_t	end = CSD_SUM_PLACES;

	while (first < end && !summary->places[first])
		first++;
	while (first < end && !summary->places[end - 1])
		end--;

	to[offsetof(CsdNumericSum, scale)] = summary->scale;
	to[offsetof(CsdNumericSum, first_place)] = first;
	to[offsetof(CsdNumericSum, nplaces)] = end - first;
	return put(to + sizeof(CsdNumericSum), summary->places + first,
			   (end - first) * sizeof(int32_t));
}

static never_inline uint8_t *
put_summaries(uint8_t *to)
{
	const CsdAggregate *aggregate = argument(args.request.aggregates);
	const Summary *summary = summaries;

	for (uint64_t n = args.request.naggregates; n && !declined; n--, aggregate++, summary++)
	{
		to = put16(to, summary->count);
		if (summary->count == 0 || aggregate->kind <= CSD_AGG_COUNT)
			;
		else if (aggregate->kind == CSD_AGG_SUM_INTEGER)
			to = put(to, &summary->sum, sizeof(summary->sum));
		else if (aggregate->kind == CSD_AGG_SUM_NUMERIC)
			to = put_numeric_sum(to, summary);
		else
			to = put_value(to, aggregate->attribute, summary->best);
		if (to > output_limit)
			declined = true;
	}
	return to;
}

#endif							/* CSD_OUTPUT_H */
