// SPDX-License-Identifier: GPL-2.0
/* Builds a Huffman code and packs bits with it */
#include "corpus.h"

static char text[3000];
static u32 weight[32];
static u8 parent[32], packed[3000];

static u32 take_lightest(u32 nr)
{
	u32 best = nr;

	for (u32 i = 0; i < nr; i++)
		if (!parent[i] && (best == nr || weight[i] < weight[best]))
			best = i;
	parent[best] = nr;
	return best;
}

u64 csd_main(const struct csd_context *ctx)
{
	u32 bit = 0;

	babble(text, sizeof(text), "aaaaaaabbbbccddefghijklmnop", ctx->param[0]);
	for (u32 i = 0; i < sizeof(text); i++)
		weight[text[i] - 'a']++;
	for (u32 nr = 16; nr < 31; nr++) {
		u32 a = take_lightest(nr), b = take_lightest(nr);

		weight[nr] = weight[a] + weight[b];
	}
	for (u32 i = 0; i < sizeof(text); i++)
		for (u32 at = text[i] - 'a'; parent[at]; at = parent[at], bit++)
			packed[bit / 8] |= (at & 1) << bit % 8;
	return digest(packed, bit / 8 + 1);
}
