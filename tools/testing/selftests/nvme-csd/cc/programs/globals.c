// SPDX-License-Identifier: GPL-2.0
/* Constructors, weak symbols, thread-local and atomic variables */
#include <assert.h>
#include <stdatomic.h>

#include "common.h"

static _Thread_local int per_thread = 5;
static _Alignas(4096) char page[10];
static struct node { struct node *next; const char *name; } ring[2] = {
	{ &ring[1], "one" }, { &ring[0], &"a two"[2] },
};
static int in_section __attribute__((section("own"))) = 7;

int absent(void) __attribute__((weak));
int other_name(void) __attribute__((alias("present")));
int present(void);

int present(void)
{
	return per_thread++;
}

__attribute__((constructor)) static void last(void)
{
	puts("constructor");
}

__attribute__((constructor(200))) static void first(void)
{
	puts("constructor 200");
}

__attribute__((destructor(200))) static void very_last(void)
{
	puts("destructor 200");
}

__attribute__((destructor)) static void after(void)
{
	puts("destructor");
}

static void at_exit(void)
{
	puts("atexit");
}

static void leave(int *value)
{
	SHOW(*value);
}

static void atomics(void)
{
	static atomic_flag flag = ATOMIC_FLAG_INIT;
	static _Atomic unsigned char byte;
	static _Atomic double real;
	static atomic_long counter;
	long expected = 1;
	int plain = 3;

	SHOW(atomic_flag_test_and_set(&flag));
	SHOW(atomic_flag_test_and_set(&flag));
	SHOW(atomic_fetch_add(&counter, hide(9)));
	SHOW(atomic_compare_exchange_strong(&counter, &expected, 2));
	SHOW(atomic_compare_exchange_strong(&counter, &expected, 3));
	SHOW(atomic_exchange(&counter, 4));
	atomic_thread_fence(memory_order_seq_cst);
	SHOW(byte -= hide(3));
	SHOW(byte *= 3);
	real = real + 1.5;
	SHOW_REAL(real);
	SHOW(__sync_or_and_fetch(&plain, 8));
}

int main(void)
{
	int guarded __attribute__((cleanup(leave))) = 11;

	/* This brings in exit(), with its weak stand-in for what atexit() defines */
	assert(hide(1));
	atexit(at_exit);
	SHOW(present());
	SHOW(other_name());
	SHOW(absent ? absent() : -1);
	SHOW(hide((long)page) % 4096);
	SHOW(in_section += hide(1));
	puts(ring[hide(0)].next->name);
	atomics();
	return 3;
}
