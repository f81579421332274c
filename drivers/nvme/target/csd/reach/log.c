// SPDX-License-Identifier: GPL-2.0
/* The Reachability Groups and Reachability Associations log pages */
#include <linux/bitmap.h>
#include <linux/sort.h>

#include "../core/command.h"
#include "../core/drive.h"
#include "reach.h"

/*
 * The default, by which all namespaces reach each other, appears in log 1Bh as
 * associations with IDs above any in configfs.  The one with this ID holds all
 * groups, if there are several.  It does not join the members of one group, so
 * each group also has an association of its own, with this ID plus its RGID.
 */
#define CSD_DEFAULT_RASID	(CSD_MAX_REACH_ID + 1)

/* The target's namespaces, and as many of a passthru drive's */
#define CSD_MAX_MEMBERS		(2 * NVMET_MAX_NAMESPACES)

/**
 * struct nvmet_csd_census - the active namespaces by group
 * @nr:		entries in @member
 * @member:	for each namespace, its RGID in bits 63:32 and its NSID; ascending
 * @nr_groups:	entries in @rgid
 * @rgid:	the groups that have a member, ascending
 * @nsid:	room for the members of one group
 */
struct nvmet_csd_census {
	unsigned int	nr;
	u64		member[CSD_MAX_MEMBERS];
	unsigned int	nr_groups;
	u32		rgid[CSD_MAX_MEMBERS];
	u32		nsid[CSD_MAX_MEMBERS];
};

static void nvmet_csd_census_add(struct nvmet_csd_census *census, u32 rgid, u32 nsid)
{
	if (census->nr < CSD_MAX_MEMBERS)
		census->member[census->nr++] = (u64)rgid << 32 | nsid;
}

static int nvmet_csd_cmp_members(const void *a, const void *b)
{
	u64 x = *(const u64 *)a, y = *(const u64 *)b;

	return (x > y) - (x < y);
}

static void nvmet_csd_census_add_drive(struct nvmet_csd_census *census,
				       struct nvmet_subsys *nvmet)
{
	unsigned int nr, i;

	nr = nvmet_csd_drive_nsids(nvmet, census->nsid, NVMET_MAX_NAMESPACES);
	for (i = 0; i < nr; i++)
		nvmet_csd_census_add(census, CSD_DEFAULT_RGID, census->nsid[i]);
}

static void nvmet_csd_census_finish(struct nvmet_csd_census *census,
				    struct nvmet_csd_subsys *subsys)
{
	const struct nvmet_csd_ns *ns;
	unsigned int i;
	u32 rgid;

	lockdep_assert_held(&subsys->lock);

	list_for_each_entry(ns, &subsys->namespaces, entry)
		if (ns->listed_rgid)
			nvmet_csd_census_add(census, ns->listed_rgid, ns->nvmet->nsid);
	sort(census->member, census->nr, sizeof(u64), nvmet_csd_cmp_members, NULL);

	for (i = 0; i < census->nr; i++) {
		rgid = upper_32_bits(census->member[i]);
		if (!i || rgid != census->rgid[census->nr_groups - 1])
			census->rgid[census->nr_groups++] = rgid;
	}
}

static void nvmet_csd_put_header(struct nvmet_csd_log *log, u64 changes, unsigned int nr)
{
	struct nvme_csd_reach_log header = {
		.chgcnt		= cpu_to_le64(changes),
		.nr_descs	= cpu_to_le16(nr),
	};

	nvmet_csd_log_put(log, &header, sizeof(header));
}

/* A descriptor's own change count is optional, and 0 says that there is none. */
static void nvmet_csd_put_desc(struct nvmet_csd_log *log, u32 id, u8 rac,
			       const u32 *members, unsigned int nr)
{
	struct nvme_csd_reach_desc desc = {
		.id	= cpu_to_le32(id),
		.rac	= rac,
	};
	__le32 member;

	if (log->req->cmd->get_log_page.lsp & NVME_CSD_REACH_LOG_NO_LISTS)
		nr = 0;

	desc.nr_members = cpu_to_le32(nr);
	nvmet_csd_log_put(log, &desc, sizeof(desc));
	while (nr--) {
		member = cpu_to_le32(*members++);
		nvmet_csd_log_put(log, &member, sizeof(member));
	}
}

static void nvmet_csd_log_groups(struct nvmet_csd_log *log,
				 const struct nvmet_csd_reach *reach,
				 struct nvmet_csd_census *census)
{
	u64 base = READ_ONCE(nvmet_csd_ctrl(log->req->sq->ctrl)->reach_base.groups);
	const u64 *member = census->member, *end = member + census->nr;
	unsigned int i, nr;

	nvmet_csd_put_header(log, reach->changes.groups - base, census->nr_groups);
	for (i = 0; i < census->nr_groups; i++) {
		nr = 0;
		while (member < end && upper_32_bits(*member) == census->rgid[i])
			census->nsid[nr++] = lower_32_bits(*member++);
		nvmet_csd_put_desc(log, census->rgid[i], 0, census->nsid, nr);
	}
}

static void nvmet_csd_log_assocs(struct nvmet_csd_log *log,
				 const struct nvmet_csd_reach *reach,
				 const struct nvmet_csd_census *census)
{
	u64 base = READ_ONCE(nvmet_csd_ctrl(log->req->sq->ctrl)->reach_base.assocs);
	unsigned int nr_groups = reach->everything ? census->nr_groups : 0;
	DECLARE_BITMAP(listed, CSD_MAX_ASSOCS) = { };
	const struct nvmet_csd_assoc *assoc;
	unsigned int nr, i = 0;

	/* Each is asked once, as the answer changes when passthru is switched. */
	list_for_each_entry(assoc, &reach->assocs, entry) {
		__assign_bit(i, listed, nvmet_csd_assoc_listed(assoc));
		i++;
		cond_resched();
	}
	nr = bitmap_weight(listed, CSD_MAX_ASSOCS) + nr_groups + (nr_groups > 1);
	nvmet_csd_put_header(log, reach->changes.assocs - base, nr);

	i = 0;
	list_for_each_entry(assoc, &reach->assocs, entry) {
		if (test_bit(i, listed))
			nvmet_csd_put_desc(log, assoc->id, assoc->rac, assoc->groups,
					   assoc->nr_groups);
		i++;
		cond_resched();
	}

	if (nr_groups > 1)
		nvmet_csd_put_desc(log, CSD_DEFAULT_RASID, NVME_CSD_RAC_REACHABLE,
				   census->rgid, nr_groups);
	for (i = 0; i < nr_groups; i++)
		nvmet_csd_put_desc(log, CSD_DEFAULT_RASID + census->rgid[i],
				   NVME_CSD_RAC_REACHABLE, &census->rgid[i], 1);
}

static u16 nvmet_csd_reach_log(struct nvmet_req *req)
{
	bool groups = nvmet_csd_is_log(req, NVME_CSD_LOG_REACH_GROUPS);
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	struct nvmet_csd_census *census;
	struct nvmet_csd_log log;
	u16 status;

	status = nvmet_csd_log_begin(&log, req);
	if (status)
		return status;

	census = nvmet_csd_alloc(sizeof(*census));
	if (!census)
		return nvmet_csd_no_memory(req);
	if (nvmet_is_passthru_subsys(subsys->nvmet))
		nvmet_csd_census_add_drive(census, subsys->nvmet);

	down_read(&subsys->lock);
	nvmet_csd_census_finish(census, subsys);
	if (groups)
		nvmet_csd_log_groups(&log, subsys->reach, census);
	else
		nvmet_csd_log_assocs(&log, subsys->reach, census);

	/*
	 * Reading the log lets the host have the next event.  Were the lock released
	 * first, a change could slip in that is neither in the log nor announced.
	 */
	status = nvmet_csd_log_end(&log);
	if (!status)
		nvmet_clear_aen_bit(req, groups ? NVME_CSD_AEN_BIT_REACH_GROUP :
						  NVME_CSD_AEN_BIT_REACH_ASSOC);
	up_read(&subsys->lock);

	kvfree(census);
	return status;
}

void nvmet_csd_execute_reach_log(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_reach_log(req));
}
