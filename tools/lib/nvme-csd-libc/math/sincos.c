// SPDX-License-Identifier: LGPL-2.1-or-later
/* Both at once, with the same results as apart */
#define _GNU_SOURCE
#include <math.h>

weak void sincos(double x, double *sine, double *cosine)
{
	*sine = sin(x);
	*cosine = cos(x);
}

weak void sincosf(float x, float *sine, float *cosine)
{
	*sine = sinf(x);
	*cosine = cosf(x);
}
