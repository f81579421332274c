// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * scan_path.c
 *		Offering the planner a scan on the target.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/table.h"
#include "nvme_csd.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"
#include "utils/spccache.h"

/* To reserve memory and load the program, in sequential page reads */
#define STARTUP_PAGES	200

/*
 * The shares of a sequential scan's costs that are saved on what the target
 * leaves out.  They are modest because the pages may turn out to be cached.  The
 * scan is then a sequential one, and should have the plan around it, and the
 * workers, that one would have had.
 */
#define DISK_SAVING		0.5
#define CPU_SAVING		0.2

/*
 * Where pages are known not to be cached, a row that the target removes costs
 * this share of the host's time for it, which more workers would not shorten.
 */
#define TARGET_CPU		0.25

/* Shares of the table */
typedef struct Estimate
{
	double		rows;			/* that the target would return */
	double		bytes;			/* likewise */
	double		uncached;		/* pages that it would read now */
} Estimate;

static Plan *
plan_scan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
		  List *clauses, List *custom_plans)
{
	CustomScan *plan = makeNode(CustomScan);
	bool		exact;

	plan->scan.plan.targetlist = tlist;
	plan->scan.plan.qual = extract_actual_clauses(clauses, false);
	plan->scan.scanrelid = rel->relid;
	plan->flags = path->flags;
	plan->custom_exprs = copyObject(csd_target_conditions(rel, clauses, &exact));
	plan->custom_private = list_make1(makeBoolean(exact));
	plan->methods = &csd_scan_methods;
	return &plan->scan.plan;
}

static const CustomPathMethods path_methods = {
	.CustomName = "NvmeCsd",
	.PlanCustomPath = plan_scan,
};

/* Is this our scan, with a condition that the target applies in full? */
bool
csd_path_is_exact_scan(Path *path)
{
	bool		exact = false;

	if (IsA(path, CustomPath) && ((CustomPath *) path)->methods == &path_methods)
		(void) csd_target_conditions(path->parent, path->parent->baserestrictinfo, &exact);
	return exact;
}

static void
estimate_kept(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte, Estimate *estimate)
{
	Bitmapset  *tested = NULL;
	bool		exact;
	List	   *conditions = csd_target_conditions(rel, rel->baserestrictinfo, &exact);
	double		width = sizeof(OffsetNumber) + rel->reltarget->width +
		list_length(rel->reltarget->exprs);
	Bitmapset  *returned = NULL;
	int			member = -1;

	pull_varattnos((Node *) rel->reltarget->exprs, rel->relid, &returned);
	pull_varattnos((Node *) extract_actual_clauses(rel->baserestrictinfo, false),
				   rel->relid, &tested);
	while ((member = bms_next_member(tested, member)) >= 0)
	{
		AttrNumber	attno = member + FirstLowInvalidHeapAttributeNumber;

		if (attno > 0 && !bms_is_member(member, returned))
			width += 1 + get_attavgwidth(rte->relid, attno);
	}

	estimate->rows = clauselist_selectivity(root, conditions, rel->relid, JOIN_INNER, NULL);
	estimate->bytes = Min(estimate->rows * rel->tuples * width / Max(rel->pages, 1) / BLCKSZ, 1);
}

static Path *
make_path(PlannerInfo *root, RelOptInfo *rel, int workers, const Estimate *estimate)
{
	double		saved = rel->allvisfrac * (1 - estimate->bytes);
	double		removed = estimate->uncached * (1 - estimate->rows);
	CustomPath *path = makeNode(CustomPath);
	Path	   *sequential = create_seqscan_path(root, rel, rel->lateral_relids, workers);
	double		page_cost;
	Cost		disk;
	Cost		cpu;

	/* enable_seqscan has added its penalty to the start, where it stays */
	get_tablespace_page_costs(rel->reltablespace, NULL, &page_cost);
	disk = page_cost * rel->pages;
	cpu = sequential->total_cost - sequential->startup_cost - disk;

	path->path = *sequential;
	path->path.type = T_CustomPath;
	path->path.pathtype = T_CustomScan;
	if (csd_mode != CSD_MODE_FORCE)
		path->path.startup_cost += STARTUP_PAGES * page_cost;
	path->path.total_cost = path->path.startup_cost +
		disk * (1 - saved * DISK_SAVING) + cpu * (1 - removed) * (1 - saved * CPU_SAVING) +
		(cpu_tuple_cost + rel->baserestrictcost.per_tuple) * rel->tuples * removed * TARGET_CPU;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	if (workers == 0)
		path->flags |= CUSTOMPATH_SUPPORT_BACKWARD_SCAN;
	path->methods = &path_methods;
	return &path->path;
}

/* Only a TID scan can evaluate WHERE CURRENT OF */
static bool
has_current_of(RelOptInfo *rel)
{
	ListCell   *cell;

	foreach(cell, rel->baserestrictinfo)
	{
		if (IsA(lfirst_node(RestrictInfo, cell)->clause, CurrentOfExpr))
			return true;
	}
	return false;
}

void
csd_add_scan_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte)
{
	bool		force = csd_mode == CSD_MODE_FORCE;
	Estimate	estimate = {0};
	Relation	table;
	bool		usable;

	if (rte->rtekind != RTE_RELATION || rte->inh || rte->tablesample || IS_DUMMY_REL(rel) ||
		(rte->relkind != RELKIND_RELATION && rte->relkind != RELKIND_MATVIEW) ||
		has_current_of(rel))
		return;

	/* Most queries are for small tables or have an index, and must not pay */
	if (!force && (rel->pages < STARTUP_PAGES || rel->allvisfrac == 0 ||
				   !add_path_precheck(rel, STARTUP_PAGES * seq_page_cost,
									  rel->pages * seq_page_cost * (1 - DISK_SAVING),
									  NIL, rel->lateral_relids)))
		return;

	estimate_kept(root, rel, rte, &estimate);
	if (!force && estimate.bytes > CSD_MAX_KEPT)
		return;

	table = table_open(rte->relid, NoLock);
	usable = !csd_table_obstacle(table) && !csd_storage_obstacle(table);
	if (usable && !force)
		estimate.uncached = csd_sample_routes(table, rel->pages);
	table_close(table, NoLock);
	if (!usable)
		return;

	if (force)
		rel->pathlist = rel->partial_pathlist = NIL;
	add_path(rel, make_path(root, rel, 0, &estimate));

	if (rel->consider_parallel && bms_is_empty(rel->lateral_relids))
	{
		int			workers = compute_parallel_worker(rel, rel->pages, -1,
													  max_parallel_workers_per_gather);

		if (workers > 0)
			add_partial_path(rel, make_path(root, rel, workers, &estimate));
	}
}
