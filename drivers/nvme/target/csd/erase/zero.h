/* SPDX-License-Identifier: GPL-2.0 */
/* Zeroing a backing device without filling it, should it be thin */
#ifndef _NVMET_CSD_ZERO_H
#define _NVMET_CSD_ZERO_H

#include "../core/csd.h"

/* The most that one step reads or writes */
#define CSD_SCRUB_SLICE		SZ_1M

/* dm-thin ignores a discard of less than its block, which can be this large. */
#define CSD_DISCARD_SLICE	SZ_1G

/**
 * struct nvmet_csd_sweep - one pass over the bytes of a namespace
 * @ns:		that namespace
 * @pos:	the next byte; a pass over a block device begins at 0
 * @end:	where the pass ends
 * @unwritten:	overwrite a file's blocks even if they are marked as unwritten
 * @keep_blocks: leave no block deallocated that was allocated
 * @hole_end:	private, and 0 at first: a file has no data from @pos to here,
 * @data_end:	and only data from there to here
 *
 * A step does as much as takes a moment, and moves @pos on.  Between two steps
 * the caller can give up.
 */
struct nvmet_csd_sweep {
	struct nvmet_csd_ns	*ns;
	u64			pos;
	u64			end;
	bool			unwritten;
	bool			keep_blocks;
	u64			hole_end;
	u64			data_end;
};

/* Makes a disk read as zeroes the quickest way, which may leave the data below. */
int nvmet_csd_zero_step(struct nvmet_csd_sweep *sweep);

/* Might nvmet_csd_zero_step() free any blocks? */
bool nvmet_csd_can_deallocate(const struct nvmet_csd_ns *ns);

/*
 * Each takes up to CSD_SCRUB_SLICE bytes.  The first overwrites them all, and the
 * second only the pages that do not read as zeroes.
 */
int nvmet_csd_write_zeroes(struct nvmet_csd_ns *ns, u64 pos, size_t len);
int nvmet_csd_scrub(struct nvmet_csd_ns *ns, u64 pos, size_t len);

/* A discard of a block device, or its secure erase */
int nvmet_csd_discard(struct nvmet_ns *ns, u64 pos, u64 len, bool secure);

#endif /* _NVMET_CSD_ZERO_H */
