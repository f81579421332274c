// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * request.c
 *		The arguments of the target's program; see program/protocol.h.
 *
 * A condition is compiled from its end to its start.  Each function is told
 * where to go on once its part has passed or failed, and returns where that
 * part begins.  To return "passed" is thus to leave the part to the host.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/tupdesc_details.h"
#include "access/xlog.h"
#include "executor/executor.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nvme_csd.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/uuid.h"

/* For its table of seeds.  The function must not displace the server's. */
#define pg_checksum_page csd_checksum_page
extern uint16 pg_checksum_page(char *page, BlockNumber blkno);
#include "storage/checksum_impl.h"

/* More than this would not fit, so they need not be looked at */
#define MAX_OPERANDS	(CSD_MAX_ARGS / sizeof(CsdConstant))

typedef struct Builder
{
	const CsdQuery *query;
	StringInfo	request;
	bool		overflowed;		/* something was not appended */
	bool		weakened;		/* the target will keep too many rows */
} Builder;

#define HEADER(builder)	((CsdRequest *) (builder)->request->data)

/* Returns the offset.  The request may move. */
static uint32
append(Builder *builder, const void *data, Size length)
{
	StringInfo	request = builder->request;
	uint32		offset = MAXALIGN(request->len);

	if (offset + length >= CSD_MAX_ARGS)
	{
		builder->overflowed = true;
		return 0;
	}
	while (request->len < offset)
		appendStringInfoChar(request, 0);
	appendBinaryStringInfo(request, data, length);
	return offset;
}

/* Gives the value that a column has in tuples from before it was added */
static void
use_attribute(Builder *builder, int index)
{
	TupleDesc	desc = RelationGetDescr(builder->query->rel);
	Form_pg_attribute attr = TupleDescAttr(desc, index);
	bool		isnull;
	Datum		value = getmissingattr(desc, index + 1, &isnull);
	uint32		offset;

	if (isnull)
		return;
	if (attr->attbyval)
		offset = append(builder, &value, sizeof(value));
	else
		offset = append(builder, DatumGetPointer(value),
						datumGetSize(value, false, attr->attlen));
	HEADER(builder)->attributes[index].missing = offset;
}

static void
describe_attributes(Builder *builder)
{
	TupleDesc	desc = RelationGetDescr(builder->query->rel);
	Size		size = offsetof(CsdRequest, attributes) + desc->natts * sizeof(CsdAttribute);
	CsdRequest *header = palloc0(size);

	for (int i = desc->natts - 1; i >= 0; i--)
	{
		Form_pg_attribute attr = TupleDescAttr(desc, i);
		CsdAttribute *this = &header->attributes[i];
		CsdAttribute *next = this + 1;

		this->length = attr->attlen;
		this->align_mask = att_align_nominal(1, attr->attalign) - 1;
		this->run = 1;
		if (i + 1 < desc->natts && next->run < CSD_MAX_RUN &&
			next->length == this->length && next->align_mask == this->align_mask &&
			(this->length < 0 || (this->length & this->align_mask) == 0))
			this->run += next->run;
	}

	for (int i = 0; i + 1 < desc->natts && header->attributes[i].length > 0; i++)
	{
		CsdAttribute *this = &header->attributes[i];
		int			end = TYPEALIGN(this->align_mask + 1, this->offset) + this->length;

		if (end > CSD_MAX_OFFSET)
			break;
		this[1].offset = end;
		header->last_fixed = i + 1;
	}
	append(builder, header, size);
}

static uint32
append_test(Builder *builder, CsdTest *test, Var *column, uint32 passed, uint32 failed)
{
	test->attribute = column->varattno - 1;
	test->passed = passed;
	test->failed = failed;

	/* The two halves of a BETWEEN make one test */
	if (CSD_HAS_KEY(test->type) && test->count == 0 && passed > CSD_ACCEPT)
	{
		const CsdTest *next = (CsdTest *) (builder->request->data + passed);

		if (next->attribute == test->attribute && next->type == test->type &&
			next->count == 0 && next->failed == failed)
		{
			test->interval.first = Max(test->interval.first, next->interval.first);
			test->interval.last = Min(test->interval.last, next->interval.last);
			test->passed = next->passed;
		}
	}
	return append(builder, test, sizeof(*test));
}

/* Returns false if the pattern ends in an escape, which the host will refuse */
static bool
append_pattern(Builder *builder, Datum operand, CsdTest *test)
{
	text	   *pattern = DatumGetTextPP(operand);
	const uint8 *at = (uint8 *) VARDATA_ANY(pattern);
	const uint8 *end = at + VARSIZE_ANY_EXHDR(pattern);
	uint16	   *tokens;
	int			count = 0;
	bool		many = false;

	if (end - at > CSD_MAX_ARGS)
		return false;
	tokens = palloc((end - at + 1) * sizeof(uint16));

	/* "%_" means the same as "_%", so a "%" waits for the next plain byte */
	for (; at < end; at++)
	{
		if (*at == '%')
			many = true;
		else if (*at == '_')
			tokens[count++] = GetDatabaseEncoding() == PG_UTF8 ? CSD_LIKE_UTF8 : CSD_LIKE_BYTE;
		else
		{
			if (*at == '\\' && ++at == end)
				return false;
			if (many)
				tokens[count++] = CSD_LIKE_MANY;
			many = false;
			tokens[count++] = *at;
		}
	}
	if (many)
		tokens[count++] = CSD_LIKE_MANY;
	tokens[count++] = CSD_LIKE_END;
	test->data = append(builder, tokens, count * sizeof(uint16));
	return true;
}

static int
content_of(CsdType type, Datum value, char **data)
{
	struct varlena *plain;

	if (type == CSD_TYPE_UUID)
	{
		*data = DatumGetPointer(value);
		return UUID_LEN;
	}
	plain = PG_DETOAST_DATUM_PACKED(value);
	*data = VARDATA_ANY(plain);
	if (type == CSD_TYPE_PADDED)
		return bpchartruelen(*data, VARSIZE_ANY_EXHDR(plain));
	return VARSIZE_ANY_EXHDR(plain);
}

/* The order in which the target searches */
static int
compare_operands(const void *a, const void *b, void *arg)
{
	const CsdComparison *comparison = arg;
	char	   *data_a;
	char	   *data_b;
	int			length_a;
	int			length_b;

	if (comparison->type == CSD_TYPE_NUMERIC)
		return DatumGetInt32(DirectFunctionCall2(numeric_cmp, *(Datum *) a, *(Datum *) b));
	length_a = content_of(comparison->type, *(Datum *) a, &data_a);
	length_b = content_of(comparison->type, *(Datum *) b, &data_b);
	return length_a != length_b ? length_a - length_b : memcmp(data_a, data_b, length_a);
}

static void
append_constants(Builder *builder, CsdComparison *comparison, Datum *operands, int count,
				 CsdTest *test)
{
	CsdConstant *constants = palloc(count * sizeof(CsdConstant));

	qsort_arg(operands, count, sizeof(Datum), compare_operands, comparison);
	for (int i = 0; i < count; i++)
	{
		char	   *data;

		constants[i].length = content_of(comparison->type, operands[i], &data);
		constants[i].data = append(builder, data, constants[i].length);
	}
	test->count = count;
	test->data = append(builder, constants, count * sizeof(CsdConstant));
}

/* One test: with one operand, with "= ANY" of several, or with "<> ALL" */
static uint32
compile_test(Builder *builder, CsdComparison *comparison, Datum *operands, int count,
			 uint32 passed, uint32 failed)
{
	CsdTest		test = {.type = comparison->type,.outcomes = comparison->outcomes};

	if (CSD_HAS_KEY(comparison->type))
	{
		CsdInterval *intervals;

		count = csd_key_intervals(comparison, operands, count, &intervals);
		if (count == 0)
			return failed;
		test.interval = intervals[0];
		if (count > 1)
		{
			test.count = count;
			test.data = append(builder, intervals, count * sizeof(CsdInterval));
		}
	}
	else if (comparison->type != CSD_TYPE_PATTERN)
		append_constants(builder, comparison, operands, count, &test);
	else if (!append_pattern(builder, operands[0], &test))
		builder->overflowed = true;
	return append_test(builder, &test, comparison->column, passed, failed);
}

static uint32
compile_array(Builder *builder, CsdComparison *comparison, ArrayType *array,
			  uint32 passed, uint32 failed)
{
	int			set_outcomes = comparison->is_any ? CSD_EQUAL : CSD_LESS | CSD_GREATER;
	uint32		start = comparison->is_any ? failed : passed;
	Datum	   *operands;
	bool	   *nulls;
	int			total;
	int			count = 0;
	int16		length;
	bool		byval;
	char		align;

	if (ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) > MAX_OPERANDS)
	{
		builder->overflowed = true;
		return passed;
	}
	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &byval, &align);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, byval, align,
					  &operands, &nulls, &total);
	for (int i = 0; i < total; i++)
	{
		if (!nulls[i])
			operands[count++] = operands[i];
		else if (!comparison->is_any)
			return failed;
	}

	if (count > 0 && comparison->outcomes == set_outcomes &&
		comparison->type != CSD_TYPE_PATTERN)
		return compile_test(builder, comparison, operands, count, passed, failed);

	while (count-- > 0 && !builder->overflowed)
	{
		if (comparison->is_any)
			start = compile_test(builder, comparison, &operands[count], 1, passed, start);
		else
			start = compile_test(builder, comparison, &operands[count], 1, start, failed);
	}
	return start;
}

static Datum
evaluate(Builder *builder, Expr *expr, bool *isnull)
{
	return ExecEvalExpr(ExecInitExpr(expr, NULL), builder->query->econtext, isnull);
}

/* The forms are those of is_understood() in condition.c */
static uint32
compile_leaf(Builder *builder, Expr *expr, uint32 passed, uint32 failed)
{
	Index		relid = builder->query->relid;
	CsdTest		not_null = {.type = CSD_TYPE_ANY};
	CsdTest		is_false = {.type = CSD_TYPE_BOOL,.interval = {0, 0}};
	CsdTest		is_true = {.type = CSD_TYPE_BOOL,.interval = {1, 1}};
	CsdComparison comparison;
	Var		   *column;
	Datum		value;
	bool		isnull;

	if (!contain_var_clause((Node *) expr))
	{
		value = evaluate(builder, expr, &isnull);
		return !isnull && DatumGetBool(value) ? passed : failed;
	}
	if ((column = csd_column_of(expr, relid)) != NULL)
		return append_test(builder, &is_true, column, passed, failed);
	if (is_notclause(expr))
		return append_test(builder, &is_false, csd_column_of(get_notclausearg(expr), relid),
						   passed, failed);
	if (IsA(expr, NullTest))
	{
		column = csd_column_of(((NullTest *) expr)->arg, relid);
		if (((NullTest *) expr)->nulltesttype == IS_NULL)
			return append_test(builder, &not_null, column, failed, passed);
		return append_test(builder, &not_null, column, passed, failed);
	}
	if (IsA(expr, BooleanTest))
	{
		column = csd_column_of(((BooleanTest *) expr)->arg, relid);
		switch (((BooleanTest *) expr)->booltesttype)
		{
			case IS_TRUE:
				return append_test(builder, &is_true, column, passed, failed);
			case IS_NOT_TRUE:
				return append_test(builder, &is_true, column, failed, passed);
			case IS_FALSE:
				return append_test(builder, &is_false, column, passed, failed);
			case IS_NOT_FALSE:
				return append_test(builder, &is_false, column, failed, passed);
			case IS_UNKNOWN:
				return append_test(builder, &not_null, column, failed, passed);
			case IS_NOT_UNKNOWN:
				return append_test(builder, &not_null, column, passed, failed);
		}
	}

	if (!csd_parse_comparison(expr, relid, &comparison))
		elog(ERROR, "unrecognized condition for the target: %d", (int) nodeTag(expr));
	value = evaluate(builder, comparison.operand, &isnull);
	if (isnull)
		return failed;
	if (comparison.is_array)
		return compile_array(builder, &comparison, DatumGetArrayTypeP(value), passed, failed);
	return compile_test(builder, &comparison, &value, 1, passed, failed);
}

static uint32
compile(Builder *builder, Expr *expr, uint32 passed, uint32 failed)
{
	int			length = builder->request->len;
	uint32		start;

	check_stack_depth();
	if (is_andclause(expr) || is_orclause(expr))
	{
		List	   *args = ((BoolExpr *) expr)->args;

		start = is_andclause(expr) ? passed : failed;
		for (int i = list_length(args) - 1; i >= 0; i--)
		{
			if (is_andclause(expr))
				start = compile(builder, list_nth(args, i), start, failed);
			else
				start = compile(builder, list_nth(args, i), passed, start);
		}
		return start;
	}

	start = compile_leaf(builder, expr, passed, failed);
	if (!builder->overflowed)
		return start;
	builder->request->len = length;
	builder->overflowed = false;
	builder->weakened = true;
	return passed;
}

/*
 * Fills "request", but for its pages.  Returns false if the query cannot be
 * put to the target.  Leaks into the current memory context.
 */
bool
csd_build_request(const CsdQuery *query, StringInfo request)
{
	Builder		builder = {.query = query,.request = request};
	CsdRequest	header;

	resetStringInfo(request);
	describe_attributes(&builder);
	memcpy(&header, request->data, offsetof(CsdRequest, attributes));

	/* The host checks the rows again, so this has the conditions' columns too */
	for (int i = 0; i < query->ncolumns; i++)
		use_attribute(&builder, query->columns[i]);

	if (DataChecksumsEnabled())
		header.checksum_seeds = append(&builder, checksumBaseOffsets,
									   sizeof(checksumBaseOffsets));
	header.system_columns = query->system_columns;
	header.ncolumns = query->ncolumns;
	header.columns = append(&builder, query->columns, query->ncolumns * sizeof(uint16));
	header.naggregates = query->naggregates;
	if (query->naggregates > 0)
		header.aggregates = append(&builder, query->aggregates,
								   query->naggregates * sizeof(CsdAggregate));
	if (builder.overflowed)
		return false;

	header.first_test = compile(&builder, make_ands_explicit(query->conditions),
								CSD_ACCEPT, CSD_REJECT);
	memcpy(request->data, &header, offsetof(CsdRequest, attributes));

	/* Nobody checks the rows of a summary again */
	return !(builder.weakened && query->naggregates > 0);
}
