/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The computational storage side of nvmet's subsystems, namespaces and
 * controllers.
 *
 * Lock order: nvmet_csd_ns.protect_lock, nvmet_subsys.lock, the eraser's lock,
 * nvmet_csd_subsys.lock, then the locks of the other features.
 */
#ifndef _NVMET_CSD_H
#define _NVMET_CSD_H

#include <linux/nvme-csd.h>
#include <linux/percpu.h>
#include <linux/rwsem.h>

#include "../../ext.h"
#include "../lib/compat.h"

/* The log2 of the longest transfer, in those units: 4 MiB, all that nvmet-tcp takes */
#define CSD_MDTS		10
#define CSD_MDTS_UNIT		SZ_4K

/* How much memory is filled or copied between two yields */
#define CSD_MEMORY_SLICE	SZ_1M

/**
 * struct nvmet_csd_lane - what a subsystem knows of the commands that began on one CPU
 * @task_lock:	protects @tasks
 * @tasks:	the commands that wait for a worker or a disk, or run on a worker
 * @access_lock: protects @accesses; see ledger.c
 * @accesses:	those that have not been entered in their ledgers
 *
 * A command takes only the locks of its own lane, so commands that arrive on different
 * CPUs share none.  Whoever needs to see them all goes through the lanes one by one.
 */
struct nvmet_csd_lane {
	spinlock_t			task_lock;
	struct list_head		tasks;
	spinlock_t			access_lock;
	struct list_head		accesses;
};

/**
 * struct nvmet_csd_subsys - lives exactly as long as its nvmet subsystem
 * @nvmet:	that subsystem
 * @features:	the list in main.c, ending with NULL, for code that lies below it
 * @group:	its csd directory
 * @lock:	protects @namespaces, @reach, and each namespace's @active and
 *		groups.  Never held across I/O or a large allocation.
 * @namespaces:	all that exist in configfs
 * @barred:	if not 0, the status of every command that touches user data
 * @nr_erases:	of any of its namespaces; each command notes it on arrival
 * @forced_cdfe: the copy formats that the operator has enabled for all hosts
 * @lanes:	one for each possible CPU
 * @workers:	for its commands that wait for no disk
 * @drive_workers: those of its passthru drive, once that has been used
 * @grant_lock:	protects @ctrls, their holders and each namespace's ledger.
 *		Taken before a table of programs; never held across I/O.
 * @grants_changing: the holder of @grant_lock has closed the lanes to new accesses
 * @ctrls:	the controllers that are started
 * @reach:	Reachability.  It and those that follow are private to their features.
 * @eraser:	Format NVM and Sanitize
 * @streams:	Directives
 * @accel:	accelerators
 */
struct nvmet_csd_subsys {
	struct nvmet_subsys		*nvmet;
	const struct nvmet_csd_feature *const *features;
	struct config_group		group;
	struct rw_semaphore		lock;
	struct list_head		namespaces;
	u16				barred;
	atomic_t			nr_erases;
	u16				forced_cdfe;
	struct nvmet_csd_lane __percpu	*lanes;
	struct nvmet_csd_workers	*workers;
	struct nvmet_csd_workers	*drive_workers;
	struct mutex			grant_lock;
	bool				grants_changing;
	struct list_head		ctrls;

	struct nvmet_csd_reach		*reach;
	struct nvmet_csd_eraser		*eraser;
	struct nvmet_csd_streams	*streams;
	struct nvmet_csd_accels		*accel;
};

/* What log 81h says of a subsystem or a namespace */
struct nvmet_csd_sanitize_status {
	enum nvme_csd_sanitize_state state;
	u32			cdw10;
};

/* Where a namespace stands with log 7Fh, whose two lists are the last two values */
enum nvmet_csd_sanitize_listing {
	CSD_LISTED_INACTIVE,
	CSD_LISTED_NOWHERE,
	CSD_LISTED_BUSY,
	CSD_LISTED_ERASED,
};

/**
 * struct nvmet_csd_ns - lives exactly as long as its nvmet namespace, of any kind
 * @nvmet:	that namespace
 * @group:	its csd directory
 * @entry:	in &nvmet_csd_subsys.namespaces
 * @active:	from enabling until the last command after disabling.  Settings
 *		do not change meanwhile.  Written under both subsystem locks.
 * @gate:	held by every command that uses the namespace's contents, along
 *		with a reference on @nvmet, so that an erase can wait for them
 * @idle:	completes when a killed @gate has no holder left
 * @writers:	held besides @gate by the commands that may change the contents
 * @writers_idle: like @idle, for @writers
 * @protect_lock: held while write protection is set or cleared
 * @barred:	if not 0, the status that keeps commands out
 * @last_erase:	&nvmet_csd_subsys.nr_erases after the namespace's latest erase
 * @last_erase_status: for the commands that arrived before that
 * @pristine:	no user data was written to it since it was made or sanitized.
 *		The eraser sets it, and a command that changes data clears it.
 * @rgid:	its Reachability Group
 * @listed_rgid: the group in which the logs show it: @rgid, or 0 while inactive
 * @allow_erase: a host may erase the backing device
 * @purgeable:	a host may erase it, and that can leave none of its data behind.
 *		Changes only while no command uses the namespace.
 * @sanitize:	its part of log 81h, under the eraser's lock
 * @listed:	and of log 7Fh
 * @workers:	those of its backing device, once that has been used
 * @ledger:	its grants
 * @data:	the contents of an active memory namespace, in one mapping.  There
 *		is no lock: ordering accesses is the host's job (SLM 2.1.4).
 * @size:	of @data
 * @memory:	its settings, should it be a memory namespace
 * @compute:	its settings and programs, should it be a compute namespace
 */
struct nvmet_csd_ns {
	struct nvmet_ns			*nvmet;
	struct config_group		group;
	struct list_head		entry;
	bool				active;
	struct percpu_ref		gate;
	struct completion		idle;
	struct percpu_ref		writers;
	struct completion		writers_idle;
	struct mutex			protect_lock;
	u32				last_erase;
	u16				last_erase_status;
	u16				barred;
	bool				pristine;
	u32				rgid;
	u32				listed_rgid;
	u64				allow_erase;
	bool				purgeable;
	struct nvmet_csd_sanitize_status sanitize;
	enum nvmet_csd_sanitize_listing	listed;
	struct nvmet_csd_workers	*workers;
	struct nvmet_csd_ledger		*ledger;
	u8				*data;
	u64				size;

	struct nvmet_csd_memory		*memory;
	struct nvmet_csd_compute	*compute;
};

/* How often logs 1Ah and 1Bh have changed */
struct nvmet_csd_reach_counts {
	u64			groups;
	u64			assocs;
};

/**
 * struct nvmet_csd_ctrl - part of its nvmet controller, and zeroed at first
 * @mdts:	what Identify last told the host, and so what it is held to; or 0
 * @cdfe:	the copy formats that the host has enabled
 * @host_flags:	bytes 3:0 of Host Behavior Support, as the host has set them
 * @reach_base:	the subsystem's change counts when it was started
 * @entry:	in &nvmet_csd_subsys.ctrls
 * @holders:	for each NSID, the holder of grants that it is attached to; see ledger.h
 * @nr_aborts:	its Abort commands that are outstanding
 * @sanitize_tag: once it has started a sanitize, a number that no other
 *		controller of the subsystem ever has
 * @streams:	private to that feature
 * @admitted:	commands that are executing, by queue, so that the CPUs which serve
 *		different queues do not share a cache line
 */
struct nvmet_csd_ctrl {
	u8				mdts;
	u16				cdfe;
	u32				host_flags;
	struct nvmet_csd_reach_counts	reach_base;
	struct list_head		entry;
	struct xarray			holders;
	atomic_t			nr_aborts;
	u64				sanitize_tag;
	struct nvmet_csd_streams_host	*streams;
	struct {
		atomic_t		count;
		u8			pad[SMP_CACHE_BYTES - sizeof(atomic_t)];
	} admitted[16];
};

static inline struct nvmet_csd_subsys *nvmet_csd_subsys(struct nvmet_subsys *subsys)
{
	return subsys->ext_data;
}

static inline struct nvmet_csd_subsys *nvmet_csd_req_subsys(struct nvmet_req *req)
{
	return nvmet_csd_subsys(nvmet_req_subsys(req));
}

/* Any lane would do, so the caller may move to another CPU meanwhile. */
static inline struct nvmet_csd_lane *nvmet_csd_own_lane(struct nvmet_csd_subsys *subsys)
{
	return raw_cpu_ptr(subsys->lanes);
}

static inline struct nvmet_csd_ns *nvmet_csd_ns(struct nvmet_ns *ns)
{
	return ns->ext_data;
}

static inline struct nvmet_csd_subsys *nvmet_csd_ns_subsys(const struct nvmet_csd_ns *ns)
{
	return nvmet_csd_subsys(ns->nvmet->subsys);
}

static inline bool nvmet_csd_is_memory(const struct nvmet_csd_ns *ns)
{
	return ns->nvmet->csi == NVME_CSD_CSI_SLM;
}

static inline bool nvmet_csd_is_compute(const struct nvmet_csd_ns *ns)
{
	return ns->nvmet->csi == NVME_CSD_CSI_CP;
}

/*
 * From now on the subsystem is an NVMe 2.0 one, with that version's rules.  Giving
 * a namespace one of our command sets has the same effect.  Fails, and logs why,
 * for a subsystem on a PCI endpoint port.
 */
static inline int nvmet_csd_subsys_use(struct nvmet_subsys *subsys)
{
	return nvmet_is_passthru_subsys(subsys) ? 0 : nvmet_ext_use(subsys);
}

static inline struct nvmet_csd_ctrl *nvmet_csd_ctrl(struct nvmet_ctrl *ctrl)
{
	return ctrl->ext_data;
}

#endif /* _NVMET_CSD_H */
