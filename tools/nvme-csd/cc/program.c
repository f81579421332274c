// SPDX-License-Identifier: GPL-2.0
/* Building the program that "run", "load" or "check" is given as a source */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "driver.h"

/* The only clang whose bitcode the linker reads */
#define CLANG_VERSION	"19."

/* Returns NULL in another user's home, as under sudo: it is not ours to trust or to fill */
static const char *find_cache(void)
{
	const char *base = getenv("XDG_CACHE_HOME"), *below = "";
	struct stat st;

	if (!base || *base != '/') {
		base = getenv("HOME");
		below = "/.cache";
	}
	if (!base || *base != '/')
		return NULL;

	/* A folder for caches may be made, but a home may not */
	if (stat(base, &st) ? *below : st.st_uid != geteuid())
		return NULL;
	return cli_format("%s%s/nvme-csd/programs", base, below);
}

static bool can_link(void)
{
	const char *clang = cc_clang();
	char *version;
	size_t len;
	bool fits;

	if (!cc_linker())
		return false;
	if (!strcmp(clang, "clang-19"))
		return true;
	if (cli_spawn(CLI_ARGV(clang, "-dumpversion"), &version, &len))
		return false;
	fits = !strncmp(version, CLANG_VERSION, strlen(CLANG_VERSION));
	free(version);
	return fits;
}

static int build_with_library(const char *source, const struct cli_list *flags, int out)
{
	struct cc_request req = { .out = out };
	const char *cache = find_cache();

	cc_parse(&req, CLI_ARGV("-O2", "-g", source));
	cc_parse(&req, flags->item);
	if (req.stage != CC_LINK || req.output)
		return cli_error(CLI_USAGE, "$NVME_CSD_CFLAGS must not choose the output");

	req.output = "-";
	if (cache)
		cc_add(&req.link, "--cache", cache);
	return cc_build(&req);
}

/* Any clang alone can build a program that keeps to what BPF has */
static int build_alone(const char *source, const struct cli_list *flags, int out)
{
	struct cli_list command = { };
	int code;

	cc_add(&command, cc_clang(), "-O2", "-target", "bpf", "-mcpu=v3", "-ffreestanding",
	       "-fstack-size-section", "-c", "-o", "-", source);
	cc_add_sdk(&command, "-I");
	cc_append(&command, flags->item);

	code = cc_run(&command, out, false);
	if (code == CLI_PROGRAM)
		cli_error(0, "the C library was not used: it needs %s",
			  cc_linker() ? "clang 19" : "the package libnvme-csd-dev");
	return code;
}

int cc_build_program(const char *path, char **data, size_t *len)
{
	const char *source = strchr("-@", *path) ? cli_format("./%s", path) : path;
	struct cli_list flags = { };
	const char *built;
	int out = cc_temporary(&built);
	int code;

	cc_split(&flags, getenv("NVME_CSD_CFLAGS") ?: "");
	if (can_link())
		code = build_with_library(source, &flags, out);
	else
		code = build_alone(source, &flags, out);

	if (code == CLI_PROGRAM)
		cli_error(0, "%s does not compile", path);
	if (!code)
		code = cli_read_file(built, NVME_CSD_MAX_PROGRAM, data, len);
	close(out);
	return code;
}
