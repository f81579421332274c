// SPDX-License-Identifier: LGPL-2.1-or-later
/* The ways in which a program ends */
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "csd.h"
#include "stdio_impl.h"

/* These give way to the real ones, if the program uses atexit(), malloc() or signal() */
static void nothing(void)
{
}

weak_alias(nothing, __funcs_on_exit);
weak_alias(nothing, __csd_heap_explain);
weak_alias(nothing, __csd_abort_handler);

_Noreturn void exit(int status)
{
	__funcs_on_exit();
	__csd_run_destructors();
	__stdio_exit();
	_Exit(status);
}

weak _Noreturn void _exit(int status)
{
	_Exit(status);
}

_Noreturn void abort(void)
{
	__csd_abort_handler();
	__csd_heap_explain();
	csd_abort("the program gave up");
}

void __csd_say(const char *text)
{
	__csd_output(STDERR_FILENO, text, strlen(text));
}

void __csd_say_number(uint64_t number)
{
	char digits[21], *p = digits + sizeof(digits);

	*--p = 0;
	do {
		*--p = '0' + number % 10;
		number /= 10;
	} while (number);
	__csd_say(p);
}

_Noreturn void __assert_fail(const char *expression, const char *file, int line,
			     const char *function)
{
	if (*program_invocation_short_name) {
		__csd_say(program_invocation_short_name);
		__csd_say(": ");
	}
	__csd_say(file);
	__csd_say(":");
	__csd_say_number(line);
	__csd_say(": ");
	__csd_say(function);
	__csd_say(": Assertion `");
	__csd_say(expression);
	__csd_say("' failed.\n");
	__csd_abort_handler();
	__csd_heap_explain();
	csd_abort("an assertion failed");
}
