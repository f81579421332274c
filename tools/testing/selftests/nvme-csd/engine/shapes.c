// SPDX-License-Identifier: GPL-2.0
/*
 * Programs that do one thing all through, each the worst case of some estimate or limit
 * of the lowering.  The thing is repeated in a loop of three passes, so all of it counts
 * as hot, and with as many registers live as it allows.
 */
#include <linux/nvme_csd_prog.h>
#include <stdlib.h>

#include "eval.h"

/* More than any piece below, and than what follows the last */
#define RESERVE		64

/* No register ever has this value, so a jump on it is not taken */
#define NEVER		0x7eadbeef

struct shaper {
	struct bpf_insn *insns;
	unsigned int len;
	unsigned int size;
	/* Where the loop starts, and the number of the piece that is being put in it */
	unsigned int top, piece;
	/* The functions fill the program from its end, down to here */
	unsigned int funcs;
};

static void put(struct shaper *s, int code, int dst, int src, int off, int imm)
{
	s->insns[s->len++] = INSN(code, dst, src, off, imm);
}

static int reg(const struct shaper *s, unsigned int which)
{
	return (7 * s->piece + 3 * which) % 10;
}

/* A number below @limit that jumps about from piece to piece */
static unsigned int scatter(const struct shaper *s, unsigned int limit)
{
	return (s->piece * 2654435761U >> 8) % limit;
}

static void divisions(struct shaper *s)
{
	put(s, BPF_ALU64 | (s->piece % 2 ? BPF_DIV : BPF_MOD) | BPF_X, reg(s, 0), reg(s, 1), 1, 0);
	if (s->piece % 3 == 0)
		put(s, BPF_ALU64 | BPF_XOR, reg(s, 0), 0, 0, s->piece);
}

static void accesses(struct shaper *s)
{
	put(s, BPF_ALU64 | BPF_AND, reg(s, 0), 0, 0, 8);
	put(s, BPF_ALU64 | BPF_ADD | BPF_X, reg(s, 0), 10, 0, 0);
	put(s, BPF_STX | BPF_ATOMIC | BPF_DW, reg(s, 0), reg(s, 1), -24, BPF_ADD | BPF_FETCH);
	put(s, BPF_LDX | BPF_MEM | BPF_DW, reg(s, 0), reg(s, 0), -24, 0);
}

static void short_branches(struct shaper *s)
{
	put(s, BPF_JMP | BPF_JSGT | BPF_X, reg(s, 0), reg(s, 1), 2, 0);
	put(s, BPF_JMP | BPF_JSET, reg(s, 2), 0, 1, 1 << s->piece % 31);
	put(s, BPF_ALU64 | BPF_ADD | BPF_X, reg(s, 0), reg(s, 2), 0, 0);
}

static void far_branches(struct shaper *s)
{
	unsigned int room = s->size - RESERVE - s->len;

	put(s, BPF_JMP | BPF_JEQ, reg(s, 0), 0, scatter(s, room < 32000 ? room : 32000), NEVER);
}

static void small_loops(struct shaper *s)
{
	put(s, BPF_ALU64 | BPF_XOR | BPF_X, reg(s, 1), reg(s, 0), 0, 0);
	put(s, BPF_ALU64 | BPF_ADD, reg(s, 0), 0, 0, 1);
	put(s, BPF_JMP | BPF_JSET, reg(s, 0), 0, -3, 3);
}

static void tangled_loops(struct shaper *s)
{
	unsigned int room = s->len - s->top + 1;

	put(s, BPF_JMP | BPF_JEQ, reg(s, 0), 0, -1 - scatter(s, room < 32000 ? room : 32000),
	    NEVER);
}

static void services(struct shaper *s)
{
	put(s, BPF_ALU64 | BPF_MOV | BPF_X, 1, 10, 0, 0);
	put(s, BPF_ALU64 | BPF_ADD, 1, 0, 0, -24);
	put(s, BPF_JMP | BPF_CALL, 0, 0, 0, NVME_CSD_SVC_STRLEN);
	put(s, BPF_ALU64 | BPF_ADD | BPF_X, 6 + s->piece % 4, 0, 0, 0);
}

#define FUNC_LEN	6

/* Adds a function of r1, which passes that on to the function before it if it is @chained */
static void add_func(struct shaper *s, bool chained)
{
	unsigned int len = s->len;

	chained &= s->funcs != s->size;
	s->funcs -= FUNC_LEN;
	s->len = s->funcs;
	put(s, BPF_ALU64 | BPF_MOV | BPF_X, 6 + s->piece % 4, 1, 0, 0);
	put(s, BPF_ALU64 | BPF_ADD, 1, 0, 0, s->piece);
	if (chained)
		put(s, BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_CALL, 0, FUNC_LEN - 3);
	else
		put(s, BPF_ALU64 | BPF_MOV | BPF_X, 0, 1, 0, 0);
	put(s, BPF_ALU64 | BPF_MUL, 0, 0, 0, 5);
	put(s, BPF_ALU64 | BPF_XOR | BPF_X, 0, 6 + s->piece % 4, 0, 0);
	put(s, BPF_JMP | BPF_EXIT, 0, 0, 0, 0);
	s->len = len;
}

static void put_call(struct shaper *s, unsigned int func)
{
	put(s, BPF_ALU64 | BPF_MOV | BPF_X, 1, 0, 0, 0);
	put(s, BPF_JMP | BPF_CALL, 0, BPF_PSEUDO_CALL, 0, func - s->len - 1);
}

/* The function calls another, so its copies need copies */
static void one_callee(struct shaper *s)
{
	if (s->piece < 2)
		add_func(s, true);
	put_call(s, s->funcs);
}

static void many_callees(struct shaper *s)
{
	add_func(s, false);
	put_call(s, s->funcs);
	put_call(s, s->funcs + FUNC_LEN * scatter(s, s->piece + 1));
}

static void deep_calls(struct shaper *s)
{
	add_func(s, true);
	if (s->funcs <= s->len + RESERVE)
		put_call(s, s->funcs);
}

#define SHAPE(fn, calls)	{ #fn, fn, calls }

/* A call leaves r1 to r5 undefined */
static const struct {
	const char *name;
	void (*put_piece)(struct shaper *s);
	bool calls;
} shapes[] = {
	SHAPE(divisions, false),
	SHAPE(accesses, false),
	SHAPE(short_branches, false),
	SHAPE(far_branches, false),
	SHAPE(small_loops, false),
	SHAPE(tangled_loops, false),
	SHAPE(services, true),
	SHAPE(one_callee, true),
	SHAPE(many_callees, true),
	SHAPE(deep_calls, true),
};

const char *shape_name(unsigned int shape)
{
	return shape < sizeof(shapes) / sizeof(*shapes) ? shapes[shape].name : NULL;
}

struct bpf_insn *generate_shape(unsigned int shape, unsigned int size)
{
	struct shaper s = { calloc(size, sizeof(*s.insns)), .size = size, .funcs = size };
	int r;

	if (!s.insns)
		abort();

	put(&s, BPF_LDX | BPF_MEM | BPF_DW, 0, 1, offsetof(struct nvme_csd_prog_context, param), 0);
	for (r = 1; r <= 9; r++) {
		put(&s, BPF_ALU64 | BPF_MUL, 0, 0, 0, 1000003);
		put(&s, BPF_ALU64 | BPF_MOV | BPF_X, r, 0, 0, 0);
	}
	put(&s, BPF_ST | BPF_MEM | BPF_DW, 10, 0, -8, 3);
	put(&s, BPF_ST | BPF_MEM | BPF_DW, 10, 0, -16, 0);
	put(&s, BPF_ST | BPF_MEM | BPF_DW, 10, 0, -24, 'a');

	for (s.top = s.len; s.len + RESERVE < s.funcs; s.piece++)
		shapes[shape].put_piece(&s);

	for (r = shapes[shape].calls ? 6 : 1; r <= 9; r++) {
		put(&s, BPF_ALU64 | BPF_MUL, 0, 0, 0, 1000003);
		put(&s, BPF_ALU64 | BPF_ADD | BPF_X, 0, r, 0, 0);
	}
	put(&s, BPF_LDX | BPF_MEM | BPF_DW, 9, 10, -8, 0);
	put(&s, BPF_ALU64 | BPF_SUB, 9, 0, 0, 1);
	put(&s, BPF_STX | BPF_MEM | BPF_DW, 10, 9, -8, 0);
	put(&s, BPF_JMP | BPF_JEQ, 9, 0, 1, 0);
	put(&s, BPF_JMP32 | BPF_JA, 0, 0, 0, s.top - s.len - 1);
	while (s.len < s.funcs)
		put(&s, BPF_JMP | BPF_EXIT, 0, 0, 0, 0);
	return s.insns;
}
