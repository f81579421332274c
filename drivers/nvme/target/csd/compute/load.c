// SPDX-License-Identifier: GPL-2.0
/*
 * Load Program and Program Activation Management: CP 4.2.1 and 4.2.3.
 *
 * The last piece of a program has it linked and lowered, so that its author
 * hears of a mistake at once.  Activation adds the verifier and the JIT.  Both
 * take place on a worker and under no lock.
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
 * struct csd_build - a program on its way through the engine
 * @task:	the command
 * @pind:	the program's index
 * @access:	to that index, for a load
 * @program:	held if it is installed; else owned, and NULL once it is
 * @installed:	it was when the command arrived
 * @good:	the engine has taken it
 * @stats:	to add to the program's
 * @report:	why the engine has not
 */
struct csd_build {
	struct csd_task		task;
	u16			pind;
	struct csd_access	access;
	struct csd_program	*program;
	bool			installed;
	bool			good;
	struct csd_program_stats stats;
	struct csd_report	report;
};

static struct csd_build *to_csd_build(struct csd_task *task)
{
	return container_of(task, struct csd_build, task);
}

static struct csd_programs *csd_req_programs(struct nvmet_req *req)
{
	return &csd_req_compute(req)->programs;
}

static struct csd_build *csd_build_alloc(struct nvmet_req *req, u16 pind)
{
	struct csd_build *build = kzalloc(sizeof(*build), GFP_KERNEL);

	if (build) {
		build->task.req = req;
		build->pind = pind;
	}
	return build;
}

static struct csd_source csd_build_source(const struct csd_build *build)
{
	const struct csd_compute *compute = csd_req_compute(build->task.req);

	return (struct csd_source){
		.image		= build->program->image,
		.len		= build->program->size,
		.type		= build->program->type,
		.max_insns	= compute->max_instructions,
		.max_memory	= compute->max_private_memory,
	};
}

/* Turns a status from the program table into a refusal. */
static u16 csd_table_status(struct nvmet_req *req, u16 status)
{
	switch (status) {
	case 0:
		return NVME_SC_SUCCESS;
	case NVME_CP_SC_NO_RESOURCES:
		req->error_loc = CSD_AT_LOAD(psize);
		return status;
	case NVME_CP_SC_TOO_BIG:
	case NVME_CP_SC_MAX_BYTES:
		return csd_refuse(req, status, CSD_AT_LOAD(psize));
	default:
		return csd_refuse(req, status, CSD_AT_PIND);
	}
}

/* The engine has refused the program: keeps its reason for the host. */
static u16 csd_build_failed(struct csd_build *build, u16 loc)
{
	struct nvmet_req *req = build->task.req;

	csd_program_report(csd_req_programs(req), build->pind, &build->report);
	switch (build->report.reason) {
	case NVME_CP_REASON_NO_MEMORY:
		req->error_loc = loc;
		return NVME_CP_SC_NO_RESOURCES;
	case NVME_CP_REASON_TOO_BIG:
		return csd_refuse(req, NVME_CP_SC_TOO_BIG, loc);
	default:
		return csd_refuse(req, NVME_CP_SC_INVALID_DATA, loc);
	}
}

static u16 csd_check_run(struct csd_task *task)
{
	struct csd_build *build = to_csd_build(task);
	struct csd_source source = csd_build_source(build);
	struct nvmet_req *req = task->req;
	u64 started = ktime_get_ns();
	u16 status = NVME_SC_SUCCESS;

	build->good = !csd_prog_check(&source, &build->report);
	if (!build->good)
		status = csd_build_failed(build, CSD_AT(dptr));
	trace_nvmet_csd_load(req, build->pind, build->program->type,
			     build->program->size, status, ktime_get_ns() - started);
	if (status || build->installed)
		return status;

	/* A program in one piece displaces the old one only now. */
	build->program->state = CSD_PROGRAM_LOADED;
	status = csd_program_install(csd_req_programs(req), build->pind,
				     build->program);
	if (!status)
		build->program = NULL;
	return csd_table_status(req, status);
}

static void csd_check_free(struct csd_task *task)
{
	const struct nvme_cp_load_cmd *cmd = csd_cmd(task->req);
	struct csd_programs *table = csd_req_programs(task->req);
	struct csd_build *build = to_csd_build(task);

	if (build->installed) {
		csd_program_checked(table, build->program, build->good,
				    le32_to_cpu(cmd->loff),
				    le32_to_cpu(cmd->numb));
		csd_program_put(table, build->program, NULL);
	} else {
		csd_program_destroy(build->program);
	}
	csd_access_end(&build->access);
	kfree(build);
}

static u16 csd_check_piece_end(struct nvmet_req *req, u32 size)
{
	const struct nvme_cp_load_cmd *cmd = csd_cmd(req);
	u64 room = csd_program_room(csd_req_programs(req), size);

	if (le32_to_cpu(cmd->loff) > room)
		return csd_invalid(req, CSD_AT_LOAD(loff));
	if (!csd_fits(le32_to_cpu(cmd->loff), le32_to_cpu(cmd->numb), room))
		return csd_invalid(req, CSD_AT_LOAD(numb));
	return NVME_SC_SUCCESS;
}

static u16 csd_copy_piece(struct nvmet_req *req, struct csd_program *program,
			  bool *whole)
{
	const struct nvme_cp_load_cmd *cmd = csd_cmd(req);
	u32 offset = le32_to_cpu(cmd->loff), len = le32_to_cpu(cmd->numb);
	u16 status;

	status = nvmet_copy_from_sgl(req, 0, program->image + offset, len);
	if (!status)
		*whole = csd_program_add_piece(csd_req_programs(req), program,
					       offset, len);
	return status;
}

/* Like the next, leaves a program in @build only if it is now whole. */
static u16 csd_load_first(struct nvmet_req *req, struct csd_build *build)
{
	const struct nvme_cp_load_cmd *cmd = csd_cmd(req);
	u8 pit = FIELD_GET(NVME_CP_LOAD_PIT_MASK, cmd->control);
	struct csd_programs *table = csd_req_programs(req);
	struct csd_program *program;
	bool whole = false;
	u16 status;

	if (!csd_req_compute(req)->downloads ||
	    (cmd->ptype != NVME_CP_PTYPE_BPF_ELF &&
	     cmd->ptype != NVME_CP_PTYPE_BPF_RAW))
		return csd_refuse(req, NVME_CP_SC_INVALID_TYPE, CSD_AT_LOAD(ptype));
	if (pit > NVME_CP_PIT_PUID)
		return csd_invalid(req, CSD_AT_LOAD(control));
	status = csd_check_piece_end(req, le32_to_cpu(cmd->psize));
	if (status)
		return status;

	status = csd_program_create(table, build->pind, le32_to_cpu(cmd->psize),
				    &program);
	if (status == NVME_CP_SC_TOO_BIG) {
		csd_fail(&build->report, NVME_CP_REASON_TOO_BIG,
			 "the program has %u bytes, and the limit is %llu",
			 le32_to_cpu(cmd->psize), table->max_bytes);
		return csd_build_failed(build, CSD_AT_LOAD(psize));
	}
	if (status)
		return csd_table_status(req, status);

	program->type = cmd->ptype;
	program->pit = pit;
	program->pid = pit ? le64_to_cpu(cmd->pid) : 0;

	status = csd_copy_piece(req, program, &whole);
	if (whole)
		build->program = program;
	else if (!status)
		status = csd_table_status(req, csd_program_install(table,
						build->pind, program));
	if (status)
		csd_program_destroy(program);
	return status;
}

static u16 csd_load_later(struct nvmet_req *req, struct csd_build *build)
{
	struct csd_programs *table = csd_req_programs(req);
	struct csd_program *program;
	bool whole = false;
	u16 status;

	status = csd_program_get(table, build->pind, false, &program);
	if (status)
		return csd_table_status(req, status);

	mutex_lock(&table->lock);
	if (program->builtin)
		status = csd_table_status(req, NVME_CP_SC_NOT_DOWNLOADABLE);
	else
		status = csd_check_piece_end(req, program->size);
	if (!status && program->state != CSD_PROGRAM_PARTIAL)
		status = csd_refuse(req, NVME_SC_CMD_SEQ_ERROR, CSD_AT_LOAD(loff));
	if (!status)
		status = csd_copy_piece(req, program, &whole);
	mutex_unlock(&table->lock);

	if (whole) {
		build->program = program;
		build->installed = true;
	} else {
		csd_program_put(table, program, NULL);
	}
	return status;
}

static u16 csd_load_validate(struct nvmet_req *req)
{
	const struct nvme_cp_load_cmd *cmd = csd_cmd(req);
	const struct csd_programs *table = csd_req_programs(req);

	if (le16_to_cpu(cmd->pind) >= table->nr)
		return csd_table_status(req, NVME_CP_SC_INVALID_INDEX);
	if (!IS_ALIGNED(le32_to_cpu(cmd->numb), BIT(table->shift)))
		return csd_invalid(req, CSD_AT_LOAD(numb));
	if (!IS_ALIGNED(le32_to_cpu(cmd->loff), BIT(table->shift)))
		return csd_invalid(req, CSD_AT_LOAD(loff));
	return csd_check_transfer(req, le32_to_cpu(cmd->numb), CSD_AT_LOAD(numb));
}

static u16 csd_unload(struct nvmet_req *req, u16 pind)
{
	bool all = pind == NVME_CP_ALL;
	struct csd_access access = {};
	u16 status;

	status = csd_access_begin(&access, req, csd_ns(req->ns), all ? 0 : pind,
				  all ? NVME_CP_ALL : 1, CSD_ACCESS_CHANGE);
	if (status)
		return status;

	status = csd_program_unload(csd_req_programs(req), pind);
	csd_access_end(&access);
	return csd_table_status(req, status);
}

void csd_execute_load(struct nvmet_req *req)
{
	const struct nvme_cp_load_cmd *cmd = csd_cmd(req);
	u16 pind = le16_to_cpu(cmd->pind);
	struct csd_build *build;
	u16 status;

	if (cmd->control & NVME_CP_LOAD_UNLOAD) {
		status = csd_unload(req, pind);
		goto out;
	}

	status = csd_load_validate(req);
	if (status)
		goto out;

	build = csd_build_alloc(req, pind);
	if (!build) {
		status = csd_table_status(req, NVME_CP_SC_NO_RESOURCES);
		goto out;
	}

	status = csd_access_begin(&build->access, req, csd_ns(req->ns), pind, 1,
				  CSD_ACCESS_CHANGE);
	if (!status)
		status = cmd->loff ? csd_load_later(req, build) :
				     csd_load_first(req, build);
	if (build->program) {
		build->task.run = csd_check_run;
		build->task.free = csd_check_free;
		csd_task_start(&build->task, csd_build_wq);
		return;
	}
	csd_access_end(&build->access);
	kfree(build);
out:
	nvmet_req_complete(req, status);
}

static u16 csd_compile_run(struct csd_task *task)
{
	struct csd_build *build = to_csd_build(task);
	struct csd_source source = csd_build_source(build);
	struct nvmet_req *req = task->req;
	u64 started = ktime_get_ns();
	struct csd_prog *code;
	bool needs_code;
	u16 status;

	code = csd_prog_create(&source, &build->report);
	if (IS_ERR(code))
		status = csd_build_failed(build, CSD_AT_PIND);
	else
		status = csd_table_status(req,
				csd_program_activate(csd_req_programs(req),
						     build->program, code,
						     &needs_code));

	build->stats.activation_ns = ktime_get_ns() - started;
	trace_nvmet_csd_activate(req, build->pind, build->program->type,
				 build->program->size, status,
				 build->stats.activation_ns);
	return status;
}

static void csd_compile_free(struct csd_task *task)
{
	struct csd_build *build = to_csd_build(task);

	csd_program_put(csd_req_programs(task->req), build->program,
			&build->stats);
	kfree(build);
}

static void csd_activate(struct nvmet_req *req, u16 pind)
{
	struct csd_programs *table = csd_req_programs(req);
	struct csd_program *program;
	struct csd_build *build;
	bool needs_code;
	u16 status;

	status = csd_program_get(table, pind, false, &program);
	if (status)
		goto out;

	status = csd_program_activate(table, program, NULL, &needs_code);
	build = needs_code ? csd_build_alloc(req, pind) : NULL;
	if (build) {
		build->program = program;
		build->task.run = csd_compile_run;
		build->task.free = csd_compile_free;
		csd_task_start(&build->task, csd_build_wq);
		return;
	}

	csd_program_put(table, program, NULL);
	if (needs_code)
		status = NVME_CP_SC_NO_RESOURCES;
out:
	nvmet_req_complete(req, csd_table_status(req, status));
}

void csd_execute_activation(struct nvmet_req *req)
{
	const struct nvme_cp_activation_cmd *cmd = csd_cmd(req);
	u16 pind = le16_to_cpu(cmd->pind);
	u16 status;

	status = csd_check_transfer(req, 0, CSD_AT(dptr));
	if (status)
		goto out;

	switch (cmd->sel & NVME_CP_SEL_MASK) {
	case NVME_CP_ACTIVATE:
		csd_activate(req, pind);
		return;
	case NVME_CP_DEACTIVATE:
		status = csd_program_deactivate(csd_req_programs(req), pind);
		status = csd_table_status(req, status);
		break;
	default:
		status = csd_invalid(req, CSD_AT_ACTIVATION(sel));
	}
out:
	nvmet_req_complete(req, status);
}
