/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's BPF objects.  Call these from a workqueue. */
#ifndef _NVMET_CSD_LOAD_H
#define _NVMET_CSD_LOAD_H

#include <linux/bpf.h>

#include "../code.h"

/* Exported, but declared in no kernel header */
int kern_sys_bpf(int cmd, union bpf_attr *attr, unsigned int size);

int nvmet_csd_load_init(void);
void nvmet_csd_load_exit(void);

/* A table has @nr_slots places for memories of one @order */
struct bpf_map *nvmet_csd_table_create(unsigned int order, u32 nr_slots);

/* Returns the zeroed value of a new map, which @table owns */
void *nvmet_csd_table_add(struct bpf_map *table, unsigned int order, u32 slot);
void nvmet_csd_table_remove(struct bpf_map *table, u32 slot);

/* The program's context is a u32, the slot of @table to run in */
struct bpf_prog *nvmet_csd_load_unit(const struct nvmet_csd_unit *unit,
				     struct bpf_map *table);

/* Says in @report what the error @err of one of these means to a host */
int nvmet_csd_load_failed(struct nvmet_csd_report *report, int err);

#endif /* _NVMET_CSD_LOAD_H */
