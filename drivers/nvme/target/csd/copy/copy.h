/* SPDX-License-Identifier: GPL-2.0 */
/* The source ranges of Memory Copy and of the NVM command set's Copy */
#ifndef _NVMET_CSD_COPY_H
#define _NVMET_CSD_COPY_H

#include "../core/ledger.h"
#include "../core/transfer.h"

#define CSD_AT_COPY(field)	offsetof(struct nvme_csd_copy_cmd, field)

/* As bits: the formats that stay in one namespace, and those that leave it */
#define CSD_LOCAL_FORMATS	(BIT(NVME_CSD_COPY_LOCAL) | \
				 BIT(NVME_CSD_COPY_LOCAL_WIDE))
#define CSD_CROSS_FORMATS	(BIT(NVME_CSD_COPY_BLOCKS) | \
				 BIT(NVME_CSD_COPY_BLOCKS_WIDE) | \
				 BIT(NVME_CSD_COPY_MEMORY))

/**
 * struct nvmet_csd_copy_source - a source range, which holds its namespace
 * @nsid:	that namespace
 * @memory:	the namespace if it is a memory namespace, or else NULL
 * @disk:	the namespace if it has logical blocks, or else zeroed
 * @start:	in bytes of @memory or blocks of @disk
 * @len:	in bytes
 * @access:	keeps the range of @memory from being reused; see nvmet_csd_copy_pin()
 */
struct nvmet_csd_copy_source {
	u32			nsid;
	struct nvmet_csd_ns	*memory;
	struct nvmet_csd_disk	disk;
	u64			start;
	u64			len;
	struct nvmet_csd_access	access;
};

/**
 * struct nvmet_csd_copy_rules - what a destination asks of its sources
 * @formats:	bit n allows descriptor format n, if the host has enabled it
 * @max_ranges:	MSRC + 1
 * @max_range_bytes: MSSRL, in bytes
 * @max_bytes:	MCL, in bytes
 * @block_shift: log2 of the destination's block size, if it has blocks
 * @bad_nsid:	the status for an SNSID that could never be active
 * @check:	the destination's own checks of a source that has passed all others
 */
struct nvmet_csd_copy_rules {
	unsigned int		formats;
	unsigned int		max_ranges;
	u64			max_range_bytes;
	u64			max_bytes;
	u8			block_shift;
	u16			bad_nsid;
	u16			(*check)(struct nvmet_req *req,
					 const struct nvmet_csd_copy_rules *rules,
					 const struct nvmet_csd_copy_source *source);
};

/**
 * struct nvmet_csd_copy - the sources of a copy
 * @req:	the command that holds them
 * @len:	the sum of their lengths, in bytes
 * @started:	when the command arrived, for tracing
 * @uses:	room for &nvmet_csd_task.uses, in the same allocation
 * @nr:		entries of @source that are held
 * @source:	in the command's order
 */
struct nvmet_csd_copy {
	struct nvmet_req		*req;
	u64				len;
	u64				started;
	struct nvmet_csd_ns		**uses;
	unsigned int			nr;
	struct nvmet_csd_copy_source	source[];
};

static inline enum nvme_csd_copy_format nvmet_csd_copy_format(struct nvmet_req *req)
{
	const struct nvme_csd_copy_cmd *cmd = (const void *)req->cmd;

	return cmd->format & NVME_CSD_COPY_FORMAT_MASK;
}

/* Checks the format and all source ranges, before anything is copied. */
u16 nvmet_csd_copy_get(struct nvmet_req *req, const struct nvmet_csd_copy_rules *rules,
		       struct nvmet_csd_copy **copyp);
void nvmet_csd_copy_put(struct nvmet_csd_copy *copy);

/* Records how the copy has ended, and how long it took. */
void nvmet_csd_copy_trace(struct nvmet_req *req, const struct nvmet_csd_copy *copy,
			  u16 status);

/*
 * For a copy to a disk: keeps its sources in memory from being granted anew until
 * nvmet_csd_copy_put().  If its host gave up on the copy and the memory were
 * reused, the disk would get somebody's later data.
 */
u16 nvmet_csd_copy_pin(struct nvmet_req *req, struct nvmet_csd_copy *copy);

/*
 * Starts @task, and has it cut short if any source is disabled or erased.  If the
 * first source is a disk, the task begins on that disk's workers, where it would
 * have to move anyway.  Otherwise it begins on @wq.
 */
void nvmet_csd_copy_start(struct nvmet_csd_copy *copy, struct nvmet_csd_task *task,
			  struct workqueue_struct *wq);

/* The attributes of a subsystem's csd directory */
extern struct configfs_attribute *nvmet_csd_behavior_attrs[];

extern const struct nvmet_csd_feature nvmet_csd_behavior_feature;
extern const struct nvmet_csd_feature nvmet_csd_nvm_copy_feature;

#endif /* _NVMET_CSD_COPY_H */
