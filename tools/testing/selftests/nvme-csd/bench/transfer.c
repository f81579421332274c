// SPDX-License-Identifier: GPL-2.0
/*
 * Moving data.  The baseline for reads and writes is the distribution's own
 * nvmet, so each round swaps the target's modules and sets up anew.
 */
#include <linux/nvme_csd.h>
#include <linux/nvme_ioctl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "bench.h"

#define DEPTH		8
#define BLOCK		512
#define REGION		(8 * MIB)

enum op { WRITE, READ };

static const char *const transports[] = { "loop", "tcp" };
static const __u32 sizes[] = { 4 * KIB, MIB };

/* MiB/s by transport, size and operation; shared with the measuring process */
static struct rates {
	double stock[2][2][2], block[2][2][2], memory[2][2][2];
	double copy[NR_SIDES];
} *rates;

struct stream {
	int fd;
	__u32 nsid;
	__u32 size;
	__u32 pieces;
	enum op op;
	__u8 *image;
};

static void prepare(struct io_uring_sqe *sqe, __u64 n, int slot, void *ctx)
{
	struct nvme_uring_cmd *cmd = (void *)sqe->cmd;
	const struct stream *s = ctx;
	__u32 offset = n % s->pieces * s->size;
	bool memory = s->nsid == TT_MEMORY;

	sqe->opcode = IORING_OP_URING_CMD;
	sqe->fd = s->fd;
	sqe->cmd_op = NVME_URING_CMD_IO;
	cmd->opcode = s->op == READ ? 0x02 : memory ? 0x05 : 0x01;
	cmd->nsid = s->nsid;
	cmd->addr = (uintptr_t)s->image + offset;
	cmd->data_len = s->size;
	cmd->cdw10 = memory ? offset : offset / BLOCK;
	cmd->cdw12 = memory ? s->size : s->size / BLOCK - 1;
}

static bool succeeded(const struct io_uring_cqe *cqe, int slot, void *ctx)
{
	return !cqe->res;
}

/* Writes a new pattern and reads it back, at each size */
static void measure_namespace(__u32 nsid, double rate[2][2])
{
	struct stream s = { must_open(tt_node(host.instance, nsid), O_RDWR), nsid };
	__u8 *image[] = { tt_alloc(REGION), tt_alloc(REGION) };
	struct load load = { DEPTH, 0, prepare, succeeded, &s };

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		/* nvme-loop takes a page less than 1 MiB in one command */
		s.size = sizes[i];
		if (s.size == MIB && !strcmp(tt_transport(), "loop"))
			s.size /= 2;
		s.pieces = sizes[i] < MIB ? 64 : REGION / s.size;
		load.at_least = s.pieces;
		tt_pattern(image[WRITE], s.pieces * s.size, now() * 1e6);

		for (s.op = WRITE; s.op <= READ; s.op++) {
			s.image = image[s.op];
			rate[i][s.op] = run_load(&load) * s.size / MIB;
		}
		if (memcmp(image[WRITE], image[READ], s.pieces * s.size))
			tt_die("namespace %u returned other data", nsid);
	}
	free(image[WRITE]);
	free(image[READ]);
	close(s.fd);
}

static int measure_target(int side, char **unused)
{
	if (side == OURS) {
		tt_create(&target);
		tt_add_memory(&target, TT_MEMORY, REGION, NULL);
	} else {
		tt_create_plain(&target);
	}
	tt_add_nvm(&target, TT_NVM, RAM_DISK, NULL);

	for (size_t t = 0; t < ARRAY_SIZE(transports); t++) {
		double (*block)[2] = side == OURS ? rates->block[t] : rates->stock[t];

		setenv("CSD_TRANSPORT", transports[t], 1);
		tt_connect(&host, &target, 0);
		/* Twice: the first warms up the code that was just loaded */
		measure_namespace(TT_NVM, block);
		measure_namespace(TT_NVM, block);
		if (side == OURS)
			measure_namespace(TT_MEMORY, rates->memory[t]);
		tt_disconnect(&host);
	}
	return 0;
}

static void unload_target(void)
{
	static const char *const modules[] = {
		"nvmet_csd", "nvmet_tcp", "nvme_loop", "nvmet",
	};

	for (size_t i = 0; i < ARRAY_SIZE(modules); i++) {
		if (access(tt_str("/sys/module/%s", modules[i]), F_OK))
			continue;
		/* The last controller lets go a moment after it is deleted */
		TT_WAIT_FOR(!strcmp("0", tt_read_file(tt_str("/sys/module/%s/refcnt",
							     modules[i]))));
		shell("rmmod %s", modules[i]);
	}
}

static void load_stock_target(void)
{
	unload_target();
	shell("cd /lib/modules/$(uname -r)/kernel/drivers/nvme/target && %s",
	      "insmod nvmet.ko && insmod nvme-loop.ko && insmod nvmet-tcp.ko");
}

static void emit_rows(const struct rates *all, bool memory)
{
	for (int i = 0; i < 8; i++) {
		int t = i / 4, size = i / 2 % 2, op = i % 2 ? WRITE : READ;
		const char *verb = op == READ ? "read" : "write";
		struct series series;

		for (int r = 0; r < mode->rounds; r++) {
			series.value[BASELINE][r] = all[r].stock[t][size][op];
			series.value[OURS][r] = memory ? all[r].memory[t][size][op] :
							 all[r].block[t][size][op];
		}
		emit((struct row){
			.name = tt_str("%s-%s-%s-%s", memory ? "memory" : "block",
				       verb, size ? "1m" : "4k", transports[t]),
			.work = tt_str("%s %s, %s, %s", memory ? "Memory" : "Block",
				       verb, size ? "1 MiB" : "4 KiB",
				       t ? "TCP" : "loop"),
			.baseline = "stock nvmet",
			.unit = "MiB/s",
			.at_least = memory ? 1 : 0.97,
		}, &series, mode->rounds);
	}
}

/* Fills @all, with @measure called in each round for either side's modules */
static void take_turns(int (*measure)(int side, char **unused), struct rates *all)
{
	enum side loaded = OURS;
	int failed = 0;

	rates = mmap(NULL, sizeof(*rates), PROT_READ | PROT_WRITE,
		     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (rates == MAP_FAILED)
		tt_die("mmap: %m");
	/* This also loads what the stock modules depend on */
	shell("modprobe -a nvme-loop nvmet-tcp");

	for (int round = 0; round < mode->rounds && !failed; round++) {
		for (int turn = 0; turn < 2; turn++) {
			enum side side = side_of(round, turn);

			if (side != loaded && side == BASELINE)
				load_stock_target();
			else if (side != loaded)
				unload_target();
			loaded = side;
			failed |= tt_supervise(NULL, measure, side, NULL);
		}
		all[round] = *rates;
	}
	unload_target();
	if (failed)
		exit(1);
}

void bench_transfer(void)
{
	struct rates all[MAX_ROUNDS];

	take_turns(measure_target, all);
	emit_rows(all, true);
	emit_rows(all, false);
}

/* The RAM disk itself, and our host's nodes for it and for the memory */
struct copy {
	int disk;
	int source;
	int memory;
	void *buf;
};

static void copy_once(enum side side, const struct copy *c)
{
	struct nvme_csd_range range = { .fd = c->source, .length = REGION };
	struct nvme_csd_copy request = {
		.hdr.size = sizeof(request),
		.ranges = (uintptr_t)&range,
		.nr_ranges = 1,
		.fd = c->memory,
	};

	if (side == OURS ? ioctl(c->memory, NVME_CSD_IOC_COPY, &request) :
			   pread(c->disk, c->buf, REGION, 0) != REGION)
		tt_die("cannot copy: %m");
}

static struct sample take_copy(enum side side, void *ctx)
{
	const struct copy *c = ctx;
	double start, rate;
	int count = 0;

	memset(c->buf, 0, REGION);
	must_succeed(tt_mem_fill(&host, TT_MEMORY, 0, REGION), "Memory Fill");
	start = now();
	do {
		copy_once(side, c);
		count++;
	} while (now() - start < mode->seconds);
	rate = count * REGION / MIB / (now() - start);

	if (side == OURS)
		must_succeed(tt_mem_read(&host, TT_MEMORY, 0, c->buf, REGION),
			     "Memory Read");
	return (struct sample){ rate, digest(c->buf, REGION) };
}

static void open_copy(struct copy *c)
{
	c->disk = must_open(RAM_DISK, O_RDONLY | O_DIRECT);
	c->buf = tt_alloc(REGION);
	rig_up("loop", REGION);
	c->source = must_open(tt_block_node(host.instance, TT_NVM), O_RDONLY);
	c->memory = must_open(attach(TT_MEMORY), O_RDWR);
}

/* The blocks that prepare() would read, to the same offset in the memory namespace */
static void prepare_copy(struct io_uring_sqe *sqe, __u64 n, int slot, void *ctx)
{
	struct nvme_uring_cmd *cmd = (void *)sqe->cmd;
	const struct stream *s = ctx;
	__u32 offset = n % s->pieces * s->size;
	struct tt_source source = { TT_NVM, offset / BLOCK, s->size / BLOCK };
	struct tt_cmd copy = tt_memory_copy_cmd(s->nsid, offset, s->size, 2, &source, 1);

	sqe->opcode = IORING_OP_URING_CMD;
	sqe->fd = s->fd;
	sqe->cmd_op = NVME_URING_CMD_IO;
	cmd->opcode = copy.opcode;
	cmd->nsid = copy.nsid;
	cmd->addr = (uintptr_t)memcpy(s->image + slot * copy.len, copy.data, copy.len);
	cmd->data_len = copy.len;
	cmd->cdw2 = copy.cdw2;
	cmd->cdw10 = copy.cdw10;
	cmd->cdw12 = copy.cdw12;
}

/* Both sides send as many commands at once, of the same size */
static struct sample take_stream(enum side side)
{
	__u32 nsid = side == OURS ? TT_MEMORY : TT_NVM;
	struct stream s = {
		.fd = must_open(tt_node(host.instance, nsid), O_RDWR),
		.nsid = nsid, .size = MIB / 2, .pieces = REGION / (MIB / 2), .op = READ,
		.image = tt_alloc(REGION),
	};
	struct load load = {
		DEPTH, s.pieces, side == OURS ? prepare_copy : prepare, succeeded, &s
	};
	double rate;

	run_load(&load);
	rate = run_load(&load) * s.size / MIB;
	close(s.fd);
	if (side == OURS)
		must_succeed(tt_mem_read(&host, TT_MEMORY, 0, s.image, REGION), "Memory Read");
	return (struct sample){ rate, digest(s.image, REGION) };
}

static __u64 disk_digest;

/* Each side's first sample warms up the code that was just loaded. */
static int measure_copy(int side, char **unused)
{
	struct sample sample;
	struct copy c;

	if (side == OURS) {
		open_copy(&c);
		/* The host driver enables the format with its first copy */
		copy_once(OURS, &c);
		must_succeed(tt_mem_fill(&host, TT_MEMORY, 0, REGION), "Memory Fill");
	} else {
		setenv("CSD_TRANSPORT", "loop", 1);
		tt_create_plain(&target);
		tt_add_nvm(&target, TT_NVM, RAM_DISK, NULL);
		tt_connect(&host, &target, 0);
	}
	sample = take_stream(side);
	if (sample.answer != disk_digest)
		tt_die("what has arrived is not what is on the disk");
	rates->copy[side] = sample.value;
	return 0;
}

void bench_copy(void)
{
	int disk = must_open(RAM_DISK, O_WRONLY | O_DIRECT);
	void *data = tt_alloc(REGION);
	struct rates all[MAX_ROUNDS];
	struct series series;
	struct copy c;

	tt_pattern(data, REGION, 1);
	must_write(disk, data, REGION);
	disk_digest = digest(data, REGION);

	take_turns(measure_copy, all);
	for (int r = 0; r < mode->rounds; r++) {
		series.value[BASELINE][r] = all[r].copy[BASELINE];
		series.value[OURS][r] = all[r].copy[OURS];
	}
	emit((struct row){
		.name = "copy-stock",
		.work = "Memory Copy from a disk, 512 KiB at depth 8",
		.baseline = "reads from stock nvmet",
		.unit = "MiB/s",
		.at_least = 0.95,
	}, &series, mode->rounds);

	open_copy(&c);
	compare((struct row){
		.name = "copy",
		.work = "One Memory Copy of 8 MiB at a time",
		.baseline = "direct reads of that disk",
		.unit = "MiB/s",
		.at_least = 0.95,
	}, take_copy, &c);
}
