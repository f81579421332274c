/* SPDX-License-Identifier: GPL-2.0 */
/* Linking: from untrusted bytes to checked instructions and a memory layout */
#ifndef _NVMET_CSD_LINK_H
#define _NVMET_CSD_LINK_H

#include "../code.h"

/* A pointer to code is the number of an instruction plus this */
#define CSD_CODE_ADDR		0x40000000

/* Opcodes that clang has and RFC 9669 lacks */
#define CSD_CALLX		(BPF_JMP | BPF_CALL | BPF_X)
#define CSD_GOTOX		(BPF_JMP | BPF_JA | BPF_X)

#define CSD_CALL		(BPF_JMP | BPF_CALL)
#define CSD_LD_IMM64		(BPF_LD | BPF_IMM | BPF_DW)

/* The src_reg of a call that the linker has turned into a fault */
#define CSD_CALL_TRAP		0xf

/* How many values the offset of an instruction can have */
#define CSD_OFFSET_SPAN		(U16_MAX + 1)

enum nvmet_csd_mark {
	CSD_MARK_FUNC		= 1 << 0,	/* a function starts here */
	CSD_MARK_TAKEN		= 1 << 1,	/* something points here */
	CSD_MARK_TARGET		= 1 << 2,	/* something jumps here */
	CSD_MARK_TAIL		= 1 << 3,	/* second half of an ld_imm64 */
};

/* What a function keeps above its frame pointer */
struct nvmet_csd_save_area {
	u64			reg[BPF_REG_9 - BPF_REG_5];
	u32			link;
	u32			busy;
	u64			caller;		/* see struct nvmet_csd_symbol */
};

/*
 * The bytes that a function needs below its frame pointer, and that pointer's
 * alignment.
 */
struct nvmet_csd_frame {
	u32			size;
	u32			align;
};

/**
 * struct nvmet_csd_func - a function
 * @start:	its first instruction
 * @end:	one past its last
 * @frame:	the value of r10.  There is no recursion, so it is a constant.
 * @regs:	the registers that it and its callees mention
 * @calls:	it is not a leaf
 * @indirect:	it or a callee calls through a pointer
 * @taken:	it may be called through a pointer
 */
struct nvmet_csd_func {
	u32			start;
	u32			end;
	u32			frame;
	u16			regs;
	bool			calls;
	bool			indirect;
	bool			taken;
};

/**
 * struct nvmet_csd_object - a linked program
 * @src:	where it came from
 * @report:	where a refusal goes
 * @insns:	all code.  A call's imm is the number of its target.
 * @marks:	an enum nvmet_csd_mark for each of @insns
 * @names:	the symbol at each of @insns, or NULL; points into the source
 * @stack_sizes: the frame size that the object states for each of @insns, or 0
 * @nr_insns:	entries in each of the four arrays above
 * @entry:	the instruction to start at
 * @funcs:	in order of address
 * @nr_funcs:	entries in @funcs
 * @used:	the functions that may run, callees first.  The first
 *		@nr_pointed_to are those that a pointer may lead to.
 * @nr_used:	entries in @used
 * @nr_pointed_to: see @used
 * @margins:	frames of unstated size get room for what the code does not show
 * @is_filter:	it has NVME_CSD_PROG_FILTER_SECTION
 * @layout:	private memory
 */
struct nvmet_csd_object {
	const struct nvmet_csd_source	*src;
	struct nvmet_csd_report		*report;
	struct bpf_insn			*insns;
	u8				*marks;
	const char			**names;
	u32				*stack_sizes;
	u32				nr_insns;
	u32				entry;
	struct nvmet_csd_func		*funcs;
	u32				nr_funcs;
	struct nvmet_csd_func		**used;
	u32				nr_used;
	u32				nr_pointed_to;
	bool				margins;
	bool				is_filter;
	struct nvmet_csd_layout		layout;
};

#define nvmet_csd_bad_object(obj, ...) \
	nvmet_csd_fail((obj)->report, NVME_CP_REASON_INVALID, __VA_ARGS__)

static inline bool nvmet_csd_is_local_call(const struct bpf_insn *insn)
{
	return insn->code == CSD_CALL && insn->src_reg == BPF_PSEUDO_CALL;
}

static inline bool nvmet_csd_is_jump(const struct bpf_insn *insn)
{
	u8 class = BPF_CLASS(insn->code), op = BPF_OP(insn->code);

	return (class == BPF_JMP || class == BPF_JMP32) && op != BPF_CALL &&
	       op != BPF_EXIT && insn->code != CSD_GOTOX;
}

static inline s64 nvmet_csd_jump_target(const struct bpf_insn *insn, u32 at)
{
	bool wide = insn->code == (BPF_JMP32 | BPF_JA);

	return (s64)at + 1 + (wide ? insn->imm : insn->off);
}

static inline bool nvmet_csd_is_direct_access(const struct bpf_insn *insn)
{
	u8 class = BPF_CLASS(insn->code);

	if (class == BPF_LDX)
		return insn->src_reg == BPF_REG_10;
	return (class == BPF_ST || class == BPF_STX) && insn->dst_reg == BPF_REG_10;
}

/*
 * The offset of an access.  No local lies above r10, so an offset from r10 that
 * is not negative must be one below -32768 that clang has cut to 16 bits.
 */
static inline s32 nvmet_csd_access_offset(const struct bpf_insn *insn)
{
	if (nvmet_csd_is_direct_access(insn) && insn->off >= 0)
		return insn->off - CSD_OFFSET_SPAN;
	return insn->off;
}

/* link.c.  Call nvmet_csd_object_free() whether or not nvmet_csd_link() succeeds. */
int nvmet_csd_link(const struct nvmet_csd_source *src, struct nvmet_csd_object *obj,
		   struct nvmet_csd_report *report);

/* object.c */
void nvmet_csd_object_free(struct nvmet_csd_object *obj);
int nvmet_csd_alloc_code(struct nvmet_csd_object *obj, u64 nr_insns, u32 spare);
void nvmet_csd_add_code(struct nvmet_csd_object *obj, const void *code, u32 nr_insns);
int nvmet_csd_place_data(struct nvmet_csd_object *obj, u64 data_len, u64 total_len);
int nvmet_csd_list_symbols(const struct nvmet_csd_object *obj, struct nvmet_csd_code *code);
__printf(3, 4) int nvmet_csd_invalid_at(struct nvmet_csd_object *obj, u32 at,
					const char *fmt, ...);

/* elf.c */
int nvmet_csd_link_elf(struct nvmet_csd_object *obj);

/* insn.c */
int nvmet_csd_check_insns(struct nvmet_csd_object *obj);

/* frame.c */
int nvmet_csd_measure_frame(struct nvmet_csd_object *obj,
			    const struct nvmet_csd_func *func,
			    struct nvmet_csd_frame *frame);

/* func.c */
int nvmet_csd_link_funcs(struct nvmet_csd_object *obj);
struct nvmet_csd_func *nvmet_csd_func_at(const struct nvmet_csd_object *obj, u32 at);

#endif /* _NVMET_CSD_LINK_H */
