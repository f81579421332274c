/* SPDX-License-Identifier: GPL-2.0 */
/* What the tests of Format NVM and of both sanitize commands share */
#ifndef _SELFTESTS_NVME_CSD_TARGET_ERASE_H
#define _SELFTESTS_NVME_CSD_TARGET_ERASE_H

#include "common.h"

enum { DISK = TT_NVM, MEMORY, COMPUTE, MEMORY_2, FILE_NS, ABSENT };
enum { EXIT_FAILURE_MODE = 1, BLOCK_ERASE, OVERWRITE, CRYPTO_ERASE };
enum { NEVER, DONE, RUNNING, FAILED };

#define SIZE		(128 * KIB)
#define ERASABLE	"csd/allow_erase=1"
#define BUILT_IN	32

#define AUSE		(1 << 3)
#define OWPASS(n)	((n) << 4)
#define NDAS		(1 << 9)
#define EMVS		(1 << 10)
#define SES(n)		((n) << 9)

static __u8 *content[FILE_NS + 1];

static inline void refill(void)
{
	content[DISK] = fill_backing(&target, DISK, SIZE, DISK);
	content[FILE_NS] = fill_backing(&target, FILE_NS, SIZE, FILE_NS);
	content[MEMORY] = fill_memory(&host, MEMORY, SIZE, MEMORY);
	content[MEMORY_2] = fill_memory(&host, MEMORY_2, SIZE, MEMORY_2);
}

static inline void start_with(bool mapped, const char *file_attrs)
{
	tt_create(&target);
	if (mapped)
		tt_add_mapped(&target, DISK, SIZE, ERASABLE);
	else
		tt_add_disk(&target, DISK, SIZE, 512, ERASABLE);
	tt_add_memory(&target, MEMORY, SIZE, NULL);
	tt_add_compute(&target, COMPUTE, "compute/deadline_ms=600000");
	tt_add_memory(&target, MEMORY_2, SIZE, NULL);
	tt_add_file(&target, FILE_NS, SIZE, file_attrs);
	tt_connect(&host, &target, 0);
	refill();
}

static inline void start(void)
{
	start_with(false, ERASABLE);
}

/* A letter for each namespace with data: kept, zeroed or neither */
static inline const char *contents(void)
{
	static const __u32 nsids[] = { DISK, MEMORY, MEMORY_2, FILE_NS };
	static char letters[ARRAY_SIZE(nsids) + 1];

	for (size_t i = 0; i < ARRAY_SIZE(nsids); i++) {
		__u32 nsid = nsids[i];

		if (nsid == MEMORY || nsid == MEMORY_2)
			letters[i] = memory_holds(&host, nsid, 0, content[nsid], SIZE) ? 'k' :
				     memory_holds(&host, nsid, 0, NULL, SIZE) ? '0' : '?';
		else
			letters[i] = backing_holds(&target, nsid, 0, content[nsid], SIZE) ? 'k' :
				     backing_holds(&target, nsid, 0, NULL, SIZE) ? '0' : '?';
	}
	return letters;
}

static inline int format(__u32 nsid, __u32 cdw10)
{
	return admin(&host, (struct tt_cmd){ .opcode = 0x80, .nsid = nsid, .cdw10 = cdw10 });
}

static inline int sanitize(__u32 cdw10, __u32 overwrite)
{
	return admin(&host, (struct tt_cmd){ .opcode = 0x84, .cdw10 = cdw10, .cdw11 = overwrite });
}

static inline int sanitize_ns(__u32 nsid, __u32 cdw10)
{
	return admin(&host, (struct tt_cmd){ .opcode = 0x8c, .nsid = nsid, .cdw10 = cdw10 });
}

static __u8 status_log[512];

static inline int state_of(__u32 nsid)
{
	MUST(tt_log(&host, 0x81, 0, nsid, status_log, sizeof(status_log)));
	return status_log[2] & 7;
}

static inline int state(void)
{
	return state_of(ALL_NSIDS);
}

static inline int outcome_of(__u32 nsid)
{
	TT_WAIT_FOR(state_of(nsid) != RUNNING);
	return status_log[2] & 7;
}

static inline int outcome(void)
{
	return outcome_of(ALL_NSIDS);
}

/* The kernel's driver must have closed its nodes before a namespace goes */
static inline void disable(__u32 nsid)
{
	tt_close_nodes(&host);
	tt_set(&target, "namespaces/%u/enable=0", nsid);
}

/* What a read of DISK, or of MEMORY, gets */
static inline int read_disk(void)
{
	__u8 buf[512];

	return io(&host, tt_block_cmd(0x02, DISK, 0, 1, buf, sizeof(buf)));
}

static inline int read_memory(void)
{
	__u8 buf[4];

	return tt_mem_read(&host, MEMORY, 0, buf, sizeof(buf));
}

#endif /* _SELFTESTS_NVME_CSD_TARGET_ERASE_H */
