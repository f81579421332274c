// SPDX-License-Identifier: GPL-2.0
/*
 * Memory Copy (SLM 3.2.1), and the NVM command set's Copy from memory.
 *
 * The device would copy from any NSID.  Here each end is an open descriptor,
 * and a partition confines the copy as it would a read or a write.
 */
#include <linux/pagemap.h>
#include <linux/sizes.h>
#include <linux/unaligned.h>

#include "csd.h"

#define NCSD_COPY_FORMATS	(BIT(NVME_CSD_COPY_BLOCKS) | \
				 BIT(NVME_CSD_COPY_BLOCKS_WIDE) | \
				 BIT(NVME_CSD_COPY_MEMORY))
#define NCSD_COPY_PRACT		BIT(7)	/* in PRINFOR: strip the protection */
#define NCSD_COPY_MAX_BLOCKS	(U16_MAX + 1)

/*
 * The I/O timeout is meant for one request to a disk, which is about this large
 * at most.  A copy stands for many, and gets as much time as they would.
 */
#define NCSD_COPY_REQUEST	SZ_1M

/* One end of a copy, in the device's terms */
struct nvme_csd_place {
	struct nvme_ns_head	*disk;		/* NULL for memory */
	u32			nsid;
	u64			start;		/* a byte or a block */
};

/* The device goes by what is on its media, so the page cache is written out */
static int nvme_csd_sync_range(struct nvme_csd_cmd *cmd, struct address_space *mapping,
			       u64 offset, u64 len)
{
	if (!(cmd->flags & NCSD_CMD_NOWAIT))
		return filemap_write_and_wait_range(mapping, offset, offset + len - 1);
	if (filemap_range_needs_writeback(mapping, offset, offset + len - 1))
		return -EAGAIN;
	return 0;
}

static int nvme_csd_locate(struct nvme_csd_cmd *cmd, struct file *file, u64 offset,
			   u64 len, enum nvme_csd_use use, struct nvme_csd_place *place)
{
	struct block_device *bdev;
	struct nvme_csd_file *memory;
	unsigned int shift;
	u64 size, start;
	int ret;

	if (!S_ISBLK(file_inode(file)->i_mode)) {
		memory = nvme_csd_peer_memory(cmd->node, file);
		if (IS_ERR(memory))
			return PTR_ERR(memory);
		place->disk = NULL;
		place->nsid = memory->node->nsid;
		place->start = offset;
		return nvme_csd_add_span(cmd, &(struct nvme_csd_span) {
			.node = memory->node, .file = memory, .use = use,
			.start = offset, .len = len,
		});
	}

	bdev = file_bdev(file);
	place->disk = nvme_csd_disk_head(cmd->node, bdev->bd_disk);
	if (!place->disk)
		return -EXDEV;

	shift = READ_ONCE(place->disk->lba_shift);
	size = bdev_nr_bytes(bdev);
	start = (get_start_sect(bdev) << SECTOR_SHIFT) + offset;
	if (!len || offset > size || len > size - offset ||
	    !IS_ALIGNED(start | len, 1ULL << shift))
		return -EINVAL;

	if (cmd->spans[cmd->nr_spans - 1].disk != place->disk) {
		struct nvme_csd_span span = { .disk = place->disk };

		ret = nvme_csd_add_span(cmd, &span);
		if (ret)
			return ret;
	}
	cmd->patience += DIV_ROUND_UP_ULL(len, NCSD_COPY_REQUEST);

	place->nsid = place->disk->ns_id;
	place->start = start >> shift;
	return nvme_csd_sync_range(cmd, file->f_mapping, offset, len);
}

static enum nvme_csd_copy_format nvme_csd_format(const struct nvme_csd_place *place)
{
	if (!place->disk)
		return NVME_CSD_COPY_MEMORY;
	if (place->disk->pi_type &&
	    place->disk->guard_type != NVME_NVM_NS_16B_GUARD)
		return NVME_CSD_COPY_BLOCKS_WIDE;
	return NVME_CSD_COPY_BLOCKS;
}

static size_t nvme_csd_desc_size(enum nvme_csd_copy_format format)
{
	return format == NVME_CSD_COPY_BLOCKS_WIDE ?
	       NVME_CSD_COPY_DESC_WIDE_SIZE : sizeof(struct nvme_csd_copy_desc);
}

/* Appends source @i; the first decides the format */
static int nvme_csd_add_source(struct nvme_csd_cmd *cmd,
			       const struct nvme_csd_copy *copy, unsigned int i,
			       u64 *total)
{
	u8 *control = &cmd->sqe.copy.format;
	enum nvme_csd_copy_format format;
	struct nvme_csd_copy_desc *desc;
	struct nvme_csd_range range;
	struct nvme_csd_place from;
	struct file *file;
	int ret;

	ret = nvme_csd_get_range(&range, copy->ranges, i);
	if (ret)
		return ret;
	file = nvme_csd_peers_get(&cmd->peers, copy->nr_ranges + 1, range.fd,
				  FMODE_READ);
	if (IS_ERR(file))
		return PTR_ERR(file);
	ret = nvme_csd_locate(cmd, file, range.offset, range.length, NCSD_USE_SOURCE,
			      &from);
	if (ret)
		return ret;

	format = nvme_csd_format(&from);
	if (!i)
		*control = format;
	if (format != (*control & NVME_CSD_COPY_FORMAT_MASK))
		return -EXDEV;

	desc = cmd->buf + i * nvme_csd_desc_size(format);
	desc->snsid = cpu_to_le32(from.nsid);
	desc->start = cpu_to_le64(from.start);
	if (copy->hdr.flags & NVME_CSD_F_FAST_ONLY)
		desc->sopt = cpu_to_le16(NVME_CSD_COPY_SOPT_FCO);

	if (from.disk) {
		u64 blocks = range.length >> from.disk->lba_shift;

		if (blocks - 1 >= NCSD_COPY_MAX_BLOCKS)
			return -EMSGSIZE;
		desc->nlb = cpu_to_le16(blocks - 1);
		if (from.disk->pi_type)
			*control |= NCSD_COPY_PRACT;
	} else {
		if (range.length > U32_MAX)
			return -EMSGSIZE;
		desc->nbyte = cpu_to_le32(range.length);
	}
	*total += range.length;
	return 0;
}

static void nvme_csd_drop_stale(struct nvme_csd_cmd *cmd)
{
	invalidate_inode_pages2_range(cmd->stale, cmd->stale_start >> PAGE_SHIFT,
				      cmd->stale_end >> PAGE_SHIFT);
}

static int nvme_csd_set_destination(struct nvme_csd_cmd *cmd,
				    const struct nvme_csd_copy *copy, u64 total)
{
	struct nvme_csd_copy_cmd *sqe = &cmd->sqe.copy;
	struct nvme_csd_place to;
	struct file *file;
	int ret;

	file = nvme_csd_peers_get(&cmd->peers, copy->nr_ranges + 1, copy->fd,
				  FMODE_WRITE);
	if (IS_ERR(file))
		return PTR_ERR(file);
	ret = nvme_csd_locate(cmd, file, copy->offset, total, NCSD_USE_WRITE, &to);
	if (ret)
		return ret;

	sqe->hdr.nsid = cpu_to_le32(to.nsid);
	sqe->dest = cpu_to_le64(to.start);
	sqe->nr = copy->nr_ranges - 1;
	if (!to.disk) {
		sqe->len = cpu_to_le64(total);
		return copy->hdr.flags & NVME_CSD_F_FUA ? -EINVAL : 0;
	}

	if (sqe->format != NVME_CSD_COPY_MEMORY)
		return -EXDEV;
	if (bdev_read_only(file_bdev(file)))
		return -EROFS;
	if (IS_SWAPFILE(file->f_mapping->host))
		return -ETXTBSY;

	sqe->hdr.opcode = nvme_csd_cmd_nvm_copy;
	if (copy->hdr.flags & NVME_CSD_F_FUA)
		sqe->control = cpu_to_le16(NVME_RW_FUA);
	cmd->stale = file->f_mapping;
	cmd->stale_start = copy->offset;
	cmd->stale_end = copy->offset + total - 1;
	cmd->release = nvme_csd_drop_stale;
	return 0;
}

/*
 * Enables those cross-namespace formats that the controller has, and leaves
 * the rest of Host Behavior Support as nvme-core set it.  A reset clears them
 * and tells nobody, so this is done when a copy is refused.  It is then part of
 * a retry, so its own commands neither wait for a path nor are retried.
 */
static int nvme_csd_enable_copy_formats(const struct nvme_csd_cmd *copy)
{
	unsigned int flags = NCSD_CMD_ADMIN | NCSD_CMD_NOWAIT | NCSD_CMD_BARE;
	struct nvme_csd_cmd *cmd;
	u16 wanted, enabled;
	void *cdfe;
	int ret;

	cmd = nvme_csd_cmd_alloc(copy->node, copy->owner, nvme_admin_identify, flags,
				 sizeof(struct nvme_id_ctrl));
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	cmd->path = copy->taken;
	cmd->sqe.nvme.common.nsid = 0;
	cmd->sqe.nvme.identify.cns = NVME_ID_CNS_CTRL;
	ret = nvme_csd_cmd_run(cmd);
	if (ret)
		goto out_put;
	wanted = get_unaligned_le16(cmd->buf + NVME_CSD_ID_CTRL_OCFS) &
		 NCSD_COPY_FORMATS;

	nvme_csd_cmd_trim(cmd, sizeof(struct nvme_feat_host_behavior));
	memset(cmd->buf, 0, cmd->len);
	cmd->sqe.nvme.features = (struct nvme_features) {
		.opcode	= nvme_admin_get_features,
		.fid	= cpu_to_le32(NVME_FEAT_HOST_BEHAVIOR),
	};
	ret = nvme_csd_cmd_run(cmd);
	if (ret)
		goto out_put;

	cdfe = cmd->buf + NVME_CSD_HOST_BEHAVIOR_CDFE;
	enabled = get_unaligned_le16(cdfe);
	if (wanted & ~enabled) {
		put_unaligned_le16(enabled | wanted, cdfe);
		cmd->sqe.nvme.features.opcode = nvme_admin_set_features;
		ret = nvme_csd_cmd_run(cmd);
	}
out_put:
	nvme_csd_cmd_put(cmd);
	return ret;
}

struct nvme_csd_cmd *nvme_csd_prepare_copy(struct nvme_csd_file *owner,
					   union nvme_csd_request *req,
					   unsigned int flags)
{
	const struct nvme_csd_copy *copy = &req->copy;
	struct nvme_csd_cmd *cmd;
	unsigned int i;
	u64 total = 0;
	int ret = 0;

	if (!copy->nr_ranges)
		return ERR_PTR(-EINVAL);
	if (copy->nr_ranges > NVME_CSD_COPY_MAX_RANGES)
		return ERR_PTR(-EMSGSIZE);

	cmd = nvme_csd_cmd_alloc(owner->node, owner, nvme_slm_cmd_copy,
				 flags | NCSD_CMD_REPEATABLE | NCSD_CMD_ABORTABLE,
				 copy->nr_ranges * NVME_CSD_COPY_DESC_WIDE_SIZE);
	if (IS_ERR(cmd))
		return cmd;
	cmd->setup = nvme_csd_enable_copy_formats;

	for (i = 0; !ret && i < copy->nr_ranges; i++)
		ret = nvme_csd_add_source(cmd, copy, i, &total);
	if (!ret)
		ret = nvme_csd_set_destination(cmd, copy, total);
	if (ret) {
		nvme_csd_cmd_free(cmd);
		return ERR_PTR(ret);
	}

	nvme_csd_cmd_trim(cmd, i * nvme_csd_desc_size(cmd->sqe.copy.format &
						      NVME_CSD_COPY_FORMAT_MASK));
	return cmd;
}
