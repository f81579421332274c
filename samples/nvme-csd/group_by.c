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
static uint32_t nr_groups;

static void add(const struct row *row)
{
	uint32_t key = row->key, slot = key * 2654435761U >> (32 - SLOT_BITS);

	while (table[slot].count && table[slot].key != key)
		slot = (slot + 1) % SLOTS;

	if (!table[slot].count++) {
		table[slot].key = key;
		nr_groups++;
	}
	table[slot].sum += row->value;
}

uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t pos = csd_input_offset(ctx), left = csd_input_len(ctx);
	struct group *out = table;

	if (left % sizeof(struct row))
		csd_abort("the input is not a whole number of rows");

	while (left) {
		/* A batch cannot fill what MAX_GROUPS leaves of the table */
		uint64_t len = left < sizeof(batch) ? left : sizeof(batch);

		csd_read(CSD_INPUT, pos, batch, len);
		for (uint64_t i = 0; i < len / sizeof(struct row); i++)
			add(&batch[i]);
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
