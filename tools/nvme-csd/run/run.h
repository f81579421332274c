/* SPDX-License-Identifier: GPL-2.0 */
/* nvme-csd run, and its warnings */
#ifndef _NVME_CSD_RUN_H
#define _NVME_CSD_RUN_H

#include "../util/cli.h"

/* run.c */

int cmd_run(int argc, char **argv);

/* csv.c */

/* For a job that is otherwise complete.  @separator may be NULL. */
void cli_choose_csv(struct nvme_csd_job *job, bool csv, const char *separator);

/* filter.c */

/*
 * Call this before cli_parse().  If a filter's ARGs might be taken for our options, it
 * moves them from @argv to *@args.  To know, it may read the program into @job.
 */
int cli_cut_filter_args(int *argc, char **argv, const struct cli_option *options,
			struct nvme_csd_job *job, char ***args);

bool cli_is_filter(const struct nvme_csd_job *job);

/* Makes the job's argv of the program's file name and @words */
void cli_filter_args(struct nvme_csd_job *job, const char *program, char **words);

/* sniff.c */

/* Warns of compressed data, UTF-16 and UTF-32.  @zero_ends: zeros end records. */
void cli_warn_unless_text(const char *path, __u64 offset, bool zero_ends);

/* mistakes.c */

/**
 * struct cli_habits - what a command line of "run" shows of grep's
 * @is_grep:	that is the program
 * @dash_h:	-h follows it
 * @dash_i:	likewise
 * @dash_q:	likewise, or --quiet
 * @nr_inputs:	how often -i or --input is given
 * @nr_operands: the program among them
 * @literal:	the operand that follows "--", or NULL
 */
struct cli_habits {
	bool is_grep, dash_h, dash_i, dash_q;
	unsigned int nr_inputs, nr_operands;
	const char *literal;
};

/* Fills in @habits.  Call it before the two below, and before cli_parse(). */
void cli_warn_of_options(int argc, char **argv, const struct cli_option *options,
			 struct cli_habits *habits);
void cli_warn_of_operands(const struct cli_habits *habits,
			  const struct cli_list *inputs, char **words);
void cli_warn_of_no_match(const struct cli_habits *habits);

#endif /* _NVME_CSD_RUN_H */
