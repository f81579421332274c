/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The decoders that the target keeps between runs.
 *
 * The kernel's codecs have pointers in their state, so it cannot lie in a range, where
 * a host could change it.  A host names its decoder instead.  The target may drop one
 * at any time, and the host then starts again from an earlier frame.
 */
#ifndef _NVMET_CSD_KEPT_H
#define _NVMET_CSD_KEPT_H

#include <linux/list.h>

#include "decoder.h"

/**
 * struct nvmet_csd_kept - a decoder, and whose it is
 * @decoder:	it and the three below belong to the run that has taken it
 * @consumed:	bytes of its stream so far
 * @produced:	bytes of content so far
 * @damage:	if not empty, why its next run is to fail
 * @entry:	in the list of all.  It and the rest are under the lock of kept.c.
 * @taken:	a run is using it, and will free it if it is @dropped by then
 * @dropped:	no run will find it again
 * @used:	when its last run ended, in jiffies
 * @charge:	bytes that it counts for
 * @subsys:	only compared, as is @ctrl
 * @ctrl:	the controller of its last run
 * @id:		the host's name for it
 * @host:	that host's NQN
 */
struct nvmet_csd_kept {
	struct nvmet_csd_decoder	decoder;
	u64				consumed;
	u64				produced;
	char				damage[NVME_CP_REPORT_MESSAGE_SIZE];

	struct list_head		entry;
	bool				taken;
	bool				dropped;
	unsigned long			used;
	size_t				charge;
	const void			*subsys;
	const void			*ctrl;
	u64				id;
	char				host[];
};

/*
 * Makes a zeroed one, in place of any with that @id, and takes it.  Returns
 * ERR_PTR(-EBUSY) if there are too many, or ERR_PTR(-ENOMEM).
 */
struct nvmet_csd_kept *nvmet_csd_kept_create(const struct nvmet_csd_origin *origin, u64 id);

/* Returns NULL if there is none, or if another run has it. */
struct nvmet_csd_kept *nvmet_csd_kept_take(const struct nvmet_csd_origin *origin, u64 id);
void nvmet_csd_kept_put(struct nvmet_csd_kept *kept, bool keep);

/* Wipes and frees those of a subsystem, or those that a controller has used last. */
void nvmet_csd_kept_forget(const void *subsys_or_ctrl);
void nvmet_csd_kept_exit(void);

#endif /* _NVMET_CSD_KEPT_H */
