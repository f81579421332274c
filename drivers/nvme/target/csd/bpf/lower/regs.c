// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps variables in the eight registers that are left beside the base and the
 * zero, and the rest in the control block.
 *
 * Registers are handed out in one pass over the layout.  The first edge to
 * reach a block decides where it expects its variables, and later edges move
 * them there.  A pointer stays in a register for as long as it is live.
 */
#include "emit.h"

/* How many operations ahead to look for a variable's next use */
#define CSD_LOOKAHEAD		96

static int reg_of(const struct nvmet_csd_regs *regs, u8 var)
{
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (regs->var[reg] == var)
			return reg;
	return -1;
}

u32 nvmet_csd_free_regs(const struct nvmet_csd_regs *regs)
{
	u32 free = 0;
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (regs->var[reg] == CSD_VAR_NONE)
			free |= BIT(reg);
	return free;
}

void nvmet_csd_regs_clear(struct nvmet_csd_regs *regs)
{
	*regs = (struct nvmet_csd_regs) {};
	memset(regs->var, CSD_VAR_NONE, sizeof(regs->var));
}

/* Frees the registers of all variables but @vars */
void nvmet_csd_regs_keep(struct nvmet_csd_regs *regs, u32 vars)
{
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (!(nvmet_csd_var_bit(regs->var[reg]) & vars))
			regs->var[reg] = CSD_VAR_NONE;
	regs->dirty &= vars;
}

void nvmet_csd_regs_enter(struct nvmet_csd_emitter *em, const struct nvmet_csd_block *b)
{
	int reg;

	em->block = b;
	em->op = b->ops;
	em->regs = b->regs;
	if (!b->fuel)
		return;

	/*
	 * Prefer the registers that the variables have at the loop's head, so
	 * that the backward edge has nothing to move.
	 */
	em->carried = nvmet_csd_resident(&b->regs);
	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (b->regs.var[reg] != CSD_VAR_NONE)
			em->home[b->regs.var[reg]] = reg;
}

static s16 var_offset(u8 var)
{
	return offsetof(struct nvmet_csd_control, var) + var * sizeof(u64) -
	       CSD_MEMORY_OFFSET;
}

static void store_reg(struct nvmet_csd_emitter *em, int reg)
{
	u8 var = em->regs.var[reg];

	if (em->regs.dirty & nvmet_csd_var_bit(var))
		nvmet_csd_insn(em, BPF_STX | BPF_MEM | BPF_DW, CSD_BASE_REG, reg,
			       var_offset(var), 0);
	em->regs.dirty &= ~nvmet_csd_var_bit(var);
}

static void load_reg(struct nvmet_csd_emitter *em, int reg, u8 var)
{
	nvmet_csd_insn(em, BPF_LDX | BPF_MEM | BPF_DW, reg, CSD_BASE_REG,
		       var_offset(var), 0);
	em->regs.var[reg] = var;
}

/* Brings the control block's copy of @vars up to date */
void nvmet_csd_spill(struct nvmet_csd_emitter *em, u32 vars)
{
	int reg;

	for (reg = 0; reg < CSD_NR_REGS; reg++)
		if (nvmet_csd_var_bit(em->regs.var[reg]) & vars)
			store_reg(em, reg);
}

/* Of @vars, those that the code ahead needs last */
static u32 needed_last(const struct nvmet_csd_emitter *em, u32 vars)
{
	const struct nvmet_csd_block *b = em->block;
	const struct nvmet_csd_op *op = em->op;
	unsigned int i;
	u32 uses;

	for (i = 0; b && i < CSD_LOOKAHEAD; i++) {
		if (op != b->ops + b->nr_ops) {
			uses = nvmet_csd_op_uses(op++);
		} else {
			uses = nvmet_csd_end_uses(b);
			b = b->next;
			op = b ? b->ops : NULL;
		}
		if (!(vars & ~uses))
			break;
		vars &= ~uses;
	}
	return vars;
}

static int reg_evict(struct nvmet_csd_emitter *em, u32 keep)
{
	u32 vars = nvmet_csd_resident(&em->regs) & CSD_VARS_BELOW(CSD_NR_SCALARS);
	int reg;

	vars = needed_last(em, vars & ~keep);
	reg = reg_of(&em->regs, __fls(vars & ~em->regs.dirty ?: vars));
	store_reg(em, reg);
	return reg;
}

/*
 * Should a new value of @var go home rather than to the free register @near?  A move is
 * saved by staying, but one that reaches another block would cost moves on the edges.
 */
static bool wants_home(const struct nvmet_csd_emitter *em, u8 var, int near)
{
	const struct nvmet_csd_block *b = em->block;
	const struct nvmet_csd_op *op = em->op, *end = b->ops + b->nr_ops;
	u32 owner, live = em->carried & nvmet_csd_live_out(b);

	/* Near the end of a block, the register's own variable may want it back */
	for (owner = 0; end - op < CSD_LOOKAHEAD / 8 && owner < CSD_NR_SCALARS; owner++)
		if ((live & BIT(owner)) && em->home[owner] == near)
			return true;

	for (; op != end && op - em->op < CSD_LOOKAHEAD; op++)
		if (!(op->live & BIT(var)))
			return false;
	return true;
}

/*
 * Returns a free register for @var, if need be by evicting one not in @keep.
 * While each variable keeps to one register, no edge has anything to move.
 */
static int reg_alloc(struct nvmet_csd_emitter *em, u8 var, int near, u32 keep)
{
	u32 free = nvmet_csd_free_regs(&em->regs);
	bool is_near = near >= 0 && (free & BIT(near));
	int reg, best = near;

	if (!free) {
		best = reg_evict(em, keep);
	} else if (var < CSD_VAR_TMP0 && (free & BIT(em->home[var])) &&
		   (!is_near || wants_home(em, var, near))) {
		best = em->home[var];
	} else if (!is_near) {
		/*
		 * Take the register that has been unused longest.  The variable
		 * that had it is the least likely to want it back.
		 */
		best = __fls(free);
		for (reg = 0; reg < CSD_NR_REGS; reg++)
			if ((free & BIT(reg)) && em->used[reg] < em->used[best])
				best = reg;
	}
	return best;
}

/*
 * Returns the register that holds @var, loading it if need be.  No variable in
 * @keep is evicted for it.
 */
u8 nvmet_csd_reg_use(struct nvmet_csd_emitter *em, u8 var, u32 keep)
{
	int reg;

	if (var >= CSD_NR_VARS)
		return var == CSD_VAR_BASE ? CSD_BASE_REG : 0;

	reg = reg_of(&em->regs, var);
	if (reg < 0) {
		reg = reg_alloc(em, var, -1, keep);
		load_reg(em, reg, var);
	}
	if (var < CSD_VAR_TMP0)
		em->used[reg] = ++em->clock;
	return reg;
}

/* Returns the register for a new value of @var: @near, if that is convenient */
u8 nvmet_csd_reg_define(struct nvmet_csd_emitter *em, u8 var, int near)
{
	int reg = reg_of(&em->regs, var);

	if (reg < 0)
		reg = reg_alloc(em, var, near, 0);
	em->regs.var[reg] = var;
	if (var < CSD_VAR_TMP0)
		em->used[reg] = ++em->clock;
	if (!(em->carried & BIT(var)))
		em->home[var] = reg;
	if (var < CSD_VAR_POINTER)
		em->regs.dirty |= BIT(var);
	return reg;
}

/*
 * Counts each variable's uses in the loop at @head, and returns the most
 * variables that are live at once in it.
 */
static unsigned int survey_loop(const struct nvmet_csd_block *head, u32 *uses)
{
	unsigned int pressure = hweight32(head->live_in), var;
	const struct nvmet_csd_block *b;
	const struct nvmet_csd_edge *e;
	const struct nvmet_csd_op *op;
	u32 last = head->index, budget = 6 * CSD_LOOKAHEAD;

	for (e = (head->again ?: head)->in; e; e = e->next_in)
		if (nvmet_csd_edge_is_backward(e))
			last = max(last, e->from->index);

	for (b = head; b && b->index <= last && budget > b->nr_ops; b = b->next) {
		budget -= b->nr_ops + 1;
		nvmet_csd_for_each_op(op, b)
			pressure = max(pressure, hweight32(op->live));
		for (var = 0; var < CSD_NR_SCALARS; var++) {
			uses[var] += 2 * (nvmet_csd_end_uses(b) >> var & 1);
			nvmet_csd_for_each_op(op, b)
				uses[var] += 2 * (nvmet_csd_op_uses(op) >> var & 1);
		}
	}
	uses[CSD_VAR_FUEL]++;
	return pressure;
}

/*
 * Chooses the registers at a loop's head.  Variables that the loop uses are
 * loaded before it.  If they do not all fit, the least used are spilled before
 * it, and not in every pass.
 */
static void choose_loop_regs(struct nvmet_csd_block *head)
{
	u32 vars = head->live_in, uses[CSD_NR_SCALARS] = {};
	unsigned int pressure = survey_loop(head, uses), var, least;
	struct nvmet_csd_regs *regs = &head->regs;

	for (; vars && pressure > CSD_NR_REGS; pressure--) {
		least = __fls(vars);
		for (var = 0; var < CSD_NR_SCALARS; var++)
			if ((vars & BIT(var)) && uses[var] < uses[least])
				least = var;
		vars &= ~BIT(least);
	}

	nvmet_csd_regs_keep(regs, vars);
	for (var = 0; var < CSD_NR_SCALARS; var++) {
		u32 free = nvmet_csd_free_regs(regs);

		if ((vars & BIT(var)) && uses[var] && reg_of(regs, var) < 0)
			regs->var[free & BIT(var) ? var : __fls(free)] = var;
	}

	/* The backward edges are not emitted yet, and may bring any variable changed */
	regs->dirty = nvmet_csd_resident(regs);
}

/* Settles where @to expects its variables, unless that is done; @from may be NULL */
void nvmet_csd_choose_regs(struct nvmet_csd_block *to, const struct nvmet_csd_regs *from)
{
	if (to->has_regs)
		return;
	to->has_regs = true;

	if (nvmet_csd_is_again(to)) {
		nvmet_csd_choose_regs(to->next, from);
		to->regs = to->next->regs;
		nvmet_csd_expect_plain(to);
		return;
	}

	if (from)
		to->regs = *from;
	else
		nvmet_csd_regs_clear(&to->regs);
	nvmet_csd_regs_keep(&to->regs, to->live_in);

	if (nvmet_csd_starts_loop(to))
		choose_loop_regs(to);
	if (nvmet_csd_starts_plain(to))
		nvmet_csd_expect_plain(to);
}

static void move_reg(struct nvmet_csd_emitter *em, int to, int from)
{
	nvmet_csd_insn(em, BPF_ALU64 | BPF_MOV | BPF_X, to, from, 0, 0);
	em->regs.var[to] = em->regs.var[from];
	em->regs.var[from] = CSD_VAR_NONE;
}

/* Moves variables into registers that are free, and says if any could be */
static bool move_some(struct nvmet_csd_emitter *em, const struct nvmet_csd_regs *want)
{
	struct nvmet_csd_regs *regs = &em->regs;
	bool moved = false;
	int reg, from;

	for (reg = 0; reg < CSD_NR_REGS; reg++) {
		if (want->var[reg] == CSD_VAR_NONE || regs->var[reg] != CSD_VAR_NONE)
			continue;
		from = reg_of(regs, want->var[reg]);
		if (from < 0)
			load_reg(em, reg, want->var[reg]);
		else
			move_reg(em, reg, from);
		moved = true;
	}
	return moved;
}

/* The moves that are left form cycles.  Frees a register in one, through memory if need be. */
static void break_cycle(struct nvmet_csd_emitter *em, const struct nvmet_csd_regs *want)
{
	struct nvmet_csd_regs *regs = &em->regs;
	u32 free = nvmet_csd_free_regs(regs);
	int reg = 0, spare;

	while (regs->var[reg] == want->var[reg])
		reg++;

	if (free)
		spare = __fls(free);
	else
		for (spare = reg; nvmet_csd_is_pointer(regs->var[spare]);)
			spare = (spare + 1) % CSD_NR_REGS;
	store_reg(em, spare);
	regs->var[spare] = CSD_VAR_NONE;
	if (spare != reg)
		move_reg(em, spare, reg);
}

/*
 * Emits the moves, loads and stores that put the variables where @to expects
 * them.  @to is in the same unit.  The caller emits the jump.
 */
void nvmet_csd_reconcile(struct nvmet_csd_emitter *em, struct nvmet_csd_block *to)
{
	struct nvmet_csd_regs *regs = &em->regs, *want = &to->regs;

	nvmet_csd_choose_regs(to, regs);
	nvmet_csd_spill(em, to->live_in & ~nvmet_csd_resident(want));
	nvmet_csd_regs_keep(regs, nvmet_csd_resident(want));

	while (memcmp(regs->var, want->var, sizeof(regs->var)))
		if (!move_some(em, want))
			break_cycle(em, want);

	if (nvmet_csd_starts_plain(to))
		nvmet_csd_match_views(em, to, CSD_ALL_REGS);
	want->dirty |= regs->dirty;
}
