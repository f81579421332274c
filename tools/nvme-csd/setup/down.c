// SPDX-License-Identifier: GPL-2.0
/* nvme-csd down: removes subsystems that "up" made, and nothing else */
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../disk/disk.h"
#include "setup.h"
#include "up.h"

static bool made_by_up(const char *nqn)
{
	char model[VALUE_SIZE];

	return attr_read(model, NVMET_DIR "/subsystems/%s/attr_model", nqn) &&
	       !strcmp(model, UP_MODEL);
}

static int leave_host(const char *nqn, bool force)
{
	glob_t local = local_controllers(nqn);
	int code = CLI_OK;

	for_each_path(controller, local)
		if (!code && !force)
			code = controller_check_unmounted(controller);
	for_each_path(controller, local)
		if (!code && !attr_write("1", "%s/delete_controller", controller) &&
		    errno != ENOENT)
			code = cli_errno("cannot disconnect %s", basename(controller));
	globfree(&local);
	return code;
}

static int leave_ports(const char *nqn)
{
	glob_t ports = find_paths(NVMET_DIR "/ports", "*");
	int code = CLI_OK;

	for_each_path(port, ports) {
		char *link = cli_format("%s/subsystems/%s", port, nqn);

		/*
		 * Remove a port that "up" made.  That fails, as it should, while
		 * the port still serves another subsystem.
		 */
		if (!unlink(link)) {
			if (strtoul(basename(port), NULL, 10) >= UP_FIRST_PORT)
				rmdir(port);
		} else if (errno != ENOENT) {
			code = cli_errno("%s", link);
		}
		free(link);
	}
	globfree(&ports);
	return code;
}

/*
 * Removes the links to allowed hosts, and the hosts too.  One that has a key
 * stays: "up" sets no keys, so an administrator did, and it would be lost.
 */
static int forget_hosts(const char *dir)
{
	glob_t links = find_paths(dir, "allowed_hosts/*");
	char key[VALUE_SIZE];
	int code = CLI_OK;

	for_each_path(link, links) {
		char *host = cli_format(NVMET_DIR "/hosts/%s", basename(link));

		attr_read(key, "%s/dhchap_key", host);
		if (unlink(link))
			code = cli_errno("%s", link);
		else if (!*key)
			rmdir(host);
		free(host);
	}
	globfree(&links);
	return code;
}

static int remove_dirs(const char *dir, const char *pattern)
{
	glob_t found = find_paths(dir, pattern);
	char disk[VALUE_SIZE];
	int code = CLI_OK;

	for_each_path(path, found) {
		attr_read(disk, "%s/device_path", path);
		if (rmdir(path))
			code = cli_errno("%s", path);
		else if (target_is_ram_disk(disk))
			target_remove_ram_disk(disk);
	}
	globfree(&found);
	return code;
}

static int remove_subsystem(const char *dir)
{
	int code;

	code = forget_hosts(dir);
	if (code)
		return code;
	code = remove_dirs(dir, "namespaces/*");
	if (code)
		return code;
	code = remove_dirs(dir, "csd/reachability/associations/*");
	if (code)
		return code;
	return rmdir(dir) ? cli_errno("%s", dir) : CLI_OK;
}

static int take_down(const char *nqn, bool force)
{
	char *dir;
	int code;

	code = leave_host(nqn, force);
	if (code)
		return code;
	code = leave_ports(nqn);
	if (code)
		return code;

	dir = cli_format(NVMET_DIR "/subsystems/%s", nqn);
	code = remove_subsystem(dir);
	free(dir);
	return code;
}

int cmd_down(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"", 0, 0,
		"Disconnects from a subsystem that \"nvme-csd up\" made, and removes it: the one\n"
		"with the default name, or else the only one.  A disk in RAM is lost; any other\n"
		"keeps its data.  The modules stay loaded.",
		"\n--nqn nqn.2026-12.com.example:one",
	};
	bool all = false, force = false;
	const char *nqn = NULL;
	const struct cli_option options[] = {
		{ "nqn", 'n', CLI_TEXT, "NQN", &nqn, "the subsystem's name" },
		{ "all", 'a', CLI_FLAG, NULL, &all, "every subsystem that up made" },
		{ "force", 'f', CLI_FLAG, NULL, &force, "even if its disk is mounted here" },
		{ }
	};
	size_t ours = 0;
	glob_t found;
	int code;

	cli_parse(argc, argv, &usage, options);
	if (all && nqn)
		cli_usage_error("--all excludes --nqn");
	code = target_lock(false);
	if (code)
		return code;
	if (!all && !nqn && made_by_up(up_default_nqn()))
		nqn = up_default_nqn();

	found = find_paths(NVMET_DIR "/subsystems", "*");
	for_each_path(dir, found) {
		const char *name = basename(dir);

		if (nqn && strcmp(name, nqn))
			continue;
		if (made_by_up(name))
			ours++;
		else if (nqn)
			code = cli_error(CLI_FAILED, "%s was not made by up", nqn);
	}
	if (ours > 1 && !all)
		code = cli_error(CLI_USAGE,
				 "up made %zu subsystems; give --nqn or --all", ours);
	else if (!ours && !code)
		cli_error(0, "%s is up", nqn ? "nothing of that name" : "nothing");

	for_each_path(dir, found) {
		const char *name = basename(dir);
		int failure;

		if ((code && !all) || !made_by_up(name) || (nqn && strcmp(name, nqn)))
			continue;
		failure = take_down(name, force);
		if (failure)
			code = failure;
	}
	globfree(&found);
	loop_detach_unused();
	up_sweep_names();
	return code;
}
