// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Addition, multiplication and division.  compiler-rt has them all, but makes
 * other NaNs than an x86-64 does, and printf() shows a NaN's sign.
 */
#include "csd.h"

#define DEFINE(name, type, general)					\
	type general(type a, type b);					\
	type name(type a, type b);					\
	type name(type a, type b)					\
	{								\
		type r = general(a, b);					\
									\
		if (r != r && a == a && b == b)				\
			return -__builtin_nan("");			\
		return r;						\
	}

DEFINE(__adddf3, double, __csd_general_adddf3)
DEFINE(__muldf3, double, __csd_general_muldf3)
DEFINE(__divdf3, double, __csd_general_divdf3)
DEFINE(__addsf3, float, __csd_general_addsf3)
DEFINE(__mulsf3, float, __csd_general_mulsf3)
DEFINE(__divsf3, float, __csd_general_divsf3)

double __subdf3(double a, double b);
double __subdf3(double a, double b)
{
	return __adddf3(a, b == b ? -b : b);
}

float __subsf3(float a, float b);
float __subsf3(float a, float b)
{
	return __addsf3(a, b == b ? -b : b);
}
