/* SPDX-License-Identifier: GPL-2.0 */
/*-------------------------------------------------------------------------
 *
 * nvme_csd.h
 *		Scans of heap tables on an NVMe computational storage target.
 *
 * Each file uses only those above it:
 *
 *		condition.c		which conditions the target understands
 *		keys.c			a comparison as intervals of integers
 *		request.c		the arguments of the target's program
 *		device.c		the library's cursor
 *		route.c			which pages the target may read
 *		reader.c		the pages of a table in order, from either side
 *		rows.c			the rows of one page
 *		explain.c		what EXPLAIN shows
 *		scan.c			the scan's executor node, and scan_path.c its paths
 *		aggregate.c		the aggregates' node, and aggregate_path.c its paths
 *		nvme_csd.c		settings, hooks and the SQL function
 *
 *-------------------------------------------------------------------------
 */
#ifndef NVME_CSD_H
#define NVME_CSD_H

#include "access/htup_details.h"
#include "commands/explain.h"
#include "nodes/extensible.h"
#include "nodes/pathnodes.h"
#include "program/protocol.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"

#if BLCKSZ != CSD_PAGE_SIZE || MAXIMUM_ALIGNOF != 8 || defined(WORDS_BIGENDIAN)
#error "the target's program reads only little-endian pages of 8 kB"
#endif

/* nvme_csd.c */

typedef enum CsdMode
{
	CSD_MODE_OFF,
	CSD_MODE_ON,
	CSD_MODE_FORCE
} CsdMode;

extern int	csd_mode;
extern int	csd_timeout;
extern int	csd_max_requests;

/* The target is of no use if it returns more than this share of the bytes */
#define CSD_MAX_KEPT	0.5

/* condition.c */

/* "column operator operand", or the same with ANY or ALL of an array */
typedef struct CsdComparison
{
	Var		   *column;
	Oid			column_type;	/* a base type */
	CsdType		type;
	Oid			cast;			/* applied to the column first, if valid */
	Oid			order_proc;		/* compares the outcome with the operand */
	int			outcomes;		/* CSD_LESS and so on, for which it is true */
	Expr	   *operand;
	bool		is_array;
	bool		is_any;
	bool		is_approximate; /* the target keeps some rows too many */
} CsdComparison;

extern CsdType csd_type_of(Oid type);
extern Var *csd_column_of(Expr *expr, Index relid);
extern bool csd_parse_comparison(Expr *expr, Index relid, CsdComparison *comparison);
extern List *csd_target_conditions(RelOptInfo *rel, List *restrictions, bool *exact);

/* keys.c */

extern int	csd_key_intervals(const CsdComparison *comparison, const Datum *operands,
							  int noperands, CsdInterval **intervals);

/* request.c */

/* What a scan asks of the target */
typedef struct CsdQuery
{
	Relation	rel;
	Index		relid;
	List	   *conditions;
	ExprContext *econtext;		/* for their operands */
	int			ncolumns;
	uint16	   *columns;		/* counted from 0, ascending */
	bool		system_columns;
	int			naggregates;
	CsdAggregate *aggregates;
} CsdQuery;

extern bool csd_build_request(const CsdQuery *query, StringInfo request);

/* device.c */

typedef struct CsdDevice CsdDevice;

/* Requests on the device at once: at first, and on one with many CPUs */
#define CSD_DEPTH		4
#define CSD_MAX_DEPTH	48

extern const char *csd_table_obstacle(Relation rel);
extern const char *csd_storage_obstacle(Relation rel);
extern CsdDevice *csd_device_create(Relation rel);
extern bool csd_device_open(CsdDevice *device, BlockNumber nblocks);
extern void csd_device_close(CsdDevice *device);
extern void csd_device_fail(CsdDevice *device, const char *message);
extern const char *csd_device_failure(const CsdDevice *device);
extern int	csd_device_max_pages(const CsdDevice *device);
extern int	csd_device_depth(const CsdDevice *device);
extern uint64 csd_device_take_link_bytes(CsdDevice *device);
extern bool csd_device_submit(CsdDevice *device, StringInfo request);
extern bool csd_device_receive(CsdDevice *device, StringInfo output);
extern void csd_device_cancel(CsdDevice *device);
extern int	csd_open_segment(Relation rel, BlockNumber block);

/* route.c */

/* Where a page is read.  All but the first are reasons to use the host. */
typedef enum CsdRoute
{
	CSD_ROUTE_TARGET,
	CSD_ROUTE_NOT_ALL_VISIBLE,
	CSD_ROUTE_CACHED,
	CSD_ROUTE_CHANGED,
	CSD_ROUTE_DECLINED,
	CSD_ROUTE_NO_GAIN,
	CSD_ROUTE_UNAVAILABLE,
	CSD_ROUTE_SCROLLED
} CsdRoute;

#define CSD_NUM_ROUTES	(CSD_ROUTE_SCROLLED + 1)

/* Consecutive pages of one segment file */
typedef struct CsdBatch
{
	BlockNumber first;
	int			npages;
	bool		submitted;
	XLogRecPtr	map_lsns[2];	/* of the visibility map, at both ends */
	uint8		routes[CSD_MAX_PAGES];
} CsdBatch;

extern int	csd_route_batch(Relation rel, CsdBatch *batch, bool force, Buffer *map);
extern double csd_sample_routes(Relation rel, BlockNumber nblocks);
extern void csd_confirm_batch(Relation rel, CsdBatch *batch, Buffer *map);
extern void csd_divert_batch(CsdBatch *batch, int keep, CsdRoute route);

/* reader.c */

typedef struct CsdReader CsdReader;

/* The part of a scan that its processes share */
typedef struct CsdProgress
{
	BlockNumber nblocks;
	pg_atomic_uint32 next;
} CsdProgress;

typedef struct CsdCounters
{
	uint64		pages[CSD_NUM_ROUTES];
	uint64		rows_removed;
	uint64		rows_aggregated;
	uint64		link_bytes;
	char		failure[256];
} CsdCounters;

typedef struct CsdPage
{
	BlockNumber block;
	bool		from_target;
	int			nrows;			/* the rest is only set if it is */
	int			nremoved;
	StringInfoData content;		/* the rows or the summary */
} CsdPage;

extern CsdReader *csd_reader_create(const CsdQuery *query, CsdCounters *counters);
extern void csd_reader_start(CsdReader *reader, CsdProgress *progress, Snapshot snapshot);
extern bool csd_reader_next(CsdReader *reader, CsdPage *page);
extern void csd_reader_stop(CsdReader *reader, bool release);

/* rows.c */

/* The tuples of a page that a snapshot sees */
typedef struct CsdHostPage
{
	Buffer		buffer;			/* pinned, if valid */
	BlockNumber block;
	int			ntuples;
	OffsetNumber offsets[MaxHeapTuplesPerPage];
	HeapTupleData tuple;		/* the one in the slot */
} CsdHostPage;

extern void csd_host_page_read(CsdHostPage *page, Relation rel, BlockNumber block,
							   Snapshot snapshot, BufferAccessStrategy strategy);
extern void csd_host_page_release(CsdHostPage *page);
extern void csd_store_host_row(CsdHostPage *page, int index, TupleTableSlot *slot);
extern void csd_store_target_row(const CsdQuery *query, CsdPage *page, TupleTableSlot *slot);
extern void csd_take_bytes(StringInfo content, void *to, int length);
extern Datum csd_take_value(StringInfo content, int length, bool byval, bool *isnull);

/* explain.c */

extern void csd_explain_query(const CsdQuery *query, Plan *plan, List *ancestors,
							  ExplainState *es);
extern void csd_explain_counters(const CsdCounters *counters, bool aggregates,
								 ExplainState *es);

/* scan.c */

typedef void (*CsdSummaryCallback) (void *arg, StringInfo summary);

extern const CustomScanMethods csd_scan_methods;

extern void csd_scan_summarize(PlanState *node, const CsdAggregate *aggregates,
							   int naggregates, CsdSummaryCallback callback, void *arg);

/* scan_path.c */

extern void csd_add_scan_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte);
extern bool csd_path_is_exact_scan(Path *path);

/* aggregate.c */

extern const CustomScanMethods csd_aggregate_methods;

extern bool csd_parse_aggregate(Aggref *aggref, CsdAggregate *aggregate);

/* aggregate_path.c */

extern void csd_add_aggregate_paths(PlannerInfo *root, RelOptInfo *input_rel,
									RelOptInfo *grouped_rel, GroupPathExtraData *extra);

#endif							/* NVME_CSD_H */
