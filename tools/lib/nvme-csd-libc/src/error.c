// SPDX-License-Identifier: LGPL-2.1-or-later
/* GNU's way to complain */
#define _GNU_SOURCE
#include <errno.h>
#include <error.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

weak unsigned int error_message_count;

static void finish(int status, int number, const char *format, va_list args)
{
	vfprintf(stderr, format, args);
	if (number)
		fprintf(stderr, ": %s", strerror(number));
	fputc('\n', stderr);
	error_message_count++;
	if (status)
		exit(status);
}

weak void error(int status, int number, const char *format, ...)
{
	va_list args;

	fflush(stdout);
	fprintf(stderr, "%s: ", program_invocation_name);
	va_start(args, format);
	finish(status, number, format, args);
	va_end(args);
}

weak void error_at_line(int status, int number, const char *file, unsigned int line,
			const char *format, ...)
{
	va_list args;

	fflush(stdout);
	if (file)
		fprintf(stderr, "%s:%s:%u: ", program_invocation_name, file, line);
	else
		fprintf(stderr, "%s: ", program_invocation_name);
	va_start(args, format);
	finish(status, number, format, args);
	va_end(args);
}
