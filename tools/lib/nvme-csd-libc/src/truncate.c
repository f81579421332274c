// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Conversions to integers.  C leaves them undefined for a number that does not
 * fit, yet programs test for that with "(long)x == x".  These give what an x86-64
 * does, where compiler-rt's would give the nearest integer.
 */
#include "ieee754.h"

/* The result wraps around, and is @otherwise if the magnitude needs more than @width bits */
for_each_format uint64_t to_integer(struct format f, uint64_t x, unsigned int width,
				    uint64_t otherwise)
{
	int64_t e = exponent(f, x) - bias(f);
	uint64_t whole;

	if (e < 0)
		return 0;
	if (e >= width)
		return otherwise;
	whole = significand(f, x) >> (63 - e);
	return x & sign_bit(f) ? -whole : whole;
}

int32_t __fixsfsi(float x)
{
	return to_integer(binary32, from_float(x), 31, INT32_MIN);
}

int32_t __fixdfsi(double x)
{
	return to_integer(binary64, from_double(x), 31, INT32_MIN);
}

int64_t __fixsfdi(float x)
{
	return to_integer(binary32, from_float(x), 63, INT64_MIN);
}

int64_t __fixdfdi(double x)
{
	return to_integer(binary64, from_double(x), 63, INT64_MIN);
}

uint64_t __fixunssfdi(float x)
{
	return to_integer(binary32, from_float(x), 64, 0);
}

uint64_t __fixunsdfdi(double x)
{
	return to_integer(binary64, from_double(x), 64, 0);
}

uint32_t __fixunssfsi(float x)
{
	return __fixsfdi(x);
}

uint32_t __fixunsdfsi(double x)
{
	return __fixdfdi(x);
}
