/* SPDX-License-Identifier: GPL-2.0 */
/*
 * SLM 2.1.6 asks that a reader see each dword either old or new.  memcpy() may
 * copy byte by byte and show half of each, so this copies whole dwords.
 */
#ifndef _NVMET_CSD_DWORD_H
#define _NVMET_CSD_DWORD_H

#include <linux/types.h>

#define CSD_DWORD	4

/* Both addresses and @len are multiples of a dword, and nothing overlaps. */
void nvmet_csd_copy_dwords(void *to, const void *from, size_t len);

#endif /* _NVMET_CSD_DWORD_H */
