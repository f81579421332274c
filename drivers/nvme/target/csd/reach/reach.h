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
 * @nr_groups:	entries in @groups; with none it is not reported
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
 * struct nvmet_csd_reach - the associations of a subsystem, under &nvmet_csd_subsys.lock
 * @group:	the reachability directory
 * @assoc_group: its associations directory
 * @subsys:	the owner
 * @everything:	every namespace reaches every other, whatever @assocs holds
 * @assocs:	by ascending ID
 * @group_changes: the change count of log 1Ah
 * @assoc_changes: that of log 1Bh
 */
struct nvmet_csd_reach {
	struct config_group	group;
	struct config_group	assoc_group;
	struct nvmet_csd_subsys	*subsys;
	bool			everything;
	struct list_head	assocs;
	u64			group_changes;
	u64			assoc_changes;
};

/*
 * How two different namespaces reach each other, or 0 if they do not.  NULL
 * stands for one of a passthru drive's.
 */
enum nvme_csd_rac nvmet_csd_reach_between(struct nvmet_csd_subsys *subsys,
					  const struct nvmet_csd_ns *a,
					  const struct nvmet_csd_ns *b);

void nvmet_csd_reach_set_group(struct nvmet_csd_ns *ns, u32 rgid);

/* These count a change and tell the hosts, with nvmet_subsys.lock alone held. */
void nvmet_csd_reach_ns_changed(struct nvmet_csd_ns *ns);
void nvmet_csd_reach_assocs_changed(struct nvmet_csd_subsys *subsys);

void nvmet_csd_reach_add_configfs(struct nvmet_csd_reach *reach);
void nvmet_csd_execute_reach_log(struct nvmet_req *req);

extern const struct nvmet_csd_feature nvmet_csd_reach_feature;

#endif /* _NVMET_CSD_REACH_H */
