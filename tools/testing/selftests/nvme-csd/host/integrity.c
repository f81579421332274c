// SPDX-License-Identifier: GPL-2.0
/*
 * What a file has on the device stays as it left it, or the file is told.  The
 * rival is another host, and each case has a target of its own.
 */
#include <liburing.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "bare.h"
#include "grants.h"
#include "harness.h"
#include "node.h"
#include "spec.h"

#define SIZE		(64 << 10)
#define DISK_SIZE	(4 << 20)
#define RIVAL		0xbad

static struct tt_host rival;
static int memory, compute, disk;

static void start_with(const char *grants)
{
	tt_modprobe("nvme-csd");
	tt_create(&target);
	set_target_parameter("grants", grants);
	set_target_parameter("grant_grace", "20");
	tt_add_mapped(&target, TT_NVM, DISK_SIZE, "csd/allow_erase=1");
	tt_add_memory(&target, TT_MEMORY, SIZE, NULL);
	tt_add_compute(&target, TT_COMPUTE, "compute/program_slots=2");
	tt_connect(&host, &target, 0);
	tt_close_nodes(&host);
	tt_write_file(controller(&host, "reconnect_delay"), "1");
	tt_connect_wire(&rival, &target, 1);

	memory = node_open(&target, TT_MEMORY, O_RDWR);
	compute = node_open(&target, TT_COMPUTE, O_RDWR);
	disk = disk_open(TT_NVM, O_RDWR);
}

static void start(void)
{
	start_with("1");
}

#define MUST(call)	do { if (call) tt_die("line %d: %s", __LINE__, #call); } while (0)

static int put(int fd, __u64 offset)
{
	return pwrite(fd, "data", 4, offset) == 4 ? 0 : -errno;
}

/* 0 for what put() wrote, 1 for anything else, or a negative errno */
static int get(int fd, __u64 offset)
{
	char back[4];

	return pread(fd, back, 4, offset) == 4 ? !!memcmp(back, "data", 4) : -errno;
}

static int copy(int to, __u64 offset, int from, __u64 start, __u64 len)
{
	struct nvme_csd_range range = { from, 0, start, len };

	return SEND(memory, COPY, copy, .fd = to, .offset = offset, .ranges = PTR(&range),
		    .nr_ranges = 1);
}

static int run(int index, int fd, __u64 offset)
{
	struct nvme_csd_range range = { fd, 0, offset, 4 };

	return SEND(compute, EXECUTE, execute, .index = index, .ranges = PTR(&range),
		    .nr_ranges = fd >= 0);
}

static void format(__u32 nsid)
{
	MUST(tt_admin(&rival, &(struct tt_cmd) { .opcode = 0x80, .nsid = nsid }));
}

static const char *port_link;

static void await_state(const char *state)
{
	TT_WAIT_FOR(!strcmp(tt_read_file(controller(&host, "state")), state));
}

static void go_down(void)
{
	port_link = strdup(tt_str(TT_CONFIGFS "/ports/%u/subsystems/%s", tt_port(&target, "tcp"),
				  target.nqn));
	MUST(unlink(port_link));
	await_state("connecting");
	tt_disconnect(&rival);
}

static void come_up(void)
{
	MUST(symlink(target.dir, port_link));
	tt_connect_wire(&rival, &target, 1);
	await_state("live");
}

/* The host finds the same namespaces afterwards, but they are empty */
static void restart(void)
{
	go_down();
	for (__u32 nsid = TT_MEMORY; nsid <= TT_COMPUTE; nsid++) {
		tt_set(&target, "namespaces/%u/enable=0", nsid);
		tt_set(&target, "namespaces/%u/enable=1", nsid);
	}
	come_up();
}

static void erase(void)
{
	format(TT_MEMORY);
}

static void stay_away(void)
{
	set_target_parameter("grant_grace", "0");
	MUST(tt_write_file(controller(&host, "reconnect_delay"), "3"));
	go_down();
	MUST(symlink(target.dir, port_link));
	tt_connect_wire(&rival, &target, 1);
	MUST(attach(&rival, TT_MEMORY, RIVAL, 1));
	TT_WAIT_FOR(!grant(&rival, TT_MEMORY, ACQUIRE, 0, 4));
	MUST(detach(&rival, TT_MEMORY));
	await_state("live");
}

TEST(reservations_avoid_other_hosts)
{
	start();
	MUST(attach(&rival, TT_MEMORY, RIVAL, 1));
	MUST(grant(&rival, TT_MEMORY, ACQUIRE, 0, 100));
	MUST(grant(&rival, TT_MEMORY, ACQUIRE, 4096, 4));

	ASSERT_EQ(0, SEND(memory, ALLOC, alloc, .length = 8, .align = 4096));
	EXPECT_EQ(8192, last_result);
	ASSERT_EQ(0, SEND(memory, ALLOC, alloc, .length = 4096));
	EXPECT_EQ(8200, last_result);
	EXPECT_EQ(-ENOSPC, SEND(memory, ALLOC, alloc, .length = SIZE - 8192));
	EXPECT_EQ(-EBUSY, put(memory, 96));
	EXPECT_EQ(TAKEN, tt_mem_fill(&rival, TT_MEMORY, 8192, 4));

	ASSERT_EQ(0, SEND(memory, FREE, free, .offset = 8192));
	EXPECT_EQ(0, tt_mem_fill(&rival, TT_MEMORY, 8192, 4));
	close(memory);
	TT_WAIT_FOR(!other_holders(&rival, TT_MEMORY));
	EXPECT_EQ(104, granted(&rival, TT_MEMORY));
}

TEST(programs_avoid_other_hosts)
{
	start();
	MUST(attach(&rival, TT_COMPUTE, RIVAL, 1));
	MUST(grant(&rival, TT_COMPUTE, ACQUIRE, 0, 1));

	EXPECT_EQ(-EBUSY, SEND(compute, LOAD, load, .data = PTR(return_7),
			       .length = sizeof(return_7), .type = TT_PTYPE_RAW));
	ASSERT_EQ(1, INSTALL(compute, return_42, 0));
	EXPECT_EQ(PROGRAM_IN_USE, tt_load(&rival, TT_COMPUTE, 1, BARE(return_7)));
	ASSERT_EQ(0, SEND(compute, UNLOAD, object, .id = 1));
	EXPECT_EQ(1, granted(&rival, TT_COMPUTE));

	/* One that stays is everybody's */
	ASSERT_EQ(1, INSTALL(compute, return_42, NVME_CSD_F_KEEP));
	EXPECT_EQ(0, tt_unload(&rival, TT_COMPUTE, 1));
}

TEST(a_reconnect_loses_nothing)
{
	int index;

	start();
	index = INSTALL(compute, return_42, 0);
	MUST(SEND(memory, ALLOC, alloc, .length = 512));
	MUST(put(memory, 0));
	go_down();
	come_up();

	/* The driver claims its grants again without being asked to */
	set_target_parameter("grant_grace", "0");
	TT_WAIT_FOR(other_holders(&rival, TT_MEMORY));
	EXPECT_EQ(TAKEN, tt_mem_fill(&rival, TT_MEMORY, 0, 4));
	EXPECT_EQ(0, get(memory, 0));
	EXPECT_EQ(0, run(index, memory, 0));
}

static int run_by_ring(int index, __u64 offset)
{
	struct nvme_csd_range range = { memory, 0, offset, 4 };
	struct nvme_csd_execute exec = NVME_CSD_REQUEST(execute, .index = index,
							.ranges = PTR(&range), .nr_ranges = 1);
	struct io_uring_cqe *cqe;
	struct io_uring_sqe *sqe;
	struct io_uring ring;
	int ret;

	MUST(io_uring_queue_init(1, &ring, 0));
	sqe = io_uring_get_sqe(&ring);
	io_uring_prep_rw(IORING_OP_URING_CMD, sqe, compute, &exec, 0, 0);
	sqe->cmd_op = NVME_CSD_IOC_EXECUTE;
	MUST(io_uring_submit(&ring) != 1 || io_uring_wait_cqe(&ring, &cqe));
	ret = cqe->res;
	io_uring_queue_exit(&ring);
	return ret;
}

static void check_lost_reservation(struct __test_metadata *_metadata, void (*lose)(void))
{
	struct nvme_csd_range range;
	int index, set;

	start();
	MUST(put(disk, 0));
	MUST(SEND(memory, ALLOC, alloc, .hdr.flags = NVME_CSD_F_WIPE, .length = 512));
	MUST(put(memory, 0));
	lose();

	index = INSTALL(compute, return_42, 0);
	EXPECT_EQ(-ESTALE, run_by_ring(index, 0));
	EXPECT_EQ(-ESTALE, get(memory, 0));
	EXPECT_EQ(-ESTALE, get(memory, 0));
	EXPECT_EQ(-ESTALE, put(memory, 1));
	EXPECT_EQ(-ESTALE, run(index, memory, 0));
	EXPECT_EQ(-ESTALE, copy(memory, 0, disk, 0, 512));
	EXPECT_EQ(-ESTALE, copy(disk, 0, memory, 0, 512));
	EXPECT_EQ(0, get(disk, 0));
	EXPECT_LE(0, get(node_open(&target, TT_MEMORY, O_RDONLY), 0));

	/* The wipe must not hit whoever has the bytes now */
	MUST(detach(&rival, TT_MEMORY));
	MUST(tt_mem_write(&rival, TT_MEMORY, 0, "data", 4));
	EXPECT_EQ(0, SEND(memory, FREE, free, .offset = 0));
	EXPECT_EQ(0, get(memory, 0));

	ASSERT_EQ(0, SEND(memory, ALLOC, alloc, .length = SIZE));
	EXPECT_EQ(0, run(index, memory, 0));
	range = (struct nvme_csd_range) { memory, 0, 0, 4 };
	MUST(SEND(compute, CREATE_SET, create_set, .ranges = PTR(&range), .nr_ranges = 1));
	set = last_result;
	erase();
	EXPECT_EQ(-ESTALE, SEND(compute, EXECUTE, execute, .index = index, .set = set));
}

TEST(a_reservation_is_lost_to_an_erase)
{
	check_lost_reservation(_metadata, erase);
}

TEST(a_reservation_is_lost_to_a_restart)
{
	check_lost_reservation(_metadata, restart);
}

TEST(a_reservation_is_lost_to_another_host)
{
	check_lost_reservation(_metadata, stay_away);
}

TEST(without_a_reservation_a_loss_is_told_once)
{
	int index;

	start();
	index = INSTALL(compute, return_42, 0);
	MUST(put(memory, 0));
	erase();
	EXPECT_EQ(1, get(memory, 0));
	EXPECT_EQ(-ESTALE, run(index, memory, 0));
	EXPECT_EQ(0, run(index, memory, 0));
	erase();
	EXPECT_EQ(-ESTALE, get(memory, 0));
	EXPECT_EQ(1, get(memory, 0));
}

TEST(whoever_sanitizes_keeps_the_reservations)
{
	start();
	MUST(SEND(memory, ALLOC, alloc, .length = 512));
	MUST(SEND(memory, ALLOC, alloc, .length = 512));
	MUST(put(memory, 512));
	ASSERT_EQ(0, nvme_csd_sanitize(memory));
	EXPECT_EQ(1, get(memory, 512));
	EXPECT_EQ(1024, granted(&rival, TT_MEMORY));
}

TEST(no_other_program_or_set_is_taken_for_a_lost_one)
{
	struct nvme_csd_range range;
	int index, set;
	__u16 theirs;

	start();
	index = INSTALL(compute, return_42, 0);
	range = (struct nvme_csd_range) { memory, 0, 0, 4 };
	MUST(SEND(compute, CREATE_SET, create_set, .ranges = PTR(&range), .nr_ranges = 1));
	set = last_result;

	restart();
	MUST(tt_install(&rival, TT_COMPUTE, index, BARE(return_7)));
	MUST(tt_create_set(&rival, TT_COMPUTE, &(struct tt_range) { TT_MEMORY, 4 }, 1, &theirs));
	ASSERT_EQ(set, theirs);

	EXPECT_EQ(-ESTALE, run(index, -1, 0));
	EXPECT_EQ(-ESTALE, run(index, -1, 0));
	index = INSTALL(compute, return_42, 0);
	EXPECT_EQ(-ESTALE, SEND(compute, EXECUTE, execute, .index = index, .set = set));
	EXPECT_EQ(0, run(index, -1, 0));
	EXPECT_EQ(42, last_result);

	close(compute);
	TT_WAIT_FOR(!other_holders(&rival, TT_COMPUTE));
	EXPECT_EQ(1, count_downloads());
	EXPECT_EQ(1, count_sets());
}

/* Starts a copy from the stalled disk to byte 0, and returns once the target has it */
static pid_t start_copy(void)
{
	pid_t pid;

	MUST(copy(memory, 0, disk, 0, 512));
	tt_stall(&target, TT_NVM);
	pid = fork();
	if (!pid) {
		catch_signal(SIGUSR1);
		_exit(-copy(memory, 0, disk, 0, 512));
	}
	TT_WAIT_FOR(sleeps_in(pid, SYS_ioctl));
	return pid;
}

static pid_t start_put(void)
{
	pid_t pid = fork();

	if (!pid)
		_exit(-put(memory, 0));
	TT_WAIT_FOR(sleeps_in(pid, SYS_pwrite64));
	return pid;
}

TEST(an_interrupted_copy_does_not_land_on_later_data)
{
	pid_t pid;

	start();
	MUST(SEND(memory, ALLOC, alloc, .length = 512));
	pid = start_copy();
	kill(pid, SIGUSR1);
	ASSERT_EQ(EINTR, exit_code(pid));

	ASSERT_EQ(0, SEND(memory, FREE, free, .offset = 0));
	ASSERT_EQ(0, SEND(memory, ALLOC, alloc, .length = 512));
	EXPECT_EQ(512, last_result);

	pid = start_put();
	EXPECT_EQ(0, put(memory, 512));
	EXPECT_EQ(1, get(memory, 0));
	tt_resume(&target, TT_NVM);
	EXPECT_EQ(0, exit_code(pid));
	EXPECT_EQ(0, get(memory, 0));
}

static __u64 commands_sent(int fd)
{
	struct nvme_csd_info info;

	MUST(nvme_csd_get_info(fd, &info, sizeof(info)));
	return info.commands;
}

/* Each MiB of a copy gets the time of one request */
TEST(a_slow_copy_resets_nothing)
{
	__u64 before;
	int big;

	start();
	tt_add_memory(&target, 4, DISK_SIZE, NULL);
	big = node_open(&target, 4, O_RDWR);
	MUST(tt_write_file(tt_str("/sys/block/nvme%dc%dn4/queue/io_timeout",
				  atoi(node_path(&target, 4) + strlen("/dev/csd")),
				  host.instance), "2500"));
	memory = big;
	MUST(copy(big, 0, disk, 0, 512));
	before = commands_sent(big);

	tt_stall(&target, TT_NVM);
	if (!fork()) {
		sleep(3);
		tt_resume(&target, TT_NVM);
		_exit(0);
	}
	EXPECT_EQ(0, copy(big, 0, disk, 0, DISK_SIZE));
	EXPECT_EQ(before + 1, commands_sent(big));
}

TEST(an_exclusive_reservation_keeps_other_files_out)
{
	int other, index;

	start();
	other = node_open(&target, TT_MEMORY, O_RDWR);
	index = INSTALL(compute, return_42, 0);
	MUST(SEND(memory, ALLOC, alloc, .length = 512));
	MUST(SEND(memory, ALLOC, alloc, .hdr.flags = NVME_CSD_F_EXCLUSIVE, .length = 512));
	MUST(put(memory, 512));

	EXPECT_EQ(0, put(other, 0));
	EXPECT_EQ(-EBUSY, put(other, 1020));
	EXPECT_EQ(-EBUSY, SEND(other, FILL, fill, .length = SIZE));
	EXPECT_EQ(-EBUSY, copy(other, 4, disk, 0, 512));
	EXPECT_EQ(-EBUSY, run(index, other, 512));
	EXPECT_EQ(0, get(other, 512));
}

static int share(int fd, const void *code, size_t size)
{
	return nvme_csd_load(fd, NVME_CSD_ANY_INDEX, TT_PTYPE_RAW, 0, code, size, NVME_CSD_F_SHARE);
}

TEST(files_that_ask_to_share_a_program)
{
	struct nvme_csd_info info;
	int files[3], index;

	start();
	for (int i = 0; i < 3; i++) {
		files[i] = node_open(&target, TT_COMPUTE, O_RDWR);
		ASSERT_EQ(0, share(files[i], return_42, sizeof(return_42)));
		MUST(nvme_csd_activate(files[i], 0, 0));
	}
	EXPECT_EQ(1, share(compute, return_7, sizeof(return_7)));
	EXPECT_EQ(-ENOSPC, share(compute, subtract, sizeof(subtract)));
	EXPECT_EQ(-EBUSY, nvme_csd_unload(files[0], 0));
	EXPECT_EQ(-EINVAL, nvme_csd_load(compute, 1, TT_PTYPE_RAW, 0, return_7, sizeof(return_7),
					 NVME_CSD_F_SHARE));
	MUST(nvme_csd_get_info(compute, &info, sizeof(info)));
	EXPECT_EQ(3, info.hdr.result);

	close(files[0]);
	EXPECT_EQ(0, run(0, -1, 0));
	close(files[1]);
	EXPECT_EQ(0, SEND(files[2], EXECUTE, execute));
	EXPECT_EQ(42, last_result);

	/* An idle holder's record is no proof that the program is still there */
	restart();
	MUST(tt_install(&rival, TT_COMPUTE, 0, BARE(return_7)));
	close(compute);
	compute = node_open(&target, TT_COMPUTE, O_RDWR);
	index = share(compute, return_42, sizeof(return_42));
	ASSERT_EQ(1, index);
	MUST(nvme_csd_activate(compute, index, 0));
	EXPECT_EQ(0, run(index, -1, 0));
	EXPECT_EQ(42, last_result);
}

static int erase_disk(void *ctx, const struct nvme_csd_input *input, __u64 done, __u64 total)
{
	if (done && !(*(int *)ctx)++)
		format(TT_NVM);
	return 0;
}

TEST(a_job_fails_if_its_disk_is_erased)
{
	struct nvme_csd_input input = { .size = sizeof(input), .length = 4 * SIZE };
	int calls = 0;
	struct nvme_csd_job job = {
		.size = sizeof(job), .puid = NVME_CSD_PUID_CRC32C, .ctx = &calls,
		.progress = erase_disk,
	};

	start();
	input.fd = disk;
	EXPECT_EQ(-ESTALE, nvme_csd_run(&job, &input));
	EXPECT_STREQ("its disk was erased while it was read", input.error.message);
	EXPECT_EQ(0, nvme_csd_run(&job, &input));
}

TEST(a_job_does_not_wait_for_programs_that_stay)
{
	struct nvme_csd_input input = { .size = sizeof(input), .length = 512 };
	struct nvme_csd_job job = {
		.size = sizeof(job), .program = return_42, .program_len = sizeof(return_42),
	};

	start();
	input.fd = disk;
	MUST(tt_load(&rival, TT_COMPUTE, 0, BARE(return_7)));
	MUST(tt_load(&rival, TT_COMPUTE, 1, BARE(return_7)));
	EXPECT_EQ(-ENOSPC, nvme_csd_run(&job, &input));
}

static void set_ana(unsigned int port, unsigned int group, const char *state)
{
	const char *dir = tt_str(TT_CONFIGFS "/ports/%u/ana_groups/%u", port, group);

	mkdir(dir, 0755);
	MUST(tt_write_file(tt_str("%s/ana_state", dir), state));
}

/* The memory is best reached over TCP, and the disk only over loop */
TEST(a_copy_takes_a_path_that_reaches_both_ends)
{
	unsigned int tcp, loop;
	struct tt_host second;

	start();
	tcp = tt_port(&target, "tcp");
	loop = tt_port(&target, "loop");
	set_ana(tcp, 2, "inaccessible");
	set_ana(loop, 2, "optimized");
	set_ana(loop, 1, "non-optimized");
	setenv("CSD_TRANSPORT", "loop", 1);
	tt_connect(&second, &target, 0);
	tt_close_nodes(&second);
	TT_WAIT_FOR(strchr(tt_read_file(tt_str("/sys/class/nvme-csd/%s/paths",
					       basename(node_path(&target, TT_MEMORY)))), ' '));
	MUST(put(disk, 0) || fsync(disk));
	tt_set(&target, "namespaces/%u/ana_grpid=2", TT_NVM);

	MUST(SEND(memory, ALLOC, alloc, .length = 512));
	EXPECT_EQ(0, copy(memory, 0, disk, 0, 512));
	EXPECT_EQ(0, get(memory, 0));

	/* Where no path reaches both, the device says so */
	set_ana(loop, 1, "inaccessible");
	EXPECT_EQ(-EREMOTEIO, copy(memory, 0, disk, 0, 512));
	EXPECT_EQ(ANA_INACCESSIBLE, last_status);

	set_ana(loop, 1, "optimized");
	tt_set(&target, "namespaces/%u/ana_grpid=1", TT_NVM);
	rmdir(tt_str(TT_CONFIGFS "/ports/%u/ana_groups/2", tcp));
	rmdir(tt_str(TT_CONFIGFS "/ports/%u/ana_groups/2", loop));
}

static int restart_once(void *ctx, const struct nvme_csd_input *input, __u64 done, __u64 total)
{
	if (done && !(*(int *)ctx)++)
		restart();
	return 0;
}

/* It cannot tell a restart from a reconnect, so a job takes either for a loss */
TEST(a_device_without_grants)
{
	struct nvme_csd_input input = { .size = sizeof(input), .length = 4 * SIZE };
	struct nvme_csd_job job = { .size = sizeof(job), .puid = NVME_CSD_PUID_XXH64 };
	int calls = 0;
	__u64 undisturbed;

	start_with("0");
	EXPECT_EQ(INVALID_OPCODE, attach(&rival, TT_MEMORY, RIVAL, 1));
	MUST(SEND(memory, ALLOC, alloc, .length = 512));
	MUST(SEND(memory, ALLOC, alloc, .hdr.flags = NVME_CSD_F_EXCLUSIVE, .length = 512));
	EXPECT_STREQ("0", tt_read_file(tt_str("/sys/class/nvme-csd/%s/grants",
					      basename(node_path(&target, TT_MEMORY)))));
	MUST(put(memory, 0) || put(memory, 512));
	go_down();
	come_up();
	EXPECT_EQ(0, get(memory, 0));
	EXPECT_EQ(-ESTALE, get(memory, 512));

	MUST(put(disk, 0));
	input.fd = disk;
	MUST(nvme_csd_run(&job, &input));
	undisturbed = input.result;
	job.ctx = &calls;
	job.progress = restart_once;
	EXPECT_EQ(0, nvme_csd_run(&job, &input));
	EXPECT_EQ(undisturbed, input.result);
	set_target_parameter("grants", "1");
}

TT_MAIN(NULL)
