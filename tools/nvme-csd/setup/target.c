// SPDX-License-Identifier: GPL-2.0
/* This machine's target: its modules and its lock */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <unistd.h>

#include "target.h"

#define CONFIGFS	"/sys/kernel/config"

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
