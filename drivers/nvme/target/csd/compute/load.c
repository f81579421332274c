// SPDX-License-Identifier: GPL-2.0
/*
 * Load Program and Program Activation Management: CP 4.2.1 and 4.2.3.
 *
 * The last piece of a program has it linked and lowered, so that its author
 * hears of a mistake at once.  Activation adds the verifier and the JIT.  Both
 * take place on a worker and under no lock, and neither does for a program that
 * is still in the cache.
 */
#include <linux/bitfield.h>

#include "../bpf/run/engine.h"
#include "../core/command.h"
#include "../core/ledger.h"
#include "../core/task.h"
#include "../core/trace.h"
#include "compute.h"

#define CSD_AT_LOAD(field)	offsetof(struct nvme_cp_load_cmd, field)
#define CSD_AT_ACTIVATION(field) offsetof(struct nvme_cp_activation_cmd, field)

/* Both commands have PIND in the same place. */
#define CSD_AT_PIND		CSD_AT_LOAD(pind)

/**
 * struct nvmet_csd_build - a program on its way through the engine
 * @task:	the command
 * @pind:	the program's index
 * @access:	to that index, for a load
 * @program:	held if it is installed; else owned, and NULL once it is
 * @installed:	it was at its index already when the command arrived
 * @good:	the engine has taken it
 * @stats:	to add to the program's
 * @report:	why the engine has refused it
 */
struct nvmet_csd_build {
	struct nvmet_csd_task		task;
	u16				pind;
	struct nvmet_csd_access		access;
	struct nvmet_csd_program	*program;
	bool				installed;
	bool				good;
	struct nvmet_csd_program_stats	stats;
	struct nvmet_csd_report		report;
};

static struct nvmet_csd_build *to_nvmet_csd_build(struct nvmet_csd_task *task)
{
	return container_of(task, struct nvmet_csd_build, task);
}

static struct nvmet_csd_programs *nvmet_csd_req_programs(struct nvmet_req *req)
{
	return &nvmet_csd_req_compute(req)->programs;
}

static struct nvmet_csd_build *nvmet_csd_build_alloc(struct nvmet_req *req, u16 pind)
{
	struct nvmet_csd_build *build = kzalloc(sizeof(*build), GFP_KERNEL);

	if (build) {
		build->task.req = req;
		build->pind = pind;
	}
	return build;
}

static struct nvmet_csd_source nvmet_csd_build_source(const struct nvmet_csd_build *build)
{
	const struct nvmet_csd_compute *compute = nvmet_csd_req_compute(build->task.req);

	return (struct nvmet_csd_source){
		.image		= build->program->image,
		.len		= build->program->size,
		.type		= build->program->type,
		.max_insns	= compute->max_instructions,
		.max_memory	= compute->max_private_memory,
	};
}

/* Turns a status from the program table into a refusal. */
static u16 nvmet_csd_table_status(struct nvmet_req *req, u16 status)
{
	switch (status) {
	case 0:
		return NVME_SC_SUCCESS;
	case NVME_CP_SC_NO_RESOURCES:
		req->error_loc = CSD_AT_LOAD(psize);
		return status;
	case NVME_CP_SC_TOO_BIG:
	case NVME_CP_SC_MAX_BYTES:
		return nvmet_csd_refuse(req, status, CSD_AT_LOAD(psize));
	default:
		return nvmet_csd_refuse(req, status, CSD_AT_PIND);
	}
}

/* The engine has refused the program: keeps its reason for the host. */
static u16 nvmet_csd_build_failed(struct nvmet_csd_build *build, u16 loc)
{
	struct nvmet_req *req = build->task.req;

	nvmet_csd_program_report(nvmet_csd_req_programs(req), build->pind,
				 &build->report);
	switch (build->report.reason) {
	case NVME_CP_REASON_NO_MEMORY:
		req->error_loc = loc;
		return NVME_CP_SC_NO_RESOURCES;
	case NVME_CP_REASON_TOO_BIG:
		return nvmet_csd_refuse(req, NVME_CP_SC_TOO_BIG, loc);
	case NVME_CP_REASON_UNSUPPORTED:
		return nvmet_csd_refuse(req, NVME_CP_SC_INVALID_TYPE, loc);
	default:
		return nvmet_csd_refuse(req, NVME_CP_SC_INVALID_DATA, loc);
	}
}

static u16 nvmet_csd_check_run(struct nvmet_csd_task *task)
{
	struct nvmet_csd_build *build = to_nvmet_csd_build(task);
	struct nvmet_csd_source source = nvmet_csd_build_source(build);
	struct nvmet_req *req = task->req;
	u64 started = ktime_get_ns();
	u16 status;

	/* A build cannot stop halfway, but one that was told to must change nothing. */
	if (nvmet_csd_cache_check(&nvmet_csd_req_compute(req)->cache, &source, &build->report))
		status = nvmet_csd_build_failed(build, CSD_AT(dptr));
	else
		status = nvmet_csd_task_yield(task);
	build->good = !status;
	trace_nvmet_csd_load(req, build->pind, build->program->type,
			     build->program->size, status, ktime_get_ns() - started);
	if (status || build->installed)
		return status;

	/* A program in one piece displaces the old one only now. */
	build->program->state = CSD_PROGRAM_LOADED;
	status = nvmet_csd_program_install(nvmet_csd_req_programs(req), build->pind,
					   build->program);
	if (!status)
		build->program = NULL;
	return nvmet_csd_table_status(req, status);
}

static void nvmet_csd_check_free(struct nvmet_csd_task *task)
{
	const struct nvme_cp_load_cmd *cmd = nvmet_csd_cmd(task->req);
	struct nvmet_csd_programs *table = nvmet_csd_req_programs(task->req);
	struct nvmet_csd_build *build = to_nvmet_csd_build(task);

	if (build->installed) {
		nvmet_csd_program_checked(table, build->program, build->good,
					  le32_to_cpu(cmd->loff),
					  le32_to_cpu(cmd->numb));
		nvmet_csd_program_put(build->program, NULL);
	} else {
		nvmet_csd_program_destroy(build->program);
	}
	nvmet_csd_access_end(&build->access);
	kfree(build);
}

static u16 nvmet_csd_check_piece_end(struct nvmet_req *req, u32 size)
{
	const struct nvme_cp_load_cmd *cmd = nvmet_csd_cmd(req);
	u64 room = nvmet_csd_program_room(nvmet_csd_req_programs(req), size);

	if (le32_to_cpu(cmd->loff) > room)
		return nvmet_csd_invalid(req, CSD_AT_LOAD(loff));
	if (!nvmet_csd_fits(le32_to_cpu(cmd->loff), le32_to_cpu(cmd->numb), room))
		return nvmet_csd_invalid(req, CSD_AT_LOAD(numb));
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_copy_piece(struct nvmet_req *req, struct nvmet_csd_program *program,
				bool *whole)
{
	const struct nvme_cp_load_cmd *cmd = nvmet_csd_cmd(req);
	u32 offset = le32_to_cpu(cmd->loff), len = le32_to_cpu(cmd->numb);
	u16 status;

	status = nvmet_copy_from_sgl(req, 0, program->image + offset, len);
	if (!status)
		*whole = nvmet_csd_program_add_piece(nvmet_csd_req_programs(req), program,
						     offset, len);
	return status;
}

/* The piece at offset 0.  Leaves the program in @build only if it is now whole. */
static u16 nvmet_csd_load_first(struct nvmet_req *req, struct nvmet_csd_build *build)
{
	const struct nvme_cp_load_cmd *cmd = nvmet_csd_cmd(req);
	u8 pit = FIELD_GET(NVME_CP_LOAD_PIT_MASK, cmd->control);
	struct nvmet_csd_programs *table = nvmet_csd_req_programs(req);
	struct nvmet_csd_program *program;
	bool whole = false;
	u16 status;

	if (!nvmet_csd_req_compute(req)->downloads ||
	    (cmd->ptype != NVME_CP_PTYPE_BPF_ELF &&
	     cmd->ptype != NVME_CP_PTYPE_BPF_RAW))
		return nvmet_csd_refuse(req, NVME_CP_SC_INVALID_TYPE, CSD_AT_LOAD(ptype));
	if (!nvmet_csd_engine_works()) {
		nvmet_csd_engine_explain(&build->report);
		return nvmet_csd_build_failed(build, CSD_AT_LOAD(ptype));
	}
	if (pit > NVME_CP_PIT_PUID)
		return nvmet_csd_invalid(req, CSD_AT_LOAD(control));
	status = nvmet_csd_check_piece_end(req, le32_to_cpu(cmd->psize));
	if (status)
		return status;

	status = nvmet_csd_program_create(table, build->pind, le32_to_cpu(cmd->psize),
					  &program);
	if (status == NVME_CP_SC_TOO_BIG) {
		nvmet_csd_fail(&build->report, NVME_CP_REASON_TOO_BIG,
			       "the program has %u bytes, and the limit is %llu (max_program_mib)",
			       le32_to_cpu(cmd->psize), table->max_bytes);
		return nvmet_csd_build_failed(build, CSD_AT_LOAD(psize));
	}
	if (status)
		return nvmet_csd_table_status(req, status);

	program->type = cmd->ptype;
	program->pit = pit;
	program->pid = pit ? le64_to_cpu(cmd->pid) : 0;

	status = nvmet_csd_copy_piece(req, program, &whole);
	if (whole) {
		build->program = program;
	} else if (!status) {
		status = nvmet_csd_program_install(table, build->pind, program);
		status = nvmet_csd_table_status(req, status);
	}
	if (status)
		nvmet_csd_program_destroy(program);
	return status;
}

/* Any other piece.  Leaves the program in @build only if it is now whole. */
static u16 nvmet_csd_load_later(struct nvmet_req *req, struct nvmet_csd_build *build)
{
	struct nvmet_csd_programs *table = nvmet_csd_req_programs(req);
	struct nvmet_csd_program *program;
	bool whole = false;
	u16 status;

	status = nvmet_csd_program_get(table, build->pind, false, &program);
	if (status)
		return nvmet_csd_table_status(req, status);

	mutex_lock(&table->lock);
	if (program->builtin)
		status = nvmet_csd_table_status(req, NVME_CP_SC_NOT_DOWNLOADABLE);
	else
		status = nvmet_csd_check_piece_end(req, program->size);
	if (!status && program->state != CSD_PROGRAM_PARTIAL)
		status = nvmet_csd_refuse(req, NVME_SC_CMD_SEQ_ERROR, CSD_AT_LOAD(loff));
	if (!status)
		status = nvmet_csd_copy_piece(req, program, &whole);
	mutex_unlock(&table->lock);

	if (whole) {
		build->program = program;
		build->installed = true;
	} else {
		nvmet_csd_program_put(program, NULL);
	}
	return status;
}

static u16 nvmet_csd_load_validate(struct nvmet_req *req)
{
	const struct nvme_cp_load_cmd *cmd = nvmet_csd_cmd(req);
	const struct nvmet_csd_programs *table = nvmet_csd_req_programs(req);

	if (le16_to_cpu(cmd->pind) >= table->nr)
		return nvmet_csd_table_status(req, NVME_CP_SC_INVALID_INDEX);
	if (!IS_ALIGNED(le32_to_cpu(cmd->numb), BIT(table->shift)))
		return nvmet_csd_invalid(req, CSD_AT_LOAD(numb));
	if (!IS_ALIGNED(le32_to_cpu(cmd->loff), BIT(table->shift)))
		return nvmet_csd_invalid(req, CSD_AT_LOAD(loff));
	return nvmet_csd_check_transfer(req, le32_to_cpu(cmd->numb), CSD_AT_LOAD(numb));
}

static u16 nvmet_csd_unload(struct nvmet_req *req, u16 pind)
{
	bool all = pind == NVME_CP_ALL;
	struct nvmet_csd_access access = {};
	u16 status;

	status = nvmet_csd_access_begin(&access, req, nvmet_csd_ns(req->ns),
					all ? 0 : pind, all ? NVME_CP_ALL : 1,
					CSD_ACCESS_CHANGE);
	if (status)
		return status;

	status = nvmet_csd_program_unload(nvmet_csd_req_programs(req), pind);
	nvmet_csd_access_end(&access);
	return nvmet_csd_table_status(req, status);
}

void nvmet_csd_execute_load(struct nvmet_req *req)
{
	const struct nvme_cp_load_cmd *cmd = nvmet_csd_cmd(req);
	u16 pind = le16_to_cpu(cmd->pind);
	struct nvmet_csd_build *build;
	u16 status;

	if (cmd->control & NVME_CP_LOAD_UNLOAD) {
		status = nvmet_csd_unload(req, pind);
		goto out;
	}

	status = nvmet_csd_load_validate(req);
	if (status)
		goto out;

	build = nvmet_csd_build_alloc(req, pind);
	if (!build) {
		status = nvmet_csd_table_status(req, NVME_CP_SC_NO_RESOURCES);
		goto out;
	}

	status = nvmet_csd_access_begin(&build->access, req, nvmet_csd_ns(req->ns),
					pind, 1, CSD_ACCESS_CHANGE);
	if (!status)
		status = cmd->loff ? nvmet_csd_load_later(req, build) :
				     nvmet_csd_load_first(req, build);
	if (build->program) {
		build->task.run = nvmet_csd_check_run;
		build->task.free = nvmet_csd_check_free;
		nvmet_csd_task_take_turn(&build->task, CSD_CLASS_BUILD);
		return;
	}
	nvmet_csd_access_end(&build->access);
	kfree(build);
out:
	nvmet_req_complete(req, status);
}

/* Activates the program with @code, which it takes over, unless the task is doomed. */
static u16 nvmet_csd_compile_finish(struct nvmet_csd_build *build,
				    struct nvmet_csd_prog *code)
{
	struct nvmet_req *req = build->task.req;
	bool needs_code;
	u16 status;

	status = nvmet_csd_task_yield(&build->task);
	if (status) {
		nvmet_csd_prog_destroy(code);
		return status;
	}

	status = nvmet_csd_program_activate(nvmet_csd_req_programs(req), build->program,
					    code, &needs_code);
	return nvmet_csd_table_status(req, status);
}

static u16 nvmet_csd_compile_run(struct nvmet_csd_task *task)
{
	struct nvmet_csd_build *build = to_nvmet_csd_build(task);
	struct nvmet_csd_source source = nvmet_csd_build_source(build);
	struct nvmet_req *req = task->req;
	u64 started = ktime_get_ns();
	struct nvmet_csd_prog *code;
	u16 status;

	code = nvmet_csd_cache_create(&nvmet_csd_req_compute(req)->cache, &source,
				      &build->report);
	if (IS_ERR(code))
		status = nvmet_csd_build_failed(build, CSD_AT_PIND);
	else
		status = nvmet_csd_compile_finish(build, code);

	build->stats.activation_ns = ktime_get_ns() - started;
	trace_nvmet_csd_activate(req, build->pind, build->program->type,
				 build->program->size, status,
				 build->stats.activation_ns);
	return status;
}

static void nvmet_csd_compile_free(struct nvmet_csd_task *task)
{
	struct nvmet_csd_build *build = to_nvmet_csd_build(task);

	nvmet_csd_program_put(build->program, &build->stats);
	kfree(build);
}

static void nvmet_csd_activate(struct nvmet_req *req, u16 pind)
{
	struct nvmet_csd_programs *table = nvmet_csd_req_programs(req);
	struct nvmet_csd_program *program;
	struct nvmet_csd_build *build;
	bool needs_code;
	u16 status;

	status = nvmet_csd_program_get(table, pind, false, &program);
	if (status)
		goto out;

	status = nvmet_csd_program_activate(table, program, NULL, &needs_code);
	build = needs_code ? nvmet_csd_build_alloc(req, pind) : NULL;
	if (build) {
		build->program = program;
		build->task.run = nvmet_csd_compile_run;
		build->task.free = nvmet_csd_compile_free;
		nvmet_csd_task_take_turn(&build->task, CSD_CLASS_BUILD);
		return;
	}

	nvmet_csd_program_put(program, NULL);
	if (needs_code)
		status = NVME_CP_SC_NO_RESOURCES;
out:
	nvmet_req_complete(req, nvmet_csd_table_status(req, status));
}

void nvmet_csd_execute_activation(struct nvmet_req *req)
{
	const struct nvme_cp_activation_cmd *cmd = nvmet_csd_cmd(req);
	u16 pind = le16_to_cpu(cmd->pind);
	u16 status;

	status = nvmet_csd_check_transfer(req, 0, CSD_AT(dptr));
	if (status)
		goto out;

	switch (cmd->sel & NVME_CP_SEL_MASK) {
	case NVME_CP_ACTIVATE:
		nvmet_csd_activate(req, pind);
		return;
	case NVME_CP_DEACTIVATE:
		status = nvmet_csd_program_deactivate(nvmet_csd_req_programs(req), pind);
		status = nvmet_csd_table_status(req, status);
		break;
	default:
		status = nvmet_csd_invalid(req, CSD_AT_ACTIVATION(sel));
	}
out:
	nvmet_req_complete(req, status);
}
