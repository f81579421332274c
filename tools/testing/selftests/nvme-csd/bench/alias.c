// SPDX-License-Identifier: GPL-2.0
/* "nvme-csd grep" in the place of grep: the same options, on logs that are not cached */
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bench.h"

#define OUTPUT		"/run/nvme-csd-bench.out"
#define SMALL_FILES	300
#define REGEX		"status=(timeout|refused) time=[0-9]+ms$"

/**
 * struct search - a row
 * @files:	a glob
 * @unpack:	the program that decompresses them, or NULL
 * @slow:	the link has a tenth of the speed at which the file can be read
 * @at_most:	as in struct row
 * @bytes_at_most: if not 0, a second row has the traffic, with this target
 * @traffic:	of each side in each round, after the @taken[side] so far
 */
struct search {
	const char *name, *what;
	const char *files;
	const char *option, *pattern;
	const char *unpack;
	bool slow;
	double at_most, bytes_at_most;
	struct series traffic;
	int taken[NR_SIDES];
};

static double link_kib(void)
{
	return atof(tt_read_file("/sys/class/net/lo/statistics/tx_bytes")) / KIB;
}

static void evict(const char *path)
{
	int fd = must_open(path, O_RDONLY);

	if (posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED))
		tt_die("cannot drop %s from the page cache", path);
	close(fd);
}

/* Returns the end of the words that go before the files */
static const char **put_command(const struct search *search, enum side who, const char **word)
{
	if (who == OURS) {
		*word++ = "nvme-csd";
		*word++ = "grep";
		*word++ = "--device-only";
	} else if (who == RIVAL) {
		*word++ = "rg";
		*word++ = search->unpack ? "-z" : "-j1";
	} else if (search->unpack) {
		*word++ = "sh";
		*word++ = "-c";
		*word++ = "$0 -dc $3 | grep $1 $2";
		*word++ = search->unpack;
	} else {
		*word++ = "grep";
	}
	/* ripgrep's expressions are always extended, and its -E is something else */
	if (who != RIVAL || strcmp(search->option, "-E"))
		*word++ = search->option;
	*word++ = search->pattern;
	return word;
}

static struct sample take(enum side who, void *ctx)
{
	const char *argv[SMALL_FILES + 8] = { }, **word;
	struct search *search = ctx;
	double before, seconds;
	glob_t files;

	if (glob(search->files, 0, NULL, &files) || files.gl_pathc > SMALL_FILES)
		tt_die("%s: wrong number of files", search->files);
	word = put_command(search, who, argv);
	for (size_t i = 0; i < files.gl_pathc; i++) {
		evict(files.gl_pathv[i]);
		*word++ = files.gl_pathv[i];
	}

	before = link_kib();
	seconds = spawn(argv, OUTPUT);
	/* The first round only warms up */
	if (search->taken[who]++)
		search->traffic.value[who][search->taken[who] - 2] = link_kib() - before;
	globfree(&files);
	return (struct sample){ seconds * 1e3, digest_file(OUTPUT) };
}

/* The baselines then take seconds, and vary little */
static void compare_on_slow_link(struct row row, struct search *search)
{
	const char *const argv[] = { "cat", search->files, NULL };
	const struct mode *usual = mode;
	struct mode brief = *mode;
	double seconds = 0, once;
	struct stat st;

	for (int i = 0; i < 3; i++) {
		evict(search->files);
		once = spawn(argv, "/dev/null");
		seconds = i ? MIN(seconds, once) : once;
	}
	if (stat(search->files, &st))
		tt_die("%s: %m", search->files);
	shell("tc qdisc add dev lo root netem limit 100000 rate %.0fbit",
	      st.st_size / seconds * 8 / 10);

	brief.rounds = MAX(mode->rounds / 2, 2);
	mode = &brief;
	compare(row, take, search);
	mode = usual;
	shell("tc qdisc del dev lo root");
}

static void measure(struct search *search)
{
	struct row row = {
		.name = strdupa(tt_str("logs-%s", search->name)),
		.work = search->what,
		.baseline = search->unpack ? tt_str("%s and " GREP, search->unpack) : GREP,
		.rival = search->unpack ? RIPGREP " -z" : RIPGREP,
		.unit = "ms",
		.at_most = search->at_most,
	};

	if (search->slow)
		compare_on_slow_link(row, search);
	else
		compare(row, take, search);
	if (!search->bytes_at_most)
		return;

	row.name = tt_str("logs-%s-bytes", search->name);
	row.work = tt_str("%s, bytes on the link", search->what);
	row.unit = "KiB";
	row.at_most = search->bytes_at_most;
	emit(row, &search->traffic, mode->rounds);
}

void bench_logs(void)
{
	const struct log_file files[] = {
		{ MOUNT "/large", mode->file / 4 },
		{ MOUNT "/medium", mode->file / 16 },
	};
	const char *large = files[0].path;
	struct search searches[] = {
		{ "literal", "grep: a literal", large, "-F", RARE_STRING,
		  .at_most = 1 / 2.5, .bytes_at_most = 0.02 },
		{ "word", "grep: a word in any case", large, "-iw", "TIMEOUT",
		  .at_most = 1 / 2.5, .bytes_at_most = 0.02 },
		{ "regex", "grep: a regex", large, "-E", REGEX,
		  .at_most = 1 / 2.5, .bytes_at_most = 0.02 },
		{ "literal-slow", "grep: a literal, slow link", large, "-F", RARE_STRING,
		  .slow = true, .at_most = 1 / 8.0 },
		{ "word-slow", "grep: a word in any case, slow link", large, "-iw", "TIMEOUT",
		  .slow = true, .at_most = 1 / 8.0 },
		{ "regex-slow", "grep: a regex, slow link", large, "-E", REGEX,
		  .slow = true, .at_most = 1 / 8.0 },
		{ "gzip", "grep: a gzip log", MOUNT "/medium.gz", "-F", RARE_STRING, "gzip" },
		{ "zstd", "grep: a zstd log", MOUNT "/medium.zst", "-F", RARE_STRING, "zstd" },
		{ "tree", "grep: 300 files of 16 KiB", MOUNT "/tree/*", "-F", RARE_STRING,
		  .at_most = 1 },
		{ "all", "grep: every line matches", files[1].path, "-F", "status=",
		  .at_most = 1.2 },
	};

	mount_logs(files, ARRAY_SIZE(files));
	shell("mount -o remount,rw " MOUNT);
	shell("cd " MOUNT " && gzip -1k medium && zstd -q1 medium && mkdir tree");
	shell("cd " MOUNT "/tree && while cat ../large; do :; done | head -c %zu | split -b 16K",
	      SMALL_FILES * 16 * KIB);
	shell("mount -o remount,ro " MOUNT);

	setenv("LC_ALL", "C.UTF-8", 1);
	for (size_t i = 0; i < ARRAY_SIZE(searches); i++)
		measure(&searches[i]);
}
