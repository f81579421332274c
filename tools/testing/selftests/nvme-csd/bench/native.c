// SPDX-License-Identifier: GPL-2.0
/* Built once by each compiler.  NATIVE names the result, and COMPILER its maker. */
#include <string.h>

#include "native.h"
#include "plain.h"

static const struct loop loops[] = {
	{ "count_byte", "count a byte", count_byte },
	{ "histogram", "histogram", histogram },
	{ "column_sum", "sum a text column", column_sum },
	{ "substring", "substring search", substring },
	{ "heap_sort", "heap sort", heap_sort },
	{ "table_crc", "table CRC", table_crc },
	{ "word_count", "word count", word_count },
	{ "filter_sum", "filter and sum", filter_sum },
	{ "hash_set", "hash set", hash_set },
	{ "matrix_product", "matrix product", matrix_product },
	{ }
};

static uint64_t repeat_loop(const struct loop *loop, const void *text, uint64_t passes)
{
	memcpy(&data, text, sizeof(data));
	return repeat(loop->pass, passes);
}

static uint64_t column_filter(const struct filter *filter, const void *in,
			      size_t len, void *out)
{
	const struct filter f = *filter;
	uint64_t written = 0;

	for (size_t at = 0; at < len; at += f.record_size) {
		uint64_t value = *(uint64_t *)(in + at + f.column_offset);

		if (value >= f.low && value <= f.high) {
			memcpy(out + written, in + at, f.record_size);
			written += f.record_size;
		}
	}
	return written;
}

static uint64_t group_by(const void *in, size_t len, void *out)
{
	const struct pair *row = in, *end = in + len;
	static struct total table[4096];
	struct total *next = out;

	memset(table, 0, sizeof(table));
	for (; row < end; row++) {
		uint32_t slot = row->key * 2654435761U >> 20;

		while (table[slot].count && table[slot].key != row->key)
			slot = (slot + 1) % 4096;
		table[slot].key = row->key;
		table[slot].count++;
		table[slot].sum += row->value;
	}
	for (int slot = 0; slot < 4096; slot++)
		if (table[slot].count)
			*next++ = table[slot];
	return (void *)next - out;
}

const struct native NATIVE = {
	.compiler = COMPILER,
	.loops = loops,
	.repeat = repeat_loop,
	.column_filter = column_filter,
	.group_by = group_by,
};
