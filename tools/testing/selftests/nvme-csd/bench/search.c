// SPDX-License-Identifier: GPL-2.0
/*
 * A search as a user meets it: the whole nvme-csd command against GNU grep and
 * ripgrep on the mounted disk, both where pushdown wins and where it loses.
 */
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "bench.h"

#define OUTPUT		"/run/nvme-csd-bench.out"

/**
 * struct search - a row
 * @what:	the row's title, after the size of the file
 * @count:	count the lines, and do so with the line_count sample
 * @cached:	the file is in the host's page cache; otherwise none of it is
 * @rate:	of the link, as tc takes it, or NULL for no limit
 * @at_most:	as in struct row
 */
struct search {
	const char *name;
	const char *what;
	const struct log_file *file;
	const char *string;
	bool count;
	bool cached;
	const char *rate;
	double at_most;
};

static size_t cached_pages(int fd, size_t pages)
{
	size_t size = pages * getpagesize(), cached = 0;
	void *map = mmap(NULL, size, PROT_READ, MAP_SHARED, fd, 0);
	unsigned char *resident = tt_alloc(pages);

	if (map == MAP_FAILED || mincore(map, size, resident))
		tt_die("cannot look into the page cache: %m");
	for (size_t i = 0; i < pages; i++)
		cached += resident[i] & 1;
	munmap(map, size);
	free(resident);
	return cached;
}

/*
 * Evicts only the file.  Dropping all caches would evict the tools too, and the
 * row would measure how quickly the VM can load them.
 */
static void set_cache(const struct search *search)
{
	size_t pages = search->file->size / getpagesize();
	size_t wanted = search->cached ? pages : 0;
	int fd = must_open(search->file->path, O_RDONLY);

	if (!search->cached)
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	else if (cached_pages(fd, pages) != wanted)
		shell("cat %s >/dev/null", search->file->path);

	if (cached_pages(fd, pages) != wanted)
		tt_die("%s: the page cache does not have %zu of the file's pages",
		       search->name, wanted);
	close(fd);
}

static double target_search(const struct search *search)
{
	const char *const argv[] = {
		"nvme-csd", "run",
		search->count ? tt_beside(SAMPLES "line_count.bpf.o") : "grep",
		search->file->path, search->string, NULL
	};

	return spawn(argv, OUTPUT);
}

static struct sample take(enum side who, void *ctx)
{
	const struct search *search = ctx;
	double seconds;

	set_cache(search);
	if (who == OURS)
		seconds = target_search(search);
	else
		seconds = host_search(who, search->count, search->string,
				      search->file->path, OUTPUT);
	return (struct sample){ seconds * 1e3, digest_file(OUTPUT) };
}

static const char *size_name(size_t size)
{
	return size % MIB ? tt_str("%zu KiB", size / KIB) : tt_str("%zu MiB", size / MIB);
}

void bench_search(void)
{
	const struct log_file files[] = {
		{ MOUNT "/large", mode->file / 4 },
		{ MOUNT "/medium", mode->file / 32 },
		{ MOUNT "/small", 64 * KIB },
	};
	const struct log_file *large = &files[0], *medium = &files[1], *small = &files[2];
	struct search searches[] = {
		{ "cold", "1% of the lines match", large, RARE_STRING, .at_most = 0.5 },
		{ "1gbit", "1% match, 1 Gbit/s link", large, RARE_STRING, .rate = "1gbit" },
		{ "line_count", "count with the line_count sample", large, RARE_STRING,
		  .count = true, .at_most = 1 },
		{ "all", "every line matches", medium, "status=" },
		{ "cached", "1% match, in the host's page cache", large, RARE_STRING,
		  .cached = true },
		{ "small", "1% match", small, RARE_STRING },
	};

	mount_logs(files, ARRAY_SIZE(files));
	for (size_t i = 0; i < ARRAY_SIZE(searches); i++) {
		struct search *search = &searches[i];

		if (search->rate)
			shell("tc qdisc add dev lo root netem limit 100000 rate %s",
			      search->rate);
		compare((struct row){
			.name = tt_str("search-%s", search->name),
			.work = tt_str("Search %s: %s", size_name(search->file->size),
				       search->what),
			.baseline = search->count ? GREP " -c" : GREP,
			.rival = search->count ? RIPGREP " -c" : RIPGREP,
			.unit = "ms",
			.at_most = search->at_most,
		}, take, search);
		if (search->rate)
			shell("tc qdisc del dev lo root");
	}
}
