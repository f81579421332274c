/* SPDX-License-Identifier: GPL-2.0 */
/* Compute namespaces: the Computational Programs command set */
#ifndef _NVMET_CSD_COMPUTE_H
#define _NVMET_CSD_COMPUTE_H

#include "../bpf/run/cache.h"
#include "../core/csd.h"
#include "program.h"
#include "range-set.h"

/**
 * struct nvmet_csd_compute - a compute namespace
 * @group:	its compute directory, with the numbers below as settings
 * @downloads:	hosts may load programs
 * @program_slots: indexes for them
 * @max_activated: MAXACT
 * @max_range_sets: MAXMEMRS
 * @max_ranges:	MAXMEMR
 * @max_program_mib: MAXPB
 * @range_granularity_shift: MRSG
 * @load_granularity_shift: LPG
 * @max_instructions: in one program
 * @max_private_memory: bytes of one program's globals and stack
 * @deadline_ms: the CPU time that one run may take
 * @programs:	while the namespace is active
 * @sets:	likewise
 * @cache:	likewise, so the limits above cannot change under it
 */
struct nvmet_csd_compute {
	struct config_group		group;
	u64				downloads;
	u64				program_slots;
	u64				max_activated;
	u64				max_range_sets;
	u64				max_ranges;
	u64				max_program_mib;
	u64				range_granularity_shift;
	u64				load_granularity_shift;
	u64				max_instructions;
	u64				max_private_memory;
	u64				deadline_ms;

	struct nvmet_csd_programs	programs;
	struct nvmet_csd_sets		sets;
	struct nvmet_csd_cache		cache;
};

extern const struct nvmet_csd_feature nvmet_csd_compute_feature;
extern const struct nvmet_cmd_set nvmet_csd_compute_cmd_set;

static inline struct nvmet_csd_compute *nvmet_csd_req_compute(struct nvmet_req *req)
{
	return nvmet_csd_ns(req->ns)->compute;
}

/* Each finds req->ns set to a compute namespace, and entered. */
void nvmet_csd_execute_program(struct nvmet_req *req);
void nvmet_csd_execute_load(struct nvmet_req *req);
void nvmet_csd_execute_activation(struct nvmet_req *req);
void nvmet_csd_execute_range_set(struct nvmet_req *req);
void nvmet_csd_execute_compute_log(struct nvmet_req *req);

#endif /* _NVMET_CSD_COMPUTE_H */
