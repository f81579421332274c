/* SPDX-License-Identifier: GPL-2.0 */
/* Directives and Streams: the Base specification's chapter "Directives" */
#ifndef _NVMET_CSD_STREAMS_H
#define _NVMET_CSD_STREAMS_H

#include <linux/nvme-streams.h>

#include "../core/feature.h"
#include "table.h"

/**
 * struct nvmet_csd_streams_host - lives while one of its controllers is enabled
 * @entry:	in &nvmet_csd_streams.hosts
 * @id:		the Host Identifier.  Controllers for which it is zero do not
 *		share a host, but have one each.
 * @nr_ctrls:	its enabled controllers, each of which points here
 * @users:	by NSID.  One is made when the host first enables Streams for
 *		an active namespace, and lasts as long as both do.
 */
struct nvmet_csd_streams_host {
	struct list_head	entry;
	uuid_t			id;
	unsigned int		nr_ctrls;
	struct xarray		users;
};

/**
 * struct nvmet_csd_streams - lives as long as its subsystem
 * @group:	the streams directory
 * @mutex:	held to change anything but @table and the users' contents, and
 *		keeps hosts and users alive.  Nests inside nvmet's locks.
 * @lock:	protects @table and the users' contents.  A write finds its host
 *		and user under this lock alone.  So whoever frees one unlinks it
 *		first, and then takes the lock to wait for such writes.
 * @max_streams: the setting
 * @resources:	those of @table, or NULL while the feature is switched off
 * @hosts:	tracked even while the feature is off, since it may be switched on
 *		while controllers are connected
 * @table:	the open streams
 */
struct nvmet_csd_streams {
	struct config_group		group;
	struct mutex			mutex;	/* see above */
	spinlock_t			lock;	/* see above */
	u64				max_streams;
	struct nvmet_csd_stream		*resources;
	struct list_head		hosts;
	struct nvmet_csd_stream_table	table;
};

static inline struct nvmet_csd_streams *nvmet_csd_req_streams(struct nvmet_req *req)
{
	return nvmet_csd_req_subsys(req)->streams;
}

/* Under either lock.  NULL unless the host has enabled Streams for req->ns. */
static inline struct nvmet_csd_stream_user *
nvmet_csd_req_stream_user(struct nvmet_req *req)
{
	struct nvmet_csd_streams_host *host = nvmet_csd_ctrl(req->sq->ctrl)->streams;
	struct nvmet_csd_stream_user *user;

	user = host ? xa_load(&host->users, req->ns->nsid) : NULL;
	return user && user->enabled ? user : NULL;
}

/*
 * The streams take the kernel's four lifetime hints in turn.  A file gets none,
 * because it has a single hint for all its writes.
 */
static inline enum rw_hint nvmet_csd_stream_hint(const struct nvmet_ns *ns, u16 id)
{
	if (!ns->bdev)
		return WRITE_LIFE_NOT_SET;
	return WRITE_LIFE_SHORT +
	       (id - 1) % (WRITE_LIFE_EXTREME - WRITE_LIFE_SHORT + 1);
}

/* They likewise take the write streams of a block device that has any. */
static inline u8 nvmet_csd_write_stream(const struct nvmet_ns *ns, u16 id)
{
	u8 nr = ns->bdev ? min_t(u16, bdev_max_write_streams(ns->bdev), U8_MAX) : 0;

	return nr ? 1 + (id - 1) % nr : 0;
}

/* For nvmet_csd_defer() */
u16 nvmet_csd_directive_send(struct nvmet_req *req);
u16 nvmet_csd_directive_receive(struct nvmet_req *req);
u16 nvmet_csd_streams_log(struct nvmet_req *req);

extern const struct nvmet_csd_feature nvmet_csd_streams_feature;

#endif /* _NVMET_CSD_STREAMS_H */
