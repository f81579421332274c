// SPDX-License-Identifier: GPL-2.0
/* wc, a byte at a time through stdio */
#include <ctype.h>
#include <stdio.h>

int main(void)
{
	unsigned long lines = 0, words = 0, bytes = 0;
	int c, in_word = 0;

	while ((c = getchar()) != EOF) {
		bytes++;
		lines += c == '\n';
		words += !in_word && !isspace(c);
		in_word = !isspace(c);
	}
	printf("%lu %lu %lu\n", lines, words, bytes);
	return 0;
}
