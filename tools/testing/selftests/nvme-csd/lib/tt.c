// SPDX-License-Identifier: GPL-2.0
/* The helpers as a command, for shell tests.  tt.sh describes its use. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tt.h"

static char **args;

static const char *word(void)
{
	if (!*args)
		tt_die("tt: too few arguments");
	return *args++;
}

static __u64 number(void)
{
	static const char suffixes[] = "KMG";
	const char *text = word();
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
		all = tt_str("%s %s", all, word());
	return all;
}

static void add(const struct tt *t)
{
	const char *kind = word();
	__u32 nsid = number();
	const char *path;
	__u32 block_size;
	__u64 size;

	if (!strcmp(kind, "nvm")) {
		path = word();
		tt_add_nvm(t, nsid, path, remaining_words());
	} else if (!strcmp(kind, "disk")) {
		size = number();
		block_size = number();
		tt_add_disk(t, nsid, size, block_size, remaining_words());
	} else if (!strcmp(kind, "file")) {
		size = number();
		tt_add_file(t, nsid, size, remaining_words());
	} else if (!strcmp(kind, "memory")) {
		size = number();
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

	tt_attach(&t, word());
	if (!strcmp(verb, "add")) {
		add(&t);
	} else if (!strcmp(verb, "backing")) {
		puts(tt_backing(&t, number()));
	} else if (!strcmp(verb, "port")) {
		printf("%u\n", tt_port(&t, *args ? word() : tt_transport()));
	} else if (!strcmp(verb, "connect")) {
		tt_connect(&h, &t, *args ? number() : 0);
		printf("/dev/nvme%d\n", h.instance);
	} else if (!strcmp(verb, "disconnect")) {
		tt_disconnect_all(&t);
	} else if (!strcmp(verb, "destroy")) {
		tt_destroy(&t);
	} else {
		tt_die("tt: unknown command \"%s\"", verb);
	}
}

static int controller(void)
{
	const char *path = word();
	int instance;

	if (sscanf(path, "/dev/nvme%d", &instance) != 1)
		tt_die("tt: \"%s\" is not a controller", path);
	return instance;
}

int main(int argc, char **argv)
{
	const char *verb;
	int instance;
	struct tt t;

	args = argv + 1;
	verb = word();
	if (!strcmp(verb, "create")) {
		tt_create(&t);
		puts(t.nqn);
	} else if (!strcmp(verb, "create-plain")) {
		tt_create_plain(&t);
		puts(t.nqn);
	} else if (!strcmp(verb, "node")) {
		instance = controller();
		puts(tt_node(instance, number()));
	} else if (!strcmp(verb, "block-node")) {
		instance = controller();
		puts(tt_block_node(instance, number()));
	} else if (!strcmp(verb, "scratch")) {
		puts(tt_scratch());
	} else if (!strcmp(verb, "sweep")) {
		tt_sweep();
	} else {
		on_subsystem(verb);
	}
	return 0;
}
