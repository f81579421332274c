// SPDX-License-Identifier: GPL-2.0
/*
 * Which bits an operation may set in its result, and which of its operands' bits
 * it needs.  Both answers may name too many bits, but never too few.
 */
#include "ir.h"

/* All bits up to the highest of @bits */
static u64 fill_down(u64 bits)
{
	return nvmet_csd_low_bits(fls64(bits));
}

u64 nvmet_csd_sum_bits(u64 a, u64 b)
{
	u64 either = a | b;

	if (!(a & b))
		return either;
	/* Carries only go up */
	return (a + b < a ? U64_MAX : fill_down(a + b)) & (either | -either);
}

u64 nvmet_csd_product_bits(u64 a, u64 b)
{
	u64 lowest = (a & -a) * (b & -b);

	if (!(b & (b - 1)))
		return a * b;
	return ((a | b) > U32_MAX ? U64_MAX : fill_down(a * b)) & -lowest;
}

/* @dst and @src have no bits above the @sign of the operation */
static u64 alu_bits(const struct nvmet_csd_op *op, u64 dst, u64 src, u64 sign)
{
	bool by_const = op->src == CSD_VAR_NONE;

	switch (BPF_OP(op->code)) {
	case BPF_MOV:
		return op->off && src >> (op->off - 1) ? U64_MAX : src;
	case BPF_AND:
		return dst & src;
	case BPF_OR:
	case BPF_XOR:
		return dst | src;
	case BPF_ADD:
		return nvmet_csd_sum_bits(dst, src);
	case BPF_MUL:
		return nvmet_csd_product_bits(dst, src);
	case BPF_DIV:
	case BPF_MOD:
		return op->off ? U64_MAX : fill_down(dst);
	case BPF_LSH:
		return by_const ? dst << nvmet_csd_op_shift(op) : U64_MAX;
	case BPF_ARSH:
		if (dst & sign)
			return U64_MAX;
		fallthrough;
	case BPF_RSH:
		return by_const ? dst >> nvmet_csd_op_shift(op) : fill_down(dst);
	default:
		return U64_MAX;
	}
}

/* Returns the bits that @op may set, given those that its variables may have */
u64 nvmet_csd_bits_set(const struct nvmet_csd_op *op, u64 dst, u64 src)
{
	u64 width = nvmet_csd_op_width(op);

	if (op->code == CSD_LD_IMM64)
		return (u64)op->off << 32 | (u32)op->imm;
	if (BPF_CLASS(op->code) == BPF_LDX && BPF_MODE(op->code) == BPF_MEM)
		return nvmet_csd_low_bits(8 * nvmet_csd_access_size(op->code));
	if (!nvmet_csd_op_is_alu(op))
		return U64_MAX;
	if (BPF_OP(op->code) == BPF_END)
		return nvmet_csd_low_bits(op->imm);

	if (op->src == CSD_VAR_NONE)
		src = op->imm;
	return alu_bits(op, dst & width, src & width, width ^ width >> 1) & width;
}

/* Returns the bits that @op reads of either operand, to give the @wanted of its result */
u64 nvmet_csd_bits_needed(const struct nvmet_csd_op *op, u64 wanted)
{
	bool by_const = op->src == CSD_VAR_NONE;
	u64 width = nvmet_csd_op_width(op);

	if (op->code == CSD_OP_POINT)
		return op->imm ? fill_down(op->mask) : op->mask;
	if (nvmet_csd_op_is_store(op))
		return nvmet_csd_low_bits(8 * nvmet_csd_access_size(op->code));
	if (!nvmet_csd_op_is_alu(op) || BPF_OP(op->code) == BPF_END)
		return U64_MAX;

	wanted &= width;
	switch (BPF_OP(op->code)) {
	case BPF_MOV:
		return op->off ? nvmet_csd_low_bits(op->off) : wanted;
	case BPF_AND:
		return by_const ? wanted & op->imm : wanted;
	case BPF_OR:
	case BPF_XOR:
		return wanted;
	case BPF_ADD:
	case BPF_SUB:
	case BPF_MUL:
	case BPF_NEG:
		return fill_down(wanted);
	case BPF_LSH:
		return by_const ? wanted >> nvmet_csd_op_shift(op) : width;
	case BPF_RSH:
		return by_const ? wanted << nvmet_csd_op_shift(op) & width : width;
	default:
		return width;
	}
}

/*
 * Makes a plain move of @op if it only clears bits or extends a sign, and touches none of
 * @bits: those that its operand may have, or else those that are wanted of its result.
 */
void nvmet_csd_drop_cut(struct nvmet_csd_op *op, u64 bits)
{
	u64 kept = nvmet_csd_op_width(op);
	u8 from = op->src;

	if (!nvmet_csd_op_is_alu(op))
		return;

	if (BPF_OP(op->code) == BPF_AND && from == CSD_VAR_NONE) {
		kept &= op->imm;
		from = op->dst;
	} else if (BPF_OP(op->code) != BPF_MOV || from == CSD_VAR_NONE) {
		return;
	} else if (op->off) {
		kept = nvmet_csd_low_bits(op->off - 1);
	}
	if (!(bits & ~kept))
		*op = CSD_OP_X(BPF_ALU64 | BPF_MOV, op->dst, from);
}
