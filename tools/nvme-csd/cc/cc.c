// SPDX-License-Identifier: GPL-2.0
/* nvme-csd cc: builds a program, with the command line of a C compiler */
#include <string.h>
#include <unistd.h>

#include "driver.h"

static const char help[] =
	"Usage: nvme-csd cc [OPTION...] FILE...\n"
	"\n"
	"Builds a program for a device from C sources, objects and archives, as cc would.\n"
	"The program has main() or csd_main(), and may use the C library.\n"
	"\n"
	"Options:\n"
	"  -o FILE                     the output; a.out by default\n"
	"  -c                          make an object of each source, and do not link\n"
	"  -E                          only preprocess\n"
	"  -I DIR, -D NAME, -U NAME    as in any C compiler; so are -std, -W, -f and -M\n"
	"  -L DIR, -l NAME             link with DIR/libNAME.a\n"
	"  -lnosys                     let fopen() and the like link, and fail when called\n"
	"  -O LEVEL                    -Os makes a smaller program\n"
	"  -g                          let a fault name its source lines\n"
	"  -s                          leave out what a backtrace needs\n"
	"  -v                          show the commands that are run\n"
	"      --heap=SIZE             the memory that malloc() has\n"
	"      --stack=SIZE            the memory for recursion and alloca()\n"
	"      --version               show the versions of this command and of clang\n"
	"  -h, --help                  show this\n"
	"\n"
	"Examples:\n"
	"  nvme-csd cc -O2 -g -o filter.o filter.c parser.c -lm\n"
	"  nvme-csd cc -O2 -Iinclude -c parser.c\n";

int cmd_cc(int argc, char **argv)
{
	struct cc_request req = { .out = STDOUT_FILENO };

	for (int i = 1; i < argc; i++) {
		if (!strcmp(argv[i], "--help") || !strcmp(argv[i], "-h")) {
			fputs(help, stdout);
			return CLI_OK;
		}
		if (!strcmp(argv[i], "--version"))
			puts("nvme-csd cc " VERSION);
	}

	cc_parse(&req, (const char *const *)argv + 1);
	if (req.verbose && !req.nr_inputs)
		cc_parse(&req, CLI_ARGV("--version"));
	if (req.stage != CC_QUERY && !req.nr_inputs)
		cli_usage_error("no input files");
	return cc_build(&req);
}
