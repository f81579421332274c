// SPDX-License-Identifier: GPL-2.0
/* The cost of a run apart from its work, and how runs share the CPUs */
#include <linux/bpf.h>
#include <linux/nvme_csd.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bench.h"

#define DEPTH		32
#define READS		400

#define INSN(...)	((struct bpf_insn){ __VA_ARGS__ })

static void install_empty(void)
{
	const struct bpf_insn code[] = {
		{ BPF_ALU64 | BPF_MOV | BPF_K, .imm = 42 },
		{ BPF_JMP | BPF_EXIT },
	};

	must_succeed(tt_install(&host, TT_COMPUTE, 0, TT_PTYPE_RAW, code,
				sizeof(code)), "the empty program");
}

static void read_4k(void)
{
	static __u8 block[4 * KIB] __attribute__((__aligned__(4 * KIB)));

	must_succeed(tt_io(&host, &(struct tt_cmd){
		.opcode = 0x02, .nsid = TT_NVM, .cdw12 = 7,
		.data = block, .len = sizeof(block),
	}), "Read");
}

static struct sample take_latency(enum side side, void *ctx)
{
	double start = now();
	int count = 0;

	do {
		struct tt_cmd cmd = { .opcode = 0x01, .nsid = TT_COMPUTE };

		if (side == BASELINE)
			read_4k();
		else if (tt_io(&host, &cmd) || cmd.result != 42)
			tt_die("the empty program failed");
		count++;
	} while (now() - start < mode->seconds);
	return (struct sample){ (now() - start) / count * 1e6 };
}

struct queue {
	int fd;
	struct nvme_csd_execute request[DEPTH];
};

static void prepare(struct io_uring_sqe *sqe, __u64 n, int slot, void *ctx)
{
	struct queue *q = ctx;

	q->request[slot] = (struct nvme_csd_execute){
		.hdr.size = sizeof(q->request[slot]),
	};
	sqe->opcode = IORING_OP_URING_CMD;
	sqe->fd = q->fd;
	sqe->cmd_op = NVME_CSD_IOC_EXECUTE;
	sqe->addr = (uintptr_t)&q->request[slot];
}

static bool returned_42(const struct io_uring_cqe *cqe, int slot, void *ctx)
{
	struct queue *q = ctx;

	return !cqe->res && q->request[slot].hdr.result == 42;
}

static struct sample take_depth(enum side side, void *ctx)
{
	struct load load = { side == OURS ? DEPTH : 1, 0, prepare, returned_42, ctx };

	return (struct sample){ run_load(&load) };
}

void bench_execute(void)
{
	for (int tcp = 0; tcp < 2; tcp++) {
		const char *transport = tcp ? "tcp" : "loop";
		struct queue q;

		rig_up(transport, MIB);
		install_empty();
		compare((struct row){
			.name = tt_str("execute-latency-%s", transport),
			.work = tt_str("Execute an empty program, %s",
				       tcp ? "TCP" : "loop"),
			.baseline = "a 4 KiB read",
			.unit = "us",
			.at_most = 1,
		}, take_latency, NULL);

		q.fd = must_open(attach(TT_COMPUTE), O_RDWR);
		compare((struct row){
			.name = tt_str("execute-depth-%s", transport),
			.work = tt_str("Execute through io_uring at depth %d, %s",
				       DEPTH, tcp ? "TCP" : "loop"),
			.baseline = "depth 1",
			.unit = "runs/s",
			.at_least = 2,
		}, take_depth, &q);
		close(q.fd);
		tt_disconnect(&host);
		tt_destroy(&target);
	}
}

/* A run of one of the plain loops that takes about the mode's time */
static struct tt_run busy;
static atomic_bool keep_busy;

static void *run_busy(void *result)
{
	do {
		*(__u64 *)result = execute(busy);
	} while (keep_busy);
	return NULL;
}

struct runs {
	int count;
	pthread_t thread[64];
	__u64 result[64];
};

static void start_runs(struct runs *runs, int count)
{
	runs->count = count < 64 ? count : 64;
	for (int i = 0; i < runs->count; i++)
		if (pthread_create(&runs->thread[i], NULL, run_busy,
				   &runs->result[i]))
			tt_die("cannot start a thread");
}

static __u64 finish_runs(struct runs *runs)
{
	for (int i = 0; i < runs->count; i++) {
		pthread_join(runs->thread[i], NULL);
		if (runs->result[i] != runs->result[0])
			tt_die("two runs of one program disagree");
	}
	return runs->result[0];
}

static struct sample take_parallel(enum side side, void *ctx)
{
	double start = now();
	struct runs runs;
	__u64 answer;

	start_runs(&runs, side == OURS ? 2 : 1);
	answer = finish_runs(&runs);
	return (struct sample){ runs.count / (now() - start), answer };
}

static int ascending(const void *a, const void *b)
{
	return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b);
}

static struct sample take_tail(enum side side, void *ctx)
{
	double latency[READS];
	struct runs runs = { };

	/* Twice as many runs as CPUs, so that none idles between two runs */
	keep_busy = true;
	start_runs(&runs, side == OURS ? 2 * sysconf(_SC_NPROCESSORS_ONLN) : 0);
	usleep(20000);
	for (int i = 0; i < READS; i++) {
		double start = now();

		read_4k();
		latency[i] = now() - start;
	}
	keep_busy = false;
	finish_runs(&runs);

	qsort(latency, READS, sizeof(*latency), ascending);
	return (struct sample){ latency[READS * 99 / 100 - 1] * 1e6 };
}

void bench_cpus(void)
{
	rig_up("loop", MIB);
	busy = busy_run(2 * mode->seconds);
	compare((struct row){
		.name = "two-cpus",
		.work = "Two runs on two CPUs",
		.baseline = "one run",
		.unit = "runs/s",
		.at_least = 1.7,
	}, take_parallel, NULL);
	compare((struct row){
		.name = "read-tail",
		.work = "99th percentile of 4 KiB reads, programs on every CPU",
		.baseline = "an idle target",
		.unit = "us",
		.at_most = 3,
	}, take_tail, NULL);
}

/*
 * Blocks of arithmetic, a branch, a store and a load, which count themselves.  No two
 * programs are the same, or the target would take them from its cache.
 */
static void load_straight_code(__u16 pind, int blocks)
{
	static int factor = 33;
	struct bpf_insn *code = tt_alloc((8 * blocks + 3) * sizeof(*code));
	int n = 0;

	factor += 2;
	code[n++] = INSN(BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_0);
	code[n++] = INSN(BPF_LDX | BPF_MEM | BPF_DW, BPF_REG_2, BPF_REG_1, 8);
	while (blocks--) {
		code[n++] = INSN(BPF_ALU64 | BPF_MUL | BPF_K, BPF_REG_2, .imm = factor);
		code[n++] = INSN(BPF_ALU64 | BPF_XOR | BPF_X, BPF_REG_2, BPF_REG_0);
		code[n++] = INSN(BPF_JMP | BPF_JSET | BPF_K, BPF_REG_2, 0, 1, 4);
		code[n++] = INSN(BPF_ALU64 | BPF_RSH | BPF_K, BPF_REG_2, .imm = 1);
		code[n++] = INSN(BPF_STX | BPF_MEM | BPF_DW, BPF_REG_10, BPF_REG_2, -8);
		code[n++] = INSN(BPF_LDX | BPF_MEM | BPF_W, BPF_REG_3, BPF_REG_10, -8);
		code[n++] = INSN(BPF_ALU64 | BPF_ADD | BPF_X, BPF_REG_2, BPF_REG_3);
		code[n++] = INSN(BPF_ALU64 | BPF_ADD | BPF_K, BPF_REG_0, .imm = 1);
	}
	code[n++] = INSN(BPF_JMP | BPF_EXIT);
	must_succeed(tt_load(&host, TT_COMPUTE, pind, TT_PTYPE_RAW, code,
			     n * sizeof(*code)), "Load Program");
	free(code);
}

static struct sample take_activation(enum side side, void *ctx)
{
	int blocks = (side == OURS ? *(int *)ctx : 256) / 8;
	double start, seconds;

	load_straight_code(0, blocks);
	start = now();
	must_succeed(tt_activate(&host, TT_COMPUTE, 0), "activation");
	seconds = now() - start;
	if (execute((struct tt_run){ }) != blocks)
		tt_die("the program of %d blocks miscounts", blocks);
	return (struct sample){ seconds * 1e3 };
}

void bench_activation(void)
{
	rig_up("loop", MIB);
	for (int insns = 1024; insns <= 16384; insns *= 4)
		compare((struct row){
			.name = tt_str("activate-%d", insns),
			.work = tt_str("Activate %d instructions", insns),
			.baseline = "256 instructions",
			.unit = "ms",
		}, take_activation, &insns);
}
