// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * aggregate_path.c
 *		Offering the planner aggregates on the target.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "nvme_csd.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"

/* Of the input's cost.  add_path() takes less than 1% for no difference. */
#define SAVING	0.02

/* Returns NULL for count(*) */
static Expr *
argument_of(Aggref *aggref)
{
	Expr	   *expr;

	if (aggref->args == NIL)
		return NULL;
	expr = linitial_node(TargetEntry, aggref->args)->expr;
	while (IsA(expr, RelabelType))
		expr = ((RelabelType *) expr)->arg;
	return expr;
}

static Plan *
plan_aggregate(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
			   List *clauses, List *custom_plans)
{
	CustomScan *plan = makeNode(CustomScan);
	Plan	   *input = linitial(custom_plans);
	ListCell   *cell;

	foreach(cell, path->path.pathtarget->exprs)
	{
		Expr	   *argument = argument_of(lfirst_node(Aggref, cell));
		TargetEntry *entry = argument ? tlist_member(argument, input->targetlist) : NULL;

		if (argument && !entry)
			elog(ERROR, "aggregate's argument not found in subplan target list");
		plan->custom_private = lappend_int(plan->custom_private, entry ? entry->resno - 1 : 0);
	}

	plan->scan.plan.targetlist = tlist;
	outerPlan(plan) = input;
	plan->custom_scan_tlist = make_tlist_from_pathtarget(path->path.pathtarget);
	plan->methods = &csd_aggregate_methods;
	return &plan->scan.plan;
}

static const CustomPathMethods path_methods = {
	.CustomName = "NvmeCsdAggregate",
	.PlanCustomPath = plan_aggregate,
};

/* Returns the partial aggregates, or NULL unless the target can do them all */
static PathTarget *
make_partial_target(PlannerInfo *root, RelOptInfo *input_rel, RelOptInfo *grouped_rel,
					Node *having)
{
	PathTarget *target = create_empty_pathtarget();
	List	   *exprs = list_make2(grouped_rel->reltarget->exprs, having);
	ListCell   *cell;

	foreach(cell, pull_var_clause((Node *) exprs, PVC_INCLUDE_AGGREGATES |
								  PVC_RECURSE_WINDOWFUNCS | PVC_INCLUDE_PLACEHOLDERS))
	{
		Aggref	   *aggref = copyObject(lfirst(cell));
		CsdAggregate aggregate;

		if (!IsA(aggref, Aggref) || !csd_parse_aggregate(aggref, &aggregate))
			return NULL;
		if (argument_of(aggref) && !csd_column_of(argument_of(aggref), input_rel->relid))
			return NULL;
		mark_partial_aggref(aggref, AGGSPLIT_INITIAL_SERIAL);
		add_new_column_to_pathtarget(target, (Expr *) aggref);
	}
	if (target->exprs == NIL || list_length(target->exprs) > CSD_MAX_AGGREGATES)
		return NULL;
	return set_pathtarget_cost_width(root, target);
}

/* Would ask_for_summaries() in aggregate.c find a scan that gives any? */
static bool
has_summaries(Path *path)
{
	ListCell   *cell;

	if (IsA(path, ProjectionPath))
		return has_summaries(((ProjectionPath *) path)->subpath);
	if (!IsA(path, AppendPath))
		return csd_path_is_exact_scan(path);

	foreach(cell, ((AppendPath *) path)->subpaths)
	{
		if (has_summaries(lfirst(cell)))
			return true;
	}
	return false;
}

/* "paths" are in the order of their costs.  Returns NULL if none will do. */
static Path *
make_partial_path(RelOptInfo *grouped_rel, PathTarget *target, List *paths)
{
	ListCell   *cell;

	foreach(cell, paths)
	{
		Path	   *input = lfirst(cell);
		CustomPath *path;

		if (input->param_info || !has_summaries(input))
			continue;

		path = makeNode(CustomPath);
		path->path.pathtype = T_CustomScan;
		path->path.parent = grouped_rel;
		path->path.pathtarget = target;
		path->path.parallel_safe = grouped_rel->consider_parallel && input->parallel_safe;
		path->path.parallel_workers = input->parallel_workers;
		path->path.rows = 1;
		path->path.total_cost = input->total_cost -
			SAVING * (input->total_cost - input->startup_cost);
		path->path.startup_cost = path->path.total_cost;
		path->custom_paths = list_make1(input);
		path->methods = &path_methods;
		return &path->path;
	}
	return NULL;
}

static void
add_final_path(PlannerInfo *root, RelOptInfo *grouped_rel, Path *partial, Node *having)
{
	AggClauseCosts costs = {0};
	AggPath    *path;

	get_agg_clause_costs(root, AGGSPLIT_FINAL_DESERIAL, &costs);
	path = create_agg_path(root, grouped_rel, partial, grouped_rel->reltarget, AGG_PLAIN,
						   AGGSPLIT_FINAL_DESERIAL, NIL, (List *) having, &costs, 1);
	add_path(grouped_rel, &path->path);
}

void
csd_add_aggregate_paths(PlannerInfo *root, RelOptInfo *input_rel, RelOptInfo *grouped_rel,
						GroupPathExtraData *extra)
{
	PathTarget *target;
	Path	   *path;

	if (input_rel->reloptkind != RELOPT_BASEREL || root->parse->groupClause ||
		root->parse->groupingSets || !root->parse->hasAggs)
		return;
	target = make_partial_target(root, input_rel, grouped_rel, extra->havingQual);
	if (!target)
		return;

	/* On a small table, the second step would cost more than is saved */
	path = make_partial_path(grouped_rel, target, input_rel->pathlist);
	if (path && csd_mode == CSD_MODE_FORCE)
		grouped_rel->pathlist = NIL;
	if (path)
		add_final_path(root, grouped_rel, path, extra->havingQual);

	path = make_partial_path(grouped_rel, target, input_rel->partial_pathlist);
	if (path && path->parallel_safe)
	{
		double		rows = path->parallel_workers;

		path = (Path *) create_gather_path(root, grouped_rel, path, target, NULL, &rows);
		add_final_path(root, grouped_rel, path, extra->havingQual);
	}
}
