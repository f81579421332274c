/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the engine does for a program, in plain C.
 *
 * The verifier has no say here.  Every argument is untrusted, and a range can
 * change at any time.  Private memory cannot, other than by the service itself.
 */
#ifndef _NVMET_CSD_SERVICE_H
#define _NVMET_CSD_SERVICE_H

#include "../../lib/job.h"
#include "../code.h"

/**
 * struct nvmet_csd_run - a run in progress
 * @job:	what was asked
 * @memory:	private memory, up to the end of its last object
 * @ranges:	those of @job or, for firmware, its buffers in @memory
 * @nr_ranges:	entries in @ranges
 * @is_try:	see nvmet_csd_prog_try()
 * @firmware:	the program is firmware
 * @output_len:	what firmware has said of its output
 * @service:	name of the service in progress
 */
struct nvmet_csd_run {
	struct nvmet_csd_job		*job;
	struct nvmet_csd_span		memory;
	const struct nvmet_csd_span	*ranges;
	unsigned int			nr_ranges;
	bool				is_try;
	bool				firmware;
	u32				output_len;
	const char			*service;
};

/*
 * bounds.c.  These return an ERR_PTR() if the program may not touch the bytes.
 * They write *@len back clamped.  That does not change its value, but keeps it
 * in bounds if the CPU speculates past the check, so use it and not an earlier
 * copy.
 */
u8 *nvmet_csd_private(struct nvmet_csd_run *run, u64 addr, u64 *len);
u8 *nvmet_csd_bytes(struct nvmet_csd_run *run, u32 id, u64 offset, u64 *len);
const struct nvmet_csd_span *nvmet_csd_find_range(struct nvmet_csd_run *run, u32 id);
const char *nvmet_csd_string(struct nvmet_csd_run *run, u64 addr, u32 max, u32 *len);

/* service.c */

/* @reg is r0 to r5 */
int nvmet_csd_service(struct nvmet_csd_run *run, unsigned int index, u64 *reg);

/* Would that call change only private memory, and handle at most @max bytes? */
bool nvmet_csd_service_is_light(unsigned int index, const u64 *reg, u32 max);

/* memmove(), in slices.  Without a @job, nothing can end it early. */
int nvmet_csd_move(struct nvmet_csd_job *job, u8 *to, const u8 *from, u32 len);

/* print.c */
int nvmet_csd_svc_print(struct nvmet_csd_run *run, u64 *reg);
int nvmet_csd_svc_puts(struct nvmet_csd_run *run, u64 *reg);

#endif /* _NVMET_CSD_SERVICE_H */
