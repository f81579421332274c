/* SPDX-License-Identifier: GPL-2.0 */
/* A reference evaluator, written from RFC 9669, and random programs for it */
#ifndef SELFTESTS_ENGINE_EVAL_H
#define SELFTESTS_ENGINE_EVAL_H

#include <linux/bpf.h>
#include <stdbool.h>
#include <stddef.h>

#define INSN(c, d, s, o, i) \
	((struct bpf_insn) { .code = c, .dst_reg = d, .src_reg = s, .off = o, .imm = i })

/* An address is an index into @memory.  Each call gets 512 bytes below r10. */
struct machine {
	__u64 reg[11];
	__u8 *memory;
	size_t size;
	/* Instructions that it may still execute */
	__u64 steps;
	/* Why eval() or eval_service() returned false */
	const char *error;
};

/* Runs from the first instruction to its exit */
bool eval(struct machine *m, const struct bpf_insn *insns);

/* Those of the services that the C library has; @reg is r0 to r5 */
bool eval_service(struct machine *m, __u32 number, __u64 *reg);

/* What a target must return for bare instructions that use only their stack */
__u64 eval_bare(const struct bpf_insn *insns, __u64 param0, __u64 param1);

/*
 * Returns a valid program, for free(), of *@len instructions: about @size.
 * It ends, and its result depends on its two parameters and not on addresses.
 */
struct bpf_insn *generate(__u64 seed, unsigned int size, unsigned int *len);

/* The same for one of the programs of shapes.c, of just @size instructions: over 200 */
struct bpf_insn *generate_shape(unsigned int shape, unsigned int size);

/* Returns NULL after the last */
const char *shape_name(unsigned int shape);

#endif /* SELFTESTS_ENGINE_EVAL_H */
