/* SPDX-License-Identifier: GPL-2.0 */
/* The LZ4 Frame Format 1.6.  The kernel has only the format of a block. */
#ifndef _NVMET_CSD_LZ4_H
#define _NVMET_CSD_LZ4_H

#include <linux/bits.h>
#include <linux/sizes.h>
#include <linux/xxhash.h>

#define CSD_LZ4_MAGIC		0x184d2204
#define CSD_LZ4_LEGACY_MAGIC	0x184c2102
#define CSD_LZ4_LEGACY_BLOCK	SZ_8M

/* The FLG byte */
#define CSD_LZ4_DICT_ID		BIT(0)
#define CSD_LZ4_RESERVED	BIT(1)
#define CSD_LZ4_CONTENT_SUM	BIT(2)
#define CSD_LZ4_CONTENT_SIZE	BIT(3)
#define CSD_LZ4_BLOCK_SUM	BIT(4)
#define CSD_LZ4_INDEPENDENT	BIT(5)
#define CSD_LZ4_VERSION		GENMASK(7, 6)

/* The BD byte: 4 to 7 stand for blocks of 64 KiB to 4 MiB */
#define CSD_LZ4_BLOCK_ID	GENMASK(6, 4)
#define CSD_LZ4_BLOCK_SIZE(id)	(256U << 2 * (id))
#define CSD_LZ4_MIN_BLOCK_ID	4

/* In a block's size field */
#define CSD_LZ4_STORED		BIT(31)

struct lz4_descriptor {
	u8			flg;
	u8			bd;
	__le64			content_size;	/* optional */
} __packed;

static inline size_t lz4_descriptor_size(const struct lz4_descriptor *desc)
{
	return desc->flg & CSD_LZ4_CONTENT_SIZE ? sizeof(*desc) :
	       offsetof(struct lz4_descriptor, content_size);
}

static inline u8 lz4_header_sum(const struct lz4_descriptor *desc)
{
	return xxh32(desc, lz4_descriptor_size(desc), 0) >> 8;
}

#endif /* _NVMET_CSD_LZ4_H */
