// SPDX-License-Identifier: GPL-2.0
/* An LRU cache on a ring that points to itself from the start */
#include "corpus.h"

struct entry {
	struct entry *prev, *next;
	u32 key;
};

static struct entry ring = { &ring, &ring }, entries[24];

static void push(struct entry *e)
{
	e->prev = &ring;
	e->next = ring.next;
	ring.next->prev = e;
	ring.next = e;
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], hash = 0;
	struct entry *e;

	for (e = entries; e < entries + ARRAY_SIZE(entries); e++)
		push(e);
	for (int i = 0; i < 2000; i++) {
		u32 key = draw(&seed) % 40;

		for (e = ring.next; e->key != key && e != ring.prev;)
			e = e->next;
		hash = mix(hash, e->key == key ? (char *)e - (char *)entries : -1);
		e->prev->next = e->next;
		e->next->prev = e->prev;
		e->key = key;
		push(e);
	}
	return hash;
}
