/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How dlmalloc is built: on one fixed heap, for src/malloc.c */
#include <stddef.h>

_Noreturn void __csd_heap_damaged(void);
void *__csd_heap_take(ptrdiff_t len);

#define USE_DL_PREFIX
#define HAVE_MMAP			0
#define MORECORE			__csd_heap_take
#define MORECORE_CANNOT_TRIM
#define MALLOC_ALIGNMENT		((size_t)16)
#define ABORT				__csd_heap_damaged()
#define NO_MALLINFO			1
#define NO_MALLOC_STATS			1
#define LACKS_TIME_H
#define LACKS_UNISTD_H
#define malloc_getpagesize		((size_t)4096)
