// SPDX-License-Identifier: GPL-2.0
/*
 * SELECT key, COUNT(*), SUM(value) GROUP BY key
 *
 * Input:	struct row, any number of them
 * Output:	struct group, one for each key of this chunk, in no order
 * Result:	bytes of output
 *
 * The hash table is an ordinary global: each run starts with it zeroed.
 */
#include <nvme-csd/program.h>

#define SLOT_BITS	12
#define SLOTS		(1 << SLOT_BITS)
#define MAX_GROUPS	(SLOTS / 4 * 3)

struct row {
	uint32_t key;
	uint32_t value;
};

struct group {
	uint32_t key;
	uint32_t count;
	uint64_t sum;
};

static struct row batch[SLOTS - MAX_GROUPS - 1];
static struct group table[SLOTS];

static uint32_t home(uint32_t key)
{
	return key * 2654435761U >> (32 - SLOT_BITS);
}

/* Returns how many groups are new */
static uint32_t add_rows(const struct row *row, const struct row *end)
{
	uint32_t added = 0;

	for (; row < end; row++) {
		struct group *g;

		/* Most rows find their group at once, and this small loop is quick */
		while (g = &table[home(row->key)], g->key == row->key && g->count) {
			g->count++;
			g->sum += row->value;
			if (++row == end)
				return added;
		}

		while (g->count && g->key != row->key)
			g = g == &table[SLOTS - 1] ? table : g + 1;
		added += !g->count++;
		g->key = row->key;
		g->sum += row->value;
	}
	return added;
}

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t pos = csd_input_offset(ctx), left = csd_input_len(ctx);
	struct group *out = table;
	uint32_t nr_groups = 0;

	if (left % sizeof(struct row))
		csd_abort("the input is not a whole number of rows");

	while (left) {
		/*
		 * A search in a full table would never end.  A batch has fewer
		 * rows than MAX_GROUPS leaves free, so one check after each is
		 * enough.
		 */
		uint64_t len = left < sizeof(batch) ? left : sizeof(batch);

		csd_read(CSD_INPUT, pos, batch, len);
		nr_groups += add_rows(batch, batch + len / sizeof(*batch));
		if (nr_groups > MAX_GROUPS)
			csd_abort("there are too many groups");
		pos += len;
		left -= len;
	}

	for (uint32_t slot = 0; slot < SLOTS; slot++)
		if (table[slot].count)
			*out++ = table[slot];
	csd_write(CSD_OUTPUT, 0, table, nr_groups * sizeof(*table));
	return nr_groups * sizeof(*table);
}
