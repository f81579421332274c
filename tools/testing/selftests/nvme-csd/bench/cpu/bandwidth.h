/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SELFTESTS_NVME_CSD_BANDWIDTH_H
#define _SELFTESTS_NVME_CSD_BANDWIDTH_H

#include <stdbool.h>
#include <stddef.h>

/* Loads each whole 256 bytes of @data, which is aligned, with this CPU's widest vectors */
void only_read(const void *data, size_t len, bool prefetch);

#endif /* _SELFTESTS_NVME_CSD_BANDWIDTH_H */
