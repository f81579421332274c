// SPDX-License-Identifier: GPL-2.0
/* The text that is searched, and the host's own tools for searching it */
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "bench.h"

static int log_line(char *line, __u64 *seed)
{
	static const char *const words[] = {
		"account", "basket", "catalogue", "checkout", "images", "index",
		"invoices", "orders", "profile", "reviews", "search", "session",
		"settings", "shipping", "static", "stock",
	};
	static const char *const outcomes[] = { "ok", "ok", "moved", "missing" };
	__u64 a = tt_random(seed), b = tt_random(seed);

	return sprintf(line,
		       "%02u:%02u:%02u.%03u node%u %s /%s/%s/%u user=%x status=%s time=%ums\n",
		       (unsigned int)(a % 24), (unsigned int)(a >> 8) % 60,
		       (unsigned int)(a >> 16) % 60, (unsigned int)(a >> 24) % 1000,
		       (unsigned int)(a >> 36) % 32, a >> 42 & 3 ? "GET" : "POST",
		       words[a >> 44 & 15], words[a >> 48 & 15],
		       (unsigned int)b % 100000, (unsigned int)(b >> 20) % 4096,
		       (b >> 32) % 100 ? outcomes[a >> 52 & 3] : "timeout",
		       (unsigned int)(b >> 54));
}

char *log_text(size_t len)
{
	char *text = tt_alloc(len + 256);
	__u64 seed = 1;

	for (size_t at = 0; at < len;)
		at += log_line(text + at, &seed);
	text[len - 1] = '\n';
	return text;
}

static void write_text(const char *path, const char *text, size_t text_len,
		       size_t size)
{
	int fd = must_open(path, O_WRONLY | O_CREAT | O_DIRECT);

	for (size_t at = 0; at < size; at += text_len)
		must_write(fd, text, MIN(text_len, size - at));
	close(fd);
}

/* The files are written before the disk is exported, which is quicker */
void mount_logs(const struct log_file *files, size_t count)
{
	char *text = log_text(8 * MIB);

	for (size_t end = MIB; end <= 8 * MIB; end += MIB)
		text[end - 1] = '\n';
	shell("mkfs.ext4 -qF -b 4096 -O ^has_journal -T largefile -N 1024 " RAM_DISK);
	shell("mkdir -p " MOUNT " && mount " RAM_DISK " " MOUNT);
	for (size_t i = 0; i < count; i++)
		write_text(files[i].path, text, 8 * MIB, files[i].size);
	shell("umount " MOUNT);
	free(text);

	rig_up("tcp", 64 * MIB);
	attach(TT_MEMORY);
	attach(TT_COMPUTE);
	shell("mount -o ro %s " MOUNT, tt_block_node(host.instance, TT_NVM));
}

double host_search(enum side side, bool count, const char *string,
		   const char *path, const char *output)
{
	const char *const argv[] = {
		side == RIVAL ? "rg" : "grep", count ? "-cF" : "-F", string, path, NULL
	};

	return spawn(argv, output);
}
