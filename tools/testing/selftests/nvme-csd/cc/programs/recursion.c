// SPDX-License-Identifier: GPL-2.0
/* Recursion of every kind, and memory that is taken from the stack */
#include <alloca.h>

#include "common.h"

struct link { const struct link *up; int value; };
struct span { long first, last; double weight; };

static long ackermann(long m, long n)
{
	if (!m)
		return n + 1;
	return ackermann(m - 1, n ? ackermann(m, n - 1) : 1);
}

static NOINLINE double odd(int n, float x);

static NOINLINE long even(int n, long a, long b, long c, long d, long e, __int128 f)
{
	return n ? odd(n - 1, a) + even(n / 3, b, c, d, e, f >> 64, f * 3) + a + (f >> 65) : e;
}

static NOINLINE double odd(int n, float x)
{
	return n ? x / 2 + even(n - 1, n, 2, 3, 4, 5, (__int128)n << 66) : x;
}

static int chain(const struct link *up, int n)
{
	struct link own = { up, n * n };
	int sum = 0;

	if (n)
		return chain(&own, n - 1) + own.value;
	for (; up; up = up->up)
		sum = sum * 3 % 1001 + up->value;
	return sum;
}

static struct span merge(struct span s)
{
	long middle = (s.first + s.last) / 2;
	struct span low, high;

	if (s.first == s.last)
		return s;
	low = merge((struct span) { s.first, middle, s.weight / 2 });
	high = merge((struct span) { middle + 1, s.last, s.weight / 4 });
	return (struct span) { low.first + s.last, high.last - s.first, low.weight + high.weight };
}

static long add_up(int n, ...)
{
	va_list args;
	long sum = 0;

	va_start(args, n);
	while (n--) {
		long value = va_arg(args, long);

		sum += value > 1 ? add_up(2, value - 1, value / 2) : value;
	}
	va_end(args);
	return sum;
}

/* Sorts from within a comparison, so the cycle leads through the C library */
static int compare(const void *a, const void *b)
{
	int x = *(const int *)a, y = *(const int *)b;
	int halves[] = { x / 4, y / 4, 0 };

	if (x > 3 && y > 3)
		qsort(halves, 3, sizeof(int), compare);
	return halves[2] < 0 ? 0 : x - y;
}

static unsigned long deep(unsigned long n)
{
	return n ? deep(n - 1) * 3 % 1000003 + n : 0;
}

static long determinant(int n, long m[n][n])
{
	long sum = 0;

	for (int skip = 0; n > 1 && skip < n; skip++) {
		long minor[n - 1][n - 1];

		for (int i = 1; i < n; i++)
			for (int j = 0; j < n - 1; j++)
				minor[i - 1][j] = m[i][j + (j >= skip)];
		sum += (skip % 2 ? -1 : 1) * m[0][skip] * determinant(n - 1, minor);
	}
	return n > 1 ? sum : m[0][0];
}

static NOINLINE int pile_up(int n)
{
	struct link *top = NULL;

	while (n--) {
		struct link *new = alloca(sizeof(*new) + n);

		*new = (struct link) { top, n };
		top = new;
	}
	return chain(top, 2);
}

static NOINLINE int aligned(int n)
{
	_Alignas(256) char page[3];
	char large[70000];

	memset(large, n, hide(sizeof(large)));
	return (hide((long)page) & 255) + (n ? aligned(n - 1) : 0) + large[hide(69999)];
}

static NOINLINE int aligned_once(void)
{
	_Alignas(64) char line[3];
	char large[200000];

	memset(large, 7, hide(sizeof(large)));
	return (hide((long)line) & 63) + aligned(3) + large[hide(199999)];
}

int main(void)
{
	int numbers[] = { 90, 7, 55, 300, 21, 4, 1000 };
	struct span s = merge((struct span) { 0, hide(50), 1 });
	long matrix[5][5];

	SHOW(ackermann(hide(2), 30));
	SHOW(even(hide(12), 1, 2, 3, 4, 5, 6));
	SHOW_REAL(odd(hide(7), 0.25));
	SHOW(chain(NULL, hide(40)));
	printf("%ld %ld %a\n", s.first, s.last, s.weight);
	SHOW(add_up(3, hide(9), 4L, 11L));
	qsort(numbers, ARRAY_SIZE(numbers), sizeof(int), compare);
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		SHOW(numbers[i]);
	SHOW(deep(hide(100000)));

	for (int i = 0; i < 25; i++)
		matrix[i / 5][i % 5] = next_random() % 19;
	SHOW(determinant(hide(5), matrix));
	SHOW(aligned_once());

	/* Together these are far more than the stack holds */
	for (int i = 0; i < 1000; i++) {
		char scratch[hide(100000)];

		scratch[hide(i)] = i;
		NOTE(pile_up(i % 20) + scratch[hide(i)]);
	}
	show_notes();
	return 0;
}
