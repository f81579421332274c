// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The standard streams of a program with csd_main(): it has no input, and what
 * it writes goes where csd_puts() does.
 */
#include <stdlib.h>
#include <string.h>

#include "csd.h"

size_t __csd_input(void *buf, size_t len)
{
	csd_abort("only a program with main() has a standard input; use csd_read()");
}

off_t __csd_input_seek(off_t offset, int whence)
{
	return -1;
}

void __csd_output(int fd, const void *buf, size_t len)
{
	const char *from = buf;
	char text[256];

	while (len) {
		size_t n = len < sizeof(text) ? len : sizeof(text) - 1;

		memcpy(text, from, n);
		text[n] = 0;
		csd_puts(text);
		from += n;
		len -= n;
	}
}

_Noreturn void _Exit(int status)
{
	__csd_heap_explain();
	csd_abort("exit() in a program without main(); return from csd_main() instead");
}
