/* SPDX-License-Identifier: GPL-2.0 */
/* Which streams are open, and whose resources they use.  No command is parsed here. */
#ifndef _NVMET_CSD_STREAMS_TABLE_H
#define _NVMET_CSD_STREAMS_TABLE_H

#include <linux/list.h>
#include <linux/types.h>

/* Bounds the lists, which are walked with interrupts off */
#define CSD_MAX_STREAMS		1024

/**
 * struct nvmet_csd_stream_user - one host's use of one namespace
 * @enabled:	the host has enabled the Streams directive for the namespace
 * @allocated:	resources that are its alone, or 0 if it takes shared ones
 * @nr_open:	entries in @open
 * @open:	its streams, the most recently written first
 */
struct nvmet_csd_stream_user {
	bool			enabled;
	u16			allocated;
	u16			nr_open;
	struct list_head	open;
};

/**
 * struct nvmet_csd_stream - one resource, and the stream that has it
 * @user:	whose stream it is
 * @user_entry:	in &nvmet_csd_stream_user.open
 * @table_entry: in the table's free or shared list, or in neither if @user has
 *		resources of its own
 * @id:		the Stream Identifier
 * @writes:	since it was opened
 * @blocks:	in those
 */
struct nvmet_csd_stream {
	struct nvmet_csd_stream_user	*user;
	struct list_head		user_entry;
	struct list_head		table_entry;
	u16				id;
	u64				writes;
	u64				blocks;
};

/**
 * struct nvmet_csd_stream_table - the resources of a subsystem
 * @limit:	MSL, the number of them
 * @available:	NSSA, those that are not allocated
 * @nr_shared:	NSSO, the entries in @shared; never more than @available
 * @shared:	streams on shared resources, the most recently written first
 * @free:	resources without a stream
 *
 * Allocated resources are only counted, not set aside: any stream takes the first
 * of @free.  That list cannot run out, because a user with an allocation never
 * has more streams than that, and all other users together no more than
 * @available.  The caller serializes all calls; none sleeps.
 */
struct nvmet_csd_stream_table {
	u16			limit;
	u16			available;
	u16			nr_shared;
	struct list_head	shared;
	struct list_head	free;
};

void nvmet_csd_stream_table_init(struct nvmet_csd_stream_table *table,
				 struct nvmet_csd_stream *resources, u16 nr);

/* Opens @id if need be.  Returns NULL if no resource can be had for it. */
struct nvmet_csd_stream *nvmet_csd_stream_use(struct nvmet_csd_stream_table *table,
					      struct nvmet_csd_stream_user *user, u16 id);
void nvmet_csd_stream_release(struct nvmet_csd_stream_table *table,
			      struct nvmet_csd_stream_user *user, u16 id);
void nvmet_csd_stream_release_all(struct nvmet_csd_stream_table *table,
				  struct nvmet_csd_stream_user *user);

/* Allocates @nr resources, at most those available, to a user that has none. */
void nvmet_csd_stream_allocate(struct nvmet_csd_stream_table *table,
			       struct nvmet_csd_stream_user *user, u16 nr);

/* Closes the streams on the user's own resources, and gives those back */
void nvmet_csd_stream_deallocate(struct nvmet_csd_stream_table *table,
				 struct nvmet_csd_stream_user *user);

void nvmet_csd_stream_disable(struct nvmet_csd_stream_table *table,
			      struct nvmet_csd_stream_user *user);

#endif /* _NVMET_CSD_STREAMS_TABLE_H */
