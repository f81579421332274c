/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Host driver for NVMe memory and compute namespaces.
 *
 * Who keeps whom alive:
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

struct io_uring_cmd;
struct ncsd_set;

/**
 * struct ncsd_path - one controller's view of a namespace
 * @entry:	in the node's list, which has a reference
 * @node:	referenced
 * @ns:		good only while the path is found in that list
 * @ref:	@catch_up has one too while it is queued or running
 * @watch:	on the controller's changes of state
 * @changes:	counts those
 * @probed:	@changes when the device was last asked if it has grants
 * @catch_up:	attaches or detaches the controller
 * @term:	in which that was last done
 * @failed_attempt: ncsd_attempts when it last could not be
 * @error:	why not.  The last three are under the session's lock.
 */
struct ncsd_path {
	struct list_head	entry;
	struct ncsd_node	*node;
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
 * struct ncsd_session - this host's standing in a namespace; see session.c
 * @holder:	the random number by which the device knows us
 * @term:	grows, without the lock, whenever a path may have been cut off
 * @lock:	protects the rest, and what files and paths say that it does
 * @plain:	the device has no grants
 * @users:	files that have joined
 * @generation:	of the contents, by the device; 0 while that is not known
 * @losses:	how often it has changed under the users
 * @remakes:	how often that was because the namespace was made anew
 * @extents:	reservations, by offset
 * @writes:	the spans of commands in flight that must not be disturbed
 */
struct ncsd_session {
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
struct ncsd_stamp {
	u32			term;
	u32			losses;
	u32			remakes;
};

enum ncsd_extent_state {
	NCSD_EXTENT_NEW,	/* not granted yet */
	NCSD_EXTENT_HELD,
	NCSD_EXTENT_BUSY,	/* a thread is freeing or renewing it */
};

/* A reservation.  One that is lost keeps its place until it is freed. */
struct ncsd_extent {
	struct list_head	entry;
	struct ncsd_file	*owner;
	enum ncsd_extent_state	state;
	u64			start;
	u64			len;
	struct ncsd_stamp	stamp;
	bool			wipe;
	bool			exclusive;
};

/* What Identify says; read again on open, as a resize is not announced */
struct ncsd_limits {
	u64			capacity;
	u64			max_copy;
	u32			max_copy_range;
	u32			max_ranges;
	u32			range_granularity;
	u32			load_granularity;
};

/**
 * struct ncsd_node - a namespace and its character device
 * @dev:	counts references to the node; its parent is the subsystem
 * @cdev:	the character device
 * @entry:	in the list of live nodes
 * @probe:	identifies the namespace, then adds the device
 * @registered:	the device was added
 * @dead:	the last path has gone; never cleared
 * @paths:	read under RCU
 * @head:	only compared, since it may be gone once @dead is set
 * @subsys:	likewise
 * @type:	memory or compute
 * @nsid:	the namespace
 * @ids:	its identifiers
 * @max_transfer: the least of any path that there has been
 * @limits:	each field is read and written on its own
 * @edge_lock:	shared by writes, exclusive for one that changes part of a dword
 * @session:	what the device holds for this host
 * @admin:	serialises the management of programs and sets.  It is taken by
 *		a caller and released by a worker, hence a semaphore.
 * @holds:	which file loaded or activated what; under @admin
 * @next_index:	where to look first for an empty index; under @admin
 * @sets:	by ID; changed under @admin and the array's own lock
 *
 * ncsd_nodes_lock protects @entry, @registered and changes to @paths.
 */
struct ncsd_node {
	struct device		dev;
	struct cdev		cdev;
	struct list_head	entry;
	struct work_struct	probe;
	bool			registered;
	bool			dead;
	struct list_head	paths;
	const struct nvme_ns_head *head;
	const struct nvme_subsystem *subsys;
	enum nvme_csd_type	type;
	u32			nsid;
	struct nvme_ns_ids	ids;
	u32			max_transfer;
	struct ncsd_limits	limits;

	struct rw_semaphore	edge_lock;
	struct ncsd_session	session;

	struct semaphore	admin;
	struct list_head	holds;
	unsigned int		next_index;
	struct xarray		sets;
};

/**
 * struct ncsd_file - an open file, and the owner of what it put on the device
 * @node:	referenced
 * @file:	NULL once it is closed
 * @joined:	it has put something on the device, so closing must clean up
 * @relies:	it expects the contents to be as it left them
 * @losses:	the session's at that time
 * @ran:	a program has run on its memory since.  These three are under the
 *		session's lock, and matter only outside its reservations.
 * @indexes:	for each program that it has loaded, the session's losses then
 * @commands:	see struct nvme_csd_info
 * @sent:	likewise
 * @received:	likewise
 * @cleanup:	releases what it holds; may outlast close()
 * @cleaned:	@cleanup has finished
 * @ref:	shared by close() and @cleanup
 */
struct ncsd_file {
	struct ncsd_node	*node;
	struct file		*file;
	bool			joined;
	bool			relies;
	u32			losses;
	bool			ran;
	struct xarray		indexes;
	atomic64_t		commands;
	atomic64_t		sent;
	atomic64_t		received;
	struct delayed_work	cleanup;
	struct completion	cleaned;
	struct kref		ref;
};

/* Files that a request names, each referenced */
struct ncsd_peers {
	struct file		**files;
	unsigned int		nr;
	int			last_fd;
};

/* The meeting of something in progress and a caller who may walk away */
struct ncsd_waiter {
	struct completion	done;
	atomic_t		state;
};

enum ncsd_cmd_flags {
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
};

enum ncsd_cmd_state {
	NCSD_CMD_NEW,
	NCSD_CMD_SENT,
	/* It has completed, but in another term than it was sent in */
	NCSD_CMD_UNCONFIRMED,
};

/* From NCSD_USE_NODE on, the file joins its session */
enum ncsd_use {
	NCSD_USE_PATH,		/* the namespace only has to be accessible */
	NCSD_USE_READ,
	NCSD_USE_NODE,		/* manages something that is nobody's in particular */
	NCSD_USE_GRANT,
	NCSD_USE_SET,		/* the start is the session's remakes at creation */
	NCSD_USE_INDEX,		/* manages the program whose index is the start */
	NCSD_USE_PROGRAM,	/* runs it */
	NCSD_USE_SOURCE,	/* of a copy */
	NCSD_USE_WRITE,
	NCSD_USE_RUN,		/* a range of a program */
};

/**
 * struct ncsd_span - a part of a namespace that a command reaches
 * @node:	the namespace, which the command keeps alive; NULL for a disk
 * @disk:	that disk
 * @file:	through which it was named, or NULL
 * @use:	what for
 * @start:	in bytes of memory, unless @use says otherwise
 * @len:	in bytes
 * @stamp:	taken each time that the command is sent
 * @cmd:	set while it is among the session's writes
 * @entry:	in that list
 */
struct ncsd_span {
	struct ncsd_node	*node;
	struct nvme_ns_head	*disk;
	struct ncsd_file	*file;
	enum ncsd_use		use;
	u64			start;
	u64			len;
	struct ncsd_stamp	stamp;
	struct ncsd_cmd		*cmd;
	struct list_head	entry;
};

/* Enough for a run with an input and an output; a power of two */
#define NCSD_INLINE_SPANS	4

#define ncsd_for_each_span(span, cmd) \
	for (span = (cmd)->spans; span < (cmd)->spans + (cmd)->nr_spans; span++)

/**
 * struct ncsd_cmd - one NVMe command, through all its retries
 * @sqe:	the command, under the names of its layouts
 * @node:	referenced
 * @owner:	whose traffic it is, or NULL
 * @file:	@owner's file, referenced, unless that is closed
 * @flags:	enum ncsd_cmd_flags
 * @state:	how far it has got
 * @path:	the only one that it may take, or NULL; only compared
 * @taken:	the one that it took last; likewise
 * @spans:	the first is of @node, unless the command is bare and has none
 * @nr_spans:	entries in @spans
 * @inline_spans: room for the first few
 * @attempts_before: ncsd_attempts when it was made
 * @patience:	how many ordinary timeouts it may take, if more than one
 * @retries:	after path errors
 * @setup:	if the command is refused with Invalid Field, prepares the
 *		controller for another try; or NULL
 * @setups:	one more than @retries when @setup last succeeded
 * @cancelled:	nobody wants it any more, so it is not sent again
 * @buf:	the data, if it is in the kernel
 * @len:	of the data
 * @bvecs:	the pages of the data; pinned if there is no @buf
 * @nr_bvecs:	entries in @bvecs
 * @bio:	set up anew for each attempt
 * @peers:	kept open until the command is freed
 * @release:	called then, for @set or @stale; or NULL
 * @set:	kept from being deleted
 * @stale:	page cache that the command makes stale
 * @stale_start: its first byte
 * @stale_end:	its last byte
 * @req:	between ncsd_cmd_reserve() and ncsd_cmd_start()
 * @error:	0, a negative errno or a positive NVMe status
 * @result:	from the completion
 * @done:	called at the end, in any context; NULL to wake @waiter
 * @private:	for @done
 * @waiter:	for ncsd_cmd_wait()
 * @retry:	sends it again
 * @reap:	frees it if the caller has gone
 */
struct ncsd_cmd {
	union {
		struct nvme_command		nvme;
		struct nvme_slm_rw_cmd		rw;
		struct nvme_csd_copy_cmd	copy;
		struct nvme_cp_execute_cmd	execute;
		struct nvme_cp_load_cmd		load;
		struct nvme_cp_range_set_cmd	set;
		struct nvme_cp_activation_cmd	activation;
		struct nvme_csd_grant_cmd	grant;
	} sqe;
	struct ncsd_node	*node;
	struct ncsd_file	*owner;
	struct file		*file;
	unsigned int		flags;
	enum ncsd_cmd_state	state;
	const struct ncsd_path	*path;
	const struct ncsd_path	*taken;
	struct ncsd_span	*spans;
	unsigned int		nr_spans;
	struct ncsd_span	inline_spans[NCSD_INLINE_SPANS];
	u64			attempts_before;
	unsigned int		patience;
	u8			retries;
	int			(*setup)(const struct ncsd_cmd *cmd);
	u8			setups;
	bool			cancelled;

	void			*buf;
	u32			len;
	struct bio_vec		*bvecs;
	unsigned int		nr_bvecs;
	struct bio		bio;

	struct ncsd_peers	peers;
	void			(*release)(struct ncsd_cmd *cmd);
	struct ncsd_set		*set;
	struct address_space	*stale;
	loff_t			stale_start;
	loff_t			stale_end;

	struct request		*req;
	int			error;
	u64			result;
	void			(*done)(struct ncsd_cmd *cmd);
	void			*private;
	struct ncsd_waiter	waiter;
	struct delayed_work	retry;
	struct work_struct	reap;
};

union ncsd_request {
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
};

/**
 * struct ncsd_task - a change to the programs or sets of a compute namespace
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
 * It takes several commands and must leave the records true.  So a worker
 * does it, and carries on if a signal takes the caller away.
 */
struct ncsd_task {
	struct ncsd_file	*owner;
	union ncsd_request	req;
	void			*data;
	struct ncsd_cmd		*cmd;
	bool			privileged;
	int			(*fn)(struct ncsd_task *task);
	int			error;
	struct ncsd_waiter	waiter;
	struct work_struct	work;
};

/*
 * Throughout, a function that sends commands returns 0, a negative errno or a
 * positive NVMe status.
 */
static inline bool ncsd_status_is(int ret, u16 status)
{
	return ret > 0 && (ret & NVME_SCT_SC_MASK) == status;
}

/* Whether a release that ended with @ret may yet succeed */
static inline bool ncsd_try_later(int ret, u16 in_use)
{
	return ret == -ENOMEM || ret == -ECONNRESET ||
	       ncsd_status_is(ret, in_use);
}

static inline u32 ncsd_term(const struct ncsd_node *node)
{
	return atomic_read(&node->session.term);
}

/* From here on, a file calls only those above it; main.c is last. */

/* wait.c */
extern struct workqueue_struct *ncsd_wq;	/* may wait for commands */
extern struct workqueue_struct *ncsd_retry_wq;	/* never waits for a retry */
extern struct workqueue_struct *ncsd_attach_wq;	/* never waits for a path */
extern struct wait_queue_head ncsd_paths_changed;
extern atomic64_t ncsd_attempts;		/* of any path to catch up */
int ncsd_workers_init(void);
void ncsd_workers_exit(void);
void ncsd_waiter_init(struct ncsd_waiter *waiter);
int ncsd_waiter_wait(struct ncsd_waiter *waiter, bool fatal_only);
bool ncsd_waiter_leave(struct ncsd_waiter *waiter);
bool ncsd_waiter_wake(struct ncsd_waiter *waiter);
int ncsd_pause(struct wait_queue_entry *wait, long timeout);

/* session.c */
void ncsd_session_init(struct ncsd_session *session);
void ncsd_path_put(struct ncsd_path *path);
void ncsd_path_kick(struct ncsd_path *path);
void ncsd_new_term(struct ncsd_node *node);
void ncsd_join(struct ncsd_file *owner);
void ncsd_leave(struct ncsd_file *owner);
void ncsd_caught_up(struct ncsd_path *path, u32 term, u64 generation);

/* span.c */
int ncsd_add_span(struct ncsd_cmd *cmd, const struct ncsd_span *span);
bool ncsd_extent_lost(struct ncsd_node *node, const struct ncsd_extent *extent);
u64 ncsd_skip_writes(struct ncsd_node *node, u64 start, u64 len);
struct ncsd_path *ncsd_path_through(struct ncsd_node *node,
				    const struct nvme_ctrl *ctrl);
int ncsd_admit(struct ncsd_cmd *cmd, const struct nvme_ctrl *ctrl);
bool ncsd_terms_changed(const struct ncsd_cmd *cmd);
void ncsd_end_terms(const struct ncsd_cmd *cmd);
void ncsd_forgive(struct ncsd_file *owner);
void ncsd_forgive_spans(const struct ncsd_cmd *cmd);
void ncsd_free_spans(struct ncsd_cmd *cmd);

/* route.c */
struct ncsd_path *ncsd_route(const struct ncsd_cmd *cmd);

/* peer.c */
struct file *ncsd_peers_get(struct ncsd_peers *peers, unsigned int max, int fd,
			    fmode_t mode);
void ncsd_peers_put(struct ncsd_peers *peers);
struct ncsd_file *ncsd_peer_memory(struct ncsd_node *node, struct file *file);
int ncsd_get_range(struct nvme_csd_range *range, u64 array, unsigned int i);
void ncsd_learn_disk(struct nvme_ns *ns);
struct nvme_ns_head *ncsd_disk_head(struct ncsd_node *node,
				    struct gendisk *disk);

/* hold.c; all under the node's @admin */

enum ncsd_hold_kind {
	NCSD_LOADED	= BIT(0),
	NCSD_ACTIVATED	= BIT(1),
	/* With NCSD_LOADED: what is left of a load that failed halfway */
	NCSD_REMNANT	= BIT(2),
	/* With NCSD_LOADED: other files may hold the same download */
	NCSD_SHARED	= BIT(3),
	NCSD_EITHER	= NCSD_LOADED | NCSD_ACTIVATED,
};

/* What makes two downloads the same; it has no padding */
struct ncsd_identity {
	u8			digest[SHA256_DIGEST_SIZE];
	u64			puid;
	u64			type;
};

/* @stamp is of the index's grant, and @identity of a shared download */
struct ncsd_hold {
	struct list_head	entry;
	struct ncsd_file	*owner;
	enum ncsd_hold_kind	kind;
	u16			index;
	struct ncsd_stamp	stamp;
	struct ncsd_identity	identity;
};

bool ncsd_held(struct ncsd_node *node, u16 index, enum ncsd_hold_kind kind,
	       const struct ncsd_file *except);
struct ncsd_hold *ncsd_own_hold(struct ncsd_file *owner, enum ncsd_hold_kind kind);
struct ncsd_hold *ncsd_shared_hold(struct ncsd_node *node,
				   const struct ncsd_identity *identity);
void ncsd_add_hold(struct ncsd_hold *hold, struct ncsd_file *owner, u16 index,
		   enum ncsd_hold_kind kind);
void ncsd_drop_holds(struct ncsd_node *node, u16 index, enum ncsd_hold_kind kind,
		     const struct ncsd_file *owner);
void ncsd_drop_lost_holds(struct ncsd_node *node);

/* task.c */
struct ncsd_task *ncsd_task_alloc(struct ncsd_file *owner,
				  const union ncsd_request *req);
int ncsd_task_run(struct ncsd_task *task, int (*fn)(struct ncsd_task *task),
		  union ncsd_request *req);

/* cmd.c */
struct ncsd_cmd *ncsd_cmd_alloc(struct ncsd_node *node, struct ncsd_file *owner,
				u8 opcode, unsigned int flags, size_t len);
void ncsd_cmd_uses(struct ncsd_cmd *cmd, enum ncsd_use use, u64 start, u64 len);
void ncsd_cmd_trim(struct ncsd_cmd *cmd, u32 len);
int ncsd_cmd_pin(struct ncsd_cmd *cmd, struct iov_iter *iter, size_t len);
void ncsd_cmd_free(struct ncsd_cmd *cmd);
int ncsd_cmd_reserve(struct ncsd_cmd *cmd);
void ncsd_cmd_start(struct ncsd_cmd *cmd);
int ncsd_cmd_submit(struct ncsd_cmd *cmd);
int ncsd_cmd_settle(struct ncsd_cmd *cmd);
int ncsd_cmd_wait(struct ncsd_cmd *cmd);
int ncsd_cmd_run(struct ncsd_cmd *cmd);
void ncsd_cmd_put(struct ncsd_cmd *cmd);
int ncsd_cmd_run_put(struct ncsd_cmd *cmd, u64 *result);

/* rw.c */
ssize_t ncsd_read_iter(struct kiocb *iocb, struct iov_iter *iter);
ssize_t ncsd_write_iter(struct kiocb *iocb, struct iov_iter *iter);

/* query.c */
struct ncsd_cmd *ncsd_identify_cmd(struct ncsd_node *node,
				   struct ncsd_file *owner, u8 cns);
struct ncsd_cmd *ncsd_log_cmd(struct ncsd_node *node, struct ncsd_file *owner,
			      u8 lid, u64 offset, u32 len);
int ncsd_info(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_identify(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_log(struct ncsd_file *owner, union ncsd_request *req);

/* grant.c */

/**
 * struct ncsd_claim - a request for a grant
 * @start:	its first byte, or the program index
 * @len:	in bytes, or 1
 * @align:	of @next, or 0
 * @next:	after -ENOSPC, a later start that may be free
 * @stamp:	after success, when it was granted
 */
struct ncsd_claim {
	u64			start;
	u64			len;
	u64			align;
	u64			next;
	struct ncsd_stamp	stamp;
};

void ncsd_path_add(struct ncsd_node *node, struct ncsd_path *path,
		   struct nvme_ns *ns);
void ncsd_path_remove(struct ncsd_path *path);
int ncsd_acquire(struct ncsd_file *owner, struct ncsd_claim *claim);
int ncsd_relinquish(struct ncsd_file *owner, u64 start, u64 len);

/* memory.c */
int ncsd_alloc(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_free(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_fill(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_sanitize(struct ncsd_file *owner, union ncsd_request *req);
void ncsd_release_memory(struct ncsd_file *owner);

/* copy.c */
struct ncsd_cmd *ncsd_copy_cmd(struct ncsd_file *owner, union ncsd_request *req,
			       unsigned int flags);

/* program.c */
int ncsd_load(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_unload(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_activate(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_deactivate(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_release_programs(struct ncsd_file *owner);

/* set.c */
int ncsd_get_ranges(struct ncsd_cmd *cmd, u64 ranges, unsigned int nr);
int ncsd_create_set(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_delete_set(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_use_set(struct ncsd_cmd *cmd, u16 id);
bool ncsd_release_sets(struct ncsd_file *owner);
void ncsd_forget_sets(struct ncsd_node *node);

/* execute.c */
struct ncsd_cmd *ncsd_execute_cmd(struct ncsd_file *owner,
				  union ncsd_request *req, unsigned int flags);

/* ioctl.c */
long ncsd_ioctl(struct file *file, unsigned int nr, unsigned long arg);
int ncsd_uring_cmd(struct io_uring_cmd *ioucmd, unsigned int issue_flags);

/* node.c */
int ncsd_class_init(void);
void ncsd_class_exit(void);
struct ncsd_node *ncsd_node_alloc(struct nvme_ns *ns,
				  const struct file_operations *fops);
int ncsd_node_identify(struct ncsd_node *node, unsigned int flags);

/* file.c */
extern const struct file_operations ncsd_fops;

#endif /* _NVME_HOST_CSD_H */
