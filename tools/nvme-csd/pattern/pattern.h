/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The patterns of "nvme-csd grep".  They are compiled into literals and a table, which
 * the device and the host both run.  Where these say "maybe", the host decides.
 */
#ifndef _NVME_CSD_PATTERN_H
#define _NVME_CSD_PATTERN_H

#include "port.h"
/* The target's own matcher, which needs the port first */
#include <text/match.h>

enum pattern_syntax {
	PATTERN_BASIC,
	PATTERN_EXTENDED,
	PATTERN_FIXED,
	PATTERN_PERL,
};

/* One pattern, which has no newline.  @file is NULL, or where it is line @line. */
struct pattern_text {
	const char *text;
	size_t len;
	const char *file;
	size_t line;
};

/**
 * struct pattern_options - how patterns are meant, in the current locale
 * @words:	a match has no word character on either side
 * @lines:	a match is a whole line
 * @ends:	enum nvme_csd_grep_ends
 * @say:	takes a warning, or an error of pattern_compile().  @about may be NULL.
 * @give_up:	is told why a line cannot be searched, and does not return
 */
struct pattern_options {
	enum pattern_syntax syntax;
	bool ignore_case;
	bool words;
	bool lines;
	u8 ends;
	void (*say)(const struct pattern_text *about, const char *message);
	void (*give_up)(const char *why);
};

struct pattern_span {
	size_t start;
	size_t len;
};

struct pattern;

/* Returns NULL if a pattern is invalid.  The arguments must outlast the result. */
struct pattern *pattern_compile(const struct pattern_text *texts, size_t count,
				const struct pattern_options *options);
void pattern_free(struct pattern *pattern);

/* A struct nvme_csd_grep_pattern and what follows it, for the device */
const void *pattern_wire(const struct pattern *pattern, size_t *len);

/* The same, loaded for the host */
struct nvmet_csd_match *pattern_filter(const struct pattern *pattern);

/* Decides on a line that the filter could not.  @len leaves out the line's end. */
bool pattern_matches(struct pattern *pattern, const char *line, size_t len);

/* Finds the first match from @from on.  It may be empty, or take in the line's end. */
bool pattern_find(struct pattern *pattern, const char *line, size_t len, size_t from,
		  struct pattern_span *span);

#endif /* _NVME_CSD_PATTERN_H */
