// SPDX-License-Identifier: GPL-2.0
/* Execute Program: CP 3.2.1 */
#include <linux/moduleparam.h>

#include "../bpf/run/engine.h"
#include "../builtin/builtin.h"
#include "../core/command.h"
#include "../core/gate.h"
#include "../core/ledger.h"
#include "../core/task.h"
#include "../core/trace.h"
#include "compute.h"

#define CSD_AT_EXECUTE(field)	offsetof(struct nvme_cp_execute_cmd, field)

/*
 * The data of a command stays in the transport's pages for as long as it waits
 * and runs, up to the deadline.  All such data, in buffers above this size, may
 * take this share of RAM.
 */
#define CSD_SMALL_DATA		SZ_16K
#define CSD_DATA_SHARE		32

static atomic_long_t nvmet_csd_data_pages;

static bool inline_runs = true;
module_param(inline_runs, bool, 0644);
MODULE_PARM_DESC(inline_runs,
		 "run the shortest programs on the transport's thread (default: true)");

/**
 * struct nvmet_csd_execution - an Execute Program command that has been accepted
 * @task:	its uses, one for each range, lie after @access
 * @job:	what the engine sees of it
 * @program:	held from the command's arrival, as all the rest
 * @set:	NULL without ranges; owned if they came in the command
 * @access:	one for each use; they lie after @span
 * @arrived:	in nanoseconds
 * @stats:	to add to the program's
 * @span:	the job's ranges.  The first is a copy of the command's data,
 *		less any range descriptors, and exists only during the run.
 */
struct nvmet_csd_execution {
	struct nvmet_csd_task		task;
	struct nvmet_csd_job		job;
	struct nvmet_csd_program	*program;
	struct nvmet_csd_set		*set;
	struct nvmet_csd_access		*access;
	u64				arrived;
	struct nvmet_csd_program_stats	stats;
	struct nvmet_csd_span		span[];
};

static struct nvmet_csd_execution *to_nvmet_csd_execution(struct nvmet_csd_task *task)
{
	return container_of(task, struct nvmet_csd_execution, task);
}

static long nvmet_csd_data_cost(const struct nvmet_req *req)
{
	return req->transfer_len > CSD_SMALL_DATA ? PFN_UP(req->transfer_len) : 0;
}

/* One command always fits.  nvmet_csd_data_release() is due either way. */
static bool nvmet_csd_data_reserve(const struct nvmet_req *req)
{
	long cost = nvmet_csd_data_cost(req), others;

	if (!cost)
		return true;
	others = atomic_long_fetch_add(cost, &nvmet_csd_data_pages);
	return !others || others + cost <= totalram_pages() / CSD_DATA_SHARE;
}

static void nvmet_csd_data_release(const struct nvmet_req *req)
{
	if (nvmet_csd_data_cost(req))
		atomic_long_sub(nvmet_csd_data_cost(req), &nvmet_csd_data_pages);
}

static u16 nvmet_csd_run_status(struct nvmet_csd_execution *exec)
{
	struct nvmet_req *req = exec->task.req;
	u16 loc = CSD_AT_EXECUTE(pind);

	switch (exec->job.report->reason) {
	case NVME_CP_REASON_STOPPED:
		return nvmet_csd_refuse(req, READ_ONCE(exec->task.doomed) ?:
					NVME_SC_ABORT_REQ, CSD_AT(nsid));
	case NVME_CP_REASON_DEADLINE:
		return nvmet_csd_refuse(req, NVME_CP_SC_DEADLINE, loc);
	case NVME_CP_REASON_NO_MEMORY:
		req->error_loc = loc;
		return NVME_CP_SC_NO_RESOURCES;
	default:
		return nvmet_csd_refuse(req, NVME_CP_SC_FAULT, loc);
	}
}

static u16 nvmet_csd_run_job(struct nvmet_csd_execution *exec)
{
	const struct nvme_cp_execute_cmd *cmd = nvmet_csd_cmd(exec->task.req);
	const struct nvmet_csd_program *program = exec->program;
	struct nvmet_req *req = exec->task.req;
	struct nvmet_csd_job *job = &exec->job;
	int ret;

	/* The wait for a worker counts towards the deadline. */
	ret = nvmet_csd_job_yield(job);
	if (!ret) {
		int nice = nvmet_csd_background_begin();

		ret = program->builtin ? program->builtin->run(job) :
					 nvmet_csd_prog_run(program->code, job);
		nvmet_csd_background_end(nice);
	}

	if (ret || job->report->print_len)
		nvmet_csd_program_report(&nvmet_csd_req_compute(req)->programs,
					 le16_to_cpu(cmd->pind), job->report);
	return ret ? nvmet_csd_run_status(exec) : NVME_SC_SUCCESS;
}

/*
 * The two large buffers are held only during a run, as few commands run at a
 * time.  nvmet_csd_put_buffers() is due either way.
 */
static u16 nvmet_csd_get_buffers(struct nvmet_csd_execution *exec)
{
	struct nvmet_csd_span *data = &exec->span[0];
	struct nvmet_req *req = exec->task.req;

	exec->job.report = kmalloc(sizeof(*exec->job.report), GFP_KERNEL);
	data->data = nvmet_csd_alloc(data->len);
	if (!exec->job.report || !data->data)
		return nvmet_csd_no_memory(req);

	nvmet_csd_report_clear(exec->job.report);
	return nvmet_copy_from_sgl(req, req->transfer_len - data->len, data->data,
				   data->len);
}

static void nvmet_csd_put_buffers(struct nvmet_csd_execution *exec)
{
	kvfree(exec->span[0].data);
	kfree(exec->job.report);
}

static void nvmet_csd_execution_end(struct nvmet_csd_execution *exec, u64 started,
				    u16 status)
{
	struct nvmet_req *req = exec->task.req;

	if (!status)
		req->cqe->result.u64 = cpu_to_le64(exec->job.result);
	exec->stats.runs = 1;
	exec->stats.failures = !!status;
	exec->stats.wait_ns = started - exec->arrived;
	exec->stats.run_ns = ktime_get_ns() - started;
	trace_nvmet_csd_execute(req, &exec->job, status, exec->stats.wait_ns,
				exec->stats.run_ns);
}

static u16 nvmet_csd_execution_run(struct nvmet_csd_task *task)
{
	struct nvmet_csd_execution *exec = to_nvmet_csd_execution(task);
	u64 started = ktime_get_ns();
	u16 status;

	status = nvmet_csd_get_buffers(exec) ?: nvmet_csd_run_job(exec);
	nvmet_csd_put_buffers(exec);
	nvmet_csd_execution_end(exec, started, status);
	return status;
}

/*
 * A look-up takes less time than waking a worker and being woken by it, so the
 * transport's thread has a try first.  Returns true if the run has succeeded.
 */
static bool nvmet_csd_execution_try(struct nvmet_csd_execution *exec)
{
	bool done;

	if (!READ_ONCE(inline_runs) || exec->program->builtin ||
	    exec->span[0].len > CSD_SMALL_DATA)
		return false;

	done = !nvmet_csd_get_buffers(exec) &&
	       nvmet_csd_prog_try(exec->program->code, &exec->job);
	nvmet_csd_put_buffers(exec);
	if (done)
		nvmet_csd_execution_end(exec, exec->arrived, NVME_SC_SUCCESS);
	return done;
}

static void nvmet_csd_release_set(struct nvmet_req *req, struct nvmet_csd_set *set)
{
	const struct nvme_cp_execute_cmd *cmd = nvmet_csd_cmd(req);

	if (set && cmd->rsid)
		nvmet_csd_set_put(&nvmet_csd_req_compute(req)->sets, set);
	else
		kfree(set);
}

static void nvmet_csd_execution_free(struct nvmet_csd_task *task)
{
	struct nvmet_csd_execution *exec = to_nvmet_csd_execution(task);

	while (task->nr_uses--) {
		nvmet_csd_access_end(&exec->access[task->nr_uses]);
		nvmet_csd_ns_put(task->uses[task->nr_uses], task->use);
	}
	nvmet_csd_data_release(task->req);
	nvmet_csd_release_set(task->req, exec->set);
	nvmet_csd_program_put(&nvmet_csd_req_compute(task->req)->programs, exec->program,
			      &exec->stats);
	kvfree(exec);
}

static u16 nvmet_csd_execute_validate(struct nvmet_req *req)
{
	const struct nvme_cp_execute_cmd *cmd = nvmet_csd_cmd(req);
	u64 numr = le32_to_cpu(cmd->numr);
	u64 dlen = le32_to_cpu(cmd->dlen);

	/* Linux passthrough cannot set CDW4, so 0 stands for what was sent. */
	if (!dlen)
		dlen = req->transfer_len;

	if (cmd->rsid && numr)
		return nvmet_csd_invalid(req, CSD_AT_EXECUTE(numr));
	if (dlen < numr * sizeof(struct nvme_cp_range_desc))
		return nvmet_csd_invalid(req, CSD_AT_EXECUTE(dlen));
	if (numr > nvmet_csd_req_compute(req)->max_ranges)
		return nvmet_csd_refuse(req, NVME_CP_SC_MAX_RANGES, CSD_AT_EXECUTE(numr));
	return nvmet_csd_check_transfer(req, dlen, CSD_AT_EXECUTE(dlen));
}

static u16 nvmet_csd_find_set(struct nvmet_req *req, struct nvmet_csd_set **setp)
{
	const struct nvme_cp_execute_cmd *cmd = nvmet_csd_cmd(req);

	*setp = NULL;
	if (cmd->numr)
		return nvmet_csd_set_parse(req, le32_to_cpu(cmd->numr),
					   NVME_SC_INVALID_FIELD, setp);
	if (!cmd->rsid)
		return NVME_SC_SUCCESS;

	*setp = nvmet_csd_set_get(&nvmet_csd_req_compute(req)->sets,
				  le16_to_cpu(cmd->rsid));
	if (!*setp)
		return nvmet_csd_refuse(req, NVME_CP_SC_INVALID_SET_ID,
					CSD_AT_EXECUTE(rsid));
	return NVME_SC_SUCCESS;
}

/* Takes @program and @set over, unless it returns NULL. */
static struct nvmet_csd_execution *
nvmet_csd_execution_alloc(struct nvmet_req *req, struct nvmet_csd_program *program,
			  struct nvmet_csd_set *set)
{
	const struct nvme_cp_execute_cmd *cmd = nvmet_csd_cmd(req);
	unsigned int nr = set ? set->nr : 0;
	struct nvmet_csd_execution *exec;

	exec = nvmet_csd_alloc(struct_size(exec, span, nr + 1) +
			       nr * (sizeof(*exec->access) + sizeof(*exec->task.uses)));
	if (!exec)
		return NULL;

	exec->task.req = req;
	exec->task.run = nvmet_csd_execution_run;
	exec->task.free = nvmet_csd_execution_free;
	exec->task.job = &exec->job;
	exec->access = (struct nvmet_csd_access *)&exec->span[nr + 1];
	exec->task.uses = (struct nvmet_csd_ns **)&exec->access[nr];
	exec->job.param[0] = le64_to_cpu(cmd->cparam[0]);
	exec->job.param[1] = le64_to_cpu(cmd->cparam[1]);
	exec->job.ranges = exec->span;
	exec->job.nr_ranges = nr + 1;
	exec->job.deadline = jiffies +
			     msecs_to_jiffies(nvmet_csd_req_compute(req)->deadline_ms);
	exec->program = program;
	exec->set = set;
	exec->arrived = ktime_get_ns();
	exec->span[0].len = req->transfer_len - le32_to_cpu(cmd->numr) *
						sizeof(struct nvme_cp_range_desc);
	return exec;
}

/* A set's namespaces may have changed in any way since it was made. */
static u16 nvmet_csd_map_ranges(struct nvmet_csd_execution *exec)
{
	const struct nvme_cp_execute_cmd *cmd = nvmet_csd_cmd(exec->task.req);
	struct nvmet_csd_task *task = &exec->task;
	u16 status = NVME_SC_SUCCESS;
	struct nvmet_csd_ns *ns;
	unsigned int i;

	/* CP has no range that a program may only read. */
	task->use = CSD_USE_CHANGE;

	for (i = 1; i < exec->job.nr_ranges && !status; i++) {
		const struct nvmet_csd_range *range = &exec->set->range[i - 1];

		status = nvmet_csd_range_get(task->req, range, NVME_SC_INVALID_FIELD,
					     task->use, &ns);
		if (status)
			break;

		task->uses[task->nr_uses++] = ns;
		exec->span[i].data = ns->data + range->start;
		exec->span[i].len = range->len;
		status = nvmet_csd_access_begin(&exec->access[i - 1], task->req, ns,
						range->start, range->len,
						CSD_ACCESS_CHANGE);
	}

	if (status && cmd->rsid)
		task->req->error_loc = CSD_AT_EXECUTE(rsid);
	return status;
}

void nvmet_csd_execute_program(struct nvmet_req *req)
{
	struct nvmet_csd_programs *table = &nvmet_csd_req_compute(req)->programs;
	const struct nvme_cp_execute_cmd *cmd = nvmet_csd_cmd(req);
	struct nvmet_csd_program *program;
	struct nvmet_csd_execution *exec;
	struct nvmet_csd_set *set;
	u16 status;

	status = nvmet_csd_execute_validate(req);
	if (status)
		goto out;

	status = nvmet_csd_program_get(table, le16_to_cpu(cmd->pind), true, &program);
	if (status) {
		status = nvmet_csd_refuse(req, status, CSD_AT_EXECUTE(pind));
		goto out;
	}

	status = nvmet_csd_find_set(req, &set);
	if (status)
		goto out_program;

	exec = nvmet_csd_execution_alloc(req, program, set);
	if (!exec) {
		status = nvmet_csd_no_memory(req);
		goto out_set;
	}

	if (nvmet_csd_data_reserve(req)) {
		status = nvmet_csd_map_ranges(exec);
	} else {
		req->error_loc = CSD_AT_EXECUTE(dlen);
		status = NVME_CP_SC_NO_RESOURCES;
	}
	if (status || nvmet_csd_execution_try(exec)) {
		nvmet_csd_execution_free(&exec->task);
		goto out;
	}

	nvmet_csd_task_start(&exec->task, nvmet_csd_run_wq);
	return;

out_set:
	nvmet_csd_release_set(req, set);
out_program:
	nvmet_csd_program_put(table, program, NULL);
out:
	nvmet_req_complete(req, status);
}
