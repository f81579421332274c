// SPDX-License-Identifier: GPL-2.0
/*
 * Random programs, with every instruction of RFC 9669 but packet access.
 *
 * A function is a row of segments, each ending in a jump to any other, so most
 * loops are irreducible.  A counter in the frame limits the backward jumps.
 * Within a segment are small counted loops, calls and walks through memory.
 */
#include <linux/nvme_csd_prog.h>
#include <stdlib.h>

#include "eval.h"

#define MAX_FUNCS	5

/* A program of this size also has two small functions, which the others call often */
#define LARGE		2000
#define NR_SMALL	2

/* The frame: data to work on, and above it two slots of the generator's own */
#define DATA		(-416)
#define DATA_SIZE	400
#define SPILL		(-16)
#define BUDGET		(-8)

#define PICK(g, ...)							\
	({								\
		static const __s32 __from[] = { __VA_ARGS__ };		\
									\
		__from[below(g, sizeof(__from) / 4)];			\
	})

struct generator {
	__u64 state;
	struct bpf_insn *insns;
	unsigned int len;
	unsigned int funcs[NR_SMALL + MAX_FUNCS], nr_funcs, nr_small;
	/* Registers that hold a loop's counter or a pointer */
	unsigned int busy;
	/* The register that points at least 64 bytes inside the data, or -1 */
	int pointer;
	unsigned int calls_left;
	/* Frames have unused room, which puts their data beyond the reach of an offset */
	bool far;
};

static __u32 below(struct generator *g, __u64 n)
{
	g->state = g->state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (g->state >> 32) * n >> 32;
}

static unsigned int put(struct generator *g, int code, int dst, int src, int off, int imm)
{
	g->insns[g->len] = INSN(code, dst, src, off, imm);
	return g->len++;
}

/* Makes the jump at @from go to the next instruction */
static void land(struct generator *g, unsigned int from)
{
	g->insns[from].off = g->len - from - 1;
}

static int any_reg(struct generator *g)
{
	int reg;

	do {
		reg = below(g, 10);
	} while (g->busy & 1 << reg);
	return reg;
}

static __s32 any_imm(struct generator *g)
{
	if (below(g, 2))
		return below(g, 1ULL << 32);
	return PICK(g, 0, 1, -1, 2, 7, 31, 32, 33, 63, 64, 255, -128, 0x7fffffff,
		    -0x7fffffff - 1);
}

/* Puts an instruction whose source is either a register or an immediate */
static unsigned int put_either(struct generator *g, int code, int off)
{
	int dst = any_reg(g);

	if (below(g, 2))
		return put(g, code | BPF_X, dst, any_reg(g), off, 0);
	return put(g, code | BPF_K, dst, 0, off, any_imm(g));
}

static unsigned int put_test(struct generator *g)
{
	int op = PICK(g, BPF_JEQ, BPF_JNE, BPF_JGT, BPF_JGE, BPF_JLT, BPF_JLE, BPF_JSET,
		      BPF_JSGT, BPF_JSGE, BPF_JSLT, BPF_JSLE);

	return put_either(g, op | PICK(g, BPF_JMP, BPF_JMP32), 0);
}

static void put_alu(struct generator *g)
{
	int class = PICK(g, BPF_ALU, BPF_ALU64, BPF_ALU64);
	int dst = any_reg(g), src = any_reg(g), n;

	switch (below(g, 16)) {
	case 0:
		n = PICK(g, BPF_ALU | BPF_TO_LE, BPF_ALU | BPF_TO_BE, BPF_ALU64);
		put(g, BPF_END | n, dst, 0, 0, PICK(g, 16, 32, 64));
		break;
	case 1:
		put(g, class | BPF_NEG, dst, 0, 0, 0);
		break;
	case 2:
		put(g, class | BPF_MOV | BPF_X, dst, src,
		    class == BPF_ALU ? PICK(g, 8, 16) : PICK(g, 8, 16, 32), 0);
		break;
	case 3:
		put(g, BPF_LD | BPF_IMM | BPF_DW, dst, 0, 0, any_imm(g));
		put(g, 0, 0, 0, 0, any_imm(g));
		break;
	case 4:
		n = PICK(g, BPF_DIV, BPF_MOD);
		put_either(g, class | n, below(g, 2));
		break;
	case 5:
		put(g, BPF_ALU64 | BPF_LSH, dst, 0, 0, 32);
		n = PICK(g, BPF_RSH, BPF_ARSH);
		put(g, BPF_ALU64 | n, dst, 0, 0, PICK(g, 0, 1, 29, 32, 33));
		break;
	case 6 ... 9:
		put_either(g, class | PICK(g, BPF_AND, BPF_OR, BPF_MOV, BPF_LSH, BPF_RSH,
					   BPF_ARSH), 0);
		break;
	default:
		/* These lose little, so that a wrong value reaches the result */
		put_either(g, class | PICK(g, BPF_ADD, BPF_SUB, BPF_XOR, BPF_MUL), 0);
	}
}

static void put_access(struct generator *g)
{
	bool direct = g->pointer < 0 || !below(g, 4);
	int base = direct ? 10 : g->pointer, reg = any_reg(g);
	int off = direct ? DATA + (int)below(g, DATA_SIZE - 7) : (int)below(g, 120) - 64;
	int size = PICK(g, BPF_B, BPF_H, BPF_W, BPF_DW), op;

	switch (below(g, 7)) {
	case 0:
		put(g, BPF_ST | BPF_MEM | size, base, 0, off, any_imm(g));
		break;
	case 1 ... 2:
		put(g, BPF_STX | BPF_MEM | size, base, reg, off, 0);
		break;
	case 3:
		op = PICK(g, BPF_ADD, BPF_OR, BPF_AND, BPF_XOR, BPF_XCHG, BPF_CMPXCHG);
		size = PICK(g, BPF_W, BPF_DW);
		if (op == BPF_CMPXCHG && (g->busy & 1))
			op = BPF_XCHG;
		if (op == BPF_CMPXCHG && below(g, 2))
			put(g, BPF_LDX | BPF_MEM | BPF_DW, 0, base, off, 0);
		put(g, BPF_STX | BPF_ATOMIC | size, base, reg, off, op | below(g, 2));
		break;
	default:
		op = size != BPF_DW && below(g, 2) ? 0x80 : BPF_MEM;
		put(g, BPF_LDX | op | size, reg, base, off, 0);
	}
}

static void put_statements(struct generator *g, unsigned int nr, unsigned int depth);

static int take_reg(struct generator *g)
{
	int reg = any_reg(g);

	g->busy |= 1 << reg;
	return reg;
}

/*
 * Starts a counter that is at most 24 steps from its limit, near a place where
 * some comparison wraps.  Returns the step and the test for going round again.
 */
static void put_counter(struct generator *g, struct bpf_insn *step, struct bpf_insn *test)
{
	static const int tests[2][5] = {
		{ BPF_JNE, BPF_JLT, BPF_JLE, BPF_JSLT, BPF_JSLE },
		{ BPF_JNE, BPF_JGT, BPF_JGE, BPF_JSGT, BPF_JSGE },
	};
	int by = PICK(g, 1, 1, 4, -1, -3), base = PICK(g, 0, 1000, -16, 16, 0x7ffffff0);
	int class = PICK(g, BPF_JMP, BPF_JMP32), kind = below(g, 5), down = by < 0;
	int counter = take_reg(g), limit;

	put(g, BPF_ALU64 | BPF_AND, counter, 0, 0, 15);
	put(g, BPF_ALU64 | BPF_MUL, counter, 0, 0, by);
	put(g, BPF_ALU64 | BPF_ADD, counter, 0, 0, base);
	*step = INSN((class == BPF_JMP32 && below(g, 2) ? BPF_ALU : BPF_ALU64) | BPF_ADD,
		     counter, 0, 0, by);

	if (base <= 1000 && below(g, 2)) {
		*test = INSN(class | tests[down][kind], counter, 0, 0, base + 24 * by);
		return;
	}

	/* By way of memory, or the limit would be a known constant */
	limit = take_reg(g);
	put(g, BPF_ST | BPF_MEM | BPF_DW, 10, 0, SPILL, base);
	put(g, BPF_LDX | BPF_MEM | BPF_DW, limit, 10, SPILL, 0);
	put(g, BPF_ALU64 | BPF_ADD, limit, 0, 0, 24 * by);
	if (below(g, 2))
		*test = INSN(class | tests[down][kind] | BPF_X, counter, limit, 0, 0);
	else
		*test = INSN(class | tests[!down][kind] | BPF_X, limit, counter, 0, 0);
}

/* The pointer is spilled and reloaded.  Meanwhile the slot may change, directly or not. */
static void put_reload(struct generator *g)
{
	int p = g->pointer, by = below(g, 3), reg, base = 10, skip = -1;

	put(g, BPF_STX | BPF_MEM | BPF_DW, 10, p, SPILL, 0);
	put_access(g);
	reg = take_reg(g);
	if (below(g, 2)) {
		base = p;
		put(g, BPF_ALU64 | BPF_AND, base, 0, 0, 0);
		put(g, BPF_ALU64 | BPF_ADD | BPF_X, base, 10, 0, 0);
	}

	/* It grows by @reg: 0, or 1 through a store that starts at it or before it */
	put(g, BPF_ALU64 | BPF_MOV, reg, 0, 0, 0);
	if (below(g, 2))
		skip = put_test(g);
	if (by == 1) {
		put(g, BPF_ALU64 | BPF_MOV, reg, 0, 0, 1);
		put(g, BPF_STX | BPF_ATOMIC | PICK(g, BPF_W, BPF_DW), base, reg, SPILL, BPF_ADD);
	} else if (by == 2) {
		put(g, BPF_ALU64 | BPF_MOV, reg, 0, 0, 1);
		put(g, BPF_ALU64 | BPF_LSH, reg, 0, 0, 32);
		put(g, BPF_STX | BPF_ATOMIC | BPF_DW, base, reg, SPILL - 4, BPF_ADD);
		put(g, BPF_ALU64 | BPF_RSH, reg, 0, 0, 32);
	}
	if (skip >= 0)
		land(g, skip);

	put(g, BPF_LDX | BPF_MEM | BPF_DW, p, 10, SPILL, 0);
	put_access(g);
	put(g, BPF_ALU64 | BPF_SUB | BPF_X, p, reg, 0, 0);
	g->busy &= ~(1 << reg);
}

/* A pointer that starts anywhere and moves, in a loop or not */
static void put_walk(struct generator *g, unsigned int depth)
{
	unsigned int busy = g->busy, top;
	int outer = g->pointer, p = take_reg(g);
	struct bpf_insn step, test;

	g->pointer = p;
	put(g, BPF_ALU64 | BPF_AND, p, 0, 0, 63);
	put(g, BPF_ALU64 | BPF_ADD | BPF_X, p, 10, 0, 0);
	put(g, BPF_ALU64 | BPF_ADD, p, 0, 0, DATA + 160);
	put_counter(g, &step, &test);

	top = g->len;
	put_statements(g, 1 + below(g, 6), depth + 1);
	put(g, BPF_ALU64 | BPF_ADD, p, 0, 0, (int)below(g, 7) - 3);
	if (depth < 2 && below(g, 2))
		put_reload(g);
	else
		put_access(g);
	if (below(g, 4)) {
		g->insns[g->len++] = step;
		test.off = top - g->len - 1;
		g->insns[g->len++] = test;
	}
	put(g, BPF_ALU64 | BPF_SUB | BPF_X, p, 10, 0, 0);

	g->busy = busy;
	g->pointer = outer;
}

/* Points @p at one of a few entries in the middle of the data, by the bits that it has */
static void put_index(struct generator *g, int p, int table)
{
	int class = PICK(g, BPF_ALU, BPF_ALU64);

	if (below(g, 2))
		put(g, class | BPF_AND, p, 0, 0, PICK(g, 1, 5, 7));
	else
		put(g, class | BPF_RSH, p, 0, 0, class == BPF_ALU ? 29 : 61);
	put(g, class | BPF_LSH, p, 0, 0, below(g, 4));
	if (below(g, 2))
		put(g, class | BPF_OR, p, 0, 0, PICK(g, 1, 4));
	put(g, BPF_ALU64 | BPF_ADD | BPF_X, p, 10, 0, 0);
	put(g, BPF_ALU64 | BPF_ADD, p, 0, 0, table);
}

/* An entry of a table is used before and after code that may choose another */
static void put_lookup(struct generator *g, unsigned int depth)
{
	unsigned int busy = g->busy, skip;
	int outer = g->pointer, p = take_reg(g);

	g->pointer = p;
	put_index(g, p, DATA + 160);
	put_access(g);

	skip = put_test(g);
	put_statements(g, below(g, 3), depth + 1);
	if (below(g, 2)) {
		put(g, BPF_ALU64 | BPF_SUB | BPF_X, p, 10, 0, 0);
		put(g, BPF_ALU64 | BPF_MUL, p, 0, 0, any_imm(g));
		put_index(g, p, DATA + PICK(g, 160, 160, 150, 170));
	}
	land(g, skip);

	put_access(g);
	put(g, BPF_ALU64 | BPF_SUB | BPF_X, p, 10, 0, 0);
	g->busy = busy;
	g->pointer = outer;
}

/* Stores to neighbouring places, most of them of 0 */
static void put_clearing(struct generator *g)
{
	static const int sizes[] = { BPF_B, BPF_H, BPF_W };
	int order = below(g, 3), step = PICK(g, 1, -1) * (1 << order);

	for (int i = 1 + below(g, 9); i; i--)
		put(g, BPF_ST | BPF_MEM | sizes[order], g->pointer < 0 ? 10 : g->pointer, 0,
		    (g->pointer < 0 ? DATA + 64 : 0) + i * step, !below(g, 8));
}

/* What clang makes of "v = test ? x : y" */
static void put_choice(struct generator *g)
{
	int reg = any_reg(g), value = below(g, 2);
	unsigned int skip, again;

	if (below(g, 2))
		put(g, BPF_ALU | BPF_MOV, reg, 0, 0, !value);
	skip = put_test(g);
	if (below(g, 2))
		put(g, BPF_ALU | BPF_MOV, reg, 0, 0, value);
	else
		put_alu(g);
	land(g, skip);
	if (below(g, 4))
		return;

	/* And of "if (test)" after it */
	again = g->len++;
	g->insns[again] = g->insns[skip];
	if (BPF_OP(g->insns[again].code) == BPF_JEQ && below(g, 2))
		g->insns[again].code ^= BPF_JEQ ^ BPF_JNE;
	put_alu(g);
	land(g, again);
}

/* Lowering compares in fewer steps if it knows that the top bits are 0 */
static void put_narrow_choice(struct generator *g)
{
	for (int i = 0; i < 4; i++)
		put(g, BPF_ALU64 | BPF_RSH, any_reg(g), 0, 0, PICK(g, 1, 1, 31, 32));
	put_choice(g);
}

/* Either kind of call leaves r1 to r5 undefined */
static void put_call(struct generator *g)
{
	if (g->nr_funcs && g->calls_left && below(g, 2)) {
		g->calls_left--;
		put(g, BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_CALL, 0,
		    g->funcs[below(g, g->nr_funcs)] - g->len - 1);
	} else if (g->nr_small && below(g, 2)) {
		put(g, BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_CALL, 0,
		    g->funcs[below(g, g->nr_small)] - g->len - 1);
	} else {
		for (int reg = 1; reg <= 3; reg++) {
			put(g, BPF_ALU64 | BPF_AND, reg, 0, 0, 127);
			if (reg == 3)
				break;
			put(g, BPF_ALU64 | BPF_ADD | BPF_X, reg, 10, 0, 0);
			put(g, BPF_ALU64 | BPF_ADD, reg, 0, 0, DATA);
		}
		put(g, BPF_JMP | BPF_CALL, 0, 0, 0, NVME_CSD_SVC_MEMMOVE);
		put(g, BPF_ALU64 | BPF_SUB | BPF_X, 0, 10, 0, 0);
	}
	for (int reg = 1; reg <= 5; reg++)
		put(g, BPF_LDX | BPF_MEM | BPF_DW, reg, 10, DATA + below(g, 256), 0);
}

static void put_statements(struct generator *g, unsigned int nr, unsigned int depth)
{
	unsigned int kind, skip, over;

	while (nr--) {
		kind = below(g, depth < 3 ? 20 : 15);
		if (kind < 6) {
			put_alu(g);
		} else if (kind == 6) {
			if (below(g, 2))
				put_clearing(g);
			else
				put_narrow_choice(g);
		} else if (kind < 9) {
			put_choice(g);
		} else if (kind < 15) {
			put_access(g);
		} else if (kind == 15) {
			put_lookup(g, depth);
		} else if (kind < 18) {
			skip = put_test(g);
			put_statements(g, below(g, 3), depth + 1);
			if (below(g, 2)) {
				over = put(g, BPF_JMP | BPF_JA, 0, 0, 0, 0);
				land(g, skip);
				put_statements(g, below(g, 3), depth + 1);
				skip = over;
			}
			land(g, skip);
		} else if (kind == 18 || g->busy) {
			put_walk(g, depth);
		} else {
			put_call(g);
		}
	}
}

/* Returns the jump, whose immediate is the number of a segment for now */
static unsigned int put_segment_end(struct generator *g, unsigned int to, bool back)
{
	unsigned int skip = put_test(g), spent = 0, jump;

	if (back) {
		put(g, BPF_STX | BPF_MEM | BPF_DW, 10, 0, SPILL, 0);
		put(g, BPF_ALU64 | BPF_MOV, 0, 0, 0, -1);
		put(g, BPF_STX | BPF_ATOMIC | BPF_DW, 10, 0, BUDGET, BPF_ADD | BPF_FETCH);
		spent = put(g, BPF_JMP | BPF_JSLE, 0, 0, 0, 0);
		put(g, BPF_LDX | BPF_MEM | BPF_DW, 0, 10, SPILL, 0);
	}
	jump = put(g, BPF_JMP32 | BPF_JA, 0, 0, 0, to);
	if (back) {
		land(g, spent);
		put(g, BPF_LDX | BPF_MEM | BPF_DW, 0, 10, SPILL, 0);
	}
	land(g, skip);
	return jump;
}

/* Executes @body for each word of the data, which is at r6 + SPILL */
static void put_sweep(struct generator *g, struct bpf_insn body)
{
	put(g, BPF_ALU64 | BPF_MOV | BPF_X, 6, 10, 0, 0);
	put(g, BPF_ALU64 | BPF_ADD, 6, 0, 0, DATA - SPILL);
	put(g, BPF_ALU64 | BPF_MUL, 0, 0, 0, 1000003);
	g->insns[g->len++] = body;
	put(g, BPF_ALU64 | BPF_ADD | BPF_X, 0, 7, 0, 0);
	put(g, BPF_ALU64 | BPF_ADD, 6, 0, 0, 8);
	put(g, BPF_JMP | BPF_JLT | BPF_X, 6, 10, -5, 0);
}

static void put_fold_regs(struct generator *g, int first, int last)
{
	for (int reg = first; reg <= last; reg++) {
		put(g, BPF_ALU64 | BPF_MUL, 0, 0, 0, 1000003);
		put(g, BPF_ALU64 | BPF_ADD | BPF_X, 0, reg, 0, 0);
	}
}

static void put_function(struct generator *g, unsigned int size)
{
	unsigned int i, nr = 1 + size / 50, start = g->len;
	unsigned int *segment = calloc(2 * nr + 1, sizeof(*segment));
	unsigned int *jump = segment + nr + 1;

	if (!segment)
		abort();

	/* It takes a call to make a function of bare instructions */
	if (g->nr_funcs) {
		put(g, BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_CALL, 0,
		    g->funcs[g->nr_funcs - 1] - g->len - 1);
	} else {
		put(g, BPF_ALU64 | BPF_MOV, 0, 0, 0, any_imm(g));
		put_fold_regs(g, 1, 5);
	}
	if (g->far) {
		put(g, BPF_ALU64 | BPF_MOV | BPF_X, 7, 10, 0, 0);
		put(g, BPF_ALU64 | BPF_ADD, 7, 0, 0, -40000);
	}
	put(g, BPF_ALU64 | BPF_MOV, 7, 0, 0, any_imm(g));
	put_sweep(g, INSN(BPF_STX | BPF_MEM | BPF_DW, 6, 0, SPILL, 0));
	for (i = 1; i <= 9; i++)
		put(g, BPF_LDX | BPF_MEM | BPF_DW, i, 10, DATA + 8 * i, 0);
	put(g, BPF_ST | BPF_MEM | BPF_DW, 10, 0, BUDGET, 6);

	g->calls_left = 3;
	for (i = 0; i < nr; i++) {
		unsigned int to = below(g, 3) ? i + 1 + below(g, 2) : below(g, i + 1);

		segment[i] = g->len;
		put_statements(g, below(g, 16), 0);
		jump[i] = put_segment_end(g, to < nr ? to : nr, to <= i);
	}
	segment[nr] = g->len;
	for (i = 0; i < nr; i++)
		g->insns[jump[i]].imm = segment[g->insns[jump[i]].imm] - jump[i] - 1;

	put_fold_regs(g, 1, 9);
	put_sweep(g, INSN(BPF_LDX | BPF_MEM | BPF_DW, 7, 6, SPILL, 0));
	put(g, BPF_JMP | BPF_EXIT, 0, 0, 0, 0);
	g->funcs[g->nr_funcs++] = start;
	free(segment);
}

struct bpf_insn *generate(__u64 seed, unsigned int size, unsigned int *len)
{
	struct generator g = { .state = seed * 0x9e3779b97f4a7c15ULL, .pointer = -1 };
	unsigned int i, call, nr_funcs = 1 + below(&g, size < 200 ? 2 : MAX_FUNCS);

	/* Far more than the nesting of statements can come to in practice */
	g.insns = calloc(20 * size + 20000, sizeof(*g.insns));
	if (!g.insns)
		abort();

	g.far = !below(&g, 4);
	for (i = 5; i >= 1; i--)
		put(&g, BPF_LDX | BPF_MEM | BPF_DW, i, 1,
		    offsetof(struct nvme_csd_prog_context, param[i % 2]), 0);
	call = put(&g, BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_CALL, 0, 0);
	put(&g, BPF_JMP | BPF_EXIT, 0, 0, 0, 0);

	for (i = 0; size >= LARGE && i < NR_SMALL; i++)
		put_function(&g, 50);
	g.nr_small = g.nr_funcs;

	for (i = 0; i < nr_funcs; i++)
		put_function(&g, size / nr_funcs);
	g.insns[call].imm = g.funcs[g.nr_funcs - 1] - call - 1;
	*len = g.len;
	return g.insns;
}
