// SPDX-License-Identifier: GPL-2.0
/* The target's builtin/text/grep.c as it is, with this in place of its call.h */
#include <assert.h>
#include <errno.h>
#include <stdlib.h>

#include "program.h"

#define _NVMET_CSD_BUILTIN_CALL_H

#define cpu_to_le32			htole32
#define kvfree				free
#define min_t(type, a, b)		MIN((type)(a), (type)(b))
#define nvmet_csd_bad_input(...)	(-EINVAL)

struct nvmet_csd_call {
	struct nvmet_csd_span args, in, out;
	u32 written, flags;
};

static int nvmet_csd_call_init(struct nvmet_csd_call *call, struct nvmet_csd_job *job,
			       u64 options)
{
	*call = (struct nvmet_csd_call) { job->args, job->in, job->out, 0, job->flags };
	return job->flags & ~options ? -EINVAL : 0;
}

static void *nvmet_csd_call_alloc(struct nvmet_csd_call *call, size_t size)
{
	return calloc(1, size);
}

/* The target could not be stopped in time if the program did much more at once */
static int nvmet_csd_call_charge(struct nvmet_csd_call *call, u32 bytes)
{
	assert(bytes <= NVME_CSD_GREP_MAX_LINE + 8);
	return 0;
}

static int nvmet_csd_call_write(struct nvmet_csd_call *call, const void *data, u32 len)
{
	if (len > call->out.len - call->written)
		return -EOVERFLOW;
	memcpy(call->out.data + call->written, data, len);
	call->written += len;
	return 0;
}

#include <text/grep.c>
