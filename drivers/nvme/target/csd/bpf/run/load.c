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
	strscpy(attr.map_name, "nvmet_csd");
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
	/*
	 * Finds the run's memory: its map in the table, then that map's one
	 * value.  The verifier inlines both lookups, so they cost no call.
	 */
	const struct bpf_insn prologue[] = {
		/* The two keys: the slot, and above it a zero */
		BPF_LDX_MEM(BPF_W, BPF_REG_2, BPF_REG_1, 0),
		BPF_STX_MEM(BPF_DW, BPF_REG_10, BPF_REG_2, -8),

		BPF_LD_MAP_FD(BPF_REG_1, table_fd),
		BPF_MOV64_REG(BPF_REG_2, BPF_REG_10),
		BPF_ALU64_IMM(BPF_ADD, BPF_REG_2, -8),
		BPF_RAW_INSN(BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_map_lookup_elem),
		BPF_JMP_IMM(BPF_JNE, BPF_REG_0, CSD_EXIT_NO_MEMORY, 1),
		BPF_EXIT_INSN(),

		BPF_MOV64_REG(BPF_REG_1, BPF_REG_0),
		BPF_MOV64_REG(BPF_REG_2, BPF_REG_10),
		BPF_ALU64_IMM(BPF_ADD, BPF_REG_2, -4),
		BPF_RAW_INSN(BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_map_lookup_elem),
		BPF_JMP_IMM(BPF_JNE, BPF_REG_0, CSD_EXIT_NO_MEMORY, 1),
		BPF_EXIT_INSN(),

		BPF_MOV64_REG(CSD_BASE_REG, BPF_REG_0),
		BPF_ALU64_IMM(BPF_ADD, CSD_BASE_REG, CSD_MEMORY_OFFSET),
	};
	u32 len = ARRAY_SIZE(prologue) + unit->len;
	struct bpf_insn *insns = nvmet_csd_zalloc(len, sizeof(*insns));
	union bpf_attr attr;
	int fd;

	if (!insns)
		return -ENOMEM;
	memcpy(insns, prologue, sizeof(prologue));
	memcpy(insns + ARRAY_SIZE(prologue), unit->insns,
	       unit->len * sizeof(*insns));

	memset(&attr, 0, sizeof(attr));
	attr.prog_type = BPF_PROG_TYPE_SYSCALL;
	attr.insn_cnt = len;
	attr.insns = (uintptr_t)insns;
	/* Without a licence, the verifier also refuses every GPL-only helper */
	attr.license = (uintptr_t)"";
	/*
	 * The second flag has the verifier keep its state at every jump, not
	 * where a heuristic likes.  Lowering counts on being pruned at joins.
	 */
	attr.prog_flags = BPF_F_SLEEPABLE | BPF_F_TEST_STATE_FREQ;
	strscpy(attr.prog_name, "nvmet_csd");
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

	prog = bpf_prog_get_type_dev(fd, BPF_PROG_TYPE_SYSCALL, false);
	close_fd(fd);
	if (!IS_ERR(prog) && !prog->jited) {
		bpf_prog_put(prog);
		return ERR_PTR(-EOPNOTSUPP);
	}
	return prog;
}
