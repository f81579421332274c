// SPDX-License-Identifier: GPL-2.0
/* Opening and reading what the operands name, and running other programs */
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli.h"

static int read_all(int fd, const char *name, size_t max, char **data,
		    size_t *len)
{
	size_t room = 4096;
	char *buf = cli_need(malloc(room + 1));
	ssize_t n;
	int code;

	for (*len = 0; *len <= max; *len += n) {
		if (*len == room) {
			room *= 2;
			buf = cli_need(realloc(buf, room + 1));
		}
		n = read(fd, buf + *len, room - *len);
		if (n < 0)
			break;
		if (!n) {
			buf[*len] = '\0';
			*data = buf;
			return CLI_OK;
		}
	}
	code = *len <= max ? cli_errno("%s", name) :
	       cli_error(CLI_FAILED, "%s: longer than %zu bytes", name, max);
	free(buf);
	return code;
}

int cli_read_file(const char *path, size_t max, char **data, size_t *len)
{
	int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) :
				     dup(STDIN_FILENO);
	int code;

	if (fd < 0)
		return cli_errno("%s", path);
	code = read_all(fd, path, max, data, len);
	close(fd);
	return code;
}

int cli_spawn(const char *const argv[], char **data, size_t *len)
{
	posix_spawn_file_actions_t actions;
	int out[2], code = CLI_OK, status;
	pid_t pid;

	if (pipe2(out, O_CLOEXEC))
		return cli_errno("cannot run %s", argv[0]);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, data ? out[1] : STDERR_FILENO,
					 STDOUT_FILENO);
	errno = posix_spawnp(&pid, argv[0], &actions, NULL, (char **)argv,
			     environ);
	if (errno)
		code = errno == ENOENT ? -1 : cli_errno("cannot run %s", argv[0]);
	posix_spawn_file_actions_destroy(&actions);
	close(out[1]);
	if (code) {
		close(out[0]);
		return code;
	}

	if (data)
		code = read_all(out[0], argv[0], NVME_CSD_MAX_PROGRAM, data, len);
	close(out[0]);
	if (waitpid(pid, &status, 0) < 0)
		return cli_errno("%s", argv[0]);
	if (code || !status)
		return code;
	if (data)
		free(*data);
	return CLI_FAILED;
}

int cli_open_node(const char *path, int flags, enum nvme_csd_type type)
{
	struct nvme_csd_info info;
	int fd = nvme_csd_open(path, flags);

	if (fd < 0)
		exit(cli_lib_error(NULL));
	if (nvme_csd_get_info(fd, &info, sizeof(info)))
		exit(cli_lib_error(path));
	if (type && info.type != type)
		exit(cli_error(CLI_NO_DEVICE,
			       "%s is not a %s node; \"nvme-csd list\" shows which is",
			       path, type == NVME_CSD_TYPE_MEMORY ? "memory" :
								    "compute"));
	return fd;
}

/*
 * A path may have colons of its own, so the numbers are taken from the right.
 * Ranges of one path in a row share a descriptor, so that a long list does not
 * run out of them.
 */
struct nvme_csd_range cli_open_range(const char *text, int flags)
{
	static char *last_path;
	static int last_fd, last_flags;
	char *path = cli_need(strdup(text));
	struct nvme_csd_range range = { };
	__u64 *fields[] = { &range.length, &range.offset };

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++) {
		char *colon = strrchr(path, ':');

		if (!colon)
			cli_usage_error("\"%s\" is not PATH:OFFSET:LENGTH", text);
		*fields[i] = cli_number(text, colon + 1, INT64_MAX);
		*colon = '\0';
	}

	if (!last_path || strcmp(path, last_path) || flags != last_flags) {
		last_fd = open(path, flags | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
		if (last_fd < 0)
			exit(cli_errno("%s", path));
	}
	free(last_path);
	last_path = path;
	last_flags = flags;
	range.fd = last_fd;
	return range;
}
