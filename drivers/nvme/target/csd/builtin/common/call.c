// SPDX-License-Identifier: GPL-2.0
/* Parameters, input and output of a built-in program */
#include <linux/string.h>

#include "../../lib/alloc.h"
#include "call.h"

/* @options has the bits of the second parameter that the program knows */
int nvmet_csd_call_init(struct nvmet_csd_call *call, struct nvmet_csd_job *job,
			u64 options)
{
	u32 offset = NVME_CSD_INPUT_OFFSET(job->param[0]);
	u32 len = NVME_CSD_INPUT_LEN(job->param[0]);
	const struct nvmet_csd_span *in;

	*call = (struct nvmet_csd_call) {
		.job	= job,
		.args	= job->ranges[NVME_CSD_RANGE_ARGS],
		.flags	= lower_32_bits(job->param[1]),
		.number	= upper_32_bits(job->param[1]),
	};
	if (job->param[1] & ~options)
		return nvmet_csd_bad_input(call,
					   "parameter 2 has bits %#llx, which this program does not take",
					   job->param[1] & ~options);

	if (job->nr_ranges <= NVME_CSD_RANGE_INPUT)
		return nvmet_csd_fail(job->report, NVME_CP_REASON_RANGE,
				      "there is no range 1 for the input");
	in = &job->ranges[NVME_CSD_RANGE_INPUT];
	if (len == NVME_CSD_BUILTIN_TO_END && offset <= in->len)
		len = in->len - offset;
	if (offset > in->len || len > in->len - offset)
		return nvmet_csd_fail(job->report, NVME_CP_REASON_RANGE,
				      "input of %u bytes at %u is outside range 1 of %u bytes",
				      len, offset, in->len);
	call->in = (struct nvmet_csd_span) { in->data + offset, len };

	if (job->nr_ranges > NVME_CSD_RANGE_OUTPUT)
		call->out = job->ranges[NVME_CSD_RANGE_OUTPUT];
	return 0;
}

int nvmet_csd_call_short_output(struct nvmet_csd_call *call)
{
	struct nvmet_csd_job *job = call->job;

	if (job->nr_ranges <= NVME_CSD_RANGE_OUTPUT)
		return nvmet_csd_fail(job->report, NVME_CP_REASON_SHORT_OUTPUT,
				      "there is no range 2 for the output");
	return nvmet_csd_fail(job->report, NVME_CP_REASON_SHORT_OUTPUT,
			      "the output does not fit range 2 of %u bytes",
			      call->out.len);
}

/* Appends to the output.  @data may lie further on in the same memory. */
int nvmet_csd_call_write(struct nvmet_csd_call *call, const void *data, u32 len)
{
	int ret = 0;

	if (len > nvmet_csd_call_room(call))
		return nvmet_csd_call_short_output(call);

	while (len && !ret) {
		u32 n = min_t(u32, len, CSD_SLICE);

		memmove(call->out.data + call->written, data, n);
		call->written += n;
		data += n;
		len -= n;
		ret = nvmet_csd_call_charge(call, n);
	}
	return ret;
}

/* Fetches what an earlier run left in range 2.  The host may have made it up. */
int nvmet_csd_call_resume(struct nvmet_csd_call *call, void *state, u32 len)
{
	if (len > call->out.len)
		return nvmet_csd_fail(call->job->report, NVME_CP_REASON_RANGE,
				      "resuming needs %u bytes of state in range 2",
				      len);
	memcpy(state, call->out.data, len);
	return 0;
}

/* Zeroed, so that no slip of a decoder can show a host old kernel memory */
void *nvmet_csd_call_alloc(struct nvmet_csd_call *call, size_t size)
{
	void *mem = nvmet_csd_alloc(size);

	if (!mem)
		nvmet_csd_fail(call->job->report, NVME_CP_REASON_NO_MEMORY,
			       "the target cannot spare %zu bytes of working memory",
			       size);
	return mem;
}
