/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The calling convention that all built-in programs share.
 *
 * The ranges may overlap, and others may write to them at any time.  That can
 * spoil an answer but must never move an access out of bounds.  So whatever
 * steers an access is first copied to private memory and checked there, and
 * library code sees a range only where it treats the bytes as plain data.
 */
#ifndef _NVMET_CSD_BUILTIN_CALL_H
#define _NVMET_CSD_BUILTIN_CALL_H

#include <linux/sizes.h>
#include <uapi/linux/nvme_csd_builtin.h>

#include "../../lib/job.h"

/* Bytes to handle between two yields */
#define CSD_SLICE		SZ_256K

/* For nvmet_csd_call_init(), beside the flags: the program takes a number */
#define CSD_CALL_NUMBER		GENMASK_ULL(63, 32)

/**
 * struct nvmet_csd_call - a run of a built-in program
 * @job:	the run
 * @args:	range 0
 * @in:		the input that is not consumed yet
 * @out:	range 2, or empty if there is none
 * @written:	bytes of @out filled so far
 * @flags:	enum nvme_csd_builtin_flags
 * @number:	bits 63:32 of the second parameter
 * @work:	bytes handled since the last yield
 */
struct nvmet_csd_call {
	struct nvmet_csd_job	*job;
	struct nvmet_csd_span	args;
	struct nvmet_csd_span	in;
	struct nvmet_csd_span	out;
	u32			written;
	u32			flags;
	u32			number;
	u32			work;
};

#define nvmet_csd_bad_input(call, ...) \
	nvmet_csd_fail((call)->job->report, NVME_CP_REASON_BAD_INPUT, __VA_ARGS__)

int nvmet_csd_call_init(struct nvmet_csd_call *call, struct nvmet_csd_job *job, u64 options);
int nvmet_csd_call_short_output(struct nvmet_csd_call *call);
int nvmet_csd_call_write(struct nvmet_csd_call *call, const void *data, u32 len);
int nvmet_csd_call_resume(struct nvmet_csd_call *call, void *state, u32 len);
void *nvmet_csd_call_alloc(struct nvmet_csd_call *call, size_t size);

/* Accounts for @bytes of work, about a slice at most, and yields when due */
static inline int nvmet_csd_call_charge(struct nvmet_csd_call *call, u32 bytes)
{
	call->work += bytes;
	if (call->work < CSD_SLICE)
		return 0;
	call->work = 0;
	return nvmet_csd_job_yield(call->job);
}

/* Consumes @len bytes of input, or what is left if that is less */
static inline struct nvmet_csd_span nvmet_csd_call_take(struct nvmet_csd_call *call,
							u32 len)
{
	struct nvmet_csd_span piece = { call->in.data, min(len, call->in.len) };

	call->in.data += piece.len;
	call->in.len -= piece.len;
	return piece;
}

static inline u32 nvmet_csd_call_room(const struct nvmet_csd_call *call)
{
	return call->out.len - call->written;
}

int nvmet_csd_builtin_copy(struct nvmet_csd_job *job);
int nvmet_csd_builtin_compare(struct nvmet_csd_job *job);
int nvmet_csd_builtin_crc32c(struct nvmet_csd_job *job);
int nvmet_csd_builtin_xxh64(struct nvmet_csd_job *job);
int nvmet_csd_builtin_sha256(struct nvmet_csd_job *job);
int nvmet_csd_builtin_line_filter(struct nvmet_csd_job *job);
int nvmet_csd_builtin_grep(struct nvmet_csd_job *job);
int nvmet_csd_builtin_column_filter(struct nvmet_csd_job *job);
int nvmet_csd_builtin_column_aggregate(struct nvmet_csd_job *job);
int nvmet_csd_builtin_lz4_compress(struct nvmet_csd_job *job);
int nvmet_csd_builtin_lz4_decompress(struct nvmet_csd_job *job);
int nvmet_csd_builtin_zstd_compress(struct nvmet_csd_job *job);
int nvmet_csd_builtin_zstd_decompress(struct nvmet_csd_job *job);
int nvmet_csd_builtin_gzip_decompress(struct nvmet_csd_job *job);
int nvmet_csd_builtin_decode(struct nvmet_csd_job *job);
int nvmet_csd_builtin_csv(struct nvmet_csd_job *job);
int nvmet_csd_builtin_knn(struct nvmet_csd_job *job);

#endif /* _NVMET_CSD_BUILTIN_CALL_H */
