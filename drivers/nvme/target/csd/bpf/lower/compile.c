// SPDX-License-Identifier: GPL-2.0
/*
 * From a source to units that are ready for the verifier.
 *
 * The verifier refuses most ordinary C: it wants a proof for each access and an
 * end to each loop.  So a program is rewritten into a form where both are plain.
 * After linking, these passes run in order:
 *
 *	build.c		instructions become a flow graph
 *	thread.c	skips tests whose outcome is known
 *	loops.c		finds the loops, and orders the blocks
 *	heat.c		guesses how often each block runs
 *	fold.c		moves constants into their users
 *	select.c	turns short branches in loops into arithmetic
 *	rare.c		finds the blocks that are best out of line
 *	unroll.c	copies the bodies of inner loops
 *	calls.c		turns calls into jumps
 *	group.c		decides which blocks share a unit
 *	clone.c		copies small functions into the units that call them
 *	returns.c	turns returns into jumps
 *	units.c		sorts the blocks by unit, and places checkpoints
 *	access.c	confines each access to private memory
 *	trim.c		removes work that has become needless
 *	emit.c		assigns registers, and writes instructions
 *
 * Last, scan.c checks the result.  Safety rests on it and on the verifier, and
 * on none of the passes.
 */
#include "ir.h"

/*
 * The weight of a unit is an estimate.  If one comes out too long, lowering starts over
 * with less, and at last with a weight that the worst code cannot exceed.
 */
static const u32 nvmet_csd_unit_weights[] = { 42000, 28000, 14000, 1000 };

static void free_units(struct nvmet_csd_code *code)
{
	while (code->nr_units)
		kvfree(code->units[--code->nr_units].insns);
	kvfree(code->units);
	code->units = NULL;
}

static int find_liveness(struct nvmet_csd_ir *ir)
{
	nvmet_csd_ir_liveness(ir);
	return 0;
}

static int (*const nvmet_csd_passes[])(struct nvmet_csd_ir *ir) = {
	nvmet_csd_build_graph,
	nvmet_csd_thread_jumps,
	nvmet_csd_find_loops,
	nvmet_csd_estimate_heat,
	nvmet_csd_fold_constants,
	find_liveness,
	nvmet_csd_make_selects,
	find_liveness,
	nvmet_csd_find_rare_blocks,
	nvmet_csd_unroll_loops,
	find_liveness,
	nvmet_csd_expand_calls,
	nvmet_csd_group_blocks,
	nvmet_csd_clone_callees,
	nvmet_csd_expand_returns,
	nvmet_csd_order_units,
	nvmet_csd_mask_accesses,
	find_liveness,
	nvmet_csd_trim_blocks,
	find_liveness,
};

static int run_passes(struct nvmet_csd_ir *ir, struct nvmet_csd_code *code)
{
	unsigned int i;
	int ret;

	for (i = 0; i < ARRAY_SIZE(nvmet_csd_passes); i++) {
		ret = nvmet_csd_passes[i](ir);
		if (ret)
			return ret;
	}

	code->units = nvmet_csd_zalloc(ir->nr_units, sizeof(*code->units));
	if (!code->units)
		return -ENOMEM;
	code->nr_units = ir->nr_units;
	return nvmet_csd_emit(ir, code->units);
}

static int lower(const struct nvmet_csd_object *obj, u32 weight,
		 struct nvmet_csd_code *code)
{
	struct nvmet_csd_ir ir = { .obj = obj, .max_weight = weight };
	int ret = run_passes(&ir, code);

	nvmet_csd_ir_free(&ir);
	if (ret)
		free_units(code);
	return ret;
}

static int lower_and_scan(const struct nvmet_csd_object *obj, struct nvmet_csd_code *code)
{
	int ret = -E2BIG;
	u32 i;

	for (i = 0; ret == -E2BIG && i < ARRAY_SIZE(nvmet_csd_unit_weights); i++)
		ret = lower(obj, nvmet_csd_unit_weights[i], code);
	if (ret == -ENOMEM)
		return nvmet_csd_out_of_memory(obj->report);

	for (i = 0; !ret && i < code->nr_units; i++)
		if (!nvmet_csd_scan(&code->units[i]))
			ret = -EINVAL;
	if (!ret)
		return 0;

	free_units(code);
	return nvmet_csd_bad_object(obj,
				    "lowering failed (%d), which is a bug in the target",
				    ret);
}

int nvmet_csd_compile(const struct nvmet_csd_source *src, struct nvmet_csd_code *code,
		      struct nvmet_csd_report *report)
{
	struct nvmet_csd_object obj;
	int ret;

	*code = (struct nvmet_csd_code) {};
	ret = nvmet_csd_link(src, &obj, report);
	if (!ret)
		ret = nvmet_csd_list_symbols(&obj, code);
	if (!ret)
		ret = lower_and_scan(&obj, code);
	if (ret) {
		nvmet_csd_code_free(code);
	} else {
		code->is_filter = obj.is_filter;
		code->nr_source_insns = obj.nr_insns;
		code->layout = obj.layout;
		obj.layout.data = NULL;
	}
	nvmet_csd_object_free(&obj);
	return ret;
}

void nvmet_csd_code_free(struct nvmet_csd_code *code)
{
	free_units(code);
	kvfree(code->layout.data);
	code->layout.data = NULL;
	kvfree(code->symbols);
	code->symbols = NULL;
}
