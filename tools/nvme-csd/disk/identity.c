// SPDX-License-Identifier: GPL-2.0
/*
 * The device_id of a saved configuration.  The kernel numbers disks in the order
 * in which it finds them, so /dev/sdb may be another disk after a reboot.  An ID
 * is KIND:VALUE, comes from sysfs and so needs no udev.  Saved files hold these
 * strings: how each kind is spelled must never change.
 */
#include <blkid.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "disk.h"

#define CONTENT	"content:"
#define PLACE	"place:"

/* Attributes that can identify a disk.  The first that it has is used. */
static const struct {
	const char *kind, *attribute;
} attributes[] = {
	{ "wwid", "wwid" },
	{ "wwid", "device/wwid" },
	{ "serial", "serial" },
	{ "cid", "device/cid" },
	{ "pmem", "device/uuid" },
	{ "dm-uuid", "dm/uuid" },
	{ "dm-name", "dm/name" },
	{ "md-uuid", "md/uuid" },
};

static char *block_id(dev_t dev, bool by_content);

/*
 * Returns @id with blanks, quotes and control characters as %XX, and frees it.
 * A device may have any bytes in its serial number, and those would break the
 * line of a saved file.
 */
static char *escape(char *id)
{
	char *clean = cli_need(malloc(3 * strlen(id) + 1)), *end = clean;

	*end = '\0';
	for (const unsigned char *c = (void *)id; *c; c++) {
		bool plain = *c > ' ' && *c != 0x7f && !strchr("\"'%", *c);

		end += sprintf(end, plain ? "%c" : "%%%02x", *c);
	}
	free(id);
	return clean;
}

static char *partition_id(dev_t dev, dev_t parent, bool by_content)
{
	char *disk = block_id(parent, by_content);
	char *id = cli_format("%s:partition:%llu:%llu", disk,
			      block_number(dev, "partition"),
			      block_number(dev, "start"));

	free(disk);
	return id;
}

static char *loop_id(dev_t dev, const struct loop_info64 *loop, bool by_content)
{
	char file[VALUE_SIZE], *disk = NULL, *id;

	block_read(file, dev, "loop/backing_file");
	if (loop->lo_rdevice)
		disk = block_id(loop->lo_rdevice, by_content);
	id = cli_format("loop:%llu:%llu:%s", loop->lo_offset, loop->lo_sizelimit,
			disk ?: file);
	free(disk);
	return id;
}

/* The UUID of its file system or partition table, or NULL */
static char *content_id(dev_t dev)
{
	int fd = block_open(dev, 0);
	const char *uuid;
	blkid_probe probe;
	char *id = NULL;

	if (fd < 0)
		return NULL;
	probe = cli_need(blkid_new_probe());
	blkid_probe_enable_partitions(probe, true);
	if (!blkid_probe_set_device(probe, fd, 0, 0) && !blkid_do_safeprobe(probe) &&
	    (!blkid_probe_lookup_value(probe, "UUID", &uuid, NULL) ||
	     !blkid_probe_lookup_value(probe, "PTUUID", &uuid, NULL)))
		id = cli_format(CONTENT "%s", uuid);
	blkid_free_probe(probe);
	close(fd);
	return id;
}

/* The path of the bus's device, without the numbers that drivers hand out */
static char *place_id(dev_t dev)
{
	char *dir = block_dir(dev), *path = realpath(dir, NULL), *id;
	char *end = path ? strstr(path, "/virtio") : NULL;

	if (end && !strstr(end, "/host"))
		*end = '\0';
	id = cli_format(PLACE "%s:%llu", path ?: dir, block_number(dev, "size"));
	free(path);
	free(dir);
	return id;
}

static char *block_id(dev_t dev, bool by_content)
{
	dev_t parent = block_parent(dev);
	struct loop_info64 loop;
	char value[VALUE_SIZE];
	char *id;

	if (parent)
		return partition_id(dev, parent, by_content);
	if (loop_status(dev, &loop))
		return loop_id(dev, &loop, by_content);

	/* An md array without a superblock has a UUID of zeroes, which is no ID */
	for (size_t i = 0; i < ARRAY_SIZE(attributes); i++)
		if (block_read(value, dev, attributes[i].attribute) &&
		    strcmp(value, "00000000-0000-0000-0000-000000000000"))
			return cli_format("%s:%s", attributes[i].kind, value);

	id = by_content ? content_id(dev) : NULL;
	if (id)
		return id;
	return place_id(dev);
}

/*
 * A drive may have several controllers with one model and serial number, so over
 * PCIe the controller ID is added.  Over a fabric that ID changes with each
 * connection, so the NQN is added instead.  That also tells a passthru subsystem
 * from the drive behind it, whose model and serial number it shows.
 */
static char *controller_id(const struct stat *st)
{
	char model[VALUE_SIZE], serial[VALUE_SIZE], which[VALUE_SIZE];
	char *dir = device_dir(st), *id = NULL;

	if (attr_read(which, "%s/transport", dir) &&
	    attr_read(which, "%s/%s", dir,
		      strcmp(which, "pcie") ? "subsysnqn" : "cntlid") &&
	    attr_read(model, "%s/model", dir) &&
	    attr_read(serial, "%s/serial", dir))
		id = cli_format("nvme:%s:%s:%s", model, serial, which);
	free(dir);
	return id;
}

static char *device_id(const char *path, bool by_content)
{
	char *id = NULL;
	struct stat st;

	if (stat(path, &st))
		return NULL;
	if (S_ISBLK(st.st_mode))
		id = block_id(st.st_rdev, by_content);
	else if (S_ISCHR(st.st_mode))
		id = controller_id(&st);
	return id ? escape(id) : NULL;
}

char *identity_of(const char *path)
{
	return device_id(path, true);
}

bool identity_is_content(const char *id)
{
	return strstr(id, CONTENT);
}

bool identity_is_place(const char *id)
{
	return strstr(id, PLACE "/sys/");
}

/*
 * A disk that was blank when it was saved may have been formatted since, and
 * would now get another kind of ID.  So its contents count only if they did in
 * @id.
 */
bool identity_matches(const char *path, const char *id)
{
	char *own = device_id(path, identity_is_content(id));
	bool same = own && !strcmp(own, id);

	free(own);
	return same;
}

glob_t identity_find(const char *id)
{
	glob_t found = find_paths(strncmp(id, "nvme:", 5) ? "/sys/class/block" :
							   "/sys/class/nvme", "*");
	size_t kept = 0;

	for (size_t i = 0; i < found.gl_pathc; i++) {
		char *dir = found.gl_pathv[i], *node = device_node(dir);

		found.gl_pathv[i] = NULL;
		if (identity_matches(node, id))
			found.gl_pathv[kept++] = dir;
		else
			free(dir);
		free(node);
	}
	found.gl_pathc = kept;
	return found;
}
