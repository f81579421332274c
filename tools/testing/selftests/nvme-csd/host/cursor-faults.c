// SPDX-License-Identifier: GPL-2.0
/*
 * The library's cursor, when its caller leaves or the device fails it.  No run of SPIN
 * ends by itself, so a case hangs if it is not aborted.
 */
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <poll.h>
#include <sys/ioctl.h>

#include "cursor-rig.h"
#include "harness.h"

#define BLOCK		4096
#define SECTORS		(BLOCK / 512)
#define FORMAT_NVM	0x80

TEST(cancel_ends_runs_and_the_cursor_goes_on)
{
	struct nvme_csd_cursor *cursor = open_cursor();

	for (int i = 0; i < 10; i++)
		submit(cursor, file, 0, INPUT_SIZE, SPIN, 0);
	await_spin(cursor);
	nvme_csd_cursor_cancel(cursor);
	EXPECT_EQ(0, info_of(cursor).pending);

	for (int i = 0; i < 10; i++)
		submit(cursor, file, i, 5000, ECHO_INPUT, 0);
	for (int i = 0; i < 10; i++)
		EXPECT_TRUE(takes(cursor, data + i, 5000));
	nvme_csd_cursor_close(cursor);
	EXPECT_TRUE(nothing_is_left());
}

TEST(neither_cancel_nor_close_waits_for_the_disk)
{
	struct nvme_csd_cursor *cursor = open_cursor();

	tt_stall(&target, TT_NVM);
	submit(cursor, file, 0, INPUT_SIZE, ECHO_INPUT, 0);
	nvme_csd_cursor_cancel(cursor);
	submit(cursor, file, 0, INPUT_SIZE, ECHO_INPUT, 0);
	nvme_csd_cursor_close(cursor);
	tt_resume(&target, TT_NVM);
	EXPECT_TRUE(nothing_is_left());
}

TEST(a_cancelled_copy_does_not_land_on_a_later_one)
{
	struct nvme_csd_cursor_config config = rig_config();
	struct nvme_csd_cursor_result result = { sizeof(result) };
	int raw = disk_open(RAW_DISK, O_RDWR);
	struct nvme_csd_cursor *cursor;

	ASSERT_EQ(BLOCK, write(raw, data + 1, BLOCK));
	config.depth = 1;
	cursor = open_with(&config);
	tt_stall(&target, TT_NVM);
	submit(cursor, file, 0, BLOCK, ECHO_INPUT, 0);
	nvme_csd_cursor_cancel(cursor);
	submit(cursor, raw, 0, BLOCK, ECHO_INPUT, 0);
	tt_resume(&target, TT_NVM);
	ASSERT_EQ(0, nvme_csd_cursor_next(cursor, &result, -1));
	ASSERT_EQ(BLOCK, result.output_len);
	EXPECT_EQ(0, memcmp(result.output, data + 1, BLOCK));
}

/* A process that exits with the errno of its wait, once it is waiting */
static pid_t start_spinner(void)
{
	int ends[2];
	char byte;
	pid_t pid;

	if (pipe(ends))
		tt_die("pipe: %m");
	pid = fork();
	if (!pid) {
		struct nvme_csd_cursor_result result = { sizeof(result) };
		struct nvme_csd_cursor *cursor = open_cursor();

		catch_signal(SIGUSR1);
		for (int i = 0; i < 6; i++)
			submit(cursor, file, 0, INPUT_SIZE, SPIN, 0);
		await_spin(cursor);
		close(ends[1]);
		_exit(-nvme_csd_cursor_next(cursor, &result, -1));
	}
	close(ends[1]);
	if (read(ends[0], &byte, 1))
		tt_die("read: %m");
	TT_WAIT_FOR(sleeps_in_poll(pid));
	return pid;
}

TEST(a_killed_process_leaves_nothing)
{
	pid_t pid = start_spinner();

	kill(pid, SIGKILL);
	EXPECT_EQ(-1, exit_code(pid));
	EXPECT_TRUE(nothing_is_left());
}

TEST(a_signal_ends_the_wait)
{
	pid_t pid = start_spinner();
	int status;

	/* One that comes between two waits has nothing to end */
	TT_WAIT_FOR(kill(pid, SIGUSR1) || waitpid(pid, &status, WNOHANG));
	EXPECT_EQ(EINTR, WEXITSTATUS(status));
	EXPECT_TRUE(nothing_is_left());
}

TEST(a_child_that_closes_it_disturbs_nothing)
{
	struct nvme_csd_cursor *cursor = open_cursor();
	pid_t pid;

	tt_stall(&target, TT_NVM);
	submit(cursor, file, 0, 9000, ECHO_INPUT, 0);
	pid = fork();
	if (!pid) {
		nvme_csd_cursor_close(cursor);
		_exit(0);
	}
	EXPECT_EQ(0, exit_code(pid));
	tt_resume(&target, TT_NVM);
	EXPECT_TRUE(takes(cursor, data, 9000));
	EXPECT_EQ(0, info_of(cursor).repeats);
}

static void survive(struct __test_metadata *_metadata, void (*fault)(void))
{
	struct nvme_csd_cursor_config config = rig_config();
	struct nvme_csd_cursor *cursor;

	config.data = "table";
	config.data_len = 5;
	cursor = open_with(&config);
	for (int i = 0; i < 12; i++)
		submit(cursor, file, i * 9000, 9000, ECHO_INPUT, 0);
	submit(cursor, file, 0, 1, ECHO_DATA, 0);
	for (int i = 0; i < 12; i++) {
		if (i == 2 || i == 7)
			fault();
		EXPECT_TRUE(takes(cursor, data + i * 9000, 9000));
	}
	EXPECT_TRUE(takes(cursor, "tabl", 4));
	nvme_csd_cursor_close(cursor);
	EXPECT_TRUE(nothing_is_left());
}

static void reset_controller(void)
{
	if (tt_write_file(controller(&host, "reset_controller"), "1"))
		tt_die("cannot reset the controller");
}

static void erase_memory(void)
{
	int memory = node_open(&target, TT_MEMORY, O_RDWR);

	if (nvme_csd_sanitize(memory))
		tt_die("%s", nvme_csd_last_error()->message);
	close(memory);
}

TEST(a_reset_loses_nothing)
{
	survive(_metadata, reset_controller);
}

TEST(erased_memory_is_filled_again)
{
	survive(_metadata, erase_memory);
}

TEST(lost_state_is_an_error)
{
	struct nvme_csd_cursor_config config = rig_config();
	__u32 flags = NVME_CSD_CURSOR_STATE | NVME_CSD_CURSOR_NO_OUTPUT;
	struct nvme_csd_cursor *cursor;

	config.state_size = 8;
	cursor = open_with(&config);
	submit(cursor, file, 0, 5, SET_LENGTH, flags);
	EXPECT_EQ(5, take(cursor).value);
	erase_memory();
	submit(cursor, file, 0, 5, ADD_LENGTH, flags | NVME_CSD_CURSOR_RESUME);
	EXPECT_TRUE(takes_error(cursor, -ESTALE, "state"));
}

static __u64 first_sector(int fd)
{
	struct {
		struct fiemap head;
		struct fiemap_extent extent;
	} map = { { .fm_length = 1, .fm_flags = FIEMAP_FLAG_SYNC, .fm_extent_count = 1 } };

	if (ioctl(fd, FS_IOC_FIEMAP, &map) || !map.head.fm_mapped_extents)
		tt_die("cannot map a file: %m");
	return map.extent.fe_physical / 512;
}

/* The cursor looks again only in a call, so all of this comes between its two looks */
TEST(a_file_that_moves_is_read_again)
{
	struct nvme_csd_cursor *cursor = open_cursor();
	int fd = make_file("moves", data, 2 * BLOCK);

	first_sector(fd);
	tt_stall(&target, TT_NVM);
	submit(cursor, fd, 0, BLOCK, ECHO_INPUT, 0);
	tt_resume(&target, TT_NVM);
	ASSERT_EQ(0, fallocate(fd, FALLOC_FL_COLLAPSE_RANGE, 0, BLOCK));
	EXPECT_TRUE(takes(cursor, data + BLOCK, BLOCK));
	EXPECT_EQ(1, info_of(cursor).repeats);

	tt_stall(&target, TT_NVM);
	submit(cursor, fd, 0, BLOCK, ECHO_INPUT, 0);
	tt_resume(&target, TT_NVM);
	ASSERT_EQ(0, ftruncate(fd, 0));
	EXPECT_TRUE(takes_error(cursor, -ESTALE, "truncated"));
}

static void set_table(const char *verb, __u64 sector)
{
	const char *name = tt_str("%s-volume", tt_prefix());

	if (system(tt_str("dmsetup %s %s --noudevsync --table '0 %d linear %s %llu' && dmsetup resume --noudevsync %s && dmsetup mknodes %s",
			  verb, name, SECTORS, tt_block_node(host.instance, RAW_DISK), sector,
			  name, name)))
		tt_die("cannot %s a volume", verb);
}

static void put_block(int disk, __u64 sector, const char *bytes)
{
	if (pwrite(disk, bytes, BLOCK, sector * 512) != BLOCK || fsync(disk))
		tt_die("cannot write a block: %m");
}

/* Waits until the copy has ended, without letting the cursor look at the volume again */
static void await_copy(struct nvme_csd_cursor *cursor)
{
	poll(&(struct pollfd) { nvme_csd_cursor_fd(cursor), POLLIN }, 1, -1);
}

/* Each time the copy finds another's data, as if the volume had left just before it */
TEST(a_volume_that_moves_is_read_again)
{
	const char *path = strdup(tt_str("/dev/mapper/%s-volume", tt_prefix()));
	struct nvme_csd_cursor *cursor = open_cursor();
	int raw = disk_open(RAW_DISK, O_RDWR), volume;

	set_table("create", 0);
	volume = open(path, O_RDONLY);
	put_block(raw, 0, data + 1);
	submit(cursor, volume, 0, BLOCK, ECHO_INPUT, 0);
	await_copy(cursor);
	put_block(raw, SECTORS, data);
	set_table("reload", SECTORS);
	EXPECT_TRUE(takes(cursor, data, BLOCK));

	/* It comes back, so the table is the same before and after */
	put_block(raw, SECTORS, data + 1);
	submit(cursor, volume, 0, BLOCK, ECHO_INPUT, 0);
	await_copy(cursor);
	set_table("reload", 0);
	put_block(raw, SECTORS, data);
	set_table("reload", SECTORS);
	EXPECT_TRUE(takes(cursor, data, BLOCK));

	close(volume);
	EXPECT_EQ(0, system(tt_str("dmsetup remove --noudevsync %s", path)));
}

TEST(a_bad_block_fails_one_request)
{
	struct nvme_csd_cursor *cursor = open_cursor();

	tt_break(&target, TT_NVM, first_sector(file), SECTORS);
	submit(cursor, file, 0, BLOCK, ECHO_INPUT, 0);
	submit(cursor, file, BLOCK, BLOCK, ECHO_INPUT, 0);
	EXPECT_TRUE(takes_error(cursor, -EREMOTEIO, "cannot copy"));
	EXPECT_TRUE(takes(cursor, data + BLOCK, BLOCK));
	tt_break(&target, TT_NVM, 0, 0);
}

TEST(a_failed_write_is_not_forgotten)
{
	struct nvme_csd_cursor *cursor = open_cursor();
	int fd = make_file("unwritable", data, BLOCK);

	tt_break(&target, TT_NVM, first_sector(fd), SECTORS);
	ASSERT_EQ(3, pwrite(fd, "new", 3, 0));
	submit(cursor, fd, 0, 3, ECHO_INPUT, 0);
	tt_break(&target, TT_NVM, 0, 0);
	EXPECT_EQ(1, info_of(cursor).write_errors);
	EXPECT_TRUE(takes_error(cursor, -ENOTRECOVERABLE, "cannot sync"));
}

TEST(an_erased_disk_does_not_pass_for_zeros)
{
	struct nvme_csd_cursor *cursor = open_cursor();
	int raw = disk_open(RAW_DISK, O_RDWR);

	ASSERT_EQ(BLOCK, write(raw, data, BLOCK));
	submit(cursor, raw, 0, BLOCK, ECHO_INPUT, 0);
	EXPECT_TRUE(takes(cursor, data, BLOCK));
	ASSERT_EQ(0, tt_admin(&host, &(struct tt_cmd) {
		.opcode = FORMAT_NVM, .nsid = RAW_DISK, .cdw10 = 1 << 9,
	}));
	submit(cursor, raw, 0, BLOCK, ECHO_INPUT, 0);
	EXPECT_TRUE(takes_error(cursor, -ESTALE, "erased"));
}

TT_MAIN(rig_setup)
