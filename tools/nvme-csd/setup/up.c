// SPDX-License-Identifier: GPL-2.0
/* nvme-csd up: one subsystem with a disk, memory and compute */
#include <errno.h>
#include <fcntl.h>
#include <libnvme.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../commands/commands.h"
#include "../disk/disk.h"
#include "setup.h"
#include "up.h"

#define LAST_NSID	0xfffffffe
#define POLL_US		10000
#define MAX_POLLS	12000

struct up {
	const char *disk, *passthru, *tcp, *nqn;
	const char *disk_size, *show;
	__u64 memory, sector_size;
	struct cli_list hosts;
	bool no_downloads, cross_namespace_copy;

	char *dir;	/* of the subsystem */
	bool exists;
	__u32 memory_nsid;
	unsigned int nr_disks;
	struct config config;
};

/* Adds a key, or with NULL only a directory, to the configuration; frees @dir */
static void set(struct up *up, char *dir, const char *key, const char *value)
{
	if (!config_add(&up->config, 0, dir, key, value))
		cli_need(NULL);
	free(dir);
}

static char *below(const struct up *up, const char *path)
{
	return cli_format("%s/%s", up->dir, path);
}

static char *in_namespace(const struct up *up, __u32 nsid, const char *path)
{
	return cli_format("%s/namespaces/%u%s", up->dir, nsid, path);
}

static void check_nqn(const char *what, const char *nqn)
{
	size_t len = strlen(nqn);

	for (const char *c = nqn; *c; c++)
		if (*c <= ' ' || *c > '~' || *c == '/' || *c == ',')
			len = 0;
	if (!len || len > NQN_MAX || *nqn == '.')
		cli_usage_error("%s: \"%s\" is not a name such as nqn.2026-12.com.example:one",
				what, nqn);
}

static bool has_direct_io(const char *path)
{
	int fd = open(path, O_RDONLY | O_DIRECT | O_CLOEXEC);

	if (fd < 0)
		return errno != EINVAL;
	close(fd);
	return true;
}

static void set_sector_size(struct up *up, unsigned int size)
{
	char value[16];

	snprintf(value, sizeof(value), "%u", size);
	set(up, in_namespace(up, 1, ""), CONFIG_SECTOR_SIZE, value);
}

/* Only looks at the image: nothing here or later writes to it */
static int add_image(struct up *up, const char *path, const struct stat *st)
{
	unsigned int size = up->sector_size;

	if (st->st_size < 4096)
		return cli_error(CLI_FAILED,
				 "%s is smaller than a block; make room with \"truncate -s\"",
				 up->disk);
	/*
	 * An image that is up already keeps its sector size.  Guessing again
	 * could give another, since hosts may have written to it.
	 */
	if (up->exists)
		return CLI_OK;

	if (!size) {
		size = sectors_of_image(path, st);
		set_sector_size(up, size);
	}
	if (st->st_size % size)
		cli_error(0, "hosts will not see the last %u bytes of %s, which do not fill a sector of %u",
			  (unsigned int)(st->st_size % size), up->disk, size);
	if (size == sectors_by_default(st) && !has_direct_io(path))
		set(up, in_namespace(up, 1, ""), "buffered_io", "1");
	return CLI_OK;
}

static int add_disk(struct up *up)
{
	int code = CLI_OK;
	struct stat st;
	char *path;

	set(up, in_namespace(up, 1, ""), "enable", "1");
	if (!up->disk) {
		set(up, in_namespace(up, 1, ""), CONFIG_RAM_DISK,
		    up->disk_size ?: "1G");
		return CLI_OK;
	}

	/*
	 * An absolute path is kept as it is: a link under /dev/disk still means
	 * the same disk after a reboot, and the node that it leads to may not.
	 */
	if (*up->disk == '/')
		path = cli_need(strdup(up->disk));
	else
		path = realpath(up->disk, NULL);
	if (!path)
		return cli_errno("%s", up->disk);
	set(up, in_namespace(up, 1, ""), CONFIG_DEVICE_PATH, path);
	if (up->sector_size)
		set_sector_size(up, up->sector_size);

	if (stat(path, &st))
		code = cli_errno("%s", up->disk);
	else if (S_ISREG(st.st_mode))
		code = add_image(up, path, &st);
	else if (!S_ISBLK(st.st_mode))
		code = cli_error(CLI_FAILED, "%s is neither a block device nor a file",
				 up->disk);
	free(path);
	return code;
}

/* Our namespaces follow the last NSID that the drive could ever use */
static int add_controller(struct up *up, const char *path)
{
	char *controller, transport[VALUE_SIZE];
	struct nvme_id_ctrl id;
	struct stat st;
	int code, fd;
	bool is_nvme;

	if (stat(path, &st))
		return cli_errno("%s", up->passthru);
	controller = device_dir(&st);
	is_nvme = S_ISCHR(st.st_mode) && attr_read(transport, "%s/transport", controller);
	up->nr_disks = controller_count_disks(controller);
	free(controller);
	if (!is_nvme)
		return cli_error(CLI_FAILED,
				 "%s is not an NVMe controller, or a whole disk that has just one",
				 up->passthru);

	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return cli_errno("%s", up->passthru);
	code = nvme_identify_ctrl(fd, &id);
	close(fd);
	if (code)
		return cli_error(CLI_STATUS, "cannot identify %s", up->passthru);
	if (le32toh(id.nn) > LAST_NSID - 2)
		return cli_error(CLI_FAILED, "%s claims every NSID", up->passthru);
	up->memory_nsid = le32toh(id.nn) + 1;

	set(up, below(up, "passthru"), CONFIG_DEVICE_PATH, path);
	set(up, below(up, "passthru"), "enable", "1");
	return CLI_OK;
}

/*
 * A controller has no stable name under /dev/disk, so the user may name one of
 * its disks instead.
 */
static int add_drive(struct up *up)
{
	char *path = NULL;
	struct stat st;
	int code;

	if (stat(up->passthru, &st))
		return cli_errno("%s", up->passthru);
	if (S_ISBLK(st.st_mode))
		path = controller_of(st.st_rdev);
	if (!path)
		path = cli_need(realpath(up->passthru, NULL));
	code = add_controller(up, path);
	free(path);
	return code;
}

static void add_features(struct up *up)
{
	set(up, below(up, "csd"), "cross_namespace_copy",
	    up->cross_namespace_copy ? "1" : "0");
	/*
	 * Streams and accelerators would take over the directives and vendor
	 * commands of a drive that is passed through, so they stay off.
	 */
	if (up->passthru)
		return;
	set(up, below(up, "csd/streams"), "enable", "1");
	/*
	 * An accelerator runs downloaded code too, so --no-downloads turns it
	 * off.
	 */
	set(up, below(up, "csd/accelerators"), "enable",
	    up->no_downloads ? "0" : "1");
}

static void add_memory(struct up *up)
{
	__u32 nsid = up->memory_nsid;
	char bytes[24];

	snprintf(bytes, sizeof(bytes), "%llu", up->memory);
	set(up, in_namespace(up, nsid, ""), "command_set", "memory");
	set(up, in_namespace(up, nsid, "/memory"), "size", bytes);
	set(up, in_namespace(up, nsid, ""), "enable", "1");
}

static void add_compute(struct up *up)
{
	__u32 nsid = up->memory_nsid + 1;

	set(up, in_namespace(up, nsid, ""), "command_set", "compute");
	set(up, in_namespace(up, nsid, "/compute"), "downloads",
	    up->no_downloads ? "0" : "1");
	set(up, in_namespace(up, nsid, ""), "enable", "1");
}

/* Applies what has been added since the last time */
static int apply(struct up *up)
{
	int code = target_apply(&up->config, NULL, NULL);

	config_free(&up->config);
	return code;
}

static void add_port(struct up *up, const struct address *tcp)
{
	unsigned long id = up_choose_port(tcp);

	set(up, cli_format("ports/%lu", id), "addr_trtype", tcp ? "tcp" : "loop");
	set(up, cli_format("ports/%lu", id), "addr_traddr",
	    tcp ? tcp->host : UP_MODEL);
	if (tcp) {
		set(up, cli_format("ports/%lu", id), "addr_adrfam", tcp->family);
		set(up, cli_format("ports/%lu", id), "addr_trsvcid", tcp->port);
	}
	set(up, cli_format("ports/%lu/subsystems", id), CONFIG_LINK, up->dir);
}

static void add_hosts(struct up *up)
{
	set(up, cli_need(strdup(up->dir)), "attr_allow_any_host",
	    up->hosts.count ? "0" : "1");
	for (size_t i = 0; i < up->hosts.count; i++) {
		char *host = cli_format("hosts/%s", up->hosts.item[i]);

		check_nqn("--allow-host", up->hosts.item[i]);
		set(up, below(up, "allowed_hosts"), CONFIG_LINK, host);
		set(up, host, NULL, NULL);
	}
}

struct census {
	const char *nqn;
	int nodes;
};

static int count_node(const struct nvme_csd_node *node, void *ctx)
{
	struct census *census = ctx;

	if (!strcmp(node->nqn, census->nqn) && !access(node->path, F_OK))
		census->nodes++;
	return 0;
}

/* The drivers find namespaces in the background, after the connection is made */
static bool nodes_ready(const struct up *up, const char *controller, int nodes)
{
	struct census census = { up->nqn };

	nvme_csd_scan(count_node, &census);
	return census.nodes >= nodes && controller_count_disks(controller) >= up->nr_disks;
}

static int await_nodes(const struct up *up, const char *controller, int nodes)
{
	for (int polls = 0; !nodes_ready(up, controller, nodes); polls++) {
		if (target_interrupted())
			return cli_error(CLI_FAILED, "interrupted");
		if (polls == MAX_POLLS)
			return cli_error(CLI_NO_DEVICE,
					 "the namespaces did not appear; the kernel log may say why");
		usleep(POLL_US);
	}
	return CLI_OK;
}

static int apply_and_await(struct up *up, const char *controller, int nodes)
{
	int code = apply(up);

	if (code)
		return code;
	return await_nodes(up, controller, nodes);
}

/*
 * The driver numbers /dev/nvmeXnY and /dev/ngXnY in the order in which it finds
 * namespaces, and looks for all at once.  Given one at a time, Y is the NSID.
 */
static int add_one_by_one(struct up *up, const char *controller)
{
	int code = await_nodes(up, controller, up->passthru ? 2 : 0);

	/*
	 * A drive need not support the event that announces a new namespace, so
	 * with passthru ours were all added before the connection was made.
	 */
	if (code || up->passthru)
		return code;
	add_memory(up);
	code = apply_and_await(up, controller, 1);
	if (code)
		return code;
	add_compute(up);
	return apply_and_await(up, controller, 2);
}

/*
 * A failure needs no disconnection: the caller's undo unlinks the subsystem from
 * the loop port, and that removes the controller.
 */
static int connect_loop(struct up *up)
{
	char *options = cli_format("transport=loop,traddr=" UP_MODEL ",nqn=%s", up->nqn);
	glob_t local = local_controllers(up->nqn);
	int code = CLI_OK;

	if (!local.gl_pathc) {
		globfree(&local);
		if (!attr_write(options, "/dev/nvme-fabrics"))
			code = cli_errno("cannot connect to %s", up->nqn);
		local = local_controllers(up->nqn);
	}
	if (!code)
		code = local.gl_pathc ? add_one_by_one(up, local.gl_pathv[0]) :
		       cli_error(CLI_NO_DEVICE, "the new controller has gone");
	globfree(&local);
	free(options);
	return code;
}

static int print_listener(const struct up *up, const struct address *tcp)
{
	struct json_object *root = cli_object();

	cli_add_text(root, "subsystem", up->nqn);
	cli_add_text(root, "address", tcp->host);
	cli_add_text(root, "port", tcp->port);
	cli_add_format(root, "connect", "nvme connect -t tcp -a %s -s %s -n %s",
		       tcp->host, tcp->port, up->nqn);
	return cli_print(root);
}

/*
 * Scripts read the columns of the table, so the stable names are not added to
 * it.  They go into JSON, or to a user's terminal.
 */
static int print_nodes(const struct up *up)
{
	struct json_object *root = cli_object();
	struct json_object *names = cli_add_array(root, "names");

	/*
	 * A failure is reported but not fatal: the target works without the
	 * names.
	 */
	up_make_names(up->nqn, names);
	if (cli_json)
		return cli_list_nodes(up->nqn, root);

	for (size_t i = 0; i < json_object_array_length(names); i++) {
		struct json_object *row = json_object_array_get_idx(names, i);

		if (isatty(STDOUT_FILENO) && isatty(STDERR_FILENO))
			fprintf(stderr, "%s\n",
				json_object_get_string(json_object_object_get(row, "name")));
	}
	json_object_put(root);
	return cli_list_nodes(up->nqn, cli_object());
}

static int bring_up(struct up *up, const struct address *tcp)
{
	char model[VALUE_SIZE];
	int code;

	code = target_lock(true);
	if (code)
		return code;
	code = target_load_module("nvme_csd");
	if (code)
		return code;
	code = target_load_module(tcp ? "nvmet_tcp" : "nvme_loop");
	if (code)
		return code;

	up->exists = attr_read(model, NVMET_DIR "/%s/attr_model", up->dir);
	if (up->exists && strcmp(model, UP_MODEL))
		return cli_error(CLI_FAILED,
				 "%s exists and was not made by up; choose another --nqn",
				 up->nqn);
	code = up->passthru ? add_drive(up) : add_disk(up);
	if (code)
		return code;
	add_features(up);
	add_port(up, tcp);
	if (tcp || up->passthru) {
		add_memory(up);
		add_compute(up);
	}
	code = apply(up);
	if (tcp)
		return code ? code : print_listener(up, tcp);

	if (!code)
		code = connect_loop(up);
	if (!code && up->show)
		code = up_show_names(up->nqn, up->show);
	if (code) {
		target_undo(0);
		up_sweep_names();
		return code;
	}
	return up->show ? CLI_OK : print_nodes(up);
}

int cmd_up(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"", 0, 0,
		"Sets up an NVMe target with a disk (NSID 1), memory (2) and compute (3), and\n"
		"connects this machine to it.  With --tcp it only listens.  The disk's data is\n"
		"left as it is.  It is safe to repeat, and \"nvme-csd down\" undoes it.",
		"\n--disk /dev/disk/by-id/ID --memory 1G --show disk\n"
		"--passthru /dev/disk/by-id/nvme-ID\n"
		"--disk disk.img --tcp 192.0.2.1:4420 --allow-host nqn.2026-12.com.example:client",
	};
	struct up up = {
		.nqn = up_default_nqn(), .memory = 64 << 20,
		.memory_nsid = 2, .nr_disks = 1,
	};
	const struct cli_option options[] = {
		{ "disk", 'd', CLI_TEXT, "PATH", &up.disk,
		  "a block device or a file; without it the disk is in RAM" },
		{ "disk-size", 0, CLI_TEXT, "SIZE", &up.disk_size, "of the disk in RAM (1G)" },
		{ "sector-size", 0, CLI_SIZE, "SIZE", &up.sector_size,
		  "of a file; by default what its contents were made for" },
		{ "passthru", 'p', CLI_TEXT, "CONTROLLER", &up.passthru,
		  "stand in front of a whole NVMe drive instead" },
		{ "memory", 'm', CLI_SIZE, "SIZE", &up.memory, "of the memory namespace (64M)" },
		{ "no-downloads", 0, CLI_FLAG, NULL, &up.no_downloads,
		  "run only built-in programs" },
		{ "cross-namespace-copy", 0, CLI_FLAG, NULL, &up.cross_namespace_copy,
		  "let hosts without nvme-csd.ko copy between namespaces" },
		{ "tcp", 't', CLI_TEXT, "ADDR:PORT", &up.tcp, "listen here, and do not connect" },
		{ "allow-host", 'a', CLI_LIST, "NQN", &up.hosts,
		  "let only this host in; may be repeated" },
		{ "nqn", 'n', CLI_TEXT, "NQN", &up.nqn, "the subsystem's name" },
		{ "show", 0, CLI_TEXT, "TYPE", &up.show,
		  "print only the stable name of the disk, memory or compute" },
		CLI_OUTPUT_FORMAT,
		{ }
	};
	struct address tcp;
	int code;

	cli_parse(argc, argv, &usage, options);
	check_nqn("--nqn", up.nqn);
	if (!!up.disk + !!up.disk_size + !!up.passthru > 1)
		cli_usage_error("--disk, --disk-size and --passthru exclude each other");
	if (!up.memory || up.memory % 4)
		cli_usage_error("--memory must be a multiple of 4 bytes, and not 0");
	if (up.disk_size)
		cli_number("--disk-size", up.disk_size, INT64_MAX);
	if (up.sector_size && (!up.disk || !sectors_are_valid(up.sector_size)))
		cli_usage_error("--sector-size is 512, 1024, 2048 or 4096, and needs --disk");
	if (up.show)
		up_check_type(up.show);
	if (up.show && (up.tcp || cli_json))
		cli_usage_error("--show excludes --tcp and -o json");
	if (up.hosts.count && !up.tcp)
		cli_usage_error("--allow-host needs --tcp");
	if (up.tcp)
		tcp = up_parse_address(up.tcp);
	if (up.tcp && !tcp.loopback && !up.hosts.count)
		cli_usage_error("others can reach %s, so name each host with --allow-host; \"nvme show-hostnqn\" there prints its name",
				tcp.host);

	up.dir = cli_format("subsystems/%s", up.nqn);
	set(&up, cli_need(strdup(up.dir)), "attr_model", UP_MODEL);
	add_hosts(&up);

	code = bring_up(&up, up.tcp ? &tcp : NULL);
	config_free(&up.config);
	free(up.dir);
	return code;
}
