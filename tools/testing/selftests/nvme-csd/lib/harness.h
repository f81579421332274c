/* SPDX-License-Identifier: GPL-2.0 */
/* kselftest_harness.h, for tests whose cases share a target */
#ifndef _SELFTESTS_NVME_CSD_HARNESS_H
#define _SELFTESTS_NVME_CSD_HARNESS_H

#include <errno.h>

#include "kselftest_harness.h"
#include "tt.h"

/* Only a hang may time out, even on a busy machine that emulates the CPU */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT	600

/* A system call must fail, and with this error */
#define EXPECT_ERRNO(expected, call)	EXPECT_EQ(expected, (call) == -1 ? errno : 0)

/*
 * Stands for TEST_HARNESS_MAIN.  @setup, which may be NULL, runs once before
 * the cases.  Each case is a process of its own and inherits the targets and
 * hosts that @setup left in globals.  Nothing needs tearing down.
 */
#define TT_MAIN(setup)							\
	int main(int argc, char **argv)					\
	{								\
		exit(tt_supervise(setup, test_harness_run, argc, argv)); \
	}

#endif /* _SELFTESTS_NVME_CSD_HARNESS_H */
