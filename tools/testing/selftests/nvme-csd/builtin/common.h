/* SPDX-License-Identifier: GPL-2.0 */
/* Calling built-in programs, and the tools that say what they should answer */
#ifndef _SELFTESTS_NVME_CSD_BUILTIN_COMMON_H
#define _SELFTESTS_NVME_CSD_BUILTIN_COMMON_H

#include <linux/nvme_csd_builtin.h>
#include <string.h>

#include "tt.h"

#define KIB		1024
#define MIB		(1024 * KIB)

/* Where the two ranges start in the memory namespace */
#define IN_START	0
#define OUT_START	(10 * MIB)
#define MEMORY_SIZE	(20 * MIB)

#define MORE		NVME_CSD_BUILTIN_MORE
#define RESUME		NVME_CSD_BUILTIN_RESUME
#define INVERT		NVME_CSD_BUILTIN_INVERT
#define COUNT		NVME_CSD_BUILTIN_COUNT

/* From the manual: a failed run, and the reasons in log C1h */
#define SC_FAULT	0x1c0
#define SC_DEADLINE	0x1c1
enum { RANGE = 4, BAD_INPUT = 6, SHORT_OUTPUT = 7 };

/* Never freed: each case is a short process of its own */
struct blob {
	__u8 *data;
	size_t len;
};

#define STR(s)	((struct blob){ (__u8 *)(s), strlen(s) })
#define OBJ(o)	((struct blob){ (__u8 *)&(o), sizeof(o) })

/**
 * struct call - one run of a built-in
 * @in:		written to the target first, unless its data is NULL
 * @offset:	of the input in range 1
 * @room:	size of range 2, or 0 for none
 * @relay:	call from a downloaded program, which allows any @room
 * @overlap:	with @relay, range 2 lies in range 1, @out_offset bytes in
 * @report:	after a failed run
 */
struct call {
	__u64 puid;
	__u32 flags;
	__u32 number;
	struct blob args;
	struct blob in;
	__u32 offset;
	__u32 room;
	bool relay;
	bool overlap;
	__u32 out_offset;

	__u64 result;
	struct tt_report report;
};

extern struct tt target;
extern struct tt_host host;

void setup(void);

/* Activates a built-in of any compute namespace and returns its index */
__u16 activate(__u32 nsid, __u64 puid);
void install(__u16 pind, const char *name);

void poke(__u64 start, struct blob data);
struct blob peek(__u64 start, size_t len);

/* Returns the status, and ends the case if a byte past range 2 changed */
int run(struct call *call);

/* These end the case if the run fails */
__u64 result_of(struct call call);
struct blob output_of(struct call call);

/* These say what they saw when they return false */
bool refused(struct call call, __u32 reason, const char *words);
bool same(struct blob expected, struct blob seen);

/* What a shell command writes, given @in as its input and as the file $F */
struct blob tool(const char *command, struct blob in);

struct blob noise(size_t len, __u64 seed);
struct blob prose(size_t len, __u64 seed);
struct blob part(struct blob whole, size_t offset, size_t len);
struct blob join(struct blob a, struct blob b);
struct blob hex(struct blob bytes);

#endif /* _SELFTESTS_NVME_CSD_BUILTIN_COMMON_H */
