// SPDX-License-Identifier: GPL-2.0
/* Giving a namespace its disk, or a passthru subsystem its drive */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../disk/disk.h"
#include "target.h"

static char *check_unused(const char *path, const char *dir)
{
	char *user, *why;

	/*
	 * If a namespace was removed by hand, the loop device that we made for
	 * it is still there, and would count as a user of the image.
	 */
	loop_detach_unused();
	user = find_user(path, dir);
	if (!user)
		return NULL;
	why = cli_format("%s is mounted or in use (%s); a second writer would corrupt it",
			 path, user);
	free(user);
	return why;
}

char *backing_check(const char *dir)
{
	char path[VALUE_SIZE];

	if (!attr_read(path, NVMET_DIR "/%s/device_path", dir) ||
	    !strcmp(path, "(null)"))
		return NULL;
	if (access(path, F_OK))
		return cli_format("cannot enable %s: %s: %m", dir, path);
	return check_unused(path, dir);
}

/* Sets @path to the device that has the saved ID, whatever its name is now */
static char *find_by_id(const struct backing *b, char **path)
{
	char *why = NULL;
	glob_t found;

	if (b->path && identity_matches(b->path, b->id)) {
		*path = cli_need(strdup(b->path));
		return NULL;
	}
	/*
	 * A path outside /dev is a link that somebody made on purpose.  If it
	 * leads to another disk now, refuse, and do not pick a disk behind their
	 * back.
	 */
	if (b->path && strncmp(b->path, "/dev/", 5))
		return cli_format("%s is missing, or is not the disk that was saved, %s",
				  b->path, b->id);

	found = identity_find(b->id);
	if (!found.gl_pathc)
		why = cli_format("the disk %s%s%s is missing", b->id,
				 b->path ? ", once " : "", b->path ?: "");
	else if (found.gl_pathc > 1)
		why = cli_format("both %s and %s are %s; add a device_path to say which is meant",
				 basename(found.gl_pathv[0]),
				 basename(found.gl_pathv[1]), b->id);
	else
		*path = device_node(found.gl_pathv[0]);
	globfree(&found);
	return why;
}

/* Replaces @path with a loop device, if it takes one to get the sector size */
static char *set_sector_size(const struct backing *b, char **path)
{
	char buffered[VALUE_SIZE], *why, *loop;
	struct stat st;
	__u64 size;

	if (!cli_parse_size(b->sector_size, &size) || !sectors_are_valid(size))
		return cli_format("a sector has 512, 1024, 2048 or 4096 bytes");
	if (stat(*path, &st))
		return cli_format("%s: %m", *path);
	if (size == sectors_by_default(&st))
		return NULL;
	if (!S_ISREG(st.st_mode))
		return cli_format("only an image file can be given another sector size, and %s is not one",
				  *path);

	/*
	 * With buffered_io, nvmet opens the loop device as a file and gives it
	 * sectors of a whole page, so hosts would not get the size that was
	 * asked for.
	 */
	attr_read(buffered, NVMET_DIR "/%s/buffered_io", b->dir);
	if (!strcmp(buffered, "1"))
		return cli_format("sectors of %llu bytes cannot be had with buffered_io",
				  size);

	why = check_unused(*path, b->dir);
	if (why)
		return why;
	if (access("/dev/loop-control", F_OK))
		target_load_module("loop");
	loop = loop_attach(*path, size);
	if (!loop)
		return cli_format("%s needs a loop device for its sectors of %llu bytes: %m",
				  *path, size);
	free(*path);
	*path = loop;
	return NULL;
}

char *backing_set(const struct backing *b)
{
	char *path = NULL, *why = NULL;

	if (b->id)
		why = find_by_id(b, &path);
	else
		path = cli_need(strdup(b->path));
	if (!why && b->sector_size)
		why = set_sector_size(b, &path);
	if (!why && !attr_write(path, NVMET_DIR "/%s/device_path", b->dir))
		why = cli_format("the target refuses this value of device_path: %m");
	free(path);
	return why;
}

static bool is_same_disk(const struct backing *b, const char *now)
{
	struct loop_image image;
	struct stat st;

	if (b->id && identity_matches(now, b->id))
		return true;
	/*
	 * An ID that comes from the disk's contents changes when a host formats
	 * the disk.  That must not look like another disk, so go by the path
	 * then.
	 */
	if (b->id)
		return identity_is_content(b->id) && b->path && !strcmp(b->path, now);
	if (loop_is_ours(now, &image) && !stat(b->path, &st) &&
	    st.st_dev == image.dev && st.st_ino == image.ino)
		return true;
	return !strcmp(b->path, now);
}

char *backing_compare(const struct backing *b)
{
	struct loop_image image;
	char now[VALUE_SIZE];
	struct stat st;
	__u64 size;

	attr_read(now, NVMET_DIR "/%s/device_path", b->dir);
	if (!is_same_disk(b, now))
		return cli_format("device_path \"%s\"",
				  loop_is_ours(now, &image) ? image.path : now);
	if (b->sector_size && !stat(now, &st) &&
	    (!cli_parse_size(b->sector_size, &size) || size != sectors_by_default(&st)))
		return cli_format("sector_size \"%u\"", sectors_by_default(&st));
	return NULL;
}
