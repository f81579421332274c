// SPDX-License-Identifier: GPL-2.0
/* The reference evaluator.  It shares no code with the target. */
#include <linux/nvme_csd_prog.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "eval.h"

#define MODE_MEMSX	0x80
#define OP_MAY_GOTO	0xe0
#define FRAME		512

static __u8 *at(struct machine *m, __u64 addr, __u64 len)
{
	if (addr <= m->size && len <= m->size - addr)
		return m->memory + addr;
	m->error = "access out of bounds";
	return NULL;
}

static __u64 cut(__u64 x, int bits)
{
	return x << (64 - bits) >> (64 - bits);
}

static __s64 extend(__u64 x, int bits)
{
	return (__s64)(x << (64 - bits)) >> (64 - bits);
}

static __u64 alu(const struct bpf_insn *insn, int bits, __u64 a, __u64 b)
{
	__s64 sa = extend(a, bits), sb = extend(b, bits);

	switch (BPF_OP(insn->code)) {
	case BPF_ADD:
		return a + b;
	case BPF_SUB:
		return a - b;
	case BPF_MUL:
		return a * b;
	case BPF_DIV:
		if (!b)
			return 0;
		return !insn->off ? a / b : sb == -1 ? -a : (__u64)(sa / sb);
	case BPF_MOD:
		if (!b)
			return a;
		return !insn->off ? a % b : sb == -1 ? 0 : (__u64)(sa % sb);
	case BPF_OR:
		return a | b;
	case BPF_AND:
		return a & b;
	case BPF_XOR:
		return a ^ b;
	case BPF_LSH:
		return a << b % bits;
	case BPF_RSH:
		return a >> b % bits;
	case BPF_ARSH:
		return sa >> b % bits;
	case BPF_NEG:
		return -a;
	default:
		return insn->off ? (__u64)extend(b, insn->off) : b;
	}
}

static bool holds(int op, int bits, __u64 a, __u64 b)
{
	__s64 sa = extend(a, bits), sb = extend(b, bits);

	switch (op) {
	case BPF_JEQ:
		return a == b;
	case BPF_JNE:
		return a != b;
	case BPF_JGT:
		return a > b;
	case BPF_JGE:
		return a >= b;
	case BPF_JLT:
		return a < b;
	case BPF_JLE:
		return a <= b;
	case BPF_JSET:
		return a & b;
	case BPF_JSGT:
		return sa > sb;
	case BPF_JSGE:
		return sa >= sb;
	case BPF_JSLT:
		return sa < sb;
	case BPF_JSLE:
		return sa <= sb;
	default:
		return op != OP_MAY_GOTO;
	}
}

static void load_or_store(struct machine *m, const struct bpf_insn *insn)
{
	static const int sizes[] = { 4, 2, 1, 8 };
	int size = sizes[BPF_SIZE(insn->code) >> 3], bits = 8 * size;
	__u64 *dst = &m->reg[insn->dst_reg], *src = &m->reg[insn->src_reg];
	bool load = BPF_CLASS(insn->code) == BPF_LDX;
	__u8 *p = at(m, (load ? *src : *dst) + insn->off, size);
	__u64 old = 0, new = BPF_CLASS(insn->code) == BPF_ST ? insn->imm : *src;

	if (!p)
		return;
	memcpy(&old, p, size);
	if (load) {
		*dst = BPF_MODE(insn->code) == MODE_MEMSX ? extend(old, bits) : old;
		return;
	}

	if (BPF_MODE(insn->code) == BPF_ATOMIC) {
		if (insn->imm == BPF_CMPXCHG) {
			new = old == cut(m->reg[0], bits) ? new : old;
			src = &m->reg[0];
		} else if (insn->imm != BPF_XCHG) {
			new = alu(&INSN(insn->imm, 0, 0, 0, 0), bits, old, new);
		}
		if (insn->imm & BPF_FETCH)
			*src = old;
	}
	memcpy(p, &new, size);
}

bool eval_service(struct machine *m, __u32 number, __u64 *reg)
{
	__u8 *b, *a = at(m, reg[1], number == NVME_CSD_SVC_STRLEN ? 1 : reg[3]);

	if (!a)
		return false;

	switch (number) {
	case NVME_CSD_SVC_MEMSET:
		memset(a, reg[2], reg[3]);
		reg[0] = reg[1];
		return true;
	case NVME_CSD_SVC_MEMCHR:
		b = memchr(a, reg[2], reg[3]);
		reg[0] = b ? b - m->memory : 0;
		return true;
	case NVME_CSD_SVC_STRLEN:
		reg[0] = strnlen((char *)a, m->size - reg[1]);
		return true;
	case NVME_CSD_SVC_MEMCPY:
	case NVME_CSD_SVC_MEMMOVE:
	case NVME_CSD_SVC_MEMCMP:
		b = at(m, reg[2], reg[3]);
		if (b && number == NVME_CSD_SVC_MEMCMP)
			reg[0] = memcmp(a, b, reg[3]);
		else if (b)
			reg[0] = (__u8 *)memmove(a, b, reg[3]) - m->memory;
		return b;
	default:
		m->error = "unknown service";
		return false;
	}
}

static void call(struct machine *m, const struct bpf_insn *insn)
{
	__u64 saved[5];

	if (!insn->src_reg) {
		eval_service(m, insn->imm, m->reg);
		return;
	}
	memcpy(saved, &m->reg[6], sizeof(saved));
	m->reg[10] -= FRAME;
	eval(m, insn + 1 + insn->imm);
	memcpy(&m->reg[6], saved, sizeof(saved));
}

bool eval(struct machine *m, const struct bpf_insn *insn)
{
	for (; !m->error; insn++) {
		int class = BPF_CLASS(insn->code), op = BPF_OP(insn->code);
		int bits = class == BPF_ALU || class == BPF_JMP32 ? 32 : 64;
		bool reg = BPF_SRC(insn->code) == BPF_X;
		__u64 *dst = &m->reg[insn->dst_reg], a = cut(*dst, bits);
		__u64 b = cut(reg ? m->reg[insn->src_reg] : (__u64)insn->imm, bits);

		if (!m->steps--) {
			m->error = "too many steps";
		} else if (class == BPF_LD) {
			*dst = (__u32)insn[0].imm | (__u64)insn[1].imm << 32;
			insn++;
		} else if (class <= BPF_STX) {
			load_or_store(m, insn);
		} else if (class == BPF_ALU || class == BPF_ALU64) {
			if (op != BPF_END)
				*dst = cut(alu(insn, bits, a, b), bits);
			else if (class == BPF_ALU && !reg)
				*dst = cut(*dst, insn->imm);
			else
				*dst = __builtin_bswap64(*dst) >> (64 - insn->imm);
		} else if (op == BPF_EXIT) {
			return true;
		} else if (op == BPF_CALL) {
			call(m, insn);
		} else if (holds(op, bits, a, b)) {
			insn += op == BPF_JA && bits == 32 ? insn->imm : insn->off;
		}
	}
	return false;
}

__u64 eval_bare(const struct bpf_insn *insns, __u64 param0, __u64 param1)
{
	struct nvme_csd_prog_context ctx = { sizeof(ctx), 1, { param0, param1 } };
	struct machine m = { .size = 64 * FRAME, .steps = 1ULL << 32 };

	m.memory = calloc(m.size, 1);
	if (!m.memory)
		abort();
	memcpy(m.memory, &ctx, sizeof(ctx));
	m.reg[10] = m.size;
	if (!eval(&m, insns)) {
		fprintf(stderr, "# the reference evaluator failed: %s\n", m.error);
		abort();
	}
	free(m.memory);
	return m.reg[0];
}
