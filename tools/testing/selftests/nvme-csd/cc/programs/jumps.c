// SPDX-License-Identifier: GPL-2.0
/* setjmp() and longjmp(), computed goto and switches */
#include <setjmp.h>

#include "common.h"

static jmp_buf *handler;
static int steps;

static _Noreturn void throw(int value)
{
	longjmp(*handler, value);
}

static int descend(int n)
{
	char room[n + 1];

	room[hide(0)] = n;
	if (!n)
		throw(42);
	return descend(n - 1) * 2 + room[hide(0)];
}

/* Each level catches, and all but the last throw again */
static int nest(int n)
{
	jmp_buf own, *outer = handler;

	handler = &own;
	if (!setjmp(own))
		return n ? nest(n - 1) + 100 : descend(5);
	handler = outer;
	steps = steps * 10 + n;
	if (n < 3)
		throw(1);
	return n;
}

static int give_up(const void *a, const void *b)
{
	throw(0);
}

static NOINLINE void two_places(void)
{
	static jmp_buf first, second;

	steps = 0;
	if (setjmp(first))
		puts("first");
	if (setjmp(second))
		puts("second");
	if (++steps < 5)
		longjmp(steps % 2 ? first : second, 1);
}

static long interpret(const char *code)
{
	static const void *const labels[] = { &&stop, &&add, &&triple };
	static const int offsets[] = { 0, &&triple - &&add };
	long value = 0;

	goto *labels[*code++ - '0'];
add:
	value++;
	goto *labels[*code++ - '0'];
triple:
	value *= 3;
	if (value < 10)
		goto *(&&add + offsets[value % 2]);
	goto *labels[*code++ - '0'];
stop:
	return value;
}

static NOINLINE const char *name(int n)
{
	switch (n) {
	case 0:
		return "zero";
	case 1:
		return "one";
	case 2:
		return "two";
	case 4 ... 6:
		return "some";
	case -1:
		return "minus one";
	default:
		return "other";
	}
}

int main(void)
{
	static int rounds;
	int numbers[] = { 2, 1 };
	sigjmp_buf with_signals;
	jmp_buf top;

	handler = &top;
	SHOW(nest(hide(5)));
	SHOW(steps);

	handler = &top;
	switch (setjmp(top)) {
	case 0:
		qsort(numbers, 2, sizeof(int), give_up);
		break;
	case 1:
		puts("0 has become 1");
		break;
	}

	/* A jump must give back the stack, or this would overflow it */
	setjmp(top);
	if (++rounds < 300) {
		char room[hide(100000)];

		hide((long)room);
		descend(20);
	}
	SHOW(rounds);

	if (!sigsetjmp(with_signals, 1))
		siglongjmp(with_signals, 1);
	two_places();

	SHOW(interpret((char *)hide((long)"1121220")));
	for (int i = -2; i < 8; i++)
		puts(name(hide(i)));
	return 0;
}
