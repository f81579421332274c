/* SPDX-License-Identifier: GPL-2.0 */
/* Erasing namespaces, for Format NVM, Sanitize and Sanitize Namespace */
#ifndef _NVMET_CSD_ERASE_H
#define _NVMET_CSD_ERASE_H

#include "../core/csd.h"

/**
 * struct nvmet_csd_eraser - a subsystem's erase; there is one at a time
 * @subsys:	the owner
 * @work:	a sanitize, which outlives its command
 * @format_work: a format, which may
 * @format_timer: ends @format_req if @format_work has not by then
 * @nr_works:	how often @work and @format_work are queued or running
 * @lock:	protects @format_req, @busy, every sanitize status and changes of
 *		every @barred.  Taken before &nvmet_csd_subsys.lock.
 * @format_req:	the Format NVM command, until it is completed
 * @busy:	during an erase, the status that it gives other commands
 * @status:	of the latest sanitize of the whole subsystem
 * @whole:	this erase covers every namespace.  It and the rest belong to
 *		whoever has set @busy.
 * @progress:	in 65,536ths
 * @nr:		entries in @ns
 * @ns:		the namespaces, with an nvmet reference each
 */
struct nvmet_csd_eraser {
	struct nvmet_csd_subsys		*subsys;
	struct work_struct		work;
	struct work_struct		format_work;
	struct delayed_work		format_timer;
	atomic_t			nr_works;
	struct mutex			lock;
	struct nvmet_req		*format_req;
	u16				busy;
	struct nvmet_csd_sanitize_status status;

	bool				whole;
	u16				progress;
	unsigned int			nr;
	struct nvmet_csd_ns		**ns;
};

/*
 * Claims the eraser for the namespace @nsid or for all, and bars commands with
 * @busy.  Fails if any may not be erased.  Needs the lock.
 */
u16 nvmet_csd_erase_begin(struct nvmet_req *req, u32 nsid, u16 busy);

/* Queues one of the eraser's works, which must end with nvmet_csd_erase_work_done(). */
void nvmet_csd_erase_queue(struct nvmet_csd_eraser *eraser, struct work_struct *work);
void nvmet_csd_erase_work_done(struct nvmet_csd_eraser *eraser);

/*
 * Waits for the commands in progress, then erases.  Gives up if a namespace is
 * disabled, or the queue of &nvmet_csd_eraser.format_req is deleted.  It blocks on the
 * disks, and so takes one of the subsystem's workers.
 */
int nvmet_csd_erase_run(struct nvmet_csd_eraser *eraser);

/* Leaves @barred, often 0, on what nvmet_csd_erase_begin() barred.  Needs the lock. */
void nvmet_csd_erase_end(struct nvmet_csd_eraser *eraser, u16 barred);

/*
 * Could a sanitize leave no user data on any namespace?  Sets *@disks if some
 * have a backing device.  Needs &nvmet_csd_subsys.lock.
 */
bool nvmet_csd_can_erase_all(struct nvmet_csd_subsys *subsys, bool *disks);

/* Waits until no sanitize or format uses @subsys any more. */
void nvmet_csd_sanitize_wait(struct nvmet_csd_subsys *subsys);

extern const struct nvmet_csd_feature nvmet_csd_format_feature;
extern const struct nvmet_csd_feature nvmet_csd_sanitize_feature;

#endif /* _NVMET_CSD_ERASE_H */
