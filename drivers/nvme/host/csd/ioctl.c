// SPDX-License-Identifier: GPL-2.0
/* Requests, by ioctl or io_uring: one table, and one place for their checks */
#include <linux/io_uring/cmd.h>
#include <linux/nospec.h>
#include <linux/uaccess.h>

#include "csd.h"

enum {
	NCSD_MEMORY	= BIT(NVME_CSD_TYPE_MEMORY),
	NCSD_COMPUTE	= BIT(NVME_CSD_TYPE_COMPUTE),
	NCSD_ANY	= NCSD_MEMORY | NCSD_COMPUTE,
};

/**
 * struct nvme_csd_op - a request
 * @size:	of its structure
 * @min_size:	the same in its first version
 * @nodes:	the types of node that have it
 * @mode:	what the node must be open for
 * @flags:	the flags that it knows
 * @output:	it fills in more than the header
 * @fn:		does it
 * @build:	in place of @fn, for one command that START and io_uring can send too
 */
struct nvme_csd_op {
	u16			size;
	u16			min_size;
	u8			nodes;
	fmode_t			mode;
	u32			flags;
	bool			output;
	int (*fn)(struct nvme_csd_file *owner, union nvme_csd_request *req);
	struct nvme_csd_cmd *(*build)(struct nvme_csd_file *owner,
				      union nvme_csd_request *req, unsigned int flags);
};

static int nvme_csd_ioctl_start(struct nvme_csd_file *owner, union nvme_csd_request *req);

#define NCSD_OP(name, type, last, ...)					\
	[_IOC_NR(NVME_CSD_IOC_##name) - NVME_CSD_IOC_BASE] = {		\
		.size = sizeof(struct nvme_csd_##type),			\
		.min_size = offsetofend(struct nvme_csd_##type, last),	\
		__VA_ARGS__						\
	}

static const struct nvme_csd_op nvme_csd_ops[] = {
	NCSD_OP(INFO, info, bytes_received, NCSD_ANY,
		.output = true, .fn = nvme_csd_ioctl_info),
	NCSD_OP(IDENTIFY, identify, reserved, NCSD_ANY, .fn = nvme_csd_ioctl_identify),
	NCSD_OP(LOG, log, lsi, NCSD_ANY, FMODE_READ, .fn = nvme_csd_ioctl_log),

	NCSD_OP(ALLOC, alloc, align, NCSD_MEMORY, FMODE_WRITE,
		NVME_CSD_F_WIPE | NVME_CSD_F_EXCLUSIVE, .fn = nvme_csd_ioctl_alloc),
	NCSD_OP(FREE, free, offset, NCSD_MEMORY, FMODE_WRITE, .fn = nvme_csd_ioctl_free),
	NCSD_OP(FILL, fill, length, NCSD_MEMORY, FMODE_WRITE, .fn = nvme_csd_ioctl_fill),
	/*
	 * The node's mode does not matter: each end of a copy is a descriptor of its
	 * own.
	 */
	NCSD_OP(COPY, copy, offset, NCSD_MEMORY,
		.flags = NVME_CSD_F_FAST_ONLY | NVME_CSD_F_FUA,
		.build = nvme_csd_prepare_copy),
	NCSD_OP(SANITIZE, hdr, reserved, NCSD_MEMORY, FMODE_WRITE,
		.fn = nvme_csd_ioctl_sanitize),

	NCSD_OP(LOAD, load, reserved, NCSD_COMPUTE, FMODE_WRITE,
		NVME_CSD_F_KEEP | NVME_CSD_F_ANY_INDEX | NVME_CSD_F_PUID |
		NVME_CSD_F_SHARE, .fn = nvme_csd_ioctl_load),
	NCSD_OP(UNLOAD, object, reserved, NCSD_COMPUTE, FMODE_WRITE,
		.fn = nvme_csd_ioctl_unload),
	NCSD_OP(ACTIVATE, object, reserved, NCSD_COMPUTE, FMODE_WRITE,
		NVME_CSD_F_KEEP, .fn = nvme_csd_ioctl_activate),
	NCSD_OP(DEACTIVATE, object, reserved, NCSD_COMPUTE, FMODE_WRITE,
		.fn = nvme_csd_ioctl_deactivate),
	NCSD_OP(DELETE_SET, object, reserved, NCSD_COMPUTE, FMODE_WRITE,
		.fn = nvme_csd_ioctl_delete_set),
	NCSD_OP(CREATE_SET, create_set, reserved, NCSD_COMPUTE, FMODE_WRITE,
		NVME_CSD_F_KEEP, .fn = nvme_csd_ioctl_create_set),
	NCSD_OP(EXECUTE, execute, reserved, NCSD_COMPUTE, FMODE_WRITE,
		.build = nvme_csd_prepare_execute),

	NCSD_OP(CANCEL, hdr, reserved, NCSD_ANY, .fn = nvme_csd_ioctl_cancel),
	NCSD_OP(START, start, eventfd, NCSD_ANY, .fn = nvme_csd_ioctl_start),
	NCSD_OP(FINISH, finish, reserved, NCSD_ANY,
		.flags = NVME_CSD_F_ABORT, .fn = nvme_csd_ioctl_finish),
	NCSD_OP(PIN, pin, length, NCSD_MEMORY, FMODE_WRITE,
		NVME_CSD_F_WRITTEN, .fn = nvme_csd_ioctl_pin),
};

static const struct nvme_csd_op *nvme_csd_find_op(struct file *file, unsigned int nr)
{
	struct nvme_csd_file *owner = file->private_data;
	unsigned int i = nr - NVME_CSD_IOC(0);
	const struct nvme_csd_op *op;

	if (i >= ARRAY_SIZE(nvme_csd_ops))
		return NULL;
	op = &nvme_csd_ops[array_index_nospec(i, ARRAY_SIZE(nvme_csd_ops))];
	return op->nodes & BIT(owner->node->type) ? op : NULL;
}

static int nvme_csd_put_outcome(struct nvme_csd_hdr __user *hdr, int ret,
				u64 result)
{
	if (put_user(result, &hdr->result) ||
	    put_user(max(ret, 0), &hdr->status))
		return -EFAULT;
	return ret > 0 ? -EREMOTEIO : ret;
}

static int nvme_csd_get_request(struct file *file, const struct nvme_csd_op *op,
				union nvme_csd_request *req,
				struct nvme_csd_hdr __user *hdr)
{
	struct nvme_csd_file *owner = file->private_data;
	u32 size;
	int ret;

	if ((file->f_mode & op->mode) != op->mode)
		return -EBADF;
	if (READ_ONCE(owner->node->dead))
		return -ENODEV;

	if (get_user(size, &hdr->size))
		return -EFAULT;
	if (size < op->min_size)
		return -EINVAL;
	if (size > PAGE_SIZE)
		return -E2BIG;
	ret = copy_struct_from_user(req, op->size, hdr, size);
	if (ret)
		return ret;
	if ((req->hdr.flags & ~op->flags) || req->hdr.reserved)
		return -EOPNOTSUPP;
	req->hdr.size = size;
	req->hdr.result = 0;

	/*
	 * Fail now if the header is not writable, not after the request has had its
	 * effect.
	 */
	return nvme_csd_put_outcome(hdr, 0, 0);
}

static int nvme_csd_ioctl_start(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	const struct nvme_csd_op *op = nvme_csd_find_op(owner->file, req->start.op);
	union nvme_csd_request inner = { };
	struct nvme_csd_cmd *cmd;
	int ret;

	if (!op || !op->build)
		return -EINVAL;
	ret = nvme_csd_get_request(owner->file, op, &inner,
				   u64_to_user_ptr(req->start.request));
	if (ret)
		return ret;

	cmd = op->build(owner, &inner, 0);
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	ret = nvme_csd_ticket_start(cmd, req->start.eventfd);
	if (ret < 0) {
		nvme_csd_cmd_free(cmd);
		return ret;
	}
	req->hdr.result = ret;
	return 0;
}

long nvme_csd_ioctl(struct file *file, unsigned int nr, unsigned long arg)
{
	struct nvme_csd_hdr __user *hdr = (void __user *)arg;
	const struct nvme_csd_op *op = nvme_csd_find_op(file, nr);
	struct nvme_csd_file *owner = file->private_data;
	union nvme_csd_request req = { };
	int ret;

	if (!op)
		return -ENOTTY;
	ret = nvme_csd_get_request(file, op, &req, hdr);
	if (ret)
		return ret;

	if (op->build)
		ret = nvme_csd_cmd_run_put(op->build(owner, &req, 0), &req.hdr.result);
	else
		ret = op->fn(owner, &req);

	if (!ret && op->output &&
	    copy_to_user(hdr, &req, min_t(u32, op->size, req.hdr.size)))
		return -EFAULT;
	return nvme_csd_put_outcome(hdr, ret, req.hdr.result);
}

struct nvme_csd_uring_pdu {
	struct nvme_csd_cmd		*cmd;
	struct nvme_csd_hdr __user	*hdr;
};

static struct nvme_csd_uring_pdu *nvme_csd_uring_pdu(struct io_uring_cmd *ioucmd)
{
	return (struct nvme_csd_uring_pdu *)ioucmd->pdu;
}

/*
 * Runs under the ring's lock, as cancellation does, so that never sees a freed
 * command.
 */
static void nvme_csd_uring_complete(IO_TW_ARGS(tw_req))
{
	struct io_uring_cmd *ioucmd = io_uring_cmd_from_tw(tw_req);
	struct nvme_csd_uring_pdu *pdu = nvme_csd_uring_pdu(ioucmd);
	struct nvme_csd_cmd *cmd = pdu->cmd;
	int ret = -ECANCELED;

	/*
	 * If the submitter has gone, this runs in another address space, where the
	 * header's address means something else.
	 */
	if (!(current->flags & (PF_EXITING | PF_KTHREAD)))
		ret = nvme_csd_put_outcome(pdu->hdr, cmd->error, cmd->result);
	if (ret == -ESTALE)
		nvme_csd_forgive_spans(cmd);
	nvme_csd_cmd_free(cmd);
	io_uring_cmd_done(ioucmd, ret, IO_URING_CMD_TASK_WORK_ISSUE_FLAGS);
}

static void nvme_csd_uring_done(struct nvme_csd_cmd *cmd)
{
	io_uring_cmd_do_in_task_lazy(cmd->private, nvme_csd_uring_complete);
}

int nvme_csd_uring_cmd(struct io_uring_cmd *ioucmd, unsigned int issue_flags)
{
	struct nvme_csd_uring_pdu *pdu = nvme_csd_uring_pdu(ioucmd);
	union nvme_csd_request req = { };
	const struct nvme_csd_op *op;
	struct nvme_csd_cmd *cmd;
	int ret;

	BUILD_BUG_ON(sizeof(*pdu) > sizeof(ioucmd->pdu));

	if (issue_flags & IO_URING_F_CANCEL) {
		nvme_csd_cmd_cancel(pdu->cmd);
		return 0;
	}

	op = nvme_csd_find_op(ioucmd->file, ioucmd->cmd_op);
	if (!op || !op->build)
		return -ENOTTY;
	if (ioucmd->flags & IORING_URING_CMD_FIXED)
		return -EOPNOTSUPP;
	/* A retry keeps the address that the first try has read */
	if (!(ioucmd->flags & IORING_URING_CMD_REISSUE)) {
		pdu->hdr = u64_to_user_ptr(READ_ONCE(ioucmd->sqe->addr));
		if (!nvme_csd_uring_claim_sqe(ioucmd))
			return -EBADR;
	}
	ret = nvme_csd_get_request(ioucmd->file, op, &req, pdu->hdr);
	if (ret)
		return ret;

	cmd = op->build(ioucmd->file->private_data, &req,
			issue_flags & IO_URING_F_NONBLOCK ? NCSD_CMD_NOWAIT : 0);
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	cmd->done = nvme_csd_uring_done;
	cmd->private = ioucmd;
	pdu->cmd = cmd;

	/*
	 * Once a request is marked as cancelable, it must end in io_uring_cmd_done().
	 * A caller that must not block reserves first, so that it can still return
	 * -EAGAIN.  An io_uring worker marks first: marking takes the ring's lock
	 * there, and a tag must not be held while waiting for that.
	 */
	if (issue_flags & IO_URING_F_NONBLOCK) {
		ret = nvme_csd_cmd_reserve(cmd);
		if (ret) {
			if (ret == -ESTALE)
				nvme_csd_forgive_spans(cmd);
			nvme_csd_cmd_free(cmd);
			return nvme_csd_put_outcome(pdu->hdr, ret, 0);
		}
		io_uring_cmd_mark_cancelable(ioucmd, issue_flags);
		nvme_csd_cmd_start(cmd);
	} else {
		io_uring_cmd_mark_cancelable(ioucmd, issue_flags);
		ret = nvme_csd_cmd_submit(cmd);
		if (ret) {
			cmd->error = ret;
			nvme_csd_uring_done(cmd);
		}
	}
	return -EIOCBQUEUED;
}
