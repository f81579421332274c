// SPDX-License-Identifier: GPL-2.0
/*
 * A run or a copy whose caller has gone is aborted.  No run here would end by itself,
 * so each case hangs if its Abort is not sent, or misses.
 */
#include <liburing.h>
#include <linux/nvme_ioctl.h>
#include <sys/ioctl.h>
#include <sys/wait.h>

#include "bare.h"
#include "harness.h"
#include "node.h"
#include "spec.h"

#define SIZE		(256 << 10)

/* More than the target runs at once, and than it takes Aborts */
#define MANY		40

static int memory, compute;

static void setup(void)
{
	tt_modprobe("nvme-csd");
	tt_create(&target);
	tt_add_mapped(&target, TT_NVM, 1 << 20, NULL);
	tt_add_memory(&target, TT_MEMORY, SIZE, NULL);
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=600000");
	tt_connect(&host, &target, 0);
}

static void start(void)
{
	int ret;

	memory = node_open(&target, TT_MEMORY, O_RDWR);
	compute = node_open(&target, TT_COMPUTE, O_RDWR);
	TT_WAIT_FOR(!count_downloads());
	ret = SEND(memory, FILL, fill, .length = SIZE);
	if (ret)
		tt_die("cannot clear the memory: %m");
}

static int run_hold(int index, __u64 offset)
{
	struct nvme_csd_range range = { memory, 0, offset, 12 };

	return SEND(compute, EXECUTE, execute, .index = index, .ranges = PTR(&range),
		    .nr_ranges = 1);
}

/* A process that exits with the errno of its run, or else its result */
static pid_t start_run(int index, __u64 offset)
{
	pid_t pid;
	int ret;

	hold_arm(memory, offset);
	pid = fork();
	if (!pid) {
		catch_signal(SIGUSR1);
		ret = run_hold(index, offset);
		_exit(ret ? -ret : (int)last_result);
	}
	return pid;
}

/* The target refuses this while any run of the program is left. */
static void await_no_runs(int index)
{
	TT_WAIT_FOR(!tt_deactivate(&host, TT_COMPUTE, index));
}

TEST(a_signal_aborts_its_own_run_only)
{
	int victim, bystander;
	pid_t pids[2];

	start();
	victim = INSTALL(compute, hold, 0);
	bystander = INSTALL(compute, hold, 0);
	pids[0] = start_run(victim, 0);
	pids[1] = start_run(bystander, 16);
	TT_WAIT_FOR(hold_runs(memory, 0) && hold_runs(memory, 16));

	kill(pids[0], SIGUSR1);
	EXPECT_EQ(EINTR, exit_code(pids[0]));
	await_no_runs(victim);
	hold_release(memory, 16, 99);
	EXPECT_EQ(99, exit_code(pids[1]));
}

/* The run ends by itself as its Abort sets out, and the next gets the same tag. */
TEST(an_abort_does_not_hit_the_next_run)
{
	int index;

	start();
	index = INSTALL(compute, hold, 0);
	for (int i = 0; i < 20; i++) {
		pid_t first = start_run(index, 0), second;

		TT_WAIT_FOR(hold_runs(memory, 0));
		kill(first, SIGKILL);
		hold_release(memory, 0, 1);
		second = start_run(index, 16);
		TT_WAIT_FOR(hold_runs(memory, 16));
		exit_code(first);
		hold_release(memory, 16, 99);
		ASSERT_EQ(99, exit_code(second));
	}
}

static pid_t start_ring(int index)
{
	static struct nvme_csd_execute execs[MANY];
	struct nvme_csd_range range = { memory, 0, 0, 12 };
	struct io_uring ring;
	pid_t pid;

	hold_arm(memory, 0);
	pid = fork();
	if (pid) {
		TT_WAIT_FOR(hold_runs(memory, 0));
		return pid;
	}

	if (io_uring_queue_init(MANY, &ring, 0))
		tt_die("no io_uring");
	for (int i = 0; i < MANY; i++) {
		struct io_uring_sqe *sqe = io_uring_get_sqe(&ring);

		execs[i] = (struct nvme_csd_execute)
			NVME_CSD_REQUEST(execute, .index = index, .ranges = PTR(&range),
					 .nr_ranges = 1);
		io_uring_prep_rw(IORING_OP_URING_CMD, sqe, compute, &execs[i], 0, 0);
		sqe->cmd_op = NVME_CSD_IOC_EXECUTE;
		sqe->flags = i % 8 ? 0 : IOSQE_ASYNC;
	}
	io_uring_submit_and_wait(&ring, 1);
	_exit(1);
}

TEST(a_killed_ring_has_all_its_runs_aborted)
{
	int index;
	pid_t pid;

	start();
	index = INSTALL(compute, hold, 0);
	pid = start_ring(index);
	kill(pid, SIGKILL);
	EXPECT_EQ(-1, exit_code(pid));
	await_no_runs(index);
}

TEST(a_reset_among_the_aborts)
{
	int index;
	pid_t pid;

	start();
	index = INSTALL(compute, hold, 0);
	pid = start_ring(index);
	kill(pid, SIGKILL);
	EXPECT_EQ(-1, exit_code(pid));
	ASSERT_EQ(0, ioctl(host.fd, NVME_IOCTL_RESET));
	await_no_runs(index);

	/* The Aborts that the reset cut off have given their places back. */
	ASSERT_EQ(0, tt_activate(&host, TT_COMPUTE, index));
	pid = start_run(index, 16);
	TT_WAIT_FOR(hold_runs(memory, 16));
	kill(pid, SIGUSR1);
	EXPECT_EQ(EINTR, exit_code(pid));
	await_no_runs(index);
}

TEST(cancel_ends_the_runs_of_one_file_for_good)
{
	struct nvme_csd_hdr cancel = { .size = sizeof(cancel) };
	int index;
	pid_t pid;

	start();
	index = INSTALL(compute, hold, 0);
	pid = start_run(index, 0);
	TT_WAIT_FOR(hold_runs(memory, 0));

	ASSERT_EQ(0, request(compute, NVME_CSD_IOC_CANCEL, &cancel));
	EXPECT_EQ(ECANCELED, exit_code(pid));
	EXPECT_EQ(-ECANCELED, run_hold(index, 0));

	compute = node_open(&target, TT_COMPUTE, O_RDWR);
	hold_release(memory, 0, 5);
	EXPECT_EQ(0, run_hold(index, 0));
	EXPECT_EQ(5, last_result);
}

/* Each of the disk's first 256 blocks is an input on which hold[] starts. */
static int prepare_disk(void)
{
	static __u32 blocks[256][128];
	int disk = disk_open(TT_NVM, O_RDWR);

	for (int i = 0; i < 256; i++)
		blocks[i][0] = 1;
	if (write(disk, blocks, sizeof(blocks)) != sizeof(blocks) || fsync(disk))
		tt_die("cannot write the disk: %m");
	return disk;
}

static int count_running(void)
{
	static __u32 blocks[SIZE / 512][128];
	int count = 0;

	if (pread(memory, blocks, SIZE, 0) != SIZE)
		tt_die("cannot read the memory: %m");
	for (int i = 0; i < SIZE / 512; i++)
		count += blocks[i][1] == 1;
	return count;
}

/* The second input runs on a thread of the library's, which takes no signal. */
TEST(a_handled_signal_ends_the_librarys_threads)
{
	int disk;
	pid_t pid;

	start();
	disk = prepare_disk();
	pid = fork();
	if (!pid) {
		struct nvme_csd_job job = {
			.size = sizeof(job), .program = hold, .program_len = sizeof(hold),
		};
		struct nvme_csd_input first = { .size = sizeof(first), .fd = disk, .length = 512 };
		struct nvme_csd_input second = first, *inputs[] = { &first, &second };

		catch_signal(SIGUSR1);
		_exit(-nvme_csd_run_many(&job, inputs, 2));
	}
	TT_WAIT_FOR(count_running() == 2);

	kill(pid, SIGUSR1);
	EXPECT_EQ(EINTR, exit_code(pid));
	TT_WAIT_FOR(!count_downloads());
}

TEST(ctrl_c_in_the_tool)
{
	const char *disk = strdup(tt_block_node(host.instance, TT_NVM));
	const char *program = strdup(tt_str("%s/hold.bin", tt_scratch()));
	int fd = creat(program, 0644), status;
	pid_t pid;

	start();
	prepare_disk();
	ASSERT_EQ((ssize_t)sizeof(hold), write(fd, hold, sizeof(hold)));
	pid = fork();
	if (!pid) {
		signal(SIGINT, SIG_DFL);
		execlp("nvme-csd", "nvme-csd", "run", "--length", "512", program, disk, NULL);
		tt_die("cannot run nvme-csd: %m");
	}
	TT_WAIT_FOR(count_running() == 1);

	kill(pid, SIGINT);
	ASSERT_EQ(pid, waitpid(pid, &status, 0));
	EXPECT_TRUE(WIFSIGNALED(status) && WTERMSIG(status) == SIGINT);
	TT_WAIT_FOR(!count_downloads());
	TT_WAIT_FOR(!SEND(memory, ALLOC, alloc, .length = SIZE));
}

static __u32 dword_at(__u64 offset)
{
	__u32 dword;

	if (pread(memory, &dword, 4, offset) != 4)
		tt_die("cannot read the memory: %m");
	return dword;
}

TEST(a_signal_aborts_a_copy)
{
	static struct nvme_csd_range ranges[256];
	int disk;
	pid_t pid;

	start();
	disk = prepare_disk();
	for (int i = 0; i < 256; i++)
		ranges[i] = (struct nvme_csd_range) { disk, 0, 512 * i, 512 };

	/* The target reads 64 ranges at once, so the last is three seconds away. */
	tt_remap(&target, TT_NVM, "delay", "1000");
	pid = fork();
	if (!pid) {
		catch_signal(SIGUSR1);
		_exit(-SEND(memory, COPY, copy, .fd = memory, .ranges = PTR(ranges),
			    .nr_ranges = 256));
	}
	TT_WAIT_FOR(tt_delayed(&target, TT_NVM));
	kill(pid, SIGUSR1);
	EXPECT_EQ(EINTR, exit_code(pid));

	/* A later command on the same bytes waits for the copy to end. */
	EXPECT_EQ(0, SEND(memory, FILL, fill, .length = 4));
	EXPECT_EQ(0, dword_at(255 * 512));
	tt_break(&target, TT_NVM, 0, 0);
}

TT_MAIN(setup)
