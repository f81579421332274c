// SPDX-License-Identifier: GPL-2.0
/* The copy and compare programs */
#include <linux/string.h>

#include "common/call.h"

static int copy_backwards(struct nvmet_csd_call *call)
{
	u32 left = call->in.len;
	int ret = 0;

	if (left > call->out.len)
		return nvmet_csd_call_short_output(call);

	while (left && !ret) {
		u32 n = min_t(u32, left, CSD_SLICE);

		left -= n;
		memmove(call->out.data + left, call->in.data + left, n);
		ret = nvmet_csd_call_charge(call, n);
	}
	return ret;
}

int nvmet_csd_builtin_copy(struct nvmet_csd_job *job)
{
	struct nvmet_csd_call call;
	int ret;

	ret = nvmet_csd_call_init(&call, job, 0);
	if (ret)
		return ret;

	job->result = call.in.len;
	/* Going forwards would overwrite input that is still to be copied */
	if ((uintptr_t)call.out.data - (uintptr_t)call.in.data < call.in.len)
		return copy_backwards(&call);
	return nvmet_csd_call_write(&call, call.in.data, call.in.len);
}

int nvmet_csd_builtin_compare(struct nvmet_csd_job *job)
{
	struct nvmet_csd_call call;
	u32 equal = 0;
	int ret;

	ret = nvmet_csd_call_init(&call, job, 0);
	if (ret)
		return ret;
	if (call.in.len > call.out.len)
		return nvmet_csd_fail(job->report, NVME_CP_REASON_RANGE,
				      "range 2 has %u bytes to compare with %u",
				      call.out.len, call.in.len);

	while (call.in.len && !ret) {
		struct nvmet_csd_span piece = nvmet_csd_call_take(&call, SZ_4K);
		const u8 *other = call.out.data + equal;
		u32 i = 0;

		if (memcmp(piece.data, other, piece.len)) {
			while (i < piece.len && piece.data[i] == other[i])
				i++;
			equal += i;
			break;
		}
		equal += piece.len;
		ret = nvmet_csd_call_charge(&call, piece.len);
	}
	job->result = equal;
	return ret;
}
