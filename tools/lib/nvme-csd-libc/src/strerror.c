// SPDX-License-Identifier: LGPL-2.1-or-later
/* The messages are those of the machine that built the library, which programs print natively */
#include <locale.h>
#include <string.h>

/* Each ends in a zero byte. */
static const char messages[] =
#include "messages.h"
	;

static char *unknown(int error)
{
	static char text[32] = "Unknown error ";
	unsigned int number = error < 0 ? 0U - error : error;
	char *p = text + strlen("Unknown error ");

	if (error < 0)
		*p++ = '-';
	for (unsigned int rest = number; rest >= 10; rest /= 10)
		p++;
	p[1] = 0;
	do {
		*p-- = '0' + number % 10;
		number /= 10;
	} while (number);
	return text;
}

char *strerror(int error)
{
	const char *p = messages, *end = messages + sizeof(messages) - 1;

	for (int i = 0; i < error && p < end; i++)
		p += strlen(p) + 1;
	return error >= 0 && p < end ? (char *)p : unknown(error);
}

weak char *strerror_l(int error, locale_t locale)
{
	return strerror(error);
}
