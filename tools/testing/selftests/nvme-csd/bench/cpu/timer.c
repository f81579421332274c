// SPDX-License-Identifier: GPL-2.0
/*
 * Linked into both sides of a row.  It prints the CPU time from main() to the exit as
 * the last line on standard error, so the cost of starting a process is left out.
 */
#include <err.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>

#include "timer.h"

static double start, stop;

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

void stop_timer(void)
{
	stop = cpu_seconds();
}

void *touched_memory(size_t len)
{
	void *memory = mmap(NULL, len ?: 1, PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);

	if (memory == MAP_FAILED)
		err(1, "%zu bytes", len);
	return memory;
}

void *whole_input(size_t *len)
{
	struct stat st;
	void *data;

	if (fstat(fileno(stdin), &st))
		err(1, "standard input");
	*len = st.st_size;
	data = touched_memory(*len);
	if (fread(data, 1, *len, stdin) != *len)
		errx(1, "standard input is short");
	return data;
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
	fprintf(stderr, "%.6f\n", (stop ?: cpu_seconds()) - start);
}
