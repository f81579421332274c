// SPDX-License-Identifier: GPL-2.0
/* The programs for streams and for CSV, as a host that sends Execute Program sees them */
#include <linux/nvme_csd_format.h>
#include <time.h>

#include "common.h"
#include "harness.h"

/* From the manual */
enum { START, CONTINUE, FORGET };
enum { INSIDE, BETWEEN, DONE, GARBAGE, LOST, BUSY };
#define MOST_FOR_A_HOST	256
#define GRACE_SECONDS	5

#define ROOM		(64 * KIB)
#define FIRST_PART	1000

static struct call call_for(struct nvme_csd_decode_args *args, struct blob in, __u32 flags)
{
	return (struct call){ .puid = NVME_CSD_PUID_DECODE, .args = OBJ(*args), .in = in,
			      .flags = flags, .room = ROOM };
}

/* Returns the state, and leaves @args ready for the next run, whose output will follow */
static int decode(struct nvme_csd_decode_args *args, struct blob in, __u32 flags)
{
	__u64 result = result_of(call_for(args, in, flags));

	args->consumed += result >> 28 & 0xfffffff;
	args->produced += result & 0xfffffff;
	args->offset = args->produced;
	args->length = ROOM - args->offset;
	args->action = CONTINUE;
	return result >> 56 & 0xf;
}

static struct blob content(void)
{
	return prose(20 * KIB, 1);
}

/* Starts a decoder, and returns the input that it has yet to get */
static struct blob begin(struct nvme_csd_decode_args *args, __u64 id)
{
	struct blob packed = tool("gzip", content());

	*args = (struct nvme_csd_decode_args){ .id = id, .length = ROOM };
	if (decode(args, part(packed, 0, FIRST_PART), MORE) != INSIDE)
		tt_die("the decoder has not started");
	return part(packed, FIRST_PART, packed.len - FIRST_PART);
}

TEST(a_stream_in_two_runs)
{
	struct nvme_csd_decode_args args;
	struct blob rest = begin(&args, 1);

	ASSERT_EQ(DONE, decode(&args, rest, 0));
	EXPECT_TRUE(same(content(), peek(OUT_START, args.produced)));
	EXPECT_EQ(LOST, decode(&args, STR(""), 0));
}

TEST(a_repeated_run_is_not_taken_for_the_next)
{
	struct nvme_csd_decode_args args, again;
	struct blob some = part(begin(&args, 1), 0, 500);

	again = args;
	ASSERT_EQ(INSIDE, decode(&args, some, MORE));
	EXPECT_EQ(LOST, decode(&again, some, MORE));
}

TEST(forgetting)
{
	struct nvme_csd_decode_args args;
	struct blob rest = begin(&args, 1);

	args.action = FORGET;
	ASSERT_EQ(LOST, decode(&args, rest, 0));
	EXPECT_EQ(LOST, decode(&args, rest, 0));
}

TEST(another_host_cannot_reach_it)
{
	struct nvme_csd_decode_args args;
	struct blob rest = begin(&args, 1);
	struct tt_host first = host;

	tt_connect_wire(&host, &target, 1);
	EXPECT_EQ(LOST, decode(&args, rest, 0));
	tt_disconnect(&host);
	host = first;
	EXPECT_EQ(DONE, decode(&args, rest, 0));
}

TEST(bad_arguments)
{
	struct nvme_csd_decode_args args = { .length = ROOM };
	struct call call = call_for(&args, tool("gzip", content()), 0), other = call;

	other.args.len -= 4;
	EXPECT_TRUE(refused(other, BAD_INPUT, "36 bytes"));
	other = call;
	other.number = 4;
	EXPECT_TRUE(refused(other, BAD_INPUT, "format 4"));
	other.number = NVME_CSD_FORMAT_ZSTD;
	EXPECT_TRUE(refused(other, BAD_INPUT, "not a zstd frame"));
	other = call;
	other.relay = true;
	EXPECT_TRUE(refused(other, BAD_INPUT, "only a host"));

	args.offset = 1;
	EXPECT_TRUE(refused(call, RANGE, "outside range 2"));
	args.offset = 0xffffffff;
	EXPECT_TRUE(refused(call, RANGE, "outside range 2"));
	args = (struct nvme_csd_decode_args){ };
	EXPECT_TRUE(refused(call, RANGE, "is empty"));
	args = (struct nvme_csd_decode_args){ .length = ROOM, .action = 3 };
	EXPECT_TRUE(refused(call, BAD_INPUT, "action"));
}

/* Returns the state after one more run with no input */
static int touch(__u64 id, __u32 action)
{
	struct nvme_csd_decode_args args = { .id = id, .length = ROOM, .action = action };

	return decode(&args, STR(""), MORE);
}

/* One too many is refused or, if the test has been slow, takes an idle one's place */
TEST(a_host_cannot_have_too_many)
{
	int kept = 0;

	for (int id = 0; id <= MOST_FOR_A_HOST; id++)
		ASSERT_NE(LOST, touch(1000 + id, START));
	for (int id = 0; id <= MOST_FOR_A_HOST; id++)
		kept += touch(1000 + id, CONTINUE) == INSIDE;
	EXPECT_LT(0, kept);
	EXPECT_GE(MOST_FOR_A_HOST, kept);
}

static double seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

/* The kernel counts in ticks, of at most this length */
#define TICK		0.01

/* Starts that many decoders, waiting for a place for each */
static void start_many(__u64 first, int count)
{
	for (int i = 0; i < count; i++)
		TT_WAIT_FOR(touch(first + i, START) == INSIDE);
}

TEST(an_idle_decoder_gives_up_its_place)
{
	double start = seconds();

	/* These replace those of the test before, which have the same names. */
	start_many(1000, MOST_FOR_A_HOST + 1);
	EXPECT_LE(GRACE_SECONDS - 2 * TICK, seconds() - start);
	EXPECT_EQ(LOST, touch(1000, CONTINUE));
	EXPECT_EQ(INSIDE, touch(1000 + MOST_FOR_A_HOST, CONTINUE));
}

TEST(bad_arguments_for_csv)
{
	struct nvme_csd_csv_args args = { .separators = ",\"" };
	struct call call = { .puid = NVME_CSD_PUID_CSV, .in = STR("a,b\n") };

	EXPECT_TRUE(refused(call, BAD_INPUT, "0 bytes"));
	call.args = OBJ(args);
	EXPECT_TRUE(refused(call, BAD_INPUT, "cannot separate"));
	args = (struct nvme_csd_csv_args){ .state = 10 };
	EXPECT_TRUE(refused(call, BAD_INPUT, "unknown"));
	args = (struct nvme_csd_csv_args){ .first = 2 };
	EXPECT_TRUE(refused(call, BAD_INPUT, "unknown"));
}

TT_MAIN(setup)
