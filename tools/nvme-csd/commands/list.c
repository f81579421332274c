// SPDX-License-Identifier: GPL-2.0
/* nvme-csd list */
#include <errno.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "commands.h"

/*
 * The NQN comes from the device, which could forge a row of the table with a
 * newline.  cli_add_text() would let that through, so it is escaped first.
 */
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

int cli_list_nodes(const char *nqn, struct json_object *root)
{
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
	return cli_list_nodes(nqn, cli_object());
}
