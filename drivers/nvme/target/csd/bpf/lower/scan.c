// SPDX-License-Identifier: GPL-2.0
/*
 * The last check of a unit before it goes to the verifier.
 *
 * The verifier confines memory accesses, but would let this program type call
 * helpers such as bpf_sys_bpf() and name any map.  Lowering emits nothing of the
 * kind, but a bug in it might.  So this refuses every such instruction, and
 * shares no code with lowering, lest it share the bug.
 */
#include "../code.h"

static bool scan_jump(const struct bpf_insn *insn, u32 at, u32 len)
{
	s64 to = (s64)at + 1 + insn->off;

	switch (BPF_OP(insn->code)) {
	case BPF_CALL:
		return false;
	case BPF_EXIT:
		return true;
	case BPF_JA:
		/* The other forms do not take their target from the offset */
		if (insn->code != (BPF_JMP | BPF_JA))
			return false;
		break;
	}
	/* Before the unit lies the loader's prologue, which does make calls */
	return to >= 0 && to < len;
}

static bool scan_insn(const struct bpf_insn *insn, u32 at, u32 len)
{
	u8 mode = BPF_MODE(insn->code);

	/* The stack belongs to the prologue and to may_goto */
	if (insn->dst_reg > CSD_BASE_REG || insn->src_reg > CSD_BASE_REG)
		return false;

	switch (BPF_CLASS(insn->code)) {
	case BPF_JMP:
	case BPF_JMP32:
		return scan_jump(insn, at, len);
	case BPF_ST:
	case BPF_STX:
		return mode == BPF_MEM;
	case BPF_LD:
		/* With a source, it would load a map, a function or a symbol */
		if (insn->code != (BPF_LD | BPF_IMM | BPF_DW) || insn->src_reg ||
		    at + 1 == len || insn[1].code)
			return false;
		break;
	case BPF_LDX:
		if (mode != BPF_MEM && mode != BPF_MEMSX)
			return false;
		break;
	}
	return insn->dst_reg != CSD_BASE_REG;
}

bool nvmet_csd_scan(const struct nvmet_csd_unit *unit)
{
	u32 at;

	for (at = 0; at < unit->len; at++) {
		if (!scan_insn(&unit->insns[at], at, unit->len))
			return false;
		if (BPF_CLASS(unit->insns[at].code) == BPF_LD)
			at++;
	}
	return true;
}
