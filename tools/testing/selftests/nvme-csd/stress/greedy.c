// SPDX-License-Identifier: GPL-2.0
/*
 * In a machine of 512 MiB, one host asks for the most of everything.  It gets
 * refusals, nothing is killed or logged, and another host's I/O goes on.
 */
#include <sys/klog.h>

#include "../target/common.h"

#define SYSLOG_READ_ALL	3
#define SYSLOG_CLEAR	5

#define SLOTS		32
#define QUEUE_DEPTH	31
#define CONNECTIONS	4

static struct tt_host neighbour;
static __u8 *disk;

static void setup(void)
{
	tt_create(&target);

	/* KASAN leaves so little RAM that the default would not admit one hog. */
	if (strcmp(getenv("CSD_KERNEL") ?: "stock", "stock"))
		MUST(tt_write_file("/sys/module/nvmet_csd/parameters/run_memory_mib", "130"));

	tt_add_disk(&target, TT_NVM, 4 * MIB, 512, NULL);
	tt_add_memory(&target, TT_MEMORY, 8 * MIB, NULL);
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=600000");
	disk = fill_backing(&target, TT_NVM, 4096, 1);
}

static bool neighbour_reads(void)
{
	__u8 *seen = tt_alloc(4096);

	MUST(io(&neighbour, tt_block_cmd(0x02, TT_NVM, 0, 8, seen, 4096)));
	return holds(seen, disk, 4096);
}

static bool nothing_was_killed(void)
{
	FILE *vmstat = fopen("/proc/vmstat", "r");
	bool found = false;
	char line[128];

	while (!found && fgets(line, sizeof(line), vmstat))
		found = !strcmp(line, "oom_kill 0\n");
	fclose(vmstat);
	return found;
}

static void connect_hosts(void)
{
	tt_connect_wire(&wire, &target, 1);
	tt_connect_wire(&neighbour, &target, 2);
	reset_compute(&wire, TT_COMPUTE);
	MUST(tt_enable_copy(&wire, ALL_FORMATS));
}

/* The first piece of a program, which is all it takes to claim the memory */
static int announce(__u16 pind, __u32 size)
{
	__u64 piece = 0;

	return admin(&wire, (struct tt_cmd){
		.opcode = 0x85,
		.nsid = TT_COMPUTE,
		.cdw10 = TT_PTYPE_RAW << 16 | pind,
		.cdw11 = size,
		.cdw14 = sizeof(piece),
		.data = &piece,
		.len = sizeof(piece),
	});
}

TEST(programs)
{
	connect_hosts();
	EXPECT_EQ(PROGRAM_TOO_BIG, announce(0, ~0U));
	EXPECT_EQ(0, announce(0, 16 * MIB));
	for (int pind = 1; pind < SLOTS; pind++)
		EXPECT_EQ(TOO_MANY_PROGRAM_BYTES, announce(pind, 16 * MIB));
	EXPECT_TRUE(neighbour_reads());
}

TEST(range_sets)
{
	struct tt_range ranges[128];
	__u16 rsid;

	connect_hosts();
	for (size_t i = 0; i < ARRAY_SIZE(ranges); i++)
		ranges[i] = (struct tt_range){ TT_MEMORY, 64 * KIB, i * 64 * KIB };
	for (int i = 0; i < 256; i++)
		ASSERT_EQ(0, tt_create_set(&wire, TT_COMPUTE, ranges, 128, &rsid));
	EXPECT_EQ(TOO_MANY_SETS, tt_create_set(&wire, TT_COMPUTE, ranges, 128, &rsid));
	EXPECT_TRUE(neighbour_reads());
}

/* Every index but one has an endless program of 64 MiB, sent several times at once. */
TEST(runs)
{
	static struct tt_cmd cmds[CONNECTIONS][QUEUE_DEPTH];
	struct tt_host hosts[CONNECTIONS];
	void *data = tt_alloc(4 * MIB);
	struct tt_run run = { .pind = SLOTS - 1, .data = data, .len = 4 * MIB };
	int refused = 0;
	size_t size;
	void *hog = tt_slurp(tt_beside("hog.bpf.o"), &size);

	connect_hosts();
	for (int pind = 0; pind < QUEUE_DEPTH; pind++)
		MUST(tt_install(&wire, TT_COMPUTE, pind, TT_PTYPE_ELF, hog, size));
	MUST(tt_install(&neighbour, TT_COMPUTE, run.pind, BARE(return_42)));

	/* The first connection sends the largest data buffer with each. */
	for (int i = 0; i < CONNECTIONS; i++) {
		tt_connect_wire(&hosts[i], &target, 1);
		for (int pind = 0; pind < QUEUE_DEPTH; pind++) {
			cmds[i][pind] = (struct tt_cmd){
				.opcode = 0x01,
				.nsid = TT_COMPUTE,
				.cdw2 = pind,
				.data = data,
				.len = i ? 0 : 4 * MIB,
			};
			tt_submit(&hosts[i], TT_IO, &cmds[i][pind]);
			tt_poll(&hosts[i], TT_IO, &cmds[i][pind]);
		}
		EXPECT_TRUE(neighbour_reads());
	}

	/* The last is refused only once all before it have sent their data. */
	EXPECT_EQ(NO_PROGRAM_RESOURCES, tt_wait(&hosts[0], TT_IO, &cmds[0][QUEUE_DEPTH - 1]));
	for (int pind = 0; pind < QUEUE_DEPTH; pind++) {
		if (!cmds[0][pind].done)
			continue;
		EXPECT_EQ(NO_PROGRAM_RESOURCES, cmds[0][pind].status & (TT_STATUS_MASK | TT_DNR));
		refused++;
	}
	EXPECT_LT(refused, QUEUE_DEPTH);

	/* Another host still gets a worker, private memory and room for its data. */
	EXPECT_EQ(0, tt_execute(&neighbour, TT_COMPUTE, &run));
	EXPECT_EQ(42, run.result);
	EXPECT_TRUE(neighbour_reads());

	for (int i = 0; i < CONNECTIONS; i++)
		tt_disconnect(&hosts[i]);
	TT_WAIT_FOR(!tt_deactivate(&wire, TT_COMPUTE, ALL));
}

TEST(copies)
{
	static struct tt_cmd cmds[QUEUE_DEPTH];
	static struct tt_source sources[256];

	connect_hosts();
	/* Off the block size in memory, so that each needs a buffer */
	for (size_t i = 0; i < ARRAY_SIZE(sources); i++)
		sources[i] = (struct tt_source){ TT_NVM, 0, 16 };
	cmds[0] = tt_memory_copy_cmd(TT_MEMORY, 4, 256 * 8192, 2, sources, 256);
	for (int i = 1; i < QUEUE_DEPTH; i++)
		cmds[i] = cmds[0];
	for (int i = 0; i < QUEUE_DEPTH; i++)
		tt_submit(&wire, TT_IO, &cmds[i]);
	for (int i = 0; i < QUEUE_DEPTH; i++) {
		EXPECT_EQ(0, tt_wait(&wire, TT_IO, &cmds[i]));
		EXPECT_TRUE(neighbour_reads());
	}
}

TEST(the_oom_killer_never_ran)
{
	EXPECT_TRUE(nothing_was_killed());
}

/* Every opcode on both queues, for each namespace and for none */
TEST(refusals_stay_out_of_the_log)
{
	const __u32 nsids[] = { TT_NVM, TT_MEMORY, TT_COMPUTE, 9 };
	static char log[4096];
	int refused = 0;

	connect_hosts();
	ASSERT_EQ(0, klogctl(SYSLOG_CLEAR, NULL, 0));
	for (size_t i = 0; i < ARRAY_SIZE(nsids); i++) {
		for (int opcode = 1; opcode < 256; opcode++) {
			struct tt_cmd cmd = {
				.opcode = opcode,
				.nsid = nsids[i],
				.cdw10 = ~0U, .cdw11 = ~0U, .cdw12 = ~0U,
			};

			/* Fabrics commands, and the one that never completes */
			if (opcode == 0x7f || opcode == 0x0c)
				continue;
			refused += admin(&wire, cmd) != 0;
			/* The block layer itself logs a range past the end. */
			if (nsids[i] != TT_NVM || opcode != 0x08)
				refused += io(&wire, cmd) != 0;
		}
	}
	for (int i = 0; i < 100; i++)
		EXPECT_EQ(INVALID_PROGRAM_DATA,
			  tt_load(&wire, TT_COMPUTE, 0, TT_PTYPE_ELF, disk, 4096));

	/* The count only shows that the kernel had refusals to keep quiet about */
	EXPECT_GT(refused, 1900);
	ASSERT_GE(klogctl(SYSLOG_READ_ALL, log, sizeof(log) - 1), 0);
	EXPECT_EQ(NULL, strstr(log, "nvme"))
		TH_LOG("%s", log);
}

TT_MAIN(setup)
