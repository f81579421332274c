// SPDX-License-Identifier: GPL-2.0
/* A decoder that nobody uses goes by itself, and one that is in use stays */
#include <linux/nvme_csd_format.h>
#include <time.h>
#include <unistd.h>

#include "common.h"
#include "harness.h"

/* From the manual */
#define LIFE_SECONDS	60

/* A look at a decoder counts as a use.  So there are many, and each gets one look. */
#define IDLE		(2 * LIFE_SECONDS)
#define IN_USE		IDLE

static int touch(__u64 id, __u32 action)
{
	struct nvme_csd_decode_args args = { .id = id, .length = KIB, .action = action };

	return NVME_CSD_DECODE_STATE(result_of((struct call){
		.puid = NVME_CSD_PUID_DECODE, .args = OBJ(args), .in = STR(""), .flags = MORE,
		.room = KIB,
	}));
}

static time_t seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec;
}

TEST(only_the_idle_expire)
{
	time_t start = seconds();
	int id;

	ASSERT_EQ(NVME_CSD_DECODE_INSIDE, touch(IN_USE, NVME_CSD_DECODE_START));
	for (id = 0; id < IDLE; id++)
		ASSERT_EQ(NVME_CSD_DECODE_INSIDE, touch(id, NVME_CSD_DECODE_START));

	for (id = 0; id < IDLE; id++) {
		sleep(1);
		if (touch(id, NVME_CSD_DECODE_CONTINUE) == NVME_CSD_DECODE_LOST)
			break;
		ASSERT_EQ(NVME_CSD_DECODE_INSIDE, touch(IN_USE, NVME_CSD_DECODE_CONTINUE));
	}
	EXPECT_GT(IDLE, id);
	EXPECT_LE(LIFE_SECONDS - 1, seconds() - start);
	EXPECT_EQ(NVME_CSD_DECODE_INSIDE, touch(IN_USE, NVME_CSD_DECODE_CONTINUE));
}

TT_MAIN(setup)
