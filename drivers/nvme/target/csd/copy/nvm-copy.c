// SPDX-License-Identifier: GPL-2.0
/*
 * The NVM command set's Copy.  Its format 4h is how a program's results return
 * to storage.
 */
#include <linux/uio.h>
#include <linux/unaligned.h>

#include "../core/command.h"
#include "../core/feature.h"
#include "../core/task.h"
#include "../lib/dword.h"
#include "../lib/range.h"
#include "copy.h"

#define CSD_ONCS_COPY		BIT(8)

#define CSD_NVM_COPY_RANGES	128
#define CSD_NVM_COPY_RANGE_BLOCKS U16_MAX
#define CSD_NVM_COPY_BYTES	SZ_256M

/**
 * struct nvmet_csd_sink - the destination of a copy
 * @task:	the command
 * @transfer:	the latest read into @buf or write from it
 * @copy:	the sources
 * @index:	of the source that comes next
 * @offset:	bytes of it that have been taken
 * @disk:	the command's namespace
 * @slba:	the first block that is not written yet
 * @buf:	data on its way there.  Sources in memory pass through it too, so
 *		that no host or program can change data that is being written.
 * @size:	of @buf, in whole blocks
 * @used:	bytes in @buf, once @transfer has ended
 * @writing:	how many of those @transfer writes, or 0 if it reads
 */
struct nvmet_csd_sink {
	struct nvmet_csd_task		task;
	struct nvmet_csd_transfer	transfer;
	struct nvmet_csd_copy		*copy;
	unsigned int			index;
	u64				offset;
	struct nvmet_csd_disk		disk;
	u64				slba;
	u8				*buf;
	size_t				size;
	size_t				used;
	size_t				writing;
};

static void nvmet_csd_sink_read(struct nvmet_csd_sink *sink,
				const struct nvmet_csd_copy_source *source, size_t len)
{
	sink->transfer = (struct nvmet_csd_transfer){
		.req	= sink->task.req,
		.task	= &sink->task,
		.disk	= &source->disk,
		.dir	= ITER_DEST,
		.slba	= source->start + (sink->offset >> source->disk.shift),
		.buf	= sink->buf,
		.left	= len,
	};
}

/* Bytes that have reached the destination */
static u64 nvmet_csd_sink_progress(const struct nvmet_csd_sink *sink)
{
	const struct nvme_csd_copy_cmd *cmd = nvmet_csd_cmd(sink->task.req);

	return (sink->slba - le64_to_cpu(cmd->dest)) << sink->disk.shift;
}

/* Sets up the write of all the whole blocks that are in the buffer. */
static void nvmet_csd_sink_write(struct nvmet_csd_sink *sink)
{
	const struct nvme_csd_copy_cmd *cmd = nvmet_csd_cmd(sink->task.req);
	u64 written = nvmet_csd_sink_progress(sink);

	sink->writing = round_down(sink->used, BIT(sink->disk.shift));
	sink->transfer = (struct nvmet_csd_transfer){
		.req		= sink->task.req,
		.task		= &sink->task,
		.disk		= &sink->disk,
		.dir		= ITER_SOURCE,
		.slba		= sink->slba,
		.buf		= sink->buf,
		.left		= sink->writing,
		.following	= sink->copy->len - written - sink->writing,
		.continues	= written != 0,
		.fua		= le16_to_cpu(cmd->control) & NVME_RW_FUA,
	};
}

/*
 * Takes as much of the next source as fits in the buffer.  Only a source in memory
 * can leave part of a block there, and a copy has sources of one kind.  So a read
 * from a disk always finds the buffer empty.
 */
static void nvmet_csd_sink_fill(struct nvmet_csd_sink *sink)
{
	const struct nvmet_csd_copy_source *source = &sink->copy->source[sink->index];
	size_t len = min_t(u64, source->len - sink->offset, sink->size - sink->used);

	if (source->memory)
		nvmet_csd_copy_dwords(sink->buf + sink->used,
				      source->memory->data + source->start + sink->offset,
				      len);
	else
		nvmet_csd_sink_read(sink, source, len);

	sink->used += len;
	sink->offset += len;
	if (sink->offset == source->len) {
		sink->index++;
		sink->offset = 0;
	}
}

/* Drops what has been written.  Part of a block may stay for the next source. */
static void nvmet_csd_sink_written(struct nvmet_csd_sink *sink)
{
	sink->slba += sink->writing >> sink->disk.shift;
	sink->used -= sink->writing;
	memmove(sink->buf, sink->buf + sink->writing, sink->used);
	sink->writing = 0;
}

static u16 nvmet_csd_sink_pump(struct nvmet_csd_sink *sink)
{
	size_t block = BIT(sink->disk.shift);
	u16 status;

	if (!sink->buf) {
		sink->size = roundup_pow_of_two(clamp_t(u64, sink->copy->len, block,
							CSD_TRANSFER_BUFFER));
		sink->buf = nvmet_csd_alloc(sink->size);
		if (!sink->buf)
			return nvmet_csd_no_memory(sink->task.req);
	}

	for (;;) {
		status = nvmet_csd_transfer_run(&sink->transfer);
		if (status)
			return status;
		if (sink->writing)
			nvmet_csd_sink_written(sink);

		if (sink->used >= block)
			nvmet_csd_sink_write(sink);
		else if (sink->index < sink->copy->nr)
			nvmet_csd_sink_fill(sink);
		else
			return NVME_SC_SUCCESS;
	}
}

/* The first range that is not wholly among the first @written bytes */
static u32 nvmet_csd_first_failed(const struct nvmet_csd_copy *copy, u64 written)
{
	u32 i;

	if (!written)
		return 0;
	for (i = 0; i < copy->nr - 1 && copy->source[i].len <= written; i++)
		written -= copy->source[i].len;
	return i;
}

static u16 nvmet_csd_nvm_copy_run(struct nvmet_csd_task *task)
{
	struct nvmet_csd_sink *sink = container_of(task, struct nvmet_csd_sink, task);
	struct nvmet_csd_copy *copy = sink->copy;
	u64 written;
	u16 status;

	status = nvmet_csd_sink_pump(sink);
	if (status == CSD_PENDING)
		return status;

	written = nvmet_csd_sink_progress(sink);
	if (status)
		nvmet_set_result(task->req, nvmet_csd_first_failed(copy, written));
	nvmet_csd_copy_trace(task->req, copy, status);
	return status;
}

static void nvmet_csd_nvm_copy_free(struct nvmet_csd_task *task)
{
	struct nvmet_csd_sink *sink = container_of(task, struct nvmet_csd_sink, task);

	if (sink->copy)
		nvmet_csd_copy_put(sink->copy);
	nvmet_csd_disk_put(&sink->disk);
	kvfree(sink->buf);
	kfree(sink);
}

/*
 * Blocks are copied one for one, so both sides must have the same size.  Those
 * with protection information would lose their application tags on the way.
 */
static u16 nvmet_csd_nvm_copy_check(struct nvmet_req *req,
				    const struct nvmet_csd_copy_rules *rules,
				    const struct nvmet_csd_copy_source *source)
{
	if (source->memory)
		return NVME_SC_SUCCESS;
	if (source->disk.has_pi || source->disk.shift != rules->block_shift)
		return nvmet_csd_refuse(req, NVME_CSD_SC_INCOMPATIBLE_NS, CSD_AT(dptr));
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_nvm_copy_check_dest(const struct nvmet_csd_sink *sink,
					 const struct nvmet_csd_copy *copy)
{
	u32 nsid = le32_to_cpu(sink->task.req->cmd->common.nsid);
	const struct nvmet_csd_copy_source *source;
	struct nvmet_req *req = sink->task.req;
	u8 shift = sink->disk.shift;

	if (!IS_ALIGNED(copy->len, BIT(shift)))
		return nvmet_csd_invalid(req, CSD_AT(dptr));
	if (!nvmet_csd_fits(sink->slba, copy->len >> shift, sink->disk.nr_blocks)) {
		req->error_slba = sink->slba;
		return nvmet_csd_refuse(req, NVME_SC_LBA_RANGE, CSD_AT_COPY(dest));
	}

	for (source = copy->source; source < copy->source + copy->nr; source++)
		if (source->nsid == nsid &&
		    nvmet_csd_overlap(source->start, source->len >> shift, sink->slba,
				      copy->len >> shift))
			return nvmet_csd_refuse(req, NVME_CSD_SC_OVERLAPPING_IO,
						CSD_AT(dptr));
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_nvm_copy_get_sources(struct nvmet_csd_sink *sink)
{
	const struct nvmet_csd_copy_rules rules = {
		.formats	= CSD_LOCAL_FORMATS | CSD_CROSS_FORMATS,
		.max_ranges	= CSD_NVM_COPY_RANGES,
		.max_range_bytes = (u64)CSD_NVM_COPY_RANGE_BLOCKS << sink->disk.shift,
		.max_bytes	= CSD_NVM_COPY_BYTES,
		.block_shift	= sink->disk.shift,
		.bad_nsid	= NVME_SC_INVALID_NS,
		.check		= nvmet_csd_nvm_copy_check,
	};
	struct nvmet_req *req = sink->task.req;
	u16 status;

	if (sink->disk.has_pi) {
		if (nvmet_csd_copy_format(req) == NVME_CSD_COPY_MEMORY)
			return nvmet_csd_refuse(req, NVME_SC_INVALID_NS, CSD_AT(nsid));
		return nvmet_csd_refuse(req, NVME_CSD_SC_INCOMPATIBLE_NS, CSD_AT(nsid));
	}

	status = nvmet_csd_copy_get(req, &rules, &sink->copy);
	if (status)
		return status;

	status = nvmet_csd_nvm_copy_check_dest(sink, sink->copy);
	if (!status)
		status = nvmet_csd_copy_pin(req, sink->copy);
	if (status)
		nvmet_csd_copy_trace(req, sink->copy, status);
	return status;
}

static void nvmet_csd_nvm_copy_accepted(struct nvmet_csd_sink *sink)
{
	u32 blocks = sink->copy->len >> sink->disk.shift;
	struct nvmet_req *req = sink->task.req;

	if (!req->ns)
		return;
	nvmet_csd_for_each_feature(f, nvmet_csd_req_subsys(req)->features)
		if (f->copy_accepted)
			f->copy_accepted(req, blocks);
}

static void nvmet_csd_execute_nvm_copy(struct nvmet_req *req)
{
	const struct nvme_csd_copy_cmd *cmd = nvmet_csd_cmd(req);
	struct nvmet_csd_sink *sink;
	u16 status;

	sink = kzalloc(sizeof(*sink), GFP_KERNEL);
	if (!sink) {
		nvmet_req_complete(req, nvmet_csd_no_memory(req));
		return;
	}
	sink->task.req = req;
	sink->task.run = nvmet_csd_nvm_copy_run;
	sink->task.free = nvmet_csd_nvm_copy_free;
	sink->slba = le64_to_cpu(cmd->dest);

	status = nvmet_csd_disk_get(req, le32_to_cpu(cmd->hdr.nsid), &sink->disk);
	if (status)
		req->error_loc = CSD_AT(nsid);
	else
		status = nvmet_csd_nvm_copy_get_sources(sink);

	if (status) {
		nvmet_csd_nvm_copy_free(&sink->task);
		nvmet_req_complete(req, status);
		return;
	}
	nvmet_csd_nvm_copy_accepted(sink);
	nvmet_csd_copy_start(sink->copy, &sink->task, sink->disk.wq);
}

/*
 * A passthru drive, for which req->ns is NULL, does its own copies within one
 * namespace.  It cannot do those between namespaces: they depend on each host's
 * CDFE and on reachability, and the drive knows of neither.
 */
static u16 nvmet_csd_nvm_copy_parse(struct nvmet_req *req)
{
	if (req->cmd->common.opcode != nvme_csd_cmd_nvm_copy)
		return NVME_SC_SUCCESS;
	if (req->ns || BIT(nvmet_csd_copy_format(req)) & CSD_CROSS_FORMATS)
		req->execute = nvmet_csd_execute_nvm_copy;
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_nvm_copy_id_ctrl(struct nvmet_req *req, struct nvme_id_ctrl *id)
{
	u8 *ocfs = (u8 *)id + NVME_CSD_ID_CTRL_OCFS;

	id->oncs |= cpu_to_le16(CSD_ONCS_COPY);
	*ocfs |= CSD_CROSS_FORMATS;
	if (!nvmet_is_passthru_subsys(nvmet_req_subsys(req)))
		*ocfs |= CSD_LOCAL_FORMATS;
}

static void nvmet_csd_nvm_copy_id_ns(struct nvmet_req *req, struct nvme_id_ns *id)
{
	u8 shift = id->lbaf[nvme_lbaf_index(id->flbas)].ds;
	u8 *data = (u8 *)id;

	/*
	 * A passthru drive that can copy reports limits of its own, which stay.
	 * And we cannot copy blocks that are larger than a page.
	 */
	if (get_unaligned_le16(data + NVME_CSD_ID_NS_MSSRL) || shift > PAGE_SHIFT)
		return;

	put_unaligned_le16(CSD_NVM_COPY_RANGE_BLOCKS, data + NVME_CSD_ID_NS_MSSRL);
	put_unaligned_le32(CSD_NVM_COPY_BYTES >> shift, data + NVME_CSD_ID_NS_MCL);
	data[NVME_CSD_ID_NS_MSRC] = CSD_NVM_COPY_RANGES - 1;
}

static void nvmet_csd_nvm_copy_effects(struct nvmet_req *req,
				       struct nvme_effects_log *log)
{
	log->iocs[nvme_csd_cmd_nvm_copy] |= CSD_EFFECT_WRITES;
}

const struct nvmet_csd_feature nvmet_csd_nvm_copy_feature = {
	.passthru	= true,
	.parse_nvm_cmd	= nvmet_csd_nvm_copy_parse,
	.amend_id_ctrl	= nvmet_csd_nvm_copy_id_ctrl,
	.amend_id_ns	= nvmet_csd_nvm_copy_id_ns,
	.nvm_effects	= nvmet_csd_nvm_copy_effects,
};
