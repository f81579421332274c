// SPDX-License-Identifier: GPL-2.0
/* Running out of memory ends the command */
#include <stdlib.h>

#include "cli.h"

void *cli_need(void *allocated)
{
	if (!allocated) {
		fputs("nvme-csd: out of memory\n", stderr);
		exit(CLI_FAILED);
	}
	return allocated;
}

char *cli_vformat(const char *fmt, va_list args)
{
	char *text;

	return cli_need(vasprintf(&text, fmt, args) < 0 ? NULL : text);
}

char *cli_format(const char *fmt, ...)
{
	va_list args;
	char *text;

	va_start(args, fmt);
	text = cli_vformat(fmt, args);
	va_end(args);
	return text;
}
