/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What older kernels lack.  The rest of the module is written for the newest one.
 * Kbuild looks in the kernel's headers, and defines a HAVE_ macro for what it finds.
 */
#ifndef _NVME_HOST_CSD_COMPAT_H
#define _NVME_HOST_CSD_COMPAT_H

#include <linux/blk-mq.h>
#include <linux/exportfs.h>
#include <linux/io_uring/cmd.h>

/* What has a file system's commit_blocks(), and that one's way to keep the size */
#ifdef HAVE_EXPORTFS_BLOCK_OPS
#include <linux/exportfs_block.h>
#define EXPORT_BLOCK_OPS(export_op)	((export_op)->block_ops)
#define COMMIT_KEEP_SIZE		0
#else
#define exportfs_block_ops		export_operations
#define EXPORT_BLOCK_OPS(export_op)	(export_op)
#define COMMIT_KEEP_SIZE		(&(struct iattr) { })
#endif

/* The parameters of a request's end_io */
#ifdef HAVE_END_IO_BATCH
#define RQ_END_IO_ARGS(rq, err) \
	struct request *rq, blk_status_t err, const struct io_comp_batch *iob
#else
#define RQ_END_IO_ARGS(rq, err)	struct request *rq, blk_status_t err
#endif

/* Those of a command's task work, which used to get the command itself */
#ifdef HAVE_IO_TW_REQ
#define IO_TW_ARGS(tw_req)	struct io_tw_req tw_req, io_tw_token_t tw
#else
#define IO_TW_ARGS(ioucmd)	struct io_uring_cmd *ioucmd, unsigned int issue_flags
#define io_uring_cmd_from_tw(ioucmd)		(ioucmd)
#define IO_URING_CMD_TASK_WORK_ISSUE_FLAGS	IO_URING_F_COMPLETE_DEFER
#endif

#ifndef HAVE_URING_CMD_DONE32
#define io_uring_cmd_done(ioucmd, ret, flags)	io_uring_cmd_done(ioucmd, ret, 0, flags)
#endif

/*
 * A kernel without this flag points a command at its entry in the ring even after the
 * submission has returned, when the caller may have put another request there.  That
 * happens on a retry after -EAGAIN, and to a command that has waited for a link.
 */
#ifdef IORING_URING_CMD_REISSUE
static inline bool nvme_csd_uring_claim_sqe(struct io_uring_cmd *ioucmd)
{
	return true;
}
#else
#include <linux/io_uring_types.h>

#define IORING_URING_CMD_REISSUE	BIT(29)

/* After the entry is read.  Marks later tries, and returns false if it was another's. */
static inline bool nvme_csd_uring_claim_sqe(struct io_uring_cmd *ioucmd)
{
	ioucmd->flags |= IORING_URING_CMD_REISSUE;
	return READ_ONCE(ioucmd->sqe->user_data) == cmd_to_io_kiocb(ioucmd)->cqe.user_data;
}
#endif

#endif /* _NVME_HOST_CSD_COMPAT_H */
