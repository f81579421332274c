/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef _LIBNVME_CSD_PRIVATE_H
#define _LIBNVME_CSD_PRIVATE_H

#include <libnvme-csd.h>
#include <linux/nvme-csd.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/param.h>
#include <sys/types.h>

#ifndef __printf
#define __printf(a, b)	__attribute__((__format__(printf, a, b)))
#endif

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))
#define rounddown(x, y)	((x) / (y) * (y))
#define user_ptr(p)	((__u64)(uintptr_t)(p))

/* error.c.  Those that return an int record a failure and return its code. */
__printf(2, 3) int ncsd_fail(int code, const char *fmt, ...);
/* With errno as the code, and its text after the message */
__printf(1, 2) int ncsd_fail_errno(const char *fmt, ...);
int ncsd_fail_status(__u32 status, const char *what);
int ncsd_fail_as(const struct nvme_csd_error *error);
int ncsd_cancel(void);
bool ncsd_size_ok(const void *from, __u32 size, size_t known);
void ncsd_add_reason(__u32 reason, const char *message);
/* Sends a request to the driver; @what starts the message if it fails */
int ncsd_request(int fd, unsigned long nr, struct nvme_csd_hdr *hdr,
		 const char *what);

/* sysfs.c */
#define NCSD_ATTR_SIZE	256
__printf(2, 3) bool ncsd_read_attr(char *value, const char *fmt, ...);
bool ncsd_is_partition(dev_t disk);
bool ncsd_disk_attr(dev_t disk, const char *name, char *value);
bool ncsd_block_attr(dev_t dev, const char *name, char *value);
bool ncsd_parse_number(const char *text, __u64 *number);
bool ncsd_block_number(dev_t dev, const char *name, __u64 *number);
bool ncsd_parse_dev(const char *text, dev_t *dev);
__u32 ncsd_disk_nsid(dev_t disk);
int ncsd_open_disk(dev_t disk, int flags);
bool ncsd_rests_on_nvme(dev_t disk);
int ncsd_fail_not_nvme(int fd, dev_t disk);

/* discover.c */
int ncsd_open_as(const char *path, enum nvme_csd_type type);

/* reach.c */
bool ncsd_reachable(int fd, __u32 a, __u32 b);

/* memory.c */

/**
 * struct ncsd_sender - takes the commands of a copy, in place of the driver
 * @send:	takes one, which is for @node
 * @ctx:	for @send
 * @max_ranges:	in one command
 */
struct ncsd_sender {
	int (*send)(void *ctx, int node, struct nvme_csd_copy *copy);
	void *ctx;
	__u32 max_ranges;
};

/* nvme_csd_copy(), with a @sender that may be NULL */
int ncsd_copy(int to, __u64 offset, const struct nvme_csd_range *ranges,
	      size_t nr_ranges, __u32 flags, const struct ncsd_sender *sender);
int ncsd_disk_copy_limit(int disk, __u64 *most);
int ncsd_pread(int memory, void *buf, size_t len, __u64 offset);
int ncsd_pwrite(int memory, const void *buf, size_t len, __u64 offset);

/* program.c */
int ncsd_explain_run(int ret, int compute, __u16 index);
int ncsd_report_count(int compute, __u16 index, __u32 *count);

/* thread.c */
int ncsd_start_thread(pthread_t *thread, void *(*fn)(void *), void *arg);

/* device.c */

/**
 * struct ncsd_stop - how another thread ends an input early
 * @requested:	it has done so
 * @lock:	keeps the two nodes open while that thread uses them
 * @memory:	the node that the input has open, or -1
 * @compute:	likewise
 */
struct ncsd_stop {
	atomic_bool requested;
	pthread_mutex_t lock;
	int memory, compute;
};

#define NCSD_STOP_INIT	{ .lock = PTHREAD_MUTEX_INITIALIZER, .memory = -1, .compute = -1 }

void ncsd_request_stop(struct ncsd_stop *stop);
void ncsd_abort_commands(int memory, int compute);

/* pipeline.c */

/**
 * struct ncsd_sink - where one input's output goes
 * @job:	has the callbacks
 * @stop:	for an input that has a thread of its own, or NULL
 */
struct ncsd_sink {
	const struct nvme_csd_job *job;
	struct ncsd_stop *stop;
};

int ncsd_run_input(const struct ncsd_sink *sink, struct nvme_csd_input *input);

/* small.c */
size_t ncsd_find_small(const struct nvme_csd_job *job, struct nvme_csd_input *const *inputs,
		       size_t nr);
int ncsd_run_small(const struct nvme_csd_job *job, struct nvme_csd_input *const *inputs,
		   size_t nr, size_t *done);

#endif /* _LIBNVME_CSD_PRIVATE_H */
