// SPDX-License-Identifier: LGPL-2.1-or-later
/* glibc gives the gamma function's sign apart from its value */
#define _GNU_SOURCE
#include <errno.h>
#include <math.h>

int signgam;

#define DEFINE_GAMMAS(type, f)							\
	type __ieee754_gamma##f##_r(type x, int *sign);				\
	type __ieee754_lgamma##f##_r(type x, int *sign);			\
										\
	type __tgamma##f(type x)						\
	{									\
		int sign = 0;							\
		type result = __ieee754_gamma##f##_r(x, &sign);			\
										\
		return sign < 0 ? -result : result;				\
	}									\
										\
	weak type lgamma##f##_r(type x, int *sign)				\
	{									\
		type result = __ieee754_lgamma##f##_r(x, sign);			\
										\
		if (isinf(result) && isfinite(x))				\
			errno = ERANGE;						\
		return result;							\
	}									\
										\
	weak type lgamma##f(type x)						\
	{									\
		return lgamma##f##_r(x, &signgam);				\
	}

DEFINE_GAMMAS(double, /* no suffix */)
DEFINE_GAMMAS(float, f)

weak long double lgammal(long double x)
{
	return lgamma(x);
}
