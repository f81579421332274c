/* SPDX-License-Identifier: GPL-2.0 */
/* Arithmetic on ranges whose bounds a host chose: no sum here can wrap. */
#ifndef _NVMET_CSD_RANGE_H
#define _NVMET_CSD_RANGE_H

#include <linux/types.h>

/* A Memory Range: CP 2.1.2.1 */
struct nvmet_csd_range {
	u32	nsid;
	u32	len;
	u64	start;
};

static inline bool nvmet_csd_fits(u64 start, u64 len, u64 size)
{
	return start <= size && len <= size - start;
}

/* An empty range overlaps nothing. */
static inline bool nvmet_csd_overlap(u64 a, u64 a_len, u64 b, u64 b_len)
{
	if (!a_len || !b_len)
		return false;
	return a <= b ? b - a < a_len : a - b < b_len;
}

static inline bool nvmet_csd_ranges_overlap(const struct nvmet_csd_range *ranges,
					    unsigned int nr)
{
	const struct nvmet_csd_range *a, *b;

	for (a = ranges; a < ranges + nr; a++)
		for (b = ranges; b < a; b++)
			if (a->nsid == b->nsid &&
			    nvmet_csd_overlap(a->start, a->len, b->start, b->len))
				return true;
	return false;
}

#endif /* _NVMET_CSD_RANGE_H */
