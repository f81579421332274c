// SPDX-License-Identifier: GPL-2.0
/* This machine's NVMe controllers and their disks */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "disk.h"

/*
 * The NQN is not enough, since a subsystem on another machine may have the same
 * one.  A controller is ours if it is on the loop transport, or has the serial
 * number of our subsystem, which nvmet picks at random.
 */
glob_t local_controllers(const char *nqn)
{
	char serial[VALUE_SIZE], value[VALUE_SIZE];
	glob_t found = { };
	size_t kept = 0;

	attr_read(serial, NVMET_DIR "/subsystems/%s/attr_serial", nqn);
	glob("/sys/class/nvme/nvme*", 0, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		char *dir = found.gl_pathv[i];

		found.gl_pathv[i] = NULL;
		if (attr_read(value, "%s/subsysnqn", dir) && !strcmp(value, nqn) &&
		    ((attr_read(value, "%s/transport", dir) && !strcmp(value, "loop")) ||
		     (attr_read(value, "%s/serial", dir) && !strcmp(value, serial))))
			found.gl_pathv[kept++] = dir;
		else
			free(dir);
	}
	found.gl_pathc = kept;
	return found;
}

/* With native multipath, a controller's nvmeXcYnZ is a path to nvmeXnZ */
static char *block_device(const char *disk)
{
	const char *name = basename(disk), *path = strchr(name, 'c');

	if (!path)
		return cli_format("/dev/%s", name);
	return cli_format("/dev/%.*s%s", (int)(path - name), name, strchr(path, 'n'));
}

glob_t controller_disks(const char *controller)
{
	glob_t disks = find_paths(controller, "nvme*n*");

	for (size_t i = 0; i < disks.gl_pathc; i++) {
		char *dir = disks.gl_pathv[i];

		disks.gl_pathv[i] = block_device(dir);
		free(dir);
	}
	return disks;
}

unsigned int controller_count_disks(const char *controller)
{
	glob_t disks = controller_disks(controller);
	unsigned int count = 0;

	for_each_path(device, disks)
		count += !access(device, F_OK);
	globfree(&disks);
	return count;
}

/* An exclusive open fails while a disk or a partition of it is mounted */
int controller_check_unmounted(const char *controller)
{
	glob_t disks = controller_disks(controller);
	int code = CLI_OK;

	for_each_path(device, disks) {
		int fd = open(device, O_RDONLY | O_EXCL | O_CLOEXEC);

		if (fd >= 0)
			close(fd);
		else if (errno == EBUSY)
			code = cli_error(CLI_FAILED,
					 "%s is mounted or in use; unmount it, or give --force",
					 device);
	}
	globfree(&disks);
	return code;
}

static bool has_disk(const char *controller, dev_t dev)
{
	glob_t disks = controller_disks(controller);
	bool found = false;
	struct stat st;

	for_each_path(device, disks)
		found |= !stat(device, &st) && st.st_rdev == dev;
	globfree(&disks);
	return found;
}

char *controller_of(dev_t disk)
{
	glob_t controllers = find_paths("/sys/class/nvme", "nvme*");
	const char *only = NULL;
	int count = 0;
	char *node;

	for_each_path(controller, controllers) {
		if (has_disk(controller, disk)) {
			only = controller;
			count++;
		}
	}
	node = count == 1 ? device_node(only) : NULL;
	globfree(&controllers);
	return node;
}
