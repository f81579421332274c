// SPDX-License-Identifier: GPL-2.0
/* Commands that only look: the nodes, Identify and the logs */
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/nvme-csd.h>
#include <stdlib.h>
#include <string.h>

#include "cli.h"

#define CNS_NAMESPACE		0x05
#define CNS_CONTROLLER		0x06
#define CNS_INDEPENDENT		0x08

static const struct cli_option format_only[] = { CLI_OUTPUT_FORMAT, { } };

/* The device names its subsystem, so even a newline is escaped */
static void add_name(struct json_object *to, const char *key, const char *name)
{
	char clean[1024];

	nvme_csd_escape(clean, sizeof(clean), name, strlen(name), false);
	cli_add_text(to, key, clean);
}

/* The block devices of a node's subsystem, with or without native multipath */
static void add_disks(struct json_object *disks, const char *node)
{
	static const char *const places[] = { "", "nvme[0-9]*/" };

	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		char *pattern = cli_format("/sys/class/nvme-csd/%s/device/%snvme*n*/dev",
					   basename(node), places[i]);
		glob_t found = { };

		glob(pattern, 0, NULL, &found);
		for (size_t j = 0; j < found.gl_pathc; j++) {
			*strrchr(found.gl_pathv[j], '/') = '\0';
			cli_add_format(disks, NULL, "/dev/%s",
				       basename(found.gl_pathv[j]));
		}
		globfree(&found);
		free(pattern);
	}
}

struct listing {
	const char *nqn;
	struct json_object *rows;
};

static int list_node(const struct nvme_csd_node *node, void *ctx)
{
	bool memory = node->type == NVME_CSD_TYPE_MEMORY;
	struct listing *listing = ctx;
	struct json_object *row;

	if (listing->nqn && strcmp(listing->nqn, node->nqn))
		return 0;

	row = cli_add_row(listing->rows);
	cli_add_text(row, "node", node->path);
	cli_add_text(row, "type", memory ? "memory" : "compute");
	cli_add_number(row, "nsid", node->nsid);
	if (memory)
		cli_add_number(row, "size", node->capacity);
	else
		json_object_object_add(row, "size", NULL);
	add_disks(cli_add_array(row, "disks"), node->path);
	add_name(row, "subsystem", node->nqn);
	if (cli_json) {
		cli_add_text(row, "uuid", node->uuid);
		cli_add_text(row, "controllers", node->controllers);
	}
	return 0;
}

int cli_list_nodes(const char *nqn)
{
	struct json_object *root = cli_object();
	struct listing listing = { nqn, cli_add_array(root, "nodes") };
	int ret = nvme_csd_scan(list_node, &listing);

	if (ret && ret != -ENXIO)
		return cli_lib_error(NULL);
	if (ret)
		cli_error(0, "%s; run \"modprobe nvme-csd\"",
			  nvme_csd_last_error()->message);
	return cli_print(root);
}

int cmd_list(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"", 0, 0,
		"Lists the memory and compute nodes of this host, with the disks of their\n"
		"subsystems.",
		"\n-o json",
	};
	const char *nqn = NULL;
	const struct cli_option options[] = {
		{ "nqn", 'n', CLI_TEXT, "NQN", &nqn, "only those of this subsystem" },
		CLI_OUTPUT_FORMAT,
		{ }
	};

	cli_parse(argc, argv, &usage, options);
	return cli_list_nodes(nqn);
}

static void add_memory(struct json_object *to, const struct nvme_slm_id_ns *id)
{
	cli_add_number(to, "nsze", le64toh(id->nsze));
	cli_add_number(to, "nf", id->nf);
	cli_add_number(to, "nowg", le32toh(id->nowg));
	cli_add_number(to, "mcmcl", le64toh(id->mcmcl));
	cli_add_number(to, "mcmssrl", le32toh(id->mcmssrl));
	cli_add_number(to, "mcmsrc", id->mcmsrc);
}

static void add_compute(struct json_object *to, const struct nvme_cp_id_ns *id)
{
	cli_add_number(to, "maxact", le16toh(id->maxact));
	cli_add_number(to, "maxmemrs", le16toh(id->maxmemrs));
	cli_add_number(to, "mrsg", le16toh(id->mrsg));
	cli_add_number(to, "maxmemr", id->maxmemr);
	cli_add_number(to, "maxpb", le64toh(id->maxpb));
	cli_add_number(to, "lpg", id->lpg);
}

int cmd_id_ns(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"NODE", 1, 1,
		"Shows a namespace's Identify data, under the specifications' names.",
		"/dev/csd0n2",
	};
	const char *path = *cli_parse(argc, argv, &usage, format_only);
	int fd = cli_open_node(path, O_RDONLY, 0);
	union {
		struct nvme_slm_id_ns memory;
		struct nvme_cp_id_ns compute;
		__le32 dwords[NVME_CSD_IDENTIFY_SIZE / 4];
	} id;
	struct nvme_csd_info info;
	struct json_object *root;

	if (nvme_csd_get_info(fd, &info, sizeof(info)) ||
	    nvme_csd_identify(fd, CNS_NAMESPACE, &id))
		return cli_lib_error(path);

	root = cli_object();
	cli_add_number(root, "nsid", info.nsid);
	cli_add_number(root, "csi", info.type);
	if (info.type == NVME_CSD_TYPE_MEMORY)
		add_memory(root, &id.memory);
	else
		add_compute(root, &id.compute);
	if (!nvme_csd_identify(fd, CNS_INDEPENDENT, &id))
		cli_add_number(root, "rgrpid",
			       le32toh(id.dwords[NVME_CSD_ID_INDEP_RGRPID / 4]));
	return cli_print(root);
}

int cmd_id_ctrl(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"NODE", 1, 1,
		"Shows the version of a node's command set, and the most data in one command.",
		"/dev/csd0n3",
	};
	const char *path = *cli_parse(argc, argv, &usage, format_only);
	int fd = cli_open_node(path, O_RDONLY, 0);
	struct nvme_csd_id_ctrl id;
	struct nvme_csd_info info;
	struct json_object *root;
	__u32 ver;

	if (nvme_csd_get_info(fd, &info, sizeof(info)) ||
	    nvme_csd_identify(fd, CNS_CONTROLLER, &id))
		return cli_lib_error(path);

	root = cli_object();
	ver = le32toh(id.ver);
	cli_add_number(root, "csi", info.type);
	cli_add_format(root, "ver", "%u.%u.%u", ver >> 16, ver >> 8 & 0xff,
		       ver & 0xff);
	cli_add_number(root, "max_transfer", info.max_transfer);
	return cli_print(root);
}

/* Prints a list under @key; @add makes its rows from the @len bytes of @log */
static int show_list(const char *path, enum nvme_csd_type type, __u8 lid,
		     const char *key,
		     void (*add)(struct json_object *rows, const void *log,
				 size_t len))
{
	int fd = cli_open_node(path, O_RDONLY, type);
	struct json_object *root;
	size_t len;
	void *log;

	if (nvme_csd_read_log(fd, lid, 0, &log, &len))
		return cli_lib_error(path);
	root = cli_object();
	add(cli_add_array(root, key), log, len);
	free(log);
	return cli_print(root);
}

static bool all_indexes;

static void add_programs(struct json_object *rows, const void *data, size_t len)
{
	static const char *const states[] = {
		"empty", "downloaded", "device-defined", "reserved",
	};
	const struct nvme_cp_program_log *log = data;

	for (__u32 i = 0; i < le32toh(log->numd); i++) {
		const struct nvme_cp_program_desc *desc = &log->desc[i];
		int state = desc->flags & NVME_CP_PROGRAM_PEOCC_MASK;
		const struct cli_builtin *builtin;
		struct json_object *row;

		if (state == NVME_CP_PEOCC_EMPTY && !all_indexes)
			continue;
		row = cli_add_row(rows);
		cli_add_number(row, "index", i);
		cli_add_text(row, "state", states[state]);
		cli_add_bool(row, "active", desc->flags & NVME_CP_PROGRAM_ACTIVE);
		cli_add_format(row, "type", "0x%02x", desc->ptype);
		if (!(desc->flags & NVME_CP_PROGRAM_PIT_MASK))
			continue;
		cli_add_format(row, "puid", "0x%016llx", (__u64)le64toh(desc->pid));
		builtin = cli_find_builtin(NULL, le64toh(desc->pid));
		if (builtin && state == NVME_CP_PEOCC_DEVICE)
			cli_add_text(row, "name", builtin->name);
	}
}

int cmd_programs(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"COMPUTE", 1, 1,
		"Lists the programs of a compute namespace (log 82h).",
		"/dev/csd0n3",
	};
	const struct cli_option options[] = {
		{ "all", 'a', CLI_FLAG, NULL, &all_indexes, "empty indexes too" },
		CLI_OUTPUT_FORMAT,
		{ }
	};

	return show_list(*cli_parse(argc, argv, &usage, options),
			 NVME_CSD_TYPE_COMPUTE, NVME_CP_LOG_PROGRAMS, "programs",
			 add_programs);
}

static void add_stats(struct json_object *rows, const void *data, size_t len)
{
	const struct nvme_cp_stats_log *log = data;

	for (__u32 i = 0; i < le32toh(log->numd); i++) {
		const struct nvme_cp_stats_desc *desc = &log->desc[i];
		struct json_object *row;

		if (!desc->runs && !desc->activation_ns)
			continue;
		row = cli_add_row(rows);
		cli_add_number(row, "index", i);
		cli_add_number(row, "runs", le64toh(desc->runs));
		cli_add_number(row, "failures", le64toh(desc->failures));
		cli_add_number(row, "run_ns", le64toh(desc->run_ns));
		cli_add_number(row, "wait_ns", le64toh(desc->wait_ns));
		cli_add_number(row, "activation_ns", le64toh(desc->activation_ns));
	}
}

int cmd_stats(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"COMPUTE", 1, 1,
		"Shows what each program has done since it was loaded (log C2h): its runs, those\n"
		"that failed, and the time spent running, waiting for a CPU and activating.",
		"/dev/csd0n3",
	};

	return show_list(*cli_parse(argc, argv, &usage, format_only),
			 NVME_CSD_TYPE_COMPUTE, NVME_CP_LOG_STATS, "programs",
			 add_stats);
}

static void add_types(struct json_object *rows, const void *data, size_t len)
{
	const struct nvme_cp_type_log *log = data;

	for (__u32 i = 0; i < le32toh(log->numd); i++) {
		const struct nvme_cp_type_desc *desc = &log->desc[i];
		struct json_object *row = cli_add_row(rows);

		cli_add_format(row, "type", "0x%02x", desc->ptype);
		if (memcmp(desc->magic, NVME_CP_MAGIC, sizeof(desc->magic)))
			continue;
		cli_add_number(row, "abi", le32toh(desc->abi));
		cli_add_number(row, "max_instructions", le32toh(desc->max_insns));
		cli_add_number(row, "max_private_memory", le32toh(desc->max_memory));
		cli_add_number(row, "deadline_ms", le32toh(desc->deadline_ms));
	}
}

int cmd_program_types(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"COMPUTE", 1, 1,
		"Lists the types of program that can be downloaded, with their limits (log 83h).",
		"/dev/csd0n3",
	};

	return show_list(*cli_parse(argc, argv, &usage, format_only),
			 NVME_CSD_TYPE_COMPUTE, NVME_CP_LOG_PROGRAM_TYPES, "types",
			 add_types);
}

static void add_sets(struct json_object *rows, const void *log, size_t len)
{
	for (size_t at = sizeof(__le32); at < len;) {
		const struct nvme_cp_set_desc *set = log + at;
		__u32 nr = le32toh(set->nmr);
		struct json_object *row, *ranges;

		at += sizeof(*set) + nr * sizeof(set->range[0]);
		/* Set 0 is always there, and stands for "no set" */
		if (!set->rsid)
			continue;

		row = cli_add_row(rows);
		cli_add_number(row, "set", le16toh(set->rsid));
		ranges = cli_add_array(row, "ranges");
		for (__u32 i = 0; i < nr; i++) {
			struct json_object *range = cli_add_row(ranges);

			cli_add_number(range, "nsid", le32toh(set->range[i].mnsid));
			cli_add_number(range, "offset", le64toh(set->range[i].sb));
			cli_add_number(range, "length", le32toh(set->range[i].len));
		}
	}
}

int cmd_sets(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"COMPUTE", 1, 1,
		"Lists the Memory Range Sets of a compute namespace (log 84h).",
		"/dev/csd0n3",
	};

	return show_list(*cli_parse(argc, argv, &usage, format_only),
			 NVME_CSD_TYPE_COMPUTE, NVME_CP_LOG_RANGE_SETS, "sets",
			 add_sets);
}

static void add_reach(struct json_object *rows, const void *log, size_t len,
		      bool groups)
{
	for (size_t at = sizeof(struct nvme_csd_reach_log); at < len;) {
		const struct nvme_csd_reach_desc *desc = log + at;
		struct json_object *members, *row = cli_add_row(rows);
		__u32 nr = le32toh(desc->nr_members);

		at += sizeof(*desc) + nr * sizeof(desc->members[0]);
		cli_add_number(row, groups ? "group" : "association",
			       le32toh(desc->id));
		if (!groups)
			cli_add_text(row, "fast_copy",
				     desc->rac == NVME_CSD_RAC_FAST_COPY ? "yes" :
				     desc->rac == NVME_CSD_RAC_NO_FAST_COPY ? "no" :
				     "unreported");
		members = cli_add_array(row, groups ? "nsids" : "groups");
		for (__u32 i = 0; i < nr; i++)
			cli_add_number(members, NULL, le32toh(desc->members[i]));
	}
}

static void add_groups(struct json_object *rows, const void *log, size_t len)
{
	add_reach(rows, log, len, true);
}

static void add_assocs(struct json_object *rows, const void *log, size_t len)
{
	add_reach(rows, log, len, false);
}

int cmd_reach_groups(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"NODE", 1, 1,
		"Lists the reachability groups of a node's subsystem (log 1Ah).",
		"/dev/csd0n2",
	};

	return show_list(*cli_parse(argc, argv, &usage, format_only), 0,
			 NVME_CSD_LOG_REACH_GROUPS, "groups", add_groups);
}

int cmd_reach_assocs(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"NODE", 1, 1,
		"Lists which reachability groups reach each other (log 1Bh).",
		"/dev/csd0n2",
	};

	return show_list(*cli_parse(argc, argv, &usage, format_only), 0,
			 NVME_CSD_LOG_REACH_ASSOCS, "associations", add_assocs);
}

int cmd_sanitize_log(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"NODE", 1, 1,
		"Shows the last sanitize operation (log 81h): of the namespace for a memory\n"
		"node, and of the whole subsystem for a compute node.",
		"/dev/csd0n2",
	};
	static const char *const states[NVME_CSD_SSTAT_STATE_MASK + 1] = {
		"never", "done", "running", "failed", "done",
	};
	const char *path = *cli_parse(argc, argv, &usage, format_only);
	int fd = cli_open_node(path, O_RDONLY, 0);
	struct nvme_csd_sanitize_log log;
	struct json_object *root;

	if (nvme_csd_get_log(fd, NVME_CSD_LOG_SANITIZE, 0, 0, 0, &log, sizeof(log)))
		return cli_lib_error(path);

	root = cli_object();
	cli_add_text(root, "state",
		     states[le16toh(log.sstat) & NVME_CSD_SSTAT_STATE_MASK] ?:
		     "unknown");
	cli_add_number(root, "sprog", le16toh(log.sprog));
	cli_add_number(root, "sstat", le16toh(log.sstat));
	cli_add_number(root, "scdw10", le32toh(log.scdw10));
	return cli_print(root);
}
