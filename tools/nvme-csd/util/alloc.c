// SPDX-License-Identifier: GPL-2.0
/* Running out of memory ends the command */
#include <stdlib.h>

#include "cli.h"

int cli_out_of_memory = CLI_FAILED;

void *cli_need(void *allocated)
{
	if (!allocated) {
		fputs("nvme-csd: out of memory\n", stderr);
		exit(cli_out_of_memory);
	}
	return allocated;
}

void *cli_grow(void *array, size_t *room, size_t count, size_t size)
{
	if (count <= *room)
		return array;
	*room = count + count / 2;
	return cli_need(reallocarray(array, *room, size));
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
