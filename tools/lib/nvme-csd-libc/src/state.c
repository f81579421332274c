// SPDX-License-Identifier: LGPL-2.1-or-later
/* The variables of a process that has one thread and an empty environment */
#define _GNU_SOURCE
#include <errno.h>
#include <unistd.h>

#include "libc.h"

static int error_number;
static char *no_variables[1];

struct __libc __libc;
struct __csd_thread __csd_thread = { .locale = &__libc.global_locale };

char **__environ = no_variables;
char *__progname = "", *__progname_full = "";

weak_alias(__environ, environ);
weak_alias(__progname, program_invocation_short_name);
weak_alias(__progname_full, program_invocation_name);

int *__errno_location(void)
{
	return &error_number;
}

weak_alias(__errno_location, ___errno_location);
