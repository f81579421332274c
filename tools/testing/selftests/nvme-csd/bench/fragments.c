// SPDX-License-Identifier: GPL-2.0
/* A scan of a fragmented file, on a disk that takes its time over each read */
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "bench.h"

#define BLOCK		(4 * KIB)
#define LATENCY_US	2000
#define FIO_DEPTH	32
#define OUTPUT		"/run/nvme-csd-bench.out"

/* Where the file starts, clear of the file system's own blocks */
#define FIRST_BLOCK	4096

struct fragmented {
	const char *disk;	/* as the target sees it */
	const char *path;	/* as the host does */
	const char *reads;	/* its extents, as a log for fio */
	size_t extent, size;
	__u64 answer;
};

static const char *scratch(const char *name)
{
	return strdup(tt_str("%s/%s", tt_scratch(), name));
}

static FILE *must_create(const char *path)
{
	FILE *file = fopen(path, "we");

	if (!file)
		tt_die("%s: %m", path);
	return file;
}

/* debugfs takes the first free blocks, so one is marked as used before each extent. */
static void make_file_system(struct fragmented *f)
{
	const char *text = scratch("text"), *commands = scratch("debugfs");
	FILE *file = must_create(text), *script = must_create(commands);
	char *lines = log_text(f->size);

	if (fwrite(lines, f->size, 1, file) != 1 || fclose(file))
		tt_die("%s: %m", text);
	free(lines);
	shell("grep -F " RARE_STRING " %s >" OUTPUT, text);
	f->answer = digest_file(OUTPUT);

	fprintf(script, "setb 1 %d\n", FIRST_BLOCK - 1);
	/* With some to spare, for the blocks of the extent tree */
	for (size_t i = 0; i < f->size / f->extent * 9 / 8; i++)
		fprintf(script, "setb %zu\n", FIRST_BLOCK + i * (f->extent / BLOCK + 1));
	fprintf(script, "write %s log\n", text);
	fclose(script);
	shell("mkfs.ext4 -qF -b %lu -O ^has_journal,^resize_inode,^metadata_csum -N 64 %s",
	      BLOCK, f->disk);
	shell("debugfs -w -f %s %s >/dev/null 2>&1", commands, f->disk);
}

static void list_extents(const struct fragmented *f)
{
	size_t most = f->size / BLOCK, len = 0;
	struct fiemap *map = tt_alloc(sizeof(*map) + most * sizeof(*map->fm_extents));
	FILE *log = must_create(f->reads);
	int fd = must_open(f->path, O_RDONLY);

	map->fm_length = f->size;
	map->fm_extent_count = most;
	if (ioctl(fd, FS_IOC_FIEMAP, map))
		tt_die("cannot map %s: %m", f->path);

	fprintf(log, "fio version 2 iolog\n%s add\n%s open\n", f->disk, f->disk);
	for (__u32 i = 0; i < map->fm_mapped_extents; len += map->fm_extents[i++].fe_length)
		fprintf(log, "%s read %llu %llu\n", f->disk, map->fm_extents[i].fe_physical,
			map->fm_extents[i].fe_length);
	if (len != f->size || map->fm_mapped_extents < f->size / f->extent)
		tt_die("%s has %zu bytes in %u extents", f->path, len, map->fm_mapped_extents);
	fclose(log);
	close(fd);
	free(map);
}

/* By fio's own clock, which leaves out its start */
static double read_with_fio(const struct fragmented *f)
{
	size_t kib, ms;

	shell("fio --name=extents --read_iolog=%s --ioengine=io_uring --direct=1 %s%d %s",
	      f->reads, "--replay_no_stall=1 --iodepth=", FIO_DEPTH,
	      "--minimal | cut -d';' -f6,9 >" OUTPUT);
	if (sscanf(tt_read_file(OUTPUT), "%zu;%zu", &kib, &ms) != 2)
		tt_die("fio gives no result");

	/* It does not count the reads that are under way when its log ends. */
	if (kib * KIB + FIO_DEPTH * f->extent < f->size)
		tt_die("fio has not read the whole file");
	return ms / 1e3;
}

static struct sample take_scan(enum side side, void *ctx)
{
	const struct fragmented *f = ctx;
	const char *const argv[] = { "nvme-csd", "run", "grep", f->path, RARE_STRING, NULL };
	double seconds;

	if (side == BASELINE)
		return (struct sample){ f->size / read_with_fio(f) / MIB, f->answer };
	seconds = spawn(argv, OUTPUT);
	return (struct sample){ f->size / seconds / MIB, digest_file(OUTPUT) };
}

static void compare_scan(size_t extent, size_t size)
{
	struct fragmented f = {
		.path = MOUNT "/log", .reads = scratch("reads"), .extent = extent, .size = size,
	};

	tt_create(&target);
	tt_add_null(&target, TT_NVM,
		    tt_str("size=%zu irqmode=2 completion_nsec=%d hw_queue_depth=256",
			   3 * size / MIB + 32, LATENCY_US * 1000), NULL);
	tt_add_memory(&target, TT_MEMORY, 64 * MIB, NULL);
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=120000");
	f.disk = strdup(tt_get(&target, "namespaces/%u/device_path", TT_NVM));
	make_file_system(&f);

	tt_connect(&host, &target, 0);
	attach(TT_MEMORY);
	attach(TT_COMPUTE);
	shell("mkdir -p " MOUNT " && mount -o ro %s " MOUNT, tt_block_node(host.instance, TT_NVM));
	list_extents(&f);
	compare((struct row){
		.name = tt_str("fragments-%zuk", extent / KIB),
		.work = tt_str("Keep 1%% of %zu MiB in extents of %zu KiB, TCP", size / MIB,
			       extent / KIB),
		.baseline = "fio at depth 32",
		.unit = "MiB/s",
		.at_least = 1,
	}, take_scan, &f);

	shell("umount " MOUNT);
	tt_disconnect(&host);
	tt_destroy(&target);
	tt_remove_devices();
}

void bench_fragments(void)
{
	size_t size = (mode->file / 8 + MIB - 1) / MIB * MIB;

	setenv("CSD_TRANSPORT", "tcp", 1);
	compare_scan(4 * KIB, size);
	compare_scan(32 * KIB, size);
}
