/* SPDX-License-Identifier: GPL-2.0 */
/* What the specification, and our rulings, say of a subsystem's stream resources */
#ifndef _SELFTESTS_NVME_CSD_STREAM_MODEL_H
#define _SELFTESTS_NVME_CSD_STREAM_MODEL_H

#include "tt.h"

/* The subsystem's max_streams */
#define SM_LIMIT	5

/* A host's use of a namespace */
struct sm_user {
	bool enabled;
	int allocated;
};

struct sm_stream {
	const struct sm_user *user;
	__u16 id;
	unsigned int writes, blocks;
};

/* Resources that nobody has allocated */
int sm_available(void);

/* These two take the streams of @owner or, without one, those on shared resources */
int sm_count(const struct sm_user *owner);

/* The one with the lowest identifier above @id, or NULL */
const struct sm_stream *sm_after(const struct sm_user *owner, __u16 id);

void sm_enable(struct sm_user *user, bool on);

/* Returns how many it gets, or a negated status */
int sm_allocate(struct sm_user *user, int requested);
void sm_release_resources(struct sm_user *user);

/* Streams and resources both, as when the namespace is write protected */
void sm_release_all(struct sm_user *user);

void sm_write(struct sm_user *user, __u16 id, unsigned int blocks);
void sm_close(struct sm_user *user, __u16 id);
void sm_close_all(struct sm_user *user);

#endif /* _SELFTESTS_NVME_CSD_STREAM_MODEL_H */
