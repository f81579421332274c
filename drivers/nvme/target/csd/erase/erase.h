/* SPDX-License-Identifier: GPL-2.0 */
/* Erasing namespaces, for Format NVM, Sanitize and Sanitize Namespace */
#ifndef _NVMET_CSD_ERASE_H
#define _NVMET_CSD_ERASE_H

#include "../core/csd.h"

/**
 * struct nvmet_csd_erase_order - what a command asks for
 * @nsid:	a namespace, or NVME_NSID_ALL
 * @busy:	the status that other commands get meanwhile
 * @purge:	the old data must be gone from the backing store, and not just
 *		be out of a host's sight
 * @keep_blocks: no block may be deallocated
 */
struct nvmet_csd_erase_order {
	u32	nsid;
	u16	busy;
	bool	purge;
	bool	keep_blocks;
};

/**
 * struct nvmet_csd_erase - a format or a sanitize, which may outlive its command
 * @eraser:	the owner, whose lock protects @req and changes of the rest
 * @work:	carries it out
 * @req:	the command, until it is about to complete; a sanitize's does at once
 * @order:	all zeroes while no erase is under way
 * @progress:	in 65,536ths; @work writes it without the lock
 * @nr:		entries in @ns
 * @ns:		the namespaces, with an nvmet reference each
 */
struct nvmet_csd_erase {
	struct nvmet_csd_eraser		*eraser;
	struct work_struct		work;
	struct nvmet_req		*req;
	struct nvmet_csd_erase_order	order;
	u16				progress;
	unsigned int			nr;
	struct nvmet_csd_ns		**ns;
};

/**
 * struct nvmet_csd_eraser - a subsystem's erases; lives as long as the subsystem
 * @subsys:	the owner
 * @nr_works:	how many of @format and @sanitize are queued or running
 * @format_timer: ends the command of @format if the erase takes too long
 * @lock:	protects the rest, each namespace's @sanitize and @listed, and
 *		changes of every @barred.  Taken after &nvmet_subsys.lock and
 *		before &nvmet_csd_subsys.lock, and never held across I/O.
 * @format:	the one format that can be under way
 * @sanitize:	the one sanitize, which can run beside a format of other namespaces
 * @status:	of the latest sanitize of the whole subsystem
 * @starter:	the @sanitize_tag of the controller that has started @sanitize
 * @last_tag:	the latest tag that a controller was given
 * @written:	a namespace was seen to hold user data, and no sanitize of the
 *		subsystem has succeeded since
 * @generation:	of log 7Fh
 */
struct nvmet_csd_eraser {
	struct nvmet_csd_subsys		*subsys;
	atomic_t			nr_works;
	struct delayed_work		format_timer;

	struct mutex			lock;
	struct nvmet_csd_erase		format;
	struct nvmet_csd_erase		sanitize;
	struct nvmet_csd_sanitize_status status;
	u64				starter;
	u64				last_tag;
	bool				written;
	u64				generation;
};

/* erase.c */

/*
 * Claims @erase, which must be free, and bars the namespaces of @order.
 * Fails, with no effect, if any of them may not be erased.  Needs the lock.
 * After success, nvmet_csd_erase_detach() must come before @req completes.
 */
u16 nvmet_csd_erase_begin(struct nvmet_csd_erase *erase, struct nvmet_req *req,
			  const struct nvmet_csd_erase_order *order);

/* Parts @erase from its command, for which a Preempt and Abort waits.  Needs the lock. */
struct nvmet_req *nvmet_csd_erase_detach(struct nvmet_csd_erase *erase);

/* The status that the command of @erase must end with, or 0.  Needs the lock. */
u16 nvmet_csd_erase_req_doomed(struct nvmet_csd_erase *erase);

/* Queues the work of @erase, which must end with nvmet_csd_erase_work_done(). */
void nvmet_csd_erase_queue(struct nvmet_csd_erase *erase);

/*
 * Waits for the commands in progress, then erases.  Gives up if a namespace is
 * disabled, or &nvmet_csd_erase.req is doomed.  It blocks on the disks, and so takes
 * one of the subsystem's workers.
 */
int nvmet_csd_erase_run(struct nvmet_csd_erase *erase);

/* Leaves @barred, often 0, on whatever @erase has barred.  Needs the lock. */
void nvmet_csd_erase_bar(struct nvmet_csd_erase *erase, u16 barred);

/* Lets go of the namespaces, and frees @erase for the next.  Needs the lock. */
void nvmet_csd_erase_release(struct nvmet_csd_erase *erase);

/* The last step of the work of an erase; the subsystem may be gone after it. */
void nvmet_csd_erase_work_done(struct nvmet_csd_eraser *eraser);

/* Waits until no sanitize or format uses @subsys any more. */
void nvmet_csd_sanitize_wait(struct nvmet_csd_subsys *subsys);

/*
 * Could a sanitize leave no user data on any namespace?  Sets *@disks if some
 * have a backing device.  Needs &nvmet_csd_subsys.lock.
 */
bool nvmet_csd_can_purge_all(struct nvmet_csd_subsys *subsys, bool *disks);

/* log.c; all but the handlers need the lock */

/*
 * Brings the logs up to date with @ns.  A write clears &nvmet_csd_ns.pristine
 * without telling them, so this must be called before that is set again as well
 * as after any change of the namespace's state.
 */
void nvmet_csd_sanitize_note(struct nvmet_csd_ns *ns);

void nvmet_csd_sanitize_log_add(struct nvmet_csd_ns *ns);
void nvmet_csd_sanitize_log_remove(struct nvmet_csd_ns *ns);
void nvmet_csd_execute_sanitize_log(struct nvmet_req *req);
void nvmet_csd_execute_sanitize_list(struct nvmet_req *req);

/* Sends the event.  It takes &nvmet_subsys.lock, so the lock must not be held. */
void nvmet_csd_sanitize_notify(struct nvmet_subsys *nvmet, u64 starter, u32 nsid);

/* deallocate.c */

u16 nvmet_csd_deallocate_parse(struct nvmet_req *req);

extern const struct nvmet_csd_feature nvmet_csd_format_feature;
extern const struct nvmet_csd_feature nvmet_csd_sanitize_feature;

#endif /* _NVMET_CSD_ERASE_H */
