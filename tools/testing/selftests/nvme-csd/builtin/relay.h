/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SELFTESTS_NVME_CSD_RELAY_H
#define _SELFTESTS_NVME_CSD_RELAY_H

#include <linux/nvme_csd_prog.h>

/* The start of range 0 for relay.bpf.c, which passes its parameters on */
struct relay {
	__u64 puid;
	__u64 nr_windows;
	struct nvme_csd_prog_window window[3];
};

#endif /* _SELFTESTS_NVME_CSD_RELAY_H */
