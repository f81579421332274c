/* SPDX-License-Identifier: GPL-2.0 */
/* Small programs of type C1h */
#ifndef _SELFTESTS_NVME_CSD_BARE_H
#define _SELFTESTS_NVME_CSD_BARE_H

#include <linux/bpf.h>
#include <linux/nvme_csd_prog.h>

#include "tt.h"

#define BARE_SET(dst, imm)	  { BPF_ALU64 | BPF_MOV | BPF_K, dst, 0, 0, imm }
#define BARE_MOVE(dst, src)	  { BPF_ALU64 | BPF_MOV | BPF_X, dst, src, 0, 0 }
#define BARE_ADD(dst, imm)	  { BPF_ALU64 | BPF_ADD | BPF_K, dst, 0, 0, imm }
#define BARE_SUB(dst, src)	  { BPF_ALU64 | BPF_SUB | BPF_X, dst, src, 0, 0 }
#define BARE_LOAD(size, dst, src, off) { BPF_LDX | BPF_MEM | (size), dst, src, off, 0 }
#define BARE_IF_ZERO(reg, off)	  { BPF_JMP | BPF_JEQ | BPF_K, reg, 0, off, 0 }
#define BARE_CALL(service)	  { BPF_JMP | BPF_CALL, 0, 0, 0, NVME_CSD_SVC_##service }
#define BARE_EXIT		  { BPF_JMP | BPF_EXIT, 0, 0, 0, 0 }

#define BARE_PROGRAM(name) \
	static const struct bpf_insn name[] __attribute__((__unused__))

/* The last three arguments of tt_load() and tt_install() */
#define BARE(program)	TT_ARGS(TT_PTYPE_RAW, program, sizeof(program))

BARE_PROGRAM(return_42) = {
	BARE_SET(0, 42),
	BARE_EXIT,
};

BARE_PROGRAM(return_7) = {
	BARE_SET(0, 7),
	BARE_EXIT,
};

/* Returns CPARAM1 - CPARAM2 */
BARE_PROGRAM(subtract) = {
	BARE_LOAD(BPF_DW, 0, 1, 8),
	BARE_LOAD(BPF_DW, 2, 1, 16),
	BARE_SUB(0, 2),
	BARE_EXIT,
};

/* Returns the size of range CPARAM1 */
BARE_PROGRAM(range_size) = {
	BARE_LOAD(BPF_DW, 1, 1, 8),
	BARE_CALL(RANGE_SIZE),
	BARE_EXIT,
};

#define COPY_PARAMS(to, to_offset, from, len)		\
	{ (to) | (__u64)(to_offset) << 32, (from) | (__u64)(len) << 32 }

/* Copies the start of one range into another, and returns 0 */
BARE_PROGRAM(copy_range) = {
	BARE_LOAD(BPF_W, 2, 1, 12),
	BARE_LOAD(BPF_W, 3, 1, 16),
	BARE_SET(4, 0),
	BARE_LOAD(BPF_W, 5, 1, 20),
	BARE_LOAD(BPF_W, 1, 1, 8),
	BARE_CALL(COPY),
	BARE_SET(0, 0),
	BARE_EXIT,
};

/*
 * Runs for as long as the host wants.  It copies dword 0 of range 1 to dword 1,
 * which shows that it runs, and returns dword 2 once that is not zero.
 */
BARE_PROGRAM(hold) = {
	BARE_SET(1, 1),
	BARE_SET(2, 4),
	BARE_SET(3, 1),
	BARE_SET(4, 0),
	BARE_SET(5, 4),
	BARE_CALL(COPY),

	BARE_SET(1, 1),
	BARE_SET(2, 8),
	BARE_MOVE(3, 10),
	BARE_ADD(3, -8),
	BARE_SET(4, 4),
	BARE_CALL(READ),
	BARE_LOAD(BPF_W, 0, 10, -8),
	BARE_IF_ZERO(0, -8),
	BARE_EXIT,
};

#endif /* _SELFTESTS_NVME_CSD_BARE_H */
