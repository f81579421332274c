// SPDX-License-Identifier: GPL-2.0
/*
 * Turns calls and returns into jumps, so that the program has no call stack and
 * can be left and resumed anywhere.
 *
 * A call saves what it needs of r6 to r9, puts its own number in CSD_VAR_LINK
 * and jumps.  A return dispatches on that number.  Calls through pointers share
 * one dispatch on the pointer, and one on the way back.
 */
#include "ir.h"

/* The numbers of indirect calls start here, above all others */
#define CSD_LINK_INDIRECT	CSD_MAX_INSNS

#define CSD_SAVED(func, member) \
	((func)->frame + offsetof(struct csd_save_area, member))

/* The places that a function, or any function behind a pointer, returns to */
struct csd_returns {
	struct csd_case		*cases;
	u32			nr;
};

/**
 * struct csd_calls - the state of the pass
 * @ir:		the program
 * @returns:	one for each function, and a last one for indirect calls
 * @callx:	where indirect calls go
 * @retx:	where they come back
 * @may_recurse: a pointer may lead back to a function that is in progress
 */
struct csd_calls {
	struct csd_ir		*ir;
	struct csd_returns	*returns;
	struct csd_block	*callx;
	struct csd_block	*retx;
	bool			may_recurse;
};

static struct csd_returns *csd_returns_of(const struct csd_calls *c,
					  const struct csd_func *func)
{
	const struct csd_object *obj = c->ir->obj;

	return &c->returns[func ? func - obj->funcs : obj->nr_funcs];
}

static struct csd_op csd_load(u8 size, u8 var, u32 addr)
{
	return CSD_OP(BPF_LDX | BPF_MEM | size, var, CSD_VAR_BASE, addr, 0);
}

static struct csd_op csd_store(u8 size, u32 addr, u8 var)
{
	return CSD_OP(BPF_STX | BPF_MEM | size, CSD_VAR_BASE, var, addr, 0);
}

static struct csd_op csd_set_busy(const struct csd_func *func, bool busy)
{
	return CSD_OP(BPF_ST | BPF_MEM | BPF_W, CSD_VAR_BASE, CSD_VAR_NONE,
		      CSD_SAVED(func, busy), busy);
}

/* @caller is NULL for the call that starts the program */
static int csd_expand_call(struct csd_calls *c, struct csd_block *b,
			   const struct csd_func *caller)
{
	struct csd_op save[BPF_REG_10 - BPF_REG_5], restore[ARRAY_SIZE(save)];
	struct csd_returns *returns = csd_returns_of(c, b->callee);
	u32 link = returns->nr + (b->callee ? 0 : CSD_LINK_INDIRECT);
	struct csd_block *back = b->out[0].to;
	u32 regs = back->live_in & (b->callee ? b->callee->regs : U16_MAX);
	u32 reg, addr, nr = 0;

	for (reg = BPF_REG_6; caller && reg <= BPF_REG_9; reg++) {
		if (!(regs & BIT(reg)))
			continue;
		addr = CSD_SAVED(caller, reg) + (reg - BPF_REG_6) * sizeof(u64);
		save[nr] = csd_store(BPF_DW, addr, reg);
		restore[nr++] = csd_load(BPF_DW, reg, addr);
	}

	if (nr) {
		back = csd_block_after(c->ir, b);
		if (!back || csd_block_append(c->ir, back, restore, nr))
			return -ENOMEM;
		csd_end_goto(back, b->out[0].to);
	}
	returns->cases[returns->nr++] = (struct csd_case) { link, back };

	save[nr++] = CSD_OP_K(BPF_ALU64 | BPF_MOV, CSD_VAR_LINK, link);
	csd_end_goto(b, b->callee ? csd_body_of(c->ir, b->callee)->entry :
				    c->callx);
	return csd_block_append(c->ir, b, save, nr);
}

/* The linker cannot see recursion through a pointer, so it is caught here */
static int csd_guard_entry(struct csd_calls *c, const struct csd_func *func)
{
	struct csd_block *entry = csd_body_of(c->ir, func)->entry;
	struct csd_block *fault = csd_block_after(c->ir, entry);
	const struct csd_op ops[] = {
		csd_load(BPF_W, CSD_VAR_TMP0, CSD_SAVED(func, busy)),
		csd_set_busy(func, true),
	};

	if (!fault)
		return -ENOMEM;
	csd_end_exit(fault, CSD_EXIT(CSD_EXIT_RECURSION, func->start));
	csd_end_branch(entry, CSD_OP_K(BPF_JMP | BPF_JEQ, CSD_VAR_TMP0, 0),
		       entry->out[0].to, fault);
	return csd_block_append(c->ir, entry, ops, ARRAY_SIZE(ops));
}

static int csd_expand_return(struct csd_calls *c, const struct csd_func *func)
{
	struct csd_op save = csd_store(BPF_W, CSD_SAVED(func, link), CSD_VAR_LINK);
	const struct csd_op leave[] = {
		csd_load(BPF_W, CSD_VAR_LINK, CSD_SAVED(func, link)),
		csd_set_busy(func, false),
	};
	struct csd_returns *returns = csd_returns_of(c, func);
	struct csd_body *body = csd_body_of(c->ir, func);
	bool guard = c->may_recurse && func->indirect;

	if (guard && csd_guard_entry(c, func))
		return -ENOMEM;
	if (!body->ret)
		return 0;

	if (func->taken && csd_returns_of(c, NULL)->nr)
		returns->cases[returns->nr++] = (struct csd_case) {
			CSD_LINK_INDIRECT, c->retx
		};
	if (!returns->nr) {
		csd_end_exit(body->ret, CSD_EXIT(CSD_EXIT_UNREACHABLE, func->start));
		return 0;
	}

	if (func->calls && (returns->nr > 1 || func->taken) &&
	    csd_block_append(c->ir, body->entry, &save, 1))
		return -ENOMEM;
	if (func->calls && csd_block_append(c->ir, body->ret, leave, 1 + guard))
		return -ENOMEM;
	return csd_end_dispatch(c->ir, body->ret, CSD_VAR_LINK, returns->cases,
				returns->nr, NULL);
}

static int csd_expand_indirect(struct csd_calls *c)
{
	const struct csd_returns *returns = csd_returns_of(c, NULL);
	const struct csd_object *obj = c->ir->obj;
	struct csd_block *bad;
	struct csd_case *cases;
	u32 i, nr = 0;

	if (!returns->nr)
		return 0;

	cases = csd_ir_alloc(c->ir, obj->nr_funcs, sizeof(*cases));
	bad = csd_block_after(c->ir, c->callx);
	if (!cases || !bad)
		return -ENOMEM;
	csd_end_exit(bad, CSD_EXIT_BAD_CALL);

	for (i = 0; i < obj->nr_funcs; i++)
		if (obj->funcs[i].taken)
			cases[nr++] = (struct csd_case) {
				CSD_CODE_ADDR + obj->funcs[i].start,
				c->ir->bodies[i].entry
			};

	return csd_end_dispatch(c->ir, c->callx, CSD_VAR_TMP0, cases, nr, bad) ?:
	       csd_end_dispatch(c->ir, c->retx, CSD_VAR_LINK, returns->cases,
				returns->nr, NULL);
}

/*
 * Adds the blocks that belong to no function, placed so that a call and its
 * return take one backward edge between them:
 *
 *	start, callx, functions behind pointers, retx, other functions, done
 */
static int csd_add_glue(struct csd_calls *c)
{
	const struct csd_object *obj = c->ir->obj;
	struct csd_block *b, *start, *done, *direct = NULL;

	if (obj->nr_pointed_to < obj->nr_used)
		direct = csd_body_of(c->ir, obj->used[obj->nr_pointed_to])->entry;

	c->callx = csd_block_after(c->ir, NULL);
	start = csd_block_after(c->ir, NULL);
	if (!c->callx || !start)
		return -ENOMEM;

	for (b = start; b->next != direct; )
		b = b->next;
	c->retx = csd_block_after(c->ir, b);
	while (b->next)
		b = b->next;
	done = csd_block_after(c->ir, b);
	if (!c->retx || !done)
		return -ENOMEM;
	c->retx->depth = 0;
	done->depth = 0;

	csd_end_exit(done, CSD_EXIT_DONE);
	start->end = CSD_END_CALL;
	start->callee = csd_func_at(obj, obj->entry);
	start->out[0].to = done;
	return 0;
}

static int csd_alloc_returns(struct csd_calls *c)
{
	u32 i, nr = c->ir->obj->nr_funcs + 1;
	struct csd_block *b;

	c->returns = csd_ir_alloc(c->ir, nr, sizeof(*c->returns));
	if (!c->returns)
		return -ENOMEM;

	csd_for_each_block(b, c->ir)
		if (b->end == CSD_END_CALL)
			csd_returns_of(c, b->callee)->nr++;

	for (i = 0; i < nr; i++) {
		c->returns[i].cases = csd_ir_alloc(c->ir, c->returns[i].nr + 1,
						   sizeof(struct csd_case));
		if (!c->returns[i].cases)
			return -ENOMEM;
		c->returns[i].nr = 0;
	}
	return 0;
}

/* Needs the liveness within each function */
int csd_expand_calls(struct csd_ir *ir)
{
	const struct csd_object *obj = ir->obj;
	const struct csd_func *caller = NULL;
	struct csd_calls c = { .ir = ir };
	struct csd_block *b;
	u32 i = 0;

	if (csd_add_glue(&c) || csd_alloc_returns(&c))
		return -ENOMEM;

	csd_for_each_block(b, ir) {
		if (i < obj->nr_used && b == csd_body_of(ir, obj->used[i])->entry) {
			caller = obj->used[i++];
			c.may_recurse |= caller->taken && caller->indirect;
		}
		if (b->end == CSD_END_CALL && csd_expand_call(&c, b, caller))
			return -ENOMEM;
	}

	for (i = 0; i < obj->nr_used; i++)
		if (csd_expand_return(&c, obj->used[i]))
			return -ENOMEM;
	if (csd_expand_indirect(&c))
		return -ENOMEM;

	csd_ir_prune(ir);
	return 0;
}
