// SPDX-License-Identifier: GPL-2.0
/* Whose programs and sets are, when they are released, and what a signal does */
#include <sys/syscall.h>
#include <sys/wait.h>

#include "bare.h"
#include "harness.h"
#include "node.h"
#include "spec.h"

#define SIZE	(1 << 20)

static void setup(void)
{
	node_setup(1 << 20, SIZE);
}

FIXTURE(nodes) {
	int memory, a, b;
	struct nvme_csd_range range;
};

FIXTURE_SETUP(nodes)
{
	TT_WAIT_FOR(!count_downloads() && !count_active() && !count_sets());
	self->memory = node_open(&target, TT_MEMORY, O_RDWR);
	self->a = node_open(&target, TT_COMPUTE, O_RDWR);
	self->b = node_open(&target, TT_COMPUTE, O_RDWR);
	self->range = (struct nvme_csd_range) { self->memory, 0, 0, 12 };
}

FIXTURE_TEARDOWN(nodes)
{
}

static int create_set(int compute, const struct nvme_csd_range *range, __u32 flags)
{
	int ret = SEND(compute, CREATE_SET, create_set, .hdr.flags = flags,
		       .ranges = PTR(range), .nr_ranges = 1);

	if (ret)
		return ret;
	return last_result;
}

/* Ends a child with the errno of its run, or else with the program's result */
static void exit_with_run(int ret)
{
	_exit(ret ? -ret : last_result);
}

TEST_F(nodes, released_on_close)
{
	int kept = INSTALL(self->a, return_7, NVME_CSD_F_KEEP);
	int kept_set = create_set(self->a, &self->range, NVME_CSD_F_KEEP);

	INSTALL(self->a, return_42, 0);
	ASSERT_LT(0, create_set(self->a, &self->range, 0));
	EXPECT_EQ(2, count_downloads());
	EXPECT_EQ(2, count_sets());
	close(self->a);
	TT_WAIT_FOR(count_downloads() == 1 && count_sets() == 1);

	EXPECT_EQ(0, SEND(self->b, EXECUTE, execute, .index = kept, .set = kept_set));
	EXPECT_EQ(7, last_result);
	EXPECT_EQ(0, SEND(self->b, UNLOAD, object, .id = kept));
	EXPECT_EQ(0, SEND(self->b, DELETE_SET, object, .id = kept_set));
}

TEST_F(nodes, another_file_cannot_spoil_them)
{
	int index = INSTALL(self->a, return_42, 0);
	int set = create_set(self->a, &self->range, 0);

	EXPECT_NE(index, INSTALL(self->b, return_7, 0));
	EXPECT_EQ(-EBUSY, SEND(self->b, LOAD, load, .index = index, .data = PTR(return_7),
			       .length = sizeof(return_7), .type = TT_PTYPE_RAW));
	EXPECT_EQ(-EBUSY, SEND(self->b, UNLOAD, object, .id = index));
	EXPECT_EQ(-EBUSY, SEND(self->b, UNLOAD, object, .id = NVME_CSD_ALL));
	EXPECT_EQ(-EBUSY, SEND(self->b, DEACTIVATE, object, .id = index));
	EXPECT_EQ(-EBUSY, SEND(self->b, DEACTIVATE, object, .id = NVME_CSD_ALL));
	EXPECT_EQ(-EBUSY, SEND(self->b, DELETE_SET, object, .id = set));
	EXPECT_EQ(-EBUSY, SEND(self->b, DELETE_SET, object, .id = NVME_CSD_ALL));
	EXPECT_EQ(-EPERM, SEND(self->b, EXECUTE, execute, .index = index, .set = set));

	EXPECT_EQ(0, SEND(self->a, EXECUTE, execute, .index = index, .set = set));
	EXPECT_EQ(42, last_result);
	EXPECT_EQ(0, SEND(self->a, DELETE_SET, object, .id = NVME_CSD_ALL));
	EXPECT_EQ(0, count_sets());
}

TEST_F(nodes, a_set_id_is_no_right_to_memory)
{
	int index = INSTALL(self->a, return_42, 0), user;
	int roots = create_set(self->a, &self->range, NVME_CSD_F_KEEP);
	const char *path = node_path(&target, TT_COMPUTE);
	struct nvme_csd_range range = self->range;
	__u16 foreign;

	ASSERT_EQ(0, tt_create_set(&host, TT_COMPUTE, &(struct tt_range) { TT_MEMORY, 4 }, 1,
				   &foreign));
	ASSERT_EQ(0, chown(path, NOBODY, -1));
	range.fd = node_open(&target, TT_MEMORY, O_RDONLY);
	become_nobody();
	user = open(path, O_RDWR);

	EXPECT_EQ(0, SEND(user, EXECUTE, execute, .index = index));
	EXPECT_EQ(-EPERM, SEND(user, EXECUTE, execute, .index = index, .set = roots));
	EXPECT_EQ(-EPERM, SEND(user, EXECUTE, execute, .index = index, .set = foreign));
	EXPECT_EQ(-EPERM, SEND(user, DELETE_SET, object, .id = roots));
	EXPECT_EQ(-EPERM, SEND(user, DELETE_SET, object, .id = foreign));
	EXPECT_EQ(-EPERM, SEND(user, DELETE_SET, object, .id = NVME_CSD_ALL));
	EXPECT_EQ(-EBADF, create_set(user, &range, 0));
	EXPECT_EQ(-EBADF, SEND(user, EXECUTE, execute, .index = index, .ranges = PTR(&range),
			       .nr_ranges = 1));

	ASSERT_EQ(0, setresuid(0, 0, 0));
	EXPECT_EQ(0, SEND(self->a, EXECUTE, execute, .index = index, .set = foreign));
	EXPECT_EQ(0, SEND(self->a, DELETE_SET, object, .id = NVME_CSD_ALL));
}

TEST_F(nodes, an_activation_ends_with_its_last_user)
{
	int index = tt_find_program(&host, TT_COMPUTE, NVME_CSD_PUID_CRC32C);
	int c = node_open(&target, TT_COMPUTE, O_RDWR);

	ASSERT_EQ(0, SEND(self->a, ACTIVATE, object, .id = index));
	ASSERT_EQ(0, SEND(self->b, ACTIVATE, object, .id = index));
	INSTALL(self->a, return_7, 0);
	close(self->a);
	TT_WAIT_FOR(!count_downloads());
	EXPECT_EQ(1, count_active());
	close(self->b);
	TT_WAIT_FOR(!count_active());

	/* One that was there before is not ours to end */
	ASSERT_EQ(0, tt_activate(&host, TT_COMPUTE, index));
	ASSERT_EQ(0, SEND(c, ACTIVATE, object, .id = index));
	INSTALL(c, return_7, 0);
	close(c);
	TT_WAIT_FOR(!count_downloads());
	EXPECT_EQ(1, count_active());
	ASSERT_EQ(0, tt_deactivate(&host, TT_COMPUTE, index));
}

TEST_F(nodes, indexes_run_out_and_refusals_take_none)
{
	/* Large enough to go in pieces */
	size_t size = 5 << 20;

	EXPECT_EQ(-EREMOTEIO, SEND(self->a, LOAD, load, .hdr.flags = NVME_CSD_F_ANY_INDEX,
				   .data = PTR(tt_alloc(size)), .length = size - 1,
				   .type = TT_PTYPE_ELF));
	EXPECT_EQ(INVALID_PROGRAM_DATA, last_status);
	EXPECT_EQ(-EREMOTEIO, SEND(self->b, LOAD, load, .hdr.flags = NVME_CSD_F_KEEP,
				   .data = PTR(tt_alloc(size)), .length = size, .index = 9,
				   .type = TT_PTYPE_ELF));
	close(self->b);
	TT_WAIT_FOR(count_downloads() <= 1);
	for (int i = 0; i <= 32; i++)
		ASSERT_EQ(i < 32 ? 0 : -ENOSPC,
			  SEND(self->a, LOAD, load, .hdr.flags = NVME_CSD_F_ANY_INDEX,
			       .data = PTR(return_7), .length = sizeof(return_7),
			       .type = TT_PTYPE_RAW));
}

/* A process that holds a program, a set and all the memory, and waits for a run */
static pid_t start_holder(int memory)
{
	pid_t pid;

	hold_arm(memory, 0);
	pid = fork();
	if (!pid) {
		struct nvme_csd_range range = { node_open(&target, TT_MEMORY, O_RDWR), 0, 0, 12 };
		int compute = node_open(&target, TT_COMPUTE, O_RDWR);
		int index = INSTALL(compute, hold, 0), set = create_set(compute, &range, 0);

		catch_signal(SIGUSR1);
		TT_WAIT_FOR(!SEND(range.fd, ALLOC, alloc, .length = SIZE));
		exit_with_run(SEND(compute, EXECUTE, execute, .index = index, .set = set));
	}
	TT_WAIT_FOR(hold_runs(memory, 0));
	return pid;
}

static int reap(pid_t pid)
{
	int status;

	waitpid(pid, &status, 0);
	return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

/* The run is aborted, and then all that it used is released */
static void await_release(int memory)
{
	TT_WAIT_FOR(!count_downloads() && !count_sets());
	TT_WAIT_FOR(!SEND(memory, ALLOC, alloc, .length = SIZE));
}

TEST_F(nodes, a_signal_interrupts_a_run)
{
	pid_t pid = start_holder(self->memory);

	kill(pid, SIGUSR1);
	EXPECT_EQ(EINTR, reap(pid));
	await_release(self->memory);
}

TEST_F(nodes, released_after_a_crash)
{
	pid_t pid = start_holder(self->memory);

	kill(pid, SIGKILL);
	EXPECT_EQ(-SIGKILL, reap(pid));
	await_release(self->memory);
}

TEST_F(nodes, job_control_does_not_interrupt)
{
	pid_t pid = start_holder(self->memory);
	int status;

	kill(pid, SIGSTOP);
	hold_release(self->memory, 0, 99);
	ASSERT_EQ(pid, waitpid(pid, &status, WUNTRACED));
	kill(pid, SIGCONT);
	EXPECT_EQ(99, WIFSTOPPED(status) ? reap(pid) : WEXITSTATUS(status));
}

TEST_F(nodes, a_program_in_use_is_released_later)
{
	int index = INSTALL(self->a, hold, 0);
	pid_t pid;

	hold_arm(self->memory, 0);
	pid = fork();
	if (!pid) {
		close(self->a);
		exit_with_run(SEND(self->b, EXECUTE, execute, .index = index,
				   .ranges = PTR(&self->range), .nr_ranges = 1));
	}
	TT_WAIT_FOR(hold_runs(self->memory, 0));
	if (!fork()) {
		close(self->a);
		TT_WAIT_FOR(sleeps_in(getppid(), SYS_close) || sleeps_in(getppid(), SYS_wait4));
		hold_release(self->memory, 0, 5);
		_exit(0);
	}
	close(self->a);
	EXPECT_EQ(5, reap(pid));
	TT_WAIT_FOR(!count_downloads());
}

TT_MAIN(setup)
