// SPDX-License-Identifier: GPL-2.0
/*
 * The NVM command set's Copy.  Its format 4h is how a program's results return
 * to storage.  A passthru drive keeps the other formats to itself.
 */
#include <linux/unaligned.h>

#include "command.h"
#include "copy.h"
#include "dword.h"
#include "feature.h"
#include "memory.h"
#include "range.h"
#include "task.h"
#include "trace.h"

#define CSD_ONCS_COPY		BIT(8)

#define CSD_NVM_COPY_RANGES	128
#define CSD_NVM_COPY_RANGE_BLOCKS U16_MAX
#define CSD_NVM_COPY_BYTES	SZ_256M

#define CSD_NVM_COPY_BUFFER	SZ_256K

/**
 * struct csd_sink - the destination of a copy
 * @req:	the command
 * @disk:	its namespace
 * @slba:	the next block to write
 * @buf:	data on its way there
 * @size:	of @buf, in whole blocks
 * @used:	bytes in @buf
 */
struct csd_sink {
	struct nvmet_req	*req;
	struct csd_disk		disk;
	u64			slba;
	u8			*buf;
	size_t			size;
	size_t			used;
};

static u16 csd_sink_write(struct csd_sink *sink, const void *data, size_t len)
{
	const struct nvme_csd_copy_cmd *cmd = csd_cmd(sink->req);
	u16 status;

	status = csd_disk_write(sink->req, &sink->disk, sink->slba, data, len,
				le16_to_cpu(cmd->control) & NVME_RW_FUA);
	if (!status)
		sink->slba += len >> sink->disk.shift;
	return status;
}

/* Whole blocks go straight out.  A block made of several ranges is gathered. */
static u16 csd_sink_memory(struct csd_sink *sink,
			   const struct csd_copy_source *source)
{
	const u8 *data = source->memory->memory->data + source->start;
	u16 status = NVME_SC_SUCCESS;
	size_t left, len;

	for (left = source->len; left && !status; data += len, left -= len) {
		status = csd_yield(sink->req, source->memory);
		if (status)
			break;

		if (!sink->used && left >= sink->size) {
			len = round_down(min_t(size_t, left, SZ_4M), sink->size);
			status = csd_sink_write(sink, data, len);
			continue;
		}

		len = min(left, sink->size - sink->used);
		csd_copy_dwords(sink->buf + sink->used, data, len);
		sink->used = (sink->used + len) % sink->size;
		if (!sink->used)
			status = csd_sink_write(sink, sink->buf, sink->size);
	}
	return status;
}

static u16 csd_sink_blocks(struct csd_sink *sink,
			   const struct csd_copy_source *source)
{
	u16 status = NVME_SC_SUCCESS;
	u64 done, len;

	for (done = 0; done < source->len && !status; done += len) {
		len = min_t(u64, source->len - done, sink->size);
		status = csd_disk_read(sink->req, &source->disk,
				       source->start + (done >> source->disk.shift),
				       sink->buf, len) ?:
			 csd_sink_write(sink, sink->buf, len);
	}
	return status;
}

/* The first range that is not wholly among the first @written bytes */
static u32 csd_first_failed(const struct csd_copy *copy, u64 written)
{
	u32 i;

	if (!written)
		return 0;
	for (i = 0; i < copy->nr - 1 && copy->source[i].len <= written; i++)
		written -= copy->source[i].len;
	return i;
}

static u16 csd_nvm_copy_run(struct csd_sink *sink, const struct csd_copy *copy)
{
	const struct csd_copy_source *source = copy->source;
	u16 status = NVME_SC_SUCCESS;
	u64 first = sink->slba;

	sink->size = source->memory ? BIT(sink->disk.shift) :
		     min_t(u64, roundup_pow_of_two(copy->len), CSD_NVM_COPY_BUFFER);
	sink->buf = csd_alloc(sink->size);
	if (!sink->buf)
		return csd_no_memory(sink->req);

	for (; source < copy->source + copy->nr && !status; source++)
		status = source->memory ? csd_sink_memory(sink, source) :
					  csd_sink_blocks(sink, source);
	if (status)
		nvmet_set_result(sink->req, csd_first_failed(copy,
				 (sink->slba - first) << sink->disk.shift));

	kvfree(sink->buf);
	return status;
}

/* A copy would drop the application tags of protected blocks. */
static u16 csd_nvm_copy_check(struct nvmet_req *req,
			      const struct csd_copy_source *source)
{
	if (!source->memory && (source->disk.has_pi ||
				source->disk.shift != req->ns->blksize_shift))
		return csd_refuse(req, NVME_CSD_SC_INCOMPATIBLE_NS, CSD_AT(dptr));
	return NVME_SC_SUCCESS;
}

static u16 csd_nvm_copy_check_dest(const struct csd_sink *sink,
				   const struct csd_copy *copy)
{
	u32 nsid = le32_to_cpu(sink->req->cmd->common.nsid);
	const struct csd_copy_source *source;
	struct nvmet_req *req = sink->req;
	u8 shift = sink->disk.shift;

	if (!IS_ALIGNED(copy->len, BIT(shift)))
		return csd_invalid(req, CSD_AT(dptr));
	if (!csd_fits(sink->slba, copy->len >> shift, sink->disk.nr_blocks)) {
		req->error_slba = sink->slba;
		return csd_refuse(req, NVME_SC_LBA_RANGE, CSD_AT_COPY(dest));
	}

	for (source = copy->source; source < copy->source + copy->nr; source++)
		if (source->nsid == nsid &&
		    csd_overlap(source->start, source->len >> shift, sink->slba,
				copy->len >> shift))
			return csd_refuse(req, NVME_CSD_SC_OVERLAPPING_IO,
					  CSD_AT(dptr));
	return NVME_SC_SUCCESS;
}

static u16 csd_nvm_copy_to(struct csd_sink *sink)
{
	const struct csd_copy_rules rules = {
		.formats	= CSD_LOCAL_FORMATS | CSD_CROSS_FORMATS,
		.max_ranges	= CSD_NVM_COPY_RANGES,
		.max_range_bytes = (u64)CSD_NVM_COPY_RANGE_BLOCKS <<
				   sink->disk.shift,
		.max_bytes	= CSD_NVM_COPY_BYTES,
		.bad_nsid	= NVME_SC_INVALID_NS,
		.check		= csd_nvm_copy_check,
	};
	struct nvmet_req *req = sink->req;
	u64 started = ktime_get_ns();
	struct csd_copy *copy;
	u16 status;

	if (req->ns && READ_ONCE(req->ns->readonly))
		return csd_refuse(req, NVME_SC_NS_WRITE_PROTECTED, CSD_AT(nsid));
	if (sink->disk.has_pi)
		return csd_refuse(req, csd_copy_format(req) == NVME_CSD_COPY_MEMORY ?
				  NVME_SC_INVALID_NS : NVME_CSD_SC_INCOMPATIBLE_NS,
				  CSD_AT(nsid));

	status = csd_copy_get(req, &rules, &copy);
	if (status)
		return status;

	status = csd_nvm_copy_check_dest(sink, copy) ?:
		 csd_nvm_copy_run(sink, copy);
	trace_nvmet_csd_copy(req, copy, status, ktime_get_ns() - started);
	csd_copy_put(copy);
	return status;
}

static u16 csd_nvm_copy(struct nvmet_req *req)
{
	const struct nvme_csd_copy_cmd *cmd = csd_cmd(req);
	struct csd_sink sink = { .req = req, .slba = le64_to_cpu(cmd->dest) };
	u16 status;

	status = csd_disk_get(req, le32_to_cpu(cmd->hdr.nsid), &sink.disk);
	if (status) {
		req->error_loc = CSD_AT(nsid);
		return status;
	}

	status = csd_nvm_copy_to(&sink);
	csd_disk_put(&sink.disk);
	return status;
}

static void csd_execute_nvm_copy(struct nvmet_req *req)
{
	csd_defer(req, csd_nvm_copy);
}

static u16 csd_nvm_copy_parse(struct nvmet_req *req)
{
	if (req->cmd->common.opcode == nvme_csd_cmd_nvm_copy &&
	    (req->ns || csd_copy_format(req) == NVME_CSD_COPY_MEMORY))
		req->execute = csd_execute_nvm_copy;
	return NVME_SC_SUCCESS;
}

static void csd_nvm_copy_id_ctrl(struct nvmet_req *req, struct nvme_id_ctrl *id)
{
	u8 *ocfs = (u8 *)id + NVME_CSD_ID_CTRL_OCFS;

	id->oncs |= cpu_to_le16(CSD_ONCS_COPY);
	*ocfs |= CSD_CROSS_FORMATS;
	if (!nvmet_is_passthru_subsys(nvmet_req_subsys(req)))
		*ocfs |= CSD_LOCAL_FORMATS;
}

static void csd_nvm_copy_id_ns(struct nvmet_req *req, struct nvme_id_ns *id)
{
	u8 shift = id->lbaf[nvme_lbaf_index(id->flbas)].ds;
	u8 *data = (u8 *)id;

	/* A passthru drive that can copy has limits of its own. */
	if (get_unaligned_le16(data + NVME_CSD_ID_NS_MSSRL) || shift > PAGE_SHIFT)
		return;

	put_unaligned_le16(CSD_NVM_COPY_RANGE_BLOCKS, data + NVME_CSD_ID_NS_MSSRL);
	put_unaligned_le32(CSD_NVM_COPY_BYTES >> shift, data + NVME_CSD_ID_NS_MCL);
	data[NVME_CSD_ID_NS_MSRC] = CSD_NVM_COPY_RANGES - 1;
}

static void csd_nvm_copy_effects(struct nvmet_req *req,
				 struct nvme_effects_log *log)
{
	log->iocs[nvme_csd_cmd_nvm_copy] |= CSD_EFFECT_WRITES;
}

const struct csd_feature csd_nvm_copy_feature = {
	.passthru	= true,
	.parse_nvm_cmd	= csd_nvm_copy_parse,
	.amend_id_ctrl	= csd_nvm_copy_id_ctrl,
	.amend_id_ns	= csd_nvm_copy_id_ns,
	.nvm_effects	= csd_nvm_copy_effects,
};
