/* SPDX-License-Identifier: GPL-2.0 */
/* Each program prints what it computes, and must print the same as gcc's build */
#ifndef SELFTESTS_CC_COMMON_H
#define SELFTESTS_CC_COMMON_H

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))
#define NOINLINE	__attribute__((noinline))

#define SHOW(x)		printf("%s = %lld\n", #x, (long long)(x))
#define SHOW_REAL(x)	printf("%s = %a\n", #x, (double)(x))

/* A number that the compiler cannot know */
static inline long hide(long x)
{
	asm volatile("" : "+r"(x));
	return x;
}

static inline uint64_t next_random(void)
{
	static uint64_t state = 88172645463325252;

	state ^= state << 13;
	state ^= state >> 7;
	state ^= state << 17;
	return state;
}

/* Many results are summed up in one line for each place that computes them */
static uint64_t sums[256];

#define NOTE(x)	(sums[__LINE__] = (sums[__LINE__] * 0x9e3779b97f4a7c15 >> 1) + (uint64_t)(x))

static inline void show_notes(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(sums); i++)
		if (sums[i])
			printf("line %zu: %llx\n", i, (unsigned long long)sums[i]);
}

#endif /* SELFTESTS_CC_COMMON_H */
