// SPDX-License-Identifier: GPL-2.0
/* Takes the most private memory that a program gets, and all of its time */
#include <nvme-csd/program.h>

#define WORDS	(16 << 20)

static uint32_t heap[WORDS];

/* Every word stays even, which the compiler cannot know. */
uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t i = 0;

	while (heap[i % WORDS] != 1) {
		heap[i % WORDS] += 2 + 2 * ctx->param[0];
		i += 1024;
	}
	return i;
}
