/* SPDX-License-Identifier: GPL-2.0 */
/* What the tests of the cursor and the store share: ext4 on a disk that can stall or fail */
#ifndef _SELFTESTS_NVME_CSD_CURSOR_RIG_H
#define _SELFTESTS_NVME_CSD_CURSOR_RIG_H

#include <nvme-csd/cursor.h>

#include "cursor-modes.h"
#include "node.h"

#define MEMORY_SIZE	(1 << 20)
#define INPUT_SIZE	(64 << 10)
#define FILE_SIZE	(600 * 1000 + 1)
#define RAW_DISK	4	/* an NSID with no file system, which may be formatted */

/* The contents of @file, which is "file" in the working directory */
extern char *data;
extern int file;

void rig_setup(void);
int make_file(const char *name, const void *bytes, size_t len);

/* For cursor.bpf.c, with an input and an output of INPUT_SIZE */
struct nvme_csd_cursor_config rig_config(void);
struct nvme_csd_cursor *open_with(const struct nvme_csd_cursor_config *config);
struct nvme_csd_cursor *open_cursor(void);
struct nvme_csd_cursor_info info_of(struct nvme_csd_cursor *cursor);

#define REQUEST(...) \
	(&(struct nvme_csd_cursor_request) { sizeof(struct nvme_csd_cursor_request), __VA_ARGS__ })

/* Submits one range, whose offset is the tag */
void submit(struct nvme_csd_cursor *cursor, int fd, __u64 offset, __u64 length,
	    enum mode mode, __u32 flags);
struct nvme_csd_cursor_result take(struct nvme_csd_cursor *cursor);

/* Whether the next result has this error, with @words in its message */
bool takes_error(struct nvme_csd_cursor *cursor, int code, const char *words);

/* Whether the next result is these bytes */
bool takes(struct nvme_csd_cursor *cursor, const void *bytes, size_t len);

bool sleeps_in_poll(pid_t pid);

/* Lets the cursor go on until a run of SPIN has started */
void await_spin(struct nvme_csd_cursor *cursor);

/* Waits until no program is left and all memory is free, and says if that is zeroed */
bool nothing_is_left(void);

#endif /* _SELFTESTS_NVME_CSD_CURSOR_RIG_H */
