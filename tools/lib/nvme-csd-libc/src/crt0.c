// SPDX-License-Identifier: LGPL-2.1-or-later
/* The start of a program with main(), and its standard streams */
#define _GNU_SOURCE
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "csd.h"
#include "stdio_impl.h"

CSD_FILTER;

/* Holds the arguments, and then argv, which points to them */
static char *arguments[(256 << 10) / sizeof(char *)];
static char *later_part[] = { "NVME_CSD_NO_HEADER=1", NULL };
static unsigned char output_buffer[UNGET + (32 << 10)];

size_t __csd_input(void *buf, size_t len)
{
	return csd_stdin(buf, len);
}

off_t __csd_input_seek(off_t offset, int whence)
{
	return csd_stdin_seek(offset, whence);
}

void __csd_output(int fd, const void *buf, size_t len)
{
	if (fd == STDOUT_FILENO)
		csd_stdout(buf, len);
	else
		csd_stderr(buf, len);
}

_Noreturn void _Exit(int status)
{
	__csd_heap_explain();
	csd_exit(status);
}

static char **read_arguments(int *argc)
{
	char **limit = arguments + sizeof(arguments) / sizeof(*arguments) - 1;
	uint64_t size = csd_range_size(CSD_ARGS);
	char **argv = arguments + size / sizeof(char *) + 1;
	char *text = (char *)arguments;
	char *end = text + size;

	if (size >= sizeof(arguments) - sizeof(char *))
		csd_abort("the arguments take more than 256 KiB");
	csd_read(CSD_ARGS, 0, text, size);

	for (*argc = 0; text < end; text += strlen(text) + 1) {
		if (argv + *argc >= limit)
			csd_abort("the arguments take more than 256 KiB");
		argv[(*argc)++] = text;
	}
	return argv;
}

uint64_t csd_main(const struct csd_context *ctx)
{
	int argc;
	char **argv = read_arguments(&argc);

	if (argc) {
		program_invocation_name = argv[0];
		program_invocation_short_name = argv[0];
		for (char *p = argv[0]; *p; p++)
			if (*p == '/')
				program_invocation_short_name = p + 1;
	}

	/* The part of a file that --each-chunk gives a filter may lack the file's first line */
	if (ctx->param[1])
		environ = later_part;

	/* Only a program that ends in exit() can afford to hold output back */
	stdout->buf = output_buffer + UNGET;
	stdout->buf_size = sizeof(output_buffer) - UNGET;

	__csd_run_constructors();
	exit(main(argc, argv, environ));
}
