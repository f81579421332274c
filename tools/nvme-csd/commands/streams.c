// SPDX-License-Identifier: GPL-2.0
/* The commands of the Streams directive */
#include <fcntl.h>
#include <nvme-csd/streams.h>
#include <stdlib.h>

#include "commands.h"

#define MAX_FILE	(1 << 30)

static int open_disk(const char *path, int flags)
{
	int fd = open(path, flags | O_CLOEXEC | O_NONBLOCK);

	if (fd < 0)
		exit(cli_errno("%s", path));
	return fd;
}

static __u16 stream_id(const char *text)
{
	__u16 id = cli_number("a stream", text, UINT16_MAX);

	if (!id)
		cli_usage_error("streams are numbered from 1");
	return id;
}

static void add_stream(struct json_object *row, const struct nvme_csd_stream *stream)
{
	static const char *const hints[] = {
		"-", "none", "short", "medium", "long", "extreme",
	};

	cli_add_number(row, "id", stream->id);
	if (!stream->counted)
		return;
	cli_add_number(row, "writes", stream->writes);
	cli_add_number(row, "blocks", stream->blocks);
	cli_add_text(row, "hint", stream->hint < ARRAY_SIZE(hints) ?
				  hints[stream->hint] : "unknown");
}

int cmd_streams(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"DISK", 1, 1,
		"Shows a namespace's stream resources, and this host's open streams.",
		EXAMPLE_DISK,
	};
	const char *path = *cli_parse(argc, argv, &usage, cli_format_only);
	int fd = open_disk(path, O_RDONLY), count;
	struct nvme_csd_streams_info info;
	struct nvme_csd_stream *streams;
	struct json_object *root, *list;

	if (nvme_csd_streams_get_info(fd, &info, sizeof(info)))
		return cli_lib_error(path);
	count = info.enabled ? nvme_csd_streams_list(fd, 0, &streams) : 0;
	if (count < 0)
		return cli_lib_error(path);

	root = cli_object();
	cli_add_bool(root, "enabled", info.enabled);
	if (!info.enabled)
		return cli_print(root);

	cli_add_number(root, "limit", info.limit);
	cli_add_number(root, "available", info.available);
	cli_add_number(root, "shared_open", info.shared_open);
	cli_add_number(root, "allocated", info.allocated);
	cli_add_number(root, "write_size", info.write_size);
	cli_add_number(root, "granularity", info.granularity);
	list = cli_add_array(root, "streams");
	for (int i = 0; i < count; i++)
		add_stream(cli_add_row(list), &streams[i]);
	free(streams);
	return cli_print(root);
}

static int switch_streams(int argc, char **argv, const struct cli_usage *usage,
			  int (*set)(int fd, __u32 flags))
{
	bool all = false;
	const struct cli_option options[] = {
		{ "subsystem", 0, CLI_FLAG, NULL, &all, "for every namespace and every host" },
		{ }
	};
	const char *path = *cli_parse(argc, argv, usage, options);

	if (set(open_disk(path, O_RDONLY), all ? NVME_CSD_STREAMS_SUBSYSTEM : 0))
		return cli_lib_error(path);
	return CLI_OK;
}

int cmd_streams_enable(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"DISK", 1, 1,
		"Enables Streams for a namespace and this host.",
		EXAMPLE_DISK,
	};

	return switch_streams(argc, argv, &usage, nvme_csd_streams_enable);
}

int cmd_streams_disable(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"DISK", 1, 1,
		"Disables Streams, which releases the streams and their resources.",
		EXAMPLE_DISK,
	};

	return switch_streams(argc, argv, &usage, nvme_csd_streams_disable);
}

int cmd_streams_allocate(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"DISK COUNT", 2, 2,
		"Reserves up to COUNT stream resources, and prints how many it got.",
		EXAMPLE_DISK " 4",
	};
	char **words = cli_parse(argc, argv, &usage, cli_format_only);
	__u16 count = cli_number("the count", words[1], UINT16_MAX);
	int ret = nvme_csd_streams_allocate(open_disk(words[0], O_RDONLY), count);

	return ret < 0 ? cli_lib_error(words[0]) : cli_print_number("allocated", ret);
}

int cmd_streams_free(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"DISK", 1, 1,
		"Gives reserved stream resources back, and closes the streams on them.",
		EXAMPLE_DISK,
	};
	const char *path = *cli_parse(argc, argv, &usage, cli_no_options);

	if (nvme_csd_streams_deallocate(open_disk(path, O_RDONLY)))
		return cli_lib_error(path);
	return CLI_OK;
}

int cmd_streams_release(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"DISK STREAM", 2, 2,
		"Closes a stream.",
		EXAMPLE_DISK " 7",
	};
	char **words = cli_parse(argc, argv, &usage, cli_no_options);
	__u16 id = stream_id(words[1]);

	if (nvme_csd_streams_release(open_disk(words[0], O_RDONLY), id))
		return cli_lib_error(words[0]);
	return CLI_OK;
}

/* O_EXCL keeps this off a block device that is mounted */
int cmd_streams_write(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"DISK STREAM OFFSET [FILE]", 3, 4,
		"Writes FILE or the standard input, whole blocks, to a namespace as part of STREAM.",
		EXAMPLE_DISK " 7 1M segment.bin",
	};
	char **words = cli_parse(argc, argv, &usage, cli_no_options);
	__u16 id = stream_id(words[1]);
	__u64 offset = cli_number("the offset", words[2], UINT64_MAX);
	int fd = open_disk(words[0], O_RDWR | O_EXCL), code;
	struct nvme_csd_streams_info info;
	size_t len;
	char *data;

	if (nvme_csd_streams_get_info(fd, &info, sizeof(info)))
		return cli_lib_error(words[0]);
	if (!info.enabled)
		return cli_error(CLI_FAILED, "%s: Streams is not enabled for this namespace",
				 words[0]);

	code = cli_read_file(words[3] ?: "-", MAX_FILE, &data, &len);
	if (code)
		return code;
	if (nvme_csd_streams_write(fd, id, data, len, offset))
		code = cli_lib_error(words[0]);
	free(data);
	return code;
}
