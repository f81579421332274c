// SPDX-License-Identifier: GPL-2.0
/* Only the end of the array is ever named, so clang does not see its limit passed */
#include "locals.h"

APART uint64_t backwards(uint8_t *last, uint64_t len, uint8_t value)
{
	fill(last + 1 - len, len, value);
	return scribble() + sum(last + 1 - len, len);
}

uint64_t csd_main(const struct csd_context *ctx)
{
	uint8_t bytes[30000];

	return backwards(&bytes[sizeof(bytes) - 1], sizeof(bytes), ctx->param[0]);
}
