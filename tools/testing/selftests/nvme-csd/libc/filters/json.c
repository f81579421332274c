// SPDX-License-Identifier: GPL-2.0
/* jsmn: prints each value of the key that the argument names, from lines of JSON */
#define JSMN_STATIC
#include <jsmn.h>
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv)
{
	const char *key = argc > 1 ? argv[1] : "id";
	size_t key_len = strlen(key), room = 0;
	jsmntok_t tokens[256];
	char *line = NULL;
	ssize_t len;

	while ((len = getline(&line, &room, stdin)) > 0) {
		jsmn_parser parser;
		int count;

		jsmn_init(&parser);
		count = jsmn_parse(&parser, line, len, tokens, 256);
		if (count < 0) {
			fprintf(stderr, "error %d at byte %u\n", count, parser.pos);
			return 2;
		}
		for (jsmntok_t *t = tokens; t + 1 < tokens + count; t++)
			if (t->type == JSMN_STRING && t->size && t->end - t->start == key_len &&
			    !memcmp(line + t->start, key, key_len))
				printf("%.*s\n", t[1].end - t[1].start, line + t[1].start);
	}
	return 0;
}
