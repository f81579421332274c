// SPDX-License-Identifier: GPL-2.0
/* Jobs on many small files, and jobs whose output is a file on the same target */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bench.h"

#define OUTPUT		"/run/nvme-csd-bench.out"
#define SMALL_FILES	300
#define SMALL_SIZE	(32 * KIB)
#define LOG		MOUNT "/log"

static void write_file(const char *path, const char *text, size_t len)
{
	int fd = must_open(path, O_WRONLY | O_CREAT);

	must_write(fd, text, len);
	close(fd);
}

static void evict(const char *path)
{
	int fd = must_open(path, O_RDONLY);

	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	close(fd);
}

static struct sample search_small(enum side who, void *ctx)
{
	const char *argv[2 * SMALL_FILES + 6] = { "grep", "-cF", RARE_STRING };
	const char **word = argv + 3;
	char **paths = ctx;
	double seconds;

	if (who == OURS)
		memcpy(argv, (const char *[]) { "nvme-csd", "run", "-c" }, 3 * sizeof(*argv));
	for (int i = 0; i < SMALL_FILES; i++) {
		evict(paths[i]);
		if (who == OURS)
			*word++ = "-i";
		*word++ = paths[i];
	}
	if (who == OURS) {
		*word++ = "grep";
		*word++ = RARE_STRING;
	}
	seconds = spawn(argv, OUTPUT);
	return (struct sample){ seconds * 1e3, digest_file(OUTPUT) };
}

static void compare_small(const char *text)
{
	char *paths[SMALL_FILES];

	for (int i = 0; i < SMALL_FILES; i++) {
		paths[i] = strdup(tt_str(MOUNT "/%d", i));
		write_file(paths[i], text + i * SMALL_SIZE / 2, SMALL_SIZE);
	}
	sync();
	compare((struct row){
		.name = "files-small",
		.work = tt_str("nvme-csd run -c grep on %d files of %lu KiB", SMALL_FILES,
			       SMALL_SIZE / KIB),
		.baseline = GREP " -c", .unit = "ms",
	}, search_small, paths);
}

static double link_bytes(void)
{
	return strtod(tt_read_file("/sys/class/net/lo/statistics/tx_bytes"), NULL);
}

static struct sample compress(enum side who, void *ctx)
{
	double bytes;

	evict(LOG);
	bytes = link_bytes();
	if (who == OURS)
		shell("nvme-csd run -q -O " LOG ".lz4 lz4 " LOG);
	else
		shell("lz4 -qf " LOG " " LOG ".lz4 && sync " LOG ".lz4");
	bytes = link_bytes() - bytes;

	shell("lz4 -dc " LOG ".lz4 >" OUTPUT);
	return (struct sample){ bytes / KIB, digest_file(OUTPUT) };
}

static void compare_compression(const char *name, const char *title, const char *text)
{
	write_file(LOG, text, 8 * MIB);
	sync();
	compare((struct row){
		.name = name, .work = tt_str("Compress 8 MiB to a file on %s: link", title),
		.baseline = "lz4", .unit = "KiB",
	}, compress, NULL);
}

void bench_files(void)
{
	const char *text = log_text(8 * MIB), *disk;

	rig_up("tcp", 64 * MIB);
	attach(TT_MEMORY);
	attach(TT_COMPUTE);
	disk = strdup(tt_block_node(host.instance, TT_NVM));

	shell("mkfs.ext4 -qF -b 4096 -O ^has_journal -N 1000 -E lazy_itable_init=0 %s", disk);
	shell("mkdir -p " MOUNT " && mount %s " MOUNT, disk);
	compare_small(text);
	compare_compression("files-ext4", "ext4", text);
	shell("umount " MOUNT);

	shell("mkfs.xfs -qfK %s && mount %s " MOUNT, disk, disk);
	compare_compression("files-xfs", "XFS", text);
}
