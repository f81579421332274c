/* SPDX-License-Identifier: GPL-2.0 */
/* The programs that a command line can name: files, and built-in programs */
#ifndef _NVME_CSD_PROGRAM_H
#define _NVME_CSD_PROGRAM_H

#include "../util/cli.h"

/* object.c */

/* Reads an object, or compiles a file whose name ends in .c */
int cli_read_program(const char *path, char **data, size_t *len);

/* Whether an object says CSD_SIGNED_RESULT */
bool cli_has_signed_result(const void *object, size_t len);

/* builtin.c */

struct cli_builtin {
	const char *name;
	__u64 puid;
};

/* Looks up @name or, if that is NULL, @puid; NULL if there is no such program */
const struct cli_builtin *cli_find_builtin(const char *name, __u64 puid);

/* Whether @text is a built-in program's name or puid:NUMBER */
bool cli_parse_puid(const char *text, __u64 *puid);

/* Fills in the job's arguments and parameter from a built-in program's words */
void cli_builtin_args(struct nvme_csd_job *job, char **words);

/*
 * The answer of a built-in program that sums an input up, from its result and
 * its output.  cli_builtin_sums_up() tells whether it is such a program.
 */
bool cli_builtin_sums_up(const struct nvme_csd_job *job);
void cli_builtin_answer(const struct nvme_csd_job *job, __u64 result,
			const void *output, struct json_object *to);

#endif /* _NVME_CSD_PROGRAM_H */
