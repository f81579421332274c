// SPDX-License-Identifier: GPL-2.0
/* Copies that never tear a dword */
#include <linux/align.h>
#include <linux/compiler.h>

#include "dword.h"

#define CSD_BURST	8

static void nvmet_csd_copy_narrow(u32 *to, const u32 *from, size_t len)
{
	for (; len; len -= sizeof(*to))
		WRITE_ONCE(*to++, READ_ONCE(*from++));
}

static __always_inline void nvmet_csd_copy_pair(unsigned long *to,
						const unsigned long *from)
{
	unsigned long a = READ_ONCE(from[0]), b = READ_ONCE(from[1]);

	WRITE_ONCE(to[0], a);
	WRITE_ONCE(to[1], b);
}

/* Returns how many bytes it copied: all whole bursts. */
static size_t nvmet_csd_copy_wide(unsigned long *to, const unsigned long *from,
				  size_t len)
{
	size_t bursts = len / (CSD_BURST * sizeof(*to)), i;

	for (i = 0; i < bursts; i++, to += CSD_BURST, from += CSD_BURST) {
		nvmet_csd_copy_pair(to, from);
		nvmet_csd_copy_pair(to + 2, from + 2);
		nvmet_csd_copy_pair(to + 4, from + 4);
		nvmet_csd_copy_pair(to + 6, from + 6);
	}
	return bursts * CSD_BURST * sizeof(*to);
}

void nvmet_csd_copy_dwords(void *to, const void *from, size_t len)
{
	size_t done = 0;

	if (len && IS_ALIGNED((uintptr_t)to ^ (uintptr_t)from, sizeof(long))) {
		done = (uintptr_t)to % sizeof(long);
		nvmet_csd_copy_narrow(to, from, done);
		done += nvmet_csd_copy_wide(to + done, from + done, len - done);
	}
	nvmet_csd_copy_narrow(to + done, from + done, len - done);
}
