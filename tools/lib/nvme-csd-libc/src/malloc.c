// SPDX-License-Identifier: LGPL-2.1-or-later
/* The heap, which dlmalloc manages */
#define _GNU_SOURCE
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>

#include "csd.h"
#include "dlmalloc-config.h"

/* A larger request fails on any machine, so the size of the heap is not to blame */
#define PLAUSIBLE	(1ULL << 40)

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

static void *checked(void *p, size_t size)
{
	if (likely(p))
		return p;
	if (size < PLAUSIBLE)
		refused = size;
	errno = ENOMEM;
	return NULL;
}

weak void *malloc(size_t size)
{
	return checked(dlmalloc(size), size);
}

weak void free(void *p)
{
	dlfree(p);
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
	if (old && !size) {
		dlfree(old);
		return NULL;
	}
	return checked(dlrealloc(old, size), size);
}

weak void *reallocarray(void *old, size_t count, size_t size)
{
	if (__builtin_mul_overflow(count, size, &size))
		size = SIZE_MAX;
	return realloc(old, size);
}

weak void *aligned_alloc(size_t alignment, size_t size)
{
	return checked(dlmemalign(alignment, size), size);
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
