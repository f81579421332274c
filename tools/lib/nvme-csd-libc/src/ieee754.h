/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A float or a double as bits in a word.  Functions that take a format are always
 * inlined, so each type gets code of its own, with constants.
 */
#ifndef CSD_IEEE754_H
#define CSD_IEEE754_H

#include <stdint.h>

#define for_each_format		static inline __attribute__((__always_inline__))

struct format {
	unsigned int fraction_bits;
	unsigned int exponent_bits;
};

static const struct format binary32 = { 23, 8 }, binary64 = { 52, 11 };

union binary32 {
	float number;
	uint32_t bits;
};

union binary64 {
	double number;
	uint64_t bits;
};

static inline uint64_t from_float(float number)
{
	union binary32 both = { .number = number };

	return both.bits;
}

static inline uint64_t from_double(double number)
{
	union binary64 both = { .number = number };

	return both.bits;
}

static inline float to_float(uint64_t bits)
{
	union binary32 both = { .bits = bits };

	return both.number;
}

static inline double to_double(uint64_t bits)
{
	union binary64 both = { .bits = bits };

	return both.number;
}

for_each_format uint64_t sign_bit(struct format f)
{
	return 1ULL << (f.fraction_bits + f.exponent_bits);
}

for_each_format uint64_t magnitude(struct format f, uint64_t x)
{
	return x & (sign_bit(f) - 1);
}

/* That of infinity and the NaNs */
for_each_format uint64_t top_exponent(struct format f)
{
	return (1ULL << f.exponent_bits) - 1;
}

for_each_format uint64_t bias(struct format f)
{
	return top_exponent(f) / 2;
}

for_each_format uint64_t exponent(struct format f, uint64_t x)
{
	return x >> f.fraction_bits & top_exponent(f);
}

/* Of a normal number, with its leading 1 in bit 63 */
for_each_format uint64_t significand(struct format f, uint64_t x)
{
	return x << (63 - f.fraction_bits) | 1ULL << 63;
}

/* What the compiler calls */
float __addsf3(float a, float b);
float __subsf3(float a, float b);
float __mulsf3(float a, float b);
float __divsf3(float a, float b);
double __adddf3(double a, double b);
double __subdf3(double a, double b);
double __muldf3(double a, double b);
double __divdf3(double a, double b);

/* compiler-rt's routines of those names */
float __csd_general_addsf3(float a, float b);
float __csd_general_mulsf3(float a, float b);
float __csd_general_divsf3(float a, float b);
double __csd_general_adddf3(double a, double b);
double __csd_general_muldf3(double a, double b);
double __csd_general_divdf3(double a, double b);

#endif
