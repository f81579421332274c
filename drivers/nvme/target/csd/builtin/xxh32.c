// SPDX-License-Identifier: GPL-2.0
/*
 * XXH32, as the xxHash specification has it, for the checksum of an LZ4 frame.
 *
 * The kernel's xxh32() takes all its data in one call.  A frame is made block by
 * block, from memory that a host can change, so its sum must be too.
 */
#include <linux/bitops.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "xxh32.h"

#define P1	0x9e3779b1U
#define P2	0x85ebca77U
#define P3	0xc2b2ae3dU
#define P4	0x27d4eb2fU
#define P5	0x165667b1U

void nvmet_csd_xxh32_init(struct nvmet_csd_xxh32 *sum)
{
	*sum = (struct nvmet_csd_xxh32){ .lane = { P1 + P2, P2, 0, -P1 } };
}

static u32 xxh32_mix(u32 lane, const u8 *word)
{
	return rol32(lane + get_unaligned_le32(word) * P2, 13) * P1;
}

/* The lanes are locals, or each store to one could change the data for the compiler. */
static void xxh32_stripes(struct nvmet_csd_xxh32 *sum, const u8 *at, size_t nr)
{
	u32 a = sum->lane[0], b = sum->lane[1], c = sum->lane[2], d = sum->lane[3];

	for (; nr; nr--, at += CSD_XXH32_STRIPE) {
		a = xxh32_mix(a, at);
		b = xxh32_mix(b, at + 4);
		c = xxh32_mix(c, at + 8);
		d = xxh32_mix(d, at + 12);
	}
	sum->lane[0] = a;
	sum->lane[1] = b;
	sum->lane[2] = c;
	sum->lane[3] = d;
}

void nvmet_csd_xxh32_update(struct nvmet_csd_xxh32 *sum, const void *data, size_t len)
{
	size_t held = sum->total % CSD_XXH32_STRIPE;
	size_t part;

	sum->total += len;
	if (held) {
		part = min(len, CSD_XXH32_STRIPE - held);
		memcpy(sum->tail + held, data, part);
		if (held + part < CSD_XXH32_STRIPE)
			return;
		xxh32_stripes(sum, sum->tail, 1);
		data += part;
		len -= part;
	}

	xxh32_stripes(sum, data, len / CSD_XXH32_STRIPE);
	part = len % CSD_XXH32_STRIPE;
	memcpy(sum->tail, data + len - part, part);
}

u32 nvmet_csd_xxh32_digest(const struct nvmet_csd_xxh32 *sum)
{
	size_t held = sum->total % CSD_XXH32_STRIPE;
	u32 hash = P5;
	size_t i;

	if (sum->total >= CSD_XXH32_STRIPE)
		hash = rol32(sum->lane[0], 1) + rol32(sum->lane[1], 7) +
		       rol32(sum->lane[2], 12) + rol32(sum->lane[3], 18);
	hash += (u32)sum->total;

	for (i = 0; i + sizeof(u32) <= held; i += sizeof(u32))
		hash = rol32(hash + get_unaligned_le32(sum->tail + i) * P3, 17) * P4;
	for (; i < held; i++)
		hash = rol32(hash + sum->tail[i] * P5, 11) * P1;

	hash = (hash ^ hash >> 15) * P2;
	hash = (hash ^ hash >> 13) * P3;
	return hash ^ hash >> 16;
}
