// SPDX-License-Identifier: LGPL-2.1-or-later
/* As in glibc, a number that is too large for a long gives the nearest long */
#include <ctype.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>

long atol(const char *text)
{
	unsigned long value = 0, limit;
	bool negative;

	while (isspace(*text))
		text++;
	negative = *text == '-';
	limit = negative ? 0UL - LONG_MIN : LONG_MAX;
	if (negative || *text == '+')
		text++;

	for (; isdigit(*text); text++)
		value = value > LONG_MAX / 10 ? limit : value * 10 + *text - '0';
	if (value > limit)
		value = limit;
	return negative ? -value : value;
}

long long atoll(const char *text)
{
	return atol(text);
}

int atoi(const char *text)
{
	return atol(text);
}
