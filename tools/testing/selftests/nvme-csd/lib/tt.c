// SPDX-License-Identifier: GPL-2.0
/* The helpers as a command, for shell tests.  tt.sh describes its use. */
#include <fcntl.h>
#include <linux/blkpg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "tt.h"

static char **args;

static const char *next_word(void)
{
	if (!*args)
		tt_die("tt: too few arguments");
	return *args++;
}

static __u64 next_number(void)
{
	static const char suffixes[] = "KMG";
	const char *text = next_word();
	const char *suffix;
	char *end;
	__u64 value = strtoull(text, &end, 0);

	suffix = *end ? strchr(suffixes, *end) : NULL;
	if (end == text || end[!!suffix])
		tt_die("tt: \"%s\" is not a number", text);
	return suffix ? value << 10 * (suffix - suffixes + 1) : value;
}

static const char *remaining_words(void)
{
	const char *all = "";

	while (*args)
		all = tt_str("%s %s", all, next_word());
	return all;
}

static void add(const struct tt *t)
{
	const char *kind = next_word();
	__u32 nsid = next_number();
	const char *path;
	__u32 block_size;
	__u64 size;

	if (!strcmp(kind, "nvm")) {
		path = next_word();
		tt_add_nvm(t, nsid, path, remaining_words());
	} else if (!strcmp(kind, "disk")) {
		size = next_number();
		block_size = next_number();
		tt_add_disk(t, nsid, size, block_size, remaining_words());
	} else if (!strcmp(kind, "file")) {
		size = next_number();
		tt_add_file(t, nsid, size, remaining_words());
	} else if (!strcmp(kind, "scsi")) {
		tt_add_scsi(t, nsid, remaining_words());
	} else if (!strcmp(kind, "memory")) {
		size = next_number();
		tt_add_memory(t, nsid, size, remaining_words());
	} else if (!strcmp(kind, "compute")) {
		tt_add_compute(t, nsid, remaining_words());
	} else {
		tt_die("tt: unknown kind of namespace \"%s\"", kind);
	}
}

static void on_subsystem(const char *verb)
{
	struct tt_host h;
	struct tt t;

	tt_attach(&t, next_word());
	if (!strcmp(verb, "add")) {
		add(&t);
	} else if (!strcmp(verb, "backing")) {
		puts(tt_backing(&t, next_number()));
	} else if (!strcmp(verb, "port")) {
		printf("%u\n", tt_port(&t, *args ? next_word() : tt_transport()));
	} else if (!strcmp(verb, "connect")) {
		tt_connect(&h, &t, *args ? next_number() : 0);
		printf("/dev/nvme%d\n", h.instance);
	} else if (!strcmp(verb, "disconnect")) {
		tt_disconnect_all(&t);
	} else if (!strcmp(verb, "destroy")) {
		tt_destroy(&t);
	} else {
		tt_die("tt: unknown command \"%s\"", verb);
	}
}

static int next_instance(void)
{
	const char *path = next_word();
	int instance;

	if (sscanf(path, "/dev/nvme%d", &instance) != 1)
		tt_die("tt: \"%s\" is not a controller", path);
	return instance;
}

/* Tells only the kernel, as addpart would, which Debian 13 no longer has */
static void add_partition(const char *disk)
{
	struct blkpg_partition partition = { .pno = next_number() };
	struct blkpg_ioctl_arg arg = {
		.op = BLKPG_ADD_PARTITION,
		.datalen = sizeof(partition),
		.data = &partition,
	};
	int fd = open(disk, O_RDONLY);

	partition.start = next_number() * 512;
	partition.length = next_number() * 512;
	if (fd < 0 || ioctl(fd, BLKPG, &arg))
		tt_die("tt: cannot add a partition to %s: %m", disk);
}

int main(int argc, char **argv)
{
	const char *verb;
	int instance;
	struct tt t;

	args = argv + 1;
	verb = next_word();
	if (!strcmp(verb, "create")) {
		tt_create(&t);
		puts(t.nqn);
	} else if (!strcmp(verb, "create-plain")) {
		tt_create_plain(&t);
		puts(t.nqn);
	} else if (!strcmp(verb, "node")) {
		instance = next_instance();
		puts(tt_node(instance, next_number()));
	} else if (!strcmp(verb, "block-node")) {
		instance = next_instance();
		puts(tt_block_node(instance, next_number()));
	} else if (!strcmp(verb, "partition")) {
		add_partition(next_word());
	} else if (!strcmp(verb, "scratch")) {
		puts(tt_scratch());
	} else if (!strcmp(verb, "sweep")) {
		tt_sweep();
	} else {
		on_subsystem(verb);
	}
	return 0;
}
