// SPDX-License-Identifier: GPL-2.0
/* The library's cursor, on a device that works */
#include <poll.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "cursor-rig.h"
#include "harness.h"

#define SMALL_FILES	100

static const char *status_line(const char *name)
{
	static char line[256];
	FILE *status = fopen("/proc/self/status", "r");

	while (fgets(line, sizeof(line), status) && strncmp(line, name, strlen(name)))
		;
	fclose(status);
	return tt_str("%s", line);
}

TEST(any_ranges_come_back_in_order)
{
	char *handlers = strdup(status_line("SigCgt")), *mask = strdup(status_line("SigBlk"));
	struct nvme_csd_cursor *cursor = open_cursor();
	__u64 state = tt_env("CSD_SEED", 1);
	__u64 offset[40], length[40];

	EXPECT_EQ(4096, info_of(cursor).align);
	for (int i = 0; i < ARRAY_SIZE(offset); i++) {
		offset[i] = i ? tt_random(&state) % FILE_SIZE : FILE_SIZE - 1;
		length[i] = tt_random(&state) % (INPUT_SIZE - 4096);
		length[i] = i == 1 ? 0 : MIN(length[i], FILE_SIZE - offset[i]);
		submit(cursor, file, offset[i], length[i], ECHO_INPUT, 0);
	}
	EXPECT_EQ(ARRAY_SIZE(offset), info_of(cursor).pending);
	EXPECT_STREQ("Threads:\t1\n", status_line("Threads"));
	EXPECT_STREQ(handlers, status_line("SigCgt"));
	EXPECT_STREQ(mask, status_line("SigBlk"));

	for (int i = 0; i < ARRAY_SIZE(offset); i++)
		ASSERT_TRUE(takes(cursor, data + offset[i], length[i]));
	EXPECT_EQ(0, info_of(cursor).repeats);
	nvme_csd_cursor_close(cursor);
	EXPECT_TRUE(nothing_is_left());
}

TEST(many_files_go_in_one_request)
{
	struct nvme_csd_cursor_config config = rig_config();
	struct nvme_csd_range ranges[SMALL_FILES];
	struct nvme_csd_cursor_result result;
	struct nvme_csd_cursor *cursor;

	config.input_size = ARRAY_SIZE(ranges) * 4096;
	config.output_size = config.input_size;
	cursor = open_with(&config);
	for (int i = 0; i < ARRAY_SIZE(ranges); i++)
		ranges[i] = (struct nvme_csd_range) {
			make_file(tt_str("small%d", i), data + i, 1 + 40 * i), 0, 0, 1 + 40 * i,
		};

	ASSERT_EQ(0, nvme_csd_cursor_submit(cursor, REQUEST(0, ranges, ARRAY_SIZE(ranges),
							    .tag = 77)));
	result = take(cursor);
	ASSERT_EQ(NULL, result.error);
	EXPECT_EQ(77, result.tag);
	for (int i = 0; i < ARRAY_SIZE(ranges); i++)
		EXPECT_EQ(0, memcmp(result.output + i * 4096, data + i, ranges[i].length));

	/* One of them is too short */
	ranges[33].length++;
	ASSERT_EQ(0, nvme_csd_cursor_submit(cursor, REQUEST(0, ranges, ARRAY_SIZE(ranges))));
	result = take(cursor);
	ASSERT_NE(NULL, result.error);
	EXPECT_EQ(-ESTALE, result.error->code);
	EXPECT_EQ(33, result.range);
}

TEST(only_the_output_crosses_the_link)
{
	struct nvme_csd_cursor *cursor = open_cursor();
	__u64 before;

	/* The first copy sets the controller up */
	submit(cursor, file, 0, 1, ECHO_INPUT, 0);
	take(cursor);
	before = info_of(cursor).link_bytes;
	submit(cursor, file, 0, INPUT_SIZE, ECHO_INPUT, NVME_CSD_CURSOR_NO_OUTPUT);
	EXPECT_EQ(INPUT_SIZE, take(cursor).value);
	EXPECT_GT(before + 1024, info_of(cursor).link_bytes);
	submit(cursor, file, 0, INPUT_SIZE, ECHO_INPUT, 0);
	take(cursor);
	EXPECT_LT(before + INPUT_SIZE, info_of(cursor).link_bytes);
}

static bool is_on_disk(const void *bytes, size_t len)
{
	size_t size;
	void *disk = tt_slurp(tt_backing(&target, TT_NVM), &size);
	bool found = memmem(disk, size, bytes, len);

	free(disk);
	return found;
}

TEST(a_range_is_written_back_and_no_more)
{
	static const char near[] = "in the range", far[] = "far from the range";
	struct nvme_csd_cursor *cursor = open_cursor();
	int fd = make_file("dirty", data, FILE_SIZE);

	ASSERT_EQ(0, fsync(fd));
	ASSERT_EQ(sizeof(near), pwrite(fd, near, sizeof(near), 5000));
	ASSERT_EQ(sizeof(far), pwrite(fd, far, sizeof(far), 4 << 20));
	submit(cursor, fd, 5000, sizeof(near), ECHO_INPUT, 0);
	EXPECT_TRUE(takes(cursor, near, sizeof(near)));
	EXPECT_TRUE(is_on_disk(near, sizeof(near)));
	EXPECT_FALSE(is_on_disk(far, sizeof(far)));

	/* The file has grown since the cursor first saw it */
	ASSERT_EQ(sizeof(near), pwrite(fd, near, sizeof(near), 5 << 20));
	submit(cursor, fd, 5 << 20, sizeof(near), ECHO_INPUT, 0);
	EXPECT_TRUE(takes(cursor, near, sizeof(near)));
}

/* The slot has other data from the request before */
TEST(holes_are_zeros)
{
	struct nvme_csd_cursor *cursor = open_cursor();
	int fd = make_file("sparse", data, INPUT_SIZE);
	static char expected[INPUT_SIZE];

	submit(cursor, fd, 0, INPUT_SIZE, ECHO_INPUT, 0);
	EXPECT_TRUE(takes(cursor, data, INPUT_SIZE));
	ASSERT_EQ(0, fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 100, 9000));
	ASSERT_EQ(0, fallocate(fd, FALLOC_FL_ZERO_RANGE, 30000, 20000));
	ASSERT_EQ(INPUT_SIZE, pread(fd, expected, INPUT_SIZE, 0));
	submit(cursor, fd, 0, INPUT_SIZE, ECHO_INPUT, 0);
	EXPECT_TRUE(takes(cursor, expected, INPUT_SIZE));
}

TEST(the_descriptor_says_when_to_ask)
{
	struct nvme_csd_cursor *cursor = open_cursor();
	struct pollfd readable = { nvme_csd_cursor_fd(cursor), POLLIN };
	struct nvme_csd_cursor_result result = { sizeof(result) };
	int ret;

	EXPECT_EQ(-ENODATA, nvme_csd_cursor_next(cursor, &result, -1));
	for (int i = 0; i < 20; i++)
		submit(cursor, file, i * 1000, 1000, ECHO_INPUT, 0);
	for (int i = 0; i < 20; i++) {
		while ((ret = nvme_csd_cursor_next(cursor, &result, 0)) == -EAGAIN)
			ASSERT_EQ(1, poll(&readable, 1, -1));
		ASSERT_EQ(0, ret);
		EXPECT_EQ(i * 1000, result.tag);
	}

	/* While a run goes on there is nothing to ask for */
	submit(cursor, file, 0, 1, SPIN, 0);
	await_spin(cursor);
	EXPECT_EQ(-EAGAIN, nvme_csd_cursor_next(cursor, &result, 20));
	EXPECT_EQ(0, poll(&readable, 1, 0));
}

TEST(arguments_and_data)
{
	struct nvme_csd_cursor_config config = rig_config();
	struct nvme_csd_cursor *cursor;
	char args[] = "of a request";

	config.data = "table";
	config.data_len = 5;
	config.state_size = 8;
	cursor = open_with(&config);

	ASSERT_EQ(0, nvme_csd_cursor_submit(cursor, REQUEST(.args = args, .args_len = 12,
							    .param = ECHO_ARGS)));
	memset(args, 0, sizeof(args));
	submit(cursor, file, 0, 1, ECHO_DATA, 0);
	submit(cursor, file, 0, 1, ECHO_DATA, 0);
	submit(cursor, file, 0, 1, ECHO_DATA, NVME_CSD_CURSOR_STATE);
	EXPECT_TRUE(takes(cursor, "of a request", 12));
	EXPECT_TRUE(takes(cursor, "tabl", 4));
	EXPECT_EQ(3, take(cursor).value >> 32);
	EXPECT_EQ(4, take(cursor).value >> 32);
}

TEST(state_goes_from_run_to_run)
{
	__u32 first = NVME_CSD_CURSOR_STATE | NVME_CSD_CURSOR_NO_OUTPUT;
	__u32 later = first | NVME_CSD_CURSOR_RESUME;
	struct nvme_csd_cursor_config config = rig_config();
	struct nvme_csd_cursor *cursor;

	config.state_size = 8;
	cursor = open_with(&config);
	for (int i = 1; i <= 9; i++)
		submit(cursor, file, 0, i, i > 1 ? ADD_LENGTH : SET_LENGTH, i > 1 ? later : first);
	submit(cursor, file, 0, 1, FAULT, later);
	submit(cursor, file, 0, 1, ADD_LENGTH, later);

	for (int i = 1; i <= 9; i++)
		EXPECT_EQ(i * (i + 1) / 2, take(cursor).value);
	EXPECT_TRUE(takes_error(cursor, -EREMOTEIO, "as asked"));
	EXPECT_TRUE(takes_error(cursor, -ESTALE, "state"));
}

/* Later requests have all the slots by then */
TEST(halves_take_the_place_of_what_was_too_large)
{
	struct nvme_csd_cursor_config config = rig_config();
	struct nvme_csd_cursor *cursor;

	config.output_size = 4096;
	cursor = open_with(&config);
	submit(cursor, file, 0, 8000, ECHO_INPUT, 0);
	for (int i = 2; i < 10; i++)
		submit(cursor, file, i * 4000, 4000, ECHO_INPUT, 0);

	EXPECT_TRUE(takes_error(cursor, -EOVERFLOW, "8000 bytes"));
	submit(cursor, file, 0, 4000, ECHO_INPUT, NVME_CSD_CURSOR_AHEAD);
	submit(cursor, file, 4000, 4000, ECHO_INPUT, NVME_CSD_CURSOR_AHEAD);
	for (int i = 0; i < 10; i++)
		EXPECT_TRUE(takes(cursor, data + i * 4000, 4000));
}

TEST(an_error_concerns_one_request)
{
	struct nvme_csd_cursor *cursor = open_cursor();
	int other = open("/proc/self/exe", O_RDONLY), ends[2];

	ASSERT_EQ(0, pipe(ends));
	EXPECT_EQ(0, nvme_csd_cursor_check(cursor, file));
	EXPECT_EQ(-EXDEV, nvme_csd_cursor_check(cursor, other));
	EXPECT_EQ(0, nvme_csd_cursor_check(NULL, file));
	EXPECT_EQ(-EXDEV, nvme_csd_cursor_check(NULL, other));

	submit(cursor, file, 0, 1, FAULT, 0);
	submit(cursor, other, 0, 1, ECHO_INPUT, 0);
	submit(cursor, ends[0], 0, 1, ECHO_INPUT, 0);
	submit(cursor, -1, 0, 1, ECHO_INPUT, 0);
	submit(cursor, file, UINT64_MAX, 2, ECHO_INPUT, 0);
	submit(cursor, file, 7, 100, ECHO_INPUT, 0);
	EXPECT_TRUE(takes_error(cursor, -EREMOTEIO, "as asked"));
	EXPECT_TRUE(takes_error(cursor, -EXDEV, "it is"));
	EXPECT_TRUE(takes_error(cursor, -EINVAL, "neither a regular file"));
	EXPECT_TRUE(takes_error(cursor, -EBADF, "stat"));
	EXPECT_TRUE(takes_error(cursor, -ESTALE, "ends past"));
	EXPECT_TRUE(takes(cursor, data + 7, 100));
}

TEST(mistakes_are_refused)
{
	struct nvme_csd_cursor_config config = rig_config();
	struct nvme_csd_range range = { file, 0, 1, INPUT_SIZE };
	struct nvme_csd_cursor *cursor = open_cursor(), *none;

	EXPECT_EQ(-EMSGSIZE, nvme_csd_cursor_submit(cursor, REQUEST(0, &range, 1)));
	range.length = UINT64_MAX;
	EXPECT_EQ(-EMSGSIZE, nvme_csd_cursor_submit(cursor, REQUEST(0, &range, 1)));
	EXPECT_EQ(-EMSGSIZE, nvme_csd_cursor_submit(cursor, REQUEST(.args_len = 1 << 30)));
	EXPECT_EQ(-EOPNOTSUPP, nvme_csd_cursor_submit(cursor, REQUEST(1 << 31)));
	EXPECT_EQ(-EINVAL, nvme_csd_cursor_submit(cursor, REQUEST(NVME_CSD_CURSOR_STATE)));
	EXPECT_EQ(0, info_of(cursor).pending);

	config.input_size = MEMORY_SIZE;
	EXPECT_EQ(-EFBIG, nvme_csd_cursor_open(file, &config, &none));
	config.puid = NVME_CSD_PUID_COPY;
	EXPECT_EQ(-EINVAL, nvme_csd_cursor_open(file, &config, &none));
	config.size--;
	EXPECT_EQ(-EINVAL, nvme_csd_cursor_open(file, &config, &none));
}

TEST(a_full_device_is_awaited_or_not)
{
	struct nvme_csd_cursor_config config = rig_config();
	int memory = node_open(&target, TT_MEMORY, O_RDWR);
	struct nvme_csd_cursor *cursor;
	pid_t pid;

	TT_WAIT_FOR(!SEND(memory, ALLOC, alloc, .length = MEMORY_SIZE));
	config.flags |= NVME_CSD_CURSOR_NOWAIT;
	EXPECT_EQ(-EBUSY, nvme_csd_cursor_open(file, &config, &cursor));

	pid = fork();
	if (!pid) {
		close(memory);
		cursor = open_cursor();
		submit(cursor, file, 0, 9, ECHO_INPUT, 0);
		_exit(!takes(cursor, data, 9));
	}
	TT_WAIT_FOR(sleeps_in_poll(pid));
	close(memory);
	EXPECT_EQ(0, exit_code(pid));
}

TEST(the_least_access)
{
	const char *disk = tt_block_node(host.instance, TT_NVM);
	struct nvme_csd_cursor *cursor;
	int fd = open("file", O_RDONLY);

	ASSERT_EQ(0, chown(node_path(&target, TT_COMPUTE), NOBODY, -1));
	ASSERT_EQ(0, chmod(disk, 0400));
	become_nobody();
	EXPECT_EQ(-EACCES, nvme_csd_cursor_check(NULL, fd));
	EXPECT_TRUE(strstr(nvme_csd_last_error()->message, "read access to its disk"));

	ASSERT_EQ(0, seteuid(0));
	ASSERT_EQ(0, chown(disk, NOBODY, -1));
	become_nobody();
	EXPECT_EQ(-EACCES, nvme_csd_cursor_check(NULL, fd));
	EXPECT_TRUE(strstr(nvme_csd_last_error()->message, node_path(&target, TT_MEMORY)));

	ASSERT_EQ(0, seteuid(0));
	ASSERT_EQ(0, chown(node_path(&target, TT_MEMORY), NOBODY, -1));
	ASSERT_EQ(0, setuid(NOBODY));
	EXPECT_EQ(0, nvme_csd_cursor_check(NULL, fd));
	cursor = open_cursor();
	submit(cursor, fd, 1, 9000, ECHO_INPUT, 0);
	EXPECT_TRUE(takes(cursor, data + 1, 9000));
}

TT_MAIN(rig_setup)
