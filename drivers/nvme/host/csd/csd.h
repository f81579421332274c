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

#include <linux/blk-mq.h>
#include <linux/cdev.h>
#include <linux/nvme-csd.h>
#include <linux/semaphore.h>
#include <linux/xarray.h>
#include <uapi/linux/nvme_csd.h>

#include "../nvme.h"

struct io_uring_cmd;
struct ncsd_set;

/* One controller's view of a namespace */
struct ncsd_path {
	struct list_head	entry;
	struct nvme_ns		*ns;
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
 * @extent_lock: protects @extents
 * @extents:	reservations, by offset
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
	struct mutex		extent_lock;
	struct list_head	extents;

	struct semaphore	admin;
	struct list_head	holds;
	unsigned int		next_index;
	struct xarray		sets;
};

/**
 * struct ncsd_file - an open file, and the owner of what it put on the device
 * @node:	referenced
 * @file:	NULL once it is closed
 * @owns:	it has, at some time, held something that closing must release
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
	bool			owns;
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
};

/**
 * struct ncsd_cmd - one NVMe command, through all its retries
 * @sqe:	the command, under the names of its layouts
 * @node:	referenced
 * @owner:	whose traffic it is, or NULL
 * @file:	@owner's file, referenced, unless that is closed
 * @flags:	enum ncsd_cmd_flags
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
	} sqe;
	struct ncsd_node	*node;
	struct ncsd_file	*owner;
	struct file		*file;
	unsigned int		flags;
	u8			retries;
	int			(*setup)(struct ncsd_node *node,
					 struct ncsd_file *owner);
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
 * @data:	the program, or the range descriptors; freed with the task
 * @peers:	the memory that @data names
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
	struct ncsd_peers	peers;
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

/* From here on, a file calls only those above it; main.c is last. */

/* wait.c */
extern struct workqueue_struct *ncsd_wq;	/* may wait for commands */
extern struct workqueue_struct *ncsd_retry_wq;	/* never waits for a retry */
int ncsd_workers_init(void);
void ncsd_workers_exit(void);
void ncsd_waiter_init(struct ncsd_waiter *waiter);
int ncsd_waiter_wait(struct ncsd_waiter *waiter, bool fatal_only);
bool ncsd_waiter_leave(struct ncsd_waiter *waiter);
bool ncsd_waiter_wake(struct ncsd_waiter *waiter);
int ncsd_pause(long timeout);

/* peer.c */
struct file *ncsd_peers_get(struct ncsd_peers *peers, unsigned int max, int fd,
			    fmode_t mode);
void ncsd_peers_put(struct ncsd_peers *peers);
struct ncsd_node *ncsd_peer_memory(struct ncsd_node *node, struct file *file);
int ncsd_get_range(struct nvme_csd_range *range, u64 array, unsigned int i);
void ncsd_learn_disk(struct nvme_ns *ns);
struct nvme_ns_head *ncsd_disk_head(struct ncsd_node *node,
				    struct gendisk *disk);

/* task.c */
struct ncsd_task *ncsd_task_alloc(struct ncsd_file *owner,
				  const union ncsd_request *req);
int ncsd_task_run(struct ncsd_task *task, int (*fn)(struct ncsd_task *task),
		  union ncsd_request *req);

/* cmd.c */
struct ncsd_cmd *ncsd_cmd_alloc(struct ncsd_node *node, struct ncsd_file *owner,
				u8 opcode, unsigned int flags, size_t len);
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
struct ncsd_cmd *ncsd_log_cmd(struct ncsd_file *owner, u8 lid, u64 offset,
			      u32 len);
int ncsd_info(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_identify(struct ncsd_file *owner, union ncsd_request *req);
int ncsd_log(struct ncsd_file *owner, union ncsd_request *req);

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
bool ncsd_release_programs(struct ncsd_file *owner);

/* set.c */
int ncsd_get_ranges(struct ncsd_node *node, struct ncsd_peers *peers,
		    struct nvme_cp_range_desc *descs, u64 ranges,
		    unsigned int nr);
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
