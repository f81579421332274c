// SPDX-License-Identifier: GPL-2.0
/*
 * The source of abi-2.elf, which "nvme-csd cc -O2 -g" compiled once with the SDK of
 * ABI version 2.  That file must never be built again: it stands for the programs
 * that users already have.  It uses each service of a filter, and the compiler's stack.
 *
 * It writes its input and then the input's last byte again, and its argv to the
 * standard error.  Its exit status is the most parentheses that were open at once.
 */
#include <nvme-csd/filter.h>

CSD_FILTER;

static int copy_group(void)
{
	int depth, deepest = 0;
	char byte;

	while (csd_stdin(&byte, 1)) {
		csd_stdout(&byte, 1);
		if (byte == '!')
			csd_abort("bang");
		if (byte == ')')
			break;
		depth = byte == '(' ? 1 + copy_group() : 0;
		if (depth > deepest)
			deepest = depth;
	}
	return deepest;
}

uint64_t csd_main(const struct csd_context *ctx)
{
	size_t len = csd_range_size(CSD_ARGS);
	static char argv[256];
	int deepest;

	csd_read(CSD_ARGS, 0, argv, len);
	csd_stderr(argv, len);
	deepest = copy_group();
	csd_stdin_seek(-1, CSD_SEEK_END);
	copy_group();
	csd_exit(deepest);
}
