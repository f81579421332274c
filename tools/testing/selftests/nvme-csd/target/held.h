/* SPDX-License-Identifier: GPL-2.0 */
/* Many runs that last for as long as the test wants, each on 16 bytes of its own */
#ifndef _SELFTESTS_NVME_CSD_TARGET_HELD_H
#define _SELFTESTS_NVME_CSD_TARGET_HELD_H

#include <glob.h>

#include "common.h"

/* Indexes of TT_COMPUTE */
enum { HOLD, BALLAST, SHORT };

#define MAX_HELD	160

static struct tt_cmd held[MAX_HELD];

static inline void set_parameter(const char *name, const char *value)
{
	MUST(tt_write_file(tt_str("/sys/module/nvmet_csd/parameters/%s", name), value));
}

static inline void reset_parameters(void)
{
	set_parameter("max_runs", "0");
	set_parameter("run_memory_mib", "0");
	set_parameter("inline_runs", "1");
	set_parameter("program_cache_seconds", "600");
}

/* Connects @wire, as host 0, to a new target on which every run needs a worker */
static inline void create_for_holding(void)
{
	size_t size;
	void *ballast = tt_slurp(tt_beside("ballast.bpf.o"), &size);

	tt_create(&target);
	set_parameter("inline_runs", "0");
	tt_add_memory(&target, TT_MEMORY, 64 * KIB, NULL);
	tt_add_compute(&target, TT_COMPUTE, "compute/deadline_ms=600000");
	tt_connect_wire(&wire, &target, 0);
	MUST(tt_install(&wire, TT_COMPUTE, HOLD, BARE(hold)));
	MUST(tt_install(&wire, TT_COMPUTE, BALLAST, TT_PTYPE_ELF, ballast, size));
	MUST(tt_install(&wire, TT_COMPUTE, SHORT, BARE(return_42)));
	free(ballast);
}

/* Returns once the target has all that @h has submitted: a queue is taken in order. */
static inline void await_arrival(struct tt_host *h)
{
	__u32 dword;

	MUST(tt_mem_read(h, TT_MEMORY, 0, &dword, sizeof(dword)));
}

/* Submits held[@i] */
static inline void submit_held(struct tt_host *h, __u32 nsid, __u16 pind, int i)
{
	struct tt_run run = { .pind = pind, .ranges = RANGES({ TT_MEMORY, 16, 16 * i }) };

	MUST(tt_mem_write(&wire, TT_MEMORY, 16 * i, (__u32[4]) { 1 }, 16));
	held[i] = tt_execute_cmd(nsid, &run);
	tt_submit(h, TT_IO, &held[i]);
}

/* How many of the @nr runs from @first on have started */
static inline int count_started(int first, int nr)
{
	__u32 dwords[MAX_HELD][4];
	int count = 0;

	MUST(tt_mem_read(&wire, TT_MEMORY, 16 * first, dwords, 16 * nr));
	while (nr--)
		count += dwords[nr][1];
	return count;
}

/* Makes held[@i] return 7 */
static inline void release_held(int i)
{
	MUST(tt_mem_write(&wire, TT_MEMORY, 16 * i + 8, &(__u32){ 7 }, 4));
}

/* Releases held[@i], and returns its result or minus its status */
static inline __s64 finish_held(struct tt_host *h, int i)
{
	int status;

	release_held(i);
	status = tt_wait(h, TT_IO, &held[i]);
	return status ? -status : (__s64)held[i].result;
}

/* The runs that wait for private memory, which only their workers' stacks show */
static inline int count_waiting_for_memory(void)
{
	const char *stack;
	int count = 0;
	glob_t found;

	MUST(glob("/proc/[0-9]*/stack", 0, NULL, &found));
	for (size_t i = 0; i < found.gl_pathc; i++) {
		stack = tt_read_file(found.gl_pathv[i]);
		count += stack && strstr(stack, "nvmet_csd_instance_get");
	}
	globfree(&found);
	return count;
}

#endif /* _SELFTESTS_NVME_CSD_TARGET_HELD_H */
