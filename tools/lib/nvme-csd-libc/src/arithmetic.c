// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Addition, multiplication and division.  compiler-rt's routines count leading
 * zeros and multiply 128 bits, which BPF cannot do quickly.  So normal numbers and
 * zeros are done here, and only the rest goes there.
 */
#include "csd.h"
#include "ieee754.h"

enum operation { ADD, MULTIPLY, DIVIDE };

for_each_format bool is_normal(struct format f, uint64_t exponent)
{
	return exponent - 1 < top_exponent(f) - 1;
}

for_each_format bool is_nan(struct format f, uint64_t x)
{
	return magnitude(f, x) > top_exponent(f) << f.fraction_bits;
}

static noinline uint64_t general32(enum operation op, uint64_t a, uint64_t b)
{
	if (op == ADD)
		return from_float(__csd_general_addsf3(to_float(a), to_float(b)));
	if (op == MULTIPLY)
		return from_float(__csd_general_mulsf3(to_float(a), to_float(b)));
	return from_float(__csd_general_divsf3(to_float(a), to_float(b)));
}

static noinline uint64_t general64(enum operation op, uint64_t a, uint64_t b)
{
	if (op == ADD)
		return from_double(__csd_general_adddf3(to_double(a), to_double(b)));
	if (op == MULTIPLY)
		return from_double(__csd_general_muldf3(to_double(a), to_double(b)));
	return from_double(__csd_general_divdf3(to_double(a), to_double(b)));
}

/* printf() shows the sign of a NaN.  An x86-64 sets it in those that it makes. */
for_each_format uint64_t general(struct format f, enum operation op, uint64_t a, uint64_t b)
{
	uint64_t result;

	if (f.exponent_bits == binary32.exponent_bits)
		result = general32(op, a, b);
	else
		result = general64(op, a, b);

	if (is_nan(f, result) && !is_nan(f, a) && !is_nan(f, b))
		result |= sign_bit(f);
	return result;
}

/*
 * Rounds to the nearest, and a tie to the even.  @digits has its leading 1 in bit
 * 62, and is odd if it lacks any digits.  That 1, and any carry, add to the exponent.
 */
for_each_format uint64_t pack(struct format f, uint64_t sign, uint64_t exponent, uint64_t digits)
{
	unsigned int extra = 62 - f.fraction_bits;

	digits += (1ULL << (extra - 1)) - 1 + (digits >> extra & 1);
	return (sign & sign_bit(f)) + ((exponent - 1) << f.fraction_bits) + (digits >> extra);
}

for_each_format uint64_t add(struct format f, uint64_t a, uint64_t b)
{
	bool in_order = magnitude(f, a) >= magnitude(f, b);
	uint64_t large = in_order ? a : b, small = in_order ? b : a;
	uint64_t e = exponent(f, large), distance = e - exponent(f, small);
	uint64_t digits, lost;

	/* Beyond these exponents, the sum could overflow or be subnormal */
	if (unlikely(e < 64 || e > top_exponent(f) - 2))
		return magnitude(f, large) ? general(f, ADD, a, b) : a & b;
	if (distance > f.fraction_bits + 2)
		return large;

	digits = significand(f, small) >> 2;
	lost = digits & ((1ULL << distance) - 1);
	digits = digits >> distance | !!lost;
	if ((a ^ b) & sign_bit(f))
		digits = -digits;
	digits += significand(f, large) >> 2;
	if (!digits)
		return 0;

	for (e++; digits < 1ULL << 54; e -= 8)
		digits <<= 8;
	for (; digits < 1ULL << 62; e--)
		digits <<= 1;
	return pack(f, large, e, digits);
}

/* A NaN passes through a subtraction with its sign */
for_each_format uint64_t negate(struct format f, uint64_t x)
{
	return is_nan(f, x) ? x : x ^ sign_bit(f);
}

/* Of two significands.  Its leading 1 is in bit 61 or 62, and it is odd if inexact. */
for_each_format uint64_t product(struct format f, uint64_t x, uint64_t y)
{
	uint64_t low, middle;

	y >>= 1;
	if (f.fraction_bits < 31)
		return (x >> 32) * (y >> 32);

	x >>= 1;
	low = (x & UINT32_MAX) * (y & UINT32_MAX);
	middle = (x >> 32) * (y & UINT32_MAX) + (x & UINT32_MAX) * (y >> 32) + (low >> 32);
	return ((x >> 32) * (y >> 32) + (middle >> 32)) << 1 | !!(uint32_t)(middle | low);
}

for_each_format uint64_t multiply(struct format f, uint64_t a, uint64_t b)
{
	uint64_t ea = exponent(f, a), eb = exponent(f, b), e = ea + eb - bias(f);
	uint64_t digits;

	if (unlikely(!is_normal(f, ea) || !is_normal(f, eb) || e - 1 >= top_exponent(f) - 2)) {
		if ((!magnitude(f, a) || !magnitude(f, b)) &&
		    ea != top_exponent(f) && eb != top_exponent(f))
			return (a ^ b) & sign_bit(f);
		return general(f, MULTIPLY, a, b);
	}

	digits = product(f, significand(f, a), significand(f, b));
	if (digits >> 62)
		e++;
	else
		digits <<= 1;
	return pack(f, a ^ b, e, digits);
}

/* Long division, with as many bits in each step as a word has room for */
for_each_format uint64_t divide(struct format f, uint64_t a, uint64_t b)
{
	uint64_t ea = exponent(f, a), eb = exponent(f, b), e = ea - eb + bias(f);
	unsigned int step = 63 - f.fraction_bits, done;
	uint64_t rest = significand(f, a) >> step, divisor = significand(f, b) >> step;
	uint64_t digits = 0;

	if (unlikely(!is_normal(f, ea) || !is_normal(f, eb) || e - 2 >= top_exponent(f) - 2))
		return general(f, DIVIDE, a, b);

	for (done = 0; done < f.fraction_bits + 2; done += step) {
		uint64_t part = (rest << step) / divisor;

		rest = (rest << step) - part * divisor;
		digits = (digits << step) + part;
	}

	digits <<= 62 - done;
	if (!(digits >> 62)) {
		digits <<= 1;
		e--;
	}
	return pack(f, a ^ b, e, digits | !!rest);
}

float __addsf3(float a, float b)
{
	return to_float(add(binary32, from_float(a), from_float(b)));
}

float __subsf3(float a, float b)
{
	return __addsf3(a, to_float(negate(binary32, from_float(b))));
}

float __mulsf3(float a, float b)
{
	return to_float(multiply(binary32, from_float(a), from_float(b)));
}

float __divsf3(float a, float b)
{
	return to_float(divide(binary32, from_float(a), from_float(b)));
}

double __adddf3(double a, double b)
{
	return to_double(add(binary64, from_double(a), from_double(b)));
}

double __subdf3(double a, double b)
{
	return __adddf3(a, to_double(negate(binary64, from_double(b))));
}

double __muldf3(double a, double b)
{
	return to_double(multiply(binary64, from_double(a), from_double(b)));
}

double __divdf3(double a, double b)
{
	return to_double(divide(binary64, from_double(a), from_double(b)));
}
