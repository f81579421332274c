// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The heap, which dlmalloc manages.  Its code is too large to sit beside a program's
 * loop, and calling it there is dear.  So small blocks that were freed wait in
 * lists, from which malloc() takes them again.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>

#include "csd.h"
#include "dlmalloc-config.h"

/* A larger request fails on any machine, so the size of the heap is not to blame */
#define PLAUSIBLE	(1ULL << 40)

/* dlmalloc puts a word before each block, with these flags and the size of both */
#define IN_USE		2
#define FLAGS		7
#define MIN_CHUNK	32

#define MAX_LISTED	256
#define LIST_LENGTH	128

struct listed {
	struct listed *next;
	uintptr_t mark;
};

static struct list {
	struct listed *first;
	size_t length;
} lists[MAX_LISTED / MALLOC_ALIGNMENT + 1];

static size_t taken;
static size_t refused;

/* As sbrk() */
void *__csd_heap_take(ptrdiff_t len)
{
	if (len < 0 || len > __csd_heap_size - taken)
		return (void *)-1;
	taken += len;
	return __csd_heap + taken - len;
}

_Noreturn void __csd_heap_damaged(void)
{
	csd_abort("the heap is damaged: a double free, a bad pointer or a write out of bounds");
}

/*
 * Called when a program ends, even with success: one that skips what it has no
 * memory for would otherwise differ from its native build without a word.
 */
void __csd_heap_explain(void)
{
	if (!refused)
		return;
	__csd_say("nvme-csd: the heap of ");
	__csd_say_number(__csd_heap_size);
	__csd_say(" bytes had no room for ");
	__csd_say_number(refused);
	__csd_say(" more; \"nvme-csd cc --heap=SIZE\" makes it larger\n");
}

/* What a block in a list holds, so that a second free() of it is noticed */
static uintptr_t mark_of(const struct listed *block)
{
	return (uintptr_t)block ^ 0x9e3779b97f4a7c15;
}

static void *take_listed(struct list *list)
{
	struct listed *block = list->first;

	list->first = block->next;
	list->length--;
	block->mark = 0;
	return block;
}

static noinline void release(void *block)
{
	dlfree(block);
}

/* Returns whether there were any.  They may have kept free neighbours apart. */
static bool release_listed(void)
{
	bool any = false;

	for (struct list *list = lists; list <= &lists[MAX_LISTED / MALLOC_ALIGNMENT]; list++)
		for (; list->first; any = true)
			release(take_listed(list));
	return any;
}

static void *refuse(size_t size)
{
	if (size < PLAUSIBLE)
		refused = size;
	errno = ENOMEM;
	return NULL;
}

static noinline void *allocate(size_t size)
{
	void *block;

	while (!(block = dlmalloc(size)))
		if (!release_listed())
			return refuse(size);
	return block;
}

weak void *malloc(size_t size)
{
	if (likely(size <= MAX_LISTED - sizeof(size_t))) {
		size_t chunk = size + sizeof(size_t) + MALLOC_ALIGNMENT - 1;
		struct list *list = &lists[(chunk < MIN_CHUNK ? MIN_CHUNK : chunk) / MALLOC_ALIGNMENT];

		if (likely(list->first))
			return take_listed(list);
	}
	return allocate(size);
}

weak void free(void *p)
{
	struct listed *block = p;
	struct list *list;
	size_t head;

	if (!block)
		return;
	if (unlikely((uintptr_t)p - (uintptr_t)__csd_heap >= taken || block->mark == mark_of(block)))
		__csd_heap_damaged();

	head = ((size_t *)p)[-1];
	list = &lists[head / MALLOC_ALIGNMENT];
	if ((head & ~FLAGS) > MAX_LISTED || !(head & IN_USE) || list->length == LIST_LENGTH) {
		release(p);
		return;
	}
	*block = (struct listed){ list->first, mark_of(block) };
	list->first = block;
	list->length++;
}

weak void *calloc(size_t count, size_t size)
{
	void *p;

	if (__builtin_mul_overflow(count, size, &size))
		size = SIZE_MAX;
	p = malloc(size);
	return p ? memset(p, 0, size) : NULL;
}

weak void *realloc(void *old, size_t size)
{
	void *block;

	if (!old)
		return malloc(size);
	if (!size) {
		free(old);
		return NULL;
	}
	while (!(block = dlrealloc(old, size)))
		if (!release_listed())
			return refuse(size);
	return block;
}

weak void *reallocarray(void *old, size_t count, size_t size)
{
	if (__builtin_mul_overflow(count, size, &size))
		size = SIZE_MAX;
	return realloc(old, size);
}

weak void *aligned_alloc(size_t alignment, size_t size)
{
	void *block;

	while (!(block = dlmemalign(alignment, size)))
		if (!release_listed())
			return refuse(size);
	return block;
}

weak_alias(aligned_alloc, memalign);

weak int posix_memalign(void **p, size_t alignment, size_t size)
{
	void *block;

	if (alignment < sizeof(void *) || (alignment & (alignment - 1)))
		return EINVAL;
	block = aligned_alloc(alignment, size);
	if (!block)
		return ENOMEM;
	*p = block;
	return 0;
}

weak size_t malloc_usable_size(void *p)
{
	return dlmalloc_usable_size(p);
}

/* What musl uses for itself */
weak_alias(malloc, __libc_malloc);
weak_alias(calloc, __libc_calloc);
weak_alias(free, __libc_free);
