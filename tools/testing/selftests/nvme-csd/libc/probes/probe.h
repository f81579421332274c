/* SPDX-License-Identifier: GPL-2.0 */
/* A probe prints what the C library does.  The right answer is what glibc prints. */
#ifndef PROBE_H
#define PROBE_H

#define _GNU_SOURCE
#include <errno.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))

#define for_each(item, array) \
	for (__typeof__(&(array)[0]) item = (array); item < (array) + ARRAY_SIZE(array); item++)

/* Prints a call that returns an integer, what it returns, and errno */
#define SHOW(call)	(errno = 0, show(#call, (long)(call)))

static inline void show(const char *call, long result)
{
	printf("%s = %ld, errno %d\n", call, result, errno);
}

static inline uint64_t any(void)
{
	static uint64_t state = 88172645463325252;

	state ^= state << 13;
	state ^= state >> 7;
	state ^= state << 17;
	return state;
}

/* Bits with long runs, which bring out ties and carries */
static inline uint64_t any_pattern(void)
{
	uint64_t bits = any();

	switch (any() % 5) {
	case 0:
		return bits & any() & any();
	case 1:
		return bits | any() | any();
	case 2:
		return bits << any() % 64;
	case 3:
		return (1ULL << bits % 64) - any() % 2;
	default:
		return bits;
	}
}

static inline double double_of(uint64_t bits)
{
	double number;

	memcpy(&number, &bits, sizeof(number));
	return number;
}

static inline unsigned long bits_of(double number)
{
	unsigned long bits;

	memcpy(&bits, &number, sizeof(bits));
	return bits;
}

/* How many random cases to try */
static inline int rounds(int argc, char **argv)
{
	return argc > 1 ? atoi(argv[1]) : 0;
}

#endif
