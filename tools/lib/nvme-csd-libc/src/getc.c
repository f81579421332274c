// SPDX-License-Identifier: LGPL-2.1-or-later
/* With no lock to take, these are small enough to become part of a program's loop */
#include "stdio_impl.h"

int fgetc(FILE *f)
{
	return getc_unlocked(f);
}

int getc(FILE *f)
{
	return getc_unlocked(f);
}

int getchar(void)
{
	return getc_unlocked(stdin);
}

int fputc(int c, FILE *f)
{
	return putc_unlocked(c, f);
}

int putc(int c, FILE *f)
{
	return putc_unlocked(c, f);
}

int putchar(int c)
{
	return putc_unlocked(c, stdout);
}
