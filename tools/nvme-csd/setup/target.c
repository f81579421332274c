// SPDX-License-Identifier: GPL-2.0
/* This machine's target: its files, its modules and its lock */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <unistd.h>

#include "../util/cli.h"
#include "target.h"

#define CONFIGFS	"/sys/kernel/config"

static __printf(2, 0) int open_path(int flags, const char *fmt, va_list args)
{
	char path[PATH_MAX];

	vsnprintf(path, sizeof(path), fmt, args);
	return open(path, flags | O_CLOEXEC);
}

static bool close_with(int fd, bool ok)
{
	int err = errno;

	if (fd >= 0)
		close(fd);
	errno = err;
	return ok;
}

bool target_read(char value[VALUE_SIZE], const char *fmt, ...)
{
	va_list args;
	ssize_t len;
	int fd;

	va_start(args, fmt);
	fd = open_path(O_RDONLY, fmt, args);
	va_end(args);

	len = fd < 0 ? -1 : read(fd, value, VALUE_SIZE - 1);
	value[len < 0 ? 0 : len] = '\0';
	for (size_t n = strlen(value); n && strchr(" \t\n", value[n - 1]); n--)
		value[n - 1] = '\0';
	return close_with(fd, len >= 0);
}

bool target_write(const char *value, const char *fmt, ...)
{
	va_list args;
	int fd;

	va_start(args, fmt);
	fd = open_path(O_WRONLY, fmt, args);
	va_end(args);
	return close_with(fd, fd >= 0 && write(fd, value, strlen(value)) >= 0);
}

glob_t target_find(const char *dir, const char *pattern)
{
	char *full = cli_need(malloc(2 * strlen(dir) + strlen(pattern) + 2));
	glob_t found = { };
	char *end = full;

	for (; *dir; *end++ = *dir++)
		if (strchr("*?[\\", *dir))
			*end++ = '\\';
	sprintf(end, "/%s", pattern);
	glob(full, 0, NULL, &found);
	free(full);
	return found;
}

int target_load_module(const char *name)
{
	char *path = cli_format("/sys/module/%s", name);
	int code = CLI_OK;

	if (access(path, F_OK))
		code = cli_spawn(CLI_ARGV("modprobe", name), NULL, NULL);
	if (code < 0)
		code = cli_spawn(CLI_ARGV("/sbin/modprobe", name), NULL, NULL);
	free(path);
	if (!code)
		return CLI_OK;
	return cli_error(CLI_NO_DEVICE, "cannot load the module %s%s", name,
			 strcmp(name, "nvmet_csd") ? "" :
			 "; if the stock nvmet is loaded, unload it first");
}

static const int stop_signals[] = { SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM };

int target_lock(bool load)
{
	sigset_t stop;
	int code, fd;

	if (geteuid())
		return cli_error(CLI_DENIED, "%s needs root", cli_name);
	if (load) {
		code = target_load_module("nvmet_csd");
		if (code)
			return code;
	}
	if (access(NVMET_DIR, F_OK) && !access("/sys/module/nvmet", F_OK) &&
	    mount("configfs", CONFIGFS, "configfs", 0, NULL))
		return cli_errno("cannot mount " CONFIGFS);

	/* The descriptor stays open, and with it the lock */
	fd = open(NVMET_DIR, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd < 0 && errno == ENOENT && !load)
		return CLI_OK;
	if (fd < 0 || flock(fd, LOCK_EX))
		return cli_errno(NVMET_DIR);

	sigemptyset(&stop);
	for (size_t i = 0; i < ARRAY_SIZE(stop_signals); i++)
		sigaddset(&stop, stop_signals[i]);
	sigprocmask(SIG_BLOCK, &stop, NULL);
	return CLI_OK;
}

bool target_interrupted(void)
{
	sigset_t pending;

	sigpending(&pending);
	for (size_t i = 0; i < ARRAY_SIZE(stop_signals); i++)
		if (sigismember(&pending, stop_signals[i]))
			return true;
	return false;
}
