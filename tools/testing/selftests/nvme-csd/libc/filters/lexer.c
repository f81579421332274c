// SPDX-License-Identifier: GPL-2.0
/* stb_c_lexer and stb_ds: the identifiers of a text, and how many other tokens it has */
#define STB_C_LEXER_IMPLEMENTATION
#define STB_DS_IMPLEMENTATION
#include <stb/stb_c_lexer.h>
#include <stb/stb_ds.h>

#include "slurp.h"

int main(void)
{
	struct { char *key; long value; } *names = NULL;
	static char store[4096];
	long others = 0, sum = 0;
	stb_lexer lexer;
	size_t len;
	char *text = slurp(&len);

	sh_new_arena(names);
	stb_c_lexer_init(&lexer, text, text + len, store, sizeof(store));
	while (stb_c_lexer_get_token(&lexer)) {
		if (lexer.token == CLEX_id) {
			long count = shget(names, lexer.string);

			shput(names, lexer.string, count + 1);
		} else if (lexer.token == CLEX_intlit) {
			sum += lexer.int_number;
		} else {
			others++;
		}
	}

	for (long i = 0; i < shlen(names); i++)
		printf("%s %ld\n", names[i].key, names[i].value);
	printf("%ld other tokens; the integers add up to %ld\n", others, sum);
	return 0;
}
