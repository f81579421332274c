// SPDX-License-Identifier: GPL-2.0
/*
 * Tries the kernel's verifier and JIT on a few small programs.
 *
 * Either can change with any update of the kernel, or be turned off.  Hosts should
 * then learn that the target takes no programs, and not have each of theirs refused
 * as if it were at fault.  The programs go through the real lowering, and each
 * answer is compared with that of the same steps in C.
 *
 * They have a memory of their own, so that the probe leaves nothing in the pools.
 */
#include <linux/filter.h>
#include <linux/swab.h>
#include <linux/workqueue.h>

#include "../../lib/compat.h"
#include "load.h"
#include "probe.h"

#define CSD_PROBE_ORDER		12
#define CSD_PROBE_SLICES	64

/* Each program gets this in r1, so that neither lowering nor verifier knows it */
#define CSD_PROBE_INPUT		0x9e3779b97f4a7c15ULL

#define CSD_PROBE_SUM		50000
#define CSD_PROBE_BRANCHES	24

struct probe {
	struct work_struct		work;
	struct bpf_map			*table;
	struct nvmet_csd_control	*control;
	struct nvmet_csd_report		*report;
	int				ret;
};

/* The slices are the shortest, so that a loop has to pause and resume */
static bool gives(const struct probe *p, const struct bpf_prog *prog, u64 answer)
{
	u32 slot = 0, slices = CSD_PROBE_SLICES, exit;

	memset(p->control, 0, nvmet_csd_value_size(CSD_PROBE_ORDER));
	p->control->var[BPF_REG_1] = CSD_PROBE_INPUT;
	do {
		p->control->var[CSD_VAR_FUEL] = CSD_MIN_FUEL;
		exit = bpf_prog_run_pin_on_cpu(prog, &slot);
	} while (exit == CSD_EXIT_YIELD && --slices);

	return exit == CSD_EXIT_DONE && p->control->var[BPF_REG_0] == answer;
}

/* @insns are few enough for one unit, and call no service */
static int try_program(const struct probe *p, const char *name,
		       const struct bpf_insn *insns, size_t size, u64 answer)
{
	const struct nvmet_csd_source src = {
		.image		= insns,
		.len		= size,
		.type		= NVME_CP_PTYPE_BPF_RAW,
		.max_insns	= CSD_MAX_INSNS,
		.max_memory	= BIT(CSD_PROBE_ORDER),
	};
	struct nvmet_csd_code code;
	struct bpf_prog *prog;
	int ret;

	ret = nvmet_csd_compile(&src, &code, p->report);
	if (ret)
		return ret;
	prog = nvmet_csd_load_unit(code.units, p->table);
	nvmet_csd_code_free(&code);
	if (IS_ERR(prog))
		return nvmet_csd_load_failed(p->report, PTR_ERR(prog));

	if (!gives(p, prog, answer))
		ret = nvmet_csd_fail(p->report, NVME_CP_REASON_INVALID,
				     "the target's kernel gets a test of %s wrong", name);
	bpf_prog_put(prog);
	return ret;
}

/* Indexes memory until the data says to stop, which no verifier takes unless lowered */
static int try_loop(const struct probe *p)
{
	const struct bpf_insn insns[] = {
		BPF_MOV64_IMM(BPF_REG_0, 0),
		BPF_MOV64_IMM(BPF_REG_2, 0),

		BPF_ALU64_IMM(BPF_MUL, BPF_REG_1, 5),
		BPF_MOV64_REG(BPF_REG_3, BPF_REG_1),
		BPF_ALU64_IMM(BPF_RSH, BPF_REG_3, 58),
		BPF_ALU64_REG(BPF_ADD, BPF_REG_3, BPF_REG_10),
		BPF_LDX_MEM(BPF_B, BPF_REG_4, BPF_REG_3, -64),
		BPF_STX_MEM(BPF_B, BPF_REG_3, BPF_REG_2, -64),
		BPF_ALU64_REG(BPF_ADD, BPF_REG_0, BPF_REG_4),
		BPF_ALU64_IMM(BPF_ADD, BPF_REG_2, 1),
		BPF_JMP_IMM(BPF_JLT, BPF_REG_0, CSD_PROBE_SUM, -9),
		BPF_EXIT_INSN(),
	};
	u64 x = CSD_PROBE_INPUT, sum = 0, pass = 0;
	u8 bytes[64] = {};

	do {
		x *= 5;
		sum += bytes[x >> 58];
		bytes[x >> 58] = pass++;
	} while (sum < CSD_PROBE_SUM);

	return try_program(p, "a loop", insns, sizeof(insns), sum);
}

/*
 * Each path makes another sum, so a verifier that knew the sums would walk them all.
 * It is that strict only once it has seen a computed address, as in any real program.
 * So the first instruction reads through one, and finds a zero.
 */
static int try_branches(const struct probe *p)
{
	struct bpf_insn insns[2 * CSD_PROBE_BRANCHES + 2], *insn = insns;
	unsigned int bit;

	*insn++ = BPF_LDX_MEM(BPF_B, BPF_REG_0, BPF_REG_1, 0);
	for (bit = 0; bit < CSD_PROBE_BRANCHES; bit++) {
		*insn++ = BPF_JMP_IMM(BPF_JSET, BPF_REG_1, BIT(bit), 1);
		*insn++ = BPF_ALU64_IMM(BPF_ADD, BPF_REG_0, BIT(bit));
	}
	*insn = BPF_EXIT_INSN();

	return try_program(p, "branches", insns, sizeof(insns),
			   ~CSD_PROBE_INPUT & GENMASK(CSD_PROBE_BRANCHES - 1, 0));
}

/* The newest instructions, which a JIT is likeliest to lack, and a division by zero */
static int try_arithmetic(const struct probe *p)
{
	const struct bpf_insn insns[] = {
		BPF_STX_MEM(BPF_DW, BPF_REG_10, BPF_REG_1, -8),
		BPF_LDX_MEMSX(BPF_H, BPF_REG_2, BPF_REG_10, -2),
		BPF_LDX_MEM(BPF_DW, BPF_REG_3, BPF_REG_10, -16),
		BPF_MOV64_REG(BPF_REG_0, BPF_REG_1),
		BPF_ALU64_REG_OFF(BPF_DIV, BPF_REG_0, BPF_REG_2, 1),
		BPF_BSWAP(BPF_REG_0, 64),
		BPF_MOVSX64_REG(BPF_REG_2, BPF_REG_0, 32),
		BPF_ALU64_REG(BPF_ADD, BPF_REG_0, BPF_REG_2),
		BPF_ALU64_REG(BPF_DIV, BPF_REG_1, BPF_REG_3),
		BPF_ALU64_REG(BPF_ADD, BPF_REG_0, BPF_REG_1),
		BPF_EXIT_INSN(),
	};
	const s64 input = CSD_PROBE_INPUT;
	u64 swapped = swab64(input / (input >> 48));

	return try_program(p, "arithmetic", insns, sizeof(insns),
			   swapped + sign_extend64(swapped, 31));
}

static int try_programs(struct probe *p)
{
	int ret;

	p->control = nvmet_csd_table_add(p->table, CSD_PROBE_ORDER, 0);
	if (IS_ERR(p->control))
		return nvmet_csd_load_failed(p->report, PTR_ERR(p->control));

	ret = try_arithmetic(p);
	if (ret)
		return ret;
	ret = try_branches(p);
	if (ret)
		return ret;
	return try_loop(p);
}

static void probe_work(struct work_struct *work)
{
	struct probe *p = container_of(work, struct probe, work);

	p->table = nvmet_csd_table_create(CSD_PROBE_ORDER, 1);
	if (IS_ERR(p->table)) {
		p->ret = nvmet_csd_load_failed(p->report, PTR_ERR(p->table));
		return;
	}
	p->ret = try_programs(p);
	bpf_map_put(p->table);
}

/* On a worker, so that a security module sees the same loader as for a host's programs */
int nvmet_csd_probe_kernel(struct nvmet_csd_report *report)
{
	struct probe p = { .report = report };

	INIT_WORK_ONSTACK(&p.work, probe_work);
	queue_work(system_dfl_wq, &p.work);
	flush_work(&p.work);
	destroy_work_on_stack(&p.work);
	return p.ret;
}
