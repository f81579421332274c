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
 * and runs.  All such data, in buffers above this size, may take this share of RAM.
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
 * @program:	held from the command's arrival, as are @set and the ranges
 * @set:	NULL without ranges; owned if they came in the command
 * @access:	one for each use; they lie after @span
 * @data_owner:	the host that its data is charged to, or NULL if that is small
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
	struct nvmet_csd_tenant		*data_owner;
	u64				arrived;
	struct nvmet_csd_program_stats	stats;
	struct nvmet_csd_span		span[];
};

static struct nvmet_csd_execution *to_nvmet_csd_execution(struct nvmet_csd_task *task)
{
	return container_of(task, struct nvmet_csd_execution, task);
}

/*
 * One command of each host always fits, so that no host can shut the others out.
 * nvmet_csd_data_release() is due whether this succeeds or not.
 */
static bool nvmet_csd_data_reserve(struct nvmet_csd_execution *exec)
{
	struct nvmet_req *req = exec->task.req;
	long cost = PFN_UP(req->transfer_len), own, total;

	if (req->transfer_len <= CSD_SMALL_DATA)
		return true;

	exec->data_owner = nvmet_csd_tenant_get(req->sq->ctrl->hostnqn);
	own = atomic_long_add_return(cost, &exec->data_owner->data_pages);
	total = atomic_long_add_return(cost, &nvmet_csd_data_pages);
	return own == cost || total <= totalram_pages() / CSD_DATA_SHARE;
}

static void nvmet_csd_data_release(struct nvmet_csd_execution *exec)
{
	long cost = PFN_UP(exec->task.req->transfer_len);

	if (!exec->data_owner)
		return;
	atomic_long_sub(cost, &nvmet_csd_data_pages);
	atomic_long_sub(cost, &exec->data_owner->data_pages);
	nvmet_csd_tenant_put(exec->data_owner);
}

static u16 nvmet_csd_run_status(struct nvmet_csd_execution *exec)
{
	struct nvmet_req *req = exec->task.req;
	u16 loc = CSD_AT_EXECUTE(pind);

	switch (exec->job.report->reason) {
	case NVME_CP_REASON_STOPPED:
		/* Pairs with nvmet_csd_task_doom(), which sets the status first. */
		smp_rmb();
		return nvmet_csd_refuse(req, READ_ONCE(exec->task.doomed), CSD_AT(nsid));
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
	int nice, ret;

	job->turn = &exec->task.turn;
	nice = nvmet_csd_background_begin();
	if (program->builtin) {
		job->origin.subsys = nvmet_csd_req_subsys(req);
		job->origin.ctrl = req->sq->ctrl;
		job->origin.host = req->sq->ctrl->hostnqn;
		nvmet_csd_job_start_clock(job);
		ret = program->builtin->run(job);
	} else {
		ret = nvmet_csd_prog_run(program->code, job);
	}
	nvmet_csd_background_end(nice);

	if (ret || job->report->print_len)
		nvmet_csd_program_report(&nvmet_csd_req_compute(req)->programs,
					 le16_to_cpu(cmd->pind), job->report);
	return ret ? nvmet_csd_run_status(exec) : NVME_SC_SUCCESS;
}

/*
 * The report and the copy of the data are large, so a command that waits has neither.
 * nvmet_csd_put_buffers() is due whether this succeeds or not.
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
	u64 paused_ns = exec->task.turn.paused_ns;
	struct nvmet_req *req = exec->task.req;

	if (!status)
		req->cqe->result.u64 = cpu_to_le64(exec->job.result);
	exec->stats.runs = 1;
	exec->stats.failures = !!status;
	exec->stats.wait_ns = started - exec->arrived + paused_ns;
	exec->stats.run_ns = ktime_get_ns() - started - paused_ns;
	trace_nvmet_csd_execute(req, &exec->job, status, exec->stats.wait_ns,
				exec->stats.run_ns);
}

static u16 nvmet_csd_execution_run(struct nvmet_csd_task *task)
{
	struct nvmet_csd_execution *exec = to_nvmet_csd_execution(task);
	u64 started = ktime_get_ns();
	u16 status;

	status = nvmet_csd_get_buffers(exec);
	if (!status)
		status = nvmet_csd_run_job(exec);
	nvmet_csd_put_buffers(exec);
	nvmet_csd_execution_end(exec, started, status);
	return status;
}

/*
 * The shortest runs take less time than waking a worker and being woken by it, so the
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
		nvmet_csd_set_put(set);
	else
		kfree(set);
}

static void nvmet_csd_execution_free(struct nvmet_csd_task *task)
{
	struct nvmet_csd_execution *exec = to_nvmet_csd_execution(task);

	while (task->nr_uses--) {
		nvmet_csd_access_end(&exec->access[task->nr_uses]);
		nvmet_csd_ns_put(task->req, task->uses[task->nr_uses], task->use);
	}
	nvmet_csd_data_release(exec);
	nvmet_csd_release_set(task->req, exec->set);
	nvmet_csd_program_put(exec->program, &exec->stats);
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
	exec->job.limit_ms = nvmet_csd_req_compute(req)->deadline_ms;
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

	if (nvmet_csd_data_reserve(exec)) {
		status = nvmet_csd_map_ranges(exec);
	} else {
		req->error_loc = CSD_AT_EXECUTE(dlen);
		status = NVME_CP_SC_NO_RESOURCES;
	}
	if (status || nvmet_csd_execution_try(exec)) {
		nvmet_csd_execution_free(&exec->task);
		goto out;
	}

	nvmet_csd_task_take_turn(&exec->task, CSD_CLASS_RUN);
	return;

out_set:
	nvmet_csd_release_set(req, set);
out_program:
	nvmet_csd_program_put(program, NULL);
out:
	nvmet_req_complete(req, status);
}
