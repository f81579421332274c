/* SPDX-License-Identifier: GPL-2.0 */
/*-------------------------------------------------------------------------
 *
 * tuple.h
 *		Finding the values of a heap tuple.
 *
 * A page may have been overwritten while it was read, so it can hold any
 * bytes.  The backend then drops the result; all that matters here is that
 * the walk ends, and stays within the page and the slack behind it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef CSD_TUPLE_H
#define CSD_TUPLE_H

#include <nvme-csd/program.h>

#include "protocol.h"

#define always_inline	inline __attribute__((__always_inline__))
#define never_inline	__attribute__((__noinline__))
#define likely(x)		__builtin_expect(!!(x), 1)
#define unlikely(x)		__builtin_expect(!!(x), 0)

/* HeapTupleHeaderData */
#define TUPLE_INFOMASK2		18
#define TUPLE_INFOMASK		20
#define TUPLE_HOFF			22
#define TUPLE_BITS			23
#define TUPLE_NATTS_MASK	0x07ff
#define TUPLE_HASNULL		0x0001

/* A varlena's first byte, and the only external kind that is ever stored */
#define VARLENA_EXTERNAL	0x01
#define VARLENA_ONDISK_TAG	18
#define VARLENA_ONDISK_SIZE	18

/* How far a walk can stray before it is checked: a run of short varlenas */
#define PAGE_SLACK			(CSD_MAX_OFFSET + CSD_MAX_RUN * 128 + 512)

static union
{
	CsdRequest	request;
	uint8_t		bytes[CSD_MAX_ARGS + 8];
	uint64_t	alignment;
}			args;

static _Alignas(8) uint8_t page[CSD_PAGE_SIZE + PAGE_SLACK];

/* Set by whatever finds that the host had better read this page */
static bool declined;

/* A tuple, and how far it has been walked */
typedef struct Tuple
{
	const uint8_t *header;
	const uint8_t *end;
	const uint8_t *nulls;		/* the bitmap, if there is one */
	const uint8_t *position;	/* of "attribute", or of its padding */
	uint64_t	attribute;
	uint64_t	natts;
} Tuple;

/* A varlena's content */
typedef struct Bytes
{
	const uint8_t *data;
	uint64_t	length;
} Bytes;

static always_inline const void *
argument(uint64_t offset)
{
	return args.bytes + offset;
}

static always_inline const uint8_t *
align(const uint8_t *position, uint64_t mask)
{
	return (const uint8_t *) (((uintptr_t) position + mask) & ~mask);
}

/* Starts again, as near to "wanted" as is possible without walking */
static always_inline void
tuple_rewind(Tuple *tuple, uint64_t wanted)
{
	uint64_t	fixed = tuple->nulls ? 0 : args.request.last_fixed;

	tuple->attribute = wanted < fixed ? wanted : fixed;
	tuple->position = tuple->header + tuple->header[TUPLE_HOFF] +
		args.request.attributes[tuple->attribute].offset;
}

static always_inline void
tuple_open(Tuple *tuple, const uint8_t *header, uint64_t length)
{
	tuple->header = header;
	tuple->end = header + length;
	tuple->natts = csd_load16(header + TUPLE_INFOMASK2) & TUPLE_NATTS_MASK;
	tuple->nulls = header[TUPLE_INFOMASK] & TUPLE_HASNULL ? header + TUPLE_BITS : NULL;
	tuple->position = NULL;
	tuple->attribute = UINT64_MAX;
}

static always_inline bool
tuple_is_null(const Tuple *tuple, uint64_t attribute)
{
	return !(tuple->nulls[attribute / 8] >> attribute % 8 & 1);
}

/* Header included.  One that cannot be right is larger than any tuple. */
static always_inline uint64_t
varlena_size(const uint8_t *value)
{
	uint64_t	size;

	if (value[0] == VARLENA_EXTERNAL)
		return value[1] == VARLENA_ONDISK_TAG ? VARLENA_ONDISK_SIZE : CSD_PAGE_SIZE;
	if (value[0] & 1)
		return value[0] >> 1;
	size = csd_load32(value) >> 2;
	return size < 4 ? CSD_PAGE_SIZE : size;
}

/*
 * Returns where a value starts, or NULL for a NULL.  The whole value lies in
 * the tuple or in the arguments.  Asking in ascending order is quickest.
 */
static always_inline const uint8_t *
tuple_value(Tuple *tuple, uint64_t wanted)
{
	const CsdAttribute *attr;
	const uint8_t *position;
	uint64_t	size;

	if (unlikely(wanted >= tuple->natts))
	{
		uint64_t	missing = args.request.attributes[wanted].missing;

		return missing ? argument(missing) : NULL;
	}
	if (tuple->nulls && tuple_is_null(tuple, wanted))
		return NULL;
	if (wanted < tuple->attribute ||
		(!tuple->nulls && tuple->attribute < args.request.last_fixed))
		tuple_rewind(tuple, wanted);

	position = tuple->position;
	for (uint64_t at = tuple->attribute; at < wanted;)
	{
		uint64_t	run = 1;

		attr = &args.request.attributes[at];
		if (!tuple->nulls)
			run = attr->run < wanted - at ? attr->run : wanted - at;
		else if (tuple_is_null(tuple, at))
		{
			at++;
			continue;
		}
		at += run;

		if (attr->length > 0)
			position = align(position, attr->align_mask) + run * (uint16_t) attr->length;
		else
		{
			do
			{
				uint64_t	first = *position;

				if (likely(first & 1) && likely(first != VARLENA_EXTERNAL))
					position += first >> 1;
				else
				{
					/* Padding is zero, and a short header never is */
					if (first == 0)
						position = align(position, attr->align_mask);
					position += varlena_size(position);
					if (position > tuple->end)
						goto damaged;
				}
			} while (--run);
		}
		if (unlikely(position > tuple->end))
			goto damaged;
	}

	attr = &args.request.attributes[wanted];
	if (attr->length > 0)
	{
		position = align(position, attr->align_mask);
		size = (uint16_t) attr->length;
	}
	else
	{
		if (*position == 0)
			position = align(position, attr->align_mask);
		size = varlena_size(position);
	}
	if (unlikely(position + size > tuple->end))
		goto damaged;

	tuple->position = position;
	tuple->attribute = wanted;
	return position;

damaged:
	declined = true;
	return NULL;
}

/* Returns false for a varlena that is compressed or stored elsewhere */
static always_inline bool
varlena_content(const uint8_t *value, Bytes *content)
{
	uint64_t	first = value[0];

	if (likely(first & 1))
	{
		content->data = value + 1;
		content->length = (first >> 1) - 1;
		return first != VARLENA_EXTERNAL;
	}
	content->data = value + 4;
	content->length = (csd_load32(value) >> 2) - 4;
	return !(first & 2);
}

#endif							/* CSD_TUPLE_H */
