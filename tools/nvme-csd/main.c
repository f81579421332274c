// SPDX-License-Identifier: GPL-2.0
/*
 * nvme-csd: the choice of a subcommand.
 *
 * To add one, write cmd_NAME() in the folder where it belongs ("rooms" describes
 * them), declare it in that folder's header and give it a line in the table
 * below.  It gets its own name as argv[0], and returns an enum cli_exit.
 */
#include <fcntl.h>
#include <locale.h>
#include <string.h>
#include <unistd.h>

#include "cc/cc.h"
#include "commands/commands.h"
#include "grep/command.h"
#include "knn/command.h"
#include "run/run.h"
#include "setup/setup.h"
#include "util/cli.h"

static const struct command {
	const char *name;	/* NULL for a heading */
	int (*fn)(int argc, char **argv);
	const char *summary;
} commands[] = {
	{ .summary = "Jobs" },
	{ "grep", cmd_grep, "search files on the device, as GNU grep would" },
	{ "knn", cmd_knn, "find the nearest neighbours of vectors on the device" },
	{ "run", cmd_run, "run a program over files or block devices" },
	{ "cc", cmd_cc, "build a program from C sources" },
	{ "list", cmd_list, "list memory and compute nodes" },
	{ "name", cmd_name, "print the stable name of a disk or node" },

	{ .summary = "Target" },
	{ "up", cmd_up, "set up a computational storage target" },
	{ "down", cmd_down, "remove what up made" },
	{ "save", cmd_save, "write the target's configuration to a file" },
	{ "restore", cmd_restore, "set the target up from such a file" },

	{ .summary = "Memory namespaces" },
	{ "read", cmd_read, "read bytes" },
	{ "write", cmd_write, "write bytes" },
	{ "fill", cmd_fill, "zero bytes" },
	{ "copy", cmd_copy, "copy inside the device, to or from a disk too" },
	{ "sanitize", cmd_sanitize, "erase the namespace" },

	{ .summary = "Compute namespaces" },
	{ "check", cmd_check, "see whether a target would take a program" },
	{ "load", cmd_load, "download a program" },
	{ "unload", cmd_unload, "remove a downloaded program" },
	{ "activate", cmd_activate, "make a program ready to execute" },
	{ "deactivate", cmd_deactivate, "undo activate" },
	{ "create-set", cmd_create_set, "create a Memory Range Set" },
	{ "delete-set", cmd_delete_set, "delete a Memory Range Set" },
	{ "execute", cmd_execute, "execute a program once" },

	{ .summary = "Streams" },
	{ "streams", cmd_streams, "show stream resources and open streams" },
	{ "streams-enable", cmd_streams_enable, "enable Streams for a namespace" },
	{ "streams-disable", cmd_streams_disable, "undo streams-enable" },
	{ "streams-allocate", cmd_streams_allocate, "reserve stream resources" },
	{ "streams-free", cmd_streams_free, "undo streams-allocate" },
	{ "streams-write", cmd_streams_write, "write blocks as part of a stream" },
	{ "streams-release", cmd_streams_release, "close a stream" },

	{ .summary = "Identify and logs" },
	{ "id-ns", cmd_id_ns, "show a namespace's size and limits" },
	{ "id-ctrl", cmd_id_ctrl, "show the version of its command set" },
	{ "programs", cmd_programs, "list programs" },
	{ "program-types", cmd_program_types, "list downloadable program types" },
	{ "sets", cmd_sets, "list Memory Range Sets" },
	{ "report", cmd_report, "show why a program failed, and what it printed" },
	{ "stats", cmd_stats, "show how often and how long each program has run" },
	{ "reach-groups", cmd_reach_groups, "list reachability groups" },
	{ "reach-assocs", cmd_reach_assocs, "list reachability associations" },
	{ "sanitize-log", cmd_sanitize_log, "show the state of the last sanitize" },
};

static void print_help(FILE *to)
{
	fputs("Usage: nvme-csd COMMAND [OPTION...] [OPERAND...]\n", to);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (commands[i].name)
			fprintf(to, "  %-16s %s\n", commands[i].name,
				commands[i].summary);
		else
			fprintf(to, "\n%s:\n", commands[i].summary);
	}
	fputs("\nExamples:\n"
	      "  nvme-csd up --disk /dev/disk/by-id/ID\n"
	      "  nvme-csd grep -i error /mnt/log.txt\n"
	      "\n\"nvme-csd COMMAND --help\" describes a command, and \"nvme-csd --version\" this build.\n",
	      to);
}

static int dispatch(int argc, char **argv)
{
	if (!strcmp(argv[0], "--version") || !strcmp(argv[0], "version")) {
		puts("nvme-csd " VERSION);
		return CLI_OK;
	}
	if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h") ||
	    !strcmp(argv[0], "help")) {
		if (argc > 1 && strcmp(argv[1], "--help"))
			return dispatch(2, (char *[]){ argv[1], "--help", NULL });
		print_help(stdout);
		return CLI_OK;
	}

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (commands[i].name && !strcmp(commands[i].name, argv[0])) {
			cli_name = argv[0];
			return commands[i].fn(argc, argv);
		}
	}
	return cli_error(CLI_USAGE,
			 "no command is called \"%s\"; see \"nvme-csd --help\"",
			 argv[0]);
}

/*
 * If a standard descriptor is closed, the next file to be opened gets its number, and
 * our output would go to a device's memory.  One opened with O_PATH fails every read
 * and write, as the closed one did.
 */
static bool occupy_standard_descriptors(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/", O_PATH) < 0)
			return false;
	return true;
}

int main(int argc, char **argv)
{
	int code;

	if (!occupy_standard_descriptors())
		return CLI_FAILED;
	setlocale(LC_CTYPE, "");
	if (argc < 2) {
		print_help(stderr);
		return CLI_USAGE;
	}

	code = dispatch(argc - 1, argv + 1);
	if ((fflush(stdout) || ferror(stdout)) && !code)
		return cli_errno("cannot write the output");
	return code;
}
