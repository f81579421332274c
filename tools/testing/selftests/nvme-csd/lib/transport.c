// SPDX-License-Identifier: GPL-2.0
/* Ports.  Each target has its own, one for each transport that it is used on. */
#include <errno.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tt.h"

#define PORTS		TT_CONFIGFS "/ports"

/* A port's ID is also its TCP port.  These avoid 4420, which other tests use. */
#define FIRST_PORT	14420

/* An address reserved for documentation (RFC 5737), known only in the VM */
#define RDMA_ADDRESS	"192.0.2.1"
#define RDMA_LINK	"tt-rdma"

#define FC_ROLES	",roles=0x60"	/* NVMe target and discovery */
#define FC_NODE_NAME	0x1000000000000000ULL
#define FC_PORT_NAME	0x2000000000000000ULL

/**
 * struct transport - what differs between transports
 * @prepare:	loads the target's module and sets the port's address
 * @options:	loads the host's module and returns what it needs to connect
 * @release:	undoes @prepare once the port has closed; optional
 */
struct transport {
	const char *name;
	void (*prepare)(unsigned int port);
	const char *(*options)(unsigned int port);
	void (*release)(unsigned int port);
};

static void set_port(unsigned int port, const char *attr, const char *value)
{
	int ret = tt_write_file(tt_str(PORTS "/%u/%s", port, attr), value);

	if (ret)
		tt_die("port %u: %s=%s: %s", port, attr, value, strerror(-ret));
}

/* Without an address, nvme-loop connects to whichever port came first */
static void loop_prepare(unsigned int port)
{
	tt_modprobe("nvme-loop");
	set_port(port, "addr_traddr", tt_str("%u", port));
}

static const char *loop_options(unsigned int port)
{
	return tt_str("traddr=%u", port);
}

static void tcp_prepare(unsigned int port)
{
	tt_modprobe("nvmet-tcp");
	set_port(port, "addr_adrfam", "ipv4");
	set_port(port, "addr_traddr", "127.0.0.1");
	set_port(port, "addr_trsvcid", tt_str("%u", port));
}

static const char *tcp_options(unsigned int port)
{
	tt_modprobe("nvme-tcp");
	return tt_str("traddr=127.0.0.1,trsvcid=%u", port);
}

/* Soft RoCE cannot use lo, so it gets a dummy interface that leads nowhere */
static void rdma_prepare(unsigned int port)
{
	tt_modprobe("nvmet-rdma");
	if (access("/sys/class/infiniband/" RDMA_LINK, F_OK) &&
	    (system("modprobe rdma_rxe") ||
	     system("ip link add " RDMA_LINK " up mtu 9000 type dummy") ||
	     system("ip address add " RDMA_ADDRESS "/32 dev " RDMA_LINK) ||
	     system("rdma link add " RDMA_LINK " type rxe netdev " RDMA_LINK)))
		tt_die("cannot set up Soft RoCE");
	set_port(port, "addr_adrfam", "ipv4");
	set_port(port, "addr_traddr", RDMA_ADDRESS);
	set_port(port, "addr_trsvcid", tt_str("%u", port));
}

static const char *rdma_options(unsigned int port)
{
	tt_modprobe("nvme-rdma");
	return tt_str("traddr=" RDMA_ADDRESS ",trsvcid=%u", port);
}

/* fcloop joins a host's FC port to a target's.  Each nvmet port gets such a pair. */
enum fc_end { FC_HOST, FC_TARGET };

/*
 * A deleted FC port lingers for a while, and nvmet-fc would bind a new nvmet port
 * with the same names to it.  Port IDs are reused, so the names come from the inode
 * number of the port's directory, which is not.
 */
static const char *fc_names(const char *fmt, enum fc_end end, unsigned int port)
{
	unsigned long long id;
	struct stat st;

	if (stat(tt_str(PORTS "/%u", port), &st))
		tt_die("port %u: %m", port);
	id = (unsigned long long)st.st_ino << 1 | end;
	return tt_str(fmt, FC_NODE_NAME | id, FC_PORT_NAME | id);
}

static const char *fc_address(enum fc_end end, unsigned int port)
{
	return fc_names("nn-0x%llx:pn-0x%llx", end, port);
}

static void fc_control(const char *action, enum fc_end end, unsigned int port,
		       const char *more)
{
	const char *names = fc_names("wwnn=0x%llx,wwpn=0x%llx", end, port);
	int ret = tt_write_file(tt_str("/sys/class/fcloop/ctl/%s", action),
				tt_str("%s%s", names, more));

	if (ret)
		tt_die("port %u: %s: %s", port, action, strerror(-ret));
}

static void fc_prepare(unsigned int port)
{
	tt_modprobe("nvme-fcloop");
	fc_control("add_local_port", FC_HOST, port, "");
	fc_control("add_target_port", FC_TARGET, port, "");
	fc_control("add_remote_port", FC_TARGET, port,
		   fc_names(FC_ROLES ",lpwwnn=0x%llx,lpwwpn=0x%llx", FC_HOST, port));
	set_port(port, "addr_adrfam", "fc");
	set_port(port, "addr_traddr", fc_address(FC_TARGET, port));
}

static const char *fc_options(unsigned int port)
{
	return tt_str("traddr=%s,host_traddr=%s", fc_address(FC_TARGET, port),
		      fc_address(FC_HOST, port));
}

static void fc_release(unsigned int port)
{
	fc_control("del_target_port", FC_TARGET, port, "");
	fc_control("del_remote_port", FC_TARGET, port, "");
	fc_control("del_local_port", FC_HOST, port, "");
}

static const struct transport transports[] = {
	{ "loop", loop_prepare, loop_options },
	{ "tcp", tcp_prepare, tcp_options },
	{ "rdma", rdma_prepare, rdma_options },
	{ "fc", fc_prepare, fc_options, fc_release },
	{ }
};

static const struct transport *find_transport(const char *name)
{
	for (const struct transport *tr = transports; tr->name; tr++)
		if (!strcmp(tr->name, name))
			return tr;
	tt_die("unknown transport \"%s\"", name);
}

const char *tt_transport(void)
{
	return getenv("CSD_TRANSPORT") ?: "loop";
}

static const char *port_transport(unsigned int port)
{
	return tt_read_file(tt_str(PORTS "/%u/addr_trtype", port)) ?: "";
}

/* A port of @t with this transport, or with any if it is NULL; else 0 */
static unsigned int find_port(const struct tt *t, const char *transport)
{
	unsigned int port = 0;
	glob_t found;

	if (glob(tt_str(PORTS "/*/subsystems/%s", t->nqn), 0, NULL, &found))
		return 0;
	for (size_t i = 0; i < found.gl_pathc && !port; i++) {
		port = atoi(found.gl_pathv[i] + sizeof(PORTS));
		if (transport && strcmp(port_transport(port), transport))
			port = 0;
	}
	globfree(&found);
	return port;
}

unsigned int tt_port(const struct tt *t, const char *transport)
{
	const struct transport *tr = find_transport(transport);
	unsigned int port = find_port(t, tr->name);

	if (port)
		return port;
	for (port = FIRST_PORT; mkdir(tt_str(PORTS "/%u", port), 0755); port++)
		if (errno != EEXIST)
			tt_die("cannot make port %u: %m", port);
	set_port(port, "addr_trtype", tr->name);
	tr->prepare(port);
	if (symlink(t->dir, tt_str(PORTS "/%u/subsystems/%s", port, t->nqn)))
		tt_die("cannot listen on %s port %u: %m", tr->name, port);
	return port;
}

const char *tt_connect_options(const struct tt *t, const char *transport)
{
	const struct transport *tr = find_transport(transport);

	return tt_str("transport=%s,%s", tr->name,
		      tr->options(tt_port(t, tr->name)));
}

static void remove_ana_groups(unsigned int port)
{
	glob_t found;

	if (glob(tt_str(PORTS "/%u/ana_groups/*", port), 0, NULL, &found))
		return;
	/* The kernel made group 1 and refuses to remove it, so errors are ignored */
	for (size_t i = 0; i < found.gl_pathc; i++)
		rmdir(found.gl_pathv[i]);
	globfree(&found);
}

void tt_remove_ports(const struct tt *t)
{
	unsigned int port;

	while ((port = find_port(t, NULL))) {
		const struct transport *tr = find_transport(port_transport(port));

		remove_ana_groups(port);
		if (unlink(tt_str(PORTS "/%u/subsystems/%s", port, t->nqn)))
			tt_die("cannot close port %u: %m", port);
		if (tr->release)
			tr->release(port);
		if (rmdir(tt_str(PORTS "/%u", port)))
			tt_die("cannot remove port %u: %m", port);
	}
}
