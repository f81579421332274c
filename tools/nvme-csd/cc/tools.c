// SPDX-License-Identifier: GPL-2.0
/* Finding and running the programs that do the driver's work */
#include <errno.h>
#include <libgen.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "driver.h"

void cc_append(struct cli_list *list, const char *const *words)
{
	for (; words && *words; words++) {
		list->item = cli_need(reallocarray(list->item, list->count + 2,
						   sizeof(*list->item)));
		list->item[list->count++] = *words;
		list->item[list->count] = NULL;
	}
}

/* All lies around the command: in PREFIX, or in the build directory of a tree */
static const char *prefix(void)
{
	static const char *found;

	if (!found) {
		char *self = realpath("/proc/self/exe", NULL);

		found = self ? dirname(dirname(self)) : "/usr";
	}
	return found;
}

const char *cc_path(const char *name)
{
	return cli_format("%s/lib/nvme-csd/%s", prefix(), name);
}

void cc_add_sdk(struct cli_list *command, const char *option)
{
	const char *tree = cli_format("%s/../tools/lib/nvme-csd/include", prefix());

	if (access(tree, F_OK))
		cc_add(command, option, cli_format("%s/include", prefix()));
	else
		cc_add(command, option, tree,
		       option, cli_format("%s/../include/uapi", prefix()));
}

static bool is_command(const char *name)
{
	const char *dir = getenv("PATH") ?: "/usr/bin";

	for (;; dir++) {
		int len = strcspn(dir, ":");

		if (!access(cli_format("%.*s/%s", len, dir, name), X_OK))
			return true;
		dir += len;
		if (!*dir)
			return false;
	}
}

const char *cc_clang(void)
{
	const char *chosen = getenv("CLANG");

	if (chosen)
		return chosen;
	return is_command("clang-19") || !is_command("clang") ? "clang-19" : "clang";
}

const char *cc_linker(void)
{
	const char *path = cc_path("nvme-csd-llvm");

	if (access(path, X_OK) || access(cc_path("sysroot/lib/libc.a"), R_OK))
		return NULL;
	return path;
}

int cc_temporary(const char **path)
{
	struct rlimit files;
	int fd;

	/* Each source takes one, and a command line may have thousands */
	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}

	fd = memfd_create("nvme-csd", 0);
	if (fd < 0)
		exit(cli_errno("cannot make a temporary file"));
	*path = cli_format("/proc/self/fd/%d", fd);
	return fd;
}

int cc_run(const struct cli_list *command, int out, bool verbose)
{
	const char *name = command->item[0];
	posix_spawn_file_actions_t actions;
	int status, err;
	pid_t pid;

	for (size_t i = 0; verbose && i < command->count; i++)
		fprintf(stderr, "%s%c", command->item[i],
			i + 1 < command->count ? ' ' : '\n');

	fflush(stdout);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, out, STDOUT_FILENO);
	err = posix_spawnp(&pid, name, &actions, NULL, (char **)command->item, environ);
	posix_spawn_file_actions_destroy(&actions);

	if (err == ENOENT)
		return cli_error(CLI_FAILED,
				 "%s is not installed; install clang-19, or name it in $CLANG",
				 name);
	if (err)
		return cli_error(CLI_FAILED, "cannot run %s: %s", name, strerror(err));
	if (waitpid(pid, &status, 0) < 0)
		return cli_errno("%s", name);
	if (WIFSIGNALED(status))
		return cli_error(CLI_FAILED, "%s: %s", name, strsignal(WTERMSIG(status)));
	return status ? CLI_PROGRAM : CLI_OK;
}
