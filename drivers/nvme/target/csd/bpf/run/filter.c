// SPDX-License-Identifier: GPL-2.0
/*
 * The request and the reply of one step of a filter.
 *
 * The target keeps nothing from step to step.  All that there is of a suspended
 * filter lies in a range of the host's, so a filter that waits takes no private
 * memory, and one whose host has gone needs no cleaning up.
 */
#include <linux/crc32c.h>
#include <linux/err.h>

#include "filter.h"

/* Less would leave no room for output, and the filter would never get further */
#define CSD_MIN_OUTPUT		64

u32 nvmet_csd_filter_signature(const struct nvmet_csd_code *code)
{
	const struct nvmet_csd_unit *unit;
	u32 crc = code->layout.size;

	for (unit = code->units; unit < code->units + code->nr_units; unit++) {
		crc = crc32c(crc, unit->insns, unit->len * sizeof(*unit->insns));
		cond_resched();
	}
	return crc;
}

static int bad_step(struct nvmet_csd_job *job, const char *why)
{
	return nvmet_csd_fail(job->report, NVME_CP_REASON_RANGE,
			      "the program is a filter, and %s", why);
}

static void write_reply(const struct nvmet_csd_step *step,
			enum nvme_csd_filter_outcome outcome, u8 status, u32 state_len)
{
	const struct nvme_csd_filter_reply reply = {
		.step		= step->number,
		.position	= step->stdio.position,
		.outcome	= outcome,
		.status		= status,
		.state_len	= state_len,
		.output_len	= step->stdio.output_len,
	};

	memcpy(step->reply, &reply, sizeof(reply));
	step->run->job->result = sizeof(reply) + reply.output_len;
}

static int read_request(struct nvmet_csd_step *step, struct nvmet_csd_job *job)
{
	const struct nvmet_csd_span *data = &job->ranges[NVME_CSD_RANGE_ARGS];
	u64 len = NVME_CSD_INPUT_LEN(job->param[0]);
	struct nvmet_csd_stdio *io = &step->stdio;
	struct nvme_csd_filter_request request;

	if (data->len < sizeof(request))
		return bad_step(job, "the command's data has no request");
	memcpy(&request, data->data, sizeof(request));
	step->argv.data = data->data + sizeof(request);
	step->argv.len = data->len - sizeof(request);

	io->input.data = nvmet_csd_span_at(&job->ranges[NVME_CSD_RANGE_INPUT],
					   NVME_CSD_INPUT_OFFSET(job->param[0]), &len);
	if (!io->input.data)
		return bad_step(job, "its input is outside range 1");
	if (request.size > S64_MAX || request.position > request.size ||
	    len > request.size - request.position)
		return bad_step(job, "its input ends past the size in the request");

	io->input.len = len;
	io->input_position = request.position;
	io->size = request.size;
	step->origin = request.origin;
	return 0;
}

int nvmet_csd_step_begin(struct nvmet_csd_step *step, struct nvmet_csd_run *run,
			 struct nvmet_csd_instance *inst, u32 signature)
{
	const size_t reply_size = sizeof(struct nvme_csd_filter_reply);
	struct nvmet_csd_job *job = run->job;
	const struct nvmet_csd_span *output;
	int ret;

	*step = (struct nvmet_csd_step) {
		.run = run, .inst = inst, .signature = signature, .number = job->param[1],
	};
	if (job->nr_ranges <= NVME_CSD_RANGE_NEW_STATE + !!step->number)
		return bad_step(job, "needs ranges for its input, its output and its state");
	output = &job->ranges[NVME_CSD_RANGE_OUTPUT];
	if (output->len < CSD_MIN_OUTPUT)
		return bad_step(job, "range 2 is too small for its reply");

	step->reply = output->data;
	step->stdio.output.data = output->data + reply_size;
	step->stdio.output.len = min(output->len, NVME_CSD_FILTER_STDERR) - reply_size;
	write_reply(step, NVME_CSD_FILTER_FAILED, 0, 0);

	ret = read_request(step, job);
	if (ret)
		return ret;

	run->stdio = &step->stdio;
	run->ranges = &step->argv;
	run->nr_ranges = 1;
	if (!step->number)
		return 0;
	return nvmet_csd_state_restore(step, &job->ranges[NVME_CSD_RANGE_OLD_STATE]);
}

int nvmet_csd_step_end(struct nvmet_csd_step *step, int ret)
{
	struct nvmet_csd_job *job = step->run->job;
	struct nvmet_csd_span state = {};
	int len = ret;

	/* A filter that has exited is saved nowhere, which still finds its stray stores */
	if (ret == CSD_RUN_SUSPENDED)
		state = job->ranges[NVME_CSD_RANGE_NEW_STATE];
	if (ret >= 0)
		len = nvmet_csd_state_save(step, &state);

	/* The step must be made again, so its output would cross the link for nothing */
	if (ret == CSD_RUN_SUSPENDED && len > 0 && len > state.len)
		step->stdio.output_len = 0;

	if (len < 0)
		write_reply(step, NVME_CSD_FILTER_FAILED, 0, 0);
	else if (ret != CSD_RUN_SUSPENDED)
		write_reply(step, NVME_CSD_FILTER_EXITED, job->result, 0);
	else if (len <= state.len)
		write_reply(step, NVME_CSD_FILTER_SUSPENDED, 0, len);
	else
		write_reply(step, NVME_CSD_FILTER_NO_ROOM, 0, len);
	return min(len, 0);
}
