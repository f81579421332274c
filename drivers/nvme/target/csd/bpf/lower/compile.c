// SPDX-License-Identifier: GPL-2.0
/* From a source to units that are ready for the verifier */
#include "ir.h"

/*
 * The weight of a unit is an estimate.  If one comes out too long, lowering
 * starts over with a weight that the worst code cannot exceed.
 */
#define CSD_UNIT_WEIGHT		6000
#define CSD_SAFE_UNIT_WEIGHT	1200

static void csd_free_units(struct csd_code *code)
{
	while (code->nr_units)
		kvfree(code->units[--code->nr_units].insns);
	kvfree(code->units);
	code->units = NULL;
}

static int csd_run_passes(struct csd_ir *ir, u32 weight, struct csd_code *code)
{
	int ret;

	ret = csd_build(ir) ?: csd_find_loops(ir) ?: csd_fold_constants(ir);
	if (ret)
		return ret;

	csd_ir_liveness(ir);
	ret = csd_make_selects(ir);
	if (ret)
		return ret;

	csd_ir_liveness(ir);
	ret = csd_unroll_loops(ir);
	if (ret)
		return ret;

	csd_ir_liveness(ir);
	ret = csd_expand_calls(ir);
	if (ret)
		return ret;

	csd_split_units(ir, weight);
	ret = csd_mask_accesses(ir);
	if (ret)
		return ret;

	csd_ir_liveness(ir);
	code->units = csd_zalloc(ir->nr_units, sizeof(*code->units));
	if (!code->units)
		return -ENOMEM;
	code->nr_units = ir->nr_units;
	return csd_emit(ir, code->units);
}

static int csd_lower(const struct csd_object *obj, u32 weight,
		     struct csd_code *code)
{
	struct csd_ir ir = { .obj = obj };
	int ret = csd_run_passes(&ir, weight, code);

	csd_ir_free(&ir);
	if (ret)
		csd_free_units(code);
	return ret;
}

static int csd_lower_and_scan(const struct csd_object *obj, struct csd_code *code)
{
	int ret = csd_lower(obj, CSD_UNIT_WEIGHT, code);
	u32 i;

	if (ret == -E2BIG)
		ret = csd_lower(obj, CSD_SAFE_UNIT_WEIGHT, code);
	if (ret == -ENOMEM)
		return csd_no_memory(obj->report);

	for (i = 0; !ret && i < code->nr_units; i++)
		if (!csd_scan(&code->units[i]))
			ret = -EINVAL;
	if (!ret)
		return 0;

	csd_free_units(code);
	return csd_invalid(obj, "lowering failed (%d), which is a bug in the target",
			   ret);
}

int csd_compile(const struct csd_source *src, struct csd_code *code,
		struct csd_report *report)
{
	struct csd_object obj;
	int ret;

	*code = (struct csd_code) {};
	ret = csd_link(src, &obj, report) ?: csd_lower_and_scan(&obj, code);
	if (!ret) {
		code->nr_source_insns = obj.nr_insns;
		code->layout = obj.layout;
		obj.layout.data = NULL;
	}
	csd_object_free(&obj);
	return ret;
}

void csd_code_free(struct csd_code *code)
{
	csd_free_units(code);
	kvfree(code->layout.data);
	code->layout.data = NULL;
}
