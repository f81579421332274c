// SPDX-License-Identifier: GPL-2.0
/* libm, to the last bit, and its errors */
#include "probe.h"

#include <math.h>

#define BOTH(name)	{ #name, name, name##f }

static const struct {
	const char *name;
	double (*wide)(double x);
	float (*narrow)(float x);
} unary[] = {
	BOTH(acos), BOTH(acosh), BOTH(asin), BOTH(asinh), BOTH(atan), BOTH(atanh), BOTH(cbrt),
	BOTH(ceil), BOTH(cos), BOTH(cosh), BOTH(erf), BOTH(erfc), BOTH(exp), BOTH(exp10),
	BOTH(exp2), BOTH(expm1), BOTH(floor), BOTH(lgamma), BOTH(log), BOTH(log10), BOTH(log1p),
	BOTH(log2), BOTH(logb), BOTH(nearbyint), BOTH(rint), BOTH(round), BOTH(sin), BOTH(sinh),
	BOTH(sqrt), BOTH(tan), BOTH(tanh), BOTH(trunc),
};

static const struct {
	const char *name;
	double (*wide)(double x, double y);
	float (*narrow)(float x, float y);
} binary[] = {
	BOTH(atan2), BOTH(fdim), BOTH(fmod), BOTH(hypot), BOTH(pow), BOTH(remainder),
};

static const double special[] = {
	0, -0.0, 1, -1, 0.5, -2.5, 3, 1e-310, 1e30, -1e300, 1000, -740, INFINITY, -INFINITY, NAN,
};

static void result(double value)
{
	int error = errno;

	printf(" %lx %d", bits_of(value), error);
	errno = 0;
}

static void try_unary(double x)
{
	int exponent;

	for_each(f, unary) {
		printf("%s %lx:", f->name, bits_of(x));
		result(f->wide(x));
		result(f->narrow(x));
		putchar('\n');
	}
	printf("parts %lx:", bits_of(x));
	result(frexp(x, &exponent));
	result(ldexp(x, 1000));
	result(ldexp(x, -1070));
	result(modf(x, &x));
	printf(" %d %lx\n", isfinite(x) ? exponent : 0, bits_of(x));
}

static void try_binary(double x, double y)
{
	for_each(f, binary) {
		printf("%s %lx %lx:", f->name, bits_of(x), bits_of(y));
		result(f->wide(x, y));
		result(f->narrow(x, y));
		putchar('\n');
	}
}

static double any_number(void)
{
	static const double scales[] = { 1, 1, -1, 10, -10, 80, 1e9 };
	double fraction = (any() >> 11) * 0x1p-53;

	return fraction * scales[any() % ARRAY_SIZE(scales)];
}

int main(int argc, char **argv)
{
	for_each(x, special) {
		try_unary(*x);
		for_each(y, special)
			try_binary(*x, *y);
	}
	for (int i = rounds(argc, argv); i > 0; i--) {
		double x = any_number(), y = any_number();

		try_unary(x);
		try_binary(x, y);
		printf("fma %lx %lx:", bits_of(x), bits_of(y));
		result(fma(x, y, -x * y));
		result(fmax(x, y));
		result(fmin(x, NAN));
		result(nextafter(x, y));
		printf(" %ld %ld", lround(x), lrint(y));

		/* On x86, glibc computes this with a long double of 80 bits */
		printf(" %.9g\n", tgamma(fmod(x, 20)));
	}
	return 0;
}
