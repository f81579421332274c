// SPDX-License-Identifier: GPL-2.0
/*
 * The CRC-32C, XXH64 and SHA-256 programs.
 *
 * A hash of more data than a range holds saves its state in range 2, where a
 * host can change it.  A forged index into a partial block would make the
 * library write out of bounds.  So a hash stops only between blocks, and its
 * state has no index.
 */
#include <crypto/sha2.h>
#include <linux/crc32c.h>
#include <linux/unaligned.h>
#include <linux/xxhash.h>

#include "../lib/compat.h"
#include "common/call.h"

#define CSD_HASH_FLAGS	(NVME_CSD_BUILTIN_MORE | NVME_CSD_BUILTIN_RESUME)

int nvmet_csd_builtin_crc32c(struct nvmet_csd_job *job)
{
	struct nvmet_csd_call call;
	u32 crc;
	int ret;

	ret = nvmet_csd_call_init(&call, job, CSD_CALL_NUMBER);
	if (ret)
		return ret;

	crc = ~call.number;
	while (call.in.len && !ret) {
		struct nvmet_csd_span piece = nvmet_csd_call_take(&call, CSD_SLICE);

		crc = crc32c(crc, piece.data, piece.len);
		ret = nvmet_csd_call_charge(&call, piece.len);
	}
	job->result = ~crc;
	return ret;
}

/* Leaves @saved->count zero unless there is an earlier run to go on from */
static int hash_start(struct nvmet_csd_call *call, struct nvmet_csd_job *job,
		      struct nvme_csd_hash_state *saved)
{
	int ret;

	ret = nvmet_csd_call_init(call, job, CSD_HASH_FLAGS);
	if (ret)
		return ret;
	if (call->flags & NVME_CSD_BUILTIN_MORE &&
	    call->in.len % NVME_CSD_HASH_BLOCK)
		return nvmet_csd_bad_input(call,
					   "every piece but the last must be a multiple of %u bytes",
					   NVME_CSD_HASH_BLOCK);

	saved->count = 0;
	if (!(call->flags & NVME_CSD_BUILTIN_RESUME))
		return 0;
	ret = nvmet_csd_call_resume(call, saved, sizeof(*saved));
	if (!ret && le64_to_cpu(saved->count) % NVME_CSD_HASH_BLOCK)
		return nvmet_csd_bad_input(call, "range 2 holds no hash state");
	return ret;
}

static int hash_output(struct nvmet_csd_call *call, const void *data, u32 len)
{
	call->job->result = len;
	return nvmet_csd_call_write(call, data, len);
}

int nvmet_csd_builtin_xxh64(struct nvmet_csd_job *job)
{
	struct nvme_csd_hash_state saved;
	struct xxh64_state state;
	struct nvmet_csd_call call;
	int ret;

	ret = hash_start(&call, job, &saved);
	if (ret)
		return ret;
	if (call.args.len && call.args.len != sizeof(__le64))
		return nvmet_csd_bad_input(&call, "a seed has 8 bytes, not %u",
					   call.args.len);

	xxh64_reset(&state,
		    call.args.len ? get_unaligned_le64(call.args.data) : 0);
	if (saved.count) {
		state.total_len = le64_to_cpu(saved.count);
		state.v1 = le64_to_cpu(saved.xxh64[0]);
		state.v2 = le64_to_cpu(saved.xxh64[1]);
		state.v3 = le64_to_cpu(saved.xxh64[2]);
		state.v4 = le64_to_cpu(saved.xxh64[3]);
	}

	while (call.in.len) {
		struct nvmet_csd_span piece = nvmet_csd_call_take(&call, CSD_SLICE);

		xxh64_update(&state, piece.data, piece.len);
		ret = nvmet_csd_call_charge(&call, piece.len);
		if (ret)
			return ret;
	}

	if (!(call.flags & NVME_CSD_BUILTIN_MORE)) {
		job->result = xxh64_digest(&state);
		return 0;
	}
	saved.count = cpu_to_le64(state.total_len);
	saved.xxh64[0] = cpu_to_le64(state.v1);
	saved.xxh64[1] = cpu_to_le64(state.v2);
	saved.xxh64[2] = cpu_to_le64(state.v3);
	saved.xxh64[3] = cpu_to_le64(state.v4);
	return hash_output(&call, &saved, sizeof(saved));
}

static int sha256_run(struct nvmet_csd_call *call, struct sha256_ctx *sha,
		      struct nvme_csd_hash_state *saved)
{
	u8 digest[SHA256_DIGEST_SIZE];
	unsigned int i;
	int ret;

	if (saved->count) {
		sha->ctx.bytecount = le64_to_cpu(saved->count);
		for (i = 0; i < ARRAY_SIZE(saved->sha256); i++)
			sha->ctx.state.h[i] = le32_to_cpu(saved->sha256[i]);
	}

	while (call->in.len) {
		/* The SIMD code turns preemption off, so give it less than a slice. */
		struct nvmet_csd_span piece = nvmet_csd_call_take(call, SZ_64K);

		sha256_update(sha, piece.data, piece.len);
		ret = nvmet_csd_call_charge(call, piece.len);
		if (ret)
			return ret;
	}

	if (!(call->flags & NVME_CSD_BUILTIN_MORE)) {
		sha256_final(sha, digest);
		return hash_output(call, digest, sizeof(digest));
	}
	saved->count = cpu_to_le64(sha->ctx.bytecount);
	for (i = 0; i < ARRAY_SIZE(saved->sha256); i++)
		saved->sha256[i] = cpu_to_le32(sha->ctx.state.h[i]);
	return hash_output(call, saved, sizeof(*saved));
}

int nvmet_csd_builtin_sha256(struct nvmet_csd_job *job)
{
	struct nvme_csd_hash_state saved;
	struct nvmet_csd_call call;
	struct sha256_ctx sha;
	int ret;

	ret = hash_start(&call, job, &saved);
	if (ret)
		return ret;

	sha256_init(&sha);
	ret = sha256_run(&call, &sha, &saved);
	sha256_release(&sha);
	return ret;
}
