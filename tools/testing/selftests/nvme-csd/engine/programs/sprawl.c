// SPDX-License-Identifier: GPL-2.0
/* What large C programs have: a big switch, many function pointers, and a deep call graph */
#include "../corpus/corpus.h"

/* Each calls m(NUMBER) for 8, 64 or 512 octal numbers that start with @n */
#define X8(m, n)	m(n##0) m(n##1) m(n##2) m(n##3) m(n##4) m(n##5) m(n##6) m(n##7)
#define X64(m, n)	X8(m, n##0) X8(m, n##1) X8(m, n##2) X8(m, n##3) \
			X8(m, n##4) X8(m, n##5) X8(m, n##6) X8(m, n##7)
#define X512(m, n)	X64(m, n##0) X64(m, n##1) X64(m, n##2) X64(m, n##3) \
			X64(m, n##4) X64(m, n##5) X64(m, n##6) X64(m, n##7)

static u64 cell[64];

#define HANDLER(n)					\
	static u64 handler##n(u64 x)			\
	{						\
		return cell[x % 64] += x * (2 * n + 1);	\
	}
X512(HANDLER, 0)

#define POINTER(n)	handler##n,
static u64 (*const handlers[])(u64 x) = { X512(POINTER, 0) };

static noinline u64 level(u64 x)
{
	return handlers[x % 512](x >> 9);
}

/* LEVELS8(a, b) defines a0 to a7.  Each calls the one before, and a0 calls b. */
#define LEVEL(name, below)				\
	static noinline u64 name(u64 x)			\
	{						\
		return mix(below(x + __COUNTER__), x);	\
	}
#define LEVELS8(a, b)	LEVEL(a##0, b) LEVEL(a##1, a##0) LEVEL(a##2, a##1) LEVEL(a##3, a##2) \
			LEVEL(a##4, a##3) LEVEL(a##5, a##4) LEVEL(a##6, a##5) LEVEL(a##7, a##6)
#define LEVELS32(a, b)	LEVELS8(a##0, b) LEVELS8(a##1, a##07) LEVELS8(a##2, a##17) \
			LEVELS8(a##3, a##27)
LEVELS32(level0, level)
LEVELS32(level1, level037)
LEVELS32(level2, level137)
LEVELS32(level3, level237)

#define CASE(n)							\
	case n:							\
		x = n % 16 ? x * (n + 3) + cell[n % 64] :	\
			     handlers[(x + n) % 512](x);	\
		break;

u64 csd_main(const struct csd_context *ctx)
{
	u64 state = ctx->param[0], x = 1;

	for (int i = 0; i < 64; i++)
		cell[i] = draw(&state);

	for (int i = 0; i < 5000; i++) {
		switch (draw(&state) % 520) {
		X512(CASE, 0)
		default:
			x = level337(x);
		}
		x = mix(x, i);
	}
	return mix(x, digest(cell, sizeof(cell)));
}
