/* SPDX-License-Identifier: GPL-2.0 */
/* What the tests of the host driver share */
#ifndef _SELFTESTS_NVME_CSD_NODE_H
#define _SELFTESTS_NVME_CSD_NODE_H

#include <errno.h>
#include <fcntl.h>
#include <libnvme-csd.h>
#include <stdint.h>

#include "tt.h"

#define PTR(p)		((__u64)(uintptr_t)(p))
#define NOBODY		65534

/* The target of node_setup(), and a host that looks at it behind the driver's back */
extern struct tt target;
extern struct tt_host host;

/* The standard namespaces, with no deadline that a test could meet */
void node_setup(__u64 disk_size, __u64 memory_size);

/* The path of a node, or NULL; node_open() waits for it */
const char *node_path(const struct tt *t, __u32 nsid);
int node_open(const struct tt *t, __u32 nsid, int flags);
int disk_open(__u32 nsid, int flags);

/* An ioctl: returns 0 or a negative errno */
int request(int fd, unsigned long nr, void *req);

/* Sends a request of @type with the given fields */
#define SEND(fd, name, type, ...)					\
	request(fd, NVME_CSD_IOC_##name,				\
		&(struct nvme_csd_##type)NVME_CSD_REQUEST(type, __VA_ARGS__))

/* The result and the status, without DNR, of the last request() */
extern __thread __u64 last_result;
extern __thread __u32 last_status;

/* Loads and activates bare instructions; returns the index */
int install(int compute, const void *code, size_t size, __u32 flags);
#define INSTALL(compute, program, flags) install(compute, program, sizeof(program), flags)

/* What the target's own logs say */
unsigned int count_downloads(void);
unsigned int count_active(void);
unsigned int count_sets(void);

/* The program "hold" of bare.h, on 12 bytes at @offset */
void hold_arm(int memory, __u64 offset);
bool hold_runs(int memory, __u64 offset);
void hold_release(int memory, __u64 offset, __u32 result);

/* The path of a controller's attribute */
const char *controller(const struct tt_host *h, const char *name);

/* Copies "data" from byte 0, which also needs the formats enabled on the controller in use */
bool works(int memory);

/* Waits for a child; -1 if a signal ended it */
int exit_code(pid_t pid);

/* Whether a process or thread sleeps in the system call @nr */
bool sleeps_in(int pid, long nr);

/* Makes @signal interrupt system calls, and do nothing else */
void catch_signal(int signal);

void become_nobody(void);

#endif /* _SELFTESTS_NVME_CSD_NODE_H */
