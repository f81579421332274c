/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the model share */
#ifndef _SELFTESTS_NVME_CSD_FUZZ_JUDGE_H
#define _SELFTESTS_NVME_CSD_FUZZ_JUDGE_H

#include "model.h"

/* The command being judged, and whether a fault in it explains its status */
extern const struct tt_cmd *cmd;
extern int status;
extern bool faulty, explained;

/* What SCRATCH holds */
extern __u8 scratch[NS_SIZE];

/* Notes a reason to refuse the command; returns @condition */
bool fault(bool condition, int its_status);
void check_transfer(__u64 len);

/* Did it succeed, and return as much of @data as fits and then zeroes? */
bool replied(const void *data, size_t len);

static inline __u64 pair(__u32 low, __u32 high)
{
	return low | (__u64)high << 32;
}

static inline bool fits(__u64 start, __u64 len)
{
	return start <= NS_SIZE && len <= NS_SIZE - start;
}

static inline bool exists(__u32 nsid)
{
	return (nsid >= DISK && nsid <= COMPUTE) || nsid == SCRATCH;
}

/* directives.c */
bool judge_directive(int controller);
bool judge_write(int controller);

/* For a Write or an NVM Copy: its faults, and its effect if it has none */
void check_write_directive(int controller);
void apply_write_directive(int controller, unsigned int blocks);

/* accelerator.c */
void accelerator_start(void);
bool judge_accelerator_admin(int controller);
bool judge_accelerator_io(void);

#endif /* _SELFTESTS_NVME_CSD_FUZZ_JUDGE_H */
