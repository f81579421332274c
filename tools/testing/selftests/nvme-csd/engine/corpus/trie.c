// SPDX-License-Identifier: GPL-2.0
/* A trie, with the longest stored prefix of many keys */
#include "corpus.h"

static u16 next[4000][4];
static bool ends[4000];

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], hash = 0;
	u32 nr = 1;

	for (int i = 0; i < 300; i++) {
		u32 key = draw(&seed), at = 0;

		for (u32 len = 3 + draw(&seed) % 9; len--; key >>= 2) {
			if (!next[at][key & 3])
				next[at][key & 3] = nr++;
			at = next[at][key & 3];
		}
		ends[at] = true;
	}
	for (int i = 0; i < 2000; i++) {
		u32 key = draw(&seed), best = 0;

		for (u32 at = next[0][key & 3]; at; at = next[at][key & 3]) {
			if (ends[at])
				best = at;
			key >>= 2;
		}
		hash = mix(hash, best);
	}
	return hash + nr;
}
