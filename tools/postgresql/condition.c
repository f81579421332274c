// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * condition.c
 *		Which conditions the target understands.
 *
 * The planner has already moved each NOT down to the comparisons.  So a part
 * of a condition that is replaced by "true" can only let more rows through,
 * and a NULL can be treated as "false".
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nvme_csd.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

/* Returns CSD_TYPE_ANY for a type that the target cannot compare */
CsdType
csd_type_of(Oid type)
{
	switch (type)
	{
		case BOOLOID:
			return CSD_TYPE_BOOL;
		case INT2OID:
			return CSD_TYPE_INT2;
		case INT4OID:
		case DATEOID:
			return CSD_TYPE_INT4;
		case INT8OID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return CSD_TYPE_INT8;
		case FLOAT4OID:
			return CSD_TYPE_FLOAT4;
		case FLOAT8OID:
			return CSD_TYPE_FLOAT8;
		case NUMERICOID:
			return CSD_TYPE_NUMERIC;
		case UUIDOID:
			return CSD_TYPE_UUID;
		case TEXTOID:
			return CSD_TYPE_TEXT;
		case BPCHAROID:
			return CSD_TYPE_PADDED;
		default:
			return CSD_TYPE_ANY;
	}
}

/* Returns NULL unless "expr" has the very bytes of a column of the table */
Var *
csd_column_of(Expr *expr, Index relid)
{
	Var		   *var;

	while (IsA(expr, RelabelType))
		expr = ((RelabelType *) expr)->arg;
	if (!IsA(expr, Var))
		return NULL;
	var = (Var *) expr;
	return var->varno == relid && var->varlevelsup == 0 && var->varattno > 0 ? var : NULL;
}

/* These never fail, and never put two integers in the opposite order */
static bool
is_monotonic_cast(Oid function)
{
	switch (function)
	{
		case F_INT4_INT2:
		case F_INT8_INT2:
		case F_INT8_INT4:
		case F_FLOAT8_INT2:
		case F_FLOAT8_INT4:
		case F_FLOAT8_INT8:
		case F_NUMERIC_INT2:
		case F_NUMERIC_INT4:
		case F_NUMERIC_INT8:
			return true;
		default:
			return false;
	}
}

static bool
parse_column(Expr *expr, Oid type, Index relid, CsdComparison *comparison)
{
	comparison->cast = InvalidOid;
	if (IsA(expr, FuncExpr) && is_monotonic_cast(((FuncExpr *) expr)->funcid))
	{
		comparison->cast = ((FuncExpr *) expr)->funcid;
		expr = linitial(((FuncExpr *) expr)->args);
		type = getBaseType(exprType((Node *) expr));
	}
	comparison->column = csd_column_of(expr, relid);
	comparison->column_type = type;
	comparison->type = csd_type_of(type);
	return comparison->column != NULL && comparison->type != CSD_TYPE_ANY;
}

static bool
parse_like(Oid opno, CsdComparison *comparison)
{
	Oid			function = get_opcode(opno);

	if (function == F_TEXTLIKE || function == F_BPCHARLIKE)
		comparison->outcomes = CSD_EQUAL;
	else if (function == F_TEXTNLIKE || function == F_BPCHARNLIKE)
		comparison->outcomes = CSD_LESS | CSD_GREATER;
	else
		return false;
	comparison->type = CSD_TYPE_PATTERN;

	/* In the other encodings, a character's bytes can be found across two */
	return GetDatabaseEncoding() == PG_UTF8 || pg_database_encoding_max_length() == 1;
}

/* Returns 0 unless the operator is one of the family's, or its "<>" */
static int
outcomes_of(Oid opno, Oid family)
{
	switch (get_op_opfamily_strategy(opno, family))
	{
		case BTLessStrategyNumber:
			return CSD_LESS;
		case BTLessEqualStrategyNumber:
			return CSD_LESS | CSD_EQUAL;
		case BTEqualStrategyNumber:
			return CSD_EQUAL;
		case BTGreaterEqualStrategyNumber:
			return CSD_GREATER | CSD_EQUAL;
		case BTGreaterStrategyNumber:
			return CSD_GREATER;
	}
	if (get_op_opfamily_strategy(get_negator(opno), family) == BTEqualStrategyNumber)
		return CSD_LESS | CSD_GREATER;
	return 0;
}

static bool
parse_operator(Oid opno, Oid collation, Expr *left, Expr *right, Index relid,
			   CsdComparison *comparison)
{
	Oid			left_type;
	Oid			right_type;
	Oid			family;

	if (!OidIsValid(opno) || opno >= FirstGenbkiObjectId)
		return false;
	op_input_types(opno, &left_type, &right_type);
	if (!parse_column(left, left_type, relid, comparison))
		return false;
	if (contain_var_clause((Node *) right) || contain_subplans((Node *) right) ||
		contain_volatile_functions((Node *) right))
		return false;
	comparison->operand = right;

	if (comparison->type == CSD_TYPE_TEXT || comparison->type == CSD_TYPE_PADDED)
	{
		if (!OidIsValid(collation) || !get_collation_isdeterministic(collation))
			return false;
		if (parse_like(opno, comparison))
			return true;
	}

	family = lookup_type_cache(left_type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	comparison->outcomes = outcomes_of(opno, family);
	comparison->order_proc = get_opfamily_proc(family, left_type, right_type, BTORDER_PROC);
	if (comparison->outcomes == 0 || !OidIsValid(comparison->order_proc))
		return false;

	/* Local times are out of order where the clocks go forward */
	if (left_type == TIMESTAMPOID && right_type == TIMESTAMPTZOID)
	{
		comparison->is_approximate = true;
		return comparison->outcomes != (CSD_LESS | CSD_GREATER);
	}
	if (CSD_HAS_KEY(comparison->type))
		return true;
	if (left_type != right_type)
		return false;

	/* The order of texts is the collation's business */
	return !OidIsValid(collation) || comparison->outcomes == CSD_EQUAL ||
		comparison->outcomes == (CSD_LESS | CSD_GREATER);
}

bool
csd_parse_comparison(Expr *expr, Index relid, CsdComparison *comparison)
{
	memset(comparison, 0, sizeof(*comparison));
	if (IsA(expr, ScalarArrayOpExpr))
	{
		ScalarArrayOpExpr *op = (ScalarArrayOpExpr *) expr;

		comparison->is_array = true;
		comparison->is_any = op->useOr;
		return parse_operator(op->opno, op->inputcollid, linitial(op->args),
							  lsecond(op->args), relid, comparison);
	}
	if (IsA(expr, OpExpr) && list_length(((OpExpr *) expr)->args) == 2)
	{
		OpExpr	   *op = (OpExpr *) expr;
		Expr	   *left = linitial(op->args);
		Expr	   *right = lsecond(op->args);

		if (contain_var_clause((Node *) left))
			return parse_operator(op->opno, op->inputcollid, left, right, relid, comparison);
		return parse_operator(get_commutator(op->opno), op->inputcollid, right, left,
							  relid, comparison);
	}
	return false;
}

static bool
contains_param(Node *node, void *context)
{
	if (node == NULL)
		return false;
	return IsA(node, Param) || expression_tree_walker(node, contains_param, context);
}

/* Returns false only for what has one value in a scan, and raises no error */
static bool
may_fail(Node *node, void *context)
{
	if (node == NULL)
		return false;
	switch (nodeTag(node))
	{
		case T_Const:
			return false;
		case T_Param:
			/* The others may stand for a subquery that has not run yet */
			return ((Param *) node)->paramkind != PARAM_EXTERN;
		case T_FuncExpr:
			if (!is_monotonic_cast(((FuncExpr *) node)->funcid))
				return true;
			break;
		case T_ArrayExpr:
			if (((ArrayExpr *) node)->multidims)
				return true;
			break;
		case T_List:
		case T_NullTest:
		case T_RelabelType:
			break;
		default:
			return true;
	}
	return expression_tree_walker(node, may_fail, context);
}

/*
 * Operands are computed before the first row, as an index scan's are.  Under
 * an OR, that could raise an error which the other arm is there to prevent, as
 * in "$1 = 0 OR x = 10 / $1".  An operand without parameters is safe, since
 * the planner has computed it for its estimate.
 */
static bool
is_understood(Expr *expr, Index relid, bool under_or, bool *exact)
{
	CsdComparison comparison;

	if (!may_fail((Node *) expr, NULL))
		return true;
	if (is_notclause(expr))
		return csd_column_of(get_notclausearg(expr), relid) != NULL;
	if (IsA(expr, BooleanTest))
		return csd_column_of(((BooleanTest *) expr)->arg, relid) != NULL;
	if (IsA(expr, NullTest))
		return !((NullTest *) expr)->argisrow &&
			csd_column_of(((NullTest *) expr)->arg, relid) != NULL;
	if (csd_column_of(expr, relid))
		return true;

	if (!csd_parse_comparison(expr, relid, &comparison))
		return false;
	if (under_or && contains_param((Node *) comparison.operand, NULL) &&
		may_fail((Node *) comparison.operand, NULL))
		return false;
	if (comparison.is_approximate)
		*exact = false;
	return true;
}

/* Returns a condition that follows from "expr", or NULL if there is none */
static Expr *
weaken(Expr *expr, Index relid, bool under_or, bool *exact)
{
	List	   *parts = NIL;
	ListCell   *cell;

	check_stack_depth();
	if (!is_andclause(expr) && !is_orclause(expr))
	{
		if (is_understood(expr, relid, under_or, exact))
			return expr;
		*exact = false;
		return NULL;
	}

	foreach(cell, ((BoolExpr *) expr)->args)
	{
		Expr	   *part = weaken(lfirst(cell), relid, under_or || is_orclause(expr), exact);

		if (part)
			parts = lappend(parts, part);
		else if (is_orclause(expr))
			return NULL;
	}
	if (parts == NIL)
		return NULL;
	return is_orclause(expr) ? make_orclause(parts) : make_ands_explicit(parts);
}

/*
 * Returns the conditions for the target, given the RestrictInfos in the order
 * in which the host tests them.  Sets *exact if both keep the same rows.
 */
List *
csd_target_conditions(RelOptInfo *rel, List *restrictions, bool *exact)
{
	List	   *conditions = NIL;
	ListCell   *cell;

	*exact = true;
	foreach(cell, restrictions)
	{
		RestrictInfo *restriction = lfirst_node(RestrictInfo, cell);
		Expr	   *condition = NULL;

		if (restriction->pseudoconstant)
			continue;

		/* It must be called for each row that has come this far */
		if (contain_volatile_functions((Node *) restriction))
		{
			*exact = false;
			break;
		}

		/* The counts of EXPLAIN would tell of rows that a policy hides */
		if (restriction_is_securely_promotable(restriction, rel))
			condition = weaken(restriction->clause, rel->relid, false, exact);
		if (condition)
			conditions = lappend(conditions, condition);
		else
			*exact = false;
	}
	return conditions;
}
