// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: measure MODE [GROUP...]
 *
 * Runs in the VM and writes each row's samples as a line of JSON.
 */
#include <err.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "bench.h"

#define WORKER_CPUS	"/sys/devices/virtual/workqueue/cpumask"

static const struct mode modes[] = {
	{ "full", 7, 0.25, 16 * MIB, 1024 * MIB },
	{ "short", 5, 0.1, 8 * MIB, 160 * MIB },
	{ "smoke", 2, 0.01, MIB, 10 * MIB },
};

static const struct group {
	const char *name;
	void (*run)(void);
	bool one_cpu;
} groups[] = {
	{ "transfer", bench_transfer },
	{ "copy", bench_copy },
	{ "fragments", bench_fragments },
	{ "execute", bench_execute },
	{ "loops", bench_loops, true },
	{ "samples", bench_samples, true },
	{ "builtins", bench_builtins, true },
	{ "grep", bench_grep, true },
	{ "cpus", bench_cpus },
	{ "pushdown", bench_pushdown },
	{ "search", bench_search },
	{ "logs", bench_logs },
	{ "postgres", bench_postgres },
	{ "files", bench_files },
	{ "btree", bench_btree },
	{ "scaling", bench_scaling },
	{ "activation", bench_activation },
	{ "large", bench_large },
};

const struct mode *mode;
static const struct group *group;

double now(void)
{
	struct timespec ts;

	clock_gettime(CLOCK_MONOTONIC, &ts);
	return ts.tv_sec + ts.tv_nsec / 1e9;
}

static void emit_values(const char *key, const double *values, int count)
{
	printf(", \"%s\": [", key);
	for (int i = 0; i < count; i++)
		printf("%s%.6g", i ? ", " : "", values[i]);
	printf("]");
}

/* No string of a row needs escaping */
void emit(struct row row, const struct series *series, int rounds)
{
	printf("{\"group\": \"%s\", \"name\": \"%s\", \"unit\": \"%s\"",
	       group->name, row.name, row.unit);
	printf(", \"work\": \"%s\", \"baseline\": \"%s\"", row.work, row.baseline);
	if (row.at_least)
		printf(", \"at_least\": %g", row.at_least);
	if (row.at_most)
		printf(", \"at_most\": %g", row.at_most);
	if (row.set)
		printf(", \"set\": \"%s\", \"set_at_most\": %g", row.set,
		       row.set_at_most);
	emit_values("our_samples", series->value[OURS], rounds);
	emit_values("baseline_samples", series->value[BASELINE], rounds);
	if (row.rival) {
		printf(", \"rival\": \"%s\"", row.rival);
		emit_values("rival_samples", series->value[RIVAL], rounds);
	}
	printf("}\n");
	fflush(stdout);
}

static void check_answer(const char *row, struct sample ours, struct sample theirs,
			 const char *whose)
{
	if (ours.answer != theirs.answer)
		tt_die("%s: the answer is %#llx, but %#llx from %s", row,
		       ours.answer, theirs.answer, whose);
}

void compare(struct row row, struct sample (*take)(enum side side, void *ctx),
	     void *ctx)
{
	int sides = row.rival ? 3 : 2;
	struct series series;

	/* They may be from tt_str(), which @take can overwrite */
	row.name = strdupa(row.name);
	row.work = strdupa(row.work);
	row.baseline = strdupa(row.baseline);

	for (int round = -1; round < mode->rounds; round++) {
		struct sample got[NR_SIDES];

		/* Each round starts with another side */
		for (int turn = 0; turn < sides; turn++) {
			enum side side = (sides + round + turn) % sides;

			got[side] = take(side, ctx);
			if (round >= 0)
				series.value[side][round] = got[side].value;
		}
		check_answer(row.name, got[OURS], got[BASELINE], row.baseline);
		if (row.rival)
			check_answer(row.name, got[OURS], got[RIVAL], row.rival);
	}
	emit(row, &series, mode->rounds);
}

/* Two virtual CPUs are seldom equally fast, so serial work is compared on one */
static void keep_to_one_cpu(void)
{
	cpu_set_t first;

	CPU_ZERO(&first);
	CPU_SET(0, &first);
	if (sched_setaffinity(0, sizeof(first), &first))
		tt_die("cannot keep to one CPU: %m");
	shell("echo 1 >" WORKER_CPUS);
}

/* The supervisor removes the target.  What depends on it has to go first. */
static int run_group(int argc, char **argv)
{
	const char *workers = strdupa(tt_read_file(WORKER_CPUS));
	pid_t pid = fork();
	int status;

	if (!pid) {
		if (group->one_cpu)
			keep_to_one_cpu();
		group->run();
		exit(0);
	}
	if (pid < 0 || waitpid(pid, &status, 0) != pid)
		tt_die("cannot run %s: %m", group->name);
	shell("echo %s >" WORKER_CPUS, workers);
	umount(MOUNT);
	shell("tc qdisc del dev lo root 2>/dev/null || true");
	return !!status;
}

static const struct group *find_group(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
		if (!strcmp(groups[i].name, name))
			return &groups[i];

	fprintf(stderr, "there are no rows named \"%s\"; choose from", name);
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
		fprintf(stderr, " %s", groups[i].name);
	fprintf(stderr, "\n");
	exit(2);
}

int main(int argc, char **argv)
{
	int count = argc > 2 ? argc - 2 : ARRAY_SIZE(groups), status = 0;

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++)
		if (argc > 1 && !strcmp(argv[1], modes[i].name))
			mode = &modes[i];
	if (!mode)
		errx(2, "the mode must be full, short or smoke");
	for (int i = 2; i < argc; i++)
		find_group(argv[i]);

	setenv("TMPDIR", "/dev/shm", 1);
	setenv("LC_ALL", "C", 1);
	shell("modprobe brd rd_nr=1 rd_size=%zu",
	      (mode->file * 9 / 8 + 300 * MIB) / KIB);

	for (int i = 0; i < count; i++) {
		double start = now();
		bool failed;

		group = argc > 2 ? find_group(argv[i + 2]) : &groups[i];
		failed = tt_supervise(NULL, run_group, 0, NULL);
		fprintf(stderr, "%s: %s after %.0f s\n", group->name,
			failed ? "FAILED" : "done", now() - start);
		status |= failed;
	}
	return status;
}
