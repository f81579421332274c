// SPDX-License-Identifier: GPL-2.0
/* Sums a column of CSV, with quoted fields */
#include "corpus.h"

static char text[6000];

u64 csd_main(const struct csd_context *ctx)
{
	u64 sum = 0, value = 0, rows = 0;
	bool quoted = false;
	int column = 0;

	babble(text, sizeof(text), "0123456789012345,,,,\n\"ab", ctx->param[0]);
	for (int i = 0; i < sizeof(text); i++) {
		char c = text[i];

		if (c == '"') {
			quoted = !quoted;
		} else if (!quoted && (c == ',' || c == '\n')) {
			if (column == 2)
				sum += value;
			value = 0;
			column = c == ',' ? column + 1 : 0;
			rows += c == '\n';
		} else if (c >= '0' && c <= '9') {
			value = value * 10 + c - '0';
		}
	}
	return mix(sum, rows);
}
