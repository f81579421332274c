/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Host driver for NVMe memory and compute namespaces.
 *
 * An arrow is a reference that keeps its target alive:
 *
 *   command, task -> open file -> node <- path
 *   command, set  -> open files of the memory and disks that they name
 *
 * So nothing that a file holds on the device is released while a command that
 * may use it is in flight, even if its caller has died.  A node holds no
 * reference on nvme-core's objects: a path is dropped before they go.
 */
#ifndef _NVME_HOST_CSD_H
#define _NVME_HOST_CSD_H

#include <crypto/sha2.h>
#include <linux/blk-mq.h>
#include <linux/cdev.h>
#include <linux/nvme-csd.h>
#include <linux/semaphore.h>
#include <linux/xarray.h>
#include <uapi/linux/nvme_csd.h>

#include "../nvme.h"
#include "compat.h"

struct nvme_csd_abort;
struct nvme_csd_set;

/**
 * struct nvme_csd_path - one controller's view of a namespace
 * @entry:	in the node's list, which has a reference
 * @node:	referenced
 * @ns:		good only while the path is found in that list
 * @ref:	one for that list, and one for @catch_up while it is queued or running
 * @watch:	is called at each change of the controller's state
 * @changes:	counts those changes
 * @probed:	the value of @changes when the device was last asked if it has grants
 * @catch_up:	attaches or detaches the controller, as the current term needs
 * @term:	the term in which @catch_up last succeeded
 * @failed_attempt: the number, from nvme_csd_attempts, of its last failure
 * @error:	the cause of that failure
 *
 * @term, @failed_attempt and @error are under the session's lock.
 */
struct nvme_csd_path {
	struct list_head	entry;
	struct nvme_csd_node	*node;
	struct nvme_ns		*ns;
	struct kref		ref;
	struct wait_queue_entry	watch;
	unsigned int		changes;
	unsigned int		probed;
	struct work_struct	catch_up;
	u32			term;
	u64			failed_attempt;
	int			error;
};

/**
 * struct nvme_csd_session - this host's standing in a namespace; see session.c
 * @holder:	the random number by which the device knows us
 * @term:	grows, without the lock, whenever a path may have been cut off
 * @lock:	protects the fields below, and some of each file's and path's
 * @plain:	the device has no grants
 * @users:	the open files that need the node attached; see nvme_csd_join()
 * @generation:	the device's number for the contents, which changes when they are
 *		lost; 0 while it is not known
 * @losses:	how often @generation has changed while there were users
 * @remakes:	how often that was because the namespace was made anew
 * @extents:	reservations, by offset
 * @writes:	the spans of commands in flight that must not be disturbed
 */
struct nvme_csd_session {
	u64			holder;
	atomic_t		term;
	spinlock_t		lock;
	bool			plain;
	unsigned int		users;
	u64			generation;
	u32			losses;
	u32			remakes;
	struct list_head	extents;
	struct list_head	writes;
};

/* The state of a session at the time when a command was sent */
struct nvme_csd_stamp {
	u32			term;
	u32			losses;
	u32			remakes;
};

enum nvme_csd_extent_state {
	NCSD_EXTENT_NEW,	/* not granted yet */
	NCSD_EXTENT_HELD,
	NCSD_EXTENT_BUSY,	/* a thread is freeing or renewing it */
};

/* A reservation.  One that is lost keeps its place until it is freed. */
struct nvme_csd_extent {
	struct list_head		entry;
	struct nvme_csd_file		*owner;
	enum nvme_csd_extent_state	state;
	u64				start;
	u64				len;
	struct nvme_csd_stamp		stamp;
	bool				wipe;
	bool				exclusive;
};

/* From Identify.  Each open reads them again, as nothing tells us of a resize. */
struct nvme_csd_limits {
	u64			capacity;
	u64			max_copy;
	u32			max_copy_range;
	u32			max_ranges;
	u32			range_granularity;
	u32			load_granularity;
};

/**
 * struct nvme_csd_node - a namespace and its character device
 * @dev:	counts references to the node; its parent is the subsystem
 * @cdev:	the character device
 * @entry:	in the list of live nodes
 * @probe:	identifies the namespace, then adds the device
 * @registered:	the device was added
 * @dead:	the last path has gone; never cleared
 * @paths:	read under RCU
 * @head:	never dereferenced, since it may be gone once @dead is set
 * @subsys:	never dereferenced either
 * @type:	memory or compute
 * @nsid:	the namespace
 * @ids:	its identifiers
 * @max_transfer: the lowest limit of all its paths, past and present
 * @limits:	each field is read and written on its own
 * @edge_lock:	shared by writes, exclusive for one that changes part of a dword
 * @session:	what the device holds for this host
 * @admin:	serialises the management of programs and sets.  It is taken by
 *		a caller and released by a worker, hence a semaphore.
 * @holds:	which file loaded or activated what; under @admin
 * @next_index:	where to look first for an empty index; under @admin
 * @sets:	by ID; changed under @admin and the array's own lock
 *
 * nvme_csd_nodes_lock protects @entry, @registered and changes to @paths.
 */
struct nvme_csd_node {
	struct device			dev;
	struct cdev			cdev;
	struct list_head		entry;
	struct work_struct		probe;
	bool				registered;
	bool				dead;
	struct list_head		paths;
	const struct nvme_ns_head	*head;
	const struct nvme_subsystem	*subsys;
	enum nvme_csd_type		type;
	u32				nsid;
	struct nvme_ns_ids		ids;
	u32				max_transfer;
	struct nvme_csd_limits		limits;

	struct rw_semaphore		edge_lock;
	struct nvme_csd_session		session;

	struct semaphore		admin;
	struct list_head		holds;
	unsigned int			next_index;
	struct xarray			sets;
};

/**
 * struct nvme_csd_file - an open file, and the owner of what it put on the device
 * @node:	referenced
 * @file:	NULL once it is closed
 * @joined:	it has put something on the device, so closing must clean up
 * @relies:	it has written or run something, and so must be told of a loss
 * @losses:	the session's count of losses when @relies was set
 * @ran:	a program has run on its memory since then.  These three are under
 *		the session's lock, and matter only outside its reservations.
 * @indexes:	for each program that it has loaded, the session's losses then
 * @abort_lock:	protects @in_flight and changes to @cancelled; taken in interrupts
 * @in_flight:	its abortable commands that are at the device
 * @cancelled:	none of those is wanted any more; never cleared
 * @ticket_lock: protects @tickets; taken before @abort_lock
 * @tickets:	the commands of NVME_CSD_IOC_START, until their outcome is taken
 * @pinned:	the file of NVME_CSD_IOC_PIN, or NULL; set once, and put after @cleanup
 * @commands:	how many it has sent, for struct nvme_csd_info
 * @sent:	their bytes to the device
 * @received:	their bytes from the device
 * @cleanup:	releases what it holds; may outlast close()
 * @cleaned:	@cleanup has finished
 * @ref:	shared by close() and @cleanup
 */
struct nvme_csd_file {
	struct nvme_csd_node	*node;
	struct file		*file;
	bool			joined;
	bool			relies;
	u32			losses;
	bool			ran;
	struct xarray		indexes;
	spinlock_t		abort_lock;
	struct list_head	in_flight;
	bool			cancelled;
	struct mutex		ticket_lock;
	struct xarray		tickets;
	struct file		*pinned;
	atomic64_t		commands;
	atomic64_t		sent;
	atomic64_t		received;
	struct delayed_work	cleanup;
	struct completion	cleaned;
	struct kref		ref;
};

/* Files that a request names, each referenced */
struct nvme_csd_peers {
	struct file		**files;
	unsigned int		nr;
	int			last_fd;
};

/*
 * Lets a caller wait for a command or a task, and leave on a signal.  @state
 * decides which of the two is the last, and so has to free the object.
 */
struct nvme_csd_waiter {
	struct completion	done;
	atomic_t		state;
};

enum nvme_csd_cmd_flags {
	NCSD_CMD_ADMIN		= BIT(0),
	/* Harmless to send twice, so it is sent again after a path error */
	NCSD_CMD_REPEATABLE	= BIT(1),
	/* Runs or verifies a program, and so gets the long timeout */
	NCSD_CMD_SLOW		= BIT(2),
	/* Fails, with -EAGAIN, instead of waiting for a path or a tag */
	NCSD_CMD_NOWAIT		= BIT(3),
	/* Touches no contents, so any live path will do */
	NCSD_CMD_BARE		= BIT(4),
	/* Does not wait for a run that was left behind on the same bytes */
	NCSD_CMD_OVERTAKES	= BIT(5),
	/* May take long, and so is aborted if it is cancelled */
	NCSD_CMD_ABORTABLE	= BIT(6),
};

enum nvme_csd_cmd_state {
	NCSD_CMD_NEW,
	NCSD_CMD_SENT,
	/* It has completed, but in another term than it was sent in */
	NCSD_CMD_UNCONFIRMED,
};

/*
 * What a command does with a span.  The order matters: from NCSD_USE_NODE on the file
 * joins its session, and from NCSD_USE_SOURCE on the span is among the session's writes.
 */
enum nvme_csd_use {
	NCSD_USE_PATH,		/* the namespace only has to be accessible */
	NCSD_USE_READ,
	NCSD_USE_NODE,		/* creates a set: needs the node attached, no more */
	NCSD_USE_GRANT,		/* acquires or releases a grant */
	NCSD_USE_SET,		/* uses a set; the start is the set's @remakes */
	NCSD_USE_INDEX,		/* manages the program whose index is the start */
	NCSD_USE_PROGRAM,	/* runs it */
	NCSD_USE_SOURCE,	/* of a copy */
	NCSD_USE_WRITE,
	NCSD_USE_RUN,		/* a range of a program */
};

/**
 * struct nvme_csd_span - a part of a namespace that a command reaches
 * @node:	the namespace, which the command keeps alive; NULL for a disk
 * @disk:	that disk
 * @file:	through which it was named, or NULL
 * @use:	what the command does with it
 * @start:	in bytes of memory, unless @use says otherwise
 * @len:	in bytes
 * @stamp:	the session's state when the command was last sent
 * @cmd:	set while it is among the session's writes
 * @entry:	in that list
 */
struct nvme_csd_span {
	struct nvme_csd_node	*node;
	struct nvme_ns_head	*disk;
	struct nvme_csd_file	*file;
	enum nvme_csd_use	use;
	u64			start;
	u64			len;
	struct nvme_csd_stamp	stamp;
	struct nvme_csd_cmd	*cmd;
	struct list_head	entry;
};

/* Enough for a run with an input and an output; a power of two */
#define NCSD_INLINE_SPANS	4

#define nvme_csd_for_each_span(span, cmd) \
	for (span = (cmd)->spans; span < (cmd)->spans + (cmd)->nr_spans; span++)

/**
 * struct nvme_csd_cmd - one NVMe command, through all its retries
 * @sqe:	the command, under the names of its layouts
 * @node:	referenced
 * @owner:	the open file that it is sent for, or NULL
 * @file:	@owner's file, referenced, unless that is closed
 * @flags:	enum nvme_csd_cmd_flags
 * @state:	how far it has got
 * @path:	the only path that it may take, or NULL; never dereferenced
 * @taken:	the path that it took last; never dereferenced either
 * @spans:	the first is of @node, unless the command is bare and has none
 * @nr_spans:	entries in @spans
 * @inline_spans: room for the first few
 * @attempts_before: nvme_csd_attempts when it was made, to tell which failures
 *		to attach came after it
 * @patience:	how many ordinary timeouts it may take, if more than one
 * @retries:	how often it was sent again after a path error
 * @setup:	if the command is refused with Invalid Field, prepares the
 *		controller for another try; or NULL
 * @setups:	how often that has succeeded
 * @set_up:	the path on which it did last; never dereferenced
 * @set_up_in:	the node's term when that began
 * @cancelled:	nobody wants it any more, so it is not sent again
 * @in_flight:	if it is abortable, its request, from just before that is sent until
 *		it completes.  This and the next two are under @owner's abort_lock.
 * @flight_entry: in @owner's list meanwhile
 * @abort:	the effort to abort @in_flight, or NULL
 * @buf:	the data, if it is in the kernel
 * @len:	of the data
 * @bvecs:	the pages of the data; pinned if there is no @buf
 * @nr_bvecs:	entries in @bvecs
 * @bio:	set up anew for each attempt
 * @peers:	kept open until the command is freed
 * @release:	called when it is freed, to put @set or to drop @stale; or NULL
 * @set:	the set that it runs with, which is not deleted meanwhile
 * @stale:	page cache that the command makes stale
 * @stale_start: its first byte
 * @stale_end:	its last byte
 * @req:	between nvme_csd_cmd_reserve() and nvme_csd_cmd_start()
 * @error:	0, a negative errno or a positive NVMe status
 * @result:	from the completion
 * @done:	called at the end, in any context; NULL to wake @waiter
 * @private:	for @done
 * @waiter:	for nvme_csd_cmd_wait()
 * @retry:	sends it again
 * @reap:	frees it if the caller has gone
 */
struct nvme_csd_cmd {
	union {
		struct nvme_command	nvme;
		struct nvme_slm_rw_cmd	rw;
		struct nvme_csd_copy_cmd copy;
		struct nvme_cp_execute_cmd execute;
		struct nvme_cp_load_cmd	load;
		struct nvme_cp_range_set_cmd set;
		struct nvme_cp_activation_cmd activation;
		struct nvme_csd_grant_cmd grant;
	} sqe;
	struct nvme_csd_node		*node;
	struct nvme_csd_file		*owner;
	struct file			*file;
	unsigned int			flags;
	enum nvme_csd_cmd_state		state;
	const struct nvme_csd_path	*path;
	const struct nvme_csd_path	*taken;
	struct nvme_csd_span		*spans;
	unsigned int			nr_spans;
	struct nvme_csd_span		inline_spans[NCSD_INLINE_SPANS];
	u64				attempts_before;
	unsigned int			patience;
	u8				retries;
	int				(*setup)(const struct nvme_csd_cmd *cmd);
	const struct nvme_csd_path	*set_up;
	u32				set_up_in;
	u8				setups;
	bool				cancelled;
	struct request			*in_flight;
	struct list_head		flight_entry;
	struct nvme_csd_abort		*abort;

	void				*buf;
	u32				len;
	struct bio_vec			*bvecs;
	unsigned int			nr_bvecs;
	struct bio			bio;

	struct nvme_csd_peers		peers;
	void				(*release)(struct nvme_csd_cmd *cmd);
	struct nvme_csd_set		*set;
	struct address_space		*stale;
	loff_t				stale_start;
	loff_t				stale_end;

	struct request			*req;
	int				error;
	u64				result;
	void				(*done)(struct nvme_csd_cmd *cmd);
	void				*private;
	struct nvme_csd_waiter		waiter;
	struct delayed_work		retry;
	struct work_struct		reap;
};

union nvme_csd_request {
	struct nvme_csd_hdr		hdr;
	struct nvme_csd_info		info;
	struct nvme_csd_identify	identify;
	struct nvme_csd_log		log;
	struct nvme_csd_alloc		alloc;
	struct nvme_csd_free		free;
	struct nvme_csd_fill		fill;
	struct nvme_csd_copy		copy;
	struct nvme_csd_load		load;
	struct nvme_csd_object		object;
	struct nvme_csd_create_set	create_set;
	struct nvme_csd_execute		execute;
	struct nvme_csd_start		start;
	struct nvme_csd_finish		finish;
	struct nvme_csd_pin		pin;
};

/**
 * struct nvme_csd_task - a change to the programs or sets of a compute namespace
 * @owner:	on whose behalf; its file is referenced
 * @req:	a copy of the request, which takes the result
 * @data:	the program, freed with the task; or NULL
 * @cmd:	the command that creates a set, which @fn consumes; or NULL
 * @privileged:	the caller had CAP_SYS_ADMIN, where that was asked
 * @fn:		does the work, under the node's @admin
 * @error:	what @fn returned
 * @waiter:	for the caller
 * @work:	runs @fn
 *
 * Such a change takes several commands.  If a signal ended it halfway, the driver's
 * records would no longer match the device.  So a worker makes it, and carries on
 * when the caller leaves.
 */
struct nvme_csd_task {
	struct nvme_csd_file	*owner;
	union nvme_csd_request	req;
	void			*data;
	struct nvme_csd_cmd	*cmd;
	bool			privileged;
	int			(*fn)(struct nvme_csd_task *task);
	int			error;
	struct nvme_csd_waiter	waiter;
	struct work_struct	work;
};

/*
 * Throughout, a function that sends commands returns 0, a negative errno or a
 * positive NVMe status.
 */
static inline bool nvme_csd_status_is(int ret, u16 status)
{
	return ret > 0 && (ret & NVME_SCT_SC_MASK) == status;
}

/* Whether a release that ended with @ret is worth repeating; @in_use is a status */
static inline bool nvme_csd_try_later(int ret, u16 in_use)
{
	return ret == -ENOMEM || ret == -ECONNRESET ||
	       nvme_csd_status_is(ret, in_use);
}

static inline u32 nvme_csd_term(const struct nvme_csd_node *node)
{
	return atomic_read(&node->session.term);
}

/* The files, from the bottom up: each calls only those before it.  main.c is last. */

/* wait.c */

/*
 * A task waits for commands, and a command may wait for a retry, for a path to catch
 * up or for an Abort.  On one workqueue, the waiters could take all its workers.
 */
extern struct workqueue_struct *nvme_csd_wq;		/* tasks and clean-ups */
extern struct workqueue_struct *nvme_csd_retry_wq;	/* sends commands again */
extern struct workqueue_struct *nvme_csd_attach_wq;	/* lets paths catch up */
extern struct workqueue_struct *nvme_csd_abort_wq;	/* sends Aborts */

extern struct wait_queue_head nvme_csd_paths_changed;
extern atomic64_t nvme_csd_attempts;	/* numbers the attempts of paths to catch up */
int nvme_csd_workers_init(void);
void nvme_csd_workers_exit(void);
void nvme_csd_waiter_init(struct nvme_csd_waiter *waiter);
int nvme_csd_waiter_wait(struct nvme_csd_waiter *waiter, bool fatal_only);
bool nvme_csd_waiter_leave(struct nvme_csd_waiter *waiter);
bool nvme_csd_waiter_wake(struct nvme_csd_waiter *waiter);
int nvme_csd_pause(struct wait_queue_entry *wait, long timeout);

/* abort.c */
struct nvme_csd_abort *nvme_csd_abort_start(struct request *victim);
enum rq_end_io_ret nvme_csd_abort_ended(struct nvme_csd_abort *abort);

/* session.c */
void nvme_csd_session_init(struct nvme_csd_session *session);
void nvme_csd_path_put(struct nvme_csd_path *path);
void nvme_csd_path_kick(struct nvme_csd_path *path);
void nvme_csd_new_term(struct nvme_csd_node *node);
void nvme_csd_join(struct nvme_csd_file *owner);
void nvme_csd_leave(struct nvme_csd_file *owner);
void nvme_csd_caught_up(struct nvme_csd_path *path, u32 term, u64 generation);

/* span.c */
int nvme_csd_add_span(struct nvme_csd_cmd *cmd, const struct nvme_csd_span *span);
bool nvme_csd_extent_lost(struct nvme_csd_node *node,
			  const struct nvme_csd_extent *extent);
u64 nvme_csd_skip_writes(struct nvme_csd_node *node, u64 start, u64 len);
struct nvme_csd_path *nvme_csd_path_through(struct nvme_csd_node *node,
					    const struct nvme_ctrl *ctrl);
int nvme_csd_admit(struct nvme_csd_cmd *cmd, const struct nvme_ctrl *ctrl);
bool nvme_csd_terms_changed(const struct nvme_csd_cmd *cmd);
void nvme_csd_end_terms(const struct nvme_csd_cmd *cmd);
void nvme_csd_forgive(struct nvme_csd_file *owner);
void nvme_csd_forgive_spans(const struct nvme_csd_cmd *cmd);
void nvme_csd_free_spans(struct nvme_csd_cmd *cmd);

/* route.c */
struct nvme_csd_path *nvme_csd_route(const struct nvme_csd_cmd *cmd);

/* peer.c */
struct file *nvme_csd_peers_get(struct nvme_csd_peers *peers, unsigned int max, int fd,
				fmode_t mode);
void nvme_csd_peers_put(struct nvme_csd_peers *peers);
struct nvme_csd_file *nvme_csd_peer_memory(struct nvme_csd_node *node, struct file *file);
int nvme_csd_get_range(struct nvme_csd_range *range, u64 array, unsigned int i);
void nvme_csd_learn_disk(struct nvme_ns *ns);
struct nvme_ns_head *nvme_csd_disk_head(struct nvme_csd_node *node,
					struct gendisk *disk);

/* hold.c; all under the node's @admin */

enum nvme_csd_hold_kind {
	NCSD_LOADED	= BIT(0),
	NCSD_ACTIVATED	= BIT(1),
	/* With NCSD_LOADED: what is left of a load that failed halfway */
	NCSD_REMNANT	= BIT(2),
	/* With NCSD_LOADED: other files may hold the same download */
	NCSD_SHARED	= BIT(3),
	NCSD_EITHER	= NCSD_LOADED | NCSD_ACTIVATED,
};

/* Two downloads are the same if this is.  It has no padding, so memcmp() will do. */
struct nvme_csd_identity {
	u8			digest[SHA256_DIGEST_SIZE];
	u64			puid;
	u64			type;
};

/*
 * An open file's stake in a download or an activation.  @stamp says when the index was
 * granted, and @identity is set for a shared download.
 */
struct nvme_csd_hold {
	struct list_head		entry;
	struct nvme_csd_file		*owner;
	enum nvme_csd_hold_kind		kind;
	u16				index;
	struct nvme_csd_stamp		stamp;
	struct nvme_csd_identity	identity;
};

bool nvme_csd_held(struct nvme_csd_node *node, u16 index, enum nvme_csd_hold_kind kind,
		   const struct nvme_csd_file *except);
struct nvme_csd_hold *nvme_csd_own_hold(struct nvme_csd_file *owner,
					enum nvme_csd_hold_kind kind);
struct nvme_csd_hold *nvme_csd_shared_hold(struct nvme_csd_node *node,
					   const struct nvme_csd_identity *identity);
void nvme_csd_add_hold(struct nvme_csd_hold *hold, struct nvme_csd_file *owner, u16 index,
		       enum nvme_csd_hold_kind kind);
void nvme_csd_drop_holds(struct nvme_csd_node *node, u16 index,
			 enum nvme_csd_hold_kind kind,
			 const struct nvme_csd_file *owner);
void nvme_csd_drop_lost_holds(struct nvme_csd_node *node);

/* task.c */
struct nvme_csd_task *nvme_csd_task_alloc(struct nvme_csd_file *owner,
					  const union nvme_csd_request *req);
int nvme_csd_task_run(struct nvme_csd_task *task, int (*fn)(struct nvme_csd_task *task),
		      union nvme_csd_request *req);

/* cmd.c */
struct nvme_csd_cmd *nvme_csd_cmd_alloc(struct nvme_csd_node *node,
					struct nvme_csd_file *owner, u8 opcode,
					unsigned int flags, size_t len);
void nvme_csd_cmd_uses(struct nvme_csd_cmd *cmd, enum nvme_csd_use use, u64 start,
		       u64 len);
void nvme_csd_cmd_trim(struct nvme_csd_cmd *cmd, u32 len);
int nvme_csd_cmd_pin(struct nvme_csd_cmd *cmd, struct iov_iter *iter, size_t len);
void nvme_csd_cmd_free(struct nvme_csd_cmd *cmd);
int nvme_csd_cmd_reserve(struct nvme_csd_cmd *cmd);
void nvme_csd_cmd_start(struct nvme_csd_cmd *cmd);
int nvme_csd_cmd_submit(struct nvme_csd_cmd *cmd);
void nvme_csd_cmd_launch(struct nvme_csd_cmd *cmd);
int nvme_csd_cmd_settle(struct nvme_csd_cmd *cmd);
int nvme_csd_cmd_wait(struct nvme_csd_cmd *cmd);
int nvme_csd_cmd_run(struct nvme_csd_cmd *cmd);
void nvme_csd_cmd_cancel(struct nvme_csd_cmd *cmd);
int nvme_csd_ioctl_cancel(struct nvme_csd_file *owner, union nvme_csd_request *req);
void nvme_csd_cmd_put(struct nvme_csd_cmd *cmd);
int nvme_csd_cmd_run_put(struct nvme_csd_cmd *cmd, u64 *result);

/* ticket.c */
int nvme_csd_ticket_start(struct nvme_csd_cmd *cmd, int eventfd);
int nvme_csd_ioctl_finish(struct nvme_csd_file *owner, union nvme_csd_request *req);
int nvme_csd_flush(struct file *file, fl_owner_t closer);
void nvme_csd_free_tickets(struct nvme_csd_file *owner);

/* pin.c */
int nvme_csd_ioctl_pin(struct nvme_csd_file *owner, union nvme_csd_request *req);
void nvme_csd_unpin(struct nvme_csd_file *owner);

/* rw.c */
ssize_t nvme_csd_read_iter(struct kiocb *iocb, struct iov_iter *iter);
ssize_t nvme_csd_write_iter(struct kiocb *iocb, struct iov_iter *iter);

/* query.c */
struct nvme_csd_cmd *nvme_csd_prepare_identify(struct nvme_csd_node *node,
					       struct nvme_csd_file *owner, u8 cns);
struct nvme_csd_cmd *nvme_csd_prepare_log(struct nvme_csd_node *node,
					  struct nvme_csd_file *owner, u8 lid,
					  u64 offset, u32 len);
int nvme_csd_ioctl_info(struct nvme_csd_file *owner, union nvme_csd_request *req);
int nvme_csd_ioctl_identify(struct nvme_csd_file *owner, union nvme_csd_request *req);
int nvme_csd_ioctl_log(struct nvme_csd_file *owner, union nvme_csd_request *req);

/* grant.c */

/**
 * struct nvme_csd_claim - a request for a grant
 * @start:	its first byte, or the program index
 * @len:	in bytes, or 1
 * @align:	what @next must be a multiple of, or 0
 * @next:	after -ENOSPC, a later start that may be free
 * @stamp:	after success, when it was granted
 */
struct nvme_csd_claim {
	u64			start;
	u64			len;
	u64			align;
	u64			next;
	struct nvme_csd_stamp	stamp;
};

void nvme_csd_path_add(struct nvme_csd_node *node, struct nvme_csd_path *path,
		       struct nvme_ns *ns);
void nvme_csd_path_remove(struct nvme_csd_path *path);
int nvme_csd_acquire(struct nvme_csd_file *owner, struct nvme_csd_claim *claim);
int nvme_csd_relinquish(struct nvme_csd_file *owner, u64 start, u64 len);

/* memory.c */
int nvme_csd_ioctl_alloc(struct nvme_csd_file *owner, union nvme_csd_request *req);
int nvme_csd_ioctl_free(struct nvme_csd_file *owner, union nvme_csd_request *req);
int nvme_csd_ioctl_fill(struct nvme_csd_file *owner, union nvme_csd_request *req);
int nvme_csd_ioctl_sanitize(struct nvme_csd_file *owner, union nvme_csd_request *req);
void nvme_csd_release_memory(struct nvme_csd_file *owner);

/* copy.c */
struct nvme_csd_cmd *nvme_csd_prepare_copy(struct nvme_csd_file *owner,
					   union nvme_csd_request *req,
					   unsigned int flags);

/* program.c */
int nvme_csd_ioctl_load(struct nvme_csd_file *owner, union nvme_csd_request *req);
int nvme_csd_ioctl_unload(struct nvme_csd_file *owner, union nvme_csd_request *req);
int nvme_csd_ioctl_activate(struct nvme_csd_file *owner, union nvme_csd_request *req);
int nvme_csd_ioctl_deactivate(struct nvme_csd_file *owner, union nvme_csd_request *req);
int nvme_csd_release_programs(struct nvme_csd_file *owner);

/* set.c */
int nvme_csd_get_ranges(struct nvme_csd_cmd *cmd, u64 ranges, unsigned int nr);
int nvme_csd_ioctl_create_set(struct nvme_csd_file *owner, union nvme_csd_request *req);
int nvme_csd_ioctl_delete_set(struct nvme_csd_file *owner, union nvme_csd_request *req);
int nvme_csd_use_set(struct nvme_csd_cmd *cmd, u16 id);
bool nvme_csd_release_sets(struct nvme_csd_file *owner);
void nvme_csd_forget_sets(struct nvme_csd_node *node);

/* execute.c */
struct nvme_csd_cmd *nvme_csd_prepare_execute(struct nvme_csd_file *owner,
					      union nvme_csd_request *req,
					      unsigned int flags);

/* ioctl.c */
long nvme_csd_ioctl(struct file *file, unsigned int nr, unsigned long arg);
int nvme_csd_uring_cmd(struct io_uring_cmd *ioucmd, unsigned int issue_flags);

/* node.c */
int nvme_csd_class_init(void);
void nvme_csd_class_exit(void);
struct nvme_csd_node *nvme_csd_node_alloc(struct nvme_ns *ns,
					  const struct file_operations *fops);
int nvme_csd_node_identify(struct nvme_csd_node *node, unsigned int flags);

/* file.c */
extern const struct file_operations nvme_csd_fops;

#endif /* _NVME_HOST_CSD_H */
