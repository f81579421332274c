// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * nvme_csd.c
 *		The settings, the hooks and the SQL function.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/visibilitymap.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nvme_csd.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"

PG_MODULE_MAGIC;

PG_FUNCTION_INFO_V1(nvme_csd_why);

#if PG_VERSION_NUM < 160000
void		_PG_init(void);
#endif

int			csd_mode = CSD_MODE_ON;
int			csd_timeout = 10000;
int			csd_max_requests = CSD_MAX_DEPTH;

static const struct config_enum_entry modes[] = {
	{"off", CSD_MODE_OFF, false},
	{"on", CSD_MODE_ON, false},
	{"force", CSD_MODE_FORCE, false},
	{"false", CSD_MODE_OFF, true},
	{"true", CSD_MODE_ON, true},
	{"no", CSD_MODE_OFF, true},
	{"yes", CSD_MODE_ON, true},
	{"0", CSD_MODE_OFF, true},
	{"1", CSD_MODE_ON, true},
	{NULL, 0, false}
};

static set_rel_pathlist_hook_type previous_rel_hook;
static create_upper_paths_hook_type previous_upper_hook;

static void
add_rel_paths(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	if (previous_rel_hook)
		previous_rel_hook(root, rel, rti, rte);
	if (csd_mode != CSD_MODE_OFF)
		csd_add_scan_paths(root, rel, rte);
}

static void
add_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input_rel,
				RelOptInfo *output_rel, void *extra)
{
	if (previous_upper_hook)
		previous_upper_hook(root, stage, input_rel, output_rel, extra);
	if (csd_mode != CSD_MODE_OFF && stage == UPPERREL_GROUP_AGG)
		csd_add_aggregate_paths(root, input_rel, output_rel, extra);
}

void
_PG_init(void)
{
	DefineCustomEnumVariable("nvme_csd.scan",
							 "Lets the planner scan tables on the storage target.",
							 "\"on\" decides by cost; \"force\" does so wherever possible.",
							 &csd_mode, CSD_MODE_ON, modes,
							 PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomIntVariable("nvme_csd.timeout",
							"Sets how long a scan waits before it gives the target up.",
							"Zero waits for ever.",
							&csd_timeout, 10000, 0, INT_MAX,
							PGC_USERSET, GUC_UNIT_MS, NULL, NULL, NULL);
	DefineCustomIntVariable("nvme_csd.max_requests",
							"Sets how many requests of one scan the target may work on at once.",
							"Each uses one of the target's CPUs.",
							&csd_max_requests, CSD_MAX_DEPTH, 1, CSD_MAX_DEPTH,
							PGC_USERSET, 0, NULL, NULL, NULL);
	MarkGUCPrefixReserved("nvme_csd");

	RegisterCustomScanMethods(&csd_scan_methods);
	RegisterCustomScanMethods(&csd_aggregate_methods);

	previous_rel_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_rel_paths;
	previous_upper_hook = create_upper_paths_hook;
	create_upper_paths_hook = add_upper_paths;
}

/* Unlike the planner, this also tries whether the target takes the program */
static const char *
find_obstacle(Relation rel)
{
	const char *obstacle = csd_table_obstacle(rel);
	BlockNumber nblocks;
	BlockNumber all_visible;
	CsdDevice  *device;

	if (!obstacle)
		obstacle = csd_storage_obstacle(rel);
	if (obstacle)
		return obstacle;

	nblocks = RelationGetNumberOfBlocks(rel);
	device = csd_device_create(rel);
	if (!csd_device_open(device, nblocks))
		return csd_device_failure(device);
	csd_device_close(device);

	visibilitymap_count(rel, &all_visible, NULL);
	if (nblocks > 0 && all_visible == 0)
		return "none of its pages is all-visible; run VACUUM";
	return NULL;
}

/*
 * Says why the target cannot scan a table, or returns NULL if it can.  With
 * partitions or children, the answer is that of the first which has one.
 */
Datum
nvme_csd_why(PG_FUNCTION_ARGS)
{
	Oid			relid = PG_GETARG_OID(0);
	ListCell   *cell;

	if (pg_class_aclcheck(relid, GetUserId(), ACL_SELECT) != ACLCHECK_OK &&
		pg_attribute_aclcheck_all(relid, GetUserId(), ACL_SELECT, ACLMASK_ANY) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(get_rel_relkind(relid)),
					   get_rel_name(relid));

	foreach(cell, find_all_inheritors(relid, AccessShareLock, NULL))
	{
		Relation	rel = relation_open(lfirst_oid(cell), AccessShareLock);
		const char *obstacle = NULL;

		if (rel->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
			obstacle = find_obstacle(rel);
		if (obstacle && lfirst_oid(cell) != relid)
			obstacle = psprintf("%s: %s", quote_identifier(RelationGetRelationName(rel)),
								obstacle);
		relation_close(rel, AccessShareLock);
		if (obstacle)
			PG_RETURN_TEXT_P(cstring_to_text(obstacle));
	}
	PG_RETURN_NULL();
}
