// SPDX-License-Identifier: GPL-2.0
/* libnvme-csd, on a block device.  The suite "cli" has files. */
#include <sys/time.h>

#include "bare.h"
#include "harness.h"
#include "node.h"
#include "spec.h"

#define DISK_SIZE	(1 << 20)
#define MEMORY_SIZE	(128 << 10)
#define LIMITED		4	/* a memory namespace with small copy limits */

static char *data, *seen;
static size_t seen_len;
static int disk;

static void setup(void)
{
	__u64 state = 1;

	node_setup(DISK_SIZE, MEMORY_SIZE);
	tt_add_memory(&target, LIMITED, MEMORY_SIZE,
		      "memory/copy_max_bytes=5000 memory/copy_max_range_bytes=1500 memory/copy_max_ranges=3 csd/reachability_group=2");
	close(node_open(&target, LIMITED, O_RDONLY));
	close(node_open(&target, TT_MEMORY, O_RDONLY));
	close(node_open(&target, TT_COMPUTE, O_RDONLY));

	/* Records that end in a semicolon, one of them 40000 bytes long */
	data = tt_alloc(DISK_SIZE);
	seen = tt_alloc(2 * DISK_SIZE);
	for (size_t i = 0; i < DISK_SIZE; i++)
		data[i] = tt_random(&state) % 300 ? 'a' + i % 23 : ';';
	memset(data + 300000, 'x', 40000);
	data[DISK_SIZE - 1] = ';';
	disk = disk_open(TT_NVM, O_RDWR);
	if (write(disk, data, DISK_SIZE) != DISK_SIZE)
		tt_die("cannot write the disk: %m");
}

static int collect(void *ctx, const struct nvme_csd_input *input, const void *bytes, size_t len)
{
	memcpy(seen + seen_len, bytes, len);
	seen_len += len;
	return 0;
}

static int collect_text(void *ctx, const struct nvme_csd_input *input, const char *text)
{
	return collect(ctx, input, text, strlen(text));
}

static struct nvme_csd_job records_job(void)
{
	struct nvme_csd_job job = {
		.size = sizeof(job), .output = collect, .delimiter = ';',
		.flags = NVME_CSD_JOB_OUTPUT | NVME_CSD_JOB_DELIMITER,
	};

	job.program = tt_slurp(tt_beside("records.bpf.o"), &job.program_len);
	return job;
}

#define INPUT(...)	{ .size = sizeof(struct nvme_csd_input), .fd = disk, __VA_ARGS__ }

static void expect_nothing_left(struct __test_metadata *_metadata)
{
	int memory = node_open(&target, TT_MEMORY, O_RDWR);

	TT_WAIT_FOR(!count_downloads() && !count_active());
	TT_WAIT_FOR(!SEND(memory, ALLOC, alloc, .length = MEMORY_SIZE));
	ASSERT_EQ(MEMORY_SIZE, read(memory, seen, MEMORY_SIZE));
	EXPECT_TRUE(tt_is_filled(seen, MEMORY_SIZE, 0));
}

TEST(every_record_once_and_whole)
{
	struct nvme_csd_job job = records_job();
	struct nvme_csd_input input = INPUT(.offset = 777);

	ASSERT_EQ(0, nvme_csd_run(&job, &input)) TH_LOG("%s", input.error.message);
	ASSERT_EQ(DISK_SIZE - 777, seen_len);
	EXPECT_EQ(0, memcmp(seen, data + 777, seen_len));
	EXPECT_EQ(seen_len, input.result);
	EXPECT_EQ(seen_len, input.scanned);
	EXPECT_LT(DISK_SIZE / MEMORY_SIZE, input.chunks);
	EXPECT_LT(seen_len, input.link_bytes);
	expect_nothing_left(_metadata);
}

/* The program fails on a record that is cut */
TEST(ranges_that_meet_give_each_record_once)
{
	struct nvme_csd_job job = records_job();
	__u64 state = tt_env("CSD_SEED", 1);

	job.flags |= NVME_CSD_JOB_WHOLE_RECORDS;
	for (__u64 at = 0, len; at < DISK_SIZE; at += len) {
		struct nvme_csd_input input = INPUT(.offset = at);
		__u64 most = tt_random(&state) % 2 ? 300 : 100000;

		len = 1 + tt_random(&state) % most;
		input.length = len < DISK_SIZE - at ? len : 0;
		ASSERT_EQ(0, nvme_csd_run(&job, &input)) TH_LOG("%s", input.error.message);
	}
	ASSERT_EQ(DISK_SIZE, seen_len);
	EXPECT_EQ(0, memcmp(seen, data, DISK_SIZE));
}

TEST(records_of_a_fixed_size)
{
	struct nvme_csd_input input = INPUT(.offset = 3, .length = 200 * 1001);
	struct nvme_csd_job job = records_job();

	job.record_size = 1001;
	job.param = 1001;
	ASSERT_EQ(0, nvme_csd_run(&job, &input));
	ASSERT_EQ(input.length, seen_len);
	EXPECT_EQ(0, memcmp(seen, data + 3, seen_len));

	input.length++;
	EXPECT_EQ(-EINVAL, nvme_csd_run(&job, &input));
	EXPECT_TRUE(strstr(input.error.message, "1001-byte records"));
	input.length = DISK_SIZE;
	EXPECT_EQ(-EINVAL, nvme_csd_run(&job, &input));
}

/* The program returns CPARAM1, the chunk's length, less CPARAM2 */
TEST(a_signed_sum_does_not_wrap)
{
	struct nvme_csd_input input = INPUT(.length = 8 * 4096);
	struct nvme_csd_job job = {
		.size = sizeof(job), .flags = NVME_CSD_JOB_SIGNED, .record_size = 512,
		.program = subtract, .program_len = sizeof(subtract), .chunk_size = 4096,
		.param = 5000,
	};

	ASSERT_EQ(0, nvme_csd_run(&job, &input));
	EXPECT_EQ(8 * (4096 - 5000), (__s64)input.result);
	job.param = 1ULL << 61;
	EXPECT_EQ(-ERANGE, nvme_csd_run(&job, &input));
	job.flags = 0;
	ASSERT_EQ(0, nvme_csd_run(&job, &input));
	EXPECT_EQ(8 * 4096, input.result);
}

TEST(a_record_longer_than_the_memory)
{
	struct nvme_csd_job job = records_job();
	struct nvme_csd_input input = INPUT();

	job.delimiter = '\n';
	EXPECT_EQ(-EFBIG, nvme_csd_run(&job, &input));
	EXPECT_EQ(0, seen_len);
	expect_nothing_left(_metadata);
}

TEST(text_from_a_program_is_escaped)
{
	struct nvme_csd_input input = INPUT(.offset = 300000, .length = 10);
	struct nvme_csd_job job = records_job();

	EXPECT_EQ(-EREMOTEIO, nvme_csd_run(&job, &input));
	EXPECT_EQ(PROGRAM_FAULT, input.error.status);
	EXPECT_TRUE(strstr(nvme_csd_last_error()->message, "a broken "));
	EXPECT_FALSE(strchr(input.error.message, '\033'));

	job.flags = 0;
	job.record_size = 1;
	job.param = 1;
	job.args = "hi\033c\233";
	job.args_len = 5;
	job.print = collect_text;
	EXPECT_EQ(0, nvme_csd_run(&job, &input));
	EXPECT_EQ(0, strncmp(seen, "hi", 2));
	EXPECT_FALSE(strpbrk(seen, "\033\233"));

	nvme_csd_escape(seen, 64, "a\033\n\0\377", 5, 0);
	EXPECT_STREQ("a\\x1b\\x0a\\x00\\xff", seen);
	nvme_csd_escape(seen, 6, "a\n\033b", 4, 1);
	EXPECT_STREQ("a\n", seen);
}

static int stop_halfway(void *ctx, const struct nvme_csd_input *input, __u64 done, __u64 total)
{
	return done > total / 2;
}

TEST(a_callback_cancels)
{
	struct nvme_csd_input first = INPUT(), second = INPUT();
	struct nvme_csd_job job = records_job();

	job.progress = stop_halfway;
	EXPECT_EQ(-ECANCELED, nvme_csd_run_many(&job, (struct nvme_csd_input *[]){
						&first, &second }, 2));
	EXPECT_LT(DISK_SIZE / 2, first.scanned);
	EXPECT_GT(DISK_SIZE, first.scanned);
	EXPECT_EQ(-ECANCELED, second.error.code);
	expect_nothing_left(_metadata);
}

static int free_when_asked(void *ctx, const struct nvme_csd_input *input, __u64 done, __u64 total)
{
	static int calls;

	/* The first call comes before the job asks for memory */
	return ++calls == 3 ? nvme_csd_free(*(int *)ctx, 0) : 0;
}

TEST(a_job_waits_for_memory)
{
	struct nvme_csd_job job = { .size = sizeof(job), .puid = NVME_CSD_PUID_COPY };
	struct nvme_csd_input input = INPUT(.length = 5000);
	int memory = node_open(&target, TT_MEMORY, O_RDWR);
	struct itimerval often = { { 0, 50000 }, { 0, 50000 } }, never = { };
	__u64 offset;

	TT_WAIT_FOR(!nvme_csd_alloc(memory, MEMORY_SIZE - 1, 0, 0, &offset));
	catch_signal(SIGALRM);
	setitimer(ITIMER_REAL, &often, NULL);
	EXPECT_EQ(-EINTR, nvme_csd_run(&job, &input));
	setitimer(ITIMER_REAL, &never, NULL);

	job.ctx = &memory;
	job.progress = free_when_asked;
	EXPECT_EQ(0, nvme_csd_run(&job, &input));
	EXPECT_EQ(5000, input.result);
}

/* More than run at once, and one that fails */
TEST(many_inputs_answer_in_order)
{
	struct nvme_csd_job job = {
		.size = sizeof(job), .puid = NVME_CSD_PUID_COPY, .output = collect,
	};
	struct nvme_csd_input inputs[20], *list[20];

	for (int i = 0; i < 20; i++) {
		inputs[i] = (struct nvme_csd_input)INPUT(.offset = 9000 * (i - (i > 7)),
							 .length = 9000);
		list[i] = &inputs[i];
	}
	inputs[7].path = "/nowhere";
	EXPECT_EQ(-ENOENT, nvme_csd_run_many(&job, list, 20));
	for (int i = 0; i < 20; i++)
		EXPECT_EQ(i == 7 ? -ENOENT : 0, inputs[i].error.code);
	ASSERT_EQ(19 * 9000, seen_len);
	EXPECT_EQ(0, memcmp(seen, data, seen_len));
}

TEST(structures_may_grow)
{
	struct {
		struct nvme_csd_job job;
		__u64 later;
	} longer = { { .size = sizeof(longer), .puid = NVME_CSD_PUID_CRC32C } };
	struct nvme_csd_input input = INPUT(.length = 1);

	EXPECT_EQ(0, nvme_csd_run(&longer.job, &input));
	longer.later = 1;
	EXPECT_EQ(-EINVAL, nvme_csd_run(&longer.job, &input));
	longer.job.size = 8;
	EXPECT_EQ(-EINVAL, nvme_csd_run(&longer.job, &input));
}

TEST(copies_keep_to_the_limits)
{
	int memory = node_open(&target, LIMITED, O_RDWR);
	struct nvme_csd_range ranges[] = {
		{ disk, 0, 0, 512 }, { disk, 0, 512, 0 }, { disk, 0, 512, 20480 },
		{ disk, 0, 20992, 512 },
	};

	ASSERT_EQ(0, nvme_csd_copy(memory, 4, ranges, 4, 0));
	ranges[0] = (struct nvme_csd_range) { memory, 0, 4, 21504 };
	ASSERT_EQ(0, nvme_csd_copy(memory, 40000, ranges, 1, 0));
	ASSERT_EQ(0, nvme_csd_fill(memory, 40001, 10));
	ASSERT_EQ(21504, pread(memory, seen, 21504, 40000));
	EXPECT_EQ(data[0], seen[0]);
	EXPECT_TRUE(tt_is_filled(seen + 1, 10, 0));
	EXPECT_EQ(0, memcmp(seen + 11, data + 11, 21504 - 11));
	EXPECT_EQ(-EINVAL, nvme_csd_fill(memory, MEMORY_SIZE - 1, 2));
}

TEST(discovery_follows_reachability)
{
	int memory = -1, compute = -1;
	struct nvme_csd_info info;

	tt_set(&target, "csd/reachability/default_association=0");
	EXPECT_EQ(-ENXIO, nvme_csd_find(disk, &memory, &compute));

	tt_set(&target, "namespaces/%d/csd/reachability_group=3", TT_MEMORY);
	tt_mkdir(&target, "csd/reachability/associations/1");
	tt_set(&target, "csd/reachability/associations/1/groups=1 2");
	ASSERT_EQ(0, nvme_csd_find(disk, &memory, &compute));
	ASSERT_EQ(0, nvme_csd_get_info(memory, &info, sizeof(info)));
	EXPECT_EQ(LIMITED, info.nsid);
	tt_set(&target, "csd/reachability/default_association=1");
}

TEST(programs_by_file_and_puid_and_a_long_log)
{
	struct nvme_csd_range ranges[128];
	int compute = node_open(&target, TT_COMPUTE, O_RDWR);
	int memory = node_open(&target, TT_MEMORY, O_RDWR);
	size_t len;
	void *log;

	EXPECT_EQ(-ENOENT, nvme_csd_find_program(compute, 0x1234));
	EXPECT_EQ(-ENOENT, nvme_csd_load_file(compute, 5, 0, 0, "/nowhere", 0));
	EXPECT_EQ(5, nvme_csd_load_file(compute, 5, NVME_CSD_ANY_TYPE, 0x1234,
					tt_beside("records.bpf.o"), 0));
	EXPECT_EQ(5, nvme_csd_find_program(compute, 0x1234));

	/* A download cannot pose as a built-in program */
	EXPECT_EQ(6, nvme_csd_load(compute, 6, NVME_CSD_ANY_TYPE, NVME_CSD_PUID_SHA256,
				   return_7, sizeof(return_7), 0));
	EXPECT_LE(32, nvme_csd_find_program(compute, NVME_CSD_PUID_SHA256));

	for (int i = 0; i < 128; i++)
		ranges[i] = (struct nvme_csd_range) { memory, 0, 4 * i, 4 };
	for (int i = 0; i < 5; i++)
		ASSERT_LT(0, nvme_csd_create_set(compute, ranges, 128, 0));
	ASSERT_EQ(0, nvme_csd_read_log(compute, 0x84, 0, &log, &len));
	EXPECT_EQ(4 + 32 + 5 * 129 * 32, len);
	EXPECT_EQ(4 * 127, tt_field(log, len - 24, 8));
}

TT_MAIN(setup)
