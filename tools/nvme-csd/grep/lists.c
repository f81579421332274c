// SPDX-License-Identifier: GPL-2.0
/* The lists of patterns and globs that options and files give.  They last until the exit. */
#include <stdlib.h>

#include "grep.h"

static void add_text(struct grep_options *o, struct pattern_text text)
{
	o->texts = cli_grow(o->texts, &o->text_room, o->nr_texts + 1, sizeof(text));
	o->texts[o->nr_texts++] = text;
}

void add_patterns(struct grep_options *o, const char *text, size_t len, const char *file)
{
	const char *end = text + len;

	for (size_t line = 1; text <= end; line++) {
		const char *stop = memchr(text, '\n', end - text);

		len = (stop ? stop : end) - text;
		add_text(o, (struct pattern_text) { text, len, file, line });
		text += len + 1;
	}
}

/* The result has room for a NUL after it */
static struct buffer read_whole(const char *path)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "re") : stdin;
	struct buffer all = { };
	char block[BUFSIZ];

	if (!file)
		grep_die("%s: %m", path);
	do {
		buffer_add(&all, block, fread(block, 1, sizeof(block), file));
	} while (!feof(file) && !ferror(file));
	if (ferror(file))
		grep_die("%s: %m", path);
	if (file != stdin)
		fclose(file);
	return all;
}

void add_pattern_file(struct grep_options *o, const char *path)
{
	struct buffer all = read_whole(path);

	if (all.len)
		add_patterns(o, all.data, all.len - (all.data[all.len - 1] == '\n'), path);
	else
		free(all.data);
}

void add_glob(struct glob_list *list, const char *glob, bool include)
{
	list->rules = cli_grow(list->rules, &list->room, list->count + 1, sizeof(*list->rules));
	list->rules[list->count++] = (struct glob_rule) { glob, include };
}

/* Cuts those of @bytes off the end of @text, but leaves @least bytes */
static char *trim(const char *text, const char *bytes, size_t least)
{
	size_t len = strlen(text);

	while (len > least && strchr(bytes, text[len - 1]))
		len--;
	return cli_need(strndup(text, len));
}

void add_directory_glob(struct glob_list *list, const char *glob)
{
	add_glob(list, trim(glob, "/", 1), false);
}

void add_glob_file(struct glob_list *list, const char *path)
{
	struct buffer all = read_whole(path);

	all.data[all.len] = 0;
	for (char *line = strtok(all.data, "\n"); line; line = strtok(NULL, "\n"))
		add_glob(list, trim(line, " \t\r\v\f", 0), false);
	free(all.data);
}
