// SPDX-License-Identifier: GPL-2.0
/* Reading a program from a file, through clang if it is C */
#include <elf.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "program.h"

/*
 * CSD_SIGNED_RESULT makes this section.  Its header, <nvme-csd/program.h>, is
 * for programs on the device and cannot be included here.
 */
#define SIGNED_SECTION	".csd.signed"

/* The SDK lies beside the command: in PREFIX/include, or in the source tree */
static void find_sdk(char *flags[2])
{
	char *self = realpath("/proc/self/exe", NULL);
	const char *bin = self ? dirname(self) : "/usr/bin";

	flags[0] = cli_format("-I%s/../../tools/lib/nvme-csd/include", bin);
	flags[1] = cli_format("-I%s/../../include/uapi", bin);
	if (access(flags[0] + 2, F_OK)) {
		free(flags[0]);
		free(flags[1]);
		flags[0] = cli_format("-I%s/../include", bin);
		flags[1] = cli_need(strdup(flags[0]));
	}
	free(self);
}

static int run_clang(const char *clang, char *sdk[2], const char *source,
		     char **data, size_t *len)
{
	return cli_spawn(CLI_ARGV(clang, "-O2", "-target", "bpf", "-mcpu=v3",
				  "-ffreestanding", "-fstack-size-section", sdk[0],
				  sdk[1], "-c", "-o", "-", source), data, len);
}

static int build_object(const char *path, char **data, size_t *len)
{
	const char *chosen = getenv("CLANG");
	char *source = cli_format("%s%s", *path == '-' ? "./" : "", path);
	char *sdk[2];
	int code;

	find_sdk(sdk);
	code = run_clang(chosen ?: "clang-19", sdk, source, data, len);
	if (code < 0 && !chosen)
		code = run_clang("clang", sdk, source, data, len);
	free(sdk[0]);
	free(sdk[1]);
	free(source);

	if (code < 0)
		return cli_error(CLI_FAILED,
				 "%s: %s is not installed; name a compiler in $CLANG, or give an object",
				 path, chosen ?: "clang");
	return code ? cli_error(CLI_PROGRAM, "%s does not compile", path) : 0;
}

int cli_read_program(const char *path, char **data, size_t *len)
{
	const char *suffix = strrchr(path, '.');

	if (!suffix || strcmp(suffix, ".c"))
		return cli_read_file(path, NVME_CSD_MAX_PROGRAM, data, len);
	if (access(path, R_OK))
		return cli_errno("%s", path);
	return build_object(path, data, len);
}

/*
 * Nothing has checked the object yet, so its offsets may be unaligned or lead
 * out of it.  Each part is therefore checked and copied.
 */
static bool read_part(const char *object, size_t len, __u64 base, __u64 offset,
		      void *to, size_t size)
{
	if (base > len || offset > len - base || size > len - base - offset)
		return false;
	memcpy(to, object + base + offset, size);
	return true;
}

bool cli_has_signed_result(const void *object, size_t len)
{
	char name[sizeof(SIGNED_SECTION)];
	Elf64_Shdr names, section;
	Elf64_Ehdr head;

	if (!read_part(object, len, 0, 0, &head, sizeof(head)) ||
	    memcmp(head.e_ident, ELFMAG, SELFMAG) ||
	    !read_part(object, len, head.e_shoff, head.e_shstrndx * sizeof(names),
		       &names, sizeof(names)))
		return false;

	for (size_t i = 0; i < head.e_shnum; i++)
		if (read_part(object, len, head.e_shoff, i * sizeof(section),
			      &section, sizeof(section)) &&
		    read_part(object, len, names.sh_offset, section.sh_name, name,
			      sizeof(name)) &&
		    !memcmp(name, SIGNED_SECTION, sizeof(name)))
			return true;
	return false;
}
