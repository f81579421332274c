// SPDX-License-Identifier: GPL-2.0
/* Filters through libnvme-csd, with faults that its callbacks time */
#include <sys/time.h>

#include "../host/node.h"
#include "harness.h"

#define DISK_SIZE	(128 << 10)
#define MEMORY_SIZE	(256 << 10)
#define CHUNK		4096
#define LINE		64

static char *data, *seen;
static size_t seen_len, calls;
static int disk, memory;

/* Called after each piece of output */
static void (*upset)(void);

static void write_disk(void)
{
	if (pwrite(disk, data, DISK_SIZE, 0) != DISK_SIZE || fsync(disk))
		tt_die("cannot write the disk: %m");
}

static void setup(void)
{
	__u64 state = 1;

	node_setup(DISK_SIZE, MEMORY_SIZE);
	close(node_open(&target, TT_MEMORY, O_RDONLY));
	close(node_open(&target, TT_COMPUTE, O_RDONLY));
	disk = disk_open(TT_NVM, O_RDWR);

	data = tt_alloc(DISK_SIZE);
	seen = tt_alloc(4 * DISK_SIZE);
	for (size_t i = 0; i < DISK_SIZE; i++)
		data[i] = (i + 1) % LINE ? 'a' + tt_random(&state) % 26 : '\n';
}

static int collect(void *ctx, const struct nvme_csd_input *input, const void *bytes, size_t len)
{
	memcpy(seen + seen_len, bytes, len);
	seen_len += len;
	calls++;
	if (upset)
		upset();
	return 0;
}

static struct nvme_csd_job job = {
	.size = sizeof(job), .flags = NVME_CSD_JOB_FILTER, .output = collect, .chunk_size = CHUNK,
};

static struct nvme_csd_input input = { .size = sizeof(input) };

static int run(const char *args, size_t len)
{
	write_disk();
	memory = node_open(&target, TT_MEMORY, O_RDWR);
	if (!job.program)
		job.program = tt_slurp(tt_beside("box.bpf.o"), &job.program_len);
	job.args = args;
	job.args_len = len;
	input.fd = disk;
	return nvme_csd_run(&job, &input);
}

/* Spaces stand for the zero bytes between arguments */
static int run_box(const char *tool)
{
	char *args = strdup(tt_str("box %s", tool));
	size_t len = strlen(args) + 1;

	for (char *space; (space = memchr(args, ' ', len));)
		*space = '\0';
	return run(args, len);
}

#define EXPECT_OUTPUT(ret, bytes, len)					\
	do {								\
		ASSERT_EQ(0, ret) TH_LOG("%s", input.error.message);	\
		ASSERT_EQ(len, seen_len);				\
		EXPECT_EQ(0, memcmp(seen, bytes, len));			\
	} while (0)

#define EXPECT_FAILURE(err, text, ret)						\
	do {									\
		EXPECT_EQ(err, ret);						\
		EXPECT_NE(NULL, strstr(nvme_csd_last_error()->message, text))	\
			TH_LOG("%s", nvme_csd_last_error()->message);		\
	} while (0)

static void erase(void)
{
	if (nvme_csd_sanitize(memory))
		tt_die("%s", nvme_csd_last_error()->message);
}

static void erase_once(void)
{
	if (calls == 5)
		erase();
}

TEST(an_exit_status_is_no_failure)
{
	ASSERT_EQ(0, run_box("exit 7"));
	EXPECT_EQ(7, input.result);
}

TEST(a_replay_delivers_each_byte_once)
{
	upset = erase_once;
	EXPECT_OUTPUT(run_box("cat"), data, DISK_SIZE);
}

static void erase_often(void)
{
	if (calls % 2 == 0)
		erase();
}

static int erase_now_and_then(void *ctx, const struct nvme_csd_input *in, __u64 done, __u64 total)
{
	if (++calls % 6 == 0)
		erase();
	return 0;
}

/* It never has the time to go through all its input, and has no output until then */
TEST(a_job_that_keeps_losing_its_memory_gets_further)
{
	const char *counts = strdup(tt_str("%d %d\n", DISK_SIZE / LINE, DISK_SIZE));

	job.progress = erase_now_and_then;
	EXPECT_OUTPUT(run_box("wc"), counts, strlen(counts));
}

TEST(output_goes_on_from_a_checkpoint)
{
	upset = erase_often;
	EXPECT_OUTPUT(run_box("cat"), data, DISK_SIZE);
}

static void change_input_and_erase(void)
{
	if (calls != 5)
		return;
	data[10] ^= 1;
	write_disk();
	erase();
}

TEST(a_replay_that_differs_fails)
{
	upset = change_input_and_erase;
	EXPECT_FAILURE(-ESTALE, "its output was not the same", run_box("cat"));
}

#define GROWN		(4 * CHUNK)

static void erase_in_the_second_chunk(void)
{
	if (seen_len <= 2 * GROWN)
		return;
	erase();
	upset = NULL;
}

/*
 * A long line has made the chunks grow, which the job forgets when it starts over.
 * Two copies of a chunk are not those of its parts.
 */
TEST(a_chunk_that_is_replayed_keeps_its_end)
{
	char *twice = tt_alloc(4 * GROWN);

	memset(data, 'x', CHUNK + 1);
	for (int i = 0; i < 4; i++)
		memcpy(twice + i * GROWN, data + i / 2 * GROWN, GROWN);

	job.flags |= NVME_CSD_JOB_EACH_CHUNK;
	job.output_size = CHUNK;
	input.length = 2 * GROWN;
	upset = erase_in_the_second_chunk;
	EXPECT_OUTPUT(run_box("sponge 2"), twice, 4 * GROWN);
}

/* No second reservation is free, so the job must give its own up */
TEST(a_state_that_outgrows_the_free_memory)
{
	job.chunk_size = 0;
	input.length = 100 << 10;
	job.output_size = CHUNK;
	EXPECT_OUTPUT(run_box("sponge 1"), data, input.length);
}

TEST(a_state_that_can_never_fit)
{
	EXPECT_FAILURE(-EFBIG, "cannot hold that twice", run_box("sponge 1"));
}

static int start_alarm(void *ctx, const struct nvme_csd_input *in, __u64 done, __u64 total)
{
	const struct itimerval often = { { 0, 100000 }, { 0, 100000 } };

	if (!calls++)
		setitimer(ITIMER_REAL, &often, NULL);
	return 0;
}

TEST(a_signal_ends_an_endless_filter)
{
	catch_signal(SIGALRM);
	job.progress = start_alarm;
	EXPECT_EQ(-EINTR, run_box("spin 0"));

	job.flags |= NVME_CSD_JOB_EACH_CHUNK;
	setitimer(ITIMER_REAL, &(struct itimerval) { }, NULL);
	calls = 0;
	EXPECT_EQ(-EINTR, run_box("spin 0"));
}

/* What lies beyond the size of the first release's job is not the job's */
TEST(a_shorter_job_has_no_error_output)
{
	job.size = offsetof(struct nvme_csd_job, error_output);
	job.error_output = collect;
	ASSERT_EQ(0, run_box("split"));
	EXPECT_EQ(DISK_SIZE / 2, seen_len);
}

TEST(mistakes)
{
	EXPECT_FAILURE(-EINVAL, "must end in a zero byte", run("box", 3));
	job.param = 1;
	EXPECT_FAILURE(-EINVAL, "has no parameter", run_box("cat"));
	job.flags = NVME_CSD_JOB_EACH_CHUNK;
	EXPECT_FAILURE(-EINVAL, "only a filter", run_box("cat"));
	job.flags = 0;
	EXPECT_FAILURE(-EREMOTEIO, "the program is a filter", run_box("cat"));
	job.flags = NVME_CSD_JOB_FILTER;
	job.program_len = 100;
	EXPECT_FAILURE(-EINVAL, "is not a filter", run_box("cat"));
}

TT_MAIN(setup)
