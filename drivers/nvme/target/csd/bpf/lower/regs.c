// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps variables in the nine registers that are left beside the base, and the
 * rest in the control block.
 *
 * Registers are handed out in one pass over the layout.  The first edge to
 * reach a block decides where it expects its variables, and later edges move
 * them there.  A pointer stays in its register for as long as it is live.
 */
#include "emit.h"

/* How many operations ahead to look for a variable's next use */
#define CSD_LOOKAHEAD		96

static int csd_reg_of(const struct csd_regs *regs, u8 var)
{
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (regs->var[reg] == var)
			return reg;
	return -1;
}

static u32 csd_resident(const struct csd_regs *regs)
{
	u32 vars = 0;
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		vars |= csd_var_bit(regs->var[reg]);
	return vars;
}

static u32 csd_free_regs(const struct csd_regs *regs)
{
	u32 free = 0;
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (regs->var[reg] == CSD_VAR_NONE)
			free |= BIT(reg);
	return free;
}

void csd_regs_clear(struct csd_regs *regs)
{
	*regs = (struct csd_regs) {};
	memset(regs->var, CSD_VAR_NONE, sizeof(regs->var));
}

/* Frees the registers of all variables but @vars */
void csd_regs_keep(struct csd_regs *regs, u32 vars)
{
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (!(csd_var_bit(regs->var[reg]) & vars))
			regs->var[reg] = CSD_VAR_NONE;
	regs->dirty &= vars;
}

void csd_regs_enter(struct csd_emitter *em, const struct csd_block *b)
{
	int reg;

	em->block = b;
	em->op = b->ops;
	em->regs = b->regs;
	if (!b->fuel)
		return;

	/* Aim to come round the loop with nothing to move */
	em->carried = csd_resident(&b->regs);
	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (b->regs.var[reg] != CSD_VAR_NONE)
			em->home[b->regs.var[reg]] = reg;
}

static s16 csd_var_offset(u8 var)
{
	return offsetof(struct csd_control, var) + var * sizeof(u64) -
	       CSD_MEMORY_OFFSET;
}

static void csd_store_reg(struct csd_emitter *em, int reg)
{
	u8 var = em->regs.var[reg];

	if (em->regs.dirty & csd_var_bit(var))
		csd_insn(em, BPF_STX | BPF_MEM | BPF_DW, CSD_BASE_REG, reg,
			 csd_var_offset(var), 0);
	em->regs.dirty &= ~csd_var_bit(var);
}

static void csd_load_reg(struct csd_emitter *em, int reg, u8 var)
{
	csd_insn(em, BPF_LDX | BPF_MEM | BPF_DW, reg, CSD_BASE_REG,
		 csd_var_offset(var), 0);
	em->regs.var[reg] = var;
	em->regs.known &= ~BIT(reg);
	em->regs.pointers &= ~BIT(reg);
}

/* Brings the control block's copy of @vars up to date */
void csd_spill(struct csd_emitter *em, u32 vars)
{
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (csd_var_bit(em->regs.var[reg]) & vars)
			csd_store_reg(em, reg);
}

/* Of @vars, those that the code ahead needs last */
static u32 csd_needed_last(const struct csd_emitter *em, u32 vars)
{
	const struct csd_block *b = em->block;
	const struct csd_op *op = em->op;
	unsigned int i;
	u32 uses;

	for (i = 0; b && i < CSD_LOOKAHEAD; i++) {
		if (op != b->ops + b->nr_ops) {
			uses = csd_op_uses(op++);
		} else {
			uses = csd_end_uses(b);
			b = b->next;
			op = b ? b->ops : NULL;
		}
		if (!(vars & ~uses))
			break;
		vars &= ~uses;
	}
	return vars;
}

static int csd_evict(struct csd_emitter *em, u32 keep)
{
	u32 vars = csd_resident(&em->regs) & CSD_VARS_BELOW(CSD_NR_SCALARS);
	int reg;

	vars = csd_needed_last(em, vars & ~keep);
	reg = csd_reg_of(&em->regs, __fls(vars & ~em->regs.dirty ?: vars));
	csd_store_reg(em, reg);
	return reg;
}

/*
 * Returns a free register for @var, if need be by evicting one not in @keep.
 * While each variable keeps to one register, no edge has anything to move.
 */
static int csd_reg_alloc(struct csd_emitter *em, u8 var, int near, u32 keep)
{
	u32 free = csd_free_regs(&em->regs);
	int reg, best = near;

	if (!free) {
		best = csd_evict(em, keep);
	} else if (var < CSD_VAR_TMP0 && (free & BIT(em->home[var]))) {
		best = em->home[var];
	} else if (near < 0 || !(free & BIT(near))) {
		/* The one that was left longest ago is the least likely to be missed */
		best = __fls(free);
		for (reg = 0; reg < CSD_NR_REGS; reg++)
			if ((free & BIT(reg)) && em->used[reg] < em->used[best])
				best = reg;
	}
	return best;
}

/* Returns the register that holds @var, which leaves @keep in theirs */
u8 csd_reg_use(struct csd_emitter *em, u8 var, u32 keep)
{
	int reg;

	if (var >= CSD_NR_VARS)
		return var == CSD_VAR_BASE ? CSD_BASE_REG : 0;

	reg = csd_reg_of(&em->regs, var);
	if (reg < 0) {
		reg = csd_reg_alloc(em, var, -1, keep);
		csd_load_reg(em, reg, var);
	}
	if (var < CSD_VAR_TMP0)
		em->used[reg] = ++em->clock;
	return reg;
}

/* Returns the register for a new value of @var: @near, if that is convenient */
u8 csd_reg_define(struct csd_emitter *em, u8 var, int near)
{
	int reg = csd_reg_of(&em->regs, var);

	if (reg < 0)
		reg = csd_reg_alloc(em, var, near, 0);
	em->regs.var[reg] = var;
	em->regs.pointers &= ~BIT(reg);
	if (var < CSD_VAR_TMP0)
		em->used[reg] = ++em->clock;
	if (!(em->carried & BIT(var)))
		em->home[var] = reg;
	if (var < CSD_VAR_POINTER)
		em->regs.dirty |= BIT(var);
	return reg;
}

/*
 * Makes the verifier drop what it knows about the scalars in @regs.
 *
 * Without CAP_PERFMON it takes two states as one only if they are identical, so
 * whatever it knows multiplies the paths that it must walk.  It does not follow
 * a value through a conversion of byte order, and the JIT emits nothing for a
 * conversion to the order that the machine already has.
 */
void csd_forget(struct csd_emitter *em, u32 regs)
{
	int reg;

	regs &= em->regs.known & ~em->regs.pointers;
	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (regs & BIT(reg))
			csd_insn(em, BPF_ALU | BPF_END | BPF_TO_LE, reg, 0, 0, 64);
	em->regs.known &= ~regs;
}

/* Inside a loop the verifier compares even the registers that are dead */
void csd_drop_pointers(struct csd_emitter *em)
{
	u32 dead = em->regs.pointers & csd_free_regs(&em->regs);
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (dead & BIT(reg))
			csd_insn(em, BPF_ALU | BPF_MOV | BPF_K, reg, 0, 0, 0);
	em->regs.pointers &= ~dead;
	em->regs.known |= dead;
}

/* Counts the uses in the loop at @head, and returns the most that is live */
static unsigned int csd_survey_loop(const struct csd_block *head, u32 *uses)
{
	unsigned int pressure = hweight32(head->live_in), var;
	const struct csd_block *b;
	const struct csd_edge *e;
	const struct csd_op *op;
	u32 last = head->index, budget = 4 * CSD_LOOKAHEAD;

	for (e = (head->again ?: head)->in; e; e = e->next_in)
		last = max(last, e->from->index);

	for (b = head; b && b->index <= last && budget > b->nr_ops; b = b->next) {
		budget -= b->nr_ops + 1;
		csd_for_each_op(op, b)
			pressure = max(pressure, hweight32(op->live));
		for (var = 0; var < CSD_NR_SCALARS; var++) {
			uses[var] += 2 * (csd_end_uses(b) >> var & 1);
			csd_for_each_op(op, b)
				uses[var] += 2 * (csd_op_uses(op) >> var & 1);
		}
	}
	uses[CSD_VAR_FUEL]++;
	return pressure;
}

/* Loads what the loop uses, and spills before it what would not fit in it */
static void csd_choose_loop_regs(struct csd_block *head)
{
	u32 vars = head->live_in, uses[CSD_NR_SCALARS] = {};
	unsigned int pressure = csd_survey_loop(head, uses), var, least;
	struct csd_regs *regs = &head->regs;

	for (; vars && pressure > CSD_NR_REGS; pressure--) {
		least = __fls(vars);
		for (var = 0; var < CSD_NR_SCALARS; var++)
			if ((vars & BIT(var)) && uses[var] < uses[least])
				least = var;
		vars &= ~BIT(least);
	}

	csd_regs_keep(regs, vars);
	for (var = 0; var < CSD_NR_SCALARS; var++) {
		u32 free = csd_free_regs(regs);

		if ((vars & BIT(var)) && uses[var] && csd_reg_of(regs, var) < 0)
			regs->var[free & BIT(var) ? var : __fls(free)] = var;
	}

	/* The backward edges are not known yet */
	regs->dirty = csd_resident(regs);
	regs->known = CSD_ALL_REGS;
	regs->pointers = 0;
}

/* Settles where @to expects its variables, unless that is done; @from may be NULL */
void csd_choose_regs(struct csd_block *to, const struct csd_regs *from)
{
	if (to->has_regs)
		return;
	to->has_regs = true;

	if (to->next && to->next->again == to) {
		csd_choose_regs(to->next, from);
		to->regs = to->next->regs;
		return;
	}

	if (from)
		to->regs = *from;
	else
		csd_regs_clear(&to->regs);
	csd_regs_keep(&to->regs, to->live_in);

	if (csd_starts_loop(to))
		csd_choose_loop_regs(to);
	else if (to->resumable)
		to->regs.known |= BIT(BPF_REG_0);	/* from the dispatch */
}

/* Moves variables into registers that are free, and says if any could be */
static bool csd_move_some(struct csd_emitter *em, const struct csd_regs *want)
{
	struct csd_regs *regs = &em->regs;
	bool moved = false;
	int reg, from;

	for (reg = 0; reg < CSD_NR_REGS; reg++) {
		if (want->var[reg] == CSD_VAR_NONE || regs->var[reg] != CSD_VAR_NONE)
			continue;
		from = csd_reg_of(regs, want->var[reg]);
		if (from < 0) {
			csd_load_reg(em, reg, want->var[reg]);
		} else {
			csd_insn(em, BPF_ALU64 | BPF_MOV | BPF_X, reg, from, 0, 0);
			regs->var[reg] = want->var[reg];
			regs->var[from] = CSD_VAR_NONE;
			regs->known |= BIT(reg) | BIT(from);
			regs->pointers &= ~BIT(reg);
		}
		moved = true;
	}
	return moved;
}

/* Emits what it takes to go from here to @to, in the same unit, but the jump */
void csd_reconcile(struct csd_emitter *em, struct csd_block *to)
{
	struct csd_regs *regs = &em->regs, *want = &to->regs;
	int reg;

	csd_choose_regs(to, regs);
	csd_spill(em, to->live_in & ~csd_resident(want));
	csd_regs_keep(regs, csd_resident(want));

	for (reg = 0; reg < CSD_NR_REGS; reg++) {
		while (regs->var[reg] != want->var[reg]) {
			if (csd_move_some(em, want))
				continue;
			/* The moves form a cycle: break it through memory */
			csd_store_reg(em, reg);
			regs->var[reg] = CSD_VAR_NONE;
		}
	}

	if (csd_starts_loop(to))
		csd_drop_pointers(em);
	want->dirty |= regs->dirty;
	want->known |= regs->known;
	want->pointers |= regs->pointers;
}
