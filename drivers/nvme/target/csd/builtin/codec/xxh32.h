/* SPDX-License-Identifier: GPL-2.0 */
/* XXH32 with seed 0, of data that comes in pieces */
#ifndef _NVMET_CSD_XXH32_H
#define _NVMET_CSD_XXH32_H

#include <linux/types.h>

#define CSD_XXH32_LANES		4
#define CSD_XXH32_STRIPE	(CSD_XXH32_LANES * sizeof(u32))

/* @tail holds what is left of @total after its whole stripes. */
struct nvmet_csd_xxh32 {
	u64	total;
	u32	lane[CSD_XXH32_LANES];
	u8	tail[CSD_XXH32_STRIPE];
};

void nvmet_csd_xxh32_init(struct nvmet_csd_xxh32 *sum);
void nvmet_csd_xxh32_update(struct nvmet_csd_xxh32 *sum, const void *data, size_t len);
/* An update and a memcpy() in one */
void nvmet_csd_xxh32_copy(struct nvmet_csd_xxh32 *sum, void *to, const void *from, size_t len);
u32 nvmet_csd_xxh32_digest(const struct nvmet_csd_xxh32 *sum);

#endif /* _NVMET_CSD_XXH32_H */
