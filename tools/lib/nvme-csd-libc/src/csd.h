/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the library's own files share */
#ifndef CSD_LIBC_H
#define CSD_LIBC_H

#include <stdint.h>
#include <sys/types.h>

#include <nvme-csd/filter.h>

/* The library has its own, which are better at short lengths */
#undef memcpy
#undef memset

#define likely(x)	__builtin_expect(!!(x), 1)
#define unlikely(x)	__builtin_expect(!!(x), 0)
#define noinline	__attribute__((__noinline__))

/*
 * The standard streams.  crt0.c defines these for a filter.  Any other program
 * gets them from console.c.
 */
size_t __csd_input(void *buf, size_t len);
off_t __csd_input_seek(off_t offset, int whence);
void __csd_output(int fd, const void *buf, size_t len);

/* The linker defines these */
void __csd_run_constructors(void);
void __csd_run_destructors(void);

/* For messages.  Unlike stdio, they add next to nothing to a program. */
void __csd_say(const char *text);
void __csd_say_number(uint64_t number);

void __csd_abort_handler(void);

extern char __csd_heap[];
extern const size_t __csd_heap_size;
void __csd_heap_explain(void);

void *dlmalloc(size_t size);
void *dlrealloc(void *old, size_t size);
void *dlmemalign(size_t alignment, size_t size);
void dlfree(void *p);
size_t dlmalloc_usable_size(void *p);

int main(int argc, char **argv, char **envp);

#endif
