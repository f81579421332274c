// SPDX-License-Identifier: GPL-2.0
/*
 * What hosts learn about sanitizes: logs 81h and 7Fh, and the event.
 *
 * Log 81h keeps the subsystem's status apart from each namespace's, so that the
 * erase of one namespace never passes for that of all.
 */
#include <linux/sort.h>

#include "../core/command.h"
#include "erase.h"

/*
 * Masks the completion event until the log is read.  Any bit of aen_masked
 * that Asynchronous Event Configuration reserves will do.
 */
#define CSD_AEN_BIT_SANITIZE	30

void nvmet_csd_sanitize_notify(struct nvmet_subsys *nvmet, u64 starter, u32 nsid)
{
	struct nvmet_ctrl *ctrl;

	guard(mutex)(&nvmet->lock);

	list_for_each_entry(ctrl, &nvmet->ctrls, subsys_entry)
		if (READ_ONCE(nvmet_csd_ctrl(ctrl)->sanitize_tag) == starter &&
		    !test_and_set_bit(CSD_AEN_BIT_SANITIZE, &ctrl->aen_masked))
			nvmet_add_async_event_param(ctrl, NVME_AER_CSS,
						    NVME_CSD_AER_SANITIZE_DONE,
						    NVME_CSD_LOG_SANITIZE, nsid);
}

static void nvmet_csd_sanitize_relist(struct nvmet_csd_ns *ns,
				      enum nvmet_csd_sanitize_listing listing)
{
	if (listing != ns->listed &&
	    (listing >= CSD_LISTED_BUSY || ns->listed >= CSD_LISTED_BUSY))
		nvmet_csd_ns_subsys(ns)->eraser->generation++;
	ns->listed = listing;
}

void nvmet_csd_sanitize_note(struct nvmet_csd_ns *ns)
{
	struct nvmet_csd_eraser *eraser = nvmet_csd_ns_subsys(ns)->eraser;
	bool pristine = READ_ONCE(ns->pristine);

	lockdep_assert_held(&eraser->lock);

	if (ns->listed == CSD_LISTED_INACTIVE)
		return;
	if (!pristine)
		eraser->written = true;

	if (ns->barred == NVME_CSD_SC_NS_SANITIZE_IN_PROGRESS ||
	    ns->barred == NVME_CSD_SC_NS_SANITIZE_FAILED)
		nvmet_csd_sanitize_relist(ns, CSD_LISTED_BUSY);
	else
		nvmet_csd_sanitize_relist(ns, pristine ? CSD_LISTED_ERASED :
							 CSD_LISTED_NOWHERE);
}

/* Memory and programs start empty, but a disk comes with whatever it holds. */
void nvmet_csd_sanitize_log_add(struct nvmet_csd_ns *ns)
{
	WRITE_ONCE(ns->pristine, !!ns->nvmet->cmd_set);
	ns->listed = CSD_LISTED_NOWHERE;
	nvmet_csd_sanitize_note(ns);
}

void nvmet_csd_sanitize_log_remove(struct nvmet_csd_ns *ns)
{
	nvmet_csd_sanitize_note(ns);
	nvmet_csd_sanitize_relist(ns, CSD_LISTED_INACTIVE);
}

static void nvmet_csd_sanitize_note_all(struct nvmet_csd_subsys *subsys)
{
	struct nvmet_csd_ns *ns;

	guard(rwsem_read)(&subsys->lock);

	list_for_each_entry(ns, &subsys->namespaces, entry)
		nvmet_csd_sanitize_note(ns);
}

/* Of @ns, or of the subsystem if that is NULL */
static void nvmet_csd_sanitize_describe(struct nvmet_csd_eraser *eraser,
					struct nvmet_csd_ns *ns,
					struct nvme_csd_sanitize_log *data)
{
	struct nvmet_csd_sanitize_status latest;
	u16 sstat;

	guard(mutex)(&eraser->lock);

	nvmet_csd_sanitize_note_all(eraser->subsys);
	latest = ns ? ns->sanitize : eraser->status;

	/* We do not see what is written to a passthru drive. */
	sstat = latest.state;
	if (!eraser->written && !nvmet_is_passthru_subsys(eraser->subsys->nvmet))
		sstat |= NVME_CSD_SSTAT_GDE;
	if (ns && READ_ONCE(ns->pristine))
		sstat |= NVME_CSD_SSTAT_NDE;

	data->sprog = cpu_to_le16(latest.state == NVME_CSD_SANITIZE_RUNNING ?
				  READ_ONCE(eraser->sanitize.progress) : U16_MAX);
	data->sstat = cpu_to_le16(sstat);
	data->scdw10 = cpu_to_le32(latest.cdw10);
	memset(data->estimate, 0xff, sizeof(data->estimate));
	data->mnsoip = cpu_to_le32(ns ? U32_MAX : 1);
	data->stnsid = cpu_to_le32(ns ? ns->nvmet->nsid : 0);
}

static u16 nvmet_csd_sanitize_log(struct nvmet_req *req)
{
	u32 nsid = le32_to_cpu(req->cmd->common.nsid);
	struct nvme_csd_sanitize_log data = {};
	struct nvmet_csd_ns *ns = NULL;
	struct nvmet_csd_log log;
	u16 status;

	status = nvmet_csd_log_begin(&log, req);
	if (status)
		return status;
	if (nsid && nsid != NVME_NSID_ALL) {
		status = nvmet_req_find_ns(req);
		if (status)
			return status;
		ns = nvmet_csd_ns(req->ns);
	}

	/* Unmask first, or a sanitize that ends just now would raise no event. */
	if (log.offset <= sizeof(data))
		nvmet_clear_aen_bit(req, CSD_AEN_BIT_SANITIZE);

	nvmet_csd_sanitize_describe(nvmet_csd_req_subsys(req)->eraser, ns, &data);
	nvmet_csd_log_put(&log, &data, sizeof(data));
	return nvmet_csd_log_end(&log);
}

void nvmet_csd_execute_sanitize_log(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_sanitize_log(req));
}

static int nvmet_csd_compare_nsids(const void *a, const void *b)
{
	u32 x = le32_to_cpup(a), y = le32_to_cpup(b);

	return (x > y) - (x < y);
}

/* Returns how many namespaces have @listing, and puts them in @nsids unsorted. */
static u32 nvmet_csd_sanitize_gather(struct nvmet_csd_subsys *subsys,
				     enum nvmet_csd_sanitize_listing listing,
				     __le32 *nsids)
{
	struct nvmet_csd_ns *ns;
	u32 nr = 0;

	guard(rwsem_read)(&subsys->lock);

	list_for_each_entry(ns, &subsys->namespaces, entry) {
		nvmet_csd_sanitize_note(ns);
		if (ns->listed == listing && nr < NVMET_MAX_NAMESPACES)
			nsids[nr++] = cpu_to_le32(ns->nvmet->nsid);
	}
	return nr;
}

static u16 nvmet_csd_sanitize_list(struct nvmet_req *req)
{
	bool erased = req->cmd->get_log_page.lsp & NVME_CSD_SANITIZE_LIST_ERASED;
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	struct nvme_csd_sanitize_list header;
	struct nvmet_csd_log log;
	__le32 *nsids;
	u16 status;
	u32 nr;

	status = nvmet_csd_log_begin(&log, req);
	if (status)
		return status;
	nsids = nvmet_csd_alloc(NVMET_MAX_NAMESPACES * sizeof(*nsids));
	if (!nsids)
		return nvmet_csd_no_memory(req);

	scoped_guard(mutex, &subsys->eraser->lock) {
		nr = nvmet_csd_sanitize_gather(subsys, erased ? CSD_LISTED_ERASED :
								CSD_LISTED_BUSY, nsids);
		header.generation = cpu_to_le64(subsys->eraser->generation);
	}
	header.nr_nsids = cpu_to_le64(nr);
	sort(nsids, nr, sizeof(*nsids), nvmet_csd_compare_nsids, NULL);

	nvmet_csd_log_put(&log, &header, sizeof(header));
	nvmet_csd_log_put(&log, nsids, nr * sizeof(*nsids));
	kvfree(nsids);
	return nvmet_csd_log_end(&log);
}

void nvmet_csd_execute_sanitize_list(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_sanitize_list(req));
}
