// SPDX-License-Identifier: GPL-2.0
/* The commands of a memory namespace */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "commands.h"

#define BUFFER_SIZE	(4 << 20)
#define TO_THE_END	(~0ULL)

/* Makes @length what lies from @offset to the end, or checks that it does lie there */
static int check_span(const char *path, int fd, __u64 offset, __u64 *length)
{
	struct nvme_csd_info info;

	if (nvme_csd_get_info(fd, &info, sizeof(info)))
		return cli_lib_error(path);
	if (offset <= info.capacity && *length == TO_THE_END)
		*length = info.capacity - offset;
	if (offset > info.capacity || *length > info.capacity - offset)
		return cli_error(CLI_FAILED,
				 "%s: the range ends past its %llu bytes", path,
				 info.capacity);
	return CLI_OK;
}

int cmd_read(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"MEMORY", 1, 1,
		"Writes bytes of a memory namespace to the standard output.",
		EXAMPLE_MEMORY " --offset 0x1000 --length 64 | xxd",
	};
	__u64 offset = 0, length = TO_THE_END;
	const struct cli_option options[] = {
		{ "offset", 's', CLI_SIZE, "SIZE", &offset, "the first byte" },
		{ "length", 'l', CLI_SIZE, "SIZE", &length, "how many; all the rest by default" },
		{ }
	};
	const char *path = *cli_parse(argc, argv, &usage, options);
	int fd = cli_open_node(path, O_RDONLY, NVME_CSD_TYPE_MEMORY);
	int code = check_span(path, fd, offset, &length);
	char *buf = cli_need(malloc(BUFFER_SIZE));

	while (!code && length) {
		ssize_t n = pread(fd, buf, MIN(length, BUFFER_SIZE), offset);

		if (!n)
			errno = ENODEV;
		if (n <= 0)
			code = cli_errno("%s", path);
		else if (!cli_write(stdout, buf, n))
			code = cli_errno("cannot write the output");
		offset += n;
		length -= n;
	}
	free(buf);
	return code;
}

static int pwrite_all(const char *path, int fd, const char *buf, size_t len,
		      __u64 offset)
{
	for (size_t done = 0; done < len;) {
		ssize_t n = pwrite(fd, buf + done, len - done, offset + done);

		if (n < 0)
			return cli_errno("%s, at byte %llu", path, offset + done);
		done += n;
	}
	return CLI_OK;
}

int cmd_write(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"MEMORY [FILE]", 1, 2,
		"Writes FILE, or the standard input, to a memory namespace.",
		EXAMPLE_MEMORY " --offset 1M table.bin",
	};
	__u64 offset = 0, length = 0;
	const struct cli_option options[] = {
		{ "offset", 's', CLI_SIZE, "SIZE", &offset, "the first byte" },
		{ }
	};
	char **words = cli_parse(argc, argv, &usage, options);
	int fd = cli_open_node(words[0], O_WRONLY, NVME_CSD_TYPE_MEMORY);
	int in = words[1] ? open(words[1], O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
	const char *name = words[1] ?: "standard input";
	struct stat st;
	ssize_t n;
	char *buf;
	int code;

	if (in < 0 || fstat(in, &st))
		return cli_errno("%s", name);
	/* What is known not to fit is refused before anything is changed */
	if (S_ISREG(st.st_mode))
		length = MAX(st.st_size - lseek(in, 0, SEEK_CUR), 0);
	code = check_span(words[0], fd, offset, &length);

	buf = cli_need(malloc(BUFFER_SIZE));
	while (!code && (n = read(in, buf, BUFFER_SIZE))) {
		code = n < 0 ? cli_errno("%s", name) :
			       pwrite_all(words[0], fd, buf, n, offset);
		offset += n;
	}
	free(buf);
	return code;
}

int cmd_fill(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"MEMORY", 1, 1,
		"Zeroes bytes of a memory namespace without sending them.",
		EXAMPLE_MEMORY " --offset 1M --length 64K",
	};
	__u64 offset = 0, length = TO_THE_END;
	const struct cli_option options[] = {
		{ "offset", 's', CLI_SIZE, "SIZE", &offset, "the first byte" },
		{ "length", 'l', CLI_SIZE, "SIZE", &length, "how many; all the rest by default" },
		{ }
	};
	const char *path = *cli_parse(argc, argv, &usage, options);
	int fd = cli_open_node(path, O_WRONLY, NVME_CSD_TYPE_MEMORY);
	int code = check_span(path, fd, offset, &length);

	if (!code && nvme_csd_fill(fd, offset, length))
		code = cli_lib_error(path);
	return code;
}

/* A disk is opened exclusively, which fails if a file system has it mounted */
static int open_destination(const char *path)
{
	struct stat st;
	int fd;

	if (stat(path, &st) || !S_ISBLK(st.st_mode))
		return cli_open_node(path, O_WRONLY, NVME_CSD_TYPE_MEMORY);
	fd = open(path, O_WRONLY | O_EXCL | O_CLOEXEC);
	if (fd < 0)
		exit(cli_errno("%s", path));
	return fd;
}

int cmd_copy(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"DESTINATION PATH:OFFSET:LENGTH...", 2, -1,
		"Copies the ranges, one after another, without the data crossing the link.\n"
		"Memory takes ranges of memory, or of block devices.  A block device takes\n"
		"ranges of memory.  All are in bytes: whole blocks of a disk, and multiples\n"
		"of 4 in memory.",
		EXAMPLE_MEMORY " " EXAMPLE_DISK ":1G:4M\n"
		"--offset 2G --fua " EXAMPLE_DISK " " EXAMPLE_MEMORY ":0:4M",
	};
	bool fast_only = false, fua = false;
	__u64 offset = 0;
	const struct cli_option options[] = {
		{ "offset", 's', CLI_SIZE, "SIZE", &offset, "the first byte of the destination" },
		{ "fast-only", 0, CLI_FLAG, NULL, &fast_only, "fail unless the copy is fast" },
		{ "fua", 0, CLI_FLAG, NULL, &fua, "wait until the disk has it on its media" },
		{ }
	};
	char **words = cli_parse(argc, argv, &usage, options);
	struct nvme_csd_range *ranges = cli_need(calloc(argc, sizeof(*ranges)));
	int code = CLI_OK;
	size_t nr;

	for (nr = 0; words[nr + 1]; nr++)
		ranges[nr] = cli_open_range(words[nr + 1], O_RDONLY);
	if (nvme_csd_copy(open_destination(words[0]), offset, ranges, nr,
			  (fast_only ? NVME_CSD_F_FAST_ONLY : 0) |
			  (fua ? NVME_CSD_F_FUA : 0)))
		code = cli_lib_error(words[0]);
	free(ranges);
	return code;
}

int cmd_sanitize(int argc, char **argv)
{
	static const struct cli_usage usage = {
		"MEMORY", 1, 1,
		"Erases a memory namespace with Sanitize Namespace, and waits for the end.",
		EXAMPLE_MEMORY,
	};
	const char *path = *cli_parse(argc, argv, &usage, cli_no_options);
	int fd = cli_open_node(path, O_RDWR, NVME_CSD_TYPE_MEMORY);

	return nvme_csd_sanitize(fd) ? cli_lib_error(path) : CLI_OK;
}
