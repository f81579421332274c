// SPDX-License-Identifier: GPL-2.0
/* Fails as its argument says.  language.sh finds the lines by their comments. */
#include <assert.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static jmp_buf stale;

static int divide(int a, int b)
{
	return a / b; /* divides */
}

static int pong(int n, int last);

static int ping(int n, int last)
{
	return pong(n, last) * 3 % 1001; /* pings */
}

static int pong(int n, int last)
{
	if (n == last)
		return divide(100, rand() / RAND_MAX); /* bottom */
	return ping(n + 1, last) * 5 % 1003; /* pongs */
}

static int fill(size_t size)
{
	char room[size]; /* allocates */

	snprintf(room, size, "%zu", size);
	return puts(room);
}

static int set_and_leave(void)
{
	if (setjmp(stale))
		puts("back");
	return 0;
}

int main(int argc, char **argv)
{
	long number = atol(argv[2]);

	puts("started");
	fflush(stdout);
	if (!strcmp(argv[1], "recurse"))
		return ping(0, number); /* starts */
	if (!strcmp(argv[1], "allocate"))
		return fill(number) < 0; /* fills */
	if (!strcmp(argv[1], "call"))
		return ((int (*)(void))number)(); /* calls */
	if (!strcmp(argv[1], "jump"))
		longjmp(stale, set_and_leave());
	assert(number == 0); /* asserts */
	return 0;
}
