// SPDX-License-Identifier: GPL-2.0
/* Reads every address it can form, then overwrites them with parameter 1 */
#include <nvme-csd/program.h>

uint64_t initialised = 0x1122334455667788;
uint64_t seen[1024];

static uint64_t peek(uint64_t address)
{
	return csd_load64((const void *)address);
}

/* Range 1, if there is one, gets what was seen.  Parameter 2 is where to look. */
uint64_t csd_main(const struct csd_context *ctx)
{
	uint64_t fill = ctx->param[0], start = ctx->param[1], first = initialised;

	if (ctx->nr_ranges > 1) {
		for (uint64_t i = 0; i < 8; i++) {
			for (uint64_t j = 0; j < 1024; j++)
				seen[j] = peek(start + (i * 1024 + j) * 8);
			csd_write(1, i * sizeof(seen), seen, sizeof(seen));
		}
	}

	/* Several to a pointer, to reach past both ends of memory */
	for (uint64_t i = 0; fill && i < 8192; i++) {
		uint64_t *p = (uint64_t *)(start + i * 8);

		p[0] = fill;
		p[30] = fill;
		p[-30] = fill;
	}
	return first;
}
