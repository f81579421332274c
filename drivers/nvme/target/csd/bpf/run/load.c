// SPDX-License-Identifier: GPL-2.0
/*
 * Creates maps and loads programs as a user with CAP_BPF and nothing else would.
 * Above all that leaves out CAP_PERFMON, with which the verifier lets a program
 * see kernel addresses and drops its defences against Spectre.
 *
 * This is the only file that uses the BPF_INTERNAL namespace.  The descriptors
 * are in the table that kernel threads share, and do not outlive a function.
 */
#include <linux/cred.h>
#include <linux/fdtable.h>
#include <linux/filter.h>
#include <linux/module.h>
#include <linux/sched/task.h>

#include "../../lib/compat.h"
#include "../prologue.h"
#include "load.h"

MODULE_IMPORT_NS("BPF_INTERNAL");

static const struct cred *nvmet_csd_cred;

int nvmet_csd_load_init(void)
{
	struct cred *cred = prepare_kernel_cred(&init_task);

	if (!cred)
		return -ENOMEM;
	cap_clear(cred->cap_effective);
	cap_raise(cred->cap_effective, CAP_BPF);
	cred->cap_permitted = cred->cap_effective;
	nvmet_csd_cred = cred;
	return 0;
}

void nvmet_csd_load_exit(void)
{
	put_cred(nvmet_csd_cred);
}

static int sys_bpf(enum bpf_cmd cmd, union bpf_attr *attr)
{
	const struct cred *old = override_creds(nvmet_csd_cred);
	int ret = kern_sys_bpf(cmd, attr, sizeof(*attr));

	revert_creds(old);
	return ret;
}

/* Opening by ID takes CAP_SYS_ADMIN, so this runs with the worker's own rights */
static int map_open(const struct bpf_map *map)
{
	union bpf_attr attr;

	memset(&attr, 0, sizeof(attr));
	attr.map_id = map->id;
	return kern_sys_bpf(BPF_MAP_GET_FD_BY_ID, &attr, sizeof(attr));
}

static int map_create(enum bpf_map_type type, u32 value_size, u32 entries,
		      int inner_fd)
{
	union bpf_attr attr;

	memset(&attr, 0, sizeof(attr));
	attr.map_type = type;
	attr.key_size = sizeof(u32);
	attr.value_size = value_size;
	attr.max_entries = entries;
	attr.inner_map_fd = inner_fd;
	strscpy(attr.map_name, CSD_BPF_NAME);
	return sys_bpf(BPF_MAP_CREATE, &attr);
}

static int memory_create(unsigned int order)
{
	return map_create(BPF_MAP_TYPE_ARRAY, nvmet_csd_value_size(order), 1, 0);
}

struct bpf_map *nvmet_csd_table_create(unsigned int order, u32 nr_slots)
{
	int fd, model = memory_create(order);
	struct bpf_map *table;

	if (model < 0)
		return ERR_PTR(model);
	fd = map_create(BPF_MAP_TYPE_ARRAY_OF_MAPS, sizeof(u32), nr_slots,
			model);
	close_fd(model);
	if (fd < 0)
		return ERR_PTR(fd);

	table = bpf_map_get(fd);
	close_fd(fd);
	return table;
}

static int table_set(struct bpf_map *table, u32 slot, int memory_fd)
{
	int ret, fd = map_open(table);
	union bpf_attr attr;

	if (fd < 0)
		return fd;
	memset(&attr, 0, sizeof(attr));
	attr.map_fd = fd;
	attr.key = (uintptr_t)&slot;
	attr.value = (uintptr_t)&memory_fd;
	ret = sys_bpf(BPF_MAP_UPDATE_ELEM, &attr);
	close_fd(fd);
	return ret;
}

void *nvmet_csd_table_add(struct bpf_map *table, unsigned int order, u32 slot)
{
	int ret, fd = memory_create(order);
	struct bpf_map *map;
	void *value;

	if (fd < 0)
		return ERR_PTR(fd);
	map = bpf_map_get(fd);
	ret = IS_ERR(map) ? PTR_ERR(map) : table_set(table, slot, fd);
	close_fd(fd);
	if (IS_ERR(map))
		return map;

	value = container_of(map, struct bpf_array, map)->value;
	bpf_map_put(map);
	return ret ? ERR_PTR(ret) : value;
}

/*
 * Frees the memory in @slot at once, which is safe because no program is running
 * in it.  Deleting the element in the usual way would put off the free for an
 * RCU grace period, during which a host could make us allocate far beyond the
 * budget.
 */
void nvmet_csd_table_remove(struct bpf_map *table, u32 slot)
{
	struct bpf_array *array = container_of(table, struct bpf_array, map);

	table->ops->map_fd_put_ptr(table, xchg(&array->ptrs[slot], NULL), false);
}

static int load_insns(const struct nvmet_csd_unit *unit, int table_fd)
{
	struct bpf_insn *insns;
	union bpf_attr attr;
	u32 len;
	int fd;

	insns = nvmet_csd_add_prologue(unit, table_fd, &len);
	if (!insns)
		return -ENOMEM;

	memset(&attr, 0, sizeof(attr));
	attr.prog_type = CSD_BPF_PROG_TYPE;
	attr.insn_cnt = len;
	attr.insns = (uintptr_t)insns;
	attr.license = (uintptr_t)CSD_BPF_LICENSE;
	attr.prog_flags = CSD_BPF_PROG_FLAGS;
	strscpy(attr.prog_name, CSD_BPF_NAME);
	fd = sys_bpf(BPF_PROG_LOAD, &attr);
	kvfree(insns);
	return fd;
}

struct bpf_prog *nvmet_csd_load_unit(const struct nvmet_csd_unit *unit,
				     struct bpf_map *table)
{
	int fd, table_fd = map_open(table);
	struct bpf_prog *prog;

	if (table_fd < 0)
		return ERR_PTR(table_fd);
	fd = load_insns(unit, table_fd);
	close_fd(table_fd);
	if (fd < 0)
		return ERR_PTR(fd);

	prog = bpf_prog_get_type_dev(fd, CSD_BPF_PROG_TYPE, false);
	close_fd(fd);
	if (!IS_ERR(prog) && !prog->jited) {
		bpf_prog_put(prog);
		return ERR_PTR(-EOPNOTSUPP);
	}
	return prog;
}

int nvmet_csd_load_failed(struct nvmet_csd_report *report, int err)
{
	switch (err) {
	case -ENOMEM:
		return nvmet_csd_out_of_memory(report);
	case -EOPNOTSUPP:
		return nvmet_csd_fail(report, NVME_CP_REASON_INVALID,
				      "the target's BPF JIT is off; see net.core.bpf_jit_enable");
	case -EPERM:
		return nvmet_csd_fail(report, NVME_CP_REASON_INVALID,
				      "the target's security policy forbids BPF programs");
	default:
		return nvmet_csd_fail(report, NVME_CP_REASON_INVALID,
				      "the kernel refused the lowered program (%pe), which is a bug in the target",
				      ERR_PTR(err));
	}
}
