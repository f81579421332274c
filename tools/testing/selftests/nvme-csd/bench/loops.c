// SPDX-License-Identifier: GPL-2.0
/* Plain C in the sandbox, against the same source compiled for the host */
#include "bench.h"
#include "native.h"
#include "plain.h"

static const struct tt_range range = { TT_MEMORY, PLAIN_SIZE, 0 };
static const char *text;

struct contest {
	int loop;
	struct tt_run run;
};

/* Installs @loop, with as many passes as take about @seconds on the target */
static struct tt_run prepare(const struct loop *loop, double seconds)
{
	struct tt_run run = { .ranges = &range, .nr_ranges = 1, .param = { 1 } };
	double took;

	if (!text)
		text = log_text(PLAIN_SIZE);
	must_succeed(tt_mem_write(&host, TT_MEMORY, 0, text, PLAIN_SIZE),
		     "Memory Write");
	install_object(run.pind, tt_str("plain-%s.bpf.o", loop->name));
	execute(run);
	do {
		double start = now();

		run.param[0] *= 2;
		execute(run);
		took = now() - start;
	} while (took < seconds / 4);
	run.param[0] = 1 + run.param[0] * seconds / took;
	return run;
}

struct tt_run busy_run(double seconds)
{
	return prepare(&native_gcc.loops[0], seconds);
}

static struct sample take(enum side who, void *ctx)
{
	const struct native *native = who == RIVAL ? &native_clang : &native_gcc;
	const struct contest *c = ctx;
	double start = now();
	__u64 answer;

	if (who == OURS)
		answer = execute(c->run);
	else
		answer = native->repeat(&native->loops[c->loop], text, c->run.param[0]);
	return (struct sample){ (now() - start) / c->run.param[0] * 1e6, answer };
}

void bench_loops(void)
{
	const struct loop *loops = native_gcc.loops;

	rig_up("loop", PLAIN_SIZE);
	for (int i = 0; loops[i].name; i++) {
		struct contest c = { i, prepare(&loops[i], mode->seconds) };

		compare((struct row){
			.name = tt_str("loop-%s", loops[i].name),
			.work = tt_str("Plain loop: %s", loops[i].title),
			.baseline = native_gcc.compiler,
			.rival = native_clang.compiler,
			.unit = "us",
			.at_most = 3,
			.set = "Ten plain loops",
			.set_at_most = 1.8,
		}, take, &c);
	}
}
