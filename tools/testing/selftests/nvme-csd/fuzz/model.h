/* SPDX-License-Identifier: GPL-2.0 */
/* What the specifications, and our rulings, say that a small target must do */
#ifndef _SELFTESTS_NVME_CSD_FUZZ_MODEL_H
#define _SELFTESTS_NVME_CSD_FUZZ_MODEL_H

#include "bare.h"
#include "spec.h"

/* SCRATCH is the disk of streams and accelerators; no damaged NSID is likely to name it */
enum { DISK = 1, MEMORY, MEMORY_2, COMPUTE, SCRATCH = 0x2a5 };

enum {
	CONTROLLERS	= 3,
	HOSTS		= 2,
	NS_SIZE		= 16384,	/* of the disk and each memory */
	BLOCK		= 512,
	COPY_BYTES	= 4096,
	COPY_RANGE_BYTES = 2048,
	COPY_RANGES	= 4,
	SLOTS		= 4,
	MAX_ACTIVATED	= 3,
	MAX_SETS	= 4,
	MAX_RANGES	= 4,
	MAX_PROGRAM_BYTES = 1 << 20,
	FIRMWARE_SLOTS	= 3,
	ACCEL_SIZE	= 2048,		/* of an image and each buffer */
};

enum program_kind { RETURN_42, SUBTRACT, RANGE_SIZE, COPY_RANGE, UNKNOWN };

extern const struct known_program {
	const void *image;
	size_t size;
} known_programs[UNKNOWN];

/* Copies its input to its output, and returns the length */
BARE_PROGRAM(echo_firmware) = {
	BARE_MOVE(6, 3),
	BARE_MOVE(7, 1),
	BARE_MOVE(1, 2),
	BARE_MOVE(2, 7),
	BARE_CALL(MEMCPY),
	BARE_MOVE(1, 6),
	BARE_CALL(SET_OUTPUT),
	BARE_MOVE(0, 6),
	BARE_EXIT,
};

extern struct tt target;
extern struct tt_host controllers[CONTROLLERS];

/* Makes the target and connects the controllers */
void model_start(void);

/* One of the sets that exist, or 0 */
__u16 model_some_set(__u64 random);

/*
 * Judges a command that has completed, and follows it.  Where a command has
 * several faults, the status of any one will do.
 */
bool model_allows(int controller, enum tt_queue queue, const struct tt_cmd *cmd);

/* Compares all data, programs and sets; returns what differs, or NULL */
const char *model_audit(void);

#endif /* _SELFTESTS_NVME_CSD_FUZZ_MODEL_H */
