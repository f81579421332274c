/* SPDX-License-Identifier: GPL-2.0 */
/* Reachability: which namespaces may use each other's data */
#ifndef _NVMET_CSD_REACH_H
#define _NVMET_CSD_REACH_H

#include "../core/csd.h"

/* Every namespace starts in this group, and a passthru drive's stay there. */
#define CSD_DEFAULT_RGID	1

/* The highest ID of a group or an association in configfs */
#define CSD_MAX_REACH_ID	0xffff

/* The most groups in one association, and associations in one subsystem */
#define CSD_MAX_ASSOC_GROUPS	256
#define CSD_MAX_ASSOCS		1024

/**
 * struct nvmet_csd_assoc - a Reachability Association, freed with its directory
 * @item:	that directory
 * @subsys:	whose lock protects the rest
 * @entry:	in &nvmet_csd_reach.assocs
 * @id:		RASID
 * @rac:	what it says of fast copies
 * @nr_groups:	entries in @groups
 * @groups:	ascending
 */
struct nvmet_csd_assoc {
	struct config_item	item;
	struct nvmet_csd_subsys	*subsys;
	struct list_head	entry;
	u32			id;
	enum nvme_csd_rac	rac;
	unsigned int		nr_groups;
	u32			groups[CSD_MAX_ASSOC_GROUPS];
};

/**
 * struct nvmet_csd_reach - a subsystem's associations, under &nvmet_csd_subsys.lock
 * @group:	the reachability directory
 * @assoc_group: its associations directory
 * @subsys:	the owner
 * @everything:	every namespace reaches every other, whatever @assocs holds
 * @assocs:	by ascending ID
 * @changes:	since the subsystem was made; also read without the lock
 *
 * Whoever changes what the logs show holds nvmet_subsys.lock as well, which
 * keeps the list of controllers steady for the events that follow.
 */
struct nvmet_csd_reach {
	struct config_group		group;
	struct config_group		assoc_group;
	struct nvmet_csd_subsys		*subsys;
	bool				everything;
	struct list_head		assocs;
	struct nvmet_csd_reach_counts	changes;
};

/*
 * How two different namespaces reach each other, or 0 if they do not.  NULL
 * stands for one of a passthru drive's.
 */
enum nvme_csd_rac nvmet_csd_reach_between(struct nvmet_csd_subsys *subsys,
					  const struct nvmet_csd_ns *a,
					  const struct nvmet_csd_ns *b);

/* Under &nvmet_csd_subsys.lock: is @assoc in log 1Bh, and is any default one? */
bool nvmet_csd_assoc_listed(const struct nvmet_csd_assoc *assoc);
bool nvmet_csd_reach_default_listed(const struct nvmet_csd_reach *reach);

/*
 * A change of the associations goes between these two, which take and release
 * both locks.  If it has @changed log 1Bh, that is counted and the hosts are told.
 */
void nvmet_csd_reach_begin(struct nvmet_csd_subsys *subsys);
void nvmet_csd_reach_end(struct nvmet_csd_subsys *subsys, bool changed);

void nvmet_csd_reach_set_group(struct nvmet_csd_ns *ns, u32 rgid);

/* @ns has been enabled or disabled.  The caller holds nvmet_subsys.lock. */
void nvmet_csd_reach_ns_changed(struct nvmet_csd_ns *ns);

/* Orders two RGIDs, for sort() and bsearch() */
int nvmet_csd_cmp_groups(const void *a, const void *b);

void nvmet_csd_reach_add_configfs(struct nvmet_csd_reach *reach);
void nvmet_csd_execute_reach_log(struct nvmet_req *req);

extern const struct nvmet_csd_feature nvmet_csd_reach_feature;

#endif /* _NVMET_CSD_REACH_H */
