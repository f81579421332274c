/* SPDX-License-Identifier: GPL-2.0 */
/*-------------------------------------------------------------------------
 *
 * compare.h
 *		Comparing values as PostgreSQL does.
 *
 *-------------------------------------------------------------------------
 */
#ifndef CSD_COMPARE_H
#define CSD_COMPARE_H

#include "tuple.h"

/* The first word of a numeric */
#define NUMERIC_FORMAT			0xc000
#define NUMERIC_NEGATIVE		0x4000
#define NUMERIC_SHORT			0x8000
#define NUMERIC_SPECIAL			0xc000
#define NUMERIC_PLUS_INFINITY	0xd000
#define NUMERIC_MINUS_INFINITY	0xf000
#define NUMERIC_SCALE			0x3fff
#define NUMERIC_SHORT_NEGATIVE	0x2000

/* In their order, in which NaN comes last */
typedef enum NumericClass
{
	CLASS_MINUS_INFINITY,
	CLASS_NEGATIVE,
	CLASS_ZERO,
	CLASS_POSITIVE,
	CLASS_PLUS_INFINITY,
	CLASS_NAN
} NumericClass;

/* Digits are uint16, to the base 10000.  The first and the last are not 0. */
typedef struct Numeric
{
	uint64_t	class;
	int64_t		weight;			/* of the first digit */
	uint64_t	scale;
	const uint8_t *digits;
	int64_t		ndigits;
} Numeric;

static always_inline uint64_t
order_of(int64_t a, int64_t b)
{
	if (a < b)
		return CSD_LESS;
	return a == b ? CSD_EQUAL : CSD_GREATER;
}

static always_inline int64_t
float_key(uint64_t negative, int64_t magnitude, int64_t infinity)
{
	if (magnitude > infinity)
		return infinity + 1;
	return negative ? -magnitude : magnitude;
}

static always_inline int64_t
key_of(uint64_t type, const uint8_t *value)
{
	if (type == CSD_TYPE_INT4)
		return (int32_t) csd_load32(value);
	if (type == CSD_TYPE_INT8)
		return csd_load64(value);
	if (type == CSD_TYPE_INT2)
		return (int16_t) csd_load16(value);
	if (type == CSD_TYPE_BOOL)
		return *value != 0;
	if (type == CSD_TYPE_FLOAT4)
		return float_key(value[3] & 0x80, csd_load32(value) & INT32_MAX,
						 CSD_FLOAT4_INFINITY);
	return float_key(value[7] & 0x80, csd_load64(value) & INT64_MAX,
					 CSD_FLOAT8_INFINITY);
}

static always_inline void
numeric_open(Numeric *number, const uint8_t *data, uint64_t length)
{
	uint64_t	head = csd_load16(data);
	uint64_t	negative;

	if (likely((head & NUMERIC_FORMAT) == NUMERIC_SHORT))
	{
		negative = head & NUMERIC_SHORT_NEGATIVE;
		number->scale = head >> 7 & 0x3f;
		number->weight = (int64_t) (head << 57) >> 57;
		number->digits = data + 2;
		number->ndigits = (int64_t) (length / 2) - 1;
	}
	else if ((head & NUMERIC_FORMAT) != NUMERIC_SPECIAL)
	{
		negative = head & NUMERIC_NEGATIVE;
		number->scale = head & NUMERIC_SCALE;
		number->weight = (int16_t) csd_load16(data + 2);
		number->digits = data + 4;
		number->ndigits = (int64_t) (length / 2) - 2;
	}
	else
	{
		*number = (Numeric) {.class = CLASS_NAN};
		if (head == NUMERIC_PLUS_INFINITY)
			number->class = CLASS_PLUS_INFINITY;
		if (head == NUMERIC_MINUS_INFINITY)
			number->class = CLASS_MINUS_INFINITY;
		return;
	}

	if (number->ndigits <= 0)
		number->class = CLASS_ZERO;
	else
		number->class = negative ? CLASS_NEGATIVE : CLASS_POSITIVE;
}

static never_inline uint64_t
compare_numerics(const uint8_t *a_data, uint64_t a_length,
				 const uint8_t *b_data, uint64_t b_length)
{
	Numeric		a;
	Numeric		b;
	int64_t		difference;

	numeric_open(&a, a_data, a_length);
	numeric_open(&b, b_data, b_length);
	if (a.class != b.class || a.ndigits <= 0)
		return order_of(a.class, b.class);

	difference = a.weight - b.weight;
	for (int64_t i = 0; difference == 0; i++)
	{
		if (i == a.ndigits || i == b.ndigits)
		{
			difference = a.ndigits - b.ndigits;
			break;
		}
		difference = csd_load16(a.digits + 2 * i) - csd_load16(b.digits + 2 * i);
	}
	return order_of(a.class == CLASS_NEGATIVE ? -difference : difference, 0);
}

static always_inline uint64_t
compare_bytes(const uint8_t *a, uint64_t a_length, const uint8_t *b, uint64_t b_length)
{
	if (a_length != b_length)
		return order_of(a_length, b_length);
	for (uint64_t i = 0; i < a_length; i++)
	{
		if (a[i] != b[i])
			return order_of(a[i], b[i]);
	}
	return CSD_EQUAL;
}

/* Reads up to 7 bytes past the end, and may return a place among them */
static always_inline const uint8_t *
find_byte(const uint8_t *text, const uint8_t *end, uint64_t byte)
{
	const uint64_t ones = 0x0101010101010101;
	uint64_t	spread = byte * ones;

	for (; text < end; text += 8)
	{
		uint64_t	word = csd_load64(text) ^ spread;
		uint64_t	zeroes = (word - ones) & ~word & ones << 7;

		/* The product's top byte counts the bytes below the first zero */
		if (zeroes)
			return text + ((((zeroes & -zeroes) >> 7) * 0x0001020304050607) >> 56);
	}
	return text;
}

/*
 * After a mismatch it is enough to let the latest "%" take more text.  That
 * may be searched for by bytes, since no character of UTF-8 starts with a
 * byte that can be in the middle of another.
 */
static always_inline bool
like(const uint8_t *text, const uint8_t *end, const uint16_t *pattern)
{
	const uint16_t *retry_pattern = NULL;
	const uint8_t *retry_text = NULL;

	for (;;)
	{
		uint64_t	token = *pattern++;

		if (token == CSD_LIKE_MANY)
		{
			if (*pattern == CSD_LIKE_END)
				return true;
			retry_pattern = pattern;
			retry_text = text;
		}
		else if (text == end)
			return token == CSD_LIKE_END;
		else if (token == *text || token == CSD_LIKE_BYTE)
		{
			text++;
			continue;
		}
		else if (token == CSD_LIKE_UTF8)
		{
			do
				text++;
			while (text < end && (*text & 0xc0) == 0x80);
			continue;
		}
		else if (!retry_pattern)
			return false;

		text = find_byte(retry_text, end, *retry_pattern);
		if (text >= end)
			return false;
		retry_text = ++text;
		pattern = retry_pattern + 1;
	}
}

#endif							/* CSD_COMPARE_H */
