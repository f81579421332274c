// SPDX-License-Identifier: GPL-2.0
/*
 * The baseline of the built-in programs: the kernel's routines called directly,
 * on memory that is ready, with the same block size, level and content checksum.
 */
#include <crypto/hash.h>
#include <crypto/sha2.h>
#include <linux/crc32c.h>
#include <linux/debugfs.h>
#include <linux/lz4.h>
#include <linux/module.h>
#include <linux/sizes.h>
#include <linux/uaccess.h>
#include <linux/unaligned.h>
#include <linux/vmalloc.h>
#include <linux/xxhash.h>
#include <linux/zstd.h>

#include "direct.h"

#define DIRECT_MAX_LEN		SZ_64M
#define DIRECT_LZ4_BLOCK	SZ_256K
#define DIRECT_WORKSPACE	SZ_4M

struct direct {
	char *plain;
	u32 len;
	char *packed;
	size_t packed_size;
	size_t packed_len;
	void *workspace;
	u64 answer;
};

static int direct_crc32c(struct direct *d)
{
	d->answer = ~crc32c(~0, d->plain, d->len);
	return 0;
}

static int direct_xxh64(struct direct *d)
{
	d->answer = xxh64(d->plain, d->len, 0);
	return 0;
}

static int direct_sha256(struct direct *d)
{
	struct crypto_shash *tfm = crypto_alloc_shash("sha256", 0, 0);
	u8 digest[SHA256_DIGEST_SIZE];
	int ret;

	if (IS_ERR(tfm))
		return PTR_ERR(tfm);
	ret = crypto_shash_tfm_digest(tfm, d->plain, d->len, digest);
	crypto_free_shash(tfm);
	d->answer = get_unaligned_le64(digest);
	return ret;
}

/* Blocks, each after its size */
static int direct_lz4_compress(struct direct *d)
{
	char *out = d->packed;
	u32 at;

	for (at = 0; at < d->len; at += DIRECT_LZ4_BLOCK) {
		int len = min_t(u32, d->len - at, DIRECT_LZ4_BLOCK);

		len = LZ4_compress_default(d->plain + at, out + 4, len,
					   LZ4_COMPRESSBOUND(len), d->workspace);
		put_unaligned_le32(len, out);
		out += 4 + len;
	}
	d->answer = xxh32(d->plain, d->len, 0);
	return 0;
}

static int direct_lz4_decompress(struct direct *d)
{
	const char *in = d->packed;
	u32 at;

	for (at = 0; at < d->len; at += DIRECT_LZ4_BLOCK) {
		u32 len = get_unaligned_le32(in);

		if (LZ4_decompress_safe(in + 4, d->plain + at, len,
					d->len - at) < 0)
			return -EIO;
		in += 4 + len;
	}
	return xxh32(d->plain, d->len, 0) == d->answer ? 0 : -EIO;
}

static int direct_zstd_compress(struct direct *d)
{
	zstd_parameters params = zstd_get_params(3, d->len);
	zstd_cctx *cctx = zstd_init_cctx(d->workspace, DIRECT_WORKSPACE);

	params.fParams.checksumFlag = 1;
	d->packed_len = zstd_compress_cctx(cctx, d->packed, d->packed_size,
					   d->plain, d->len, &params);
	return zstd_is_error(d->packed_len) ? -EIO : 0;
}

static int direct_zstd_decompress(struct direct *d)
{
	zstd_dctx *dctx = zstd_init_dctx(d->workspace, DIRECT_WORKSPACE);

	return zstd_decompress_dctx(dctx, d->plain, d->len, d->packed,
				    d->packed_len) == d->len ? 0 : -EIO;
}

static int (*const direct_routines[])(struct direct *d) = {
	[DIRECT_CRC32C]			= direct_crc32c,
	[DIRECT_XXH64]			= direct_xxh64,
	[DIRECT_SHA256]			= direct_sha256,
	[DIRECT_LZ4_COMPRESS]		= direct_lz4_compress,
	[DIRECT_LZ4_DECOMPRESS]		= direct_lz4_decompress,
	[DIRECT_ZSTD_COMPRESS]		= direct_zstd_compress,
	[DIRECT_ZSTD_DECOMPRESS]	= direct_zstd_decompress,
};

static int direct_step(struct direct *d, struct direct_call *call, u32 routine)
{
	u64 start;
	int ret;

	cond_resched();
	start = ktime_get_ns();
	ret = direct_routines[routine](d);
	if (routine == call->routine)
		call->ns = ktime_get_ns() - start;
	return ret;
}

static int direct_run(struct direct *d, struct direct_call *call)
{
	u32 compress = call->routine < DIRECT_ZSTD_COMPRESS ?
		       DIRECT_LZ4_COMPRESS : DIRECT_ZSTD_COMPRESS;
	int ret;

	if (call->routine < DIRECT_LZ4_COMPRESS)
		return direct_step(d, call, call->routine);

	ret = direct_step(d, call, compress);
	if (ret)
		return ret;

	memset(d->plain, 0, d->len);
	ret = direct_step(d, call, compress + 1);
	if (ret)
		return ret;

	return direct_crc32c(d);
}

static long direct_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	void __user *user = (void __user *)arg;
	struct direct_call call;
	struct direct d = {};
	int ret;

	if (cmd != DIRECT_CALL)
		return -ENOTTY;
	if (copy_from_user(&call, user, sizeof(call)))
		return -EFAULT;
	if (call.routine >= ARRAY_SIZE(direct_routines) ||
	    call.len > DIRECT_MAX_LEN)
		return -EINVAL;

	d.len = call.len;
	d.packed_size = d.len + d.len / 64 + SZ_4K;
	d.workspace = vzalloc(DIRECT_WORKSPACE + d.len + d.packed_size);
	if (!d.workspace)
		return -ENOMEM;
	d.plain = d.workspace + DIRECT_WORKSPACE;
	d.packed = d.plain + d.len;

	if (copy_from_user(d.plain, u64_to_user_ptr(call.data), d.len))
		ret = -EFAULT;
	else
		ret = direct_run(&d, &call);
	vfree(d.workspace);

	call.answer = d.answer;
	if (!ret && copy_to_user(user, &call, sizeof(call)))
		return -EFAULT;
	return ret;
}

static const struct file_operations direct_fops = {
	.owner		= THIS_MODULE,
	.unlocked_ioctl	= direct_ioctl,
};

static int __init direct_init(void)
{
	return PTR_ERR_OR_ZERO(debugfs_create_file(DIRECT_NAME, 0600, NULL, NULL,
						   &direct_fops));
}
module_init(direct_init);

static void __exit direct_exit(void)
{
	debugfs_lookup_and_remove(DIRECT_NAME, NULL);
}
module_exit(direct_exit);

MODULE_DESCRIPTION("Baseline for the nvme-csd benchmark");
MODULE_LICENSE("GPL");
