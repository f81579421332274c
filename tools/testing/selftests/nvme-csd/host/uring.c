// SPDX-License-Identifier: GPL-2.0
/* Execute and Copy through io_uring */
#include <liburing.h>
#include <sys/wait.h>

#include "bare.h"
#include "harness.h"
#include "node.h"
#include "spec.h"

/* More than a queue has tags */
#define MANY	300

static struct io_uring ring;
static int memory, compute;

static void setup(void)
{
	node_setup(1 << 20, 1 << 20);
}

static void start_with(unsigned int entries)
{
	struct io_uring_params params = { .flags = IORING_SETUP_CQSIZE, .cq_entries = 1024 };

	memory = node_open(&target, TT_MEMORY, O_RDWR);
	compute = node_open(&target, TT_COMPUTE, O_RDWR);
	if (io_uring_queue_init_params(entries, &ring, &params))
		tt_die("no io_uring");
}

static void start(void)
{
	start_with(512);
}

static struct io_uring_sqe *queue(int fd, __u32 op, void *req)
{
	struct io_uring_sqe *sqe;

	if (!io_uring_sq_space_left(&ring))
		io_uring_submit(&ring);
	sqe = io_uring_get_sqe(&ring);
	io_uring_prep_rw(IORING_OP_URING_CMD, sqe, fd, req, 0, 0);
	sqe->cmd_op = op;
	io_uring_sqe_set_data(sqe, req);
	return sqe;
}

static int next(void **req)
{
	struct io_uring_cqe *cqe;
	int res;

	io_uring_submit(&ring);
	while (io_uring_wait_cqe(&ring, &cqe))
		;
	res = cqe->res;
	if (req)
		*req = io_uring_cqe_get_data(cqe);
	io_uring_cqe_seen(&ring, cqe);
	return res;
}

TEST(many_executes)
{
	static struct nvme_csd_execute execs[MANY];
	struct nvme_csd_execute *exec;
	int index;

	start();
	index = INSTALL(compute, subtract, 0);
	for (int i = 0; i < MANY; i++) {
		execs[i] = (struct nvme_csd_execute)
			NVME_CSD_REQUEST(execute, .index = index, .param = { 1ULL << 40, i });
		queue(compute, NVME_CSD_IOC_EXECUTE, &execs[i])->flags = i % 8 ? 0 : IOSQE_ASYNC;
	}
	for (int i = 0; i < MANY; i++) {
		ASSERT_EQ(0, next((void **)&exec));
		ASSERT_EQ((1ULL << 40) - (exec - execs), exec->hdr.result);
	}
}

/* The disk's page cache is dirty, so most of them go to a worker to wait for it */
static bool copies_arrive(unsigned int entries, int seed)
{
	static struct nvme_csd_range ranges[MANY];
	static struct nvme_csd_copy copies[MANY];
	__u8 *data = tt_alloc(MANY * 512), *seen = tt_alloc(MANY * 512);
	int disk = disk_open(TT_NVM, O_RDWR), failed = 0;

	start_with(entries);
	tt_pattern(data, MANY * 512, seed);
	if (write(disk, data, MANY * 512) != MANY * 512)
		return false;
	for (int i = 0; i < MANY; i++) {
		ranges[i] = (struct nvme_csd_range) { disk, 0, i * 512, 512 };
		copies[i] = (struct nvme_csd_copy)
			NVME_CSD_REQUEST(copy, .fd = memory, .offset = i * 512,
					 .ranges = PTR(&ranges[i]), .nr_ranges = 1);
		queue(memory, NVME_CSD_IOC_COPY, &copies[i]);
	}
	for (int i = 0; i < MANY; i++)
		failed += !!next(NULL);
	return !failed && read(memory, seen, MANY * 512) == MANY * 512 &&
	       !memcmp(seen, data, MANY * 512);
}

/* They are also the controller's first, so all are refused once and sent again */
TEST(many_copies)
{
	EXPECT_TRUE(copies_arrive(512, 1));
}

TEST(an_entry_is_reused_before_its_worker_starts)
{
	EXPECT_TRUE(copies_arrive(1, 2));
}

/* Where the kernel has kept no copy of it, the command must fail and not be another */
TEST(an_entry_is_reused_before_its_link_starts)
{
	struct nvme_csd_execute slow = NVME_CSD_REQUEST(execute, .nr_ranges = 1), linked, later;
	struct nvme_csd_range range = { .length = 12 };
	void *req;
	int res;

	start_with(2);
	range.fd = memory;
	slow.ranges = PTR(&range);
	slow.index = INSTALL(compute, hold, 0);
	linked = (struct nvme_csd_execute)
		NVME_CSD_REQUEST(execute, .index = INSTALL(compute, return_42, 0));
	later = linked;
	hold_arm(memory, 0);
	queue(compute, NVME_CSD_IOC_EXECUTE, &slow)->flags = IOSQE_IO_LINK;
	queue(compute, NVME_CSD_IOC_EXECUTE, &linked);
	for (int i = 0; i < 2; i++) {
		queue(compute, NVME_CSD_IOC_EXECUTE, &later);
		ASSERT_EQ(0, next(NULL));
	}
	hold_release(memory, 0, 9);
	ASSERT_EQ(0, next(NULL));
	res = next(&req);
	EXPECT_TRUE(req == &linked);
	EXPECT_TRUE(res ? res == -EBADR : linked.hdr.result == 42);
}

TEST(a_later_run_overtakes)
{
	struct nvme_csd_execute slow = NVME_CSD_REQUEST(execute, .nr_ranges = 1);
	struct nvme_csd_execute quick = NVME_CSD_REQUEST(execute);
	struct nvme_csd_range range = { .length = 12 };
	void *first;

	start();
	range.fd = memory;
	slow.ranges = PTR(&range);
	slow.index = INSTALL(compute, hold, 0);
	quick.index = INSTALL(compute, return_42, 0);
	hold_arm(memory, 0);
	queue(compute, NVME_CSD_IOC_EXECUTE, &slow);
	queue(compute, NVME_CSD_IOC_EXECUTE, &quick);
	ASSERT_EQ(0, next(&first));
	EXPECT_TRUE(first == &quick);
	hold_release(memory, 0, 9);
	ASSERT_EQ(0, next(NULL));
	EXPECT_EQ(9, slow.hdr.result);
}

TEST(a_failure_breaks_a_link)
{
	struct nvme_csd_range range = { .offset = 1 << 20, .length = 4 };
	struct nvme_csd_copy copy = NVME_CSD_REQUEST(copy, .ranges = PTR(&range), .nr_ranges = 1);
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute);

	start();
	copy.fd = memory;
	range.fd = memory;
	exec.index = INSTALL(compute, return_42, 0);
	queue(memory, NVME_CSD_IOC_COPY, &copy)->flags = IOSQE_IO_LINK;
	queue(compute, NVME_CSD_IOC_EXECUTE, &exec);
	EXPECT_EQ(-EREMOTEIO, next(NULL));
	EXPECT_EQ(INVALID_FIELD, copy.hdr.status & TT_STATUS_MASK);
	EXPECT_EQ(-ECANCELED, next(NULL));
}

TEST(refusals)
{
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute);

	start();
	queue(node_open(&target, TT_COMPUTE, O_RDONLY), NVME_CSD_IOC_EXECUTE, &exec);
	EXPECT_EQ(-EBADF, next(NULL));
	queue(memory, NVME_CSD_IOC_EXECUTE, &exec);
	EXPECT_EQ(-ENOTTY, next(NULL));
	queue(compute, NVME_CSD_IOC_UNLOAD, &exec);
	EXPECT_EQ(-ENOTTY, next(NULL));
	queue(compute, NVME_CSD_IOC_EXECUTE, NULL);
	EXPECT_EQ(-EFAULT, next(NULL));
	exec.hdr.size--;
	queue(compute, NVME_CSD_IOC_EXECUTE, &exec);
	EXPECT_EQ(-EINVAL, next(NULL));
}

TEST(exit_with_a_run_in_flight)
{
	int watcher = node_open(&target, TT_MEMORY, O_RDWR);

	TT_WAIT_FOR(!count_downloads());
	hold_arm(watcher, 0);
	if (!fork()) {
		struct nvme_csd_range range = { watcher, 0, 0, 12 };
		struct nvme_csd_execute exec =
			NVME_CSD_REQUEST(execute, .ranges = PTR(&range), .nr_ranges = 1);

		start();
		exec.index = INSTALL(compute, hold, 0);
		queue(compute, NVME_CSD_IOC_EXECUTE, &exec);
		io_uring_submit(&ring);
		TT_WAIT_FOR(hold_runs(watcher, 0));
		_exit(0);
	}
	wait(NULL);
	EXPECT_TRUE(hold_runs(watcher, 0));
	TT_WAIT_FOR(!count_downloads());
}

TT_MAIN(setup)
