// SPDX-License-Identifier: GPL-2.0
/* The log pages of a compute namespace: CP 4.1.4, and two of ours */
#include <linux/bitfield.h>

#include "../bpf/run/engine.h"
#include "../core/command.h"
#include "../lib/turn.h"
#include "compute.h"

static void nvmet_csd_describe_program(const struct nvmet_csd_program *program,
				       struct nvme_cp_program_desc *desc)
{
	desc->flags = FIELD_PREP(NVME_CP_PROGRAM_PEOCC_MASK, program->builtin ?
				 NVME_CP_PEOCC_DEVICE : NVME_CP_PEOCC_DOWNLOADED) |
		      FIELD_PREP(NVME_CP_PROGRAM_PIT_MASK, program->pit);
	if (program->state == CSD_PROGRAM_ACTIVE)
		desc->flags |= NVME_CP_PROGRAM_ACTIVE;
	desc->ptype = program->type;
	desc->pid = cpu_to_le64(program->pid);
}

static void nvmet_csd_log_programs(struct nvmet_csd_log *log,
				   struct nvmet_csd_programs *table)
{
	struct nvme_cp_program_log header = { .numd = cpu_to_le32(table->nr) };
	unsigned int i;

	guard(mutex)(&table->lock);

	nvmet_csd_log_put(log, &header, sizeof(header));
	for (i = 0; i < table->nr; i++) {
		struct nvme_cp_program_desc desc = {};

		if (table->slots[i].program)
			nvmet_csd_describe_program(table->slots[i].program, &desc);
		nvmet_csd_log_put(log, &desc, sizeof(desc));
	}
}

static void nvmet_csd_log_types(struct nvmet_csd_log *log,
				const struct nvmet_csd_compute *compute)
{
	static const u8 types[] = { NVME_CP_PTYPE_BPF_ELF, NVME_CP_PTYPE_BPF_RAW };
	bool downloads = compute->downloads && nvmet_csd_engine_works();
	unsigned int nr = downloads ? ARRAY_SIZE(types) : 0, i;
	struct nvme_cp_type_log header = { .numd = cpu_to_le32(nr) };
	struct nvme_cp_type_desc desc = {
		.abi		= cpu_to_le32(NVME_CSD_PROG_ABI),
		.max_insns	= cpu_to_le32(compute->max_instructions),
		.max_memory	= cpu_to_le32(compute->max_private_memory),
		.deadline_ms	= cpu_to_le32(compute->deadline_ms),
	};

	memcpy(desc.magic, NVME_CP_MAGIC, sizeof(desc.magic));
	nvmet_csd_log_put(log, &header, sizeof(header));
	for (i = 0; i < nr; i++) {
		desc.ptype = types[i];
		nvmet_csd_log_put(log, &desc, sizeof(desc));
	}
}

static void nvmet_csd_log_set(struct nvmet_csd_log *log, u16 rsid,
			      const struct nvmet_csd_range *ranges, unsigned int nr)
{
	struct nvme_cp_set_desc header = {
		.rsid	= cpu_to_le16(rsid),
		.nmr	= cpu_to_le32(nr),
	};

	nvmet_csd_log_put(log, &header, sizeof(header));
	for (; nr; nr--, ranges++) {
		struct nvme_cp_range_desc desc = {
			.mnsid	= cpu_to_le32(ranges->nsid),
			.len	= cpu_to_le32(ranges->len),
			.sb	= cpu_to_le64(ranges->start),
		};

		nvmet_csd_log_put(log, &desc, sizeof(desc));
	}
}

static void nvmet_csd_log_sets(struct nvmet_csd_log *log, struct nvmet_csd_sets *sets)
{
	bool ids_only = log->req->cmd->get_log_page.lsp & NVME_CP_LOG_RIO;
	struct nvmet_csd_set *set;
	unsigned long rsid;
	__le32 numd;

	guard(mutex)(&sets->lock);

	/* The list starts with RSID 0, which always exists and has no ranges. */
	numd = cpu_to_le32(sets->nr + 1);
	nvmet_csd_log_put(log, &numd, sizeof(numd));
	nvmet_csd_log_set(log, 0, NULL, 0);
	xa_for_each(&sets->by_id, rsid, set) {
		nvmet_csd_log_set(log, rsid, set->range, ids_only ? 0 : set->nr);
		cond_resched();
	}
}

static u16 nvmet_csd_log_report(struct nvmet_csd_log *log,
				struct nvmet_csd_programs *table)
{
	struct nvme_cp_report_log *data __free(kfree) = NULL;
	u16 pind = nvmet_csd_log_lsi(log->req);
	const struct nvmet_csd_report *report;

	if (pind >= table->nr)
		return nvmet_csd_refuse(log->req, NVME_CP_SC_INVALID_INDEX, CSD_AT_LSI);

	data = kzalloc(sizeof(*data), GFP_KERNEL);
	if (!data)
		return nvmet_csd_no_memory(log->req);

	mutex_lock(&table->lock);
	memcpy(data->magic, NVME_CP_MAGIC, sizeof(data->magic));
	data->count = cpu_to_le32(table->slots[pind].nr_reports);
	report = table->slots[pind].report;
	if (report) {
		data->reason = cpu_to_le32(report->reason);
		data->print_len = cpu_to_le32(report->print_len);
		strscpy_pad(data->message, report->message);
		memcpy(data->print, report->print, report->print_len);
	}
	mutex_unlock(&table->lock);

	nvmet_csd_log_put(log, data, sizeof(*data));
	return NVME_SC_SUCCESS;
}

static __le64 nvmet_csd_counter(const atomic64_t *counter)
{
	return cpu_to_le64(atomic64_read(counter));
}

static void nvmet_csd_log_stats(struct nvmet_csd_log *log,
				struct nvmet_csd_programs *table)
{
	struct nvme_cp_stats_log header = {
		.numd	= cpu_to_le32(table->nr),
		.cpus	= cpu_to_le32(nvmet_csd_run_cpus()),
	};
	const struct nvmet_csd_program *program;
	unsigned int i;

	guard(mutex)(&table->lock);

	memcpy(header.magic, NVME_CP_MAGIC, sizeof(header.magic));
	nvmet_csd_log_put(log, &header, sizeof(header));
	for (i = 0; i < table->nr; i++) {
		struct nvme_cp_stats_desc desc = {};

		program = table->slots[i].program;
		if (program) {
			desc.runs = nvmet_csd_counter(&program->stats.runs);
			desc.failures = nvmet_csd_counter(&program->stats.failures);
			desc.run_ns = nvmet_csd_counter(&program->stats.run_ns);
			desc.wait_ns = nvmet_csd_counter(&program->stats.wait_ns);
			desc.activation_ns = nvmet_csd_counter(&program->stats.activation_ns);
		}
		nvmet_csd_log_put(log, &desc, sizeof(desc));
	}
}

static u16 nvmet_csd_compute_log(struct nvmet_req *req)
{
	struct nvmet_csd_compute *compute = nvmet_csd_req_compute(req);
	struct nvmet_csd_log log;
	u16 status;

	status = nvmet_csd_log_begin(&log, req);
	if (status)
		return status;

	switch (req->cmd->get_log_page.lid) {
	case NVME_CP_LOG_PROGRAMS:
		nvmet_csd_log_programs(&log, &compute->programs);
		break;
	case NVME_CP_LOG_PROGRAM_TYPES:
		nvmet_csd_log_types(&log, compute);
		break;
	case NVME_CP_LOG_RANGE_SETS:
		nvmet_csd_log_sets(&log, &compute->sets);
		break;
	case NVME_CP_LOG_REPORT:
		status = nvmet_csd_log_report(&log, &compute->programs);
		if (status)
			return status;
		break;
	case NVME_CP_LOG_STATS:
		nvmet_csd_log_stats(&log, &compute->programs);
		break;
	}
	return nvmet_csd_log_end(&log);
}

void nvmet_csd_execute_compute_log(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_compute_log(req));
}
