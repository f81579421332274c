// SPDX-License-Identifier: GPL-2.0
/*
 * How much room a function needs below r10.
 *
 * clang reaches a local in two ways, and neither tells where the frame ends:
 *
 *	r1 = r10		An address.  Its offset has 32 bits, but may be up
 *	r1 += -40000		to 32 KiB above the start of the array.
 *
 *	r1 = *(r10 - 8)		A direct access.  clang silently cuts its offset
 *				to 16 bits, so this may also mean r10 - 65544.
 *
 * With -fstack-size-section the object states the size.  Without, it is worked
 * out from the addresses, with a margin.  Either way a function is refused if
 * one of its direct accesses could mean two places.
 */
#include "link.h"

/* What RFC 9669 programs may assume; clang can be told to use more */
#define CSD_DEFAULT_FRAME	512

/* The most that clang adds to the start of an array while making its address */
#define CSD_FRAME_MARGIN	(S16_MAX + 1)

/* Room for spilled registers, which clang puts below the lowest array */
#define CSD_SPILL_AREA		4096

#define CSD_NR_ZONES		(CSD_OFFSET_SPAN / CSD_DEFAULT_FRAME)

/* In a set of registers: the instruction is waiting to be visited */
#define CSD_QUEUED		BIT(15)

/**
 * struct addresses - those that a function makes from r10
 * @any:	it reads r10 other than for a direct access
 * @depth:	of the lowest, in bytes below r10
 * @align:	the largest power of two that divides one of their offsets
 * @near:	for each zone of 16-bit offsets, whether one is in or next to it
 */
struct addresses {
	bool			any;
	u32			depth;
	u32			align;
	bool			near[CSD_NR_ZONES];
};

/**
 * struct copies - which registers may equal r10 before each instruction
 * @func:	whose instructions
 * @regs:	a set for each
 * @queue:	those whose set has grown since they were visited
 * @nr_queued:	entries in @queue
 */
struct copies {
	const struct nvmet_csd_func	*func;
	u16				*regs;
	u32				*queue;
	u32				nr_queued;
};

static u16 copies_after(const struct bpf_insn *insn, u16 regs)
{
	u8 class = BPF_CLASS(insn->code);

	if (insn->code == (BPF_ALU64 | BPF_MOV | BPF_X) && !insn->off &&
	    (insn->src_reg == BPF_REG_10 || (regs & BIT(insn->src_reg))))
		return regs | BIT(insn->dst_reg);
	if (insn->code == CSD_CALL || insn->code == CSD_CALLX)
		return regs & ~(BIT(BPF_REG_6) - 1);
	if (class == BPF_ST || class == BPF_STX || class == BPF_JMP ||
	    class == BPF_JMP32)
		return regs;
	return regs & ~BIT(insn->dst_reg);
}

static void pass_copies(struct copies *c, s64 to, u16 regs)
{
	u32 i = to - c->func->start;

	if (to == c->func->end || !(regs & ~c->regs[i]))
		return;
	if (!(c->regs[i] & CSD_QUEUED))
		c->queue[c->nr_queued++] = to;
	c->regs[i] |= regs | CSD_QUEUED;
}

/*
 * Where two paths share one of the two instructions that make an address, a
 * compiler may put a branch between them.  So copies are followed along jumps.
 * A set only grows, so an instruction is visited at most once for each register.
 */
static void follow_copies(const struct nvmet_csd_object *obj, struct copies *c)
{
	u32 at;

	for (at = c->func->start; at < c->func->end; at++)
		pass_copies(c, at + 1, copies_after(&obj->insns[at], 0));

	while (c->nr_queued) {
		const struct bpf_insn *insn;
		bool ends;
		u16 regs;

		at = c->queue[--c->nr_queued];
		insn = &obj->insns[at];
		c->regs[at - c->func->start] &= ~CSD_QUEUED;
		regs = copies_after(insn, c->regs[at - c->func->start]);
		ends = insn->code == (BPF_JMP | BPF_EXIT) ||
		       insn->code == (BPF_JMP | BPF_JA) ||
		       insn->code == (BPF_JMP32 | BPF_JA);

		if (nvmet_csd_is_jump(insn))
			pass_copies(c, nvmet_csd_jump_target(insn, at), regs);
		if (!ends)
			pass_copies(c, at + 1, regs);
		cond_resched();
	}
}

static unsigned int frame_zone(u32 offset)
{
	return (u16)offset / CSD_DEFAULT_FRAME;
}

static void note_address(struct addresses *a, u32 depth)
{
	a->depth = max(a->depth, depth);
	a->align = max(a->align, depth & -depth);
	a->near[frame_zone(-depth - CSD_DEFAULT_FRAME)] = true;
	a->near[frame_zone(-depth)] = true;
	a->near[frame_zone(-depth + CSD_DEFAULT_FRAME)] = true;
}

static int find_addresses(struct nvmet_csd_object *obj,
			  const struct nvmet_csd_func *func,
			  struct addresses *a)
{
	u32 at, ever = 0, len = func->end - func->start;
	struct copies c = { .func = func };
	int ret = 0;

	for (at = func->start; at < func->end; at++)
		if (obj->insns[at].src_reg == BPF_REG_10 &&
		    BPF_CLASS(obj->insns[at].code) != BPF_LDX)
			ever |= BIT(obj->insns[at].dst_reg);
	a->any = ever;
	if (!a->any)
		return 0;

	c.regs = nvmet_csd_zalloc(len, sizeof(*c.regs));
	c.queue = nvmet_csd_zalloc(len, sizeof(*c.queue));
	if (!c.regs || !c.queue) {
		ret = nvmet_csd_out_of_memory(obj->report);
		goto out;
	}
	follow_copies(obj, &c);

	for (at = func->start; at < func->end; at++) {
		const struct bpf_insn *insn = &obj->insns[at];

		if (insn->code != (BPF_ALU64 | BPF_ADD | BPF_K) || insn->imm >= 0)
			continue;
		if (c.regs[at - func->start] & BIT(insn->dst_reg))
			note_address(a, -(u32)insn->imm);
		/* Other compilers may add an index to the copy of r10 first */
		else if ((ever & BIT(insn->dst_reg)) && insn->imm >= S16_MIN)
			a->depth = max_t(u32, a->depth, -insn->imm);
	}
out:
	kvfree(c.queue);
	kvfree(c.regs);
	return ret;
}

/* Whether the direct access at @depth may be meant for 64 KiB further down */
static bool is_ambiguous(const struct addresses *a, u32 stated, u32 depth)
{
	if (stated)
		return depth + CSD_OFFSET_SPAN <= stated;
	if (a->depth <= -S16_MIN || depth > a->depth)
		return false;
	if (depth + CSD_OFFSET_SPAN <= a->depth + CSD_SPILL_AREA)
		return true;

	/*
	 * An array whose address is never taken is not in @a, and can push a
	 * variable down by any amount.  The variable's cut offset then seems to
	 * lie in the middle of another array, far from any address that the
	 * function makes.
	 */
	return depth > 2 * CSD_DEFAULT_FRAME && !a->near[frame_zone(-depth)];
}

int nvmet_csd_measure_frame(struct nvmet_csd_object *obj,
			    const struct nvmet_csd_func *func,
			    struct nvmet_csd_frame *frame)
{
	u32 at, size, stated = obj->stack_sizes[func->start];
	struct addresses a = { .align = 16 };
	int ret;

	ret = find_addresses(obj, func, &a);
	if (ret)
		return ret;

	size = stated;
	if (!stated && a.any) {
		size = max_t(u32, a.depth, CSD_DEFAULT_FRAME);
		if (obj->margins)
			size += CSD_FRAME_MARGIN;
	}

	for (at = func->start; at < func->end; at++) {
		const struct bpf_insn *insn = &obj->insns[at];
		u32 depth = -nvmet_csd_access_offset(insn);

		if (!nvmet_csd_is_direct_access(insn))
			continue;
		if (is_ambiguous(&a, stated, depth))
			return nvmet_csd_invalid_at(obj, at,
						    "a frame of %u bytes is too large for clang's 16-bit offsets: make its arrays static",
						    stated ? stated : a.depth);
		size = max(size, depth);
	}

	/*
	 * clang assumes that r10 is as aligned as any local, and may then add to
	 * an address with OR.  That gives a wrong address unless the frame is so
	 * aligned.
	 */
	frame->size = size;
	frame->align = max(a.align, a.any ? stated & -stated : 0);
	return 0;
}
