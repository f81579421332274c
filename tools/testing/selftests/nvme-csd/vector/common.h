/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SELFTESTS_NVME_CSD_VECTOR_COMMON_H
#define _SELFTESTS_NVME_CSD_VECTOR_COMMON_H

#include "run.h"

/* Returns whether it has passed, and says why not with fail() */
struct vector_case {
	const char	*name;
	bool		(*run)(void);
};

/*
 * All of a main().  Runs each case at each level that this CPU has, the plain one too,
 * and starts the random numbers anew for each.
 */
int run_at_each_level(const struct vector_case *cases, size_t count);

bool fail(const char *format, ...) __printf(1, 2);

/* From CSD_SEED */
u64 random_u64(void);
u32 random_below(u32 limit);

/* Room for @len bytes, with a page on either side that faults.  It is never freed. */
struct nvmet_csd_span fenced(u32 len);

/* The last @len bytes of @room, but for @gap */
static inline struct nvmet_csd_span at_end(struct nvmet_csd_span room, u32 len, u32 gap)
{
	return (struct nvmet_csd_span) { room.data + room.len - gap - len, len };
}

/*
 * Runs @program in plain C and at the current level, and returns whether both end alike:
 * with the same reason, or with the same result and the same bytes in all of @run->out.
 */
bool same_as_plain(int (*program)(struct nvmet_csd_job *job), struct builtin_run *run);

#endif /* _SELFTESTS_NVME_CSD_VECTOR_COMMON_H */
