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
#include <linux/wordpart.h>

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

static u32 xxh32_mix(u32 lane, u32 word)
{
	return rol32(lane + word * P2, 13) * P1;
}

/*
 * Also copies the stripes, if there is a @to.  The lanes are locals, or each store to
 * one could change the data for the compiler.
 */
static __always_inline void xxh32_stripes(struct nvmet_csd_xxh32 *sum, u8 *to, const u8 *from,
					  size_t nr)
{
	u32 a = sum->lane[0], b = sum->lane[1], c = sum->lane[2], d = sum->lane[3];
	size_t at;

	for (at = 0; at < nr * CSD_XXH32_STRIPE; at += CSD_XXH32_STRIPE) {
		u64 first = get_unaligned_le64(from + at);
		u64 second = get_unaligned_le64(from + at + sizeof(first));

		if (to) {
			put_unaligned_le64(first, to + at);
			put_unaligned_le64(second, to + at + sizeof(first));
		}
		a = xxh32_mix(a, lower_32_bits(first));
		b = xxh32_mix(b, upper_32_bits(first));
		c = xxh32_mix(c, lower_32_bits(second));
		d = xxh32_mix(d, upper_32_bits(second));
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
		xxh32_stripes(sum, NULL, sum->tail, 1);
		data += part;
		len -= part;
	}

	xxh32_stripes(sum, NULL, data, len / CSD_XXH32_STRIPE);
	part = len % CSD_XXH32_STRIPE;
	memcpy(sum->tail, data + len - part, part);
}

/* Each lane waits for its multiplications, and the copy fits in that time. */
void nvmet_csd_xxh32_copy(struct nvmet_csd_xxh32 *sum, void *to, const void *from, size_t len)
{
	size_t nr = sum->total % CSD_XXH32_STRIPE ? 0 : len / CSD_XXH32_STRIPE;
	size_t done = nr * CSD_XXH32_STRIPE;

	xxh32_stripes(sum, to, from, nr);
	sum->total += done;

	memcpy(to + done, from + done, len - done);
	nvmet_csd_xxh32_update(sum, to + done, len - done);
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
