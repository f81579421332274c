// SPDX-License-Identifier: GPL-2.0
/* A disk in RAM is a sparse file on a tmpfs */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "target.h"

#define RAM_DISK_DIR	"/run/nvme-csd"

bool target_is_ram_disk(const char *path)
{
	return !strncmp(path, RAM_DISK_DIR "/", sizeof(RAM_DISK_DIR));
}

/* Also unmounts the tmpfs if this was its last file */
void target_remove_ram_disk(const char *path)
{
	glob_t others = { };

	unlink(path);
	if (glob(RAM_DISK_DIR "/*", 0, NULL, &others) == GLOB_NOMATCH) {
		umount2(RAM_DISK_DIR, MNT_DETACH);
		rmdir(RAM_DISK_DIR);
	}
	globfree(&others);
}

/* /run is too small for a disk, so the directory is a file system of its own */
static bool mount_ram_disks(void)
{
	struct stat dir, parent;

	if ((mkdir(RAM_DISK_DIR, 0700) && errno != EEXIST) ||
	    stat(RAM_DISK_DIR, &dir) || stat(RAM_DISK_DIR "/..", &parent))
		return false;
	return dir.st_dev != parent.st_dev ||
	       !mount("nvme-csd", RAM_DISK_DIR, "tmpfs",
		      MS_NOSUID | MS_NODEV | MS_NOEXEC, "mode=700");
}

char *target_make_ram_disk(__u64 size)
{
	char *path = cli_format(RAM_DISK_DIR "/disk.XXXXXX");
	int fd = mount_ram_disks() ? mkostemp(path, O_CLOEXEC) : -1;
	int err = fd < 0 || ftruncate(fd, size) ? errno : 0;

	if (fd >= 0)
		close(fd);
	if (!err)
		return path;
	target_remove_ram_disk(path);
	free(path);
	errno = err;
	return NULL;
}
