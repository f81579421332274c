/* SPDX-License-Identifier: GPL-2.0 */
/* Copies that never tear a dword, as SLM 2.1.6 asks and memcpy() may */
#ifndef _NVMET_CSD_DWORD_H
#define _NVMET_CSD_DWORD_H

#include <linux/types.h>

#define CSD_DWORD	4

/* Both addresses and @len are multiples of a dword, and nothing overlaps. */
void nvmet_csd_copy_dwords(void *to, const void *from, size_t len);

#endif /* _NVMET_CSD_DWORD_H */
