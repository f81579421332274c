// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * explain.c
 *		What EXPLAIN shows of a scan.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nvme_csd.h"
#include "utils/builtins.h"
#include "utils/ruleutils.h"

static const struct
{
	const char *word;			/* in the text format */
	const char *label;			/* in the others */
}			reasons[CSD_NUM_ROUTES] =
{
	[CSD_ROUTE_NOT_ALL_VISIBLE] = {"not-all-visible", "Not All-Visible Pages"},
	[CSD_ROUTE_CACHED] = {"cached", "Cached Pages"},
	[CSD_ROUTE_CHANGED] = {"changed", "Changed Pages"},
	[CSD_ROUTE_DECLINED] = {"declined", "Declined Pages"},
	[CSD_ROUTE_NO_GAIN] = {"no-gain", "No-Gain Pages"},
	[CSD_ROUTE_UNAVAILABLE] = {"unavailable", "Unavailable Pages"},
	[CSD_ROUTE_SCROLLED] = {"scrolled", "Scrolled Pages"},
};

static const char *
column_name(const CsdQuery *query, int index)
{
	return quote_identifier(NameStr(TupleDescAttr(RelationGetDescr(query->rel), index)->attname));
}

static char *
describe_aggregate(const CsdQuery *query, const CsdAggregate *aggregate)
{
	static const char *const names[] = {
		[CSD_AGG_COUNT] = "count",
		[CSD_AGG_MIN] = "min",
		[CSD_AGG_MAX] = "max",
		[CSD_AGG_SUM_INTEGER] = "sum",
		[CSD_AGG_SUM_NUMERIC] = "sum",
	};

	if (aggregate->kind == CSD_AGG_COUNT_ROWS)
		return pstrdup("count(*)");
	return psprintf("%s(%s)", names[aggregate->kind], column_name(query, aggregate->attribute));
}

void
csd_explain_query(const CsdQuery *query, Plan *plan, List *ancestors, ExplainState *es)
{
	List	   *names = NIL;

	if (query->conditions != NIL)
	{
		List	   *context = set_deparse_context_plan(es->deparse_cxt, plan, ancestors);
		Node	   *condition = (Node *) make_ands_explicit(query->conditions);

		ExplainPropertyText("Target Filter",
							deparse_expression(condition, context, es->verbose, false), es);
	}

	if (query->naggregates > 0)
	{
		for (int i = 0; i < query->naggregates; i++)
			names = lappend(names, describe_aggregate(query, &query->aggregates[i]));
		ExplainPropertyList("Target Aggregates", names, es);
	}
	else if (query->ncolumns > 0)
	{
		for (int i = 0; i < query->ncolumns; i++)
			names = lappend(names, pstrdup(column_name(query, query->columns[i])));
		ExplainPropertyList("Target Columns", names, es);
	}
}

static void
explain_host_pages(const CsdCounters *counters, ExplainState *es)
{
	StringInfoData line;
	uint64		total = 0;

	initStringInfo(&line);
	for (int route = CSD_ROUTE_TARGET + 1; route < CSD_NUM_ROUTES; route++)
	{
		if (counters->pages[route] > 0)
			appendStringInfo(&line, "%s%s=" UINT64_FORMAT, total > 0 ? " " : "",
							 reasons[route].word, counters->pages[route]);
		total += counters->pages[route];
	}

	if (es->format == EXPLAIN_FORMAT_TEXT && total > 0)
		ExplainPropertyText("Host Pages", psprintf(UINT64_FORMAT " (%s)", total, line.data), es);
	else
		ExplainPropertyUInteger("Host Pages", NULL, total, es);

	if (es->format == EXPLAIN_FORMAT_TEXT)
		return;
	for (int route = CSD_ROUTE_TARGET + 1; route < CSD_NUM_ROUTES; route++)
		ExplainPropertyUInteger(reasons[route].label, NULL, counters->pages[route], es);
}

/* These are totals, over all loops and workers */
void
csd_explain_counters(const CsdCounters *counters, bool aggregates, ExplainState *es)
{
	ExplainPropertyUInteger("Rows Removed by Target", NULL, counters->rows_removed, es);
	if (aggregates)
		ExplainPropertyUInteger("Rows Aggregated by Target", NULL, counters->rows_aggregated, es);
	ExplainPropertyUInteger("Target Pages", NULL, counters->pages[CSD_ROUTE_TARGET], es);
	explain_host_pages(counters, es);
	ExplainPropertyUInteger("Target Bytes Moved", NULL, counters->link_bytes, es);
	if (counters->failure[0] != '\0')
		ExplainPropertyText("Target Unavailable", counters->failure, es);
}
