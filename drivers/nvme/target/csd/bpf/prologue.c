// SPDX-License-Identifier: GPL-2.0
/*
 * The instructions before each unit, which find the run's memory: its map in the
 * table, then that map's one value.  The verifier inlines both lookups, so they
 * cost no call.
 */
#include "prologue.h"

/* User space has none of the macros of <linux/filter.h> */
#define CSD_INSN(c, d, s, o, i) \
	{ .code = c, .dst_reg = d, .src_reg = s, .off = o, .imm = i }

struct bpf_insn *nvmet_csd_add_prologue(const struct nvmet_csd_unit *unit, int table_fd,
					u32 *len)
{
	const struct bpf_insn prologue[] = {
		/* The two keys: the slot, and above it a zero */
		CSD_INSN(BPF_LDX | BPF_MEM | BPF_W, BPF_REG_2, BPF_REG_1, 0, 0),
		CSD_INSN(BPF_STX | BPF_MEM | BPF_DW, BPF_REG_10, BPF_REG_2, -8, 0),

		CSD_INSN(BPF_LD | BPF_IMM | BPF_DW, BPF_REG_1, BPF_PSEUDO_MAP_FD, 0,
			 table_fd),
		CSD_INSN(0, 0, 0, 0, 0),
		CSD_INSN(BPF_ALU64 | BPF_MOV | BPF_X, BPF_REG_2, BPF_REG_10, 0, 0),
		CSD_INSN(BPF_ALU64 | BPF_ADD | BPF_K, BPF_REG_2, 0, 0, -8),
		CSD_INSN(BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_map_lookup_elem),
		CSD_INSN(BPF_JMP | BPF_JNE | BPF_K, BPF_REG_0, 0, 1, CSD_EXIT_NO_MEMORY),
		CSD_INSN(BPF_JMP | BPF_EXIT, 0, 0, 0, 0),

		CSD_INSN(BPF_ALU64 | BPF_MOV | BPF_X, BPF_REG_1, BPF_REG_0, 0, 0),
		CSD_INSN(BPF_ALU64 | BPF_MOV | BPF_X, BPF_REG_2, BPF_REG_10, 0, 0),
		CSD_INSN(BPF_ALU64 | BPF_ADD | BPF_K, BPF_REG_2, 0, 0, -4),
		CSD_INSN(BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_map_lookup_elem),
		CSD_INSN(BPF_JMP | BPF_JNE | BPF_K, BPF_REG_0, 0, 1, CSD_EXIT_NO_MEMORY),
		CSD_INSN(BPF_JMP | BPF_EXIT, 0, 0, 0, 0),

		CSD_INSN(BPF_ALU64 | BPF_MOV | BPF_X, CSD_BASE_REG, BPF_REG_0, 0, 0),
		CSD_INSN(BPF_ALU64 | BPF_ADD | BPF_K, CSD_BASE_REG, 0, 0,
			 CSD_MEMORY_OFFSET),
	};
	struct bpf_insn *insns;

	*len = ARRAY_SIZE(prologue) + unit->len;
	insns = nvmet_csd_zalloc(*len, sizeof(*insns));
	if (!insns)
		return NULL;
	memcpy(insns, prologue, sizeof(prologue));
	memcpy(insns + ARRAY_SIZE(prologue), unit->insns, unit->len * sizeof(*insns));
	return insns;
}
