// SPDX-License-Identifier: GPL-2.0
/*
 * Checks each instruction by itself, so that later passes need handle only valid
 * ones, and the user learns which one is wrong.
 *
 * A program may have those of RFC 9669 without packet access, maps and kernel
 * calls, and also clang's indirect call and jump.
 */
#include "link.h"

/* The operand is either a register or the immediate, and the other is zero */
static bool operand_ok(const struct bpf_insn *insn)
{
	return BPF_SRC(insn->code) == BPF_X ? !insn->imm : !insn->src_reg;
}

static bool alu_ok(const struct bpf_insn *insn)
{
	bool wide = BPF_CLASS(insn->code) == BPF_ALU64;
	bool reg = BPF_SRC(insn->code) == BPF_X;

	switch (BPF_OP(insn->code)) {
	case BPF_END:
		return !(wide && reg) && !insn->src_reg && !insn->off &&
		       (insn->imm == 16 || insn->imm == 32 || insn->imm == 64);
	case BPF_NEG:
		return !reg && !insn->src_reg && !insn->off && !insn->imm;
	case BPF_MOV:
		if (reg && (insn->off == 8 || insn->off == 16 ||
			    (wide && insn->off == 32)))
			return !insn->imm;
		break;
	case BPF_DIV:
	case BPF_MOD:
		if (insn->off == 1)
			return operand_ok(insn);
		break;
	}
	return BPF_OP(insn->code) < BPF_END && !insn->off &&
	       operand_ok(insn);
}

static bool atomic_ok(const struct bpf_insn *insn)
{
	if (BPF_SIZE(insn->code) != BPF_W && BPF_SIZE(insn->code) != BPF_DW)
		return false;

	switch (insn->imm & ~BPF_FETCH) {
	case BPF_ADD:
	case BPF_OR:
	case BPF_AND:
	case BPF_XOR:
		return true;
	default:
		return insn->imm == BPF_XCHG || insn->imm == BPF_CMPXCHG;
	}
}

static bool jump_ok(const struct bpf_insn *insn)
{
	switch (insn->code) {
	case BPF_JMP | BPF_JA:
		return !insn->dst_reg && !insn->src_reg && !insn->imm;
	case BPF_JMP32 | BPF_JA:
		return !insn->dst_reg && !insn->src_reg && !insn->off;
	case BPF_JMP | BPF_EXIT:
		return !insn->dst_reg && !insn->src_reg && !insn->off &&
		       !insn->imm;
	case CSD_CALL:
		return !insn->dst_reg && !insn->off;
	case CSD_GOTOX:
		return !insn->src_reg && !insn->off && !insn->imm;
	case CSD_CALLX:
		/* Before clang 19, the register was in the immediate */
		return !insn->src_reg && !insn->off &&
		       (u32)insn->imm < (insn->dst_reg ? 1 : BPF_REG_10);
	}

	switch (BPF_OP(insn->code)) {
	case BPF_JA:
	case BPF_CALL:
	case BPF_EXIT:
		return false;
	default:
		return BPF_OP(insn->code) <= BPF_JSLE && operand_ok(insn);
	}
}

static bool encoding_ok(const struct bpf_insn *insn)
{
	u8 mode = BPF_MODE(insn->code);

	switch (BPF_CLASS(insn->code)) {
	case BPF_LD:
		return insn->code == CSD_LD_IMM64 && !insn->off;
	case BPF_LDX:
		return !insn->imm &&
		       (mode == BPF_MEM ||
			(mode == BPF_MEMSX && BPF_SIZE(insn->code) != BPF_DW));
	case BPF_ST:
		return mode == BPF_MEM && !insn->src_reg;
	case BPF_STX:
		return mode == BPF_ATOMIC ? atomic_ok(insn) :
					    mode == BPF_MEM && !insn->imm;
	case BPF_ALU:
	case BPF_ALU64:
		return alu_ok(insn);
	default:
		return jump_ok(insn);
	}
}

static bool writes_r10(const struct bpf_insn *insn)
{
	switch (BPF_CLASS(insn->code)) {
	case BPF_ST:
	case BPF_JMP:
	case BPF_JMP32:
		return false;
	case BPF_STX:
		return insn->src_reg == BPF_REG_10 && (insn->imm & BPF_FETCH) &&
		       insn->imm != BPF_CMPXCHG;
	default:
		return insn->dst_reg == BPF_REG_10;
	}
}

/* The helpers of Antmicro's Alkali, which firmware may have been written for */
enum {
	CSD_ALKALI_PRINT	= 1,
	CSD_ALKALI_TFLITE_APU	= 2,
	CSD_ALKALI_TFLITE_VTA	= 3,
};

static int check_helper(struct nvmet_csd_object *obj, u32 at)
{
	struct bpf_insn *insn = &obj->insns[at];

	if (nvmet_csd_service_index(insn->imm) < CSD_NR_SERVICES)
		return 0;

	switch (obj->src->firmware ? insn->imm : 0) {
	case CSD_ALKALI_PRINT:
		insn->imm = NVME_CSD_SVC_PUTS;
		return 0;
	case CSD_ALKALI_TFLITE_APU:
		return nvmet_csd_invalid_at(obj, at,
					    "calls tflite_apu, which needs Alkali's hardware");
	case CSD_ALKALI_TFLITE_VTA:
		return nvmet_csd_invalid_at(obj, at,
					    "calls tflite_vta, which needs Alkali's hardware");
	default:
		return nvmet_csd_invalid_at(obj, at,
					    "calls helper %d, which is not a service",
					    insn->imm);
	}
}

static int check_call(struct nvmet_csd_object *obj, u32 at)
{
	const struct bpf_insn *insn = &obj->insns[at];

	switch (insn->src_reg) {
	case 0:
		return check_helper(obj, at);
	case BPF_PSEUDO_CALL:
		if ((u32)insn->imm >= obj->nr_insns)
			return nvmet_csd_invalid_at(obj, at,
						    "calls outside the program");
		obj->marks[insn->imm] |= CSD_MARK_FUNC;
		return 0;
	case CSD_CALL_TRAP:
		if (obj->src->type == NVME_CP_PTYPE_BPF_ELF)
			return 0;
		fallthrough;
	default:
		return nvmet_csd_invalid_at(obj, at, "calls a kernel function");
	}
}

static int check_ld_imm64(struct nvmet_csd_object *obj, u32 at)
{
	const struct bpf_insn *insn = &obj->insns[at], *tail = insn + 1;

	if (insn->src_reg)
		return nvmet_csd_invalid_at(obj, at,
					    "names a map or another kernel object");
	if (at + 1 == obj->nr_insns || tail->code || tail->dst_reg ||
	    tail->src_reg || tail->off)
		return nvmet_csd_invalid_at(obj, at,
					    "a 64-bit load lacks its second half");
	obj->marks[at + 1] |= CSD_MARK_TAIL;
	return 0;
}

static int check_insn(struct nvmet_csd_object *obj, u32 at)
{
	const struct bpf_insn *insn = &obj->insns[at];
	u8 mode = BPF_MODE(insn->code);

	if (BPF_CLASS(insn->code) == BPF_LD &&
	    (mode == BPF_ABS || mode == BPF_IND))
		return nvmet_csd_invalid_at(obj, at, "there is no packet to access");
	if (!encoding_ok(insn))
		return nvmet_csd_invalid_at(obj, at,
					    "invalid encoding, with opcode 0x%02x",
					    insn->code);
	if (insn->code == CSD_CALL)
		return check_call(obj, at);
	if (insn->dst_reg > BPF_REG_10 || insn->src_reg > BPF_REG_10)
		return nvmet_csd_invalid_at(obj, at, "there is no register above r10");
	if (writes_r10(insn))
		return nvmet_csd_invalid_at(obj, at, "r10 is read-only");
	if (insn->code == CSD_LD_IMM64)
		return check_ld_imm64(obj, at);
	return 0;
}

/* Checks each instruction by itself, and marks those that are called */
int nvmet_csd_check_insns(struct nvmet_csd_object *obj)
{
	int ret;
	u32 i;

	for (i = 0; i < obj->nr_insns; i++) {
		if (obj->marks[i] & CSD_MARK_TAIL)
			continue;
		ret = check_insn(obj, i);
		if (ret)
			return ret;
	}
	return 0;
}
