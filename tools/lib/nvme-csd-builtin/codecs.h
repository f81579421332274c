/* SPDX-License-Identifier: GPL-2.0 */
/* What the hash and codec programs and the kernel's libraries need beside port.h */
#ifndef NVME_CSD_BUILTIN_CODECS_H
#define NVME_CSD_BUILTIN_CODECS_H

#define __force
#define ____cacheline_aligned	__aligned(64)
#define div_u64(a, b)		((u64)(a) / (u32)(b))
#define FIELD_PREP(mask, x)	((x) << __builtin_ctzl(mask) & (mask))

/* In place of the target's lib/compat.h: the newest kernel's interface */
#define _NVMET_CSD_COMPAT_H

#define SHA256_DIGEST_SIZE	32
#define SHA256_BLOCK_SIZE	64

struct sha256_ctx {
	struct {
		struct {
			u32	h[SHA256_DIGEST_SIZE / 4];
		} state;
		u64		bytecount;
		u8		buf[SHA256_BLOCK_SIZE];
	} ctx;
};

/* Whoever links hash.o has to supply these */
u32 crc32c(u32 crc, const void *data, size_t len);
void sha256_init(struct sha256_ctx *sha);
void sha256_update(struct sha256_ctx *sha, const u8 *data, size_t len);
void sha256_final(struct sha256_ctx *sha, u8 *digest);
#define sha256_release(sha)	((void)(sha))

#endif /* NVME_CSD_BUILTIN_CODECS_H */
