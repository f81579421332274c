// SPDX-License-Identifier: GPL-2.0
/* Many arguments, variable arguments, structures by value and function pointers */
#include <complex.h>
#include <ctype.h>

#include "common.h"

struct tiny { char a, b, c; };
struct pair { double x; int n; };
struct large { long word[40]; char name[9]; };
union either { float f; uint32_t u; };

static NOINLINE long many(signed char a, unsigned short b, int c, long d, float e, double f,
			  signed char g, _Bool h, const char *i, __int128 j, struct pair k, short l)
{
	return a + 2L * b + 3 * c + 5 * d + 7 * e + 11 * f + 13 * g + 17 * h + *i + (j >> 70) +
	       k.x * k.n + l;
}

static NOINLINE struct large change(struct large l, struct tiny t, union either e)
{
	l.word[39] += t.a + t.c + e.u;
	l.name[0]++;
	return l;
}

static NOINLINE struct pair swap(struct pair p)
{
	return (struct pair) { p.n, p.x };
}

static double take(const char *kinds, va_list args)
{
	double sum = 0;

	for (; *kinds; kinds++) {
		sum *= 2;
		if (*kinds == 'i')
			sum += va_arg(args, int);
		else if (*kinds == 'd')
			sum += va_arg(args, double);
		else if (*kinds == 'L')
			sum += va_arg(args, long double);
		else if (*kinds == 'w')
			sum += va_arg(args, __int128) >> 64;
		else if (*kinds == 'z')
			sum += cimag(va_arg(args, double complex));
		else if (*kinds == 'y')
			sum += cimag(va_arg(args, float complex));
		else if (*kinds == 't')
			sum += va_arg(args, struct tiny).c;
		else if (*kinds == 'e')
			sum += va_arg(args, union either).u;
		else if (*kinds == 'p')
			sum += va_arg(args, struct pair).n;
		else
			sum += va_arg(args, struct large).word[39];
	}
	return sum;
}

static double twice(const char *kinds, ...)
{
	va_list args, again;
	double sum;

	va_start(args, kinds);
	va_copy(again, args);
	sum = take(kinds, args);
	sum += take(kinds, again) / 4;
	va_end(again);
	va_end(args);
	return sum;
}

struct empty {
};

static int after_nothing(int first, ...)
{
	struct empty nothing;
	va_list args;

	va_start(args, first);
	nothing = va_arg(args, struct empty);
	first += sizeof(nothing) + va_arg(args, int);
	va_end(args);
	return first;
}

static int negate(int x)
{
	return -x;
}

static int (*choose(int n))(int)
{
	static int (*const table[])(int) = { negate, abs, toupper };

	return table[n];
}

static void ignore_second(int *p)
{
	++*p;
}

int main(void)
{
	struct large l = { .word[39] = 5, .name = "abc" }, changed;
	struct tiny t = { 1, 2, hide(3) };
	struct pair p = { 2.5, hide(-4) };
	union either e = { .f = 1 };
	typeof(many) *to_many = (void *)hide((long)many);
	typeof(twice) *to_twice = (void *)hide((long)twice);
	typeof(change) *to_change = (void *)hide((long)change);
	int (*print)(const char *, ...) = (void *)hide((long)printf);
	void (*cast)(void *, void *) = (void *)hide((long)ignore_second);
	int count = 0;

	SHOW(many(-1, 65535, 3, 4, 5.5, 6.25, -7, 1, "x", (__int128)hide(-9) << 80, p, -12));
	SHOW(to_many(-2, 2, many(1, 1, 1, 1, 1, 1, 1, 1, "", 1, swap(p), 1), 4, 5, 6, -128, 0, "y",
		     1, swap(swap(p)), hide(-300)));

	changed = to_change(change(l, t, e), t, e);
	printf("%ld %s %ld %s\n", l.word[39], l.name, changed.word[39], changed.name);
	l = change(l, t, e);
	SHOW(l.word[39]);

	SHOW_REAL(twice(""));
	SHOW_REAL(twice("idtipLlwe", -1, 2.5f, t, 'a', p, 0.5L, l, (__int128)3 << 64, e));
	SHOW_REAL(twice("zyi", 1 + 2.0 * I, 3 + 4.0f * I, 5));
	SHOW_REAL(to_twice("ptlid", swap(p), (struct tiny) { 4, 5, 6 }, change(l, t, e), 7, 8.0));
	SHOW(after_nothing(1, (struct empty) { }, 20, 300));
	print("%d %s %g %ld %c %d %d %d\n", 1, "two", 3.0, 4L, '5', 6, 7, 8);

	for (int i = 0; i < 3; i++)
		SHOW(choose(hide(i))(100));
	SHOW(choose(hide(0)) == negate);
	SHOW(choose(hide(1)) == negate);
	cast(&count, NULL);
	SHOW(count);
	return 0;
}
