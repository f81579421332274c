/* SPDX-License-Identifier: GPL-2.0 */
#include <stdio.h>
#include <stdlib.h>

/* All of standard input, with a zero byte after it, read in the way that most programs do */
static void *slurp(size_t *len)
{
	char *data;

	fseek(stdin, 0, SEEK_END);
	*len = ftell(stdin);
	rewind(stdin);
	data = malloc(*len + 1);
	if (!data || fread(data, 1, *len, stdin) != *len) {
		perror("cannot read the input");
		exit(1);
	}
	data[*len] = 0;
	return data;
}
