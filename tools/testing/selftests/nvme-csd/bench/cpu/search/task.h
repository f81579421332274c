/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Each side of a search is called with PASSES OPTIONS PATTERN..., where OPTIONS has F for
 * fixed strings or E for regular expressions, and perhaps i.  It selects the matching
 * lines of its input that often, and prints them once.  Compiling is not timed.
 */
#ifndef _SELFTESTS_NVME_CSD_SEARCH_TASK_H
#define _SELFTESTS_NVME_CSD_SEARCH_TASK_H

#include <err.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "../timer.h"

struct task {
	int passes;
	bool fixed;
	bool ignore_case;
	char **patterns;
	int count;
};

static inline struct task read_task(int argc, char **argv)
{
	if (argc < 4)
		errx(2, "usage: %s PASSES OPTIONS PATTERN...", argv[0]);
	return (struct task) {
		atoi(argv[1]), strchr(argv[2], 'F'), strchr(argv[2], 'i'), argv + 3, argc - 3,
	};
}

/* compile.c: the host's share of "nvme-csd grep".  Returns range 0 for the built-in program. */
void *host_compile(const struct task *task, size_t *len);
bool host_matches(const char *line, size_t len);

#endif /* _SELFTESTS_NVME_CSD_SEARCH_TASK_H */
