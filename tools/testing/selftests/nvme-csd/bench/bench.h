/* SPDX-License-Identifier: GPL-2.0 */
/* The benchmark.  Anything that goes wrong, a wrong answer too, ends the group. */
#ifndef _SELFTESTS_NVME_CSD_BENCH_H
#define _SELFTESTS_NVME_CSD_BENCH_H

#include <liburing.h>
#include <sys/types.h>

#include "tt.h"

#define KIB		1024UL
#define MIB		(1024 * KIB)
#define MAX_ROUNDS	9

/* The compiled samples, from the directory of the benchmark's program */
#define SAMPLES		"../../../../../samples/nvme-csd/"

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))
#endif

/**
 * struct mode - how long and how large
 * @rounds:	samples of each side of a row
 * @seconds:	of one sample, where the work can be repeated at will
 * @buffer:	bytes that a program gets in one run
 * @file:	bytes in the file that is filtered over the network
 */
struct mode {
	const char *name;
	int rounds;
	double seconds;
	size_t buffer;
	size_t file;
};

extern const struct mode *mode;

/**
 * struct row - a line of the table
 * @name:	stable, for scripts
 * @baseline:	what ours is compared with
 * @unit:	of the samples of all sides
 * @at_least:	the target for ours / baseline, or 0
 * @at_most:	likewise
 * @set:	title of a geometric mean that this row is part of, or NULL
 * @set_at_most: the target for that mean
 * @rival:	a second baseline, or NULL.  The report takes the better of the two.
 */
struct row {
	const char *name;
	const char *work;
	const char *baseline;
	const char *unit;
	double at_least;
	double at_most;
	const char *set;
	double set_at_most;
	const char *rival;
};

struct sample {
	double value;
	__u64 answer;
};

enum side { BASELINE, OURS, RIVAL, NR_SIDES };

struct series {
	double value[NR_SIDES][MAX_ROUNDS];
};

/* measure.c */

double now(void);

/* The two sides take turns to go first */
static inline enum side side_of(int round, int turn)
{
	return (round + turn) % 2;
}

void emit(struct row row, const struct series *series, int rounds);

/* Warms up, samples each side in turn, checks that they agree, and emits */
void compare(struct row row, struct sample (*take)(enum side side, void *ctx),
	     void *ctx);

/* rig.c */

#define RAM_DISK	"/dev/ram0"

extern struct tt target;
extern struct tt_host host;

/* A target with the RAM disk, a memory and a compute namespace, connected */
void rig_up(const char *transport, size_t memory);

__printf(1, 2) void shell(const char *fmt, ...);

/* Runs a program with its output going to a file, and returns its seconds */
double spawn(const char *const argv[], const char *output);

/* That program, for another thread to watch; 0 between two */
extern _Atomic pid_t spawned;

int must_open(const char *path, int flags);
void must_write(int fd, const void *buf, size_t len);
void must_succeed(int status, const char *what);

/* Loads the host module, and returns its node for a namespace */
const char *attach(__u32 nsid);

/* @path is relative to the benchmark's own directory */
void install_object(__u16 pind, const char *path);
__u16 builtin(__u64 puid);
__u64 execute(struct tt_run run);

__u64 digest(const void *buf, size_t len);
__u64 digest_file(const char *path);

/**
 * struct load - commands kept in flight through io_uring
 * @depth:	how many at once
 * @at_least:	how many in all, however short the mode's time
 * @prepare:	fills in command number @n; @slot is below @depth
 * @check:	is the completion good?
 */
struct load {
	int depth;
	__u64 at_least;
	void (*prepare)(struct io_uring_sqe *sqe, __u64 n, int slot, void *ctx);
	bool (*check)(const struct io_uring_cqe *cqe, int slot, void *ctx);
	void *ctx;
};

/* Commands per second */
double run_load(const struct load *load);

/* logs.c */

#define MOUNT		"/run/nvme-csd-bench"
#define RARE_STRING	"status=timeout"
#define GREP		"GNU grep"
#define RIPGREP		"ripgrep"

struct log_file {
	const char *path;	/* under MOUNT */
	size_t size;
};

/* Whole lines of a server's log.  One in a hundred has RARE_STRING. */
char *log_text(size_t len);

/* Puts such logs on the RAM disk, exports it over TCP, and mounts it as a host */
void mount_logs(const struct log_file *files, size_t count);

/*
 * Searches @path for a fixed string, with GNU grep for BASELINE or ripgrep for
 * RIVAL, and returns the seconds.  @output gets the lines or their @count.
 */
double host_search(enum side side, bool count, const char *string,
		   const char *path, const char *output);

/* loops.c: installs a program, and returns a run that takes about @seconds */
struct tt_run busy_run(double seconds);

/* The groups of rows */
void bench_transfer(void);
void bench_copy(void);
void bench_fragments(void);
void bench_execute(void);
void bench_cpus(void);
void bench_activation(void);
void bench_large(void);
void bench_loops(void);
void bench_samples(void);
void bench_builtins(void);
void bench_grep(void);
void bench_pushdown(void);
void bench_search(void);
void bench_logs(void);
void bench_files(void);
void bench_scaling(void);
void bench_btree(void);
void bench_postgres(void);

#endif /* _SELFTESTS_NVME_CSD_BENCH_H */
