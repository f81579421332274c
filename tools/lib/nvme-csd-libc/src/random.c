// SPDX-License-Identifier: LGPL-2.1-or-later
/* The sequences that glibc gives, so that a seed means the same as it does natively */
#include <stdint.h>
#include <stdlib.h>

/* Each number is the sum of the 3rd and the 31st before it */
#define SHORT_LAG	3
#define LONG_LAG	31

static uint32_t history[LONG_LAG];
static unsigned int position;
static int seeded;

static uint32_t next(void)
{
	unsigned int recent = position;

	position = (position + 1) % LONG_LAG;
	return history[(recent + SHORT_LAG) % LONG_LAG] += history[recent];
}

void srand(unsigned int seed)
{
	int64_t word = (int32_t)(seed ? seed : 1);

	for (int i = 0; i < LONG_LAG; i++) {
		history[i] = word;
		word = word * 16807 % INT32_MAX;
		if (word < 0)
			word += INT32_MAX;
	}
	position = 0;
	seeded = 1;
	for (int i = 0; i < 10 * LONG_LAG; i++)
		next();
}

weak_alias(srand, srandom);

int rand(void)
{
	if (!seeded)
		srand(1);
	return next() >> 1;
}

weak long random(void)
{
	return rand();
}

weak int rand_r(unsigned int *seed)
{
	int result = 0;

	for (int i = 0; i < 3; i++) {
		*seed = *seed * 1103515245 + 12345;
		result = result << 10 ^ (*seed >> 16 & (i ? 1023 : 2047));
	}
	return result;
}
