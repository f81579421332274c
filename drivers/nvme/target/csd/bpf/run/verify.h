/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVMET_CSD_VERIFY_H
#define _NVMET_CSD_VERIFY_H

#include <linux/bpf.h>

#include "../code.h"

/*
 * Fills @progs, which starts as NULLs, with one program for each unit of @code.  After
 * an error of nvmet_csd_load_unit() any of them may be set, and the caller puts those.
 */
int nvmet_csd_verify_units(const struct nvmet_csd_code *code, struct bpf_map *table,
			   struct bpf_prog **progs);

#endif /* _NVMET_CSD_VERIFY_H */
