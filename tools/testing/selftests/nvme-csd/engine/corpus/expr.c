// SPDX-License-Identifier: GPL-2.0
/* Evaluates infix expressions with the shunting yard */
#include "corpus.h"

struct yard {
	u64 value[40];
	char op[40];
	u32 nr_values, nr_ops;
};

static int rank(char op)
{
	return op == '*' || op == '/' || op == '%' ? 2 : op == '^' ? 0 : 1;
}

static noinline void reduce(struct yard *y)
{
	u64 b = y->value[--y->nr_values], *a = &y->value[y->nr_values - 1];

	switch (y->op[--y->nr_ops]) {
	case '+':
		*a += b;
		break;
	case '-':
		*a -= b;
		break;
	case '*':
		*a *= b;
		break;
	case '/':
		*a /= b | 1;
		break;
	case '%':
		*a %= b | 1;
		break;
	default:
		*a ^= b;
	}
}

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], hash = 0;
	struct yard y;

	for (int round = 0; round < 50; round++) {
		y.nr_ops = 0;
		y.nr_values = 1;
		y.value[0] = draw(&seed);
		for (int i = 0; i < 30; i++) {
			char op = "+-*/%^"[draw(&seed) % 6];

			while (y.nr_ops && rank(y.op[y.nr_ops - 1]) >= rank(op))
				reduce(&y);
			y.op[y.nr_ops++] = op;
			y.value[y.nr_values++] = draw(&seed) % 1000;
		}
		while (y.nr_ops)
			reduce(&y);
		hash = mix(hash, y.value[0]);
	}
	return hash;
}
