// SPDX-License-Identifier: GPL-2.0
/* Does what its argument names, for limits.sh.  It is linked with -lnosys and a small heap. */
#include <assert.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static int by_tens(const void *a, const void *b)
{
	return *(const int *)a / 10 % 10 - *(const int *)b / 10 % 10;
}

/* The array is larger than the heap, so there is no room to merge in */
static int sort(void)
{
	static int numbers[40000];
	int count = sizeof(numbers) / sizeof(*numbers);

	for (int i = 0; i < count; i++)
		numbers[i] = i;
	qsort(numbers, count, sizeof(*numbers), by_tens);
	for (int i = 0; i < count; i++)
		printf("%d\n", numbers[i]);
	return 0;
}

static int copy_lines(void)
{
	for (;;) {
		char *line = NULL;
		size_t room = 0;

		if (getline(&line, &room, stdin) < 0)
			return !feof(stdin);
		fputs(line, stdout);
		free(line);
	}
}

static int without_system(void)
{
	if (!fopen("/etc/passwd", "r"))
		perror("fopen");
	printf("%ld %c\n", time(NULL), fgetc(fopen("/dev/stdin", "r")));
	return 0;
}

int main(int argc, char **argv)
{
	void *block;

	assert(argc == 2);
	if (!strcmp(argv[1], "sort"))
		return sort();
	if (!strcmp(argv[1], "copy"))
		return copy_lines();
	if (!strcmp(argv[1], "system"))
		return without_system();
	if (!strcmp(argv[1], "signal"))
		return raise(SIGTERM);
	if (!strcmp(argv[1], "header"))
		return putchar(getenv("NVME_CSD_NO_HEADER") ? '-' : 'H') == EOF;

	block = malloc(strcmp(argv[1], "large") ? 100 : 100000);
	if (!block)
		return 0;
	free(block);
	free(block);
	return 0;
}
