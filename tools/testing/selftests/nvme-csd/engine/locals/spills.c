// SPDX-License-Identifier: GPL-2.0
/* Registers are spilled below a large array, where their offsets wrap */
#include "locals.h"

#ifndef PART
#define PART	5000
#endif

static uint8_t others[40000];

uint64_t csd_main(const struct csd_context *ctx)
{
	uint8_t bytes[8 * PART];
	uint64_t a, b, c, d, e, f;

	fill(bytes, sizeof(bytes), ctx->param[0]);
	a = sum(bytes, PART);
	b = sum(bytes, PART + 1);
	c = sum(bytes, PART + 2);
	d = sum(bytes, PART - 1);
	e = sum(bytes, PART - 2);
	f = sum(bytes, PART) + scribble();

	fill(others, sizeof(others), 0);
	if (sum(bytes, sizeof(bytes)) != 8 * a || b * d + 3 * c * e != 4 * f * f - 13)
		return 0;
	return a + b + c + d + e + 3 * f;
}
