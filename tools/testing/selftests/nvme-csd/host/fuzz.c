// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded damage to good requests from several threads, and, where the kernel can
 * inject faults, each allocation of a good sequence failing in turn.  A kernel
 * warning fails the run.  CSD_SEED chooses another seed.
 */
#include <poll.h>
#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include "bare.h"
#include "harness.h"
#include "node.h"

#define SIZE	(64 << 10)
#define THREADS	3
#define NR_FDS	7

static int fds[NR_FDS];
static char *scratch;

static void setup(void)
{
	node_setup(1 << 20, SIZE);
	/* Where a damaged pointer can do no harm: far from every other mapping */
	scratch = mmap((void *)0x200000000000, 1 << 20, PROT_READ | PROT_WRITE,
		       MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
	if (scratch == MAP_FAILED)
		tt_die("mmap: %m");
}

union request {
	struct nvme_csd_hdr hdr;
	struct nvme_csd_info info;
	struct nvme_csd_identify identify;
	struct nvme_csd_log log;
	struct nvme_csd_alloc alloc;
	struct nvme_csd_free free;
	struct nvme_csd_fill fill;
	struct nvme_csd_copy copy;
	struct nvme_csd_load load;
	struct nvme_csd_object object;
	struct nvme_csd_create_set create_set;
	struct nvme_csd_execute execute;
	__u32 dwords[24];
};

#define PICK(n)		(tt_random(state) % (n))
#define MAKE(type, ...)	(req->type = (struct nvme_csd_##type)NVME_CSD_REQUEST(type, __VA_ARGS__))

static void make_request(unsigned long nr, union request *req, char *buf, __u64 *state)
{
	static const __u8 logs[] = { 0x1a, 0x1b, 0x81, 0x82, 0x83, 0x84, 0xc1, 0xc2 };
	struct nvme_csd_range *ranges = (void *)buf;
	__u32 nr_ranges = 1 + PICK(3);

	for (int i = 0; i < 3; i++)
		ranges[i] = (struct nvme_csd_range) {
			fds[PICK(4) ? 0 : PICK(NR_FDS)], 0, 512 * PICK(130), 512 * PICK(3)
		};

	switch (nr) {
	case NVME_CSD_IOC_INFO:
		MAKE(info);
		break;
	case NVME_CSD_IOC_IDENTIFY:
		MAKE(identify, .data = PTR(buf), .cns = 5 + PICK(4));
		break;
	case NVME_CSD_IOC_LOG:
		MAKE(log, .data = PTR(buf), .lid = logs[PICK(8)], .length = 4 * PICK(1000),
		     .offset = 4 * PICK(20), .lsi = PICK(4));
		break;
	case NVME_CSD_IOC_ALLOC:
		MAKE(alloc, .hdr.flags = PICK(2) * NVME_CSD_F_WIPE, .length = 4096 * PICK(3));
		break;
	case NVME_CSD_IOC_FREE:
		MAKE(free, .offset = 4096 * PICK(16));
		break;
	case NVME_CSD_IOC_FILL:
		MAKE(fill, .offset = 4 * PICK(SIZE / 3), .length = 4 * PICK(100));
		break;
	case NVME_CSD_IOC_COPY:
		MAKE(copy, .fd = fds[PICK(NR_FDS)], .offset = 512 * PICK(130),
		     .ranges = PTR(ranges), .nr_ranges = nr_ranges);
		break;
	case NVME_CSD_IOC_LOAD:
		memcpy(buf, range_size, sizeof(range_size));
		MAKE(load, .data = PTR(buf), .length = sizeof(range_size), .index = PICK(4),
		     .type = TT_PTYPE_RAW);
		break;
	case NVME_CSD_IOC_CREATE_SET:
		MAKE(create_set, .ranges = PTR(ranges), .nr_ranges = nr_ranges);
		break;
	case NVME_CSD_IOC_EXECUTE:
		MAKE(execute, .index = PICK(4), .data = PTR(buf), .length = PICK(9000));
		if (PICK(2)) {
			req->execute.set = PICK(8);
		} else {
			req->execute.ranges = PTR(ranges);
			req->execute.nr_ranges = nr_ranges;
		}
		break;
	default:
		MAKE(object, .id = PICK(20) ? PICK(6) : NVME_CSD_ALL);
	}
}

static void damage(__u32 *dword, __u64 *state)
{
	static const __u32 edges[] = { 0, 1, 3, 128, 257, 0xffff, 1U << 31, ~3U, ~0U };

	*dword = PICK(2) ? edges[PICK(ARRAY_SIZE(edges))] : *dword ^ 1U << PICK(16);
}

static bool is_documented(int err)
{
	static const int errors[] = {
		0, ENOTTY, E2BIG, EOPNOTSUPP, EINVAL, EMSGSIZE, EBADF, EXDEV, EPERM, EBUSY,
		ENOENT, ENOSPC, EREMOTEIO, EFAULT,
	};

	for (int i = 0; i < ARRAY_SIZE(errors); i++)
		if (errors[i] == err)
			return true;
	return false;
}

/* Sends @req by way of a ticket, and leaves in it what its own ioctl would have */
static int start_and_finish(int fd, unsigned long nr, union request *req)
{
	struct pollfd ended = { eventfd(0, 0), POLLIN };
	struct nvme_csd_start start = NVME_CSD_REQUEST(start, .request = PTR(req), .op = nr,
						       .eventfd = ended.fd);
	struct nvme_csd_finish finish = NVME_CSD_REQUEST(finish);
	int err = ioctl(fd, NVME_CSD_IOC_START, &start) ? errno : 0;

	req->hdr.status = start.hdr.status;
	if (!err) {
		finish.ticket = start.hdr.result;
		poll(&ended, 1, -1);
		err = ioctl(fd, NVME_CSD_IOC_FINISH, &finish) ? errno : 0;
		req->hdr.status = finish.hdr.status;
	}
	close(ended.fd);
	return err;
}

/* Returns how many requests succeeded */
static void *fuzz(void *arg)
{
	__u64 seed = tt_env("CSD_SEED", 1) * THREADS + (long)arg, *state = &seed;
	char *buf = scratch + (long)arg * (128 << 10);
	long good = 0;

	for (int round = 0; round < (tt_long() ? 50000 : 1500); round++) {
		unsigned long nr = NVME_CSD_IOC(PICK(15));
		int fd = fds[!PICK(8) ? PICK(5) : nr < NVME_CSD_IOC_LOAD ? 0 : 2 + PICK(2)];
		union request req = { };
		int err;

		make_request(nr, &req, buf, state);
		if (!PICK(3))
			damage(&req.dwords[PICK(req.hdr.size / 4)], state);
		if (!PICK(10) && nr != NVME_CSD_IOC_LOAD)
			damage((__u32 *)buf + PICK(18), state);
		req.hdr.flags &= ~NVME_CSD_F_KEEP;

		if ((nr == NVME_CSD_IOC_COPY || nr == NVME_CSD_IOC_EXECUTE) && PICK(2))
			err = start_and_finish(fd, nr, &req);
		else
			err = ioctl(fd, nr, &req) ? errno : 0;
		if (!is_documented(err) || (err == EREMOTEIO && !req.hdr.status) ||
		    (!err && req.hdr.status))
			tt_die("round %d: ioctl %#lx: errno %d, status %#x", round, nr, err,
			       req.hdr.status);
		good += !err;
	}
	return (void *)good;
}

static void expect_nothing_left(void)
{
	int memory = node_open(&target, TT_MEMORY, O_RDWR);

	TT_WAIT_FOR(!count_downloads() && !count_active() && !count_sets());
	TT_WAIT_FOR(!SEND(memory, ALLOC, alloc, .length = SIZE));
	SEND(memory, FREE, free);
	close(memory);
}

TEST(damaged_requests)
{
	pthread_t threads[THREADS];
	void *good;

	fds[0] = node_open(&target, TT_MEMORY, O_RDWR);
	fds[1] = node_open(&target, TT_MEMORY, O_RDONLY);
	fds[2] = node_open(&target, TT_COMPUTE, O_RDWR);
	fds[3] = node_open(&target, TT_COMPUTE, O_RDWR);
	fds[4] = node_open(&target, TT_COMPUTE, O_RDONLY);
	fds[5] = disk_open(TT_NVM, O_RDWR);
	fds[6] = open("/dev/null", O_RDWR);

	become_nobody();
	for (long i = 0; i < THREADS; i++)
		ASSERT_EQ(0, pthread_create(&threads[i], NULL, fuzz, (void *)i));
	for (int i = 0; i < THREADS; i++) {
		pthread_join(threads[i], &good);
		EXPECT_LT(200, (long)good);
	}
	ASSERT_EQ(0, setresuid(0, 0, 0));

	for (int i = 0; i < NR_FDS; i++)
		close(fds[i]);
	expect_nothing_left();
}

/* Returns whether all went well; if so, the answer must be right */
static bool good_sequence(const char *memory_path, const char *compute_path, int disk)
{
	int memory = open(memory_path, O_RDWR), compute = open(compute_path, O_RDWR);
	struct nvme_csd_range blocks = { disk, 0, 0, 512 }, range = { memory, 0, 0, 1024 };
	bool ok;

	ok = !SEND(memory, ALLOC, alloc, .hdr.flags = NVME_CSD_F_WIPE, .length = 16384) &&
	     pwrite(memory, scratch + 1, 8198, 1) == 8198 &&
	     pread(memory, scratch, 8192, 0) == 8192 &&
	     !SEND(memory, COPY, copy, .fd = memory, .ranges = PTR(&blocks), .nr_ranges = 1) &&
	     !SEND(compute, LOG, log, .lid = 0x82, .data = PTR(scratch), .length = 64) &&
	     !SEND(compute, LOAD, load, .data = PTR(range_size), .length = sizeof(range_size),
		   .type = TT_PTYPE_RAW) &&
	     !SEND(compute, ACTIVATE, object) &&
	     !SEND(compute, CREATE_SET, create_set, .ranges = PTR(&range), .nr_ranges = 1) &&
	     !SEND(compute, EXECUTE, execute, .param = { 1 }, .ranges = PTR(&range),
		   .nr_ranges = 1);
	if (ok && last_result != 1024)
		tt_die("a wrong answer: %llu", last_result);
	close(compute);
	close(memory);
	return ok;
}

static void allow_faults(const char *no)
{
	tt_write_file("/sys/kernel/debug/failslab/ignore-gfp-wait", no);
	tt_write_file("/sys/kernel/debug/failslab/verbose", "0");
	tt_write_file("/sys/kernel/debug/fail_usercopy/verbose", "0");
}

TEST(each_allocation_fails_in_turn)
{
	int nth = open("/proc/thread-self/fail-nth", O_RDWR), disk = disk_open(TT_NVM, O_RDONLY);
	const char *memory, *compute;
	char left[16] = "0";
	int failures = 0;

	expect_nothing_left();
	memory = strdup(node_path(&target, TT_MEMORY));
	compute = strdup(node_path(&target, TT_COMPUTE));
	ASSERT_TRUE(good_sequence(memory, compute, disk));

	allow_faults("0");
	for (int n = 1; nth >= 0 && !atoi(left); n++) {
		dprintf(nth, "%d", n);
		failures += !good_sequence(memory, compute, disk);
		memset(left, 0, sizeof(left));
		while (pread(nth, left, sizeof(left) - 1, 0) < 0)
			;
		while (write(nth, "0", 1) < 0)
			;
		TT_WAIT_FOR(!count_downloads() && !count_sets());
	}
	allow_faults("1");
	EXPECT_TRUE(nth < 0 || failures > 30);

	expect_nothing_left();
	EXPECT_TRUE(good_sequence(memory, compute, disk));
}

TT_MAIN(setup)
