/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the driver's files share.  Lists and their words last until the process
 * ends.  Functions that return an int return an exit code, after any message.
 */
#ifndef _NVME_CSD_CC_DRIVER_H
#define _NVME_CSD_CC_DRIVER_H

#include "cc.h"

/* options.c */

/* Where to stop.  The earliest stage that is named wins. */
enum cc_stage {
	CC_LINK,
	CC_OBJECT,
	CC_ASSEMBLY,
	CC_PREPROCESS,
	CC_QUERY,
};

/**
 * struct cc_input - a file to compile or to link
 * @path:	or the NAME of -lNAME
 * @language:	for clang's -x; NULL if the file is no source
 * @is_library:	it was given with -l
 * @is_whole:	all members of the archive are wanted
 */
struct cc_input {
	const char *path, *language;
	bool is_library, is_whole;
};

/**
 * struct cc_request - a command line
 * @stage:	where to stop
 * @output:	-o, or NULL
 * @out:	the descriptor that "-o -" stands for
 * @level:	what follows -O
 * @inputs:	in the order given
 * @nr_inputs:	their number
 * @compile:	options for clang
 * @link:	options for "nvme-csd-llvm link"
 * @folders:	-L
 * @debug:	-g
 * @verbose:	-v
 * @no_headers:	-nostdinc
 * @no_library:	-nostdlib
 * @depends:	-MD or -MMD
 * @has_depfile: -MF
 * @has_target:	-MT or -MQ
 * @language:	the last -x
 * @whole:	--whole-archive is in force
 */
struct cc_request {
	enum cc_stage stage;
	const char *output;
	int out;
	const char *level;
	struct cc_input *inputs;
	size_t nr_inputs;
	struct cli_list compile, link, folders;
	bool debug, verbose, no_headers, no_library;
	bool depends, has_depfile, has_target;
	const char *language;
	bool whole;
};

/* Adds @words, which end with NULL, to @req.  Exits after a mistake. */
void cc_parse(struct cc_request *req, const char *const *words);

/* Appends the words of @text, split as a shell would but with nothing expanded */
void cc_split(struct cli_list *list, const char *text);

/* tools.c */

/* Appends @words, and keeps a NULL after them */
void cc_append(struct cli_list *list, const char *const *words);
#define cc_add(list, ...)	cc_append(list, CLI_ARGV(__VA_ARGS__))

/* Returns the path of @name among the linker's and the C library's files */
const char *cc_path(const char *name);

/* Adds the folders of <nvme-csd/program.h>, each after @option */
void cc_add_sdk(struct cli_list *command, const char *option);

const char *cc_clang(void);

/* Returns the path of the linker, or NULL if it or the C library is missing */
const char *cc_linker(void);

/* Returns a file that ends with the process, and that children open by @path */
int cc_temporary(const char **path);

/* Runs @command with @out as its standard output.  Its failure is CLI_PROGRAM. */
int cc_run(const struct cli_list *command, int out, bool verbose);

/* build.c */

/* Does all that @req asks */
int cc_build(const struct cc_request *req);

#endif /* _NVME_CSD_CC_DRIVER_H */
