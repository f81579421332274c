// SPDX-License-Identifier: GPL-2.0
/* The commands of a compute namespace.  What they make stays on the device. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "../program/program.h"
#include "commands.h"

#define MAX_DATA	(4 << 20)
#define MAX_ID		(NVME_CSD_ALL - 1)

static int open_compute(const char *path)
{
	return cli_open_node(path, O_RDWR, NVME_CSD_TYPE_COMPUTE);
}

/* An index, a built-in program's name or puid:NUMBER; exits if there is none */
static __u16 find_index(const char *path, int fd, const char *text)
{
	__u64 puid;
	int index;

	if (!cli_parse_puid(text, &puid))
		return cli_number("the program index", text, MAX_ID);
	index = nvme_csd_find_program(fd, puid);
	if (index < 0)
		exit(cli_lib_error(path));
	return index;
}

int cmd_load(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"COMPUTE FILE", 2, 2,
		"Downloads a program, which stays until it is unloaded, and prints its index.\n"
		"FILE is an object, bare instructions, or a .c file to compile first.",
		EXAMPLE_COMPUTE " line_count.bpf.o\n"
		"--index 4 --puid 0x1234 --activate " EXAMPLE_COMPUTE " line_count.c",
	};
	const char *index_text = NULL, *type_text = NULL;
	bool activate = false;
	__u64 puid = 0;
	const struct cli_option options[] = {
		{ "index", 'i', CLI_TEXT, "NUMBER", &index_text,
		  "where to put it; an empty index by default" },
		{ "type", 't', CLI_TEXT, "NUMBER", &type_text,
		  "the Program Type; 0xc0 or 0xc1 by default" },
		{ "puid", 0, CLI_SIZE, "NUMBER", &puid, "its Program Unique Identifier" },
		{ "activate", 'a', CLI_FLAG, NULL, &activate, "activate it too" },
		CLI_OUTPUT_FORMAT,
		{ }
	};
	char **words = cli_parse(argc, argv, &usage, options);
	int index = index_text ? cli_number("--index", index_text, MAX_ID) :
				 NVME_CSD_ANY_INDEX;
	__u8 type = type_text ? cli_number("--type", type_text, UINT8_MAX) :
				NVME_CSD_ANY_TYPE;
	int fd = open_compute(words[0]);
	char *program;
	size_t len;
	int code;

	code = cli_read_program(words[1], &program, &len);
	if (code)
		return code;
	index = nvme_csd_load(fd, index, type, puid, program, len,
			      NVME_CSD_F_KEEP);
	free(program);
	if (index < 0)
		return cli_lib_error(words[1]);

	if (activate && nvme_csd_activate(fd, index, NVME_CSD_F_KEEP)) {
		code = cli_lib_error(words[1]);
		nvme_csd_unload(fd, index);
		return code;
	}
	return cli_print_number("index", index);
}

#define PROGRAM_IS \
	"PROGRAM is an index, a built-in program's name or puid:NUMBER"

static int undo_program(int argc, char **argv, const struct cli_usage *usage,
			int (*undo)(int compute, __u16 index))
{
	char **words = cli_parse(argc, argv, usage, cli_no_options);
	int fd = open_compute(words[0]);
	__u16 index = strcmp(words[1], "all") ?
		      find_index(words[0], fd, words[1]) : NVME_CSD_ALL;

	return undo(fd, index) ? cli_lib_error(words[0]) : CLI_OK;
}

int cmd_unload(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"COMPUTE PROGRAM", 2, 2,
		"Removes a downloaded program.  PROGRAM is an index, puid:NUMBER or \"all\".",
		EXAMPLE_COMPUTE " 4\n" EXAMPLE_COMPUTE " all",
	};

	return undo_program(argc, argv, &usage, nvme_csd_unload);
}

int cmd_deactivate(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"COMPUTE PROGRAM", 2, 2,
		"Deactivates a program.\n" PROGRAM_IS ", or \"all\".",
		EXAMPLE_COMPUTE " sha256",
	};

	return undo_program(argc, argv, &usage, nvme_csd_deactivate);
}

int cmd_activate(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"COMPUTE PROGRAM", 2, 2,
		"Makes a program ready to execute, until it is deactivated.\n"
		PROGRAM_IS ".",
		EXAMPLE_COMPUTE " 4\n" EXAMPLE_COMPUTE " sha256",
	};
	char **words = cli_parse(argc, argv, &usage, cli_no_options);
	int fd = open_compute(words[0]);

	if (nvme_csd_activate(fd, find_index(words[0], fd, words[1]),
			      NVME_CSD_F_KEEP))
		return cli_lib_error(words[0]);
	return CLI_OK;
}

static struct nvme_csd_range *open_ranges(char **words, __u32 *nr)
{
	struct nvme_csd_range *ranges = NULL;

	for (*nr = 0; words[*nr]; ++*nr) {
		ranges = cli_need(reallocarray(ranges, *nr + 1, sizeof(*ranges)));
		ranges[*nr] = cli_open_range(words[*nr], O_RDWR);
	}
	return ranges;
}

int cmd_create_set(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"COMPUTE MEMORY:OFFSET:LENGTH...", 2, -1,
		"Creates a Memory Range Set and prints its ID.  It stays until it is deleted,\n"
		"and only this user and root can use it.",
		EXAMPLE_COMPUTE " " EXAMPLE_MEMORY ":0:1M " EXAMPLE_MEMORY ":1M:64K",
	};
	char **words = cli_parse(argc, argv, &usage, cli_format_only);
	int fd = open_compute(words[0]);
	__u32 nr;
	struct nvme_csd_range *ranges = open_ranges(words + 1, &nr);
	int set = nvme_csd_create_set(fd, ranges, nr, NVME_CSD_F_KEEP);

	free(ranges);
	return set < 0 ? cli_lib_error(words[0]) : cli_print_number("set", set);
}

int cmd_delete_set(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"COMPUTE SET", 2, 2,
		"Deletes a Memory Range Set.  SET is its ID or, for root, \"all\".",
		EXAMPLE_COMPUTE " 1",
	};
	char **words = cli_parse(argc, argv, &usage, cli_no_options);
	__u16 set = strcmp(words[1], "all") ?
		    cli_number("the set", words[1], MAX_ID) : NVME_CSD_ALL;

	if (nvme_csd_delete_set(open_compute(words[0]), set))
		return cli_lib_error(words[0]);
	return CLI_OK;
}

static int execute(const char *path, int fd, struct nvme_csd_execute *exec,
		   bool is_signed)
{
	static struct nvme_csd_report report;
	bool reports = !nvme_csd_get_report(fd, exec->index, &report);
	__u32 seen = report.count;
	int code = CLI_OK;

	if (nvme_csd_execute(fd, exec))
		code = cli_lib_error(path);
	if (reports && !nvme_csd_get_report(fd, exec->index, &report) &&
	    report.count != seen)
		fputs(report.print, stderr);
	if (code)
		return code;
	if (is_signed)
		return cli_print_signed("result", exec->hdr.result);
	return cli_print_number("result", exec->hdr.result);
}

int cmd_execute(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"COMPUTE PROGRAM [MEMORY:OFFSET:LENGTH...]", 2, -1,
		"Executes an activated program once and prints its return value.  The ranges\n"
		"become its ranges from 1 on.\n" PROGRAM_IS ".",
		"--param1 4096 " EXAMPLE_COMPUTE " crc32c " EXAMPLE_MEMORY ":0:4096\n"
		"--set 1 --data ERROR --param1 1M " EXAMPLE_COMPUTE " 4",
	};
	const char *set = NULL, *text = NULL, *file = NULL;
	bool is_signed = false;
	__u64 param[2] = { };
	const struct cli_option options[] = {
		{ "set", 's', CLI_TEXT, "ID", &set, "a Memory Range Set, in place of ranges" },
		{ "s", 0, CLI_TEXT, "ID", &set },
		{ "param1", '1', CLI_SIZE, "NUMBER", &param[0], "CPARAM1" },
		{ "param2", '2', CLI_SIZE, "NUMBER", &param[1], "CPARAM2" },
		{ "data", 'd', CLI_TEXT, "TEXT", &text, "range 0" },
		{ "data-file", 0, CLI_TEXT, "FILE", &file, "range 0, from a file" },
		{ "signed", 0, CLI_FLAG, NULL, &is_signed, "the return value may be negative" },
		CLI_OUTPUT_FORMAT,
		{ }
	};
	char **words = cli_parse(argc, argv, &usage, options);
	struct nvme_csd_execute exec =
		NVME_CSD_REQUEST(execute, .param = { param[0], param[1] });
	size_t len = text ? strlen(text) : 0;
	struct nvme_csd_range *ranges;
	char *data = NULL;
	int fd, code;

	if ((set && words[2]) || (text && file))
		cli_usage_error("--set excludes ranges, and --data excludes --data-file");
	exec.set = set ? cli_number("--set", set, MAX_ID) : 0;
	fd = open_compute(words[0]);
	exec.index = find_index(words[0], fd, words[1]);
	ranges = open_ranges(words + 2, &exec.nr_ranges);
	exec.ranges = (uintptr_t)ranges;

	code = file ? cli_read_file(file, MAX_DATA, &data, &len) : CLI_OK;
	exec.data = (uintptr_t)(data ?: text);
	exec.length = len;
	if (!code)
		code = execute(words[0], fd, &exec, is_signed);
	free(data);
	free(ranges);
	return code;
}

int cmd_report(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"COMPUTE PROGRAM", 2, 2,
		"Shows the last refusal, failed run or run that printed at a program's index\n"
		"(log C1h).  " PROGRAM_IS ".",
		EXAMPLE_COMPUTE " 4",
	};
	static const char *const reasons[] = {
		"none", "invalid", "too-big", "no-memory", "range", "fault",
		"bad-input", "short-output", "deadline", "stopped", "unsupported",
	};
	char **words = cli_parse(argc, argv, &usage, cli_format_only);
	int fd = cli_open_node(words[0], O_RDONLY, NVME_CSD_TYPE_COMPUTE);
	static struct nvme_csd_report report;
	struct json_object *root;

	if (nvme_csd_get_report(fd, find_index(words[0], fd, words[1]), &report))
		return cli_lib_error(words[0]);

	root = cli_object();
	cli_add_number(root, "count", report.count);
	cli_add_text(root, "reason", report.reason < ARRAY_SIZE(reasons) ?
				     reasons[report.reason] : "unknown");
	cli_add_text(root, "message", report.message);
	cli_add_text(root, "print", report.print);
	return cli_print(root);
}
