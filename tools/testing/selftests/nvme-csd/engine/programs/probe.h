/* SPDX-License-Identifier: GPL-2.0 */
/* Range 0 of the probe, which calls one service as it is told */
#ifndef SELFTESTS_ENGINE_PROBE_H
#define SELFTESTS_ENGINE_PROBE_H

#include <linux/nvme_csd_prog.h>

/* Added to a word of the request, it makes that a pointer into @buf */
#define PROBE_BUF	(0x5aULL << 56)

/* If the service returns, @buf goes to the last range */
struct probe {
	__u64 service;
	__u64 arg[5];
	union {
		char buf[256];
		__u64 word[32];
	};
};

#endif /* SELFTESTS_ENGINE_PROBE_H */
