// SPDX-License-Identifier: GPL-2.0
/* Reading a program from a file, through the compiler if it is C */
#include <string.h>
#include <unistd.h>

#include "../cc/cc.h"
#include "program.h"

/*
 * CSD_SIGNED_RESULT makes this section.  Its header, <nvme-csd/program.h>, is
 * for programs on the device and cannot be included here.
 */
#define SIGNED_SECTION	".csd.signed"

int cli_read_program(const char *path, char **data, size_t *len)
{
	const char *suffix = strrchr(path, '.');

	if (!suffix || strcmp(suffix, ".c"))
		return cli_read_file(path, NVME_CSD_MAX_PROGRAM, data, len);
	if (access(path, R_OK))
		return cli_errno("%s", path);
	return cc_build_program(path, data, len);
}

bool cli_has_signed_result(const void *object, size_t len)
{
	return nvme_csd_has_section(object, len, SIGNED_SECTION);
}
