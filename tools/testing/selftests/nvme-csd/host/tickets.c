// SPDX-License-Identifier: GPL-2.0
/* NVME_CSD_IOC_START and NVME_CSD_IOC_FINISH */
#include <sys/eventfd.h>

#include "bare.h"
#include "harness.h"
#include "node.h"
#include "spec.h"

static int memory, compute, event;

static void setup(void)
{
	node_setup(1 << 20, 64 << 10);
}

static void open_nodes(void)
{
	memory = node_open(&target, TT_MEMORY, O_RDWR);
	compute = node_open(&target, TT_COMPUTE, O_RDWR);
	event = eventfd(0, EFD_SEMAPHORE);
}

static int start(int node, __u32 op, void *inner)
{
	int ret = SEND(node, START, start, .request = PTR(inner), .op = op, .eventfd = event);

	return ret ? ret : (int)last_result;
}

static int start_run(int index, __u64 param)
{
	struct nvme_csd_range range = { memory, 0, 0, 12 };
	struct nvme_csd_execute run = NVME_CSD_REQUEST(execute,
		.index = index, .param = { param }, .ranges = PTR(&range), .nr_ranges = 1);

	return start(compute, NVME_CSD_IOC_EXECUTE, &run);
}

static int finish(int node, int ticket, __u32 flags)
{
	return SEND(node, FINISH, finish, .hdr.flags = flags, .ticket = ticket);
}

static void await_one(void)
{
	eventfd_t one;

	if (eventfd_read(event, &one))
		tt_die("cannot read an eventfd: %m");
}

TEST(a_run_goes_on_until_it_ends)
{
	int ticket;

	open_nodes();
	hold_arm(memory, 0);
	ticket = start_run(INSTALL(compute, hold, 0), 0);
	ASSERT_LE(0, ticket);
	TT_WAIT_FOR(hold_runs(memory, 0));
	EXPECT_EQ(-EINPROGRESS, finish(compute, ticket, 0));
	EXPECT_EQ(-ENOENT, finish(memory, ticket, 0));

	hold_release(memory, 0, 1234);
	await_one();
	EXPECT_EQ(0, finish(compute, ticket, 0));
	EXPECT_EQ(1234, last_result);
	EXPECT_EQ(-ENOENT, finish(compute, ticket, 0));
}

TEST(a_copy_and_a_refusal)
{
	struct nvme_csd_range range = { .length = 4 };
	struct nvme_csd_copy copy =
		NVME_CSD_REQUEST(copy, .offset = 8, .ranges = PTR(&range), .nr_ranges = 1);
	char back[5] = "";
	int ticket;

	open_nodes();
	range.fd = memory;
	copy.fd = memory;
	ASSERT_EQ(4, pwrite(memory, "data", 4, 0));
	ticket = start(memory, NVME_CSD_IOC_COPY, &copy);
	await_one();
	EXPECT_EQ(0, finish(memory, ticket, 0));
	ASSERT_EQ(4, pread(memory, back, 4, 8));
	EXPECT_STREQ("data", back);

	ticket = start_run(INSTALL(compute, range_size, 0) + 5, 0);
	await_one();
	EXPECT_EQ(-EREMOTEIO, finish(compute, ticket, 0));
	EXPECT_EQ(NO_PROGRAM, last_status);
}

TEST(a_run_is_aborted_on_request_and_on_close)
{
	int index, ticket, ret;

	open_nodes();
	index = INSTALL(compute, hold, 0);
	hold_arm(memory, 0);
	ticket = start_run(index, 0);
	TT_WAIT_FOR(hold_runs(memory, 0));
	TT_WAIT_FOR((ret = finish(compute, ticket, NVME_CSD_F_ABORT)) != -EINPROGRESS);
	EXPECT_EQ(-ECANCELED, ret);

	hold_arm(memory, 0);
	ASSERT_LE(0, start_run(index, 0));
	TT_WAIT_FOR(hold_runs(memory, 0));
	close(compute);
	TT_WAIT_FOR(!count_downloads());
}

TEST(tickets_are_limited)
{
	int index;

	open_nodes();
	index = INSTALL(compute, subtract, 0);
	for (int i = 0; i < NVME_CSD_MAX_TICKETS; i++)
		ASSERT_EQ(i, start_run(index, 1000 + i));
	EXPECT_EQ(-ENOBUFS, start_run(index, 0));
	for (int i = 0; i < NVME_CSD_MAX_TICKETS; i++)
		await_one();

	/* The rest are left for the close */
	for (int i = 0; i < 100; i++) {
		ASSERT_EQ(0, finish(compute, i, 0));
		EXPECT_EQ(1000 + i, last_result);
	}
	EXPECT_LE(0, start_run(index, 0));
}

TEST(mistakes_are_refused)
{
	struct nvme_csd_execute run = NVME_CSD_REQUEST(execute);

	open_nodes();
	EXPECT_EQ(-EINVAL, start(compute, NVME_CSD_IOC_START, &run));
	EXPECT_EQ(-EINVAL, start(compute, NVME_CSD_IOC_LOAD, &run));
	EXPECT_EQ(-EINVAL, start(memory, NVME_CSD_IOC_EXECUTE, &run));
	EXPECT_EQ(-EFAULT, start(compute, NVME_CSD_IOC_EXECUTE, NULL));
	EXPECT_EQ(-EBADF, start(node_open(&target, TT_COMPUTE, O_RDONLY),
				NVME_CSD_IOC_EXECUTE, &run));
	EXPECT_EQ(-EOPNOTSUPP, SEND(compute, FINISH, finish, .reserved = 1));
	event = memory;
	EXPECT_EQ(-EINVAL, start(compute, NVME_CSD_IOC_EXECUTE, &run));
}

TT_MAIN(setup)
