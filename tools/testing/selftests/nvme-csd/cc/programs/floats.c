// SPDX-License-Identifier: GPL-2.0
/* Every floating-point operation, on edge cases and on random bits */
#include <complex.h>
#include <float.h>
#include <math.h>

#include "common.h"

static const double edges[] = {
	0.0, -0.0, 1, -1, 0.5, 1.5, 2.5, 0.1, 3, 0x1p-149, 0x1p-150, 0x1.000001p0, 0x1p31, 0x1p63,
	DBL_MIN, DBL_TRUE_MIN, DBL_MAX, DBL_EPSILON, FLT_MAX, FLT_MIN, INFINITY, -INFINITY, NAN,
};

/* IEEE 754 leaves open which NaN an operation gives */
static uint64_t bits(double x)
{
	uint64_t word = 1;

	if (!isnan(x))
		memcpy(&word, &x, sizeof(x));
	return word;
}

#define RELATIONS(a, b)								\
	(((a) < (b)) | ((a) <= (b)) << 1 | ((a) == (b)) << 2 | ((a) != (b)) << 3 |	\
	 ((a) > (b)) << 4 | !((a) >= (b)) << 5 | isunordered(a, b) << 6 |		\
	 islessgreater(a, b) << 7)
#define CLASSES(a)								\
	(!!isinf(a) | !!isnormal(a) << 1 | !!isfinite(a) << 2 | !!signbit(a) << 3 |	\
	 (fpclassify(a) == FP_SUBNORMAL) << 4 | (fpclassify(a) == FP_ZERO) << 5)

static NOINLINE void doubles(double a, double b)
{
	NOTE(bits(a + b));
	NOTE(bits(a - b));
	NOTE(bits(a * b));
	NOTE(bits(a / b));
	NOTE(bits(a * b + a));
	NOTE(bits(fma(a, b, a)));
	NOTE(bits(-a) + bits(fabs(b)) + bits(copysign(a, b)));
	NOTE(bits((float)a));
	NOTE(bits(sqrt(a)));
	NOTE(bits(floor(a)) + bits(ceil(b)) + bits(round(a)) + bits(rint(b)) + bits(trunc(a)));
	NOTE(RELATIONS(a, b));
	NOTE(CLASSES(a));
	if (fabs(a) < 0x1p31)
		NOTE((int32_t)a + lround(a) + lrint(a));
	if (fabs(a) < 0x1p63)
		NOTE((int64_t)a);
	if (a >= 0 && a < 0x1p32)
		NOTE((uint32_t)a);
	if (a >= 0 && a < 0x1p64)
		NOTE((uint64_t)a);
	if (fabs(a) < 0x1p127)
		NOTE((__int128)a >> 40);
}

static NOINLINE void floats(float a, float b)
{
	NOTE(bits(a + b));
	NOTE(bits(a - b));
	NOTE(bits(a * b));
	NOTE(bits(a / b));
	NOTE(bits(sqrtf(a)) + bits(floorf(b)) + bits(-a));
	NOTE(RELATIONS(a, b));
	NOTE(CLASSES(a));
	if (fabsf(a) < 0x1p31f)
		NOTE((int32_t)a);
	if (a >= 0 && a < 0x1p64f)
		NOTE((uint64_t)a);
}

static NOINLINE void integers(uint64_t n)
{
	NOTE(bits(n) + bits((int64_t)n));
	NOTE(bits((uint32_t)n) + bits((int32_t)n) + bits((int8_t)n) + bits((uint16_t)n));
	NOTE(bits((float)n) + bits((float)(int64_t)n));
	NOTE(bits((float)(uint32_t)n) + bits((float)(int32_t)n));
	NOTE(bits((unsigned __int128)n * n) + bits((float)((__int128)n * -3)));
}

static double random_double(unsigned int range)
{
	double x = (int64_t)next_random();

	return ldexp(x, (int)(next_random() % range) - range / 2 - 63);
}

static NOINLINE double complex divide(double complex a, float complex b)
{
	return a * a / b + conj(a);
}

int main(void)
{
	double complex z = divide(hide(3) + 4 * I, hide(2) - 2 * I);
	long double third = hide(1) / 4.0L;

	for (size_t i = 0; i < ARRAY_SIZE(edges); i++) {
		for (size_t j = 0; j < ARRAY_SIZE(edges); j++) {
			doubles(edges[i], edges[j]);
			floats(edges[i], edges[j]);
		}
	}
	for (int i = 0; i < 1000; i++) {
		unsigned int range = i % 4 ? i % 4 * 90 : 2200;
		double a = random_double(range), b = random_double(range);

		doubles(a, b);
		floats(a, b);
		integers(next_random() >> i % 64);
	}
	show_notes();

	SHOW_REAL(creal(z));
	SHOW_REAL(cimag(z));
	SHOW_REAL(fmod(hide(1000), 7.25));
	SHOW_REAL(__builtin_powi(hide(3), hide(5)));
	SHOW_REAL(fmin(hide(1), NAN) + fmax(hide(1), 2));
	printf("%Lg %.17g %e\n", third * 3 + sqrtl(third), 0.1 * hide(3), 1e300 / hide(7));
	return 0;
}
