/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Lowering: from a linked program to units that the verifier accepts with
 * CAP_BPF alone.  compile.c lists the passes.
 *
 * They work on one flow graph for the whole program.  Its operations are BPF
 * instructions on variables, of which there are more than there are registers.
 */
#ifndef _NVMET_CSD_IR_H
#define _NVMET_CSD_IR_H

#include "../link/link.h"
#include "queue.h"

/*
 * Variables beyond the scalars hold kernel pointers.  They are never stored in
 * the control block, since the verifier forbids leaking a pointer into a map.
 */
#define CSD_VAR_POINTER		CSD_NR_SCALARS
#define CSD_NR_POINTERS		4
#define CSD_NR_VARS		(CSD_NR_SCALARS + CSD_NR_POINTERS)

/* Not variables: the start of private memory, and an absent operand */
#define CSD_VAR_BASE		30
#define CSD_VAR_NONE		31

#define CSD_VARS_BELOW(var)	((1U << (var)) - 1)
#define CSD_ALL_VARS		CSD_VARS_BELOW(CSD_NR_VARS)
#define CSD_ARG_VARS(nr)	(CSD_VARS_BELOW(nr) << BPF_REG_1)

#define CSD_TMP_VARS		(CSD_VARS_BELOW(3) << CSD_VAR_TMP0)

/*
 * What a call puts in CSD_VAR_LINK: a resume point, or one of the numbers from
 * CSD_LINK_LOCAL on, or for an indirect call one of those from CSD_LINK_INDIRECT on.
 */
#define CSD_MAX_UNITS		(1 << 14)
#define CSD_LINK_LOCAL		(CSD_MAX_UNITS << 16)
#define CSD_LINK_INDIRECT	(CSD_LINK_LOCAL + (CSD_LINK_LOCAL >> 1))

#define CSD_NO_UNIT		U16_MAX

/* The heaviest function that is copied into other units */
#define CSD_CLONE_WEIGHT	3000

/* The heat of a block that runs once.  Each step up is twice as often. */
#define CSD_HEAT_ONCE		16

/* Deeper nests of loops are not followed, or a hostile one would take quadratic time */
#define CSD_MAX_NEST		64

/* dst = base + off + ((src + imm) & mask), or base + off without a src */
#define CSD_OP_POINT		(BPF_LD | BPF_IND)

/**
 * struct nvmet_csd_op - an operation
 * @code:	a BPF opcode, or CSD_OP_POINT
 * @dst:	a variable
 * @src:	a variable, or CSD_VAR_NONE
 * @off:	as in BPF, but wider; the upper half of a 64-bit immediate
 * @imm:	as in BPF
 * @mask:	of CSD_OP_POINT
 * @live:	the variables whose values are needed after it
 */
struct nvmet_csd_op {
	u8			code;
	u8			dst;
	u8			src;
	s32			off;
	s32			imm;
	u32			mask;
	u32			live;
};

#define CSD_OP(c, d, s, o, i)						\
	((struct nvmet_csd_op) { .code = c, .dst = d, .src = s, .off = o, .imm = i })
#define CSD_OP_K(c, d, i)	CSD_OP((c) | BPF_K, d, CSD_VAR_NONE, 0, i)
#define CSD_OP_X(c, d, s)	CSD_OP((c) | BPF_X, d, s, 0, 0)

/* How a block ends.  Calls and returns last until they are expanded. */
enum nvmet_csd_end {
	CSD_END_GOTO,		/* to out[0] */
	CSD_END_BRANCH,		/* to out[1] if @test holds, else to out[0] */
	CSD_END_EXIT,		/* return @exit; a service resumes at out[0] */
	CSD_END_CALL,		/* @callee, or CSD_VAR_TMP0; then out[0] */
	CSD_END_RETURN,
};

struct nvmet_csd_edge {
	struct nvmet_csd_block	*from;
	struct nvmet_csd_block	*to;
	struct nvmet_csd_edge	*next_in;
};

/**
 * struct nvmet_csd_known - sets of scalars, by what is sure of their values
 * @zero:	are 0
 * @one:	are 1
 * @narrow:	are below 2^32
 * @positive:	are below 2^63
 */
struct nvmet_csd_known {
	u16			zero;
	u16			one;
	u16			narrow;
	u16			positive;
};

/* The registers for variables are those below the zero and the base */
#define CSD_NR_REGS		CSD_ZERO_REG

enum nvmet_csd_origin {
	CSD_ORIGIN_BLIND = 1,	/* it knows nothing */
	CSD_ORIGIN_CLEARED,	/* it knows that a free register is 0 */
	CSD_ORIGIN_MIXED,	/* what it knows depends on the path that it came by */
	CSD_ORIGIN_FIRST,	/* from here on, each stands for an instruction */
};

/**
 * struct nvmet_csd_view - the most that a verifier could know of a register
 * @origin:	where it last learnt something.  Two paths that agree on this look
 *		the same to it, unless it is CSD_ORIGIN_MIXED.
 * @low:	it has to take the bits from this one up to @high for any number
 * @high:	the first bit above them, or 0 if there are none
 * @zeroes:	how many of the top bits any verifier knows to be 0
 * @tied:	it may remember that the register is a copy, or has been copied
 * @shifted:	and that a constant has been added since
 */
struct nvmet_csd_view {
	u32			origin;
	u8			low;
	u8			high;
	u8			zeroes;
	bool			tied:1;
	bool			shifted:1;
};

#define CSD_VIEW(o, ...)	((struct nvmet_csd_view) { .origin = o, __VA_ARGS__ })
#define CSD_VIEW_BLIND		CSD_VIEW(CSD_ORIGIN_BLIND, .high = 64)
#define CSD_VIEW_CLEARED	CSD_VIEW(CSD_ORIGIN_CLEARED)
#define CSD_VIEW_MIXED		CSD_VIEW(CSD_ORIGIN_MIXED, .tied = true)

/**
 * struct nvmet_csd_regs - the registers at some point of the emitted code
 * @var:	what each holds, or CSD_VAR_NONE
 * @view:	what the verifier makes of each
 * @dirty:	variables whose copy in the control block is out of date
 */
struct nvmet_csd_regs {
	u8			var[CSD_NR_REGS];
	struct nvmet_csd_view	view[CSD_NR_REGS];
	u32			dirty;
};

/**
 * struct nvmet_csd_block - a basic block
 * @next:	in the layout
 * @ops:	its body
 * @nr_ops:	entries in @ops
 * @end:	how it ends
 * @test:	the jump instruction of a branch
 * @exit:	see enum nvmet_csd_exit
 * @callee:	of a direct call
 * @place:	of the instruction that ends it or of one nearby, or 0; see
 *		struct nvmet_csd_control
 * @back:	where a direct call returns to, from when it has become a jump until
 *		its link is set
 * @body:	the function that it is in, or NULL
 * @out:	edges to its successors
 * @in:		edges from its predecessors, after nvmet_csd_ir_index()
 * @index:	its place in the layout, after nvmet_csd_ir_index()
 * @live_in:	variables needed at its start, after nvmet_csd_ir_liveness()
 * @known:	at its branch, after nvmet_csd_fold_constants()
 * @loop:	head of the innermost loop that it is in but does not head
 * @again:	if it heads an inner loop, the empty block before it through
 *		which the loop comes round
 * @loop_size:	blocks in the loop that it heads, which follow it; or 0
 * @heat:	how often it runs; see CSD_HEAT_ONCE
 * @rare:	its code goes out of line
 * @fuel:	if not 0, it is a checkpoint, and passing it costs this much
 * @unit:	the unit that it is in
 * @resumable:	the unit can be entered here
 * @resume:	if so, the number for that
 * @regs:	at its start, once @has_regs
 * @has_regs:	@regs has been chosen
 * @start:	of its instructions, once they are emitted
 * @len:	how many there are
 * @next_work:	for the pass in progress
 * @copy:	likewise
 * @scratch:	likewise
 * @seen:	likewise, and false between passes
 */
struct nvmet_csd_block {
	struct nvmet_csd_block		*next;
	struct nvmet_csd_op		*ops;
	u32				nr_ops;
	enum nvmet_csd_end		end;
	union {
		struct nvmet_csd_op	test;
		u32			exit;
		const struct nvmet_csd_func *callee;
	};
	u32				place;
	struct nvmet_csd_block		*back;
	struct nvmet_csd_body		*body;
	struct nvmet_csd_edge		out[2];
	struct nvmet_csd_edge		*in;
	u32				index;
	u32				live_in;
	struct nvmet_csd_known		known;
	struct nvmet_csd_block		*loop;
	struct nvmet_csd_block		*again;
	u32				loop_size;
	u32				fuel;
	u16				unit;
	u16				resume;
	u8				heat;
	bool				rare;
	bool				resumable;
	bool				has_regs;
	bool				seen;
	struct nvmet_csd_regs		regs;
	u32				start;
	u32				len;
	struct nvmet_csd_block		*next_work;
	struct nvmet_csd_block		*copy;
	u32				scratch;
};

/* One way out of a dispatch on a value */
struct nvmet_csd_case {
	u32			value;
	struct nvmet_csd_block	*to;
};

/**
 * struct nvmet_csd_body - the blocks of a function, which are together in the layout
 * @func:	whose they are
 * @entry:	the first, which starts empty
 * @ret:	the one that returns, likewise; or NULL if it is never reached
 * @dead_end:	one that faults, for where control cannot arrive
 * @retx:	where it returns to after an indirect call, or NULL
 * @nr_calls:	direct calls of the function, after nvmet_csd_expand_calls()
 * @weight:	after nvmet_csd_group_blocks()
 * @next_clone:	another body of the same function
 * @calls:	for nvmet_csd_expand_returns()
 */
struct nvmet_csd_body {
	const struct nvmet_csd_func	*func;
	struct nvmet_csd_block		*entry;
	struct nvmet_csd_block		*ret;
	struct nvmet_csd_block		*dead_end;
	struct nvmet_csd_block		*retx;
	u32				nr_calls;
	u32				weight;
	struct nvmet_csd_body		*next_clone;
	struct nvmet_csd_block		*calls;
};

/**
 * struct nvmet_csd_ir - a program being lowered
 * @obj:	what it is made from
 * @bodies:	one for each of @obj->funcs
 * @blocks:	the layout
 * @nr_blocks:	in the layout, after nvmet_csd_ir_index()
 * @max_weight:	of a unit, before functions are copied into it
 * @nr_units:	after nvmet_csd_group_blocks()
 * @chunk:	memory from nvmet_csd_ir_alloc(), all freed together
 */
struct nvmet_csd_ir {
	const struct nvmet_csd_object	*obj;
	struct nvmet_csd_body		*bodies;
	struct nvmet_csd_block		*blocks;
	u32				nr_blocks;
	u32				max_weight;
	u32				nr_units;
	struct nvmet_csd_chunk		*chunk;
};

#define nvmet_csd_for_each_block(b, ir) \
	for (b = (ir)->blocks; b; b = b->next)
#define nvmet_csd_for_blocks(b, first, last) \
	for (b = first; b; b = b == (last) ? NULL : b->next)
#define nvmet_csd_for_body(b, of) \
	for (b = (of)->entry; b && b->body == (of); b = b->next)
#define nvmet_csd_for_each_op(op, b) \
	for (op = (b)->ops; op != (b)->ops + (b)->nr_ops; op++)
#define nvmet_csd_for_each_out(e, b) \
	for (e = (b)->out; e < (b)->out + 2 && e->to; e++)

static inline struct nvmet_csd_body *nvmet_csd_body_of(const struct nvmet_csd_ir *ir,
						       const struct nvmet_csd_func *func)
{
	return &ir->bodies[func - ir->obj->funcs];
}

static inline u32 nvmet_csd_var_bit(u8 var)
{
	return (1U << var) & CSD_ALL_VARS;
}

static inline bool nvmet_csd_is_pointer(u8 var)
{
	return var >= CSD_VAR_POINTER && var < CSD_NR_VARS;
}

static inline bool nvmet_csd_op_is_alu(const struct nvmet_csd_op *op)
{
	return BPF_CLASS(op->code) == BPF_ALU || BPF_CLASS(op->code) == BPF_ALU64;
}

static inline bool nvmet_csd_op_is_store(const struct nvmet_csd_op *op)
{
	return BPF_CLASS(op->code) == BPF_ST || BPF_CLASS(op->code) == BPF_STX;
}

static inline u64 nvmet_csd_low_bits(unsigned int nr)
{
	return nr ? U64_MAX >> (64 - nr) : 0;
}

/* The bits that arithmetic works on */
static inline u64 nvmet_csd_op_width(const struct nvmet_csd_op *op)
{
	return BPF_CLASS(op->code) == BPF_ALU ? U32_MAX : U64_MAX;
}

/* The distance of a shift by an immediate */
static inline unsigned int nvmet_csd_op_shift(const struct nvmet_csd_op *op)
{
	return op->imm & (BPF_CLASS(op->code) == BPF_ALU ? 31 : 63);
}

/* The bytes that an access with this opcode reaches */
static inline unsigned int nvmet_csd_access_size(u8 code)
{
	static const u8 sizes[] = {
		[BPF_B >> 3] = 1, [BPF_H >> 3] = 2, [BPF_W >> 3] = 4, [BPF_DW >> 3] = 8,
	};

	return sizes[BPF_SIZE(code) >> 3];
}

/* The operand that holds the address, or NULL if @op is not an access */
static inline u8 *nvmet_csd_op_address(struct nvmet_csd_op *op)
{
	if (BPF_CLASS(op->code) == BPF_LDX)
		return &op->src;
	return nvmet_csd_op_is_store(op) ? &op->dst : NULL;
}

static inline u32 nvmet_csd_op_defs(const struct nvmet_csd_op *op)
{
	return nvmet_csd_op_is_store(op) ? 0 : nvmet_csd_var_bit(op->dst);
}

static inline u32 nvmet_csd_op_uses(const struct nvmet_csd_op *op)
{
	bool fresh = BPF_CLASS(op->code) == BPF_LD ||
		     BPF_CLASS(op->code) == BPF_LDX ||
		     (nvmet_csd_op_is_alu(op) && BPF_OP(op->code) == BPF_MOV);

	return nvmet_csd_var_bit(op->src) | (fresh ? 0 : nvmet_csd_var_bit(op->dst));
}

static inline bool nvmet_csd_edge_is_backward(const struct nvmet_csd_edge *e)
{
	return e->to->index <= e->from->index && e->to->unit == e->from->unit;
}

/*
 * Would clone.c copy @body?  Not if it calls through a pointer, since those calls have
 * their returns already.
 */
static inline bool nvmet_csd_may_clone(const struct nvmet_csd_body *body)
{
	return body->nr_calls > 1 && body->weight <= CSD_CLONE_WEIGHT && !body->func->indirect;
}

/* As the control block has it, in @resume and @unit */
static inline u32 nvmet_csd_resume_point(const struct nvmet_csd_block *b)
{
	return (u32)b->unit << 16 | b->resume;
}

static inline void nvmet_csd_set_link(struct nvmet_csd_block *call, u32 link)
{
	call->ops[call->nr_ops - 1].imm = link;
	call->back = NULL;
}

/* Is @b the way round an inner loop? */
static inline bool nvmet_csd_is_again(const struct nvmet_csd_block *b)
{
	return b->next && b->next->again == b;
}

static inline bool nvmet_csd_starts_loop(const struct nvmet_csd_block *b)
{
	return b->fuel || b->again;
}

/* Does every edge to @b have to bring its registers plain?  See forget.c. */
static inline bool nvmet_csd_starts_plain(const struct nvmet_csd_block *b)
{
	return b->resumable || b->again;
}

/* Can control arrive at @b in more than one way? */
static inline bool nvmet_csd_is_join(const struct nvmet_csd_block *b)
{
	return b->resumable || b->in->next_in;
}

/* Functions here return 0 or -ENOMEM, or a pointer or NULL, and report nothing */

/* ir.c */
void *nvmet_csd_ir_alloc(struct nvmet_csd_ir *ir, size_t n, size_t size);
void nvmet_csd_ir_free(struct nvmet_csd_ir *ir);
struct nvmet_csd_block *nvmet_csd_block_after(struct nvmet_csd_ir *ir,
					      struct nvmet_csd_block *prev);
int nvmet_csd_block_append(struct nvmet_csd_ir *ir, struct nvmet_csd_block *b,
			   const struct nvmet_csd_op *ops, u32 nr_ops);
struct nvmet_csd_block *nvmet_csd_block_copy(struct nvmet_csd_ir *ir, struct nvmet_csd_block *b,
					     struct nvmet_csd_block *prev);
u8 nvmet_csd_invert_test(u8 code);
void nvmet_csd_swap_test(struct nvmet_csd_op *test);
void nvmet_csd_end_goto(struct nvmet_csd_block *b, struct nvmet_csd_block *to);
void nvmet_csd_end_branch(struct nvmet_csd_block *b, struct nvmet_csd_op test,
			  struct nvmet_csd_block *taken, struct nvmet_csd_block *other);
void nvmet_csd_end_exit(struct nvmet_csd_block *b, u32 exit);
int nvmet_csd_end_dispatch(struct nvmet_csd_ir *ir, struct nvmet_csd_block *b, u8 var,
			   const struct nvmet_csd_case *cases, u32 nr_cases,
			   struct nvmet_csd_block *otherwise);
void nvmet_csd_ir_index(struct nvmet_csd_ir *ir);
void nvmet_csd_work_add(struct nvmet_csd_block **work, struct nvmet_csd_block *b);
struct nvmet_csd_block *nvmet_csd_work_take(struct nvmet_csd_block **work);
void nvmet_csd_ir_prune(struct nvmet_csd_ir *ir);
u32 nvmet_csd_end_uses(const struct nvmet_csd_block *b);
u32 nvmet_csd_live_out(const struct nvmet_csd_block *b);
void nvmet_csd_ir_liveness(struct nvmet_csd_ir *ir);

/* bits.c */
u64 nvmet_csd_sum_bits(u64 a, u64 b);
u64 nvmet_csd_product_bits(u64 a, u64 b);
u64 nvmet_csd_bits_set(const struct nvmet_csd_op *op, u64 dst, u64 src);
u64 nvmet_csd_bits_needed(const struct nvmet_csd_op *op, u64 wanted);
void nvmet_csd_drop_cut(struct nvmet_csd_op *op, u64 bits);

/* loops.c */
struct nvmet_csd_block *nvmet_csd_inner_loop(struct nvmet_csd_block *head);

/* group.c */
u32 nvmet_csd_block_weight(struct nvmet_csd_block *b);

/* The passes, in order */
int nvmet_csd_build_graph(struct nvmet_csd_ir *ir);
int nvmet_csd_thread_jumps(struct nvmet_csd_ir *ir);
int nvmet_csd_find_loops(struct nvmet_csd_ir *ir);
int nvmet_csd_estimate_heat(struct nvmet_csd_ir *ir);
int nvmet_csd_fold_constants(struct nvmet_csd_ir *ir);
int nvmet_csd_make_selects(struct nvmet_csd_ir *ir);
int nvmet_csd_find_rare_blocks(struct nvmet_csd_ir *ir);
int nvmet_csd_unroll_loops(struct nvmet_csd_ir *ir);
int nvmet_csd_expand_calls(struct nvmet_csd_ir *ir);
int nvmet_csd_group_blocks(struct nvmet_csd_ir *ir);
int nvmet_csd_clone_callees(struct nvmet_csd_ir *ir);
int nvmet_csd_expand_returns(struct nvmet_csd_ir *ir);
int nvmet_csd_order_units(struct nvmet_csd_ir *ir);
int nvmet_csd_mask_accesses(struct nvmet_csd_ir *ir);
int nvmet_csd_trim_blocks(struct nvmet_csd_ir *ir);
/* Also returns -E2BIG, if a unit is too long for 16-bit jumps */
int nvmet_csd_emit(struct nvmet_csd_ir *ir, struct nvmet_csd_unit *units);

#endif /* _NVMET_CSD_IR_H */
