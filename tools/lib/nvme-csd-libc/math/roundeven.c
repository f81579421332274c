// SPDX-License-Identifier: LGPL-2.1-or-later
/* The only rounding mode is the one that these always use */
#include <math.h>

weak double roundeven(double x)
{
	return rint(x);
}

weak float roundevenf(float x)
{
	return rintf(x);
}
