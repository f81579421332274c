// SPDX-License-Identifier: GPL-2.0
/* uthash: the commonest words.  Those that tie stay in the order that qsort() leaves. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uthash.h>

struct word {
	char *text;
	long count;
	UT_hash_handle hh;
};

static int commoner(const void *a, const void *b)
{
	const struct word *const *x = a, *const *y = b;

	return ((*x)->count < (*y)->count) - ((*x)->count > (*y)->count);
}

int main(void)
{
	struct word *table = NULL, *word, **sorted;
	char line[4096], *rest;
	size_t count = 0;

	while (fgets(line, sizeof(line), stdin)) {
		for (char *p = strtok_r(line, "\n ", &rest); p; p = strtok_r(NULL, "\n ", &rest)) {
			HASH_FIND_STR(table, p, word);
			if (!word) {
				word = calloc(1, sizeof(*word));
				word->text = strdup(p);
				HASH_ADD_KEYPTR(hh, table, word->text, strlen(p), word);
			}
			word->count++;
		}
	}

	sorted = calloc(HASH_COUNT(table) + 1, sizeof(*sorted));
	for (word = table; word; word = word->hh.next)
		sorted[count++] = word;
	qsort(sorted, count, sizeof(*sorted), commoner);
	for (size_t i = 0; i < count && i < 1000; i++)
		printf("%7ld %s\n", sorted[i]->count, sorted[i]->text);
	return 0;
}
