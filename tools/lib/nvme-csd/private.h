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
void ncsd_add_reason(__u32 reason, const char *message);
/* Sends a request to the driver; @what starts the message if it fails */
int ncsd_request(int fd, unsigned long nr, struct nvme_csd_hdr *hdr,
		 const char *what);

/* sysfs.c */
#define NCSD_ATTR_SIZE	256
__printf(2, 3) bool ncsd_read_attr(char *value, const char *fmt, ...);
bool ncsd_disk_attr(dev_t disk, const char *name, char *value);
int ncsd_open_disk(dev_t disk);

/* discover.c */
int ncsd_open_as(const char *path, enum nvme_csd_type type);

/* reach.c */
bool ncsd_reachable(int fd, __u32 a, __u32 b);

/* memory.c */
int ncsd_pread(int memory, void *buf, size_t len, __u64 offset);

/* program.c */
int ncsd_report_count(int compute, __u16 index, __u32 *count);

/* stream.c */

/**
 * struct ncsd_sink - where one input's output goes
 * @job:	has the callbacks
 * @cancel:	set by another thread to end the input early, or NULL
 */
struct ncsd_sink {
	const struct nvme_csd_job *job;
	const atomic_bool *cancel;
};

int ncsd_stream(const struct ncsd_sink *sink, struct nvme_csd_input *input);
int ncsd_cancel(void);
int ncsd_start_thread(pthread_t *thread, void *(*fn)(void *), void *arg);

/* plan.c */

enum ncsd_combine {
	NCSD_SUM,		/* results add up */
	NCSD_CHAIN,		/* each result goes into the next run */
	NCSD_HASH,		/* MORE and RESUME; only the last run has output */
	NCSD_FOLD,		/* the same, with RESUME alone */
	NCSD_WHOLE,		/* the input cannot be cut */
};

/**
 * struct ncsd_profile - how a program takes a long input
 * @combine:	how its runs make one answer
 * @record_size: chunks are multiples of this, or 0 to end at @delimiter
 * @whole_records: the input must be such a multiple too
 * @delimiter:	the last byte of a record
 * @output:	it needs range 2
 * @returns_length: its result is how many bytes it wrote there
 * @fixed_output: how many bytes that takes, or 0 if it goes with the input
 */
struct ncsd_profile {
	enum ncsd_combine combine;
	__u32 record_size;
	bool whole_records;
	unsigned char delimiter;
	bool output;
	bool returns_length;
	__u32 fixed_output;
};

#define NCSD_SLOTS	2	/* one is copied into while the other runs */

/**
 * struct ncsd_plan - the use of a job's memory: the slots, then the outputs
 * @capacity:	of the namespace
 * @unit:	all sizes are multiples of this
 * @least:	a smaller chunk is known not to do
 * @slots:	1 or NCSD_SLOTS
 * @chunk:	the size of each
 * @parallel:	the slots run at once, so each needs an output range of its own
 * @output:	the size of an output range, or 0
 * @fixed_output: @output does not follow @chunk
 */
struct ncsd_plan {
	__u64 capacity;
	__u64 unit;
	__u64 least;
	unsigned int slots;
	__u64 chunk;
	bool parallel;
	__u64 output;
	bool fixed_output;
};

int ncsd_profile(const struct nvme_csd_job *job, struct ncsd_profile *profile);
int ncsd_plan_init(struct ncsd_plan *plan, const struct nvme_csd_job *job,
		   const struct ncsd_profile *profile, __u64 span);
__u64 ncsd_plan_size(const struct ncsd_plan *plan);
bool ncsd_plan_shrink(struct ncsd_plan *plan);
bool ncsd_plan_grow_chunk(struct ncsd_plan *plan);
bool ncsd_plan_grow_output(struct ncsd_plan *plan);

#endif /* _LIBNVME_CSD_PRIVATE_H */
