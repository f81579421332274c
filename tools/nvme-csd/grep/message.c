// SPDX-License-Identifier: GPL-2.0
/* Messages in GNU grep's form, which scripts may look for */
#include <stdlib.h>
#include <unistd.h>

#include "grep.h"

static __printf(1, 0) void say(const char *fmt, va_list args)
{
	char *text = cli_vformat(fmt, args);

	fflush(stdout);
	/* A file's name may have control characters, which could take over a terminal */
	if (isatty(STDERR_FILENO)) {
		fputs("grep: ", stderr);
		cli_write(stderr, text, strlen(text));
		fputc('\n', stderr);
	} else {
		fprintf(stderr, "grep: %s\n", text);
	}
	free(text);
}

void grep_say(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	say(fmt, args);
	va_end(args);
}

void grep_die(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	say(fmt, args);
	va_end(args);
	exit(GREP_TROUBLE);
}
