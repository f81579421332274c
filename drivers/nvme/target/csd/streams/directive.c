// SPDX-License-Identifier: GPL-2.0
/* Directive Send and Receive, and our log of each stream's writes */
#include <linux/sort.h>

#include "../core/command.h"
#include "streams.h"

#define CSD_DIR_AT(field)	offsetof(struct nvme_directive_cmd, field)

/**
 * struct nvmet_csd_directive - a command, while it holds the mutex
 * @req:	the command.  Its namespace is NULL for NSID FFFFFFFFh.
 * @streams:	of its subsystem
 * @host:	that sent it
 * @user:	of its namespace, for an operation of the Streams directive
 */
struct nvmet_csd_directive {
	struct nvmet_req		*req;
	struct nvmet_csd_streams	*streams;
	struct nvmet_csd_streams_host	*host;
	struct nvmet_csd_stream_user	*user;
};

/**
 * struct nvmet_csd_directive_op - an operation
 * @dtype:	its Directive Type
 * @doper:	its number within that
 * @all:	it takes NSID FFFFFFFFh
 * @returns_data: it has a reply, of the length that NUMD gives
 * @run:	does it, and returns the status
 */
struct nvmet_csd_directive_op {
	u8	dtype;
	u8	doper;
	bool	all;
	bool	returns_data;
	u16	(*run)(struct nvmet_csd_directive *dir);
};

/* Sends as much of @data as the host asked for, into a buffer that is zeroed. */
static u16 nvmet_csd_directive_reply(struct nvmet_csd_directive *dir, const void *data,
				     size_t len)
{
	return nvmet_copy_to_sgl(dir->req, 0, data,
				 min(len, dir->req->transfer_len));
}

static u16 nvmet_csd_identify_parameters(struct nvmet_csd_directive *dir)
{
	struct nvme_directive_id id = {
		.supported = { BIT(NVME_DIR_IDENTIFY) | BIT(NVME_DIR_STREAMS) },
		.enabled = { BIT(NVME_DIR_IDENTIFY) },
	};

	if (nvmet_csd_req_stream_user(dir->req))
		id.enabled[0] |= BIT(NVME_DIR_STREAMS);
	return nvmet_csd_directive_reply(dir, &id, sizeof(id));
}

/* A new user has Streams disabled, so a caller that fails later need not undo this. */
static int nvmet_csd_add_user(struct nvmet_csd_streams_host *host, u32 nsid)
{
	struct nvmet_csd_stream_user *user;
	int ret;

	if (xa_load(&host->users, nsid))
		return 0;

	user = kzalloc(sizeof(*user), GFP_KERNEL);
	if (!user)
		return -ENOMEM;
	INIT_LIST_HEAD(&user->open);
	ret = xa_insert(&host->users, nsid, user, GFP_KERNEL);
	if (ret)
		kfree(user);
	return ret;
}

static void nvmet_csd_enable_user(struct nvmet_csd_streams *streams,
				  struct nvmet_csd_stream_user *user, bool enable)
{
	spin_lock_irq(&streams->lock);
	if (enable)
		user->enabled = true;
	else
		nvmet_csd_stream_disable(&streams->table, user);
	spin_unlock_irq(&streams->lock);
}

static int nvmet_csd_add_all_users(struct nvmet_csd_directive *dir)
{
	struct nvmet_subsys *subsys = nvmet_req_subsys(dir->req);
	struct nvmet_csd_streams_host *host;
	struct nvmet_ns *ns;
	unsigned long nsid;

	/*
	 * A namespace drops its users under this lock when it is disabled, so none
	 * that is added here can outlive its namespace.
	 */
	lockdep_assert_held(&subsys->lock);

	list_for_each_entry(host, &dir->streams->hosts, entry) {
		xa_for_each(&subsys->namespaces, nsid, ns)
			if (!ns->cmd_set && nvmet_csd_add_user(host, nsid))
				return -ENOMEM;
		cond_resched();
	}
	return 0;
}

/* NSID FFFFFFFFh reaches every namespace and every controller, of any host. */
static u16 nvmet_csd_enable_everywhere(struct nvmet_csd_directive *dir, bool enable)
{
	struct nvmet_csd_streams_host *host;
	struct nvmet_csd_stream_user *user;
	unsigned long nsid;

	if (enable && nvmet_csd_add_all_users(dir))
		return nvmet_csd_no_memory(dir->req);

	list_for_each_entry(host, &dir->streams->hosts, entry) {
		xa_for_each(&host->users, nsid, user)
			nvmet_csd_enable_user(dir->streams, user, enable);
		cond_resched();
	}
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_enable_directive(struct nvmet_csd_directive *dir)
{
	const struct nvme_directive_cmd *cmd = &dir->req->cmd->directive;
	bool enable = cmd->endir & NVME_DIR_ENDIR;
	struct nvmet_ns *ns = dir->req->ns;
	struct nvmet_csd_stream_user *user;

	/* Disabling a type that does not exist is no error. */
	if (cmd->tdtype != NVME_DIR_STREAMS) {
		if (enable || cmd->tdtype == NVME_DIR_IDENTIFY)
			return nvmet_csd_invalid(dir->req, CSD_DIR_AT(tdtype));
		return NVME_SC_SUCCESS;
	}
	if (!ns)
		return nvmet_csd_enable_everywhere(dir, enable);

	if (enable && ns->cmd_set)
		return nvmet_csd_invalid(dir->req, CSD_DIR_AT(nsid));
	if (enable && nvmet_csd_add_user(dir->host, ns->nsid))
		return nvmet_csd_no_memory(dir->req);

	user = xa_load(&dir->host->users, ns->nsid);
	if (user)
		nvmet_csd_enable_user(dir->streams, user, enable);
	return NVME_SC_SUCCESS;
}

/*
 * SWS is the device's smallest efficient write.  SGS is the largest unit that
 * it manages space in: a stripe, an erase block or a zone.
 */
static void nvmet_csd_streams_geometry(struct nvmet_req *req,
				       struct streams_directive_params *params)
{
	struct block_device *bdev = req->ns->bdev;
	u32 block = BIT(req->ns->blksize_shift);
	u64 write = block, unit = 0;

	if (bdev) {
		write = bdev_io_min(bdev);
		unit = max3((u64)bdev_io_opt(bdev),
			    (u64)bdev_discard_granularity(bdev),
			    (u64)bdev_zone_sectors(bdev) << SECTOR_SHIFT);
	}
	write = clamp_t(u64, write, block, nvmet_csd_max_transfer(req));

	params->sws = cpu_to_le32(write >> req->ns->blksize_shift);
	params->sgs = cpu_to_le16(clamp_t(u64, div_u64(unit, write), 1, U16_MAX));
}

static u16 nvmet_csd_streams_parameters(struct nvmet_csd_directive *dir)
{
	const struct nvmet_csd_stream_table *table = &dir->streams->table;
	struct streams_directive_params params = { };

	if (dir->user)
		nvmet_csd_streams_geometry(dir->req, &params);

	scoped_guard(spinlock_irq, &dir->streams->lock) {
		params.msl = cpu_to_le16(table->limit);
		params.nssa = cpu_to_le16(table->available);
		params.nsso = cpu_to_le16(table->nr_shared);
		if (dir->user) {
			params.nsa = cpu_to_le16(dir->user->allocated);
			params.nso = cpu_to_le16(dir->user->nr_open);
		}
	}
	return nvmet_csd_directive_reply(dir, &params, sizeof(params));
}

static int nvmet_csd_compare_entries(const void *a, const void *b)
{
	const struct nvme_streams_log_entry *x = a, *y = b;

	return le16_to_cpu(x->id) - le16_to_cpu(y->id);
}

static void nvmet_csd_log_stream(struct nvme_streams_log_entry *entry,
				 const struct nvmet_csd_stream *stream)
{
	entry->id = cpu_to_le16(stream->id);
	entry->writes = cpu_to_le64(stream->writes);
	entry->blocks = cpu_to_le64(stream->blocks);
}

/*
 * Lists by identifier the host's streams in the namespace or, for NSID FFFFFFFFh,
 * all that use shared resources.  Returns an array for kvfree(), or NULL if
 * memory is short.
 */
static struct nvme_streams_log_entry *
nvmet_csd_list_streams(struct nvmet_csd_directive *dir, unsigned int *nr)
{
	struct nvmet_csd_stream_table *table = &dir->streams->table;
	struct nvme_streams_log_entry *entries;
	struct nvmet_csd_stream *stream;

	entries = nvmet_csd_alloc(array_size(table->limit, sizeof(*entries)));
	if (!entries)
		return NULL;

	*nr = 0;
	spin_lock_irq(&dir->streams->lock);
	if (dir->user) {
		list_for_each_entry(stream, &dir->user->open, user_entry)
			nvmet_csd_log_stream(&entries[(*nr)++], stream);
	} else if (!dir->req->ns) {
		list_for_each_entry(stream, &table->shared, table_entry)
			nvmet_csd_log_stream(&entries[(*nr)++], stream);
	}
	spin_unlock_irq(&dir->streams->lock);

	sort(entries, *nr, sizeof(*entries), nvmet_csd_compare_entries, NULL);
	return entries;
}

static u16 nvmet_csd_streams_status(struct nvmet_csd_directive *dir)
{
	struct nvme_streams_log_entry *entries __free(kvfree) = NULL;
	__le16 *reply __free(kvfree) = NULL;
	unsigned int i, nr, count = 0;

	entries = nvmet_csd_list_streams(dir, &nr);
	if (!entries)
		return nvmet_csd_no_memory(dir->req);
	reply = nvmet_csd_alloc(array_size(1 + nr, sizeof(*reply)));
	if (!reply)
		return nvmet_csd_no_memory(dir->req);

	/*
	 * With NSID FFFFFFFFh several users may have the same identifier, but the
	 * list must ascend strictly.  reply[0] is still 0, which no stream has.
	 */
	for (i = 0; i < nr; i++)
		if (entries[i].id != reply[count])
			reply[++count] = entries[i].id;
	reply[0] = cpu_to_le16(count);
	return nvmet_csd_directive_reply(dir, reply, (1 + count) * sizeof(*reply));
}

static u16 nvmet_csd_streams_allocate(struct nvmet_csd_directive *dir)
{
	struct nvmet_csd_stream_table *table = &dir->streams->table;
	u16 requested = le32_to_cpu(dir->req->cmd->common.cdw12);
	u16 status = NVME_SC_SUCCESS;

	/*
	 * Protecting the namespace sets this flag and then takes the mutex to release
	 * its resources, so it also finds any that are allocated in between.
	 */
	if (READ_ONCE(dir->req->ns->readonly))
		return nvmet_csd_refuse(dir->req, NVME_SC_NS_WRITE_PROTECTED,
					CSD_AT(nsid));

	spin_lock_irq(&dir->streams->lock);
	if (dir->user->allocated) {
		status = nvmet_csd_invalid(dir->req, CSD_DIR_AT(doper));
	} else if (!table->available) {
		status = nvmet_csd_refuse(dir->req, NVME_STREAMS_SC_NO_RESOURCES,
					  CSD_AT(cdw12));
	} else {
		nvmet_csd_stream_allocate(table, dir->user,
					  min(requested, table->available));
		nvmet_set_result(dir->req, dir->user->allocated);
	}
	spin_unlock_irq(&dir->streams->lock);
	return status;
}

static u16 nvmet_csd_streams_release_id(struct nvmet_csd_directive *dir)
{
	spin_lock_irq(&dir->streams->lock);
	nvmet_csd_stream_release(&dir->streams->table, dir->user,
				 le16_to_cpu(dir->req->cmd->directive.dspec));
	spin_unlock_irq(&dir->streams->lock);
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_streams_release_resources(struct nvmet_csd_directive *dir)
{
	spin_lock_irq(&dir->streams->lock);
	nvmet_csd_stream_deallocate(&dir->streams->table, dir->user);
	spin_unlock_irq(&dir->streams->lock);
	return NVME_SC_SUCCESS;
}

static const struct nvmet_csd_directive_op nvmet_csd_send_ops[] = {
	{ NVME_DIR_IDENTIFY, NVME_DIR_SND_ID_OP_ENABLE, .all = true,
	  .run = nvmet_csd_enable_directive },
	{ NVME_DIR_STREAMS, NVME_DIR_SND_ST_OP_REL_ID,
	  .run = nvmet_csd_streams_release_id },
	{ NVME_DIR_STREAMS, NVME_DIR_SND_ST_OP_REL_RSC,
	  .run = nvmet_csd_streams_release_resources },
	{ }
};

static const struct nvmet_csd_directive_op nvmet_csd_receive_ops[] = {
	{ NVME_DIR_IDENTIFY, NVME_DIR_RCV_ID_OP_PARAM, .returns_data = true,
	  .run = nvmet_csd_identify_parameters },
	{ NVME_DIR_STREAMS, NVME_DIR_RCV_ST_OP_PARAM, .all = true,
	  .returns_data = true, .run = nvmet_csd_streams_parameters },
	{ NVME_DIR_STREAMS, NVME_DIR_RCV_ST_OP_STATUS, .all = true,
	  .returns_data = true, .run = nvmet_csd_streams_status },
	{ NVME_DIR_STREAMS, NVME_DIR_RCV_ST_OP_RESOURCE,
	  .run = nvmet_csd_streams_allocate },
	{ }
};

static bool nvmet_csd_enabled_anywhere(struct nvmet_csd_streams_host *host)
{
	struct nvmet_csd_stream_user *user;
	unsigned long nsid;

	xa_for_each(&host->users, nsid, user)
		if (user->enabled)
			return true;
	return false;
}

/* @needs_enabling: the host must have enabled Streams for the namespace */
static u16 nvmet_csd_directive_run(struct nvmet_req *req, bool needs_enabling,
				   u16 (*run)(struct nvmet_csd_directive *dir))
{
	struct nvmet_csd_directive dir = { req, nvmet_csd_req_streams(req) };

	guard(mutex)(&dir.streams->mutex);

	/* The feature may have been switched off since the command was parsed. */
	if (!dir.streams->resources)
		return nvmet_report_invalid_opcode(req);
	dir.host = nvmet_csd_ctrl(req->sq->ctrl)->streams;
	if (!dir.host)
		return nvmet_csd_no_memory(req);

	if (req->ns)
		dir.user = nvmet_csd_req_stream_user(req);
	if (needs_enabling &&
	    !(req->ns ? !!dir.user : nvmet_csd_enabled_anywhere(dir.host)))
		return nvmet_csd_invalid(req, CSD_DIR_AT(dtype));
	return run(&dir);
}

static u16 nvmet_csd_directive_dispatch(struct nvmet_req *req,
					const struct nvmet_csd_directive_op *op)
{
	const struct nvme_directive_cmd *cmd = &req->cmd->directive;
	bool streams = cmd->dtype == NVME_DIR_STREAMS;
	u64 len = req->transfer_len;
	u16 status;

	if (!streams && cmd->dtype != NVME_DIR_IDENTIFY)
		return nvmet_csd_invalid(req, CSD_DIR_AT(dtype));
	while (op->run && (op->dtype != cmd->dtype || op->doper != cmd->doper))
		op++;
	if (!op->run)
		return nvmet_csd_invalid(req, CSD_DIR_AT(doper));

	/* Hosts also attach buffers to operations that have no data. */
	if (op->returns_data)
		len = (le32_to_cpu(cmd->numd) + 1ULL) * sizeof(u32);
	status = nvmet_csd_check_transfer(req, len, CSD_DIR_AT(numd));
	if (status)
		return status;
	if (!nvme_is_write(req->cmd)) {
		status = nvmet_zero_sgl(req, 0, len);
		if (status)
			return status;
	}

	if (le32_to_cpu(cmd->nsid) != NVME_NSID_ALL) {
		status = nvmet_req_find_ns(req);
		if (status)
			return status;
		return nvmet_csd_directive_run(req, streams, op->run);
	}
	if (!op->all)
		return nvmet_csd_invalid(req, CSD_DIR_AT(nsid));

	guard(mutex)(&nvmet_req_subsys(req)->lock);
	return nvmet_csd_directive_run(req, streams, op->run);
}

u16 nvmet_csd_directive_send(struct nvmet_req *req)
{
	return nvmet_csd_directive_dispatch(req, nvmet_csd_send_ops);
}

u16 nvmet_csd_directive_receive(struct nvmet_req *req)
{
	return nvmet_csd_directive_dispatch(req, nvmet_csd_receive_ops);
}

static u16 nvmet_csd_streams_fill_log(struct nvmet_csd_directive *dir)
{
	struct nvme_streams_log_entry *entries __free(kvfree) = NULL;
	struct nvme_streams_log header = { };
	struct nvmet_csd_log log;
	unsigned int i, nr;
	u16 status;

	status = nvmet_csd_log_begin(&log, dir->req);
	if (status)
		return status;
	entries = nvmet_csd_list_streams(dir, &nr);
	if (!entries)
		return nvmet_csd_no_memory(dir->req);

	memcpy(header.magic, NVME_STREAMS_LOG_MAGIC, sizeof(header.magic));
	header.nr_entries = cpu_to_le32(nr);
	for (i = 0; i < nr; i++)
		entries[i].hint = nvmet_csd_stream_hint(dir->req->ns,
							le16_to_cpu(entries[i].id));
	nvmet_csd_log_put(&log, &header, sizeof(header));
	nvmet_csd_log_put(&log, entries, nr * sizeof(*entries));
	return nvmet_csd_log_end(&log);
}

u16 nvmet_csd_streams_log(struct nvmet_req *req)
{
	u16 status;

	status = nvmet_req_find_ns(req);
	if (status)
		return status;
	return nvmet_csd_directive_run(req, false, nvmet_csd_streams_fill_log);
}
