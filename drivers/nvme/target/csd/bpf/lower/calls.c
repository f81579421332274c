// SPDX-License-Identifier: GPL-2.0
/*
 * Turns calls and returns into jumps, so that the program has no call stack and
 * can be left and resumed anywhere.
 *
 * A call saves what it needs of r6 to r9, puts its own number in CSD_VAR_LINK
 * and jumps.  A return dispatches on that number.  Calls through pointers share
 * one dispatch on the pointer, and one on the way back.  For the report of a fault,
 * a call also leaves its place in the callee's frame.
 *
 *	call f				link = 1; goto f
 *	...			back1:	...
 *	f: exit			f:	if link >= 1 goto back1; goto back0
 */
#include "ir.h"

/* The numbers of indirect calls start here, above all others */
#define CSD_LINK_INDIRECT	CSD_MAX_INSNS

#define CSD_SAVED(func, member) \
	((func)->frame + offsetof(struct nvmet_csd_save_area, member))

/* The places that a function, or any function behind a pointer, returns to */
struct returns {
	struct nvmet_csd_case	*cases;
	u32			nr;
};

/**
 * struct calls - the state of the pass
 * @ir:		the program
 * @returns:	one for each function, and a last one for indirect calls
 * @callx:	where indirect calls go
 * @retx:	where they come back
 * @may_recurse: a pointer may lead back to a function that is in progress
 */
struct calls {
	struct nvmet_csd_ir	*ir;
	struct returns		*returns;
	struct nvmet_csd_block	*callx;
	struct nvmet_csd_block	*retx;
	bool			may_recurse;
};

static struct returns *returns_of(const struct calls *c,
				  const struct nvmet_csd_func *func)
{
	const struct nvmet_csd_object *obj = c->ir->obj;

	return &c->returns[func ? func - obj->funcs : obj->nr_funcs];
}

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

/* @caller is NULL for the call that starts the program */
static int expand_call(struct calls *c, struct nvmet_csd_block *b,
		       const struct nvmet_csd_func *caller)
{
	struct nvmet_csd_op save[BPF_REG_10 - BPF_REG_4], restore[ARRAY_SIZE(save)];
	struct returns *returns = returns_of(c, b->callee);
	u32 link = returns->nr + (b->callee ? 0 : CSD_LINK_INDIRECT);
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
	returns->cases[returns->nr++] = (struct nvmet_csd_case) { link, back };

	if (b->callee)
		save[nr++] = CSD_OP(BPF_ST | BPF_MEM | BPF_W, CSD_VAR_BASE, CSD_VAR_NONE,
				    CSD_SAVED(b->callee, caller), b->place);
	else
		save[nr++] = CSD_OP_K(BPF_ALU64 | BPF_MOV, CSD_VAR_TMP1, b->place);
	save[nr++] = CSD_OP_K(BPF_ALU64 | BPF_MOV, CSD_VAR_LINK, link);
	nvmet_csd_end_goto(b, b->callee ? nvmet_csd_body_of(c->ir, b->callee)->entry :
					  c->callx);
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

static int expand_return(struct calls *c, const struct nvmet_csd_func *func)
{
	struct nvmet_csd_op save = store(BPF_W, CSD_SAVED(func, link), CSD_VAR_LINK);
	const struct nvmet_csd_op leave[] = {
		load(BPF_W, CSD_VAR_LINK, CSD_SAVED(func, link)),
		set_busy(func, false),
	};
	struct returns *returns = returns_of(c, func);
	struct nvmet_csd_body *body = nvmet_csd_body_of(c->ir, func);
	bool guard = c->may_recurse && func->indirect;

	if (guard && guard_entry(c, func))
		return -ENOMEM;
	if (!body->ret)
		return 0;

	if (func->taken && returns_of(c, NULL)->nr)
		returns->cases[returns->nr++] = (struct nvmet_csd_case) {
			CSD_LINK_INDIRECT, c->retx
		};
	if (!returns->nr) {
		nvmet_csd_end_exit(body->ret,
				   CSD_EXIT(CSD_EXIT_UNREACHABLE, func->start));
		return 0;
	}

	if (func->calls && (returns->nr > 1 || func->taken) &&
	    nvmet_csd_block_append(c->ir, body->entry, &save, 1))
		return -ENOMEM;
	if (func->calls && nvmet_csd_block_append(c->ir, body->ret, leave, 1 + guard))
		return -ENOMEM;
	return nvmet_csd_end_dispatch(c->ir, body->ret, CSD_VAR_LINK, returns->cases,
				      returns->nr, NULL);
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
	const struct returns *returns = returns_of(c, NULL);
	const struct nvmet_csd_object *obj = c->ir->obj;
	struct nvmet_csd_block *bad;
	struct nvmet_csd_case *cases;
	u32 i, nr = 0;
	int ret;

	if (!returns->nr)
		return 0;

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
	return nvmet_csd_end_dispatch(c->ir, c->retx, CSD_VAR_LINK, returns->cases,
				      returns->nr, NULL);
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
	c->retx->depth = 0;
	c->retx->place = 0;
	done->depth = 0;

	nvmet_csd_end_exit(done, CSD_EXIT_DONE);
	start->end = CSD_END_CALL;
	start->callee = nvmet_csd_func_at(obj, obj->entry);
	start->out[0].to = done;
	return 0;
}

static int alloc_returns(struct calls *c)
{
	u32 i, nr = c->ir->obj->nr_funcs + 1;
	struct nvmet_csd_block *b;

	c->returns = nvmet_csd_ir_alloc(c->ir, nr, sizeof(*c->returns));
	if (!c->returns)
		return -ENOMEM;

	nvmet_csd_for_each_block(b, c->ir)
		if (b->end == CSD_END_CALL)
			returns_of(c, b->callee)->nr++;

	for (i = 0; i < nr; i++) {
		c->returns[i].cases = nvmet_csd_ir_alloc(c->ir, c->returns[i].nr + 1,
							 sizeof(struct nvmet_csd_case));
		if (!c->returns[i].cases)
			return -ENOMEM;
		c->returns[i].nr = 0;
	}
	return 0;
}

/* Needs the liveness within each function */
int nvmet_csd_expand_calls(struct nvmet_csd_ir *ir)
{
	const struct nvmet_csd_object *obj = ir->obj;
	const struct nvmet_csd_func *caller = NULL;
	struct calls c = { .ir = ir };
	struct nvmet_csd_block *b;
	u32 i = 0;

	if (add_glue(&c) || alloc_returns(&c))
		return -ENOMEM;

	nvmet_csd_for_each_block(b, ir) {
		if (i < obj->nr_used && b == nvmet_csd_body_of(ir, obj->used[i])->entry) {
			caller = obj->used[i++];
			c.may_recurse |= caller->taken && caller->indirect;
		}
		if (b->end == CSD_END_CALL && expand_call(&c, b, caller))
			return -ENOMEM;
	}

	for (i = 0; i < obj->nr_used; i++)
		if (expand_return(&c, obj->used[i]))
			return -ENOMEM;
	if (expand_indirect(&c))
		return -ENOMEM;

	nvmet_csd_ir_prune(ir);
	return 0;
}
