// SPDX-License-Identifier: GPL-2.0
/*
 * Stable names: /dev/nvme-csd/by-nqn/NQN-disk1, NQN-memory2 and NQN-compute3.
 *
 * udev makes and removes these links where it runs with our rules.  Elsewhere
 * nobody would remove one when its controller goes, and it would lead to the next
 * drive to be called nvme0n1.  So a link of ours takes a detour:
 *
 *	NQN-disk1 -> ../.live/1234/power/../../../../nvme0n1
 *
 * .live/1234 is a bind mount of the device's directory in sysfs.  The kernel
 * empties that when the device goes, and gives the next device a new one.  From
 * then on "power" is missing, and the link leads nowhere.
 */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <unistd.h>

#include "../disk/disk.h"
#include "setup.h"
#include "up.h"

#define TOP_DIR		"/dev/nvme-csd"
#define NAMES_DIR	TOP_DIR "/by-nqn"
#define LIVE_DIR	TOP_DIR "/.live"

const char *up_default_nqn(void)
{
	static char nqn[NQN_MAX + 1] = "nqn.2026-12.local.nvme-csd:";
	char *host = strchr(nqn, ':') + 1;

	if (gethostname(host, HOST_NAME_MAX + 1) || !*host)
		sprintf(host, "target");
	return nqn;
}

/*
 * A sweep would take a name that another process is still making for a dead one,
 * and remove it.  Both therefore hold this lock, which close() releases.
 */
static int lock_names(void)
{
	int fd = open("/sys/class/nvme", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	flock(fd, LOCK_EX);
	return fd;
}

void up_sweep_names(void)
{
	int lock = lock_names();
	glob_t links = find_paths(NAMES_DIR, "*");
	glob_t mounts = find_paths(LIVE_DIR, "*");

	for_each_path(link, links)
		if (access(link, F_OK) && errno == ENOENT)
			unlink(link);
	for_each_path(dir, mounts) {
		if (device_number(dir))
			continue;
		umount2(dir, MNT_DETACH | UMOUNT_NOFOLLOW);
		rmdir(dir);
	}
	rmdir(NAMES_DIR);
	rmdir(LIVE_DIR);
	rmdir(TOP_DIR);
	globfree(&mounts);
	globfree(&links);
	close(lock);
}

static bool leads_to(const char *name, const char *dir)
{
	struct stat st;

	return !stat(name, &st) && st.st_rdev && st.st_rdev == device_number(dir) &&
	       S_ISBLK(st.st_mode) == !!strncmp(basename(dir), "csd", 3);
}

static bool make_dir(const char *path)
{
	mode_t mask = umask(022);
	bool ok = !mkdir(path, 0755) || errno == EEXIST;

	umask(mask);
	return ok;
}

/*
 * @ino is the inode that @dir had when it was seen to belong to our subsystem.
 * If another device has taken its place since, the mount has another inode,
 * because sysfs never uses one twice, and no link is made.
 */
static bool make_link(const char *name, const char *dir, ino_t ino)
{
	char *live = cli_format(LIVE_DIR "/%llu", (__u64)ino);
	char *node = device_node(dir);
	char *to = cli_format("../.live/%llu/power/../../../../%s", (__u64)ino,
			      basename(node));
	int lock = lock_names(), err;
	struct stat st;
	bool ok;

	ok = make_dir(TOP_DIR) && make_dir(NAMES_DIR) && make_dir(LIVE_DIR) &&
	     make_dir(live);
	if (ok && !device_number(live))
		ok = !mount(dir, live, NULL, MS_BIND, NULL);
	if (ok && (stat(live, &st) || st.st_ino != ino)) {
		errno = ENODEV;
		ok = false;
	}
	if (ok && !leads_to(name, dir)) {
		unlink(name);
		ok = !symlink(to, name) || errno == EEXIST;
	}
	ok = ok && leads_to(name, dir);

	err = errno;
	close(lock);
	free(to);
	free(node);
	free(live);
	errno = err;
	return ok;
}

/*
 * udev turns every unusual character into "_", which could give two NQNs one
 * name.  Such characters are written as %XX instead.
 */
static char *name_of(const char *nqn, const char *type, const char *nsid)
{
	char *clean = cli_need(calloc(3, strlen(nqn) + 1)), *end = clean, *name;

	for (const unsigned char *c = (void *)nqn; *c; c++) {
		bool plain = (isascii(*c) && isalnum(*c)) || strchr("#+-.:=@_", *c);

		end += sprintf(end, plain ? "%c" : "%%%02x", *c);
	}
	name = cli_format(NAMES_DIR "/%s-%s%s", clean, type, nsid);
	free(clean);
	return name;
}

static const char *field(struct json_object *rows, size_t row, const char *key)
{
	return json_object_get_string(json_object_object_get(
			json_object_array_get_idx(rows, row), key));
}

static bool is_listed(struct json_object *rows, const char *name)
{
	for (size_t i = 0; i < json_object_array_length(rows); i++)
		if (!strcmp(field(rows, i, "name"), name))
			return true;
	return false;
}

/* Without native multipath, each path to a disk is a device; the first is named */
static int add_name(struct json_object *rows, const char *nqn, const char *dir)
{
	char value[VALUE_SIZE], type[VALUE_SIZE], nsid[VALUE_SIZE];
	struct json_object *row;
	int code = CLI_OK;
	struct stat st;
	char *name;

	if (stat(dir, &st) || !device_number(dir) ||
	    !attr_read(nsid, "%s/nsid", dir) ||
	    !attr_read(value, "%s/device/subsysnqn", dir) || strcmp(value, nqn))
		return CLI_OK;
	if (!attr_read(type, "%s/type", dir))
		sprintf(type, "disk");

	name = name_of(nqn, type, nsid);
	if (is_listed(rows, name))
		goto out;
	if (!leads_to(name, dir) && !make_link(name, dir, st.st_ino)) {
		code = cli_errno("cannot make the name %s", name);
		goto out;
	}
	row = cli_add_row(rows);
	cli_add_text(row, "name", name);
	cli_add_text(row, "type", type);
	cli_add_number(row, "nsid", strtoul(nsid, NULL, 10));
out:
	free(name);
	return code;
}

int up_make_names(const char *nqn, struct json_object *rows)
{
	static const char *const devices[] = { "block/nvme*", "nvme-csd/csd*" };
	int code = CLI_OK;

	up_sweep_names();
	for (size_t i = 0; i < ARRAY_SIZE(devices); i++) {
		glob_t dirs = find_paths("/sys/class", devices[i]);

		for_each_path(dir, dirs)
			if (!code)
				code = add_name(rows, nqn, dir);
		globfree(&dirs);
	}
	return code;
}

void up_check_type(const char *type)
{
	if (strcmp(type, "disk") && strcmp(type, "memory") && strcmp(type, "compute"))
		cli_usage_error("\"%s\" is not disk, memory or compute", type);
}

int up_show_names(const char *nqn, const char *type)
{
	struct json_object *rows = cli_need(json_object_new_array());
	int code = up_make_names(nqn, rows);
	bool shown = false;

	for (size_t i = 0; !code && i < json_object_array_length(rows); i++) {
		if (strcmp(field(rows, i, "type"), type))
			continue;
		puts(field(rows, i, "name"));
		shown = true;
	}
	json_object_put(rows);
	if (code || shown)
		return code;
	return cli_error(CLI_NO_DEVICE, "this machine has no %s namespace of %s",
			 type, nqn);
}

int cmd_name(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"disk|memory|compute", 1, 1,
		"Prints the stable name of each such namespace of a subsystem that this machine\n"
		"is connected to, one on a line.  Where udev has not made the name, this does,\n"
		"which needs root.  A name never leads to a device of another subsystem.",
		"disk\n--nqn nqn.2026-12.com.example:one compute",
	};
	const char *nqn = up_default_nqn(), *type;
	const struct cli_option options[] = {
		{ "nqn", 'n', CLI_TEXT, "NQN", &nqn, "the subsystem's name, by default as for up" },
		{ }
	};

	type = *cli_parse(argc, argv, &usage, options);
	up_check_type(type);
	return up_show_names(nqn, type);
}
