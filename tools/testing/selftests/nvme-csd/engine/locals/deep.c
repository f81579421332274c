// SPDX-License-Identifier: GPL-2.0
/* An array that 16 bits do not reach the start of */
#include "locals.h"

uint64_t csd_main(const struct csd_context *ctx)
{
	uint8_t bytes[40000];

	fill(bytes, sizeof(bytes), ctx->param[0]);
	return scribble() + sum(bytes, sizeof(bytes));
}
