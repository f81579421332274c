// SPDX-License-Identifier: GPL-2.0
/*
 * A memory namespace as a file.
 *
 * The device moves whole dwords.  A read takes the dwords around its bytes; a
 * write reads, changes and writes back those that it covers only in part.
 */
#include <linux/sizes.h>
#include <linux/uio.h>

#include "csd.h"

#define NCSD_PIECE_SIZE		SZ_1M
#define NCSD_PIECES		4	/* in flight for one call */

/* One command's share of a transfer: @len bytes, @skip bytes into its data */
struct nvme_csd_piece {
	struct nvme_csd_cmd	*cmd;
	struct iov_iter		to;
	u32			skip;
	u32			len;
};

static int nvme_csd_errno(int ret)
{
	if (nvme_csd_status_is(ret, NVME_SC_INVALID_NS))
		return -ENODEV;
	if (nvme_csd_status_is(ret, NVME_SC_NS_WRITE_PROTECTED))
		return -EROFS;
	if (nvme_csd_status_is(ret, NVME_CSD_SC_TAKEN))
		return -EBUSY;
	return ret > 0 || ret == -ECONNRESET ? -EIO : ret;
}

static struct nvme_csd_cmd *nvme_csd_rw_cmd(struct nvme_csd_file *owner, bool write,
					    u64 pos, u32 len)
{
	struct nvme_csd_cmd *cmd;

	cmd = nvme_csd_cmd_alloc(owner->node, owner,
				 write ? nvme_slm_cmd_write : nvme_slm_cmd_read,
				 NCSD_CMD_REPEATABLE | NCSD_CMD_OVERTAKES, len);
	if (!IS_ERR(cmd)) {
		cmd->sqe.rw.sb = cpu_to_le64(pos);
		cmd->sqe.rw.len = cpu_to_le32(len);
	}
	return cmd;
}

/* How many of the next @len bytes the device should take from user memory */
static size_t nvme_csd_direct_len(const struct iov_iter *iter, u64 pos, size_t len)
{
	if (!user_backed_iter(iter) ||
	    !IS_ALIGNED(pos | (unsigned long)iter_iov_addr(iter), 4))
		return 0;
	len = round_down(min(len, iov_iter_single_seg_count(iter)), 4);
	return len >= PAGE_SIZE ? len : 0;
}

/* Starts a command for at most @left bytes at @pos, and advances @iter */
static int nvme_csd_piece_start(struct nvme_csd_piece *piece, struct nvme_csd_file *owner,
				struct iov_iter *iter, u64 pos, size_t left)
{
	u32 max = min_t(u32, READ_ONCE(owner->node->max_transfer),
			NCSD_PIECE_SIZE);
	bool write = iov_iter_rw(iter) == WRITE;
	struct nvme_csd_cmd *cmd;
	size_t direct;
	int ret = 0;

	piece->skip = pos & 3;
	piece->len = min_t(size_t, left, max - piece->skip);
	piece->to = *iter;
	direct = nvme_csd_direct_len(iter, pos, piece->len);

	cmd = nvme_csd_rw_cmd(owner, write, pos - piece->skip,
			      direct ? 0 : round_up(piece->skip + piece->len, 4));
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);

	if (direct) {
		ret = nvme_csd_cmd_pin(cmd, iter, direct);
		cmd->sqe.rw.len = cpu_to_le32(cmd->len);
		piece->len = cmd->len;
	} else if (!write) {
		iov_iter_advance(iter, piece->len);
	} else if (!copy_from_iter_full(cmd->buf, piece->len, iter)) {
		ret = -EFAULT;
	}

	nvme_csd_cmd_uses(cmd, write ? NCSD_USE_WRITE : NCSD_USE_READ,
			  pos - piece->skip, cmd->len);
	if (!ret)
		ret = nvme_csd_cmd_submit(cmd);
	if (ret)
		nvme_csd_cmd_put(cmd);
	else
		piece->cmd = cmd;
	return ret;
}

static int nvme_csd_piece_finish(struct nvme_csd_piece *piece)
{
	struct nvme_csd_cmd *cmd = piece->cmd;
	int ret = nvme_csd_cmd_wait(cmd);

	if (!ret && cmd->buf && iov_iter_rw(&piece->to) == READ &&
	    copy_to_iter(cmd->buf + piece->skip, piece->len, &piece->to) !=
	    piece->len)
		ret = -EFAULT;
	nvme_csd_cmd_put(cmd);
	return ret;
}

/*
 * Moves @len bytes, which for a write are whole dwords.  Adds to @pos those
 * that were moved before the first failure.
 */
static int nvme_csd_transfer(struct nvme_csd_file *owner, struct iov_iter *iter,
			     loff_t *pos, size_t len)
{
	struct nvme_csd_piece pieces[NCSD_PIECES], *piece;
	unsigned int started = 0, finished = 0;
	size_t count = iov_iter_count(iter);
	int start_error = 0, error = 0;
	size_t sent = 0, done = 0;

	for (;;) {
		while (!error && !start_error && sent < len &&
		       started - finished < NCSD_PIECES) {
			piece = &pieces[started % NCSD_PIECES];
			start_error = nvme_csd_piece_start(piece, owner, iter,
							   *pos + sent, len - sent);
			if (!start_error) {
				sent += piece->len;
				started++;
			}
			if (sent < len && fatal_signal_pending(current))
				start_error = -EINTR;
		}
		if (finished == started)
			break;

		piece = &pieces[finished++ % NCSD_PIECES];
		if (error) {
			nvme_csd_piece_finish(piece);
			continue;
		}
		error = nvme_csd_piece_finish(piece);
		if (!error)
			done += piece->len;
	}

	iov_iter_revert(iter, count - iov_iter_count(iter) - done);
	*pos += done;
	return error ? error : start_error;
}

/* Writes @len bytes that lie inside one dword */
static int nvme_csd_write_edge(struct nvme_csd_file *owner, struct iov_iter *iter,
			       loff_t *pos, size_t len)
{
	struct nvme_csd_node *node = owner->node;
	u64 start = round_down(*pos, 4);
	struct nvme_csd_cmd *cmd;
	u8 bytes[4];
	int ret;

	if (!copy_from_iter_full(bytes, len, iter))
		return -EFAULT;

	cmd = nvme_csd_rw_cmd(owner, false, start, 4);
	ret = PTR_ERR_OR_ZERO(cmd);
	if (ret)
		goto out_revert;
	nvme_csd_cmd_uses(cmd, NCSD_USE_WRITE, start, 4);
	ret = down_write_killable(&node->edge_lock);
	if (ret)
		goto out_put;

	ret = nvme_csd_cmd_run(cmd);
	if (!ret) {
		memcpy(cmd->buf + (*pos - start), bytes, len);
		cmd->sqe.rw.hdr.opcode = nvme_slm_cmd_write;
		ret = nvme_csd_cmd_submit(cmd);
	}
	/*
	 * The write carries the other bytes of the dword as they were.  If a signal
	 * left it behind, it could undo a later write to those.
	 */
	if (!ret)
		ret = nvme_csd_cmd_settle(cmd);

	up_write(&node->edge_lock);
out_put:
	nvme_csd_cmd_put(cmd);
out_revert:
	if (ret)
		iov_iter_revert(iter, len);
	else
		*pos += len;
	return ret;
}

static int nvme_csd_write_dwords(struct nvme_csd_file *owner, struct iov_iter *iter,
				 loff_t *pos, size_t len)
{
	int ret = down_read_killable(&owner->node->edge_lock);

	if (!ret) {
		ret = nvme_csd_transfer(owner, iter, pos, len);
		up_read(&owner->node->edge_lock);
	}
	return ret;
}

/* How many of the bytes asked for lie inside the namespace */
static ssize_t nvme_csd_rw_len(struct kiocb *iocb, const struct iov_iter *iter)
{
	struct nvme_csd_file *owner = iocb->ki_filp->private_data;
	u64 capacity = READ_ONCE(owner->node->limits.capacity);

	if (owner->node->type != NVME_CSD_TYPE_MEMORY)
		return -EINVAL;
	if (READ_ONCE(owner->node->dead))
		return -ENODEV;
	if (iocb->ki_pos >= capacity)
		return 0;
	return min_t(u64, iov_iter_count(iter), capacity - iocb->ki_pos);
}

ssize_t nvme_csd_read_iter(struct kiocb *iocb, struct iov_iter *iter)
{
	struct nvme_csd_file *owner = iocb->ki_filp->private_data;
	ssize_t len = nvme_csd_rw_len(iocb, iter);
	loff_t start = iocb->ki_pos;
	int ret;

	if (len <= 0)
		return len;
	ret = nvme_csd_transfer(owner, iter, &iocb->ki_pos, len);

	/*
	 * The loss is reported once.  A short read hides the error, and leaves it to
	 * the next.
	 */
	if (ret == -ESTALE && iocb->ki_pos == start)
		nvme_csd_forgive(owner);
	return iocb->ki_pos > start ? iocb->ki_pos - start : nvme_csd_errno(ret);
}

ssize_t nvme_csd_write_iter(struct kiocb *iocb, struct iov_iter *iter)
{
	struct nvme_csd_file *owner = iocb->ki_filp->private_data;
	ssize_t len = nvme_csd_rw_len(iocb, iter);
	loff_t *pos = &iocb->ki_pos;
	loff_t start = *pos;
	size_t head, body, tail;
	int ret = 0;

	if (len < 0)
		return len;
	if (!len)
		return iov_iter_count(iter) ? -ENOSPC : 0;

	head = min_t(size_t, len, -start & 3);
	body = round_down(len - head, 4);
	tail = len - head - body;

	if (head)
		ret = nvme_csd_write_edge(owner, iter, pos, head);
	if (!ret && body)
		ret = nvme_csd_write_dwords(owner, iter, pos, body);
	if (!ret && tail)
		ret = nvme_csd_write_edge(owner, iter, pos, tail);
	return *pos > start ? *pos - start : nvme_csd_errno(ret);
}
