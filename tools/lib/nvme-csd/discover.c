// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Finding nodes.  libnvme's tree holds only namespaces that have a block
 * device, so this reads the driver's class in sysfs.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "volume.h"

#define CLASS	"/sys/class/nvme-csd"

static int is_node(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

static int visit(const char *name,
		 int (*fn)(const struct nvme_csd_node *node, void *ctx),
		 void *ctx)
{
	char nqn[NCSD_ATTR_SIZE], uuid[NCSD_ATTR_SIZE], paths[NCSD_ATTR_SIZE];
	char path[NAME_MAX + sizeof("/dev/")], value[NCSD_ATTR_SIZE];
	struct nvme_csd_node node = {
		.path = path, .nqn = nqn, .uuid = uuid, .controllers = paths,
	};

	snprintf(path, sizeof(path), "/dev/%s", name);
	ncsd_read_attr(nqn, CLASS "/%s/device/subsysnqn", name);
	ncsd_read_attr(uuid, CLASS "/%s/uuid", name);
	ncsd_read_attr(paths, CLASS "/%s/paths", name);
	ncsd_read_attr(value, CLASS "/%s/size", name);
	node.capacity = strtoull(value, NULL, 10);
	ncsd_read_attr(value, CLASS "/%s/nsid", name);
	node.nsid = strtoul(value, NULL, 10);

	/*
	 * The type is read last.  If the node went away meanwhile, this read
	 * fails too, and the node is left out and not shown with half its
	 * fields.
	 */
	ncsd_read_attr(value, CLASS "/%s/type", name);
	if (!strcmp(value, "memory"))
		node.type = NVME_CSD_TYPE_MEMORY;
	else if (!strcmp(value, "compute"))
		node.type = NVME_CSD_TYPE_COMPUTE;
	else
		return 0;
	return fn(&node, ctx);
}

int nvme_csd_scan(int (*fn)(const struct nvme_csd_node *node, void *ctx),
		  void *ctx)
{
	struct dirent **entries;
	int count = scandir(CLASS, &entries, is_node, versionsort);
	int ret = 0;

	if (count < 0 && errno == ENOENT)
		return ncsd_fail(-ENXIO, "the nvme-csd module is not loaded");
	if (count < 0)
		return ncsd_fail_errno(CLASS);

	for (int i = 0; i < count; i++) {
		if (!ret)
			ret = visit(entries[i]->d_name, fn, ctx);
		free(entries[i]);
	}
	free(entries);
	return ret;
}

/* Asks sysfs, so that no other driver is opened or sent our ioctls */
static bool is_ours(const struct stat *st)
{
	char path[64], link[PATH_MAX];
	ssize_t len;

	snprintf(path, sizeof(path), "/sys/dev/char/%u:%u/subsystem",
		 major(st->st_rdev), minor(st->st_rdev));
	len = readlink(path, link, sizeof(link) - 1);
	if (!S_ISCHR(st->st_mode) || len < 0)
		return false;
	link[len] = '\0';
	return !strcmp(basename(link), "nvme-csd");
}

int nvme_csd_open(const char *path, int flags)
{
	struct stat st;
	int fd;

	if (stat(path, &st))
		return ncsd_fail_errno("%s", path);
	if (!is_ours(&st))
		return ncsd_fail(-ENXIO, "%s is not a memory or compute node",
				 path);
	fd = open(path, flags | O_CLOEXEC, 0);
	return fd < 0 ? ncsd_fail_errno("%s", path) : fd;
}

static const char *type_name(enum nvme_csd_type type)
{
	return type == NVME_CSD_TYPE_MEMORY ? "memory" : "compute";
}

int ncsd_open_as(const char *path, enum nvme_csd_type type)
{
	struct nvme_csd_info info;
	int fd = nvme_csd_open(path, O_RDWR);
	int ret;

	if (fd < 0)
		return fd;
	ret = nvme_csd_get_info(fd, &info, sizeof(info));
	if (!ret && info.type != type)
		ret = ncsd_fail(-ENXIO, "%s is not a %s node", path,
				type_name(type));
	if (ret) {
		close(fd);
		return ret;
	}
	return fd;
}

#define MAX_CANDIDATES	64

/* The nodes of one type that the caller can open, in one subsystem */
struct candidates {
	const char *nqn;
	enum nvme_csd_type type;
	bool given;
	unsigned int count;
	int fd[MAX_CANDIDATES];
	__u32 nsid[MAX_CANDIDATES];
	struct nvme_csd_error error;
};

static int consider(const struct nvme_csd_node *node, void *ctx)
{
	struct candidates *c = ctx;
	int fd;

	if (node->type != c->type || strcmp(node->nqn, c->nqn) ||
	    c->count == MAX_CANDIDATES)
		return 0;
	fd = nvme_csd_open(node->path, O_RDWR);
	if (fd < 0) {
		c->error = *nvme_csd_last_error();
		return fd == -EINTR ? fd : 0;
	}
	c->fd[c->count] = fd;
	c->nsid[c->count++] = node->nsid;
	return 0;
}

/* Fails because @c has no node */
static int fail_empty(const struct candidates *c)
{
	if (c->error.code)
		return ncsd_fail_as(&c->error);
	return ncsd_fail(-ENXIO, "its subsystem has no %s namespace",
			 type_name(c->type));
}

static int gather(struct candidates *c, int given)
{
	struct nvme_csd_info info;
	int ret;

	if (given >= 0) {
		ret = nvme_csd_get_info(given, &info, sizeof(info));
		c->given = true;
		c->fd[0] = given;
		c->nsid[0] = info.nsid;
		c->count = 1;
		return ret;
	}

	ret = nvme_csd_scan(consider, c);
	if (ret || c->count)
		return ret;
	return fail_empty(c);
}

/* Returns 1 at a node that the caller could open */
static int may_open(const struct nvme_csd_node *node, void *ctx)
{
	struct candidates *c = ctx;

	if (node->type != c->type || strcmp(node->nqn, c->nqn))
		return 0;
	if (!faccessat(AT_FDCWD, node->path, R_OK | W_OK, AT_EACCESS))
		return 1;
	ncsd_fail_errno("%s", node->path);
	c->error = *nvme_csd_last_error();
	return 0;
}

/* Says whether the caller has a node of each type in a subsystem, and sends no command */
int ncsd_check_nodes(const char *nqn)
{
	static const enum nvme_csd_type types[] = { NVME_CSD_TYPE_MEMORY, NVME_CSD_TYPE_COMPUTE };

	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		struct candidates c = { .nqn = nqn, .type = types[i] };
		int ret = nvme_csd_scan(may_open, &c);

		if (ret <= 0)
			return ret ? ret : fail_empty(&c);
	}
	return 0;
}

static void close_others(const struct candidates *c, int chosen)
{
	for (unsigned int i = 0; !c->given && i < c->count; i++)
		if (c->fd[i] != chosen)
			close(c->fd[i]);
}

static bool reaches_disks(int memory, __u32 nsid, const struct ncsd_layout *layout)
{
	for (unsigned int i = 0; i < layout->nr_disks; i++)
		if (!ncsd_reachable(memory, ncsd_disk_nsid(layout->disks[i]), nsid))
			return false;
	return true;
}

static int choose(const struct ncsd_layout *layout, const struct candidates *m,
		  const struct candidates *c, int *memory, int *compute)
{
	/*
	 * With only one pair, do not read the reachability logs.  If the pair
	 * cannot work, the device will refuse the command and say why.
	 */
	bool only = m->count == 1 && c->count == 1;

	for (unsigned int i = 0; i < m->count; i++) {
		if (!only && !reaches_disks(m->fd[i], m->nsid[i], layout))
			continue;
		for (unsigned int j = 0; j < c->count; j++) {
			if (only ||
			    ncsd_reachable(m->fd[i], m->nsid[i], c->nsid[j])) {
				*memory = m->fd[i];
				*compute = c->fd[j];
				return 0;
			}
		}
	}
	return ncsd_fail(-ENXIO,
			 "no memory namespace is reachable from both its disk and a compute namespace");
}

int ncsd_find_nodes(const struct ncsd_layout *layout, int *memory, int *compute)
{
	struct candidates m = { .nqn = layout->nqn, .type = NVME_CSD_TYPE_MEMORY };
	struct candidates c = { .nqn = layout->nqn, .type = NVME_CSD_TYPE_COMPUTE };
	int ret;

	ret = gather(&m, *memory);
	if (ret)
		goto out;
	ret = gather(&c, *compute);
	if (ret)
		goto out;
	ret = choose(layout, &m, &c, memory, compute);
out:
	close_others(&m, *memory);
	close_others(&c, *compute);
	return ret;
}
