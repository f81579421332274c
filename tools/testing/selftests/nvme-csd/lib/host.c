// SPDX-License-Identifier: GPL-2.0
/* The kernel's NVMe host driver: connecting, its nodes, and passthrough */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/nvme_ioctl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tt.h"

#define CONTROLLERS	"/sys/class/nvme/nvme"

/* Generous, so that a stalled machine does not reset the controller */
#define KEEP_ALIVE_S	300
#define TIMEOUT_MS	300000

static const char *host_id(unsigned int identity)
{
	return tt_str("00000000-0000-4000-8000-0000%08x", identity);
}

const char *tt_host_nqn(unsigned int identity)
{
	return tt_str("nqn.2014-08.org.nvmexpress:uuid:%s", host_id(identity));
}

/*
 * The numbers in a node's name are neither the NSID nor always the controller's,
 * so they are taken from the controller's disk in sysfs.  With native multipath
 * that is nvme<S>c<C>n<N>, and the node has the subsystem's number, S.  Without
 * it the disk is nvme<C>n<N>, and the node has the controller's.
 */
static const char *find_node(int instance, __u32 nsid, const char *prefix)
{
	int owner = -1, subsys, ctrl, index = 0;
	const char *path;
	glob_t found;

	if (glob(tt_str(CONTROLLERS "%d/nvme*/nsid", instance), 0, NULL, &found))
		return NULL;
	for (size_t i = 0; i < found.gl_pathc && owner < 0; i++) {
		const char *value = tt_read_file(found.gl_pathv[i]);
		const char *disk = strchr(found.gl_pathv[i] + strlen(CONTROLLERS), '/');

		if (!value || strtoul(value, NULL, 10) != nsid)
			continue;
		if (sscanf(disk, "/nvme%dc%dn%d", &subsys, &ctrl, &index) == 3)
			owner = subsys;
		else if (sscanf(disk, "/nvme%dn%d", &ctrl, &index) == 2)
			owner = ctrl;
	}
	globfree(&found);
	path = tt_str("/dev/%s%dn%d", prefix, owner, index);
	return access(path, F_OK) ? NULL : path;
}

bool tt_has_node(int instance, __u32 nsid)
{
	return find_node(instance, nsid, "ng");
}

const char *tt_node(int instance, __u32 nsid)
{
	const char *path;

	TT_WAIT_FOR((path = find_node(instance, nsid, "ng")));
	return path;
}

const char *tt_block_node(int instance, __u32 nsid)
{
	const char *path;

	TT_WAIT_FOR((path = find_node(instance, nsid, "nvme")));
	return path;
}

/*
 * A node appears in /dev a moment before it can be opened, and before it has a
 * path to a controller.  This returns -1 until it answers with its NSID.
 */
static int try_open(int instance, __u32 nsid)
{
	int fd = open(tt_node(instance, nsid), O_RDWR | O_CLOEXEC);

	if (fd >= 0 && (__u32)ioctl(fd, NVME_IOCTL_ID) != nsid) {
		close(fd);
		return -1;
	}
	return fd;
}

static int node_fd(struct tt_host *h, __u32 nsid)
{
	int i = 0;

	while (h->node[i].nsid && h->node[i].nsid != nsid)
		if (++i == TT_HOST_NODES)
			tt_die("more than %d namespaces in use", TT_HOST_NODES);
	if (h->node[i].nsid)
		return h->node[i].fd;
	TT_WAIT_FOR((h->node[i].fd = try_open(h->instance, nsid)) >= 0);
	h->node[i].nsid = nsid;
	return h->node[i].fd;
}

void tt_close_nodes(struct tt_host *h)
{
	for (int i = 0; i < TT_HOST_NODES && h->node[i].nsid; i++) {
		close(h->node[i].fd);
		h->node[i].nsid = 0;
	}
}

void tt_connect(struct tt_host *h, const struct tt *t, unsigned int identity)
{
	const char *address = tt_connect_options(t, tt_transport());
	const char *options;
	char reply[128] = "";
	__u8 list[4096];
	int fd;

	options = tt_str("%s,nqn=%s,hostnqn=%s,hostid=%s,keep_alive_tmo=%d,%s",
			 address, t->nqn, tt_host_nqn(identity),
			 host_id(identity), KEEP_ALIVE_S, "duplicate_connect");
	memset(h, 0, sizeof(*h));
	fd = open("/dev/nvme-fabrics", O_RDWR | O_CLOEXEC);
	if (fd < 0 || write(fd, options, strlen(options)) < 0 ||
	    read(fd, reply, sizeof(reply) - 1) < 0 ||
	    sscanf(reply, "instance=%d", &h->instance) != 1)
		tt_die("cannot connect with %s: %m", options);
	close(fd);

	TT_WAIT_FOR((h->fd = open(tt_str("/dev/nvme%d", h->instance),
				  O_RDWR | O_CLOEXEC)) >= 0);
	if (tt_identify(h, 0x02, 0, 0, list))
		tt_die("cannot list the namespaces of nvme%d", h->instance);
	for (int i = 0; i < TT_HOST_NODES && tt_field(list, 4 * i, 4); i++)
		node_fd(h, tt_field(list, 4 * i, 4));
}

static void delete_instance(int instance)
{
	tt_write_file(tt_str(CONTROLLERS "%d/delete_controller", instance), "1");
}

void tt_disconnect(struct tt_host *h)
{
	if (h->wire) {
		tt_wire_close(h->wire);
		return;
	}
	tt_close_nodes(h);
	close(h->fd);
	delete_instance(h->instance);
}

void tt_disconnect_all(const struct tt *t)
{
	glob_t found;

	if (glob(CONTROLLERS "*/subsysnqn", 0, NULL, &found))
		return;
	for (size_t i = 0; i < found.gl_pathc; i++) {
		const char *nqn = tt_read_file(found.gl_pathv[i]);

		if (nqn && !strcmp(nqn, t->nqn))
			delete_instance(atoi(found.gl_pathv[i] +
					     strlen(CONTROLLERS)));
	}
	globfree(&found);
}

static int passthru(int fd, unsigned long request, struct tt_cmd *cmd)
{
	struct nvme_passthru_cmd64 pt = {
		.opcode = cmd->opcode,
		.nsid = cmd->nsid,
		.cdw2 = cmd->cdw2,
		.cdw3 = cmd->cdw3,
		.addr = (unsigned long)cmd->data,
		.data_len = cmd->len,
		.cdw10 = cmd->cdw10,
		.cdw11 = cmd->cdw11,
		.cdw12 = cmd->cdw12,
		.cdw13 = cmd->cdw13,
		.cdw14 = cmd->cdw14,
		.cdw15 = cmd->cdw15,
		.timeout_ms = TIMEOUT_MS,
	};
	int ret;

	if (cmd->flags || cmd->cdw4)
		tt_die("passthrough cannot set flags or CDW4");
	ret = ioctl(fd, request, &pt);
	if (ret < 0)
		return -errno;
	cmd->result = pt.result;
	cmd->status = ret;
	cmd->done = true;
	return ret & TT_STATUS_MASK;
}

int tt_admin(struct tt_host *h, struct tt_cmd *cmd)
{
	if (!h->wire)
		return passthru(h->fd, NVME_IOCTL_ADMIN64_CMD, cmd);
	tt_submit(h, TT_ADMIN, cmd);
	return tt_wait(h, TT_ADMIN, cmd);
}

/* Over loop a disk gets the caller's own pages, and may insist on whole sectors there. */
static int passthru_aligned(int fd, struct tt_cmd *cmd)
{
	void *data = cmd->data;
	int ret;

	cmd->data = memcpy(tt_alloc(cmd->len), data, cmd->len);
	ret = passthru(fd, NVME_IOCTL_IO64_CMD, cmd);
	if (!(cmd->opcode & 1))
		memcpy(data, cmd->data, cmd->len);
	free(cmd->data);
	cmd->data = data;
	return ret;
}

int tt_io(struct tt_host *h, struct tt_cmd *cmd)
{
	if (!h->wire && cmd->len && !(cmd->len % 512) && (unsigned long)cmd->data % 512)
		return passthru_aligned(node_fd(h, cmd->nsid), cmd);
	if (!h->wire)
		return passthru(node_fd(h, cmd->nsid),
				NVME_IOCTL_IO64_CMD, cmd);
	tt_submit(h, TT_IO, cmd);
	return tt_wait(h, TT_IO, cmd);
}
