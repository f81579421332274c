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

static atomic_long_t csd_data_pages;

static bool inline_runs = true;
module_param(inline_runs, bool, 0644);
MODULE_PARM_DESC(inline_runs,
		 "run the shortest programs on the transport's thread (default: true)");

/**
 * struct csd_execution - an Execute Program command that has been accepted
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
struct csd_execution {
	struct csd_task		task;
	struct csd_job		job;
	struct csd_program	*program;
	struct csd_set		*set;
	struct csd_access	*access;
	u64			arrived;
	struct csd_program_stats stats;
	struct csd_span		span[];
};

static struct csd_execution *to_csd_execution(struct csd_task *task)
{
	return container_of(task, struct csd_execution, task);
}

static long csd_data_cost(const struct nvmet_req *req)
{
	return req->transfer_len > CSD_SMALL_DATA ? PFN_UP(req->transfer_len) : 0;
}

/* One command always fits.  csd_data_release() is due either way. */
static bool csd_data_reserve(const struct nvmet_req *req)
{
	long cost = csd_data_cost(req), others;

	if (!cost)
		return true;
	others = atomic_long_fetch_add(cost, &csd_data_pages);
	return !others || others + cost <= totalram_pages() / CSD_DATA_SHARE;
}

static void csd_data_release(const struct nvmet_req *req)
{
	if (csd_data_cost(req))
		atomic_long_sub(csd_data_cost(req), &csd_data_pages);
}

static u16 csd_run_status(struct csd_execution *exec)
{
	struct nvmet_req *req = exec->task.req;
	u16 loc = CSD_AT_EXECUTE(pind);

	switch (exec->job.report->reason) {
	case NVME_CP_REASON_STOPPED:
		return csd_refuse(req, READ_ONCE(exec->task.doomed) ?:
				  NVME_SC_ABORT_REQ, CSD_AT(nsid));
	case NVME_CP_REASON_DEADLINE:
		return csd_refuse(req, NVME_CP_SC_DEADLINE, loc);
	case NVME_CP_REASON_NO_MEMORY:
		req->error_loc = loc;
		return NVME_CP_SC_NO_RESOURCES;
	default:
		return csd_refuse(req, NVME_CP_SC_FAULT, loc);
	}
}

static u16 csd_run_job(struct csd_execution *exec)
{
	const struct nvme_cp_execute_cmd *cmd = csd_cmd(exec->task.req);
	const struct csd_program *program = exec->program;
	struct nvmet_req *req = exec->task.req;
	struct csd_job *job = &exec->job;
	int ret;

	/* The wait for a worker counts towards the deadline. */
	ret = csd_job_yield(job);
	if (!ret) {
		int nice = csd_background_begin();

		ret = program->builtin ? program->builtin->run(job) :
					 csd_prog_run(program->code, job);
		csd_background_end(nice);
	}

	if (ret || job->report->print_len)
		csd_program_report(&csd_req_compute(req)->programs,
				   le16_to_cpu(cmd->pind), job->report);
	return ret ? csd_run_status(exec) : NVME_SC_SUCCESS;
}

/*
 * The two large buffers are held only during a run, as few commands run at a
 * time.  csd_put_buffers() is due either way.
 */
static u16 csd_get_buffers(struct csd_execution *exec)
{
	struct csd_span *data = &exec->span[0];
	struct nvmet_req *req = exec->task.req;

	exec->job.report = kmalloc(sizeof(*exec->job.report), GFP_KERNEL);
	data->data = csd_alloc(data->len);
	if (!exec->job.report || !data->data)
		return csd_no_memory(req);

	csd_report_clear(exec->job.report);
	return nvmet_copy_from_sgl(req, req->transfer_len - data->len, data->data,
				   data->len);
}

static void csd_put_buffers(struct csd_execution *exec)
{
	kvfree(exec->span[0].data);
	kfree(exec->job.report);
}

static void csd_execution_end(struct csd_execution *exec, u64 started, u16 status)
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

static u16 csd_execution_run(struct csd_task *task)
{
	struct csd_execution *exec = to_csd_execution(task);
	u64 started = ktime_get_ns();
	u16 status;

	status = csd_get_buffers(exec) ?: csd_run_job(exec);
	csd_put_buffers(exec);
	csd_execution_end(exec, started, status);
	return status;
}

/*
 * A look-up takes less time than waking a worker and being woken by it, so the
 * transport's thread has a try first.  Returns true if the run has succeeded.
 */
static bool csd_execution_try(struct csd_execution *exec)
{
	bool done;

	if (!READ_ONCE(inline_runs) || exec->program->builtin ||
	    exec->span[0].len > CSD_SMALL_DATA)
		return false;

	done = !csd_get_buffers(exec) &&
	       csd_prog_try(exec->program->code, &exec->job);
	csd_put_buffers(exec);
	if (done)
		csd_execution_end(exec, exec->arrived, NVME_SC_SUCCESS);
	return done;
}

static void csd_release_set(struct nvmet_req *req, struct csd_set *set)
{
	const struct nvme_cp_execute_cmd *cmd = csd_cmd(req);

	if (set && cmd->rsid)
		csd_set_put(&csd_req_compute(req)->sets, set);
	else
		kfree(set);
}

static void csd_execution_free(struct csd_task *task)
{
	struct csd_execution *exec = to_csd_execution(task);

	while (task->nr_uses--) {
		csd_access_end(&exec->access[task->nr_uses]);
		csd_ns_put(task->uses[task->nr_uses]);
	}
	csd_data_release(task->req);
	csd_release_set(task->req, exec->set);
	csd_program_put(&csd_req_compute(task->req)->programs, exec->program,
			&exec->stats);
	kvfree(exec);
}

static u16 csd_execute_validate(struct nvmet_req *req)
{
	const struct nvme_cp_execute_cmd *cmd = csd_cmd(req);
	u64 numr = le32_to_cpu(cmd->numr);
	u64 dlen = le32_to_cpu(cmd->dlen);

	/* Linux passthrough cannot set CDW4, so 0 stands for what was sent. */
	if (!dlen)
		dlen = req->transfer_len;

	if (cmd->rsid && numr)
		return csd_invalid(req, CSD_AT_EXECUTE(numr));
	if (dlen < numr * sizeof(struct nvme_cp_range_desc))
		return csd_invalid(req, CSD_AT_EXECUTE(dlen));
	if (numr > csd_req_compute(req)->max_ranges)
		return csd_refuse(req, NVME_CP_SC_MAX_RANGES, CSD_AT_EXECUTE(numr));
	return csd_check_transfer(req, dlen, CSD_AT_EXECUTE(dlen));
}

static u16 csd_find_set(struct nvmet_req *req, struct csd_set **setp)
{
	const struct nvme_cp_execute_cmd *cmd = csd_cmd(req);

	*setp = NULL;
	if (cmd->numr)
		return csd_set_parse(req, le32_to_cpu(cmd->numr),
				     NVME_SC_INVALID_FIELD, setp);
	if (!cmd->rsid)
		return NVME_SC_SUCCESS;

	*setp = csd_set_get(&csd_req_compute(req)->sets, le16_to_cpu(cmd->rsid));
	if (!*setp)
		return csd_refuse(req, NVME_CP_SC_INVALID_SET_ID,
				  CSD_AT_EXECUTE(rsid));
	return NVME_SC_SUCCESS;
}

/* Takes @program and @set over, unless it returns NULL. */
static struct csd_execution *csd_execution_alloc(struct nvmet_req *req,
						 struct csd_program *program,
						 struct csd_set *set)
{
	const struct nvme_cp_execute_cmd *cmd = csd_cmd(req);
	unsigned int nr = set ? set->nr : 0;
	struct csd_execution *exec;

	exec = csd_alloc(struct_size(exec, span, nr + 1) +
			 nr * (sizeof(*exec->access) + sizeof(*exec->task.uses)));
	if (!exec)
		return NULL;

	exec->task.req = req;
	exec->task.run = csd_execution_run;
	exec->task.free = csd_execution_free;
	exec->task.job = &exec->job;
	exec->access = (struct csd_access *)&exec->span[nr + 1];
	exec->task.uses = (struct csd_ns **)&exec->access[nr];
	exec->job.param[0] = le64_to_cpu(cmd->cparam[0]);
	exec->job.param[1] = le64_to_cpu(cmd->cparam[1]);
	exec->job.ranges = exec->span;
	exec->job.nr_ranges = nr + 1;
	exec->job.deadline = jiffies +
			     msecs_to_jiffies(csd_req_compute(req)->deadline_ms);
	exec->program = program;
	exec->set = set;
	exec->arrived = ktime_get_ns();
	exec->span[0].len = req->transfer_len - le32_to_cpu(cmd->numr) *
						sizeof(struct nvme_cp_range_desc);
	return exec;
}

/* A set's namespaces may have changed in any way since it was made. */
static u16 csd_map_ranges(struct csd_execution *exec)
{
	const struct nvme_cp_execute_cmd *cmd = csd_cmd(exec->task.req);
	struct csd_task *task = &exec->task;
	u16 status = NVME_SC_SUCCESS;
	struct csd_ns *ns;
	unsigned int i;

	for (i = 1; i < exec->job.nr_ranges && !status; i++) {
		const struct csd_range *range = &exec->set->range[i - 1];

		status = csd_range_get(task->req, range, NVME_SC_INVALID_FIELD,
				       &ns);
		if (status)
			break;

		task->uses[task->nr_uses++] = ns;
		exec->span[i].data = ns->data + range->start;
		exec->span[i].len = range->len;

		/* CP has no range that a program may only read. */
		if (READ_ONCE(ns->nvmet->readonly))
			status = csd_refuse(task->req, NVME_SC_NS_WRITE_PROTECTED,
					    CSD_AT(dptr));
		else
			status = csd_access_begin(&exec->access[i - 1], task->req,
						  ns, range->start, range->len,
						  CSD_ACCESS_CHANGE);
	}

	if (status && cmd->rsid)
		task->req->error_loc = CSD_AT_EXECUTE(rsid);
	return status;
}

void csd_execute_program(struct nvmet_req *req)
{
	struct csd_programs *table = &csd_req_compute(req)->programs;
	const struct nvme_cp_execute_cmd *cmd = csd_cmd(req);
	struct csd_program *program;
	struct csd_execution *exec;
	struct csd_set *set;
	u16 status;

	status = csd_execute_validate(req);
	if (status)
		goto out;

	status = csd_program_get(table, le16_to_cpu(cmd->pind), true, &program);
	if (status) {
		status = csd_refuse(req, status, CSD_AT_EXECUTE(pind));
		goto out;
	}

	status = csd_find_set(req, &set);
	if (status)
		goto out_program;

	exec = csd_execution_alloc(req, program, set);
	if (!exec) {
		status = csd_no_memory(req);
		goto out_set;
	}

	if (csd_data_reserve(req)) {
		status = csd_map_ranges(exec);
	} else {
		req->error_loc = CSD_AT_EXECUTE(dlen);
		status = NVME_CP_SC_NO_RESOURCES;
	}
	if (status || csd_execution_try(exec)) {
		csd_execution_free(&exec->task);
		goto out;
	}

	csd_task_start(&exec->task, csd_run_wq);
	return;

out_set:
	csd_release_set(req, set);
out_program:
	csd_program_put(table, program, NULL);
out:
	nvmet_req_complete(req, status);
}
