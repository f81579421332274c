// SPDX-License-Identifier: GPL-2.0
/*
 * A controller is reset under the driver.  Over TCP nvme-core cancels what is in
 * flight; over loop the target aborts it.  The caller must see no difference.
 */
#include <sys/wait.h>

#include "bare.h"
#include "harness.h"
#include "node.h"

static int memory, compute;

static void setup(void)
{
	node_setup(1 << 20, 4096);
	memory = node_open(&target, TT_MEMORY, O_RDWR);
	compute = node_open(&target, TT_COMPUTE, O_RDWR);
	if (pwrite(memory, "data", 4, 0) != 4)
		tt_die("cannot write the memory");
}

TEST(a_run_is_not_repeated)
{
	struct nvme_csd_range range = { memory, 0, 16, 12 };
	int index = INSTALL(compute, hold, 0);
	pid_t pid;

	hold_arm(memory, 16);
	pid = fork();
	if (!pid)
		_exit(-SEND(compute, EXECUTE, execute, .index = index,
			    .ranges = PTR(&range), .nr_ranges = 1));
	TT_WAIT_FOR(hold_runs(memory, 16));
	ASSERT_EQ(0, tt_write_file(controller(&host, "reset_controller"), "1"));
	EXPECT_EQ(ECONNRESET, exit_code(pid));
	EXPECT_TRUE(works(memory));
}

TEST(other_commands_are_sent_again)
{
	int index = INSTALL(compute, return_42, 0);
	pid_t pid;

	ASSERT_TRUE(works(memory));
	pid = fork();
	if (!pid)
		_exit(tt_write_file(controller(&host, "reset_controller"), "1") ||
		      tt_write_file(controller(&host, "reset_controller"), "1"));
	while (!waitpid(pid, NULL, WNOHANG))
		ASSERT_TRUE(works(memory));
	EXPECT_TRUE(works(memory));
	EXPECT_EQ(0, SEND(compute, EXECUTE, execute, .index = index));
}

TT_MAIN(setup)
