// SPDX-License-Identifier: GPL-2.0
/* Shortest paths, with a loop of many live values */
#include "corpus.h"

#define N 90

static u8 weight[N][N];
static u32 distance[N];
static bool done[N];

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], relaxed = 0, skipped = 0;

	for (int i = 0; i < N; i++) {
		distance[i] = i ? ~0U >> 1 : 0;
		for (int j = 0; j < N; j++)
			weight[i][j] = draw(&seed) % 5 ? 0 : draw(&seed);
	}
	for (int at = 0, best; at >= 0; at = best) {
		done[at] = true;
		best = -1;
		for (int j = 0; j < N; j++) {
			if (done[j]) {
				skipped++;
				continue;
			}
			if (weight[at][j] && distance[at] + weight[at][j] < distance[j]) {
				distance[j] = distance[at] + weight[at][j];
				relaxed++;
			}
			if (best < 0 || distance[j] < distance[best])
				best = j;
		}
	}
	return mix(digest(distance, sizeof(distance)), relaxed << 32 | skipped);
}
