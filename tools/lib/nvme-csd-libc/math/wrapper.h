/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * WRAP() defines a function of math.h.  Its namesake with two underscores in
 * front does the work, and the result shows whether that was an error.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <math.h>
#include <stdbool.h>

/* For each list of arguments: its declaration, its use, and the two that decide on errors */
#define DECLARE_X(type)		type x
#define DECLARE_XY(type)	type x, type y
#define DECLARE_XN(type)	type x, int n
#define DECLARE_NX(type)	int n, type x
#define PASS_X			x
#define PASS_XY			x, y
#define PASS_XN			x, n
#define PASS_NX			n, x
#define SECOND_X		x
#define SECOND_XY		y
#define SECOND_XN		x
#define SECOND_NX		x

#define WRAP(type, name, arguments, nan, can_underflow)				\
	type __##name(DECLARE_##arguments(type));				\
										\
	weak type name(DECLARE_##arguments(type))				\
	{									\
		type result = __##name(PASS_##arguments);			\
		type second = SECOND_##arguments;				\
		bool finite = isfinite(x) && isfinite(second);			\
										\
		if (isnan(result) && !isnan(x) && !isnan(second)) {		\
			errno = EDOM;						\
			return nan;						\
		}								\
		if (isinf(result) && finite)					\
			errno = ERANGE;						\
		if (can_underflow && result == 0 && finite && x != 0)		\
			errno = ERANGE;						\
		return result;							\
	}
