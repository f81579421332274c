// SPDX-License-Identifier: GPL-2.0
/* The commands that show Identify data */
#include <endian.h>
#include <fcntl.h>
#include <libnvme.h>
#include <linux/nvme-csd.h>

#include "commands.h"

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
		EXAMPLE_MEMORY,
	};
	const char *path = *cli_parse(argc, argv, &usage, cli_format_only);
	int fd = cli_open_node(path, O_RDONLY, 0);
	union {
		struct nvme_slm_id_ns memory;
		struct nvme_cp_id_ns compute;
		__le32 dwords[NVME_CSD_IDENTIFY_SIZE / 4];
	} id;
	struct nvme_csd_info info;
	struct json_object *root;

	if (nvme_csd_get_info(fd, &info, sizeof(info)) ||
	    nvme_csd_identify(fd, NVME_IDENTIFY_CNS_CSI_NS, &id))
		return cli_lib_error(path);

	root = cli_object();
	cli_add_number(root, "nsid", info.nsid);
	cli_add_number(root, "csi", info.type);
	if (info.type == NVME_CSD_TYPE_MEMORY)
		add_memory(root, &id.memory);
	else
		add_compute(root, &id.compute);
	if (!nvme_csd_identify(fd, NVME_IDENTIFY_CNS_CSI_INDEPENDENT_ID_NS, &id))
		cli_add_number(root, "rgrpid",
			       le32toh(id.dwords[NVME_CSD_ID_INDEP_RGRPID / 4]));
	return cli_print(root);
}

int cmd_id_ctrl(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"NODE", 1, 1,
		"Shows the version of a node's command set, and the most data in one command.",
		EXAMPLE_COMPUTE,
	};
	const char *path = *cli_parse(argc, argv, &usage, cli_format_only);
	int fd = cli_open_node(path, O_RDONLY, 0);
	struct nvme_csd_id_ctrl id;
	struct nvme_csd_info info;
	struct json_object *root;
	__u32 ver;

	if (nvme_csd_get_info(fd, &info, sizeof(info)) ||
	    nvme_csd_identify(fd, NVME_IDENTIFY_CNS_CSI_CTRL, &id))
		return cli_lib_error(path);

	root = cli_object();
	ver = le32toh(id.ver);
	cli_add_number(root, "csi", info.type);
	cli_add_format(root, "ver", "%u.%u.%u", ver >> 16, ver >> 8 & 0xff,
		       ver & 0xff);
	cli_add_number(root, "max_transfer", info.max_transfer);
	return cli_print(root);
}
