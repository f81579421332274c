// SPDX-License-Identifier: GPL-2.0
/* The native twin of ../plain.bpf.c.  Its argument is the number of passes. */
#include <stdio.h>
#include <stdlib.h>

#include "../plain.h"

int main(int argc, char **argv)
{
	if (argc != 2 || fread(&data, sizeof(data), 1, stdin) != 1)
		return 1;
	printf("%llu\n", (unsigned long long)repeat(LOOP, strtoull(argv[1], NULL, 0)));
	return 0;
}
