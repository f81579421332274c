// SPDX-License-Identifier: GPL-2.0
/*
 * Linked into both sides of a row.  It prints the CPU time from main() to the exit as
 * the last line on standard error, so the cost of starting a process is left out.
 */
#include <stdio.h>
#include <time.h>

#include "timer.h"

static double start;

static double cpu_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

void restart_timer(void)
{
	start = cpu_seconds();
}

/* With the usual buffers, the native side would pay for many more system calls */
static void __attribute__((__constructor__)) begin(void)
{
	static char in[65536], out[65536];

	setvbuf(stdin, in, _IOFBF, sizeof(in));
	setvbuf(stdout, out, _IOFBF, sizeof(out));
	restart_timer();
}

static void __attribute__((__destructor__)) end(void)
{
	fflush(stdout);
	fprintf(stderr, "%.6f\n", cpu_seconds() - start);
}
