/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Csmith gives a function five arguments at most.  generate.sh puts these before
 * them.  They count towards a sum, so that they cannot be optimized away.
 */
#include <stdio.h>

static unsigned long argument_sum;

static inline long unknown(long x)
{
	asm volatile("" : "+r"(x));
	return x;
}

#define MORE_PARAMETERS	signed char m1, long m2, float m3, int m4, unsigned short m5, double m6
#define MORE_ARGUMENTS	unknown(-__LINE__ % 100), unknown(2), unknown(3), unknown(__LINE__), \
			unknown(5), unknown(6)
#define USE_MORE	(argument_sum += m1 + 3 * m2 + 5 * (long)m3 + 7 * m4 + 11 * m5 + (long)m6)

__attribute__((destructor)) static void show_argument_sum(void)
{
	printf("arguments = %lu\n", argument_sum);
}
