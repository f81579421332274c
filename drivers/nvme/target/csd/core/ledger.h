/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Grants: which host has which bytes of a memory namespace, or which indexes of
 * a compute namespace.  Documentation/integrity.rst describes the protocol.
 *
 * A host is known by a number of its own choice, the holder, to which it
 * attaches its controllers.  Three rules then keep its data as it left it:
 *
 *  - Only those controllers may change what is granted to the holder.
 *  - An attachment in a later term cuts the earlier ones off.  Whatever they
 *    still have under way is a stray, and its range is refused until it ends.
 *  - When the contents go, so do the holders.  Their controllers are cut off
 *    until they attach again, which tells the host of its loss.
 */
#ifndef _NVMET_CSD_LEDGER_H
#define _NVMET_CSD_LEDGER_H

#include <linux/rbtree.h>

#include "csd.h"

#define CSD_AT_GRANT(field)	offsetof(struct nvme_csd_grant_cmd, field)

/* Bytes or program indexes from @start to @last, as a node of an interval tree */
struct nvmet_csd_extent {
	struct rb_node		rb;
	u64			start;
	u64			last;
	u64			subtree_last;
};

/**
 * struct nvmet_csd_ledger - the grants of a namespace, and as long-lived as it
 * @incarnation: differs each time that the namespace is enabled
 * @erased:	when its last erase began, in nanoseconds; or 0
 * @holders:	all of them, attached or not
 * @nr_holders:	entries in @holders
 * @grants:	which never overlap
 * @nr_grants:	entries in @grants
 * @accesses:	those under way that are not strays
 * @strays:	those of controllers that have been cut off
 *
 * From @holders on, all is under &nvmet_csd_subsys.grant_lock.
 */
struct nvmet_csd_ledger {
	u32			incarnation;
	u64			erased;
	struct list_head	holders;
	unsigned int		nr_holders;
	struct rb_root_cached	grants;
	unsigned int		nr_grants;
	struct rb_root_cached	accesses;
	struct rb_root_cached	strays;
};

/**
 * struct nvmet_csd_access - a command's use of a range, which must not be reused yet
 * @extent:	the range
 * @ns:		NULL until it has begun; the command holds its gate
 * @stray:	which of the ledger's two trees it is in
 * @entry:	in its holder's list, unless it is a stray or has no holder
 */
struct nvmet_csd_access {
	struct nvmet_csd_extent	extent;
	struct nvmet_csd_ns	*ns;
	bool			stray;
	struct list_head	entry;
};

enum nvmet_csd_access_kind {
	/* Sends the bytes to a disk, which would get any later change of them */
	CSD_ACCESS_STORE,
	CSD_ACCESS_CHANGE,
};

/*
 * Refuses a command whose controller has been cut off from @ns.  To be called
 * with its gate held, so that no erase can come after.  Does not sleep.
 */
u16 nvmet_csd_check_attachment(struct nvmet_req *req, const struct nvmet_csd_ns *ns);

/*
 * Brackets the use of @len bytes or indexes, which the caller has found to lie
 * in @ns.  @access starts zeroed, and may be ended whether or not it has begun.
 * Both sleep.
 */
u16 nvmet_csd_access_begin(struct nvmet_csd_access *access, struct nvmet_req *req,
			   struct nvmet_csd_ns *ns, u64 start, u64 len,
			   enum nvmet_csd_access_kind kind);
void nvmet_csd_access_end(struct nvmet_csd_access *access);

/* The actions of Grant Management on req->ns; they set its result. */
u16 nvmet_csd_attach(struct nvmet_req *req, u64 id, u32 term);
u16 nvmet_csd_acquire(struct nvmet_req *req, u64 start, u64 len, u64 align, u64 size);
u16 nvmet_csd_release(struct nvmet_req *req, u64 start, u64 len);

/* @nsid need not be active any more. */
void nvmet_csd_detach(struct nvmet_ctrl *ctrl, u32 nsid);

void nvmet_csd_grants_start_ctrl(struct nvmet_ctrl *ctrl);
void nvmet_csd_grants_stop_ctrl(struct nvmet_ctrl *ctrl);

/* For a namespace whose contents are gone, and that no command is using */
void nvmet_csd_revoke_all(struct nvmet_csd_ns *ns);

/* Fills in the counts. */
void nvmet_csd_describe_grants(struct nvmet_req *req, struct nvme_csd_grant_log *log);

#endif /* _NVMET_CSD_LEDGER_H */
