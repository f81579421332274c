// SPDX-License-Identifier: GPL-2.0
/* The commands that show log pages */
#include <endian.h>
#include <fcntl.h>
#include <linux/nvme-csd.h>
#include <stdlib.h>
#include <string.h>

#include "../program/program.h"
#include "commands.h"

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
		EXAMPLE_COMPUTE,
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
		EXAMPLE_COMPUTE,
	};

	return show_list(*cli_parse(argc, argv, &usage, cli_format_only),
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
		EXAMPLE_COMPUTE,
	};

	return show_list(*cli_parse(argc, argv, &usage, cli_format_only),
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
		EXAMPLE_COMPUTE,
	};

	return show_list(*cli_parse(argc, argv, &usage, cli_format_only),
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
		EXAMPLE_MEMORY,
	};

	return show_list(*cli_parse(argc, argv, &usage, cli_format_only), 0,
			 NVME_CSD_LOG_REACH_GROUPS, "groups", add_groups);
}

int cmd_reach_assocs(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"NODE", 1, 1,
		"Lists which reachability groups reach each other (log 1Bh).",
		EXAMPLE_MEMORY,
	};

	return show_list(*cli_parse(argc, argv, &usage, cli_format_only), 0,
			 NVME_CSD_LOG_REACH_ASSOCS, "associations", add_assocs);
}

int cmd_sanitize_log(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"NODE", 1, 1,
		"Shows the last sanitize operation (log 81h): of the namespace for a memory\n"
		"node, and of the whole subsystem for a compute node.",
		EXAMPLE_MEMORY,
	};
	static const char *const states[NVME_CSD_SSTAT_STATE_MASK + 1] = {
		"never", "done", "running", "failed", "done",
	};
	const char *path = *cli_parse(argc, argv, &usage, cli_format_only);
	int fd = cli_open_node(path, O_RDONLY, 0);
	struct nvme_csd_sanitize_log log;
	struct json_object *root;
	const char *state;

	if (nvme_csd_get_log(fd, NVME_CSD_LOG_SANITIZE, 0, 0, 0, &log, sizeof(log)))
		return cli_lib_error(path);

	root = cli_object();
	state = states[le16toh(log.sstat) & NVME_CSD_SSTAT_STATE_MASK];
	cli_add_text(root, "state", state ?: "unknown");
	cli_add_number(root, "sprog", le16toh(log.sprog));
	cli_add_number(root, "sstat", le16toh(log.sstat));
	cli_add_number(root, "scdw10", le32toh(log.scdw10));
	return cli_print(root);
}
