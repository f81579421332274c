// SPDX-License-Identifier: GPL-2.0
/*
 * Turns each function's instructions into blocks of operations, which later
 * passes can move, copy and add to without mending jump offsets.
 *
 * It also removes what they should not have to know of.  r10 becomes a constant,
 * an atomic operation a plain load and store, and an indirect jump a search
 * among the function's labels:
 *
 *	r1 = *(u64 *)(r10 - 8)		tmp = 0x340
 *					r1 = *(u64 *)(tmp - 8)
 */
#include "ir.h"

/* Units are cut between blocks, so no block may be long */
#define CSD_MAX_BLOCK_OPS	64

/* The longest expansion of one instruction, with its operands */
#define CSD_MAX_INSN_OPS	16

/**
 * struct builder - a function being translated
 * @ir:		the program
 * @func:	the function
 * @starts:	for each instruction of the program, the block that starts there
 * @last:	the end of the layout
 * @gotox:	where indirect jumps go, with their target in CSD_VAR_TMP0
 * @ops:	the operations of the current block
 * @nr_ops:	entries in @ops
 */
struct builder {
	struct nvmet_csd_ir		*ir;
	const struct nvmet_csd_func	*func;
	struct nvmet_csd_block		**starts;
	struct nvmet_csd_block		*last;
	struct nvmet_csd_block		*gotox;
	struct nvmet_csd_op		ops[CSD_MAX_BLOCK_OPS + CSD_MAX_INSN_OPS];
	u32				nr_ops;
};

static void put(struct builder *bd, struct nvmet_csd_op op)
{
	bd->ops[bd->nr_ops++] = op;
}

static struct nvmet_csd_block *new_block(struct builder *bd)
{
	struct nvmet_csd_block *b = nvmet_csd_block_after(bd->ir, bd->last);

	if (!b)
		return NULL;
	b->place = bd->func->start + 1;
	b->body = nvmet_csd_body_of(bd->ir, bd->func);
	bd->last = b;
	return b;
}

static struct nvmet_csd_block *block_at(struct builder *bd, u32 at)
{
	if (at == bd->func->end)
		return nvmet_csd_body_of(bd->ir, bd->func)->dead_end;
	if (!bd->starts[at])
		bd->starts[at] = new_block(bd);
	return bd->starts[at];
}

/* r10 is no variable but a constant, which folding moves into its users */
static u8 operand(struct builder *bd, u8 reg)
{
	if (reg != BPF_REG_10)
		return reg;
	put(bd, CSD_OP_K(BPF_ALU64 | BPF_MOV, CSD_VAR_TMP2, bd->func->frame));
	return CSD_VAR_TMP2;
}

static struct nvmet_csd_op decode(struct builder *bd,
				  const struct bpf_insn *insn)
{
	u8 class = BPF_CLASS(insn->code);
	bool swap = (class == BPF_ALU || class == BPF_ALU64) &&
		    BPF_OP(insn->code) == BPF_END;
	bool has_src = class == BPF_LDX || class == BPF_STX ||
		       (class > BPF_STX && !swap && BPF_SRC(insn->code) == BPF_X);

	return CSD_OP(insn->code, operand(bd, insn->dst_reg),
		      has_src ? operand(bd, insn->src_reg) : CSD_VAR_NONE,
		      nvmet_csd_access_offset(insn), insn->imm);
}

/*
 * Memory is private to a run, so a plain load and store will do for an atomic
 * operation.  A real one would make the verifier ask for proof of alignment.
 * Compare and exchange is done without a branch:
 *
 *	old = *p
 *	differ = old ^ r0
 *	differ = (differ | -differ) s>> 63
 *	*p = ((old ^ src) & differ) ^ src
 *	r0 = old
 */
static void put_atomic(struct builder *bd, const struct bpf_insn *insn)
{
	const u8 old = CSD_VAR_TMP0, new = CSD_VAR_TMP1, differ = CSD_VAR_TMP2;
	u8 size = BPF_SIZE(insn->code), alu = size == BPF_DW ? BPF_ALU64 : BPF_ALU;
	s32 off = nvmet_csd_access_offset(insn);
	u8 src;

	put(bd, CSD_OP(BPF_LDX | BPF_MEM | size, old,
		       operand(bd, insn->dst_reg), off, 0));

	if (insn->imm == BPF_CMPXCHG) {
		put(bd, CSD_OP_X(BPF_ALU64 | BPF_MOV, differ, old));
		put(bd, CSD_OP_X(alu | BPF_XOR, differ, BPF_REG_0));
		put(bd, CSD_OP_X(BPF_ALU64 | BPF_MOV, new, differ));
		put(bd, CSD_OP_K(BPF_ALU64 | BPF_NEG, new, 0));
		put(bd, CSD_OP_X(BPF_ALU64 | BPF_OR, new, differ));
		put(bd, CSD_OP_K(BPF_ALU64 | BPF_ARSH, new, 63));
		src = operand(bd, insn->src_reg);
		put(bd, CSD_OP_X(BPF_ALU64 | BPF_XOR, old, src));
		put(bd, CSD_OP_X(BPF_ALU64 | BPF_AND, new, old));
		put(bd, CSD_OP_X(BPF_ALU64 | BPF_XOR, new, src));
		put(bd, CSD_OP_X(BPF_ALU64 | BPF_XOR, old, src));
	} else {
		src = operand(bd, insn->src_reg);
		put(bd, CSD_OP_X(BPF_ALU64 | BPF_MOV, new, src));
		if (insn->imm != BPF_XCHG)
			put(bd, CSD_OP_X(alu | BPF_OP(insn->imm), new, old));
	}

	put(bd, CSD_OP(BPF_STX | BPF_MEM | size,
		       operand(bd, insn->dst_reg), new, off, 0));
	if (insn->imm & BPF_FETCH)
		put(bd, CSD_OP_X(BPF_ALU64 | BPF_MOV,
				 insn->imm == BPF_CMPXCHG ? BPF_REG_0 : src,
				 old));
}

/*
 * Before -mcpu=v4, clang widens a 32-bit value with "r <<= 32; r >>= 32 - n".
 * This makes a widening move and a shift by n of it.  That is quicker, and
 * access.c can follow it in an address, which it cannot do through a right
 * shift.
 */
static bool merge_widening(struct builder *bd, const struct nvmet_csd_op *op)
{
	bool sign = op->code == (BPF_ALU64 | BPF_ARSH | BPF_K);
	struct nvmet_csd_op *prev;
	u8 src = op->dst;

	if (!bd->nr_ops || op->imm < 1 || op->imm > 32 ||
	    (!sign && op->code != (BPF_ALU64 | BPF_RSH | BPF_K)))
		return false;
	prev = &bd->ops[bd->nr_ops - 1];
	if (prev->code != (BPF_ALU64 | BPF_LSH | BPF_K) || prev->imm != 32 ||
	    prev->dst != op->dst)
		return false;

	/* The move may as well start from where the value came from */
	if (bd->nr_ops > 1 && prev[-1].dst == op->dst && !prev[-1].off &&
	    (prev[-1].code == (BPF_ALU64 | BPF_MOV | BPF_X) ||
	     prev[-1].code == (BPF_ALU | BPF_MOV | BPF_X))) {
		bd->nr_ops--;
		src = (--prev)->src;
	}

	*prev = CSD_OP((sign ? BPF_ALU64 : BPF_ALU) | BPF_MOV | BPF_X, op->dst,
		       src, sign ? 32 : 0, 0);
	if (op->imm < 32)
		put(bd, CSD_OP_K(BPF_ALU64 | BPF_LSH, op->dst, 32 - op->imm));
	return true;
}

static void put_insn(struct builder *bd, const struct bpf_insn *insn)
{
	struct nvmet_csd_op op;

	if (BPF_CLASS(insn->code) == BPF_STX &&
	    BPF_MODE(insn->code) == BPF_ATOMIC) {
		put_atomic(bd, insn);
		return;
	}

	op = decode(bd, insn);
	if (op.code == CSD_LD_IMM64) {
		op.off = insn[1].imm;
		if (op.off == op.imm >> 31)
			op = CSD_OP_K(BPF_ALU64 | BPF_MOV, op.dst, op.imm);
	}
	if (!merge_widening(bd, &op))
		put(bd, op);
}

static void put_target(struct builder *bd, u8 reg)
{
	put(bd, CSD_OP_X(BPF_ALU64 | BPF_MOV, CSD_VAR_TMP0,
			 operand(bd, reg)));
}

static int end_call(struct builder *bd, struct nvmet_csd_block *b, u32 at)
{
	const struct bpf_insn *insn = &bd->ir->obj->insns[at];

	if (insn->src_reg == CSD_CALL_TRAP) {
		nvmet_csd_end_exit(b, CSD_EXIT(CSD_EXIT_UNREACHABLE, at));
		return 0;
	}

	if (insn->code == CSD_CALLX) {
		put_target(bd, insn->dst_reg ?: insn->imm);
		b->end = CSD_END_CALL;
	} else if (nvmet_csd_is_local_call(insn)) {
		b->callee = nvmet_csd_func_at(bd->ir->obj, insn->imm);
		b->end = CSD_END_CALL;
	} else {
		nvmet_csd_end_exit(b, CSD_EXIT_FOR(insn->imm));
	}
	b->out[0].to = block_at(bd, at + 1);
	return b->out[0].to ? 0 : -ENOMEM;
}

static int end_jump(struct builder *bd, struct nvmet_csd_block *b, u32 at)
{
	const struct bpf_insn *insn = &bd->ir->obj->insns[at];
	struct nvmet_csd_block *taken, *other;

	if (BPF_OP(insn->code) == BPF_CALL)
		return end_call(bd, b, at);
	if (BPF_OP(insn->code) == BPF_EXIT) {
		nvmet_csd_end_goto(b, nvmet_csd_body_of(bd->ir, bd->func)->ret);
		return 0;
	}
	if (insn->code == CSD_GOTOX) {
		put_target(bd, insn->dst_reg);
		if (!bd->gotox)
			bd->gotox = new_block(bd);
		nvmet_csd_end_goto(b, bd->gotox);
		return bd->gotox ? 0 : -ENOMEM;
	}

	taken = block_at(bd, nvmet_csd_jump_target(insn, at));
	other = BPF_OP(insn->code) == BPF_JA ? taken : block_at(bd, at + 1);
	if (!taken || !other)
		return -ENOMEM;
	nvmet_csd_end_branch(b, decode(bd, insn), taken, other);
	return 0;
}

/* Translates the block that starts at *@at, and moves *@at past it */
static int build_block(struct builder *bd, u32 *at)
{
	const struct nvmet_csd_object *obj = bd->ir->obj;
	struct nvmet_csd_block *b = block_at(bd, *at);
	int ret;

	if (!b)
		return -ENOMEM;

	for (bd->nr_ops = 0;;) {
		const struct bpf_insn *insn = &obj->insns[*at];

		if (BPF_CLASS(insn->code) == BPF_JMP ||
		    BPF_CLASS(insn->code) == BPF_JMP32) {
			ret = end_jump(bd, b, (*at)++);
			break;
		}

		put_insn(bd, insn);
		*at += insn->code == CSD_LD_IMM64 ? 2 : 1;
		if (*at == bd->func->end || obj->marks[*at] ||
		    bd->nr_ops >= CSD_MAX_BLOCK_OPS) {
			nvmet_csd_end_goto(b, block_at(bd, *at));
			ret = b->out[0].to ? 0 : -ENOMEM;
			break;
		}
	}
	if (ret)
		return ret;
	b->place = *at;
	return nvmet_csd_block_append(bd->ir, b, bd->ops, bd->nr_ops);
}

/* An indirect jump may go to any label of the function that has an address */
static int build_gotox(struct builder *bd)
{
	const struct nvmet_csd_func *func = bd->func;
	struct nvmet_csd_block *bad = new_block(bd);
	struct nvmet_csd_case *cases;
	u32 at, nr_cases = 0;

	cases = nvmet_csd_ir_alloc(bd->ir, func->end - func->start, sizeof(*cases));
	if (!bad || !cases)
		return -ENOMEM;
	nvmet_csd_end_exit(bad, CSD_EXIT(CSD_EXIT_BAD_JUMP, func->start));

	for (at = func->start; at < func->end; at++)
		if (bd->ir->obj->marks[at] & CSD_MARK_TAKEN)
			cases[nr_cases++] = (struct nvmet_csd_case) {
				CSD_CODE_ADDR + at, bd->starts[at]
			};
	return nvmet_csd_end_dispatch(bd->ir, bd->gotox, CSD_VAR_TMP0, cases,
				      nr_cases, bad);
}

static int build_func(struct builder *bd, const struct nvmet_csd_func *func)
{
	struct nvmet_csd_body *body = nvmet_csd_body_of(bd->ir, func);
	u32 at = func->start;
	int ret;

	bd->func = func;
	bd->gotox = NULL;
	body->func = func;
	body->dead_end = new_block(bd);
	body->entry = new_block(bd);
	body->ret = new_block(bd);
	if (!body->dead_end || !body->entry || !body->ret)
		return -ENOMEM;
	nvmet_csd_end_exit(body->dead_end, CSD_EXIT(CSD_EXIT_UNREACHABLE, func->end - 1));
	body->ret->end = CSD_END_RETURN;

	while (at < func->end) {
		ret = build_block(bd, &at);
		if (ret)
			return ret;
	}
	nvmet_csd_end_goto(body->entry, bd->starts[func->start]);
	return bd->gotox ? build_gotox(bd) : 0;
}

int nvmet_csd_build_graph(struct nvmet_csd_ir *ir)
{
	const struct nvmet_csd_object *obj = ir->obj;
	struct builder *bd;
	int ret = 0;
	u32 i;

	ir->bodies = nvmet_csd_ir_alloc(ir, obj->nr_funcs, sizeof(*ir->bodies));
	bd = nvmet_csd_ir_alloc(ir, 1, sizeof(*bd));
	if (!ir->bodies || !bd)
		return -ENOMEM;
	bd->ir = ir;
	bd->starts = nvmet_csd_ir_alloc(ir, obj->nr_insns, sizeof(*bd->starts));
	if (!bd->starts)
		return -ENOMEM;

	for (i = 0; !ret && i < obj->nr_used; i++)
		ret = build_func(bd, obj->used[i]);
	return ret;
}
