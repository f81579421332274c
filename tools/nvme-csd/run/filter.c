// SPDX-License-Identifier: GPL-2.0
/*
 * The command line of a filter.  "nvme-csd run prog.o FILE ARG..." stands for
 * "prog ARG... <FILE", so what follows FILE is the program's, even if it looks like
 * one of our options.  For other programs, options may come anywhere.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../program/program.h"
#include "run.h"

/**
 * struct scan - the search for the first word that would be a filter's ARG
 * @program:	the first operand
 * @has_inputs:	--input has taken the place of FILE
 * @last:	the word after which the ARGs start, once that is known
 * @first:	or else the first ARG
 * @dashes:	"--" has ended the options before either
 */
struct scan {
	const char *program;
	bool has_inputs;
	const char *last, *first;
	bool dashes;
};

static void scan_word(void *ctx, const struct cli_word *word)
{
	struct scan *scan = ctx;

	if (scan->last || scan->first)
		return;
	scan->dashes |= word->after_dashes;
	if (word->letter) {
		scan->has_inputs |= word->letter == 'i';
	} else if (!scan->program) {
		scan->program = word->text;
		if (scan->has_inputs)
			scan->last = word->text;
	} else if (scan->has_inputs) {
		scan->first = word->text;
	} else {
		scan->last = word->text;
	}
}

/* Returns where a filter's ARGs would start, or 0 if none of them starts with a dash */
static int find_dashed_args(int argc, char **argv, const struct scan *scan)
{
	int first = 1;

	if (scan->dashes)
		return 0;
	while (first < argc && argv[first] != scan->first && argv[first - 1] != scan->last)
		first++;
	for (int i = first; i < argc; i++)
		if (*argv[i] == '-')
			return first;
	return 0;
}

bool cli_is_filter(const struct nvme_csd_job *job)
{
	return nvme_csd_has_section(job->program, job->program_len,
				    NVME_CSD_PROG_FILTER_SECTION);
}

int cli_cut_filter_args(int *argc, char **argv, const struct cli_option *options,
			struct nvme_csd_job *job, char ***args)
{
	struct scan scan = { };
	int first, skip, code;
	__u64 puid;

	cli_preview(*argc, argv, options, scan_word, &scan);
	first = find_dashed_args(*argc, argv, &scan);
	if (!first || cli_parse_puid(scan.program, &puid) || access(scan.program, R_OK))
		return CLI_OK;

	code = cli_read_program(scan.program, (char **)&job->program, &job->program_len);
	if (code || !cli_is_filter(job))
		return code;

	/* Other programs need "--" here, and that habit should work for a filter too */
	skip = first + !strcmp(argv[first], "--");
	*args = cli_need(calloc(*argc - skip + 1, sizeof(**args)));
	memcpy(*args, argv + skip, (*argc - skip) * sizeof(**args));
	argv[first] = NULL;
	*argc = first;
	return CLI_OK;
}

/* The native program that was built from dir/prog.c would be called "prog" */
static int name_length(const char *name)
{
	static const char *const suffixes[] = { ".bpf.o", ".o", ".c" };
	size_t len = strlen(name);

	for (size_t i = 0; i < ARRAY_SIZE(suffixes); i++) {
		size_t stem = len - strlen(suffixes[i]);

		if (len > strlen(suffixes[i]) && !strcmp(name + stem, suffixes[i]))
			return stem;
	}
	return len;
}

void cli_filter_args(struct nvme_csd_job *job, const char *program, char **words)
{
	const char *name = basename(program);
	char *args;
	FILE *file = cli_need(open_memstream(&args, &job->args_len));

	fprintf(file, "%.*s%c", name_length(name), name, '\0');
	for (; *words; words++)
		fprintf(file, "%s%c", *words, '\0');
	if (fclose(file))
		cli_need(NULL);
	job->args = args;
}
