/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the engine does for a program, in plain C.
 *
 * The verifier has no say here.  Every argument is untrusted, and a range can
 * change at any time.  Private memory cannot, other than by the service itself.
 */
#ifndef _NVMET_CSD_SERVICE_H
#define _NVMET_CSD_SERVICE_H

#include <linux/sizes.h>

#include "../../lib/job.h"
#include "../code.h"

/* Bytes to handle between two yields */
#define CSD_SERVICE_SLICE	SZ_256K

/* Results of a service or a slice, beside 0 to go on and negative errors */
enum {
	CSD_RUN_EXITED = 1,	/* with the job's result */
	CSD_RUN_SUSPENDED,
};

/**
 * struct nvmet_csd_stdio - the streams of a filter, during one step
 * @size:	of the standard input
 * @position:	in that, of the next byte to be read; it may lie past the end
 * @input:	the part of it that the step has
 * @input_position: where that part starts
 * @output:	room for the pieces of output
 * @output_len:	how much of it is used
 * @piece:	where the last piece starts, if there is one
 * @stream:	0 or NVME_CSD_FILTER_STDERR, for that piece
 * @done:	bytes that the call in progress has moved, in all steps
 */
struct nvmet_csd_stdio {
	u64				size;
	u64				position;
	struct nvmet_csd_span		input;
	u64				input_position;
	struct nvmet_csd_span		output;
	u32				output_len;
	u32				piece;
	u32				stream;
	u64				done;
};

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
 * @stdio:	NULL unless the program is a filter
 * @suspend_at:	the job's clock when a filter's step is over, or 0
 * @unfinished:	the exit of a service that has suspended the filter, or 0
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
	struct nvmet_csd_stdio		*stdio;
	u64				suspend_at;
	u32				unfinished;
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

/* The same for any span, but it reports nothing and returns NULL */
u8 *nvmet_csd_span_at(const struct nvmet_csd_span *span, u64 offset, u64 *len);

/* memmove(), in slices.  Without a @job, nothing can end it early. */
int nvmet_csd_move(struct nvmet_csd_job *job, u8 *to, const u8 *from, u32 len);

/* service.c */

/* @reg is r0 to r5 */
int nvmet_csd_service(struct nvmet_csd_run *run, unsigned int index, u64 *reg);

/* Would that call change only private memory, and handle at most @max bytes? */
bool nvmet_csd_service_is_light(unsigned int index, const u64 *reg, u32 max);

/* print.c */
int nvmet_csd_svc_print(struct nvmet_csd_run *run, u64 *reg);
int nvmet_csd_svc_puts(struct nvmet_csd_run *run, u64 *reg);

/* stdio.c */
int nvmet_csd_svc_stdin(struct nvmet_csd_run *run, u64 *reg);
int nvmet_csd_svc_stdin_seek(struct nvmet_csd_run *run, u64 *reg);
int nvmet_csd_svc_stdout(struct nvmet_csd_run *run, u64 *reg);
int nvmet_csd_svc_stderr(struct nvmet_csd_run *run, u64 *reg);
int nvmet_csd_svc_exit(struct nvmet_csd_run *run, u64 *reg);

#endif /* _NVMET_CSD_SERVICE_H */
