// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * scan.c
 *		The executor node "Custom Scan (NvmeCsd)".
 *
 * It returns what a sequential scan from block 0 would, in the same order.  The
 * plan's qual is the whole condition, and is applied to the rows of both sides.
 * custom_exprs is the target's part, and custom_private says if that is all.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "nvme_csd.h"
#include "optimizer/optimizer.h"
#include "pgstat.h"
#include "storage/predicate.h"
#include "storage/spin.h"

typedef struct CsdShared
{
	CsdProgress progress;
	slock_t		mutex;			/* protects the counters */
	CsdCounters counters;		/* of the workers that have finished */
} CsdShared;

typedef struct CsdScanState
{
	CustomScanState css;
	CsdQuery	query;
	CsdSummaryCallback summarize;
	void	   *summarize_arg;

	CsdReader  *reader;			/* NULL until the first row is wanted */
	CsdCounters counters;
	CsdShared  *shared;			/* NULL unless the scan is parallel */
	CsdProgress progress;		/* if it is not */
	BufferAccessStrategy strategy;
	bool		rescanned;

	bool		started;
	bool		ended;			/* we are past the last row */
	bool		scrolling;		/* the reader is no longer used */
	CsdPage		page;
	CsdHostPage host;
	int			index;			/* of the current row in its page */
} CsdScanState;

static void
find_columns(CsdQuery *query, Plan *plan)
{
	TupleDesc	desc = RelationGetDescr(query->rel);
	Bitmapset  *used = NULL;

#define IS_USED(attno) bms_is_member((attno) - FirstLowInvalidHeapAttributeNumber, used)

	pull_varattnos((Node *) plan->targetlist, query->relid, &used);
	pull_varattnos((Node *) plan->qual, query->relid, &used);

	query->columns = palloc(desc->natts * sizeof(uint16));
	for (int i = 0; i < desc->natts; i++)
	{
		if (IS_USED(i + 1) || (IS_USED(InvalidAttrNumber) && !TupleDescAttr(desc, i)->attisdropped))
			query->columns[query->ncolumns++] = i;
	}
	query->system_columns =
		IS_USED(MinTransactionIdAttributeNumber) || IS_USED(MinCommandIdAttributeNumber) ||
		IS_USED(MaxTransactionIdAttributeNumber) || IS_USED(MaxCommandIdAttributeNumber);
}

static void
begin_scan(CustomScanState *node, EState *estate, int eflags)
{
	CsdScanState *state = (CsdScanState *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;

	state->query.rel = node->ss.ss_currentRelation;
	state->query.relid = plan->scan.scanrelid;
	state->query.conditions = plan->custom_exprs;
	state->query.econtext = node->ss.ps.ps_ExprContext;
	find_columns(&state->query, &plan->scan.plan);

#if PG_VERSION_NUM < 160000
	/* Without slotOps, the expressions have been prepared for a virtual slot */
	node->ss.ps.subPlan = NIL;
	ExecInitScanTupleSlot(estate, &node->ss, RelationGetDescr(state->query.rel),
						  &TTSOpsBufferHeapTuple);
	ExecAssignScanProjectionInfo(&node->ss);
	node->ss.ps.qual = ExecInitQual(plan->scan.plan.qual, &node->ss.ps);
#endif
}

static void
init_progress(CsdScanState *state, CsdProgress *progress)
{
	progress->nblocks = RelationGetNumberOfBlocks(state->query.rel);
	pg_atomic_init_u32(&progress->next, 0);
}

static void
start(CsdScanState *state)
{
	EState	   *estate = state->css.ss.ps.state;
	MemoryContext previous = MemoryContextSwitchTo(estate->es_query_cxt);
	CsdProgress *progress = state->shared ? &state->shared->progress : &state->progress;

	/* Writers find this lock, so the target's pages need no other */
	PredicateLockRelation(state->query.rel, estate->es_snapshot);
	pgstat_count_heap_scan(state->query.rel);

	if (!state->shared)
		init_progress(state, progress);
	if (!state->strategy && progress->nblocks > NBuffers / 4)
		state->strategy = GetAccessStrategy(BAS_BULKREAD);
	if (!state->reader)
		state->reader = csd_reader_create(&state->query, &state->counters);
	csd_reader_start(state->reader, progress, estate->es_snapshot);

	state->started = true;
	state->ended = state->scrolling = false;
	state->page = (CsdPage) {.block = InvalidBlockNumber};
	state->index = 0;
	MemoryContextSwitchTo(previous);
}

static void
stop(CsdScanState *state, bool release)
{
	csd_host_page_release(&state->host);
	if (state->reader)
		csd_reader_stop(state->reader, release);
}

static void
read_on_host(CsdScanState *state, BlockNumber block)
{
	csd_host_page_read(&state->host, state->query.rel, block,
					   state->css.ss.ps.state->es_snapshot, state->strategy);
	state->page = (CsdPage) {.block = block,.nrows = state->host.ntuples};
}

static bool
next_page(CsdScanState *state)
{
	CsdPage    *page = &state->page;

	CHECK_FOR_INTERRUPTS();
	if (!csd_reader_next(state->reader, page))
		return false;
	if (!page->from_target)
	{
		read_on_host(state, page->block);
		return true;
	}

	csd_host_page_release(&state->host);
	state->counters.rows_removed += page->nremoved;
	if (state->summarize && page->nrows > 0)
	{
		state->summarize(state->summarize_arg, &page->content);
		state->counters.rows_aggregated += page->nrows;
		page->nremoved += page->nrows;
		page->nrows = 0;
	}
	for (int i = 0; i < page->nremoved; i++)
		pgstat_count_heap_getnext(state->query.rel);
	return true;
}

static bool
step_forward(CsdScanState *state)
{
	if (state->ended)
		return false;
	for (state->index++; state->index >= state->page.nrows; state->index = 0)
	{
		if (!next_page(state))
		{
			/* Other partitions need the device, but a loop would soon be back */
			stop(state, !state->rescanned);
			state->ended = true;
			return false;
		}
	}
	return true;
}

/* A cursor has turned back.  From its current row on, the host does the work. */
static void
start_scrolling(CsdScanState *state, TupleTableSlot *slot)
{
	BlockNumber block = state->page.block;

	stop(state, true);
	state->scrolling = true;
	if (state->ended || block == InvalidBlockNumber)
	{
		state->page = (CsdPage) {.block = state->ended ? state->progress.nblocks : block};
		state->index = 0;
		return;
	}

	read_on_host(state, block);
	state->index = 0;
	while (state->index < state->host.ntuples &&
		   state->host.offsets[state->index] < ItemPointerGetOffsetNumber(&slot->tts_tid))
		state->index++;
}

/* InvalidBlockNumber is before the first page, and nblocks after the last */
static bool
scroll(CsdScanState *state, int step)
{
	BlockNumber nblocks = state->progress.nblocks;

	state->index += step;
	while (state->index < 0 || state->index >= state->page.nrows)
	{
		int64		block = state->page.block;

		CHECK_FOR_INTERRUPTS();
		block = (block == InvalidBlockNumber ? -1 : block) + step;
		if (block < 0 || block >= nblocks)
		{
			state->page = (CsdPage) {.block = block < 0 ? InvalidBlockNumber : nblocks};
			return false;
		}
		read_on_host(state, block);
		state->counters.pages[CSD_ROUTE_SCROLLED]++;
		state->index = step > 0 ? 0 : state->page.nrows - 1;
	}
	return true;
}

static TupleTableSlot *
next_row(ScanState *node)
{
	CsdScanState *state = (CsdScanState *) node;
	TupleTableSlot *slot = node->ss_ScanTupleSlot;
	bool		backward = ScanDirectionIsBackward(node->ps.state->es_direction);

	if (unlikely(!state->started))
		start(state);
	if (unlikely(backward && !state->scrolling))
		start_scrolling(state, slot);
	if (state->scrolling ? !scroll(state, backward ? -1 : 1) : !step_forward(state))
		return ExecClearTuple(slot);

	pgstat_count_heap_getnext(state->query.rel);
	if (state->page.from_target)
	{
		MemoryContext previous;

		previous = MemoryContextSwitchTo(node->ps.ps_ExprContext->ecxt_per_tuple_memory);
		csd_store_target_row(&state->query, &state->page, slot);
		MemoryContextSwitchTo(previous);
	}
	else
		csd_store_host_row(&state->host, state->index, slot);
	return slot;
}

/* The qual has the whole condition, so EvalPlanQual needs nothing more */
static bool
recheck_row(ScanState *node, TupleTableSlot *slot)
{
	return true;
}

static TupleTableSlot *
exec_scan(CustomScanState *node)
{
	return ExecScan(&node->ss, next_row, recheck_row);
}

static void
rescan(CustomScanState *node)
{
	CsdScanState *state = (CsdScanState *) node;

	stop(state, false);
	state->rescanned |= state->started;
	state->started = false;
	ExecScanReScan(&node->ss);
}

static void
end_scan(CustomScanState *node)
{
	stop((CsdScanState *) node, true);
}

static Size
estimate_shared(CustomScanState *node, ParallelContext *pcxt)
{
	return sizeof(CsdShared);
}

static void
initialize_shared(CustomScanState *node, ParallelContext *pcxt, void *coordinate)
{
	CsdScanState *state = (CsdScanState *) node;

	state->shared = memset(coordinate, 0, sizeof(CsdShared));
	SpinLockInit(&state->shared->mutex);
	init_progress(state, &state->shared->progress);
}

static void
reinitialize_shared(CustomScanState *node, ParallelContext *pcxt, void *coordinate)
{
	pg_atomic_write_u32(&((CsdShared *) coordinate)->progress.next, 0);
}

static void
attach_shared(CustomScanState *node, shm_toc *toc, void *coordinate)
{
	((CsdScanState *) node)->shared = coordinate;
}

static void
move_counters(CsdCounters *to, CsdCounters *from)
{
	for (int route = 0; route < CSD_NUM_ROUTES; route++)
		to->pages[route] += from->pages[route];
	to->rows_removed += from->rows_removed;
	to->rows_aggregated += from->rows_aggregated;
	to->link_bytes += from->link_bytes;
	if (to->failure[0] == '\0')
		memcpy(to->failure, from->failure, sizeof(to->failure));
	memset(from, 0, sizeof(*from));
}

/* The shared memory is about to go.  Without it, a cursor may yet go on. */
static void
shut_down(CustomScanState *node)
{
	CsdScanState *state = (CsdScanState *) node;
	CsdShared  *shared = state->shared;

	if (!shared)
		return;
	stop(state, true);
	state->ended = true;
	state->shared = NULL;

	SpinLockAcquire(&shared->mutex);
	if (IsParallelWorker())
		move_counters(&shared->counters, &state->counters);
	else
		move_counters(&state->counters, &shared->counters);
	SpinLockRelease(&shared->mutex);
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	CsdScanState *state = (CsdScanState *) node;

	csd_explain_query(&state->query, node->ss.ps.plan, ancestors, es);
	if (es->analyze)
		csd_explain_counters(&state->counters, state->summarize != NULL, es);
}

static const CustomExecMethods exec_methods = {
	.CustomName = "NvmeCsd",
	.BeginCustomScan = begin_scan,
	.ExecCustomScan = exec_scan,
	.EndCustomScan = end_scan,
	.ReScanCustomScan = rescan,
	.EstimateDSMCustomScan = estimate_shared,
	.InitializeDSMCustomScan = initialize_shared,
	.ReInitializeDSMCustomScan = reinitialize_shared,
	.InitializeWorkerCustomScan = attach_shared,
	.ShutdownCustomScan = shut_down,
	.ExplainCustomScan = explain_scan,
};

static Node *
create_state(CustomScan *plan)
{
	CsdScanState *state = (CsdScanState *) newNode(sizeof(CsdScanState), T_CustomScanState);

	state->css.methods = &exec_methods;
#if PG_VERSION_NUM >= 160000
	state->css.slotOps = &TTSOpsBufferHeapTuple;
#endif
	return (Node *) state;
}

const CustomScanMethods csd_scan_methods = {
	.CustomName = "NvmeCsd",
	.CreateCustomScanState = create_state,
};

/*
 * If "node" is our scan and is able to, it will give the callback a summary in
 * place of the rows of each page that the target reads.  An aggregate's
 * attribute is an index in the node's target list.
 */
void
csd_scan_summarize(PlanState *node, const CsdAggregate *aggregates, int naggregates,
				   CsdSummaryCallback callback, void *arg)
{
	CsdScanState *state = (CsdScanState *) node;
	CsdAggregate *own;

	if (!IsA(node, CustomScanState) || state->css.methods != &exec_methods ||
		!boolVal(linitial(((CustomScan *) node->plan)->custom_private)))
		return;

	own = palloc(naggregates * sizeof(CsdAggregate));
	for (int i = 0; i < naggregates; i++)
	{
		TargetEntry *entry;
		Var		   *column;

		own[i] = aggregates[i];
		if (own[i].kind == CSD_AGG_COUNT_ROWS)
			continue;
		entry = list_nth(node->plan->targetlist, own[i].attribute);
		column = csd_column_of(entry->expr, state->query.relid);
		if (!column)
			return;
		own[i].attribute = column->varattno - 1;
	}
	state->query.aggregates = own;
	state->query.naggregates = naggregates;
	state->summarize = callback;
	state->summarize_arg = arg;
}
