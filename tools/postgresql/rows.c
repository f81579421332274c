// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * rows.c
 *		The rows of one page, from a buffer or from the target's answer.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/heapam.h"
#include "executor/tuptable.h"
#include "nvme_csd.h"
#include "storage/predicate.h"

void
csd_host_page_release(CsdHostPage *page)
{
	if (BufferIsValid(page->buffer))
		ReleaseBuffer(page->buffer);
	page->buffer = InvalidBuffer;
	page->ntuples = 0;
}

static inline void
point_at_tuple(CsdHostPage *page, OffsetNumber offset)
{
	Page		content = BufferGetPage(page->buffer);
	ItemId		item = PageGetItemId(content, offset);

	page->tuple.t_data = (HeapTupleHeader) PageGetItem(content, item);
	page->tuple.t_len = ItemIdGetLength(item);
	ItemPointerSet(&page->tuple.t_self, page->block, offset);
}

/* Reads a page as a sequential scan does.  The pin keeps its tuples in place. */
void
csd_host_page_read(CsdHostPage *page, Relation rel, BlockNumber block, Snapshot snapshot,
				   BufferAccessStrategy strategy)
{
	Page		content;
	OffsetNumber last;
	bool		all_visible;
	bool		serializable;

	csd_host_page_release(page);
	page->buffer = ReadBufferExtended(rel, MAIN_FORKNUM, block, RBM_NORMAL, strategy);
	page->block = block;
	page->tuple.t_tableOid = RelationGetRelid(rel);
	heap_page_prune_opt(rel, page->buffer);

	LockBuffer(page->buffer, BUFFER_LOCK_SHARE);
	content = BufferGetPage(page->buffer);
#if PG_VERSION_NUM < 170000
	TestForOldSnapshot(snapshot, rel, content);
#endif
	all_visible = PageIsAllVisible(content) && !snapshot->takenDuringRecovery;
	serializable = CheckForSerializableConflictOutNeeded(rel, snapshot);
	last = PageGetMaxOffsetNumber(content);

	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
	{
		bool		visible = all_visible;

		if (!ItemIdIsNormal(PageGetItemId(content, offset)))
			continue;
		if (!all_visible || serializable)
			point_at_tuple(page, offset);
		if (!all_visible)
			visible = HeapTupleSatisfiesVisibility(&page->tuple, snapshot, page->buffer);
		if (serializable)
			HeapCheckForSerializableConflictOut(visible, rel, &page->tuple, page->buffer,
												snapshot);
		if (visible && page->ntuples < MaxHeapTuplesPerPage)
			page->offsets[page->ntuples++] = offset;
	}
	LockBuffer(page->buffer, BUFFER_LOCK_UNLOCK);
}

void
csd_store_host_row(CsdHostPage *page, int index, TupleTableSlot *slot)
{
	point_at_tuple(page, page->offsets[index]);
	ExecStoreBufferHeapTuple(&page->tuple, slot, page->buffer);
}

/* Returns the next bytes of the target's answer, without taking them */
static inline char *
peek(StringInfo content, Size length)
{
	if (unlikely(length > content->len - content->cursor))
		ereport(ERROR,
				(errcode(ERRCODE_DATA_CORRUPTED),
				 errmsg("malformed answer from the target")));
	return content->data + content->cursor;
}

void
csd_take_bytes(StringInfo content, void *to, int length)
{
	memcpy(to, peek(content, length), length);
	content->cursor += length;
}

/* The result may point into "content", or be in the current memory context */
Datum
csd_take_value(StringInfo content, int length, bool byval, bool *isnull)
{
	Datum		word = 0;
	char	   *value;

	*isnull = *peek(content, 1) == 0;
	content->cursor++;
	if (*isnull)
		return (Datum) 0;

	if (byval)
	{
		csd_take_bytes(content, &word, length);
		return fetch_att(&word, true, length);
	}

	/* Only a varlena with a short header can be used where it lies */
	if (length < 0 && VARATT_IS_1B(peek(content, 1)))
	{
		if (VARATT_IS_EXTERNAL(peek(content, 1)))
			length = VARHDRSZ_EXTERNAL + sizeof(varatt_external);
		else
			length = VARSIZE_SHORT(peek(content, 1));
		value = peek(content, length);

		/* The other external kinds are pointers into our memory */
		if (VARATT_IS_EXTERNAL(value) && !VARATT_IS_EXTERNAL_ONDISK(value))
			elog(ERROR, "unexpected TOAST pointer from the target");
		content->cursor += length;
		return PointerGetDatum(value);
	}

	if (length < 0)
	{
		uint32		header;

		memcpy(&header, peek(content, VARHDRSZ), VARHDRSZ);
		length = header >> 2;
		if (length < VARHDRSZ)
			elog(ERROR, "invalid varlena header from the target");
	}
	value = palloc(length);
	csd_take_bytes(content, value, length);
	return PointerGetDatum(value);
}

/* Takes the page's next row.  Columns that the query does not use are NULL. */
void
csd_store_target_row(const CsdQuery *query, CsdPage *page, TupleTableSlot *slot)
{
	TupleDesc	desc = slot->tts_tupleDescriptor;
	char		system_bytes[CSD_SYSTEM_BYTES];
	OffsetNumber offset;

	ExecClearTuple(slot);
	csd_take_bytes(&page->content, &offset, sizeof(offset));
	if (query->system_columns)
		csd_take_bytes(&page->content, system_bytes, CSD_SYSTEM_BYTES);

	memset(slot->tts_isnull, true, desc->natts);
	for (int i = 0; i < query->ncolumns; i++)
	{
		int			column = query->columns[i];
		Form_pg_attribute attr = TupleDescAttr(desc, column);

		slot->tts_values[column] = csd_take_value(&page->content, attr->attlen, attr->attbyval,
												  &slot->tts_isnull[column]);
	}

	if (query->system_columns)
	{
		HeapTuple	tuple = heap_form_tuple(desc, slot->tts_values, slot->tts_isnull);

		/* It was formed as a composite datum, whose fields we overwrite */
		tuple->t_data->t_infomask &= ~HEAP_XACT_MASK;
		ItemPointerSet(&tuple->t_data->t_ctid, page->block, offset);
		memcpy(&tuple->t_data->t_choice, system_bytes, CSD_SYSTEM_BYTES);
		ExecForceStoreHeapTuple(tuple, slot, true);
	}
	else
		ExecStoreVirtualTuple(slot);
	ItemPointerSet(&slot->tts_tid, page->block, offset);
	slot->tts_tableOid = RelationGetRelid(query->rel);
}
