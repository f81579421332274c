// SPDX-License-Identifier: GPL-2.0
/*
 * The main job, "nvme-csd run grep" on an ext4 file over TCP, against a reader
 * that is tuned for this one search, and against itself on a smaller file.
 */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "bench.h"

#define LARGE		MOUNT "/large"
#define SMALL		MOUNT "/small"		/* a tenth of it */
#define OUTPUT		"/run/nvme-csd-bench.out"

#define TUNED_READER	"a tuned reader"
#define DEPTH		8
#define PIECE		MIB
#define LONGEST_LINE	(4 * KIB)

static size_t small_size(void)
{
	return mode->file / 10 / MIB * MIB;
}

static void set_up(void)
{
	const struct log_file files[] = {
		{ LARGE, mode->file }, { SMALL, small_size() },
	};

	mount_logs(files, ARRAY_SIZE(files));
}

/* Writes the lines that have the string, and returns the length of a last part */
static size_t filter(const char *text, size_t len, FILE *out)
{
	const char *end = memrchr(text, '\n', len) + 1, *at = text, *hit;

	while ((hit = memmem(at, end - at, RARE_STRING, strlen(RARE_STRING)))) {
		const char *before = memrchr(at, '\n', hit - at);
		const char *line = before ? before + 1 : at;

		at = memchr(hit, '\n', end - hit) + 1;
		fwrite(line, 1, at - line, out);
	}
	return text + len - end;
}

/* Reads the file with DEPTH reads in flight, filtering it if there is an @out */
static double read_all(FILE *out)
{
	int fd = must_open(LARGE, O_RDONLY | O_DIRECT);
	size_t pieces = mode->file / PIECE, sent = 0, kept = 0;
	static char *buf[DEPTH], carry[LONGEST_LINE];
	bool ready[DEPTH] = { };
	struct io_uring ring;
	double start;

	for (int i = 0; i < DEPTH && !buf[i]; i++)
		buf[i] = tt_alloc(LONGEST_LINE + PIECE) + LONGEST_LINE;
	if (io_uring_queue_init(DEPTH, &ring, 0))
		tt_die("cannot set up io_uring");

	start = now();
	for (size_t n = 0; n < pieces; n++) {
		char *piece = buf[n % DEPTH];

		for (; sent < MIN(pieces, n + DEPTH); sent++) {
			struct io_uring_sqe *sqe = io_uring_get_sqe(&ring);

			io_uring_prep_read(sqe, fd, buf[sent % DEPTH], PIECE,
					   sent * PIECE);
			sqe->user_data = sent % DEPTH;
		}
		io_uring_submit(&ring);
		while (!ready[n % DEPTH]) {
			struct io_uring_cqe *cqe;

			if (io_uring_wait_cqe(&ring, &cqe) || cqe->res != PIECE)
				tt_die("cannot read " LARGE);
			ready[cqe->user_data] = true;
			io_uring_cqe_seen(&ring, cqe);
		}
		ready[n % DEPTH] = false;

		if (out) {
			memcpy(piece - kept, carry, kept);
			kept = filter(piece - kept, kept + PIECE, out);
			memcpy(carry, piece + PIECE - kept, kept);
		}
	}
	start = now() - start;
	io_uring_queue_exit(&ring);
	close(fd);
	return start;
}

static double filter_on_host(void)
{
	FILE *out = fopen(OUTPUT, "we");
	double seconds;

	if (!out)
		tt_die(OUTPUT ": %m");
	seconds = read_all(out);
	fclose(out);
	return seconds;
}

static double filter_on_target(const char *path)
{
	const char *const argv[] = {
		"nvme-csd", "run", "grep", path, RARE_STRING, NULL
	};

	return spawn(argv, OUTPUT);
}

/* Both directions, with all headers */
static double wire_bytes(void)
{
	return atof(tt_read_file("/sys/class/net/lo/statistics/tx_bytes"));
}

static void race(int rounds, struct series *speed, struct series *bytes)
{
	for (int round = 0; round < rounds; round++) {
		__u64 answer[2];

		for (int turn = 0; turn < 2; turn++) {
			enum side side = side_of(round, turn);
			double before = wire_bytes();
			double seconds = side == OURS ?
					 filter_on_target(LARGE) :
					 filter_on_host();

			speed->value[side][round] = mode->file / MIB / seconds;
			bytes->value[side][round] = (wire_bytes() - before) / MIB;
			answer[side] = digest_file(OUTPUT);
		}
		if (answer[OURS] != answer[BASELINE])
			tt_die("the target and the host keep different lines");
	}
}

/* A compressor, since a copy that took as long as a run would use the other CPU anyway */
static struct sample take_cpus(enum side side, void *ctx)
{
	const char *const argv[] = {
		"nvme-csd", "run", "--cpus", side == OURS ? "2" : "1",
		"--chunk-size", "512K", "zstd", SMALL, NULL
	};
	double seconds = spawn(argv, OUTPUT);

	return (struct sample){ small_size() / MIB / seconds, digest_file(OUTPUT) };
}

void bench_pushdown(void)
{
	/* On the slow link, a sample of the baseline takes ten times as long */
	int slow_rounds = MIN(mode->rounds, 3);
	struct series speed, bytes;
	double link;

	set_up();
	filter_on_target(SMALL);
	compare((struct row){
		.name = "pushdown-cpus",
		.work = "One job on two CPUs: compress a log with zstd",
		.baseline = "one CPU",
		.unit = "MiB/s",
		.at_least = 1.7,
	}, take_cpus, NULL);

	race(mode->rounds, &speed, &bytes);
	emit((struct row){
		.name = "pushdown",
		.work = tt_str("Keep 1%% of a %zu MiB file, TCP", mode->file / MIB),
		.baseline = TUNED_READER,
		.unit = "MiB/s",
		.at_least = 3,
	}, &speed, mode->rounds);
	emit((struct row){
		.name = "pushdown-bytes",
		.work = "The same, bytes on the wire",
		.baseline = TUNED_READER,
		.unit = "MiB",
		.at_most = 0.02,
	}, &bytes, mode->rounds);

	link = mode->file / read_all(NULL);
	shell("tc qdisc add dev lo root netem limit 100000 rate %.0fbit",
	      link * 8 / 10);
	race(slow_rounds, &speed, &bytes);
	emit((struct row){
		.name = "pushdown-shaped",
		.work = "The same, link shaped to a tenth of its speed",
		.baseline = TUNED_READER,
		.unit = "MiB/s",
		.at_least = 8,
	}, &speed, slow_rounds);
}

/* A figure in a file of /proc, or 0 if the process has gone */
static double mib_of(const char *path, const char *name)
{
	const char *line = strstr(tt_read_file(path) ?: "", name);

	return line ? atof(line + strlen(name)) / KIB : 0;
}

struct peaks {
	atomic_bool done;
	double process;
	double kernel;
};

/* Not getrusage(): a child's peak there starts at that of its parent */
static void *watch_memory(void *ctx)
{
	struct peaks *peaks = ctx;

	while (!peaks->done) {
		double process = mib_of(tt_str("/proc/%d/status", spawned), "VmHWM:");
		double kernel = mib_of("/proc/meminfo", "SUnreclaim:") +
				mib_of("/proc/meminfo", "VmallocUsed:");

		if (process)
			peaks->process = process;
		peaks->kernel = MAX(peaks->kernel, kernel);
		usleep(10000);
	}
	return NULL;
}

void bench_scaling(void)
{
	static const char *const path[] = { [BASELINE] = SMALL, [OURS] = LARGE };
	const size_t size[] = { [BASELINE] = small_size(), [OURS] = mode->file };
	struct series time, process, kernel;
	const char *larger, *smaller;
	__u64 expected[2];

	set_up();
	for (enum side side = BASELINE; side <= OURS; side++) {
		shell("grep -F " RARE_STRING " %s >" OUTPUT, path[side]);
		expected[side] = digest_file(OUTPUT);
	}
	filter_on_target(SMALL);

	for (int i = 0; i < 2 * mode->rounds; i++) {
		enum side side = side_of(i / 2, i % 2);
		struct peaks peaks = { };
		pthread_t watcher;

		if (pthread_create(&watcher, NULL, watch_memory, &peaks))
			tt_die("cannot start a thread");
		time.value[side][i / 2] = filter_on_target(path[side]) * 1e3 *
					  MIB / size[side];
		peaks.done = true;
		pthread_join(watcher, NULL);
		process.value[side][i / 2] = peaks.process;
		kernel.value[side][i / 2] = peaks.kernel;
		if (digest_file(OUTPUT) != expected[side])
			tt_die("the lines of %s are not those of grep", path[side]);
	}

	larger = tt_str("Filter %zu MiB", size[OURS] / MIB);
	smaller = tt_str("%zu MiB", size[BASELINE] / MIB);
	emit((struct row){ "scaling-time", tt_str("%s: time per MiB", larger),
			   smaller, "ms" }, &time, mode->rounds);
	emit((struct row){ "scaling-process", tt_str("%s: the CLI's memory", larger),
			   smaller, "MiB" }, &process, mode->rounds);
	emit((struct row){ "scaling-kernel", tt_str("%s: kernel memory", larger),
			   smaller, "MiB" }, &kernel, mode->rounds);
}
