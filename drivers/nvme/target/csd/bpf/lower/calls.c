// SPDX-License-Identifier: GPL-2.0
/*
 * Turns calls into jumps, so that the program has no call stack and can be left and
 * resumed anywhere.
 *
 * A call saves what it needs of r6 to r9, puts a number in CSD_VAR_LINK and jumps.
 * For a direct call, returns.c chooses that number later.  Calls through pointers share
 * one dispatch on the pointer, and one on the way back.  For the report of a fault,
 * a call also leaves its place in the callee's frame.
 *
 *	call f				link = ...; goto f
 *	...			back:	...
 */
#include "ir.h"

#define CSD_SAVED(func, member) \
	((func)->frame + offsetof(struct nvmet_csd_save_area, member))

/**
 * struct calls - the state of the pass
 * @ir:		the program
 * @backs:	the places that indirect calls return to
 * @nr_backs:	entries in @backs
 * @callx:	where indirect calls go
 * @retx:	where they come back
 * @may_recurse: a pointer may lead back to a function that is in progress
 */
struct calls {
	struct nvmet_csd_ir	*ir;
	struct nvmet_csd_case	*backs;
	u32			nr_backs;
	struct nvmet_csd_block	*callx;
	struct nvmet_csd_block	*retx;
	bool			may_recurse;
};

static struct nvmet_csd_op load(u8 size, u8 var, u32 addr)
{
	return CSD_OP(BPF_LDX | BPF_MEM | size, var, CSD_VAR_BASE, addr, 0);
}

static struct nvmet_csd_op store(u8 size, u32 addr, u8 var)
{
	return CSD_OP(BPF_STX | BPF_MEM | size, CSD_VAR_BASE, var, addr, 0);
}

static struct nvmet_csd_op set_busy(const struct nvmet_csd_func *func, bool busy)
{
	return CSD_OP(BPF_ST | BPF_MEM | BPF_W, CSD_VAR_BASE, CSD_VAR_NONE,
		      CSD_SAVED(func, busy), busy);
}

static int expand_call(struct calls *c, struct nvmet_csd_block *b)
{
	/* The call that starts the program is in no function */
	const struct nvmet_csd_func *caller = b->body ? b->body->func : NULL;
	struct nvmet_csd_op save[BPF_REG_10 - BPF_REG_4], restore[ARRAY_SIZE(save)];
	u32 link = CSD_LINK_INDIRECT + c->nr_backs;
	struct nvmet_csd_block *back = b->out[0].to;
	u32 regs = back->live_in & (b->callee ? b->callee->regs : U16_MAX);
	u32 reg, addr, nr = 0;

	for (reg = BPF_REG_6; caller && reg <= BPF_REG_9; reg++) {
		if (!(regs & BIT(reg)))
			continue;
		addr = CSD_SAVED(caller, reg) + (reg - BPF_REG_6) * sizeof(u64);
		save[nr] = store(BPF_DW, addr, reg);
		restore[nr++] = load(BPF_DW, reg, addr);
	}

	if (nr) {
		back = nvmet_csd_block_after(c->ir, b);
		if (!back || nvmet_csd_block_append(c->ir, back, restore, nr))
			return -ENOMEM;
		nvmet_csd_end_goto(back, b->out[0].to);
	}

	if (b->callee) {
		struct nvmet_csd_body *callee = nvmet_csd_body_of(c->ir, b->callee);

		save[nr++] = CSD_OP(BPF_ST | BPF_MEM | BPF_W, CSD_VAR_BASE, CSD_VAR_NONE,
				    CSD_SAVED(b->callee, caller), b->place);
		callee->nr_calls++;
		b->back = callee->ret ? back : NULL;
		nvmet_csd_end_goto(b, callee->entry);
	} else {
		save[nr++] = CSD_OP_K(BPF_ALU64 | BPF_MOV, CSD_VAR_TMP1, b->place);
		c->backs[c->nr_backs++] = (struct nvmet_csd_case) { link, back };
		c->callx->heat = max(c->callx->heat, b->heat);
		nvmet_csd_end_goto(b, c->callx);
	}
	save[nr++] = CSD_OP_K(BPF_ALU64 | BPF_MOV, CSD_VAR_LINK, link);
	return nvmet_csd_block_append(c->ir, b, save, nr);
}

/*
 * Recursion would overwrite the function's one frame.  The linker cannot see it
 * if it goes through a pointer, so a flag in the frame catches it at run time.
 */
static int guard_entry(struct calls *c, const struct nvmet_csd_func *func)
{
	struct nvmet_csd_block *entry = nvmet_csd_body_of(c->ir, func)->entry;
	struct nvmet_csd_block *fault = nvmet_csd_block_after(c->ir, entry);
	const struct nvmet_csd_op ops[] = {
		load(BPF_W, CSD_VAR_TMP0, CSD_SAVED(func, busy)),
		set_busy(func, true),
	};

	if (!fault)
		return -ENOMEM;
	nvmet_csd_end_exit(fault, CSD_EXIT(CSD_EXIT_RECURSION, func->start));
	nvmet_csd_end_branch(entry, CSD_OP_K(BPF_JMP | BPF_JEQ, CSD_VAR_TMP0, 0),
			     entry->out[0].to, fault);
	return nvmet_csd_block_append(c->ir, entry, ops, ARRAY_SIZE(ops));
}

/* A function that makes calls of its own has to keep its link in its frame */
static int keep_link(struct calls *c, const struct nvmet_csd_func *func)
{
	struct nvmet_csd_op save = store(BPF_W, CSD_SAVED(func, link), CSD_VAR_LINK);
	const struct nvmet_csd_op leave[] = {
		load(BPF_W, CSD_VAR_LINK, CSD_SAVED(func, link)),
		set_busy(func, false),
	};
	struct nvmet_csd_body *body = nvmet_csd_body_of(c->ir, func);
	bool guard = c->may_recurse && func->indirect;

	if (guard && guard_entry(c, func))
		return -ENOMEM;
	if (!body->ret)
		return 0;

	if (func->taken && c->nr_backs)
		body->retx = c->retx;
	if (!func->calls)
		return 0;
	if (nvmet_csd_block_append(c->ir, body->entry, &save, 1))
		return -ENOMEM;
	return nvmet_csd_block_append(c->ir, body->ret, leave, 1 + guard);
}

/* The way into @func through a pointer, with the place of the call in CSD_VAR_TMP1 */
static struct nvmet_csd_block *indirect_entry(struct calls *c,
					      const struct nvmet_csd_func *func)
{
	struct nvmet_csd_op save = store(BPF_W, CSD_SAVED(func, caller), CSD_VAR_TMP1);
	struct nvmet_csd_block *b = nvmet_csd_block_after(c->ir, c->callx);

	if (!b || nvmet_csd_block_append(c->ir, b, &save, 1))
		return NULL;
	nvmet_csd_end_goto(b, nvmet_csd_body_of(c->ir, func)->entry);
	return b;
}

static int expand_indirect(struct calls *c)
{
	const struct nvmet_csd_object *obj = c->ir->obj;
	struct nvmet_csd_block *bad;
	struct nvmet_csd_case *cases;
	u32 i, nr = 0;
	int ret;

	if (!c->nr_backs)
		return 0;
	c->retx->heat = c->callx->heat;

	cases = nvmet_csd_ir_alloc(c->ir, obj->nr_funcs, sizeof(*cases));
	bad = nvmet_csd_block_after(c->ir, c->callx);
	if (!cases || !bad)
		return -ENOMEM;
	nvmet_csd_end_exit(bad, CSD_EXIT_BAD_CALL);

	for (i = 0; i < obj->nr_funcs; i++) {
		if (!obj->funcs[i].taken)
			continue;
		cases[nr].value = CSD_CODE_ADDR + obj->funcs[i].start;
		cases[nr].to = indirect_entry(c, &obj->funcs[i]);
		if (!cases[nr++].to)
			return -ENOMEM;
	}

	ret = nvmet_csd_end_dispatch(c->ir, c->callx, CSD_VAR_TMP0, cases, nr, bad);
	if (ret)
		return ret;
	return nvmet_csd_end_dispatch(c->ir, c->retx, CSD_VAR_LINK, c->backs, c->nr_backs, NULL);
}

/*
 * Adds the blocks that belong to no function, placed so that a call and its
 * return take one backward edge between them:
 *
 *	start, callx, functions behind pointers, retx, other functions, done
 */
static int add_glue(struct calls *c)
{
	const struct nvmet_csd_object *obj = c->ir->obj;
	struct nvmet_csd_block *b, *start, *done, *direct = NULL;

	if (obj->nr_pointed_to < obj->nr_used)
		direct = nvmet_csd_body_of(c->ir, obj->used[obj->nr_pointed_to])->entry;

	c->callx = nvmet_csd_block_after(c->ir, NULL);
	start = nvmet_csd_block_after(c->ir, NULL);
	if (!c->callx || !start)
		return -ENOMEM;

	for (b = start; b->next != direct; )
		b = b->next;
	c->retx = nvmet_csd_block_after(c->ir, b);
	while (b->next)
		b = b->next;
	done = nvmet_csd_block_after(c->ir, b);
	if (!c->retx || !done)
		return -ENOMEM;
	c->retx->body = NULL;
	c->retx->place = 0;
	done->body = NULL;
	done->heat = CSD_HEAT_ONCE;
	start->heat = CSD_HEAT_ONCE;

	nvmet_csd_end_exit(done, CSD_EXIT_DONE);
	start->end = CSD_END_CALL;
	start->callee = nvmet_csd_func_at(obj, obj->entry);
	start->out[0].to = done;
	return 0;
}

/* Needs the liveness within each function */
int nvmet_csd_expand_calls(struct nvmet_csd_ir *ir)
{
	const struct nvmet_csd_object *obj = ir->obj;
	struct calls c = { .ir = ir };
	struct nvmet_csd_block *b;
	u32 i, nr_indirect = 0;

	nvmet_csd_for_each_block(b, ir)
		nr_indirect += b->end == CSD_END_CALL && !b->callee;
	for (i = 0; i < obj->nr_used; i++)
		c.may_recurse |= obj->used[i]->taken && obj->used[i]->indirect;

	c.backs = nvmet_csd_ir_alloc(ir, nr_indirect, sizeof(*c.backs));
	if (!c.backs || add_glue(&c))
		return -ENOMEM;

	nvmet_csd_for_each_block(b, ir)
		if (b->end == CSD_END_CALL && expand_call(&c, b))
			return -ENOMEM;
	for (i = 0; i < obj->nr_used; i++)
		if (keep_link(&c, obj->used[i]))
			return -ENOMEM;
	return expand_indirect(&c);
}
