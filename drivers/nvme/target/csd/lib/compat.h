/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What older kernels lack.  The rest of the module is written for the newest one.
 * Kbuild looks in the kernel's headers, and defines a HAVE_ macro for what it finds.
 */
#ifndef _NVMET_CSD_COMPAT_H
#define _NVMET_CSD_COMPAT_H

#include <crypto/hash.h>
#include <crypto/sha2.h>
#include <linux/blk-mq.h>
#include <linux/module.h>
#include <linux/workqueue.h>

#ifndef HAVE_IMPORT_NS_STRING
#undef MODULE_IMPORT_NS
#define MODULE_IMPORT_NS(ns)	MODULE_INFO(import_ns, ns)
#endif

#ifndef HAVE_SYSTEM_DFL_WQ
#define system_dfl_wq		system_unbound_wq
#endif

/* The parameters of a request's end_io */
#ifdef HAVE_END_IO_BATCH
#define RQ_END_IO_ARGS(rq, err) \
	struct request *rq, blk_status_t err, const struct io_comp_batch *iob
#else
#define RQ_END_IO_ARGS(rq, err)	struct request *rq, blk_status_t err
#endif

#ifdef HAVE_MAP_KERN_QUEUE
#define blk_rq_map_kern(rq, buf, len, gfp) blk_rq_map_kern((rq)->q, rq, buf, len, gfp)
#endif

#ifndef HAVE_WRITE_STREAMS
static inline unsigned short bdev_max_write_streams(struct block_device *bdev)
{
	return 0;
}
#endif

struct nvmet_ctrl;
struct nvmet_ns;
struct nvmet_subsys;

#ifndef HAVE_NVMET_PR
static inline bool nvmet_pr_allows(struct nvmet_ns *ns, struct nvmet_ctrl *ctrl, bool write)
{
	return true;
}

static inline bool nvmet_pr_begin_access(struct nvmet_ns *ns, struct nvmet_ctrl *ctrl)
{
	return true;
}

static inline void nvmet_pr_end_access(struct nvmet_ns *ns, struct nvmet_ctrl *ctrl)
{
}

static inline bool nvmet_pr_is_aborting(struct nvmet_ns *ns, struct nvmet_ctrl *ctrl)
{
	return false;
}
#endif

#ifndef HAVE_NVMET_PCI
static inline bool nvmet_subsys_on_pci(struct nvmet_subsys *subsys)
{
	return false;
}
#endif

#ifdef HAVE_SHA256_CTX
static inline void sha256_release(struct sha256_ctx *ctx)
{
}
#else
/*
 * The library is plain C there, and only the crypto API reaches the CPU's SHA
 * instructions.  Its drivers share the library's state, so each update can be lent
 * to one, and the library takes over if that fails.  sha256_release() frees the driver.
 */
struct sha256_ctx {
	union {
		struct sha256_state		old;
		struct {
			struct {
				u32		h[SHA256_DIGEST_SIZE / 4];
			} state;
			u64			bytecount;
		} ctx;
	};
	struct crypto_shash			*tfm;
};

static_assert(offsetof(struct sha256_ctx, ctx.bytecount) ==
	      offsetof(struct sha256_ctx, old.count));

static inline void nvmet_csd_sha256_init(struct sha256_ctx *ctx)
{
	sha256_init(&ctx->old);
	ctx->tfm = crypto_alloc_shash("sha256", 0, 0);
}

static inline bool nvmet_csd_sha256_lend(struct sha256_ctx *ctx, const u8 *data,
					 unsigned int len)
{
	SHASH_DESC_ON_STACK(desc, ctx->tfm);

	if (IS_ERR(ctx->tfm) || crypto_shash_statesize(ctx->tfm) != sizeof(ctx->old))
		return false;
	desc->tfm = ctx->tfm;
	return !crypto_shash_import(desc, &ctx->old) &&
	       !crypto_shash_update(desc, data, len) &&
	       !crypto_shash_export(desc, &ctx->old);
}

static inline void nvmet_csd_sha256_update(struct sha256_ctx *ctx, const u8 *data,
					   unsigned int len)
{
	if (!nvmet_csd_sha256_lend(ctx, data, len))
		sha256_update(&ctx->old, data, len);
}

static inline void sha256_release(struct sha256_ctx *ctx)
{
	if (!IS_ERR(ctx->tfm))
		crypto_free_shash(ctx->tfm);
}

#define sha256_init		nvmet_csd_sha256_init
#define sha256_update		nvmet_csd_sha256_update
#define sha256_final(c, digest)	sha256_final(&(c)->old, digest)
#endif

#endif /* _NVMET_CSD_COMPAT_H */
