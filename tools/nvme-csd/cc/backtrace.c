// SPDX-License-Identifier: GPL-2.0
/*
 * A device knows only where in the instructions a fault was.  Its message ends
 *
 *	; in NAME at instruction 25, called from 102, 310, ...; sites 7, 7, 1
 *
 * and the linker turns these numbers into functions and lines.
 */
#include <ctype.h>
#include <elf.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "driver.h"

#define PLACE	" at instruction "

/* Skips @word, if @text starts with it */
static bool skip(const char **text, const char *word)
{
	if (strncmp(*text, word, strlen(word)))
		return false;
	*text += strlen(word);
	return true;
}

/* Adds @option for each number in the list that follows @start, and skips the list */
static void add_numbers(struct cli_list *command, const char *option, const char **text,
			const char *start)
{
	while (skip(text, start)) {
		char *end;

		if (!isdigit((unsigned char)**text)) {
			/* The list was cut short, or another starts */
			if (!skip(text, "..."))
				*text -= strlen(start);
			return;
		}
		cc_add(command, cli_format("%s=%u", option, (__u32)strtoul(*text, &end, 10)));
		*text = end;
		start = ", ";
	}
}

/* Returns the backtrace from @place on, for free(), or NULL */
static char *trace(const void *program, size_t len, const char *place)
{
	struct cli_list command = { };
	const char *path;
	size_t text_len;
	char *text;
	int fd;

	if (len < SELFMAG || memcmp(program, ELFMAG, SELFMAG) || !cc_linker())
		return NULL;

	cc_add(&command, cc_linker(), "trace");
	add_numbers(&command, "--insn", &place, PLACE);
	add_numbers(&command, "--insn", &place, ", called from ");
	add_numbers(&command, "--site", &place, "; sites ");
	if (*place)
		return NULL;

	fd = cc_temporary(&path);
	cc_add(&command, path);
	if (write(fd, program, len) != len || cli_spawn(command.item, &text, &text_len))
		text = NULL;
	close(fd);
	return text;
}

int cc_explain(const char *subject, const struct nvme_csd_error *error,
	       const void *program, size_t len)
{
	struct nvme_csd_error shorter = *error;
	char *place = NULL, *start = NULL, *text = NULL;
	int code;

	/* What comes before is the program's own text, and may look the same */
	for (char *next = shorter.message; (next = strstr(next, PLACE)); next++)
		place = next;
	if (place)
		start = memrchr(shorter.message, ';', place - shorter.message);
	if (start)
		text = trace(program, len, place);
	if (!text)
		return cli_explain(subject, error);

	if (*text)
		*start = '\0';
	code = cli_explain(subject, &shorter);
	cli_write(stderr, text, strlen(text));
	free(text);
	return code;
}
