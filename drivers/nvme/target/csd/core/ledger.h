/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Grants: which host has which bytes of a memory namespace, or which indexes of
 * a compute namespace.  Documentation/integrity.rst describes the protocol.
 *
 * A host picks a number, its holder, and attaches its controllers to that.  Each
 * time that it may have lost a connection, it attaches them again with a higher
 * term.  Three rules then keep its data as it left it:
 *
 *  - Only attached controllers may change what is granted to their holder.
 *  - An attachment in a later term cuts off the controllers of earlier terms:
 *    their commands are refused.  One that is already running is a stray.  The
 *    host no longer waits for it, so its range cannot be used until it has ended.
 *  - Erasing or disabling the namespace ends its holders and cuts off their
 *    controllers.  A host must attach again, and so learns that its data is gone.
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
 * struct nvmet_csd_ledger - the grants of a namespace; lives as long as that does
 * @incarnation: differs each time that the namespace is enabled
 * @erased:	when its last erase began, in nanoseconds; or 0
 * @holders:	all of them, attached or not
 * @nr_holders:	entries in @holders
 * @grants:	those of all holders; no two overlap
 * @nr_grants:	entries in @grants
 * @accesses:	the ranges that commands are using now, except for @strays and for
 *		those that are still in a lane
 * @strays:	the ranges still in use by controllers that have been cut off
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
 * struct nvmet_csd_access - a range that cannot be granted while a command uses it
 * @extent:	the range
 * @ns:		its namespace, which the command holds; NULL until the access begins
 * @lane:	has it until it is entered in the ledger, and is NULL from then on
 * @holder:	whose it is while it is in a lane, or NULL
 * @stray:	it is among the ledger's strays, and not its accesses
 * @entry:	in its lane's list, or else its holder's unless it is a stray or has none
 */
struct nvmet_csd_access {
	struct nvmet_csd_extent	extent;
	struct nvmet_csd_ns	*ns;
	struct nvmet_csd_lane	*lane;
	struct nvmet_csd_holder	*holder;
	bool			stray;
	struct list_head	entry;
};

enum nvmet_csd_access_kind {
	/* Reads the bytes to write them to a disk, where later data must not end up */
	CSD_ACCESS_STORE,
	/* Changes them, which is refused if they are granted to another holder */
	CSD_ACCESS_CHANGE,
};

/*
 * Refuses a command whose controller has been cut off from @ns.  The caller must
 * hold the gate of @ns, or an erase could come between this check and the command's
 * work without the host learning of it.  Does not sleep.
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

/* The action Detach.  It takes an NSID because the namespace may be gone. */
void nvmet_csd_detach(struct nvmet_ctrl *ctrl, u32 nsid);

void nvmet_csd_grants_start_ctrl(struct nvmet_ctrl *ctrl);
void nvmet_csd_grants_stop_ctrl(struct nvmet_ctrl *ctrl);

/* Ends all holders of a namespace that has been erased or disabled, and is idle. */
void nvmet_csd_revoke_all(struct nvmet_csd_ns *ns);

/* Fills in how many other holders req->ns has, and how much of it is granted. */
void nvmet_csd_describe_grants(struct nvmet_req *req, struct nvme_csd_grant_log *log);

#endif /* _NVMET_CSD_LEDGER_H */
