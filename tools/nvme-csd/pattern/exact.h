/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The three engines that have the last word on a line, and find the matches in it.
 * Their functions are like those of pattern.h.
 */
#ifndef _NVME_CSD_PATTERN_EXACT_H
#define _NVME_CSD_PATTERN_EXACT_H

#include "tree.h"

/* strings.c: patterns without operators, however many */

struct strings;

struct strings *strings_new(const struct pattern_options *options);
void strings_free(struct strings *strings);
/* Returns false, and adds nothing, if @text is not such a pattern */
bool strings_add(struct strings *strings, const struct pattern_text *text);
/* Ends the adding, and returns the choice of them all */
const struct node *strings_finish(struct strings *strings, struct tree *tree);
/* The same choice, with an alternative for each string; or NULL if they are very many */
const struct node *strings_apart(const struct strings *strings, struct tree *tree);
bool strings_find(const struct strings *strings, const char *line, size_t len, size_t from,
		  struct pattern_span *span);

/* libc.c: the C library's regular expressions */

struct libc_regex;

/* Returns false after saying what is wrong */
bool libc_check(const struct pattern_text *text, const struct pattern_options *options);
/* Adds those bytes below @limit that a bracket expression matches */
void libc_members(const char *bracket, size_t len, const struct pattern_options *options,
		  u32 limit, struct byte_set *set);
struct libc_regex *libc_compile(const struct pattern_text *texts, size_t count,
				const struct pattern_options *options);
void libc_free(struct libc_regex *regex);
bool libc_matches(struct libc_regex *regex, const char *line, size_t len);
bool libc_find(struct libc_regex *regex, const char *line, size_t len, size_t from,
	       struct pattern_span *span);

/* pcre.c */

struct pcre_regex;

struct pcre_regex *pcre_regex_compile(const struct pattern_text *text,
				      const struct pattern_options *options);
void pcre_regex_free(struct pcre_regex *regex);
bool pcre_regex_find(struct pcre_regex *regex, const char *line, size_t len, size_t from,
		     struct pattern_span *span);

#endif /* _NVME_CSD_PATTERN_EXACT_H */
