/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Sharing the workers and the CPUs among hosts.
 *
 * A workqueue serves its items in order, so one host's long queue would keep
 * every other host waiting.  Runs and builds therefore wait in a queue for each
 * host, and reach the workqueue only when it is their turn.
 */
#ifndef _NVMET_CSD_TURN_H
#define _NVMET_CSD_TURN_H

#include <linux/jiffies.h>
#include <linux/refcount.h>
#include <linux/workqueue.h>

/* Each class has its own workers, so neither waits for the other or for I/O. */
enum nvmet_csd_class {
	CSD_CLASS_RUN,
	CSD_CLASS_BUILD,
	CSD_NR_CLASSES,
};

/* The workers of CSD_CLASS_BUILD, for long work that is no host's in particular */
extern struct workqueue_struct *nvmet_csd_build_wq;

/**
 * struct nvmet_csd_share - what one host has in one class; private to turn.c
 * @entry:	in the class's list, while the host has any turn there
 * @waiting:	turns that have no worker yet, oldest first
 * @parked:	turns that have a worker and wait for a CPU, oldest first
 * @nr_started:	turns that were handed to the workqueue and have not ended
 * @nr_awake:	those of them that may use a CPU now
 * @solo:	0, or one more than both of those while they are not kept; see turn.c
 */
struct nvmet_csd_share {
	struct list_head	entry;
	struct list_head	waiting;
	struct list_head	parked;
	unsigned int		nr_started;
	unsigned int		nr_awake;
	atomic_t		solo;
};

/**
 * struct nvmet_csd_tenant - a host, with all its controllers in all subsystems
 * @entry:	in the list of tenants, which is read under RCU.  It and @share
 *		change under the lock of turn.c.
 * @users:	references; the tenant is freed with the last
 * @rcu:	for that
 * @share:	by class
 * @memory:	bytes of private memory that its runs hold; private to the pool
 * @largest:	the most of that in one run, or 0 if unknown; likewise
 * @data_pages:	the data buffers of its Execute Program commands
 * @nqn:	its Host NQN
 */
struct nvmet_csd_tenant {
	struct list_head	entry;
	refcount_t		users;
	struct rcu_head		rcu;
	struct nvmet_csd_share	share[CSD_NR_CLASSES];
	atomic64_t		memory;
	u64			largest;
	atomic_long_t		data_pages;
	char			nqn[];
};

/* May sleep.  Without memory it returns a tenant that such callers all share. */
struct nvmet_csd_tenant *nvmet_csd_tenant_get(const char *nqn);
void nvmet_csd_tenant_put(struct nvmet_csd_tenant *tenant);

enum nvmet_csd_turn_state {
	CSD_TURN_NONE,		/* not queued yet, ended or cancelled */
	CSD_TURN_WAITING,	/* for a worker */
	CSD_TURN_STARTED,	/* on the workqueue, or paused on its worker */
	CSD_TURN_PARKED,	/* on its worker, until its host is due a CPU */
	CSD_TURN_AWAKE,		/* on its worker, or on the way there from a solo */
};

/**
 * struct nvmet_csd_turn - one run or build, from its arrival to its end
 * @tenant:	whose it is; referenced until it ends or is cancelled
 * @class:	which workers it is for
 * @work:	carries it out
 * @state:	it, @entry and @hurried are under the lock of turn.c, unless the turn
 *		begins or ends in a solo
 * @entry:	in a list of its share while it is waiting or parked
 * @hurried:	it is to end soon, and so is never parked
 * @thread:	its worker.  Only that changes this and the rest.
 * @slice_end:	when it next lets others have the CPU, in jiffies
 * @paused_at:	when it last gave up the CPU, in nanoseconds, or 0
 * @paused_ns:	how long it has waited on its worker
 */
struct nvmet_csd_turn {
	struct nvmet_csd_tenant		*tenant;
	enum nvmet_csd_class		class;
	struct work_struct		*work;
	enum nvmet_csd_turn_state	state;
	struct list_head		entry;
	bool				hurried;
	struct task_struct		*thread;
	unsigned long			slice_end;
	u64				paused_at;
	u64				paused_ns;
};

/* Queues @work when it is its turn, and takes over the reference to @tenant. */
void nvmet_csd_turn_queue(struct nvmet_csd_turn *turn, struct nvmet_csd_tenant *tenant,
			  enum nvmet_csd_class class, struct work_struct *work);

/*
 * Returns true if the work had not begun, and now never will.  Otherwise it is
 * not kept from the CPU any more, so that it can end.  For any context, and for
 * a zeroed @turn too, but not while @turn is being queued.
 */
bool nvmet_csd_turn_cancel(struct nvmet_csd_turn *turn);

/* The work calls the first before it does anything, and the second last. */
void nvmet_csd_turn_begin(struct nvmet_csd_turn *turn);
void nvmet_csd_turn_end(struct nvmet_csd_turn *turn);

/* Around a wait of the work's own, during which another turn can have its CPU */
void nvmet_csd_turn_pause(struct nvmet_csd_turn *turn);
void nvmet_csd_turn_resume(struct nvmet_csd_turn *turn);

void nvmet_csd_turn_rotate(struct nvmet_csd_turn *turn);

/* A run calls this often, with no lock held.  It sleeps while others are due. */
static inline void nvmet_csd_turn_yield(struct nvmet_csd_turn *turn)
{
	if (time_after_eq(jiffies, turn->slice_end))
		nvmet_csd_turn_rotate(turn);
}

/* How many runs of a host that is alone can each have a CPU */
unsigned int nvmet_csd_run_cpus(void);

int nvmet_csd_turns_init(void);
void nvmet_csd_turns_exit(void);

#endif /* _NVMET_CSD_TURN_H */
