// SPDX-License-Identifier: GPL-2.0
/* A hash table with linear probing and deletion */
#include "corpus.h"

#define SLOTS 1024

static struct slot {
	u32 key;
	u64 value;
} table[SLOTS];

static u32 home(u32 key)
{
	return key * 2654435761U >> 22;
}

static noinline struct slot *find(u32 key)
{
	u32 i = home(key);

	while (table[i].key && table[i].key != key)
		i = (i + 1) % SLOTS;
	return &table[i];
}

static void drop(u32 hole)
{
	for (u32 i = (hole + 1) % SLOTS; table[i].key; i = (i + 1) % SLOTS) {
		if ((i - home(table[i].key)) % SLOTS >= (i - hole) % SLOTS) {
			table[hole] = table[i];
			hole = i;
		}
	}
	table[hole] = (struct slot) {};
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], hash = 0;

	for (int i = 0; i < 5000; i++) {
		u32 key = draw(&seed) % 900 + 1;
		struct slot *s = find(key);

		hash = mix(hash, s->value);
		if (s->key && i % 3 == 0) {
			drop(s - table);
		} else {
			s->key = key;
			s->value += i;
		}
	}
	return hash;
}
