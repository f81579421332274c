// SPDX-License-Identifier: GPL-2.0
/* Floating point: the mean, the deviation and the extremes of numbers, one on each line */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
	double mean = 0, squares = 0, low = INFINITY, high = -INFINITY, roots = 0;
	char line[128];
	long count = 0;

	while (fgets(line, sizeof(line), stdin)) {
		double x = strtod(line, NULL), delta = x - mean;

		mean += delta / ++count;
		squares += delta * (x - mean);
		roots += sqrt(fabs(x));
		low = fmin(low, x);
		high = fmax(high, x);
	}
	printf("%ld %.17g %.17g %g %g %a\n", count, mean, sqrt(squares / count), low, high, roots);
	return 0;
}
