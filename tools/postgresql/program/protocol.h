/* SPDX-License-Identifier: GPL-2.0 */
/*-------------------------------------------------------------------------
 *
 * protocol.h
 *		What the backend and the program on the target say to each other.
 *
 * The backend downloads the program that it was built with, so the two never
 * differ in version.  Both are little-endian.
 *
 * A run's arguments are a CsdRequest, and after it whatever that refers to,
 * by offsets from its start.  The input is heap pages.  The output has a
 * CsdPageResult for each, followed by its rows or by its summary.  Nothing in
 * the output is aligned.
 *
 * A row is the tuple's offset number in two bytes; then the CSD_SYSTEM_BYTES
 * from its header, if they were asked for; then a value for each column.  A
 * value is a zero byte for NULL, or a one and the bytes as the tuple has them.
 *
 * A summary has, for each aggregate, the number of its inputs in two bytes.
 * Unless that is zero, what CsdAggregateKind describes follows.
 *
 *-------------------------------------------------------------------------
 */
#ifndef CSD_PROTOCOL_H
#define CSD_PROTOCOL_H

#include <stdint.h>

#define CSD_PAGE_SIZE		8192
#define CSD_MAX_PAGES		512 /* in one run */
#define CSD_MAX_ARGS		65536
#define CSD_MAX_AGGREGATES	32
#define CSD_MAX_RUN			32
#define CSD_MAX_OFFSET		2048
#define CSD_SYSTEM_BYTES	12	/* xmin, xmax and the command ID */
#define CSD_CHECKSUM_LANES	32

/* One column of the table, dropped or not */
typedef struct CsdAttribute
{
	int16_t		length;			/* -1 for a varlena */
	uint8_t		align_mask;		/* its alignment, less one */
	uint8_t		run;			/* this many from here on are stored alike */
	uint16_t	missing;		/* its value in older tuples, or 0 for NULL */
	uint16_t	offset;			/* in a tuple without NULLs; see last_fixed */
} CsdAttribute;

/*
 * How values are compared.  Those up to CSD_TYPE_FLOAT8 have a key, an int64
 * that sorts as they do.  That of an integer is itself.  That of a float is
 * its bits without the sign, negated if it had one; all NaNs follow infinity.
 */
typedef enum CsdType
{
	CSD_TYPE_BOOL,
	CSD_TYPE_INT2,
	CSD_TYPE_INT4,
	CSD_TYPE_INT8,
	CSD_TYPE_FLOAT4,
	CSD_TYPE_FLOAT8,
	CSD_TYPE_NUMERIC,
	CSD_TYPE_UUID,
	CSD_TYPE_TEXT,				/* by length, and then by bytes */
	CSD_TYPE_PADDED,			/* the same, without trailing spaces */
	CSD_TYPE_PATTERN,			/* a text, and a pattern of LIKE */
	CSD_TYPE_ANY				/* all that counts is that it is not NULL */
} CsdType;

#define CSD_HAS_KEY(type)	((type) <= CSD_TYPE_FLOAT8)
#define CSD_FLOAT4_INFINITY	0x7f800000LL
#define CSD_FLOAT8_INFINITY	0x7ff0000000000000LL

typedef struct CsdInterval
{
	int64_t		first;
	int64_t		last;
} CsdInterval;

typedef struct CsdConstant
{
	uint32_t	data;			/* without a varlena's header */
	uint32_t	length;
} CsdConstant;

/* A pattern is an array of uint16: bytes to match, and these */
#define CSD_LIKE_BYTE		256 /* "_" in a single-byte encoding */
#define CSD_LIKE_UTF8		257 /* "_" in UTF-8 */
#define CSD_LIKE_MANY		258 /* "%"; a byte or the end comes next */
#define CSD_LIKE_END		259

#define CSD_LESS			0x01
#define CSD_EQUAL			0x02
#define CSD_GREATER			0x04

/* In place of a test's offset */
#define CSD_REJECT			0
#define CSD_ACCEPT			1

/*
 * One step of the condition.  A NULL fails every test.  Otherwise:
 *
 * A key passes if it is in "interval" or, if "count" is not zero, in one of
 * that many sorted intervals at "data".
 *
 * Other values are looked up among "count" sorted constants at "data", and
 * pass if "outcomes" has the result.  A pattern that matches is CSD_EQUAL.
 */
typedef struct CsdTest
{
	uint8_t		type;			/* CsdType */
	uint8_t		outcomes;
	uint16_t	attribute;		/* counted from 0 */
	uint16_t	passed;			/* the next test, which has a lower offset */
	uint16_t	failed;
	uint32_t	count;
	uint32_t	data;
	CsdInterval interval;
} CsdTest;

typedef enum CsdAggregateKind
{
	CSD_AGG_COUNT_ROWS,			/* nothing */
	CSD_AGG_COUNT,				/* nothing */
	CSD_AGG_MIN,				/* a value, as in a row */
	CSD_AGG_MAX,
	CSD_AGG_SUM_INTEGER,		/* a CsdIntegerSum */
	CSD_AGG_SUM_NUMERIC			/* a CsdNumericSum, and its int32 places */
} CsdAggregateKind;

typedef struct CsdAggregate
{
	uint8_t		kind;			/* CsdAggregateKind */
	uint8_t		type;			/* CsdType */
	uint16_t	attribute;
} CsdAggregate;

/* The sums of the inputs' upper and lower 32 bits, which cannot overflow */
typedef struct CsdIntegerSum
{
	int64_t		high;
	int64_t		low;
} CsdIntegerSum;

/*
 * Numerics are added without carries.  Place n has the sum of the digits that
 * stand for 10000 ^ (n - CSD_SUM_FRACTION).
 */
#define CSD_SUM_PLACES		24
#define CSD_SUM_FRACTION	8
#define CSD_SUM_MAX_SCALE	(4 * CSD_SUM_FRACTION)

typedef struct CsdNumericSum
{
	uint8_t		scale;			/* the largest among the inputs */
	uint8_t		first_place;
	uint8_t		nplaces;
} CsdNumericSum;

typedef struct CsdRequest
{
	/* The input is block first_block + n for each bit n that is set */
	uint32_t	first_block;
	uint8_t		pages[CSD_MAX_PAGES / 8];

	uint32_t	checksum_seeds; /* of each lane, or 0 without checksums */
	uint32_t	last_fixed;		/* the attributes up to this have an offset */
	uint32_t	first_test;
	uint32_t	system_columns; /* do rows have CSD_SYSTEM_BYTES? */
	uint32_t	ncolumns;
	uint32_t	columns;		/* uint16 attributes, ascending */
	uint32_t	naggregates;	/* if not 0, summaries take the place of rows */
	uint32_t	aggregates;
	CsdAttribute attributes[];
} CsdRequest;

/* As "matched": the program leaves this page to the host */
#define CSD_DECLINED		0xffff

typedef struct CsdPageResult
{
	uint16_t	tuples;
	uint16_t	matched;
	uint16_t	length;			/* of what follows; at most CSD_PAGE_SIZE */
} CsdPageResult;

#define CSD_MAX_PAGE_OUTPUT	(sizeof(CsdPageResult) + CSD_PAGE_SIZE)

/* With less room than this left for output, the program declines all pages */
#define CSD_OUTPUT_RESERVE	(CSD_MAX_PAGE_OUTPUT + CSD_MAX_PAGES * sizeof(CsdPageResult))

#endif							/* CSD_PROTOCOL_H */
