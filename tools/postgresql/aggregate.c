// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * aggregate.c
 *		The executor node "Custom Scan (NvmeCsdAggregate)".
 *
 * It stands where a Partial Aggregate would, and returns one row of states for
 * a Finalize Aggregate.  Its input is the rows of any plan.  Those of our scans
 * that are directly below it, or below an Append, also hand it summaries of
 * pages.  Both arrive in the table's order, on which min and max depend when
 * values are equal but look different.
 *
 * custom_scan_tlist has the partial Aggrefs, and custom_private the index of
 * each one's argument in the input.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "nvme_csd.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

typedef struct Total
{
	int64		count;			/* of inputs */
	int128		sum;			/* of integers */
	Datum		state;			/* of the aggregate's own function */
	bool		has_state;
	int			scale;			/* of the target's numerics, or -1 for none */
	int64		places[CSD_SUM_PLACES];
} Total;

typedef struct Functions
{
	FmgrInfo	transition;
	Oid			serialize;
	int16		length;			/* of the argument */
	bool		byval;
} Functions;

typedef struct CsdAggregateState
{
	CustomScanState css;
	int			naggregates;
	CsdAggregate aggregates[CSD_MAX_AGGREGATES];
	Functions	functions[CSD_MAX_AGGREGATES];
	Total		totals[CSD_MAX_AGGREGATES];
	ExprContext *states;		/* holds the totals' memory */
	AggState   *caller;			/* tells the aggregates' functions of that */
	bool		done;
} CsdAggregateState;

/*
 * Fills in the kind and the type, if the target gives exactly PostgreSQL's
 * result.  A sum of floats is not such a case: it depends on the order.
 */
bool
csd_parse_aggregate(Aggref *aggref, CsdAggregate *aggregate)
{
	const char *name;

	if (aggref->aggfnoid >= FirstGenbkiObjectId || aggref->aggorder || aggref->aggdistinct ||
		aggref->aggfilter || aggref->aggkind != AGGKIND_NORMAL || list_length(aggref->args) > 1)
		return false;

	name = get_func_name(aggref->aggfnoid);
	*aggregate = (CsdAggregate) {.type = CSD_TYPE_ANY};
	if (strcmp(name, "count") == 0)
	{
		aggregate->kind = aggref->aggstar ? CSD_AGG_COUNT_ROWS : CSD_AGG_COUNT;
		return true;
	}
	if (aggref->args == NIL)
		return false;

	aggregate->type = csd_type_of(getBaseType(linitial_oid(aggref->aggargtypes)));
	if (aggregate->type > CSD_TYPE_NUMERIC)
		return false;
	if (strcmp(name, "min") == 0)
		aggregate->kind = CSD_AGG_MIN;
	else if (strcmp(name, "max") == 0)
		aggregate->kind = CSD_AGG_MAX;
	else if (strcmp(name, "sum") != 0)
		return false;
	else if (aggregate->type == CSD_TYPE_NUMERIC)
		aggregate->kind = CSD_AGG_SUM_NUMERIC;
	else if (aggregate->type <= CSD_TYPE_INT8)
		aggregate->kind = CSD_AGG_SUM_INTEGER;
	else
		return false;
	return true;
}

/* Gives a value to the aggregate's own transition function */
static void
advance(CsdAggregateState *state, int i, Datum value)
{
	LOCAL_FCINFO(fcinfo, 2);
	Functions  *functions = &state->functions[i];
	Total	   *total = &state->totals[i];
	bool		is_extreme = functions->transition.fn_strict;

	if (total->has_state || !is_extreme)
	{
		InitFunctionCallInfoData(*fcinfo, &functions->transition, 2, InvalidOid,
								 (Node *) state->caller, NULL);
		fcinfo->args[0] = (NullableDatum) {total->state, !total->has_state};
		fcinfo->args[1] = (NullableDatum) {value, false};
		value = FunctionCallInvoke(fcinfo);
	}

	if (is_extreme && !functions->byval && value != total->state)
	{
		MemoryContext previous = MemoryContextSwitchTo(state->states->ecxt_per_tuple_memory);

		value = datumCopy(value, false, functions->length);
		if (total->has_state)
			pfree(DatumGetPointer(total->state));
		MemoryContextSwitchTo(previous);
	}
	total->state = value;
	total->has_state = true;
}

static void
add_row(CsdAggregateState *state, TupleTableSlot *slot)
{
	for (int i = 0; i < state->naggregates; i++)
	{
		const CsdAggregate *aggregate = &state->aggregates[i];
		Total	   *total = &state->totals[i];
		Datum		value = 0;
		bool		isnull = false;

		if (aggregate->kind != CSD_AGG_COUNT_ROWS)
			value = slot_getattr(slot, aggregate->attribute + 1, &isnull);
		if (isnull)
			continue;
		total->count++;

		if (aggregate->kind <= CSD_AGG_COUNT)
			continue;
		if (aggregate->kind != CSD_AGG_SUM_INTEGER)
			advance(state, i, value);
		else if (aggregate->type == CSD_TYPE_INT2)
			total->sum += DatumGetInt16(value);
		else if (aggregate->type == CSD_TYPE_INT4)
			total->sum += DatumGetInt32(value);
		else
			total->sum += DatumGetInt64(value);
	}
}

static void
add_places(Total *total, StringInfo summary)
{
	CsdNumericSum sum;

	csd_take_bytes(summary, &sum, sizeof(sum));
	if (sum.first_place + sum.nplaces > CSD_SUM_PLACES)
		elog(ERROR, "invalid sum from the target");
	total->scale = Max(total->scale, sum.scale);
	for (int n = 0; n < sum.nplaces; n++)
	{
		int32		place;

		csd_take_bytes(summary, &place, sizeof(place));
		total->places[sum.first_place + n] += place;
	}
}

static void
add_summary(void *arg, StringInfo summary)
{
	CsdAggregateState *state = arg;
	ExprContext *scratch = state->css.ss.ps.ps_ExprContext;
	MemoryContext previous = MemoryContextSwitchTo(scratch->ecxt_per_tuple_memory);

	for (int i = 0; i < state->naggregates; i++)
	{
		CsdAggregateKind kind = state->aggregates[i].kind;
		Total	   *total = &state->totals[i];
		uint16		count;

		csd_take_bytes(summary, &count, sizeof(count));
		total->count += count;
		if (count == 0 || kind <= CSD_AGG_COUNT)
			continue;

		if (kind == CSD_AGG_SUM_NUMERIC)
			add_places(total, summary);
		else if (kind == CSD_AGG_SUM_INTEGER)
		{
			CsdIntegerSum sum;

			csd_take_bytes(summary, &sum, sizeof(sum));
			total->sum += (int128) sum.high * (INT64CONST(1) << 32) + sum.low;
		}
		else
		{
			bool		isnull;
			Datum		value = csd_take_value(summary, state->functions[i].length,
											   state->functions[i].byval, &isnull);

			if (!isnull)
				advance(state, i, value);
		}
	}
	MemoryContextSwitchTo(previous);
	ResetExprContext(scratch);
}

static Datum
numeric_of(int64 digits, int exponent)
{
	char	   *text = psprintf(INT64_FORMAT "e%d", digits, exponent);

	return DirectFunctionCall3(numeric_in, CStringGetDatum(text),
							   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
}

/* No input had digits beyond the scale, so rounding only drops zeroes */
static Datum
sum_of_places(const Total *total)
{
	Datum		sum = numeric_of(0, 0);

	for (int n = 0; n < CSD_SUM_PLACES; n++)
		sum = DirectFunctionCall2(numeric_add, sum,
								  numeric_of(total->places[n], 4 * (n - CSD_SUM_FRACTION)));
	return DirectFunctionCall2(numeric_round, sum, Int32GetDatum(total->scale));
}

/* The states of these sums are private, so only their functions can make them */
static Datum
serialize_sum(CsdAggregateState *state, int i)
{
	LOCAL_FCINFO(fcinfo, 1);
	Total	   *total = &state->totals[i];
	FmgrInfo	serialize;

	if (state->aggregates[i].kind == CSD_AGG_SUM_INTEGER)
	{
		do
		{
			int64		part = Max(Min(total->sum, PG_INT64_MAX), PG_INT64_MIN);

			CHECK_FOR_INTERRUPTS();
			advance(state, i, Int64GetDatum(part));
			total->sum -= part;
		} while (total->sum != 0);
	}
	else if (total->scale >= 0)
		advance(state, i, sum_of_places(total));

	fmgr_info(state->functions[i].serialize, &serialize);
	InitFunctionCallInfoData(*fcinfo, &serialize, 1, InvalidOid, (Node *) state->caller, NULL);
	fcinfo->args[0] = (NullableDatum) {total->state, false};
	return FunctionCallInvoke(fcinfo);
}

static void
store_states(CsdAggregateState *state, TupleTableSlot *slot)
{
	ExecClearTuple(slot);
	for (int i = 0; i < state->naggregates; i++)
	{
		CsdAggregateKind kind = state->aggregates[i].kind;
		Total	   *total = &state->totals[i];

		slot->tts_isnull[i] = kind > CSD_AGG_COUNT && total->count == 0;
		if (kind <= CSD_AGG_COUNT || total->count == 0)
			slot->tts_values[i] = Int64GetDatum(total->count);
		else if (OidIsValid(state->functions[i].serialize))
			slot->tts_values[i] = serialize_sum(state, i);
		else if (kind == CSD_AGG_SUM_INTEGER)
			slot->tts_values[i] = Int64GetDatum(total->sum);
		else
			slot->tts_values[i] = total->state;
	}
	ExecStoreVirtualTuple(slot);
}

static TupleTableSlot *
exec_aggregate(CustomScanState *node)
{
	CsdAggregateState *state = (CsdAggregateState *) node;
	ExprContext *econtext = node->ss.ps.ps_ExprContext;
	MemoryContext previous;

	if (state->done)
		return NULL;
	state->done = true;
	ReScanExprContext(state->states);
	for (int i = 0; i < state->naggregates; i++)
		state->totals[i] = (Total) {.scale = -1};

	for (;;)
	{
		TupleTableSlot *row = ExecProcNode(outerPlanState(node));

		if (TupIsNull(row))
			break;
		previous = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
		add_row(state, row);
		MemoryContextSwitchTo(previous);
		ResetExprContext(econtext);
	}

	previous = MemoryContextSwitchTo(state->states->ecxt_per_tuple_memory);
	store_states(state, node->ss.ss_ScanTupleSlot);
	MemoryContextSwitchTo(previous);

	econtext->ecxt_scantuple = node->ss.ss_ScanTupleSlot;
	if (node->ss.ps.ps_ProjInfo)
		return ExecProject(node->ss.ps.ps_ProjInfo);
	return node->ss.ss_ScanTupleSlot;
}

static void
look_up_functions(Aggref *aggref, Functions *functions)
{
	HeapTuple	tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(aggref->aggfnoid));
	Form_pg_aggregate form;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for aggregate %u", aggref->aggfnoid);
	form = (Form_pg_aggregate) GETSTRUCT(tuple);
	fmgr_info(form->aggtransfn, &functions->transition);
	functions->serialize = form->aggserialfn;
	ReleaseSysCache(tuple);

	if (aggref->args != NIL)
		get_typlenbyval(linitial_oid(aggref->aggargtypes), &functions->length, &functions->byval);
}

/* An Append passes on all rows as they are, so a summary may go around it */
static void
ask_for_summaries(CsdAggregateState *state, PlanState *node)
{
	if (IsA(node, AppendState))
	{
		AppendState *append = (AppendState *) node;

		for (int i = 0; i < append->as_nplans; i++)
			ask_for_summaries(state, append->appendplans[i]);
	}
	else
		csd_scan_summarize(node, state->aggregates, state->naggregates, add_summary, state);
}

static void
begin_aggregate(CustomScanState *node, EState *estate, int eflags)
{
	CsdAggregateState *state = (CsdAggregateState *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;

	state->naggregates = list_length(plan->custom_scan_tlist);
	for (int i = 0; i < state->naggregates; i++)
	{
		TargetEntry *entry = list_nth(plan->custom_scan_tlist, i);
		Aggref	   *aggref = castNode(Aggref, entry->expr);

		if (!csd_parse_aggregate(aggref, &state->aggregates[i]))
			elog(ERROR, "unrecognized aggregate for the target: %u", aggref->aggfnoid);
		state->aggregates[i].attribute = list_nth_int(plan->custom_private, i);
		look_up_functions(aggref, &state->functions[i]);
	}

	/* This is all that AggCheckCallContext() looks at */
	state->states = CreateExprContext(estate);
	state->caller = makeNode(AggState);
	state->caller->curaggcontext = state->states;

	outerPlanState(node) = ExecInitNode(outerPlan(plan), estate, eflags);
	ask_for_summaries(state, outerPlanState(node));
}

static void
end_aggregate(CustomScanState *node)
{
	ExecEndNode(outerPlanState(node));
}

static void
rescan_aggregate(CustomScanState *node)
{
	((CsdAggregateState *) node)->done = false;

	/* If a parameter has changed, the first ExecProcNode() does this */
	if (outerPlanState(node)->chgParam == NULL)
		ExecReScan(outerPlanState(node));
}

static const CustomExecMethods exec_methods = {
	.CustomName = "NvmeCsdAggregate",
	.BeginCustomScan = begin_aggregate,
	.ExecCustomScan = exec_aggregate,
	.EndCustomScan = end_aggregate,
	.ReScanCustomScan = rescan_aggregate,
};

static Node *
create_state(CustomScan *plan)
{
	Node	   *node = newNode(sizeof(CsdAggregateState), T_CustomScanState);

	((CustomScanState *) node)->methods = &exec_methods;
	return node;
}

const CustomScanMethods csd_aggregate_methods = {
	.CustomName = "NvmeCsdAggregate",
	.CreateCustomScanState = create_state,
};
